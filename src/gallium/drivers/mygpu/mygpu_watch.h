/* SPDX-License-Identifier: MIT */

/*
 * Finds what a program has written through a mapping that is still open, which it need not say.
 * The queue is locked.
 */

#pragma once

#include "mygpu_resource.h"

/* A smaller range is compared whole. A buffer as large as this has pages of its own. */
#define MYGPU_WATCH_BY_PAGE (1024 * 1024)

/* Adds to the resource's host_newer, at least within the range. */
void mygpu_watch_find_writes(struct mygpu_resource *resource, struct mygpu_range range);

/* Notes that these lines are being uploaded, and returns the bytes to upload. */
const void *mygpu_watch_upload(struct mygpu_resource *resource, struct mygpu_range lines);

/* Notes that the device no longer holds what was uploaded. */
void mygpu_watch_forget(struct mygpu_resource *resource, struct mygpu_range range);

void mygpu_watch_destroy(struct mygpu_resource *resource);
