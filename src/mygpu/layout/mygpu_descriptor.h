/* SPDX-License-Identifier: MIT */

/* A view of an image, as shaders read it from device memory and as TEX's registers hold it. */

#pragma once

#include <stddef.h>

#include "mygpu_layout.h"

/* The fraction bits of a texel that TEX filters with. */
#define MYGPU_TEX_WEIGHT_BITS 8

struct mygpu_level_descriptor {
   uint32_t address;
   uint32_t row_stride;
   uint32_t layer_stride;
   /* Width, height, and the number of slices, layers or cubes. */
   uint32_t size[3];
   float inverse_size[3];

   /* In TEX's fixed-point units: the level's extent, and the centres of its outermost texels. */
   float tex_extent[2];
   float tex_min[2];
   float tex_max[2];
   uint32_t tex_layer_step;
};

struct mygpu_descriptor {
   uint32_t levels;
   uint32_t samples;
   uint32_t sample_stride;

   /* Of level 0, in TEX's units, along an axis that TEX wraps itself. */
   uint32_t tex_half_texel[2];
   uint32_t padding[11];

   /* One record is spare, so that the next level's may be read before it is known to be needed. */
   struct mygpu_level_descriptor level[MYGPU_MAX_LEVELS + 1];
};

static inline unsigned
mygpu_descriptor_size(const struct mygpu_descriptor *descriptor)
{
   return offsetof(struct mygpu_descriptor, level) +
          (descriptor->levels + 1) * sizeof(descriptor->level[0]);
}

/*
 * TEX sees a view as one image as wide as its padded rows. An axis that fills that image exactly
 * can be wrapped by TEX. Otherwise the shader wraps it, and the image is as tall as TEX allows.
 */
struct mygpu_tex_view {
   /* How many levels TEX can reach, without and with wrapping v itself; 0 if it cannot sample. */
   uint8_t levels[2];
   bool can_wrap[2];
   uint8_t size_log2[2];
   enum mygpu_tex_format format;
   uint32_t address;
   uint32_t level_offset[MYGPU_MAX_LEVELS];
};

/* One 2D image, or what a level stacks. A 1D view is of layers. */
enum mygpu_view_kind {
   MYGPU_VIEW_2D,
   MYGPU_VIEW_LAYERS,
   MYGPU_VIEW_FACES,
   MYGPU_VIEW_SLICES,
};

struct mygpu_view_desc {
   enum mygpu_view_kind kind;
   enum pipe_format format;
   /* The image's device address, and the size of its level 0. */
   uint32_t address;
   uint32_t width, height, depth;
   uint32_t samples;

   uint32_t first_level, levels;
   /* These count cube faces, and do not apply to a 3D view. */
   uint32_t first_layer, layers;
};

void mygpu_describe_image(const struct mygpu_layout *layout, const struct mygpu_view_desc *view,
                          struct mygpu_descriptor *descriptor, struct mygpu_tex_view *tex);

void mygpu_describe_buffer(uint32_t address, uint32_t texels, struct mygpu_descriptor *descriptor);
