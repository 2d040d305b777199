/* SPDX-License-Identifier: MIT */

/* The planes that a triangle's weights, depth and 1 / w lie in. */

#include "compiler/nir/nir_builtin_builder.h"

#include "setup_record.h"

static nir_def *
plane(nir_builder *b, nir_def *gradient, nir_def *at_origin)
{
   return nir_vec3(b, nir_channel(b, gradient, 0), nir_channel(b, gradient, 1), at_origin);
}

/* Only differences are weighted, so a constant stays exact. */
static nir_def *
plane_through(nir_builder *b, nir_def *const gradients[2], nir_def *first, nir_def *second,
              nir_def *third)
{
   return plane(b,
                nir_ffma(b, gradients[0], nir_fsub(b, second, first),
                         nir_fmul(b, gradients[1], nir_fsub(b, third, first))),
                first);
}

struct mygpu_planes
mygpu_snapped_planes(nir_builder *b, const struct mygpu_window_vertex window[3])
{
   nir_def *sides[2] = {nir_fsub(b, window[1].xy, window[0].xy),
                        nir_fsub(b, window[2].xy, window[0].xy)};
   nir_def *determinant = mygpu_cross2(b, sides[0], sides[1]);
   nir_def *scale = nir_fmul_imm(b, nir_frcp(b, determinant), MYGPU_SUBPIXELS);
   nir_def *gradients[2], *zero = nir_imm_float(b, 0);

   for (unsigned i = 0; i < 2; i++) {
      nir_def *side = nir_fmul(b, sides[!i], i ? nir_fneg(b, scale) : scale);
      gradients[i] = nir_vec2(b, nir_channel(b, side, 1), nir_fneg(b, nir_channel(b, side, 0)));
   }

   return (struct mygpu_planes){
      .determinant = determinant,
      .depths = {window[0].depth, window[1].depth, window[2].depth},
      .interpolation.origin = window[0].xy,
      .interpolation.weight = {plane(b, nir_fmul(b, gradients[0], window[1].inverse_w), zero),
                               plane(b, nir_fmul(b, gradients[1], window[2].inverse_w), zero)},
      .interpolation.depth =
         plane_through(b, gradients, window[0].depth, window[1].depth, window[2].depth),
      .interpolation.inverse_w =
         plane_through(b, gradients, window[0].inverse_w, window[1].inverse_w, window[2].inverse_w),
   };
}

/* Of x, y and w, with no product's rounding left in the differences. */
static nir_def *
exact_cross(nir_builder *b, nir_def *first, nir_def *second)
{
   static const unsigned others[3][2] = {{1, 3}, {3, 0}, {0, 1}};
   nir_def *components[3];

   for (unsigned c = 0; c < 3; c++)
      components[c] =
         mygpu_cross2(b, nir_swizzle(b, first, others[c], 2), nir_swizzle(b, second, others[c], 2));
   return nir_vec(b, components, 3);
}

/* A number as two floats: the rounded value, and what rounding lost. */
struct wide {
   nir_def *high, *low;
};

static struct wide
wide_product(nir_builder *b, nir_def *x, nir_def *y)
{
   nir_def *high = nir_fmul(b, x, y);

   return (struct wide){high, nir_ffma(b, x, y, nir_fneg(b, high))};
}

/* Knuth's method. */
static struct wide
wide_sum(nir_builder *b, struct wide x, struct wide y)
{
   nir_def *high = nir_fadd(b, x.high, y.high);
   nir_def *from_y = nir_fsub(b, high, x.high), *from_x = nir_fsub(b, high, from_y);
   nir_def *lost = nir_fadd(b, nir_fsub(b, x.high, from_x), nir_fsub(b, y.high, from_y));

   return (struct wide){high, nir_fadd(b, lost, nir_fadd(b, x.low, y.low))};
}

/* It is the eye's distance from the triangle's plane, which may be tiny beside the corners'. */
static nir_def *
find_determinant(nir_builder *b, const struct mygpu_clip_vertex clip[3])
{
   nir_def *rows[3];
   struct wide sum;

   for (unsigned i = 0; i < 3; i++)
      rows[i] = nir_channels(b, clip[i].position, 0b1011);

   b->exact = true;
   for (unsigned c = 0; c < 3; c++) {
      unsigned next = (c + 1) % 3, last = (c + 2) % 3;
      nir_def *factor = nir_channel(b, rows[0], c);
      struct wide minor =
         wide_sum(b, wide_product(b, nir_channel(b, rows[1], next), nir_channel(b, rows[2], last)),
                  wide_product(b, nir_fneg(b, nir_channel(b, rows[1], last)),
                               nir_channel(b, rows[2], next)));
      struct wide term = wide_product(b, factor, minor.high);

      term.low = nir_ffma(b, factor, minor.low, term.low);
      sum = c ? wide_sum(b, sum, term) : term;
   }

   nir_def *determinant = nir_fadd(b, sum.high, sum.low);
   b->exact = false;
   return determinant;
}

