/* SPDX-License-Identifier: MIT */

/* Surfaces and the framebuffer. */

#pragma once

#include "mygpu_context.h"

static inline bool
mygpu_is_multisampling(const struct mygpu_context *ctx)
{
   return ctx->rasterizer->multisample && ctx->framebuffer.samples > 1;
}

/* Those that every attachment has. */
unsigned mygpu_framebuffer_layers(const struct pipe_framebuffer_state *framebuffer);

/* The rectangle, in each of the surface's layers. */
struct pipe_box mygpu_surface_box(const struct pipe_surface *surface,
                                  const struct mygpu_rect *rect);

/* Says that the next launch reads or writes the box, and returns where it starts. */
struct mygpu_surface_args mygpu_emit_box(struct mygpu_queue *queue, struct pipe_resource *resource,
                                         unsigned level, const struct pipe_box *box, bool write);
