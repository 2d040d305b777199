/* SPDX-License-Identifier: MIT */
/* Dispatches, in launches short enough for the time limit. */

#include "mygpu_query.h"
#include "mygpu_shader.h"

/* Of all blocks' tables together. */
#define LARGEST_TALLIES (16 * 1024 * 1024)

/* A guess at the size of a dispatch whose grid only the device knows. */
#define INDIRECT_INVOCATIONS (64 * 1024)

struct dispatch {
   /* NULL once the grid is known. */
   struct mygpu_resource *indirect;
   struct mygpu_range indirect_range;
   struct mygpu_kernel *plan;
   uint32_t grid[3];
   /* MYGPU_MAX_GROUPS while it is not. */
   uint64_t groups;

   unsigned blocks;
   /* For each buffer of which blocks keep tables, the kernel that folds them in. */
   uint32_t tallied;
   struct mygpu_kernel *tally_kernels[MYGPU_MAX_BUFFERS];
};

static uint32_t
table_stride(const struct pipe_shader_buffer *buffer)
{
   struct mygpu_range range = mygpu_bound_range(buffer);

   return align(range.end - range.start, MYGPU_LINE_SIZE);
}

static uint64_t
tables_size(const struct mygpu_stage_state *stage, uint32_t tallied)
{
   uint64_t size = 0;

   u_foreach_bit(i, tallied)
      size += table_stride(&stage->storage.buffers[i]);
   return size;
}

static bool
is_bound_twice(const struct mygpu_stage_state *stage, unsigned tallied)
{
   const struct pipe_shader_buffer *buffers = stage->storage.buffers;
   struct mygpu_range range = mygpu_bound_range(&buffers[tallied]);

   u_foreach_bit(i, stage->shader->info.storage.buffers & ~BITFIELD_BIT(tallied)) {
      struct mygpu_range other = mygpu_bound_range(&buffers[i]);
      if (buffers[i].buffer == buffers[tallied].buffer && other.start < range.end &&
          range.start < other.end)
         return true;
   }
   return false;
}

/* Tables pay if clearing and folding them is no more work than the dispatch. */
static bool
are_tables_worthwhile(const struct mygpu_stage_state *stage, const struct dispatch *dispatch)
{
   uint32_t tallied = stage->shader->info.storage.tallied;
   uint64_t size = tables_size(stage, tallied) * dispatch->blocks;
   uint64_t invocations = dispatch->indirect
                             ? INDIRECT_INVOCATIONS
                             : dispatch->groups * nir_static_workgroup_size(stage->shader->nir);

   u_foreach_bit(i, tallied) {
      if (is_bound_twice(stage, i))
         return false;
   }
   return dispatch->blocks > 1 && size <= LARGEST_TALLIES &&
          size / 4 <= invocations * stage->shader->variants.cost / 16;
}

static bool
share_out(struct mygpu_context *ctx, struct dispatch *dispatch)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_COMPUTE];
   const struct mygpu_storage_usage *usage = &stage->shader->info.storage;
   unsigned packed = mygpu_groups_per_warp(stage->shader->nir, ctx->screen->ws->info.lanes);

   dispatch->blocks =
      MIN2(mygpu_kernel_warps(ctx->screen, stage->kernel), DIV_ROUND_UP(dispatch->groups, packed));
   if (usage->tallied && !are_tables_worthwhile(stage, dispatch)) {
      dispatch->blocks = 1;
      return true;
   }

   u_foreach_bit(i, usage->tallied) {
      if (table_stride(&stage->storage.buffers[i]) == 0)
         continue;

      dispatch->tallied |= BITFIELD_BIT(i);
      dispatch->tally_kernels[i] = mygpu_fixed_kernel(
         ctx->screen, MYGPU_KERNEL_TALLY, &(struct mygpu_tally_key){usage->tally_ops[i]});
      if (!dispatch->tally_kernels[i])
         return false;
   }
   return true;
}

