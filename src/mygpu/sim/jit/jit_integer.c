/* SPDX-License-Identifier: MIT */

/* Integer arithmetic, constants and CSRs. */

#include "jit.h"

static void
emit_shift(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   jit_vector(block, VPAND, JIT_T1, jit_in_register(block, o->b, JIT_T1), JIT_CONSTANT(SHIFT_MASK));
   jit_vector(block, op, o->result, jit_in_register(block, o->a, JIT_T0), x86_reg(JIT_T1));
}

static void
emit_shift_by_constant(struct jit_block *block, const struct jit_operands *o, unsigned shift)
{
   jit_shift(block, shift, o->result, jit_in_register(block, o->a, JIT_T0), block->insn->imm);
}

/* Even lanes, then odd ones. */
static void
emit_high_product(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   jit_emit_commutative(block, o, op);
   jit_vector(block, VMOVSHDUP, o->result, 0, x86_reg(o->result));
   jit_vector(block, VMOVSHDUP, JIT_T0, 0, o->a);
   jit_vector(block, VMOVSHDUP, JIT_T1, 0, o->b);
   jit_vector(block, op, JIT_T0, JIT_T0, x86_reg(JIT_T1));
   jit_vector(block, VPXOR, JIT_T0, JIT_T0, x86_reg(o->result));
   jit_vector(block, VPAND, JIT_T0, JIT_T0, JIT_CONSTANT(ODD_LANES));
   jit_vector(block, VPXOR, o->result, o->result, x86_reg(JIT_T0));
}

static void
emit_less_than(struct jit_block *block, const struct jit_operands *o, unsigned test)
{
   jit_test(block, test, JIT_T1, jit_in_register(block, o->b, JIT_T1), o->a);
   jit_zero_unless(block, o->result, JIT_T1, JIT_CONSTANT(ONE));
}

static void
emit_czero(struct jit_block *block, const struct jit_operands *o, unsigned keep_if)
{
   jit_test(block, keep_if, JIT_T1, jit_in_register(block, o->b, JIT_T1), JIT_CONSTANT(ZERO));
   jit_zero_unless(block, o->result, JIT_T1, o->a);
}

static const struct jit_lanewise translations[MYGPU_OP_COUNT] = {
   [MYGPU_OP_ADD] = {jit_emit_commutative, VPADDD},
   [MYGPU_OP_ADDI] = {jit_emit_commutative, VPADDD},
   [MYGPU_OP_XOR] = {jit_emit_commutative, VPXOR},
   [MYGPU_OP_XORI] = {jit_emit_commutative, VPXOR},
   [MYGPU_OP_OR] = {jit_emit_commutative, VPOR},
   [MYGPU_OP_ORI] = {jit_emit_commutative, VPOR},
   [MYGPU_OP_AND] = {jit_emit_commutative, VPAND},
   [MYGPU_OP_ANDI] = {jit_emit_commutative, VPAND},
   [MYGPU_OP_MUL] = {jit_emit_commutative, VPMULLD},
   [MYGPU_OP_MULH] = {emit_high_product, VPMULDQ},
   [MYGPU_OP_MULHU] = {emit_high_product, VPMULUDQ},
   [MYGPU_OP_SUB] = {jit_emit_binary, VPSUBD},
   [MYGPU_OP_SLT] = {emit_less_than, JIT_GREATER},
   [MYGPU_OP_SLTI] = {emit_less_than, JIT_GREATER},
   [MYGPU_OP_SLTU] = {emit_less_than, JIT_ABOVE},
   [MYGPU_OP_SLTIU] = {emit_less_than, JIT_ABOVE},
   [MYGPU_OP_SLL] = {emit_shift, VPSLLVD},
   [MYGPU_OP_SRL] = {emit_shift, VPSRLVD},
   [MYGPU_OP_SRA] = {emit_shift, VPSRAVD},
   [MYGPU_OP_SLLI] = {emit_shift_by_constant, X86_SLL},
   [MYGPU_OP_SRLI] = {emit_shift_by_constant, X86_SRL},
   [MYGPU_OP_SRAI] = {emit_shift_by_constant, X86_SRA},
   [MYGPU_OP_CZERO_EQZ] = {emit_czero, JIT_DIFFERENT},
   [MYGPU_OP_CZERO_NEZ] = {emit_czero, JIT_EQUAL},
};

static bool
emit_csr(struct jit_block *block)
{
   uint32_t csr = block->insn->imm;

   switch (csr) {
   case MYGPU_CSR_LANE:
      jit_array_result(block, JIT_CONSTANT(LANE));
      return true;
   case MYGPU_CSR_LANES:
      jit_constant_result(block, block->warp->lanes);
      return true;
   case MYGPU_CSR_ACTIVE_LANES:
      jit_uniform_result(block, JIT_WARP_FIELD(mask));
      return true;
   case MYGPU_CSR_BLOCK_ID_X ... MYGPU_CSR_BLOCK_ID_Z:
      jit_uniform_result(block, x86_advanced(JIT_WARP_FIELD(block_id),
                                             (int64_t)(csr - MYGPU_CSR_BLOCK_ID_X) * JIT_WORD));
      return true;
   case MYGPU_CSR_CYCLES:
      /* The handler needs the budget. */
      x86(block->code, X86_STORE | X86_64, JIT_BUDGET, JIT_WARP_FIELD(budget));
      return false;
   default:
      return false;
   }
}

bool
jit_emit_integer(struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;
   bool is_addi = insn->op == MYGPU_OP_ADDI;

   if (insn->op == MYGPU_OP_LUI || insn->op == MYGPU_OP_AUIPC || (is_addi && !insn->rs[0]))
      jit_constant_result(block, insn->imm);
   else if (is_addi && !insn->imm)
      jit_emit_lanewise(block, (struct jit_lanewise){jit_emit_unary, VMOVUPS}, false);
   else if (translations[insn->op].emit)
      jit_emit_lanewise(block, translations[insn->op], false);
   else
      return insn->op == MYGPU_OP_CSRR && emit_csr(block);
   return true;
}
