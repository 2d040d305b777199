/* SPDX-License-Identifier: MIT */

/*
 * Puts off an instruction until the first use in its block, if waiting ties up no register. That
 * holds for loads and for what is computed from loop invariants, such as a shader's inputs.
 *
 * It also puts off the step of a loop's variable, which can then overwrite the old value.
 */

#include "vxir_liveness.h"

/* Bounds the recursion. */
#define MAX_HEIGHT 16
/* A value with this many uses is likely to stay live anyway. */
#define MANY_USES 4

struct deferrer {
   struct vxir_program *program;
   struct vxir_uses *uses;
   struct vxir_block *block;
   unsigned *live_out;
   /* For a value whose instruction is waiting, the height of its tree of waiting instructions. */
   uint8_t *height;
   /* For the value that a phi takes from a back edge, that phi's. */
   vxir_value *replaces;
   struct list_head waiting;
   struct util_dynarray wanted;
};

/* Returns 0 for an instruction that should stay. */
static unsigned
waiting_height(const struct deferrer *d, const struct vxir_instr *instr)
{
   unsigned height = 1;

   if (instr->mobility > VXIR_GUARDED)
      return 0;

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      vxir_value src = instr->src[s];
      unsigned uses = vxir_num_uses(d->uses, src);
      bool is_free = !vxir_is_temporary(d->program, src) || d->live_out[src] == d->block->end ||
                     d->replaces[instr->dst] == src || uses >= MANY_USES ||
                     (d->height[src] && uses == 1);

      if (!is_free)
         return 0;
      height = MAX2(height, d->height[src] + 1u);
   }
   return height <= MAX_HEIGHT ? height : 0;
}

static void
place(struct deferrer *d, struct vxir_instr *instr)
{
   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      if (d->height[instr->src[s]])
         place(d, vxir_info(d->program, instr->src[s])->def);
   }

   d->height[instr->dst] = 0;
   list_del(&instr->link);
   list_addtail(&instr->link, &d->block->instrs);
}

/* Starting from the values that later blocks want keeps each tree together. */
static void
place_waiting(struct deferrer *d)
{
   util_dynarray_foreach(&d->wanted, vxir_value, value) {
      if (d->height[*value])
         place(d, vxir_info(d->program, *value)->def);
   }
   util_dynarray_clear(&d->wanted);

   while (!list_is_empty(&d->waiting))
      place(d, list_first_entry(&d->waiting, struct vxir_instr, link));
}

static void
defer_in_block(struct deferrer *d)
{
   struct list_head original;
   unsigned counts[VXIR_FILES];

   vxir_mark_live_out(d->program, d->block, d->live_out, counts);
   list_replace(&d->block->instrs, &original);
   list_inithead(&d->block->instrs);

   list_for_each_entry_safe(struct vxir_instr, instr, &original, link) {
      unsigned height = waiting_height(d, instr);

      if (height) {
         d->height[instr->dst] = height;
         list_del(&instr->link);
         list_addtail(&instr->link, &d->waiting);
         if (d->live_out[instr->dst] == d->block->end && !d->replaces[instr->dst])
            util_dynarray_append(&d->wanted, vxir_value, instr->dst);
         continue;
      }

      if (instr->mobility == VXIR_CONTROL && instr->op != MYGPU_OP_JOIN)
         place_waiting(d);
      place(d, instr);
   }
   place_waiting(d);
}

void
vxir_opt_defer(struct vxir_program *program)
{
   unsigned values = vxir_num_values(program);
   struct deferrer d = {.program = program, .uses = vxir_find_uses(program)};

   d.live_out = rzalloc_array(d.uses, unsigned, values);
   d.height = rzalloc_array(d.uses, uint8_t, values);
   d.replaces = rzalloc_array(d.uses, vxir_value, values);
   list_inithead(&d.waiting);
   util_dynarray_init(&d.wanted, d.uses);

   vxir_foreach_block(program, block) {
      vxir_foreach_phi(block, phi) {
         for (unsigned p = 1; vxir_is_loop_header(block) && p < vxir_num_preds(block); p++)
            d.replaces[phi->src[p]] = phi->dst;
      }

      d.block = block;
      defer_in_block(&d);
   }

   ralloc_free(d.uses);
}
