/* SPDX-License-Identifier: MIT */

#include "mygpu_stream.h"

#include <stdlib.h>

#include "util/u_math.h"

#define CHUNK_SIZE (256 * 1024)

/* New chunks are slow to map and fault in, so a stream keeps what a large job needs. */
#define SPARE_BYTES (10 * 1024 * 1024)

void
mygpu_stream_init(struct mygpu_stream *stream, uint32_t bo_flags)
{
   *stream = (struct mygpu_stream){.bo_flags = bo_flags};
   list_inithead(&stream->chunks);
   list_inithead(&stream->spare);
}

static void
destroy_chunk(struct mygpu_stream_chunk *chunk, struct mygpu_winsys *ws)
{
   list_del(&chunk->link);
   mygpu_bo_destroy(ws, &chunk->memory.bo);
   free(chunk);
}

void
mygpu_stream_finish(struct mygpu_stream *stream, struct mygpu_winsys *ws)
{
   list_splice(&stream->spare, &stream->chunks);
   list_for_each_entry_safe(struct mygpu_stream_chunk, chunk, &stream->chunks, link)
      destroy_chunk(chunk, ws);
}

static ATTRIBUTE_NOINLINE struct mygpu_stream_chunk *
find_chunk(struct mygpu_stream *stream, struct mygpu_winsys *ws, uint32_t size)
{
   list_for_each_entry(struct mygpu_stream_chunk, chunk, &stream->spare, link) {
      if (chunk->memory.bo.size >= size) {
         list_del(&chunk->link);
         return chunk;
      }
   }

   struct mygpu_stream_chunk *chunk = calloc(1, sizeof(*chunk));

   if (chunk && !mygpu_bo_create(ws, MAX2(size, CHUNK_SIZE), stream->bo_flags, &chunk->memory.bo)) {
      free(chunk);
      return NULL;
   }
   return chunk;
}

struct mygpu_slice
mygpu_stream_alloc(struct mygpu_stream *stream, struct mygpu_winsys *ws, uint32_t size)
{
   struct mygpu_stream_chunk *chunk = NULL;

   uint32_t wanted = size;

   size = align(size, MYGPU_TRANSFER_ALIGN);
   if (!list_is_empty(&stream->chunks))
      chunk = list_first_entry(&stream->chunks, struct mygpu_stream_chunk, link);

   if (!chunk || chunk->memory.bo.size - chunk->used < size) {
      chunk = find_chunk(stream, ws, size);
      if (!chunk)
         return (struct mygpu_slice){0};
      list_add(&chunk->link, &stream->chunks);
   }

   struct mygpu_slice slice = {
      .memory = &chunk->memory,
      .offset = chunk->used,
      .size = wanted,
      .address = chunk->memory.bo.address + chunk->used,
      .cpu = (char *)chunk->memory.bo.map + chunk->used,
   };

   chunk->used += size;
   stream->used += size;
   return slice;
}

void
mygpu_stream_reset(struct mygpu_stream *stream, struct mygpu_winsys *ws)
{
   uint64_t kept = 0;

   /* The chunks just used go first, so that old spares make way. */
   list_splice(&stream->chunks, &stream->spare);
   list_inithead(&stream->chunks);
   stream->used = 0;

   list_for_each_entry_safe(struct mygpu_stream_chunk, chunk, &stream->spare, link) {
      chunk->used = 0;
      if (kept + chunk->memory.bo.size > SPARE_BYTES)
         destroy_chunk(chunk, ws);
      else
         kept += chunk->memory.bo.size;
   }
}
