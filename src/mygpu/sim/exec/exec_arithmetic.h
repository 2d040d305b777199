/* SPDX-License-Identifier: MIT */

/*
 * Addition and multiplication on the host's FPU, rounding to nearest. Beside its result, each
 * function sets the top bit of the lanes in which the hardware's result may differ.
 */

#pragma once

#include "exec_vector.h"
#include "mygpu/sim/sim_fpu.h"

struct estimate {
   vec value;
   vec doubtful;
};

static ALWAYS_INLINE vec
magnitude(vec x)
{
   return x & SIM_FLOAT_MAGNITUDE;
}

static ALWAYS_INLINE vec
is_nonzero(vec x)
{
   return (vec)((ivec)magnitude(x) > 0);
}

/* Zero, subnormal, or perhaps rounded up from there. */
static ALWAYS_INLINE vec
is_tiny(vec x)
{
   return (vec)((ivec)magnitude(x) <= (int32_t)SIM_FLOAT_MIN_NORMAL);
}

#ifdef __AVX2__

/* The host flushes tiny results as the hardware does, which leaves NaNs and erratum F3. */

static ALWAYS_INLINE struct estimate
estimate_add(vec a, vec b)
{
   vec sum = (vec)((fvec)a + (fvec)b);

   return (struct estimate){sum, vec_unordered(sum, sum)};
}

static ALWAYS_INLINE struct estimate
estimate_multiply(vec a, vec b)
{
   vec product = (vec)NATIVE(fmadd_ps)((fvec)a, (fvec)b, (fvec){0});

   return (struct estimate){product, vec_unordered(product, product)};
}

static ALWAYS_INLINE vec
equal_or_nan(fvec a, fvec b)
{
#ifdef __AVX512F__
   return (vec)_mm512_movm_epi32(_mm512_cmp_ps_mask(a, b, _CMP_EQ_UQ));
#else
   return (vec)_mm256_cmp_ps(a, b, _CMP_EQ_UQ);
#endif
}

/* sim_fpu.h explains the test. */
static ALWAYS_INLINE struct estimate
estimate_multiply_add(vec a, vec b, vec c)
{
   fvec x = (fvec)a, y = (fvec)b, addend = (fvec)c;
   fvec error = NATIVE(fmsub_ps)(x, y, x * y);
   fvec scale = NATIVE(fmadd_ps)((fvec)(a | SIM_F3_FACTOR_BITS), (fvec)(b | SIM_F3_FACTOR_BITS),
                                 (fvec)vec_splat(SIM_F3_LEAST_SCALE));
   fvec with_error = NATIVE(fmadd_ps)(error, (fvec)vec_splat(SIM_F3_ERROR_GAIN), addend);

   vec drops_product = equal_or_nan(with_error, addend) & ~(vec)((vec)error == 0);
   vec drops_addend = equal_or_nan(scale + addend, scale) & ~(vec)(c == 0);
   return (struct estimate){(vec)NATIVE(fmadd_ps)(x, y, addend), drops_product | drops_addend};
}

#else

static ALWAYS_INLINE struct estimate
estimate_add(vec a, vec b)
{
   vec sum = (vec)((fvec)a + (fvec)b);

   return (struct estimate){sum, vec_unordered(sum, sum) | (is_tiny(sum) & is_nonzero(sum))};
}

static ALWAYS_INLINE struct estimate
estimate_multiply(vec a, vec b)
{
   vec product = (vec)((fvec)a * (fvec)b);
   vec underflow = is_tiny(product) & is_nonzero(a) & is_nonzero(b);

   return (struct estimate){product & is_nonzero(product),
                            vec_unordered(product, product) | underflow};
}

/* In double precision. Rounding twice, and erratum F3, matter only very near a tie. */
static ALWAYS_INLINE struct estimate
estimate_multiply_add(vec a, vec b, vec c)
{
   const uint32_t tie = 1u << 28, margin = 1u << 6;
   fvec sum;
   vec low_bits;

   for (unsigned i = 0; i < VEC_LANES; i++) {
      double wide = (double)((fvec)a)[i] * ((fvec)b)[i] + ((fvec)c)[i];
      uint64_t bits;

      memcpy(&bits, &wide, sizeof(bits));
      low_bits[i] = bits % (2 * tie);
      sum[i] = (float)wide;
   }

   vec near_tie = (vec)(low_bits - (tie - margin) <= 2 * margin);
   vec tiny = is_tiny(a) | is_tiny(b) | is_tiny((vec)sum);
   vec zero_product = ~(is_nonzero(a) & is_nonzero(b));
   vec tiny_addend = is_tiny(c) & is_nonzero(c);
   return (struct estimate){
      (vec)sum,
      near_tie | (tiny & ~zero_product) | tiny_addend | vec_unordered((vec)sum, (vec)sum),
   };
}

#endif
