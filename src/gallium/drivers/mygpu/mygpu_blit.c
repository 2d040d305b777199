/* SPDX-License-Identifier: MIT */

/* Copies and blits. A blit that is no plain copy is a draw. */

#include "util/log.h"
#include "util/u_blitter.h"
#include "util/u_surface.h"

#include "mygpu_box.h"
#include "mygpu_query.h"

static void
mygpu_resource_copy_region(struct pipe_context *pctx, struct pipe_resource *dst, unsigned dst_level,
                           unsigned x, unsigned y, unsigned z, struct pipe_resource *src,
                           unsigned src_level, const struct pipe_box *src_box)
{
   struct pipe_box dst_box;

   /* What is never rendered to has a current host copy, with no alignment to keep to. */
   if (dst->target == PIPE_BUFFER || util_format_is_compressed(dst->format) ||
       util_format_is_compressed(src->format)) {
      util_resource_copy_region(pctx, dst, dst_level, x, y, z, src, src_level, src_box);
      return;
   }

   u_box_3d(x, y, z, src_box->width, src_box->height, src_box->depth, &dst_box);
   mygpu_copy_box(mygpu_context(pctx), dst, dst_level, &dst_box, src, src_level, src_box);
}

static void
save_state(struct mygpu_context *ctx)
{
   struct blitter_context *blitter = ctx->blitter;
   struct mygpu_stage_state *fragment = &ctx->stage[PIPE_SHADER_FRAGMENT];

   util_blitter_save_vertex_buffers(blitter, ctx->vertex_buffers, ctx->vertex_buffer_count);
   util_blitter_save_vertex_elements(blitter, ctx->vertex_elements);
   util_blitter_save_vertex_shader(blitter, ctx->stage[PIPE_SHADER_VERTEX].shader);
   util_blitter_save_tessctrl_shader(blitter, ctx->stage[PIPE_SHADER_TESS_CTRL].shader);
   util_blitter_save_tesseval_shader(blitter, ctx->stage[PIPE_SHADER_TESS_EVAL].shader);
   util_blitter_save_geometry_shader(blitter, ctx->stage[PIPE_SHADER_GEOMETRY].shader);
   util_blitter_save_so_targets(blitter, ctx->capture_target_count, ctx->capture_targets,
                                ctx->capture_mode);
   util_blitter_save_rasterizer(blitter, ctx->rasterizer);
   util_blitter_save_viewport(blitter, ctx->viewports);
   util_blitter_save_scissor(blitter, ctx->scissors);
   util_blitter_save_fragment_shader(blitter, fragment->shader);
   util_blitter_save_fragment_sampler_states(blitter, MYGPU_MAX_TEXTURES,
                                             (void **)fragment->textures.samplers);
   util_blitter_save_fragment_sampler_views(blitter, MYGPU_MAX_TEXTURES, fragment->textures.views);
   util_blitter_save_blend(blitter, ctx->blend);
   util_blitter_save_depth_stencil_alpha(blitter, ctx->zsa);
   util_blitter_save_stencil_ref(blitter, &ctx->stencil_ref);
   util_blitter_save_sample_mask(blitter, ctx->sample_mask, ctx->min_samples);
   util_blitter_save_framebuffer(blitter, &ctx->framebuffer);
   util_blitter_save_render_condition(blitter, ctx->condition.query, ctx->condition.skip_when,
                                      ctx->condition.mode);
}

/*
 * At a scale of p / q, pixel centres fall on multiples of 1 / 2q of a texel. Half of that keeps
 * them off the texels' edges, where rounding would pick a side that differs from row to row.
 */
static void
avoid_texel_edges(float *from, float *to, unsigned size, unsigned pixels)
{
   float span = fabsf(*to - *from);
   unsigned divisor = lroundf(span * size), rest = pixels;

   /* An unscaled blit counts in texels, and meets no edge. */
   if (!pixels || span == pixels)
      return;

   while (rest) {
      unsigned next = divisor % rest;
      divisor = rest;
      rest = next;
   }

   float shift = divisor / (4.0f * pixels * size);
   *from += shift;
   *to += shift;
}

static void
draw_nearest_rectangle(struct blitter_context *blitter, void *elements, blitter_get_vs_func get_vs,
                       int x1, int y1, int x2, int y2, float depth, unsigned instances,
                       enum blitter_attrib_type type, const union blitter_attrib *attrib)
{
   const struct pipe_sampler_view *view =
      mygpu_context(blitter->pipe)->stage[PIPE_SHADER_FRAGMENT].textures.views[0];

   /* There was no memory for it. */
   if (!view)
      return;

   bool normalized = view->target != PIPE_TEXTURE_RECT && view->texture->nr_samples <= 1;
   unsigned level = view->u.tex.first_level;
   union blitter_attrib moved = *attrib;

   avoid_texel_edges(&moved.texcoord.x1, &moved.texcoord.x2,
                     normalized ? u_minify(view->texture->width0, level) : 1, abs(x2 - x1));
   avoid_texel_edges(&moved.texcoord.y1, &moved.texcoord.y2,
                     normalized ? u_minify(view->texture->height0, level) : 1, abs(y2 - y1));
   util_blitter_draw_rectangle(blitter, elements, get_vs, x1, y1, x2, y2, depth, instances, type,
                               &moved);
}

static void
mygpu_blit(struct pipe_context *pctx, const struct pipe_blit_info *info)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   if (info->render_condition_enable && !mygpu_condition_allows(ctx))
      return;

   if (util_try_blit_via_copy_region(pctx, info, false))
      return;

   if (!util_blitter_is_blit_supported(ctx->blitter, info)) {
      mesa_loge("mygpu: cannot blit from %s to %s", util_format_short_name(info->src.format),
                util_format_short_name(info->dst.format));
      return;
   }

   ctx->blitter->draw_rectangle = info->filter == PIPE_TEX_FILTER_NEAREST
                                     ? draw_nearest_rectangle
                                     : util_blitter_draw_rectangle;
   save_state(ctx);
   util_blitter_blit(ctx->blitter, info, NULL);
}

void
mygpu_init_blit_functions(struct pipe_context *pctx)
{
   pctx->resource_copy_region = mygpu_resource_copy_region;
   pctx->blit = mygpu_blit;
}
