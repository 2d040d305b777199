/* SPDX-License-Identifier: MIT */

/*
 * Transcendental functions and half floats, for which the hardware has no instructions. The
 * polynomials are minimax fits. No step relies on a subnormal (erratum F2).
 */

#include <math.h>

#include "vxir_select.h"

#define MANTISSA_BITS 23
#define EXPONENT_MASK 0x7f800000u

/* What a float has beyond a half: bits of mantissa, and bias of exponent. */
#define HALF_SHIFT  13
#define HALF_REBIAS (112u << MANTISSA_BITS)

static vxir_value
as_int(struct vxir_selector *s, vxir_value x)
{
   return vxir_op1(s, MYGPU_OP_FMV_X_W, x);
}

static vxir_value
as_float(struct vxir_selector *s, vxir_value x)
{
   return vxir_op1(s, MYGPU_OP_FMV_W_X, x);
}

static vxir_value
with_constant(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, float y)
{
   return vxir_op2(s, op, x, vxir_float_const(s, y));
}

static vxir_value
scale_and_add(struct vxir_selector *s, vxir_value x, float scale, vxir_value addend)
{
   return vxir_op3(s, MYGPU_OP_FMADD, x, vxir_float_const(s, scale), addend);
}

/* The constant term comes first. */
static vxir_value
polynomial(struct vxir_selector *s, vxir_value x, const float *terms, unsigned count)
{
   vxir_value sum = vxir_float_const(s, terms[count - 1]);

   for (unsigned i = count - 1; i-- > 0;)
      sum = vxir_op3(s, MYGPU_OP_FMADD, sum, x, vxir_float_const(s, terms[i]));
   return sum;
}

/* 2^x = 2^(n - 1) * 2^(f + 1) with |f| <= 1/2, for x from -126, which gives 0, to 128. */
static vxir_value
exp2_clamped(struct vxir_selector *s, vxir_value x)
{
   static const float terms[] = {
      2, 1.38629395f, 0.480444836f, 0.111014676f, 0.0193430641f, 0.00265295621f};
   const float bias = VXIR_ROUNDING_BIAS + 126;

   vxir_value biased = with_constant(s, MYGPU_OP_FADD, x, bias);
   vxir_value f = vxir_op2(s, MYGPU_OP_FSUB, x, with_constant(s, MYGPU_OP_FSUB, biased, bias));
   vxir_value power = as_float(s, vxir_op_imm(s, MYGPU_OP_SLL, as_int(s, biased), MANTISSA_BITS));

   return vxir_op2(s, MYGPU_OP_FMUL, polynomial(s, f, terms, ARRAY_SIZE(terms)), power);
}

/* With x = 2^e * m and m within sqrt(2) of 1, log2(m) is odd in t = (m - 1) / (m + 1). */
static vxir_value
log2_positive(struct vxir_selector *s, vxir_value bits)
{
   static const float terms[] = {2.88539129f, 0.961470604f, 0.598980967f};

   vxir_value above = vxir_op_imm(s, MYGPU_OP_ADD, bits, -(fui(M_SQRT1_2) & ~0xfffu));
   vxir_value e = vxir_op_imm(s, MYGPU_OP_SRA, above, MANTISSA_BITS);
   vxir_value m =
      as_float(s, vxir_op2(s, MYGPU_OP_SUB, bits, vxir_op_imm(s, MYGPU_OP_SLL, e, MANTISSA_BITS)));

   vxir_value top = with_constant(s, MYGPU_OP_FSUB, m, 1);
   vxir_value t = vxir_op2(s, MYGPU_OP_FDIV, top, with_constant(s, MYGPU_OP_FADD, m, 1));
   vxir_value series = polynomial(s, vxir_op2(s, MYGPU_OP_FMUL, t, t), terms, ARRAY_SIZE(terms));

   return vxir_op3(s, MYGPU_OP_FMADD, series, t, vxir_op1(s, MYGPU_OP_FCVT_S_W, e));
}

static vxir_value
one_if(struct vxir_selector *s, enum mygpu_opcode comparison, vxir_value x, vxir_value y)
{
   return vxir_op1(s, MYGPU_OP_FCVT_S_W, vxir_op2(s, comparison, x, y));
}

