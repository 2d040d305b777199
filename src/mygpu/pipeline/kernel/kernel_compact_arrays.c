/* SPDX-License-Identifier: MIT */
/*
 * Tessellation levels and clip distances lie four to a slot. With an index that is not constant,
 * NIR gives an access an offset in elements, and this makes it one access for each element.
 */

#include "kernel_builder.h"

static bool
is_compact(gl_varying_slot slot)
{
   return slot == VARYING_SLOT_TESS_LEVEL_OUTER || slot == VARYING_SLOT_TESS_LEVEL_INNER ||
          slot == VARYING_SLOT_CLIP_DIST0 || slot == VARYING_SLOT_CLIP_DIST1;
}

static nir_intrinsic_instr *
access_element(nir_builder *b, const nir_intrinsic_instr *intr, unsigned element)
{
   nir_intrinsic_instr *copy = nir_instr_as_intrinsic(nir_instr_clone(b->shader, &intr->instr));
   nir_io_semantics io = nir_intrinsic_io_semantics(intr);
   unsigned component = nir_intrinsic_component(intr) + element;

   io.location += component / 4;
   io.num_slots = 1;
   nir_intrinsic_set_io_semantics(copy, io);
   nir_intrinsic_set_component(copy, component % 4);
   *nir_get_io_offset_src(copy) = nir_src_for_ssa(nir_imm_int(b, 0));
   nir_builder_instr_insert(b, &copy->instr);
   return copy;
}

static bool
lower_access(nir_builder *b, nir_intrinsic_instr *intr, UNUSED void *data)
{
   if (!nir_intrinsic_has_io_semantics(intr) || !nir_get_io_offset_src(intr))
      return false;

   nir_io_semantics io = nir_intrinsic_io_semantics(intr);
   if (!is_compact(io.location) || io.num_slots == 1)
      return false;

   nir_def *index = nir_get_io_offset_src(intr)->ssa, *value = NULL;
   b->cursor = nir_before_instr(&intr->instr);
   for (unsigned element = 0; element < io.num_slots; element++) {
      nir_def *chosen = nir_ieq_imm(b, index, element);

      if (nir_intrinsic_infos[intr->intrinsic].has_dest) {
         nir_def *loaded = &access_element(b, intr, element)->def;
         value = value ? nir_bcsel(b, chosen, loaded, value) : loaded;
      } else {
         nir_push_if(b, chosen);
         access_element(b, intr, element);
         nir_pop_if(b, NULL);
      }
   }

   if (value)
      nir_def_rewrite_uses(&intr->def, value);
   nir_instr_remove(&intr->instr);
   return true;
}

void
mygpu_lower_compact_arrays(nir_shader *nir)
{
   /* The other stages have no such index left. */
   if (nir->info.stage == MESA_SHADER_TESS_CTRL || nir->info.stage == MESA_SHADER_TESS_EVAL)
      nir_shader_intrinsics_pass(nir, lower_access, nir_metadata_none, NULL);
}
