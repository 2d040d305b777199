/* SPDX-License-Identifier: MIT */

#include "mygpu_resource.h"

#include <sys/mman.h>
#include <unistd.h>

#include "util/format/u_format.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"
#include "util/u_transfer_helper.h"

#include "mygpu_present.h"
#include "mygpu_screen.h"
#include "mygpu_watch.h"

/* Lets a load that is clamped to a buffer's end be of a whole vector. */
#define BUFFER_PADDING 64

#define HUGE_PAGE (2 * 1024 * 1024)

static bool
init_layout(struct mygpu_screen *screen, struct mygpu_layout *layout,
            const struct pipe_resource *templ, bool for_tex)
{
   uint64_t limit = MIN2(screen->ws->info.memory_size, INT32_MAX);

   if (templ->target == PIPE_BUFFER) {
      uint64_t size = align64((uint64_t)templ->width0 + BUFFER_PADDING, MYGPU_TRANSFER_ALIGN);

      layout->size = size;
      return size <= limit;
   }

   struct mygpu_image_desc desc = {
      .format = templ->format,
      .width = templ->width0,
      .height = templ->height0,
      .depth = templ->depth0,
      .layers = templ->array_size,
      .levels = templ->last_level + 1,
      .samples = MAX2(templ->nr_samples, 1),
      .sampled = for_tex,
   };
   return mygpu_layout_init(layout, &desc) && layout->size <= limit;
}

static bool
mygpu_can_create_resource(struct pipe_screen *pscreen, const struct pipe_resource *templ)
{
   struct mygpu_layout layout;

   return init_layout(mygpu_screen(pscreen), &layout, templ, false);
}

static void
mygpu_resource_destroy(struct pipe_screen *pscreen, struct pipe_resource *presource)
{
   struct mygpu_screen *screen = mygpu_screen(pscreen);
   struct mygpu_resource *resource = mygpu_resource(presource);

   mygpu_queue_lock(&screen->queue);
   mygpu_memory_destroy(&screen->queue, &resource->memory);
   mygpu_watch_destroy(resource);
   mygpu_queue_unlock(&screen->queue);

   mygpu_present_release(screen->sws, resource);
   mygpu_ranges_finish(&resource->host_newer);
   mygpu_ranges_finish(&resource->device_newer);
   free(resource->host_allocation);
   FREE_CL(resource);
}

static bool
allocate_device_copy(struct mygpu_screen *screen, struct mygpu_resource *resource, bool for_tex)
{
   if (!init_layout(screen, &resource->layout, &resource->base, for_tex))
      return false;

   mygpu_queue_lock(&screen->queue);
   bool created = mygpu_memory_create(&screen->queue, resource->layout.size, &resource->memory);
   mygpu_queue_unlock(&screen->queue);
   return created;
}

static bool
allocate_host_copy(struct mygpu_resource *resource)
{
   uint32_t size = resource->layout.size;
   uint32_t unit = size < MYGPU_WATCH_BY_PAGE ? MYGPU_TRANSFER_ALIGN : getpagesize();

   /* Unlike an aligned allocation, calloc leaves the pages of a large one untouched. */
   resource->host_allocation = calloc(1, (size_t)align(size, unit) + unit);
   resource->host = (uint8_t *)align_uintptr((uintptr_t)resource->host_allocation, unit);

   /* Each row of a small update of a wide image would fault in a page. */
   if (resource->host_allocation && resource->base.target != PIPE_BUFFER && size >= 2 * HUGE_PAGE)
      madvise(resource->host, size, MADV_HUGEPAGE);

   return resource->host_allocation && mygpu_ranges_init(&resource->host_newer, size) &&
          mygpu_ranges_init(&resource->device_newer, size);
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

   /* An image that fits only without its padding is sampled with loads. */
   bool for_tex = screen->tex_features && (templ->bind & PIPE_BIND_SAMPLER_VIEW);
   bool fits = allocate_device_copy(screen, resource, for_tex) ||
               (resource->layout.padded_for_tex && allocate_device_copy(screen, resource, false));

   if (!fits || !allocate_host_copy(resource)) {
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

static struct pipe_resource *
mygpu_resource_from_handle(struct pipe_screen *pscreen, const struct pipe_resource *templ,
                           struct winsys_handle *handle, unsigned usage)
{
   return NULL;
}

void
mygpu_init_resource_functions(struct pipe_screen *screen)
{
   static const struct u_transfer_vtbl transfer_functions = {
      .transfer_map = mygpu_transfer_map,
      .transfer_flush_region = mygpu_transfer_flush_region,
      .transfer_unmap = mygpu_transfer_unmap,
   };

   screen->transfer_helper =
      u_transfer_helper_create(&transfer_functions, U_TRANSFER_HELPER_MSAA_MAP);
   screen->resource_from_handle = mygpu_resource_from_handle;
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