/* Zero has the exponent -127, which dividing by 0 turns into minus infinity. */
static vxir_value
select_log2(struct vxir_selector *s, nir_scalar x)
{
   vxir_value log = log2_positive(s, vxir_get_int(s, x));
   vxir_value positive = one_if(s, MYGPU_OP_FLT, vxir_float_const(s, 0), vxir_get_float(s, x));

   return vxir_op2(s, MYGPU_OP_FDIV, log, positive);
}

/* The logarithm of zero is huge but finite here, so that 0^0 is 1, as ARB programs expect. */
static vxir_value
select_pow(struct vxir_selector *s, nir_scalar x, nir_scalar y)
{
   vxir_value a = vxir_get_float(s, x), log;

   /* From an exponent of 1 up, -127 is low enough. The range allows -0, whose sign must go. */
   if (vxir_float_range(x).low >= 0 && vxir_float_range(y).low >= 1) {
      log = log2_positive(s, as_int(s, vxir_op2(s, MYGPU_OP_FSGNJX, a, a)));
   } else {
      vxir_value zero = one_if(s, MYGPU_OP_FLE, a, vxir_float_const(s, 0));
      log = scale_and_add(s, zero, -0x1p100f, log2_positive(s, vxir_get_int(s, x)));
   }

   vxir_value power = vxir_op2(s, MYGPU_OP_FMUL, log, vxir_get_float(s, y));
   power = with_constant(s, MYGPU_OP_FMAX, power, -126);
   return exp2_clamped(s, with_constant(s, MYGPU_OP_FMIN, power, 128));
}

/* With x = n * pi + r, the result is that of r, negated if n is odd. */
static vxir_value
sine_or_cosine(struct vxir_selector *s, vxir_value x, bool cosine)
{
   static const float sine_terms[] = {1, -0.166666571f, 0.00833301708f, -0.000198065996f,
                                      2.60001983e-06f};
   static const float cosine_terms[] = {1, -0.499999322f, 0.0416639875f, -0.00138559114f,
                                        2.31940026e-05f};
   const float pi = (float)M_PI, pi_rest = (float)(M_PI - pi);

   vxir_value biased = scale_and_add(s, x, M_1_PI, vxir_float_const(s, VXIR_ROUNDING_BIAS));
   vxir_value n = with_constant(s, MYGPU_OP_FSUB, biased, VXIR_ROUNDING_BIAS);
   vxir_value r = scale_and_add(s, n, -pi_rest, scale_and_add(s, n, -pi, x));

   /* The reduction fails for huge x, which should still give something small. */
   r = with_constant(s, MYGPU_OP_FMIN, with_constant(s, MYGPU_OP_FMAX, r, -2), 2);

   vxir_value result = polynomial(s, vxir_op2(s, MYGPU_OP_FMUL, r, r),
                                  cosine ? cosine_terms : sine_terms, ARRAY_SIZE(sine_terms));
   if (!cosine)
      result = vxir_op2(s, MYGPU_OP_FMUL, result, r);

   vxir_value odd = as_float(s, vxir_op_imm(s, MYGPU_OP_SLL, as_int(s, biased), 31));
   return vxir_op2(s, MYGPU_OP_FSGNJX, result, odd);
}

