/* SPDX-License-Identifier: MIT */
/* Reads a finished image back from the device, and hands a copy to the window system. */

#include "mygpu_present.h"

#include "frontend/sw_winsys.h"
#include "util/format/u_format.h"
#include "util/log.h"
#include "util/u_inlines.h"

/* The loaders pass rows to the display server as they are, and it expects this alignment. */
#define ROW_ALIGNMENT 64

static bool
copy_to_target(struct sw_winsys *sws, struct pipe_context *context, struct mygpu_resource *resource,
               unsigned level, unsigned layer)
{
   struct pipe_resource *base = &resource->base;
   unsigned width = u_minify(base->width0, level), height = u_minify(base->height0, level);
   struct pipe_transfer *transfer;

   const void *pixels =
      pipe_texture_map(context, base, level, layer, PIPE_MAP_READ, 0, 0, width, height, &transfer);
   if (!pixels)
      return false;

   void *target = sws->displaytarget_map(sws, resource->display_target, PIPE_MAP_WRITE);
   if (target) {
      util_copy_rect(target, base->format, resource->display_stride, 0, 0, width, height, pixels,
                     transfer->stride, 0, 0);
      sws->displaytarget_unmap(sws, resource->display_target);
   }
   pipe_texture_unmap(context, transfer);
   return target != NULL;
}

void
mygpu_present(struct sw_winsys *sws, struct pipe_context *context, struct mygpu_resource *resource,
              unsigned level, unsigned layer, void *drawable, unsigned box_count,
              struct pipe_box *boxes)
{
   const struct pipe_resource *base = &resource->base;

   if (!sws)
      return;

   if (!resource->display_target) {
      resource->display_target =
         sws->displaytarget_create(sws, base->bind, base->format, base->width0, base->height0,
                                   ROW_ALIGNMENT, NULL, &resource->display_stride);
   }

   if (resource->display_target && copy_to_target(sws, context, resource, level, layer))
      sws->displaytarget_display(sws, resource->display_target, drawable, box_count, boxes);
   else
      mesa_loge("mygpu: could not read back a frame for the window");
}

void
mygpu_present_release(struct sw_winsys *sws, struct mygpu_resource *resource)
{
   if (resource->display_target)
      sws->displaytarget_destroy(sws, resource->display_target);
}
