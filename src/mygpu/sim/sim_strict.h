/* SPDX-License-Identifier: MIT */

/*
 * Strict mode's view of memory: which lines are buffers, which the caches may hold, which of those
 * are dirty, and which bytes are stale. A cache is taken to keep every line until the next flush.
 */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "mygpu/hw/mygpu_regs.h"

enum sim_access {
   SIM_ACCESS_LOAD,
   SIM_ACCESS_TEX,
   SIM_ACCESS_FETCH,
   SIM_ACCESS_STORE,
   SIM_ACCESS_COUNT,
};

/* What the data cache does with a store. */
enum sim_write_policy {
   SIM_WRITE_THROUGH,
   SIM_WRITE_BACK_LINES,
   SIM_WRITE_BACK_BYTES,
};

struct sim_strict {
   /* An access needs no more thought if its line has all of these flags. */
   uint8_t required[SIM_ACCESS_COUNT];

   unsigned cores;
   enum sim_write_policy write_policy;
   bool has_buffers;
   /* For each line that is not fresh, a mask of bytes for each cache. */
   uint64_t *stale_bytes;
   /* The lines that were accessed since the last flush. */
   uint32_t *touched;
   uint32_t touched_count;
   /* For every line of the address space. */
   uint8_t line_flags[];
};

struct sim_strict *sim_strict_create(unsigned cores, enum sim_write_policy write_policy);
void sim_strict_destroy(struct sim_strict *strict);

void sim_strict_set_buffer(struct sim_strict *strict, uint32_t address, uint32_t size, bool exists);
bool sim_strict_in_buffers(const struct sim_strict *strict, uint32_t address, uint64_t size);
/* Gives the address of the range's first line that a cache may yet write back. */
bool sim_strict_find_dirty(const struct sim_strict *strict, uint32_t address, uint64_t size,
                           uint32_t *found);
void sim_strict_dma_write(struct sim_strict *strict, uint32_t address, uint64_t size);
void sim_strict_flush(struct sim_strict *strict);

/*
 * Records an access within one line. Returns NULL, or what is wrong with it. An access of no
 * bytes fills the cache but cannot be stale.
 */
const char *sim_strict_access(struct sim_strict *strict, enum sim_access access, unsigned core,
                              uint32_t address, unsigned size);

/* Records the access of lane n to the word at start + 4n. Returns false if anything is wrong. */
bool sim_strict_access_row(struct sim_strict *strict, enum sim_access access, unsigned core,
                           uint32_t start, uint32_t lanes);

static inline bool
sim_strict_is_known_good(const struct sim_strict *strict, enum sim_access access, uint32_t address)
{
   return !(~strict->line_flags[address / MYGPU_LINE_SIZE] & strict->required[access]);
}
