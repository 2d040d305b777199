/* SPDX-License-Identifier: MIT */

/* Shuffles, with AVX-512, which permutes all of a warp's lanes at once. */

#include "jit.h"

/* Leaves a field of the control in a vector register. */
static void
emit_field(struct jit_block *block, unsigned result, unsigned control, unsigned shift)
{
   if (shift) {
      jit_shift(block, X86_SRL, result, control, shift);
      control = result;
   }
   jit_vector(block, VPAND, result, control, JIT_CONSTANT(LAST_LANE));
}

/* Leaves the lane to read in the result, and in the spare mask whether it is in range. */
static void
emit_other_lane(struct jit_block *block, unsigned result)
{
   enum mygpu_opcode op = block->insn->op;
   struct x86_operand own = jit_group_of(block, JIT_CONSTANT(LANE));
   unsigned control = jit_in_register(block, jit_source(block, 1), JIT_T0);
   const unsigned segment = JIT_T1, first = JIT_T2, last = JIT_T0;

   emit_field(block, result, control, 0);
   emit_field(block, segment, control, SIM_SHUFFLE_SEGMENT_SHIFT);
   jit_vector(block, VPAND, first, segment, own);

   if (op == MYGPU_OP_SHFL_UP) {
      jit_vector(block, VPSUBD, result, jit_in_register(block, own, JIT_T0), x86_reg(result));
      jit_test(block, JIT_NOT_GREATER, 0, first, x86_reg(result));
      return;
   }

   if (op == MYGPU_OP_SHFL_IDX) {
      jit_vector(block, VPANDN, result, segment, x86_reg(result));
      jit_vector(block, VPOR, result, result, x86_reg(first));
   } else {
      jit_vector(block, op == MYGPU_OP_SHFL_DOWN ? VPADDD : VPXOR, result, result, own);
   }
   emit_field(block, last, control, SIM_SHUFFLE_CLAMP_SHIFT);
   jit_vector(block, VPANDN, last, segment, x86_reg(last));
   jit_vector(block, VPOR, last, last, x86_reg(first));
   jit_test(block, JIT_NOT_GREATER, 0, result, x86_reg(last));
}

static struct x86_operand
group_of_values(struct jit_block *block, unsigned group)
{
   unsigned present = block->group;

   block->group = group;
   struct x86_operand values = jit_source(block, 0);
   block->group = present;
   return values;
}

static void
emit_shuffle(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   /* Every lane that could be read has the same value. */
   if (jit_source_pattern(block, 0) == SIM_SEEN_UNIFORM) {
      jit_copy(block, o->result, o->a);
      return;
   }

   emit_other_lane(block, o->result);
   jit_broadcast(block, JIT_T0, JIT_WARP_FIELD(mask));
   jit_vector(block, VPSRLVD, JIT_T0, JIT_T0, x86_reg(o->result));
   jit_vector(block, VPTESTMD | VEX_MASK(JIT_K_SPARE), JIT_K_SPARE, JIT_T0, JIT_CONSTANT(ONE));

   jit_vector(block, VPERMI2D, o->result, jit_in_register(block, group_of_values(block, 0), JIT_T0),
              group_of_values(block, block->jit->groups - 1));
   jit_select(block, o->result, 0, x86_reg(o->result), jit_in_register(block, o->a, JIT_T0));
}

bool
jit_emit_shuffle(struct jit_block *block)
{
   if (!block->jit->wide || block->insn->op < MYGPU_OP_SHFL_UP ||
       block->insn->op > MYGPU_OP_SHFL_IDX)
      return false;

   jit_emit_lanewise(block, (struct jit_lanewise){emit_shuffle}, false);
   return true;
}
