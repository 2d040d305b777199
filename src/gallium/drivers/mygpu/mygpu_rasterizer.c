/* SPDX-License-Identifier: MIT */

/* Rasterizer, viewport, scissor, clip and stipple state. */

#include "util/u_memory.h"

#include "mygpu_context.h"

static void *
mygpu_create_rasterizer(struct pipe_context *pctx, const struct pipe_rasterizer_state *state)
{
   return mem_dup(state, sizeof(*state));
}

static void
mygpu_bind_rasterizer(struct pipe_context *pctx, void *state)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->rasterizer = state;
   ctx->dirty |= MYGPU_DIRTY_ALL;
}

static void
mygpu_set_viewports(struct pipe_context *pctx, unsigned first, unsigned count,
                    const struct pipe_viewport_state *viewports)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   memcpy(&ctx->viewports[first], viewports, count * sizeof(*viewports));
   ctx->dirty |= MYGPU_DIRTY_SETUP;
}

static void
mygpu_set_scissors(struct pipe_context *pctx, unsigned first, unsigned count,
                   const struct pipe_scissor_state *scissors)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   memcpy(&ctx->scissors[first], scissors, count * sizeof(*scissors));
   ctx->dirty |= MYGPU_DIRTY_SETUP;
}

static void
mygpu_set_clip_state(struct pipe_context *pctx, const struct pipe_clip_state *clip)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->clip = *clip;
   ctx->dirty |= MYGPU_DIRTY_SETUP;
}

static void
mygpu_set_polygon_stipple(struct pipe_context *pctx, const struct pipe_poly_stipple *stipple)
{
   mygpu_context(pctx)->polygon_stipple = *stipple;
}

void
mygpu_init_rasterizer_functions(struct pipe_context *pctx)
{
   pctx->create_rasterizer_state = mygpu_create_rasterizer;
   pctx->bind_rasterizer_state = mygpu_bind_rasterizer;
   pctx->delete_rasterizer_state = mygpu_free_state;
   pctx->set_viewport_states = mygpu_set_viewports;
   pctx->set_scissor_states = mygpu_set_scissors;
   pctx->set_clip_state = mygpu_set_clip_state;
   pctx->set_polygon_stipple = mygpu_set_polygon_stipple;
}
