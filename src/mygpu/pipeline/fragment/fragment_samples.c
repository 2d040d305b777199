/* SPDX-License-Identifier: MIT */

/* Visits a pixel's samples in the framebuffer. */

#include "fragment_private.h"

struct mygpu_sample_loop
mygpu_begin_samples(nir_builder *b, const struct mygpu_fragment *fragment)
{
   if (!fragment->key->four_samples)
      return (struct mygpu_sample_loop){.sample = nir_imm_int(b, 0), .bit = nir_imm_int(b, 1)};

   struct mygpu_sample_loop samples = {
      .loop = mygpu_begin_loop(b, nir_imm_int(b, 0), nir_imm_int(b, MYGPU_MSAA_SAMPLES),
                               nir_imm_int(b, 1)),
   };

   samples.loop.loop->control = nir_loop_control_dont_unroll;
   samples.sample = samples.loop.index;
   samples.bit = nir_ishl(b, nir_imm_int(b, 1), samples.sample);
   samples.is_covered =
      nir_push_if(b, nir_i2b(b, nir_iand(b, nir_load_var(b, fragment->coverage), samples.bit)));
   return samples;
}

void
mygpu_end_samples(nir_builder *b, const struct mygpu_sample_loop *samples)
{
   if (samples->is_covered) {
      nir_pop_if(b, samples->is_covered);
      mygpu_end_loop(b, &samples->loop);
   }
}

nir_def *
mygpu_sample_address(nir_builder *b, const struct mygpu_fragment *fragment, unsigned surface,
                     enum pipe_format format, nir_def *sample)
{
   unsigned size = util_format_get_blocksize(format);
   nir_def *address = mygpu_surface_arg(b, surface, address);

   /* Terms that change least come first. */

   if (fragment->key->layered) {
      address = nir_imad(b, mygpu_record_field(b, fragment->record, layer),
                         mygpu_surface_arg(b, surface, layer_stride), address);
   }
   address = nir_imad(b, fragment->y, mygpu_surface_arg(b, surface, row_stride), address);
   address = nir_iadd(b, address, nir_imul_imm(b, fragment->x, size));
   return nir_imad(b, sample, mygpu_surface_arg(b, surface, sample_stride), address);
}
