/* SPDX-License-Identifier: MIT */

/* What the benchmark draws. Each uses OpenGL 2.1 alone, so that every peer can run it. */

#pragma once

#include "headless.h"

struct workload {
   const char *name;
   const char *size_meaning;
   void (*prepare)(int size);
   void (*frame)(int size, int number);
};

extern const struct workload quad_workload, fixed_quad_workload, mesh_workload, draws_workload,
   rebind_workload, reload_workload, new_state_workload, blend_workload, game_workload,
   small_workload, sprites_workload;

/* size * size RGBA texels that differ with the seed. From malloc. */
void *bench_texels(int size, int seed);

/* Binds a new RGBA8 texture, with mipmaps if the filter needs them. */
GLuint bench_texture_of(const void *texels, int size, GLenum min_filter);
GLuint bench_texture(int size, int seed, GLenum min_filter);
