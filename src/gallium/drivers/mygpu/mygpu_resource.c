/* SPDX-License-Identifier: MIT */

#include "mygpu_resource.h"

#include "util/format/u_format.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"

#include "mygpu_present.h"
#include "mygpu_screen.h"

/* Lets a load that is clamped to a buffer's end be of a whole vector. */
#define BUFFER_PADDING 64

static bool
init_layout(struct mygpu_screen *screen, struct mygpu_layout *layout,
            const struct pipe_resource *templ)
{
   uint64_t limit = MIN2(screen->ws->info.memory_size, INT32_MAX);

   if (templ->target == PIPE_BUFFER) {
      uint64_t size = align64((uint64_t)templ->width0 + BUFFER_PADDING, MYGPU_TRANSFER_ALIGN);

      layout->size = size;
      return size <= limit;
   }

   struct mygpu_image_desc desc = {
      .target = templ->target,
      .format = templ->format,
      .width = templ->width0,
      .height = templ->height0,
      .depth = templ->depth0,
      .layers = templ->array_size,
      .levels = templ->last_level + 1,
      .samples = MAX2(templ->nr_samples, 1),
      .sampled = templ->bind & PIPE_BIND_SAMPLER_VIEW,
   };
   return mygpu_layout_init(layout, &desc) && layout->size <= limit;
}

static bool
mygpu_can_create_resource(struct pipe_screen *pscreen, const struct pipe_resource *templ)
{
   struct mygpu_layout layout;

   return init_layout(mygpu_screen(pscreen), &layout, templ);
}

static void
mygpu_resource_destroy(struct pipe_screen *pscreen, struct pipe_resource *presource)
{
   struct mygpu_screen *screen = mygpu_screen(pscreen);
   struct mygpu_resource *resource = mygpu_resource(presource);

   mygpu_queue_lock(&screen->queue);
   mygpu_memory_destroy(&screen->queue, &resource->memory);
   mygpu_queue_unlock(&screen->queue);

   mygpu_present_release(screen->sws, resource);
   mygpu_ranges_finish(&resource->host_newer);
   mygpu_ranges_finish(&resource->device_newer);
   free(resource->host_allocation);
   FREE_CL(resource);
}

static bool
allocate_copies(struct mygpu_queue *queue, struct mygpu_resource *resource)
{
   uint32_t size = resource->layout.size;

   mygpu_queue_lock(queue);
   bool created = mygpu_memory_create(queue, size, &resource->memory);
   mygpu_queue_unlock(queue);

   if (!created)
      return false;

   /* Unlike an aligned allocation, calloc leaves the pages of a large one untouched. */
   resource->host_allocation = calloc(1, (size_t)size + MYGPU_TRANSFER_ALIGN);
   resource->host =
      (uint8_t *)align_uintptr((uintptr_t)resource->host_allocation, MYGPU_TRANSFER_ALIGN);
   return resource->host_allocation;
}

static struct pipe_resource *
mygpu_resource_create(struct pipe_screen *pscreen, const struct pipe_resource *templ)
{
   struct mygpu_screen *screen = mygpu_screen(pscreen);
   struct mygpu_resource *resource = CALLOC_STRUCT_CL(mygpu_resource);

   if (!resource)
      return NULL;

   resource->base = *templ;
   resource->base.screen = pscreen;
   pipe_reference_init(&resource->base.reference, 1);

   if (!init_layout(screen, &resource->layout, templ) ||
       !allocate_copies(&screen->queue, resource)) {
      mygpu_resource_destroy(pscreen, &resource->base);
      return NULL;
   }
   return &resource->base;
}

/* No other device or process can reach device memory. */
static bool
mygpu_resource_get_handle(struct pipe_screen *pscreen, struct pipe_context *pctx,
                          struct pipe_resource *resource, struct winsys_handle *handle,
                          unsigned usage)
{
   return false;
}

void
mygpu_init_resource_functions(struct pipe_screen *screen)
{
   screen->can_create_resource = mygpu_can_create_resource;
   screen->resource_create = mygpu_resource_create;
   screen->resource_destroy = mygpu_resource_destroy;
   screen->resource_get_handle = mygpu_resource_get_handle;
}

