/* SPDX-License-Identifier: MIT */

/*
 * Raw texels to shader values, from Mesa's format descriptions.
 *
 * nir_format_unpack_rgba() would divide for each channel and call pow() for sRGB, both slow on
 * Vortex, and knows neither fixed point nor depth.
 */

#include "compiler/nir/nir_format_convert.h"
#include "util/format_srgb.h"

#include "mygpu/compiler/mygpu_compiler.h"
#include "mygpu/pipeline/kernel/kernel_table.h"
#include "mygpu_format.h"

bool
mygpu_format_can_unpack(enum pipe_format format)
{
   if (format == PIPE_FORMAT_R11G11B10_FLOAT || format == PIPE_FORMAT_R9G9B9E5_FLOAT)
      return true;

   const struct util_format_description *desc = util_format_description(format);
   if (format == PIPE_FORMAT_NONE || desc->layout != UTIL_FORMAT_LAYOUT_PLAIN ||
       desc->colorspace == UTIL_FORMAT_COLORSPACE_YUV || desc->block.bits % 8 != 0)
      return false;

   if (desc->colorspace == UTIL_FORMAT_COLORSPACE_SRGB && desc->channel[0].size != 8)
      return false;

   /* Some video formats are called plain, with channels that describe nothing. */
   if (desc->colorspace != UTIL_FORMAT_COLORSPACE_ZS &&
       !util_format_unpack_description(format)->unpack_rgba)
      return false;

   for (unsigned c = 0; c < desc->nr_channels; c++) {
      if (desc->channel[c].shift % 32 + desc->channel[c].size > 32)
         return false;
   }
   return true;
}

static nir_def *
extract_channel(nir_builder *b, const struct util_format_channel_description *channel, nir_def *raw)
{
   nir_def *word = nir_channel(b, raw, channel->shift / 32);
   unsigned shift = channel->shift % 32;
   unsigned above = 32 - shift - channel->size;

   if (channel->type == UTIL_FORMAT_TYPE_SIGNED)
      return nir_ishr_imm(b, nir_ishl_imm(b, word, above), 32 - channel->size);

   word = nir_ushr_imm(b, word, shift);
   return above ? nir_iand_imm(b, word, BITFIELD_MASK(channel->size)) : word;
}

/* Divides by multiplying, yet max gives exactly 1 and a 24-bit depth survives a round trip. */
static nir_def *
normalize(nir_builder *b, nir_def *value, uint32_t max)
{
   float high = 1.0 / max;
   if (max <= UINT16_MAX && high * (float)max == 1.0f)
      return nir_fmul_imm(b, value, high);

   bool was_exact = b->exact;
   b->exact = true;
   nir_def *low = nir_fmul_imm(b, value, 1.0 / max - high);
   value = nir_ffma(b, value, nir_imm_float(b, high), low);
   b->exact = was_exact;
   return value;
}

static nir_def *
convert_channel(nir_builder *b, const struct util_format_channel_description *channel,
                nir_def *bits)
{
   if (channel->pure_integer)
      return bits;

   switch (channel->type) {
   case UTIL_FORMAT_TYPE_FLOAT:
      return channel->size == 16 ? nir_unpack_half_2x16_split_x(b, bits) : bits;
   case UTIL_FORMAT_TYPE_FIXED:
      return nir_fmul_imm(b, nir_i2f32(b, bits), 1.0 / 65536);
   case UTIL_FORMAT_TYPE_SIGNED:
      if (!channel->normalized)
         return nir_i2f32(b, bits);
      return nir_fmax(b, normalize(b, nir_i2f32(b, bits), u_intN_max(channel->size)),
                      nir_imm_float(b, -1));
   default:
      if (!channel->normalized)
         return nir_u2f32(b, bits);
      return normalize(b, nir_u2f32(b, bits), u_uintN_max(channel->size));
   }
}

static nir_def *
unpack_channel(nir_builder *b, const struct util_format_description *desc, unsigned c, nir_def *raw)
{
   const struct util_format_channel_description *channel = &desc->channel[c];

   if (desc->colorspace == UTIL_FORMAT_COLORSPACE_SRGB && desc->swizzle[3] != c) {
      return mygpu_load_from_table(b, util_format_srgb_8unorm_to_linear_float_table,
                                   sizeof(util_format_srgb_8unorm_to_linear_float_table),
                                   extract_channel(b, channel, raw));
   }

   /* In this form mygpu_pack_texel() can tell that a channel passes through unchanged. */
   if (mygpu_channel_is_unorm_byte(channel) && desc->block.bits == 32)
      return nir_channel(b, nir_unpack_unorm_4x8(b, raw), channel->shift / 8);

   return convert_channel(b, channel, extract_channel(b, channel, raw));
}

