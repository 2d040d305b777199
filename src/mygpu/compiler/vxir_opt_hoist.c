/* SPDX-License-Identifier: MIT */

/*
 * Moves instructions out of the loops in which they are invariant and usually run.
 *
 * Registers set no limit here. A hoisted value that gets none costs one load, which is no more than
 * computing it did. Constants and arguments are not instructions; allocation hoists those.
 */

#include "vxir.h"

static bool
is_invariant(const struct vxir_program *program, const struct vxir_instr *instr,
             const struct vxir_loop *loop)
{
   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      if (vxir_is_temporary(program, instr->src[s]) &&
          vxir_info(program, instr->src[s])->block->index >= loop->header->index)
         return false;
   }
   return true;
}

static bool
can_leave_loop(const struct vxir_program *program, const struct vxir_instr *instr,
               const struct vxir_block *block)
{
   const struct vxir_loop *loop = block->loop;

   if (!loop || !vxir_is_hot_in(block, loop))
      return false;
   if (instr->mobility != VXIR_PURE && (instr->mobility != VXIR_GUARDED || block != loop->header))
      return false;
   return is_invariant(program, instr, loop);
}

void
vxir_opt_hoist(struct vxir_program *program)
{
   vxir_foreach_block(program, block) {
      vxir_foreach_instr_safe(block, instr) {
         struct vxir_block *target = block;

         while (can_leave_loop(program, instr, target))
            target = vxir_pred(target->loop->header, 0);

         if (target != block) {
            struct vxir_builder b = vxir_at_end(program, target);
            vxir_move_instr(&b, instr);
         }
      }
   }
}
