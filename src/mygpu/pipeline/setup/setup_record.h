/* SPDX-License-Identifier: MIT */

/* Writes a primitive's record: the parts that points, lines and triangles have in common. */

#pragma once

#include "mygpu/pipeline/stage/stage_assemble.h"
#include "setup_clip.h"

#define mygpu_store_field(b, setup, field, words) \
   mygpu_store_words(b, (setup)->record, offsetof(struct mygpu_record, field), words)

/* One lane's work in the setup kernel. */
struct mygpu_setup {
   const struct mygpu_setup_key *key;
   struct mygpu_primitive primitive;
   nir_def *record;
   /* Stays 0 unless the primitive reaches a pixel. */
   nir_variable *rows;
};

/* What a point or line takes from the polygon that it outlines. */
struct mygpu_facet {
   nir_def *is_back;
   nir_def *depth_offset;
};

/* A position after the viewport transform. */
struct mygpu_window_vertex {
   /* Whole subpixels, as floats. */
   nir_def *xy;
   nir_def *depth;
   nir_def *inverse_w;
};

/* A mygpu_plane each, but for the origin, which is in subpixels. */
struct mygpu_interpolation {
   nir_def *vertices[3];
   nir_def *origin;
   nir_def *weight[2];
   nir_def *inverse_w;
   nir_def *depth;
};

/* Collects the edges of a convex polygon, in either winding. */
struct mygpu_outline {
   nir_def *is_clockwise;
   nir_variable *next_edge;
   nir_variable *min, *max;
};

/* Rounds subpixels to whole ones. The result is within reach of the edge equations, even for NaN.
 */
nir_def *mygpu_snap(nir_builder *b, nir_def *subpixels);
struct mygpu_window_vertex mygpu_project(nir_builder *b, nir_def *position);

/* a.x * b.y - a.y * b.x, with the right sign however close the products are. */
nir_def *mygpu_cross2(nir_builder *b, nir_def *first, nir_def *second);

struct mygpu_outline mygpu_begin_outline(nir_builder *b, const struct mygpu_setup *setup,
                                         nir_def *is_clockwise);
void mygpu_add_edge(nir_builder *b, const struct mygpu_outline *outline, nir_def *from,
                    nir_def *to);
void mygpu_add_edges(nir_builder *b, const struct mygpu_outline *outline, nir_def *const *corners,
                     unsigned count);
void mygpu_end_outline(nir_builder *b, const struct mygpu_setup *setup,
                       const struct mygpu_outline *outline);

void mygpu_store_record(nir_builder *b, const struct mygpu_setup *setup,
                        enum mygpu_primitive_kind kind, const struct mygpu_facet *facet,
                        const struct mygpu_interpolation *interpolation);

void mygpu_setup_point(nir_builder *b, const struct mygpu_setup *setup, nir_def *vertex,
                       const struct mygpu_facet *facet);
void mygpu_setup_line(nir_builder *b, const struct mygpu_setup *setup, nir_def *from, nir_def *to,
                      const struct mygpu_facet *facet);
void mygpu_setup_triangle(nir_builder *b, const struct mygpu_setup *setup);

/* The facet of a triangle that is not filled. Its offset holds for a kind that has offsets on. */
struct mygpu_facet mygpu_triangle_facet(nir_builder *b, const struct mygpu_setup *setup);
nir_def *mygpu_is_culled(nir_builder *b, nir_def *is_back);
nir_def *mygpu_offset_for_kind(nir_builder *b, nir_def *offset, enum mygpu_primitive_kind kind);
