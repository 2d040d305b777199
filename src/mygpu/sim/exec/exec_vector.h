/* SPDX-License-Identifier: MIT */

/* Eight lanes at a time: the compiler's vectors, and the few operations that they lack. */

#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "util/macros.h"

#define VEC_LANES 8u

typedef uint32_t vec __attribute__((vector_size(32), may_alias));
typedef int32_t ivec __attribute__((vector_size(32)));
typedef float fvec __attribute__((vector_size(32)));
typedef uint16_t hvec __attribute__((vector_size(32)));

#define VEC_LANE_INDICES ((vec){0, 1, 2, 3, 4, 5, 6, 7})

static ALWAYS_INLINE vec
vec_splat(uint32_t x)
{
   return (vec){x, x, x, x, x, x, x, x};
}

/* The lanes' top bits. */
static ALWAYS_INLINE uint32_t
vec_signs(vec x)
{
#ifdef __AVX2__
   return _mm256_movemask_ps((__m256)x);
#else
   uint32_t bits = 0;
   for (unsigned i = 0; i < VEC_LANES; i++)
      bits |= x[i] >> 31 << i;
   return bits;
#endif
}

static ALWAYS_INLINE bool
vec_is_zero(vec x)
{
#ifdef __AVX2__
   return _mm256_testz_si256((__m256i)x, (__m256i)x);
#else
   return !(x[0] | x[1] | x[2] | x[3] | x[4] | x[5] | x[6] | x[7]);
#endif
}

/* Each lane of a mask is all ones or zero. */
static ALWAYS_INLINE vec
vec_select(vec mask, vec if_set, vec if_clear)
{
#ifdef __AVX2__
   return (vec)_mm256_blendv_ps((__m256)if_clear, (__m256)if_set, (__m256)mask);
#else
   return (if_set & mask) | (if_clear & ~mask);
#endif
}

/* Only the indices' low three bits count. */
static ALWAYS_INLINE vec
vec_permute(vec x, vec indices)
{
#ifdef __AVX2__
   return (vec)_mm256_permutevar8x32_epi32((__m256i)x, (__m256i)indices);
#else
   vec result;
   for (unsigned i = 0; i < VEC_LANES; i++)
      result[i] = x[indices[i] % VEC_LANES];
   return result;
#endif
}

/* Loads 1, 2 or 4 bytes for each lane, zero-extended. It may read up to 4. */
static ALWAYS_INLINE vec
vec_gather(const uint8_t *base, vec offsets, unsigned size)
{
#ifdef __AVX2__
   /* The instruction's offsets are signed. */
   const uint32_t bias = 1u << 31;
   vec words =
      (vec)_mm256_i32gather_epi32((const int *)(base + bias), (__m256i)(offsets ^ bias), 1);
   return words & BITFIELD_MASK(8 * size);
#else
   vec result;
   for (unsigned i = 0; i < VEC_LANES; i++) {
      uint32_t value = 0;
      memcpy(&value, base + offsets[i], size);
      result[i] = value;
   }
   return result;
#endif
}

static ALWAYS_INLINE vec
vec_load(const uint8_t *unaligned)
{
   vec x;

   memcpy(&x, unaligned, sizeof(x));
   return x;
}

/* These two touch only the words that the mask names. */
static ALWAYS_INLINE vec
vec_load_masked(const uint8_t *source, vec mask)
{
#ifdef __AVX2__
   return (vec)_mm256_maskload_epi32((const int *)source, (__m256i)mask);
#else
   vec result;
   for (unsigned i = 0; i < VEC_LANES; i++)
      result[i] = mask[i] ? ((const uint32_t *)source)[i] : 0;
   return result;
#endif
}

static ALWAYS_INLINE void
vec_store_masked(uint8_t *destination, vec mask, vec x)
{
#ifdef __AVX2__
   _mm256_maskstore_epi32((int *)destination, (__m256i)mask, (__m256i)x);
#else
   for (unsigned i = 0; i < VEC_LANES; i++) {
      if (mask[i])
         ((uint32_t *)destination)[i] = x[i];
   }
#endif
}

static ALWAYS_INLINE fvec
vec_sqrt(fvec x)
{
#ifdef __AVX2__
   return _mm256_sqrt_ps(x);
#else
   for (unsigned i = 0; i < VEC_LANES; i++)
      x[i] = sqrtf(x[i]);
   return x;
#endif
}

/* These two give b if the operands are equal or unordered. */
static ALWAYS_INLINE vec
vec_fmin(vec a, vec b)
{
#ifdef __AVX2__
   return (vec)_mm256_min_ps((__m256)a, (__m256)b);
#else
   return vec_select((vec)((fvec)a < (fvec)b), a, b);
#endif
}

static ALWAYS_INLINE vec
vec_fmax(vec a, vec b)
{
#ifdef __AVX2__
   return (vec)_mm256_max_ps((__m256)a, (__m256)b);
#else
   return vec_select((vec)((fvec)a > (fvec)b), a, b);
#endif
}

static ALWAYS_INLINE vec
vec_unordered(vec a, vec b)
{
#ifdef __AVX2__
   return (vec)_mm256_cmp_ps((__m256)a, (__m256)b, _CMP_UNORD_Q);
#else
   return (vec)(~((fvec)a <= (fvec)b) & ~((fvec)a > (fvec)b));
#endif
}
