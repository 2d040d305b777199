/* SPDX-License-Identifier: MIT */
/* Storage buffers. Out of range, a load reads the buffer's start, and nothing is written. */

#include "storage_private.h"

struct buffer {
   nir_def *address;
   nir_def *size;
};

static struct buffer
find_buffer(nir_builder *b, nir_src index, const struct mygpu_storage_usage *usage,
            unsigned args_offset)
{
   nir_def *entry = nir_imul_imm(b, nir_umin_imm(b, index.ssa, util_last_bit(usage->buffers) - 1),
                                 sizeof(struct mygpu_buffer_args));
   struct buffer buffer = {
      .address = storage_buffer_arg(b, args_offset, entry, address),
      .size = storage_buffer_arg(b, args_offset, entry, size),
   };

   if (nir_src_is_const(index) && (usage->tallied & BITFIELD_BIT(nir_src_as_uint(index) % 32))) {
      buffer.address =
         nir_imad(b, mygpu_block(b), storage_buffer_arg(b, args_offset, entry, table_stride),
                  buffer.address);
   }
   return buffer;
}

static nir_def *
fits(nir_builder *b, const struct buffer *buffer, nir_def *offset, unsigned words)
{
   return nir_ult(b, offset, nir_usub_sat(b, buffer->size, nir_imm_int(b, 4 * words - 1)));
}

static nir_def *
safe_address(nir_builder *b, const struct buffer *buffer, nir_def *offset, nir_def *inside)
{
   return nir_iadd(b, buffer->address, nir_bcsel(b, inside, offset, nir_imm_int(b, 0)));
}

nir_def *
mygpu_lower_buffer_access(nir_builder *b, nir_intrinsic_instr *intr,
                          const struct mygpu_storage_usage *usage, unsigned args_offset)
{
   bool is_store = intr->intrinsic == nir_intrinsic_store_ssbo;
   struct buffer buffer = find_buffer(b, intr->src[is_store], usage, args_offset);

   if (intr->intrinsic == nir_intrinsic_get_ssbo_size)
      return buffer.size;

   nir_def *offset = intr->src[is_store + 1].ssa;
   if (is_store) {
      unsigned mask = nir_intrinsic_write_mask(intr);

      mygpu_nir_push_likely_if(
         b, storage_unless_helper(b, fits(b, &buffer, offset, util_last_bit(mask))));
      nir_store_global(b, nir_iadd(b, buffer.address, offset), 4, intr->src[0].ssa, mask);
      nir_pop_if(b, NULL);
      return NULL;
   }

   nir_def *inside =
      fits(b, &buffer, offset, MAX2(util_last_bit(nir_def_components_read(&intr->def)), 1));
   nir_def *address = safe_address(b, &buffer, offset, inside);
   if (intr->intrinsic != nir_intrinsic_load_ssbo)
      return mygpu_build_atomic(b, intr, 2, address, storage_unless_helper(b, inside));

   return nir_build_load_global(b, intr->def.num_components, 32, address, .align_mul = 4,
                                .access = nir_intrinsic_access(intr) & ACCESS_CAN_REORDER);
}
