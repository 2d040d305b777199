/* SPDX-License-Identifier: MIT */

#pragma once

#include "mygpu/pipeline/mygpu_pipeline.h"
#include "pipe/p_context.h"
#include "util/u_suballoc.h"

#include "mygpu_resource.h"
#include "mygpu_screen.h"
#include "mygpu_storage_state.h"
#include "mygpu_texture_state.h"

/* Which of the draw's kernels, and arguments derived from state, must be worked out again. */
enum mygpu_dirty {
   MYGPU_DIRTY_VERTEX = 1 << 0,
   MYGPU_DIRTY_GEOMETRY = 1 << 1,
   MYGPU_DIRTY_SETUP = 1 << 2,
   MYGPU_DIRTY_RASTER = 1 << 3,
   /* Only the raster kernel's textures or tint. */
   MYGPU_DIRTY_FRAGMENT = 1 << 4,
   /* Only what is known of the vertex shader's outputs. */
   MYGPU_DIRTY_KNOWN = 1 << 5,
   MYGPU_DIRTY_TESSELLATION = 1 << 6,
   MYGPU_DIRTY_ALL = (1 << 7) - 1,
};

struct mygpu_stage_state {
   struct mygpu_shader *shader;
   struct mygpu_texture_bindings textures;
   struct mygpu_storage_bindings storage;
   /* The first is the default block, which is read from its copy in uniforms. */
   struct pipe_constant_buffer ubos[MYGPU_MAX_UBOS];
   /* What lies within each one's buffer. */
   struct mygpu_range ubo_ranges[MYGPU_MAX_UBOS];
   struct util_dynarray uniforms;

   struct mygpu_kernel *kernel;
   /* Those of the images follow those of the textures in use. */
   struct mygpu_texture_key texture_keys[MYGPU_MAX_TEXTURES + MYGPU_MAX_IMAGES];
};

struct mygpu_vertex_elements {
   unsigned count;
   struct pipe_vertex_element elements[MYGPU_MAX_ATTRIBUTES];
   /* Masks of the components that are not a float's default. */
   uint8_t fetched[MYGPU_MAX_ATTRIBUTES];
};

/* A vertex element in its buffer. */
struct mygpu_attribute {
   /* NULL if not even the first element lies in one. */
   struct mygpu_resource *buffer;
   struct mygpu_range first;
   struct mygpu_attribute_args args;
};

/* What queries count. Those of transform feedback have one for each stream. */
enum mygpu_counted {
   MYGPU_COUNTED_STATISTIC,
   MYGPU_COUNTED_SAMPLES = PIPE_STAT_QUERY_CS_INVOCATIONS + 1,
   MYGPU_COUNTED_GENERATED,
   MYGPU_COUNTED_WRITTEN = MYGPU_COUNTED_GENERATED + PIPE_MAX_VERTEX_STREAMS,
   MYGPU_COUNTED_DROPPED = MYGPU_COUNTED_WRITTEN + PIPE_MAX_VERTEX_STREAMS,
   MYGPU_COUNTED_ANY_DROPPED = MYGPU_COUNTED_DROPPED + PIPE_MAX_VERTEX_STREAMS,
   MYGPU_COUNTED_KINDS,
};

struct mygpu_context {
   struct pipe_context base;
   struct mygpu_screen *screen;
   struct blitter_context *blitter;
   struct u_suballocator descriptors;
   enum mygpu_dirty dirty;

   struct mygpu_stage_state stage[PIPE_SHADER_TYPES];

   struct mygpu_vertex_elements *vertex_elements;
   struct pipe_vertex_buffer vertex_buffers[PIPE_MAX_ATTRIBS];
   unsigned vertex_buffer_count;

   uint8_t patch_vertices;
   float default_levels[MYGPU_LEVELS];

   struct pipe_stream_output_target *capture_targets[PIPE_MAX_SO_BUFFERS];
   unsigned capture_target_count;
   enum mesa_prim capture_mode;

   struct pipe_rasterizer_state *rasterizer;
   struct pipe_viewport_state viewports[PIPE_MAX_VIEWPORTS];
   struct pipe_scissor_state scissors[PIPE_MAX_VIEWPORTS];
   struct pipe_clip_state clip;
   struct pipe_poly_stipple polygon_stipple;

