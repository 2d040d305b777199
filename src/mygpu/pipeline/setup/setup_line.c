/* SPDX-License-Identifier: MIT */

/* Sets a line up as a parallelogram. Lengths are in subpixels unless they say otherwise. */

#include "compiler/nir/nir_builtin_builder.h"
#include "setup_record.h"

struct line_shape {
   nir_def *ends[2];
   /* From the middle to one long side. */
   nir_def *half_width;
   /* The unit vector that progress along the line is measured on. */
   nir_def *direction;
};

static nir_def *
swap_if(nir_builder *b, nir_def *condition, nir_def *pair)
{
   return nir_bcsel(b, condition, nir_swizzle(b, pair, (unsigned[]){1, 0}, 2), pair);
}

/*
 * The diamond-exit rule, for an end given as (major, minor): the pixel boundary from which on the
 * line has yet to leave a diamond.
 */
static nir_def *
exit_boundary(nir_builder *b, nir_def *end, nir_def *sign)
{
   const float half = MYGPU_SUBPIXELS / 2.0f;
   nir_def *corner = nir_i2f32(b, nir_iand_imm(b, nir_f2i32(b, end), -MYGPU_SUBPIXELS));
   nir_def *centre = nir_fadd_imm(b, corner, half);
   nir_def *offset = nir_fsub(b, end, centre);
   nir_def *ahead = nir_fmul(b, nir_channel(b, offset, 0), sign);
   nir_def *distance = nir_fadd(b, ahead, nir_fabs(b, nir_channel(b, offset, 1)));
   nir_def *has_left = nir_iand(b, nir_fgt_imm(b, ahead, 0), nir_fge_imm(b, distance, half));

   return nir_ffma(b, nir_bcsel(b, has_left, nir_imm_float(b, half), nir_imm_float(b, -half)), sign,
                   nir_channel(b, centre, 0));
}

/* An aliased line covers whole columns, or rows, of equal height. */
static struct line_shape
aliased_shape(nir_builder *b, const struct mygpu_window_vertex ends[2], nir_def *half_width)
{
   nir_def *zero = nir_imm_float(b, 0);
   nir_def *delta = nir_fsub(b, ends[1].xy, ends[0].xy);
   nir_def *size = nir_fabs(b, delta);
   nir_def *y_major = nir_flt(b, nir_channel(b, size, 0), nir_channel(b, size, 1));

   delta = swap_if(b, y_major, delta);
   nir_def *sign = nir_fsign(b, nir_channel(b, delta, 0));
   nir_def *slope = nir_fdiv(b, nir_channel(b, delta, 1), nir_channel(b, delta, 0));
   struct line_shape shape = {
      .half_width = swap_if(b, y_major, nir_vec2(b, zero, half_width)),
      .direction = swap_if(b, y_major, nir_vec2(b, sign, zero)),
   };

   for (unsigned i = 0; i < 2; i++) {
      nir_def *end = swap_if(b, y_major, ends[i].xy);
      nir_def *major = exit_boundary(b, end, sign);
      nir_def *moved = nir_fsub(b, major, nir_channel(b, end, 0));
      nir_def *minor = nir_ffma(b, moved, slope, nir_channel(b, end, 1));

      shape.ends[i] = swap_if(b, y_major, nir_vec2(b, major, minor));
   }
   return shape;
}

static nir_def *
perpendicular(nir_builder *b, nir_def *v)
{
   return nir_vec2(b, nir_fneg(b, nir_channel(b, v, 1)), nir_channel(b, v, 0));
}

static struct line_shape
rectangular_shape(nir_builder *b, const struct mygpu_window_vertex ends[2], nir_def *half_width)
{
   nir_def *delta = nir_fsub(b, ends[1].xy, ends[0].xy);
   nir_def *direction = nir_fdiv(b, delta, nir_fast_length(b, delta));

   return (struct line_shape){
      .ends = {ends[0].xy, ends[1].xy},
      .half_width = nir_fmul(b, perpendicular(b, direction), half_width),
      .direction = direction,
   };
}

static void
store_outline(nir_builder *b, const struct mygpu_setup *setup, const struct line_shape *shape)
{
   nir_def *corners[4] = {
      mygpu_snap(b, nir_fsub(b, shape->ends[0], shape->half_width)),
      mygpu_snap(b, nir_fsub(b, shape->ends[1], shape->half_width)),
      mygpu_snap(b, nir_fadd(b, shape->ends[1], shape->half_width)),
      mygpu_snap(b, nir_fadd(b, shape->ends[0], shape->half_width)),
   };
   nir_def *length = nir_fdot2(b, nir_fsub(b, shape->ends[1], shape->ends[0]), shape->direction);
   nir_def *width = nir_fmul_imm(b, mygpu_cross2(b, shape->direction, shape->half_width), 2);
   struct mygpu_bounds bounds = mygpu_bound_corners(b, corners, 4);

   /* The diamond-exit rule can leave nothing, or less. */
   nir_push_if(b, nir_iand(b, bounds.has_samples, nir_fgt_imm(b, length, 0)));
   mygpu_store_outline(b, setup, corners, 4, &bounds, nir_fmul(b, length, width));
   nir_pop_if(b, NULL);
}

