/* SPDX-License-Identifier: MIT */

/* Works out VXIR_SCRATCH as late as it can, so that a block that finds no work never does. */

#include "vxir.h"

static bool
uses_scratch(const struct vxir_block *block)
{
   vxir_foreach_instr(block, instr) {
      for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
         if (instr->src[s] == VXIR_SCRATCH)
            return true;
      }
   }
   return false;
}

/* The last block outside all loops that comes before every use, or NULL. */
static struct vxir_block *
choose_block(const struct vxir_program *program)
{
   struct vxir_block *common = NULL;

   vxir_foreach_block(program, block) {
      if (!uses_scratch(block))
         continue;
      common = common ? common : block;
      while (common->loop || !vxir_dominates(common, block))
         common = common->idom;
   }
   return common;
}

void
vxir_place_scratch(struct vxir_program *program)
{
   const vxir_value scratch = VXIR_SCRATCH, temp = VXIR_INT_TEMP;
   struct vxir_block *block = choose_block(program);
   if (!block)
      return;

   struct vxir_builder b = vxir_after_join(program, block);
   vxir_insert(&b, MYGPU_OP_CSRR, scratch, VXIR_ZERO, VXIR_ZERO, MYGPU_CSR_BLOCK_ID_X);
   vxir_load_immediate(&b, temp, program->info.scratch_size);
   vxir_insert(&b, MYGPU_OP_MUL, scratch, scratch, temp, 0);

   /* VXIR_ARGUMENTS may be the lane's own. */
   vxir_insert(&b, MYGPU_OP_CSRR, temp, VXIR_ZERO, VXIR_ZERO, MYGPU_CSR_ARGUMENT);
   vxir_insert(&b, MYGPU_OP_LW, temp, temp, VXIR_ZERO, MYGPU_ARG_SCRATCH_ADDRESS);
   vxir_insert(&b, MYGPU_OP_ADD, scratch, scratch, temp, 0);

   vxir_insert(&b, MYGPU_OP_CSRR, temp, VXIR_ZERO, VXIR_ZERO, MYGPU_CSR_LANE);
   vxir_insert(&b, MYGPU_OP_SLLI, temp, temp, VXIR_ZERO, 2);
   vxir_insert(&b, MYGPU_OP_ADD, scratch, scratch, temp, 0);
   if (program->scratch_origin) {
      vxir_load_immediate(&b, temp, program->scratch_origin);
      vxir_insert(&b, MYGPU_OP_ADD, scratch, scratch, temp, 0);
   }
}
