/* SPDX-License-Identifier: MIT */
/*
 * Draws whose parameters are in a buffer. If a launch wrote them, or the indices, they stay on the
 * device, where the plan kernel reads them. Otherwise direct draws are cheaper.
 */

#include "util/u_draw.h"
#include "util/u_inlines.h"

#include "mygpu_draw.h"
#include "mygpu_query.h"

/* Instructions for each index of a search for restarts, which has one core. */
#define SCAN_COST 16

/* A part of a buffer that the plan kernel reads. The resource may be NULL. */
struct source {
   struct pipe_resource *resource;
   struct mygpu_range range;
};

static struct source
make_source(struct pipe_resource *resource, uint64_t offset, uint64_t size)
{
   if (!resource)
      return (struct source){0};
   return (struct source){resource, mygpu_buffer_range(resource, offset, size)};
}

static uint64_t
commands_size(const struct pipe_draw_info *info, const struct pipe_draw_indirect_info *indirect)
{
   if (!indirect->buffer || !indirect->draw_count)
      return 0;
   return (uint64_t)(indirect->draw_count - 1) * indirect->stride +
          (info->index_size ? 5 : 4) * sizeof(uint32_t);
}

static struct source
commands_source(const struct pipe_draw_info *info, const struct pipe_draw_indirect_info *indirect)
{
   if (!indirect->buffer)
      return make_source(mygpu_capture_target(indirect->count_from_stream_output)->offset, 0,
                         sizeof(uint32_t));
   return make_source(indirect->buffer, indirect->offset, commands_size(info, indirect));
}

static struct source
draws_source(const struct pipe_draw_indirect_info *indirect)
{
   return make_source(indirect->indirect_draw_count, indirect->indirect_draw_count_offset,
                      sizeof(uint32_t));
}

static bool
is_on_device(struct source source)
{
   return source.resource &&
          mygpu_ranges_overlap(&mygpu_resource(source.resource)->device_newer, source.range);
}

static bool
can_be_planned(const struct mygpu_context *ctx, const struct pipe_draw_info *info,
               const struct pipe_draw_indirect_info *indirect)
{
   const uint32_t counted_by_host =
      BITFIELD_BIT(PIPE_STAT_QUERY_IA_VERTICES) | BITFIELD_BIT(PIPE_STAT_QUERY_IA_PRIMITIVES) |
      BITFIELD_BIT(PIPE_STAT_QUERY_VS_INVOCATIONS) | BITFIELD_BIT(PIPE_STAT_QUERY_GS_INVOCATIONS);
   const struct mygpu_device_info *device = &ctx->screen->ws->info;
   struct mygpu_range commands = commands_source(info, indirect).range;

   if (!(device->flags & MYGPU_DEVICE_REPEAT) || info->mode == MESA_PRIM_PATCHES ||
       (mygpu_active_queries(ctx) & counted_by_host))
      return false;

   if (!indirect->buffer)
      return mygpu_capture_target(indirect->count_from_stream_output)->stride;
   return commands.end - commands.start == commands_size(info, indirect) &&
          (!info->index_size || !info->primitive_restart ||
           info->index.resource->width0 / info->index_size <=
              mygpu_launch_capacity(ctx->screen, SCAN_COST * device->cores));
}

bool
mygpu_begin_indirect(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                     const struct pipe_draw_indirect_info *indirect, struct mygpu_draw *draw)
{
   struct source indices =
      make_source(info->index_size ? info->index.resource : NULL, 0, UINT32_MAX);

   /* An odd number, as a round may have. */
   *draw = (struct mygpu_draw){
      .info = info,
      .indirect = indirect,
      .primitives = 1,
      .source = MYGPU_BY_PRIMITIVE,
      .indices = indices.resource,
      .index_range = indices.range,
   };

   mygpu_queue_lock(mygpu_context_queue(ctx));
   bool would_wait = is_on_device(commands_source(info, indirect)) ||
                     is_on_device(draws_source(indirect)) || is_on_device(indices);
   mygpu_queue_unlock(mygpu_context_queue(ctx));
   return would_wait && can_be_planned(ctx, info, indirect);
}

