/* SPDX-License-Identifier: MIT */

#include "mygpu_ranges.h"

static struct mygpu_range *
ranges(const struct mygpu_ranges *set)
{
   return set->list.data;
}

static unsigned
count(const struct mygpu_ranges *set)
{
   return util_dynarray_num_elements(&set->list, struct mygpu_range);
}

/* The first range that ends at or after the offset. */
static unsigned
first_reaching(const struct mygpu_ranges *set, uint32_t offset)
{
   unsigned low = 0, high = count(set);

   while (low < high) {
      unsigned middle = (low + high) / 2;

      if (ranges(set)[middle].end < offset)
         low = middle + 1;
      else
         high = middle;
   }
   return low;
}

/* One past the last range that starts at or before the offset. */
static unsigned
first_after(const struct mygpu_ranges *set, unsigned from, uint32_t offset)
{
   while (from < count(set) && ranges(set)[from].start <= offset)
      from++;
   return from;
}

static void
splice(struct mygpu_ranges *set, unsigned first, unsigned end, const struct mygpu_range *pieces,
       unsigned piece_count)
{
   unsigned tail = count(set) - end;
   unsigned size = (first + piece_count + tail) * sizeof(*pieces);

   /* Forgetting which copy is newer would silently lose the program's data. */
   if (!util_dynarray_ensure_cap(&set->list, MAX2(size, sizeof(*pieces))))
      abort();

   memmove(ranges(set) + first + piece_count, ranges(set) + end, tail * sizeof(*pieces));
   memcpy(ranges(set) + first, pieces, piece_count * sizeof(*pieces));
   set->list.size = size;
}

void
mygpu_ranges_finish(struct mygpu_ranges *set)
{
   util_dynarray_fini(&set->list);
}

void
mygpu_ranges_add(struct mygpu_ranges *set, struct mygpu_range range)
{
   if (range.start >= range.end)
      return;

   unsigned first = first_reaching(set, range.start);
   unsigned end = first_after(set, first, range.end);

   if (first < end) {
      range.start = MIN2(range.start, ranges(set)[first].start);
      range.end = MAX2(range.end, ranges(set)[end - 1].end);
   }
   splice(set, first, end, &range, 1);
}

void
mygpu_ranges_remove(struct mygpu_ranges *set, struct mygpu_range range)
{
   if (range.start >= range.end)
      return;

   unsigned first = first_reaching(set, range.start + 1);
   unsigned end = first_after(set, first, range.end - 1);
   struct mygpu_range kept[2];
   unsigned kept_count = 0;

   if (first == end)
      return;

   if (ranges(set)[first].start < range.start)
      kept[kept_count++] = (struct mygpu_range){ranges(set)[first].start, range.start};
   if (ranges(set)[end - 1].end > range.end)
      kept[kept_count++] = (struct mygpu_range){range.end, ranges(set)[end - 1].end};
   splice(set, first, end, kept, kept_count);
}

bool
mygpu_ranges_find(const struct mygpu_ranges *set, struct mygpu_range bounds,
                  struct mygpu_range *found)
{
   if (bounds.start >= bounds.end)
      return false;

   unsigned first = first_reaching(set, bounds.start + 1);

   if (first == count(set) || ranges(set)[first].start >= bounds.end)
      return false;

   found->start = MAX2(ranges(set)[first].start, bounds.start);
   found->end = MIN2(ranges(set)[first].end, bounds.end);
   return true;
}
