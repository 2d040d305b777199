/* SPDX-License-Identifier: MIT */

#include "mygpu_launch.h"

#include "mygpu/hw/mygpu_isa.h"
#include "util/log.h"

#include "mygpu_screen.h"

#define SMALLEST_WORKSPACE (64 * 1024)

/* A workspace grows to this size so as to hold more draws, and further only for one large draw. */
#define BATCH_WORKSPACE (4 * 1024 * 1024)

#define LARGEST_KEPT (64 * 1024 * 1024)

/* Loads of a word for each lane may start at the last word in use. */
#define WORKSPACE_PADDING (MYGPU_ISA_MAX_LANES * sizeof(uint32_t))

/* Small draws share launches of this many blocks, unless each block needs much scratch. */
#define SHARED_BLOCKS  64
#define SHARED_SCRATCH (1024 * 1024)

/* A third of what a core runs at 200 MHz. */
#define INSTRUCTIONS_PER_MS 20000
#define USUAL_TIMEOUT_MS    10000

static ATTRIBUTE_NOINLINE bool
grow_workspace(struct mygpu_screen *screen, struct mygpu_workspace *workspace, uint64_t size)
{
   struct mygpu_memory *memory = &workspace->memory;

   /* Doubling keeps a run of ever larger draws from allocating each time. */
   if (size < LARGEST_KEPT)
      size = util_next_power_of_two64(MAX2(size, SMALLEST_WORKSPACE));

   screen->has_large_workspace |= size > LARGEST_KEPT;
   mygpu_memory_destroy(&screen->queue, memory);
   if (size <= screen->ws->info.memory_size && mygpu_memory_create(&screen->queue, size, memory))
      return true;

   mesa_loge("mygpu: no device memory for %" PRIu64 " bytes of workspace", size);
   return false;
}

uint32_t
mygpu_reserve_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which, uint64_t size)
{
   struct mygpu_workspace *workspace = &screen->workspaces[which];

   if (size > workspace->memory.bo.size && !grow_workspace(screen, workspace, size))
      return 0;
   return workspace->memory.bo.address;
}

uint32_t
mygpu_alloc_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which, uint64_t size)
{
   struct mygpu_workspace *workspace = &screen->workspaces[which];
   struct mygpu_batch *batch = &screen->queue.batch;

   if (workspace->last_launch < batch->first_held)
      workspace->used = 0;

   uint64_t end = workspace->used + size + WORKSPACE_PADDING;
   if (workspace->used && end > MIN2(workspace->memory.bo.size, BATCH_WORKSPACE)) {
      if (end > BATCH_WORKSPACE) {
         mygpu_batch_emit(&screen->queue);
         end -= workspace->used;
      }
      workspace->used = 0;
   }

   /* Held launches keep the memory that growing replaces. */
   uint32_t start = mygpu_reserve_workspace(screen, which, end);
   if (!start)
      return 0;

   workspace->last_launch = batch->next.number;
   workspace->used += size;
   return start + workspace->used - size;
}

void
mygpu_use_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which)
{
   mygpu_queue_use(&screen->queue, &screen->workspaces[which].memory);
   screen->workspaces[which].last_launch = screen->queue.batch.next.number;
}

void
mygpu_trim_workspaces(struct mygpu_screen *screen)
{
   for (unsigned i = 0; screen->has_large_workspace && i < MYGPU_WORKSPACE_COUNT; i++) {
      if (screen->workspaces[i].memory.bo.size > LARGEST_KEPT)
         mygpu_memory_destroy(&screen->queue, &screen->workspaces[i].memory);
   }
   screen->has_large_workspace = false;
}

uint32_t
mygpu_launch_capacity(const struct mygpu_screen *screen, uint32_t cost)
{
   const struct mygpu_device_info *info = &screen->ws->info;
   float time = info->timeout_ms ? info->timeout_ms : USUAL_TIMEOUT_MS;
   float invocations = time * INSTRUCTIONS_PER_MS * info->cores * info->lanes / MAX2(cost, 1);

   return CLAMP(invocations, screen->warps * info->lanes, 0x1p31f);
}

