/* SPDX-License-Identifier: MIT */

/*
 * Sets a triangle up. Its planes come from homogeneous coordinates, so that they hold for a
 * triangle that reaches behind the eye as well.
 */

#include "compiler/nir/nir_builtin_builder.h"
#include "setup_record.h"

/* A triangle's corners, each scaled by any factor, and a point of reference on it. */
struct triangle {
   /* (x, y, 1) in pixels from the origin, times the factor. */
   nir_def *corner[3];
   /* (depth, 1 / w), times the factor. */
   nir_def *values[3];
   struct mygpu_window_vertex origin;
};

struct planes {
   struct mygpu_interpolation interpolation;
   /* Positive if clockwise, with y down. */
   nir_def *determinant;
};

static struct triangle
snapped_triangle(nir_builder *b, const struct mygpu_window_vertex window[3])
{
   struct triangle triangle = {.origin = window[0]};

   for (unsigned i = 0; i < 3; i++) {
      nir_def *xy = nir_fmul_imm(b, nir_fsub(b, window[i].xy, window[0].xy), 1.0 / MYGPU_SUBPIXELS);

      triangle.corner[i] =
         nir_vec3(b, nir_channel(b, xy, 0), nir_channel(b, xy, 1), nir_imm_float(b, 1));
      triangle.values[i] = nir_vec2(b, window[i].depth, window[i].inverse_w);
   }
   return triangle;
}

/* The factor is w, so nothing is divided by it. */
static struct triangle
homogeneous_triangle(nir_builder *b, const struct mygpu_clip_vertex clip[3],
                     struct mygpu_window_vertex origin)
{
   struct triangle triangle = {.origin = origin};

   for (unsigned i = 0; i < 3; i++) {
      nir_def *w = nir_channel(b, clip[i].position, 3);
      nir_def *scaled[3];

      for (unsigned c = 0; c < 3; c++) {
         nir_def *translate = mygpu_arg(b, setup, translate[c]);

         if (c < 2)
            translate =
               nir_ffma_imm1(b, nir_channel(b, origin.xy, c), -1.0 / MYGPU_SUBPIXELS, translate);
         scaled[c] = nir_ffma(b, nir_channel(b, clip[i].position, c), mygpu_arg(b, setup, scale[c]),
                              nir_fmul(b, translate, w));
      }
      triangle.corner[i] = nir_vec3(b, scaled[0], scaled[1], w);
      triangle.values[i] = nir_vec2(b, scaled[2], nir_imm_float(b, 1));
   }
   return triangle;
}

static struct triangle
triangle_phi(nir_builder *b, const struct triangle *then, const struct triangle *otherwise)
{
   struct triangle triangle = {
      .origin.xy = nir_if_phi(b, then->origin.xy, otherwise->origin.xy),
      .origin.depth = nir_if_phi(b, then->origin.depth, otherwise->origin.depth),
      .origin.inverse_w = nir_if_phi(b, then->origin.inverse_w, otherwise->origin.inverse_w),
   };

   for (unsigned i = 0; i < 3; i++) {
      triangle.corner[i] = nir_if_phi(b, then->corner[i], otherwise->corner[i]);
      triangle.values[i] = nir_if_phi(b, then->values[i], otherwise->values[i]);
   }
   return triangle;
}

/* Only differences from the origin's value are interpolated, so a constant stays exact. */
static nir_def *
value_plane(nir_builder *b, const struct triangle *triangle, nir_def *const basis[3],
            unsigned value, nir_def *at_origin)
{
   nir_def *plane = nir_vec3(b, nir_imm_float(b, 0), nir_imm_float(b, 0), at_origin);

   for (unsigned i = 0; i < 3; i++) {
      nir_def *difference =
         nir_ffma(b, nir_fneg(b, at_origin), nir_channel(b, triangle->corner[i], 2),
                  nir_channel(b, triangle->values[i], value));
      plane = nir_ffma(b, basis[i], difference, plane);
   }
   return plane;
}

