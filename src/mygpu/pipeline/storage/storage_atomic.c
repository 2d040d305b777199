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

nir_def *
mygpu_build_atomic(nir_builder *b, nir_intrinsic_instr *intr, unsigned first_operand,
                   nir_def *address, nir_def *takes_part)
{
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
