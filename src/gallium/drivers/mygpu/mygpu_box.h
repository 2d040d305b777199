/* SPDX-License-Identifier: MIT */

/* Fills and copies of boxes of texels, all samples included, on the device. */

#pragma once

#include "mygpu_context.h"

/* The texel and the mask are in the resource's format. Without a mask every bit is written. */
void mygpu_fill_box(struct mygpu_context *ctx, struct pipe_resource *dst, unsigned level,
                    const struct pipe_box *box, const void *texel, const void *mask);

/* The texels of both are of one size, and so are the boxes. */
void mygpu_copy_box(struct mygpu_context *ctx, struct pipe_resource *dst, unsigned dst_level,
                    const struct pipe_box *dst_box, struct pipe_resource *src, unsigned src_level,
                    const struct pipe_box *src_box);
