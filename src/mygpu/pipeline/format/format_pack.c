/* SPDX-License-Identifier: MIT */

/* Shader values to raw texels, from Mesa's format descriptions. */

#include "compiler/nir/nir_format_convert.h"

#include "format_pairs.h"
#include "mygpu/compiler/mygpu_compiler.h"
#include "mygpu_format.h"

bool
mygpu_format_can_pack(enum pipe_format format)
{
   if (!mygpu_format_can_unpack(format) || util_format_is_depth_or_stencil(format))
      return false;

   const struct util_format_description *desc = util_format_description(format);
   if (desc->layout != UTIL_FORMAT_LAYOUT_PLAIN)
      return true;

   for (unsigned c = 0; c < desc->nr_channels; c++) {
      const struct util_format_channel_description *channel = &desc->channel[c];

      if (channel->type != UTIL_FORMAT_TYPE_VOID && channel->type != UTIL_FORMAT_TYPE_FLOAT &&
          !channel->pure_integer && !(channel->normalized && channel->size <= 16))
         return false;
   }
   return true;
}

static nir_def *
pack_signed(nir_builder *b, const struct util_format_channel_description *channel, nir_def *value)
{
   unsigned bits = channel->size;

   if (channel->pure_integer) {
      value = nir_format_clamp_sint(b, value, &bits);
   } else {
      value = nir_fclamp(b, value, nir_imm_float(b, -1), nir_imm_float(b, 1));

      /* Conversion truncates, so make the value positive for it. */
      int max = u_intN_max(bits);
      value = nir_iadd_imm(b, nir_f2i32(b, nir_ffma_imm12(b, value, max, max + 0.5)), -max);
   }
   return nir_iand_imm(b, value, BITFIELD_MASK(bits));
}

static nir_def *
pack_channel(nir_builder *b, const struct util_format_channel_description *channel, nir_def *value)
{
   unsigned bits = channel->size;

   if (channel->type == UTIL_FORMAT_TYPE_FLOAT)
      return bits == 16 ? nir_format_float_to_half(b, value) : value;
   if (channel->type == UTIL_FORMAT_TYPE_SIGNED)
      return pack_signed(b, channel, value);
   if (channel->pure_integer)
      return nir_format_clamp_uint(b, value, &bits);

   return nir_f2i32(b, nir_ffma_imm12(b, nir_fsat(b, value), u_uintN_max(bits), 0.5));
}

static nir_scalar
skip_clamps(nir_scalar value)
{
   value = nir_scalar_chase_movs(value);
   while (nir_scalar_is_alu(value) && nir_scalar_alu_op(value) == nir_op_fsat)
      value = nir_scalar_chase_movs(nir_scalar_chase_alu_src(value, 0));
   return value;
}

static bool
is_op(nir_scalar value, nir_op op)
{
   return nir_scalar_is_alu(value) && nir_scalar_alu_op(value) == op;
}

/* If the value is a byte that nir_unpack_unorm_4x8() took from a word, finds both. */
static bool
find_source_byte(nir_scalar value, nir_scalar *word, unsigned *byte)
{
   value = skip_clamps(value);
   if (!is_op(value, nir_op_unpack_unorm_4x8))
      return false;

   const nir_alu_src *src = &nir_instr_as_alu(value.def->parent_instr)->src[0];
   *word = nir_scalar_resolved(src->src.ssa, src->swizzle[0]);
   *byte = value.comp;
   return true;
}

/* Bytes that move, all by the same distance, from a word into a texel. */
struct byte_move {
   nir_scalar word;
   int left_shift;
   uint32_t mask;
};

struct packer {
   nir_def *words[4];
   struct byte_move moves[4];
   unsigned num_moves;
   /* Bytes that were scaled in integers, as wide pairs yet to be rounded. */
   nir_def *products[2];
};

static bool
add_byte_move(struct packer *packer, nir_scalar value, unsigned shift)
{
   struct byte_move move;
   unsigned byte;

   if (!find_source_byte(value, &move.word, &byte))
      return false;

   move.left_shift = (int)shift - (int)byte * 8;
   move.mask = 0xffu << shift;

   for (unsigned i = 0; i < packer->num_moves; i++) {
      struct byte_move *other = &packer->moves[i];

      if (nir_scalar_equal(other->word, move.word) && other->left_shift == move.left_shift) {
         other->mask |= move.mask;
         return true;
      }
   }
   packer->moves[packer->num_moves++] = move;
   return true;
}

static void
add_bits(nir_builder *b, struct packer *packer, unsigned word, nir_def *bits)
{
   packer->words[word] = packer->words[word] ? nir_ior(b, packer->words[word], bits) : bits;
}

/* A byte times a factor needs no division by 255, and no floats if the factor is clamped. */
static bool
add_scaled_byte(nir_builder *b, struct packer *packer, nir_scalar value, unsigned shift)
{
   nir_scalar word;
   unsigned byte, side = 0;

   value = skip_clamps(value);
   if (!is_op(value, nir_op_fmul))
      return false;
   while (!find_source_byte(nir_scalar_chase_alu_src(value, side), &word, &byte)) {
      if (++side == 2)
         return false;
   }

   nir_scalar other = nir_scalar_chase_movs(nir_scalar_chase_alu_src(value, !side));
   nir_def *factor = nir_channel(b, other.def, other.comp);
   nir_def *source = nir_channel(b, word.def, word.comp);

   if (!is_op(other, nir_op_fsat)) {
      nir_def *scaled =
         nir_ffma_imm2(b, nir_u2f32(b, nir_extract_u8_imm(b, source, byte)), factor, 0.5);
      scaled = nir_fclamp(b, scaled, nir_imm_float(b, 0), nir_imm_float(b, UINT8_MAX));
      add_bits(b, packer, 0, nir_ishl_imm(b, nir_f2i32(b, scaled), shift));
      return true;
   }

   unsigned half = shift & 16;
   nir_def **sum = &packer->products[shift / 8 % 2];
   nir_def *placed =
      nir_iand_imm(b, nir_shift_imm(b, source, (int)half - (int)byte * 8), 0xffu << half);
   nir_def *product = nir_imul(b, placed, mygpu_to_weight(b, factor));

   *sum = *sum ? nir_iadd(b, *sum, product) : product;
   return true;
}

