/* SPDX-License-Identifier: MIT */

/*
 * Mapping resources. A map is of the host copy, which the device never reads: an upload takes its
 * own copy when it is recorded. So a map waits only for bytes that the device has written.
 */

#include "util/u_inlines.h"
#include "util/u_transfer.h"
#include "util/u_transfer_helper.h"

#include "mygpu_box.h"

/* Programs often read neighbouring pixels one by one, and each download is a round trip. */
#define READ_AHEAD 4096

/* Up to this size, a kernel merges texels into rendered lines sooner than those come back. */
#define LARGEST_MERGE (1024 * 1024)

/* It also spreads many short rows over a large image sooner than a transfer for each could. */
#define MANY_ROWS   16
#define SHORT_ROW   256
#define WIDE_SPREAD (128 * 1024)

struct mygpu_transfer {
   struct pipe_transfer base;
   /* If set, the map is of this image's host copy, and the device copies it into the box. */
   struct pipe_resource *staging;
};

/* A box's bytes, as spans of one length. */
struct spans {
   uint32_t start, length;
   uint32_t rows, row_stride;
   uint32_t layers, layer_stride;
};

#define foreach_span(span, spans)                                                             \
   for (uint32_t layer_ = 0; layer_ < (spans).layers; layer_++)                               \
      for (struct mygpu_range span = first_span(&(spans), layer_), rows_ = {0, (spans).rows}; \
           rows_.start < rows_.end;                                                           \
           rows_.start++, span.start += (spans).row_stride, span.end += (spans).row_stride)

static struct mygpu_range
first_span(const struct spans *spans, uint32_t layer)
{
   uint32_t start = spans->start + layer * spans->layer_stride;

   return (struct mygpu_range){start, start + spans->length};
}

static void
join_spans(uint32_t *length, uint32_t *count, uint32_t stride, bool across_gaps)
{
   if (*count > 1 && stride - *length <= (across_gaps ? MYGPU_CHEAP_GAP : 0)) {
      *length += (*count - 1) * stride;
      *count = 1;
   }
}

static struct spans
box_spans(const struct mygpu_resource *resource, unsigned level, const struct pipe_box *box,
          bool across_gaps)
{
   const struct mygpu_level_layout *layout = &resource->layout.level[level];
   enum pipe_format format = resource->base.format;

   if (box->width <= 0 || box->height <= 0 || box->depth <= 0)
      return (struct spans){0};
   if (resource->base.target == PIPE_BUFFER)
      return (struct spans){.start = box->x, .length = box->width, .rows = 1, .layers = 1};

   /* Whole rows take their padding along. */
   bool whole_rows = !box->x && (unsigned)box->width == u_minify(resource->base.width0, level);
   struct spans spans = {
      .start = mygpu_resource_box_offset(resource, level, box),
      .length = whole_rows ? layout->row_stride : util_format_get_stride(format, box->width),
      .rows = util_format_get_nblocksy(format, box->height),
      .row_stride = layout->row_stride,
      .layers = box->depth,
      .layer_stride = layout->layer_stride,
   };

   join_spans(&spans.length, &spans.rows, spans.row_stride, across_gaps);
   if (spans.rows == 1)
      join_spans(&spans.length, &spans.layers, spans.layer_stride, across_gaps);
   return spans;
}

static void
drop_discarded(struct mygpu_resource *resource, const struct pipe_transfer *transfer)
{
   if (transfer->usage & PIPE_MAP_DISCARD_WHOLE_RESOURCE) {
      mygpu_ranges_remove(&resource->device_newer, mygpu_resource_whole(resource));
   } else if ((transfer->usage & PIPE_MAP_DISCARD_RANGE) && resource->device_newer.count) {
      struct spans spans = box_spans(resource, transfer->level, &transfer->box, false);

      foreach_span(span, spans) {
         mygpu_ranges_remove(&resource->device_newer,
                             (struct mygpu_range){align(span.start, MYGPU_TRANSFER_ALIGN),
                                                  ROUND_DOWN_TO(span.end, MYGPU_TRANSFER_ALIGN)});
      }
   }
}

static bool
is_stale(const struct mygpu_resource *resource, const struct spans *spans)
{
   if (!resource->device_newer.count)
      return false;

   foreach_span(span, *spans) {
      if (mygpu_ranges_overlap(&resource->device_newer, span))
         return true;
   }
   return false;
}

