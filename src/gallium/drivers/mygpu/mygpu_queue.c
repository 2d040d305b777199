/* SPDX-License-Identifier: MIT */

#include "mygpu_queue.h"

#include <stdio.h>

#include "util/log.h"
#include "util/os_time.h"

#include "mygpu_debug.h"
#include "mygpu_profile.h"

/* A job is submitted once it passes any of these, so that the device starts and memory returns. */
#define LARGE_JOB_COMMANDS 4096
#define LARGE_JOB_BUFFERS  1024

static struct mygpu_job *
job_slot(struct mygpu_queue *queue, uint64_t job)
{
   return &queue->jobs[job % MYGPU_MAX_JOBS_IN_FLIGHT];
}

static unsigned
command_count(const struct mygpu_queue *queue)
{
   return util_dynarray_num_elements(&queue->cmds, struct drm_mygpu_cmd);
}

static unsigned
handle_count(const struct mygpu_queue *queue)
{
   return util_dynarray_num_elements(&queue->handles, uint32_t);
}

void
mygpu_queue_lose(struct mygpu_queue *queue, const char *why)
{
   if (!p_atomic_xchg(&queue->lost, true))
      mesa_loge("mygpu: %s; nothing more will be drawn", why);
}

static struct drm_mygpu_cmd *
add_command(struct mygpu_queue *queue, enum drm_mygpu_op op)
{
   bool repeats = queue->repeating && op != MYGPU_CMD_UPLOAD;
   struct drm_mygpu_cmd *cmd =
      util_dynarray_grow(repeats ? &queue->repeated : &queue->cmds, struct drm_mygpu_cmd, 1);

   if (!cmd) {
      mygpu_queue_lose(queue, "out of memory for commands");
      cmd = &queue->dropped;
   }

   memset(cmd, 0, sizeof(*cmd));
   cmd->op = op;
   return cmd;
}

static void
add_transfer(struct mygpu_queue *queue, enum drm_mygpu_op op, struct mygpu_memory *dst,
             uint32_t dst_offset, struct mygpu_memory *src, uint32_t src_offset, uint32_t size)
{
   struct drm_mygpu_cmd *cmd = add_command(queue, op);

   cmd->transfer.dst_bo = mygpu_queue_use(queue, dst);
   cmd->transfer.dst_offset = dst_offset;
   cmd->transfer.src_bo = mygpu_queue_use(queue, src);
   cmd->transfer.src_offset = src_offset;
   cmd->transfer.size = size;
   queue->needs_flush |= op == MYGPU_CMD_UPLOAD;
}

static void
add_dcr_write(struct mygpu_queue *queue, uint32_t reg, uint32_t value)
{
   struct drm_mygpu_cmd *cmd = add_command(queue, MYGPU_CMD_DCR_WRITE);

   cmd->dcr.reg = reg;
   cmd->dcr.value = value;
}

static void
flush_caches(struct mygpu_queue *queue)
{
   add_command(queue, MYGPU_CMD_FLUSH);
   queue->needs_flush = false;
   queue->launched_since_flush = false;
}

void
mygpu_queue_init(struct mygpu_queue *queue, struct mygpu_winsys *ws)
{
   *queue = (struct mygpu_queue){.ws = ws, .recording = 1, .tex.selected = MYGPU_TEX_STAGES};
   mtx_init(&queue->lock, mtx_plain);
   mygpu_batch_init(&queue->batch);

   for (unsigned i = 0; i < MYGPU_MAX_JOBS_IN_FLIGHT; i++) {
      mygpu_stream_init(&queue->jobs[i].args, MYGPU_BO_HOST | MYGPU_BO_DEVICE);
      mygpu_stream_init(&queue->jobs[i].staging, MYGPU_BO_HOST);
   }
}

void
mygpu_queue_finish(struct mygpu_queue *queue)
{
   mygpu_queue_reclaim(queue);

   for (unsigned i = 0; i < MYGPU_MAX_JOBS_IN_FLIGHT; i++) {
      mygpu_fence_reference(&queue->jobs[i].fence, NULL);
      mygpu_stream_finish(&queue->jobs[i].args, queue->ws);
      mygpu_stream_finish(&queue->jobs[i].staging, queue->ws);
   }
   mygpu_batch_finish(&queue->batch);
   util_dynarray_fini(&queue->cmds);
   util_dynarray_fini(&queue->repeated);
   util_dynarray_fini(&queue->downloads);
   util_dynarray_fini(&queue->launch_kinds);
   util_dynarray_fini(&queue->handles);
   util_dynarray_fini(&queue->freed);
   mtx_destroy(&queue->lock);
}

