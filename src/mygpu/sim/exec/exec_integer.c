/* SPDX-License-Identifier: MIT */

/* Integer arithmetic, and CSRs. */

#include "exec.h"

static ALWAYS_INLINE bool
run_immediate(struct sim_warp *warp, struct sim_insn *insn, bool masked, binary_op *op)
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
   native_vec even = NATIVE(mul_epu32)((native_vec)a, (native_vec)b);
   native_vec odd = NATIVE(mul_epu32)(NATIVE(srli_epi64)((native_vec)a, 32),
                                      NATIVE(srli_epi64)((native_vec)b, 32));
   return (vec)NATIVE(srli_epi64)(even, 32) | ((vec)odd & -(VEC_LANE_INDICES % 2));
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
   DEFINE_HANDLER(name##_imm, run_immediate, op_##name)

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

static ALWAYS_INLINE bool
run_divide(struct sim_warp *warp, struct sim_insn *insn, bool masked, enum mygpu_opcode op)
{
   const uint32_t *a = sim_register(warp, insn->rs[0]), *b = sim_register(warp, insn->rs[1]);
   uint32_t *rd = sim_register(warp, insn->rd);

   if (source_is_uniform(warp, insn, masked, 0) && source_is_uniform(warp, insn, masked, 1))
      return finish_uniform(warp, insn, masked, divide(op, a[warp->leader], b[warp->leader]));

   foreach_bit(lane, warp->mask)
      rd[lane] = divide(op, a[lane], b[lane]);
   return true;
}

DEFINE_HANDLER(div, run_divide, MYGPU_OP_DIV)
DEFINE_HANDLER(divu, run_divide, MYGPU_OP_DIVU)
DEFINE_HANDLER(rem, run_divide, MYGPU_OP_REM)
DEFINE_HANDLER(remu, run_divide, MYGPU_OP_REMU)
DEFINE_HANDLER(constant, finish_uniform, insn->imm)

static ALWAYS_INLINE bool
run_csrr(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   uint32_t first, step;
   vec result[GROUPS];

   if (insn->imm >= MYGPU_CSR_THREAD_ID_X && insn->imm <= MYGPU_CSR_THREAD_ID_Z) {
      sim_warp_read_thread_ids(warp, insn->imm - MYGPU_CSR_THREAD_ID_X, warp->scratch);
      return finish_from_scratch(warp, insn, masked);
   }
   if (!sim_warp_read_csr(warp, insn->imm, &first, &step))
      return sim_warp_fault(warp, insn, "unknown CSR");

   foreach_group(g)
      result[g] = first + (group_lanes(g) & -step);
   return finish(warp, insn, masked, result);
}

DEFINE_HANDLER(csrr, run_csrr)

const exec_table EXEC_SYMBOL(exec_integer) = {
   [MYGPU_OP_LUI] = constant_handler,
   [MYGPU_OP_AUIPC] = constant_handler,
   [MYGPU_OP_CSRR] = csrr_handler,
   [MYGPU_OP_ADD] = add_handler,
   [MYGPU_OP_ADDI] = add_imm_handler,
   [MYGPU_OP_SUB] = sub_handler,
   [MYGPU_OP_SLT] = slt_handler,
   [MYGPU_OP_SLTI] = slt_imm_handler,
   [MYGPU_OP_SLTU] = sltu_handler,
   [MYGPU_OP_SLTIU] = sltu_imm_handler,
   [MYGPU_OP_XOR] = xor_handler,
   [MYGPU_OP_XORI] = xor_imm_handler,
   [MYGPU_OP_OR] = or_handler,
   [MYGPU_OP_ORI] = or_imm_handler,
   [MYGPU_OP_AND] = and_handler,
   [MYGPU_OP_ANDI] = and_imm_handler,
   [MYGPU_OP_SLL] = sll_handler,
   [MYGPU_OP_SLLI] = sll_imm_handler,
   [MYGPU_OP_SRL] = srl_handler,
   [MYGPU_OP_SRLI] = srl_imm_handler,
   [MYGPU_OP_SRA] = sra_handler,
   [MYGPU_OP_SRAI] = sra_imm_handler,
   [MYGPU_OP_MUL] = mul_handler,
   [MYGPU_OP_MULH] = mulh_handler,
   [MYGPU_OP_MULHSU] = mulhsu_handler,
   [MYGPU_OP_MULHU] = mulhu_handler,
   [MYGPU_OP_DIV] = div_handler,
   [MYGPU_OP_DIVU] = divu_handler,
   [MYGPU_OP_REM] = rem_handler,
   [MYGPU_OP_REMU] = remu_handler,
   [MYGPU_OP_CZERO_EQZ] = czero_eqz_handler,
   [MYGPU_OP_CZERO_NEZ] = czero_nez_handler,
};
