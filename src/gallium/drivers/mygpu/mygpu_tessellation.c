/* SPDX-License-Identifier: MIT */
/*
 * Tessellation's state and launches. Only the control kernel knows how much a patch makes, so
 * the host reads the counts, and cuts the patches into pieces by them.
 */

#include "mygpu_draw.h"
#include "mygpu_query.h"

static void
mygpu_set_tess_state(struct pipe_context *pctx, const float outer[4], const float inner[2])
{
   float *levels = mygpu_context(pctx)->default_levels;

   memcpy(levels, outer, 4 * sizeof(float));
   memcpy(levels + MYGPU_FIRST_INNER_LEVEL, inner, 2 * sizeof(float));
}

static void
mygpu_set_patch_vertices(struct pipe_context *pctx, uint8_t vertices)
{
   mygpu_context(pctx)->patch_vertices = MIN2(vertices, MYGPU_MAX_PATCH_VERTICES);
}

void
mygpu_init_tessellation_functions(struct pipe_context *pctx)
{
   pctx->set_tess_state = mygpu_set_tess_state;
   pctx->set_patch_vertices = mygpu_set_patch_vertices;
}

struct mygpu_assembly_key
mygpu_tessellated_assembly(const struct mygpu_context *ctx)
{
   const shader_info *info = &ctx->stage[PIPE_SHADER_TESS_EVAL].shader->nir->info;

   return (struct mygpu_assembly_key){
      .mode = info->tess.point_mode                                   ? MESA_PRIM_POINTS
              : info->tess._primitive_mode == TESS_PRIMITIVE_ISOLINES ? MESA_PRIM_LINES
                                                                      : MESA_PRIM_TRIANGLES,
      .source = MYGPU_BY_TESSELLATION,
      .first_provokes = ctx->input_assembly.first_provokes,
   };
}

static bool
update_control(struct mygpu_context *ctx)
{
   struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_TESS_CTRL];
   const shader_info *info = &ctx->stage[PIPE_SHADER_TESS_EVAL].shader->nir->info;
   struct mygpu_control_key *key = &ctx->control_key;

   memset(key, 0, sizeof(*key));
   key->input_slots = ctx->stage[PIPE_SHADER_VERTEX].shader->info.outputs;
   key->assembly = ctx->input_assembly;
   key->domain = (struct mygpu_domain_key){info->tess._primitive_mode, info->tess.spacing,
                                           info->tess.ccw, info->tess.point_mode};

   if (stage->shader) {
      key->output = mygpu_control_outputs(stage->shader);
      return mygpu_select_kernel(ctx, PIPE_SHADER_TESS_CTRL, key, sizeof(*key));
   }

   key->output = (struct mygpu_patch_layout){key->input_slots, 0, key->assembly.patch_vertices};
   stage->kernel = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_CONTROL, key);
   return stage->kernel;
}

bool
mygpu_update_tessellation(struct mygpu_context *ctx)
{
   struct mygpu_evaluation_key key;

   if (!update_control(ctx))
      return false;

   memset(&key, 0, sizeof(key));
   key.input = ctx->control_key.output;
   key.input.vertices = 0;
   key.domain = ctx->control_key.domain;
   key.clamp_color = mygpu_clamps_color(ctx, PIPE_SHADER_TESS_EVAL);

   ctx->connect_kernel = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_CONNECT, &key.domain);
   return ctx->connect_kernel && mygpu_select_kernel(ctx, PIPE_SHADER_TESS_EVAL, &key, sizeof(key));
}

uint32_t
mygpu_most_patches(const struct mygpu_context *ctx)
{
   return MIN3(MYGPU_PIECE_PRIMITIVES,
               MYGPU_PIECE_VERTEX_BYTES / mygpu_patch_size(&ctx->control_key.output),
               ctx->stage[PIPE_SHADER_TESS_CTRL].kernel->capacity);
}

