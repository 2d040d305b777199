/* SPDX-License-Identifier: MIT */

/* A set of bytes, kept as sorted ranges that neither overlap nor touch. */

#pragma once

#include "util/u_dynarray.h"

struct mygpu_range {
   uint32_t start;
   uint32_t end;
};

struct mygpu_ranges {
   struct util_dynarray list;
};

void mygpu_ranges_finish(struct mygpu_ranges *set);
void mygpu_ranges_add(struct mygpu_ranges *set, struct mygpu_range range);
void mygpu_ranges_remove(struct mygpu_ranges *set, struct mygpu_range range);

/* Finds the lowest part of the set that lies within the bounds. */
bool mygpu_ranges_find(const struct mygpu_ranges *set, struct mygpu_range bounds,
                       struct mygpu_range *found);
