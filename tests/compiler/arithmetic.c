/* SPDX-License-Identifier: MIT */

/* Each ALU opcode against NIR's own constant folding, and the transcendentals against libm. */

#include <float.h>
#include <math.h>

#include "compiler/nir/nir_constant_expressions.h"
#include "util/half_float.h"
#include "util/rand_xor.h"

#include "../sim/tap.h"
#include "kernel.h"

/* Each case takes four words of a thread's input. */
#define CASES (THREAD_WORDS / 4)

static struct device narrow, wide;
static struct run run;
static uint64_t random_state[2] = {0x9e3779b97f4a7c15, 0x2545f4914f6cdd1d};

static uint32_t
random_word(void)
{
   return rand_xorshift128plus(random_state) >> 16;
}

static float
random_between(double low, double high)
{
   return (float)(low + (high - low) * (random_word() / 0x1p32));
}

static uint32_t
any_int(void)
{
   static const uint32_t edges[] = {0,    1,     -1u,   2,      31,        32,        2047,
                                    2048, -2048, -2049, 0xffff, 0x1ffffff, INT32_MAX, 0x80000000};
   return random_word() % 2 ? edges[random_word() % ARRAY_SIZE(edges)]
                            : random_word() >> random_word() % 32;
}

static uint32_t
any_float(void)
{
   static const float edges[] = {0,           0.5f,    1,         1.5f,     2.5f,           21.75f,
                                 65504,       65520,   0x1p-24f,  0x1p-25f, 0x1p22f + 0.5f, 0x1p23f,
                                 0x1p23f + 1, 0x1p31f, 0x1.8p32f, 1e18f};
   float size =
      random_word() % 2 ? edges[random_word() % ARRAY_SIZE(edges)] : exp2f(random_between(-26, 26));
   return fui(random_word() % 2 ? size : -size);
}

static uint32_t
signed_float(void)
{
   return fui(fminf(fmaxf(uif(any_float()), -0x1p31f), 0x1.fffffep30f));
}

static uint32_t
unsigned_float(void)
{
   return fui(fminf(fabsf(uif(any_float())), 0x1.fffffep31f));
}

static uint32_t
divisor(void)
{
   uint32_t value = any_int();
   return value == 0 || value == -1u ? 7 : value;
}

static uint32_t
bit_field_part(void)
{
   return random_word() % 17;
}

static const struct alu_test {
   nir_op op;
   /* For all sources, and for those that differ. */
   uint32_t (*all)(void), (*src[4])(void);
} alu_tests[] = {
   {nir_op_iadd, any_int},
   {nir_op_isub, any_int},
   {nir_op_imul, any_int},
   {nir_op_imul_high, any_int},
   {nir_op_umul_high, any_int},
   {nir_op_idiv, any_int, {[1] = divisor}},
   {nir_op_udiv, any_int, {[1] = divisor}},
   {nir_op_irem, any_int, {[1] = divisor}},
   {nir_op_imod, any_int, {[1] = divisor}},
   {nir_op_umod, any_int, {[1] = divisor}},
   {nir_op_iand, any_int},
   {nir_op_ior, any_int},
   {nir_op_ixor, any_int},
   {nir_op_inot, any_int},
   {nir_op_ineg, any_int},
   {nir_op_iabs, any_int},
   {nir_op_isign, any_int},
   {nir_op_ishl, any_int},
   {nir_op_ishr, any_int},
   {nir_op_ushr, any_int},
   {nir_op_imin, any_int},
   {nir_op_imax, any_int},
   {nir_op_umin, any_int},
   {nir_op_umax, any_int},
   {nir_op_ilt, any_int},
   {nir_op_ige, any_int},
   {nir_op_ult, any_int},
   {nir_op_uge, any_int},
   {nir_op_ieq, any_int},
   {nir_op_ine, any_int},
   {nir_op_uadd_sat, any_int},
   {nir_op_usub_sat, any_int},
   {nir_op_uadd_carry, any_int},
   {nir_op_find_lsb, any_int},
   {nir_op_ufind_msb, any_int},
   {nir_op_ifind_msb, any_int},
   {nir_op_bit_count, any_int},
   {nir_op_bitfield_reverse, any_int},
   {nir_op_ubitfield_extract, bit_field_part, {any_int}},
   {nir_op_ibitfield_extract, bit_field_part, {any_int}},
   {nir_op_bitfield_insert, bit_field_part, {any_int, any_int}},
   {nir_op_i2f32, any_int},
   {nir_op_u2f32, any_int},
   {nir_op_unpack_half_2x16_split_x, random_word},
   {nir_op_unpack_half_2x16_split_y, random_word},
   {nir_op_pack_half_2x16_split, any_float},
   {nir_op_fadd, any_float},
   {nir_op_fsub, any_float},
   {nir_op_fmul, any_float},
   {nir_op_fmin, any_float},
   {nir_op_fmax, any_float},
   {nir_op_fneg, any_float},
   {nir_op_fabs, any_float},
   {nir_op_fsat, any_float},
   {nir_op_fsign, any_float},
   {nir_op_ffloor, any_float},
   {nir_op_fceil, any_float},
   {nir_op_ftrunc, any_float},
   {nir_op_ffract, any_float},
   {nir_op_fround_even, any_float},
   {nir_op_frexp_exp, any_float},
   {nir_op_frexp_sig, any_float},
   {nir_op_ldexp, any_float, {[1] = bit_field_part}},
   {nir_op_flt, any_float},
   {nir_op_fge, any_float},
   {nir_op_feq, any_float},
   {nir_op_fneu, any_float},
   {nir_op_f2i32, signed_float},
   {nir_op_f2u32, unsigned_float},
};

