/* SPDX-License-Identifier: MIT */

/* Buffers as the queue sees them, and the short-lived space that a job carves out of them. */

#pragma once

#include "mygpu/drm/mygpu_winsys.h"
#include "util/list.h"

struct mygpu_memory {
   struct mygpu_bo bo;
   /* The last job to list it, and its place in that list. */
   uint64_t job;
   uint32_t index;
};

struct mygpu_slice {
   struct mygpu_memory *memory;
   uint32_t offset;
   uint32_t size;
   uint32_t address;
   void *cpu;
};

struct mygpu_stream_chunk {
   struct list_head link;
   struct mygpu_memory memory;
   uint32_t used;
   /* For arguments: the command in the job that uploads the chunk. */
   uint32_t upload;
};

struct mygpu_stream {
   /* The first is being filled. */
   struct list_head chunks;
   struct list_head spare;
   uint32_t bo_flags;
   uint64_t used;
};

void mygpu_stream_init(struct mygpu_stream *stream, uint32_t bo_flags);
void mygpu_stream_finish(struct mygpu_stream *stream, struct mygpu_winsys *ws);

/* Aligned for transfers. Its cpu is NULL when memory runs out. */
struct mygpu_slice mygpu_stream_alloc(struct mygpu_stream *stream, struct mygpu_winsys *ws,
                                      uint32_t size);

/* Takes back all space, once the job that used it has ended. */
void mygpu_stream_reset(struct mygpu_stream *stream, struct mygpu_winsys *ws);

static inline struct mygpu_stream_chunk *
mygpu_slice_chunk(struct mygpu_slice slice)
{
   return list_entry(slice.memory, struct mygpu_stream_chunk, memory);
}