   struct pipe_depth_stencil_alpha_state *zsa;
   struct pipe_stencil_ref stencil_ref;
   struct pipe_blend_state *blend;
   struct pipe_blend_color blend_color;
   unsigned sample_mask, min_samples;
   struct pipe_framebuffer_state framebuffer;

   struct {
      struct mygpu_query *active[MYGPU_COUNTED_KINDS];
      /* A bit for each of those that is set. */
      uint32_t mask;
      /* What the host has counted, ever. */
      uint64_t statistics[MYGPU_COUNTED_SAMPLES];
      bool paused;
   } queries;

   struct {
      struct pipe_query *query;
      bool skip_when;
      enum pipe_render_cond_flag mode;
   } condition;

   /* Derived from the above by the last draw. */
   struct mygpu_assembly_key input_assembly;
   struct mygpu_attribute attributes[MYGPU_MAX_ATTRIBUTES];
   /* An instance has an even number, so each piece of the draw pairs them up alike. */
   bool even_primitives;
   /* As mygpu_known_ones() has them. */
   unsigned known_ones;
   struct mygpu_control_key control_key;
   struct mygpu_kernel *connect_kernel;
   /* What each viewport reaches, and all that are in use. */
   struct mygpu_rect viewport_rects[PIPE_MAX_VIEWPORTS];
   struct mygpu_rect drawn_rect;
   struct mygpu_setup_key setup_key;
   struct mygpu_kernel *setup_kernel;
   struct mygpu_setup_args *setup_args;
   struct mygpu_raster_key raster_key;
   struct mygpu_raster_args raster_args;
};

static inline struct mygpu_context *
mygpu_context(struct pipe_context *context)
{
   return (struct mygpu_context *)context;
}

static inline struct mygpu_queue *
mygpu_context_queue(struct mygpu_context *ctx)
{
   return &ctx->screen->queue;
}

static inline void
mygpu_dirty_textures(struct mygpu_context *ctx, enum pipe_shader_type stage)
{
   /* A dispatch always picks its kernel anew. */
   static const enum mygpu_dirty dirty[PIPE_SHADER_TYPES] = {
      [PIPE_SHADER_VERTEX] = MYGPU_DIRTY_VERTEX,
      [PIPE_SHADER_TESS_CTRL] = MYGPU_DIRTY_TESSELLATION,
      [PIPE_SHADER_TESS_EVAL] = MYGPU_DIRTY_TESSELLATION,
      [PIPE_SHADER_GEOMETRY] = MYGPU_DIRTY_GEOMETRY,
      [PIPE_SHADER_FRAGMENT] = MYGPU_DIRTY_FRAGMENT,
   };

   ctx->dirty |= dirty[stage];
}

struct pipe_context *mygpu_context_create(struct pipe_screen *screen, void *priv, unsigned flags);

/* Tells the program, through GL_KHR_debug, that the work was not done. */
void mygpu_report_skipped(struct mygpu_context *ctx, const char *work);

/* Deletes a constant state object that is one allocation. */
void mygpu_free_state(struct pipe_context *pctx, void *state);

void mygpu_init_blend_functions(struct pipe_context *pctx);
void mygpu_init_blit_functions(struct pipe_context *pctx);
void mygpu_init_capture_functions(struct pipe_context *pctx);
void mygpu_init_clear_functions(struct pipe_context *pctx);
void mygpu_init_compute_functions(struct pipe_context *pctx);
void mygpu_init_constant_functions(struct pipe_context *pctx);
void mygpu_init_draw_functions(struct pipe_context *pctx);
void mygpu_init_framebuffer_functions(struct pipe_context *pctx);
void mygpu_init_query_functions(struct pipe_context *pctx);
void mygpu_init_rasterizer_functions(struct pipe_context *pctx);
void mygpu_init_shader_functions(struct pipe_context *pctx);
void mygpu_init_tessellation_functions(struct pipe_context *pctx);
void mygpu_init_transfer_functions(struct pipe_context *pctx);
void mygpu_init_vertex_functions(struct pipe_context *pctx);
void mygpu_init_zsa_functions(struct pipe_context *pctx);
