/* SPDX-License-Identifier: MIT */

/* Shader values to raw texels, from Mesa's format descriptions. */

#include "compiler/nir/nir_format_convert.h"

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

/* If the value is a byte that nir_unpack_unorm_4x8() took from a word, finds both. */
static bool
find_source_byte(nir_scalar value, nir_scalar *word, unsigned *byte)
{
   value = nir_scalar_chase_movs(value);
   while (nir_scalar_is_alu(value) && nir_scalar_alu_op(value) == nir_op_fsat)
      value = nir_scalar_chase_movs(nir_scalar_chase_alu_src(value, 0));

   if (!nir_scalar_is_alu(value) || nir_scalar_alu_op(value) != nir_op_unpack_unorm_4x8)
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
            add_byte_move(packer, nir_get_scalar(value, 0), channel->shift))
      return;

   add_bits(b, packer, channel->shift / 32,
            nir_ishl_imm(b, pack_channel(b, channel, value), channel->shift % 32));
}

nir_def *
mygpu_pack_texel(nir_builder *b, enum pipe_format format, nir_def *rgba)
{
   const struct util_format_description *desc = util_format_description(format);
   struct packer packer = {0};

   assert(mygpu_format_can_pack(format));

   if (format == PIPE_FORMAT_R11G11B10_FLOAT)
      return nir_format_pack_11f11f10f(b, nir_trim_vector(b, rgba, 3));
   if (format == PIPE_FORMAT_R9G9B9E5_FLOAT)
      return nir_format_pack_r9g9b9e5(b, nir_trim_vector(b, rgba, 3));

   for (unsigned c = 0; c < desc->nr_channels; c++)
      add_channel(b, &packer, desc, c, rgba);

   for (unsigned i = 0; i < packer.num_moves; i++) {
      const struct byte_move *move = &packer.moves[i];
      nir_def *word = nir_channel(b, move->word.def, move->word.comp);

      add_bits(b, &packer, 0,
               nir_iand_imm(b, nir_shift_imm(b, word, move->left_shift), move->mask));
   }

   return nir_vec(b, packer.words, DIV_ROUND_UP(desc->block.bits, 32));
}
