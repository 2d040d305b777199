/* SPDX-License-Identifier: MIT */

/*
 * Filtering with the texture unit.
 *
 * TEX wraps an axis itself only if the image fills it. Any other axis is wrapped here and clamped
 * to the centres of the outermost texels, which also keeps clear of erratum T1, of padding and of
 * the next layer. That is exact wherever the wrap mode repeats the edge texel. Where it does not,
 * and at levels that TEX cannot reach, the lanes concerned branch to loads.
 *
 * On an axis that the image fills, October's TEX can also clamp, to the edge or to a border colour.
 */

#include "mygpu/hw/mygpu_isa.h"
#include "mygpu/pipeline/format/format_pairs.h"
#include "texture_private.h"

static bool
tex_wraps(const struct texture_op *op, unsigned axis)
{
   return op->key->tex_wraps & BITFIELD_BIT(axis);
}

bool
mygpu_texture_can_use_tex(const struct texture_op *op)
{
   if (!op->key->on_tex || (op->axes == 1 && tex_wraps(op, 1)))
      return false;

   /* An offset is in texels, so it would move each level differently. */
   if (op->offset[0] && op->key->mipmapped)
      return false;

   /* Rectangles are never asked to repeat, and their coordinates are not scaled for it. */
   for (unsigned axis = 0; axis < 2 && texture_is_rect(op); axis++) {
      enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);

      if (wrap == PIPE_TEX_WRAP_REPEAT || wrap == PIPE_TEX_WRAP_MIRROR_REPEAT ||
          tex_wraps(op, axis))
         return false;
   }
   return true;
}

/* Offsets the coordinate, and wraps it into the image unless TEX will. */
static nir_def *
wrap_coord(const struct texture_op *op, unsigned axis)
{
   nir_builder *b = op->b;
   nir_def *coord = op->coord[axis];

   if (op->offset[axis] && texture_is_rect(op))
      coord = nir_fadd(b, coord, op->offset[axis]);
   else if (op->offset[axis])
      coord =
         nir_ffma(b, op->offset[axis], texture_level_field(op, NULL, inverse_size[axis]), coord);

   if (tex_wraps(op, axis))
      return coord;

   switch (mygpu_texture_key_wrap(op->key, axis)) {
   case PIPE_TEX_WRAP_REPEAT:
      return nir_ffract(b, coord);
   case PIPE_TEX_WRAP_MIRROR_REPEAT: {
      nir_def *even = nir_ffloor(b, nir_ffma_imm12(b, coord, 0.5, 0.5));
      return nir_fabs(b, nir_ffma_imm1(b, even, -2, coord));
   }
   case PIPE_TEX_WRAP_MIRROR_CLAMP:
   case PIPE_TEX_WRAP_MIRROR_CLAMP_TO_EDGE:
   case PIPE_TEX_WRAP_MIRROR_CLAMP_TO_BORDER:
      return nir_fabs(b, coord);
   default:
      return coord;
   }
}

static nir_def *
scale_coord(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *coord)
{
   nir_def *scale = texture_is_rect(op)
                       ? nir_fmul_imm(op->b, texture_level_field(op, level, tex_min[axis]), 2)
                       : texture_level_field(op, level, tex_extent[axis]);

   return nir_fmul(op->b, coord, scale);
}

static nir_def *
clamp_coord(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *scaled)
{
   return mygpu_texture_clamp(op->b, scaled, texture_level_field(op, level, tex_min[axis]),
                              texture_level_field(op, level, tex_max[axis]));
}

/* TEX has one filter for all lanes. At a texel's centre, bilinear gives the nearest texel. */
static nir_def *
texel_centre(nir_builder *b, nir_def *fixed, nir_def *half_texel)
{
   return nir_ior(b, nir_iand(b, fixed, nir_ineg(b, half_texel)), half_texel);
}

/* Erratum T4: in a mirrored period TEX swaps the weights of its two texels. */
static nir_def *
fold_mirrored_period(nir_builder *b, nir_def *fixed)
{
   return nir_ixor(b, fixed,
                   nir_ishr_imm(b, nir_ishl_imm(b, fixed, 31 - MYGPU_TEX_COORD_BITS), 31));
}

/* A whole image away, every tap of every level is outside. */
static nir_def *
coord_for_tex_to_clamp(nir_builder *b, nir_def *coord)
{
   coord = mygpu_texture_clamp(b, coord, nir_imm_float(b, -1), nir_imm_float(b, 2));
   return nir_f2i32(b, nir_fmul_imm(b, coord, 1 << MYGPU_TEX_COORD_BITS));
}

