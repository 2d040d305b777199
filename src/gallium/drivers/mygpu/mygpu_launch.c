/* SPDX-License-Identifier: MIT */

#include "mygpu_launch.h"

#include "util/log.h"

#include "mygpu_screen.h"

#define SMALLEST_WORKSPACE (64 * 1024)
#define LARGEST_KEPT       (64 * 1024 * 1024)

bool
mygpu_reserve_workspace(struct mygpu_screen *screen, enum mygpu_workspace which, uint64_t size)
{
   struct mygpu_memory *memory = &screen->workspaces[which];

   if (size <= memory->bo.size)
      return true;

   /* Doubling keeps a run of ever larger draws from allocating each time. */
   if (size < LARGEST_KEPT)
      size = util_next_power_of_two64(MAX2(size, SMALLEST_WORKSPACE));

   mygpu_memory_destroy(&screen->queue, memory);
   if (size <= screen->ws->info.memory_size && mygpu_memory_create(&screen->queue, size, memory))
      return true;

   mesa_loge("mygpu: no device memory for %" PRIu64 " bytes of workspace, so a draw is skipped",
             size);
   return false;
}

uint32_t
mygpu_use_workspace(struct mygpu_screen *screen, enum mygpu_workspace which)
{
   mygpu_queue_use(&screen->queue, &screen->workspaces[which]);
   return screen->workspaces[which].bo.address;
}

void
mygpu_trim_workspaces(struct mygpu_screen *screen)
{
   for (unsigned i = 0; i < MYGPU_WORKSPACE_COUNT; i++) {
      if (screen->workspaces[i].bo.size > LARGEST_KEPT)
         mygpu_memory_destroy(&screen->queue, &screen->workspaces[i]);
   }
}

struct mygpu_slice
mygpu_begin_launch(struct mygpu_screen *screen, const struct mygpu_kernel *kernel,
                   uint32_t args_size)
{
   uint64_t scratch = (uint64_t)kernel->info.scratch_size * screen->warps;

   mygpu_queue_pace(&screen->queue);
   if (screen->queue.lost || !mygpu_reserve_workspace(screen, MYGPU_WORKSPACE_SCRATCH, scratch))
      return (struct mygpu_slice){0};

   struct mygpu_slice args = mygpu_queue_alloc_args(&screen->queue, args_size);

   if (!args.cpu)
      mesa_loge("mygpu: no memory for a kernel's arguments, so its work is skipped");
   return args;
}

void
mygpu_launch(struct mygpu_screen *screen, struct mygpu_kernel *kernel, struct mygpu_slice args,
             uint32_t count, unsigned blocks)
{
   *(struct mygpu_launch_args *)args.cpu = (struct mygpu_launch_args){
      .scratch =
         kernel->info.scratch_size ? mygpu_use_workspace(screen, MYGPU_WORKSPACE_SCRATCH) : 0,
      .blocks = blocks,
      .count = count,
   };
   mygpu_queue_launch(&screen->queue, &kernel->code, 0, args, blocks);
}

void
mygpu_launch_items(struct mygpu_screen *screen, struct mygpu_kernel *kernel,
                   struct mygpu_slice args, uint32_t count)
{
   unsigned batches = DIV_ROUND_UP(count, screen->ws->info.lanes);

   mygpu_launch(screen, kernel, args, count, MIN2(batches, screen->warps));
}
