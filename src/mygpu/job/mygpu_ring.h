/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* The command processor: what device it heads, and its ring. For both the module and the shim. */

#ifndef MYGPU_RING_H
#define MYGPU_RING_H

#ifdef __KERNEL__
#include <linux/string.h>
#include <linux/types.h>
#else
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#endif

#include "mygpu/hw/mygpu_regs.h"

struct mygpu_shape {
   uint32_t lanes;
   uint32_t warps;
   uint32_t cores;
   uint32_t min_launch_blocks;
   uint32_t local_memory_size;
   uint32_t ring_size_log2;
   /* Buffers lie between MYGPU_MEM_START and here. */
   uint32_t memory_end;
   bool has_tex;
};

struct mygpu_ring;

struct mygpu_ring_ops {
   uint32_t (*read)(struct mygpu_ring *ring, uint32_t reg);
   /* Earlier stores to host memory must reach the device first. */
   void (*write)(struct mygpu_ring *ring, uint32_t reg, uint32_t value);
   /* Calls mygpu_ring_poll until the ring is idle. Returns false on a fault or a hang. */
   bool (*wait)(struct mygpu_ring *ring);
};

struct mygpu_ring {
   const struct mygpu_ring_ops *ops;
   uint8_t *memory;
   uint32_t size;

   /* Where the line being filled starts, and what the device was last told. Neither wraps. */
   uint64_t line;
   uint64_t tail;
   uint32_t line_used;

   /* Both wrap, as the register does. */
   uint32_t emitted;
   uint32_t retired;

   /* A wait has failed. Nothing more is written, as the device may still be reading. */
   bool failed;
};

enum mygpu_ring_state {
   MYGPU_RING_IDLE,
   MYGPU_RING_ADVANCED,
   MYGPU_RING_STALLED,
   MYGPU_RING_FAULTED,
};

/* Needs only the ring's ops. Returns why the driver cannot use the device, or NULL. */
const char *mygpu_ring_probe(struct mygpu_ring *ring, struct mygpu_shape *shape);

/* The ring, then a line each for the two slots that the device writes. */
static inline uint32_t
mygpu_ring_memory_size(const struct mygpu_shape *shape)
{
   return (1u << shape->ring_size_log2) + 2 * MYGPU_LINE_SIZE;
}

void mygpu_ring_start(struct mygpu_ring *ring, const struct mygpu_shape *shape, void *memory,
                      uint64_t bus_address);
void mygpu_ring_stop(struct mygpu_ring *ring);

/* Each runs the ring first if it is full. */
void mygpu_ring_transfer(struct mygpu_ring *ring, enum mygpu_ring_opcode opcode, uint64_t dst,
                         uint64_t src, uint32_t size);
void mygpu_ring_write_dcr(struct mygpu_ring *ring, uint32_t dcr, uint32_t value);
void mygpu_ring_launch(struct mygpu_ring *ring);
void mygpu_ring_flush_caches(struct mygpu_ring *ring, uint32_t cores);

/* Has the device run all that is in the ring, and waits. Returns false if it has ever failed. */
bool mygpu_ring_run(struct mygpu_ring *ring);

enum mygpu_ring_state mygpu_ring_poll(struct mygpu_ring *ring);
uint64_t mygpu_ring_read_cycles(struct mygpu_ring *ring);

static inline void
mygpu_put_le32(uint8_t *bytes, uint32_t value)
{
   bytes[0] = value & 0xff;
   bytes[1] = value >> 8 & 0xff;
   bytes[2] = value >> 16 & 0xff;
   bytes[3] = value >> 24;
}

#endif
