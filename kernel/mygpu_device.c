// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* Starts and stops the device, polls its ring, and decides who may use it. */

#include <linux/cred.h>
#include <linux/delay.h>
#include <linux/dma-mapping.h>
#include <linux/io.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>

#include <drm/drm_drv.h>
#include <drm/drm_managed.h>
#include <drm/drm_print.h>

#include "mygpu_device.h"

/* The scratch memory gets a page, so that the ring starts on one. */
#define RING_OFFSET PAGE_SIZE

#define SPIN_US 20
#define MAX_SLEEP_US 1000

static unsigned int timeout_ms = 10000;
module_param(timeout_ms, uint, 0644);
MODULE_PARM_DESC(timeout_ms, "Milliseconds that one launch or transfer may take (default 10000)");

static struct mygpu_device *ring_device(struct mygpu_ring *ring)
{
	return container_of(ring, struct mygpu_device, encoder.ring);
}

static u32 mygpu_read(struct mygpu_ring *ring, u32 reg)
{
	return readl(ring_device(ring)->regs + reg);
}

static void mygpu_write(struct mygpu_ring *ring, u32 reg, u32 value)
{
	writel(value, ring_device(ring)->regs + reg);
}

static void mygpu_lose(struct mygpu_device *gpu, const char *why)
{
	drm_err(&gpu->drm, "%s; the device is lost until it is reset\n", why);
	WRITE_ONCE(gpu->lost, true);
	mygpu_ring_stop(&gpu->encoder.ring);
}

/* Each sleep is a fraction of the wait so far, which bounds both the latency and the CPU time. */
static bool mygpu_wait(struct mygpu_ring *ring)
{
	ktime_t start = ktime_get(), last_advance = start;

	cond_resched();
	for (;;) {
		/* The time comes first, so that being preempted cannot look like a hang. */
		ktime_t now = ktime_get();
		s64 waited_us = ktime_us_delta(now, start);

		switch (mygpu_ring_poll(ring)) {
		case MYGPU_RING_IDLE:
			return true;
		case MYGPU_RING_ADVANCED:
			last_advance = ktime_get();
			break;
		case MYGPU_RING_STALLED:
			if (ktime_ms_delta(now, last_advance) <= READ_ONCE(timeout_ms))
				break;
			mygpu_lose(ring_device(ring), "a job hung");
			return false;
		case MYGPU_RING_FAULTED:
			mygpu_lose(ring_device(ring), "a job faulted");
			return false;
		}

		if (waited_us > SPIN_US) {
			unsigned long sleep_us = min_t(s64, waited_us >> 2, MAX_SLEEP_US);

			usleep_range(sleep_us, 2 * sleep_us);
		}
	}
}

static const struct mygpu_ring_ops mygpu_ring_ops = {
	.read = mygpu_read,
	.write = mygpu_write,
	.wait = mygpu_wait,
};

struct mygpu_device *mygpu_device_create(struct device *dev, void __iomem *window)
{
	struct mygpu_device *gpu;
	const char *refusal;
	int err;

	gpu = devm_drm_dev_alloc(dev, &mygpu_drm_driver, struct mygpu_device, drm);
	if (IS_ERR(gpu))
		return gpu;

	gpu->regs = window + MYGPU_REG_WINDOW_OFFSET;
	gpu->user = INVALID_UID;
	gpu->encoder.ring.ops = &mygpu_ring_ops;
	refusal = mygpu_ring_probe(&gpu->encoder.ring, &gpu->encoder.shape);
	if (refusal)
		return ERR_PTR(dev_err_probe(dev, -ENODEV, "%s\n", refusal));

	err = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(64));
	if (err)
		return ERR_PTR(err);
	dma_set_max_seg_size(dev, SZ_16M);

	err = drmm_mutex_init(&gpu->drm, &gpu->user_lock);
	if (!err)
		err = mygpu_heap_init(gpu);
	if (!err)
		err = mygpu_sched_init(gpu);
	if (err)
		return ERR_PTR(err);

	dev_set_drvdata(dev, gpu);
	return gpu;
}

static size_t mygpu_dma_size(struct mygpu_device *gpu)
{
	return RING_OFFSET + mygpu_ring_memory_size(&gpu->encoder.shape);
}

static void mygpu_device_stop(struct mygpu_device *gpu)
{
	mygpu_ring_stop(&gpu->encoder.ring);

	/* Nothing stops a lost device, so it keeps the memory that it may still read and write. */
	if (!gpu->lost)
		dma_free_coherent(gpu->drm.dev, mygpu_dma_size(gpu), gpu->dma_memory,
				  gpu->dma_address);
}

int mygpu_device_start(struct mygpu_device *gpu)
{
	const struct mygpu_shape *shape = &gpu->encoder.shape;
	const char *refusal;
	int err;

	BUILD_BUG_ON(MYGPU_SCRATCH_SIZE > RING_OFFSET);
	gpu->dma_memory = dma_alloc_coherent(gpu->drm.dev, mygpu_dma_size(gpu), &gpu->dma_address,
					     GFP_KERNEL);
	if (!gpu->dma_memory)
		return -ENOMEM;
	refusal = mygpu_bring_up(&gpu->encoder,
				 (struct mygpu_dma_memory){ gpu->dma_memory + RING_OFFSET,
							    gpu->dma_address + RING_OFFSET },
				 (struct mygpu_dma_memory){ gpu->dma_memory, gpu->dma_address },
				 &(struct mygpu_overrides){});

	err = refusal ? dev_err_probe(gpu->drm.dev, -ENODEV, "%s\n", refusal)
		      : drm_dev_register(&gpu->drm, 0);
	if (err) {
		mygpu_device_stop(gpu);
		return err;
	}

	drm_info(&gpu->drm, "%u cores of %u warps by %u lanes, %u MiB, %s\n", shape->cores,
		 shape->warps, shape->lanes, shape->memory_end >> 20,
		 mygpu_can_use_tex(shape) ? "TEX" : "no usable TEX");
	return 0;
}

void mygpu_device_remove(struct mygpu_device *gpu)
{
	/* This waits for the running job. Later ones fail without touching the device. */
	drm_dev_unplug(&gpu->drm);
	mygpu_device_stop(gpu);
}

static int mygpu_change_user(struct mygpu_device *gpu, kuid_t user)
{
	int idx;

	if (gpu->open_files)
		return -EBUSY;
	if (!drm_dev_enter(&gpu->drm, &idx))
		return -ENODEV;

	/* If this fails the device is lost, and then nobody can read what it holds. */
	if (!gpu->lost)
		mygpu_scrub(&gpu->encoder, gpu->dma_memory, gpu->dma_address);
	drm_dev_exit(idx);
	gpu->user = user;
	return 0;
}

/* There is no MMU, so any shader can read all device memory: admit one user at a time. */
int mygpu_device_admit(struct mygpu_device *gpu)
{
	kuid_t user = current_euid();
	int err = mutex_lock_interruptible(&gpu->user_lock);

	if (err)
		return err;

	if (!uid_eq(gpu->user, user))
		err = mygpu_change_user(gpu, user);
	if (!err)
		gpu->open_files++;
	mutex_unlock(&gpu->user_lock);
	return err;
}

void mygpu_device_leave(struct mygpu_device *gpu)
{
	mutex_lock(&gpu->user_lock);
	gpu->open_files--;
	mutex_unlock(&gpu->user_lock);
}
