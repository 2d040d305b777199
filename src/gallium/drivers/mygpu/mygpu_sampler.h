/* SPDX-License-Identifier: MIT */

/* Sampler states and sampler views, as the driver keeps them. */

#pragma once

#include "mygpu/layout/mygpu_descriptor.h"
#include "mygpu/pipeline/texture/mygpu_texture.h"
#include "pipe/p_state.h"

#include "mygpu_ranges.h"

struct mygpu_sampler {
   struct pipe_sampler_state base;
   /* Unlike its address, never that of an earlier sampler. 0 stands for none. */
   uint64_t serial;
};

/* What a view and a sampler come to together, but for the descriptor and TEX. */
struct mygpu_pairing {
   bool is_valid, gathered;
   uint64_t sampler;
   struct mygpu_texture_key key;
   struct mygpu_texture_args args;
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

   /* With the sampler that it last had, which it nearly always has again. */
   struct mygpu_pairing pairing;
};

static inline const struct mygpu_sampler_view *
mygpu_sampler_view(const struct pipe_sampler_view *view)
{
   return (const struct mygpu_sampler_view *)view;
}

void mygpu_init_sampler_functions(struct pipe_context *pctx);
void mygpu_init_sampler_view_functions(struct pipe_context *pctx);

struct mygpu_pairing mygpu_pair(const struct mygpu_sampler_view *view,
                                const struct mygpu_sampler *sampler, bool gathered);
