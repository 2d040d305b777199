/* SPDX-License-Identifier: MIT */

/* The vertex kernel: each lane fetches a vertex, shades it and stores the outputs. */

#include "mygpu/pipeline/format/mygpu_format.h"
#include "mygpu/pipeline/kernel/kernel_varyings.h"
#include "stage_assemble.h"

struct vertex_state {
   const struct mygpu_vertex_key *key;
   struct mygpu_outputs outputs;
   nir_def *vertex;
   nir_def *instance;
   /* The address of a mygpu_origin, if the key has them. */
   nir_def *origin;
};

#define draw_parameter(b, state, field)                                                \
   ((state)->origin                                                                    \
       ? mygpu_load_input(b, (state)->origin, offsetof(struct mygpu_origin, field), 1) \
       : mygpu_arg(b, vertex, field))

static nir_def *
fetch_attribute(nir_builder *b, const struct vertex_state *state, unsigned index)
{
   const struct mygpu_attribute_key *key = &state->key->attributes[index];
   nir_def *element = state->vertex;

   if (key->format == PIPE_FORMAT_NONE)
      return nir_imm_vec4(b, 0, 0, 0, 1);

   if (key->instanced) {
      nir_def *divisor = mygpu_arg(b, vertex, attributes[index].divisor);
      element = nir_iadd(b, nir_udiv(b, state->instance, divisor),
                         draw_parameter(b, state, base_instance));
   }

   element = nir_bcsel(b, nir_uge(b, mygpu_arg(b, vertex, attributes[index].last), element),
                       element, nir_imm_int(b, 0));
   nir_def *address = nir_imad(b, element, mygpu_arg(b, vertex, attributes[index].stride),
                               mygpu_arg(b, vertex, attributes[index].address));
   nir_def *raw = mygpu_load_raw_texel(b, key->format, address, key->align,
                                       ACCESS_NON_WRITEABLE | ACCESS_CAN_REORDER);
   return mygpu_unpack_texel(b, key->format, raw);
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct vertex_state *state = data;

   b->cursor = nir_before_instr(&intr->instr);

   switch (intr->intrinsic) {
   case nir_intrinsic_load_input: {
      nir_def *value = fetch_attribute(b, state, nir_intrinsic_base(intr));
      unsigned mask = BITFIELD_RANGE(nir_intrinsic_component(intr), intr->def.num_components);

      nir_def_replace(&intr->def, nir_channels(b, value, mask));
      return true;
   }
   case nir_intrinsic_load_vertex_id:
      nir_def_replace(&intr->def, state->vertex);
      return true;
   case nir_intrinsic_load_instance_id:
      nir_def_replace(&intr->def, state->instance);
      return true;
   case nir_intrinsic_load_base_vertex:
      nir_def_replace(&intr->def, draw_parameter(b, state, base_vertex));
      return true;
   case nir_intrinsic_load_base_instance:
      nir_def_replace(&intr->def, draw_parameter(b, state, base_instance));
      return true;
   case nir_intrinsic_load_draw_id:
      nir_def_replace(&intr->def, draw_parameter(b, state, draw_id));
      return true;
   case nir_intrinsic_store_output:
      mygpu_lower_store_output(b, &state->outputs, intr);
      return true;
   default:
      return false;
   }
}

static void
identify_vertex(nir_builder *b, struct vertex_state *state, nir_def *item)
{
   struct mygpu_vertex_place place = mygpu_place_vertex(b, &state->key->assembly, item);

   if (!state->key->assembly.planned) {
      state->vertex = nir_iadd(b, place.index, mygpu_arg(b, vertex, first_vertex));
      state->instance = nir_iadd(b, place.instance, mygpu_arg(b, vertex, first_instance));
      return;
   }

   nir_def *primitive = nir_udiv_imm(b, item, mygpu_primitive_vertices(&state->key->assembly));

   state->origin = nir_iadd(b, mygpu_arg(b, vertex, origins),
                            nir_imul_imm(b, primitive, sizeof(struct mygpu_origin)));
   state->vertex = nir_iadd(b, place.index, draw_parameter(b, state, base_vertex));
   state->instance = mygpu_load_input(b, state->origin, offsetof(struct mygpu_origin, instance), 1);
}

nir_shader *
mygpu_build_vertex(const struct mygpu_shader_source *source, const struct mygpu_vertex_key *key,
                   unsigned lanes)
{
   struct vertex_state state = {.key = key};
   uint64_t slots = source->info->outputs;
   nir_cf_list body;

   mygpu_lower_resources(source, false);

   nir_builder builder = mygpu_lift_body(source->nir, &body), *b = &builder;

   struct mygpu_loop items = mygpu_begin_items(b, lanes);

   identify_vertex(b, &state, items.index);
   mygpu_declare_outputs(b, &state.outputs, slots);
   mygpu_insert_body(b, &body);

   nir_def *offset = nir_imul_imm(b, items.index, mygpu_vertex_size(slots));
   mygpu_store_vertex(b, &state.outputs, nir_iadd(b, mygpu_arg(b, assembly, vertices), offset),
                      key->clamp_color);
   mygpu_end_loop(b, &items);

   nir_shader_intrinsics_pass(b->shader, lower_intrinsic, nir_metadata_none, &state);
   return mygpu_finish_shader_kernel(b->shader);
}
