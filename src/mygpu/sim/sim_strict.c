/* SPDX-License-Identifier: MIT */

/* Finds accesses outside every buffer, reads of stale bytes, and dirty lines in the way. */

#include "sim_strict.h"

#include "sim_device.h"
#include "sim_pages.h"

#define LINES (SIM_ADDRESS_SPACE / MYGPU_LINE_SIZE)

/* The flag for a kind of read says that its cache may hold the line. */
#define CACHED(access) (1u << (access))
/* A store cannot make anything stale. */
#define STORABLE (1u << SIM_ACCESS_STORE)
#define TOUCHED  (1u << 4)
/* Touched, and no cache has stale bytes of it. */
#define FRESH  (1u << 5)
#define BUFFER (1u << 6)
#define DIRTY  (1u << 7)

#define CACHED_READ_ONLY (CACHED(SIM_ACCESS_TEX) | CACHED(SIM_ACCESS_FETCH))

enum cache {
   TEXTURE_CACHE,
   INSTRUCTION_CACHE,
   /* And one more for each further core. */
   DATA_CACHE,
};

#define TOUCHED_SIZE (LINES * sizeof(uint32_t))

static size_t
stale_bytes_size(const struct sim_strict *strict)
{
   return LINES * (DATA_CACHE + strict->cores) * sizeof(uint64_t);
}

static void
update_required(struct sim_strict *strict)
{
   for (unsigned access = 0; access < SIM_ACCESS_COUNT; access++)
      strict->required[access] = 1u << access | FRESH | (strict->has_buffers ? BUFFER : 0);
}

struct sim_strict *
sim_strict_create(unsigned cores, enum sim_write_policy write_policy)
{
   struct sim_strict *strict = sim_pages_reserve(sizeof(*strict) + LINES);

   if (!strict)
      return NULL;

   strict->cores = cores;
   strict->write_policy = write_policy;
   strict->stale_bytes = sim_pages_reserve(stale_bytes_size(strict));
   strict->touched = sim_pages_reserve(TOUCHED_SIZE);
   update_required(strict);

   if (!strict->stale_bytes || !strict->touched) {
      sim_strict_destroy(strict);
      return NULL;
   }
   return strict;
}

void
sim_strict_destroy(struct sim_strict *strict)
{
   if (!strict)
      return;

   sim_pages_free(strict->stale_bytes, stale_bytes_size(strict));
   sim_pages_free(strict->touched, TOUCHED_SIZE);
   sim_pages_free(strict, sizeof(*strict) + LINES);
}

void
sim_strict_set_buffer(struct sim_strict *strict, uint32_t address, uint32_t size, bool exists)
{
   uint8_t *flags = &strict->line_flags[address / MYGPU_LINE_SIZE];

   for (uint32_t i = 0; i < size / MYGPU_LINE_SIZE; i++)
      flags[i] = (flags[i] & ~BUFFER) | (exists ? BUFFER : 0);

   strict->has_buffers |= exists;
   update_required(strict);
}

bool
sim_strict_in_buffers(const struct sim_strict *strict, uint32_t address, uint64_t size)
{
   const uint8_t *flags = &strict->line_flags[address / MYGPU_LINE_SIZE];
   uint8_t common = BUFFER;

   for (uint64_t i = 0; i < size / MYGPU_LINE_SIZE; i++)
      common &= flags[i];
   return common || !strict->has_buffers;
}

bool
sim_strict_find_dirty(const struct sim_strict *strict, uint32_t address, uint64_t size,
                      uint32_t *found)
{
   if (strict->write_policy == SIM_WRITE_THROUGH || !strict->touched_count)
      return false;

   for (uint64_t offset = 0; offset < size; offset += MYGPU_LINE_SIZE) {
      *found = address + offset;
      if (strict->line_flags[*found / MYGPU_LINE_SIZE] & DIRTY)
         return true;
   }
   return false;
}

static uint64_t *
stale_bytes(struct sim_strict *strict, uint32_t line)
{
   return &strict->stale_bytes[(size_t)line * (DATA_CACHE + strict->cores)];
}

/* Notes that the bytes changed behind the caches that the flags name. */
static uint64_t *
make_stale(struct sim_strict *strict, uint32_t line, uint64_t bytes, unsigned cached)
{
   uint64_t *stale = stale_bytes(strict, line);

   if (strict->line_flags[line] & FRESH) {
      strict->line_flags[line] &= ~FRESH;
      memset(stale, 0, (DATA_CACHE + strict->cores) * sizeof(*stale));
   }
   if (cached & CACHED(SIM_ACCESS_TEX))
      stale[TEXTURE_CACHE] |= bytes;
   if (cached & CACHED(SIM_ACCESS_FETCH))
      stale[INSTRUCTION_CACHE] |= bytes;
   for (unsigned core = 0; cached & CACHED(SIM_ACCESS_LOAD) && core < strict->cores; core++)
      stale[DATA_CACHE + core] |= bytes;
   return stale;
}