void
mygpu_queue_lock(struct mygpu_queue *queue)
{
   mtx_lock(&queue->lock);
}

void
mygpu_queue_pace(struct mygpu_queue *queue)
{
   const struct mygpu_job *job = job_slot(queue, queue->recording);
   unsigned downloads = util_dynarray_num_elements(&queue->downloads, struct drm_mygpu_cmd);

   if (queue->repeating)
      return;
   if (command_count(queue) + mygpu_batch_size(&queue->batch) + downloads > LARGE_JOB_COMMANDS ||
       handle_count(queue) > LARGE_JOB_BUFFERS ||
       job->args.used + job->staging.used + queue->freed_bytes > MYGPU_LARGE_JOB_BYTES)
      mygpu_queue_submit(queue);
}

void
mygpu_queue_unlock(struct mygpu_queue *queue)
{
   mygpu_queue_pace(queue);
   queue->upload_failed = false;
   mtx_unlock(&queue->lock);
}

static void
retire_up_to(struct mygpu_queue *queue, uint64_t job)
{
   while (queue->retired < job) {
      struct pipe_fence_handle *fence = job_slot(queue, ++queue->retired)->fence;

      if (fence)
         mygpu_fence_wait(fence, OS_TIMEOUT_INFINITE);
   }
}

void
mygpu_queue_reclaim(struct mygpu_queue *queue)
{
   retire_up_to(queue, mygpu_queue_submit(queue));
}

bool
mygpu_memory_create(struct mygpu_queue *queue, uint64_t size, struct mygpu_memory *memory)
{
   *memory = (struct mygpu_memory){0};
   if (mygpu_bo_create(queue->ws, size, MYGPU_BO_DEVICE, &memory->bo))
      return true;
   if (queue->repeating)
      return false;

   mygpu_queue_reclaim(queue);
   return mygpu_bo_create(queue->ws, size, MYGPU_BO_DEVICE, &memory->bo);
}

void
mygpu_memory_destroy(struct mygpu_queue *queue, struct mygpu_memory *memory)
{
   if (memory->job == queue->recording) {
      util_dynarray_append(&queue->freed, struct mygpu_bo, memory->bo);
      queue->freed_bytes += memory->bo.size;
   } else if (memory->bo.handle) {
      mygpu_bo_destroy(queue->ws, &memory->bo);
   }
   *memory = (struct mygpu_memory){0};
}

void
mygpu_queue_list(struct mygpu_queue *queue, struct mygpu_memory *memory)
{
   memory->job = queue->recording;
   memory->index = handle_count(queue);
   util_dynarray_append(&queue->handles, uint32_t, memory->bo.handle);
}

struct mygpu_slice
mygpu_queue_alloc_args(struct mygpu_queue *queue, uint32_t size)
{
   struct mygpu_slice slice =
      mygpu_stream_alloc(&job_slot(queue, queue->recording)->args, queue->ws, size);

   /* One upload carries a whole chunk. Its size is filled in when the job is submitted. */
   if (slice.cpu && slice.offset == 0) {
      mygpu_slice_chunk(slice)->upload = command_count(queue);
      add_transfer(queue, MYGPU_CMD_UPLOAD, slice.memory, 0, slice.memory, 0, 0);
   }
   return slice;
}

static struct mygpu_slice
alloc_staging(struct mygpu_queue *queue, uint32_t size)
{
   struct mygpu_slice slice =
      mygpu_stream_alloc(&job_slot(queue, queue->recording)->staging, queue->ws, size);

   if (!slice.cpu)
      mesa_loge("mygpu: out of memory for a transfer of %u bytes", size);
   return slice;
}

bool
mygpu_queue_upload(struct mygpu_queue *queue, struct mygpu_memory *dst, uint32_t offset,
                   const void *data, uint32_t size)
{
   struct mygpu_slice staging = alloc_staging(queue, size);

   if (!staging.cpu)
      return false;

   memcpy(staging.cpu, data, size);
   add_transfer(queue, MYGPU_CMD_UPLOAD, dst, offset, staging.memory, staging.offset, size);
   return true;
}

struct pipe_fence_handle *
mygpu_queue_fence(struct mygpu_queue *queue, uint64_t job)
{
   struct pipe_fence_handle **fence = &job_slot(queue, job)->fence;

   if (!*fence) {
      *fence = mygpu_fence_create(queue);
      if (*fence)
         (*fence)->submitted = job < queue->recording;
   }
   return *fence;
}