static bool
launch_tally(struct mygpu_context *ctx, const struct dispatch *dispatch, unsigned index,
             uint32_t tables)
{
   const struct pipe_shader_buffer *buffer =
      &ctx->stage[PIPE_SHADER_COMPUTE].storage.buffers[index];
   struct mygpu_kernel *kernel = dispatch->tally_kernels[index];
   struct mygpu_range range = mygpu_bound_range(buffer);

   struct mygpu_slice slice =
      mygpu_begin_launch(ctx->screen, kernel, sizeof(struct mygpu_tally_args));
   if (!slice.cpu)
      return false;

   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_TALLIES);
   *(struct mygpu_tally_args *)slice.cpu = (struct mygpu_tally_args){
      .buffer =
         mygpu_resource_write(mygpu_context_queue(ctx), mygpu_resource(buffer->buffer), range) +
         range.start,
      .tables = tables,
      .tables_end = tables + table_stride(buffer) * dispatch->blocks,
      .table_stride = table_stride(buffer),
   };
   mygpu_launch(ctx->screen, kernel, slice, (range.end - range.start) / 4, ctx->screen->warps);
   return true;
}

static uint32_t
emit_grid(struct mygpu_context *ctx, const struct dispatch *dispatch)
{
   return mygpu_buffer_read(mygpu_context_queue(ctx), &dispatch->indirect->base,
                            dispatch->indirect_range);
}

static bool
launch_groups(struct mygpu_context *ctx, const struct dispatch *dispatch, uint32_t first,
              uint32_t end, struct mygpu_plan_groups_args *plan)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_COMPUTE];
   uint32_t tables[MYGPU_MAX_BUFFERS], next_table = 0;

   if (dispatch->tallied) {
      next_table =
         mygpu_reserve_workspace(ctx->screen, MYGPU_WORKSPACE_TALLIES,
                                 tables_size(stage, dispatch->tallied) * dispatch->blocks);
      if (!next_table)
         return false;
   }

   struct mygpu_slice slice = mygpu_begin_shader_launch(ctx, PIPE_SHADER_COMPUTE);
   struct mygpu_compute_args *args = slice.cpu;
   if (!args)
      return false;

   args->first_group = first;
   args->grid = slice.address + offsetof(struct mygpu_compute_args, direct_grid);
   memcpy(args->direct_grid, dispatch->grid, sizeof(args->direct_grid));
   if (plan) {
      args->grid = emit_grid(ctx, dispatch);
      plan->compute = slice.address;
   }

   struct mygpu_buffer_args *buffers = (void *)((char *)args + stage->shader->info.storage_offset);
   u_foreach_bit(i, dispatch->tallied) {
      mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_TALLIES);
      buffers[i].address = tables[i] = next_table;
      buffers[i].table_stride = table_stride(&stage->storage.buffers[i]);
      next_table += buffers[i].table_stride * dispatch->blocks;
   }
   mygpu_launch(ctx->screen, stage->kernel, slice, end, dispatch->blocks);

   u_foreach_bit(i, dispatch->tallied) {
      if (!launch_tally(ctx, dispatch, i, tables[i]))
         return false;
   }
   return true;
}

static bool
launch_rounds(struct mygpu_context *ctx, const struct dispatch *dispatch, uint32_t at_once)
{
   struct mygpu_slice plan =
      mygpu_begin_rounds(ctx->screen, dispatch->plan, sizeof(struct mygpu_plan_groups_args));
   struct mygpu_plan_groups_args *args = plan.cpu;
   bool launched = false;

   if (args) {
      *args = (struct mygpu_plan_groups_args){
         .plan.address = plan.address,
         .grid = emit_grid(ctx, dispatch),
      };
      mygpu_launch(ctx->screen, dispatch->plan, plan, 1, 1);
      launched =
         launch_groups(ctx, dispatch, 0, 0, args) && !mygpu_context_queue(ctx)->upload_failed;
      args->at_once = launched ? at_once : 0;
   }
   mygpu_end_rounds(ctx->screen, plan, launched);
   return launched;
}

