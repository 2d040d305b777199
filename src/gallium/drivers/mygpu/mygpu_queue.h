/* SPDX-License-Identifier: MIT */

/*
 * Records jobs and submits them.
 *
 * The device runs one command at a time, so a screen has one queue, which its contexts share. What
 * is recorded earlier runs earlier, whichever context recorded it. Every function but init, finish,
 * lock, lose and hasten wants the queue locked.
 */

#pragma once

#include "c11/threads.h"
#include "mygpu/drm/mygpu_winsys.h"
#include "mygpu/hw/mygpu_regs.h"
#include "util/u_dynarray.h"

#include "mygpu_batch.h"
#include "mygpu_fence.h"

#define MYGPU_MAX_JOBS_IN_FLIGHT 4

/* A job is submitted once it stages this much. Larger transfers go in pieces. */
#define MYGPU_LARGE_JOB_BYTES (8 * 1024 * 1024)
#define MYGPU_TRANSFER_PIECE  (2 * 1024 * 1024)

struct mygpu_job {
   /* NULL until it is needed. */
   struct pipe_fence_handle *fence;
   struct mygpu_stream args;
   struct mygpu_stream staging;
};

struct mygpu_queue {
   mtx_t lock;
   struct mygpu_winsys *ws;

   /* Jobs count from 1. Job n uses jobs[n % MYGPU_MAX_JOBS_IN_FLIGHT]. */
   uint64_t recording;
   uint64_t retired;
   struct mygpu_job jobs[MYGPU_MAX_JOBS_IN_FLIGHT];

   struct mygpu_batch batch;

   struct util_dynarray cmds;
   /* While repeating, all but uploads go here. */
   struct util_dynarray repeated;
   bool repeating;
   /* For MYGPU_DEBUG=profile, a byte for each launch among them. */
   struct util_dynarray launch_kinds;
   /* The commands that go at the job's end. */
   struct util_dynarray downloads;
   /* Takes the place of a command that there is no memory for. */
   struct drm_mygpu_cmd dropped;
   struct util_dynarray handles;
   /* Buffers that were freed while the job being recorded lists them. */
   struct util_dynarray freed;
   uint64_t freed_bytes;

   bool needs_flush;
   bool launched_since_flush;
   bool lost;
   /* A launch lacks its data. It and all others are dropped until the queue is unlocked. */
   bool upload_failed;
   /* Jobs are the driver's own business, and stay out of the statistics. */
   bool uncounted;

   /* What the TEX registers hold. */
   struct {
      uint32_t selected;
      uint32_t known[MYGPU_TEX_STAGES];
      uint32_t value[MYGPU_TEX_STAGES][MYGPU_DCR_TEX_BANK_SIZE];
   } tex;
};

void mygpu_queue_init(struct mygpu_queue *queue, struct mygpu_winsys *ws);
void mygpu_queue_finish(struct mygpu_queue *queue);
void mygpu_queue_lock(struct mygpu_queue *queue);

/* Both submit the job if it has grown large, so they come only between launches. */
void mygpu_queue_unlock(struct mygpu_queue *queue);
void mygpu_queue_pace(struct mygpu_queue *queue);

/* Says why, and gives up on the device. */
void mygpu_queue_lose(struct mygpu_queue *queue, const char *why);

/* Waits until the device is idle and all freed memory is back. */
void mygpu_queue_reclaim(struct mygpu_queue *queue);

/* Device memory. Before giving up it waits for freed memory, so it comes between launches. */
bool mygpu_memory_create(struct mygpu_queue *queue, uint64_t size, struct mygpu_memory *memory);

/* The memory lasts until the commands already recorded have run. */
void mygpu_memory_destroy(struct mygpu_queue *queue, struct mygpu_memory *memory);

void mygpu_queue_list(struct mygpu_queue *queue, struct mygpu_memory *memory);

/* Lists the memory in the job, if it is not there, and returns its index. */
static inline uint32_t
mygpu_queue_use(struct mygpu_queue *queue, struct mygpu_memory *memory)
{
   if (memory->job != queue->recording)
      mygpu_queue_list(queue, memory);
   return memory->index;
}

/* Space that the device can read until the job ends. Its cpu is NULL when memory runs out. */
struct mygpu_slice mygpu_queue_alloc_args(struct mygpu_queue *queue, uint32_t size);

/* Takes a copy of the data. The offset and size are multiples of MYGPU_TRANSFER_ALIGN. */
bool mygpu_queue_upload(struct mygpu_queue *queue, struct mygpu_memory *dst, uint32_t offset,
                        const void *data, uint32_t size);

/* Reads lines as they are at the job's end. They are in data once its fence has been waited for. */
bool mygpu_queue_read_back(struct mygpu_queue *queue, struct mygpu_memory *src, uint32_t offset,
                           void *data, uint32_t size);

/* The same, and waits. */
bool mygpu_queue_download(struct mygpu_queue *queue, struct mygpu_memory *src, uint32_t offset,
                          void *data, uint32_t size);

/* Makes what launches have stored visible to other cores, to TEX and to transfers. */
void mygpu_queue_flush_stores(struct mygpu_queue *queue);

/*
 * The launches recorded between these run again and again, until they leave 0 in a word of the
 * arguments, or just once if its slice has no cpu. Nothing between them may wait for the device.
 */
void mygpu_queue_begin_repeat(struct mygpu_queue *queue);
void mygpu_queue_end_repeat(struct mygpu_queue *queue, struct mygpu_slice args, uint32_t offset);

/* For the batch. A register that holds the value already is not written. */
void mygpu_queue_write_tex(struct mygpu_queue *queue, const struct mygpu_tex_write *writes,
                           unsigned count);
void mygpu_queue_launch(struct mygpu_queue *queue, enum mygpu_kernel_kind kind, uint32_t code,
                        struct mygpu_slice args, unsigned blocks);

/* Of the job being recorded, or of the last one submitted. NULL when memory runs out. */
struct pipe_fence_handle *mygpu_queue_fence(struct mygpu_queue *queue, uint64_t job);

/* Returns the number of the last job submitted. */
uint64_t mygpu_queue_submit(struct mygpu_queue *queue);

/* Submits the fence's job, unless that would block and must not. Returns whether it is submitted.
 */
bool mygpu_queue_hasten(struct mygpu_queue *queue, struct pipe_fence_handle *fence, bool may_block);
