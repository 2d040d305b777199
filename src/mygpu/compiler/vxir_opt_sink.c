/* SPDX-License-Identifier: MIT */

/*
 * Moves an instruction into the if that holds all its uses, so that it runs less often, and the
 * step of a loop's variable to the loop's end, where it can overwrite the old value.
 *
 * A hoisted load goes back into a loop that has no register for it, where it would be stored to
 * scratch only to be loaded from there.
 */

#include "vxir.h"

/* A guess at the registers in each file that a loop's own values leave for its invariants. */
#define INVARIANT_REGISTERS 20

/* How many more invariants a loop uses than will get registers. */
struct crowding {
   int excess[VXIR_FILES];
};

/* Keeps, for each value, the nearest block that dominates its uses. */
static void
add_use(const struct vxir_program *program, struct vxir_block **users, vxir_value value,
        struct vxir_block *block)
{
   if (!vxir_is_temporary(program, value))
      return;

   struct vxir_block *common = users[value] ? users[value] : block;
   while (!vxir_dominates(common, block))
      common = common->idom;
   users[value] = common;
}

/* Code on the empty side of a split would cost a jump, and warps that diverge would still run it.
 */
static bool
is_worth_filling(const struct vxir_block *block)
{
   if (!list_is_empty(&block->instrs))
      return true;
   if (!block->idom->succ[1] || list_is_singular(&block->idom->instrs))
      return block->idom->succ[1];

   const struct list_head *before_branch = vxir_last_instr(block->idom)->link.prev;
   return list_entry(before_branch, struct vxir_instr, link)->op != MYGPU_OP_SPLIT;
}

static struct vxir_block *
choose_block(struct vxir_block *home, struct vxir_block *user)
{
   for (struct vxir_block *block = user; block && block != home; block = block->idom) {
      if (block->loop == home->loop && block->frequency < home->frequency &&
          is_worth_filling(block))
         return block;
   }
   return home;
}

static bool
steps_loop(const struct vxir_program *program, const struct vxir_instr *instr,
           const struct vxir_block *home, const struct vxir_block *user)
{
   if (!user || !home->loop || user->succ[0] != home->loop->header || user->loop != home->loop ||
       list_is_empty(&user->instrs))
      return false;

   const struct vxir_value_info *variable = vxir_info(program, instr->src[0]);
   return variable->block == home->loop->header && !variable->def &&
          (!vxir_is_temporary(program, instr->src[1]) ||
           vxir_info(program, instr->src[1])->block->index < home->loop->header->index);
}

static struct crowding
measure_crowding(const struct vxir_program *program, const struct vxir_loop *loop, unsigned *marks)
{
   struct crowding crowding = {{-INVARIANT_REGISTERS, -INVARIANT_REGISTERS}};

   for (unsigned i = loop->header->index; i <= loop->last->index; i++) {
      if (!vxir_is_hot_in(vxir_block_at(program, i), loop))
         continue;

      vxir_foreach_instr(vxir_block_at(program, i), instr) {
         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
            const struct vxir_value_info *info = vxir_info(program, instr->src[s]);

            if (vxir_is_virtual(instr->src[s]) && marks[instr->src[s]] != loop->header->index &&
                (!info->block || info->block->index < loop->header->index)) {
               marks[instr->src[s]] = loop->header->index;
               crowding.excess[info->file]++;
            }
         }
      }
   }
   return crowding;
}

/* By the index of the loop's header. */
static struct crowding *
measure_loops(const struct vxir_program *program, void *context)
{
   struct crowding *loops = ralloc_array(context, struct crowding, vxir_num_blocks(program));
   unsigned *marks = rzalloc_array(context, unsigned, vxir_num_values(program));

   vxir_foreach_block(program, block) {
      if (vxir_is_loop_header(block))
         loops[block->index] = measure_crowding(program, block->loop, marks);
   }
   return loops;
}

static bool
returns_to_loop(const struct vxir_program *program, const struct vxir_instr *instr,
                const struct vxir_block *home, const struct vxir_block *user,
                struct crowding *loops)
{
   if (mygpu_opcode_infos[instr->op].format != MYGPU_ISA_FORMAT_LOAD || !user || !user->loop ||
       user->loop->header->index <= home->index)
      return false;

   return loops[user->loop->header->index].excess[vxir_file_of(program, instr->dst)]-- > 0;
}

void
vxir_opt_sink(struct vxir_program *program)
{
   struct vxir_block **users = rzalloc_array(NULL, struct vxir_block *, vxir_num_values(program));
   struct crowding *loops = measure_loops(program, users);

   vxir_foreach_block(program, block) {
      vxir_foreach_phi(block, phi) {
         for (unsigned p = 0; p < vxir_num_preds(block); p++)
            add_use(program, users, phi->src[p], vxir_pred(block, p));
      }
   }

   for (unsigned i = vxir_num_blocks(program); i-- > 0;) {
      struct vxir_block *block = vxir_block_at(program, i);

      vxir_foreach_instr_rev_safe(block, instr) {
         struct vxir_block *target = block;

         if (instr->mobility <= VXIR_GUARDED) {
            struct vxir_block *user = users[instr->dst];

            if (steps_loop(program, instr, block, user) ||
                returns_to_loop(program, instr, block, user, loops))
               target = user;
            else
               target = choose_block(block, user);
         }
         if (target != block) {
            struct vxir_builder b = vxir_after_join(program, target);
            vxir_move_instr(&b, instr);
         }

         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
            add_use(program, users, instr->src[s], target);
      }
   }

   ralloc_free(users);
}
