/* SPDX-License-Identifier: MIT */

/* All that happens to a pixel, from its coverage to the framebuffer, for the raster kernel to use.
 */

#pragma once

#include "mygpu/pipeline/kernel/kernel_builder.h"

struct mygpu_pixel_program {
   const struct mygpu_raster_key *key;
   nir_function *function;
   /* A mygpu_pixel. NIR's passes want the function to be an entry point, which has no parameters.
    */
   nir_variable *parameters[6];
   /* The shader needs its neighbours, so lanes come in quads, covered or not. */
   bool on_quads;
   /* A second copy would not cost much to compile or to fetch. */
   bool is_short;
   /* The program adds to those that the key has. */
   nir_variable *counts[MYGPU_RASTER_COUNTS];
};

struct mygpu_pixel {
   nir_def *record;
   nir_def *x, *y;
   /* Of the pixel's centre, from the record's origin. */
   nir_def *position[2];
   /* A bit for each sample inside the primitive. */
   nir_def *inside;
};

/* Turns the shader into a function of a kernel, and returns a builder for the kernel's body. */
nir_builder mygpu_build_pixel_program(const struct mygpu_shader_source *source,
                                      const struct mygpu_raster_key *key, unsigned lanes,
                                      struct mygpu_pixel_program *program);

void mygpu_run_pixel_program(nir_builder *b, const struct mygpu_pixel_program *program,
                             const struct mygpu_pixel *pixel);

/* Once the kernel is whole. */
void mygpu_drop_pixel_program(nir_builder *b, struct mygpu_pixel_program *program);

/* A load that is safe wherever its address is known, so that it may leave the pixel loop. */
static inline nir_def *
mygpu_load_invariant(nir_builder *b, nir_def *address, unsigned offset)
{
   return nir_build_load_global_constant(b, 1, 32, nir_iadd_imm(b, address, offset),
                                         .access = ACCESS_CAN_SPECULATE, .align_mul = 4);
}

#define mygpu_record_field(b, record, field) \
   mygpu_load_invariant(b, record, offsetof(struct mygpu_record, field))

static inline nir_def *
mygpu_load_viewport_word(nir_builder *b, const struct mygpu_raster_key *key, nir_def *record,
                         unsigned offset)
{
   if (!key->viewports)
      return mygpu_load_arg(b, offsetof(struct mygpu_raster_args, viewport) + offset);

   nir_def *index = mygpu_load_input(b, record, offsetof(struct mygpu_record, viewport), 1);
   nir_def *entry = nir_imul_imm(b, index, sizeof(struct mygpu_raster_viewport));
   return mygpu_load_input(b, nir_iadd(b, mygpu_arg(b, raster, viewports), entry), offset, 1);
}

#define mygpu_viewport_field(b, key, record, field) \
   mygpu_load_viewport_word(b, key, record, offsetof(struct mygpu_raster_viewport, field))