/* Adding 2^13 times the power of two below x rounds x to a half's precision, in the low bits. */
static vxir_value
float_to_half(struct vxir_selector *s, nir_scalar x)
{
   if (nir_scalar_is_undef(x) || (nir_scalar_is_const(x) && nir_scalar_as_uint(x) == 0))
      return VXIR_ZERO;

   vxir_value a = vxir_get_float(s, x);
   vxir_value size = with_constant(s, MYGPU_OP_FMIN, vxir_op2(s, MYGPU_OP_FSGNJX, a, a), 0x1p16f);
   vxir_value normal = as_int(s, with_constant(s, MYGPU_OP_FMAX, size, 0x1p-14f));
   vxir_value power = vxir_op_imm(s, MYGPU_OP_AND, normal, EXPONENT_MASK);
   vxir_value sum = scale_and_add(s, as_float(s, power), 1 << HALF_SHIFT, size);

   /* The mantissa's leading one adds the last 1 to the exponent. */
   vxir_value exponent = vxir_op_imm(s, MYGPU_OP_ADD, power, -(HALF_REBIAS + (1 << MANTISSA_BITS)));
   vxir_value mantissa = vxir_op_imm(s, MYGPU_OP_AND, as_int(s, sum), 0xfff);
   vxir_value half =
      vxir_op2(s, MYGPU_OP_ADD, vxir_op_imm(s, MYGPU_OP_SRL, exponent, HALF_SHIFT), mantissa);

   vxir_value is_number = vxir_op2(s, MYGPU_OP_FEQ, a, a);
   vxir_value quiet = vxir_op2(s, MYGPU_OP_CZERO_NEZ, vxir_int_const(s, 0x200), is_number);
   vxir_value negative = vxir_op_imm(s, MYGPU_OP_SRL, vxir_get_int(s, x), 31);

   half = vxir_op2(s, MYGPU_OP_OR, half, quiet);
   return vxir_op2(s, MYGPU_OP_OR, half, vxir_op_imm(s, MYGPU_OP_SLL, negative, 15));
}

/* The half is in the top 16 bits, and the rest are zero. */
static vxir_value
half_to_float(struct vxir_selector *s, vxir_value top)
{
   vxir_value size = vxir_op_imm(s, MYGPU_OP_SRL, vxir_op_imm(s, MYGPU_OP_SLL, top, 1), 4);
   vxir_value rebias = vxir_int_const(s, HALF_REBIAS);
   vxir_value finite = vxir_op_imm(s, MYGPU_OP_SLTU, size, 31u << MANTISSA_BITS);
   vxir_value bits = vxir_op2(s, MYGPU_OP_ADD, size, rebias);

   bits = vxir_op2(s, MYGPU_OP_ADD, bits, vxir_op2(s, MYGPU_OP_CZERO_NEZ, rebias, finite));

   /* A subnormal read as a normal n is really 2n - 2^-14, which for a normal is at least n. */
   vxir_value normal = as_float(s, bits);
   vxir_value subnormal = scale_and_add(s, normal, 2, vxir_float_const(s, -0x1p-14f));
   vxir_value result = vxir_op2(s, MYGPU_OP_FMIN, normal, subnormal);

   return vxir_op2(s, MYGPU_OP_FSGNJ, result, as_float(s, top));
}

static vxir_value
select_value(struct vxir_selector *s, nir_scalar alu)
{
   nir_scalar x = vxir_alu_src(alu, 0);

   switch (nir_scalar_alu_op(alu)) {
   case nir_op_fexp2:
      return exp2_clamped(s, vxir_clamp(s, x, -126, 128));
   case nir_op_flog2:
      return select_log2(s, x);
   case nir_op_fpow:
      return select_pow(s, x, vxir_alu_src(alu, 1));
   case nir_op_fsin:
      return sine_or_cosine(s, vxir_get_float(s, x), false);
   case nir_op_fcos:
      return sine_or_cosine(s, vxir_get_float(s, x), true);
   case nir_op_f2f16:
   case nir_op_f2f16_rtne:
      return float_to_half(s, x);
   case nir_op_pack_half_2x16_split: {
      vxir_value low = float_to_half(s, x), high = float_to_half(s, vxir_alu_src(alu, 1));
      return high == VXIR_ZERO
                ? low
                : vxir_op2(s, MYGPU_OP_OR, low, vxir_op_imm(s, MYGPU_OP_SLL, high, 16));
   }
   case nir_op_f2f32:
   case nir_op_unpack_half_2x16_split_x:
      return half_to_float(s, vxir_op_imm(s, MYGPU_OP_SLL, vxir_get_int(s, x), 16));
   case nir_op_unpack_half_2x16_split_y:
      return half_to_float(s, vxir_op_imm(s, MYGPU_OP_AND, vxir_get_int(s, x), 0xffff0000));
   default:
      return VXIR_UNDEFINED;
   }
}

bool
vxir_select_math(struct vxir_selector *s, nir_scalar alu)
{
   vxir_value value = select_value(s, alu);

   if (value == VXIR_UNDEFINED)
      return false;

   vxir_set(s, alu, value);
   return true;
}