static nir_def *
wrapped_half_texel(const struct texture_op *op, nir_def *level, unsigned axis)
{
   nir_def *half_texel = texture_field(op, tex_half_texel[axis]);

   return level ? nir_ishl(op->b, half_texel, level) : half_texel;
}

static nir_def *
coord_for_tex_to_wrap(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *coord)
{
   nir_builder *b = op->b;
   enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);
   bool mirrored = wrap == PIPE_TEX_WRAP_MIRROR_REPEAT;
   nir_def *fixed = mirrored || wrap == PIPE_TEX_WRAP_REPEAT
                       ? mygpu_texture_periodic(op, coord, mirrored, MYGPU_TEX_COORD_BITS)
                       : coord_for_tex_to_clamp(b, coord);

   if (op->may_be_linear && mirrored)
      fixed = fold_mirrored_period(b, fixed);
   if (!op->is_linear)
      return fixed;

   nir_def *centre = texel_centre(b, fixed, wrapped_half_texel(op, level, axis));
   return nir_bcsel(b, op->is_linear, fixed, centre);
}

/* The coordinate is NULL for the one row of a 1D texture. */
static nir_def *
fixed_coord(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *coord)
{
   nir_builder *b = op->b;

   if (tex_wraps(op, axis))
      return coord_for_tex_to_wrap(op, level, axis, coord);

   nir_def *half_texel = nir_f2i32(b, texture_level_field(op, level, tex_min[axis]));
   if (!coord)
      return half_texel;

   nir_def *fixed = nir_f2i32(b, clamp_coord(op, level, axis, scale_coord(op, level, axis, coord)));
   if (!op->is_linear)
      return fixed;

   /* At the very centre of the last row, TEX would read the row after it. */
   nir_def *centre = texel_centre(b, fixed, half_texel);
   if (axis == 1) {
      nir_def *last = nir_f2i32(b, texture_level_field(op, level, tex_max[axis]));
      centre = nir_isub(b, centre, nir_b2i32(b, nir_ult(b, last, centre)));
   }
   return nir_bcsel(b, op->is_linear, fixed, centre);
}

/*
 * Erratum T2 gives other lanes the texel of lane 0 though their levels differ, but only if lane 0
 * takes part. So the lanes that disagree with it go separately.
 */
static nir_def *
emit_tex(const struct texture_op *op, nir_def *level, nir_def *u, nir_def *v)
{
   nir_builder *b = op->b;
   unsigned stage = op->key->tex_stage | (op->key->tex_october ? MYGPU_ISA_TEX_OCTOBER : 0);

   if (!level || op->key->tex_october)
      return mygpu_nir_tex(b, stage, u, v, level ? level : nir_imm_int(b, 0));

   nir_def *level_of_lane_0 = nir_shuffle(b, level, nir_imm_int(b, 0));

   mygpu_nir_push_likely_if(b, nir_ieq(b, level, level_of_lane_0));
   nir_def *with_lane_0 = mygpu_nir_tex(b, stage, u, v, level_of_lane_0);
   nir_push_else(b, NULL);
   nir_def *without = mygpu_nir_tex(b, stage, u, v, level);
   nir_pop_if(b, NULL);

   return nir_if_phi(b, with_lane_0, without);
}

static nir_def *
read_layer(const struct texture_op *op, nir_def *level, nir_def *u, nir_def *v, nir_def *layer)
{
   if (layer)
      v = nir_imad(op->b, layer, texture_level_field(op, level, tex_layer_step), v);
   return emit_tex(op, level, u, v);
}

static nir_def *
read_level(const struct texture_op *op, nir_def *level, nir_def *coord[2])
{
   nir_def *u = fixed_coord(op, level, 0, coord[0]);
   nir_def *v = fixed_coord(op, level, 1, coord[1]);

   if (op->axes < 3)
      return read_layer(op, level, u, v, op->layer);

   struct texture_taps slices = mygpu_texture_taps(op, level, 2);
   nir_def *front = read_layer(op, level, u, v, slices.index[0]);
   if (!op->may_be_linear)
      return front;

   nir_def *back = read_layer(op, level, u, v, slices.index[1]);
   return mygpu_mix_words(op->b, front, back, mygpu_to_weight(op->b, slices.weight));
}

