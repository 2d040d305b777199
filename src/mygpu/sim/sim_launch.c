/* SPDX-License-Identifier: MIT */

/* Hands a launch's blocks to the cores, and each block's threads to warps. */

#include <stdlib.h>
#include <string.h>

#include "jit/sim_jit.h"
#include "sim_clock.h"
#include "sim_code.h"
#include "sim_pages.h"
#include "sim_threads.h"

/* In warp instructions: about a microsecond, and then doubling to a fraction of a millisecond. */
#define FIRST_POLL        1024u
#define MAX_POLL_INTERVAL 262144u

/* What registers hold before they are first written: no small number, and no valid address. */
#define UNDEFINED_BYTE 0xef

#define NS_PER_MS 1000000ull

static bool
is_overdue(struct sim_device *dev)
{
   uint64_t deadline = 0, now = sim_clock_ns();

   return !atomic_compare_exchange_strong(&dev->grid.deadline, &deadline,
                                          now + dev->launch_timeout_ms * NS_PER_MS) &&
          now > deadline;
}

bool
sim_core_poll(struct sim_core *core)
{
   struct sim_device *dev = core->dev;

   core->poll_interval = MIN2(2 * core->poll_interval, MAX_POLL_INTERVAL);
   core->next_poll = core->counters.warp_insns + core->poll_interval;
   sim_threads_ask_for_help(dev->threads);

   if (dev->stop_requested)
      return sim_fault(dev, "it was told to end a launch");
   if (dev->launch_timeout_ms && is_overdue(dev))
      return sim_fault(dev, "a launch ran for more than %u ms", dev->launch_timeout_ms);
   return !dev->faulted;
}

static void
start_warp(struct sim_warp *warp, const uint32_t block_id[3], unsigned rank)
{
   unsigned threads = sim_dcr(warp->dev, MYGPU_DCR_BLOCK_THREADS) - rank * warp->lanes;

   /* An ended warp's pc is that of its final tmc. */
   if (warp->started)
      warp->pc -= MYGPU_ISA_REENTRY_BYTES;
   else
      warp->pc = sim_dcr(warp->dev, MYGPU_DCR_START_PC);

   warp->started = true;
   memcpy(warp->block_id, block_id, sizeof(warp->block_id));
   warp->rank = rank;
   warp->mask = BITFIELD_MASK(MIN2(threads, warp->lanes));
   warp->state = SIM_WARP_RUNNING;
}

/* Each warp runs up to the next barrier in turn. */
static bool
run_block(struct sim_core *core, const uint32_t block_id[3], unsigned first_warp)
{
   struct sim_device *dev = core->dev;
   unsigned count = dev->grid.block_warps, waiting;
   bool first_round = true;

   do {
      waiting = 0;
      for (unsigned rank = 0; rank < count; rank++) {
         struct sim_warp *warp = &core->warps[(first_warp + rank) % dev->config.warps];

         if (first_round)
            start_warp(warp, block_id, rank);
         warp->state = SIM_WARP_RUNNING;
         dev->handlers->run_warp(warp);
         if (warp->state == SIM_WARP_FAULTED)
            return false;
         waiting += warp->state == SIM_WARP_AT_BARRIER;
      }
      first_round = false;
   } while (waiting == count);

   return !waiting || sim_fault(dev, "a warp ended while others of its block wait at a barrier");
}

static void
run_blocks(struct sim_core *core)
{
   struct sim_device *dev = core->dev;
   uint32_t width = sim_dcr(dev, MYGPU_DCR_GRID_SIZE_X);
   uint32_t height = sim_dcr(dev, MYGPU_DCR_GRID_SIZE_Y);
   uint64_t block = (core->index + dev->config.cores - dev->grid.first_core) % dev->config.cores;

   core->insns_before_launch = core->counters.warp_insns;
   core->poll_interval = FIRST_POLL;
   core->next_poll = core->counters.warp_insns + FIRST_POLL;
   for (unsigned i = 0; i < dev->config.warps; i++)
      core->warps[i].started = false;

   for (unsigned first_warp = 0; block < dev->grid.blocks; block += dev->config.cores) {
      uint32_t block_id[3] = {block % width, block / width % height, block / width / height};

      if (!run_block(core, block_id, first_warp))
         return;

      core->block_slot = (core->block_slot + 1) % dev->config.warps;
      first_warp = (first_warp + dev->grid.block_warps) % dev->config.warps;
   }
}

