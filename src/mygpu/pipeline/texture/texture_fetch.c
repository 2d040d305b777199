/* SPDX-License-Identifier: MIT */

/* Reads of descriptors and of single texels: texelFetch() and textureSize(). */

#include "texture_private.h"

nir_def *
mygpu_texture_load_arg(const struct texture_op *op, unsigned offset)
{
   return nir_load_push_constant(op->b, 1, 32, nir_imm_int(op->b, 0),
                                 .base = op->args_offset + offset, .range = 4);
}

nir_def *
mygpu_texture_load_descriptor(const struct texture_op *op, nir_def *level, unsigned offset)
{
   nir_builder *b = op->b;
   nir_def *address = texture_arg(op, descriptor);

   if (level)
      address = nir_iadd(b, address, nir_imul_imm(b, level, sizeof(struct mygpu_level_descriptor)));

   return nir_build_load_global_constant(b, 1, 32, nir_iadd_imm(b, address, offset),
                                         .access = ACCESS_CAN_SPECULATE, .align_mul = 4);
}

/* The index is x, y, and the layer or slice. The last two may be NULL. */
static nir_def *
texel_offset(const struct texture_op *op, nir_def *level, nir_def *index[3])
{
   nir_builder *b = op->b;
   const struct util_format_block *block = &util_format_description(op->key->format)->block;
   nir_def *offset = nir_imul_imm(b, nir_udiv_imm(b, index[0], block->width), block->bits / 8);

   if (index[1]) {
      offset = nir_imad(b, nir_udiv_imm(b, index[1], block->height),
                        texture_level_field(op, level, row_stride), offset);
   }
   if (index[2])
      offset = nir_imad(b, index[2], texture_level_field(op, level, layer_stride), offset);
   return offset;
}

static nir_def *
load_raw(const struct texture_op *op, nir_def *level, nir_def *offset)
{
   nir_def *address = nir_iadd(op->b, texture_level_field(op, level, address), offset);

   return mygpu_load_raw_texel(op->b, op->key->format, address, 4, 0);
}

static nir_def *
unpack(const struct texture_op *op, nir_def *raw, nir_def *index[3])
{
   if (!mygpu_format_is_fxt1(op->key->format))
      return mygpu_unpack_texel(op->b, op->key->format, raw);

   return mygpu_unpack_fxt1(op->b, op->key->format, raw, index[0],
                            index[1] ? index[1] : nir_imm_int(op->b, 0));
}

nir_def *
mygpu_texture_load_texel(const struct texture_op *op, nir_def *level, nir_def *index[3])
{
   return unpack(op, load_raw(op, level, texel_offset(op, level, index)), index);
}

static nir_def *
zero_unless(nir_builder *b, nir_def *condition, nir_def *value)
{
   return nir_bcsel(b, condition, value, nir_imm_int(b, 0));
}

/* Gives the instruction's level, or 0 if the view lacks it. */
static nir_def *
checked_level(const struct texture_op *op, nir_def **exists)
{
   nir_def *level = texture_src(op, nir_tex_src_lod);

   if (level) {
      nir_scalar value = nir_scalar_resolved(level, 0);

      if (!nir_scalar_is_const(value) || nir_scalar_as_uint(value) != 0) {
         *exists = nir_ult(op->b, level, texture_field(op, levels));
         return zero_unless(op->b, *exists, level);
      }
   }

   *exists = nir_imm_true(op->b);
   return NULL;
}

/* Out of range, the first texel is loaded in place of the one asked for, and reads as zero. */
nir_def *
mygpu_texture_fetch(const struct texture_op *op)
{
   nir_builder *b = op->b;
   nir_def *coord = texture_src(op, nir_tex_src_coord);
   nir_def *shift = texture_src(op, nir_tex_src_offset);
   nir_def *sample = texture_src(op, nir_tex_src_ms_index);
   nir_def *index[3] = {NULL};
   nir_def *inside;
   nir_def *level = checked_level(op, &inside);

   for (unsigned c = 0; c < op->axes + op->instr->is_array; c++) {
      unsigned axis = c < op->axes ? c : 2;

      index[axis] = nir_channel(b, coord, c);
      if (shift && c < op->axes)
         index[axis] = nir_iadd(b, index[axis], nir_channel(b, shift, c));

      inside =
         nir_iand(b, inside, nir_ult(b, index[axis], texture_level_field(op, level, size[axis])));
   }

   nir_def *offset = texel_offset(op, level, index);
   if (sample) {
      inside = nir_iand(b, inside, nir_ult(b, sample, texture_field(op, samples)));
      offset = nir_imad(b, sample, texture_field(op, sample_stride), offset);
   }

   nir_def *raw = load_raw(op, level, zero_unless(b, inside, offset));
   return unpack(op, zero_unless(b, inside, raw), index);
}

nir_def *
mygpu_texture_size(const struct texture_op *op)
{
   unsigned components = op->axes + op->instr->is_array;
   nir_def *size[3];
   nir_def *exists;
   nir_def *level = checked_level(op, &exists);

   for (unsigned c = 0; c < components; c++)
      size[c] = texture_level_field(op, level, size[c < op->axes ? c : 2]);

   return zero_unless(op->b, exists, nir_vec(op->b, size, components));
}
