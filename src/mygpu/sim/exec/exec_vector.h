/* SPDX-License-Identifier: MIT */

/* Several lanes at a time: the compiler's vectors, and the few operations that they lack. */

#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "util/macros.h"

/* NATIVE names an intrinsic that both widths have. */
#if defined(__AVX512F__)
#define VEC_LANES        16u
#define VEC_LANE_INDICES ((vec){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
#define NATIVE(name)     _mm512_##name
typedef __m512i native_vec;
#elif defined(__AVX2__)
#define VEC_LANES        8u
#define VEC_LANE_INDICES ((vec){0, 1, 2, 3, 4, 5, 6, 7})
#define NATIVE(name)     _mm256_##name
typedef __m256i native_vec;
#else
#define VEC_LANES        4u
#define VEC_LANE_INDICES ((vec){0, 1, 2, 3})
#endif

typedef uint32_t vec __attribute__((vector_size(4 * VEC_LANES), may_alias));
typedef uint32_t unaligned_vec __attribute__((vector_size(4 * VEC_LANES), may_alias, aligned(4)));
typedef int32_t ivec __attribute__((vector_size(4 * VEC_LANES)));
typedef float fvec __attribute__((vector_size(4 * VEC_LANES)));
typedef uint16_t hvec __attribute__((vector_size(4 * VEC_LANES)));

static ALWAYS_INLINE vec
vec_splat(uint32_t x)
{
   return (vec){0} + x;
}

/* The lanes' top bits. */
static ALWAYS_INLINE uint32_t
vec_signs(vec x)
{
#if defined(__AVX512F__)
   return _mm512_movepi32_mask((__m512i)x);
#elif defined(__AVX2__)
   return _mm256_movemask_ps((__m256)x);
#else
   return x[0] >> 31 | x[1] >> 31 << 1 | x[2] >> 31 << 2 | x[3] >> 31 << 3;
#endif
}

static ALWAYS_INLINE bool
vec_is_zero(vec x)
{
#if defined(__AVX512F__)
   return !_mm512_test_epi32_mask((__m512i)x, (__m512i)x);
#elif defined(__AVX2__)
   return _mm256_testz_si256((__m256i)x, (__m256i)x);
#else
   return !(x[0] | x[1] | x[2] | x[3]);
#endif
}

/* Each lane of a mask is all ones or zero. */
static ALWAYS_INLINE vec
vec_select(vec mask, vec if_set, vec if_clear)
{
#if defined(__AVX2__) && !defined(__AVX512F__)
   return (vec)_mm256_blendv_ps((__m256)if_clear, (__m256)if_set, (__m256)mask);
#else
   return (if_set & mask) | (if_clear & ~mask);
#endif
}

/* Indices wrap. */
static ALWAYS_INLINE vec
vec_permute(vec x, vec indices)
{
#if defined(__AVX512F__)
   return (vec)_mm512_permutexvar_epi32((__m512i)indices, (__m512i)x);
#elif defined(__AVX2__)
   return (vec)_mm256_permutevar8x32_epi32((__m256i)x, (__m256i)indices);
#else
   vec result;
   for (unsigned i = 0; i < VEC_LANES; i++)
      result[i] = x[indices[i] % VEC_LANES];
   return result;
#endif
}

static ALWAYS_INLINE uint32_t
load_bytes(const uint8_t *source, unsigned size)
{
   uint32_t value = 0;

   memcpy(&value, source, size);
   return value;
}

#ifdef __AVX512F__

/* Loads 1, 2 or 4 bytes for each lane, but reads 4. The host takes offsets to be signed. */
static ALWAYS_INLINE vec
vec_gather(const uint8_t *base, const vec *offsets, unsigned size)
{
   const uint32_t middle = 1u << 31;

   return (vec)_mm512_i32gather_epi32((__m512i)(*offsets - middle), base + middle, 1) &
          BITFIELD_MASK(8 * size);
}

#else

