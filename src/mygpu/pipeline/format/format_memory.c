/* SPDX-License-Identifier: MIT */

/* Loads and stores of raw texels, in the widest pieces that their alignment allows. */

#include "mygpu_format.h"

static unsigned
piece_size(unsigned texel_size, unsigned align)
{
   unsigned sizes = texel_size | align | 4;
   return sizes & -sizes;
}

nir_def *
mygpu_load_raw_texel(nir_builder *b, enum pipe_format format, nir_def *address, unsigned align,
                     enum gl_access_qualifier access)
{
   unsigned size = util_format_get_blocksize(format);
   unsigned piece = piece_size(size, align);
   nir_def *words[4] = {NULL};

   assert(size <= sizeof(uint32_t) * ARRAY_SIZE(words));

   for (unsigned at = 0; at < size; at += piece) {
      nir_def *value = nir_build_load_global(b, 1, piece * 8, nir_iadd_imm(b, address, at),
                                             .access = access, .align_mul = piece);
      value = nir_ishl_imm(b, nir_u2u32(b, value), at % 4 * 8);
      words[at / 4] = at % 4 ? nir_ior(b, words[at / 4], value) : value;
   }

   return nir_vec(b, words, DIV_ROUND_UP(size, 4));
}

void
mygpu_store_raw_texel(nir_builder *b, enum pipe_format format, nir_def *address, nir_def *raw)
{
   unsigned size = util_format_get_blocksize(format);
   unsigned piece = piece_size(size, 4);

   for (unsigned at = 0; at < size; at += piece) {
      nir_def *value = nir_ushr_imm(b, nir_channel(b, raw, at / 4), at % 4 * 8);
      nir_build_store_global(b, nir_u2uN(b, value, piece * 8), nir_iadd_imm(b, address, at),
                             .align_mul = piece);
   }
}
