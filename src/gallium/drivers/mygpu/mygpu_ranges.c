/* SPDX-License-Identifier: MIT */

#include "mygpu_ranges.h"

#include <stdlib.h>

#include "drm-uapi/mygpu_drm.h"
#include "util/u_math.h"

#define LINE MYGPU_TRANSFER_ALIGN
#define BITS 64

bool
mygpu_ranges_init(struct mygpu_ranges *set, uint32_t size)
{
   uint32_t lines = DIV_ROUND_UP(size, LINE);
   uint32_t word_count = DIV_ROUND_UP(lines, BITS), summary_count = word_count / BITS + 1;
   uint64_t *words = calloc(word_count + 2 * summary_count, sizeof(*words));

   if (words) {
      *set = (struct mygpu_ranges){
         .capacity = lines,
         .words = words,
         .any = words + word_count,
         .all = words + word_count + summary_count,
      };
   }
   return words;
}

void
mygpu_ranges_finish(struct mygpu_ranges *set)
{
   free(set->words);
}

static uint32_t
end_line(const struct mygpu_ranges *set, struct mygpu_range range)
{
   return range.start < range.end ? MIN2((range.end - 1) / LINE + 1, set->capacity) : 0;
}

/* The first line from this one on that is in the set, or is not; or else the end. */
static uint32_t
find_line(const struct mygpu_ranges *set, uint32_t line, uint32_t end, bool member)
{
   const uint64_t *summary = member ? set->any : set->all;
   uint64_t flip = member ? 0 : UINT64_MAX;

   while (line < end) {
      uint64_t bits = (set->words[line / BITS] ^ flip) >> line % BITS;
      if (bits)
         return MIN2(line + ffsll(bits) - 1, end);

      uint32_t word = line / BITS + 1;
      bits = (summary[word / BITS] ^ flip) >> word % BITS;
      line = (bits ? word + ffsll(bits) - 1 : align(word + 1, BITS)) * BITS;
   }
   return end;
}

static void
assign_bits(uint64_t *word, uint64_t mask, bool value)
{
   *word = value ? *word | mask : *word & ~mask;
}

static void
assign(struct mygpu_ranges *set, struct mygpu_range range, bool member)
{
   uint32_t line = range.start / LINE, end = end_line(set, range);

   while ((line = find_line(set, line, end, !member)) < end) {
      uint32_t word = line / BITS, length = MIN2(end - line, BITS - line % BITS);
      uint64_t *bits = &set->words[word], before = *bits;

      assign_bits(bits, BITFIELD64_MASK(length) << line % BITS, member);
      assign_bits(&set->any[word / BITS], 1ull << word % BITS, *bits != 0);
      assign_bits(&set->all[word / BITS], 1ull << word % BITS, *bits == UINT64_MAX);

      uint32_t changed = length == 1 ? 1 : util_bitcount64(before ^ *bits);
      set->count += member ? changed : -changed;
      line += length;
   }
}

void
mygpu_ranges_add(struct mygpu_ranges *set, struct mygpu_range range)
{
   assign(set, range, true);
}

void
mygpu_ranges_remove(struct mygpu_ranges *set, struct mygpu_range range)
{
   if (set->count)
      assign(set, range, false);
}

bool
mygpu_ranges_next(const struct mygpu_ranges *set, struct mygpu_range *bounds,
                  struct mygpu_range *found)
{
   if (!set->count)
      return false;

   uint32_t end = end_line(set, *bounds);
   uint32_t first = find_line(set, bounds->start / LINE, end, true);
   if (first == end)
      return false;

   *found = (struct mygpu_range){first * LINE, find_line(set, first, end, false) * LINE};
   bounds->start = found->end;
   return true;
}

bool
mygpu_ranges_overlap(const struct mygpu_ranges *set, struct mygpu_range range)
{
   uint32_t end = end_line(set, range);

   return set->count && find_line(set, range.start / LINE, end, true) < end;
}
