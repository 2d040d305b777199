/* SPDX-License-Identifier: MIT */

#include "mygpu_framebuffer.h"

#include "util/u_framebuffer.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"
#include "util/u_sample_positions.h"

static struct pipe_surface *
mygpu_create_surface(struct pipe_context *pctx, struct pipe_resource *texture,
                     const struct pipe_surface *templ)
{
   struct pipe_surface *surface = CALLOC_STRUCT(pipe_surface);

   if (surface) {
      pipe_surface_init(pctx, surface, texture, templ->u.tex.level, templ->u.tex.first_layer);
      surface->format = templ->format;
      surface->u.tex.last_layer = templ->u.tex.last_layer;
   }
   return surface;
}

static void
mygpu_surface_destroy(struct pipe_context *pctx, struct pipe_surface *surface)
{
   pipe_resource_reference(&surface->texture, NULL);
   FREE(surface);
}

static void
mygpu_set_framebuffer(struct pipe_context *pctx, const struct pipe_framebuffer_state *state)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   util_copy_framebuffer_state(&ctx->framebuffer, state);
   ctx->framebuffer.samples = util_framebuffer_get_num_samples(state);
   ctx->dirty |= MYGPU_DIRTY_SETUP | MYGPU_DIRTY_RASTER;
}

static unsigned
surface_layers(const struct pipe_surface *surface)
{
   return surface->u.tex.last_layer - surface->u.tex.first_layer + 1;
}

unsigned
mygpu_framebuffer_layers(const struct pipe_framebuffer_state *framebuffer)
{
   unsigned layers = framebuffer->zsbuf ? surface_layers(framebuffer->zsbuf) : UINT16_MAX;

   for (unsigned i = 0; i < framebuffer->nr_cbufs; i++) {
      if (framebuffer->cbufs[i])
         layers = MIN2(layers, surface_layers(framebuffer->cbufs[i]));
   }
   return layers;
}

struct pipe_box
mygpu_surface_box(const struct pipe_surface *surface, const struct mygpu_rect *rect)
{
   struct pipe_box box;

   u_box_3d(rect->x0, rect->y0, surface->u.tex.first_layer,
            (int)MIN2(rect->x1, surface->width) - (int)rect->x0,
            (int)MIN2(rect->y1, surface->height) - (int)rect->y0, surface_layers(surface), &box);
   return box;
}

struct mygpu_surface_args
mygpu_emit_box(struct mygpu_queue *queue, struct pipe_resource *presource, unsigned level,
               const struct pipe_box *box, bool write)
{
   struct mygpu_resource *resource = mygpu_resource(presource);
   const struct mygpu_level_layout *layout = &resource->layout.level[level];
   struct mygpu_range range = mygpu_resource_box_range(resource, level, box);
   uint32_t address = write ? mygpu_resource_write(queue, resource, range)
                            : mygpu_resource_read(queue, resource, range);

   return (struct mygpu_surface_args){
      .address = address + range.start,
      .row_stride = layout->row_stride,
      .layer_stride = layout->layer_stride,
      .sample_stride = layout->sample_stride,
   };
}

void
mygpu_init_framebuffer_functions(struct pipe_context *pctx)
{
   pctx->create_surface = mygpu_create_surface;
   pctx->surface_destroy = mygpu_surface_destroy;
   pctx->set_framebuffer_state = mygpu_set_framebuffer;
   pctx->get_sample_position = u_default_get_sample_position;
}
