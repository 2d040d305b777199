/* SPDX-License-Identifier: MIT */

/* Removes the instructions and phis that no store or branch depends on. */

#include "vxir.h"

struct marker {
   struct vxir_program *program;
   bool *live;
   struct vxir_phi **phi_of;
   struct util_dynarray pending;
};

static void
mark(struct marker *m, const vxir_value *values, unsigned count)
{
   for (unsigned i = 0; i < count; i++) {
      if (vxir_is_temporary(m->program, values[i]) && !m->live[values[i]]) {
         m->live[values[i]] = true;
         util_dynarray_append(&m->pending, vxir_value, values[i]);
      }
   }
}

static void
mark_all(struct marker *m)
{
   vxir_foreach_block(m->program, block) {
      vxir_foreach_phi(block, phi)
         m->phi_of[phi->dst] = phi;
      vxir_foreach_instr(block, instr) {
         if (instr->mobility >= VXIR_STORE)
            mark(m, instr->src, VXIR_MAX_SRCS);
      }
   }

   while (m->pending.size) {
      vxir_value value = util_dynarray_pop(&m->pending, vxir_value);
      const struct vxir_value_info *info = vxir_info(m->program, value);

      if (info->def)
         mark(m, info->def->src, VXIR_MAX_SRCS);
      else
         mark(m, m->phi_of[value]->src, vxir_num_preds(info->block));
   }
}

static void
sweep(struct vxir_block *block, const bool *live)
{
   struct vxir_phi *phis = util_dynarray_begin(&block->phis);
   unsigned kept = 0;

   vxir_foreach_phi(block, phi) {
      if (live[phi->dst])
         phis[kept++] = *phi;
   }
   block->phis.size = kept * sizeof(*phis);

   vxir_foreach_instr_safe(block, instr) {
      if (instr->mobility < VXIR_STORE && !live[instr->dst])
         list_del(&instr->link);
   }
}

void
vxir_opt_dce(struct vxir_program *program)
{
   struct marker m = {program, rzalloc_array(NULL, bool, vxir_num_values(program))};

   m.phi_of = ralloc_array(m.live, struct vxir_phi *, vxir_num_values(program));
   util_dynarray_init(&m.pending, m.live);

   mark_all(&m);
   vxir_foreach_block(program, block)
      sweep(block, m.live);

   ralloc_free(m.live);
}
