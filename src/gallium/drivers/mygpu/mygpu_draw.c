/* SPDX-License-Identifier: MIT */

/* Takes a draw through the stages, in pieces small enough to bound the memory between them. */

#include "mygpu_draw.h"

#include "util/u_inlines.h"
#include "util/u_upload_mgr.h"

#include "mygpu_debug.h"
#include "mygpu_query.h"

/* With fewer in a round, waiting for a draw's size and cutting it up to match costs less. */
#define LEAST_ROUND_RECORDS 16

struct stages {
   bool tessellation;
   bool geometry;
   bool raster;
   /* A shader before the rasterizer writes to memory, or is counted. */
   bool side_effects;
   /* NULL if not needed. */
   struct mygpu_kernel *capture;
   struct mygpu_kernel *stipple;
};

static void
set_input_assembly(struct mygpu_context *ctx, const struct mygpu_draw *draw)
{
   struct mygpu_assembly_key key = {
      .mode = draw->info->mode,
      .source = draw->source,
      .first_provokes = ctx->rasterizer->flatshade_first,
      .placed = draw->strip_places || draw->indirect,
      .planned = draw->indirect,
      .patch_vertices = draw->patch_vertices,
   };

   if (memcmp(&key, &ctx->input_assembly, sizeof(key))) {
      if (key.source == MYGPU_BY_PRIMITIVE || ctx->input_assembly.source == MYGPU_BY_PRIMITIVE)
         ctx->dirty |= MYGPU_DIRTY_VERTEX;
      ctx->input_assembly = key;
      ctx->dirty |=
         MYGPU_DIRTY_TESSELLATION | MYGPU_DIRTY_GEOMETRY | MYGPU_DIRTY_SETUP | MYGPU_DIRTY_RASTER;
   }

   bool even = draw->primitives % 2 == 0;
   if (even != ctx->even_primitives && (ctx->known_ones & BITFIELD_BIT(MYGPU_KNOWN_W)))
      ctx->dirty |= MYGPU_DIRTY_SETUP;
   ctx->even_primitives = even;
}

static bool
update_if_dirty(struct mygpu_context *ctx, enum mygpu_dirty dirty,
                bool (*update)(struct mygpu_context *))
{
   if ((ctx->dirty & dirty) && !update(ctx))
      return false;

   ctx->dirty &= ~dirty;
   return true;
}

static bool
update_raster_stages(struct mygpu_context *ctx, struct stages *stages)
{
   update_if_dirty(ctx, MYGPU_DIRTY_KNOWN, mygpu_update_known);
   if (ctx->dirty & MYGPU_DIRTY_SETUP)
      ctx->dirty |= MYGPU_DIRTY_RASTER;
   if (!update_if_dirty(ctx, MYGPU_DIRTY_SETUP, mygpu_update_setup))
      return false;

   const struct mygpu_rect *scissor = &ctx->drawn_rect;

   stages->raster = scissor->x0 < scissor->x1 && scissor->y0 < scissor->y1;
   if (!stages->raster)
      return true;

   if (ctx->setup_key.stippled_lines) {
      stages->stipple = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_STIPPLE, &(char){0});
      if (!stages->stipple)
         return false;
   }
   return update_if_dirty(ctx, MYGPU_DIRTY_RASTER | MYGPU_DIRTY_FRAGMENT, mygpu_update_raster);
}

static bool
has_effect(const struct stages *stages)
{
   return stages->raster || stages->capture || stages->side_effects;
}

static bool
update_stages(struct mygpu_context *ctx, struct stages *stages)
{
   const struct mygpu_shader *geometry = ctx->stage[PIPE_SHADER_GEOMETRY].shader;

   *stages = (struct stages){.tessellation = ctx->stage[PIPE_SHADER_TESS_EVAL].shader,
                             .geometry = geometry};
   for (unsigned stage = 0; stage < PIPE_SHADER_FRAGMENT; stage++) {
      const struct mygpu_shader *shader = ctx->stage[stage].shader;
      stages->side_effects |= shader && mygpu_has_side_effects(&shader->info.storage);
   }

   if (!ctx->rasterizer->rasterizer_discard && ctx->stage[PIPE_SHADER_FRAGMENT].shader &&
       !update_raster_stages(ctx, stages))
      return false;

   if (mygpu_needs_capture(ctx)) {
      struct mygpu_assembly_key key = mygpu_output_assembly(ctx);

      stages->capture = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_CAPTURE, &key);
      if (!stages->capture)
         return false;
   }

   stages->side_effects |= mygpu_active_queries(ctx) & BITFIELD_MASK(MYGPU_COUNTED_SAMPLES);
   if (!has_effect(stages))
      return true;
   return update_if_dirty(ctx, MYGPU_DIRTY_VERTEX, mygpu_update_vertex) &&
          (!stages->tessellation ||
           update_if_dirty(ctx, MYGPU_DIRTY_TESSELLATION, mygpu_update_tessellation)) &&
          (!geometry || update_if_dirty(ctx, MYGPU_DIRTY_GEOMETRY, mygpu_update_geometry));
}

