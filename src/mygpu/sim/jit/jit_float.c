/* SPDX-License-Identifier: MIT */

/* Floating point. It mirrors the handlers' estimates, and their doubts. */

#include "jit.h"

static void
emit_sign(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   enum mygpu_opcode op = block->insn->op;
   unsigned b = jit_in_register(block, o->b, JIT_T1);

   if (op != MYGPU_OP_FSGNJX) {
      jit_vector(block, VPXOR, JIT_T1, b, o->a);
      b = JIT_T1;
   }
   jit_vector(block, op == MYGPU_OP_FSGNJN ? VPANDN : VPAND, o->result, b, JIT_CONSTANT(SIGN));
   jit_vector(block, VPXOR, o->result, o->result, o->a);
}

/* A move, a negation or an absolute value. */
static void
emit_own_sign(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   enum mygpu_opcode op = block->insn->op;

   if (op == MYGPU_OP_FSGNJ)
      jit_copy(block, o->result, o->a);
   else if (op == MYGPU_OP_FSGNJN)
      jit_vector(block, VPXOR, o->result, jit_in_register(block, o->a, JIT_T0), JIT_CONSTANT(SIGN));
   else
      jit_vector(block, VPAND, o->result, jit_in_register(block, o->a, JIT_T0),
                 JIT_CONSTANT(MAGNITUDE));
}

static void
emit_compare(struct jit_block *block, const struct jit_operands *o, unsigned test)
{
   jit_test(block, test, JIT_T0, jit_in_register(block, o->a, JIT_T0), o->b);
   jit_zero_unless(block, o->result, JIT_T0, JIT_CONSTANT(ONE));
}

static void
emit_multiply(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   jit_vector(block, VPXOR, o->result, o->result, x86_reg(o->result));
   jit_emit_commutative(block, o, VFMADD231PS);
}

/* Its NaNs cannot be left raw, since a quotient that underflows may come out as any of them. */
static void
emit_divide(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   unsigned a = jit_in_register(block, o->a, JIT_T0);

   jit_vector(block, VDIVPS, o->result, a, o->b);
   jit_doubt(block, JIT_FLOAT_NAN, JIT_T1, o->result, x86_reg(o->result));
   jit_vector(block, VPAND, JIT_T1, o->result, JIT_CONSTANT(MAGNITUDE));
   jit_doubt_unless_zero(block, JIT_FLOAT_LESS_OR_EQUAL, JIT_T1, JIT_T1, JIT_CONSTANT(MIN_NORMAL),
                         a);
}

static void
emit_square_root(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   unsigned a = jit_in_register(block, o->a, JIT_T0);

   jit_vector(block, VSQRTPS, o->result, 0, x86_reg(a));
   jit_doubt_unless_zero(block, JIT_FLOAT_LESS_OR_EQUAL, JIT_T1, o->result,
                         JIT_CONSTANT(ROOT_OF_MIN_NORMAL), a);
}

static void
emit_min_or_max(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   unsigned a = jit_in_register(block, o->a, JIT_T0), b = jit_in_register(block, o->b, JIT_T1);

   jit_vector(block, op, o->result, a, x86_reg(b));
   jit_vector(block, op, JIT_T2, b, x86_reg(a));
   jit_vector(block, op == VMINPS ? VPOR : VPAND, o->result, o->result, x86_reg(JIT_T2));
   jit_doubt(block, JIT_FLOAT_NAN, JIT_T2, a, x86_reg(b));
}

/* The host gives INT32_MIN for anything out of range. */
static void
emit_to_int(struct jit_block *block, const struct jit_operands *o, unsigned is_signed)
{
   jit_emit_unary(block, o, VCVTTPS2DQ);
   jit_doubt(block, JIT_EQUAL, JIT_T1, o->result, JIT_CONSTANT(SIGN));
   if (!is_signed)
      jit_vector(block, VPMAXSD, o->result, o->result, JIT_CONSTANT(ZERO));
}

static void
emit_from_unsigned(struct jit_block *block, const struct jit_operands *o, unsigned unused)
{
   if (block->jit->wide) {
      jit_emit_unary(block, o, VCVTUDQ2PS);
      return;
   }

   /* Each half converts exactly, so their sum rounds once. */
   unsigned a = jit_in_register(block, o->a, JIT_T0);
   jit_shift(block, X86_SRL, JIT_T1, a, 16);
   jit_vector(block, VPAND, o->result, a, JIT_CONSTANT(LOW_HALF));
   jit_vector(block, VCVTDQ2PS, JIT_T1, 0, x86_reg(JIT_T1));
   jit_vector(block, VCVTDQ2PS, o->result, 0, x86_reg(o->result));
   jit_vector(block, VFMADD231PS, o->result, JIT_T1, JIT_CONSTANT(TWO_TO_16));
}

