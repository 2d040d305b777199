/* SPDX-License-Identifier: MIT */

/* Additive blends into four 8-bit channels, in integers. */

#include "util/blend.h"

#include "fragment_private.h"
#include "mygpu/pipeline/format/format_pairs.h"
#include "mygpu/pipeline/format/mygpu_format.h"

struct operands {
   nir_def *src, *dst;
   bool dst_has_alpha;
};

static bool
has_integer_form(enum pipe_blendfactor factor)
{
   switch (util_blendfactor_without_invert(factor)) {
   case PIPE_BLENDFACTOR_ONE:
   case PIPE_BLENDFACTOR_SRC_COLOR:
   case PIPE_BLENDFACTOR_SRC_ALPHA:
   case PIPE_BLENDFACTOR_DST_COLOR:
   case PIPE_BLENDFACTOR_DST_ALPHA:
      return true;
   default:
      return false;
   }
}

/* The same layout with alpha in its last byte, or PIPE_FORMAT_NONE. */
static enum pipe_format
with_alpha(enum pipe_format format)
{
   switch (format) {
   case PIPE_FORMAT_R8G8B8A8_UNORM:
   case PIPE_FORMAT_R8G8B8X8_UNORM:
      return PIPE_FORMAT_R8G8B8A8_UNORM;
   case PIPE_FORMAT_B8G8R8A8_UNORM:
   case PIPE_FORMAT_B8G8R8X8_UNORM:
      return PIPE_FORMAT_B8G8R8A8_UNORM;
   default:
      return PIPE_FORMAT_NONE;
   }
}

bool
mygpu_blends_bytes(const struct mygpu_color_key *key)
{
   return key->blend && with_alpha(key->format) != PIPE_FORMAT_NONE &&
          key->rgb_func == PIPE_BLEND_ADD && key->alpha_func == PIPE_BLEND_ADD &&
          has_integer_form(key->rgb_src) && has_integer_form(key->rgb_dst) &&
          has_integer_form(key->alpha_src) && has_integer_form(key->alpha_dst);
}

/* Each half is out of 255 * 255. */
static nir_def *
multiply(nir_builder *b, const struct operands *in, nir_def *word, enum pipe_blendfactor factor)
{
   enum pipe_blendfactor base = util_blendfactor_without_invert(factor);
   bool from_src = base == PIPE_BLENDFACTOR_SRC_COLOR || base == PIPE_BLENDFACTOR_SRC_ALPHA;
   nir_def *pairs = mygpu_split_pairs(b, word);
   nir_def *factors = base == PIPE_BLENDFACTOR_ONE ? nir_imm_int(b, ~0)
                      : from_src                   ? in->src
                                                   : in->dst;
   unsigned inversion = util_blendfactor_is_inverted(factor) ? UINT8_MAX : 0;

   if (base != PIPE_BLENDFACTOR_SRC_COLOR && base != PIPE_BLENDFACTOR_DST_COLOR)
      return nir_imul(b, pairs,
                      nir_ixor(b, nir_ushr_imm(b, factors, 24), nir_imm_int(b, inversion)));

   factors = nir_ixor(b, mygpu_split_pairs(b, factors), nir_imm_int(b, MYGPU_PAIR(inversion)));
   return nir_imad(b, nir_iand_imm(b, pairs, 0xff0000), nir_ushr_imm(b, factors, 16),
                   nir_imul(b, nir_iand_imm(b, pairs, 0xff), nir_iand_imm(b, factors, 0xff)));
}

/* Gives wide pairs, rounded to nearest. */
static nir_def *
divide_by_255(nir_builder *b, nir_def *products)
{
   nir_def *rounded = nir_iadd_imm(b, products, MYGPU_PAIR(0x80));

   return nir_iadd(b, rounded, mygpu_narrow_pairs(b, rounded));
}

static nir_def *
weighted_pairs(nir_builder *b, const struct operands *in, nir_def *word,
               enum pipe_blendfactor factor)
{
   if (factor == PIPE_BLENDFACTOR_ONE)
      return mygpu_split_pairs(b, word);
   return mygpu_narrow_pairs(b, divide_by_255(b, multiply(b, in, word, factor)));
}

static nir_def *
blend(nir_builder *b, const struct operands *in, enum pipe_blendfactor src,
      enum pipe_blendfactor dst)
{
   if (!in->dst_has_alpha) {
      src = util_blend_dst_alpha_to_one(src);
      dst = util_blend_dst_alpha_to_one(dst);
   }

   /* Factors that add up to 1 at most need one rounding and no clamp. */
   bool complementary =
      src != dst && util_blendfactor_without_invert(src) == util_blendfactor_without_invert(dst);
   if (complementary || src == PIPE_BLENDFACTOR_ZERO || dst == PIPE_BLENDFACTOR_ZERO) {
      nir_def *sum = nir_iadd(b, multiply(b, in, in->src, src), multiply(b, in, in->dst, dst));
      return mygpu_join_wide_pairs(b, divide_by_255(b, sum));
   }

   nir_def *sum =
      nir_iadd(b, weighted_pairs(b, in, in->src, src), weighted_pairs(b, in, in->dst, dst));
   nir_def *carries = nir_iand_imm(b, sum, MYGPU_PAIR(0x100));
   nir_def *clamped = nir_ior(b, sum, nir_isub(b, carries, nir_ushr_imm(b, carries, 8)));

   clamped = nir_iand_imm(b, clamped, MYGPU_PAIR(0xff));
   return nir_ior(b, nir_channel(b, clamped, 0), nir_ishl_imm(b, nir_channel(b, clamped, 1), 8));
}

nir_def *
mygpu_blend_bytes(nir_builder *b, const struct mygpu_color_key *key, nir_def *color, nir_def *dst)
{
   struct operands in = {
      .src = mygpu_pack_texel(b, with_alpha(key->format), color),
      .dst = dst,
      .dst_has_alpha = util_format_has_alpha(key->format),
   };
   nir_def *word = blend(b, &in, key->rgb_src, key->rgb_dst);

   if (!in.dst_has_alpha || (key->alpha_src == key->rgb_src && key->alpha_dst == key->rgb_dst))
      return word;
   return mygpu_merge_bits(b, word, blend(b, &in, key->alpha_src, key->alpha_dst),
                           nir_imm_int(b, 0xff000000));
}
