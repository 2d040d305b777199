/* SPDX-License-Identifier: MIT */

/* Liveness, found by walking back from each use, in time proportional to the size of the answer. */

#include "vxir_liveness.h"

/* With no positions yet, counts. Either way first[v + 1] ends up past the uses of v. */
static void
add_use(struct vxir_uses *uses, vxir_value value, struct vxir_block *block, unsigned position)
{
   if (!vxir_is_virtual(value))
      return;

   unsigned at = uses->first[value + 1]++;
   if (uses->position) {
      uses->position[at] = position;
      uses->block[at] = block;
   }
}

static void
add_all_uses(struct vxir_program *program, struct vxir_uses *uses)
{
   unsigned position = 0;

   vxir_foreach_block(program, block) {
      block->start = ++position;

      vxir_foreach_instr(block, instr) {
         position++;
         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
            add_use(uses, instr->src[s], block, position);
      }

      block->end = ++position;

      if (block->succ[0] && block->succ[0]->phis.size) {
         unsigned index = vxir_pred_index(block->succ[0], block);
         vxir_foreach_phi(block->succ[0], phi)
            add_use(uses, phi->src[index], block, position);
      }
   }
}

struct vxir_uses *
vxir_find_uses(struct vxir_program *program)
{
   struct vxir_uses *uses = rzalloc(NULL, struct vxir_uses);
   unsigned values = vxir_num_values(program), total = 0;

   uses->first = rzalloc_array(uses, unsigned, values + 1);
   add_all_uses(program, uses);

   for (unsigned v = 0; v < values; v++) {
      unsigned count = uses->first[v + 1];
      uses->first[v + 1] = total;
      total += count;
   }

   uses->position = ralloc_array(uses, unsigned, total + 1);
   uses->block = ralloc_array(uses, struct vxir_block *, total + 1);
   add_all_uses(program, uses);
   return uses;
}

static void
make_live_in(struct vxir_block *block, const struct vxir_block *home, vxir_value value,
             struct util_dynarray *pending)
{
   if (block == home ||
       (block->live_in.size && util_dynarray_top(&block->live_in, vxir_value) == value))
      return;

   util_dynarray_append(&block->live_in, vxir_value, value);
   util_dynarray_append(pending, struct vxir_block *, block);
}

void
vxir_find_live_ins(struct vxir_program *program)
{
   struct vxir_uses *uses = vxir_find_uses(program);
   struct util_dynarray pending;

   util_dynarray_init(&pending, uses);
   vxir_foreach_block(program, block)
      util_dynarray_clear(&block->live_in);

   for (vxir_value value = VXIR_REGISTERS; value < vxir_num_values(program); value++) {
      const struct vxir_block *home = vxir_info(program, value)->block;
      if (!home)
         continue;

      for (unsigned u = uses->first[value]; u < uses->first[value + 1]; u++)
         make_live_in(uses->block[u], home, value, &pending);

      while (pending.size) {
         struct vxir_block *block = util_dynarray_pop(&pending, struct vxir_block *);
         for (unsigned p = 0; p < vxir_num_preds(block); p++)
            make_live_in(vxir_pred(block, p), home, value, &pending);
      }
   }

   ralloc_free(uses);
}

static void
mark_live(const struct vxir_program *program, vxir_value value, unsigned mark, unsigned *marks,
          unsigned counts[VXIR_FILES])
{
   if (vxir_is_temporary(program, value) && marks[value] != mark) {
      marks[value] = mark;
      counts[vxir_file_of(program, value)]++;
   }
}

void
vxir_mark_live_out(const struct vxir_program *program, const struct vxir_block *block,
                   unsigned *marks, unsigned counts[VXIR_FILES])
{
   counts[VXIR_INT] = counts[VXIR_FLOAT] = 0;

   for (unsigned s = 0; s < 2 && block->succ[s]; s++) {
      const struct vxir_block *succ = block->succ[s];
      unsigned index = vxir_pred_index(succ, block);

      util_dynarray_foreach(&succ->live_in, vxir_value, value)
         mark_live(program, *value, block->end, marks, counts);
      vxir_foreach_phi(succ, phi)
         mark_live(program, phi->src[index], block->end, marks, counts);
   }
}

struct vxir_pressure *
vxir_find_pressure(const struct vxir_program *program, void *context)
{
   struct vxir_pressure *all =
      ralloc_array(context, struct vxir_pressure, vxir_num_blocks(program));
   unsigned *marks = rzalloc_array(NULL, unsigned, vxir_num_values(program));

   vxir_foreach_block(program, block) {
      unsigned *most = all[block->index].most;
      unsigned live[VXIR_FILES];

      vxir_mark_live_out(program, block, marks, live);
      memcpy(most, live, sizeof(live));

      vxir_foreach_instr_rev_safe(block, instr) {
         if (marks[instr->dst] == block->end)
            live[vxir_file_of(program, instr->dst)]--;
         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
            mark_live(program, instr->src[s], block->end, marks, live);
         for (unsigned file = 0; file < VXIR_FILES; file++)
            most[file] = MAX2(most[file], live[file]);
      }
   }

   ralloc_free(marks);
   return all;
}
