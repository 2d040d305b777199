/* SPDX-License-Identifier: MIT */

/*
 * A stamp would spend a whole warp on a point of one pixel, so such points get a lane each. Points
 * of a batch that share a pixel take turns, in order.
 */

#include "raster_dots.h"

/* How many lanes before this one have the same value. */
static nir_def *
count_earlier_equals(nir_builder *b, nir_def *value, unsigned lanes)
{
   nir_variable *count = mygpu_variable(b, "turn", nir_imm_int(b, 0));
   struct mygpu_loop others =
      mygpu_begin_loop(b, nir_imm_int(b, 0), nir_imm_int(b, lanes - 1), nir_imm_int(b, 1));
   nir_def *counts = nir_iand(b, nir_ieq(b, nir_read_invocation(b, value, others.index), value),
                              nir_ult(b, others.index, nir_load_subgroup_invocation(b)));

   others.loop->control = nir_loop_control_dont_unroll;
   mygpu_assign(b, count, nir_iadd(b, nir_load_var(b, count), nir_b2i32(b, counts)));
   mygpu_end_loop(b, &others);
   return nir_load_var(b, count);
}

void
mygpu_draw_dots(nir_builder *b, struct mygpu_fragment *fragment, nir_cf_list *body,
                nir_def *is_drawn, unsigned lanes)
{
   /* A centre on the line between two pixels has the left one's centre on its left edge. */
   nir_def *centre = mygpu_record_field(b, fragment->record, origin[0]);
   nir_def *subpixels = nir_f2i32(b, nir_fmul_imm(b, centre, MYGPU_SUBPIXELS));
   nir_def *x = nir_ishr_imm(b, nir_iadd_imm(b, subpixels, -1), MYGPU_SUBPIXEL_BITS);

   nir_def *none = nir_imm_int(b, -1);
   nir_def *pixel = nir_bcsel(b, is_drawn, nir_ior(b, x, nir_ishl_imm(b, fragment->y, 16)), none);
   nir_variable *wait = mygpu_variable(
      b, "wait", nir_bcsel(b, is_drawn, count_earlier_equals(b, pixel, lanes), none));

   fragment->stamp_x = x;
   fragment->lane_x = nir_imm_int(b, 0);
   fragment->position = nir_vec2(b, mygpu_from_origin(b, fragment->record, x, 0),
                                 mygpu_from_origin(b, fragment->record, fragment->y, 1));

   nir_push_loop(b);
   nir_def *turns = nir_load_var(b, wait);

   fragment->inside =
      nir_imul_imm(b, nir_b2i32(b, nir_ieq_imm(b, turns, 0)),
                   fragment->key->four_samples ? BITFIELD_MASK(MYGPU_MSAA_SAMPLES) : 1);
   mygpu_shade_stamp(b, fragment, body, lanes);

   nir_break_if(b, nir_inot(b, nir_vote_any(b, 1, nir_igt_imm(b, turns, 0))));
   mygpu_assign(b, wait, nir_iadd_imm(b, turns, -1));
   nir_pop_loop(b, NULL);
}