bool
mygpu_launch_control(struct mygpu_context *ctx, const struct mygpu_piece *piece,
                     struct mygpu_patches *patches, void **memory)
{
   struct mygpu_screen *screen = ctx->screen;
   struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_TESS_CTRL];
   uint32_t counts_size =
      align(piece->count * sizeof(struct mygpu_patch_counts), MYGPU_TRANSFER_ALIGN);
   uint32_t counts = mygpu_reserve_workspace(screen, MYGPU_WORKSPACE_PATCH_COUNTS, counts_size);

   patches->counts = *memory = calloc(1, counts_size);
   patches->count = piece->count;
   patches->address =
      mygpu_alloc_workspace(screen, MYGPU_WORKSPACE_PATCHES,
                            (uint64_t)piece->count * mygpu_patch_size(&ctx->control_key.output));
   if (!*memory || !counts || !patches->address)
      return false;

   struct mygpu_slice slice =
      stage->shader ? mygpu_begin_shader_launch(ctx, PIPE_SHADER_TESS_CTRL)
                    : mygpu_begin_launch(screen, stage->kernel, sizeof(struct mygpu_control_args));
   struct mygpu_control_args *args = slice.cpu;
   if (!args)
      return false;

   mygpu_use_workspace(screen, MYGPU_WORKSPACE_PATCH_COUNTS);
   mygpu_use_workspace(screen, MYGPU_WORKSPACE_PATCHES);
   args->assembly = mygpu_emit_assembly(ctx, piece);
   args->patches = patches->address;
   args->counts = counts;
   memcpy(args->default_levels, ctx->default_levels, sizeof(args->default_levels));
   mygpu_launch_items(screen, stage->kernel, slice, piece->count);
   mygpu_add_statistic(ctx, PIPE_STAT_QUERY_HS_INVOCATIONS, piece->count);

   return !screen->queue.upload_failed &&
          mygpu_queue_download(&screen->queue,
                               &screen->workspaces[MYGPU_WORKSPACE_PATCH_COUNTS].memory, 0, *memory,
                               counts_size);
}

static bool
launch_on_patches(struct mygpu_context *ctx, struct mygpu_kernel *kernel, struct mygpu_slice slice,
                  const struct mygpu_tessellation_args *args,
                  const struct mygpu_patch_counts *counts, uint32_t items)
{
   if (!slice.cpu)
      return false;

   struct mygpu_slice table = mygpu_queue_alloc_args(
      mygpu_context_queue(ctx), args->patch_count * sizeof(struct mygpu_patch_start));
   struct mygpu_patch_start next = {0, 0};
   if (!table.cpu)
      return false;

   for (unsigned i = 0; i < args->patch_count; i++) {
      ((struct mygpu_patch_start *)table.cpu)[i] = next;
      next.vertex += counts[i].vertices;
      next.primitive += counts[i].primitives;
   }

   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_PATCHES);
   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_TESSELLATED);
   *(struct mygpu_tessellation_args *)slice.cpu = *args;
   ((struct mygpu_tessellation_args *)slice.cpu)->starts = table.address;
   mygpu_launch_items(ctx->screen, kernel, slice, items);
   return true;
}

bool
mygpu_launch_evaluation(struct mygpu_context *ctx, struct mygpu_patches *patches,
                        struct mygpu_piece *piece)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_TESS_EVAL];
   const struct mygpu_patch_counts *counts = patches->counts;
   struct mygpu_tessellation_args args = {
      .patches = patches->address,
      .patch_size = mygpu_patch_size(&ctx->control_key.output),
      .patch_vertices = ctx->control_key.output.vertices,
      .vertex_stride = stage->shader->info.vertex_size,
   };
   uint32_t most_vertices =
      MIN2(MYGPU_PIECE_VERTEX_BYTES / args.vertex_stride, stage->kernel->capacity);
   uint32_t vertices = 0, primitives = 0;

   do {
      vertices += patches->counts->vertices;
      primitives += patches->counts++->primitives;
      patches->address += args.patch_size;
      args.patch_count++;
   } while (--patches->count &&
            primitives + patches->counts->primitives <= MYGPU_PIECE_PRIMITIVES &&
            vertices + patches->counts->vertices <= most_vertices);

   *piece = (struct mygpu_piece){
      .draw = piece->draw, .stage = PIPE_SHADER_TESS_EVAL, .count = primitives};
   if (!primitives)
      return true;

   piece->vertices = args.vertices = mygpu_alloc_workspace(
      ctx->screen, MYGPU_WORKSPACE_TESSELLATED,
      vertices * args.vertex_stride + primitives * sizeof(struct mygpu_connected));
   piece->connected = args.connected = args.vertices + vertices * args.vertex_stride;
   mygpu_add_statistic(ctx, PIPE_STAT_QUERY_DS_INVOCATIONS, vertices);

   return args.vertices &&
          launch_on_patches(ctx, ctx->connect_kernel,
                            mygpu_begin_launch(ctx->screen, ctx->connect_kernel, sizeof(args)),
                            &args, counts, primitives) &&
          launch_on_patches(ctx, stage->kernel,
                            mygpu_begin_shader_launch(ctx, PIPE_SHADER_TESS_EVAL), &args, counts,
                            vertices);
}
