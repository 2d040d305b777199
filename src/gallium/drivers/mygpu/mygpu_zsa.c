/* SPDX-License-Identifier: MIT */

/* Depth, stencil and alpha test state. */

#include "util/u_memory.h"

#include "mygpu_draw.h"

static void *
mygpu_create_zsa(struct pipe_context *pctx, const struct pipe_depth_stencil_alpha_state *state)
{
   return mem_dup(state, sizeof(*state));
}

static void
mygpu_bind_zsa(struct pipe_context *pctx, void *state)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->zsa = state;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
mygpu_set_stencil_ref(struct pipe_context *pctx, const struct pipe_stencil_ref ref)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->stencil_ref = ref;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
derive_depth(const struct mygpu_context *ctx, struct mygpu_raster_key *key)
{

   key->depth_test = true;
   key->depth_func = ctx->zsa->depth_func;
   key->depth_write = ctx->zsa->depth_writemask;
}

static void
derive_stencil(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
               struct mygpu_raster_args *args)
{
   key->stencil_test = true;

   for (unsigned face = 0; face < 2; face++) {
      unsigned source = ctx->zsa->stencil[face].enabled ? face : 0;
      const struct pipe_stencil_state *state = &ctx->zsa->stencil[source];

      key->stencil[face] =
         (struct mygpu_stencil_key){state->func, state->fail_op, state->zfail_op, state->zpass_op};
      args->stencil[face] = (struct mygpu_stencil_args){ctx->stencil_ref.ref_value[source],
                                                        state->valuemask, state->writemask};
   }
}

/* With a fixed-point colour buffer, alpha is tested in fixed point. */
static void
derive_alpha(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
             struct mygpu_raster_args *args)
{
   const struct pipe_surface *surface =
      ctx->framebuffer.nr_cbufs ? ctx->framebuffer.cbufs[0] : NULL;
   enum pipe_format format = surface ? surface->format : PIPE_FORMAT_R8G8B8A8_UNORM;
   float reference = ctx->zsa->alpha_ref_value;

   if (util_format_is_unorm(format))
      key->alpha_bits = util_format_description(format)->channel[0].size > 10 ? 16 : 8;
   args->alpha_reference =
      key->alpha_bits ? (uint32_t)(SATURATE(reference) * BITFIELD_MASK(key->alpha_bits) + 0.5f)
                      : fui(reference);
}

void
mygpu_derive_zsa(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
                 struct mygpu_raster_args *args)
{
   const struct pipe_depth_stencil_alpha_state *zsa = ctx->zsa;
   const struct pipe_surface *surface = ctx->framebuffer.zsbuf;

   key->alpha_func = zsa->alpha_enabled ? zsa->alpha_func : PIPE_FUNC_ALWAYS;
   if (zsa->alpha_enabled)
      derive_alpha(ctx, key, args);

   if (!surface)
      return;

   const struct util_format_description *desc = util_format_description(surface->format);

   if (zsa->depth_enabled && util_format_has_depth(desc))
      derive_depth(ctx, key);
   if (zsa->stencil[0].enabled && util_format_has_stencil(desc))
      derive_stencil(ctx, key, args);
   if (key->depth_test || key->stencil_test)
      key->depth_stencil_format = surface->format;
}

void
mygpu_init_zsa_functions(struct pipe_context *pctx)
{
   pctx->create_depth_stencil_alpha_state = mygpu_create_zsa;
   pctx->bind_depth_stencil_alpha_state = mygpu_bind_zsa;
   pctx->delete_depth_stencil_alpha_state = mygpu_free_state;
   pctx->set_stencil_ref = mygpu_set_stencil_ref;
}