static void
run_core(void *data, unsigned index)
{
   struct sim_device *dev = data;

   dev->handlers->with_float_mode(run_blocks, &dev->cores[index]);
}

static bool
check_block_layout(struct sim_device *dev)
{
   uint32_t threads = 1, rest = dev->config.lanes;

   for (unsigned axis = 0; axis < 3; axis++) {
      uint32_t size = sim_dcr(dev, MYGPU_DCR_BLOCK_SIZE_X + axis);

      if (!size || size > dev->config.warps * dev->config.lanes)
         return sim_fault(dev, "a block is %u threads along an axis", size);
      if (dev->strict && sim_dcr(dev, MYGPU_DCR_WARP_STEP_X + axis) != rest % size)
         return sim_fault(dev, "the warp step does not follow from the block's size");
      if (sim_dcr(dev, MYGPU_DCR_CLUSTER_SIZE_X + axis) != 1)
         return sim_fault(dev, "the model has no clusters of more than one block");
      rest /= size;
      threads *= size;
   }

   if (threads != sim_dcr(dev, MYGPU_DCR_BLOCK_THREADS))
      return sim_fault(dev, "a block's thread count does not follow from its size");
   if (threads > dev->config.warps * dev->config.lanes ||
       sim_dcr(dev, MYGPU_DCR_LOCAL_MEM_SIZE) > SIM_LOCAL_MEM_SIZE)
      return sim_fault(dev, "a block needs more warps or local memory than a core has");

   dev->grid.block_warps = DIV_ROUND_UP(threads, dev->config.lanes);
   return true;
}

static bool
check_grid(struct sim_device *dev)
{
   /* The 32-bit build ignores the addresses' high words. */
   const uint32_t ignored = BITFIELD_BIT(MYGPU_DCR_START_PC_HI - SIM_LAUNCH_DCR_FIRST) |
                            BITFIELD_BIT(MYGPU_DCR_KERNEL_ENTRY_HI - SIM_LAUNCH_DCR_FIRST) |
                            BITFIELD_BIT(MYGPU_DCR_ARGUMENT_HI - SIM_LAUNCH_DCR_FIRST);
   uint32_t unwritten = BITFIELD_MASK(SIM_LAUNCH_DCR_COUNT) & ~dev->launch_dcrs_written & ~ignored;

   if (dev->strict && unwritten) {
      return sim_fault(dev, "a launch needs DCR 0x%x, which was never written",
                       SIM_LAUNCH_DCR_FIRST + __builtin_ctz(unwritten));
   }

   dev->grid.blocks = 1;
   for (unsigned axis = 0; axis < 3; axis++) {
      uint64_t size = sim_dcr(dev, MYGPU_DCR_GRID_SIZE_X + axis);

      if (!size && dev->config.errata.launch)
         return sim_fault(dev, "a grid with a zero dimension never ends (erratum K1)");
      if (__builtin_mul_overflow(dev->grid.blocks, size, &dev->grid.blocks))
         return sim_fault(dev, "a grid has too many blocks to count");
   }

   unsigned least = mygpu_min_launch_blocks(sim_gpu_caps(&dev->config));
   if (dev->strict && dev->config.errata.launch && dev->grid.blocks < least)
      return sim_fault(dev, "a launch of fewer than %u blocks retires early (erratum K3)", least);
   return true;
}

