/* SPDX-License-Identifier: MIT */

/* The passes that survey a shader's texture instructions and replace them. */

#include "texture_private.h"

static bool
filters(const nir_tex_instr *instr)
{
   return instr->op == nir_texop_tex || instr->op == nir_texop_txb || instr->op == nir_texop_txl ||
          instr->op == nir_texop_txd;
}

static bool
record_usage(nir_builder *b, nir_instr *any, void *data)
{
   if (any->type != nir_instr_type_tex)
      return false;

   const nir_tex_instr *instr = nir_instr_as_tex(any);
   struct mygpu_texture_usage *usage = data;
   unsigned unit = instr->texture_index;

   if (unit >= MYGPU_MAX_TEXTURES)
      return false;

   usage->used |= BITFIELD_BIT(unit);
   if (nir_tex_instr_need_sampler(instr))
      usage->sampled |= BITFIELD_BIT(unit);
   if (instr->op == nir_texop_tg4)
      usage->gathered |= BITFIELD_BIT(unit);
   if (instr->sampler_dim == GLSL_SAMPLER_DIM_CUBE)
      usage->as_cube |= BITFIELD_BIT(unit);
   usage->count = util_last_bit(usage->used);

   if (filters(instr) && usage->tex_candidates[unit] < UINT8_MAX)
      usage->tex_candidates[unit]++;
   return false;
}

void
mygpu_preprocess_textures(nir_shader *nir, struct mygpu_texture_usage *usage)
{
   const nir_lower_tex_options options = {
      .lower_txp = ~0u,
      .lower_tg4_offsets = true,
      .lower_invalid_implicit_lod = true,
   };

   NIR_PASS(_, nir, nir_lower_tex, &options);

   memset(usage, 0, sizeof(*usage));
   nir_shader_instructions_pass(nir, record_usage, nir_metadata_all, usage);
}

unsigned
mygpu_texture_args_size(const struct mygpu_texture_usage *usage)
{
   return usage->count * sizeof(struct mygpu_texture_args);
}

static nir_def *
apply_view_swizzle(const struct texture_op *op, nir_def *texel)
{
   uint8_t swizzle[4];

   for (unsigned c = 0; c < 4; c++)
      swizzle[c] = (op->key->swizzle >> (3 * c)) & 7;

   return mygpu_swizzle_texel(op->b, texel, swizzle,
                              nir_alu_type_get_base_type(op->instr->dest_type) != nir_type_float);
}

static nir_def *
gather(struct texture_op *op)
{
   unsigned source = (op->key->swizzle >> (3 * op->instr->component)) & 7;

   if (source > PIPE_SWIZZLE_W) {
      nir_def *constants = apply_view_swizzle(op, nir_imm_zero(op->b, 4, 32));
      return nir_replicate(op->b, nir_channel(op->b, constants, op->instr->component), 4);
   }

   mygpu_texture_prepare_gather(op);
   return mygpu_texture_gather(op, source);
}

static nir_def *
lower_bound(struct texture_op *op)
{
   switch (op->instr->op) {
   case nir_texop_txf:
   case nir_texop_txf_ms:
      return apply_view_swizzle(op, mygpu_texture_fetch(op));
   case nir_texop_txs:
      return mygpu_texture_size(op);
   case nir_texop_query_levels:
      return texture_field(op, levels);
   case nir_texop_texture_samples:
      return texture_field(op, samples);
   case nir_texop_samples_identical:
      return nir_imm_false(op->b);
   case nir_texop_lod:
      return mygpu_texture_query_lod(op);
   case nir_texop_tg4:
      return gather(op);
   default:
      assert(filters(op->instr));
      return apply_view_swizzle(op, mygpu_texture_sample(op));
   }
}

struct lower_state {
   const struct mygpu_texture_usage *usage;
   const struct mygpu_texture_key *keys;
   unsigned args_offset;
   bool fixed_inputs;
   struct texture_calls calls;
};

static bool
is_texture_instr(const nir_instr *instr, const void *data)
{
   return instr->type == nir_instr_type_tex;
}

static nir_def *
lower_instr(nir_builder *b, nir_instr *any, void *data)
{
   struct lower_state *state = data;
   nir_tex_instr *instr = nir_instr_as_tex(any);
   unsigned unit = instr->texture_index;

   if (unit >= state->usage->count || state->keys[unit].format == PIPE_FORMAT_NONE)
      return nir_imm_zero(b, instr->def.num_components, instr->def.bit_size);

   struct texture_op op = {
      .b = b,
      .instr = instr,
      .calls = &state->calls,
      .lookups = state->usage->tex_candidates[unit],
      .fixed_inputs = state->fixed_inputs,
      .key = &state->keys[unit],
      .args_offset = state->args_offset + unit * sizeof(struct mygpu_texture_args),
      .axes = instr->sampler_dim == GLSL_SAMPLER_DIM_CUBE
                 ? 2
                 : glsl_get_sampler_dim_coordinate_components(instr->sampler_dim),
   };

   return nir_resize_vector(b, lower_bound(&op), instr->def.num_components);
}

bool
mygpu_nir_lower_textures(nir_shader *nir, const struct mygpu_texture_usage *usage,
                         const struct mygpu_texture_key *keys, unsigned args_offset,
                         bool fixed_inputs)
{
   struct lower_state state = {usage, keys, args_offset, fixed_inputs};

   state.calls.scratch = nir->scratch_size;
   list_inithead(&state.calls.subroutines);
   if (!nir_function_impl_lower_instructions(nir_shader_get_entrypoint(nir), is_texture_instr,
                                             lower_instr, &state))
      return false;

   nir_foreach_function_impl(impl, nir)
      nir_metadata_preserve(impl, nir_metadata_none);
   nir_lower_vars_to_ssa(nir);
   return true;
}