static struct planes
find_planes(nir_builder *b, const struct triangle *triangle)
{
   nir_def *const *corner = triangle->corner;
   nir_def *basis[3];

   for (unsigned i = 0; i < 3; i++)
      basis[i] = nir_cross3(b, corner[(i + 1) % 3], corner[(i + 2) % 3]);

   /* For a snapped triangle this term is the determinant, whose sign must be exact. */
   basis[0] = nir_vector_insert_imm(b, basis[0], mygpu_cross2(b, corner[1], corner[2]), 2);

   struct planes planes = {.determinant = nir_fdot3(b, corner[0], basis[0])};
   nir_def *scale = nir_frcp(b, planes.determinant);

   for (unsigned i = 0; i < 3; i++)
      basis[i] = nir_fmul(b, basis[i], scale);

   planes.interpolation = (struct mygpu_interpolation){
      .origin = triangle->origin.xy,
      .weight = {nir_fmul(b, basis[1], nir_channel(b, triangle->values[1], 1)),
                 nir_fmul(b, basis[2], nir_channel(b, triangle->values[2], 1))},
      .depth = value_plane(b, triangle, basis, 0, triangle->origin.depth),
      .inverse_w = value_plane(b, triangle, basis, 1, triangle->origin.inverse_w),
   };
   return planes;
}

static nir_def *
has_area(nir_builder *b, const struct planes *planes)
{
   return nir_iand(b, nir_fneu_imm(b, planes->determinant, 0),
                   nir_fisfinite(b, planes->determinant));
}

/* The unit of a polygon offset in a float depth buffer: the last place of the largest depth. */
static nir_def *
float_depth_unit(nir_builder *b, const struct triangle *triangle)
{
   nir_def *largest = nir_imm_float(b, 0);

   for (unsigned i = 0; i < 3; i++) {
      nir_def *depth = nir_fdiv(b, nir_channel(b, triangle->values[i], 0),
                                nir_channel(b, triangle->corner[i], 2));
      largest = nir_fmax(b, largest, nir_fsat(b, nir_fabs(b, depth)));
   }
   return nir_fmul_imm(b, nir_iand_imm(b, largest, 0x7f800000), 0x1p-23);
}

static nir_def *
polygon_offset(nir_builder *b, const struct triangle *triangle, const struct planes *planes)
{
   nir_def *gradient = nir_fabs(b, planes->interpolation.depth);
   nir_def *slope = nir_fmax(b, nir_channel(b, gradient, 0), nir_channel(b, gradient, 1));
   nir_def *unit = nir_bcsel(b, nir_i2b(b, mygpu_arg(b, setup, float_depth)),
                             float_depth_unit(b, triangle), nir_imm_float(b, 1));
   nir_def *limit = mygpu_arg(b, setup, offset_clamp);

   slope = nir_bcsel(b, has_area(b, planes), slope, nir_imm_float(b, 0));
   nir_def *offset = nir_ffma(b, slope, mygpu_arg(b, setup, offset_scale),
                              nir_fmul(b, unit, mygpu_arg(b, setup, offset_units)));

   offset = nir_bcsel(b, nir_fgt_imm(b, limit, 0), nir_fmin(b, offset, limit), offset);
   return nir_bcsel(b, nir_flt_imm(b, limit, 0), nir_fmax(b, offset, limit), offset);
}

static struct mygpu_facet
find_facet(nir_builder *b, const struct mygpu_setup *setup, const struct triangle *triangle,
           const struct planes *planes)
{
   nir_def *is_clockwise = nir_fgt_imm(b, planes->determinant, 0);

   return (struct mygpu_facet){
      .is_back = nir_ieq(b, is_clockwise, nir_i2b(b, mygpu_arg(b, setup, front_ccw))),
      .depth_offset =
         setup->key->offset ? polygon_offset(b, triangle, planes) : nir_imm_float(b, 0),
   };
}

nir_def *
mygpu_is_culled(nir_builder *b, nir_def *is_back)
{
   nir_def *face =
      nir_bcsel(b, is_back, nir_imm_int(b, PIPE_FACE_BACK), nir_imm_int(b, PIPE_FACE_FRONT));

   return nir_i2b(b, nir_iand(b, face, mygpu_arg(b, setup, cull_faces)));
}

nir_def *
mygpu_offset_for_kind(nir_builder *b, nir_def *offset, enum mygpu_primitive_kind kind)
{
   nir_def *enabled = nir_test_mask(b, mygpu_arg(b, setup, offset_kinds), BITFIELD_BIT(kind));

   return nir_bcsel(b, enabled, offset, nir_imm_float(b, 0));
}

static void
load_corners(nir_builder *b, const struct mygpu_setup *setup, struct mygpu_clip_vertex clip[3])
{
   for (unsigned i = 0; i < 3; i++)
      clip[i] = mygpu_load_clip_vertex(b, setup->key, setup->primitive.vertices[i]);
}