static bool
fetch_spans(struct mygpu_queue *queue, struct mygpu_resource *resource, const struct spans *spans,
            bool read_ahead)
{
   uint32_t unit = read_ahead && spans->rows * spans->layers == 1 ? READ_AHEAD : 1;
   bool requested = true;

   foreach_span(span, *spans) {
      struct mygpu_range wider = {ROUND_DOWN_TO(span.start, unit), align(span.end, unit)};
      requested = requested && mygpu_resource_request(queue, resource, wider);
   }
   mygpu_queue_reclaim(queue);
   return requested;
}

/* Whether the program may write, and then draw, without a word to the driver. */
static bool
is_unannounced(const struct pipe_transfer *transfer)
{
   return transfer->resource->target == PIPE_BUFFER && (transfer->usage & PIPE_MAP_WRITE) &&
          (!(transfer->usage & PIPE_MAP_FLUSH_EXPLICIT) || (transfer->usage & PIPE_MAP_COHERENT));
}

static void
count_map(const struct pipe_transfer *transfer, int change)
{
   struct mygpu_resource *resource = mygpu_resource(transfer->resource);

   resource->persistent_maps += transfer->usage & PIPE_MAP_PERSISTENT ? change : 0;
   resource->unannounced_maps += is_unannounced(transfer) ? change : 0;
}

static bool
can_merge(const struct pipe_transfer *transfer)
{
   const struct pipe_box *box = &transfer->box;
   uint64_t texels = (uint64_t)box->width * box->height * box->depth;

   return transfer->resource->target != PIPE_BUFFER && (transfer->usage & PIPE_MAP_DISCARD_RANGE) &&
          !(transfer->usage & (PIPE_MAP_READ | PIPE_MAP_DIRECTLY)) &&
          !util_format_is_compressed(transfer->resource->format) &&
          texels * util_format_get_blocksize(transfer->resource->format) <= LARGEST_MERGE;
}

static struct pipe_resource *
create_staging(struct mygpu_queue *queue, const struct pipe_transfer *transfer)
{
   struct pipe_screen *screen = transfer->resource->screen;
   const struct pipe_resource templ = {
      .target = PIPE_TEXTURE_2D_ARRAY,
      .format = transfer->resource->format,
      .width0 = transfer->box.width,
      .height0 = transfer->box.height,
      .depth0 = 1,
      .array_size = transfer->box.depth,
   };

   mygpu_queue_unlock(queue);
   struct pipe_resource *staging = screen->resource_create(screen, &templ);
   mygpu_queue_lock(queue);
   return staging;
}

static bool
prepare(struct mygpu_queue *queue, struct mygpu_transfer *transfer)
{
   const struct pipe_transfer *base = &transfer->base;
   struct mygpu_resource *resource = mygpu_resource(base->resource);
   struct spans spans = box_spans(resource, base->level, &base->box, true);

   drop_discarded(resource, base);

   bool stale = is_stale(resource, &spans);
   bool scattered = spans.rows >= MANY_ROWS && spans.length <= SHORT_ROW &&
                    spans.rows * spans.row_stride >= WIDE_SPREAD;

   if ((stale || scattered) && can_merge(base)) {
      transfer->staging = create_staging(queue, base);
      if (transfer->staging)
         return true;
   }

   if (stale && ((base->usage & PIPE_MAP_DONTBLOCK) ||
                 !fetch_spans(queue, resource, &spans, base->usage & PIPE_MAP_READ)))
      return false;

   if ((base->usage & PIPE_MAP_WRITE) && !(base->usage & PIPE_MAP_UNSYNCHRONIZED)) {
      bool whole = base->usage & (PIPE_MAP_DISCARD_WHOLE_RESOURCE | PIPE_MAP_PERSISTENT);

      mygpu_batch_release(queue, &resource->use,
                          whole ? mygpu_resource_whole(resource)
                                : mygpu_resource_box_range(resource, base->level, &base->box));
   }
   count_map(base, 1);
   return true;
}

