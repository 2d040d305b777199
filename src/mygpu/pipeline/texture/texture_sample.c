/* SPDX-License-Identifier: MIT */

/* The instructions that use a sampler: from their sources to a position and a level of detail. */

#include "texture_private.h"

static nir_def *
array_layer(const struct texture_op *op, nir_def *coord)
{
   nir_builder *b = op->b;
   nir_def *layer = nir_fadd_imm(b, nir_channel(b, coord, op->instr->coord_components - 1), 0.5);
   nir_def *last = nir_fadd_imm(b, mygpu_texture_float_size(op, NULL, 2), -1);

   return nir_f2i32(b, mygpu_texture_clamp(b, layer, nir_imm_float(b, 0), last));
}

static nir_def *
comparator(const struct texture_op *op)
{
   nir_def *reference = texture_src(op, nir_tex_src_comparator);

   if (!reference || !op->key->compare)
      return NULL;

   const struct util_format_description *desc = util_format_description(op->key->format);
   return desc->channel[desc->swizzle[0]].normalized ? nir_fsat(op->b, reference) : reference;
}

/* The cube is filled in only for a cube map. */
static void
read_sources(struct texture_op *op, struct texture_cube_face *cube)
{
   nir_builder *b = op->b;
   nir_def *coord = texture_src(op, nir_tex_src_coord);
   nir_def *offset = texture_src(op, nir_tex_src_offset);

   for (unsigned axis = 0; axis < op->axes; axis++) {
      op->coord[axis] = nir_channel(b, coord, axis);
      if (offset)
         op->offset[axis] = nir_i2f32(b, nir_channel(b, offset, axis));
   }

   if (op->instr->is_array && op->instr->op != nir_texop_lod)
      op->layer = array_layer(op, coord);

   if (op->instr->sampler_dim == GLSL_SAMPLER_DIM_CUBE) {
      *cube = mygpu_cube_select_face(b, coord);
      op->face = cube->index;
      op->layer = op->layer ? nir_iadd(b, nir_imul_imm(b, op->layer, 6), op->face) : op->face;
      for (unsigned axis = 0; axis < 2; axis++)
         op->coord[axis] = nir_ffma_imm12(b, cube->position[axis], 0.5, 0.5);
   }

   op->comparator = comparator(op);
}

static struct texture_gradients
read_gradients(const struct texture_op *op, const struct texture_cube_face *cube)
{
   nir_builder *b = op->b;
   nir_def *along[2] = {texture_src(op, nir_tex_src_ddx), texture_src(op, nir_tex_src_ddy)};
   struct texture_gradients gradients = {0};

   if (!along[0]) {
      nir_def *coord =
         nir_trim_vector(b, texture_src(op, nir_tex_src_coord), op->face ? 3 : op->axes);

      along[0] = nir_ddx(b, coord);
      along[1] = nir_ddy(b, coord);
   }

   for (unsigned i = 0; i < 2; i++) {
      if (op->face) {
         mygpu_cube_project_gradient(b, cube, along[i], gradients.along[i]);
      } else {
         for (unsigned axis = 0; axis < op->axes; axis++)
            gradients.along[i][axis] = nir_channel(b, along[i], axis);
      }
   }
   return gradients;
}

static nir_def *
clamp_lod(const struct texture_op *op, nir_def *lod)
{
   return mygpu_texture_clamp(op->b, lod, texture_arg(op, min_lod), texture_arg(op, max_lod));
}

/* Finishes the level of detail and picks the filter. Returns NULL if only level 0 is ever read. */
static nir_def *
apply_lod(struct texture_op *op, nir_def *lod)
{
   nir_builder *b = op->b;
   nir_def *bias = texture_src(op, nir_tex_src_bias);

   lod = clamp_lod(op, bias ? nir_fadd(b, lod, bias) : lod);

   if (op->key->min_linear != op->key->mag_linear) {
      nir_def *minified = nir_fgt_imm(b, lod, 0);
      op->is_linear = op->key->min_linear ? minified : nir_inot(b, minified);
   }
   return op->key->mipmapped ? lod : NULL;
}

