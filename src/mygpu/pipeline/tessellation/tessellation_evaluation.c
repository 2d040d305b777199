/* SPDX-License-Identifier: MIT */
/* The evaluation kernel: each lane finds where one vertex lies in its patch, and shades it. */

#include "tessellation_private.h"

struct evaluation_state {
   const struct mygpu_evaluation_key *key;
   struct mygpu_outputs outputs;
   nir_def *patch;
   nir_def *coordinate;
};

static nir_def *
load_input(nir_builder *b, const struct evaluation_state *state, nir_intrinsic_instr *load)
{
   nir_def *offset = mygpu_offset_in_patch(b, &state->key->input,
                                           mygpu_arg(b, tessellation, patch_vertices), load);

   return offset
             ? mygpu_load_input(b, nir_iadd(b, state->patch, offset), 0, load->def.num_components)
             : nir_imm_zero(b, load->def.num_components, 32);
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct evaluation_state *state = data;
   nir_def *value;

   b->cursor = nir_before_instr(&intr->instr);
   switch (intr->intrinsic) {
   case nir_intrinsic_store_output:
      mygpu_lower_store_output(b, &state->outputs, intr);
      return true;
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_per_vertex_input:
      value = load_input(b, state, intr);
      break;
   case nir_intrinsic_load_tess_coord:
      value = state->coordinate;
      break;
   case nir_intrinsic_load_tess_level_outer:
      value = mygpu_load_input(b, state->patch, offsetof(struct mygpu_patch, levels), 4);
      break;
   case nir_intrinsic_load_tess_level_inner:
      value = mygpu_load_input(b, state->patch,
                               offsetof(struct mygpu_patch, levels[MYGPU_FIRST_INNER_LEVEL]), 2);
      break;
   case nir_intrinsic_load_primitive_id:
      value = patch_field(b, state->patch, id);
      break;
   case nir_intrinsic_load_patch_vertices_in:
      value = mygpu_arg(b, tessellation, patch_vertices);
      break;
   default:
      return false;
   }
   nir_def_replace(&intr->def, value);
   return true;
}

static nir_def *
find_coordinate(nir_builder *b, const struct mygpu_domain_key *domain,
                const struct tessellation_item *item)
{
   nir_def *uv = mygpu_pattern_vertex(b, domain, item->patch, item->number);
   nir_def *u = nir_channel(b, uv, 0), *v = nir_channel(b, uv, 1);
   nir_def *w = domain->shape == TESS_PRIMITIVE_TRIANGLES
                   ? nir_isub_imm(b, TESSELLATION_ONE, nir_iadd(b, u, v))
                   : nir_imm_int(b, 0);

   /* Exact, lest the scale reach into the shader's arithmetic. */
   b->exact = true;
   nir_def *coordinate =
      nir_fmul_imm(b, nir_i2f32(b, nir_vec3(b, u, v, w)), 1.0 / TESSELLATION_ONE);
   b->exact = false;
   return coordinate;
}

nir_shader *
mygpu_build_evaluation(const struct mygpu_shader_source *source,
                       const struct mygpu_evaluation_key *key, unsigned lanes)
{
   struct evaluation_state state = {.key = key};
   uint64_t slots = source->info->outputs;
   nir_cf_list body;

   mygpu_lower_resources(source, false);

   nir_builder builder = mygpu_lift_body(source->nir, &body), *b = &builder;
   struct mygpu_loop items = mygpu_begin_items(b, lanes);
   struct tessellation_item item =
      mygpu_find_patch(b, items.index, offsetof(struct mygpu_patch_start, vertex));

   state.patch = item.patch;
   state.coordinate = find_coordinate(b, &key->domain, &item);
   mygpu_declare_outputs(b, &state.outputs, slots);
   mygpu_insert_body(b, &body);

   nir_def *offset = nir_imul_imm(b, items.index, mygpu_vertex_size(slots));
   mygpu_store_vertex(b, &state.outputs, nir_iadd(b, mygpu_arg(b, tessellation, vertices), offset),
                      key->clamp_color);
   mygpu_end_loop(b, &items);

   nir_shader_intrinsics_pass(b->shader, lower_intrinsic, nir_metadata_none, &state);
   return mygpu_finish_shader_kernel(b->shader);
}