static uint32_t *
operands(unsigned thread, unsigned index)
{
   return &run.in.words[thread][4 * index];
}

/* The source named as constant is the first thread's, for all of them. */
static bool
run_op(nir_op op, int constant_src)
{
   nir_builder b = kernel_begin();

   for (unsigned i = 0; i < CASES; i++) {
      nir_def *src[4];

      for (int s = 0; s < nir_op_infos[op].num_inputs; s++) {
         src[s] = s == constant_src ? nir_imm_int(&b, (int)operands(0, i)[s])
                                    : kernel_input(&b, 4 * i + s);
      }
      for (unsigned thread = 0; constant_src >= 0 && thread < THREADS; thread++)
         operands(thread, i)[constant_src] = operands(0, i)[constant_src];

      kernel_output(&b, i, nir_build_alu_src_arr(&b, op, src));
   }

   bool ran = kernel_run(&wide, b.shader, &run);
   ralloc_free(b.shader);
   return ran;
}

static bool
matches_folding(nir_op op, const uint32_t *in, uint32_t got)
{
   nir_const_value result = {0}, values[4], *src[4];
   nir_alu_type type = nir_alu_type_get_base_type(nir_op_infos[op].output_type);

   for (unsigned s = 0; s < 4; s++) {
      values[s] = nir_const_value_for_uint(in[s], 32);
      src[s] = &values[s];
   }
   nir_eval_const_opcode(op, &result, 1, 32, src, 0);

   uint32_t expected = type == nir_type_bool ? result.b : result.u32;
   if (got == expected || (type == nir_type_float &&
                           (uif(got) == result.f32 || (isnan(uif(got)) && isnan(result.f32)))))
      return true;

   printf("# %s(%#x, %#x) gave %#x, not %#x\n", nir_op_infos[op].name, in[0], in[1], got, expected);
   return false;
}

static bool
check_alu(const struct alu_test *test)
{
   for (int constant_src = -1; constant_src < nir_op_infos[test->op].num_inputs; constant_src++) {
      for (unsigned thread = 0; thread < THREADS; thread++) {
         for (unsigned i = 0; i < THREAD_WORDS; i++)
            run.in.words[thread][i] = (test->src[i % 4] ? test->src[i % 4] : test->all)();
      }
      if (!run_op(test->op, constant_src))
         return false;

      for (unsigned n = 0; n < THREADS * CASES; n++) {
         if (!matches_folding(test->op, operands(n / CASES, n % CASES),
                              run.out.words[n / CASES][n % CASES]))
            return false;
      }
   }
   return true;
}

static double
inverse_root(double x)
{
   return 1 / sqrt(x);
}

#define GAMMA 2.4f

static double
power_of_gamma(double x)
{
   return pow(x, GAMMA);
}

/* Each has one kind of bound: GLSL's, or tighter. */
static const struct precision_test {
   nir_op op;
   double (*reference)(double);
   double low, high;
   /* The inputs are 2 to the power of the range. */
   bool exponential;
   double ulps, absolute;
} precision_tests[] = {
   {nir_op_fexp2, exp2, -1, 1, false, 3, 0},
   {nir_op_fexp2, exp2, -125, 127.99, false, 3, 0},
   {nir_op_flog2, log2, 0.5, 2, false, 0, 0x1p-21},
   {nir_op_flog2, log2, 1, 127, true, 3, 0},
   {nir_op_flog2, log2, -126, -1, true, 3, 0},
   {nir_op_fsin, sin, -M_PI, M_PI, false, 0, 0x1p-21},
   {nir_op_fcos, cos, -M_PI, M_PI, false, 0, 0x1p-21},
   {nir_op_fsin, sin, -1e5, 1e5, false, 0, 0x1p-20},
   {nir_op_fcos, cos, -1e5, 1e5, false, 0, 0x1p-20},
   {nir_op_fpow, power_of_gamma, 0, 1, false, 0, 0x1p-21},
   {nir_op_fsqrt, sqrt, -126, 127, true, 1, 0},
   {nir_op_frsq, inverse_root, -126, 127, true, 2, 0},
};

