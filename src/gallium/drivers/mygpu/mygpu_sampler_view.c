/* SPDX-License-Identifier: MIT */

/* Sampler views. Each is worked out once, when it is created, and keeps a descriptor on the device.
 */

#include "mygpu/pipeline/format/mygpu_format.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"

#include "mygpu_context.h"
#include "mygpu_resource.h"
#include "mygpu_sampler.h"

static bool
describe_buffer(struct mygpu_sampler_view *view, struct mygpu_descriptor *descriptor)
{
   const struct mygpu_resource *resource = mygpu_resource(view->base.texture);
   uint32_t texel_size = util_format_get_blocksize(view->base.format);
   uint32_t start = MIN2(view->base.u.buf.offset, resource->base.width0);
   uint32_t texels = MIN2(view->base.u.buf.size, resource->base.width0 - start) / texel_size;

   view->texels = (struct mygpu_range){start, start + texels * texel_size};
   mygpu_describe_buffer(resource->memory.bo.address + start, texels, descriptor);
   return texels > 0;
}

/* How many of first to last, inclusive, are below the limit. */
static uint32_t
count_below(uint32_t first, uint32_t last, uint32_t limit)
{
   uint32_t end = MIN2(last + 1, limit);
   return end > first ? end - first : 0;
}

static enum mygpu_view_kind
view_kind(enum pipe_texture_target target)
{
   switch (target) {
   case PIPE_TEXTURE_2D:
      return MYGPU_VIEW_2D;
   case PIPE_TEXTURE_3D:
      return MYGPU_VIEW_SLICES;
   case PIPE_TEXTURE_CUBE:
   case PIPE_TEXTURE_CUBE_ARRAY:
      return MYGPU_VIEW_FACES;
   default:
      return MYGPU_VIEW_LAYERS;
   }
}

static bool
describe_image(struct mygpu_sampler_view *view, struct mygpu_descriptor *descriptor)
{
   const struct pipe_sampler_view *base = &view->base;
   const struct pipe_resource *image = base->texture;
   const struct mygpu_resource *resource = mygpu_resource(base->texture);

   const struct mygpu_view_desc desc = {
      .kind = view_kind(base->target),
      .format = base->format,
      .address = resource->memory.bo.address,
      .width = image->width0,
      .height = image->height0,
      .depth = image->depth0,
      .samples = image->nr_samples,
      .first_level = base->u.tex.first_level,
      .levels = count_below(base->u.tex.first_level, base->u.tex.last_level, image->last_level + 1),
      .first_layer = base->u.tex.first_layer,
      .layers = count_below(base->u.tex.first_layer, base->u.tex.last_layer,
                            util_num_layers(image, base->u.tex.first_level)),
   };

   const struct util_format_block *block = &util_format_description(base->format)->block;
   if (desc.levels == 0 ||
       memcmp(block, &util_format_description(image->format)->block, sizeof(*block)) != 0)
      return false;

   unsigned next_level = desc.first_level + desc.levels;
   view->texels.start = resource->layout.level[desc.first_level].offset;
   view->texels.end = next_level > image->last_level ? resource->layout.size
                                                     : resource->layout.level[next_level].offset;

   mygpu_describe_image(&resource->layout, &desc, descriptor, &view->tex);
   return descriptor->level[0].size[2] > 0;
}

static bool
store_descriptor(struct mygpu_context *ctx, struct mygpu_sampler_view *view,
                 const struct mygpu_descriptor *descriptor)
{
   unsigned size = mygpu_descriptor_size(descriptor);
   unsigned offset;

   u_suballocator_alloc(&ctx->descriptors, size, MYGPU_LINE_SIZE, &offset,
                        &view->descriptor_buffer);
   if (!view->descriptor_buffer)
      return false;

   view->descriptor = (struct mygpu_range){offset, offset + size};
   pipe_buffer_write_nooverlap(&ctx->base, view->descriptor_buffer, offset, size, descriptor);
   return true;
}

static void
mygpu_sampler_view_destroy(struct pipe_context *pctx, struct pipe_sampler_view *base)
{
   struct mygpu_sampler_view *view = (struct mygpu_sampler_view *)base;

   pipe_resource_reference(&view->descriptor_buffer, NULL);
   pipe_resource_reference(&base->texture, NULL);
   FREE_CL(view);
}

static struct pipe_sampler_view *
mygpu_create_sampler_view(struct pipe_context *pctx, struct pipe_resource *texture,
                          const struct pipe_sampler_view *template)
{
   struct mygpu_sampler_view *view = CALLOC_STRUCT_CL(mygpu_sampler_view);
   if (!view)
      return NULL;

   struct pipe_sampler_view *base = &view->base;
   *base = *template;
   base->context = pctx;
   base->texture = NULL;
   pipe_reference_init(&base->reference, 1);
   pipe_resource_reference(&base->texture, texture);

   struct mygpu_descriptor descriptor;
   bool has_texels =
      (mygpu_format_can_unpack(base->format) || mygpu_format_is_fxt1(base->format)) &&
      (texture->target == PIPE_BUFFER ? describe_buffer(view, &descriptor)
                                      : describe_image(view, &descriptor));
   if (!has_texels)
      return base;

   if (!store_descriptor(mygpu_context(pctx), view, &descriptor)) {
      mygpu_sampler_view_destroy(pctx, base);
      return NULL;
   }

   view->levels = descriptor.levels;
   view->integer = util_format_is_pure_integer(base->format);
   view->depth = util_format_has_depth(util_format_description(base->format));
   view->key.format = base->format;
   view->key.swizzle =
      base->swizzle_r | base->swizzle_g << 3 | base->swizzle_b << 6 | base->swizzle_a << 9;
   return base;
}

static void
mygpu_set_sampler_views(struct pipe_context *pctx, enum pipe_shader_type stage, unsigned start,
                        unsigned count, unsigned unbind_trailing, bool take_ownership,
                        struct pipe_sampler_view **views)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct pipe_sampler_view **slots = ctx->stage[stage].textures.views;

   assert(start + count <= MYGPU_MAX_TEXTURES);

   for (unsigned i = 0; i < count + unbind_trailing && start + i < MYGPU_MAX_TEXTURES; i++) {
      struct pipe_sampler_view *view = views && i < count ? views[i] : NULL;

      if (take_ownership) {
         pipe_sampler_view_reference(&slots[start + i], NULL);
         slots[start + i] = view;
      } else {
         pipe_sampler_view_reference(&slots[start + i], view);
      }
   }

   mygpu_dirty_textures(ctx, stage);
}

void
mygpu_init_sampler_view_functions(struct pipe_context *pctx)
{
   pctx->create_sampler_view = mygpu_create_sampler_view;
   pctx->sampler_view_destroy = mygpu_sampler_view_destroy;
   pctx->set_sampler_views = mygpu_set_sampler_views;
}