struct mygpu_facet
mygpu_triangle_facet(nir_builder *b, const struct mygpu_setup *setup)
{
   struct mygpu_clip_vertex clip[3];

   load_corners(b, setup, clip);

   struct mygpu_window_vertex origin = mygpu_project(b, clip[0].position);
   origin.depth = nir_fsat(b, origin.depth);

   struct triangle triangle = homogeneous_triangle(b, clip, origin);
   struct planes planes = find_planes(b, &triangle);
   return find_facet(b, setup, &triangle, &planes);
}

static void
add_clipped_edges(nir_builder *b, const struct mygpu_outline *outline,
                  const struct mygpu_clipped *clipped, nir_def *first)
{
   nir_def *count = nir_load_var(b, clipped->count);
   nir_variable *previous = mygpu_variable(b, "previous", first);
   struct mygpu_loop edges =
      mygpu_begin_loop(b, nir_imm_int(b, 1), nir_iadd_imm(b, count, 1), nir_imm_int(b, 1));
   nir_def *index = nir_bcsel(b, nir_ieq(b, edges.index, count), nir_imm_int(b, 0), edges.index);
   nir_def *corner = mygpu_project(b, mygpu_clipped_position(b, clipped, index)).xy;

   mygpu_add_edge(b, outline, nir_load_var(b, previous), corner);
   mygpu_assign(b, previous, corner);
   mygpu_end_loop(b, &edges);
}

static void
setup_unrejected(nir_builder *b, const struct mygpu_setup *setup,
                 const struct mygpu_clip_vertex clip[3])
{
   nir_def *crosses =
      nir_i2b(b, nir_ior(b, nir_ior(b, clip[0].outside, clip[1].outside), clip[2].outside));
   struct mygpu_clipped clipped = mygpu_declare_clipped(b, setup->key);
   struct mygpu_window_vertex window[3];

   for (unsigned i = 0; i < 3; i++)
      window[i] = mygpu_project(b, clip[i].position);
   struct triangle snapped = snapped_triangle(b, window);

   mygpu_nir_push_rare_if(b, crosses);
   mygpu_clip_triangle(b, clip, &clipped);
   struct triangle homogeneous = homogeneous_triangle(
      b, clip, mygpu_project(b, mygpu_clipped_position(b, &clipped, nir_imm_int(b, 0))));
   nir_pop_if(b, NULL);

   struct triangle triangle = triangle_phi(b, &homogeneous, &snapped);
   struct planes planes = find_planes(b, &triangle);
   struct mygpu_facet facet = find_facet(b, setup, &triangle, &planes);
   nir_def *visible =
      nir_iand(b, has_area(b, &planes), nir_uge_imm(b, nir_load_var(b, clipped.count), 3));

   nir_push_if(b, nir_iand(b, visible, nir_inot(b, mygpu_is_culled(b, facet.is_back))));
   facet.depth_offset = mygpu_offset_for_kind(b, facet.depth_offset, MYGPU_TRIANGLE);
   for (unsigned i = 0; i < 3; i++)
      planes.interpolation.vertices[i] = clip[i].address;
   mygpu_store_record(b, setup, MYGPU_TRIANGLE, &facet, &planes.interpolation);

   struct mygpu_outline outline =
      mygpu_begin_outline(b, setup, nir_fgt_imm(b, planes.determinant, 0));
   mygpu_nir_push_rare_if(b, crosses);
   add_clipped_edges(b, &outline, &clipped, triangle.origin.xy);
   nir_push_else(b, NULL);
   mygpu_add_edges(b, &outline, (nir_def *[]){window[0].xy, window[1].xy, window[2].xy}, 3);
   nir_pop_if(b, NULL);
   mygpu_end_outline(b, setup, &outline);
   nir_pop_if(b, NULL);
}

void
mygpu_setup_triangle(nir_builder *b, const struct mygpu_setup *setup)
{
   struct mygpu_clip_vertex clip[3];

   load_corners(b, setup, clip);

   nir_def *all_outside =
      nir_iand(b, nir_iand(b, clip[0].outside, clip[1].outside), clip[2].outside);
   nir_push_if(b, nir_ieq_imm(b, all_outside, 0));
   setup_unrejected(b, setup, clip);
   nir_pop_if(b, NULL);
}
