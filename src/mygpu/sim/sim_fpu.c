/* SPDX-License-Identifier: MIT */

/* Floating point in integers. The handlers come here for lanes that the host would get wrong. */

#include "sim_fpu.h"

#include <limits.h>
#include <math.h>

#include "util/macros.h"

#define CANONICAL_NAN 0x7fc00000u
#define QUIET_BIT     0x00400000u
#define ONE           0x3f800000u
#define MAN_MASK      (SIM_FLOAT_MIN_NORMAL - 1)
#define MAX_EXPONENT  255

/* The multiply-add unit's adder: a 48-bit product above three more bits. */
#define FMA_EXTRA_BITS 3
#define FMA_SUM_BITS   52
#define FMA_UNIT_BIT   (2 * SIM_FLOAT_MAN_BITS + FMA_EXTRA_BITS)

/* significand * 2^(exponent - bias - 23) */
struct unpacked {
   bool negative;
   int exponent;
   uint64_t significand;
};

static bool
is_nan(uint32_t x)
{
   return (x & SIM_FLOAT_MAGNITUDE) > SIM_FLOAT_INFINITY;
}

static bool
is_infinite(uint32_t x)
{
   return (x & SIM_FLOAT_MAGNITUDE) == SIM_FLOAT_INFINITY;
}

static bool
is_zero(uint32_t x)
{
   return !(x & SIM_FLOAT_MAGNITUDE);
}

static uint32_t
with_sign(bool negative, uint32_t magnitude)
{
   return (negative ? SIM_FLOAT_SIGN : 0) | magnitude;
}

static int
top_bit(uint64_t x)
{
   return 63 - __builtin_clzll(x);
}

static struct unpacked
unpack(uint32_t x)
{
   int field = (int)((x & SIM_FLOAT_MAGNITUDE) >> SIM_FLOAT_MAN_BITS);

   return (struct unpacked){
      .negative = x & SIM_FLOAT_SIGN,
      .exponent = field || is_zero(x) ? field : 1,
      .significand = (x & MAN_MASK) | (field ? SIM_FLOAT_MIN_NORMAL : 0),
   };
}

/* Not for zero. */
static struct unpacked
unpack_normalized(uint32_t x)
{
   struct unpacked value = unpack(x);
   int shift = SIM_FLOAT_MAN_BITS - top_bit(value.significand);

   value.significand <<= shift;
   value.exponent -= shift;
   return value;
}

static bool
rounds_up(unsigned mode, bool negative, bool odd, bool half, bool sticky)
{
   switch (mode & ~SIM_FPU_REPAIRED) {
   case MYGPU_ISA_ROUND_NEAREST_EVEN:
      return half && (sticky || odd);
   case MYGPU_ISA_ROUND_DOWN:
      return (half || sticky) && negative;
   case MYGPU_ISA_ROUND_UP:
      return (half || sticky) && !negative;
   case MYGPU_ISA_ROUND_NEAREST_AWAY:
      return half;
   default:
      return false;
   }
}

static uint64_t
shift_out(uint64_t x, int shift, bool *sticky)
{
   shift = MIN2(shift, 63);
   *sticky = x & BITFIELD64_MASK(shift);
   return x >> shift;
}

/* Rounds a significand that is not zero to 24 bits, and no finer than the least exponent allows. */
static struct unpacked
round_significand(struct unpacked value, bool sticky, unsigned mode, int least_exponent)
{
   const int dropped_bits = 62 - SIM_FLOAT_MAN_BITS;
   int top = top_bit(value.significand);
   uint64_t bits = value.significand << (62 - top);

   value.exponent += top - SIM_FLOAT_MAN_BITS;
   if (value.exponent < least_exponent) {
      bool lost;

      bits = shift_out(bits, least_exponent - value.exponent, &lost);
      sticky |= lost;
      value.exponent = least_exponent;
   }

   value.significand = bits >> dropped_bits;
   value.significand +=
      rounds_up(mode, value.negative, value.significand & 1, bits >> (dropped_bits - 1) & 1,
                sticky || bits & BITFIELD64_MASK(dropped_bits - 1));
   if (value.significand > (MAN_MASK | SIM_FLOAT_MIN_NORMAL)) {
      value.significand >>= 1;
      value.exponent++;
   }
   return value;
}

/* Erratum F2: there are no subnormal results, and overflow gives infinity in every mode. */
static uint32_t
round_and_pack(struct unpacked value, bool sticky, unsigned mode)
{
   bool repaired = mode & SIM_FPU_REPAIRED;

   value = round_significand(value, sticky, mode, repaired ? 1 : INT_MIN);
   if (value.exponent >= MAX_EXPONENT) {
      bool stays_finite = repaired && !rounds_up(mode, value.negative, true, true, true);
      return with_sign(value.negative, SIM_FLOAT_INFINITY - stays_finite);
   }
   if (value.exponent <= 0)
      return with_sign(value.negative, 0);

   /* The leading one, which a subnormal lacks, makes up the exponent. */
   return with_sign(value.negative,
                    ((uint32_t)(value.exponent - 1) << SIM_FLOAT_MAN_BITS) + value.significand);
}

