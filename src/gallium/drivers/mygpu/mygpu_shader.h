/* SPDX-License-Identifier: MIT */

/* Shader objects, and the part of a launch that any stage's shader needs. */

#pragma once

#include "mygpu_context.h"

/* What transform feedback takes from a vertex. */
struct mygpu_capture_layout {
   uint32_t stride[PIPE_MAX_SO_BUFFERS];
   uint8_t stream[PIPE_MAX_SO_BUFFERS];
   /* Buffer n has the words from first_word[n] to first_word[n + 1]. */
   uint32_t first_word[PIPE_MAX_SO_BUFFERS + 1];
   struct util_dynarray words;
};

struct mygpu_shader {
   nir_shader *nir;
   struct mygpu_shader_info info;
   struct mygpu_capture_layout capture;
   struct mygpu_variants variants;
};

static inline enum pipe_shader_type
mygpu_stage_before_geometry(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_TESS_EVAL].shader ? PIPE_SHADER_TESS_EVAL : PIPE_SHADER_VERTEX;
}

/* The stage whose vertices go on to be captured and drawn. */
static inline enum pipe_shader_type
mygpu_last_vertex_stage(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_GEOMETRY].shader ? PIPE_SHADER_GEOMETRY
                                                  : mygpu_stage_before_geometry(ctx);
}

static inline const struct mygpu_shader *
mygpu_last_vertex_shader(const struct mygpu_context *ctx)
{
   return ctx->stage[mygpu_last_vertex_stage(ctx)].shader;
}

static inline bool
mygpu_clamps_color(const struct mygpu_context *ctx, enum pipe_shader_type stage)
{
   return ctx->rasterizer->clamp_vertex_color && stage == mygpu_last_vertex_stage(ctx);
}

static inline struct mygpu_patch_layout
mygpu_control_outputs(const struct mygpu_shader *shader)
{
   return (struct mygpu_patch_layout){shader->info.outputs, shader->info.patch_slots,
                                      shader->nir->info.tess.tcs_vertices_out};
}

/* Sets the stage's kernel, from its textures and the key that mygpu_pipeline.h names for it. */
bool mygpu_select_kernel(struct mygpu_context *ctx, enum pipe_shader_type stage, const void *key,
                         size_t key_size);

/* mygpu_begin_launch(), with the uniforms and all that is bound filled in. */
struct mygpu_slice mygpu_begin_shader_launch(struct mygpu_context *ctx,
                                             enum pipe_shader_type stage);

/* mygpu_constants.c */

/* The arguments of a shader that uses any buffer end with this many bytes of zeros. */
#define MYGPU_VECTOR_SIZE 16

unsigned mygpu_uniforms_size(const struct mygpu_stage_state *stage);
void mygpu_emit_constants(struct mygpu_queue *queue, const struct mygpu_stage_state *stage,
                          struct mygpu_slice args);

/* mygpu_capture.c */
void mygpu_init_capture_layout(struct mygpu_shader *shader);
