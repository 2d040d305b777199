/* SPDX-License-Identifier: MIT */

/*
 * Images are linear. Levels follow one another; a level holds its layers, faces or slices stacked
 * as one tall image; a layer holds a plane for each sample.
 *
 * TEX derives the distance between rows from a power-of-two width, so an image that it might sample
 * has its rows padded. Heights need no padding, because the shader keeps TEX within the rows that
 * exist.
 */

#include "mygpu_layout.h"

#include "util/format/u_format.h"
#include "util/u_math.h"

/* Keeps every offset positive as a 32-bit integer. */
#define MAX_IMAGE_BYTES (1ull << 31)

static const struct {
   enum mygpu_tex_format format;
   uint8_t bits[4];
} tex_formats[] = {
   {MYGPU_TEX_FORMAT_A8R8G8B8, {8, 8, 8, 8}}, {MYGPU_TEX_FORMAT_R5G6B5, {5, 6, 5}},
   {MYGPU_TEX_FORMAT_A1R5G5B5, {5, 5, 5, 1}}, {MYGPU_TEX_FORMAT_A4R4G4B4, {4, 4, 4, 4}},
   {MYGPU_TEX_FORMAT_A8L8, {8, 8}},           {MYGPU_TEX_FORMAT_L8, {8}},
};

bool
mygpu_tex_format_for(enum pipe_format format, enum mygpu_tex_format *tex_format)
{
   const struct util_format_description *desc = util_format_description(format);

   /* sRGB must be decoded before it is filtered. */
   if (desc->layout != UTIL_FORMAT_LAYOUT_PLAIN || desc->colorspace != UTIL_FORMAT_COLORSPACE_RGB ||
       !desc->is_unorm)
      return false;

   for (unsigned i = 0; i < ARRAY_SIZE(tex_formats); i++) {
      bool same = true;
      for (unsigned c = 0; c < 4; c++)
         same &= desc->channel[c].size == tex_formats[i].bits[c];

      if (same) {
         *tex_format = tex_formats[i].format;
         return true;
      }
   }
   return false;
}

static bool
worth_padding(const struct mygpu_image_desc *desc)
{
   enum mygpu_tex_format tex_format;
   uint64_t rows = (uint64_t)desc->height * desc->depth * MAX2(desc->layers, 1);

   return desc->sampled && desc->samples <= 1 && rows <= 1 << MYGPU_TEX_MAX_SIZE_LOG2 &&
          mygpu_tex_format_for(util_format_linear(desc->format), &tex_format);
}

static bool
within_limits(const struct mygpu_image_desc *desc)
{
   return MAX3(desc->width, desc->height, desc->depth) <= MYGPU_MAX_IMAGE_SIZE &&
          desc->layers <= MYGPU_MAX_IMAGE_SIZE && desc->levels <= MYGPU_MAX_LEVELS &&
          desc->samples <= MYGPU_MAX_SAMPLES;
}

static bool
set_size(struct mygpu_layout *layout, uint64_t bytes)
{
   bytes = align64(MAX2(bytes, 1), MYGPU_LINE_SIZE);
   layout->size = bytes;
   return bytes < MAX_IMAGE_BYTES;
}

bool
mygpu_layout_init(struct mygpu_layout *layout, const struct mygpu_image_desc *desc)
{
   *layout = (struct mygpu_layout){0};

   if (!within_limits(desc))
      return false;

   layout->padded_for_tex = worth_padding(desc);
   uint32_t pitch = layout->padded_for_tex ? util_next_power_of_two(desc->width) : desc->width;
   uint64_t end = 0;

   for (unsigned l = 0; l < MAX2(desc->levels, 1); l++) {
      uint32_t rows = util_format_get_nblocksy(desc->format, u_minify(desc->height, l));
      uint64_t row_stride = util_format_get_stride(desc->format, u_minify(pitch, l));
      uint64_t layer_stride = row_stride * rows * MAX2(desc->samples, 1);

      layout->level[l] = (struct mygpu_level_layout){
         .offset = end,
         .row_stride = row_stride,
         .layer_stride = layer_stride,
         .sample_stride = row_stride * rows,
      };
      end += layer_stride * u_minify(desc->depth, l) * MAX2(desc->layers, 1);

      /* Filtering a single row, TEX also reads the next, with no weight. */
      if (layout->padded_for_tex && rows == 1)
         end += row_stride;

      end = align64(end, MYGPU_LINE_SIZE);
   }

   return set_size(layout, end);
}
