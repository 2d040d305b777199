/* SPDX-License-Identifier: MIT */
/* Finding a patch, and what is in it. */

#include "mygpu/pipeline/kernel/kernel_table.h"
#include "tessellation_private.h"

/* A slot of an array that was never written reads the position instead. */
nir_def *
mygpu_offset_in_vertex(nir_builder *b, uint64_t slots, nir_intrinsic_instr *intr)
{
   nir_io_semantics io = nir_intrinsic_io_semantics(intr);
   uint32_t offsets[64] = {0};

   if (!(slots & BITFIELD64_RANGE(io.location, io.num_slots)))
      return NULL;

   for (unsigned i = 0; i < io.num_slots; i++) {
      if (slots & BITFIELD64_BIT(io.location + i))
         offsets[i] = mygpu_slot_offset(slots, io.location + i);
   }

   nir_def *offset = io.num_slots == 1 ? nir_imm_int(b, offsets[0])
                                       : mygpu_load_from_table(b, offsets, 4 * io.num_slots,
                                                               nir_get_io_offset_src(intr)->ssa);
   return nir_iadd_imm(b, offset, 4 * nir_intrinsic_component(intr));
}

nir_def *
mygpu_offset_in_patch(nir_builder *b, const struct mygpu_patch_layout *layout, nir_def *vertices,
                      nir_intrinsic_instr *intr)
{
   const nir_src *vertex = nir_get_io_arrayed_index_src(intr);
   unsigned slot = mygpu_io_slot(intr), component = 4 * nir_intrinsic_component(intr);

   if (vertex) {
      nir_def *offset = mygpu_offset_in_vertex(b, layout->vertex_slots, intr);
      if (!offset)
         return NULL;

      nir_def *index =
         nir_bcsel(b, nir_ult(b, vertex->ssa, vertices), vertex->ssa, nir_imm_int(b, 0));
      return nir_iadd(b, nir_imul_imm(b, index, mygpu_vertex_size(layout->vertex_slots)),
                      nir_iadd_imm(b, offset, mygpu_patch_vertices_offset(layout)));
   }

   if (slot == VARYING_SLOT_TESS_LEVEL_OUTER || slot == VARYING_SLOT_TESS_LEVEL_INNER) {
      unsigned first = slot == VARYING_SLOT_TESS_LEVEL_INNER ? MYGPU_FIRST_INNER_LEVEL : 0;
      return nir_imm_int(b, offsetof(struct mygpu_patch, levels[first]) + component);
   }

   if (slot - VARYING_SLOT_PATCH0 >= layout->patch_slots)
      return NULL;

   nir_def *index = nir_iadd_imm(b, nir_get_io_offset_src(intr)->ssa, slot - VARYING_SLOT_PATCH0);
   return nir_iadd_imm(b, nir_imul_imm(b, nir_umin_imm(b, index, layout->patch_slots - 1), 16),
                       sizeof(struct mygpu_patch) + component);
}

static nir_def *
start_of(nir_builder *b, nir_def *patch)
{
   return nir_iadd(b, mygpu_arg(b, tessellation, starts),
                   nir_imul_imm(b, patch, sizeof(struct mygpu_patch_start)));
}

/* Searches for the last patch that starts no later than the item. */
struct tessellation_item
mygpu_find_patch(nir_builder *b, nir_def *item, unsigned field)
{
   nir_variable *first = mygpu_variable(b, "first", nir_imm_int(b, 0));
   nir_variable *count = mygpu_variable(b, "count", mygpu_arg(b, tessellation, patch_count));

   nir_push_loop(b);
   nir_def *half = nir_ushr_imm(b, nir_load_var(b, count), 1);
   nir_break_if(b, nir_ieq_imm(b, half, 0));

   nir_def *middle = nir_iadd(b, nir_load_var(b, first), half);
   nir_def *is_later = nir_uge(b, item, mygpu_load_input(b, start_of(b, middle), field, 1));
   mygpu_assign(b, first, nir_bcsel(b, is_later, middle, nir_load_var(b, first)));
   mygpu_assign(b, count, nir_isub(b, nir_load_var(b, count), half));
   nir_pop_loop(b, NULL);

   nir_def *patch = nir_load_var(b, first), *start = start_of(b, patch);
   return (struct tessellation_item){
      .patch = nir_imad(b, patch, mygpu_arg(b, tessellation, patch_size),
                        mygpu_arg(b, tessellation, patches)),
      .start = start,
      .number = nir_isub(b, item, mygpu_load_input(b, start, field, 1)),
   };
}
