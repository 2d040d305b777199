/* SPDX-License-Identifier: MIT */
/* The control kernel: each lane has a patch, whose invocations take turns. */

#include "mygpu/pipeline/group/group_turns.h"
#include "mygpu/pipeline/stage/stage_assemble.h"
#include "tessellation_private.h"

struct control_state {
   const struct mygpu_control_key *key;

   /* Global variables. */
   nir_variable *invocation, *location, *patch;
};

static nir_def *
load_input(nir_builder *b, const struct control_state *state, nir_intrinsic_instr *load)
{
   nir_def *offset = mygpu_offset_in_vertex(b, state->key->input_slots, load);
   if (!offset)
      return nir_imm_zero(b, load->def.num_components, 32);

   nir_def *vertex = mygpu_patch_vertex(b, &state->key->assembly, nir_load_var(b, state->location),
                                        load->src[0].ssa);
   return mygpu_load_input(b, nir_iadd(b, vertex, offset), 0, load->def.num_components);
}

static nir_def *
output_address(nir_builder *b, const struct control_state *state, nir_intrinsic_instr *intr)
{
   const struct mygpu_patch_layout *layout = &state->key->output;

   return nir_iadd(b, nir_load_var(b, state->patch),
                   mygpu_offset_in_patch(b, layout, nir_imm_int(b, layout->vertices), intr));
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct control_state *state = data;
   nir_def *value;

   b->cursor = nir_before_instr(&intr->instr);
   switch (intr->intrinsic) {
   case nir_intrinsic_store_output:
   case nir_intrinsic_store_per_vertex_output:
      nir_store_global(b, output_address(b, state, intr), 4, intr->src[0].ssa,
                       nir_intrinsic_write_mask(intr));
      nir_instr_remove(&intr->instr);
      return true;
   case nir_intrinsic_load_output:
   case nir_intrinsic_load_per_vertex_output:
      value = nir_load_global(b, output_address(b, state, intr), 4, intr->def.num_components, 32);
      break;
   case nir_intrinsic_load_per_vertex_input:
      value = load_input(b, state, intr);
      break;
   case nir_intrinsic_load_invocation_id:
      value = nir_load_var(b, state->invocation);
      break;
   case nir_intrinsic_load_primitive_id:
      value = nir_channel(b, nir_load_var(b, state->location), 0);
      break;
   case nir_intrinsic_load_patch_vertices_in:
      value = nir_imm_int(b, state->key->assembly.patch_vertices);
      break;
   default:
      return false;
   }
   nir_def_replace(&intr->def, value);
   return true;
}

static void
lower_shader(const struct mygpu_shader_source *source, struct control_state *state, unsigned lanes)
{
   nir_shader *nir = source->nir;

   mygpu_lower_variables(nir);
   state->invocation = mygpu_global_variable(nir, "invocation", 1);
   state->location = mygpu_global_variable(nir, "location", 3);
   state->patch = mygpu_global_variable(nir, "patch", 1);

   mygpu_take_turns(nir, &(struct mygpu_turns){.lanes = lanes,
                                               .count = state->key->output.vertices,
                                               .last_lanes = lanes,
                                               .turn = state->invocation});
   nir_shader_intrinsics_pass(nir, lower_intrinsic, nir_metadata_none, state);
   mygpu_lower_resources(source, false);
}

static void
copy_vertices(nir_builder *b, const struct mygpu_control_key *key, nir_def *location,
              nir_def *patch)
{
   unsigned size = mygpu_vertex_size(key->input_slots);
   struct mygpu_loop corners = mygpu_begin_loop(
      b, nir_imm_int(b, 0), nir_imm_int(b, key->output.vertices), nir_imm_int(b, 1));
   nir_def *from = mygpu_patch_vertex(b, &key->assembly, location, corners.index);
   nir_def *to = nir_iadd(b, patch, nir_imul_imm(b, corners.index, size));

   for (unsigned at = 0; at < size; at += 16)
      mygpu_store_words(b, to, mygpu_patch_vertices_offset(&key->output) + at,
                        mygpu_load_input(b, from, at, 4));
   corners.loop->control = nir_loop_control_dont_unroll;
   mygpu_end_loop(b, &corners);
}

nir_shader *
mygpu_build_control(const struct mygpu_shader_source *source, const struct mygpu_control_key *key,
                    unsigned lanes)
{
   struct control_state state = {.key = key};
   nir_cf_list body;

   if (source)
      lower_shader(source, &state, lanes);

   nir_builder builder =
                  source ? mygpu_lift_body(source->nir, &body) : mygpu_begin_kernel("control"),
               *b = &builder;
   struct mygpu_loop items = mygpu_begin_items(b, lanes);
   nir_def *location = mygpu_locate_patch(b, &key->assembly, items.index);
   nir_def *patch = nir_iadd(b, mygpu_arg(b, control, patches),
                             nir_imul_imm(b, items.index, mygpu_patch_size(&key->output)));

   mygpu_store_words(b, patch, offsetof(struct mygpu_patch, id), nir_channel(b, location, 0));
   for (unsigned i = 0; i < MYGPU_LEVELS; i++)
      mygpu_store_words(b, patch, offsetof(struct mygpu_patch, levels[i]),
                        mygpu_arg(b, control, default_levels[i]));

   if (source) {
      mygpu_assign(b, state.location, location);
      mygpu_assign(b, state.patch, patch);
      mygpu_insert_body(b, &body);
   } else {
      copy_vertices(b, key, location, patch);
   }

   nir_def *counts = nir_iadd(b, mygpu_arg(b, control, counts),
                              nir_imul_imm(b, items.index, sizeof(struct mygpu_patch_counts)));
   mygpu_store_words(b, counts, 0, mygpu_divide_patch(b, &key->domain, patch));
   mygpu_end_loop(b, &items);
   return mygpu_finish_shader_kernel(b->shader);
}
