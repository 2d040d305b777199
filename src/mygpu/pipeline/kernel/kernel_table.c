/* SPDX-License-Identifier: MIT */

/* Look-up tables in a shader's constant data. */

#include "kernel_table.h"

static unsigned
find_or_add_table(nir_shader *nir, const void *table, unsigned size)
{
   for (unsigned at = 0; at + size <= nir->constant_data_size; at += 4) {
      if (memcmp((const char *)nir->constant_data + at, table, size) == 0)
         return at;
   }

   unsigned at = align(nir->constant_data_size, 4);
   nir->constant_data = rerzalloc_size(nir, nir->constant_data, nir->constant_data_size, at + size);
   nir->constant_data_size = at + size;
   memcpy((char *)nir->constant_data + at, table, size);
   return at;
}

nir_def *
mygpu_load_from_table(nir_builder *b, const void *table, unsigned size, nir_def *index)
{
   unsigned base = find_or_add_table(b->shader, table, size);

   return nir_load_constant(b, 1, 32, nir_ishl_imm(b, index, 2), .base = base, .range = size,
                            .align_mul = 4);
}
