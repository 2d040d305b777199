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
enum mygpu_tint_class {
   MYGPU_TINT_ANY,
   /* Every factor is between 0 and 1, so an 8-bit texel can be scaled in integers. */
   MYGPU_TINT_DARKENS,
   /* Every factor is 1, so the texel can be stored as it is. */
   MYGPU_TINT_WHITE,
};

enum mygpu_tint_class mygpu_classify_tint(const struct mygpu_tint *tint, const void *uniforms,
                                          size_t size);

void mygpu_simplify_tint(nir_shader *nir, enum mygpu_tint_class tint);