static bool
launch_dispatch(struct mygpu_context *ctx, const struct dispatch *dispatch)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_COMPUTE];
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   uint64_t invocations = (uint64_t)mygpu_launch_capacity(ctx->screen, stage->shader->info.cost);
   uint64_t at_once = invocations * dispatch->blocks / ctx->screen->warps /
                      nir_static_workgroup_size(stage->shader->nir);
   bool launched = true;

   at_once = CLAMP(at_once, dispatch->blocks, MYGPU_MAX_GROUPS);
   mygpu_queue_lock(queue);
   if (dispatch->indirect) {
      launched = launch_rounds(ctx, dispatch, at_once);
   } else {
      for (uint64_t first = 0; launched && first < dispatch->groups; first += at_once)
         launched =
            launch_groups(ctx, dispatch, first, MIN2(first + at_once, dispatch->groups), NULL);
   }
   launched &= !queue->upload_failed;
   mygpu_fetch_mapped_storage(queue, &stage->storage, &stage->shader->info.storage);
   mygpu_trim_workspaces(ctx->screen);
   mygpu_queue_unlock(queue);
   return launched;
}

static void
find_grid(struct mygpu_context *ctx, const struct pipe_grid_info *info, bool wait,
          struct dispatch *dispatch)
{
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_resource *buffer = mygpu_resource(info->indirect);

   memcpy(dispatch->grid, info->grid, sizeof(dispatch->grid));
   if (buffer) {
      struct mygpu_range range =
         mygpu_buffer_range(info->indirect, info->indirect_offset, sizeof(dispatch->grid));

      mygpu_queue_lock(queue);
      if (wait)
         mygpu_resource_fetch(queue, buffer, range);
      if (mygpu_ranges_overlap(&buffer->device_newer, range))
         dispatch->indirect = buffer;
      else
         memcpy(dispatch->grid, buffer->host + range.start, sizeof(dispatch->grid));
      mygpu_queue_unlock(queue);
      dispatch->indirect_range = range;
   }

   uint64_t layer = MIN2((uint64_t)dispatch->grid[0] * dispatch->grid[1], UINT32_MAX);
   dispatch->groups = dispatch->indirect ? MYGPU_MAX_GROUPS : layer * dispatch->grid[2];
}

static bool
try_dispatch(struct mygpu_context *ctx, const struct pipe_grid_info *info, bool wait,
             struct dispatch *dispatch)
{
   *dispatch = (struct dispatch){0};
   find_grid(ctx, info, wait, dispatch);

   if (dispatch->indirect) {
      if (ctx->screen->ws->info.flags & MYGPU_DEVICE_REPEAT)
         dispatch->plan = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_PLAN,
                                             &(struct mygpu_plan_key){.groups = true});
      if (!dispatch->plan)
         return false;
   } else {
      mygpu_add_statistic(ctx, PIPE_STAT_QUERY_CS_INVOCATIONS,
                          dispatch->groups * info->block[0] * info->block[1] * info->block[2]);
   }
   return !dispatch->groups || (dispatch->groups <= MYGPU_MAX_GROUPS &&
                                mygpu_select_kernel(ctx, PIPE_SHADER_COMPUTE, NULL, 0) &&
                                share_out(ctx, dispatch) && launch_dispatch(ctx, dispatch));
}

static void
mygpu_launch_grid(struct pipe_context *pctx, const struct pipe_grid_info *info)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   bool counted = mygpu_active_queries(ctx) & BITFIELD_BIT(PIPE_STAT_QUERY_CS_INVOCATIONS);
   struct dispatch dispatch;

   if (!ctx->stage[PIPE_SHADER_COMPUTE].shader || !mygpu_condition_allows(ctx))
      return;

   /* The host waits for a grid only to count its invocations, or if rounds have failed. */
   if (!try_dispatch(ctx, info, counted, &dispatch) &&
       !(dispatch.indirect && try_dispatch(ctx, info, true, &dispatch)))
      mygpu_report_skipped(ctx, "dispatch");
}

void
mygpu_init_compute_functions(struct pipe_context *pctx)
{
   pctx->launch_grid = mygpu_launch_grid;
}
