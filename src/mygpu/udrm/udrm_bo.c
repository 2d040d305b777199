/* SPDX-License-Identifier: MIT */

/* Buffers: a range of device memory, a host copy that both the user and DMA reach, or both. */

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/u_math.h"

#include "udrm_private.h"

/* An unowned line after each buffer lets the strict model catch a shader that runs past its end. */
#define GUARD_SIZE MYGPU_LINE_SIZE

/* The mmap offset is the handle, shifted past any page size. */
#define MMAP_HANDLE_SHIFT 16

/* Buffers that nothing refers to, but which the backend was too busy to be told about. */
static struct list_head released = {&released, &released};

static bool
create_device_copy(struct udrm_buffer *buffer)
{
   uint32_t size = buffer->base.size + GUARD_SIZE;

   if (!udrm_heap_alloc(&udrm_gpu.heap, &buffer->block, size)) {
      /* Queued jobs may be all that keeps some memory. */
      udrm_queue_drain();
      if (!udrm_heap_alloc(&udrm_gpu.heap, &buffer->block, size))
         return false;
   }
   buffer->base.address = buffer->block.start;
   udrm_gpu.memory_used += buffer->base.size;
   return true;
}

static bool
create_bounce(struct udrm_buffer *buffer)
{
   const struct mygpu_device *device = &udrm_gpu.device;
   void *bounce;

   udrm_claim_device();
   if (udrm_gpu.state == UDRM_OPEN &&
       !device->backend.alloc_host_memory(device->dev, buffer->base.size, &bounce,
                                          &buffer->span.bus_address))
      buffer->bounce = bounce;
   udrm_release_device();
   return buffer->bounce;
}

/* Anonymous memory, so that a buffer costs the program no file descriptor. */
static bool
create_host_copy(struct udrm_buffer *buffer, enum udrm_memory memory)
{
   int flags = MAP_ANONYMOUS | MAP_NORESERVE | (memory == UDRM_MAPPABLE ? MAP_SHARED : MAP_PRIVATE);
   void *cpu = mmap(NULL, buffer->base.size, PROT_READ | PROT_WRITE, flags, -1, 0);
   if (cpu == MAP_FAILED)
      return false;

   buffer->cpu = cpu;
   buffer->span = (struct mygpu_span){.bus_address = (uintptr_t)cpu, .size = buffer->base.size};
   buffer->base.spans = &buffer->span;
   buffer->base.span_count = 1;
   return udrm_gpu.device.model || udrm_gpu.device.is_null || create_bounce(buffer);
}

/* Left until a job lists the buffer, so that creating one does not wait for the model. */
bool
udrm_buffer_show_to_model(struct udrm_buffer *buffer)
{
   const struct mygpu_device *device = &udrm_gpu.device;
   const struct mygpu_job_bo *bo = &buffer->base;

   if (buffer->known_to_model)
      return true;
   if (buffer->cpu &&
       device->model->map_host_memory(device->dev, buffer->cpu, bo->size, buffer->span.bus_address))
      return false;
   if (bo->address)
      device->model->add_buffer(device->dev, bo->address, bo->size);
   buffer->known_to_model = true;
   return true;
}

static void
take_from_backend(const struct udrm_buffer *buffer)
{
   const struct mygpu_device *device = &udrm_gpu.device;

   if (buffer->known_to_model && buffer->base.address)
      device->model->remove_buffer(device->dev, buffer->base.address, buffer->base.size);
   if (buffer->known_to_model && buffer->cpu)
      device->model->unmap_host_memory(device->dev, buffer->span.bus_address);

   /* A lost device may still be writing there, so it keeps the memory. */
   if (buffer->bounce && !udrm_queue_is_lost())
      device->backend.free_host_memory(device->dev, buffer->span.bus_address);
}

/* Also takes a buffer that is only partly made. */
static void
destroy_buffer(struct udrm_buffer *buffer)
{
   if (udrm_gpu.state == UDRM_OPEN)
      take_from_backend(buffer);
   if (buffer->base.address) {
      udrm_gpu.memory_used -= buffer->base.size;
      udrm_heap_free(&udrm_gpu.heap, &buffer->block);
   }
   if (buffer->cpu)
      munmap(buffer->cpu, buffer->base.size);
   free(buffer);
}

