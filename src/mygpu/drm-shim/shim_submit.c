/* SPDX-License-Identifier: MIT */

/* The submit ioctl: finds a job's buffers, checks it, and runs it. */

#include <errno.h>

#include "shim.h"

static int
find_bos(struct shim_file *file, const uint32_t *handles, struct mygpu_job_desc *job)
{
   if (!job->bo_count)
      return 0;

   job->bos = util_dynarray_resize(&file->job_bos, const struct mygpu_job_bo *, job->bo_count)
                 ? file->job_bos.data
                 : NULL;
   if (!job->bos)
      return -ENOMEM;

   for (uint32_t i = 0; i < job->bo_count; i++) {
      const struct shim_buffer *buffer = shim_handles_get(&file->bos, handles[i]);
      if (!buffer)
         return -ENOENT;
      job->bos[i] = &buffer->base;
   }
   return 0;
}

/* A fence that exists has signalled, so there is nothing to wait for. */
static int
check_in_syncs(const struct shim_file *file, const uint32_t *handles, uint32_t count)
{
   for (uint32_t i = 0; i < count; i++) {
      const struct shim_sync *sync = shim_handles_get(&file->syncs, handles[i]);
      if (!sync)
         return -ENOENT;
      if (!sync->has_fence)
         return -EINVAL;
   }
   return 0;
}

/* Copies what the uploads will read to the bounce memory, or what the downloads wrote from it. */
static void
bounce_transfers(const struct mygpu_job_desc *job, enum drm_mygpu_op op)
{
   bool is_upload = op == MYGPU_CMD_UPLOAD;

   for (uint32_t i = 0; i < job->cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->cmds[i];
      if (cmd->op != op)
         continue;

      uint32_t index = is_upload ? cmd->transfer.src_bo : cmd->transfer.dst_bo;
      uint32_t offset = is_upload ? cmd->transfer.src_offset : cmd->transfer.dst_offset;
      const struct shim_buffer *buffer = (const struct shim_buffer *)job->bos[index];

      if (is_upload)
         memcpy(buffer->bounce + offset, buffer->cpu + offset, cmd->transfer.size);
      else
         memcpy(buffer->cpu + offset, buffer->bounce + offset, cmd->transfer.size);
   }
}

static bool
run_job(struct shim_file *file, const struct mygpu_job_desc *job)
{
   if (shim_gpu.device.is_null)
      return true;
   if (shim_gpu.device.model)
      return mygpu_run_job(&shim_gpu.device.encoder, &file->state, job);

   bounce_transfers(job, MYGPU_CMD_UPLOAD);
   if (!mygpu_run_job(&shim_gpu.device.encoder, &file->state, job))
      return false;
   bounce_transfers(job, MYGPU_CMD_DOWNLOAD);
   return true;
}

int
shim_ioctl_submit(struct shim_file *file, void *data)
{
   const struct drm_mygpu_submit *args = data;

   if (mygpu_check_submit(args))
      return -EINVAL;
   if (shim_gpu.device.encoder.ring.failed)
      return -EIO;
   if ((args->cmd_count && !args->cmds) || (args->bo_count && !args->bo_handles) ||
       (args->in_sync_count && !args->in_syncs))
      return -EFAULT;

   struct shim_sync *out_sync = shim_handles_get(&file->syncs, args->out_sync);
   if (args->out_sync && !out_sync)
      return -ENOENT;

   struct mygpu_job_desc job = {
      .cmds = shim_user_pointer(args->cmds),
      .cmd_count = args->cmd_count,
      .bo_count = args->bo_count,
   };
   int error = find_bos(file, shim_user_pointer(args->bo_handles), &job);
   if (!error)
      error = check_in_syncs(file, shim_user_pointer(args->in_syncs), args->in_sync_count);
   if (error)
      return error;

   uint32_t bad_cmd;
   const char *fault = mygpu_check_job(&job, &shim_gpu.device.encoder.shape, &bad_cmd);
   if (fault) {
      mygpu_say("job refused at command %u: %s", bad_cmd, fault);
      return -EINVAL;
   }

   bool done = run_job(file, &job);
   if (out_sync)
      *out_sync = (struct shim_sync){.has_fence = true, .failed = !done};
   return 0;
}
