/* SPDX-License-Identifier: MIT */

/*
 * Instruction selection for float arithmetic, rounding and conversions. Conversions to integers
 * only work toward zero (erratum F1), so the other roundings are built on that or on addition.
 */

#include <float.h>
#include <math.h>

#include "vxir_select.h"

/* The largest float that fits 32 unsigned bits. */
#define MAX_UNSIGNED 0x1.fffffep31f

struct operand {
   nir_scalar scalar;
   bool negated;
};

static struct operand
strip_negations(nir_scalar scalar, bool negated)
{
   while (vxir_is_op(scalar, nir_op_fneg)) {
      scalar = vxir_alu_src(scalar, 0);
      negated = !negated;
   }
   return (struct operand){scalar, negated};
}

static bool
is_exact(nir_scalar alu)
{
   return nir_instr_as_alu(alu.def->parent_instr)->exact;
}

static bool
only_added(nir_def *def)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      if (user->type != nir_instr_type_alu)
         return false;

      nir_alu_instr *alu = nir_instr_as_alu(user);
      if (alu->op == nir_op_fneg ? !only_added(&alu->def) : alu->op != nir_op_fadd || alu->exact)
         return false;
   }
   return true;
}

/* A product with other uses is not fused: they would see a differently rounded value. */
static bool
can_fuse(nir_scalar x)
{
   return vxir_is_op(x, nir_op_fmul) && !is_exact(x) && only_added(x.def);
}

/* The first two sources of the product's instruction are its factors. */
static vxir_value
multiply_add(struct vxir_selector *s, struct operand product, vxir_value addend, bool subtract)
{
   static const enum mygpu_opcode ops[2][2] = {
      {MYGPU_OP_FMADD, MYGPU_OP_FMSUB},
      {MYGPU_OP_FNMSUB, MYGPU_OP_FNMADD},
   };
   struct operand x = strip_negations(vxir_alu_src(product.scalar, 0), product.negated);
   struct operand y = strip_negations(vxir_alu_src(product.scalar, 1), x.negated);
   vxir_value a = vxir_get_float(s, x.scalar);

   return vxir_op3(s, ops[y.negated][subtract], a, vxir_get_float(s, y.scalar), addend);
}

static vxir_value
add(struct vxir_selector *s, nir_scalar alu)
{
   struct operand x = strip_negations(vxir_alu_src(alu, 0), false);
   struct operand y = strip_negations(vxir_alu_src(alu, 1), vxir_is_op(alu, nir_op_fsub));

   /* Of two products neither is fused, or the order of the operands would decide the rounding. */
   bool fuse_x = can_fuse(x.scalar), fuse_y = can_fuse(y.scalar);

   if (fuse_y && !fuse_x)
      return multiply_add(s, y, vxir_get_float(s, x.scalar), x.negated);
   if (fuse_x && !fuse_y)
      return multiply_add(s, x, vxir_get_float(s, y.scalar), y.negated);

   vxir_value a = vxir_get_float(s, x.scalar), b = vxir_get_float(s, y.scalar);

   if (x.negated && !y.negated)
      return vxir_op2(s, MYGPU_OP_FSUB, b, a);
   if (x.negated)
      a = vxir_op2(s, MYGPU_OP_FSGNJN, a, a);
   return vxir_op2(s, y.negated ? MYGPU_OP_FSUB : MYGPU_OP_FADD, a, b);
}

static vxir_value
with_constant(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, float y)
{
   return vxir_op2(s, op, x, vxir_float_const(s, y));
}

/* NaN becomes the low end. */
vxir_value
vxir_clamp(struct vxir_selector *s, nir_scalar x, float low, float high)
{
   struct vxir_range range = vxir_float_range(x);
   vxir_value value = vxir_get_float(s, x);

   if (range.low < low)
      value = with_constant(s, MYGPU_OP_FMAX, value, low);
   if (range.high > high)
      value = with_constant(s, MYGPU_OP_FMIN, value, high);
   return value;
}

static bool
is_within(nir_scalar x, float size)
{
   struct vxir_range range = vxir_float_range(x);
   return range.low >= -size && range.high <= size;
}

/* Saturates at 2^31. */
static vxir_value
truncate_small(struct vxir_selector *s, vxir_value x)
{
   return vxir_op1(s, MYGPU_OP_FCVT_S_W, vxir_op1(s, MYGPU_OP_FCVT_W_S, x));
}