/* A NaN's bits matter only once something looks at them, or they go home. */
enum nans {
   MAKES_NONE,
   MAKES_RAW,
   READS_BITS,
};

static const struct translation {
   struct jit_lanewise how;
   enum nans nans;
} translations[MYGPU_OP_COUNT] = {
   [MYGPU_OP_FMADD] = {{jit_emit_multiply_add, VFMADD231PS}, MAKES_RAW},
   [MYGPU_OP_FMSUB] = {{jit_emit_multiply_add, VFMSUB231PS}, MAKES_RAW},
   [MYGPU_OP_FNMSUB] = {{jit_emit_multiply_add, VFNMADD231PS}, MAKES_RAW},
   [MYGPU_OP_FNMADD] = {{jit_emit_multiply_add, VFNMSUB231PS}, MAKES_RAW},
   [MYGPU_OP_FADD] = {{jit_emit_commutative, VADDPS}, MAKES_RAW},
   [MYGPU_OP_FSUB] = {{jit_emit_binary, VSUBPS}, MAKES_RAW},
   [MYGPU_OP_FMUL] = {{emit_multiply}, MAKES_RAW},
   [MYGPU_OP_FDIV] = {{emit_divide}},
   [MYGPU_OP_FSQRT] = {{emit_square_root}, MAKES_RAW},
   [MYGPU_OP_FSGNJ] = {{emit_sign}, READS_BITS},
   [MYGPU_OP_FSGNJN] = {{emit_sign}, READS_BITS},
   [MYGPU_OP_FSGNJX] = {{emit_sign}, READS_BITS},
   [MYGPU_OP_FMIN] = {{emit_min_or_max, VMINPS}},
   [MYGPU_OP_FMAX] = {{emit_min_or_max, VMAXPS}},
   [MYGPU_OP_FLE] = {{emit_compare, JIT_FLOAT_LESS_OR_EQUAL}},
   [MYGPU_OP_FLT] = {{emit_compare, JIT_FLOAT_LESS}},
   [MYGPU_OP_FEQ] = {{emit_compare, JIT_FLOAT_EQUAL}},
   [MYGPU_OP_FCVT_W_S] = {{emit_to_int, true}},
   [MYGPU_OP_FCVT_WU_S] = {{emit_to_int, false}},
   [MYGPU_OP_FCVT_S_W] = {{jit_emit_unary, VCVTDQ2PS}},
   [MYGPU_OP_FCVT_S_WU] = {{emit_from_unsigned}},
   [MYGPU_OP_FMV_X_W] = {{jit_emit_unary, VMOVUPS}, READS_BITS},
   [MYGPU_OP_FMV_W_X] = {{jit_emit_unary, VMOVUPS}},
};

/* Where the repaired FPU differs from June's, it agrees with the host. */
static const struct translation repaired_translations[MYGPU_OP_COUNT] = {
   [MYGPU_OP_FMUL] = {{jit_emit_commutative, VMULPS}, MAKES_RAW},
   [MYGPU_OP_FDIV] = {{jit_emit_binary, VDIVPS}, MAKES_RAW},
   [MYGPU_OP_FSQRT] = {{jit_emit_unary, VSQRTPS}, MAKES_RAW},
};

bool
jit_emit_float(struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;
   struct translation translation = translations[insn->op];
   enum mygpu_isa_rounding usual =
      translation.how.emit == emit_to_int ? MYGPU_ISA_ROUND_TO_ZERO : MYGPU_ISA_ROUND_NEAREST_EVEN;

   if (!translation.how.emit || (insn->imm & ~SIM_FPU_REPAIRED) != usual)
      return false;

   if (insn->imm & SIM_FPU_REPAIRED && repaired_translations[insn->op].how.emit)
      translation = repaired_translations[insn->op];
   if (translation.how.emit == emit_sign && insn->rs[0] == insn->rs[1])
      translation.how.emit = emit_own_sign;
   if (translation.nans == READS_BITS)
      jit_make_nans_canonical(block, jit_sources(insn));
   jit_emit_lanewise(block, translation.how, translation.nans == MAKES_RAW);
   return true;
}