static void
check_precision(const struct precision_test *test)
{
   double worst = 0;

   for (unsigned n = 0; n < THREADS * CASES; n++) {
      float x = random_between(test->low, test->high);
      operands(n / CASES, n % CASES)[0] = fui(test->exponential ? exp2f(x) : x);
      operands(n / CASES, n % CASES)[1] = fui(GAMMA);
   }

   bool passed = run_op(test->op, -1);

   for (unsigned n = 0; n < THREADS * CASES; n++) {
      double expected = test->reference(uif(operands(n / CASES, n % CASES)[0]));
      double error = fabs(uif(run.out.words[n / CASES][n % CASES]) - expected);

      if (test->ulps)
         error /= ldexp(1, ilogb(expected) - 23);
      passed &= error <= test->ulps + test->absolute;
      worst = MAX2(worst, error);
   }

   tap_case(passed, "%s from %g to %g%s: worst error %.2g%s", nir_op_infos[test->op].name,
            test->low, test->high, test->exponential ? " (log2)" : "", worst,
            test->ulps ? " ULP" : "");
}

static const struct special_case {
   nir_op op;
   float x, y;
   uint32_t expected;
} special_cases[] = {
   {nir_op_fexp2, 0, 0, 0x3f800000},
   {nir_op_fexp2, -1000, 0, 0},
   {nir_op_fexp2, 1000, 0, 0x7f800000},
   {nir_op_flog2, 1, 0, 0},
   {nir_op_flog2, 8, 0, 0x40400000},
   {nir_op_flog2, 0, 0, 0xff800000},
   {nir_op_fpow, 0, 0, 0x3f800000},
   {nir_op_fpow, 0, 0.01f, 0},
   {nir_op_fpow, 1, 1e30f, 0x3f800000},
   {nir_op_fpow, 4, 1.5f, 0x41000000},
   {nir_op_fsin, 0, 0, 0},
   {nir_op_fcos, 0, 0, 0x3f800000},
   {nir_op_fdiv, 1e-10f, 1e30f, 0},
   {nir_op_fmod, 41, 41, 0},
   {nir_op_ffloor, -INFINITY, 0, 0xff800000},
   {nir_op_f2u32, -5, 0, 0},
   {nir_op_f2u32, NAN, 0, 0},
   {nir_op_f2u32, INFINITY, 0, 0xffffff00},
   {nir_op_f2i32, -INFINITY, 0, 0x80000000},
   {nir_op_fsat, NAN, 0, 0},
   {nir_op_pack_half_2x16_split, NAN, -INFINITY, 0xfc007e00},
};

static void
check_special_case(const struct special_case *test)
{
   operands(0, 0)[0] = fui(test->x);
   operands(0, 0)[1] = fui(test->y);

   bool ran = run_op(test->op, -1);
   tap_case(ran && run.out.words[0][0] == test->expected, "%s(%g, %g) is %#x",
            nir_op_infos[test->op].name, test->x, test->y, run.out.words[0][0]);
}

/* Rounding is shorter for a value known to be small. 0.9f * 65535 is a tie only once it is a float.
 */
static void
check_bounded_rounding(void)
{
   static const nir_op ops[] = {nir_op_ffloor, nir_op_fceil, nir_op_ftrunc, nir_op_ffract,
                                nir_op_fround_even};
   const unsigned count = 2 * ARRAY_SIZE(ops);
   nir_builder b = kernel_begin();
   nir_def *scaled = nir_fmul_imm(&b, nir_fsat(&b, kernel_input(&b, 0)), 65535);

   for (unsigned i = 0; i < count; i++)
      kernel_output(&b, i, nir_build_alu1(&b, ops[i / 2], i % 2 ? nir_fneg(&b, scaled) : scaled));
   for (unsigned thread = 0; thread < THREADS; thread++)
      run.in.words[thread][0] = fui(thread ? random_between(-0.1, 1.1) : 0.9f);

   bool passed = kernel_run(&wide, b.shader, &run);

   for (unsigned n = 0; n < THREADS * count && passed; n++) {
      unsigned thread = n / count, i = n % count;
      float x = SATURATE(uif(run.in.words[thread][0])) * 65535;

      passed =
         matches_folding(ops[i / 2], (uint32_t[4]){fui(i % 2 ? -x : x)}, run.out.words[thread][i]);
   }
   tap_case(passed, "rounding of bounded values");
   ralloc_free(b.shader);
}