static void
add_products(nir_builder *b, struct packer *packer)
{
   nir_def *wide[2];

   for (unsigned i = 0; i < 2; i++)
      wide[i] = packer->products[i] ? packer->products[i] : nir_imm_int(b, 0);
   add_bits(b, packer, 0,
            mygpu_join_wide_pairs(
               b, nir_iadd_imm(b, nir_vec(b, wide, 2), MYGPU_PAIR(MYGPU_WEIGHT_ONE / 2))));
}

static void
add_channel(nir_builder *b, struct packer *packer, const struct util_format_description *desc,
            unsigned c, nir_def *rgba)
{
   const struct util_format_channel_description *channel = &desc->channel[c];
   unsigned component = 0;

   while (component < 4 && desc->swizzle[component] != c)
      component++;

   if (component == 4) {
      add_bits(b, packer, channel->shift / 32, nir_imm_int(b, 0));
      return;
   }

   nir_def *value = nir_channel(b, rgba, component);

   if (desc->colorspace == UTIL_FORMAT_COLORSPACE_SRGB && component != 3)
      value = nir_format_linear_to_srgb(b, nir_fsat(b, value));
   else if (mygpu_channel_is_unorm_byte(channel) &&
            (add_byte_move(packer, nir_get_scalar(value, 0), channel->shift) ||
             add_scaled_byte(b, packer, nir_get_scalar(value, 0), channel->shift)))
      return;

   add_bits(b, packer, channel->shift / 32,
            nir_ishl_imm(b, pack_channel(b, channel, value), channel->shift % 32));
}

static nir_def *
pack_channels(nir_builder *b, const struct util_format_description *desc, nir_def *rgba)
{
   struct packer packer = {0};

   for (unsigned c = 0; c < desc->nr_channels; c++)
      add_channel(b, &packer, desc, c, rgba);

   if (packer.products[0] || packer.products[1])
      add_products(b, &packer);

   for (unsigned i = 0; i < packer.num_moves; i++) {
      const struct byte_move *move = &packer.moves[i];
      nir_def *word = nir_channel(b, move->word.def, move->word.comp);

      add_bits(b, &packer, 0,
               nir_iand_imm(b, nir_shift_imm(b, word, move->left_shift), move->mask));
   }

   return nir_vec(b, packer.words, DIV_ROUND_UP(desc->block.bits, 32));
}

/*
 * A value from 0 to the largest half. Below the normal halves it is first moved halfway to them,
 * where its mantissa is that of the subnormal. The half is then in bits 13 and up.
 */
static nir_def *
shifted_half(nir_builder *b, nir_def *value)
{
   bool exact = b->exact;

   b->exact = true;
   value = nir_fmax(b, value, nir_ffma_imm12(b, value, 0.5, 0x1p-15));
   b->exact = exact;
   return nir_iadd_imm(b, value, (1 << 12) - (int)fui(0x1p-15f));
}

/* Colours are seldom negative, huge or NaN, and take half the work if none is. */
static nir_def *
pack_four_halves(nir_builder *b, const struct util_format_description *desc, nir_def *rgba)
{
   nir_def *least = nir_channel(b, rgba, 0), *sum = least, *words[2];
   bool exact = b->exact;

   b->exact = true;
   for (unsigned c = 1; c < 4; c++) {
      least = nir_fmin(b, least, nir_channel(b, rgba, c));
      sum = nir_fadd(b, sum, nir_channel(b, rgba, c));
   }
   nir_def *is_plain = nir_iand(b, nir_fge_imm(b, least, 0), nir_flt_imm(b, sum, 65504));
   b->exact = exact;

   mygpu_nir_push_rare_if(b, nir_inot(b, is_plain));
   nir_def *any = pack_channels(b, desc, rgba);
   nir_push_else(b, NULL);
   nir_def *halves = shifted_half(b, rgba);
   for (unsigned i = 0; i < 2; i++) {
      words[i] =
         nir_ior(b, nir_ushr_imm(b, nir_channel(b, halves, 2 * i), 13),
                 nir_ishl_imm(b, nir_ushr_imm(b, nir_channel(b, halves, 2 * i + 1), 13), 16));
   }
   nir_def *plain = nir_vec(b, words, 2);
   nir_pop_if(b, NULL);

   return nir_if_phi(b, any, plain);
}

nir_def *
mygpu_pack_texel(nir_builder *b, enum pipe_format format, nir_def *rgba)
{
   const struct util_format_description *desc = util_format_description(format);

   assert(mygpu_format_can_pack(format));

   if (format == PIPE_FORMAT_R11G11B10_FLOAT)
      return nir_format_pack_11f11f10f(b, nir_trim_vector(b, rgba, 3));
   if (format == PIPE_FORMAT_R9G9B9E5_FLOAT)
      return nir_format_pack_r9g9b9e5(b, nir_trim_vector(b, rgba, 3));

   if (format == PIPE_FORMAT_R16G16B16A16_FLOAT)
      return pack_four_halves(b, desc, rgba);
   return pack_channels(b, desc, rgba);
}
