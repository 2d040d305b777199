/* SPDX-License-Identifier: MIT */

/*
 * The kernel module's interface, inside the calling process.
 *
 * A job runs inside its submit ioctl, which spares two thread hand-offs a round trip. So a fence is
 * signalled from birth, and no buffer is ever busy. One lock covers every ioctl.
 */

#pragma once

/* First, so that Mesa's drm.h wins over libdrm's older one. */
#include "mygpu/backend/mygpu_device.h"

#include "drm-shim/drm_shim.h"
#include "util/u_dynarray.h"
#include "util/u_idalloc.h"

/* The device, which opens at the first ioctl that needs it. */
struct shim_gpu {
   struct mygpu_device device;
   bool is_open;
   struct util_vma_heap heap;
   uint64_t memory_used;
};

struct shim_handles {
   struct util_idalloc ids;
   struct util_dynarray objects;
};

struct shim_file {
   struct shim_fd base;
   struct shim_handles bos;
   struct shim_handles syncs;
   struct mygpu_file_state state;
   /* The buffers of the job being submitted. */
   struct util_dynarray job_bos;
};

struct shim_buffer {
   struct mygpu_job_bo base;
   struct mygpu_span span;
   /* The host copy. As in the kernel, the user's mappings of it outlive the handle. */
   int memfd;
   uint8_t *cpu;
   /* What DMA reaches instead, on a backend that can only use memory of its own. */
   uint8_t *bounce;
};

struct shim_sync {
   bool has_fence;
   bool failed;
};

extern struct shim_gpu shim_gpu;

/* Ioctls return 0 or a negative errno, and run with the lock held. */

/* shim_gpu.c */
/* Says why the first time that it returns false. */
bool shim_gpu_open(void);
int shim_ioctl_get_param(struct shim_file *file, void *data);

/* shim_file.c */
bool shim_try_lock(void);
void shim_unlock(void);
/* Returns 0 when memory runs out. */
uint32_t shim_handles_add(struct shim_handles *handles, void *object);
void *shim_handles_remove(struct shim_handles *handles, uint32_t handle);
/* Drops the lock until another ioctl has run. Returns false at the deadline. */
bool shim_wait_for_change(int64_t deadline_ns);

static inline void *
shim_handles_get(const struct shim_handles *handles, uint32_t handle)
{
   if (handle - 1 >= util_dynarray_num_elements(&handles->objects, void *))
      return NULL;
   return *util_dynarray_element(&handles->objects, void *, handle - 1);
}

static inline const void *
shim_user_pointer(uint64_t pointer)
{
   return (const void *)(uintptr_t)pointer;
}

/* shim_bo.c */
void shim_buffer_destroy(void *object);
void *shim_buffer_mmap(struct shim_file *file, size_t length, int prot, int flags, uint64_t offset);
int shim_ioctl_bo_create(struct shim_file *file, void *data);
int shim_ioctl_bo_mmap_offset(struct shim_file *file, void *data);
int shim_ioctl_gem_close(struct shim_file *file, void *data);

/* shim_submit.c */
int shim_ioctl_submit(struct shim_file *file, void *data);

/* shim_sync.c */
int shim_ioctl_wait(struct shim_file *file, void *data);
int shim_ioctl_syncobj_create(struct shim_file *file, void *data);
int shim_ioctl_syncobj_destroy(struct shim_file *file, void *data);
int shim_ioctl_syncobj_wait(struct shim_file *file, void *data);
int shim_ioctl_syncobj_reset(struct shim_file *file, void *data);
int shim_ioctl_syncobj_signal(struct shim_file *file, void *data);
