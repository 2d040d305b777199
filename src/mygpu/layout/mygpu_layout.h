/* SPDX-License-Identifier: MIT */

/* Where each texel of an image lies in its buffer. */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "mygpu/hw/mygpu_regs.h"
#include "util/format/u_formats.h"

#define MYGPU_MAX_LEVELS     15
#define MYGPU_MAX_IMAGE_SIZE (1 << (MYGPU_MAX_LEVELS - 1))
#define MYGPU_MAX_SAMPLES    4

struct mygpu_image_desc {
   enum pipe_format format;
   uint32_t width, height, depth;
   /* Counts cube faces. */
   uint32_t layers;
   uint32_t levels;
   /* 1 or 4. */
   uint32_t samples;
   /* Only an image that may be sampled is worth padding for TEX. */
   bool sampled;
};

/* Texel (x, y, layer or slice, sample) is at offset + the sum of each index times its stride. */
struct mygpu_level_layout {
   uint32_t offset;
   uint32_t row_stride;
   uint32_t layer_stride;
   uint32_t sample_stride;
};

struct mygpu_layout {
   struct mygpu_level_layout level[MYGPU_MAX_LEVELS];
   /* A multiple of 64. */
   uint32_t size;
   /* Rows are a power of two of texels apart, and half as far at each further level. */
   bool padded_for_tex;
};

/* Returns false if the image is too large. */
bool mygpu_layout_init(struct mygpu_layout *layout, const struct mygpu_image_desc *desc);

/* Finds the TEX format whose channels lie in the same bits, in whatever order. */
bool mygpu_tex_format_for(enum pipe_format format, enum mygpu_tex_format *tex_format);