nir_def *
mygpu_texture_filter(const struct texture_op *op, nir_def *lod)
{
   return mygpu_texture_can_use_tex(op) ? mygpu_texture_filter_with_tex(op, lod)
                                        : mygpu_texture_filter_with_loads(op, lod);
}

/* Averages a row of probes along the longer side of the pixel's footprint. */
static nir_def *
filter_anisotropic(struct texture_op *op, const struct texture_gradients *gradients)
{
   nir_builder *b = op->b;
   nir_def *probes, *step[2];
   nir_def *lod = apply_lod(op, mygpu_texture_anisotropic_lod(op, gradients, &probes, step));
   nir_def *reach = nir_ffma_imm12(b, probes, 0.5, -0.5);

   nir_variable *place_var = nir_local_variable_create(b->impl, glsl_float_type(), NULL);
   nir_variable *sum = nir_local_variable_create(b->impl, glsl_vec4_type(), NULL);
   nir_store_var(b, place_var, nir_fneg(b, reach), 1);
   nir_store_var(b, sum, nir_imm_zero(b, 4, 32), 0xf);

   nir_push_loop(b);
   {
      nir_def *place = nir_load_var(b, place_var);
      struct texture_op probe = *op;

      for (unsigned axis = 0; axis < 2; axis++)
         probe.coord[axis] = nir_ffma(b, step[axis], place, op->coord[axis]);

      nir_def *texel = mygpu_texture_call_filter(&probe, lod);
      nir_store_var(b, sum, nir_fadd(b, nir_load_var(b, sum), texel), 0xf);
      nir_break_if(b, nir_fge(b, place, reach));
      nir_store_var(b, place_var, nir_fadd_imm(b, place, 1), 1);
   }
   nir_pop_loop(b, NULL);

   return nir_fmul(b, nir_load_var(b, sum), nir_frcp(b, probes));
}

nir_def *
mygpu_texture_sample(struct texture_op *op)
{
   const struct mygpu_texture_key *key = op->key;
   nir_def *explicit_lod = texture_src(op, nir_tex_src_lod);
   bool anisotropic = key->anisotropic && !explicit_lod && op->axes == 2;
   struct texture_cube_face cube;

   read_sources(op, &cube);
   op->may_be_linear = key->min_linear || key->mag_linear;

   if (!key->mipmapped && key->min_linear == key->mag_linear && !anisotropic)
      return mygpu_texture_call_filter(op, NULL);
   if (explicit_lod)
      return mygpu_texture_call_filter(
         op, apply_lod(op, nir_fadd(op->b, explicit_lod, texture_arg(op, lod_bias))));

   struct texture_gradients gradients = read_gradients(op, &cube);
   if (anisotropic)
      return filter_anisotropic(op, &gradients);
   return mygpu_texture_call_filter(op, apply_lod(op, mygpu_texture_lod(op, &gradients)));
}

nir_def *
mygpu_texture_query_lod(struct texture_op *op)
{
   nir_builder *b = op->b;
   struct texture_cube_face cube;
   nir_def *probes, *step[2];

   read_sources(op, &cube);

   struct texture_gradients gradients = read_gradients(op, &cube);
   nir_def *lod = op->key->anisotropic && op->axes == 2
                     ? mygpu_texture_anisotropic_lod(op, &gradients, &probes, step)
                     : mygpu_texture_lod(op, &gradients);
   nir_def *level = op->key->mipmapped ? clamp_lod(op, lod) : nir_imm_float(b, 0);

   if (!op->key->mip_linear)
      level = nir_i2f32(b, mygpu_texture_nearest_level(b, level));
   return nir_vec2(b, level, lod);
}

void
mygpu_texture_prepare_gather(struct texture_op *op)
{
   struct texture_cube_face cube;

   read_sources(op, &cube);
   op->may_be_linear = true;
}