void
udrm_destroy_released_buffers(void)
{
   list_for_each_entry_safe(struct udrm_buffer, buffer, &released, link)
      destroy_buffer(buffer);
   list_inithead(&released);
}

void
udrm_buffer_release(void *object)
{
   struct udrm_buffer *buffer = object;

   if (--buffer->references)
      return;
   if (udrm_device_is_claimed() && (buffer->known_to_model || buffer->bounce))
      list_addtail(&buffer->link, &released);
   else
      destroy_buffer(buffer);
}

int
udrm_ioctl_bo_create(struct udrm_file *file, void *data)
{
   struct drm_mygpu_bo_create *args = data;

   if (mygpu_check_bo_create(args))
      return -EINVAL;
   if (args->size > udrm_gpu.device.encoder.shape.memory_end)
      return -ENOMEM;

   struct udrm_buffer *buffer = calloc(1, sizeof(*buffer));
   if (!buffer)
      return -ENOMEM;
   buffer->references = 1;
   buffer->base.flags = args->flags;
   buffer->base.size = align64(args->size, MYGPU_TRANSFER_ALIGN);

   bool made = (!(args->flags & MYGPU_BO_DEVICE) || create_device_copy(buffer)) &&
               (!(args->flags & MYGPU_BO_HOST) || create_host_copy(buffer, file->memory));
   args->handle = made ? udrm_handles_add(&file->bos, buffer) : 0;
   if (!args->handle) {
      udrm_buffer_release(buffer);
      return -ENOMEM;
   }

   args->size = buffer->base.size;
   args->address = buffer->base.address;
   return 0;
}

int
udrm_ioctl_gem_close(struct udrm_file *file, void *data)
{
   const struct drm_gem_close *args = data;

   struct udrm_buffer *buffer = udrm_handles_remove(&file->bos, args->handle);
   if (!buffer)
      return -EINVAL;
   udrm_buffer_release(buffer);
   return 0;
}

int
udrm_ioctl_bo_mmap_offset(struct udrm_file *file, void *data)
{
   struct drm_mygpu_bo_mmap_offset *args = data;

   if (args->pad)
      return -EINVAL;

   const struct udrm_buffer *buffer = udrm_handles_get(&file->bos, args->handle);
   if (!buffer)
      return -ENOENT;
   if (!buffer->cpu)
      return -EINVAL;

   args->offset = (uint64_t)args->handle << MMAP_HANDLE_SHIFT;
   return 0;
}

static uint8_t *
find_host_copy(const struct udrm_file *file, uint64_t offset, size_t length)
{
   uint32_t handle = offset >> MMAP_HANDLE_SHIFT;
   const struct udrm_buffer *buffer = udrm_handles_get(&file->bos, handle);

   if (!buffer || offset != (uint64_t)handle << MMAP_HANDLE_SHIFT ||
       length > align64(buffer->base.size, sysconf(_SC_PAGESIZE)))
      return NULL;
   return buffer->cpu;
}

void *
udrm_host_copy(struct udrm_file *file, uint64_t offset)
{
   udrm_lock();
   void *cpu = find_host_copy(file, offset, 0);
   udrm_unlock();
   return cpu;
}

/* Growing shared memory from a size of 0 maps it again. As in the kernel, that outlives the handle.
 */
void *
udrm_mmap(struct udrm_file *file, size_t length, int prot, uint64_t offset)
{
   udrm_lock();
   void *cpu = find_host_copy(file, offset, length);
   void *map = cpu ? mremap(cpu, 0, length, MREMAP_MAYMOVE) : MAP_FAILED;
   udrm_unlock();

   if (!cpu)
      errno = EINVAL;
   if (map != MAP_FAILED && mprotect(map, length, prot)) {
      munmap(map, length);
      return MAP_FAILED;
   }
   return map;
}
