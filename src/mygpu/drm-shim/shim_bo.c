/* SPDX-License-Identifier: MIT */

/* Buffers: a range of device memory, a host copy that both the user and DMA reach, or both. */

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/u_math.h"

#include "shim.h"

/* An unowned line after each buffer lets the strict model catch a shader that runs past its end. */
#define GUARD_SIZE MYGPU_LINE_SIZE

/* The mmap offset is the handle, shifted past any page size. */
#define MMAP_HANDLE_SHIFT 16

static bool
create_device_copy(struct shim_buffer *buffer)
{
   struct mygpu_job_bo *bo = &buffer->base;

   bo->address = util_vma_heap_alloc(&shim_gpu.heap, bo->size + GUARD_SIZE, MYGPU_LINE_SIZE);
   if (!bo->address)
      return false;

   shim_gpu.memory_used += bo->size;
   if (shim_gpu.device.model)
      shim_gpu.device.model->add_buffer(shim_gpu.device.dev, bo->address, bo->size);
   return true;
}

static void
destroy_device_copy(const struct mygpu_job_bo *bo)
{
   if (shim_gpu.device.model)
      shim_gpu.device.model->remove_buffer(shim_gpu.device.dev, bo->address, bo->size);
   shim_gpu.memory_used -= bo->size;
   util_vma_heap_free(&shim_gpu.heap, bo->address, bo->size + GUARD_SIZE);
}

static bool
attach_to_bus(struct shim_buffer *buffer)
{
   uint32_t size = buffer->base.size;
   uint64_t bus_address = (uintptr_t)buffer->cpu;

   if (shim_gpu.device.model) {
      if (shim_gpu.device.model->map_host_memory(shim_gpu.device.dev, buffer->cpu, size,
                                                 bus_address))
         return false;
   } else if (!shim_gpu.device.is_null) {
      void *bounce;
      if (shim_gpu.device.backend.alloc_host_memory(shim_gpu.device.dev, size, &bounce,
                                                    &bus_address))
         return false;
      buffer->bounce = bounce;
   }

   buffer->span = (struct mygpu_span){.bus_address = bus_address, .size = size};
   buffer->base.spans = &buffer->span;
   buffer->base.span_count = 1;
   return true;
}

static void
detach_from_bus(const struct shim_buffer *buffer)
{
   if (shim_gpu.device.model) {
      shim_gpu.device.model->unmap_host_memory(shim_gpu.device.dev, buffer->span.bus_address);
   } else if (buffer->bounce && shim_gpu.is_open && !shim_gpu.device.encoder.ring.failed) {
      /* A lost device may still be writing there, so it keeps the memory. */
      shim_gpu.device.backend.free_host_memory(shim_gpu.device.dev, buffer->span.bus_address);
   }
}

static bool
create_host_copy(struct shim_buffer *buffer)
{
   buffer->memfd = memfd_create("mygpu buffer", MFD_CLOEXEC);
   if (buffer->memfd < 0 || ftruncate(buffer->memfd, buffer->base.size))
      return false;

   void *cpu = mmap(NULL, buffer->base.size, PROT_READ | PROT_WRITE, MAP_SHARED, buffer->memfd, 0);
   if (cpu == MAP_FAILED)
      return false;
   buffer->cpu = cpu;
   return attach_to_bus(buffer);
}

/* Also takes a buffer that is only partly made. */
void
shim_buffer_destroy(void *object)
{
   struct shim_buffer *buffer = object;

   if (buffer->base.address)
      destroy_device_copy(&buffer->base);
   if (buffer->base.spans)
      detach_from_bus(buffer);
   if (buffer->cpu)
      munmap(buffer->cpu, buffer->base.size);
   if (buffer->memfd >= 0)
      close(buffer->memfd);
   free(buffer);
}

int
shim_ioctl_bo_create(struct shim_file *file, void *data)
{
   struct drm_mygpu_bo_create *args = data;

   if (mygpu_check_bo_create(args))
      return -EINVAL;
   if (args->size > shim_gpu.device.encoder.shape.memory_end)
      return -ENOMEM;

   struct shim_buffer *buffer = calloc(1, sizeof(*buffer));
   if (!buffer)
      return -ENOMEM;
   buffer->memfd = -1;
   buffer->base.flags = args->flags;
   buffer->base.size = align64(args->size, MYGPU_TRANSFER_ALIGN);

   bool made = (!(args->flags & MYGPU_BO_DEVICE) || create_device_copy(buffer)) &&
               (!(args->flags & MYGPU_BO_HOST) || create_host_copy(buffer));
   args->handle = made ? shim_handles_add(&file->bos, buffer) : 0;
   if (!args->handle) {
      shim_buffer_destroy(buffer);
      return -ENOMEM;
   }

   args->size = buffer->base.size;
   args->address = buffer->base.address;
   return 0;
}

int
shim_ioctl_gem_close(struct shim_file *file, void *data)
{
   const struct drm_gem_close *args = data;

   struct shim_buffer *buffer = shim_handles_remove(&file->bos, args->handle);
   if (!buffer)
      return -EINVAL;
   shim_buffer_destroy(buffer);
   return 0;
}

int
shim_ioctl_bo_mmap_offset(struct shim_file *file, void *data)
{
   struct drm_mygpu_bo_mmap_offset *args = data;

   if (args->pad)
      return -EINVAL;

   const struct shim_buffer *buffer = shim_handles_get(&file->bos, args->handle);
   if (!buffer)
      return -ENOENT;
   if (!buffer->cpu)
      return -EINVAL;

   args->offset = (uint64_t)args->handle << MMAP_HANDLE_SHIFT;
   return 0;
}

void *
shim_buffer_mmap(struct shim_file *file, size_t length, int prot, int flags, uint64_t offset)
{
   uint32_t handle = offset >> MMAP_HANDLE_SHIFT;
   const struct shim_buffer *buffer = shim_handles_get(&file->bos, handle);

   if (!buffer || !buffer->cpu || offset != (uint64_t)handle << MMAP_HANDLE_SHIFT ||
       length > align64(buffer->base.size, sysconf(_SC_PAGESIZE))) {
      errno = EINVAL;
      return MAP_FAILED;
   }
   return mmap(NULL, length, prot, flags, buffer->memfd, 0);
}