bool
mygpu_queue_read_back(struct mygpu_queue *queue, struct mygpu_memory *src, uint32_t offset,
                      void *data, uint32_t size)
{
   struct mygpu_slice staging = alloc_staging(queue, size);
   struct pipe_fence_handle *fence =
      staging.cpu ? mygpu_queue_fence(queue, queue->recording) : NULL;
   struct mygpu_delivery delivery = {data, staging.cpu, size};

   if (!fence)
      return false;

   struct drm_mygpu_cmd cmd = {
      .op = MYGPU_CMD_DOWNLOAD,
      .transfer = {mygpu_queue_use(queue, src), offset, mygpu_queue_use(queue, staging.memory),
                   staging.offset, size},
   };

   if (!util_dynarray_ensure_cap(&queue->downloads, queue->downloads.size + sizeof(cmd)) ||
       !util_dynarray_ensure_cap(&fence->deliveries, fence->deliveries.size + sizeof(delivery)))
      return false;

   util_dynarray_append(&queue->downloads, struct drm_mygpu_cmd, cmd);
   util_dynarray_append(&fence->deliveries, struct mygpu_delivery, delivery);
   return true;
}

bool
mygpu_queue_download(struct mygpu_queue *queue, struct mygpu_memory *src, uint32_t offset,
                     void *data, uint32_t size)
{
   bool recorded = mygpu_queue_read_back(queue, src, offset, data, size);

   mygpu_queue_reclaim(queue);
   return recorded;
}

void
mygpu_queue_write_tex(struct mygpu_queue *queue, const struct mygpu_tex_write *writes,
                      unsigned count)
{
   for (const struct mygpu_tex_write *write = writes; write < writes + count; write++) {
      unsigned stage = write->stage, index = write->dcr - MYGPU_DCR_TEX_BANK_FIRST;

      assert(index < MYGPU_DCR_TEX_BANK_SIZE);
      if (queue->tex.value[stage][index] == write->value && (queue->tex.known[stage] >> index & 1))
         continue;

      if (queue->tex.selected != stage)
         add_dcr_write(queue, MYGPU_DCR_TEX_STAGE, stage);
      add_dcr_write(queue, write->dcr, write->value);

      queue->tex.selected = stage;
      queue->tex.known[stage] |= BITFIELD_BIT(index);
      queue->tex.value[stage][index] = write->value;
   }
}

void
mygpu_queue_flush_stores(struct mygpu_queue *queue)
{
   if (queue->launched_since_flush)
      flush_caches(queue);
}

void
mygpu_queue_launch(struct mygpu_queue *queue, enum mygpu_kernel_kind kind, uint32_t code,
                   struct mygpu_slice args, unsigned blocks)
{
   if (queue->needs_flush)
      flush_caches(queue);
   if (mygpu_debug(MYGPU_DEBUG_PROFILE))
      util_dynarray_append(&queue->launch_kinds, uint8_t, kind);

   struct drm_mygpu_cmd *cmd = add_command(queue, MYGPU_CMD_LAUNCH);

   cmd->launch.code_bo = code;
   cmd->launch.args_bo = mygpu_queue_use(queue, args.memory);
   cmd->launch.args_offset = args.offset;
   cmd->launch.blocks = blocks;
   queue->launched_since_flush = true;
}

void
mygpu_queue_begin_repeat(struct mygpu_queue *queue)
{
   mygpu_batch_emit(queue);
   queue->repeating = true;

   /* Later rounds find TEX's registers as the round before left them. */
   queue->tex.selected = MYGPU_TEX_STAGES;
   memset(queue->tex.known, 0, sizeof(queue->tex.known));
}

void
mygpu_queue_end_repeat(struct mygpu_queue *queue, struct mygpu_slice args, uint32_t offset)
{
   mygpu_batch_emit(queue);
   queue->repeating = false;

   unsigned count = util_dynarray_num_elements(&queue->repeated, struct drm_mygpu_cmd);

   util_dynarray_foreach(&queue->repeated, struct drm_mygpu_cmd, cmd)
      *add_command(queue, cmd->op) = *cmd;
   util_dynarray_clear(&queue->repeated);

   if (args.cpu) {
      struct drm_mygpu_cmd *cmd = add_command(queue, MYGPU_CMD_REPEAT);

      cmd->repeat.bo = mygpu_queue_use(queue, args.memory);
      cmd->repeat.offset = args.offset + offset;
      cmd->repeat.cmd_count = count;
   }
}

