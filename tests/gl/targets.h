/* SPDX-License-Identifier: MIT */
/* The eleven texture targets, and how to give a texture of each a colour and read it in GLSL. */

#pragma once

#include "harness.h"

struct target {
   const char *name;
   GLenum target, binding;
   const char *sampler_type;
   /* Reads the sampler s, in the one layer, face or slice that gets the colour. */
   const char *lookup;
   int layer_count, layer;
};

#define TARGET_COUNT 11
extern const struct target targets[TARGET_COUNT];

bool target_is_multisample(const struct target *target);
GLuint target_bound_name(const struct target *target);

/* These act on the bound texture. The layers that the lookup should miss get another colour. */
void target_specify(const struct target *target, int size, uint32_t color);
void target_update(const struct target *target, int size, uint32_t color);

/* Creates and binds a texture. */
GLuint target_create(const struct target *target, int size, uint32_t color);
