/* SPDX-License-Identifier: MIT */

#include "kernel_lanes.h"

/* The lowest bit alone is a power of two, whose float has the bit's number in its exponent. */
nir_def *
mygpu_lowest_lane(nir_builder *b, nir_def *mask)
{
   nir_def *lowest = nir_iand(b, mask, nir_ineg(b, mask));

   return nir_iadd_imm(b, nir_ushr_imm(b, nir_u2f32(b, lowest), 23), -127);
}

nir_def *
mygpu_running_sum(nir_builder *b, nir_def *value, unsigned lanes)
{
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *group_sum = value;

   /* Groups double in size, and the upper half of each adds what the lower half holds. */
   for (unsigned half = 1; half < lanes; half *= 2) {
      nir_def *other = nir_shuffle_xor(b, group_sum, nir_imm_int(b, half));
      value =
         nir_iadd(b, value, nir_bcsel(b, nir_test_mask(b, lane, half), other, nir_imm_int(b, 0)));
      group_sum = nir_iadd(b, group_sum, other);
   }
   return value;
}

nir_def *
mygpu_lane_holding(nir_builder *b, nir_def *sums, nir_def *number, unsigned lanes)
{
   /* The last lane that it may be. */
   nir_def *lane = nir_imm_int(b, lanes - 1);

   for (unsigned step = lanes / 2; step; step /= 2) {
      nir_def *sum = nir_shuffle(b, sums, nir_iadd_imm(b, lane, -(int)step));
      lane = nir_isub(b, lane, nir_imul_imm(b, nir_b2i32(b, nir_ult(b, number, sum)), step));
   }
   return lane;
}
