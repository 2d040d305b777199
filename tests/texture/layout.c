/* SPDX-License-Identifier: MIT */

/* Properties of the layouts and descriptors of random images. usage: layout [SEED] */

#include <stdio.h>
#include <stdlib.h>

#include "mygpu/layout/mygpu_descriptor.h"
#include "util/format/u_format.h"
#include "util/u_math.h"

#define ROUNDS  20000
#define ADDRESS 0x10000

#define REQUIRE(condition)                                               \
   do {                                                                  \
      if (!(condition)) {                                                \
         printf("%s:%d: %s is false\n", __FILE__, __LINE__, #condition); \
         return false;                                                   \
      }                                                                  \
   } while (0)

static const enum pipe_format formats[] = {
   PIPE_FORMAT_R8G8B8A8_UNORM,     PIPE_FORMAT_B8G8R8A8_SRGB, PIPE_FORMAT_B5G6R5_UNORM,
   PIPE_FORMAT_L8A8_UNORM,         PIPE_FORMAT_A8_UNORM,      PIPE_FORMAT_R8_SINT,
   PIPE_FORMAT_R32G32B32A32_FLOAT, PIPE_FORMAT_Z16_UNORM,     PIPE_FORMAT_Z32_FLOAT_S8X24_UINT,
};

static unsigned
below(unsigned limit)
{
   return lrand48() % limit;
}

/* Sizes of every magnitude, and often powers of two. */
static unsigned
random_size(unsigned max_log2)
{
   unsigned power = 1 << below(max_log2 + 1);
   return below(3) ? 1 + below(power) : power;
}

static struct mygpu_image_desc
random_image(enum mygpu_view_kind kind)
{
   struct mygpu_image_desc desc = {
      .format = formats[below(ARRAY_SIZE(formats))],
      .width = random_size(13),
      .height = random_size(13),
      .depth = 1,
      .layers = 1,
      .samples = 1,
      .sampled = below(8),
   };

   switch (kind) {
   case MYGPU_VIEW_LAYERS:
      desc.height = below(2) ? desc.height : 1;
      desc.layers = below(3) ? random_size(11) : 1;
      desc.samples = desc.height == 1 || below(4) ? 1 : 4;
      break;
   case MYGPU_VIEW_FACES:
      desc.height = desc.width;
      desc.layers = below(2) ? 6 : 6 * random_size(8);
      break;
   case MYGPU_VIEW_SLICES:
      desc.depth = random_size(9);
      break;
   default:
      desc.samples = below(4) ? 1 : 4;
   }

   unsigned chain = util_logbase2(MAX3(desc.width, desc.height, desc.depth)) + 1;
   desc.levels = desc.samples > 1 ? 1 : below(2) ? chain : 1 + below(chain);
   return desc;
}

static uint64_t
stacked_images(const struct mygpu_image_desc *desc, unsigned level)
{
   return (uint64_t)u_minify(desc->depth, level) * desc->layers;
}

/* Rows fit in planes, planes in layers, layers in levels, and levels in the buffer. */
static bool
texels_are_apart(const struct mygpu_image_desc *desc, const struct mygpu_layout *layout)
{
   uint64_t texel_size = util_format_get_blocksize(desc->format);
   uint64_t end = 0;

   for (unsigned l = 0; l < desc->levels; l++) {
      const struct mygpu_level_layout *level = &layout->level[l];

      REQUIRE(level->offset >= end && level->offset % MYGPU_LINE_SIZE == 0);
      REQUIRE(level->row_stride >= u_minify(desc->width, l) * texel_size);
      REQUIRE(level->row_stride % texel_size == 0);
      REQUIRE(level->sample_stride >= (uint64_t)level->row_stride * u_minify(desc->height, l));
      REQUIRE(level->layer_stride >= (uint64_t)level->sample_stride * desc->samples);
      end = level->offset + level->layer_stride * stacked_images(desc, l);
   }

   REQUIRE(end <= layout->size && layout->size % MYGPU_LINE_SIZE == 0);
   return true;
}

/* The last texel that TEX reads along an axis of this many texels, filtering at this coordinate. */
static uint64_t
last_tex_tap(uint64_t coord, unsigned size_log2)
{
   unsigned texel_log2 = MYGPU_TEX_COORD_BITS - size_log2;

   return MIN2((coord + (1 << (texel_log2 - 1))) >> texel_log2, (1u << size_log2) - 1);
}

static bool
tex_stays_in_its_level(const struct mygpu_image_desc *desc, const struct mygpu_layout *layout,
                       enum mygpu_view_kind kind, unsigned *levels_on_tex)
{
   unsigned first = below(desc->levels);
   const struct mygpu_view_desc view = {
      .kind = kind,
      .format = desc->format,
      .address = ADDRESS,
      .width = desc->width,
      .height = desc->height,
      .depth = desc->depth,
      .samples = desc->samples,
      .first_level = first,
      .levels = desc->levels - first,
      .layers = desc->layers,
   };
   struct mygpu_descriptor descriptor;
   struct mygpu_tex_view tex;
   unsigned texel_size = util_format_get_blocksize(desc->format);

   mygpu_describe_image(layout, &view, &descriptor, &tex);
   *levels_on_tex += tex.levels[0];

   for (unsigned l = 0; l < tex.levels[0]; l++) {
      const struct mygpu_level_descriptor *level = &descriptor.level[l];
      uint64_t v = level->tex_layer_step * (stacked_images(desc, first + l) - 1) +
                   (uint64_t)level->tex_max[1];

      REQUIRE(l <= tex.size_log2[0]);
      REQUIRE(level->row_stride == texel_size << (tex.size_log2[0] - l));
      REQUIRE(tex.address + tex.level_offset[l] == ADDRESS + layout->level[first + l].offset);
      REQUIRE(v < 1 << MYGPU_TEX_COORD_BITS);

      uint64_t x = last_tex_tap((uint64_t)level->tex_max[0], tex.size_log2[0] - l);
      uint64_t y = last_tex_tap(v, MYGPU_TEX_MAX_SIZE_LOG2 - l);
      uint64_t end = l + 1 < view.levels ? layout->level[first + l + 1].offset : layout->size;

      REQUIRE(x + 1 >= level->size[0]);
      REQUIRE(tex.level_offset[l] + y * level->row_stride + (x + 1) * texel_size <= end);
   }
   return true;
}

static bool
too_large_is_refused(void)
{
   struct mygpu_layout layout;
   struct mygpu_image_desc desc = {
      .format = PIPE_FORMAT_R32G32B32A32_FLOAT,
      .width = 8192,
      .height = 8192,
      .depth = 1,
      .layers = 1,
      .levels = 1,
      .samples = 1,
   };

   REQUIRE(mygpu_layout_init(&layout, &desc));

   /* Exactly 2^32 bytes, which is 0 in 32 bits. */
   desc.samples = 4;
   REQUIRE(!mygpu_layout_init(&layout, &desc));

   desc.samples = 1;
   desc.width = UINT32_MAX;
   REQUIRE(!mygpu_layout_init(&layout, &desc));
   return true;
}

int
main(int argc, char **argv)
{
   unsigned laid_out = 0, levels_on_tex = 0;

   srand48(argc > 1 ? strtol(argv[1], NULL, 0) : 1);

   for (unsigned round = 0; round < ROUNDS; round++) {
      enum mygpu_view_kind kind = below(MYGPU_VIEW_SLICES + 1);
      struct mygpu_image_desc desc = random_image(kind);
      struct mygpu_layout layout;

      if (!mygpu_layout_init(&layout, &desc))
         continue;

      laid_out++;
      if (!texels_are_apart(&desc, &layout) ||
          !tex_stays_in_its_level(&desc, &layout, kind, &levels_on_tex)) {
         printf("%s, kind %u, %ux%ux%u, %u layers, %u levels, %u samples\n",
                util_format_short_name(desc.format), kind, desc.width, desc.height, desc.depth,
                desc.layers, desc.levels, desc.samples);
         return EXIT_FAILURE;
      }
   }

   printf("%u images, %u levels within TEX's reach\n", laid_out, levels_on_tex);
   return too_large_is_refused() && laid_out > ROUNDS / 2 && levels_on_tex > ROUNDS / 4
             ? EXIT_SUCCESS
             : EXIT_FAILURE;
}
