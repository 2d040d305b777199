/* SPDX-License-Identifier: MIT */

/* Filtering and gathering with loads, which serves every format, target and state. */

#include "texture_private.h"

/* Bit n of a tap's number says which of axis n's two taps it is. */
#define MAX_TAPS 8

static nir_def *
border_color(const struct texture_op *op)
{
   nir_def *rgba[4];

   for (unsigned c = 0; c < 4; c++)
      rgba[c] = texture_arg(op, border[c]);
   return nir_vec(op->b, rgba, 4);
}

static nir_def *
compare(const struct texture_op *op, nir_def *texel)
{
   nir_builder *b = op->b;
   nir_def *passed = nir_b2f32(
      b, nir_compare_func(b, op->key->compare_func, op->comparator, nir_channel(b, texel, 0)));

   return nir_vec4(b, passed, passed, passed, nir_imm_float(b, 1));
}

static nir_def *
read_tap(const struct texture_op *op, nir_def *level, const struct texture_taps taps[3],
         unsigned tap)
{
   nir_builder *b = op->b;
   nir_def *index[3] = {NULL, NULL, op->layer};
   nir_def *outside = NULL;

   for (unsigned axis = 0; axis < op->axes; axis++) {
      unsigned which = (tap >> axis) & 1;
      nir_def *past_edge = taps[axis].outside[which];

      index[axis] = taps[axis].index[which];
      if (past_edge)
         outside = outside ? nir_ior(b, outside, past_edge) : past_edge;
   }

   bool seamless = op->face && op->key->seamless;
   if (seamless && op->may_be_linear)
      mygpu_cube_cross_edge(op, level, taps, tap, index);

   nir_def *texel = mygpu_texture_load_texel(op, level, index);
   if (outside && !seamless)
      texel = nir_bcsel(b, outside, border_color(op), texel);

   return op->comparator ? compare(op, texel) : texel;
}

/* Only three texels meet at a cube's corner. The fourth is their average. */
static void
fill_cube_corner(nir_builder *b, const struct texture_taps taps[2], nir_def *texels[4])
{
   nir_def *is_corner[4], *filled[4];
   nir_def *zero = nir_imm_zero(b, 4, 32);
   nir_def *sum = zero;

   mygpu_nir_push_rare_if(b, nir_iand(b, nir_ior(b, taps[0].outside[0], taps[0].outside[1]),
                                      nir_ior(b, taps[1].outside[0], taps[1].outside[1])));

   for (unsigned tap = 0; tap < 4; tap++) {
      is_corner[tap] = nir_iand(b, taps[0].outside[tap & 1], taps[1].outside[tap >> 1]);
      sum = nir_fadd(b, sum, nir_bcsel(b, is_corner[tap], zero, texels[tap]));
   }
   for (unsigned tap = 0; tap < 4; tap++)
      filled[tap] = nir_bcsel(b, is_corner[tap], nir_fmul_imm(b, sum, 1.0 / 3), texels[tap]);

   nir_pop_if(b, NULL);

   for (unsigned tap = 0; tap < 4; tap++)
      texels[tap] = nir_if_phi(b, filled[tap], texels[tap]);
}

/* Returns the number of texels. */
static unsigned
read_footprint(const struct texture_op *op, nir_def *level, struct texture_taps taps[3],
               nir_def *texels[MAX_TAPS])
{
   unsigned count = op->may_be_linear ? 1 << op->axes : 1;

   for (unsigned axis = 0; axis < op->axes; axis++)
      taps[axis] = mygpu_texture_taps(op, level, axis);
   for (unsigned tap = 0; tap < count; tap++)
      texels[tap] = read_tap(op, level, taps, tap);

   if (op->face && op->key->seamless && op->may_be_linear &&
       nir_alu_type_get_base_type(op->instr->dest_type) == nir_type_float)
      fill_cube_corner(op->b, taps, texels);

   return count;
}

static nir_def *
filter_level(const struct texture_op *op, nir_def *level)
{
   nir_builder *b = op->b;
   struct texture_taps taps[3];
   nir_def *texels[MAX_TAPS];
   unsigned count = read_footprint(op, level, taps, texels);

   for (unsigned axis = 0; count > 1; axis++) {
      count /= 2;
      for (unsigned i = 0; i < count; i++) {
         nir_def *low = texels[2 * i], *high = texels[2 * i + 1];
         texels[i] = nir_ffma(b, nir_fsub(b, high, low), taps[axis].weight, low);
      }
   }
   return texels[0];
}

/* A loop halves the code, and spares the second level where it has no weight. */
static nir_def *
filter_two_levels(const struct texture_op *op, nir_def *lod)
{
   nir_builder *b = op->b;
   nir_def *first = nir_f2i32(b, lod);
   nir_def *fraction = nir_fsub(b, lod, nir_i2f32(b, first));
   nir_def *last = nir_iadd(b, first, nir_b2i32(b, nir_fgt_imm(b, fraction, 0)));

   nir_variable *level_var = mygpu_variable(b, "level", first);
   nir_variable *weight = mygpu_variable(b, "weight", nir_fsub_imm(b, 1, fraction));
   nir_variable *sum = mygpu_variable(b, "sum", nir_imm_zero(b, 4, 32));

   nir_push_loop(b);
   {
      nir_def *level = nir_load_var(b, level_var);
      nir_def *texel = filter_level(op, level);

      nir_store_var(b, sum, nir_ffma(b, texel, nir_load_var(b, weight), nir_load_var(b, sum)), 0xf);
      nir_break_if(b, nir_ieq(b, level, last));
      nir_store_var(b, level_var, last, 1);
      nir_store_var(b, weight, fraction, 1);
   }
   nir_pop_loop(b, NULL);

   return nir_load_var(b, sum);
}

nir_def *
mygpu_texture_filter_with_loads(const struct texture_op *op, nir_def *lod)
{
   if (mygpu_texture_filters_bytes(op)) {
      return mygpu_texture_unpack_word(
         op, mygpu_texture_filter_bytes(op, mygpu_texture_choose_levels(op, lod)));
   }
   if (!lod)
      return filter_level(op, NULL);
   if (op->key->mip_linear)
      return filter_two_levels(op, lod);
   return filter_level(op, mygpu_texture_nearest_level(op->b, lod));
}

nir_def *
mygpu_texture_gather(const struct texture_op *op, unsigned component)
{
   static const unsigned order[4] = {2, 3, 1, 0};
   struct texture_taps taps[3];
   nir_def *texels[MAX_TAPS], *gathered[4];

   read_footprint(op, NULL, taps, texels);
   for (unsigned i = 0; i < 4; i++)
      gathered[i] = nir_channel(op->b, texels[order[i]], component);
   return nir_vec(op->b, gathered, 4);
}
