/* SPDX-License-Identifier: MIT */
/*
 * Atomics among the lanes of one warp. Each lane reads its word and stores its own number there.
 * Of the lanes that share a word one reads its number back, and it stores the result; the others go
 * round again. So this takes as many rounds as lanes meet on one word.
 */

#include "storage_private.h"

static nir_def *
combine(nir_builder *b, nir_intrinsic_instr *intr, unsigned first_operand, nir_def *old)
{
   nir_def *operand = intr->src[first_operand].ssa;

   switch (nir_intrinsic_atomic_op(intr)) {
   case nir_atomic_op_xchg:
      return operand;
   case nir_atomic_op_cmpxchg:
      return nir_bcsel(b, nir_ieq(b, old, operand), intr->src[first_operand + 1].ssa, old);
   default:
      return nir_build_alu2(b, nir_atomic_op_to_alu(nir_intrinsic_atomic_op(intr)), old, operand);
   }
}

/*
 * An addition whose word and amount are the same in every lane. Lanes of the vertex stages may be
 * of different draws, and those of a compute shader of different groups with their own shared
 * memory.
 */
static bool
is_counter(const nir_shader *nir, const nir_intrinsic_instr *intr, unsigned first_operand)
{
   for (unsigned i = 0; i <= first_operand; i++) {
      if (!nir_src_is_const(intr->src[i]))
         return false;
   }
   return nir->info.stage >= MESA_SHADER_FRAGMENT && intr->intrinsic == nir_intrinsic_ssbo_atomic &&
          nir_intrinsic_atomic_op(intr) == nir_atomic_op_iadd;
}

/* The lanes count in their order, all at once. */
static nir_def *
add_to_counter(nir_builder *b, nir_def *address, nir_def *amount, nir_def *takes_part)
{
   nir_def *lanes = nir_ballot(b, 1, 32, takes_part);
   nir_def *lower_lanes =
      nir_inot(b, nir_ishl(b, nir_imm_int(b, ~0), nir_load_subgroup_invocation(b)));
   nir_def *old = mygpu_load_word(b, address, 0);

   nir_push_if(b, nir_i2b(b, lanes));
   mygpu_store_words(b, address, 0, nir_imad(b, nir_bit_count(b, lanes), amount, old));
   nir_pop_if(b, NULL);
   return nir_imad(b, nir_bit_count(b, nir_iand(b, lanes, lower_lanes)), amount, old);
}

nir_def *
mygpu_build_atomic(nir_builder *b, nir_intrinsic_instr *intr, unsigned first_operand,
                   nir_def *address, nir_def *takes_part)
{
   if (is_counter(b->shader, intr, first_operand))
      return add_to_counter(b, address, intr->src[first_operand].ssa, takes_part);

   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *unchanged = mygpu_load_word(b, address, 0);

   nir_push_if(b, takes_part);
   nir_push_loop(b);
   nir_def *old = mygpu_load_word(b, address, 0);
   mygpu_store_words(b, address, 0, lane);
   nir_def *has_turn = nir_ieq(b, mygpu_load_word(b, address, 0), lane);

   nir_push_if(b, has_turn);
   mygpu_store_words(b, address, 0, combine(b, intr, first_operand, old));
   nir_pop_if(b, NULL);

   nir_break_if(b, has_turn);
   nir_pop_loop(b, NULL);
   nir_pop_if(b, NULL);
   return nir_if_phi(b, old, unchanged);
}
