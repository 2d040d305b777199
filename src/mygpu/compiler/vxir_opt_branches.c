/* SPDX-License-Identifier: MIT */

/*
 * Removes jumps, each of which stalls the warp. Edges skip empty blocks, and a jump to a short
 * block that ends in a branch becomes a copy of it, which puts a loop's test at the bottom:
 *
 *    top:  bge i, n, out                 bge i, n, out
 *          ...                 ->  body: ...
 *          j top                         blt i, n, body
 *
 * Only the blocks' order and successors are valid afterwards.
 */

#include "vxir.h"

#define MAX_COPIED_INSTRS 8

/* Stopping at a back edge keeps an empty endless loop from being followed for ever. */
static struct vxir_block *
skip_empty(struct vxir_block *block)
{
   while (block && list_is_empty(&block->instrs) && block->succ[0]) {
      if (block->succ[0]->index <= block->index)
         return block->succ[0];
      block = block->succ[0];
   }
   return block;
}

static void
thread_edges(struct vxir_program *program)
{
   for (unsigned i = vxir_num_blocks(program); i-- > 0;) {
      struct vxir_block *block = vxir_block_at(program, i);

      block->succ[0] = skip_empty(block->succ[0]);
      block->succ[1] = skip_empty(block->succ[1]);

      if (block->succ[1] && block->succ[0] == block->succ[1]) {
         list_del(&vxir_last_instr(block)->link);
         block->succ[1] = NULL;
      }
   }
}

static void
remove_unreached(struct vxir_program *program)
{
   bool *reached = rzalloc_array(NULL, bool, vxir_num_blocks(program));
   struct vxir_block **blocks = util_dynarray_begin(&program->blocks);
   unsigned kept = 0;

   reached[0] = true;
   vxir_foreach_block(program, block) {
      for (unsigned s = 0; s < 2 && block->succ[s]; s++)
         reached[block->succ[s]->index] = true;
   }

   vxir_foreach_block(program, block) {
      if (reached[block->index])
         blocks[kept++] = block;
   }

   program->blocks.size = kept * sizeof(*blocks);
   for (unsigned i = 0; i < kept; i++)
      blocks[i]->index = i;
   ralloc_free(reached);
}

static bool
is_short(const struct vxir_block *block)
{
   unsigned count = 0;

   vxir_foreach_instr(block, instr) {
      if (++count > MAX_COPIED_INSTRS)
         return false;
   }
   return true;
}

static void
copy_jump_target(struct vxir_program *program, struct vxir_block *block)
{
   const struct vxir_block *target = block->succ[0];
   struct vxir_builder b = vxir_at_end(program, block);

   if (!block->loop || !target || block->succ[1] || target->index == block->index + 1 ||
       !target->succ[1] || !is_short(target))
      return;

   vxir_foreach_instr(target, instr) {
      struct vxir_instr *copy =
         vxir_insert(&b, instr->op, instr->dst, instr->src[0], instr->src[1], instr->imm);

      copy->src[2] = instr->src[2];
      copy->mobility = instr->mobility;
   }
   block->succ[0] = target->succ[0];
   block->succ[1] = target->succ[1];
}

/* Afterwards the second successor is the next block or, failing that, the rarer one. */
static void
orient_branch(struct vxir_block *block)
{
   struct vxir_block *taken = block->succ[0], *other = block->succ[1];

   if (!other || other->index == block->index + 1)
      return;
   if (taken->index != block->index + 1 && taken->frequency >= other->frequency)
      return;

   struct vxir_instr *branch = vxir_last_instr(block);
   branch->op = vxir_opposite_branch(branch->op);
   block->succ[0] = other;
   block->succ[1] = taken;
}

void
vxir_opt_branches(struct vxir_program *program)
{
   thread_edges(program);
   remove_unreached(program);

   vxir_foreach_block(program, block) {
      copy_jump_target(program, block);
      orient_branch(block);
   }
}
