/* SPDX-License-Identifier: MIT */

/* Binary sync objects, with the kernel's errors. */

#include <errno.h>
#include <stdlib.h>

#include "shim.h"

int
shim_ioctl_syncobj_create(struct shim_file *file, void *data)
{
   struct drm_syncobj_create *args = data;

   if (args->flags & ~DRM_SYNCOBJ_CREATE_SIGNALED)
      return -EINVAL;

   struct shim_sync *sync = calloc(1, sizeof(*sync));
   if (!sync)
      return -ENOMEM;
   sync->has_fence = args->flags & DRM_SYNCOBJ_CREATE_SIGNALED;

   args->handle = shim_handles_add(&file->syncs, sync);
   if (!args->handle) {
      free(sync);
      return -ENOMEM;
   }
   return 0;
}

int
shim_ioctl_syncobj_destroy(struct shim_file *file, void *data)
{
   const struct drm_syncobj_destroy *args = data;

   struct shim_sync *sync = args->pad ? NULL : shim_handles_remove(&file->syncs, args->handle);
   if (!sync)
      return -EINVAL;
   free(sync);
   return 0;
}

/* Returns how many of the sync objects have a fence, or an error. */
static int
count_fences(const struct shim_file *file, const uint32_t *handles, uint32_t count, uint32_t *first)
{
   if (!handles)
      return -EFAULT;

   int fences = 0;
   for (uint32_t i = 0; i < count; i++) {
      const struct shim_sync *sync = shim_handles_get(&file->syncs, handles[i]);
      if (!sync)
         return -ENOENT;
      if (sync->has_fence && !fences++)
         *first = i;
   }
   return fences;
}

int
shim_ioctl_syncobj_wait(struct shim_file *file, void *data)
{
   struct drm_syncobj_wait *args = data;

   if (args->flags & ~(DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL | DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT |
                       DRM_SYNCOBJ_WAIT_FLAGS_WAIT_DEADLINE))
      return -EINVAL;
   if (!args->count_handles)
      return 0;

   do {
      int fences = count_fences(file, shim_user_pointer(args->handles), args->count_handles,
                                &args->first_signaled);
      if (fences < 0)
         return fences;
      if ((uint32_t)fences == args->count_handles)
         return 0;
      if (!(args->flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT))
         return -EINVAL;
      if (fences && !(args->flags & DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL))
         return 0;
   } while (shim_wait_for_change(args->timeout_nsec));
   return -ETIME;
}

static int
set_all(struct shim_file *file, const struct drm_syncobj_array *args, bool has_fence)
{
   if (args->pad || !args->count_handles)
      return -EINVAL;

   const uint32_t *handles = shim_user_pointer(args->handles);
   uint32_t first;
   int fences = count_fences(file, handles, args->count_handles, &first);
   if (fences < 0)
      return fences;

   for (uint32_t i = 0; i < args->count_handles; i++) {
      struct shim_sync *sync = shim_handles_get(&file->syncs, handles[i]);
      *sync = (struct shim_sync){.has_fence = has_fence};
   }
   return 0;
}

int
shim_ioctl_syncobj_reset(struct shim_file *file, void *data)
{
   return set_all(file, data, false);
}

int
shim_ioctl_syncobj_signal(struct shim_file *file, void *data)
{
   return set_all(file, data, true);
}

int
shim_ioctl_wait(struct shim_file *file, void *data)
{
   const struct drm_mygpu_wait *args = data;

   if (args->pad)
      return -EINVAL;

   const struct shim_sync *sync = shim_handles_get(&file->syncs, args->sync);
   if (!sync)
      return -ENOENT;
   if (!sync->has_fence)
      return -EINVAL;
   return sync->failed ? -EIO : 0;
}
