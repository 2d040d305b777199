/* SPDX-License-Identifier: MIT */

/* The cycles kernel: stores how long its core has been busy, which no register tells the host. */

#include "kernel_builder.h"

nir_shader *
mygpu_build_cycles(void)
{
   nir_builder builder = mygpu_begin_kernel("cycles"), *b = &builder;
   nir_def *clock = nir_shader_clock(b, SCOPE_SUBGROUP);

   mygpu_store_words(b, mygpu_arg(b, cycles, result), 0, nir_channel(b, clock, 0));
   return b->shader;
}