static vxir_value
one_if_less(struct vxir_selector *s, vxir_value x, vxir_value y)
{
   return vxir_op1(s, MYGPU_OP_FCVT_S_W, vxir_op2(s, MYGPU_OP_FLT, x, y));
}

static vxir_value
floor_or_ceil(struct vxir_selector *s, nir_scalar x, bool up)
{
   struct vxir_range range = vxir_float_range(x);
   vxir_value a = vxir_get_float(s, x);
   vxir_value whole = truncate_small(s, a);

   if (up && range.high > 0)
      whole = vxir_op2(s, MYGPU_OP_FADD, whole, one_if_less(s, whole, a));
   else if (!up && range.low < 0)
      whole = vxir_op2(s, MYGPU_OP_FSUB, whole, one_if_less(s, a, whole));

   if (is_within(x, 0x1p31f))
      return whole;

   /* The result is within 1 of x, and where the conversion saturated, x + 1 is x. */
   vxir_value beside = with_constant(s, up ? MYGPU_OP_FADD : MYGPU_OP_FSUB, a, 1);
   whole = vxir_op2(s, MYGPU_OP_FMIN, whole, up ? beside : a);
   return vxir_op2(s, MYGPU_OP_FMAX, whole, up ? a : beside);
}

static vxir_value
toward_zero(struct vxir_selector *s, nir_scalar x)
{
   vxir_value a = vxir_get_float(s, x);

   if (is_within(x, 0x1p31f))
      return truncate_small(s, a);

   vxir_value size = vxir_op2(s, MYGPU_OP_FSGNJX, a, a);
   vxir_value whole = truncate_small(s, size);

   whole = vxir_op2(s, MYGPU_OP_FMAX, whole, with_constant(s, MYGPU_OP_FSUB, size, 1));
   return vxir_op2(s, MYGPU_OP_FSGNJ, whole, a);
}

static vxir_value
fraction(struct vxir_selector *s, nir_scalar x)
{
   vxir_value a = vxir_clamp(s, x, -0x1p23f, 0x1p23f);
   vxir_value rest = vxir_op2(s, MYGPU_OP_FSUB, a, truncate_small(s, a));

   if (vxir_float_range(x).low >= 0)
      return rest;
   return vxir_op2(s, MYGPU_OP_FADD, rest, one_if_less(s, rest, vxir_float_const(s, 0)));
}

/* Rounding goes through integers, which lose a NaN that precise code must keep. */
static vxir_value
keep_nan(struct vxir_selector *s, nir_scalar alu, vxir_value result)
{
   if (!is_exact(alu))
      return result;

   vxir_value a = vxir_get_float(s, vxir_alu_src(alu, 0));
   vxir_value ones_if_nan = vxir_op_imm(s, MYGPU_OP_ADD, vxir_op2(s, MYGPU_OP_FEQ, a, a), -1);
   vxir_value bits = vxir_op1(s, MYGPU_OP_FMV_X_W, result);

   return vxir_op1(s, MYGPU_OP_FMV_W_X, vxir_op2(s, MYGPU_OP_OR, bits, ones_if_nan));
}

/* A product is not fused into the addition: packUnorm2x16 must round it to a float first. */
static vxir_value
round_to_even(struct vxir_selector *s, nir_scalar x)
{
   vxir_value a = vxir_get_float(s, x);

   if (is_within(x, 0x1p22f)) {
      vxir_value biased = with_constant(s, MYGPU_OP_FADD, a, VXIR_ROUNDING_BIAS);
      return with_constant(s, MYGPU_OP_FSUB, biased, VXIR_ROUNDING_BIAS);
   }

   /* Take from |x| what rounding takes from min(|x|, 2^23), beyond which floats are whole. */
   vxir_value size = vxir_op2(s, MYGPU_OP_FSGNJX, a, a);
   vxir_value small = with_constant(s, MYGPU_OP_FMIN, size, 0x1p23f);
   vxir_value biased = with_constant(s, MYGPU_OP_FADD, small, 0x1p23f);
   vxir_value rounded = with_constant(s, MYGPU_OP_FSUB, biased, 0x1p23f);
   vxir_value excess = vxir_op2(s, MYGPU_OP_FSUB, small, rounded);

   return vxir_op2(s, MYGPU_OP_FSGNJ, vxir_op2(s, MYGPU_OP_FSUB, size, excess), a);
}

