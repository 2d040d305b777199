/* SPDX-License-Identifier: MIT */

/* Open files, their handles, and the dispatch of ioctls. */

#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "util/u_atomic.h"

#include "udrm_private.h"

static void
handles_init(struct udrm_handles *handles)
{
   util_idalloc_init(&handles->ids, 64);
   util_dynarray_init(&handles->objects, NULL);
}

static void
handles_finish(struct udrm_handles *handles, void (*destroy)(void *object))
{
   util_dynarray_foreach(&handles->objects, void *, object) {
      if (*object)
         destroy(*object);
   }
   util_dynarray_fini(&handles->objects);
   util_idalloc_fini(&handles->ids);
}

uint32_t
udrm_handles_add(struct udrm_handles *handles, void *object)
{
   unsigned id = util_idalloc_alloc(&handles->ids);

   if (id == util_dynarray_num_elements(&handles->objects, void *) &&
       !util_dynarray_grow(&handles->objects, void *, 1)) {
      util_idalloc_free(&handles->ids, id);
      return 0;
   }
   *util_dynarray_element(&handles->objects, void *, id) = object;
   return id + 1;
}

void *
udrm_handles_remove(struct udrm_handles *handles, uint32_t handle)
{
   void *object = udrm_handles_get(handles, handle);

   if (object) {
      *util_dynarray_element(&handles->objects, void *, handle - 1) = NULL;
      util_idalloc_free(&handles->ids, handle - 1);
   }
   return object;
}

struct udrm_file *
udrm_open(enum udrm_memory memory)
{
   struct udrm_file *file = calloc(1, sizeof(*file));
   if (!file)
      return NULL;

   udrm_watch_forks();
   file->references = 1;
   file->memory = memory;
   file->generation = udrm_gpu.generation;
   handles_init(&file->bos);
   handles_init(&file->syncs);
   return file;
}

struct udrm_file *
udrm_dup(struct udrm_file *file)
{
   p_atomic_inc(&file->references);
   return file;
}

void
udrm_file_release(struct udrm_file *file)
{
   if (!p_atomic_dec_zero(&file->references))
      return;

   handles_finish(&file->bos, udrm_buffer_release);
   handles_finish(&file->syncs, free);
   free(file);
}

void
udrm_close(struct udrm_file *file)
{
   if (udrm_lock()) {
      udrm_file_release(file);
      udrm_unlock();
   }
}

static void
copy_string(char *buffer, __kernel_size_t *length, const char *string)
{
   if (buffer)
      memcpy(buffer, string, MIN2(*length, strlen(string)));
   *length = strlen(string);
}

static int
ioctl_version(struct udrm_file *file, void *data)
{
   struct drm_version *args = data;

   args->version_major = 1;
   args->version_minor = 0;
   args->version_patchlevel = 0;
   copy_string(args->name, &args->name_len, "mygpu");
   copy_string(args->date, &args->date_len, "0");
   copy_string(args->desc, &args->desc_len, "Vortex GPU (user space)");
   return 0;
}

static int
ioctl_get_cap(struct udrm_file *file, void *data)
{
   struct drm_get_cap *args = data;

   switch (args->capability) {
   case DRM_CAP_SYNCOBJ:
      args->value = 1;
      return 0;
   case DRM_CAP_PRIME:
   case DRM_CAP_SYNCOBJ_TIMELINE:
      args->value = 0;
      return 0;
   default:
      return -EOPNOTSUPP;
   }
}

#define IOCTL(name, handler) [_IOC_NR(DRM_IOCTL_##name)] = {_IOC_SIZE(DRM_IOCTL_##name), handler}

static const struct {
   unsigned size;
   int (*handler)(struct udrm_file *file, void *data);
} ioctls[_IOC_NRMASK + 1] = {
   IOCTL(VERSION, ioctl_version),
   IOCTL(GET_CAP, ioctl_get_cap),
   IOCTL(GEM_CLOSE, udrm_ioctl_gem_close),
   IOCTL(SYNCOBJ_CREATE, udrm_ioctl_syncobj_create),
   IOCTL(SYNCOBJ_DESTROY, udrm_ioctl_syncobj_destroy),
   IOCTL(SYNCOBJ_WAIT, udrm_ioctl_syncobj_wait),
   IOCTL(SYNCOBJ_RESET, udrm_ioctl_syncobj_reset),
   IOCTL(SYNCOBJ_SIGNAL, udrm_ioctl_syncobj_signal),
   IOCTL(MYGPU_GET_PARAM, udrm_ioctl_get_param),
   IOCTL(MYGPU_BO_CREATE, udrm_ioctl_bo_create),
   IOCTL(MYGPU_BO_MMAP_OFFSET, udrm_ioctl_bo_mmap_offset),
   IOCTL(MYGPU_SUBMIT, udrm_ioctl_submit),
   IOCTL(MYGPU_WAIT, udrm_ioctl_wait),
};

/* As in the kernel, a structure shorter than ours is extended with zeros. */
static int
dispatch(struct udrm_file *file, unsigned long request, void *arg)
{
   unsigned nr = _IOC_NR(request);
   size_t size = MIN2(_IOC_SIZE(request), ioctls[nr].size);
   uint64_t data[16] = {0};

   if (_IOC_TYPE(request) != DRM_IOCTL_BASE)
      return -ENOTTY;
   if (!ioctls[nr].handler)
      return -EINVAL;
   if (!arg)
      return -EFAULT;
   if (udrm_file_belongs_to_parent(file))
      return -ENODEV;
   if (nr >= DRM_COMMAND_BASE && nr < DRM_COMMAND_END && !udrm_gpu_open())
      return -ENODEV;

   memcpy(data, arg, size);
   int error = ioctls[nr].handler(file, data);
   if (_IOC_DIR(request) & _IOC_READ)
      memcpy(arg, data, size);
   return error;
}

int
udrm_ioctl(struct udrm_file *file, unsigned long request, void *arg)
{
   int error = -EDEADLK;

   if (udrm_lock()) {
      error = dispatch(file, request, arg);
      udrm_unlock();
   }

   if (!error)
      return 0;
   errno = -error;
   return -1;
}
