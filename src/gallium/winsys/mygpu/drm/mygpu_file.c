/* SPDX-License-Identifier: MIT */

/*
 * A forked child shares a node's file and mappings with its parent, so anything that it drew would
 * spoil the parent's work. It gets blank pages for the mappings, and its ioctls fail.
 */

#include "mygpu_file.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "drm-uapi/mygpu_drm.h"
#include <xf86drm.h>

#include "mygpu/udrm/mygpu_udrm.h"
#include "util/hash_table.h"
#include "util/simple_mtx.h"
#include "util/u_call_once.h"

struct mygpu_file {
   /* NULL if there is a node. */
   struct udrm_file *udrm;
   int fd;
   unsigned generation;
};

static struct {
   simple_mtx_t lock;
   /* The size of each mapping of a node, by its address. */
   struct hash_table *mappings;
   /* Counts the forks that led to this process. */
   unsigned generation;
} nodes = {.lock = SIMPLE_MTX_INITIALIZER};

static void
lock_nodes(void)
{
   simple_mtx_lock(&nodes.lock);
}

static void
unlock_nodes(void)
{
   simple_mtx_unlock(&nodes.lock);
}

static void
leave_nodes_to_parent(void)
{
   hash_table_foreach(nodes.mappings, entry) {
      void *map = (void *)entry->key;
      size_t size = (uintptr_t)entry->data;

      if (mmap(map, size, PROT_READ | PROT_WRITE,
               MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) == MAP_FAILED)
         mprotect(map, size, PROT_NONE);
   }
   nodes.generation++;
   unlock_nodes();
}

static void
watch_forks(void)
{
   nodes.mappings = _mesa_pointer_hash_table_create(NULL);
   if (nodes.mappings)
      pthread_atfork(lock_nodes, unlock_nodes, leave_nodes_to_parent);
}

bool
mygpu_node_is_ours(int fd)
{
   drmVersionPtr version = drmGetVersion(fd);
   bool ours = version && !strcmp(version->name, "mygpu") && version->version_major == 1;

   drmFreeVersion(version);
   return ours;
}

void
mygpu_say_node_is_busy(void)
{
   fprintf(stderr, "mygpu: another user is using the Vortex; it admits one user at a time\n");
}

/* A card node opens for anyone, and says no at the first buffer, which would pass for no memory. */
static bool
is_admitted(int fd)
{
   struct drm_mygpu_bo_create args = {.size = 1, .flags = MYGPU_BO_DEVICE};

   if (!drmIoctl(fd, DRM_IOCTL_MYGPU_BO_CREATE, &args)) {
      drmCloseBufferHandle(fd, args.handle);
   } else if (errno == EBUSY) {
      mygpu_say_node_is_busy();
      return false;
   }
   return true;
}

struct mygpu_file *
mygpu_file_open(int fd)
{
   static util_once_flag once = UTIL_ONCE_FLAG_INIT;
   struct mygpu_file file = {.fd = fd, .generation = nodes.generation};
   bool usable;

   if (fd == MYGPU_NO_NODE) {
      file.udrm = udrm_open(UDRM_PRIVATE);
      usable = file.udrm;
   } else {
      /* A loader override can hand us any device, whose ioctls would mean something else. */
      util_call_once(&once, watch_forks);
      usable = nodes.mappings && mygpu_node_is_ours(fd) && is_admitted(fd);
   }

   struct mygpu_file *copy = usable ? malloc(sizeof(file)) : NULL;
   if (copy)
      *copy = file;
   else if (file.udrm)
      udrm_close(file.udrm);
   else if (fd != MYGPU_NO_NODE)
      close(fd);
   return copy;
}

void
mygpu_file_close(struct mygpu_file *file)
{
   if (file->udrm)
      udrm_close(file->udrm);
   else
      close(file->fd);
   free(file);
}

static void
say_forked(void)
{
   fprintf(stderr, "mygpu: a forked process cannot use the display that its parent opened\n");
}

int
mygpu_file_ioctl(struct mygpu_file *file, unsigned long request, void *arg)
{
   static util_once_flag said = UTIL_ONCE_FLAG_INIT;

   if (file->udrm)
      return udrm_ioctl(file->udrm, request, arg);
   if (file->generation == nodes.generation)
      return drmIoctl(file->fd, request, arg);

   util_call_once(&said, say_forked);
   errno = ENODEV;
   return -1;
}

void *
mygpu_file_map(struct mygpu_file *file, uint32_t handle, uint32_t size)
{
   struct drm_mygpu_bo_mmap_offset args = {.handle = handle};

   if (mygpu_file_ioctl(file, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &args))
      return NULL;
   if (file->udrm)
      return udrm_host_copy(file->udrm, args.offset);

   void *map = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file->fd, (off_t)args.offset);
   if (map == MAP_FAILED)
      return NULL;

   lock_nodes();
   bool listed = _mesa_hash_table_insert(nodes.mappings, map, (void *)(uintptr_t)size);
   unlock_nodes();
   if (!listed)
      munmap(map, size);
   return listed ? map : NULL;
}

void
mygpu_file_unmap(struct mygpu_file *file, void *map, uint32_t size)
{
   if (file->udrm)
      return;

   lock_nodes();
   _mesa_hash_table_remove_key(nodes.mappings, map);
   unlock_nodes();
   munmap(map, size);
}
