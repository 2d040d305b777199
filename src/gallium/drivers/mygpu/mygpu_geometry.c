/* SPDX-License-Identifier: MIT */

/* Primitive assembly's arguments, and the geometry kernel's launch. */

#include "mygpu_draw.h"
#include "mygpu_query.h"

static unsigned
vertex_size(const struct mygpu_context *ctx, enum pipe_shader_type stage)
{
   return ctx->stage[stage].shader->info.vertex_size;
}

static struct mygpu_assembly_key
assembly_before_geometry(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_TESS_EVAL].shader ? mygpu_tessellated_assembly(ctx)
                                                   : ctx->input_assembly;
}

struct mygpu_assembly_key
mygpu_output_assembly(const struct mygpu_context *ctx)
{
   const struct mygpu_shader *geometry = ctx->stage[PIPE_SHADER_GEOMETRY].shader;

   if (!geometry)
      return assembly_before_geometry(ctx);

   return (struct mygpu_assembly_key){
      .mode = geometry->nir->info.gs.output_primitive,
      .source = MYGPU_BY_EMISSION,
      .first_provokes = ctx->input_assembly.first_provokes,
   };
}

void
mygpu_use_vertices(struct mygpu_context *ctx, enum pipe_shader_type stage)
{
   mygpu_use_workspace(ctx->screen, stage == PIPE_SHADER_VERTEX     ? MYGPU_WORKSPACE_VERTICES
                                    : stage == PIPE_SHADER_GEOMETRY ? MYGPU_WORKSPACE_GEOMETRY
                                                                    : MYGPU_WORKSPACE_TESSELLATED);
}

struct mygpu_assembly_args
mygpu_emit_assembly(struct mygpu_context *ctx, const struct mygpu_piece *piece)
{
   const struct mygpu_draw *draw = piece->draw;
   struct mygpu_assembly_args args = {
      .vertices = piece->vertices,
      .vertex_stride = vertex_size(ctx, piece->stage),
      .min_index = draw->min_index,
      .vertices_per_instance = draw->shaded_vertices,
      .primitives_per_instance = draw->primitives,
      .first_primitive = piece->first,
   };

   mygpu_use_vertices(ctx, piece->stage);

   /* Emitted vertices are followed by their strip lengths. */
   if (piece->stage == PIPE_SHADER_GEOMETRY)
      args.strip_lengths = piece->vertices + piece->count * args.vertex_stride;
   else
      args.connected = piece->connected;
   if (piece->stage != PIPE_SHADER_VERTEX)
      return args;

   if (draw->indices)
      args.indices = mygpu_emit_indices(ctx, draw);

   if (draw->indirect) {
      mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_PLAN);
      args.strip_places = draw->planned_places;
   } else if (draw->strip_places) {
      struct mygpu_range range =
         mygpu_buffer_range(draw->strip_places, draw->strip_places_offset,
                            draw->primitives * sizeof(struct mygpu_strip_place));

      args.strip_places = mygpu_buffer_read(mygpu_context_queue(ctx), draw->strip_places, range);
   }
   return args;
}

bool
mygpu_update_geometry(struct mygpu_context *ctx)
{
   struct mygpu_geometry_key key;

   memset(&key, 0, sizeof(key));
   key.input_slots = ctx->stage[mygpu_stage_before_geometry(ctx)].shader->info.outputs;
   key.assembly = assembly_before_geometry(ctx);
   key.clamp_color = mygpu_clamps_color(ctx, PIPE_SHADER_GEOMETRY);
   return mygpu_select_kernel(ctx, PIPE_SHADER_GEOMETRY, &key, sizeof(key));
}

bool
mygpu_launch_geometry(struct mygpu_context *ctx, struct mygpu_piece *piece)
{
   struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_GEOMETRY];
   struct mygpu_piece emitted = {
      .draw = piece->draw,
      .count = piece->count * mygpu_emitted_vertices(stage->shader->nir),
      .stage = PIPE_SHADER_GEOMETRY,
   };

   emitted.vertices = mygpu_alloc_workspace(
      ctx->screen, MYGPU_WORKSPACE_GEOMETRY,
      emitted.count * (vertex_size(ctx, PIPE_SHADER_GEOMETRY) + sizeof(uint32_t)));
   if (!emitted.vertices)
      return false;

   struct mygpu_slice slice = mygpu_begin_shader_launch(ctx, PIPE_SHADER_GEOMETRY);

   if (!slice.cpu)
      return false;

   struct mygpu_assembly_args output = mygpu_emit_assembly(ctx, &emitted);

   *(struct mygpu_geometry_args *)slice.cpu = (struct mygpu_geometry_args){
      .assembly = mygpu_emit_assembly(ctx, piece),
      .output = output.vertices,
      .output_strip_lengths = output.strip_lengths,
   };

   uint32_t invocations = piece->count * MAX2(stage->shader->nir->info.gs.invocations, 1);
   mygpu_launch_items(ctx->screen, stage->kernel, slice, invocations);
   mygpu_add_statistic(ctx, PIPE_STAT_QUERY_GS_INVOCATIONS, invocations);

   *piece = emitted;
   return true;
}
