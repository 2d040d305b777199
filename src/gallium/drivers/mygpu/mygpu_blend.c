/* SPDX-License-Identifier: MIT */

/* Blend state. */

#include "util/u_memory.h"

#include "mygpu_draw.h"

static void *
mygpu_create_blend(struct pipe_context *pctx, const struct pipe_blend_state *state)
{
   return mem_dup(state, sizeof(*state));
}

static void
mygpu_bind_blend(struct pipe_context *pctx, void *state)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->blend = state;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
mygpu_set_blend_color(struct pipe_context *pctx, const struct pipe_blend_color *color)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->blend_color = *color;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
mygpu_set_sample_mask(struct pipe_context *pctx, unsigned mask)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->sample_mask = mask;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
mygpu_set_min_samples(struct pipe_context *pctx, unsigned samples)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->min_samples = samples;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
derive_color(const struct mygpu_context *ctx, unsigned target, struct mygpu_color_key *key)
{
   const struct pipe_blend_state *blend = ctx->blend;
   enum pipe_format format = ctx->framebuffer.cbufs[target]->format;
   const struct pipe_rt_blend_state *rt = &blend->rt[blend->independent_blend_enable ? target : 0];
   unsigned present = util_format_colormask(util_format_description(format));

   if (!(rt->colormask & present) && !ctx->stage[PIPE_SHADER_FRAGMENT].shader->info.reads_colors)
      return;

   key->format = format;
   key->mask = (rt->colormask | ~present) & PIPE_MASK_RGBA;
   key->blend = rt->blend_enable && !blend->logicop_enable && !util_format_is_pure_integer(format);

   if (key->blend) {
      key->rgb_func = rt->rgb_func;
      key->rgb_src = rt->rgb_src_factor;
      key->rgb_dst = rt->rgb_dst_factor;
      key->alpha_func = rt->alpha_func;
      key->alpha_src = rt->alpha_src_factor;
      key->alpha_dst = rt->alpha_dst_factor;
   }
}

void
mygpu_derive_blend(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
                   struct mygpu_raster_args *args)
{
   const struct pipe_blend_state *blend = ctx->blend;

   for (unsigned i = 0; i < ctx->framebuffer.nr_cbufs; i++) {
      if (ctx->framebuffer.cbufs[i])
         derive_color(ctx, i, &key->color[i]);
   }

   key->logic_op = blend->logicop_enable ? blend->logicop_func : PIPE_LOGICOP_COPY;
   key->alpha_to_coverage = key->multisample && blend->alpha_to_coverage;
   key->alpha_to_one = key->multisample && blend->alpha_to_one;
   memcpy(args->blend_color, ctx->blend_color.color, sizeof(args->blend_color));
   args->sample_mask = key->multisample ? ctx->sample_mask : ~0u;
}

void
mygpu_init_blend_functions(struct pipe_context *pctx)
{
   pctx->create_blend_state = mygpu_create_blend;
   pctx->bind_blend_state = mygpu_bind_blend;
   pctx->delete_blend_state = mygpu_free_state;
   pctx->set_blend_color = mygpu_set_blend_color;
   pctx->set_sample_mask = mygpu_set_sample_mask;
   pctx->set_min_samples = mygpu_set_min_samples;
}