static nir_def *
read_blended_levels(const struct texture_op *op, struct texture_levels levels, nir_def *coord[2])
{
   nir_builder *b = op->b;
   nir_def *u = fixed_coord(op, levels.first, 0, coord[0]);
   nir_def *v = fixed_coord(op, levels.first, 1, coord[1]);
   nir_def *whole = nir_ishl_imm(b, levels.first, MYGPU_TEX_LEVEL_FRACTION_BITS);

   STATIC_ASSERT(MYGPU_WEIGHT_ONE == 1 << MYGPU_TEX_LEVEL_FRACTION_BITS);
   return emit_tex(op, nir_ior(b, whole, levels.second_weight), u, v);
}

static nir_def *
read_levels(const struct texture_op *op, struct texture_levels levels, nir_def *coord[2])
{
   nir_builder *b = op->b;

   if (op->key->tex_blends)
      return read_blended_levels(op, levels, coord);

   nir_def *word = read_level(op, levels.first, coord);
   if (levels.second_weight) {
      nir_push_if(b, nir_ine_imm(b, levels.second_weight, 0));
      nir_def *second = read_level(op, nir_iadd_imm(b, levels.first, 1), coord);
      nir_def *blended = mygpu_mix_words(b, word, second, levels.second_weight);
      nir_pop_if(b, NULL);
      word = nir_if_phi(b, blended, word);
   }
   return word;
}

static bool
edge_needs_loads(const struct texture_op *op, unsigned axis)
{
   enum pipe_tex_wrap wrap = mygpu_texture_key_wrap(op->key, axis);

   if (tex_wraps(op, axis))
      return wrap == PIPE_TEX_WRAP_CLAMP_TO_BORDER && op->may_be_linear;
   return mygpu_wrap_has_border(wrap) || (wrap == PIPE_TEX_WRAP_REPEAT && op->may_be_linear);
}

static nir_def *
clear_of_edge(const struct texture_op *op, nir_def *level, unsigned axis, nir_def *coord)
{
   nir_builder *b = op->b;

   /* Erratum T5: within half a texel of 0, TEX gives the border all the weight. */
   if (tex_wraps(op, axis)) {
      return nir_uge(b, nir_iabs(b, coord_for_tex_to_clamp(b, coord)),
                     wrapped_half_texel(op, level, axis));
   }

   nir_def *scaled = scale_coord(op, level, axis, coord);
   return nir_feq(b, clamp_coord(op, level, axis, scaled), scaled);
}

/* Whether TEX gives the lane the right answer; NULL if it always does. */
static nir_def *
within_reach(const struct texture_op *op, struct texture_levels levels, nir_def *coord[2])
{
   nir_builder *b = op->b;
   nir_def *reached = NULL;

   /* The smaller level has the wider texels, so it meets an edge first. */
   nir_def *level = levels.first;
   if (levels.second_weight)
      level = nir_iadd(b, level, nir_b2i32(b, nir_ine_imm(b, levels.second_weight, 0)));

   if (level && op->key->tex_misses_levels)
      reached = nir_ult(b, level, texture_arg(op, tex_levels));

   for (unsigned axis = 0; axis < MIN2(op->axes, 2); axis++) {
      if (!edge_needs_loads(op, axis))
         continue;

      nir_def *clear = clear_of_edge(op, level, axis, coord[axis]);
      reached = reached ? nir_iand(b, reached, clear) : clear;
   }
   return reached;
}

nir_def *
mygpu_texture_filter_with_tex(const struct texture_op *op, nir_def *lod)
{
   nir_builder *b = op->b;
   nir_def *coord[2] = {wrap_coord(op, 0), op->axes > 1 ? wrap_coord(op, 1) : NULL};
   struct texture_levels levels = mygpu_texture_choose_levels(op, lod);
   nir_def *reached = within_reach(op, levels, coord);

   if (!reached)
      return mygpu_texture_unpack_word(op, read_levels(op, levels, coord));

   /* Where both give a word, it may yet be stored or blended as it is. */
   bool words = mygpu_texture_filters_bytes(op);

   mygpu_nir_push_rare_if(b, nir_inot(b, reached));
   nir_def *from_loads =
      words ? mygpu_texture_filter_bytes(op, levels) : mygpu_texture_filter_with_loads(op, lod);
   nir_push_else(b, NULL);
   nir_def *from_tex = read_levels(op, levels, coord);
   if (!words)
      from_tex = mygpu_texture_unpack_word(op, from_tex);
   nir_pop_if(b, NULL);

   nir_def *texel = nir_if_phi(b, from_loads, from_tex);
   return words ? mygpu_texture_unpack_word(op, texel) : texel;
}
