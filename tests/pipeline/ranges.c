/* SPDX-License-Identifier: MIT */

/* The driver's sets of lines, against an array of flags. */

#include <stdlib.h>
#include <string.h>

#include "gallium/drivers/mygpu/mygpu_ranges.h"
#include "util/macros.h"

#include "../sim/tap.h"

#define LINE 64

/* Of any length, from nothing to all, and often on a boundary of the bitmap. */
static struct mygpu_range
random_range(uint32_t size)
{
   uint32_t start = lrand48() % size, length = lrand48() % (2 << lrand48() % 21);
   uint32_t unit = 1 << 6 * (lrand48() % 4);

   return (struct mygpu_range){start / unit * unit, MIN2((start + length) / unit * unit, size)};
}

static uint32_t
end_line(struct mygpu_range range)
{
   return range.start < range.end ? DIV_ROUND_UP(range.end, LINE) : range.start / LINE;
}

static bool
runs_agree(const struct mygpu_ranges *set, const bool *flags, struct mygpu_range bounds)
{
   uint32_t line = bounds.start / LINE, end = end_line(bounds);
   bool agrees = mygpu_ranges_overlap(set, bounds) == !!memchr(flags + line, true, end - line);

   mygpu_ranges_foreach(run, set, bounds) {
      while (line < end && !flags[line])
         line++;
      agrees &= run.start == line * LINE && line < end;
      while (line < end && flags[line])
         line++;
      agrees &= run.end == line * LINE;
   }
   return agrees && !memchr(flags + line, true, end - line);
}

static bool
set_agrees(uint32_t lines)
{
   struct mygpu_ranges set = {0};
   bool *flags = calloc(lines, sizeof(*flags));
   bool agrees = flags && mygpu_ranges_init(&set, lines * LINE);
   uint32_t count = 0;

   for (unsigned step = 0; agrees && step < 20000; step++) {
      struct mygpu_range range = random_range(lines * LINE);
      bool add = lrand48() % 2;

      (add ? mygpu_ranges_add : mygpu_ranges_remove)(&set, range);
      for (uint32_t i = range.start / LINE; i < end_line(range); i++) {
         count += add - flags[i];
         flags[i] = add;
      }
      agrees = set.count == count && runs_agree(&set, flags, random_range(lines * LINE));
   }
   mygpu_ranges_finish(&set);
   free(flags);
   return agrees;
}

int
main(void)
{
   srand48(1);
   tap_case(set_agrees(1) && set_agrees(64) && set_agrees(100), "small sets");
   tap_case(set_agrees(4096) && set_agrees(8192) && set_agrees(20001), "sets with long summaries");
   return tap_finish();
}
