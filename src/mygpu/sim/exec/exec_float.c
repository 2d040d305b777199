/* SPDX-License-Identifier: MIT */

/* Floating point: the host's result where it must equal the hardware's, else sim_fpu's. */

#include "exec.h"
#include "exec_arithmetic.h"

#define FLOAT_2_TO_31 0x4f000000

static ALWAYS_INLINE struct estimate
estimate_divide(vec a, vec b)
{
   vec quotient = (vec)((fvec)a / (fvec)b);

   return (struct estimate){quotient, vec_unordered(quotient, quotient) |
                                         (is_tiny(quotient) & is_nonzero(a))};
}

static ALWAYS_INLINE struct estimate
estimate_square_root(vec a)
{
   vec root = (vec)vec_sqrt((fvec)a);

   return (struct estimate){root, vec_unordered(root, root) | (is_tiny(a) & is_nonzero(a))};
}

static ALWAYS_INLINE struct estimate
estimate_to_int(vec a, bool is_signed)
{
   vec large = (vec)((ivec)magnitude(a) >= FLOAT_2_TO_31);
   vec value = (vec) __builtin_convertvector((fvec)(a & ~large), ivec);

   if (!is_signed)
      value &= (vec)((ivec)value > 0);
   return (struct estimate){value, large};
}

static ALWAYS_INLINE struct estimate
estimate(enum mygpu_opcode op, vec a, vec b, vec c)
{
   switch (op) {
   case MYGPU_OP_FMADD:
      return estimate_multiply_add(a, b, c);
   case MYGPU_OP_FMSUB:
      return estimate_multiply_add(a, b, c ^ SIM_FLOAT_SIGN);
   case MYGPU_OP_FNMSUB:
      return estimate_multiply_add(a ^ SIM_FLOAT_SIGN, b, c);
   case MYGPU_OP_FNMADD:
      return estimate_multiply_add(a ^ SIM_FLOAT_SIGN, b, c ^ SIM_FLOAT_SIGN);
   case MYGPU_OP_FADD:
      return estimate_add(a, b);
   case MYGPU_OP_FSUB:
      return estimate_add(a, (vec) - (fvec)b);
   case MYGPU_OP_FMUL:
      return estimate_multiply(a, b);
   case MYGPU_OP_FDIV:
      return estimate_divide(a, b);
   case MYGPU_OP_FSQRT:
      return estimate_square_root(a);
   /* Both orders, so that -0 is less than +0. */
   case MYGPU_OP_FMIN:
      return (struct estimate){vec_fmin(a, b) | vec_fmin(b, a), vec_unordered(a, b)};
   case MYGPU_OP_FMAX:
      return (struct estimate){vec_fmax(a, b) & vec_fmax(b, a), vec_unordered(a, b)};
   case MYGPU_OP_FCVT_W_S:
   case MYGPU_OP_FCVT_WU_S:
      return estimate_to_int(a, op == MYGPU_OP_FCVT_W_S);
   case MYGPU_OP_FCVT_S_W:
      return (struct estimate){(vec) __builtin_convertvector((ivec)a, fvec), vec_splat(0)};
   case MYGPU_OP_FCVT_S_WU:
      return (struct estimate){(vec) __builtin_convertvector(a, fvec), vec_splat(0)};
   default:
      return (struct estimate){vec_splat(0), vec_splat(UINT32_MAX)};
   }
}

static ALWAYS_INLINE bool
is_to_int(enum mygpu_opcode op)
{
   return op == MYGPU_OP_FCVT_W_S || op == MYGPU_OP_FCVT_WU_S;
}

/* Replaces some lanes of the estimate in the warp's scratch. */
static ATTRIBUTE_NOINLINE bool
finish_exactly(struct sim_warp *warp, struct sim_insn *insn, enum mygpu_opcode op, uint32_t lanes)
{
   const uint32_t *a = sim_register(warp, insn->rs[0]), *b = sim_register(warp, insn->rs[1]);
   const uint32_t *c = sim_register(warp, insn->rs[2]);
   unsigned last = SIM_LANES;

   if (warp->strict && is_to_int(op) && insn->imm != MYGPU_ISA_ROUND_TO_ZERO &&
       !(insn->imm & SIM_FPU_REPAIRED))
      return sim_warp_fault(warp, insn, "fcvt is only right when it rounds to zero (erratum F1)");

   /* Warp-uniform operands are common, so a lane often repeats the one before. */
   foreach_bit(i, lanes & warp->mask) {
      if (last < SIM_LANES && a[i] == a[last] && b[i] == b[last] && c[i] == c[last])
         warp->scratch[i] = warp->scratch[last];
      else
         warp->scratch[i] = sim_fpu_evaluate(op, insn->imm, a[i], b[i], c[i]);
      last = i;
   }
   return finish_from_scratch(warp, insn, true);
}

/* The estimates may flush tiny results, and lose a zero product's sign, as June's FPU does. */
static ALWAYS_INLINE struct estimate
repair(enum mygpu_opcode op, vec a, vec b, vec c, struct estimate e)
{
   vec has_product = is_nonzero(a) & is_nonzero(b);

   if (op == MYGPU_OP_FADD || op == MYGPU_OP_FSUB) {
      e.doubtful |= is_tiny(e.value) & (is_nonzero(a) | is_nonzero(b)) &
                    ((vec)(magnitude(a) != magnitude(b)) | is_tiny(a));
   } else if (op == MYGPU_OP_FMUL) {
      e.doubtful |= is_tiny(e.value) & has_product;
      e.value |= (a ^ b) & SIM_FLOAT_SIGN;
   } else if (op >= MYGPU_OP_FMADD && op <= MYGPU_OP_FNMADD) {
      e.doubtful |= is_tiny(e.value) & (has_product | is_nonzero(c));
   }
   return e;
}

