/* SPDX-License-Identifier: MIT */
/* The demo's scenes and their parts. All are computed, so the demo needs no data files. */

#pragma once

#include "headless.h"

enum demo_texture {
   DEMO_TILES,
   DEMO_PLANET,
   DEMO_CRATE,
   DEMO_STRIPES,
   DEMO_GLASS,
   DEMO_SHADOW,
   DEMO_SKY,
   DEMO_TEXTURE_COUNT,
};

enum demo_shape {
   DEMO_SQUARE,
   DEMO_SPHERE,
   DEMO_TORUS,
   DEMO_SHAPE_COUNT,
};

struct demo_mesh {
   GLuint vertices, indices;
   GLsizei index_count;
};

GLuint demo_create_texture(enum demo_texture texture);
struct demo_mesh demo_create_mesh(enum demo_shape shape);
void demo_draw_mesh(const struct demo_mesh *mesh);
void demo_draw_scene(double aspect);
void demo_draw_islands(double aspect);
