/* SPDX-License-Identifier: MIT */

#include "kernel_varyings.h"

#define COLOR_SLOTS (VARYING_BIT_COL0 | VARYING_BIT_COL1 | VARYING_BIT_BFC0 | VARYING_BIT_BFC1)

void
mygpu_declare_outputs(nir_builder *b, struct mygpu_outputs *outputs, uint64_t slots)
{
   outputs->slots = slots;
   u_foreach_bit64(slot, slots)
      outputs->variable[slot] = mygpu_variable(b, "output", nir_imm_vec4(b, 0, 0, 0, 1));
}

void
mygpu_lower_store_output(nir_builder *b, const struct mygpu_outputs *outputs,
                         nir_intrinsic_instr *store)
{
   nir_def *value = store->src[0].ssa;
   unsigned first = nir_intrinsic_component(store);
   nir_def *components[4];

   for (unsigned c = 0; c < 4; c++)
      components[c] =
         nir_channel(b, value, CLAMP(c, first, first + value->num_components - 1) - first);

   nir_store_var(b, outputs->variable[mygpu_io_slot(store)], nir_vec(b, components, 4),
                 nir_intrinsic_write_mask(store) << first);
   nir_instr_remove(&store->instr);
}

void
mygpu_store_vertex(nir_builder *b, const struct mygpu_outputs *outputs, nir_def *address,
                   bool clamp_color)
{
   u_foreach_bit64(slot, outputs->slots) {
      nir_def *value = nir_load_var(b, outputs->variable[slot]);

      if (clamp_color && (BITFIELD64_BIT(slot) & COLOR_SLOTS))
         value = nir_fsat(b, value);
      mygpu_store_words(b, address, mygpu_slot_offset(outputs->slots, slot), value);
   }
}
