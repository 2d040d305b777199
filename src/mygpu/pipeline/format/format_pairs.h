/* SPDX-License-Identifier: MIT */

/*
 * Arithmetic on 8-bit channels, two to a register. A pair has one in each half, which leaves room
 * for a product. A word's pair 0 is its bytes 0 and 2, and its pair 1 is bytes 1 and 3.
 */

#pragma once

#include "compiler/nir/nir_builder.h"

#define MYGPU_PAIR(value) ((value)*0x00010001u)

/* Weights are out of this. */
#define MYGPU_WEIGHT_ONE 256

static inline nir_def *
mygpu_split_pairs(nir_builder *b, nir_def *word)
{
   return nir_iand_imm(b, nir_vec2(b, word, nir_ushr_imm(b, word, 8)), MYGPU_PAIR(0xff));
}

/* A wide pair has its channels in the upper byte of each half, and fractions below them. */
static inline nir_def *
mygpu_narrow_pairs(nir_builder *b, nir_def *wide)
{
   return nir_iand_imm(b, nir_ushr_imm(b, wide, 8), MYGPU_PAIR(0xff));
}

static inline nir_def *
mygpu_join_wide_pairs(nir_builder *b, nir_def *wide)
{
   return nir_ior(b, mygpu_narrow_pairs(b, nir_channel(b, wide, 0)),
                  nir_iand_imm(b, nir_channel(b, wide, 1), MYGPU_PAIR(0xff00)));
}

static inline nir_def *
mygpu_to_weight(nir_builder *b, nir_def *fraction)
{
   return nir_f2i32(b, nir_ffma_imm12(b, fraction, MYGPU_WEIGHT_ONE, 0.5));
}

/* Gives wide pairs, rounded. The weight is that of the second. */
static inline nir_def *
mygpu_mix_pairs(nir_builder *b, nir_def *first, nir_def *second, nir_def *weight)
{
   nir_def *sum =
      nir_imad(b, first, nir_isub_imm(b, MYGPU_WEIGHT_ONE, weight), nir_imul(b, second, weight));

   return nir_iadd_imm(b, sum, MYGPU_PAIR(MYGPU_WEIGHT_ONE / 2));
}

static inline nir_def *
mygpu_mix_words(nir_builder *b, nir_def *first, nir_def *second, nir_def *weight)
{
   return mygpu_join_wide_pairs(
      b, mygpu_mix_pairs(b, mygpu_split_pairs(b, first), mygpu_split_pairs(b, second), weight));
}
