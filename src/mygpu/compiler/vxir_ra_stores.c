/* SPDX-License-Identifier: MIT */

/*
 * Stores each temporary that is ever reloaded: where it is defined, or where it loses its register,
 * whichever runs less often. vxir_ra.h has the whole scheme.
 */

#include "util/bitscan.h"

#include "vxir_ra.h"

void
vxir_ra_note_loss(struct vxir_ra *ra, const struct vxir_registers *registers, unsigned reg,
                  struct vxir_block *block, struct list_head *after)
{
   vxir_value value = registers->holds[reg];

   if (vxir_is_temporary(ra->program, value) && !(registers->stored & BITFIELD64_BIT(reg))) {
      struct vxir_ra_loss loss = {value, reg, block, after};

      util_dynarray_append(&ra->losses, struct vxir_ra_loss, loss);
      ra->values[value].loss_frequency += block->frequency;
   }
}

static void
note_losses_on_edge(struct vxir_ra *ra, struct vxir_block *block, const struct vxir_block *succ)
{
   const struct vxir_registers *exit = &ra->exit[block->index], *entry = &ra->entry[succ->index];

   util_dynarray_foreach(&succ->live_in, vxir_value, value)
      ra->live_in[*value] = succ->start;

   for (unsigned reg = VXIR_FIRST_INT; reg < VXIR_REGISTERS; reg++) {
      vxir_value value = exit->holds[reg];

      if (value && ra->live_in[value] == succ->start && entry->holds[reg] != value &&
          !vxir_find_register(entry, value))
         vxir_ra_note_loss(ra, exit, reg, block, block->instrs.prev);
   }
}

void
vxir_ra_note_edge_losses(struct vxir_ra *ra)
{
   vxir_foreach_block(ra->program, block) {
      if (block->succ[0] && !block->succ[1])
         note_losses_on_edge(ra, block, block->succ[0]);
   }
}

static bool
is_stored_when_lost(const struct vxir_ra *ra, vxir_value value)
{
   return ra->values[value].loss_frequency < vxir_info(ra->program, value)->block->frequency;
}

static void
store(struct vxir_ra *ra, const struct vxir_ra_loss *at)
{
   struct vxir_builder b = {ra->program, at->block, at->after->next};
   vxir_insert(&b, VXIR_OP_SPILL, VXIR_ZERO, at->reg, VXIR_ZERO, (int32_t)at->value);
}

/* A phi that starts in memory was put there by the edges. */
static void
store_at_definition(struct vxir_ra *ra, vxir_value value)
{
   const struct vxir_value_info *info = vxir_info(ra->program, value);
   struct vxir_ra_loss at = {value, .block = info->block};

   at.reg = info->def ? info->def->dst : vxir_find_register(&ra->entry[info->block->index], value);
   at.after = info->def ? &info->def->link : &info->block->instrs;
   if (at.reg)
      store(ra, &at);
}

void
vxir_ra_place_stores(struct vxir_ra *ra)
{
   util_dynarray_foreach(&ra->losses, struct vxir_ra_loss, loss) {
      if (vxir_info(ra->program, loss->value)->spilled && is_stored_when_lost(ra, loss->value))
         store(ra, loss);
   }

   /* The spare slots of the edges have no block. */
   for (vxir_value value = VXIR_REGISTERS; value < vxir_num_values(ra->program); value++) {
      const struct vxir_value_info *info = vxir_info(ra->program, value);

      if (info->spilled && info->block && !is_stored_when_lost(ra, value))
         store_at_definition(ra, value);
   }
}