void *
mygpu_transfer_map(struct pipe_context *pctx, struct pipe_resource *presource, unsigned level,
                   unsigned usage, const struct pipe_box *box, struct pipe_transfer **out)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   struct mygpu_transfer *transfer = malloc(sizeof(*transfer));

   *out = NULL;
   if (!transfer)
      return NULL;

   *transfer = (struct mygpu_transfer){
      .base = {.resource = presource, .usage = usage, .level = level, .box = *box},
   };

   mygpu_queue_lock(queue);
   bool ready = prepare(queue, transfer);
   mygpu_queue_unlock(queue);

   if (!ready) {
      free(transfer);
      return NULL;
   }

   const struct mygpu_resource *mapped = mygpu_resource(transfer->staging ?: presource);
   const struct mygpu_level_layout *layout = &mapped->layout.level[transfer->staging ? 0 : level];

   pipe_reference(NULL, &presource->reference);
   transfer->base.stride = layout->row_stride;
   transfer->base.layer_stride = layout->layer_stride;
   *out = &transfer->base;
   return mapped->host + (transfer->staging ? 0 : mygpu_resource_box_offset(mapped, level, box));
}

/* A launch must stage all that it needs at once, so a large image goes ahead in pieces. */
static void
upload_if_large(struct mygpu_queue *queue, struct mygpu_resource *resource)
{
   if (resource->base.target == PIPE_BUFFER ||
       resource->host_newer.count < MYGPU_LARGE_JOB_BYTES / MYGPU_TRANSFER_ALIGN)
      return;

   mygpu_ranges_foreach(lines, &resource->host_newer, mygpu_resource_whole(resource)) {
      for (; lines.start < lines.end; lines.start += MYGPU_TRANSFER_PIECE) {
         uint32_t end = MIN2(lines.start + MYGPU_TRANSFER_PIECE, lines.end);

         if (!mygpu_resource_upload(queue, resource, (struct mygpu_range){lines.start, end}))
            return;
         mygpu_queue_pace(queue);
      }
   }
}

static void
note_write(struct mygpu_queue *queue, struct pipe_transfer *transfer, const struct pipe_box *box)
{
   struct mygpu_resource *resource = mygpu_resource(transfer->resource);
   struct spans spans = box_spans(resource, transfer->level, box, true);

   foreach_span(span, spans)
      mygpu_resource_host_wrote(resource, span);
   upload_if_large(queue, resource);
}

void
mygpu_transfer_flush_region(struct pipe_context *pctx, struct pipe_transfer *transfer,
                            const struct pipe_box *relative)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   struct pipe_box box = *relative;

   /* The transfer helper flushes its copy of a multisampled image even after reading it. */
   if (!(transfer->usage & PIPE_MAP_WRITE) || ((struct mygpu_transfer *)transfer)->staging)
      return;

   box.x += transfer->box.x;
   box.y += transfer->box.y;
   box.z += transfer->box.z;
   mygpu_queue_lock(queue);
   note_write(queue, transfer, &box);
   mygpu_queue_unlock(queue);
}

static void
merge_staging(struct mygpu_context *ctx, struct mygpu_transfer *transfer)
{
   struct mygpu_resource *staging = mygpu_resource(transfer->staging);
   const struct pipe_transfer *base = &transfer->base;
   struct pipe_box whole;

   u_box_3d(0, 0, 0, base->box.width, base->box.height, base->box.depth, &whole);
   mygpu_resource_host_wrote(staging, mygpu_resource_whole(staging));
   mygpu_copy_box(ctx, base->resource, base->level, &base->box, transfer->staging, 0, &whole);
   pipe_resource_reference(&transfer->staging, NULL);
}

void
mygpu_transfer_unmap(struct pipe_context *pctx, struct pipe_transfer *base)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   struct mygpu_transfer *transfer = (struct mygpu_transfer *)base;

   if (transfer->staging) {
      merge_staging(mygpu_context(pctx), transfer);
   } else {
      mygpu_queue_lock(queue);
      if (is_unannounced(base) ||
          (base->usage & (PIPE_MAP_WRITE | PIPE_MAP_FLUSH_EXPLICIT)) == PIPE_MAP_WRITE)
         note_write(queue, base, &base->box);
      count_map(base, -1);
      mygpu_queue_unlock(queue);
   }

   pipe_resource_reference(&base->resource, NULL);
   free(transfer);
}

void
mygpu_init_transfer_functions(struct pipe_context *pctx)
{
   pctx->buffer_map = mygpu_transfer_map;
   pctx->buffer_unmap = mygpu_transfer_unmap;
   pctx->texture_map = u_transfer_helper_transfer_map;
   pctx->texture_unmap = u_transfer_helper_transfer_unmap;
   pctx->transfer_flush_region = u_transfer_helper_transfer_flush_region;
   pctx->buffer_subdata = u_default_buffer_subdata;
   pctx->texture_subdata = u_default_texture_subdata;
}
