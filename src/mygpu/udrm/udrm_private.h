/* SPDX-License-Identifier: MIT */

/*
 * One lock covers all the state here, and is never held while the device works. A backend takes one
 * caller at a time, so whoever calls it first claims the device.
 */

#pragma once

#include <pthread.h>

#include "mygpu/backend/mygpu_device.h"
#include "util/list.h"
#include "util/u_dynarray.h"
#include "util/u_idalloc.h"

#include "mygpu_udrm.h"
#include "udrm_heap.h"

enum udrm_state {
   UDRM_UNOPENED,
   UDRM_OPENING,
   UDRM_OPEN,
   /* This is a forked child, and the backend's threads or board stayed with the parent. */
   UDRM_LEFT_WITH_PARENT,
   UDRM_GONE,
};

struct udrm_gpu {
   struct mygpu_device device;
   enum udrm_state state;
   struct udrm_heap heap;
   uint64_t memory_used;
   /* How many forks lie between this process and the one that opened the first file. */
   unsigned generation;
};

struct udrm_handles {
   struct util_idalloc ids;
   struct util_dynarray objects;
};

struct udrm_file {
   /* Atomic. Each queued job holds one. */
   int references;
   enum udrm_memory memory;
   unsigned generation;
   struct udrm_handles bos;
   struct udrm_handles syncs;
   struct mygpu_file_state state;
};

struct udrm_buffer {
   struct mygpu_job_bo base;
   /* The handle holds one, and so does each queued job that lists it. */
   unsigned references;
   struct udrm_block block;
   struct mygpu_span span;
   uint8_t *cpu;
   /* What DMA reaches instead, on a backend that can only use memory of its own. */
   uint8_t *bounce;
   bool known_to_model;
   struct list_head link;
};

/* Jobs count from 1 and end in order, so a fence is a job's number. */
struct udrm_sync {
   bool has_fence;
   uint64_t job;
};

struct udrm_job {
   struct list_head link;
   struct udrm_file *file;
   struct mygpu_job_desc desc;
};

#define UDRM_FOREVER INT64_MAX

extern struct udrm_gpu udrm_gpu;

/* Unless it says otherwise, each wants the lock held. Ioctls return 0 or a negative errno. */

/* udrm_queue.c */
/* Returns false if this thread holds the lock already, as it may in a signal handler. */
bool udrm_lock(void);
void udrm_unlock(void);
/* Drops the lock until udrm_announce_change. Returns false at the deadline. */
bool udrm_wait_for_change(int64_t deadline_ns);
void udrm_announce_change(void);
/* Waits for the running job, if any. Returns false if this thread has the device already. */
bool udrm_claim_device(void);
void udrm_release_device(void);
bool udrm_device_is_claimed(void);
/* Takes the job, and gives its fence to the sync object, if there is one. */
void udrm_queue_add(struct udrm_job *job, struct udrm_sync *sync);
/* Returns 0, -EIO if the job failed, or -ETIME. */
int udrm_queue_wait(uint64_t job, int64_t deadline_ns);
void udrm_queue_drain(void);
bool udrm_queue_has_ended(uint64_t job);
bool udrm_queue_is_lost(void);
/* Leaves the lock free and the device unclaimed. */
void udrm_queue_reset_in_child(void);

/* udrm_process.c; neither wants the lock. */
void udrm_watch_forks(void);
void udrm_close_device_at_exit(void);

/* udrm_gpu.c */
/* Says why the first time that it returns false. */
bool udrm_gpu_open(void);
int udrm_ioctl_get_param(struct udrm_file *file, void *data);

/* udrm_file.c */
void udrm_file_release(struct udrm_file *file);
/* Returns 0 when memory runs out. */
uint32_t udrm_handles_add(struct udrm_handles *handles, void *object);
void *udrm_handles_remove(struct udrm_handles *handles, uint32_t handle);

static inline void *
udrm_handles_get(const struct udrm_handles *handles, uint32_t handle)
{
   if (handle - 1 >= util_dynarray_num_elements(&handles->objects, void *))
      return NULL;
   return *util_dynarray_element(&handles->objects, void *, handle - 1);
}

/* Its host copies are then the parent's own pages. */
static inline bool
udrm_file_belongs_to_parent(const struct udrm_file *file)
{
   return file->memory == UDRM_MAPPABLE && file->generation != udrm_gpu.generation;
}

static inline const void *
udrm_user_pointer(uint64_t pointer)
{
   return (const void *)(uintptr_t)pointer;
}

/* udrm_bo.c */
void udrm_buffer_release(void *object);
/* Wants the device claimed, and not the lock. */
bool udrm_buffer_show_to_model(struct udrm_buffer *buffer);
/* Wants the device idle. */
void udrm_destroy_released_buffers(void);
int udrm_ioctl_bo_create(struct udrm_file *file, void *data);
int udrm_ioctl_bo_mmap_offset(struct udrm_file *file, void *data);
int udrm_ioctl_gem_close(struct udrm_file *file, void *data);

/* udrm_submit.c */
/* Wants the device claimed, and not the lock. Returns false if the device is lost. */
bool udrm_job_run(struct udrm_job *job);
void udrm_job_destroy(struct udrm_job *job);
int udrm_ioctl_submit(struct udrm_file *file, void *data);

/* udrm_sync.c */
int udrm_ioctl_wait(struct udrm_file *file, void *data);
int udrm_ioctl_syncobj_create(struct udrm_file *file, void *data);
int udrm_ioctl_syncobj_destroy(struct udrm_file *file, void *data);
int udrm_ioctl_syncobj_wait(struct udrm_file *file, void *data);
int udrm_ioctl_syncobj_reset(struct udrm_file *file, void *data);
int udrm_ioctl_syncobj_signal(struct udrm_file *file, void *data);
