/* SPDX-License-Identifier: MIT */

/*
 * Addition and multiplication on the host's FPU, rounding to nearest. Beside its result, each
 * function sets the top bit of the lanes in which the hardware's result may differ.
 */

#pragma once

#include "../sim_fpu.h"
#include "exec_vector.h"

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

#define EXPONENT(e) ((uint32_t)(e) << SIM_FLOAT_MAN_BITS)

static ALWAYS_INLINE struct estimate
estimate_add(vec a, vec b)
{
   vec sum = (vec)((fvec)a + (fvec)b);

   return (struct estimate){sum, vec_unordered(sum, sum)};
}

static ALWAYS_INLINE struct estimate
estimate_multiply(vec a, vec b)
{
   vec product = (vec)_mm256_fmadd_ps((__m256)a, (__m256)b, _mm256_setzero_ps());

   return (struct estimate){product, vec_unordered(product, product)};
}

/* x, or 0 where the magnitude is 0. */
static ALWAYS_INLINE vec
unless_zero(vec x, vec magnitude)
{
   return (vec)_mm256_sign_epi32((__m256i)x, (__m256i)magnitude);
}

/*
 * F3 changes a result only if the adder drops bits and what it keeps is exactly a tie. If it drops
 * bits of c, that is 27 binades below the product. If it drops bits of the product, the rest fits a
 * float, so that the product's rounding error is 49 binades below c. That error could underflow
 * unseen if c is below 2^-53.
 */
static ALWAYS_INLINE struct estimate
estimate_multiply_add(vec a, vec b, vec c)
{
   vec sum = (vec)_mm256_fmadd_ps((__m256)a, (__m256)b, (__m256)c);
   vec error = magnitude((vec)_mm256_fmsub_ps((__m256)a, (__m256)b, (fvec)a * (fvec)b));
   vec addend = magnitude(c);

   /* A subnormal factor's field is one less than its exponent, hence 25 and not 26. */
   const uint32_t gap = EXPONENT(SIM_FLOAT_BIAS + 25);
   vec fields = (a & SIM_FLOAT_INFINITY) + (b & SIM_FLOAT_INFINITY);
   vec least = vec_splat(gap + EXPONENT(SIM_FLOAT_BIAS - 53));
   vec addend_limit = (vec)_mm256_max_epu32((__m256i)fields, (__m256i)least) - gap;

   vec drops_addend = unless_zero(addend - addend_limit, addend);
   vec drops_product = unless_zero(error + EXPONENT(49) - addend, error);
   return (struct estimate){sum, drops_addend | drops_product | vec_unordered(sum, sum)};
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