static bool
launch_piece(struct mygpu_context *ctx, const struct stages *stages, struct mygpu_piece piece)
{
   struct mygpu_records records;

   if (stages->geometry && !mygpu_launch_geometry(ctx, &piece))
      return false;
   if (stages->capture && !mygpu_launch_capture(ctx, stages->capture, &piece))
      return false;

   return !stages->raster || (mygpu_launch_setup(ctx, stages->stipple, &piece, &records) &&
                              mygpu_launch_raster(ctx, &records));
}

static unsigned
vertex_size(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_VERTEX].shader->info.vertex_size;
}

static uint32_t
capacity(const struct mygpu_context *ctx, enum pipe_shader_type stage)
{
   return ctx->stage[stage].kernel->capacity;
}

static uint32_t
piece_vertices(const struct mygpu_context *ctx)
{
   return MIN2(MYGPU_PIECE_VERTEX_BYTES / vertex_size(ctx), capacity(ctx, PIPE_SHADER_VERTEX));
}

/* Of the primitives that go to the geometry shader, or else on to capture and setup. */
static uint32_t
most_primitives(const struct mygpu_context *ctx, const struct stages *stages)
{
   if (!stages->geometry)
      return MYGPU_PIECE_PRIMITIVES;

   const nir_shader *nir = ctx->stage[PIPE_SHADER_GEOMETRY].shader->nir;
   return MIN2(
      MYGPU_PIECE_PRIMITIVES / mygpu_emitted_vertices(nir),
      DIV_ROUND_UP(capacity(ctx, PIPE_SHADER_GEOMETRY), MAX2(nir->info.gs.invocations, 1)));
}

static bool
launch_patches(struct mygpu_context *ctx, const struct stages *stages, struct mygpu_piece piece)
{
   struct mygpu_patches patches;
   void *counts;
   bool launched = mygpu_launch_control(ctx, &piece, &patches, &counts);

   while (launched && patches.count) {
      launched = mygpu_launch_evaluation(ctx, &patches, &piece);

      for (uint32_t primitives = piece.count; launched && piece.first < primitives;
           piece.first += piece.count) {
         piece.count = MIN2(primitives - piece.first, most_primitives(ctx, stages));
         launched = launch_piece(ctx, stages, piece);
      }
   }
   free(counts);
   return launched;
}

static bool
launch_instances(struct mygpu_context *ctx, const struct stages *stages,
                 const struct mygpu_draw *draw, uint32_t first_instance, uint32_t instances)
{
   struct mygpu_piece piece = {
      .draw = draw, .first_instance = first_instance, .stage = PIPE_SHADER_VERTEX};
   unsigned own_vertices =
      draw->source == MYGPU_BY_PRIMITIVE ? mygpu_primitive_vertices(&ctx->input_assembly) : 0;
   uint32_t primitives = draw->primitives * instances;
   uint32_t at_once = stages->tessellation ? mygpu_most_patches(ctx) : most_primitives(ctx, stages);

   if (own_vertices) {
      uint32_t vertices =
         MIN2(MYGPU_VERTEX_BYTES_AT_ONCE / vertex_size(ctx), capacity(ctx, PIPE_SHADER_VERTEX));
      at_once = MIN2(at_once, align(DIV_ROUND_UP(vertices, own_vertices), 2));
   } else if (!mygpu_launch_vertex(ctx, &piece, draw->shaded_vertices * instances)) {
      return false;
   }

   for (; piece.first < primitives; piece.first += piece.count) {
      piece.count = MIN2(primitives - piece.first, at_once);
      if (own_vertices && !mygpu_launch_vertex(ctx, &piece, piece.count * own_vertices))
         return false;
      if (!(stages->tessellation ? launch_patches : launch_piece)(ctx, stages, piece))
         return false;
   }
   return true;
}

/* Unlocks the queue. */
static void
end_launches(struct mygpu_context *ctx)
{
   for (unsigned i = 0; i <= PIPE_SHADER_FRAGMENT; i++) {
      if (ctx->stage[i].shader)
         mygpu_fetch_mapped_storage(mygpu_context_queue(ctx), &ctx->stage[i].storage,
                                    &ctx->stage[i].shader->info.storage);
   }
   if (ctx->capture_target_count)
      mygpu_fetch_mapped_targets(ctx);
   mygpu_trim_workspaces(ctx->screen);
   mygpu_queue_unlock(mygpu_context_queue(ctx));
}

static bool
launch_draw(struct mygpu_context *ctx, const struct stages *stages, const struct mygpu_draw *draw)
{
   uint32_t instances = draw->info->instance_count, at_once = 1;
   bool launched = true;

   if (instances > 1) {
      uint32_t largest = MAX2(draw->shaded_vertices, draw->primitives);
      at_once = MAX2(piece_vertices(ctx) / largest, 1);
   }

   mygpu_queue_lock(mygpu_context_queue(ctx));
   for (uint32_t first = 0, count; launched && first < instances; first += count) {
      count = MIN2(instances - first, at_once);
      launched = launch_instances(ctx, stages, draw, first, count);
   }
   launched &= !mygpu_context_queue(ctx)->upload_failed;
   end_launches(ctx);
   return launched;
}