/*
 * The plane of values / w. Far from the eye that tends to a limit, and only what differs from the
 * furthest corner is weighted, lest corners thousands of units away drown what is near.
 */
static nir_def *
plane_over_w(nir_builder *b, const struct mygpu_clip_vertex clip[3], nir_def *const weights[3],
             nir_def *const values[3])
{
   nir_def *furthest_w = nir_channel(b, clip[0].position, 3), *furthest = values[0];

   for (unsigned i = 1; i < 3; i++) {
      nir_def *w = nir_channel(b, clip[i].position, 3);
      nir_def *further = nir_flt(b, nir_fabs(b, furthest_w), nir_fabs(b, w));
      furthest_w = nir_bcsel(b, further, w, furthest_w);
      furthest = nir_bcsel(b, further, values[i], furthest);
   }

   nir_def *limit = nir_fdiv(b, furthest, furthest_w);
   nir_def *sum = plane(b, nir_imm_vec2(b, 0, 0), limit);
   for (unsigned i = 0; i < 3; i++) {
      nir_def *w = nir_channel(b, clip[i].position, 3);
      sum = nir_ffma(b, weights[i], nir_ffma(b, nir_fneg(b, limit), w, values[i]), sum);
   }
   return sum;
}

/* All comes straight from clip coordinates, so what clipping and snapping round does not matter. */
struct mygpu_planes
mygpu_homogeneous_planes(nir_builder *b, const struct mygpu_clip_vertex clip[3], nir_def *origin)
{
   nir_def *scale =
      nir_vec2(b, mygpu_arg(b, setup, viewport.scale[0]), mygpu_arg(b, setup, viewport.scale[1]));
   nir_def *centre = nir_vec2(b, mygpu_arg(b, setup, viewport.translate[0]),
                              mygpu_arg(b, setup, viewport.translate[1]));
   nir_def *depth_scale = mygpu_arg(b, setup, viewport.scale[2]),
           *depth_centre = mygpu_arg(b, setup, viewport.translate[2]);
   nir_def *per_pixel = nir_frcp(b, scale);
   nir_def *from_centre = nir_ffma_imm1(b, origin, 1.0 / MYGPU_SUBPIXELS, nir_fneg(b, centre));
   nir_def *one = nir_imm_float(b, 1);
   nir_def *weights[3], *z[3];
   struct mygpu_planes planes = {.interpolation.origin = origin};

   for (unsigned i = 0; i < 3; i++)
      weights[i] = exact_cross(b, clip[(i + 1) % 3].position, clip[(i + 2) % 3].position);

   nir_def *determinant = find_determinant(b, clip);
   for (unsigned i = 0; i < 3; i++) {
      nir_def *weight = nir_fdiv(b, weights[i], determinant);
      nir_def *gradient = nir_fmul(b, nir_trim_vector(b, weight, 2), per_pixel);

      weights[i] = plane(
         b, gradient, nir_fadd(b, nir_fdot2(b, gradient, from_centre), nir_channel(b, weight, 2)));
      z[i] = nir_channel(b, clip[i].position, 2);
      planes.depths[i] = nir_ffma(b, nir_fdiv(b, z[i], nir_channel(b, clip[i].position, 3)),
                                  depth_scale, depth_centre);
   }

   planes.determinant =
      nir_fmul(b, determinant, nir_fmul(b, nir_channel(b, scale, 0), nir_channel(b, scale, 1)));
   planes.interpolation.weight[0] = weights[1];
   planes.interpolation.weight[1] = weights[2];
   planes.interpolation.inverse_w = plane_over_w(b, clip, weights, (nir_def *[]){one, one, one});
   planes.interpolation.depth = nir_ffma(b, plane_over_w(b, clip, weights, z), depth_scale,
                                         plane(b, nir_imm_vec2(b, 0, 0), depth_centre));
   return planes;
}
