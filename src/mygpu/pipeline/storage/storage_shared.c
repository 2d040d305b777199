/* SPDX-License-Identifier: MIT */
/* A work group's shared memory, which is ordinary memory that one warp has to itself. */

#include "storage_private.h"

static nir_src *
shared_offset(nir_intrinsic_instr *intr)
{
   switch (intr->intrinsic) {
   case nir_intrinsic_load_shared:
   case nir_intrinsic_shared_atomic:
   case nir_intrinsic_shared_atomic_swap:
      return &intr->src[0];
   case nir_intrinsic_store_shared:
      return &intr->src[1];
   default:
      return NULL;
   }
}

/* Constants go to the base, where they cost nothing, and where neighbours share the rest. */
static void
move_constants_to_base(nir_builder *b, nir_intrinsic_instr *intr, nir_src *offset)
{
   nir_scalar sum = nir_scalar_resolved(offset->ssa, 0);

   while (nir_scalar_is_alu(sum) && nir_scalar_alu_op(sum) == nir_op_iadd) {
      unsigned constant = nir_scalar_is_const(nir_scalar_chase_alu_src(sum, 1));
      if (!nir_scalar_is_const(nir_scalar_chase_alu_src(sum, constant)))
         break;

      nir_intrinsic_set_base(intr, nir_intrinsic_base(intr) +
                                      nir_scalar_as_uint(nir_scalar_chase_alu_src(sum, constant)));
      sum = nir_scalar_chase_alu_src(sum, !constant);
   }
   nir_src_rewrite(offset, nir_channel(b, sum.def, sum.comp));
}

static bool
bound_access(nir_builder *b, nir_intrinsic_instr *intr, void *known_bounds)
{
   nir_src *offset = shared_offset(intr);
   if (!offset)
      return false;

   unsigned size = 4 * MAX2(intr->num_components, 1) + nir_intrinsic_base(intr);
   unsigned last = b->shader->info.shared_size - MIN2(size, b->shader->info.shared_size);

   b->cursor = nir_before_instr(&intr->instr);
   if (nir_unsigned_upper_bound(b->shader, known_bounds, nir_get_scalar(offset->ssa, 0), NULL) <=
       last) {
      move_constants_to_base(b, intr, offset);
   } else {
      nir_src_rewrite(
         offset, nir_bcsel(b, nir_ule_imm(b, offset->ssa, last), offset->ssa, nir_imm_int(b, 0)));
   }
   return true;
}

bool
mygpu_nir_bound_shared(nir_shader *nir)
{
   struct hash_table *known_bounds = _mesa_pointer_hash_table_create(NULL);
   bool progress =
      nir_shader_intrinsics_pass(nir, bound_access, nir_metadata_control_flow, known_bounds);

   _mesa_hash_table_destroy(known_bounds, NULL);
   return progress;
}

static bool
lower_access(nir_builder *b, nir_intrinsic_instr *intr, void *base)
{
   const nir_src *offset = shared_offset(intr);
   if (!offset)
      return false;

   b->cursor = nir_before_instr(&intr->instr);
   nir_def *address =
      nir_iadd_imm(b, nir_iadd(b, nir_load_var(b, base), offset->ssa), nir_intrinsic_base(intr));

   if (intr->intrinsic == nir_intrinsic_store_shared)
      nir_store_global(b, address, 4, intr->src[0].ssa, nir_intrinsic_write_mask(intr));
   else if (intr->intrinsic == nir_intrinsic_load_shared)
      nir_def_rewrite_uses(&intr->def,
                           nir_load_global(b, address, 4, intr->def.num_components, 32));
   else
      nir_def_rewrite_uses(&intr->def, mygpu_build_atomic(b, intr, 1, address, nir_imm_true(b)));
   nir_instr_remove(&intr->instr);
   return true;
}

bool
mygpu_nir_lower_shared(nir_shader *nir, nir_variable *base)
{
   return nir_shader_intrinsics_pass(nir, lower_access, nir_metadata_none, base);
}
