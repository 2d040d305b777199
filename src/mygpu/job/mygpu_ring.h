/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* The command processor: its registers and its ring. For both the module and the shim. */

#ifndef MYGPU_RING_H
#define MYGPU_RING_H

#include "mygpu_shape.h"

struct mygpu_ring;

struct mygpu_ring_ops {
   uint32_t (*read)(struct mygpu_ring *ring, uint32_t reg);
   /* Earlier stores to host memory must reach the device first. */
   void (*write)(struct mygpu_ring *ring, uint32_t reg, uint32_t value);
   /* Calls mygpu_ring_poll until the ring is idle. Returns false on a fault or a hang. */
   bool (*wait)(struct mygpu_ring *ring);
   /*
    * Only for a bus that is not coherent, and NULL on any other. Each takes the start of an
    * allocation, and makes the device see what the CPU wrote there, or the reverse.
    */
   void (*push)(struct mygpu_ring *ring, uint64_t bus_address);
   void (*pull)(struct mygpu_ring *ring, uint64_t bus_address);
};

struct mygpu_ring {
   const struct mygpu_ring_ops *ops;
   uint8_t *memory;
   uint64_t bus_address;
   uint32_t size;

   /*
    * Where the line being filled starts, what the device was last told, and where it was last seen
    * idle. None wraps.
    */
   uint64_t line;
   uint64_t tail;
   uint64_t idle_at;
   uint32_t line_used;

   /* Both wrap, as the register does. */
   uint32_t emitted;
   uint32_t retired;
   /* Commands beyond those emitted that the device may count or skip. */
   uint32_t doubtful;

   /* A wait has failed. Nothing more is written, as the device may still be reading. */
   bool failed;
};

enum mygpu_ring_state {
   MYGPU_RING_IDLE,
   MYGPU_RING_ADVANCED,
   MYGPU_RING_STALLED,
   MYGPU_RING_FAULTED,
};

/* Only reads registers, through the ring's ops. Returns why the device is of no use, or NULL. */
const char *mygpu_ring_probe(struct mygpu_ring *ring, struct mygpu_shape *shape);

/* The ring, a line each for the two slots that the device writes, and one to fetch a word into. */
static inline uint32_t
mygpu_ring_memory_size(const struct mygpu_shape *shape)
{
   return (1u << shape->ring_size_log2) + 3 * MYGPU_LINE_SIZE;
}

/* Resets the queue if the device can, and otherwise goes on from where it stands. */
void mygpu_ring_start(struct mygpu_ring *ring, const struct mygpu_shape *shape, void *memory,
                      uint64_t bus_address);
void mygpu_ring_stop(struct mygpu_ring *ring);

/* Each runs the ring first if it is full. */
void mygpu_ring_transfer(struct mygpu_ring *ring, enum mygpu_ring_opcode opcode, uint64_t dst,
                         uint64_t src, uint32_t size);
void mygpu_ring_write_dcr(struct mygpu_ring *ring, uint32_t dcr, uint32_t value);
void mygpu_ring_launch(struct mygpu_ring *ring);
void mygpu_ring_flush_caches(struct mygpu_ring *ring, uint32_t cores);
/* Fills a line with headers of MYGPU_RING_UNDEFINED_OPCODE. */
void mygpu_ring_undefined_line(struct mygpu_ring *ring, uint32_t count);

/* Has the device start on all that is in the ring. */
void mygpu_ring_kick(struct mygpu_ring *ring);
/* Has the device run all that is in the ring, and waits. Returns false if it has ever failed. */
bool mygpu_ring_run(struct mygpu_ring *ring);
/* The same, and then returns a word of device memory, past the caches. Returns 0 on a failure. */
uint32_t mygpu_ring_fetch_word(struct mygpu_ring *ring, uint32_t address);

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