nir_def *
mygpu_swizzle_texel(nir_builder *b, nir_def *texel, const uint8_t swizzle[4], bool integer)
{
   nir_def *rgba[4];

   for (unsigned i = 0; i < 4; i++) {
      if (swizzle[i] <= PIPE_SWIZZLE_W)
         rgba[i] = nir_channel(b, texel, swizzle[i]);
      else if (swizzle[i] == PIPE_SWIZZLE_1)
         rgba[i] = integer ? nir_imm_int(b, 1) : nir_imm_float(b, 1);
      else
         rgba[i] = nir_imm_int(b, 0);
   }
   return nir_vec(b, rgba, 4);
}

static nir_def *
unpack_depth_or_stencil(nir_builder *b, const struct util_format_description *desc, nir_def *raw)
{
   static const uint8_t replicate[4] = {PIPE_SWIZZLE_X, PIPE_SWIZZLE_X, PIPE_SWIZZLE_X,
                                        PIPE_SWIZZLE_1};
   bool stencil = !util_format_has_depth(desc);

   return mygpu_swizzle_texel(b, unpack_channel(b, desc, desc->swizzle[stencil], raw), replicate,
                              stencil);
}

/* Colours are seldom negative, infinite or NaN, and take less work if none is. */
static nir_def *
unpack_four_halves(nir_builder *b, const struct util_format_description *desc, nir_def *raw)
{
   nir_def *signs = nir_ior(b, raw, nir_iadd_imm(b, raw, 0x04000400));
   nir_def *any[4], *plain[4];

   mygpu_nir_push_rare_if(
      b,
      nir_test_mask(b, nir_ior(b, nir_channel(b, signs, 0), nir_channel(b, signs, 1)), 0x80008000));
   for (unsigned c = 0; c < 4; c++)
      any[c] = unpack_channel(b, desc, c, raw);
   nir_def *unusual = nir_vec(b, any, 4);
   nir_push_else(b, NULL);

   /* Read as if it were normal, a subnormal lies halfway between itself and the least normal. */
   bool was_exact = b->exact;
   b->exact = true;
   for (unsigned c = 0; c < 4; c++) {
      nir_def *half = extract_channel(b, &desc->channel[c], raw);
      nir_def *value = nir_iadd_imm(b, nir_ishl_imm(b, half, 13), fui(0x1p-15f));
      plain[c] = nir_fmin(b, value, nir_ffma_imm12(b, value, 2, -0x1p-14));
   }
   b->exact = was_exact;
   nir_def *usual = nir_vec(b, plain, 4);
   nir_pop_if(b, NULL);

   return nir_if_phi(b, unusual, usual);
}

nir_def *
mygpu_unpack_texel(nir_builder *b, enum pipe_format format, nir_def *raw)
{
   const struct util_format_description *desc = util_format_description(format);

   assert(mygpu_format_can_unpack(format));

   if (desc->colorspace == UTIL_FORMAT_COLORSPACE_ZS)
      return unpack_depth_or_stencil(b, desc, raw);
   if (format == PIPE_FORMAT_R16G16B16A16_FLOAT)
      return unpack_four_halves(b, desc, raw);
   if (format == PIPE_FORMAT_R11G11B10_FLOAT)
      return mygpu_swizzle_texel(b, nir_format_unpack_11f11f10f(b, raw), desc->swizzle, false);

   if (format == PIPE_FORMAT_R9G9B9E5_FLOAT) {
      static const unsigned bits[4] = {9, 9, 9, 5};
      nir_def *fields = nir_format_unpack_uint(b, raw, bits, 4);
      /* The exponent's bias is 15, and the mantissas are fractions of 9 bits. */
      nir_def *scale =
         nir_ishl_imm(b, nir_iadd_imm(b, nir_channel(b, fields, 3), 127 - 15 - 9), 23);
      return mygpu_swizzle_texel(b, nir_fmul(b, nir_u2f32(b, fields), scale), desc->swizzle, false);
   }

   nir_def *channels[4];
   for (unsigned c = 0; c < desc->nr_channels; c++) {
      bool padding = desc->channel[c].type == UTIL_FORMAT_TYPE_VOID;
      channels[c] = padding ? nir_imm_int(b, 0) : unpack_channel(b, desc, c, raw);
   }

   return mygpu_swizzle_texel(b, nir_vec(b, channels, desc->nr_channels), desc->swizzle,
                              util_format_is_pure_integer(format));
}
