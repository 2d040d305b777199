/* SPDX-License-Identifier: MIT */
/* Bound storage buffers and images, and how they reach the device. */

#pragma once

#include "mygpu/pipeline/storage/mygpu_storage.h"
#include "pipe/p_state.h"

#include "mygpu_ranges.h"

struct mygpu_queue;

/* What one shader stage has bound. */
struct mygpu_storage_bindings {
   struct pipe_shader_buffer buffers[MYGPU_MAX_BUFFERS];
   uint32_t writable_buffers;
   struct pipe_image_view images[MYGPU_MAX_IMAGES];
};

void mygpu_init_storage_functions(struct pipe_context *pctx);
void mygpu_release_storage_bindings(struct mygpu_storage_bindings *bindings);

/* Empty if nothing is bound. */
struct mygpu_range mygpu_bound_range(const struct pipe_shader_buffer *buffer);

/* Fills a key for each image up to the last in use. */
void mygpu_image_keys(const struct mygpu_storage_bindings *bindings,
                      const struct mygpu_storage_usage *usage, struct mygpu_texture_key *keys);

/*
 * The queue is locked for these. The first readies all for the next launch, and fills the shader's
 * part of the argument block; any vector can be loaded from the given address of zeros.
 */
void mygpu_emit_storage(struct mygpu_queue *queue, const struct mygpu_storage_bindings *bindings,
                        const struct mygpu_storage_usage *usage, uint32_t zeros, void *args);

/* Follows the launches that write. */
void mygpu_fetch_mapped_storage(struct mygpu_queue *queue,
                                const struct mygpu_storage_bindings *bindings,
                                const struct mygpu_storage_usage *usage);
