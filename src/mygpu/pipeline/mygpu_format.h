/* SPDX-License-Identifier: MIT */

/* Device code that converts between texels in memory and shader values. */

#pragma once

#include "compiler/nir/nir_builder.h"
#include "util/format/u_format.h"

/* Whether unpacking works: for textures, buffer textures and vertex attributes. */
bool mygpu_format_can_unpack(enum pipe_format format);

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

/* Gives RGBA, as floats or, for a pure integer format, as integers. Decodes sRGB. */
nir_def *mygpu_unpack_texel(nir_builder *b, enum pipe_format format, nir_def *raw);

/* The inverse. Clamps to the format's range and rounds to nearest. */
nir_def *mygpu_pack_texel(nir_builder *b, enum pipe_format format, nir_def *rgba);
