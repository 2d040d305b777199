/* SPDX-License-Identifier: MIT */

/* Integer arithmetic, and CSRs. */

#include "exec.h"

static ALWAYS_INLINE const struct sim_insn *
run_immediate(struct sim_warp *warp, const struct sim_insn *insn, bool masked, binary_op *op)
{
   const vec *a = source(warp, insn, 0);
   vec result[GROUPS];

   foreach_group(g)
      result[g] = op(a[g], vec_splat(insn->imm));
   return finish(warp, insn, masked, result);
}

static ALWAYS_INLINE vec
unsigned_high_product(vec a, vec b)
{
#ifdef __AVX2__
   __m256i even = _mm256_mul_epu32((__m256i)a, (__m256i)b);
   __m256i odd =
      _mm256_mul_epu32(_mm256_srli_epi64((__m256i)a, 32), _mm256_srli_epi64((__m256i)b, 32));
   return (vec)_mm256_blend_epi32(_mm256_srli_epi64(even, 32), odd, 0xaa);
#else
   for (unsigned i = 0; i < VEC_LANES; i++)
      a[i] = (uint64_t)a[i] * b[i] >> 32;
   return a;
#endif
}

/* Reading a negative factor as unsigned adds the other factor to the product's high word. */
static ALWAYS_INLINE vec
sign_excess(vec factor, vec other)
{
   return (vec)((ivec)factor >> 31) & other;
}