struct pipe_resource *
mygpu_zeroed_buffer(struct pipe_context *pctx, unsigned size)
{
   struct pipe_resource *buffer = pipe_buffer_create(pctx->screen, 0, PIPE_USAGE_DEFAULT, size);

   if (buffer)
      mygpu_resource_host_wrote(mygpu_resource(buffer), (struct mygpu_range){0, size});
   return buffer;
}

uint32_t
mygpu_resource_box_offset(const struct mygpu_resource *resource, unsigned level,
                          const struct pipe_box *box)
{
   const struct mygpu_level_layout *layout = &resource->layout.level[level];

   if (resource->base.target == PIPE_BUFFER)
      return box->x;

   return layout->offset + box->z * layout->layer_stride +
          box->y / util_format_get_blockheight(resource->base.format) * layout->row_stride +
          util_format_get_stride(resource->base.format, box->x);
}

struct mygpu_range
mygpu_resource_box_range(const struct mygpu_resource *resource, unsigned level,
                         const struct pipe_box *box)
{
   uint32_t start = mygpu_resource_box_offset(resource, level, box);

   if (box->width <= 0 || box->height <= 0 || box->depth <= 0)
      return (struct mygpu_range){start, start};

   struct pipe_box past_end = {
      .x = box->x + box->width,
      .y = box->y + box->height - 1,
      .z = box->z + box->depth - 1,
   };
   unsigned last_sample = MAX2(resource->base.nr_samples, 1) - 1;

   return (struct mygpu_range){start, mygpu_resource_box_offset(resource, level, &past_end) +
                                         last_sample * resource->layout.level[level].sample_stride};
}

/* The device moves whole lines, so each line is newer in one copy or the other, never in both. */
static struct mygpu_range
whole_lines(const struct mygpu_resource *resource, struct mygpu_range range)
{
   if (range.start >= range.end)
      return (struct mygpu_range){0, 0};

   return (struct mygpu_range){ROUND_DOWN_TO(range.start, MYGPU_TRANSFER_ALIGN),
                               align(MIN2(range.end, resource->layout.size), MYGPU_TRANSFER_ALIGN)};
}

void
mygpu_resource_host_wrote(struct mygpu_resource *resource, struct mygpu_range range)
{
   range = whole_lines(resource, range);
   mygpu_ranges_remove(&resource->device_newer, range);
   mygpu_ranges_add(&resource->host_newer, range);
}

uint32_t
mygpu_resource_read(struct mygpu_queue *queue, struct mygpu_resource *resource,
                    struct mygpu_range range)
{
   struct mygpu_range stale;

   mygpu_batch_use(queue, &resource->use, range, false);

   /* Nothing says when a program writes through a persistent mapping. */
   range = whole_lines(resource, range);
   if (resource->persistent_maps)
      mygpu_ranges_add(&resource->host_newer, range);

   while (mygpu_ranges_find(&resource->host_newer, range, &stale)) {
      if (resource->rendered)
         mygpu_queue_flush_stores(queue);
      if (!mygpu_queue_upload(queue, &resource->memory, stale.start, resource->host + stale.start,
                              stale.end - stale.start))
         break;
      mygpu_ranges_remove(&resource->host_newer, stale);
   }

   mygpu_queue_use(queue, &resource->memory);
   return resource->memory.bo.address;
}

uint32_t
mygpu_resource_write(struct mygpu_queue *queue, struct mygpu_resource *resource,
                     struct mygpu_range range)
{
   uint32_t address = mygpu_resource_read(queue, resource, range);

   mygpu_ranges_add(&resource->device_newer, whole_lines(resource, range));
   mygpu_batch_use(queue, &resource->use, range, true);
   resource->rendered = true;
   return address;
}

bool
mygpu_resource_fetch(struct mygpu_queue *queue, struct mygpu_resource *resource,
                     struct mygpu_range range)
{
   struct mygpu_range stale;

   range = whole_lines(resource, range);
   while (mygpu_ranges_find(&resource->device_newer, range, &stale)) {
      if (!mygpu_queue_download(queue, &resource->memory, stale.start, resource->host + stale.start,
                                stale.end - stale.start))
         return false;
      mygpu_ranges_remove(&resource->device_newer, stale);
   }
   return true;
}
