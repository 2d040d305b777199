/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* The module's device, open file and buffer. */

#ifndef MYGPU_DEVICE_H
#define MYGPU_DEVICE_H

#include <linux/mutex.h>
#include <linux/uidgid.h>

#include <drm/drm_device.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_mm.h>
#include <drm/gpu_scheduler.h>

#include "mygpu/job/mygpu_job.h"

/* The bytes of a register window that the driver uses. */
#define MYGPU_WINDOW_SIZE (MYGPU_REG_WINDOW_OFFSET + MYGPU_REG_QUEUE_ERROR + 4)

struct mygpu_device {
	struct drm_device drm;
	void __iomem *regs;

	/* The scheduler's while a file is open, and otherwise under user_lock. */
	struct mygpu_encoder encoder;
	/* The scrub's scratch memory, then the ring's. */
	void *dma_memory;
	dma_addr_t dma_address;
	bool lost;

	struct drm_gpu_scheduler sched;
	/* Jobs that have run and still hold their buffers. */
	struct list_head ended_jobs;
	spinlock_t ended_lock;
	/* Held while ended jobs are being emptied. */
	struct mutex reap_lock;

	struct mutex heap_lock;
	struct drm_mm heap;
	u64 memory_used;

	/* Whose data the device holds, and how many files they have open. */
	struct mutex user_lock;
	kuid_t user;
	unsigned int open_files;
};

struct mygpu_file {
	struct drm_sched_entity entity;
	/* Keeps jobs queued in the order of their fences. */
	struct mutex submit_lock;
	atomic_t live_jobs;
	struct mygpu_file_state state;
};

struct mygpu_bo {
	struct drm_gem_shmem_object shmem;
	struct mygpu_job_bo desc;
	struct drm_mm_node node;
	struct sg_table *sgt;
	/* It was in the job that lost the device, which may yet write to its pages. */
	bool abandoned;
};

static inline struct mygpu_device *to_mygpu_device(struct drm_device *drm)
{
	return container_of(drm, struct mygpu_device, drm);
}

static inline struct mygpu_bo *to_mygpu_bo(struct drm_gem_object *obj)
{
	return container_of(obj, struct mygpu_bo, shmem.base);
}

/* mygpu_drv.c */
extern const struct drm_driver mygpu_drm_driver;

/* mygpu_device.c */
struct mygpu_device *mygpu_device_create(struct device *dev, void __iomem *window);
int mygpu_device_start(struct mygpu_device *gpu);
void mygpu_device_remove(struct mygpu_device *gpu);
int mygpu_device_admit(struct mygpu_device *gpu);
void mygpu_device_leave(struct mygpu_device *gpu);

/* mygpu_gem.c */
int mygpu_heap_init(struct mygpu_device *gpu);
u64 mygpu_heap_used(struct mygpu_device *gpu);
struct drm_gem_object *mygpu_gem_create_object(struct drm_device *drm, size_t size);
int mygpu_ioctl_bo_create(struct drm_device *drm, void *data, struct drm_file *file);
int mygpu_ioctl_bo_mmap_offset(struct drm_device *drm, void *data, struct drm_file *file);

/* mygpu_submit.c */
int mygpu_sched_init(struct mygpu_device *gpu);
void mygpu_reap_jobs(struct mygpu_device *gpu);
int mygpu_ioctl_submit(struct drm_device *drm, void *data, struct drm_file *file);
int mygpu_ioctl_wait(struct drm_device *drm, void *data, struct drm_file *file);

#endif