/* Loads 1, 2 or 4 bytes for each lane. Plain loads are quicker than AVX2's gather on most CPUs. */
static ALWAYS_INLINE vec
vec_gather(const uint8_t *base, const vec *offsets, unsigned size)
{
   /* Volatile, or the compiler extracts them from a vector register, which is slow. */
   const volatile uint32_t *offset = (const volatile uint32_t *)offsets;

#ifdef __AVX2__
   if (size == sizeof(float)) {
#define LOAD(i) _mm256_broadcast_ss((const float *)(base + offset[i]))
#define PAIR(i) _mm256_blend_ps(LOAD(i), LOAD((i) + 1), 0xaa)
#define QUAD(i) _mm256_blend_ps(PAIR(i), PAIR((i) + 2), 0xcc)
      return (vec)_mm256_blend_ps(QUAD(0), QUAD(4), 0xf0);
#undef QUAD
#undef PAIR
#undef LOAD
   }
#endif

#define LANE(i) load_bytes(base + offset[i], size)
#ifdef __AVX2__
   return (vec){LANE(0), LANE(1), LANE(2), LANE(3), LANE(4), LANE(5), LANE(6), LANE(7)};
#else
   return (vec){LANE(0), LANE(1), LANE(2), LANE(3)};
#endif
#undef LANE
}

#endif

/* Two gathers of words below 2 GiB, where the second is usually just after the first. */
static ALWAYS_INLINE void
vec_gather_neighbours(const uint8_t *base, const vec *first, const vec *second, vec words[2])
{
#ifdef __AVX512F__
   const __m256i *halves = (const __m256i *)first;
   __m512i low = _mm512_i32gather_epi64(halves[0], base, 1);
   __m512i high = _mm512_i32gather_epi64(halves[1], base, 1);
   __mmask16 apart = _mm512_cmpneq_epi32_mask((__m512i)(*first + 4), (__m512i)*second);

   for (unsigned i = 0; i < 2; i++)
      words[i] = (vec)_mm512_permutex2var_epi32(low, (__m512i)(2 * VEC_LANE_INDICES + i), high);
   if (apart)
      words[1] =
         (vec)_mm512_mask_i32gather_epi32((__m512i)words[1], apart, (__m512i)*second, base, 1);
#else
   words[0] = vec_gather(base, first, sizeof(uint32_t));
   words[1] = vec_gather(base, second, sizeof(uint32_t));
#endif
}

static ALWAYS_INLINE vec
vec_load(const uint8_t *source)
{
   return *(const unaligned_vec *)source;
}

static ALWAYS_INLINE void
vec_store(uint8_t *destination, vec x)
{
   *(unaligned_vec *)destination = x;
}

/* Touches only the words that the mask names. */
static ALWAYS_INLINE vec
vec_load_masked(const uint8_t *source, vec mask)
{
#if defined(__AVX512F__)
   return (vec)_mm512_maskz_loadu_epi32(vec_signs(mask), source);
#elif defined(__AVX2__)
   return (vec)_mm256_maskload_epi32((const int *)source, (__m256i)mask);
#else
   vec result;
   for (unsigned i = 0; i < VEC_LANES; i++)
      result[i] = mask[i] ? ((const uint32_t *)source)[i] : 0;
   return result;
#endif
}

static ALWAYS_INLINE fvec
vec_sqrt(fvec x)
{
#ifdef __AVX2__
   return NATIVE(sqrt_ps)(x);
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
   return (vec)NATIVE(min_ps)((fvec)a, (fvec)b);
#else
   return vec_select((vec)((fvec)a < (fvec)b), a, b);
#endif
}

static ALWAYS_INLINE vec
vec_fmax(vec a, vec b)
{
#ifdef __AVX2__
   return (vec)NATIVE(max_ps)((fvec)a, (fvec)b);
#else
   return vec_select((vec)((fvec)a > (fvec)b), a, b);
#endif
}

static ALWAYS_INLINE vec
vec_unordered(vec a, vec b)
{
#if defined(__AVX512F__)
   return (vec)_mm512_movm_epi32(_mm512_cmp_ps_mask((fvec)a, (fvec)b, _CMP_UNORD_Q));
#elif defined(__AVX2__)
   return (vec)_mm256_cmp_ps((__m256)a, (__m256)b, _CMP_UNORD_Q);
#else
   return (vec)(~((fvec)a <= (fvec)b) & ~((fvec)a > (fvec)b));
#endif
}