#define DEFINE_OP_WITH_IMMEDIATE(name, expression) \
   DEFINE_OP(name, expression)                     \
   DEFINE_HANDLERS(name##_imm, run_immediate, op_##name)

/* clang-format off */
DEFINE_OP_WITH_IMMEDIATE(add, a + b)
DEFINE_OP_WITH_IMMEDIATE(slt, -((ivec)a < (ivec)b))
DEFINE_OP_WITH_IMMEDIATE(sltu, -(a < b))
DEFINE_OP_WITH_IMMEDIATE(xor, a ^ b)
DEFINE_OP_WITH_IMMEDIATE(or, a | b)
DEFINE_OP_WITH_IMMEDIATE(and, a & b)
DEFINE_OP_WITH_IMMEDIATE(sll, a << (b & 31))
DEFINE_OP_WITH_IMMEDIATE(srl, a >> (b & 31))
DEFINE_OP_WITH_IMMEDIATE(sra, (ivec)a >> (ivec)(b & 31))
DEFINE_OP(sub, a - b)
DEFINE_OP(mul, a * b)
DEFINE_OP(mulhu, unsigned_high_product(a, b))
DEFINE_OP(mulhsu, op_mulhu(a, b) - sign_excess(a, b))
DEFINE_OP(mulh, op_mulhsu(a, b) - sign_excess(b, a))
DEFINE_OP(czero_eqz, a & ~(vec)(b == 0))
DEFINE_OP(czero_nez, a & (vec)(b == 0))
/* clang-format on */

static ALWAYS_INLINE uint32_t
divide(enum mygpu_opcode op, uint32_t a, uint32_t b)
{
   bool quotient = op == MYGPU_OP_DIV || op == MYGPU_OP_DIVU;

   if (b == 0)
      return quotient ? UINT32_MAX : a;
   if (op == MYGPU_OP_DIVU || op == MYGPU_OP_REMU)
      return quotient ? a / b : a % b;
   if (b == UINT32_MAX)
      return quotient ? -a : 0;
   return quotient ? (int32_t)a / (int32_t)b : (int32_t)a % (int32_t)b;
}

static ALWAYS_INLINE const struct sim_insn *
run_divide(struct sim_warp *warp, const struct sim_insn *insn, bool masked, enum mygpu_opcode op)
{
   const uint32_t *a = sim_register(warp, insn->rs[0]), *b = sim_register(warp, insn->rs[1]);
   uint32_t *rd = sim_register(warp, insn->rd);

   if (source_is_uniform(warp, insn, masked, 0) && source_is_uniform(warp, insn, masked, 1))
      return finish_uniform(warp, insn, masked, divide(op, a[warp->leader], b[warp->leader]));

   foreach_lane(lane, warp->mask)
      rd[lane] = divide(op, a[lane], b[lane]);
   return run_next(warp, insn, masked);
}

DEFINE_HANDLERS(div, run_divide, MYGPU_OP_DIV)
DEFINE_HANDLERS(divu, run_divide, MYGPU_OP_DIVU)
DEFINE_HANDLERS(rem, run_divide, MYGPU_OP_REM)
DEFINE_HANDLERS(remu, run_divide, MYGPU_OP_REMU)
DEFINE_HANDLERS(constant, finish_uniform, insn->imm)

static ALWAYS_INLINE const struct sim_insn *
run_csrr(struct sim_warp *warp, const struct sim_insn *insn, bool masked)
{
   /* These two are read in inner loops. */
   if (insn->imm == MYGPU_CSR_ACTIVE_LANES)
      return finish_uniform(warp, insn, masked, warp->mask);
   if (insn->imm == MYGPU_CSR_LANE) {
      foreach_group(g)
         ((vec *)warp->scratch)[g] = group_lanes(g);
   } else if (!sim_warp_read_csr(warp, insn->imm, warp->scratch)) {
      return sim_warp_fault(warp, insn, "unknown CSR");
   }
   return finish_from_scratch(warp, insn, masked);
}

DEFINE_HANDLERS(csrr, run_csrr)

const exec_table EXEC_SYMBOL(exec_integer) = {
   [MYGPU_OP_LUI] = HANDLERS(constant),
   [MYGPU_OP_AUIPC] = HANDLERS(constant),
   [MYGPU_OP_CSRR] = HANDLERS(csrr),
   [MYGPU_OP_ADD] = HANDLERS(add),
   [MYGPU_OP_ADDI] = HANDLERS(add_imm),
   [MYGPU_OP_SUB] = HANDLERS(sub),
   [MYGPU_OP_SLT] = HANDLERS(slt),
   [MYGPU_OP_SLTI] = HANDLERS(slt_imm),
   [MYGPU_OP_SLTU] = HANDLERS(sltu),
   [MYGPU_OP_SLTIU] = HANDLERS(sltu_imm),
   [MYGPU_OP_XOR] = HANDLERS(xor),
   [MYGPU_OP_XORI] = HANDLERS(xor_imm),
   [MYGPU_OP_OR] = HANDLERS(or),
   [MYGPU_OP_ORI] = HANDLERS(or_imm),
   [MYGPU_OP_AND] = HANDLERS(and),
   [MYGPU_OP_ANDI] = HANDLERS(and_imm),
   [MYGPU_OP_SLL] = HANDLERS(sll),
   [MYGPU_OP_SLLI] = HANDLERS(sll_imm),
   [MYGPU_OP_SRL] = HANDLERS(srl),
   [MYGPU_OP_SRLI] = HANDLERS(srl_imm),
   [MYGPU_OP_SRA] = HANDLERS(sra),
   [MYGPU_OP_SRAI] = HANDLERS(sra_imm),
   [MYGPU_OP_MUL] = HANDLERS(mul),
   [MYGPU_OP_MULH] = HANDLERS(mulh),
   [MYGPU_OP_MULHSU] = HANDLERS(mulhsu),
   [MYGPU_OP_MULHU] = HANDLERS(mulhu),
   [MYGPU_OP_DIV] = HANDLERS(div),
   [MYGPU_OP_DIVU] = HANDLERS(divu),
   [MYGPU_OP_REM] = HANDLERS(rem),
   [MYGPU_OP_REMU] = HANDLERS(remu),
   [MYGPU_OP_CZERO_EQZ] = HANDLERS(czero_eqz),
   [MYGPU_OP_CZERO_NEZ] = HANDLERS(czero_nez),
};
