/* SPDX-License-Identifier: MIT */

/* Sets a point up as a square. */

#include "compiler/nir/nir_builtin_builder.h"
#include "setup_record.h"

static nir_def *
point_size(nir_builder *b, nir_def *vertex)
{
   nir_def *offset = mygpu_arg(b, setup, point_size_offset);
   nir_def *own = mygpu_load_input(b, nir_iadd(b, vertex, offset), 0, 1);
   nir_def *size = nir_bcsel(b, nir_i2b(b, offset), own, mygpu_arg(b, setup, point_size));

   return nir_fclamp(b, size, nir_imm_float(b, 1), nir_imm_float(b, MYGPU_MAX_WIDTH));
}

/* A point of odd size moves to its pixel's centre, and one of even size to the nearest corner. */
static nir_def *
snap_centre(nir_builder *b, nir_def *centre, nir_def *size)
{
   nir_def *half = nir_imm_float(b, MYGPU_SUBPIXELS / 2.0f);
   nir_def *odd = nir_test_mask(b, nir_f2i32(b, size), 1);
   nir_def *shift = nir_bcsel(b, odd, half, nir_imm_float(b, 0));
   nir_def *rule = nir_vec2(b, nir_imm_float(b, 0), nir_i2f32(b, mygpu_arg(b, setup, bottom_rule)));
   nir_def *moved = nir_fadd(b, nir_fsub(b, centre, rule), nir_fsub(b, half, shift));
   nir_def *corner = nir_iand_imm(b, nir_f2i32(b, moved), -MYGPU_SUBPIXELS);

   return nir_fadd(b, nir_i2f32(b, corner), shift);
}

static nir_def *
constant_plane(nir_builder *b, nir_def *value)
{
   return nir_vec3(b, nir_imm_float(b, 0), nir_imm_float(b, 0), value);
}

static void
store_coordinate_planes(nir_builder *b, const struct mygpu_setup *setup, nir_def *size)
{
   nir_def *zero = nir_imm_float(b, 0), *middle = nir_imm_float(b, 0.5);
   nir_def *step = nir_frcp(b, size);
   nir_def *t_step = nir_fmul(b, step, mygpu_arg(b, setup, point_t_sign));

   mygpu_store_field(b, setup, st[0], nir_vec3(b, step, zero, middle));
   mygpu_store_field(b, setup, st[1], nir_vec3(b, zero, t_step, middle));
   mygpu_store_field(b, setup, radius, nir_fmul_imm(b, size, 0.5));
}

void
mygpu_setup_point(nir_builder *b, const struct mygpu_setup *setup, nir_def *vertex,
                  const struct mygpu_facet *facet)
{
   struct mygpu_clip_vertex clip = mygpu_load_clip_vertex(b, setup->key, vertex);

   nir_push_if(b, nir_ieq_imm(b, clip.outside, 0));
   struct mygpu_window_vertex window = mygpu_project(b, clip.position);
   nir_def *size = point_size(b, vertex);
   nir_def *centre = window.xy;

   if (setup->key->smooth_points) {
      size = nir_fadd_imm(b, size, 1);
   } else if (setup->key->snapped_points) {
      size = nir_ffloor(b, nir_fadd_imm(b, size, 0.5));
      centre = snap_centre(b, centre, size);
   }

   nir_def *radius = nir_fmul_imm(b, size, MYGPU_SUBPIXELS / 2.0f);
   nir_def *min = mygpu_snap(b, nir_fsub(b, centre, radius));
   nir_def *max = mygpu_snap(b, nir_fadd(b, centre, radius));
   nir_def *top_right = nir_vec2(b, nir_channel(b, max, 0), nir_channel(b, min, 1));
   nir_def *bottom_left = nir_vec2(b, nir_channel(b, min, 0), nir_channel(b, max, 1));

   nir_def *corners[4] = {min, top_right, max, bottom_left};
   struct mygpu_bounds bounds = mygpu_bound_corners(b, (nir_def *[]){min, max}, 2);

   nir_push_if(b, bounds.has_samples);
   mygpu_store_outline(b, setup, corners, 4, &bounds,
                       nir_fmul_imm(b, nir_fmul(b, radius, radius), 4));
   nir_pop_if(b, NULL);

   struct mygpu_interpolation interpolation = {
      .vertices = {vertex, vertex, vertex},
      .origin = centre,
      .weight = {nir_imm_zero(b, 3, 32), nir_imm_zero(b, 3, 32)},
      .inverse_w = constant_plane(b, window.inverse_w),
      .depth = constant_plane(b, window.depth),
   };
   mygpu_store_record(b, setup, MYGPU_POINT, facet, &interpolation);
   store_coordinate_planes(b, setup, size);
   nir_pop_if(b, NULL);
}