enum division {
   PLAIN,
   EXACT,
   TRUNCATED
};

static nir_def *
quotient(nir_builder *b, enum division form, nir_def *x, nir_def *y)
{
   b->exact = form == EXACT;
   nir_def *q = nir_fdiv(b, x, y);
   b->exact = false;
   return form == TRUNCATED ? nir_ftrunc(b, q) : q;
}

static bool
is_quotient(float found, double x, double y, bool truncated)
{
   double exact = x / y, slack = 2.5 * ldexp(1, ilogb(exact) - 23);

   if (isnan(exact))
      return isnan(found) || truncated;
   if (isinf((float)exact))
      return found == (float)exact || fabsf(found) == FLT_MAX;
   if (truncated)
      return found == truncf((float)exact);

   /* GLSL lets either the quotient or the divisor's reciprocal be flushed. */
   return fabs(found - exact) <= slack || (!found && (fabs(exact) <= FLT_MIN || fabs(y) > 0x1p126));
}

static void
check_division(enum division form, const char *name)
{
   static const float edges[] = {0,     FLT_MIN,  1e-30f,     0.5f,       1,       41,
                                 1e30f, 0x1p126f, 0x1.8p126f, 0x1.8p127f, FLT_MAX, INFINITY};
   const unsigned count = ARRAY_SIZE(edges);
   bool passed = true;

   for (unsigned first = 0; first < count * count; first += THREADS) {
      nir_builder b = kernel_begin();

      kernel_output(&b, 0, quotient(&b, form, kernel_input(&b, 0), kernel_input(&b, 1)));
      for (unsigned t = 0; t < THREADS; t++) {
         run.in.words[t][0] = fui(edges[(first + t) % count] * (lrand48() % 2 ? 1 : -1));
         run.in.words[t][1] = fui(edges[(first + t) / count % count] * (lrand48() % 2 ? 1 : -1));
      }
      passed &= kernel_run(&wide, b.shader, &run);
      ralloc_free(b.shader);

      for (unsigned t = 0; t < THREADS; t++) {
         float x = uif(run.in.words[t][0]), y = uif(run.in.words[t][1]);
         float found = uif(run.out.words[t][0]);
         bool right = is_quotient(found, x, y, form == TRUNCATED) ||
                      (form == PLAIN && isinf(x) && fabsf(y) > 0x1p126f);

         if (!right)
            printf("# %a / %a gives %a\n", x, y, found);
         passed &= right;
      }
   }
   tap_case(passed, "%s division at the ends of the range", name);
}

/* Each order has a kernel of its own, as NIR would merge them. */
static void
check_sum_of_products(void)
{
   uint32_t sums[2][THREADS];
   bool ran = true;

   for (unsigned n = 0; n < 4 * THREADS; n++)
      run.in.words[n / 4][n % 4] = fui(random_between(-2, 2));

   for (unsigned order = 0; order < 2; order++) {
      nir_builder b = kernel_begin();
      nir_def *products[2];

      for (unsigned i = 0; i < 2; i++)
         products[i] = nir_fmul(&b, kernel_input(&b, 2 * i), kernel_input(&b, 2 * i + 1));
      kernel_output(&b, 0, nir_fadd(&b, products[order], products[!order]));
      ran &= kernel_run(&wide, b.shader, &run);
      ralloc_free(b.shader);

      for (unsigned thread = 0; thread < THREADS; thread++)
         sums[order][thread] = run.out.words[thread][0];
   }
   tap_case(ran && !memcmp(sums[0], sums[1], sizeof(sums[0])), "ab + cd is cd + ab");
}

int
main(int argc, char **argv)
{
   kernel_open_devices(argc, argv, &narrow, &wide);

   for (unsigned i = 0; i < ARRAY_SIZE(alu_tests); i++)
      tap_case(check_alu(&alu_tests[i]), "%s", nir_op_infos[alu_tests[i].op].name);
   for (unsigned i = 0; i < ARRAY_SIZE(precision_tests); i++)
      check_precision(&precision_tests[i]);
   for (unsigned i = 0; i < ARRAY_SIZE(special_cases); i++)
      check_special_case(&special_cases[i]);
   check_bounded_rounding();
   check_division(PLAIN, "plain");
   check_division(EXACT, "exact");
   check_division(TRUNCATED, "truncated");
   check_sum_of_products();

   kernel_close_devices(&narrow, &wide);
   return tap_finish();
}
