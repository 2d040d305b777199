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
   util_blitter_save_geometry_shader(blitter, ctx->stage[PIPE_SHADER_GEOMETRY].shader);
   util_blitter_save_so_targets(blitter, ctx->capture_target_count, ctx->capture_targets,
                                ctx->capture_mode);
   util_blitter_save_rasterizer(blitter, ctx->rasterizer);
   util_blitter_save_viewport(blitter, &ctx->viewport);
   util_blitter_save_scissor(blitter, &ctx->scissor);
   util_blitter_save_fragment_shader(blitter, fragment->shader);
   util_blitter_save_fragment_sampler_states(blitter, MYGPU_MAX_TEXTURES,
                                             (void **)fragment->textures.samplers);
   util_blitter_save_fragment_sampler_views(blitter, MYGPU_MAX_TEXTURES, fragment->textures.views);
   util_blitter_save_blend(blitter, ctx->blend);
   util_blitter_save_depth_stencil_alpha(blitter, ctx->zsa);
   util_blitter_save_stencil_ref(blitter, &ctx->stencil_ref);
   util_blitter_save_sample_mask(blitter, ctx->sample_mask, 0);
   util_blitter_save_framebuffer(blitter, &ctx->framebuffer);
   util_blitter_save_render_condition(blitter, ctx->condition.query, ctx->condition.skip_when,
                                      ctx->condition.mode);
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

   save_state(ctx);
   util_blitter_blit(ctx->blitter, info, NULL);
}

void
mygpu_init_blit_functions(struct pipe_context *pctx)
{
   pctx->resource_copy_region = mygpu_resource_copy_region;
   pctx->blit = mygpu_blit;
}
