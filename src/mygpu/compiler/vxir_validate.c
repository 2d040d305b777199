/* SPDX-License-Identifier: MIT */

/* Checks the rules that the passes rely on. */

#include "vxir.h"

struct validator {
   const struct vxir_program *program;
   bool allocated;
   bool *defined;
   const char *error;
};

static void
require(struct validator *v, bool holds, const char *error)
{
   if (!holds && !v->error)
      v->error = error;
}

static void
check_file(struct validator *v, vxir_value value, enum mygpu_isa_file file)
{
   if (file == MYGPU_ISA_FILE_N) {
      require(v, value == VXIR_ZERO, "an operand that the opcode lacks");
   } else {
      bool is_float = vxir_file_of(v->program, value) == VXIR_FLOAT;
      require(v, is_float == (file == MYGPU_ISA_FILE_F), "an operand in the wrong file");
   }
   require(v, !v->allocated || !vxir_is_virtual(value), "an operand with no register");
}

static void
check_use(struct validator *v, vxir_value value, const struct vxir_block *block)
{
   if (vxir_is_temporary(v->program, value)) {
      require(v, v->defined[value] && vxir_dominates(vxir_info(v->program, value)->block, block),
              "a use that its definition does not dominate");
   }
}

static void
check_def(struct validator *v, vxir_value value, const struct vxir_block *block,
          const struct vxir_instr *instr)
{
   const struct vxir_value_info *info = vxir_info(v->program, value);

   require(v, vxir_is_temporary(v->program, value), "a definition of a constant or register");
   require(v, !v->defined[value], "a value defined twice");
   require(v, info->block == block && info->def == instr, "a stale record of a definition");
   v->defined[value] = true;
}

static void
check_instr(struct validator *v, const struct vxir_block *block, const struct vxir_instr *instr)
{
   if (vxir_is_linkage(instr)) {
      check_use(v, instr->src[0], block);
      if (instr->op == VXIR_OP_ENTRY) {
         require(v, instr->link.prev == &block->instrs, "an entry within a block");
         if (!v->allocated)
            check_def(v, instr->dst, block, instr);
      }
      return;
   }
   if (vxir_is_spill_or_reload(instr)) {
      require(v, v->allocated, "a spill or reload before allocation");
      return;
   }

   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[instr->op];
   bool ends_block = block->succ[1] && instr == vxir_last_instr(block);

   require(v, mygpu_isa_imm_fits(instr->op, instr->imm), "an immediate out of range");
   require(v, (info->format == MYGPU_ISA_FORMAT_B) == ends_block, "a misplaced or missing branch");

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      check_file(v, instr->src[s], info->rs[s]);
      check_use(v, instr->src[s], block);
   }

   check_file(v, instr->dst, info->rd);
   if (v->allocated)
      return;

   if (info->rd != MYGPU_ISA_FILE_N)
      check_def(v, instr->dst, block, instr);
   if (instr->op == MYGPU_OP_JOIN)
      require(v, instr->link.prev == &block->instrs, "a join within a block");
   else if (instr->mobility == VXIR_CONTROL && !ends_block)
      require(v, instr->link.next == block->instrs.prev, "a split or pred with no branch");
}

static void
check_edge(struct validator *v, const struct vxir_block *block, const struct vxir_block *succ)
{
   unsigned index = vxir_pred_index(succ, block);

   require(v, !block->succ[1] || vxir_num_preds(succ) == 1, "a critical edge");

   vxir_foreach_phi(succ, phi) {
      vxir_value src = phi->src[index];

      check_use(v, src, block);
      require(v,
              src == VXIR_UNDEFINED ||
                 vxir_file_of(v->program, src) == vxir_file_of(v->program, phi->dst),
              "a phi between files");
   }
}

const char *
vxir_validate(const struct vxir_program *program, bool allocated)
{
   struct validator v = {
      .program = program,
      .allocated = allocated,
      .defined = rzalloc_array(NULL, bool, vxir_num_values(program)),
   };

   vxir_foreach_block(program, block) {
      require(&v, !block->succ[1] || !list_is_empty(&block->instrs), "a missing branch");

      if (!allocated) {
         vxir_foreach_phi(block, phi)
            check_def(&v, phi->dst, block, NULL);
      }
      vxir_foreach_instr(block, instr)
         check_instr(&v, block, instr);
      for (unsigned s = 0; !allocated && s < 2 && block->succ[s]; s++)
         check_edge(&v, block, block->succ[s]);
   }

   ralloc_free(v.defined);
   return v.error;
}
