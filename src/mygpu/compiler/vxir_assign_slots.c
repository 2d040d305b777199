/* SPDX-License-Identifier: MIT */

/* Gives spilled values their slots. The busiest slots come first, where offsets reach them. */

#include <stdlib.h>

#include "vxir.h"

/* The first and last place, counted in instructions, at which a slot's contents matter. */
struct lifetime {
   vxir_value value;
   unsigned start, end;
};

static void
extend(struct lifetime *lifetimes, vxir_value value, unsigned position)
{
   struct lifetime *lifetime = &lifetimes[value];

   if (!lifetime->value)
      *lifetime = (struct lifetime){value, position, position};
   lifetime->end = position;
}

/* A value that a back edge carries must last until that edge. */
static void
extend_round_loop(const struct vxir_block *header, struct lifetime *lifetimes, unsigned position)
{
   util_dynarray_foreach(&header->live_in, vxir_value, value) {
      if (lifetimes[*value].value)
         extend(lifetimes, *value, position);
   }
   vxir_foreach_phi(header, phi) {
      if (lifetimes[phi->dst].value)
         extend(lifetimes, phi->dst, position);
   }
}

static void
find_lifetimes(const struct vxir_program *program, struct lifetime *lifetimes)
{
   unsigned position = 0, subroutines_end = 0;

   vxir_foreach_block(program, block) {
      /* No store marks the start of a phi whose first source is undefined. */
      vxir_foreach_phi(block, phi) {
         if (vxir_info(program, phi->dst)->spilled)
            extend(lifetimes, phi->dst, ++position);
      }
      vxir_foreach_instr(block, instr) {
         if (vxir_is_spill_or_reload(instr) && vxir_is_temporary(program, instr->imm))
            extend(lifetimes, instr->imm, ++position);
         if (instr->op == VXIR_OP_RETURN)
            subroutines_end = position;
      }
      if (block->succ[0] && block->succ[0]->index <= block->index)
         extend_round_loop(block->succ[0], lifetimes, ++position);
   }

   /* A subroutine may run at any time. */
   for (vxir_value value = 0; subroutines_end && value < vxir_num_values(program); value++) {
      if (lifetimes[value].value && lifetimes[value].start <= subroutines_end)
         lifetimes[value].end = UINT_MAX;
   }
}

struct event {
   unsigned position;
   bool ends;
   vxir_value value;
};

static int
earliest_first(const void *left, const void *right)
{
   const struct event *a = left, *b = right;

   if (a->position != b->position)
      return a->position < b->position ? -1 : 1;
   if (a->ends != b->ends)
      return a->ends ? 1 : -1;
   return a->value < b->value ? -1 : 1;
}

/* Returns the number of slots. */
static unsigned
share_slots(struct vxir_program *program)
{
   unsigned values = vxir_num_values(program), count = 0, slots = 0;
   struct lifetime *lifetimes = rzalloc_array(NULL, struct lifetime, values);
   struct event *events = ralloc_array(lifetimes, struct event, 2 * (size_t)values);
   struct util_dynarray unused;

   find_lifetimes(program, lifetimes);
   for (vxir_value value = VXIR_REGISTERS; value < values; value++) {
      if (lifetimes[value].value) {
         events[count++] = (struct event){lifetimes[value].start, false, value};
         events[count++] = (struct event){lifetimes[value].end, true, value};
      }
   }
   qsort(events, count, sizeof(*events), earliest_first);

   util_dynarray_init(&unused, lifetimes);
   for (unsigned i = 0; i < count; i++) {
      uint32_t *slot = &vxir_info(program, events[i].value)->bits;

      if (events[i].ends)
         util_dynarray_append(&unused, uint32_t, *slot);
      else
         *slot = unused.size ? util_dynarray_pop(&unused, uint32_t) : slots++;
   }

   ralloc_free(lifetimes);
   return slots;
}

struct slot {
   unsigned number;
   float accesses;
};

static int
busiest_first(const void *left, const void *right)
{
   const struct slot *a = left, *b = right;

   if (a->accesses != b->accesses)
      return a->accesses > b->accesses ? -1 : 1;
   return a->number < b->number ? -1 : 1;
}

void
vxir_assign_slots(struct vxir_program *program)
{
   unsigned count = program->spill_slots = share_slots(program);
   if (!count)
      return;

   struct slot *slots = rzalloc_array(NULL, struct slot, count);
   unsigned *rank = ralloc_array(slots, unsigned, count);

   for (unsigned i = 0; i < count; i++)
      slots[i].number = i;

   vxir_foreach_block(program, block) {
      vxir_foreach_instr(block, instr) {
         if (vxir_is_spill_or_reload(instr) && vxir_is_temporary(program, instr->imm))
            slots[vxir_info(program, instr->imm)->bits].accesses += block->frequency;
      }
   }

   qsort(slots, count, sizeof(*slots), busiest_first);
   for (unsigned i = 0; i < count; i++)
      rank[slots[i].number] = i;

   util_dynarray_foreach(&program->values, struct vxir_value_info, info) {
      if (info->kind == VXIR_TEMPORARY)
         info->bits = rank[info->bits];
   }
   ralloc_free(slots);
}
