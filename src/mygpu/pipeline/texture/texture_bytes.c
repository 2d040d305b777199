/* SPDX-License-Identifier: MIT */

/* Filtering 8-bit channels with loads and integers, to the precision that TEX has. */

#include "mygpu/pipeline/format/format_pairs.h"
#include "texture_private.h"

#define HALF_TEXEL (MYGPU_WEIGHT_ONE >> 1)

static unsigned
texel_size(const struct texture_op *op)
{
   return util_format_get_blocksize(op->key->format);
}

bool
mygpu_texture_filters_bytes(const struct texture_op *op)
{
   const struct util_format_description *desc = util_format_description(op->key->format);

   if (desc->layout != UTIL_FORMAT_LAYOUT_PLAIN || desc->colorspace != UTIL_FORMAT_COLORSPACE_RGB ||
       !util_format_is_unorm8(desc) || texel_size(op) == 3 || op->axes > 2)
      return false;

   for (unsigned axis = 0; axis < op->axes; axis++) {
      if (mygpu_wrap_has_border(mygpu_texture_key_wrap(op->key, axis)))
         return false;
   }
   return true;
}

/* The position is in weights from the first texel's centre. */
static struct texture_taps
split_position(const struct texture_op *op, nir_def *position)
{
   nir_builder *b = op->b;

   if (op->is_linear) {
      nir_def *nearest = nir_iand_imm(b, nir_iadd_imm(b, position, HALF_TEXEL), -MYGPU_WEIGHT_ONE);
      position = nir_bcsel(b, op->is_linear, position, nearest);
   }
   return (struct texture_taps){
      .index = {nir_ishr_imm(b, position, MYGPU_TEX_WEIGHT_BITS)},
      .weight = nir_iand_imm(b, position, MYGPU_WEIGHT_ONE - 1),
   };
}

/* Positions round to nearest, so that a texel's centre gives that texel, unless they choose one. */
static nir_def *
rounding(const struct texture_op *op)
{
   return op->is_linear ? nir_b2i32(op->b, op->is_linear) : nir_imm_int(op->b, 1);
}

static struct texture_taps
repeating_taps(const struct texture_op *op, nir_def *level, unsigned axis)
{
   nir_builder *b = op->b;
   nir_def *size = texture_level_field(op, level, size[axis]);
   nir_def *fraction = mygpu_texture_periodic(op, op->coord[axis], false, 32);
   nir_def *halves = nir_umul_high(b, fraction, nir_ishl_imm(b, size, MYGPU_TEX_WEIGHT_BITS + 1));
   nir_def *bias = nir_iadd_imm(b, rounding(op), -2 * HALF_TEXEL);
   struct texture_taps taps = split_position(op, nir_ishr_imm(b, nir_iadd(b, halves, bias), 1));
   nir_def *first = taps.index[0], *second = nir_iadd_imm(b, first, 1);

   taps.index[0] = nir_iadd(b, first, nir_iand(b, size, nir_ishr_imm(b, first, 31)));
   taps.index[1] = nir_bcsel(b, nir_ult(b, second, size), second, nir_imm_int(b, 0));
   return taps;
}

static struct texture_taps
clamped_taps(const struct texture_op *op, nir_def *level, unsigned axis)
{
   nir_builder *b = op->b;
   nir_def *one = nir_imm_float(b, MYGPU_WEIGHT_ONE);
   nir_def *extent = nir_fmul(b, mygpu_texture_float_size(op, level, axis), one);
   nir_def *bias = nir_ffma_imm12(b, nir_i2f32(b, rounding(op)), 0.5, -HALF_TEXEL);
   nir_def *position = nir_ffma(b, op->coord[axis], texture_is_rect(op) ? one : extent, bias);

   position = mygpu_texture_clamp(b, position, nir_imm_float(b, 0), nir_fsub(b, extent, one));

   struct texture_taps taps = split_position(op, nir_f2i32(b, position));
   taps.index[1] = nir_iadd(b, taps.index[0], nir_b2i32(b, nir_i2b(b, taps.weight)));
   return taps;
}

