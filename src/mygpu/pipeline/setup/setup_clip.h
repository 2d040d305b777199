/* SPDX-License-Identifier: MIT */

/*
 * Clipping. Only positions are clipped: varyings are interpolated between the original vertices,
 * wherever those lie.
 */

#pragma once

#include "mygpu/pipeline/kernel/kernel_builder.h"

/* a.x * b.y - a.y * b.x, right to its last bits however close the products are. */
nir_def *mygpu_cross2(nir_builder *b, nir_def *first, nir_def *second);

struct mygpu_clip_vertex {
   nir_def *address;
   nir_def *position;
   nir_def *distances[PIPE_MAX_CLIP_PLANES];
   /* A bit for each enabled plane that it is outside of. NaN is outside. */
   nir_def *outside;
};

struct mygpu_clip_vertex mygpu_load_clip_vertex(nir_builder *b, const struct mygpu_setup_key *key,
                                                nir_def *address);

/* Whether a triangle is inside the near, the far and all user planes, and before the eye. */
nir_def *mygpu_is_within_depth(nir_builder *b, const struct mygpu_setup_key *key,
                               const struct mygpu_clip_vertex corners[3]);

/* Returns how far from the first vertex to the second the visible part starts, and ends. */
nir_def *mygpu_clip_line(nir_builder *b, const struct mygpu_setup_key *key,
                         const struct mygpu_clip_vertex ends[2], nir_def *positions[2]);

/* What is left of a triangle: a convex polygon in the lane's private memory. */
struct mygpu_clipped {
   nir_variable *words;
   unsigned vertex_words;
   unsigned max_vertices;
   nir_variable *first_word;
   nir_variable *count;
};

static inline unsigned
mygpu_max_clipped_vertices(const struct mygpu_setup_key *key)
{
   return 3 + MYGPU_FRUSTUM_PLANES + key->user_planes;
}

struct mygpu_clipped mygpu_declare_clipped(nir_builder *b, const struct mygpu_setup_key *key);
void mygpu_clip_triangle(nir_builder *b, const struct mygpu_clip_vertex corners[3],
                         const struct mygpu_clipped *clipped);
nir_def *mygpu_clipped_position(nir_builder *b, const struct mygpu_clipped *clipped,
                                nir_def *index);
