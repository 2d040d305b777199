/* SPDX-License-Identifier: MIT */

/* The state of one modelled device, and what its parts call in each other. */

#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "mygpu/hw/mygpu_isa.h"
#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/job/mygpu_shape.h"
#include "util/macros.h"

#include "mygpu_sim.h"
#include "sim_host_memory.h"
#include "sim_strict.h"
#include "sim_tex.h"

#define SIM_MAX_CORES      16u
#define SIM_MAX_WARPS      32u
#define SIM_LOCAL_MEM_LOG2 14u
#define SIM_LOCAL_MEM_SIZE (1u << SIM_LOCAL_MEM_LOG2)
#define SIM_ADDRESS_SPACE  (1ull << 32)

#define SIM_LAUNCH_DCR_FIRST MYGPU_DCR_START_PC
#define SIM_LAUNCH_DCR_COUNT (MYGPU_DCR_CLUSTER_SIZE_Z - SIM_LAUNCH_DCR_FIRST + 1)

struct sim_config {
   unsigned cores;
   unsigned warps;
   unsigned lanes;
   bool strict;
   bool has_tex;
   /* DMA wraps round at this power of two. */
   uint64_t memory_size;
   enum drm_mygpu_revision revision;

   /* The rest follows from the revision and the shape. */
   enum sim_write_policy write_policy;
   struct {
      /* F1 to F3. */
      bool fpu;
      /* K1 and K3. */
      bool launch;
   } errata;
};

struct sim_queue {
   uint32_t device_control;
   uint32_t control;
   uint32_t ring_size_log2;
   uint32_t tail_lo;
   uint64_t ring_base;
   uint64_t head_slot;
   uint64_t completion_slot;
   uint64_t head;
   uint64_t tail;
   uint64_t retired;
};

/* The running launch. */
struct sim_grid {
   uint64_t blocks;
   unsigned block_warps;
   /* Blocks go to the cores in turn, starting with this one. */
   unsigned first_core;
   /* On the monotonic clock, in nanoseconds; 0 until a core first looks. */
   _Atomic uint64_t deadline;
};

struct sim_device {
   struct sim_config config;
   struct sim_queue queue;
   struct sim_grid grid;

   uint32_t launch_dcrs[SIM_LAUNCH_DCR_COUNT];
   uint32_t launch_dcrs_written;
   struct sim_tex_unit tex;

   /* All of the address space. */
   uint8_t *memory;
   bool has_huge_pages;
   struct sim_host_memory host;
   /* NULL unless config.strict. */
   struct sim_strict *strict;

   /* Changes whenever decoded code must be compared with memory again. */
   uint64_t code_epoch;
   const struct sim_handler_set *handlers;
   struct sim_core *cores;
   struct sim_threads *threads;
   uint64_t busiest_insns;

   uint32_t launch_timeout_ms;
   atomic_bool stop_requested;
   atomic_bool faulted;
};

static inline uint32_t
sim_dcr(const struct sim_device *dev, enum mygpu_dcr dcr)
{
   return dev->launch_dcrs[dcr - SIM_LAUNCH_DCR_FIRST];
}

/* Stops the device for good. Only the first fault is printed. Returns false. */
bool sim_fault(struct sim_device *dev, const char *format, ...) PRINTFLIKE(2, 3);

/* Reads a MYGPU_SIM value, which may be NULL. Says what is wrong with a bad one. */
bool sim_parse_config(const char *text, struct sim_config *config);

uint64_t sim_gpu_caps(const struct sim_config *config);
bool sim_read_register(struct sim_device *dev, uint32_t offset, uint32_t *value);
bool sim_write_register(struct sim_device *dev, uint32_t offset, uint32_t value);

/* Runs the ring up to its tail. */
void sim_run_queue(struct sim_device *dev);

bool sim_create_cores(struct sim_device *dev);
void sim_destroy_cores(struct sim_device *dev);
bool sim_launch(struct sim_device *dev);
struct mygpu_sim_counters sim_read_counters(const struct sim_device *dev);
