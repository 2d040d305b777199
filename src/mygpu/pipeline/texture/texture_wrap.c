/* SPDX-License-Identifier: MIT */

/*
 * Wrap modes: from a coordinate to the texels that a filter reads.
 *
 * Indices stay floats until the end, because Vortex has minimum and maximum only for floats. The
 * last step always clamps, so no coordinate, not even NaN, leads outside the image.
 */

#include "compiler/nir/nir_format_convert.h"

#include "mygpu/pipeline/kernel/kernel_inputs.h"
#include "texture_private.h"

nir_def *
mygpu_texture_clamp(nir_builder *b, nir_def *value, nir_def *min, nir_def *max)
{
   /* Being exact keeps the optimizer from assuming that the value is a number. */
   bool was_exact = b->exact;
   b->exact = true;
   value = nir_fmin(b, nir_fmax(b, value, min), max);
   b->exact = was_exact;
   return value;
}

nir_def *
mygpu_texture_float_size(const struct texture_op *op, nir_def *level, unsigned axis)
{
   return nir_i2f32(op->b, texture_level_field(op, level, size[axis]));
}

nir_def *
mygpu_texture_periodic(const struct texture_op *op, nir_def *coord, bool mirrored, unsigned bits)
{
   nir_builder *b = op->b;
   nir_scalar value = nir_scalar_resolved(coord, 0);

   if (op->fixed_inputs && mygpu_as_pixel_input(value)) {
      return nir_shift_imm(b, mygpu_load_input_as(b, value, MYGPU_INPUT_FIXED),
                           (int)bits - MYGPU_INPUT_FIXED_BITS);
   }

   /* Around three periods the exponent is always the same, so the mantissa is in fixed point. */
   return nir_ishl_imm(b, mygpu_from_nearest_period(b, coord, 1 + mirrored, 3),
                       bits - (mirrored ? 21 : 22));
}

static bool
mirrors_once(enum pipe_tex_wrap wrap)
{
   return wrap == PIPE_TEX_WRAP_MIRROR_CLAMP || wrap == PIPE_TEX_WRAP_MIRROR_CLAMP_TO_EDGE ||
          wrap == PIPE_TEX_WRAP_MIRROR_CLAMP_TO_BORDER;
}

/* In texels, after the part of wrapping that comes before filtering. */
static nir_def *
position(const struct texture_op *op, unsigned axis, nir_def *size)
{
   nir_builder *b = op->b;
   enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);
   nir_def *x = op->coord[axis];

   /* Whole periods go first, while they are exact. */
   if (!texture_is_rect(op) &&
       (wrap == PIPE_TEX_WRAP_REPEAT || wrap == PIPE_TEX_WRAP_MIRROR_REPEAT))
      x = mygpu_from_nearest_period(b, x, wrap == PIPE_TEX_WRAP_REPEAT ? 1 : 2, 0);
   if (!texture_is_rect(op))
      x = nir_fmul(b, x, size);

   if (op->offset[axis])
      x = nir_fadd(b, x, op->offset[axis]);
   if (mirrors_once(wrap))
      x = nir_fabs(b, x);

   /* Stopping short of the edge keeps the nearest texel inside. */
   if (wrap == PIPE_TEX_WRAP_CLAMP || wrap == PIPE_TEX_WRAP_MIRROR_CLAMP)
      x = mygpu_texture_clamp(b, x, nir_imm_float(b, 0), nir_fmul_imm(b, size, 0x1.fffffep-1));
   return x;
}

/* Dividing the texel's centre, not its edge, makes the rounding of the inverse harmless. */
static nir_def *
modulo(nir_builder *b, nir_def *index, nir_def *period, nir_def *inverse)
{
   nir_def *periods = nir_ffloor(b, nir_fmul(b, nir_fadd_imm(b, index, 0.5), inverse));

   return nir_ffma(b, nir_fneg(b, periods), period, index);
}

/* Brings the first tap into the first period, and the second, which is a step further, with it. */
static void
repeat(nir_builder *b, nir_def *index[2], nir_def *step, nir_def *period, nir_def *inverse)
{
   index[0] = modulo(b, index[0], period, inverse);
   index[1] = nir_fadd(b, index[0], step);
   index[1] = nir_bcsel(b, nir_flt(b, index[1], period), index[1], nir_imm_float(b, 0));
}

static void
wrap_indices(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *step,
             nir_def *index[2])
{
   nir_builder *b = op->b;
   enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);
   nir_def *size = mygpu_texture_float_size(op, level, axis);

   index[1] = nir_fadd(b, index[0], step);

   if (wrap == PIPE_TEX_WRAP_REPEAT) {
      repeat(b, index, step, size, texture_level_field(op, level, inverse_size[axis]));
   } else if (wrap == PIPE_TEX_WRAP_MIRROR_REPEAT) {
      nir_def *period = nir_fadd(b, size, size);

      repeat(b, index, step, period,
             nir_fmul_imm(b, texture_level_field(op, level, inverse_size[axis]), 0.5));
      for (unsigned i = 0; i < 2; i++)
         index[i] = nir_fmin(b, index[i], nir_fsub(b, nir_fadd_imm(b, period, -1), index[i]));
   } else if (mirrors_once(wrap)) {
      index[0] = nir_fmax(b, index[0], nir_imm_float(b, 0));
   }
}

/* Clamping the position, not each tap, leaves nothing negative to round down. */
static struct texture_taps
edge_taps(nir_builder *b, nir_def *x, nir_def *size, nir_def *step)
{
   nir_def *inside = mygpu_texture_clamp(b, x, nir_imm_float(b, 0), nir_fadd_imm(b, size, -1));
   nir_def *first = nir_f2i32(b, inside);
   nir_def *weight = nir_fmul(b, nir_fsub(b, inside, nir_u2f32(b, first)), step);

   return (struct texture_taps){
      .index = {first, nir_iadd(b, first, nir_b2i32(b, nir_fgt_imm(b, weight, 0)))},
      .weight = weight,
   };
}

struct texture_taps
mygpu_texture_taps(const struct texture_op *op, nir_def *level, unsigned axis)
{
   nir_builder *b = op->b;
   nir_def *size = mygpu_texture_float_size(op, level, axis);
   struct texture_taps taps = {0};

   /* Where a lane wants the nearest texel, both of its taps are that texel. */
   nir_def *step =
      op->is_linear ? nir_b2f32(b, op->is_linear) : nir_imm_float(b, op->may_be_linear);
   nir_def *x = position(op, axis, size);
   if (op->may_be_linear)
      x = nir_fadd(b, x, nir_fmul_imm(b, step, -0.5));

   /* A gather wants the second texel even where it has no weight. */
   if (mygpu_texture_key_wrap(op->key, axis) == PIPE_TEX_WRAP_CLAMP_TO_EDGE &&
       op->instr->op != nir_texop_tg4)
      return edge_taps(b, x, size, step);

   nir_def *index[2] = {nir_ffloor(b, x)};
   taps.weight = nir_fsub(b, x, index[0]);
   wrap_indices(op, level, axis, step, index);

   for (unsigned i = 0; i < 1u + op->may_be_linear; i++) {
      nir_def *inside =
         mygpu_texture_clamp(b, index[i], nir_imm_float(b, 0), nir_fadd_imm(b, size, -1));

      taps.index[i] = nir_f2i32(b, inside);
      if (mygpu_wrap_has_border(mygpu_texture_key_wrap(op->key, axis)))
         taps.outside[i] = nir_fneu(b, inside, index[i]);
   }
   return taps;
}
