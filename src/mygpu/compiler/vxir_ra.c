/* SPDX-License-Identifier: MIT */

/* Register allocation within a block. vxir_ra.h has the whole scheme. */

#include "util/bitscan.h"

#include "vxir_ra.h"

/* Room for three sources, and one to spare. */
#define MIN_REGISTERS 4
/* How far along a chain of phis to look for a register. */
#define MAX_PHI_CHAIN 4
/* A value that needs no store is evicted as if its next use were this many times as far. */
#define CLEAN_PREFERENCE 4

void
vxir_ra_assign(struct vxir_ra *ra, vxir_value value, unsigned reg)
{
   assert(vxir_ra_is_free(ra, reg) && !ra->values[value].reg);

   ra->now.holds[reg] = value;
   ra->occupied |= BITFIELD64_BIT(reg);
   ra->ever_used |= BITFIELD64_BIT(reg);
   ra->values[value].reg = ra->values[value].home = reg;
}

void
vxir_ra_release(struct vxir_ra *ra, unsigned reg)
{
   ra->values[ra->now.holds[reg]].reg = 0;
   ra->now.holds[reg] = VXIR_ZERO;
   ra->now.stored &= ~BITFIELD64_BIT(reg);
   ra->occupied &= ~BITFIELD64_BIT(reg);
}

unsigned
vxir_ra_next_use(struct vxir_ra *ra, vxir_value value)
{
   unsigned *next = &ra->values[value].next_use;
   unsigned end = ra->uses->first[value + 1];

   while (*next < end && ra->uses->position[*next] <= ra->position)
      ++*next;
   return *next < end ? ra->uses->position[*next] : VXIR_NO_USE;
}

bool
vxir_ra_is_resident(const struct vxir_ra *ra, vxir_value value, unsigned reg)
{
   for (const struct vxir_loop *loop = ra->block->loop; loop; loop = loop->parent) {
      if (ra->entry[loop->header->index].holds[reg] == value)
         return true;
   }
   return false;
}

static bool
is_dead(struct vxir_ra *ra, vxir_value value)
{
   unsigned next = vxir_ra_next_use(ra, value);

   if (vxir_is_temporary(ra->program, value))
      return next > ra->block->end && ra->live_out[value] != ra->block->end;
   return next == VXIR_NO_USE && !vxir_ra_is_resident(ra, value, ra->values[value].reg);
}

/* The highest goes first. */
static uint64_t
eviction_rank(struct vxir_ra *ra, unsigned reg)
{
   vxir_value value = ra->now.holds[reg];
   const struct vxir_loop *loop = ra->block->loop;
   uint64_t rank = vxir_ra_next_use(ra, value) - ra->position;

   if (!vxir_is_temporary(ra->program, value) || (ra->now.stored & BITFIELD64_BIT(reg)))
      rank *= CLEAN_PREFERENCE;
   if (!loop || ra->entry[loop->header->index].holds[reg] != value)
      rank += BITFIELD64_BIT(48);
   return rank;
}

static unsigned
evict(struct vxir_ra *ra, uint64_t candidates)
{
   uint64_t highest = 0;
   unsigned victim = 0;

   u_foreach_bit64(reg, candidates) {
      uint64_t rank = eviction_rank(ra, reg);
      if (rank >= highest) {
         highest = rank;
         victim = reg;
      }
   }

   if (ra->instr)
      vxir_ra_note_loss(ra, &ra->now, victim, ra->block, ra->instr->link.prev);
   vxir_ra_release(ra, victim);
   return victim;
}

/* A free register that would save a move on some edge, or 0. */
static unsigned
preferred_register(const struct vxir_ra *ra, vxir_value value)
{
   const struct vxir_loop *loop = ra->block->loop;

   if (loop && ra->values[value].home) {
      unsigned reg = vxir_find_register(&ra->entry[loop->header->index], value);
      if (vxir_ra_is_free(ra, reg))
         return reg;
   }

   const struct vxir_phi *phi = ra->values[value].target;

   for (unsigned step = 0; phi && step < MAX_PHI_CHAIN; step++) {
      const struct vxir_block *block = vxir_info(ra->program, phi->dst)->block;

      if (block->index <= ra->block->index) {
         unsigned reg = vxir_find_register(&ra->entry[block->index], phi->dst);
         return vxir_ra_is_free(ra, reg) ? reg : 0;
      }
      for (unsigned p = 0; p < vxir_num_preds(block); p++) {
         if (vxir_is_temporary(ra->program, phi->src[p]) &&
             vxir_ra_is_free(ra, ra->values[phi->src[p]].home))
            return ra->values[phi->src[p]].home;
      }
      phi = ra->values[phi->dst].target;
   }
   return 0;
}

/*
 * Prefers a register that the loop will not want back, then the one idle for longest, which leaves
 * the scheduler the most freedom.
 */
static unsigned
idlest_register(const struct vxir_ra *ra, uint64_t candidates)
{
   const struct vxir_loop *loop = ra->block->loop;
   uint64_t lowest = UINT64_MAX;
   unsigned best = 0;

   u_foreach_bit64(reg, candidates) {
      bool wanted = loop && ra->entry[loop->header->index].holds[reg];
      uint64_t cost = (uint64_t)wanted << 32 | ra->touched[reg];

      if (cost < lowest) {
         lowest = cost;
         best = reg;
      }
   }
   return best;
}

