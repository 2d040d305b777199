/* SPDX-License-Identifier: MIT */

/* Buffers, jobs and fences, as ioctls. */

#include "mygpu_winsys.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/macros.h"
#include "util/os_time.h"

#include "mygpu_file.h"
#include "mygpu_recorder.h"

bool
mygpu_winsys_get_param(struct mygpu_winsys *ws, uint32_t param, uint64_t *value)
{
   struct drm_mygpu_get_param args = {.param = param};

   if (mygpu_file_ioctl(ws->file, DRM_IOCTL_MYGPU_GET_PARAM, &args))
      return false;
   *value = args.value;
   return true;
}

static bool
read_info(struct mygpu_winsys *ws)
{
   uint64_t lanes, warps, cores, flags, memory_size, lost;

   if (!mygpu_winsys_get_param(ws, MYGPU_PARAM_LANES, &lanes) ||
       !mygpu_winsys_get_param(ws, MYGPU_PARAM_WARPS, &warps) ||
       !mygpu_winsys_get_param(ws, MYGPU_PARAM_CORES, &cores) ||
       !mygpu_winsys_get_param(ws, MYGPU_PARAM_FLAGS, &flags) ||
       !mygpu_winsys_get_param(ws, MYGPU_PARAM_MEMORY_SIZE, &memory_size) ||
       !mygpu_winsys_get_param(ws, MYGPU_PARAM_LOST, &lost)) {
      /* With ENODEV, the reason has been printed, or is in the kernel's log. */
      if (errno != ENODEV)
         fprintf(stderr, "mygpu: cannot query the device: %s\n", strerror(errno));
      return false;
   }

   if (lost) {
      fprintf(stderr, "mygpu: the device was lost in an earlier job; reset it\n");
      return false;
   }

   /* The first release's module knows none of these, and allows only June's TEX. */
   uint64_t revision = flags & MYGPU_DEVICE_TEX ? MYGPU_REVISION_JUNE : MYGPU_REVISION_UNKNOWN;
   uint64_t provider = MYGPU_PROVIDER_MODULE, timeout_ms = 0;
   mygpu_winsys_get_param(ws, MYGPU_PARAM_REVISION, &revision);
   mygpu_winsys_get_param(ws, MYGPU_PARAM_PROVIDER, &provider);
   mygpu_winsys_get_param(ws, MYGPU_PARAM_TIMEOUT_MS, &timeout_ms);

   ws->info = (struct mygpu_device_info){
      .lanes = lanes,
      .warps = warps,
      .cores = cores,
      .has_tex = flags & (MYGPU_DEVICE_TEX | MYGPU_DEVICE_TEX_OCTOBER),
      .is_null = flags & MYGPU_DEVICE_NULL,
      .memory_size = memory_size,
      .revision = revision <= MYGPU_REVISION_OCTOBER ? revision : MYGPU_REVISION_UNKNOWN,
      .provider = provider,
      .flags = flags,
      .timeout_ms = timeout_ms,
   };
   return true;
}

struct mygpu_winsys *
mygpu_winsys_create(int fd)
{
   struct mygpu_file *file = mygpu_file_open(fd);
   if (!file)
      return NULL;

   struct mygpu_winsys *ws = calloc(1, sizeof(*ws));
   if (!ws) {
      mygpu_file_close(file);
      return NULL;
   }

   ws->file = file;
   ws->fd = fd;
   if (!read_info(ws) || !mygpu_recorder_attach(ws)) {
      mygpu_winsys_destroy(ws);
      return NULL;
   }
   return ws;
}

void
mygpu_winsys_destroy(struct mygpu_winsys *ws)
{
   if (ws->recording_client)
      mygpu_recorder_detach(ws);
   mygpu_file_close(ws->file);
   free(ws);
}

