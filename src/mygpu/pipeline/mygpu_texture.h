/* SPDX-License-Identifier: MIT */

/* Texture instructions as device code. */

#pragma once

#include "compiler/nir/nir.h"

#define MYGPU_MAX_TEXTURES 16

/* How one shader uses its texture units. It does not depend on what is bound. */
struct mygpu_texture_usage {
   /* One more than the highest unit used. */
   uint8_t count;
};

/* The class of what a unit has bound: all that the code depends on. Compared as bytes. */
struct mygpu_texture_key {
   uint16_t format;
};

/* Does the lowering that needs no state, and says how the shader uses textures. */
void mygpu_preprocess_textures(nir_shader *nir, struct mygpu_texture_usage *usage);

/* Bytes of the argument block that the shader's textures take: a multiple of 4. */
unsigned mygpu_texture_args_size(const struct mygpu_texture_usage *usage);

/*
 * Replaces every texture instruction of a vertex, geometry or fragment shader by what a kernel may
 * hold. There is a key for each unit below usage->count.
 */
bool mygpu_nir_lower_textures(nir_shader *nir, const struct mygpu_texture_usage *usage,
                              const struct mygpu_texture_key *keys, unsigned args_offset);
