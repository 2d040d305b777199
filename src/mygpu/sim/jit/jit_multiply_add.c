/* SPDX-License-Identifier: MIT */

/* Multiply-adds: the host's, and a test for the lanes in which erratum F3 or F4 may show. */

#include "jit.h"

/* Temporaries that only AVX-512 has. The last two gather all groups' evidence. */
enum {
   T3 = JIT_DOUBT,
   T4,
   NEAREST_TIE,
   LEAST_FACTOR,
};

static_assert((int)LEAST_FACTOR < JIT_WIDE_TEMPORARIES, "these would overwrite values");

/* sim_fpu.h explains the test. */
static void
doubt_dropped_bits(struct jit_block *block, unsigned a, struct x86_operand b, unsigned c)
{
   jit_vector(block, VMULPS, JIT_T1, a, b);
   jit_vector(block, VFMSUB231PS, JIT_T1, a, b);
   jit_copy(block, JIT_T2, x86_reg(c));
   jit_vector(block, VFMADD231PS, JIT_T2, JIT_T1, JIT_CONSTANT(F3_ERROR_GAIN));
   jit_doubt_unless_zero(block, JIT_FLOAT_EQUAL_OR_NAN, JIT_T2, JIT_T2, x86_reg(c), JIT_T1);

   jit_vector(block, VPOR, JIT_T1, a, JIT_CONSTANT(F3_FACTOR_BITS));
   jit_vector(block, VPOR, JIT_T2, jit_in_register(block, b, JIT_T2), JIT_CONSTANT(F3_FACTOR_BITS));
   jit_vector(block, VFMADD213PS, JIT_T1, JIT_T2, JIT_CONSTANT(F3_LEAST_SCALE));
   jit_vector(block, VADDPS, JIT_T2, JIT_T1, x86_reg(c));
   jit_doubt_unless_zero(block, JIT_FLOAT_EQUAL_OR_NAN, JIT_T2, JIT_T2, x86_reg(JIT_T1), c);
}

static bool
is_last_group(const struct jit_block *block)
{
   return block->group + 1 == jit_result_groups(block);
}

/* Makes an AVX-512 instruction give 0 in the present group's inactive lanes. */
static unsigned
zeroing_idle_lanes(const struct jit_block *block)
{
   return block->result.pattern == SIM_SEEN_UNIFORM
             ? 0
             : VEX_MASK(JIT_K_ACTIVE + block->group) | VEX_ZEROING;
}

/*
 * Doubts a lane if its lesser factor is not 0, yet that and the addend's square are both tiny. In
 * any other, a product that is subnormal or near underflow is too small to cost the addend any
 * bits.
 */
static void
doubt_tiny_terms(struct jit_block *block, unsigned a, struct x86_operand b, unsigned c)
{
   if (!block->jit->wide) {
      jit_vector(block, VPAND, JIT_T1, jit_in_register(block, b, JIT_T1), JIT_CONSTANT(MAGNITUDE));
      jit_vector(block, VPAND, JIT_T2, a, JIT_CONSTANT(MAGNITUDE));
      jit_vector(block, VPMINUD, JIT_T1, JIT_T1, x86_reg(JIT_T2));
      jit_copy(block, JIT_T2, x86_reg(JIT_T1));
      jit_vector(block, VFMADD231PS, JIT_T2, c, x86_reg(c));
      jit_doubt_unless_zero(block, JIT_FLOAT_LESS, JIT_T2, JIT_T2, JIT_CONSTANT(TINY_FACTOR),
                            JIT_T1);
      return;
   }

   /* Taking one away makes zero a NaN, and so greater than any number. */
   unsigned least = block->group ? T3 : LEAST_FACTOR;
   jit_vector(block, VRANGEPS | zeroing_idle_lanes(block), least, a, b);
   x86_byte(block->code, X86_LEAST_MAGNITUDE);
   jit_vector(block, VPADDD, least, least, JIT_CONSTANT(ALL_ONES));
   jit_vector(block, VFMADD231PS, least, c, x86_reg(c));
   if (block->group)
      jit_vector(block, VPMINUD, LEAST_FACTOR, LEAST_FACTOR, x86_reg(least));
   if (is_last_group(block))
      jit_doubt_any_lane(block, JIT_BELOW, LEAST_FACTOR, JIT_CONSTANT(TINY_FACTOR));
}

/*
 * With no tiny terms, F3 needs an exact sum that falls short of a tie by less than 2^-24 of half a
 * unit. What the result leaves of that sum, rounded toward zero, then has a fraction of all ones.
 * Taking the result from the larger term is exact, so both terms are tried, and 16 bits are tested.
 */
static void
doubt_near_ties(struct jit_block *block, unsigned op, unsigned a, unsigned b, unsigned c,
                unsigned result)
{
   bool adds_c = op == VFMADD231PS || op == VFNMADD231PS;
   bool adds_product = op == VFMADD231PS || op == VFMSUB231PS;
   unsigned truncating = VEX_TOWARD_ZERO | zeroing_idle_lanes(block);
   unsigned by_product = T3, by_addend = block->group ? T4 : NEAREST_TIE;

   jit_copy(block, by_product, x86_reg(result));
   jit_vector(block, adds_product ? VFMSUB231PS : VFNMSUB231PS, by_product, a, x86_reg(b));
   jit_vector(block, (adds_c ? VADDPS : VSUBPS) | truncating, by_product, by_product, x86_reg(c));

   jit_vector(block, adds_c ? VSUBPS : VADDPS, by_addend, c, x86_reg(result));
   jit_vector(block, op | truncating, by_addend, a, x86_reg(b));

   jit_vector(block, VPMAXUW, by_addend, by_addend, x86_reg(by_product));
   if (block->group)
      jit_vector(block, VPMAXUW, NEAREST_TIE, NEAREST_TIE, x86_reg(by_addend));
   if (is_last_group(block)) {
      jit_shift(block, X86_SLL, NEAREST_TIE, NEAREST_TIE, 16);
      jit_doubt_any_lane(block, JIT_EQUAL, NEAREST_TIE, JIT_CONSTANT(HIGH_HALF));
   }
}

void
jit_emit_multiply_add(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   bool swap = o->a.is_memory && !o->b.is_memory, repaired = block->insn->imm & SIM_FPU_REPAIRED;
   unsigned a = jit_in_register(block, swap ? o->b : o->a, JIT_T0);
   struct x86_operand b = swap ? o->a : o->b;

   if (block->jit->wide && !repaired) {
      unsigned c = jit_in_register(block, o->c, JIT_T2);

      b = x86_reg(jit_in_register(block, b, JIT_T1));
      jit_copy(block, o->result, x86_reg(c));
      jit_vector(block, op, o->result, a, b);
      doubt_tiny_terms(block, a, b, c);
      doubt_near_ties(block, op, a, b.base, c, o->result);
      return;
   }

   jit_copy(block, o->result, o->c);
   if (repaired)
      doubt_tiny_terms(block, a, b, o->result);
   else
      doubt_dropped_bits(block, a, b, o->result);
   jit_vector(block, op, o->result, a, b);
}