bool
mygpu_bo_create(struct mygpu_winsys *ws, uint64_t size, uint32_t flags, struct mygpu_bo *bo)
{
   struct drm_mygpu_bo_create args = {.size = MAX2(size, 1), .flags = flags};

   *bo = (struct mygpu_bo){0};
   if (mygpu_file_ioctl(ws->file, DRM_IOCTL_MYGPU_BO_CREATE, &args))
      return false;

   *bo = (struct mygpu_bo){.handle = args.handle, .size = args.size, .address = args.address};
   if (flags & MYGPU_BO_HOST)
      bo->map = mygpu_file_map(ws->file, bo->handle, bo->size);
   if ((flags & MYGPU_BO_HOST) && !bo->map) {
      mygpu_bo_destroy(ws, bo);
      return false;
   }

   if (ws->recording_client)
      mygpu_record_create(ws, bo);
   return true;
}

void
mygpu_bo_destroy(struct mygpu_winsys *ws, struct mygpu_bo *bo)
{
   if (ws->recording_client)
      mygpu_record_destroy(ws, bo);
   if (bo->map)
      mygpu_file_unmap(ws->file, bo->map, bo->size);
   if (bo->handle)
      mygpu_file_ioctl(ws->file, DRM_IOCTL_GEM_CLOSE,
                       &(struct drm_gem_close){.handle = bo->handle});
   *bo = (struct mygpu_bo){0};
}

static uint32_t
submit(struct mygpu_winsys *ws, const struct drm_mygpu_cmd *cmds, unsigned cmd_count,
       const uint32_t *handles, unsigned handle_count)
{
   struct drm_syncobj_create sync = {0};
   struct drm_mygpu_submit args = {
      .cmds = (uintptr_t)cmds,
      .cmd_count = cmd_count,
      .bo_handles = (uintptr_t)handles,
      .bo_count = handle_count,
   };

   if (mygpu_file_ioctl(ws->file, DRM_IOCTL_SYNCOBJ_CREATE, &sync))
      return 0;
   args.out_sync = sync.handle;

   if (mygpu_file_ioctl(ws->file, DRM_IOCTL_MYGPU_SUBMIT, &args)) {
      /* A lost device has been reported already. */
      if (errno != EIO && errno != ENODEV)
         fprintf(stderr, "mygpu: a job was refused: %s\n", strerror(errno));
      mygpu_winsys_destroy_fence(ws, args.out_sync);
      return 0;
   }
   return args.out_sync;
}

uint32_t
mygpu_winsys_submit(struct mygpu_winsys *ws, const struct drm_mygpu_cmd *cmds, unsigned cmd_count,
                    const uint32_t *handles, unsigned handle_count)
{
   if (!ws->recording_client)
      return submit(ws, cmds, cmd_count, handles, handle_count);

   mygpu_record_begin_job(ws, cmds, cmd_count, handles, handle_count);
   uint32_t fence = submit(ws, cmds, cmd_count, handles, handle_count);
   mygpu_record_end_job(ws, fence);
   return fence;
}

enum mygpu_wait_result
mygpu_winsys_wait(struct mygpu_winsys *ws, uint32_t fence, uint64_t timeout_ns)
{
   struct drm_mygpu_wait args = {.sync = fence};

   /* A deadline too far away to count comes back negative. */
   if (timeout_ns) {
      int64_t deadline = os_time_get_absolute_timeout(timeout_ns);
      args.deadline_ns = deadline < 0 ? INT64_MAX : deadline;
   }

   if (!mygpu_file_ioctl(ws->file, DRM_IOCTL_MYGPU_WAIT, &args))
      return MYGPU_WAIT_DONE;
   return errno == ETIME ? MYGPU_WAIT_TIMEOUT : MYGPU_WAIT_LOST;
}

void
mygpu_winsys_destroy_fence(struct mygpu_winsys *ws, uint32_t fence)
{
   mygpu_file_ioctl(ws->file, DRM_IOCTL_SYNCOBJ_DESTROY,
                    &(struct drm_syncobj_destroy){.handle = fence});
}