static nir_def *
plane(nir_builder *b, nir_def *gradient, nir_def *at_origin)
{
   return nir_vec3(b, nir_channel(b, gradient, 0), nir_channel(b, gradient, 1), at_origin);
}

static nir_def *
plane_between(nir_builder *b, nir_def *progress, nir_def *from, nir_def *to)
{
   return plane(b, nir_fmul(b, progress, nir_fsub(b, to, from)), from);
}

static nir_def *
pixels_along(nir_builder *b, const struct line_shape *shape, nir_def *point)
{
   nir_def *along = nir_fdot2(b, nir_fsub(b, point, shape->ends[0]), shape->direction);

   return nir_fmul_imm(b, along, 1.0 / MYGPU_SUBPIXELS);
}

static void
setup_visible_part(nir_builder *b, const struct mygpu_setup *setup,
                   const struct mygpu_clip_vertex clip[2], const struct mygpu_window_vertex ends[2],
                   nir_def *part, const struct mygpu_facet *facet)
{
   nir_def *radius = nir_fmul_imm(b, mygpu_arg(b, setup, line_width), 0.5);

   if (setup->key->smooth_lines)
      radius = nir_fadd_imm(b, radius, 0.5);

   nir_def *half_width = nir_fmul_imm(b, radius, MYGPU_SUBPIXELS);
   struct line_shape shape = setup->key->rectangular_lines ? rectangular_shape(b, ends, half_width)
                                                           : aliased_shape(b, ends, half_width);
   nir_def *length = nir_fdot2(b, nir_fsub(b, ends[1].xy, ends[0].xy), shape.direction);
   nir_def *progress = nir_fdiv(b, nir_fmul_imm(b, shape.direction, MYGPU_SUBPIXELS), length);
   struct mygpu_interpolation interpolation = {
      .vertices = {clip[0].address, clip[1].address, clip[0].address},
      .origin = ends[0].xy,
      .weight = {plane_between(b, progress, nir_fmul(b, nir_channel(b, part, 0), ends[0].inverse_w),
                               nir_fmul(b, nir_channel(b, part, 1), ends[1].inverse_w)),
                 nir_imm_zero(b, 3, 32)},
      .inverse_w = plane_between(b, progress, ends[0].inverse_w, ends[1].inverse_w),
      .depth = plane_between(b, progress, ends[0].depth, ends[1].depth),
   };

   store_outline(b, setup, &shape);
   mygpu_store_record(b, setup, MYGPU_LINE, facet, &interpolation);

   if (setup->key->stippled_lines) {
      nir_def *pixels = nir_fadd_imm(b, pixels_along(b, &shape, shape.ends[1]), 0.5);

      mygpu_store_field(b, setup, st[0],
                        plane(b, shape.direction, pixels_along(b, &shape, ends[0].xy)));
      mygpu_store_field(b, setup, stipple_length, nir_f2i32(b, pixels));
   }
   if (setup->key->smooth_lines) {
      mygpu_store_field(b, setup, st[1],
                        plane(b, perpendicular(b, shape.direction), nir_imm_float(b, 0)));
      mygpu_store_field(b, setup, radius, radius);
   }
}

void
mygpu_setup_line(nir_builder *b, const struct mygpu_setup *setup, nir_def *from, nir_def *to,
                 const struct mygpu_facet *facet)
{
   struct mygpu_clip_vertex clip[2] = {
      mygpu_load_clip_vertex(b, setup->key, from),
      mygpu_load_clip_vertex(b, setup->key, to),
   };

   nir_push_if(b, nir_ieq_imm(b, nir_iand(b, clip[0].outside, clip[1].outside), 0));
   nir_def *positions[2];
   nir_def *part = mygpu_clip_line(b, setup->key, clip, positions);
   nir_def *visible = nir_flt(b, nir_channel(b, part, 0), nir_channel(b, part, 1));
   struct mygpu_window_vertex ends[2];

   for (unsigned i = 0; i < 2; i++) {
      visible = nir_iand(b, visible, nir_ball(b, nir_fisfinite(b, positions[i])));
      ends[i] = mygpu_project(b, positions[i]);
   }

   nir_push_if(b, nir_iand(b, visible, nir_bany_fnequal2(b, ends[0].xy, ends[1].xy)));
   setup_visible_part(b, setup, clip, ends, part, facet);
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);
}
