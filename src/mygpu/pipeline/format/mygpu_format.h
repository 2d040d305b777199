/* SPDX-License-Identifier: MIT */

/* Device code that converts between texels in memory and shader values. */

#pragma once

#include "compiler/nir/nir_builder.h"
#include "util/format/u_format.h"

/* Whether unpacking works: for textures, buffer textures and vertex attributes. */
bool mygpu_format_can_unpack(enum pipe_format format);

static inline bool
mygpu_format_is_fxt1(enum pipe_format format)
{
   return format == PIPE_FORMAT_FXT1_RGB || format == PIPE_FORMAT_FXT1_RGBA;
}

/* Whether packing works, for colour formats. */
bool mygpu_format_can_pack(enum pipe_format format);

/*
 * A raw texel is a vector of 32-bit words, or one zero-extended word for a smaller texel. The
 * address is a multiple of align, a power of two.
 */
nir_def *mygpu_load_raw_texel(nir_builder *b, enum pipe_format format, nir_def *address,
                              unsigned align, enum gl_access_qualifier access);

/* The address is that of a texel in an image. */
void mygpu_store_raw_texel(nir_builder *b, enum pipe_format format, nir_def *address, nir_def *raw);

/*
 * Gives RGBA, as floats or, for a pure integer format, as integers. Depth, or stencil if the format
 * has no depth, comes in R, G and B. Decodes sRGB, with a table in the shader's constant data.
 */
nir_def *mygpu_unpack_texel(nir_builder *b, enum pipe_format format, nir_def *raw);

/* Gives the RGBA of the image's texel (x, y), from the raw block that holds it. */
nir_def *mygpu_unpack_fxt1(nir_builder *b, enum pipe_format format, nir_def *block, nir_def *x,
                           nir_def *y);

/* The inverse of mygpu_unpack_texel(). Clamps to the format's range and rounds to nearest. */
nir_def *mygpu_pack_texel(nir_builder *b, enum pipe_format format, nir_def *rgba);

/* Applies PIPE_SWIZZLE_* selectors. */
nir_def *mygpu_swizzle_texel(nir_builder *b, nir_def *texel, const uint8_t swizzle[4],
                             bool integer);

static inline bool
mygpu_channel_is_unorm_byte(const struct util_format_channel_description *channel)
{
   return channel->type == UTIL_FORMAT_TYPE_UNSIGNED && channel->normalized && channel->size == 8 &&
          channel->shift % 8 == 0;
}
