/* SPDX-License-Identifier: MIT */

/* The stipple kernel: one lane adds up the lengths of lines, to say where each one's pattern
 * starts. */

#include "mygpu/pipeline/kernel/kernel_builder.h"

nir_shader *
mygpu_build_stipple(void)
{
   nir_builder builder = mygpu_begin_kernel("stipple"), *b = &builder;
   nir_def *carry = mygpu_arg(b, stipple, carry);
   nir_def *first = mygpu_arg(b, stipple, records);
   nir_def *size = mygpu_arg(b, stipple, record_size);

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0));
   nir_variable *total = mygpu_variable(b, "total", mygpu_load_word(b, carry, 0));

   struct mygpu_loop records =
      mygpu_begin_loop(b, first, nir_imad(b, mygpu_arg(b, launch, count), size, first), size);
   nir_def *record = records.index;
   nir_def *restart = mygpu_load_word(b, record, offsetof(struct mygpu_record, stipple_restart));
   nir_def *length = mygpu_load_word(b, record, offsetof(struct mygpu_record, stipple_length));
   nir_def *start = nir_bcsel(b, nir_i2b(b, restart), nir_imm_int(b, 0), nir_load_var(b, total));

   mygpu_store_words(b, record, offsetof(struct mygpu_record, stipple_start), start);
   mygpu_assign(b, total, nir_iadd(b, start, length));
   mygpu_end_loop(b, &records);

   mygpu_store_words(b, carry, 0, nir_load_var(b, total));
   nir_pop_if(b, NULL);
   return b->shader;
}
