/* SPDX-License-Identifier: MIT */

/* The driver's sets of dirty bytes, against an array of flags. */

#include <stdlib.h>

#include "gallium/drivers/mygpu/mygpu_ranges.h"

#include "../sim/tap.h"

#define BYTES 48

static struct mygpu_range
random_range(void)
{
   uint32_t start = lrand48() % BYTES, length = lrand48() % 12;

   return (struct mygpu_range){start, MIN2(start + length, BYTES)};
}

static bool
find_agrees(const struct mygpu_ranges *set, const bool *flags, struct mygpu_range bounds)
{
   struct mygpu_range expected = {bounds.start, 0}, found;

   while (expected.start < bounds.end && !flags[expected.start])
      expected.start++;
   expected.end = expected.start;
   while (expected.end < bounds.end && flags[expected.end])
      expected.end++;

   if (!mygpu_ranges_find(set, bounds, &found))
      return expected.start == expected.end;
   return found.start == expected.start && found.end == expected.end && found.start < found.end;
}

int
main(void)
{
   struct mygpu_ranges set = {0};
   bool flags[BYTES] = {0}, agrees = true;

   srand48(1);
   for (unsigned step = 0; step < 100000; step++) {
      struct mygpu_range range = random_range();
      bool add = lrand48() % 2;

      (add ? mygpu_ranges_add : mygpu_ranges_remove)(&set, range);
      for (uint32_t i = range.start; i < range.end; i++)
         flags[i] = add;

      agrees &= find_agrees(&set, flags, random_range()) &&
                find_agrees(&set, flags, (struct mygpu_range){range.start, BYTES});
   }
   mygpu_ranges_finish(&set);

   tap_case(agrees, "100,000 random additions and removals");
   return tap_finish();
}