unsigned
mygpu_kernel_warps(const struct mygpu_screen *screen, const struct mygpu_kernel *kernel)
{
   return kernel->serial ? 1 : screen->warps;
}

static unsigned
most_blocks(const struct mygpu_screen *screen, const struct mygpu_kernel *kernel)
{
   bool shared = kernel->info.lane_arguments && !kernel->serial &&
                 kernel->info.scratch_size <= SHARED_SCRATCH / SHARED_BLOCKS;

   return MAX2(mygpu_kernel_warps(screen, kernel), shared ? SHARED_BLOCKS : 0);
}

struct mygpu_slice
mygpu_begin_launch(struct mygpu_screen *screen, const struct mygpu_kernel *kernel,
                   uint32_t args_size)
{
   uint64_t scratch = (uint64_t)kernel->info.scratch_size * most_blocks(screen, kernel);

   mygpu_queue_pace(&screen->queue);
   if (screen->queue.lost || screen->queue.upload_failed ||
       (scratch && !mygpu_reserve_workspace(screen, MYGPU_WORKSPACE_SCRATCH, scratch)))
      return (struct mygpu_slice){0};

   mygpu_batch_begin(&screen->queue.batch, kernel->kind);

   struct mygpu_slice args = mygpu_queue_alloc_args(&screen->queue, args_size);
   if (!args.cpu)
      mesa_loge("mygpu: no memory for a kernel's arguments");
   return args;
}

static void
add_to_plan(struct mygpu_plan_draws_args *plan, struct mygpu_slice args, uint32_t count)
{
   uint32_t primitives = plan->plan.launch.count;

   assert(plan->launch_count < MYGPU_MAX_PLANNED_LAUNCHES && count % primitives == 0);
   plan->launches[plan->launch_count++] =
      (struct mygpu_planned_launch){args.address, count / primitives};
}

void
mygpu_launch(struct mygpu_screen *screen, struct mygpu_kernel *kernel, struct mygpu_slice args,
             uint32_t count, unsigned blocks)
{
   struct mygpu_launch launch = {
      .kind = kernel->kind,
      .code = mygpu_queue_use(&screen->queue, &kernel->code),
      .args = args,
      .scratch = screen->workspaces[MYGPU_WORKSPACE_SCRATCH].memory.bo.address,
      .count = count,
      .blocks = blocks,
      .shared = kernel->info.lane_arguments,
      .capacity = kernel->capacity,
   };

   if (screen->plan)
      add_to_plan(screen->plan, args, count);
   if (kernel->info.scratch_size)
      mygpu_use_workspace(screen, MYGPU_WORKSPACE_SCRATCH);
   if (screen->queue.upload_failed)
      mygpu_batch_drop(&screen->queue.batch);
   else
      mygpu_batch_hold(&screen->queue, &launch);
}

void
mygpu_launch_items(struct mygpu_screen *screen, struct mygpu_kernel *kernel,
                   struct mygpu_slice args, uint32_t count)
{
   mygpu_launch(screen, kernel, args, count, most_blocks(screen, kernel));
}

struct mygpu_slice
mygpu_begin_rounds(struct mygpu_screen *screen, const struct mygpu_kernel *plan, uint32_t args_size)
{
   mygpu_queue_pace(&screen->queue);
   mygpu_queue_begin_repeat(&screen->queue);
   return mygpu_begin_launch(screen, plan, args_size);
}

void
mygpu_end_rounds(struct mygpu_screen *screen, struct mygpu_slice plan, bool whole)
{
   screen->plan = NULL;
   mygpu_queue_end_repeat(&screen->queue, whole ? plan : (struct mygpu_slice){0},
                          offsetof(struct mygpu_plan_args, more));
}
