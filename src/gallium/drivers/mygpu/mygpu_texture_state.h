/* SPDX-License-Identifier: MIT */

/* Bound sampler views and samplers, and how they reach the device. */

#pragma once

#include "mygpu/pipeline/texture/mygpu_texture.h"
#include "pipe/p_state.h"

struct mygpu_context;
struct mygpu_queue;

/* What the self-test found TEX to do. Each of the last two implies the first two. */
enum mygpu_tex_feature {
   MYGPU_TEX_SAMPLES = 1 << 0,
   /* It takes October's instruction, and is free of errata T1 and T2. */
   MYGPU_TEX_OCTOBER = 1 << 1,
   MYGPU_TEX_BLENDS_LEVELS = 1 << 2,
   MYGPU_TEX_HAS_BORDER = 1 << 3,
};

/* What one shader stage has bound. */
struct mygpu_texture_bindings {
   struct pipe_sampler_view *views[MYGPU_MAX_TEXTURES];
   struct mygpu_sampler *samplers[MYGPU_MAX_TEXTURES];
};

/* Sets the context's functions for sampler views and samplers. */
void mygpu_init_texture_functions(struct pipe_context *pctx);
void mygpu_release_texture_bindings(struct mygpu_texture_bindings *bindings);

/* Fills a key for each unit below usage->count, choosing the units that get a TEX stage. */
void mygpu_texture_keys(const struct mygpu_texture_bindings *bindings,
                        const struct mygpu_texture_usage *usage, unsigned tex_features,
                        struct mygpu_texture_key *keys);

/*
 * Readies the textures for the next launch: makes their device copies current, writes the TEX
 * registers, and fills the shader's part of the argument block. The queue is locked.
 */
void mygpu_emit_textures(struct mygpu_queue *queue, const struct mygpu_texture_bindings *bindings,
                         const struct mygpu_texture_usage *usage,
                         const struct mygpu_texture_key *keys, void *args);
