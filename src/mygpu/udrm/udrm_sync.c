/* SPDX-License-Identifier: MIT */

/* Binary sync objects, with the kernel's errors. */

#include <errno.h>
#include <stdlib.h>

#include "udrm_private.h"

int
udrm_ioctl_syncobj_create(struct udrm_file *file, void *data)
{
   struct drm_syncobj_create *args = data;

   if (args->flags & ~DRM_SYNCOBJ_CREATE_SIGNALED)
      return -EINVAL;

   struct udrm_sync *sync = calloc(1, sizeof(*sync));
   if (!sync)
      return -ENOMEM;
   sync->has_fence = args->flags & DRM_SYNCOBJ_CREATE_SIGNALED;

   args->handle = udrm_handles_add(&file->syncs, sync);
   if (!args->handle) {
      free(sync);
      return -ENOMEM;
   }
   return 0;
}

int
udrm_ioctl_syncobj_destroy(struct udrm_file *file, void *data)
{
   const struct drm_syncobj_destroy *args = data;

   struct udrm_sync *sync = args->pad ? NULL : udrm_handles_remove(&file->syncs, args->handle);
   if (!sync)
      return -EINVAL;
   free(sync);
   return 0;
}

struct census {
   uint32_t without_fence, signalled, first_signalled;
};

static int
take_census(const struct udrm_file *file, const uint32_t *handles, uint32_t count,
            struct census *census)
{
   if (!handles)
      return -EFAULT;

   *census = (struct census){0};
   for (uint32_t i = 0; i < count; i++) {
      const struct udrm_sync *sync = udrm_handles_get(&file->syncs, handles[i]);
      if (!sync)
         return -ENOENT;
      if (!sync->has_fence)
         census->without_fence++;
      else if (udrm_queue_has_ended(sync->job) && !census->signalled++)
         census->first_signalled = i;
   }
   return 0;
}

int
udrm_ioctl_syncobj_wait(struct udrm_file *file, void *data)
{
   struct drm_syncobj_wait *args = data;

   if (args->flags & ~(DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL | DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT |
                       DRM_SYNCOBJ_WAIT_FLAGS_WAIT_DEADLINE))
      return -EINVAL;
   if (!args->count_handles)
      return 0;

   uint32_t wanted = args->flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL ? args->count_handles : 1;
   do {
      struct census census;
      int error = take_census(file, udrm_user_pointer(args->handles), args->count_handles, &census);
      if (error)
         return error;
      if (census.without_fence && !(args->flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT))
         return -EINVAL;
      if (census.signalled >= wanted) {
         args->first_signaled = census.first_signalled;
         return 0;
      }
   } while (udrm_wait_for_change(args->timeout_nsec));
   return -ETIME;
}

static int
set_all(struct udrm_file *file, const struct drm_syncobj_array *args, bool has_fence)
{
   if (args->pad || !args->count_handles)
      return -EINVAL;

   const uint32_t *handles = udrm_user_pointer(args->handles);
   struct census census;
   int error = take_census(file, handles, args->count_handles, &census);
   if (error)
      return error;

   for (uint32_t i = 0; i < args->count_handles; i++) {
      struct udrm_sync *sync = udrm_handles_get(&file->syncs, handles[i]);
      *sync = (struct udrm_sync){.has_fence = has_fence};
   }
   udrm_announce_change();
   return 0;
}

int
udrm_ioctl_syncobj_reset(struct udrm_file *file, void *data)
{
   return set_all(file, data, false);
}

int
udrm_ioctl_syncobj_signal(struct udrm_file *file, void *data)
{
   return set_all(file, data, true);
}

int
udrm_ioctl_wait(struct udrm_file *file, void *data)
{
   const struct drm_mygpu_wait *args = data;

   if (args->pad)
      return -EINVAL;

   const struct udrm_sync *sync = udrm_handles_get(&file->syncs, args->sync);
   if (!sync)
      return -ENOENT;
   if (!sync->has_fence)
      return -EINVAL;
   return udrm_queue_wait(sync->job, args->deadline_ns);
}
