/* SPDX-License-Identifier: MIT */

#include "mygpu_box.h"

#include "mygpu_framebuffer.h"

struct image_box {
   struct pipe_resource *resource;
   unsigned level;
   const struct pipe_box *box;
};

static struct mygpu_surface_args
emit_sample(struct mygpu_queue *queue, const struct image_box *image, unsigned sample, bool write)
{
   struct mygpu_surface_args args =
      mygpu_emit_box(queue, image->resource, image->level, image->box, write);

   args.address += sample * args.sample_stride;
   return args;
}

static void
launch_box(struct mygpu_context *ctx, const struct image_box *dst, const struct image_box *src,
           bool masked, struct mygpu_box_args *args)
{
   struct mygpu_screen *screen = ctx->screen;
   const struct pipe_box *box = dst->box;
   unsigned texel_size = util_format_get_blocksize(dst->resource->format);
   struct mygpu_box_key key = {.element_size = MIN2(texel_size, 4), .copy = src, .masked = masked};

   if (box->width <= 0 || box->height <= 0 || box->depth <= 0)
      return;

   struct mygpu_kernel *kernel = mygpu_fixed_kernel(screen, MYGPU_KERNEL_BOX, &key);

   args->row_bytes = box->width * texel_size;
   args->layers = box->depth;

   unsigned samples = MAX2(dst->resource->nr_samples, 1), sample = 0;

   mygpu_queue_lock(&screen->queue);
   for (; kernel && sample < samples; sample++) {
      struct mygpu_slice slice = mygpu_begin_launch(screen, kernel, sizeof(*args));
      if (!slice.cpu)
         break;

      if (src)
         args->src = emit_sample(&screen->queue, src, sample, false);
      args->dst = emit_sample(&screen->queue, dst, sample, true);
      memcpy(slice.cpu, args, sizeof(*args));
      mygpu_launch(screen, kernel, slice, box->height, MIN2((unsigned)box->height, screen->warps));
   }
   bool skipped = sample < samples || screen->queue.upload_failed;
   mygpu_queue_unlock(&screen->queue);

   if (skipped)
      mygpu_report_skipped(ctx, src ? "copy" : "clear");
}

static void
repeat_texel(uint32_t pattern[4], const void *texel, unsigned size)
{
   for (unsigned offset = 0; offset < 4 * sizeof(uint32_t); offset += size)
      memcpy((char *)pattern + offset, texel, size);
}

void
mygpu_fill_box(struct mygpu_context *ctx, struct pipe_resource *dst, unsigned level,
               const struct pipe_box *box, const void *texel, const void *mask)
{
   unsigned size = util_format_get_blocksize(dst->format);
   struct mygpu_box_args args = {0};

   repeat_texel(args.value, texel, size);
   if (mask)
      repeat_texel(args.mask, mask, size);
   launch_box(ctx, &(struct image_box){dst, level, box}, NULL, mask, &args);
}

void
mygpu_copy_box(struct mygpu_context *ctx, struct pipe_resource *dst, unsigned dst_level,
               const struct pipe_box *dst_box, struct pipe_resource *src, unsigned src_level,
               const struct pipe_box *src_box)
{
   struct mygpu_box_args args = {0};

   launch_box(ctx, &(struct image_box){dst, dst_level, dst_box},
              &(struct image_box){src, src_level, src_box}, false, &args);
}
