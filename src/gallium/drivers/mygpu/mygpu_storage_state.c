/* SPDX-License-Identifier: MIT */
#include "mygpu_storage_state.h"

#include "mygpu/pipeline/format/mygpu_format.h"
#include "util/u_inlines.h"

#include "mygpu_framebuffer.h"

static void
mygpu_set_shader_buffers(struct pipe_context *pctx, enum pipe_shader_type stage, unsigned start,
                         unsigned count, const struct pipe_shader_buffer *buffers,
                         unsigned writable)
{
   struct mygpu_storage_bindings *bindings = &mygpu_context(pctx)->stage[stage].storage;

   for (unsigned i = 0; i < count && start + i < MYGPU_MAX_BUFFERS; i++) {
      util_copy_shader_buffer(&bindings->buffers[start + i], buffers ? &buffers[i] : NULL);
      bindings->writable_buffers &= ~BITFIELD_BIT(start + i);
      bindings->writable_buffers |= (writable >> i & 1) << (start + i);
   }
}

static void
mygpu_set_shader_images(struct pipe_context *pctx, enum pipe_shader_type stage, unsigned start,
                        unsigned count, unsigned unbind_trailing,
                        const struct pipe_image_view *images)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   for (unsigned i = 0; i < count + unbind_trailing && start + i < MYGPU_MAX_IMAGES; i++)
      util_copy_image_view(&ctx->stage[stage].storage.images[start + i],
                           images && i < count ? &images[i] : NULL);
   if (count || unbind_trailing)
      mygpu_dirty_textures(ctx, stage);
}

void
mygpu_init_storage_functions(struct pipe_context *pctx)
{
   pctx->set_shader_buffers = mygpu_set_shader_buffers;
   pctx->set_shader_images = mygpu_set_shader_images;
}

void
mygpu_release_storage_bindings(struct mygpu_storage_bindings *bindings)
{
   for (unsigned i = 0; i < MYGPU_MAX_BUFFERS; i++)
      pipe_resource_reference(&bindings->buffers[i].buffer, NULL);
   for (unsigned i = 0; i < MYGPU_MAX_IMAGES; i++)
      pipe_resource_reference(&bindings->images[i].resource, NULL);
}

struct mygpu_range
mygpu_bound_range(const struct pipe_shader_buffer *buffer)
{
   return buffer->buffer
             ? mygpu_buffer_range(buffer->buffer, buffer->buffer_offset, buffer->buffer_size)
             : (struct mygpu_range){0, 0};
}

static struct mygpu_range
texel_range(const struct pipe_image_view *image)
{
   return mygpu_buffer_range(image->resource, image->u.buf.offset, image->u.buf.size);
}

static struct pipe_box
image_box(const struct pipe_image_view *image)
{
   const struct pipe_resource *texture = image->resource;
   unsigned level = image->u.tex.level;
   int end = MIN2(image->u.tex.last_layer + 1u, util_num_layers(texture, level));
   struct pipe_box box;

   u_box_3d(0, 0, image->u.tex.first_layer, u_minify(texture->width0, level),
            u_minify(texture->height0, level), end - (int)image->u.tex.first_layer, &box);
   return box;
}

static bool
has_texels(const struct pipe_image_view *image)
{
   const struct pipe_resource *resource = image->resource;
   if (!resource || !mygpu_format_can_pack(image->format))
      return false;

   unsigned texel_size = util_format_get_blocksize(image->format);
   if (resource->target == PIPE_BUFFER)
      return texel_range(image).end - texel_range(image).start >= texel_size;

   return !util_format_is_compressed(resource->format) &&
          util_format_get_blocksize(resource->format) == texel_size &&
          image->u.tex.level <= resource->last_level && image_box(image).depth > 0;
}

void
mygpu_image_keys(const struct mygpu_storage_bindings *bindings,
                 const struct mygpu_storage_usage *usage, struct mygpu_texture_key *keys)
{
   memset(keys, 0, util_last_bit(usage->images) * sizeof(*keys));
   u_foreach_bit(unit, usage->images) {
      if (has_texels(&bindings->images[unit]))
         keys[unit].format = bindings->images[unit].format;
   }
}

static uint32_t
emit_range(struct mygpu_queue *queue, struct pipe_resource *buffer, struct mygpu_range range,
           bool write)
{
   return range.start + (write ? mygpu_resource_write
                               : mygpu_resource_read)(queue, mygpu_resource(buffer), range);
}

static struct mygpu_image_args
emit_image(struct mygpu_queue *queue, const struct pipe_image_view *image, bool write)
{
   unsigned texel_size = util_format_get_blocksize(image->format);

   if (image->resource->target == PIPE_BUFFER) {
      struct mygpu_range range = texel_range(image);
      return (struct mygpu_image_args){
         .address = emit_range(queue, image->resource, range, write),
         .size = {(range.end - range.start) / texel_size, 1, 1, 1},
         .stride = {texel_size},
      };
   }

   struct pipe_box box = image_box(image);
   struct mygpu_surface_args surface =
      mygpu_emit_box(queue, image->resource, image->u.tex.level, &box, write);
   return (struct mygpu_image_args){
      .address = surface.address,
      .size = {box.width, box.height, box.depth, MAX2(image->resource->nr_samples, 1)},
      .stride = {texel_size, surface.row_stride, surface.layer_stride, surface.sample_stride},
   };
}

void
mygpu_emit_storage(struct mygpu_queue *queue, const struct mygpu_storage_bindings *bindings,
                   const struct mygpu_storage_usage *usage, uint32_t zeros, void *args)
{
   struct mygpu_buffer_args *buffers = args;
   struct mygpu_image_args *images = (void *)((char *)args + mygpu_image_args_offset(usage, 0));

   /* Argument blocks are compared as bytes. */
   memset(args, 0, mygpu_storage_args_size(usage));

   for (unsigned i = 0; i < util_last_bit(usage->buffers); i++) {
      struct mygpu_range range = mygpu_bound_range(&bindings->buffers[i]);
      bool write = usage->written_buffers & bindings->writable_buffers & BITFIELD_BIT(i);

      buffers[i].address = zeros;
      if ((usage->buffers & BITFIELD_BIT(i)) && range.start < range.end) {
         buffers[i].address = emit_range(queue, bindings->buffers[i].buffer, range, write);
         buffers[i].size = range.end - range.start;
      }
   }

   u_foreach_bit(unit, usage->images) {
      if (has_texels(&bindings->images[unit]))
         images[unit] =
            emit_image(queue, &bindings->images[unit], usage->written_images & BITFIELD_BIT(unit));
   }
}

void
mygpu_fetch_mapped_storage(struct mygpu_queue *queue, const struct mygpu_storage_bindings *bindings,
                           const struct mygpu_storage_usage *usage)
{
   u_foreach_bit(i, usage->written_buffers)
      mygpu_fetch_if_mapped(queue, bindings->buffers[i].buffer,
                            mygpu_bound_range(&bindings->buffers[i]));

   u_foreach_bit(unit, usage->written_images) {
      const struct pipe_image_view *image = &bindings->images[unit];
      if (image->resource && image->resource->target == PIPE_BUFFER)
         mygpu_fetch_if_mapped(queue, image->resource, texel_range(image));
   }
}