static ALWAYS_INLINE bool
run_estimated(struct sim_warp *warp, struct sim_insn *insn, bool masked, enum mygpu_opcode op,
              bool repaired)
{
   const vec *a = source(warp, insn, 0), *b = source(warp, insn, 1), *c = source(warp, insn, 2);
   vec result[GROUPS], doubtful[GROUPS], any = {0};

   foreach_group(g) {
      struct estimate e = estimate(op, a[g], b[g], c[g]);

      if (repaired)
         e = repair(op, a[g], b[g], c[g], e);
      result[g] = e.value;
      doubtful[g] = e.doubtful & group_mask(warp, masked, g);
      any |= doubtful[g];
   }
   if (likely(!vec_signs(any)))
      return finish(warp, insn, masked, result);

   uint32_t lanes = 0;
   foreach_group(g) {
      ((vec *)warp->scratch)[g] = result[g];
      lanes |= vec_signs(doubtful[g]) << g * VEC_LANES;
   }
   return finish_exactly(warp, insn, op, lanes);
}

static ALWAYS_INLINE bool
run_float(struct sim_warp *warp, struct sim_insn *insn, bool masked, enum mygpu_opcode op)
{
   const unsigned usual = is_to_int(op) ? MYGPU_ISA_ROUND_TO_ZERO : MYGPU_ISA_ROUND_NEAREST_EVEN;

   if (likely(insn->imm == usual))
      return run_estimated(warp, insn, masked, op, false);
   if (insn->imm == (usual | SIM_FPU_REPAIRED))
      return run_estimated(warp, insn, masked, op, true);
   return finish_exactly(warp, insn, op, UINT32_MAX);
}

DEFINE_HANDLER(fmadd, run_float, MYGPU_OP_FMADD)
DEFINE_HANDLER(fmsub, run_float, MYGPU_OP_FMSUB)
DEFINE_HANDLER(fnmsub, run_float, MYGPU_OP_FNMSUB)
DEFINE_HANDLER(fnmadd, run_float, MYGPU_OP_FNMADD)
DEFINE_HANDLER(fadd, run_float, MYGPU_OP_FADD)
DEFINE_HANDLER(fsub, run_float, MYGPU_OP_FSUB)
DEFINE_HANDLER(fmul, run_float, MYGPU_OP_FMUL)
DEFINE_HANDLER(fdiv, run_float, MYGPU_OP_FDIV)
DEFINE_HANDLER(fsqrt, run_float, MYGPU_OP_FSQRT)
DEFINE_HANDLER(fmin, run_float, MYGPU_OP_FMIN)
DEFINE_HANDLER(fmax, run_float, MYGPU_OP_FMAX)
DEFINE_HANDLER(fcvt_w_s, run_float, MYGPU_OP_FCVT_W_S)
DEFINE_HANDLER(fcvt_wu_s, run_float, MYGPU_OP_FCVT_WU_S)
DEFINE_HANDLER(fcvt_s_w, run_float, MYGPU_OP_FCVT_S_W)
DEFINE_HANDLER(fcvt_s_wu, run_float, MYGPU_OP_FCVT_S_WU)
DEFINE_HANDLER(fclass, run_float, MYGPU_OP_FCLASS)

/* clang-format off */
DEFINE_OP(fsgnj, magnitude(a) | (b & SIM_FLOAT_SIGN))
DEFINE_OP(fsgnjn, magnitude(a) | (~b & SIM_FLOAT_SIGN))
DEFINE_OP(fsgnjx, a ^ (b & SIM_FLOAT_SIGN))
DEFINE_OP(fle, (vec)((fvec)a <= (fvec)b) >> 31)
DEFINE_OP(flt, (vec)((fvec)a < (fvec)b) >> 31)
DEFINE_OP(feq, (vec)((fvec)a == (fvec)b) >> 31)
DEFINE_OP(move, a)
/* clang-format on */

const exec_table EXEC_SYMBOL(exec_float) = {
   [MYGPU_OP_FMADD] = fmadd_handler,
   [MYGPU_OP_FMSUB] = fmsub_handler,
   [MYGPU_OP_FNMSUB] = fnmsub_handler,
   [MYGPU_OP_FNMADD] = fnmadd_handler,
   [MYGPU_OP_FADD] = fadd_handler,
   [MYGPU_OP_FSUB] = fsub_handler,
   [MYGPU_OP_FMUL] = fmul_handler,
   [MYGPU_OP_FDIV] = fdiv_handler,
   [MYGPU_OP_FSQRT] = fsqrt_handler,
   [MYGPU_OP_FMIN] = fmin_handler,
   [MYGPU_OP_FMAX] = fmax_handler,
   [MYGPU_OP_FCVT_W_S] = fcvt_w_s_handler,
   [MYGPU_OP_FCVT_WU_S] = fcvt_wu_s_handler,
   [MYGPU_OP_FCVT_S_W] = fcvt_s_w_handler,
   [MYGPU_OP_FCVT_S_WU] = fcvt_s_wu_handler,
   [MYGPU_OP_FCLASS] = fclass_handler,
   [MYGPU_OP_FSGNJ] = fsgnj_handler,
   [MYGPU_OP_FSGNJN] = fsgnjn_handler,
   [MYGPU_OP_FSGNJX] = fsgnjx_handler,
   [MYGPU_OP_FLE] = fle_handler,
   [MYGPU_OP_FLT] = flt_handler,
   [MYGPU_OP_FEQ] = feq_handler,
   [MYGPU_OP_FMV_X_W] = move_handler,
   [MYGPU_OP_FMV_W_X] = move_handler,
};