static uint32_t
emit_source(struct mygpu_context *ctx, struct source source)
{
   return mygpu_buffer_read(mygpu_context_queue(ctx), source.resource, source.range);
}

static void
emit_commands(struct mygpu_context *ctx, const struct mygpu_draw *draw,
              struct mygpu_plan_draws_args *args)
{
   const struct pipe_draw_indirect_info *indirect = draw->indirect;

   args->commands = args->counts = emit_source(ctx, commands_source(draw->info, indirect));
   args->stride = indirect->stride;
   args->count_unit = 1;
   args->most_draws = indirect->draw_count;
   args->draws = indirect->indirect_draw_count
                    ? emit_source(ctx, draws_source(indirect))
                    : args->plan.address + offsetof(struct mygpu_plan_draws_args, most_draws);

   if (!indirect->buffer) {
      args->commands = args->plan.address + offsetof(struct mygpu_plan_draws_args, own_command);
      args->own_command[1] = draw->info->instance_count;
      args->count_unit = mygpu_capture_target(indirect->count_from_stream_output)->stride;
      args->most_draws = 1;
   }
}

bool
mygpu_launch_plan(struct mygpu_context *ctx, struct mygpu_kernel *kernel, struct mygpu_draw *draw,
                  struct mygpu_slice *plan)
{
   struct mygpu_screen *screen = ctx->screen;
   uint32_t places_size = draw->primitives * sizeof(struct mygpu_strip_place);

   draw->planned_places = mygpu_reserve_workspace(
      screen, MYGPU_WORKSPACE_PLAN, places_size + draw->primitives * sizeof(struct mygpu_origin));
   draw->origins = draw->planned_places + places_size;
   *plan = mygpu_begin_rounds(screen, kernel, sizeof(struct mygpu_plan_draws_args));

   struct mygpu_plan_draws_args *args = plan->cpu;
   if (!args || !draw->planned_places)
      return false;

   mygpu_use_workspace(screen, MYGPU_WORKSPACE_PLAN);
   *args = (struct mygpu_plan_draws_args){
      .plan = {.launch.count = draw->primitives, .address = plan->address},
      .first_draw_id = draw->id,
      .restart_index = draw->info->restart_index,
      .strip_places = draw->planned_places,
      .origins = draw->origins,
   };
   emit_commands(ctx, draw, args);
   if (draw->indices) {
      args->indices = mygpu_emit_indices(ctx, draw);
      args->index_count = draw->index_range.end / draw->info->index_size;
   }

   mygpu_launch(screen, kernel, *plan, draw->primitives, 1);
   screen->plan = args;
   return true;
}

void
mygpu_end_plan(struct mygpu_context *ctx, struct mygpu_slice plan, bool whole)
{
   if (plan.cpu && !whole)
      ((struct mygpu_plan_draws_args *)plan.cpu)->most_draws = 0;
   mygpu_end_rounds(ctx->screen, plan, whole);
}

void
mygpu_unroll_indirect(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                      unsigned first_id, const struct pipe_draw_indirect_info *indirect)
{
   struct source commands = commands_source(info, indirect);
   struct mygpu_resource *resource = mygpu_resource(commands.resource);

   /* Mesa's helper maps too little of commands that have gaps between them. */
   mygpu_queue_lock(mygpu_context_queue(ctx));
   bool fetched = mygpu_resource_fetch(mygpu_context_queue(ctx), resource, commands.range);
   mygpu_queue_unlock(mygpu_context_queue(ctx));

   if (!fetched) {
      mygpu_report_skipped(ctx, "draw");
   } else if (indirect->buffer) {
      util_draw_indirect(&ctx->base, info, first_id, indirect);
   } else {
      uint32_t stride = mygpu_capture_target(indirect->count_from_stream_output)->stride;
      struct pipe_draw_start_count_bias captured = {
         .count = stride ? *(const uint32_t *)resource->host / stride : 0};

      ctx->base.draw_vbo(&ctx->base, info, first_id, NULL, &captured, 1);
   }
}
