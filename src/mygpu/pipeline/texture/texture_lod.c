/* SPDX-License-Identifier: MIT */

/* The level of detail, from the gradients of the coordinates. */

#include "mygpu/pipeline/format/format_pairs.h"
#include "texture_private.h"

/* The square of the distance, in texels, from one pixel to the next. */
static nir_def *
squared_length(const struct texture_op *op, nir_def *const gradient[3])
{
   nir_builder *b = op->b;
   nir_def *sum = NULL;

   for (unsigned axis = 0; axis < op->axes; axis++) {
      nir_def *texels = gradient[axis];

      if (!texture_is_rect(op))
         texels = nir_fmul(b, texels, mygpu_texture_float_size(op, NULL, axis));
      sum = sum ? nir_ffma(b, texels, texels, sum) : nir_fmul(b, texels, texels);
   }
   return sum;
}

/*
 * Half the logarithm of a square, plus the sampler's bias. A float's bits are its logarithm, exact
 * at powers of two and linear between, which is within 0.05 of a level here.
 */
static nir_def *
lod_from_square(const struct texture_op *op, nir_def *square)
{
   nir_builder *b = op->b;
   nir_def *log2 = nir_i2f32(b, nir_iadd_imm(b, square, -(int)fui(1.0f)));

   return nir_ffma_imm1(b, log2, 0x1p-24, texture_arg(op, lod_bias));
}

nir_def *
mygpu_texture_lod(const struct texture_op *op, const struct texture_gradients *gradients)
{
   return lod_from_square(op, nir_fmax(op->b, squared_length(op, gradients->along[0]),
                                       squared_length(op, gradients->along[1])));
}

nir_def *
mygpu_texture_anisotropic_lod(const struct texture_op *op,
                              const struct texture_gradients *gradients, nir_def **probes,
                              nir_def *step[2])
{
   nir_builder *b = op->b;
   nir_def *one = nir_imm_float(b, 1);
   nir_def *in_x = squared_length(op, gradients->along[0]);
   nir_def *in_y = squared_length(op, gradients->along[1]);
   nir_def *major = nir_fmax(b, in_x, in_y);

   /* Probes less than a texel apart would add nothing. */
   nir_def *minor = nir_fmax(b, nir_fmin(b, in_x, in_y), one);
   nir_def *ratio = nir_fsqrt(b, nir_fdiv(b, major, minor));

   /* Rounds up, but not for a mere rounding error. */
   ratio =
      mygpu_texture_clamp(b, nir_fadd_imm(b, ratio, 0.95), one, texture_arg(op, max_anisotropy));
   *probes = nir_i2f32(b, nir_f2i32(b, ratio));

   nir_def *share = nir_frcp(b, *probes);
   for (unsigned axis = 0; axis < 2; axis++) {
      nir_def *span =
         nir_bcsel(b, nir_fge(b, in_x, in_y), gradients->along[0][axis], gradients->along[1][axis]);
      step[axis] = nir_fmul(b, span, share);
   }

   return lod_from_square(op, nir_fmul(b, major, nir_fmul(b, share, share)));
}

/* OpenGL rounds halves down. */
nir_def *
mygpu_texture_nearest_level(nir_builder *b, nir_def *lod)
{
   return nir_f2i32(b, nir_fadd_imm(b, lod, 0.5 - 0x1p-18));
}

struct texture_levels
mygpu_texture_choose_levels(const struct texture_op *op, nir_def *lod)
{
   nir_builder *b = op->b;

   if (!lod)
      return (struct texture_levels){NULL};
   if (!op->key->mip_linear)
      return (struct texture_levels){mygpu_texture_nearest_level(b, lod)};

   nir_def *fixed = mygpu_to_weight(b, lod);
   return (struct texture_levels){nir_udiv_imm(b, fixed, MYGPU_WEIGHT_ONE),
                                  nir_umod_imm(b, fixed, MYGPU_WEIGHT_ONE)};
}
