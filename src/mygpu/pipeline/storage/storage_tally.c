/* SPDX-License-Identifier: MIT */
/*
 * Atomics on every core. Where their order does not matter, each block applies them to a table of
 * its own, and the tally kernel then folds the tables into the buffer.
 */

#include "storage_private.h"

void
mygpu_clear_tallies(nir_builder *b, const struct mygpu_shader_info *info, unsigned lanes)
{
   nir_def *zero = nir_imm_int(b, 0);
   nir_def *own = nir_imul_imm(b, nir_load_subgroup_invocation(b), 4);

   u_foreach_bit(buffer, info->storage.tallied) {
      unsigned args = info->storage_offset + buffer * sizeof(struct mygpu_buffer_args);
      nir_const_value identity =
         nir_alu_binop_identity(nir_atomic_op_to_alu(info->storage.tally_ops[buffer]), 32);
      nir_def *size = storage_buffer_arg(b, args, zero, table_stride);
      nir_def *table =
         nir_imad(b, mygpu_block(b), size, storage_buffer_arg(b, args, zero, address));

      struct mygpu_loop words = mygpu_begin_loop(b, own, size, nir_imm_int(b, 4 * lanes));
      mygpu_store_words(b, nir_iadd(b, table, words.index), 0, nir_imm_int(b, identity.i32));
      mygpu_end_loop(b, &words);
   }
}

nir_shader *
mygpu_build_tally(const struct mygpu_tally_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel("tally"), *b = &builder;
   nir_def *first =
      nir_iadd(b, nir_imul_imm(b, mygpu_block(b), lanes), nir_load_subgroup_invocation(b));

   struct mygpu_loop words = mygpu_begin_loop(b, first, mygpu_arg(b, launch, count),
                                              nir_imul_imm(b, mygpu_arg(b, launch, blocks), lanes));
   nir_def *offset = nir_imul_imm(b, words.index, 4);
   nir_def *address = nir_iadd(b, mygpu_arg(b, tally, buffer), offset);
   nir_variable *total = mygpu_variable(b, "total", mygpu_load_word(b, address, 0));

   struct mygpu_loop tables =
      mygpu_begin_loop(b, mygpu_arg(b, tally, tables), mygpu_arg(b, tally, tables_end),
                       mygpu_arg(b, tally, table_stride));
   nir_def *part = mygpu_load_input(b, nir_iadd(b, tables.index, offset), 0, 1);
   mygpu_assign(b, total,
                nir_build_alu2(b, nir_atomic_op_to_alu(key->op), nir_load_var(b, total), part));
   mygpu_end_loop(b, &tables);

   mygpu_store_words(b, address, 0, nir_load_var(b, total));
   mygpu_end_loop(b, &words);
   return b->shader;
}
