/* SPDX-License-Identifier: MIT */

/* What the registers hold on entry to a block. vxir_ra.h has the whole scheme. */

#include <stdlib.h>

#include "util/bitscan.h"

#include "vxir_ra.h"

/* Registers left for reloads in a loop whose invariants do not all fit. */
#define RELOAD_SLACK 2
/* A predecessor this many times rarer than another pays for all their differences. */
#define RARE_RATIO 8

struct candidate {
   vxir_value value;
   float weight;
};

static bool
is_wanted(struct vxir_ra *ra, vxir_value value, unsigned reg)
{
   if (vxir_is_temporary(ra->program, value))
      return ra->live_in[value] == ra->block->start;
   return vxir_ra_next_use(ra, value) != VXIR_NO_USE || vxir_ra_is_resident(ra, value, reg);
}

static const struct vxir_registers *
exit_of_pred(const struct vxir_ra *ra, unsigned index)
{
   return &ra->exit[vxir_pred(ra->block, index)->index];
}

/* The one that should need no code. If an empty block gets none, no jump is needed either. */
static unsigned
leading_pred(const struct vxir_block *block)
{
   unsigned best = 0;
   float highest = 0;

   for (unsigned p = 0; p < vxir_num_preds(block); p++) {
      const struct vxir_block *pred = vxir_pred(block, p);
      float score = pred->frequency * (list_is_empty(&pred->instrs) ? 2 : 1);

      if (score > highest) {
         highest = score;
         best = p;
      }
   }
   return best;
}

static bool
others_hold(const struct vxir_ra *ra, unsigned leader, vxir_value value, unsigned reg)
{
   float rare = vxir_pred(ra->block, leader)->frequency / RARE_RATIO;

   for (unsigned p = 0; p < vxir_num_preds(ra->block); p++) {
      const struct vxir_registers *exit = exit_of_pred(ra, p);

      if (exit->holds[reg] != value && vxir_pred(ra->block, p)->frequency > rare &&
          !(vxir_is_temporary(ra->program, value) && vxir_find_register(exit, value)))
         return false;
   }
   return true;
}

static void
take_source_registers(struct vxir_ra *ra, unsigned pred)
{
   vxir_foreach_phi(ra->block, phi) {
      if (ra->values[phi->dst].reg || !vxir_is_virtual(phi->src[pred]))
         continue;

      unsigned reg = vxir_find_register(exit_of_pred(ra, pred), phi->src[pred]);
      if (vxir_ra_is_free(ra, reg))
         vxir_ra_assign(ra, phi->dst, reg);
   }
}

/* Phis take the place of other values, but not of each other. Those left over start in memory. */
static void
place_remaining_phis(struct vxir_ra *ra)
{
   uint64_t phis = 0;

   vxir_foreach_phi(ra->block, phi)
      phis |= BITFIELD64_BIT(ra->values[phi->dst].reg);

   vxir_foreach_phi(ra->block, phi) {
      if (ra->values[phi->dst].reg)
         continue;

      if (ra->usable[vxir_file_of(ra->program, phi->dst)] & ~phis) {
         unsigned reg = vxir_ra_choose(ra, phi->dst, phis);
         vxir_ra_assign(ra, phi->dst, reg);
         phis |= BITFIELD64_BIT(reg);
      } else {
         vxir_info(ra->program, phi->dst)->spilled = true;
      }
   }
}

static void
enter_forward(struct vxir_ra *ra)
{
   unsigned leader = leading_pred(ra->block);

   for (unsigned reg = VXIR_FIRST_INT; reg < VXIR_REGISTERS; reg++) {
      vxir_value value = exit_of_pred(ra, leader)->holds[reg];

      if (value && is_wanted(ra, value, reg) && others_hold(ra, leader, value, reg))
         vxir_ra_assign(ra, value, reg);
   }

   take_source_registers(ra, leader);
   for (unsigned p = 0; p < vxir_num_preds(ra->block); p++)
      take_source_registers(ra, p);
   place_remaining_phis(ra);
}

static int
heaviest_first(const void *left, const void *right)
{
   const struct candidate *a = left, *b = right;

   if (a->weight != b->weight)
      return a->weight > b->weight ? -1 : 1;
   return a->value < b->value ? -1 : 1;
}

static void
weigh(struct vxir_ra *ra, vxir_value value, float frequency, struct util_dynarray *candidates)
{
   if (!vxir_is_virtual(value) ||
       (vxir_is_temporary(ra->program, value) && ra->live_in[value] != ra->block->start))
      return;

   if (ra->values[value].weight == 0)
      util_dynarray_append(candidates, struct candidate, (struct candidate){value});
   ra->values[value].weight += MAX2(frequency, FLT_MIN);
}

