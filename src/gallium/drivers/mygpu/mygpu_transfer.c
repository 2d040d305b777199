/* SPDX-License-Identifier: MIT */

/*
 * Mapping resources. A map is of the host copy, which the device never reads: an upload takes its
 * own copy when it is recorded. So a map waits only for bytes that the device has written.
 */

#include "util/u_inlines.h"
#include "util/u_transfer.h"

#include "mygpu_context.h"

/* Programs often read neighbouring pixels one by one, and each download is a round trip. */
#define READ_AHEAD 4096

static void
drop_discarded(struct mygpu_resource *resource, unsigned usage, struct mygpu_range range)
{
   if (usage & PIPE_MAP_DISCARD_WHOLE_RESOURCE) {
      mygpu_ranges_remove(&resource->device_newer, mygpu_resource_whole(resource));
   } else if ((usage & PIPE_MAP_DISCARD_RANGE) && resource->base.target == PIPE_BUFFER) {
      struct mygpu_range inner_lines = {align(range.start, MYGPU_TRANSFER_ALIGN),
                                        ROUND_DOWN_TO(range.end, MYGPU_TRANSFER_ALIGN)};

      mygpu_ranges_remove(&resource->device_newer, inner_lines);
   }
}

static bool
prepare_host_copy(struct mygpu_queue *queue, struct mygpu_resource *resource, unsigned usage,
                  struct mygpu_range range)
{
   struct mygpu_range stale;

   if ((usage & PIPE_MAP_WRITE) && !(usage & PIPE_MAP_UNSYNCHRONIZED)) {
      bool whole = usage & (PIPE_MAP_DISCARD_WHOLE_RESOURCE | PIPE_MAP_PERSISTENT);
      mygpu_batch_release(queue, &resource->use, whole ? mygpu_resource_whole(resource) : range);
   }

   drop_discarded(resource, usage, range);
   if (usage & PIPE_MAP_PERSISTENT) {
      range = mygpu_resource_whole(resource);
   } else if ((usage & PIPE_MAP_READ) &&
              mygpu_ranges_find(&resource->device_newer, range, &stale)) {
      range.start = ROUND_DOWN_TO(range.start, READ_AHEAD);
      range.end = align(range.end, READ_AHEAD);
   }

   if (!mygpu_resource_fetch(queue, resource, range))
      return false;

   if (usage & PIPE_MAP_PERSISTENT)
      resource->persistent_maps++;
   return true;
}

static void *
mygpu_map(struct pipe_context *pctx, struct pipe_resource *presource, unsigned level,
          unsigned usage, const struct pipe_box *box, struct pipe_transfer **out)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   struct mygpu_resource *resource = mygpu_resource(presource);
   struct mygpu_range range = mygpu_resource_box_range(resource, level, box);
   struct pipe_transfer *transfer = malloc(sizeof(*transfer));

   *out = NULL;
   if (!transfer)
      return NULL;

   mygpu_queue_lock(queue);
   bool ready = prepare_host_copy(queue, resource, usage, range);
   mygpu_queue_unlock(queue);

   if (!ready) {
      free(transfer);
      return NULL;
   }

   *transfer = (struct pipe_transfer){
      .usage = usage,
      .level = level,
      .box = *box,
      .stride = resource->layout.level[level].row_stride,
      .layer_stride = resource->layout.level[level].layer_stride,
   };
   pipe_resource_reference(&transfer->resource, presource);
   *out = transfer;
   return resource->host + range.start;
}

static void
note_write(struct pipe_context *pctx, struct pipe_transfer *transfer, const struct pipe_box *box)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   struct mygpu_resource *resource = mygpu_resource(transfer->resource);

   mygpu_queue_lock(queue);
   mygpu_resource_host_wrote(resource, mygpu_resource_box_range(resource, transfer->level, box));
   mygpu_queue_unlock(queue);
}

static void
mygpu_transfer_flush_region(struct pipe_context *pctx, struct pipe_transfer *transfer,
                            const struct pipe_box *relative)
{
   struct pipe_box box = *relative;

   box.x += transfer->box.x;
   box.y += transfer->box.y;
   box.z += transfer->box.z;
   note_write(pctx, transfer, &box);
}

static void
mygpu_unmap(struct pipe_context *pctx, struct pipe_transfer *transfer)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   bool flushed_by_hand =
      (transfer->usage & PIPE_MAP_FLUSH_EXPLICIT) && !(transfer->usage & PIPE_MAP_COHERENT);

   if ((transfer->usage & PIPE_MAP_WRITE) && !flushed_by_hand)
      note_write(pctx, transfer, &transfer->box);

   if (transfer->usage & PIPE_MAP_PERSISTENT) {
      mygpu_queue_lock(queue);
      mygpu_resource(transfer->resource)->persistent_maps--;
      mygpu_queue_unlock(queue);
   }

   pipe_resource_reference(&transfer->resource, NULL);
   free(transfer);
}

void
mygpu_init_transfer_functions(struct pipe_context *pctx)
{
   pctx->buffer_map = mygpu_map;
   pctx->texture_map = mygpu_map;
   pctx->buffer_unmap = mygpu_unmap;
   pctx->texture_unmap = mygpu_unmap;
   pctx->transfer_flush_region = mygpu_transfer_flush_region;
   pctx->buffer_subdata = u_default_buffer_subdata;
   pctx->texture_subdata = u_default_texture_subdata;
}
