/* SPDX-License-Identifier: MIT */

/* Shuffles. One that gives all lanes one lane's value is a load; the others need AVX-512. */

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

/* The same, where nothing can be out of range. */
static void
emit_unlimited_other_lane(struct jit_block *block, unsigned result)
{
   unsigned control = jit_in_register(block, jit_source(block, 1), JIT_T0);

   emit_field(block, result, control, 0);
   if (block->insn->op == MYGPU_OP_SHFL_BFLY)
      jit_vector(block, VPXOR, result, result, jit_group_of(block, JIT_CONSTANT(LANE)));

   jit_vector(block, VPXOR, JIT_T0, control, JIT_CONSTANT(SHUFFLE_UNLIMITED));
   jit_doubt(block, JIT_SHARE_BITS, 0, JIT_T0, JIT_CONSTANT(SHUFFLE_LIMITS));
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
emit_shuffle(struct jit_block *block, const struct jit_operands *o, unsigned unlimited)
{
   /* Every lane that could be read has the same value. */
   if (jit_source_pattern(block, 0) == SIM_SEEN_UNIFORM) {
      jit_copy(block, o->result, o->a);
      return;
   }

   (unlimited ? emit_unlimited_other_lane : emit_other_lane)(block, o->result);
   jit_broadcast(block, JIT_T0, JIT_WARP_FIELD(mask));
   jit_vector(block, VPSRLVD, JIT_T0, JIT_T0, x86_reg(o->result));
   jit_vector(block, VPTESTMD | VEX_MASK(unlimited ? 0 : JIT_K_SPARE), JIT_K_SPARE, JIT_T0,
              JIT_CONSTANT(ONE));

   jit_vector(block, VPERMI2D, o->result, jit_in_register(block, group_of_values(block, 0), JIT_T0),
              group_of_values(block, block->jit->groups - 1));
   jit_select(block, o->result, 0, x86_reg(o->result), jit_in_register(block, o->a, JIT_T0));
}

static void
emit_broadcast(struct jit_block *block)
{
   struct x86_code *code = block->code;
   unsigned lanes = block->warp->lanes;

   jit_save(block, jit_register_set(block->insn->rs[0]));
   jit_emit_leader_source(block, RAX, 1);
   uint8_t *wrong = jit_emit_wrong_guess(block, SIM_SEEN_OTHER);

   x86(code, X86_MOV, RCX, x86_reg(RAX));
   x86_imm(code, X86_AND_IMM, x86_reg(RCX), sim_shuffle_limits(lanes));
   x86_imm(code, X86_CMP_IMM, x86_reg(RCX), sim_shuffle_unlimited(lanes));
   x86_jump(code, X86_NOT_EQUAL, wrong);

   x86_imm(code, X86_AND_IMM, x86_reg(RAX), lanes - 1);
   x86(code, X86_MOV, RCX, JIT_WARP_FIELD(mask));
   x86(code, X86_BIT_TEST, RAX, x86_reg(RCX));
   x86_jump(code, X86_NOT_BELOW, wrong);

   jit_uniform_result(block, x86_indexed(JIT_WARP, RAX, 2, jit_home(block->insn->rs[0]).offset));
}

bool
jit_emit_shuffle(struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;

   if (insn->op < MYGPU_OP_SHFL_UP || insn->op > MYGPU_OP_SHFL_IDX)
      return false;

   if (insn->seen == SIM_SEEN_UNIFORM && jit_source_pattern(block, 1) == SIM_SEEN_UNIFORM) {
      emit_broadcast(block);
   } else if (block->jit->wide) {
      bool unlimited = insn->op >= MYGPU_OP_SHFL_BFLY && !(insn->seen & SIM_SEEN_UNUSUAL);

      jit_emit_lanewise(block, (struct jit_lanewise){emit_shuffle, unlimited}, false);
   } else {
      return false;
   }
   return true;
}