static void
count_commands(const struct mygpu_queue *queue)
{
   uint64_t totals[MYGPU_STAT_COUNT] = {[MYGPU_STAT_SUBMITS] = 1};

   util_dynarray_foreach(&queue->cmds, const struct drm_mygpu_cmd, cmd) {
      if (cmd->op == MYGPU_CMD_UPLOAD)
         totals[MYGPU_STAT_UPLOAD_BYTES] += cmd->transfer.size;
      else if (cmd->op == MYGPU_CMD_DOWNLOAD)
         totals[MYGPU_STAT_DOWNLOAD_BYTES] += cmd->transfer.size;
      else if (cmd->op == MYGPU_CMD_DCR_WRITE)
         totals[MYGPU_STAT_TEX_DCR_WRITES]++;
      else if (cmd->op == MYGPU_CMD_LAUNCH)
         totals[MYGPU_STAT_LAUNCHES]++;
   }

   for (unsigned i = 0; i < MYGPU_STAT_COUNT; i++)
      mygpu_count(i, totals[i]);
}

static void
add_downloads(struct mygpu_queue *queue)
{
   if (queue->downloads.size)
      mygpu_queue_flush_stores(queue);
   util_dynarray_foreach(&queue->downloads, struct drm_mygpu_cmd, cmd)
      *add_command(queue, MYGPU_CMD_DOWNLOAD) = *cmd;
   util_dynarray_clear(&queue->downloads);
}

static void
send_job(struct mygpu_queue *queue, struct mygpu_job *job)
{
   struct drm_mygpu_cmd *cmds = queue->cmds.data;

   list_for_each_entry(struct mygpu_stream_chunk, chunk, &job->args.chunks, link)
      cmds[chunk->upload].transfer.size = chunk->used;

   if (!queue->uncounted)
      count_commands(queue);
   if (mygpu_debug(MYGPU_DEBUG_CMDS))
      mygpu_print_job(stderr, queue->recording, cmds, command_count(queue));

   if (mygpu_debug(MYGPU_DEBUG_PROFILE) && !queue->uncounted)
      job->fence->sync = mygpu_profile_job(queue);
   else
      job->fence->sync = mygpu_winsys_submit(queue->ws, cmds, command_count(queue),
                                             queue->handles.data, handle_count(queue));
   if (!job->fence->sync)
      mygpu_queue_lose(queue, "the device refused a job");
   if (mygpu_debug(MYGPU_DEBUG_STATS))
      mygpu_count_device_work(queue->ws, !queue->uncounted);
}

uint64_t
mygpu_queue_submit(struct mygpu_queue *queue)
{
   assert(!queue->repeating);
   mygpu_batch_emit(queue);
   add_downloads(queue);
   if (!command_count(queue) && !handle_count(queue))
      return queue->recording - 1;

   struct pipe_fence_handle *fence = mygpu_queue_fence(queue, queue->recording);

   if (!fence) {
      mygpu_queue_lose(queue, "out of memory for a fence");
   } else {
      /* A fence stands for all jobs up to its own, so even an empty job must reach the device. */
      if (!command_count(queue))
         flush_caches(queue);
      if (!queue->lost)
         send_job(queue, job_slot(queue, queue->recording));
      p_atomic_set(&fence->submitted, true);
   }

   util_dynarray_foreach(&queue->freed, struct mygpu_bo, bo)
      mygpu_bo_destroy(queue->ws, bo);
   util_dynarray_clear(&queue->freed);
   util_dynarray_clear(&queue->cmds);
   util_dynarray_clear(&queue->launch_kinds);
   util_dynarray_clear(&queue->handles);
   queue->freed_bytes = 0;

   /* The next job takes over the streams of an old one. */
   struct mygpu_job *next = job_slot(queue, ++queue->recording);

   if (queue->recording > MYGPU_MAX_JOBS_IN_FLIGHT)
      retire_up_to(queue, queue->recording - MYGPU_MAX_JOBS_IN_FLIGHT);
   mygpu_fence_reference(&next->fence, NULL);
   mygpu_stream_reset(&next->args, queue->ws);
   mygpu_stream_reset(&next->staging, queue->ws);
   return queue->recording - 1;
}

bool
mygpu_queue_hasten(struct mygpu_queue *queue, struct pipe_fence_handle *fence, bool may_block)
{
   if ((may_block ? mtx_lock(&queue->lock) : mtx_trylock(&queue->lock)) != thrd_success)
      return false;

   struct pipe_fence_handle *oldest = job_slot(queue, queue->recording + 1)->fence;

   if (!fence->submitted && (may_block || !oldest || mygpu_fence_wait(oldest, 0)))
      mygpu_queue_submit(queue);
   mtx_unlock(&queue->lock);
   return p_atomic_read(&fence->submitted);
}
