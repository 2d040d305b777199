/* SPDX-License-Identifier: MIT */

/*
 * FXT1, the one compressed format that the state tracker does not decompress.
 *
 * A block is 8x4 texels in 128 bits: a selector for each texel, then 15-bit colours, then the mode.
 * In every mode a texel is a blend of two of the colours, or transparent. So a table, indexed by
 * the mode, the half of the block and the selector, holds all that differs between the modes.
 */

#include "mygpu/pipeline/kernel/kernel_table.h"
#include "mygpu_format.h"

/* The block's top four bits. The lowest is a flag, or in the high-colour mode part of a colour. */
#define MODE_SHIFT   28
#define MODE_CHROMA  4
#define MODE_ALPHA   6
#define MODE_MIXED   8
#define MODE_COUNT   16
#define MAX_SELECTOR 7

/* Bit positions in the block, and for alpha in its last word. */
#define COLOR(n)      (64 + 15 * (n))
#define HIGH_COLOR(n) (96 + 15 * (n))
#define ALPHA(n)      (13 + 5 * (n))

/* A recipe has two ends of 13 bits, then the second end's weight in sixths. */
#define END_BITS            13
#define END_ALPHA_SHIFT     7
#define END_LONG_GREEN      (1 << 12)
#define RECIPE_WEIGHT_SHIFT (2 * END_BITS)
#define RECIPE_VISIBLE      (1 << 29)

static uint32_t
blend(uint32_t from, uint32_t to, unsigned sixths)
{
   return from | to << END_BITS | sixths << RECIPE_WEIGHT_SHIFT | RECIPE_VISIBLE;
}

static uint32_t
end_with_alpha(unsigned n)
{
   return COLOR(n) | ALPHA(n) << END_ALPHA_SHIFT;
}

static uint32_t
recipe_for(unsigned mode, unsigned half, unsigned selector)
{
   bool flag = mode & 1;

   if (mode < MODE_CHROMA)
      return selector == 7 ? 0 : blend(HIGH_COLOR(0), HIGH_COLOR(1), selector);
   if (selector > 3)
      return 0;
   if (mode < MODE_ALPHA)
      return blend(COLOR(selector), 0, 0);

   if (mode < MODE_MIXED) {
      if (flag)
         return blend(end_with_alpha(2 * half), end_with_alpha(1), 2 * selector);
      return selector == 3 ? 0 : blend(end_with_alpha(selector), 0, 0);
   }

   uint32_t to = COLOR(2 * half + 1) | END_LONG_GREEN;
   if (flag)
      return selector == 3 ? 0 : blend(COLOR(2 * half), to, 3 * selector);
   return blend(COLOR(2 * half) | END_LONG_GREEN, to, 2 * selector);
}

static nir_def *
load_recipe(nir_builder *b, nir_def *mode, nir_def *half, nir_def *selector)
{
   uint32_t recipes[MODE_COUNT * 2 * (MAX_SELECTOR + 1)];

   for (unsigned i = 0; i < ARRAY_SIZE(recipes); i++)
      recipes[i] = recipe_for(i >> 4, (i >> 3) & 1, i & MAX_SELECTOR);

   nir_def *index =
      nir_ior(b, nir_ishl_imm(b, mode, 4), nir_ior(b, nir_ishl_imm(b, half, 3), selector));
   return mygpu_load_from_table(b, recipes, sizeof(recipes), index);
}

static nir_def *
field(nir_builder *b, nir_def *word, unsigned shift, unsigned bits)
{
   return nir_iand_imm(b, nir_ushr_imm(b, word, shift), BITFIELD_MASK(bits));
}

/* The block's bits from the position up. Those past its end come from its start. */
static nir_def *
bits_at(nir_builder *b, nir_def *block, nir_def *position)
{
   nir_def *word = nir_ushr_imm(b, position, 5);
   nir_def *low = nir_vector_extract(b, block, nir_iand_imm(b, word, 3));
   nir_def *high = nir_vector_extract(b, block, nir_iand_imm(b, nir_iadd_imm(b, word, 1), 3));

   return nir_ior(b, nir_ushr(b, low, position),
                  nir_ishl(b, nir_ishl_imm(b, high, 1), nir_inot(b, position)));
}

static nir_def *
unorm(nir_builder *b, nir_def *value, unsigned bits)
{
   return nir_fmul_imm(b, nir_u2f32(b, value), 1.0 / BITFIELD_MASK(bits));
}

static nir_def *
end_color(nir_builder *b, nir_def *block, nir_def *end, nir_def *green_low_bit)
{
   nir_def *color = bits_at(b, block, field(b, end, 0, END_ALPHA_SHIFT));
   nir_def *green = field(b, color, 5, 5);
   nir_def *long_green = nir_ior(b, nir_ishl_imm(b, green, 1), nir_iand_imm(b, green_low_bit, 1));
   nir_def *alpha_at = field(b, end, END_ALPHA_SHIFT, 5);
   nir_def *alpha = field(b, nir_ushr(b, nir_channel(b, block, 3), alpha_at), 0, 5);

   return nir_vec4(
      b, unorm(b, field(b, color, 10, 5), 5),
      nir_bcsel(b, nir_test_mask(b, end, END_LONG_GREEN), unorm(b, long_green, 6),
                unorm(b, green, 5)),
      unorm(b, field(b, color, 0, 5), 5),
      nir_bcsel(b, nir_ieq_imm(b, alpha_at, 0), nir_imm_float(b, 1), unorm(b, alpha, 5)));
}

nir_def *
mygpu_unpack_fxt1(nir_builder *b, enum pipe_format format, nir_def *block, nir_def *x, nir_def *y)
{
   nir_def *mode = nir_ushr_imm(b, nir_channel(b, block, 3), MODE_SHIFT);
   nir_def *half = field(b, x, 2, 1);
   nir_def *texel = nir_ior(b, nir_ishl_imm(b, half, 4),
                            nir_ior(b, nir_ishl_imm(b, field(b, y, 0, 2), 2), field(b, x, 0, 2)));

   nir_def *width = nir_iadd_imm(b, nir_b2i32(b, nir_ult_imm(b, mode, MODE_CHROMA)), 2);
   nir_def *selector = nir_iand(b, bits_at(b, block, nir_imul(b, texel, width)),
                                nir_iadd_imm(b, nir_ishl(b, nir_imm_int(b, 1), width), -1));
   nir_def *recipe = load_recipe(b, mode, half, selector);

   /* The first end's sixth bit of green is hidden in the top bit of the half's first selector. */
   nir_def *green_bit = nir_ushr(b, mode, nir_iadd_imm(b, half, 1));
   nir_def *hidden_bit =
      nir_ushr_imm(b, nir_vector_extract(b, nir_trim_vector(b, block, 2), half), 1);
   nir_def *from = end_color(b, block, recipe, nir_ixor(b, green_bit, hidden_bit));
   nir_def *to = end_color(b, block, nir_ushr_imm(b, recipe, END_BITS), green_bit);

   nir_def *weight =
      nir_fmul_imm(b, nir_u2f32(b, field(b, recipe, RECIPE_WEIGHT_SHIFT, 3)), 1.0 / 6);
   nir_def *color = nir_ffma(b, nir_fsub(b, to, from), weight, from);

   color = nir_fmul(b, color, nir_b2f32(b, nir_test_mask(b, recipe, RECIPE_VISIBLE)));
   return mygpu_swizzle_texel(b, color, util_format_description(format)->swizzle, false);
}
