/* SPDX-License-Identifier: MIT */

/* Jobs: the submit ioctl copies and checks one, and the queue later runs it. */

#include <errno.h>
#include <stdlib.h>

#include "udrm_private.h"

static struct udrm_buffer *
job_buffer(const struct mygpu_job_desc *job, uint32_t index)
{
   return (struct udrm_buffer *)job->bos[index];
}

/* It has room for its buffers, and none of them yet. */
static struct udrm_job *
create_job(struct udrm_file *file, const struct drm_mygpu_submit *args)
{
   size_t cmds_size = args->cmd_count * sizeof(struct drm_mygpu_cmd);
   struct udrm_job *job = malloc(sizeof(*job) + cmds_size + args->bo_count * sizeof(void *));
   if (!job)
      return NULL;

   struct drm_mygpu_cmd *cmds = (struct drm_mygpu_cmd *)(job + 1);
   if (cmds_size)
      memcpy(cmds, udrm_user_pointer(args->cmds), cmds_size);

   job->file = udrm_dup(file);
   job->desc = (struct mygpu_job_desc){
      .cmds = cmds,
      .cmd_count = args->cmd_count,
      .bos = (const struct mygpu_job_bo **)(cmds + args->cmd_count),
   };
   return job;
}

void
udrm_job_destroy(struct udrm_job *job)
{
   for (uint32_t i = 0; i < job->desc.bo_count; i++)
      udrm_buffer_release(job_buffer(&job->desc, i));
   udrm_file_release(job->file);
   free(job);
}

static int
hold_buffers(struct udrm_job *job, const uint32_t *handles, uint32_t count)
{
   for (uint32_t i = 0; i < count; i++) {
      struct udrm_buffer *buffer = udrm_handles_get(&job->file->bos, handles[i]);
      if (!buffer)
         return -ENOENT;
      buffer->references++;
      job->desc.bos[job->desc.bo_count++] = &buffer->base;
   }
   return 0;
}

/* A fence that exists is that of an earlier job, so there is nothing to wait for. */
static int
check_in_syncs(const struct udrm_file *file, const uint32_t *handles, uint32_t count)
{
   for (uint32_t i = 0; i < count; i++) {
      const struct udrm_sync *sync = udrm_handles_get(&file->syncs, handles[i]);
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
      const struct udrm_buffer *buffer = job_buffer(job, index);

      if (is_upload)
         memcpy(buffer->bounce + offset, buffer->cpu + offset, cmd->transfer.size);
      else
         memcpy(buffer->cpu + offset, buffer->bounce + offset, cmd->transfer.size);
   }
}

static bool
run_on_model(struct udrm_job *job)
{
   for (uint32_t i = 0; i < job->desc.bo_count; i++) {
      if (!udrm_buffer_show_to_model(job_buffer(&job->desc, i))) {
         mygpu_say("the model is out of memory; the device is lost");
         return false;
      }
   }
   return mygpu_run_job(&udrm_gpu.device.encoder, &job->file->state, &job->desc);
}

bool
udrm_job_run(struct udrm_job *job)
{
   if (udrm_gpu.device.is_null)
      return true;
   if (udrm_gpu.device.model)
      return run_on_model(job);

   bounce_transfers(&job->desc, MYGPU_CMD_UPLOAD);
   if (!mygpu_device_run_job(&udrm_gpu.device, &job->file->state, &job->desc))
      return false;
   bounce_transfers(&job->desc, MYGPU_CMD_DOWNLOAD);
   return true;
}

static int
check_commands(const struct mygpu_job_desc *job)
{
   uint32_t bad_cmd;
   const char *fault = mygpu_check_job(job, &udrm_gpu.device.encoder.shape, &bad_cmd);

   if (fault)
      mygpu_say("job refused at command %u: %s", bad_cmd, fault);
   return fault ? -EINVAL : 0;
}

int
udrm_ioctl_submit(struct udrm_file *file, void *data)
{
   const struct drm_mygpu_submit *args = data;

   if (mygpu_check_submit(args))
      return -EINVAL;
   if (udrm_queue_is_lost())
      return -EIO;
   if ((args->cmd_count && !args->cmds) || (args->bo_count && !args->bo_handles) ||
       (args->in_sync_count && !args->in_syncs))
      return -EFAULT;

   struct udrm_sync *out_sync = udrm_handles_get(&file->syncs, args->out_sync);
   if (args->out_sync && !out_sync)
      return -ENOENT;

   struct udrm_job *job = create_job(file, args);
   if (!job)
      return -ENOMEM;

   int error = hold_buffers(job, udrm_user_pointer(args->bo_handles), args->bo_count);
   if (!error)
      error = check_in_syncs(file, udrm_user_pointer(args->in_syncs), args->in_sync_count);
   if (!error)
      error = check_commands(&job->desc);
   if (error) {
      udrm_job_destroy(job);
      return error;
   }

   udrm_queue_add(job, out_sync);
   return 0;
}
