/* SPDX-License-Identifier: MIT */

/* Moves lines between a resource's two copies. Each line is newer in one at most. */

#include "mygpu_watch.h"

/* Makes a job of scattered uploads far shorter than the longest that the kernel takes. */
#define MOST_UPLOADS 8192

static bool
upload_lines(struct mygpu_queue *queue, struct mygpu_resource *resource, struct mygpu_range lines)
{
   if (resource->rendered)
      mygpu_queue_flush_stores(queue);

   if (!mygpu_queue_upload(queue, &resource->memory, lines.start,
                           mygpu_watch_upload(resource, lines), lines.end - lines.start)) {
      mygpu_watch_forget(resource, lines);
      return false;
   }
   mygpu_ranges_remove(&resource->host_newer, lines);
   return true;
}

bool
mygpu_resource_upload(struct mygpu_queue *queue, struct mygpu_resource *resource,
                      struct mygpu_range range)
{
   uint32_t widest_gap = MYGPU_CHEAP_GAP, uploads = 0;
   struct mygpu_range lines;

   if (resource->unannounced_maps)
      mygpu_watch_find_writes(resource, range);
   if (!mygpu_ranges_next(&resource->host_newer, &range, &lines))
      return true;

   mygpu_ranges_foreach(next, &resource->host_newer, range) {
      struct mygpu_range gap = {lines.end, next.start};

      if (gap.end - gap.start > widest_gap || mygpu_ranges_overlap(&resource->device_newer, gap)) {
         if (!upload_lines(queue, resource, lines))
            return false;
         if (++uploads % MOST_UPLOADS == 0)
            widest_gap = MIN2(widest_gap, INT32_MAX) * 2;
         lines.start = next.start;
      }
      lines.end = next.end;
   }
   return upload_lines(queue, resource, lines);
}

uint32_t
mygpu_resource_read_anew(struct mygpu_queue *queue, struct mygpu_resource *resource,
                         struct mygpu_range range)
{
   mygpu_batch_use(queue, &resource->use, range, false);
   queue->upload_failed |= !mygpu_resource_upload(queue, resource, range);
   mygpu_queue_use(queue, &resource->memory);
   return resource->memory.bo.address;
}

uint32_t
mygpu_resource_write(struct mygpu_queue *queue, struct mygpu_resource *resource,
                     struct mygpu_range range)
{
   uint32_t address = mygpu_resource_read_anew(queue, resource, range);

   if (!queue->upload_failed) {
      mygpu_ranges_add(&resource->device_newer, range);
      mygpu_watch_forget(resource, range);
      mygpu_batch_use(queue, &resource->use, range, true);
      resource->rendered = true;
   }
   return address;
}

void
mygpu_resource_host_wrote(struct mygpu_resource *resource, struct mygpu_range range)
{
   mygpu_ranges_remove(&resource->device_newer, range);
   mygpu_ranges_add(&resource->host_newer, range);
}

bool
mygpu_resource_request(struct mygpu_queue *queue, struct mygpu_resource *resource,
                       struct mygpu_range range)
{
   mygpu_ranges_foreach(lines, &resource->device_newer, range) {
      while (lines.start < lines.end) {
         uint32_t size = MIN2(lines.end - lines.start, MYGPU_TRANSFER_PIECE);

         if (!mygpu_queue_read_back(queue, &resource->memory, lines.start,
                                    resource->host + lines.start, size))
            return false;

         mygpu_ranges_remove(&resource->device_newer,
                             (struct mygpu_range){lines.start, lines.start + size});
         mygpu_queue_pace(queue);
         lines.start += size;
      }
   }
   return true;
}

bool
mygpu_resource_fetch(struct mygpu_queue *queue, struct mygpu_resource *resource,
                     struct mygpu_range range)
{
   if (!mygpu_ranges_overlap(&resource->device_newer, range))
      return true;

   bool requested = mygpu_resource_request(queue, resource, range);
   mygpu_queue_reclaim(queue);
   return requested;
}

void
mygpu_fetch_if_mapped(struct mygpu_queue *queue, struct pipe_resource *buffer,
                      struct mygpu_range range)
{
   if (buffer && mygpu_resource(buffer)->persistent_maps)
      mygpu_resource_fetch(queue, mygpu_resource(buffer), range);
}