static vxir_value
to_signed(struct vxir_selector *s, nir_scalar x)
{
   if (vxir_is_op(x, nir_op_ftrunc))
      return to_signed(s, vxir_alu_src(x, 0));
   if (!vxir_is_op(x, nir_op_ffloor))
      return vxir_op1(s, MYGPU_OP_FCVT_W_S, vxir_get_float(s, x));

   /* The clamp keeps the step down from wrapping round. */
   nir_scalar unrounded = vxir_alu_src(x, 0);
   vxir_value a = vxir_clamp(s, unrounded, -0x1p31f, INFINITY);
   vxir_value whole = vxir_op1(s, MYGPU_OP_FCVT_W_S, a);

   if (vxir_float_range(unrounded).low >= 0)
      return whole;

   vxir_value too_high = vxir_op2(s, MYGPU_OP_FLT, a, vxir_op1(s, MYGPU_OP_FCVT_S_W, whole));
   return vxir_op2(s, MYGPU_OP_SUB, whole, too_high);
}

/* The instruction does not saturate (erratum F1). */
static vxir_value
to_unsigned(struct vxir_selector *s, nir_scalar x)
{
   if (vxir_is_op(x, nir_op_ftrunc) || vxir_is_op(x, nir_op_ffloor))
      return to_unsigned(s, vxir_alu_src(x, 0));

   bool is_small = vxir_float_range(x).high < 0x1p31f;
   return vxir_op1(s, is_small ? MYGPU_OP_FCVT_W_S : MYGPU_OP_FCVT_WU_S,
                   vxir_clamp(s, x, 0, MAX_UNSIGNED));
}

static vxir_value
binary(struct vxir_selector *s, enum mygpu_opcode op, nir_scalar x, nir_scalar y)
{
   vxir_value a = vxir_get_float(s, x);
   return vxir_op2(s, op, a, vxir_get_float(s, y));
}

/* Wrong above 2^127 (erratum F2). For any operand, divide instead. */
static vxir_value
reciprocal(struct vxir_selector *s, vxir_value x)
{
   return vxir_op2(s, MYGPU_OP_FDIV, vxir_float_const(s, 1), x);
}

static bool
only_rounded(nir_def *def)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      nir_op op = user->type == nir_instr_type_alu ? nir_instr_as_alu(user)->op : nir_op_mov;

      if (op != nir_op_ffloor && op != nir_op_ftrunc && op != nir_op_f2i32 && op != nir_op_f2u32)
         return false;
   }
   return true;
}

/*
 * A quotient below 2^-127 comes out huge, or NaN (erratum F2), and a product does not. With a
 * dividend of 2 or more, no quotient is that small.
 */
static vxir_value
divide_constant(struct vxir_selector *s, float x, nir_scalar y)
{
   vxir_value divisor = vxir_get_float(s, y);

   if (fabsf(x) >= 2 || is_within(y, 0x1p126f))
      return vxir_op2(s, MYGPU_OP_FDIV, vxir_float_const(s, x), divisor);

   vxir_value twice = vxir_op2(s, MYGPU_OP_FDIV, vxir_float_const(s, 2 * x), divisor);
   return with_constant(s, MYGPU_OP_FMUL, twice, 0.5f);
}

/* The dividend, or 0 if the quotient would underflow. */
static vxir_value
flushed_dividend(struct vxir_selector *s, nir_scalar x, nir_scalar y)
{
   vxir_value a = vxir_get_float(s, x), b = vxir_get_float(s, y);
   vxir_value limit = with_constant(s, MYGPU_OP_FMUL, vxir_op2(s, MYGPU_OP_FSGNJX, a, a), 0x1p126f);
   vxir_value normal = vxir_op2(s, MYGPU_OP_FLE, vxir_op2(s, MYGPU_OP_FSGNJX, b, b), limit);

   return vxir_op2(s, MYGPU_OP_FMUL, a, vxir_op1(s, MYGPU_OP_FCVT_S_W, normal));
}

/* Cheaper: adds 2^-100 to the quotient, which changes only one that is nearly 0. */
static vxir_value
raised_dividend(struct vxir_selector *s, nir_scalar x, nir_scalar y)
{
   vxir_value finite = vxir_clamp(s, y, -FLT_MAX, FLT_MAX);

   return vxir_op3(s, MYGPU_OP_FMADD, finite, vxir_float_const(s, 0x1p-100f), vxir_get_float(s, x));
}

