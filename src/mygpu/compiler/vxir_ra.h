/* SPDX-License-Identifier: MIT */

/*
 * Register allocation treats the registers as a cache, in one walk over the blocks:
 *
 *  - vxir_ra_entry.c decides what the registers hold on entry to a block. For a loop, that is the
 *    invariants and constants that it uses most, as far as they fit beside its own values.
 *  - vxir_ra.c reloads what an instruction lacks, evicting the value whose next use is farthest.
 *  - vxir_ra_edges.c then makes each edge carry one block's state to the next one's.
 *  - vxir_ra_stores.c adds the stores that the reloads need.
 */

#pragma once

#include "vxir_liveness.h"

#define VXIR_NO_USE UINT_MAX

/* The value in each register, or VXIR_ZERO. */
struct vxir_registers {
   vxir_value holds[VXIR_REGISTERS];
   /* The registers whose values are in memory as well, by every path to here. */
   uint64_t stored;
};

/* A place where a temporary that is not in memory loses its register. */
struct vxir_ra_loss {
   vxir_value value;
   unsigned reg;
   struct vxir_block *block;
   struct list_head *after;
};

struct vxir_ra_value {
   /* The register that holds it now, and the last that did; 0 for none. */
   uint8_t reg, home;
   /* Its first use not yet passed, as an index into the uses. */
   unsigned next_use;
   /* The phi that it is a source of, whose register it would like. */
   const struct vxir_phi *target;
   /* While a loop is being weighed, how often the loop uses it. */
   float weight;
   float loss_frequency;
};

struct vxir_ra {
   struct vxir_program *program;
   struct vxir_uses *uses;
   struct vxir_pressure *pressure;
   struct vxir_ra_value *values;
   /* Marks: a block's start for the values live into it, and its end for those live out. */
   unsigned *live_in, *live_out;
   /* By block. */
   struct vxir_registers *entry, *exit;

   uint64_t usable[VXIR_FILES];
   uint64_t ever_used;
   struct util_dynarray losses;

   struct vxir_block *block;
   /* NULL while entering the block. */
   struct vxir_instr *instr;
   unsigned position;
   struct vxir_registers now;
   uint64_t occupied;
   /* The position at which each register was last read or written. */
   unsigned touched[VXIR_REGISTERS];
};

static inline bool
vxir_ra_is_free(const struct vxir_ra *ra, unsigned reg)
{
   return reg >= VXIR_FIRST_INT && !ra->now.holds[reg];
}

static inline uint64_t
vxir_ra_free_registers(const struct vxir_ra *ra, enum vxir_file file)
{
   return ra->usable[file] & ~ra->occupied;
}

/* Returns 0 if no register holds the value. */
static inline unsigned
vxir_find_register(const struct vxir_registers *registers, vxir_value value)
{
   for (unsigned reg = VXIR_FIRST_INT; reg < VXIR_REGISTERS; reg++) {
      if (registers->holds[reg] == value)
         return reg;
   }
   return 0;
}

void vxir_ra_assign(struct vxir_ra *ra, vxir_value value, unsigned reg);
void vxir_ra_release(struct vxir_ra *ra, unsigned reg);
unsigned vxir_ra_next_use(struct vxir_ra *ra, vxir_value value);
/* Whether the register holds what a loop round this block keeps in it. */
bool vxir_ra_is_resident(const struct vxir_ra *ra, vxir_value value, unsigned reg);
/* Returns the best free register for the value. If there is none, evicts from one not locked. */
unsigned vxir_ra_choose(struct vxir_ra *ra, vxir_value value, uint64_t locked);
void vxir_ra_reload(struct vxir_builder *b, unsigned reg, vxir_value value);

void vxir_ra_enter_block(struct vxir_ra *ra);
void vxir_ra_resolve_edges(struct vxir_ra *ra);

void vxir_ra_note_loss(struct vxir_ra *ra, const struct vxir_registers *registers, unsigned reg,
                       struct vxir_block *block, struct list_head *after);
/* Must come before the edges get their copies. */
void vxir_ra_note_edge_losses(struct vxir_ra *ra);
void vxir_ra_place_stores(struct vxir_ra *ra);
