/* SPDX-License-Identifier: MIT */

/*
 * The geometry kernel: each lane runs one invocation of the shader. With no atomics to share out
 * space, each has room for all the vertices that it may emit, which also keeps them in order.
 */

#include "mygpu/pipeline/kernel/kernel_varyings.h"
#include "stage_assemble.h"

struct geometry_state {
   const struct mygpu_geometry_key *key;
   struct mygpu_primitive primitive;
   struct mygpu_outputs outputs;
   nir_variable *next_vertex;
   nir_variable *strip_length;
   nir_def *end_vertex;
   nir_def *invocation;
};

static void
store_strip_length(nir_builder *b, nir_def *vertex, nir_def *length)
{
   nir_def *lengths = mygpu_arg(b, geometry, output_strip_lengths);

   mygpu_store_words(b, nir_iadd(b, lengths, nir_imul_imm(b, vertex, 4)), 0, length);
}

static void
emit_vertex(nir_builder *b, const struct geometry_state *state, unsigned stream)
{
   nir_def *vertex = nir_load_var(b, state->next_vertex);

   nir_push_if(b, nir_ult(b, vertex, state->end_vertex));
   {
      nir_def *offset = nir_imul_imm(b, vertex, mygpu_vertex_size(state->outputs.slots));
      nir_def *length = nir_iadd_imm(b, nir_load_var(b, state->strip_length), 1);

      mygpu_store_vertex(b, &state->outputs, nir_iadd(b, mygpu_arg(b, geometry, output), offset),
                         state->key->clamp_color);
      store_strip_length(b, vertex, nir_iadd_imm(b, length, stream << MYGPU_STREAM_SHIFT));
      mygpu_assign(b, state->strip_length, length);
      mygpu_assign(b, state->next_vertex, nir_iadd_imm(b, vertex, 1));
   }
   nir_pop_if(b, NULL);
}

static nir_def *
load_vertex_input(nir_builder *b, const struct geometry_state *state, nir_intrinsic_instr *load)
{
   const struct mygpu_primitive *primitive = &state->primitive;
   uint64_t slots = state->key->input_slots;
   unsigned slot = mygpu_io_slot(load);

   if (!(slots & BITFIELD64_BIT(slot)))
      return nir_imm_zero(b, load->def.num_components, 32);

   nir_def *vertex = nir_select_from_ssa_def_array(b, (nir_def **)primitive->vertices,
                                                   primitive->vertex_count, load->src[0].ssa);
   return mygpu_load_input(b, vertex,
                           mygpu_slot_offset(slots, slot) + 4 * nir_intrinsic_component(load),
                           load->def.num_components);
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct geometry_state *state = data;

   b->cursor = nir_before_instr(&intr->instr);

   switch (intr->intrinsic) {
   case nir_intrinsic_load_per_vertex_input:
      nir_def_replace(&intr->def, load_vertex_input(b, state, intr));
      return true;
   case nir_intrinsic_load_primitive_id:
      nir_def_replace(&intr->def, state->primitive.id);
      return true;
   case nir_intrinsic_load_invocation_id:
      nir_def_replace(&intr->def, state->invocation);
      return true;
   case nir_intrinsic_store_output:
      mygpu_lower_store_output(b, &state->outputs, intr);
      return true;
   case nir_intrinsic_emit_vertex:
      emit_vertex(b, state, nir_intrinsic_stream_id(intr));
      nir_instr_remove(&intr->instr);
      return true;
   case nir_intrinsic_end_primitive:
      mygpu_assign(b, state->strip_length, nir_imm_int(b, 0));
      nir_instr_remove(&intr->instr);
      return true;
   default:
      return false;
   }
}

nir_shader *
mygpu_build_geometry(const struct mygpu_shader_source *source, const struct mygpu_geometry_key *key,
                     unsigned lanes)
{
   struct geometry_state state = {.key = key};
   unsigned max_vertices = source->nir->info.gs.vertices_out;
   unsigned invocations = MAX2(source->nir->info.gs.invocations, 1);
   unsigned room = mygpu_emitted_vertices(source->nir) / invocations;
   nir_cf_list body;

   mygpu_lower_resources(source, false);

   nir_builder builder = mygpu_lift_body(source->nir, &body), *b = &builder;

   struct mygpu_loop items = mygpu_begin_items(b, lanes);
   nir_def *first_vertex = nir_imul_imm(b, items.index, room);

   state.primitive =
      mygpu_assemble(b, &key->assembly, nir_udiv_imm(b, items.index, invocations), true);
   state.invocation = nir_umod_imm(b, items.index, invocations);
   state.end_vertex = nir_iadd_imm(b, first_vertex, max_vertices);
   state.next_vertex = mygpu_variable(b, "next_vertex", first_vertex);
   state.strip_length = mygpu_variable(b, "strip_length", nir_imm_int(b, 0));
   mygpu_declare_outputs(b, &state.outputs, source->info->outputs);
   mygpu_insert_body(b, &body);

   struct mygpu_loop unused =
      mygpu_begin_loop(b, nir_load_var(b, state.next_vertex), nir_iadd_imm(b, first_vertex, room),
                       nir_imm_int(b, 1));
   store_strip_length(b, unused.index, nir_imm_int(b, 0));
   mygpu_end_loop(b, &unused);
   mygpu_end_loop(b, &items);

   nir_shader_intrinsics_pass(b->shader, lower_intrinsic, nir_metadata_none, &state);
   return mygpu_finish_shader_kernel(b->shader);
}