/* Most quotients are products. But mod(x, x) needs x / x to be 1, so one that is rounded is not. */
static vxir_value
divide(struct vxir_selector *s, nir_scalar alu)
{
   nir_scalar x = vxir_alu_src(alu, 0), y = vxir_alu_src(alu, 1);
   bool by_constant = nir_scalar_is_const(y);
   int exponent;

   if (nir_scalar_is_const(x) && fabs(nir_scalar_as_float(x)) >= 1)
      return divide_constant(s, nir_scalar_as_float(x), y);

   bool by_power_of_two = by_constant && fabs(frexp(nir_scalar_as_float(y), &exponent)) == 0.5;
   if (!by_power_of_two && (is_exact(alu) || only_rounded(alu.def))) {
      vxir_value dividend = is_exact(alu) ? flushed_dividend(s, x, y) : raised_dividend(s, x, y);
      return vxir_op2(s, MYGPU_OP_FDIV, dividend, vxir_get_float(s, y));
   }

   vxir_value inverse =
      by_constant ? vxir_float_const(s, 1 / nir_scalar_as_float(y)) : divide_constant(s, 1, y);
   return vxir_op2(s, MYGPU_OP_FMUL, vxir_get_float(s, x), inverse);
}

static vxir_value
select_value(struct vxir_selector *s, nir_scalar alu)
{
   nir_scalar x = vxir_alu_src(alu, 0);

   switch (nir_scalar_alu_op(alu)) {
   case nir_op_fadd:
   case nir_op_fsub:
      return add(s, alu);
   case nir_op_ffma: {
      struct operand addend = strip_negations(vxir_alu_src(alu, 2), false);
      return multiply_add(s, (struct operand){alu}, vxir_get_float(s, addend.scalar),
                          addend.negated);
   }
   case nir_op_fmul:
      return binary(s, MYGPU_OP_FMUL, x, vxir_alu_src(alu, 1));
   case nir_op_fdiv:
      return divide(s, alu);
   case nir_op_fmin:
      return binary(s, MYGPU_OP_FMIN, x, vxir_alu_src(alu, 1));
   case nir_op_fmax:
      return binary(s, MYGPU_OP_FMAX, x, vxir_alu_src(alu, 1));
   case nir_op_fneg:
      return binary(s, MYGPU_OP_FSGNJN, x, x);
   case nir_op_fabs:
      return binary(s, MYGPU_OP_FSGNJX, x, x);
   case nir_op_fsat:
      return vxir_clamp(s, x, 0, 1);
   case nir_op_fsqrt:
      return vxir_op1(s, MYGPU_OP_FSQRT, vxir_get_float(s, x));
   case nir_op_frcp:
      return is_exact(alu) ? divide_constant(s, 1, x) : reciprocal(s, vxir_get_float(s, x));
   case nir_op_frsq:
      return reciprocal(s, vxir_op1(s, MYGPU_OP_FSQRT, vxir_get_float(s, x)));
   case nir_op_ffloor:
      return keep_nan(s, alu, floor_or_ceil(s, x, false));
   case nir_op_fceil:
      return keep_nan(s, alu, floor_or_ceil(s, x, true));
   case nir_op_ftrunc:
      return keep_nan(s, alu, toward_zero(s, x));
   case nir_op_ffract:
      return keep_nan(s, alu, fraction(s, x));
   case nir_op_fround_even:
      return round_to_even(s, x);
   case nir_op_f2i8:
   case nir_op_f2i16:
   case nir_op_f2i32:
      return x.def->bit_size == 32 ? to_signed(s, x) : VXIR_UNDEFINED;
   case nir_op_f2u8:
   case nir_op_f2u16:
   case nir_op_f2u32:
      return x.def->bit_size == 32 ? to_unsigned(s, x) : VXIR_UNDEFINED;
   case nir_op_b2f32:
      return vxir_op1(s, MYGPU_OP_FCVT_S_W, vxir_get_int(s, x));
   case nir_op_i2f32:
      return vxir_op1(s, MYGPU_OP_FCVT_S_W, vxir_get_extended(s, x, true));
   case nir_op_u2f32:
      return vxir_op1(s,
                      vxir_float_range(alu).high < 0x1p31f ? MYGPU_OP_FCVT_S_W : MYGPU_OP_FCVT_S_WU,
                      vxir_get_extended(s, x, false));
   default:
      return VXIR_UNDEFINED;
   }
}

bool
vxir_select_float(struct vxir_selector *s, nir_scalar alu)
{
   vxir_value value = select_value(s, alu);

   if (value == VXIR_UNDEFINED)
      return false;

   vxir_set(s, alu, value);
   return true;
}