unsigned
vxir_ra_choose(struct vxir_ra *ra, vxir_value value, uint64_t locked)
{
   enum vxir_file file = vxir_file_of(ra->program, value);
   uint64_t candidates = vxir_ra_free_registers(ra, file);

   if (!candidates)
      return evict(ra, ra->usable[file] & ~locked);

   unsigned reg = preferred_register(ra, value);
   return reg ? reg : idlest_register(ra, candidates);
}

void
vxir_ra_reload(struct vxir_builder *b, unsigned reg, vxir_value value)
{
   if (vxir_is_temporary(b->program, value))
      vxir_info(b->program, value)->spilled = true;
   vxir_insert(b, VXIR_OP_RELOAD, reg, VXIR_ZERO, VXIR_ZERO, (int32_t)value);
}

static void
reload_sources(struct vxir_ra *ra, struct vxir_instr *instr)
{
   struct vxir_builder b = {ra->program, ra->block, &instr->link};
   uint64_t locked = 0;

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
      locked |= BITFIELD64_BIT(ra->values[instr->src[s]].reg);

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      vxir_value value = instr->src[s];
      if (!vxir_is_virtual(value) || ra->values[value].reg)
         continue;

      unsigned reg = vxir_ra_choose(ra, value, locked);
      vxir_ra_assign(ra, value, reg);
      vxir_ra_reload(&b, reg, value);
      ra->now.stored |= BITFIELD64_BIT(reg);
      locked |= BITFIELD64_BIT(reg);
   }
}

static void
allocate_instr(struct vxir_ra *ra, struct vxir_instr *instr)
{
   ra->instr = instr;
   ra->position++;
   reload_sources(ra, instr);

   if (instr->op == VXIR_OP_CALL || instr->op == VXIR_OP_ENTRY) {
      u_foreach_bit64(reg, ra->occupied)
         evict(ra, BITFIELD64_BIT(reg));
   }

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      if (vxir_is_virtual(instr->src[s]))
         instr->src[s] = ra->values[instr->src[s]].reg;
      ra->touched[instr->src[s]] = ra->position;
   }
   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
      vxir_value value = ra->now.holds[instr->src[s]];
      if (value && is_dead(ra, value))
         vxir_ra_release(ra, instr->src[s]);
   }

   if (instr->dst) {
      vxir_value value = instr->dst;

      instr->dst = vxir_ra_choose(ra, value, 0);
      ra->touched[instr->dst] = ra->position;
      vxir_ra_assign(ra, value, instr->dst);
      if (is_dead(ra, value))
         vxir_ra_release(ra, instr->dst);
   }
}

static void
allocate_block(struct vxir_ra *ra, struct vxir_block *block)
{
   unsigned counts[VXIR_FILES];

   ra->block = block;
   ra->instr = NULL;
   ra->position = block->start;
   util_dynarray_foreach(&block->live_in, vxir_value, value)
      ra->live_in[*value] = block->start;
   vxir_mark_live_out(ra->program, block, ra->live_out, counts);

   vxir_ra_enter_block(ra);
   ra->entry[block->index] = ra->now;

   vxir_foreach_instr(block, instr)
      allocate_instr(ra, instr);

   ra->exit[block->index] = ra->now;
   u_foreach_bit64(reg, ra->occupied)
      vxir_ra_release(ra, reg);
}

/* A move on a back edge costs the most, so the phi there has the first claim on a value. */
static void
find_targets(struct vxir_ra *ra, bool back_edges)
{
   vxir_foreach_block(ra->program, block) {
      vxir_foreach_phi(block, phi) {
         for (unsigned p = 0; p < vxir_num_preds(block); p++) {
            if ((vxir_pred(block, p)->index >= block->index) == back_edges &&
                vxir_is_temporary(ra->program, phi->src[p]) && !ra->values[phi->src[p]].target)
               ra->values[phi->src[p]].target = phi;
         }
      }
   }
}

static uint64_t
usable_registers(const struct vxir_program *program, unsigned first, unsigned end)
{
   unsigned limit = program->options->max_registers;
   return BITFIELD64_RANGE(first, limit ? CLAMP(limit, MIN_REGISTERS, end - first) : end - first);
}

void
vxir_allocate_registers(struct vxir_program *program)
{
   unsigned values = vxir_num_values(program), blocks = vxir_num_blocks(program);
   struct vxir_uses *uses = vxir_find_uses(program);
   struct vxir_ra ra = {
      .program = program,
      .uses = uses,
      .pressure = vxir_find_pressure(program, uses),
      .values = rzalloc_array(uses, struct vxir_ra_value, values),
      .live_in = rzalloc_array(uses, unsigned, values),
      .live_out = rzalloc_array(uses, unsigned, values),
      .entry = rzalloc_array(uses, struct vxir_registers, blocks),
      .exit = rzalloc_array(uses, struct vxir_registers, blocks),
      .usable = {usable_registers(program, VXIR_FIRST_INT, VXIR_FLOAT_TEMP),
                 usable_registers(program, VXIR_FIRST_FLOAT, VXIR_REGISTERS)},
   };

   for (vxir_value value = 0; value < values; value++)
      ra.values[value].next_use = uses->first[value];
   util_dynarray_init(&ra.losses, uses);
   find_targets(&ra, true);
   find_targets(&ra, false);

   vxir_foreach_block(program, block)
      allocate_block(&ra, block);
   vxir_ra_note_edge_losses(&ra);
   vxir_ra_resolve_edges(&ra);
   vxir_ra_place_stores(&ra);

   program->info.int_registers = util_bitcount64(ra.ever_used & ra.usable[VXIR_INT]);
   program->info.float_registers = util_bitcount64(ra.ever_used & ra.usable[VXIR_FLOAT]);
   ralloc_free(uses);
}