void
sim_strict_dma_write(struct sim_strict *strict, uint32_t address, uint64_t size)
{
   uint32_t first = address / MYGPU_LINE_SIZE;

   for (uint32_t line = first; line - first < size / MYGPU_LINE_SIZE; line++) {
      unsigned cached = strict->line_flags[line] & (CACHED_READ_ONLY | CACHED(SIM_ACCESS_LOAD));

      if (cached)
         make_stale(strict, line, UINT64_MAX, cached);
      else if (strict->line_flags[line] & TOUCHED)
         strict->line_flags[line] |= FRESH;
   }
}

void
sim_strict_flush(struct sim_strict *strict)
{
   for (uint32_t i = 0; i < strict->touched_count; i++)
      strict->line_flags[strict->touched[i]] &= BUFFER;
   strict->touched_count = 0;
}

/*
 * Stores update the core's own cache. They count as stale for every other core, cached or not:
 * nothing orders two cores, or says which of them takes a block.
 */
static const char *
record_store(struct sim_strict *strict, unsigned core, uint32_t line, uint64_t bytes)
{
   unsigned flags = strict->line_flags[line];
   unsigned victims =
      (flags & CACHED_READ_ONLY) | (strict->cores > 1 ? CACHED(SIM_ACCESS_LOAD) : 0);

   if (strict->write_policy == SIM_WRITE_BACK_LINES && !(flags & FRESH) &&
       stale_bytes(strict, line)[DATA_CACHE + core] & ~bytes)
      return "dirties a stale line, which would be written back over an upload";
   if (strict->write_policy != SIM_WRITE_THROUGH)
      strict->line_flags[line] |= DIRTY;

   if (!victims && flags & FRESH)
      strict->line_flags[line] |= STORABLE;
   else
      make_stale(strict, line, bytes, victims)[DATA_CACHE + core] &= ~bytes;
   return NULL;
}

static const char *
record_read(struct sim_strict *strict, enum sim_access access, unsigned core, uint32_t line,
            uint64_t bytes)
{
   uint8_t *flags = &strict->line_flags[line];
   const uint64_t *stale = stale_bytes(strict, line);

   if (access != SIM_ACCESS_LOAD && *flags & DIRTY)
      return "is in a line that the data cache has not written back";

   *flags |= CACHED(access);
   if (access != SIM_ACCESS_LOAD)
      *flags &= ~STORABLE;
   if (*flags & FRESH)
      return NULL;

   if (access == SIM_ACCESS_LOAD && stale[DATA_CACHE + core] & bytes)
      return "is stale: DMA or another core wrote it since the last flush";
   if (access == SIM_ACCESS_TEX && stale[TEXTURE_CACHE] & bytes)
      return "is stale in the texture cache: it was written since the last flush";
   if (access == SIM_ACCESS_FETCH && stale[INSTRUCTION_CACHE] & bytes)
      return "is stale in the instruction cache: it was written since the last flush";
   return NULL;
}

const char *
sim_strict_access(struct sim_strict *strict, enum sim_access access, unsigned core,
                  uint32_t address, unsigned size)
{
   uint32_t line = address / MYGPU_LINE_SIZE;
   uint8_t *flags = &strict->line_flags[line];
   uint64_t bytes = BITFIELD64_MASK(size) << address % MYGPU_LINE_SIZE;

   if (strict->has_buffers && !(*flags & BUFFER))
      return "is outside every buffer";

   if (!(*flags & TOUCHED)) {
      *flags |= TOUCHED | FRESH;
      strict->touched[strict->touched_count++] = line;
   }
   return access == SIM_ACCESS_STORE ? record_store(strict, core, line, bytes)
                                     : record_read(strict, access, core, line, bytes);
}

bool
sim_strict_access_row(struct sim_strict *strict, enum sim_access access, unsigned core,
                      uint32_t start, uint32_t lanes)
{
   const unsigned word = sizeof(uint32_t);

   while (lanes) {
      unsigned lane = __builtin_ctz(lanes), done = 1;
      uint32_t address = start + lane * word;

      if (!sim_strict_is_known_good(strict, access, address) &&
          sim_strict_access(strict, access, core, address, word))
         return false;

      /* Usually the first lane settles its whole line. */
      if (sim_strict_is_known_good(strict, access, address))
         done = (MYGPU_LINE_SIZE - address % MYGPU_LINE_SIZE) / word;
      lanes &= ~(BITFIELD_MASK(done) << lane);
   }
   return true;
}