static uint32_t
finite_fma(struct unpacked a, struct unpacked b, struct unpacked c, unsigned mode)
{
   uint64_t product = a.significand * b.significand << FMA_EXTRA_BITS;
   uint64_t addend = c.significand << (FMA_UNIT_BIT - SIM_FLOAT_MAN_BITS);
   int product_exponent = product ? a.exponent + b.exponent - SIM_FLOAT_BIAS : 0;
   bool sticky, subtract = (a.negative != b.negative) != c.negative;

   if (product_exponent >= c.exponent)
      addend = shift_out(addend, product_exponent - c.exponent, &sticky);
   else
      product = shift_out(product, c.exponent - product_exponent, &sticky);

   /* Erratum F3: the bits shifted out count as added, even when they were to be subtracted. */
   struct unpacked sum = {
      .negative = subtract && product >= addend ? !c.negative : c.negative,
      .exponent = MAX2(product_exponent, c.exponent) - (FMA_UNIT_BIT - SIM_FLOAT_MAN_BITS),
      .significand = subtract ? MAX2(product, addend) - MIN2(product, addend) : product + addend,
   };

   /* Erratum F4: the repair borrows for them even from a sum of zero, which then wraps. */
   if (mode & SIM_FPU_REPAIRED && subtract && sticky)
      sum.significand = (sum.significand - 1) & BITFIELD64_MASK(FMA_SUM_BITS);

   if (sum.significand)
      return round_and_pack(sum, sticky, mode);
   return with_sign(
      subtract && !sticky ? (mode & ~SIM_FPU_REPAIRED) == MYGPU_ISA_ROUND_DOWN : sum.negative, 0);
}

static uint32_t
multiply_add(uint32_t a, uint32_t b, uint32_t c, unsigned mode)
{
   uint32_t infinite_product = ((a ^ b) & SIM_FLOAT_SIGN) | SIM_FLOAT_INFINITY;

   if (is_nan(a) || is_nan(b) || is_nan(c))
      return CANONICAL_NAN;
   if (is_infinite(a) || is_infinite(b)) {
      bool invalid = is_zero(a) || is_zero(b) || c == (infinite_product ^ SIM_FLOAT_SIGN);
      return invalid ? CANONICAL_NAN : infinite_product;
   }
   return is_infinite(c) ? c : finite_fma(unpack(a), unpack(b), unpack(c), mode);
}

static uint32_t
multiply(uint32_t a, uint32_t b, unsigned mode)
{
   /* Erratum F2: adding +0 loses the sign of a zero product. */
   if (!(mode & SIM_FPU_REPAIRED))
      return multiply_add(a, b, 0, mode);

   struct unpacked x = unpack(a), y = unpack(b);
   struct unpacked product = {
      .negative = x.negative != y.negative,
      .exponent = x.exponent + y.exponent - SIM_FLOAT_BIAS - SIM_FLOAT_MAN_BITS,
      .significand = x.significand * y.significand,
   };

   if (x.exponent == MAX_EXPONENT || y.exponent == MAX_EXPONENT || !product.significand)
      return multiply_add(a, b, with_sign(product.negative, 0), mode);
   return round_and_pack(product, false, mode);
}

static uint32_t
divide(uint32_t a, uint32_t b, unsigned mode)
{
   const int extra_bits = 32;
   bool negative = (a ^ b) & SIM_FLOAT_SIGN;

   if (is_nan(a) || is_nan(b) || (is_zero(a) && is_zero(b)) || (is_infinite(a) && is_infinite(b)))
      return CANONICAL_NAN;
   if (is_infinite(a) || is_zero(b))
      return with_sign(negative, SIM_FLOAT_INFINITY);
   if (is_zero(a) || is_infinite(b))
      return with_sign(negative, 0);

   struct unpacked x = unpack_normalized(a), y = unpack_normalized(b);
   uint64_t dividend = x.significand << extra_bits;
   struct unpacked quotient = {
      .negative = negative,
      .exponent = x.exponent - y.exponent + SIM_FLOAT_BIAS + SIM_FLOAT_MAN_BITS - extra_bits,
      .significand = dividend / y.significand,
   };

   bool sticky = dividend % y.significand;
   struct unpacked rounded = round_significand(quotient, sticky, mode, INT_MIN);

   if (mode & SIM_FPU_REPAIRED || rounded.exponent >= 0)
      return round_and_pack(quotient, sticky, mode);

   /* Erratum F2: the exponent of a smaller quotient wraps. */
   return with_sign(negative, (uint32_t)(rounded.exponent & MAX_EXPONENT) << SIM_FLOAT_MAN_BITS |
                                 (rounded.significand & MAN_MASK));
}

