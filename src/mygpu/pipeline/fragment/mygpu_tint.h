/* SPDX-License-Identifier: MIT */

/* Fragment shaders whose colour is a texel times uniforms, as with GL_MODULATE and one glColor. */

#pragma once

#include "compiler/nir/nir.h"

struct mygpu_tint {
   /* 0 for any other shader. */
   unsigned count;
   /* Of each factor, in the default uniform block. */
   uint32_t offsets[4];
};

void mygpu_find_tint(nir_shader *nir, struct mygpu_tint *tint);
bool mygpu_tint_is_white(const struct mygpu_tint *tint, const void *uniforms, size_t size);

/* For a white tint: drops the multiplications, so that the texel can be stored as it is. */
void mygpu_remove_tint(nir_shader *nir);
