/* SPDX-License-Identifier: MIT */

#include "mygpu_watch.h"

#include <unistd.h>

#include "mygpu_screen.h"

#define LINE MYGPU_TRANSFER_ALIGN

struct mygpu_watch {
   /* What the device has, but for the unknown lines. */
   uint8_t *shadow;
   struct mygpu_ranges unknown;
   bool tried_tracking, tracked;
};

static struct mygpu_pages *
pages_of(const struct mygpu_resource *resource)
{
   return &mygpu_screen(resource->base.screen)->pages;
}

void
mygpu_watch_destroy(struct mygpu_resource *resource)
{
   struct mygpu_watch *watch = resource->watch;

   if (!watch)
      return;

   if (watch->tracked) {
      mygpu_pages_untrack(pages_of(resource), resource->host,
                          align(resource->layout.size, getpagesize()));
   }
   mygpu_ranges_finish(&watch->unknown);
   free(watch->shadow);
   free(watch);
   resource->watch = NULL;
}

static void
create_watch(struct mygpu_resource *resource)
{
   struct mygpu_watch *watch = resource->watch = calloc(1, sizeof(*watch));

   if (!watch)
      return;

   watch->shadow = malloc(resource->layout.size);
   if (watch->shadow && mygpu_ranges_init(&watch->unknown, resource->layout.size))
      mygpu_ranges_add(&watch->unknown, mygpu_resource_whole(resource));
   else
      mygpu_watch_destroy(resource);
}

static void
compare_lines(struct mygpu_resource *resource, uint32_t start, uint32_t end)
{
   const uint8_t *host = resource->host, *shadow = resource->watch->shadow;

   if (start >= end || !memcmp(host + start, shadow + start, end - start))
      return;

   for (; start < end; start += LINE) {
      uint32_t first = start;

      while (start < end && memcmp(host + start, shadow + start, LINE) != 0)
         start += LINE;
      mygpu_ranges_add(&resource->host_newer, (struct mygpu_range){first, start});
   }
}

static void
compare_known(void *data, const void *bytes, size_t size)
{
   struct mygpu_resource *resource = data;
   uint32_t start = (const uint8_t *)bytes - resource->host;
   struct mygpu_range range = {start, MIN2(start + size, resource->layout.size)};

   mygpu_ranges_foreach(unknown, &resource->watch->unknown, range) {
      compare_lines(resource, start, unknown.start);
      start = unknown.end;
   }
   compare_lines(resource, start, range.end);
}

static void
find_changes(struct mygpu_resource *resource, struct mygpu_range range)
{
   struct mygpu_watch *watch = resource->watch;
   bool by_page = range.end - range.start >= MYGPU_WATCH_BY_PAGE;
   uint32_t unit = by_page ? getpagesize() : LINE;
   uint32_t start = ROUND_DOWN_TO(range.start, unit), size = align(range.end, unit) - start;

   if (by_page && !watch->tried_tracking) {
      watch->tried_tracking = true;
      watch->tracked =
         mygpu_pages_track(pages_of(resource), resource->host, align(resource->layout.size, unit));
   }

   if (!by_page || !watch->tracked ||
       !mygpu_pages_visit_written(pages_of(resource), resource->host + start, size, compare_known,
                                  resource))
      compare_known(resource, resource->host + start, size);
}

void
mygpu_watch_find_writes(struct mygpu_resource *resource, struct mygpu_range range)
{
   if (range.start >= range.end)
      return;
   if (!resource->watch)
      create_watch(resource);

   if (resource->watch) {
      find_changes(resource, range);
      mygpu_ranges_foreach(unknown, &resource->watch->unknown, range)
         mygpu_ranges_add(&resource->host_newer, unknown);
   } else {
      mygpu_ranges_add(&resource->host_newer, range);
   }

   /* These lie outside the mapping, or it would have fetched them. */
   mygpu_ranges_foreach(written, &resource->device_newer, range)
      mygpu_ranges_remove(&resource->host_newer, written);
}

const void *
mygpu_watch_upload(struct mygpu_resource *resource, struct mygpu_range lines)
{
   struct mygpu_watch *watch = resource->watch;

   if (!watch)
      return resource->host + lines.start;

   /* Another thread may be writing, so the device's bytes come from the shadow. */
   mygpu_ranges_remove(&watch->unknown, lines);
   return memcpy(watch->shadow + lines.start, resource->host + lines.start,
                 lines.end - lines.start);
}

void
mygpu_watch_forget(struct mygpu_resource *resource, struct mygpu_range range)
{
   if (resource->watch)
      mygpu_ranges_add(&resource->watch->unknown, range);
}
