/* SPDX-License-Identifier: MIT */

/*
 * A set of a resource's lines, the units that the device moves. It is a bitmap with a summary, so
 * no change can fail, and none takes longer for how scattered the set is.
 */

#pragma once

#include <stdbool.h>
#include <stdint.h>

/* In bytes. To a set, it means every line that it touches. */
struct mygpu_range {
   uint32_t start;
   uint32_t end;
};

struct mygpu_ranges {
   /* Lines that the set could hold, and that it does. */
   uint32_t capacity, count;
   uint64_t *words;
   /* A bit for each word: whether any of its bits is set, and whether all are. */
   uint64_t *any, *all;
};

/* Makes an empty set for this many bytes. */
bool mygpu_ranges_init(struct mygpu_ranges *set, uint32_t size);
void mygpu_ranges_finish(struct mygpu_ranges *set);
void mygpu_ranges_add(struct mygpu_ranges *set, struct mygpu_range range);
void mygpu_ranges_remove(struct mygpu_ranges *set, struct mygpu_range range);

/* Takes the lowest run of the set's lines off the front of the bounds. */
bool mygpu_ranges_next(const struct mygpu_ranges *set, struct mygpu_range *bounds,
                       struct mygpu_range *found);

bool mygpu_ranges_overlap(const struct mygpu_ranges *set, struct mygpu_range range);

/* The body may change the set. */
#define mygpu_ranges_foreach(run, set, bounds) \
   for (struct mygpu_range run, run##_rest = (bounds); mygpu_ranges_next(set, &run##_rest, &run);)