static uint32_t
busy_cores(const struct sim_device *dev)
{
   unsigned cores = dev->config.cores;
   uint32_t unwrapped = BITFIELD_MASK(MIN2(dev->grid.blocks, cores)) << dev->grid.first_core;

   return (unwrapped | unwrapped >> cores) & BITFIELD_MASK(cores);
}

static void
run_cores(struct sim_device *dev)
{
   uint32_t cores = busy_cores(dev);
   uint64_t most = 0;

   sim_threads_run(dev->threads, run_core, dev, cores);
   for (unsigned i = 0; i < dev->config.cores; i++) {
      const struct sim_core *core = &dev->cores[i];

      if (cores & BITFIELD_BIT(i))
         most = MAX2(most, core->counters.warp_insns - core->insns_before_launch);
   }
   dev->busiest_insns += most;
}

bool
sim_launch(struct sim_device *dev)
{
   if (dev->stop_requested)
      return sim_fault(dev, "it was told to end a launch");
   if (!check_grid(dev) || !check_block_layout(dev))
      return false;
   if (!dev->grid.blocks)
      return true;

   /*
    * A kernel that writes a column of a wide image would fault in a page for each row. Any sooner,
    * and the lines that a driver writes to find the memory's size would cost 2 MiB each.
    */
   if (!dev->has_huge_pages)
      madvise(dev->memory, SIM_ADDRESS_SPACE, MADV_HUGEPAGE);
   dev->has_huge_pages = true;

   atomic_store_explicit(&dev->grid.deadline, 0, memory_order_relaxed);
   run_cores(dev);
   dev->grid.first_core = (dev->grid.first_core + dev->grid.blocks) % dev->config.cores;
   return !dev->faulted;
}

static bool
init_core(struct sim_device *dev, unsigned index)
{
   struct sim_core *core = &dev->cores[index];

   core->dev = dev;
   core->index = index;
   core->code = sim_code_create();
   core->warps = sim_pages_reserve(dev->config.warps * sizeof(*core->warps));
   if (!core->code || !core->warps)
      return false;

   for (unsigned i = 0; i < dev->config.warps; i++) {
      struct sim_warp *warp = &core->warps[i];

      memset(warp->registers, UNDEFINED_BYTE, sizeof(warp->registers));
      memset(warp->registers[0], 0, sizeof(warp->registers[0]));
      warp->memory = dev->memory;
      warp->strict = dev->strict;
      warp->dev = dev;
      warp->core = core;
      warp->lanes = dev->config.lanes;
      warp->index = i;
   }
   return true;
}

bool
sim_create_cores(struct sim_device *dev)
{
   /* Strict mode's bookkeeping is not shared between threads, so its verdicts repeat exactly. */
   dev->threads = sim_threads_create(dev->strict ? 0 : dev->config.cores - 1);
   dev->cores = sim_pages_reserve(dev->config.cores * sizeof(*dev->cores));
   if (!dev->threads || !dev->cores)
      return false;

   for (unsigned i = 0; i < dev->config.cores; i++) {
      if (!init_core(dev, i))
         return false;
   }
   return true;
}

void
sim_destroy_cores(struct sim_device *dev)
{
   sim_threads_destroy(dev->threads);
   for (unsigned i = 0; dev->cores && i < dev->config.cores; i++) {
      sim_jit_destroy(dev->cores[i].jit);
      sim_code_destroy(dev->cores[i].code);
      sim_pages_free(dev->cores[i].warps, dev->config.warps * sizeof(struct sim_warp));
   }
   sim_pages_free(dev->cores, dev->config.cores * sizeof(*dev->cores));
}

struct mygpu_sim_counters
sim_read_counters(const struct sim_device *dev)
{
   struct mygpu_sim_counters total = {.busiest_insns = dev->busiest_insns};

   for (unsigned i = 0; i < dev->config.cores; i++) {
      total.warp_insns += dev->cores[i].counters.warp_insns;
      total.tex_samples += dev->cores[i].counters.tex_samples;
   }
   return total;
}