static void
draw_range(struct mygpu_context *ctx, const struct pipe_draw_info *info,
           const struct pipe_draw_start_count_bias *range, unsigned id)
{
   struct mygpu_draw draw;
   struct stages stages;

   if (mygpu_begin_draw(ctx, info, range, &draw)) {
      draw.id = id;
      mygpu_count(MYGPU_STAT_DRAWS, 1);
      mygpu_add_statistic(ctx, PIPE_STAT_QUERY_IA_VERTICES,
                          (uint64_t)draw.vertices * info->instance_count);
      mygpu_add_statistic(ctx, PIPE_STAT_QUERY_IA_PRIMITIVES,
                          (uint64_t)draw.primitives * info->instance_count);
      set_input_assembly(ctx, &draw);
      if (!update_stages(ctx, &stages) ||
          (has_effect(&stages) && !launch_draw(ctx, &stages, &draw)))
         mygpu_report_skipped(ctx, "draw");
   }
   mygpu_end_draw(&draw);
}

/* Each stage has one launch a round, which must stay within the time limit. May return 0. */
static uint32_t
round_primitives(const struct mygpu_context *ctx, const struct stages *stages)
{
   uint32_t most = MIN2(most_primitives(ctx, stages),
                        piece_vertices(ctx) / mygpu_primitive_vertices(&ctx->input_assembly));
   if (!stages->raster)
      return most;

   uint32_t safe = mygpu_safe_records(ctx), each = mygpu_records_per_primitive(&ctx->setup_key);

   if (stages->geometry)
      each *= mygpu_emitted_vertices(ctx->stage[PIPE_SHADER_GEOMETRY].shader->nir);
   return safe < LEAST_ROUND_RECORDS ? 0 : MIN2(most, safe / each);
}

static bool
launch_rounds(struct mygpu_context *ctx, const struct stages *stages, struct mygpu_draw *draw)
{
   struct mygpu_plan_key key = {
      .mode = draw->info->mode,
      .indexed = draw->indices,
      .restarts = draw->indices && draw->info->primitive_restart,
   };
   struct mygpu_kernel *kernel = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_PLAN, &key);
   struct mygpu_piece piece = {.draw = draw, .stage = PIPE_SHADER_VERTEX};
   struct mygpu_slice plan;

   piece.count = draw->primitives = round_primitives(ctx, stages);
   if (!kernel || !piece.count)
      return false;

   u_upload_unmap(ctx->base.stream_uploader);
   mygpu_queue_lock(mygpu_context_queue(ctx));
   bool launched = mygpu_launch_plan(ctx, kernel, draw, &plan) &&
                   mygpu_launch_vertex(
                      ctx, &piece, piece.count * mygpu_primitive_vertices(&ctx->input_assembly)) &&
                   launch_piece(ctx, stages, piece) && !mygpu_context_queue(ctx)->upload_failed;
   mygpu_end_plan(ctx, plan, launched);
   end_launches(ctx);
   return launched;
}

static void
draw_indirect(struct mygpu_context *ctx, const struct pipe_draw_info *given, unsigned first_id,
              const struct pipe_draw_indirect_info *indirect)
{
   struct pipe_draw_info info = *given;
   struct mygpu_draw draw;
   struct stages stages;

   info.take_index_buffer_ownership = false;
   if (mygpu_begin_indirect(ctx, &info, indirect, &draw)) {
      draw.id = first_id;
      set_input_assembly(ctx, &draw);
      if (update_stages(ctx, &stages) &&
          (!has_effect(&stages) || launch_rounds(ctx, &stages, &draw))) {
         mygpu_count(MYGPU_STAT_DRAWS, 1);
         return;
      }
   }
   mygpu_unroll_indirect(ctx, &info, first_id, indirect);
}

static void
mygpu_draw_vbo(struct pipe_context *pctx, const struct pipe_draw_info *info, unsigned drawid_offset,
               const struct pipe_draw_indirect_info *indirect,
               const struct pipe_draw_start_count_bias *ranges, unsigned range_count)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   bool suits_stages =
      (info->mode == MESA_PRIM_PATCHES) == !!ctx->stage[PIPE_SHADER_TESS_EVAL].shader;

   if (ctx->stage[PIPE_SHADER_VERTEX].shader && suits_stages && mygpu_condition_allows(ctx)) {
      if (indirect && (indirect->buffer || indirect->count_from_stream_output)) {
         draw_indirect(ctx, info, drawid_offset, indirect);
      } else {
         for (unsigned i = 0; i < range_count; i++)
            draw_range(ctx, info, &ranges[i], drawid_offset + (info->increment_draw_id ? i : 0));
      }
   }

   if (info->index_size && info->take_index_buffer_ownership) {
      struct pipe_resource *indices = info->index.resource;

      pipe_resource_reference(&indices, NULL);
   }
}

void
mygpu_init_draw_functions(struct pipe_context *pctx)
{
   pctx->draw_vbo = mygpu_draw_vbo;
}
