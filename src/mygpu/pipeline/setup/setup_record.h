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
   unsigned lanes;
   struct mygpu_primitive primitive;
   nir_def *number;
   nir_def *record;
   /* With pairs: whether this is the first of one, and whether its record has come to cover both.
    */
   nir_def *may_join;
   nir_variable *is_joined;
   /* Stays MYGPU_ROWS_NONE unless the primitive reaches a pixel. */
   nir_variable *rows;
};

static inline nir_def *
mygpu_provoking_vertex(const struct mygpu_setup *setup)
{
   const struct mygpu_primitive *primitive = &setup->primitive;

   return primitive
      ->vertices[setup->key->assembly.first_provokes ? 0 : primitive->vertex_count - 1];
}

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

struct mygpu_planes {
   struct mygpu_interpolation interpolation;
   /* Positive if clockwise, with y down. For a snapped triangle, twice its area in subpixels. */
   nir_def *determinant;
   /* At the corners. */
   nir_def *depths[3];
};

/* A polygon's bounding box, within the scissor. */
struct mygpu_bounds {
   nir_def *has_samples;
   nir_def *is_scissored;
   /* The top as it is with neither the scissor nor the fill rule. */
   nir_def *apex;
   nir_def *top, *height;
   nir_def *first_row, *more_rows;
};

/* Rounds subpixels to whole ones. The result is within reach of the edge equations, even for NaN.
 */
nir_def *mygpu_snap(nir_builder *b, nir_def *subpixels);
struct mygpu_window_vertex mygpu_project(nir_builder *b, nir_def *position);

/* The same for a position within the guard band. For any other it is nonsense. */
struct mygpu_window_vertex mygpu_project_unclipped(nir_builder *b, nir_def *position);

nir_def *mygpu_is_within_guard_band(nir_builder *b, nir_def *min, nir_def *max);

/* Replaces the corners with a parallelogram's if the next triangle completes one, and says so. */
nir_def *mygpu_join_pair(nir_builder *b, const struct mygpu_setup *setup, nir_def *corners[4]);

struct mygpu_planes mygpu_snapped_planes(nir_builder *b,
                                         const struct mygpu_window_vertex window[3]);

/* These hold for a triangle that reaches behind the eye as well. The origin is in subpixels. */
struct mygpu_planes mygpu_homogeneous_planes(nir_builder *b, const struct mygpu_clip_vertex clip[3],
                                             nir_def *origin);

struct mygpu_bounds mygpu_bound_corners(nir_builder *b, nir_def *const *corners, unsigned count);

/* Of a triangle or a parallelogram that has samples. The area is positive if it is clockwise. */
void mygpu_store_outline(nir_builder *b, const struct mygpu_setup *setup, nir_def *const *corners,
                         unsigned count, const struct mygpu_bounds *bounds, nir_def *signed_area);
void mygpu_store_clipped_outline(nir_builder *b, const struct mygpu_setup *setup,
                                 const struct mygpu_clipped *clipped, nir_def *is_clockwise);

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
