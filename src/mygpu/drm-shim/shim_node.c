/* SPDX-License-Identifier: MIT */

/* What Mesa's libc wrappers call: a render node whose open files are those of mygpu_udrm.h. */

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "drm-shim/drm_shim.h"
#include "mygpu/udrm/mygpu_udrm.h"
#include "util/simple_mtx.h"

#define MAX_FDS 65536

struct shim_device shim_device;
bool drm_shim_driver_prefers_first_render_node = true;

/* Keeps a file from closing between being found and being held. */
static simple_mtx_t lock = SIMPLE_MTX_INITIALIZER;

/* Read without the lock, since every close in the process looks here, even in a signal handler. */
static struct udrm_file *_Atomic files[MAX_FDS];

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

/* The wrappers only test the result and hand it back. */
struct shim_fd *
drm_shim_fd_lookup(int fd)
{
   return fd >= 0 && fd < MAX_FDS ? (struct shim_fd *)files[fd] : NULL;
}

static void
set_file(int fd, struct udrm_file *file)
{
   simple_mtx_lock(&lock);
   struct udrm_file *old = atomic_exchange(&files[fd], file);
   simple_mtx_unlock(&lock);

   if (old)
      udrm_close(old);
}

/* A new open file if shared is NULL, else a duplicate. */
void
drm_shim_fd_register(int fd, struct shim_fd *shared)
{
   if (fd >= 0 && fd < MAX_FDS)
      set_file(fd, shared ? udrm_dup((struct udrm_file *)shared) : udrm_open(UDRM_MAPPABLE));
}

void
drm_shim_fd_unregister(int fd)
{
   if (drm_shim_fd_lookup(fd))
      set_file(fd, NULL);
}

void *
drm_shim_mmap(struct shim_fd *shim_fd, size_t length, int prot, int flags, int fd, off64_t offset)
{
   return udrm_mmap((struct udrm_file *)shim_fd, length, prot, offset);
}

int
drm_shim_ioctl(int fd, unsigned long request, void *arg)
{
   /* Another thread may close the descriptor while this one waits. */
   simple_mtx_lock(&lock);
   struct udrm_file *file = files[fd] ? udrm_dup(files[fd]) : NULL;
   simple_mtx_unlock(&lock);

   int result = -1, error = EBADF;
   if (file) {
      result = udrm_ioctl(file, request, arg);
      error = errno;
      udrm_close(file);
   }
   errno = error;
   return result;
}