/* Their weight is out of MYGPU_WEIGHT_ONE. */
static struct texture_taps
find_taps(const struct texture_op *op, nir_def *level, unsigned axis)
{
   enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);

   if (op->may_be_linear && !op->offset[axis]) {
      if (wrap == PIPE_TEX_WRAP_CLAMP_TO_EDGE)
         return clamped_taps(op, level, axis);
      if (wrap == PIPE_TEX_WRAP_REPEAT && !texture_is_rect(op))
         return repeating_taps(op, level, axis);
   }

   struct texture_taps taps = mygpu_texture_taps(op, level, axis);
   taps.weight = mygpu_to_weight(op->b, taps.weight);
   return taps;
}

/* Gives the channels where TEX puts them, which for the second of two is the last byte. */
static nir_def *
load_word(const struct texture_op *op, nir_def *row, nir_def *x)
{
   nir_builder *b = op->b;
   nir_def *address = nir_iadd(b, row, nir_imul_imm(b, x, texel_size(op)));
   nir_def *raw = mygpu_load_raw_texel(b, op->key->format, address, 4, 0);

   return texel_size(op) == 2 ? nir_ior(b, raw, nir_ishl_imm(b, raw, 16)) : raw;
}

static nir_def *
filter_row(const struct texture_op *op, nir_def *row, const struct texture_taps *taps)
{
   nir_builder *b = op->b;

   return mygpu_mix_pairs(b, mygpu_split_pairs(b, load_word(op, row, taps->index[0])),
                          mygpu_split_pairs(b, load_word(op, row, taps->index[1])), taps->weight);
}

static nir_def *
filter_level(const struct texture_op *op, nir_def *level)
{
   nir_builder *b = op->b;
   nir_def *image = texture_level_field(op, level, address);
   struct texture_taps across = find_taps(op, level, 0);

   if (op->layer)
      image = nir_imad(b, op->layer, texture_level_field(op, level, layer_stride), image);
   if (op->axes == 1) {
      return op->may_be_linear ? mygpu_join_wide_pairs(b, filter_row(op, image, &across))
                               : load_word(op, image, across.index[0]);
   }

   struct texture_taps down = find_taps(op, level, 1);
   nir_def *stride = texture_level_field(op, level, row_stride);
   nir_def *upper = nir_imad(b, down.index[0], stride, image);
   if (!op->may_be_linear)
      return load_word(op, upper, across.index[0]);

   nir_def *lower = nir_imad(b, down.index[1], stride, image);
   upper = mygpu_narrow_pairs(b, filter_row(op, upper, &across));
   lower = mygpu_narrow_pairs(b, filter_row(op, lower, &across));
   return mygpu_join_wide_pairs(b, mygpu_mix_pairs(b, upper, lower, down.weight));
}

/* A loop halves the code, and spares the second level where it has no weight. */
static nir_def *
filter_two_levels(const struct texture_op *op, struct texture_levels levels)
{
   nir_builder *b = op->b;
   nir_def *last = nir_iadd(b, levels.first, nir_b2i32(b, nir_i2b(b, levels.second_weight)));
   nir_variable *next = mygpu_variable(b, "level", levels.first);
   nir_variable *earlier = mygpu_variable(b, "earlier", nir_imm_int(b, 0));

   nir_push_loop(b);
   nir_def *level = nir_load_var(b, next);
   nir_def *word = filter_level(op, level);
   nir_break_if(b, nir_ieq(b, level, last));
   mygpu_assign(b, earlier, word);
   mygpu_assign(b, next, last);
   nir_pop_loop(b, NULL);

   nir_push_if(b, nir_i2b(b, levels.second_weight));
   nir_def *mixed = mygpu_mix_words(b, nir_load_var(b, earlier), word, levels.second_weight);
   nir_pop_if(b, NULL);
   return nir_if_phi(b, mixed, word);
}

nir_def *
mygpu_texture_filter_bytes(const struct texture_op *op, struct texture_levels levels)
{
   return levels.second_weight ? filter_two_levels(op, levels) : filter_level(op, levels.first);
}

nir_def *
mygpu_texture_unpack_word(const struct texture_op *op, nir_def *word)
{
   const struct util_format_description *desc = util_format_description(op->key->format);
   nir_def *channels = nir_unpack_unorm_4x8(op->b, word);

   /* TEX widens channel n to byte n, but takes the second of two for alpha. */
   if (desc->nr_channels == 2)
      channels = nir_channels(op->b, channels, BITFIELD_BIT(0) | BITFIELD_BIT(3));
   return mygpu_swizzle_texel(op->b, channels, desc->swizzle, false);
}
