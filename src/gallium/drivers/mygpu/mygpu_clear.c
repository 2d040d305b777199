/* SPDX-License-Identifier: MIT */

/* Clears. */

#include "util/u_pack_color.h"

#include "mygpu_box.h"
#include "mygpu_framebuffer.h"
#include "mygpu_query.h"

static void
clear_color(struct mygpu_context *ctx, const struct pipe_surface *surface,
            const struct mygpu_rect *rect, const union pipe_color_union *color)
{
   struct pipe_box box = mygpu_surface_box(surface, rect);
   uint32_t texel[4] = {0};

   util_format_pack_rgba(surface->format, texel, color, 1);
   mygpu_fill_box(ctx, surface->texture, surface->u.tex.level, &box, texel, NULL);
}

static void
clear_depth_stencil(struct mygpu_context *ctx, const struct pipe_surface *surface,
                    const struct mygpu_rect *rect, unsigned buffers, double depth, unsigned stencil)
{
   const struct util_format_description *desc = util_format_description(surface->format);
   unsigned present = (util_format_has_depth(desc) ? PIPE_CLEAR_DEPTH : 0) |
                      (util_format_has_stencil(desc) ? PIPE_CLEAR_STENCIL : 0);
   struct pipe_box box = mygpu_surface_box(surface, rect);
   uint64_t texel = util_pack64_z_stencil(surface->format, depth, stencil);
   uint64_t stencil_bits = util_pack64_z_stencil(surface->format, 0, UINT8_MAX);
   uint64_t mask = buffers & PIPE_CLEAR_STENCIL ? stencil_bits : ~stencil_bits;

   if (buffers & present) {
      mygpu_fill_box(ctx, surface->texture, surface->u.tex.level, &box, &texel,
                     present & ~buffers ? &mask : NULL);
   }
}

static void
mygpu_clear(struct pipe_context *pctx, unsigned buffers, const struct pipe_scissor_state *scissor,
            const union pipe_color_union *color, double depth, unsigned stencil)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   const struct pipe_framebuffer_state *framebuffer = &ctx->framebuffer;
   struct mygpu_rect rect = {0, 0, framebuffer->width, framebuffer->height};

   if (!mygpu_condition_allows(ctx))
      return;

   if (scissor) {
      rect = (struct mygpu_rect){scissor->minx, scissor->miny, MIN2(scissor->maxx, rect.x1),
                                 MIN2(scissor->maxy, rect.y1)};
   }

   for (unsigned i = 0; i < framebuffer->nr_cbufs; i++) {
      if ((buffers & PIPE_CLEAR_COLOR0 << i) && framebuffer->cbufs[i])
         clear_color(ctx, framebuffer->cbufs[i], &rect, color);
   }
   if (framebuffer->zsbuf)
      clear_depth_stencil(ctx, framebuffer->zsbuf, &rect, buffers, depth, stencil);
}

static void
mygpu_clear_render_target(struct pipe_context *pctx, struct pipe_surface *surface,
                          const union pipe_color_union *color, unsigned x, unsigned y,
                          unsigned width, unsigned height, bool conditional)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   if (!conditional || mygpu_condition_allows(ctx))
      clear_color(ctx, surface, &(struct mygpu_rect){x, y, x + width, y + height}, color);
}

static void
mygpu_clear_depth_stencil(struct pipe_context *pctx, struct pipe_surface *surface, unsigned buffers,
                          double depth, unsigned stencil, unsigned x, unsigned y, unsigned width,
                          unsigned height, bool conditional)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_rect rect = {x, y, x + width, y + height};

   if (!conditional || mygpu_condition_allows(ctx))
      clear_depth_stencil(ctx, surface, &rect, buffers, depth, stencil);
}

static void
mygpu_clear_texture(struct pipe_context *pctx, struct pipe_resource *texture, unsigned level,
                    const struct pipe_box *box, const void *texel)
{
   mygpu_fill_box(mygpu_context(pctx), texture, level, box, texel, NULL);
}

void
mygpu_init_clear_functions(struct pipe_context *pctx)
{
   pctx->clear = mygpu_clear;
   pctx->clear_render_target = mygpu_clear_render_target;
   pctx->clear_depth_stencil = mygpu_clear_depth_stencil;
   pctx->clear_texture = mygpu_clear_texture;
}
