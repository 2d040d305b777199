/* SPDX-License-Identifier: MIT */

/* Buffers and images. Each has a host copy, which the CPU maps, and a device copy. */

#pragma once

#include "mygpu/layout/mygpu_layout.h"
#include "pipe/p_state.h"

#include "mygpu_queue.h"
#include "mygpu_ranges.h"

/* Moving this many bytes more costs less than another transfer. */
#define MYGPU_CHEAP_GAP 256

struct mygpu_resource {
   struct pipe_resource base;
   /* A buffer has only its size here. */
   struct mygpu_layout layout;

   /* The device copy. Its address never changes. */
   struct mygpu_memory memory;
   uint8_t *host;
   void *host_allocation;

   /* The lines of each copy that are newer than the other's. The queue's lock guards them. */
   struct mygpu_ranges host_newer;
   struct mygpu_ranges device_newer;
   /* Open maps that may be read, and written, without a word to the driver. */
   unsigned persistent_maps, unannounced_maps;
   struct mygpu_watch *watch;
   struct mygpu_use use;
   /* A launch has written to it at some time. */
   bool rendered;

   /* For mygpu_present.c. */
   struct sw_displaytarget *display_target;
   unsigned display_stride;
};

static inline struct mygpu_resource *
mygpu_resource(struct pipe_resource *resource)
{
   return (struct mygpu_resource *)resource;
}

static inline struct mygpu_range
mygpu_resource_whole(const struct mygpu_resource *resource)
{
   return (struct mygpu_range){0, resource->layout.size};
}

void mygpu_init_resource_functions(struct pipe_screen *screen);

/* A buffer for the driver's own use, full of zeros. */
struct pipe_resource *mygpu_zeroed_buffer(struct pipe_context *pctx, unsigned size);

/* For the transfer helper, which deals with multisampled images. */
void *mygpu_transfer_map(struct pipe_context *pctx, struct pipe_resource *resource, unsigned level,
                         unsigned usage, const struct pipe_box *box, struct pipe_transfer **out);
void mygpu_transfer_flush_region(struct pipe_context *pctx, struct pipe_transfer *transfer,
                                 const struct pipe_box *relative);
void mygpu_transfer_unmap(struct pipe_context *pctx, struct pipe_transfer *transfer);

/* The bytes from the box's first texel to its last, all samples included. */
struct mygpu_range mygpu_resource_box_range(const struct mygpu_resource *resource, unsigned level,
                                            const struct pipe_box *box);

/*
 * These two say that the next launch reads, or writes, the range. They bring the device copy up to
 * date and return the address of its first byte. When memory runs out they set the queue's
 * upload_failed. The queue is locked, here and below.
 */
uint32_t mygpu_resource_read_anew(struct mygpu_queue *queue, struct mygpu_resource *resource,
                                  struct mygpu_range range);
uint32_t mygpu_resource_write(struct mygpu_queue *queue, struct mygpu_resource *resource,
                              struct mygpu_range range);

/* The same, but quick for what the batch has only read so far, as most of a draw's inputs are. */
static inline uint32_t
mygpu_resource_read(struct mygpu_queue *queue, struct mygpu_resource *resource,
                    struct mygpu_range range)
{
   if (resource->host_newer.count || resource->unannounced_maps ||
       !mygpu_batch_only_reads(&queue->batch, &resource->use))
      return mygpu_resource_read_anew(queue, resource, range);

   mygpu_batch_extend_use(&queue->batch, &resource->use, range);
   return resource->memory.bo.address;
}

/* The same, but returns the address of the range. */
static inline uint32_t
mygpu_buffer_read(struct mygpu_queue *queue, struct pipe_resource *buffer, struct mygpu_range range)
{
   return mygpu_resource_read(queue, mygpu_resource(buffer), range) + range.start;
}

/* Brings the range of the device copy up to date. It never submits the job. */
bool mygpu_resource_upload(struct mygpu_queue *queue, struct mygpu_resource *resource,
                           struct mygpu_range range);

/* Starts a fetch. Even if it fails, mygpu_queue_reclaim() must follow before the queue is unlocked.
 */
bool mygpu_resource_request(struct mygpu_queue *queue, struct mygpu_resource *resource,
                            struct mygpu_range range);

/* Brings the range of the host copy up to date, waiting for the device if need be. */
bool mygpu_resource_fetch(struct mygpu_queue *queue, struct mygpu_resource *resource,
                          struct mygpu_range range);

/* The same if the buffer has a persistent mapping, which a program may read without a word. */
void mygpu_fetch_if_mapped(struct mygpu_queue *queue, struct pipe_resource *buffer,
                           struct mygpu_range range);

/* Notes that the CPU has written to the range of the host copy, which was up to date. */
void mygpu_resource_host_wrote(struct mygpu_resource *resource, struct mygpu_range range);

/* The byte that a box starts at, in either copy. */
uint32_t mygpu_resource_box_offset(const struct mygpu_resource *resource, unsigned level,
                                   const struct pipe_box *box);

/* A range of a buffer, cut to the buffer's size. */
static inline struct mygpu_range
mygpu_buffer_range(const struct pipe_resource *buffer, uint64_t offset, uint64_t size)
{
   return (struct mygpu_range){MIN2(offset, buffer->width0), MIN2(offset + size, buffer->width0)};
}
