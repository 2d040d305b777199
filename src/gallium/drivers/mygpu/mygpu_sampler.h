/* SPDX-License-Identifier: MIT */

/* Sampler states and sampler views, as the driver keeps them. */

#pragma once

#include "mygpu/layout/mygpu_descriptor.h"
#include "mygpu/pipeline/texture/mygpu_texture.h"
#include "pipe/p_state.h"

#include "mygpu_ranges.h"

struct mygpu_sampler {
   struct pipe_sampler_state base;
};

struct mygpu_sampler_view {
   struct pipe_sampler_view base;

   /* The part of a key that needs no sampler. Its format is NONE if the view has no texels. */
   struct mygpu_texture_key key;
   uint8_t levels;
   bool integer;
   bool depth;
   struct mygpu_tex_view tex;

   /* The bytes of the texture that the view covers. */
   struct mygpu_range texels;

   struct pipe_resource *descriptor_buffer;
   struct mygpu_range descriptor;
};

static inline const struct mygpu_sampler_view *
mygpu_sampler_view(const struct pipe_sampler_view *view)
{
   return (const struct mygpu_sampler_view *)view;
}

void mygpu_init_sampler_functions(struct pipe_context *pctx);
void mygpu_init_sampler_view_functions(struct pipe_context *pctx);

/* Adds to a view's key what the code needs to know of the sampler, and no more. */
void mygpu_sampler_key(const struct mygpu_sampler *sampler, const struct mygpu_sampler_view *view,
                       bool gathered, struct mygpu_texture_key *key);

void mygpu_sampler_args(const struct mygpu_sampler *sampler, const struct mygpu_sampler_view *view,
                        const struct mygpu_texture_key *key, struct mygpu_texture_args *args);