static uint32_t
square_root(uint32_t a, unsigned mode)
{
   const int extra_bits = 2;

   if (is_zero(a) || a == SIM_FLOAT_INFINITY)
      return a;
   if (is_nan(a) || a & SIM_FLOAT_SIGN)
      return CANONICAL_NAN;

   /* Erratum F2: the parity is that of the exponent field, which is wrong for half the subnormals.
    */
   struct unpacked x = unpack_normalized(a);
   bool odd_power = mode & SIM_FPU_REPAIRED ? !(x.exponent & 1) : !(a & SIM_FLOAT_MIN_NORMAL);
   uint64_t square = x.significand << (SIM_FLOAT_MAN_BITS + 2 * extra_bits + odd_power);
   struct unpacked root = {
      .exponent = (x.exponent + SIM_FLOAT_BIAS) / 2 - extra_bits,
      .significand = (uint64_t)sqrt((double)square),
   };

   return round_and_pack(root, root.significand * root.significand != square, mode);
}

static uint32_t
float_to_int(uint32_t a, bool is_signed, unsigned mode)
{
   uint32_t max = is_signed ? INT32_MAX : UINT32_MAX, min = ~max;

   if (is_nan(a) || is_infinite(a))
      return a == (SIM_FLOAT_SIGN | SIM_FLOAT_INFINITY) ? min : max;
   if (is_zero(a))
      return 0;

   /* Erratum F1: too large a value is not shifted, and rounding skips the bit worth one half. */
   struct unpacked x = unpack_normalized(a);
   int shift = CLAMP(31 - (x.exponent - SIM_FLOAT_BIAS), 0, 33);
   uint64_t fixed = x.significand << (63 - SIM_FLOAT_MAN_BITS) >> shift;
   uint32_t magnitude = fixed >> 32;
   unsigned half_bit = mode & SIM_FPU_REPAIRED ? 31 : 30;

   if (mode & SIM_FPU_REPAIRED && x.exponent - SIM_FLOAT_BIAS > 31)
      return x.negative ? min : max;

   magnitude += rounds_up(mode, x.negative, magnitude & 1, fixed >> half_bit & 1,
                          fixed & BITFIELD64_MASK(half_bit));
   return x.negative ? -MIN2(magnitude, min) : MIN2(magnitude, max);
}

static uint32_t
int_to_float(uint32_t a, bool is_signed, unsigned mode)
{
   bool negative = is_signed && (int32_t)a < 0;
   struct unpacked value = {negative, SIM_FLOAT_BIAS + SIM_FLOAT_MAN_BITS, negative ? -a : a};

   return a ? round_and_pack(value, false, mode) : 0;
}

static uint32_t
min_or_max(uint32_t a, uint32_t b, bool max)
{
   if (is_nan(a))
      return is_nan(b) ? CANONICAL_NAN : b;
   if (is_nan(b))
      return a;

   bool a_is_less = (a | b) & SIM_FLOAT_SIGN ? a > b : a < b;
   return a_is_less != max ? a : b;
}

static uint32_t
classify(uint32_t a)
{
   if (is_nan(a))
      return a & QUIET_BIT ? 1u << 9 : 1u << 8;

   /* Zero, subnormal, normal and infinite, outward from the middle of the low eight bits. */
   uint32_t magnitude = a & SIM_FLOAT_MAGNITUDE;
   unsigned rank = (magnitude > 0) + (magnitude >= SIM_FLOAT_MIN_NORMAL) + is_infinite(a);
   return a & SIM_FLOAT_SIGN ? 0x08u >> rank : 0x10u << rank;
}

uint32_t
sim_fpu_evaluate(enum mygpu_opcode op, unsigned mode, uint32_t a, uint32_t b, uint32_t c)
{
   switch (op) {
   case MYGPU_OP_FMADD:
      return multiply_add(a, b, c, mode);
   case MYGPU_OP_FMSUB:
      return multiply_add(a, b, c ^ SIM_FLOAT_SIGN, mode);
   case MYGPU_OP_FNMSUB:
      return multiply_add(a ^ SIM_FLOAT_SIGN, b, c, mode);
   case MYGPU_OP_FNMADD:
      return multiply_add(a ^ SIM_FLOAT_SIGN, b, c ^ SIM_FLOAT_SIGN, mode);
   case MYGPU_OP_FADD:
      return multiply_add(a, ONE, b, mode);
   case MYGPU_OP_FSUB:
      return multiply_add(a, ONE, b ^ SIM_FLOAT_SIGN, mode);
   case MYGPU_OP_FMUL:
      return multiply(a, b, mode);
   case MYGPU_OP_FDIV:
      return divide(a, b, mode);
   case MYGPU_OP_FSQRT:
      return square_root(a, mode);
   case MYGPU_OP_FCVT_W_S:
   case MYGPU_OP_FCVT_WU_S:
      return float_to_int(a, op == MYGPU_OP_FCVT_W_S, mode);
   case MYGPU_OP_FCVT_S_W:
   case MYGPU_OP_FCVT_S_WU:
      return int_to_float(a, op == MYGPU_OP_FCVT_S_W, mode);
   case MYGPU_OP_FMIN:
   case MYGPU_OP_FMAX:
      return min_or_max(a, b, op == MYGPU_OP_FMAX);
   default:
      assert(op == MYGPU_OP_FCLASS);
      return classify(a);
   }
}
