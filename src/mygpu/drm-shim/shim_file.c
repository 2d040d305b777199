/* SPDX-License-Identifier: MIT */

/* What Mesa's libc wrappers call: open files, their handles, and the dispatch of ioctls. */

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "util/timespec.h"

#include "shim.h"

#define MAX_FDS 65536

struct shim_device shim_device;
bool drm_shim_driver_prefers_first_render_node = true;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

/* Read without the lock, since every close in the process looks here, even in a signal handler. */
static struct shim_file *_Atomic files[MAX_FDS];

bool
shim_try_lock(void)
{
   return !pthread_mutex_trylock(&lock);
}

void
shim_unlock(void)
{
   pthread_mutex_unlock(&lock);
}

bool
shim_wait_for_change(int64_t deadline_ns)
{
   struct timespec deadline;
   timespec_from_nsec(&deadline, MAX2(deadline_ns, 0));
   return !pthread_cond_clockwait(&changed, &lock, CLOCK_MONOTONIC, &deadline);
}

static void
handles_init(struct shim_handles *handles)
{
   util_idalloc_init(&handles->ids, 64);
   util_dynarray_init(&handles->objects, NULL);
}

static void
handles_finish(struct shim_handles *handles, void (*destroy)(void *object))
{
   util_dynarray_foreach(&handles->objects, void *, object) {
      if (*object)
         destroy(*object);
   }
   util_dynarray_fini(&handles->objects);
   util_idalloc_fini(&handles->ids);
}

uint32_t
shim_handles_add(struct shim_handles *handles, void *object)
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
shim_handles_remove(struct shim_handles *handles, uint32_t handle)
{
   void *object = shim_handles_get(handles, handle);

   if (object) {
      *util_dynarray_element(&handles->objects, void *, handle - 1) = NULL;
      util_idalloc_free(&handles->ids, handle - 1);
   }
   return object;
}

static struct shim_file *
file_create(void)
{
   struct shim_file *file = calloc(1, sizeof(*file));

   if (file) {
      handles_init(&file->bos);
      handles_init(&file->syncs);
      util_dynarray_init(&file->job_bos, NULL);
   }
   return file;
}

static void
file_release(struct shim_file *file)
{
   if (!file || --file->base.refcount)
      return;

   handles_finish(&file->bos, shim_buffer_destroy);
   handles_finish(&file->syncs, free);
   util_dynarray_fini(&file->job_bos);
   free(file);
}

void
drm_shim_device_init(void)
{
   shim_device.bus_type = DRM_BUS_PLATFORM;
   drm_shim_override_file("DRIVER=mygpu\n"
                          "OF_FULLNAME=/soc/gpu\n"
                          "OF_COMPATIBLE_0=vortexgpgpu,vortex\n"
                          "OF_COMPATIBLE_N=1\n",
                          "/sys/dev/char/%d:%d/device/uevent", DRM_MAJOR, render_node_minor);
}

struct shim_fd *
drm_shim_fd_lookup(int fd)
{
   return fd >= 0 && fd < MAX_FDS ? (struct shim_fd *)files[fd] : NULL;
}

/* A new open file if shared is NULL, else a duplicate. */
void
drm_shim_fd_register(int fd, struct shim_fd *shared)
{
   if (fd < 0 || fd >= MAX_FDS)
      return;

   pthread_mutex_lock(&lock);
   struct shim_file *file = shared ? (struct shim_file *)shared : file_create();
   if (file)
      file->base.refcount++;
   file_release(atomic_exchange(&files[fd], file));
   pthread_mutex_unlock(&lock);
}

void
drm_shim_fd_unregister(int fd)
{
   if (!drm_shim_fd_lookup(fd))
      return;

   pthread_mutex_lock(&lock);
   file_release(atomic_exchange(&files[fd], NULL));
   pthread_mutex_unlock(&lock);
}

void *
drm_shim_mmap(struct shim_fd *shim_fd, size_t length, int prot, int flags, int fd, off64_t offset)
{
   pthread_mutex_lock(&lock);
   void *map = shim_buffer_mmap((struct shim_file *)shim_fd, length, prot, flags, offset);
   pthread_mutex_unlock(&lock);
   return map;
}

static void
copy_string(char *buffer, __kernel_size_t *length, const char *string)
{
   if (buffer)
      memcpy(buffer, string, MIN2(*length, strlen(string)));
   *length = strlen(string);
}

static int
ioctl_version(struct shim_file *file, void *data)
{
   struct drm_version *args = data;

   args->version_major = 1;
   args->version_minor = 0;
   args->version_patchlevel = 0;
   copy_string(args->name, &args->name_len, "mygpu");
   copy_string(args->date, &args->date_len, "0");
   copy_string(args->desc, &args->desc_len, "Vortex GPU (shim)");
   return 0;
}

static int
ioctl_get_cap(struct shim_file *file, void *data)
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
   int (*handler)(struct shim_file *file, void *data);
} ioctls[_IOC_NRMASK + 1] = {
   IOCTL(VERSION, ioctl_version),
   IOCTL(GET_CAP, ioctl_get_cap),
   IOCTL(GEM_CLOSE, shim_ioctl_gem_close),
   IOCTL(SYNCOBJ_CREATE, shim_ioctl_syncobj_create),
   IOCTL(SYNCOBJ_DESTROY, shim_ioctl_syncobj_destroy),
   IOCTL(SYNCOBJ_WAIT, shim_ioctl_syncobj_wait),
   IOCTL(SYNCOBJ_RESET, shim_ioctl_syncobj_reset),
   IOCTL(SYNCOBJ_SIGNAL, shim_ioctl_syncobj_signal),
   IOCTL(MYGPU_GET_PARAM, shim_ioctl_get_param),
   IOCTL(MYGPU_BO_CREATE, shim_ioctl_bo_create),
   IOCTL(MYGPU_BO_MMAP_OFFSET, shim_ioctl_bo_mmap_offset),
   IOCTL(MYGPU_SUBMIT, shim_ioctl_submit),
   IOCTL(MYGPU_WAIT, shim_ioctl_wait),
};

/* As in the kernel, a structure shorter than ours is extended with zeros. */
static int
dispatch(struct shim_file *file, unsigned long request, void *arg)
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
   if (nr >= DRM_COMMAND_BASE && nr < DRM_COMMAND_END && !shim_gpu_open())
      return -ENODEV;

   memcpy(data, arg, size);
   int error = ioctls[nr].handler(file, data);
   if (_IOC_DIR(request) & _IOC_READ)
      memcpy(arg, data, size);
   return error;
}

int
drm_shim_ioctl(int fd, unsigned long request, void *arg)
{
   int error = -EBADF;

   pthread_mutex_lock(&lock);
   struct shim_file *file = files[fd];
   if (file) {
      /* A wait drops the lock, and another thread may then close the file. */
      file->base.refcount++;
      error = dispatch(file, request, arg);
      file_release(file);
   }
   if (_IOC_NR(request) != _IOC_NR(DRM_IOCTL_SYNCOBJ_WAIT))
      pthread_cond_broadcast(&changed);
   pthread_mutex_unlock(&lock);

   if (!error)
      return 0;
   errno = -error;
   return -1;
}