/* Lists the values from outside that the loop usually uses, and finds its pressure. */
static void
survey_loop(struct vxir_ra *ra, struct util_dynarray *candidates, int pressure[VXIR_FILES])
{
   const struct vxir_loop *loop = ra->block->loop;

   for (unsigned i = loop->header->index; i <= loop->last->index; i++) {
      const struct vxir_block *block = vxir_block_at(ra->program, i);
      if (!vxir_is_hot_in(block, loop))
         continue;

      for (unsigned file = 0; file < VXIR_FILES; file++)
         pressure[file] = MAX2(pressure[file], (int)ra->pressure[i].most[file]);
      vxir_foreach_instr(block, instr) {
         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
            weigh(ra, instr->src[s], block->frequency, candidates);
      }
   }

   util_dynarray_foreach(candidates, struct candidate, c)
      c->weight = ra->values[c->value].weight;
   if (candidates->size) {
      qsort(candidates->data, util_dynarray_num_elements(candidates, struct candidate),
            sizeof(struct candidate), heaviest_first);
   }
}

/* Adds the temporaries that only pass through the loop, which keep their registers if they can. */
static void
add_passengers(struct vxir_ra *ra, struct util_dynarray *candidates)
{
   unsigned first = util_dynarray_num_elements(candidates, struct candidate), count = 0;

   for (unsigned reg = VXIR_FIRST_INT; reg < VXIR_REGISTERS; reg++) {
      vxir_value value = exit_of_pred(ra, 0)->holds[reg];
      if (!value || ra->values[value].weight != 0 || !is_wanted(ra, value, reg))
         continue;

      bool stored = exit_of_pred(ra, 0)->stored & BITFIELD64_BIT(reg);
      float cost = vxir_is_temporary(ra->program, value) && !stored ? 2 : 1;

      util_dynarray_append(candidates, struct candidate, ((struct candidate){value, cost}));
      count++;
   }

   if (count) {
      qsort(util_dynarray_element(candidates, struct candidate, first), count,
            sizeof(struct candidate), heaviest_first);
   }
}

/* Leaves in the list the values that stay in registers for the whole loop. */
static void
choose_residents(struct vxir_ra *ra, struct util_dynarray *candidates)
{
   int pressure[VXIR_FILES] = {0}, room[VXIR_FILES], wanted[VXIR_FILES] = {0};

   survey_loop(ra, candidates, pressure);
   util_dynarray_foreach(&ra->block->live_in, vxir_value, value)
      pressure[vxir_file_of(ra->program, *value)]--;
   util_dynarray_foreach(candidates, struct candidate, c)
      wanted[vxir_file_of(ra->program, c->value)]++;

   for (unsigned file = 0; file < VXIR_FILES; file++) {
      room[file] = (int)util_bitcount64(ra->usable[file]) - MAX2(pressure[file], 0);
      if (wanted[file] > room[file])
         room[file] -= RELOAD_SLACK;
   }

   add_passengers(ra, candidates);

   struct candidate *kept = util_dynarray_begin(candidates);
   util_dynarray_foreach(candidates, struct candidate, c) {
      ra->values[c->value].weight = 0;
      if (room[vxir_file_of(ra->program, c->value)]-- > 0)
         *kept++ = *c;
   }
   candidates->size = (char *)kept - (char *)candidates->data;
}

static void
enter_loop(struct vxir_ra *ra)
{
   struct util_dynarray residents;

   util_dynarray_init(&residents, NULL);
   choose_residents(ra, &residents);

   util_dynarray_foreach(&residents, struct candidate, c) {
      unsigned reg = vxir_find_register(exit_of_pred(ra, 0), c->value);
      if (reg)
         vxir_ra_assign(ra, c->value, reg);
   }

   take_source_registers(ra, 0);
   place_remaining_phis(ra);

   util_dynarray_foreach(&residents, struct candidate, c) {
      if (!ra->values[c->value].reg &&
          vxir_ra_free_registers(ra, vxir_file_of(ra->program, c->value)))
         vxir_ra_assign(ra, c->value, vxir_ra_choose(ra, c->value, 0));
   }
   util_dynarray_fini(&residents);
}

/* A back edge changes nothing: what was in memory before the loop still is. */
static bool
arrives_stored(const struct vxir_ra *ra, vxir_value value)
{
   if (vxir_info(ra->program, value)->block == ra->block)
      return false;

   for (unsigned p = 0; p < vxir_num_preds(ra->block); p++) {
      const struct vxir_registers *exit = exit_of_pred(ra, p);
      unsigned reg = vxir_find_register(exit, value);

      if (reg && !(exit->stored & BITFIELD64_BIT(reg)))
         return false;
   }
   return true;
}

void
vxir_ra_enter_block(struct vxir_ra *ra)
{
   if (vxir_is_loop_header(ra->block))
      enter_loop(ra);
   else if (vxir_num_preds(ra->block))
      enter_forward(ra);

   u_foreach_bit64(reg, ra->occupied) {
      if (arrives_stored(ra, ra->now.holds[reg]))
         ra->now.stored |= BITFIELD64_BIT(reg);
   }
}
