/* SPDX-License-Identifier: MIT */

/* Texture instructions as device code. */

#pragma once

#include "compiler/nir/nir.h"
#include "pipe/p_defines.h"

#define MYGPU_MAX_TEXTURES 32

/* How one shader uses its texture units. It does not depend on what is bound. */
struct mygpu_texture_usage {
   /* Masks of units: those used at all, and those used with their sampler. */
   uint32_t used;
   uint32_t sampled;
   uint32_t gathered;
   uint32_t as_cube;

   /* How many instructions of each unit TEX could serve. */
   uint8_t tex_candidates[MYGPU_MAX_TEXTURES];

   /* One more than the highest unit used. */
   uint16_t count;
};

/* The class of what a unit has bound: all that the code depends on. Compared as bytes. */
struct mygpu_texture_key {
   /* PIPE_FORMAT_NONE if nothing is bound. */
   uint16_t format;

   /* Three bits for each of R, G, B and A. */
   uint16_t swizzle : 12;
   uint16_t compare : 1;
   uint16_t compare_func : 3;

   /* Three bits for each axis. */
   uint16_t wrap : 9;
   uint16_t min_linear : 1;
   uint16_t mag_linear : 1;
   uint16_t mipmapped : 1;
   uint16_t mip_linear : 1;
   uint16_t anisotropic : 1;
   /* What lies past a face's edge is the next face, not the border colour. */
   uint16_t seamless : 1;
   uint16_t unused_sampler_bits : 1;

   uint16_t on_tex : 1;
   uint16_t tex_stage : 1;
   /* A bit for each axis that TEX wraps itself. */
   uint16_t tex_wraps : 2;
   /* The smallest levels are out of TEX's reach. */
   uint16_t tex_misses_levels : 1;
   uint16_t tex_october : 1;
   /* TEX blends two levels itself, and wraps both axes. */
   uint16_t tex_blends : 1;
   uint16_t unused_tex_bits : 9;
};

static inline enum pipe_tex_wrap
mygpu_texture_key_wrap(const struct mygpu_texture_key *key, unsigned axis)
{
   return (key->wrap >> (3 * axis)) & 7;
}

/* Whether a footprint that crosses the edge reads something other than the image. */
static inline bool
mygpu_wrap_has_border(enum pipe_tex_wrap wrap)
{
   return wrap == PIPE_TEX_WRAP_CLAMP || wrap == PIPE_TEX_WRAP_CLAMP_TO_BORDER ||
          wrap == PIPE_TEX_WRAP_MIRROR_CLAMP || wrap == PIPE_TEX_WRAP_MIRROR_CLAMP_TO_BORDER;
}

/* One unit's part of the argument block: the state that may change without a compile. */
struct mygpu_texture_args {
   /* The address of a struct mygpu_descriptor. */
   uint32_t descriptor;
   float lod_bias;
   /* Not negative and, with mipmaps, no more than the view's last level. */
   float min_lod, max_lod;
   float max_anisotropy;
   uint32_t tex_levels;
   uint32_t border[4];
};

/* Does the lowering that needs no state, and says how the shader uses textures. */
void mygpu_preprocess_textures(nir_shader *nir, struct mygpu_texture_usage *usage);

/* Bytes of the argument block that the shader's textures take: a multiple of 4. */
unsigned mygpu_texture_args_size(const struct mygpu_texture_usage *usage);

/*
 * Replaces every texture instruction of a shader by what a kernel may hold.
 * There is a key for each unit below usage->count. With fixed inputs, it may ask for a
 * coordinate as MYGPU_INPUT_FIXED.
 */
bool mygpu_nir_lower_textures(nir_shader *nir, const struct mygpu_texture_usage *usage,
                              const struct mygpu_texture_key *keys, unsigned args_offset,
                              bool fixed_inputs);
