/* SPDX-License-Identifier: MIT */

/*
 * Asks Linux which pages the program has written, with no signal and no thread. That takes Linux
 * 6.7, and a sandbox may forbid it, so callers must manage without.
 */

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* Zeros are a valid state. It opens its two descriptors when first used. */
struct mygpu_pages {
   pid_t owner;
   int userfault, pagemap;
};

void mygpu_pages_finish(struct mygpu_pages *pages);

/* All addresses and sizes are of whole pages. */
bool mygpu_pages_track(struct mygpu_pages *pages, void *start, size_t size);
void mygpu_pages_untrack(struct mygpu_pages *pages, void *start, size_t size);

/* Visits each run of pages written since it was last visited. Returns false if it cannot tell. */
bool mygpu_pages_visit_written(struct mygpu_pages *pages, void *start, size_t size,
                               void (*visit)(void *data, const void *start, size_t size),
                               void *data);
