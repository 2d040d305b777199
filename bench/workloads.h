/* SPDX-License-Identifier: MIT */

/* What the benchmark runs. Those that draw use OpenGL 2.1 alone, so that every peer can run them.
 */

#pragma once

#include <stdbool.h>

#include "headless.h"

struct workload {
   const char *name;
   const char *size_meaning;
   void (*prepare)(int size);
   void (*frame)(int size, int number);
   /* Only compute workloads have this, and they get OpenGL ES 3.1. */
   bool (*is_result_right)(int size, int frames);
};

extern const struct workload quad_workload, fixed_quad_workload, mesh_workload, draws_workload,
   rebind_workload, reload_workload, new_state_workload, blend_workload, game_workload,
   small_workload, sprites_workload, elements_workload, matrix_workload, blur_workload,
   histogram_workload;

/* size * size RGBA texels that differ with the seed. From malloc. */
void *bench_texels(int size, int seed);

/* Binds a new RGBA8 texture, with mipmaps if the filter needs them. */
GLuint bench_texture_of(const void *texels, int size, GLenum min_filter);
GLuint bench_texture(int size, int seed, GLenum min_filter);
