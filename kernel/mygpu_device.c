// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* Starts and stops the device, and polls its ring. */

#include <linux/delay.h>
#include <linux/dma-mapping.h>
#include <linux/io.h>
#include <linux/moduleparam.h>
#include <linux/property.h>
#include <linux/sched.h>

#include <drm/drm_drv.h>
#include <drm/drm_managed.h>
#include <drm/drm_print.h>

#include "mygpu_device.h"

#define MAX_STAGING_SIZE SZ_1M
#define MIN_STAGING_SIZE SZ_64K

#define DEFAULT_TIMEOUT_MS 10000
#define SPIN_US 20
#define MAX_SLEEP_US 1000

#define MEMORY_SIZE_PROPERTY "vortexgpgpu,memory-size"

static unsigned int timeout_ms = DEFAULT_TIMEOUT_MS;
module_param(timeout_ms, uint, 0644);
MODULE_PARM_DESC(timeout_ms,
		 "Milliseconds that one launch or transfer may take, or 0 (default 10000)");

static unsigned int memory_mb;
module_param(memory_mb, uint, 0644);
MODULE_PARM_DESC(memory_mb, "The most device memory to check and use, in MiB (default 0, all)");

static char revision[16] = "auto";
module_param_string(revision, revision, sizeof(revision), 0644);
MODULE_PARM_DESC(revision, "Vortex's revision: june, july, october, unknown or auto (default)");

unsigned int mygpu_timeout_ms(void)
{
	return READ_ONCE(timeout_ms);
}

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

void mygpu_device_lose(struct mygpu_device *gpu, const char *why)
{
	if (!READ_ONCE(gpu->lost))
		drm_err(&gpu->drm, "%s; the device is lost until it is reset\n", why);
	WRITE_ONCE(gpu->lost, true);
}

/* A limit of 0 is none. */
void mygpu_device_check_hang(struct mygpu_device *gpu, unsigned int limit_ms)
{
	if (limit_ms && READ_ONCE(gpu->stalled_ms) > limit_ms)
		mygpu_device_lose(gpu, "a command hung");
}

/*
 * Waits until at most backlog commands are left in the ring. Returns false if the device is lost.
 * Each sleep is a fraction of the wait so far, which bounds both the latency and the CPU time.
 */
bool mygpu_device_wait(struct mygpu_device *gpu, u32 backlog)
{
	struct mygpu_ring *ring = &gpu->encoder.ring;
	ktime_t start = ktime_get(), last_advance = start;

	cond_resched();
	while (!READ_ONCE(gpu->lost)) {
		/* The time comes first, so that being preempted cannot look like a hang. */
		ktime_t now = ktime_get();
		s64 waited_us = ktime_us_delta(now, start);
		enum mygpu_ring_state state = mygpu_ring_poll(ring);

		if (state == MYGPU_RING_IDLE || ring->emitted - ring->retired <= backlog) {
			WRITE_ONCE(gpu->stalled_ms, 0);
			return true;
		}

		if (state == MYGPU_RING_FAULTED)
			mygpu_device_lose(gpu, "a command faulted");
		if (state == MYGPU_RING_ADVANCED)
			now = last_advance = ktime_get();
		WRITE_ONCE(gpu->stalled_ms, ktime_ms_delta(now, last_advance));
		if (!gpu->in_job)
			mygpu_device_check_hang(gpu, mygpu_timeout_ms() ?: DEFAULT_TIMEOUT_MS);

		if (waited_us > SPIN_US) {
			unsigned long sleep_us = min_t(s64, waited_us >> 2, MAX_SLEEP_US);

			usleep_range(sleep_us, 2 * sleep_us);
		}
	}

	mygpu_ring_stop(ring);
	return false;
}

static bool mygpu_wait_idle(struct mygpu_ring *ring)
{
	return mygpu_device_wait(ring_device(ring), 0);
}

static const struct mygpu_ring_ops mygpu_ring_ops = {
	.read = mygpu_read,
	.write = mygpu_write,
	.wait = mygpu_wait_idle,
};

static bool mygpu_read_revision(struct mygpu_overrides *overrides)
{
	bool is_valid;

	kernel_param_lock(THIS_MODULE);
	overrides->has_revision =
		mygpu_parse_revision(revision, strcspn(revision, "\n"), &overrides->revision);
	is_valid = overrides->has_revision || sysfs_streq(revision, "auto");
	kernel_param_unlock(THIS_MODULE);
	return is_valid;
}

/* The parameters count when a device is bound, and win over its properties. */
static int mygpu_read_overrides(struct device *dev, struct mygpu_overrides *overrides)
{
	if (!mygpu_read_revision(overrides))
		return dev_err_probe(dev, -EINVAL,
				     "revision must be june, july, october, unknown or auto\n");

	overrides->memory_size = (u64)READ_ONCE(memory_mb) * SZ_1M;
	if (overrides->memory_size || !device_property_present(dev, MEMORY_SIZE_PROPERTY))
		return 0;
	if (device_property_read_u64(dev, MEMORY_SIZE_PROPERTY, &overrides->memory_size))
		return dev_err_probe(dev, -EINVAL, MEMORY_SIZE_PROPERTY " must have 64 bits\n");
	return 0;
}

/* Only reads registers. */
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
	xa_init(&gpu->saved_pages);
	refusal = mygpu_ring_probe(&gpu->encoder.ring, &gpu->encoder.shape);
	if (refusal)
		return ERR_PTR(dev_err_probe(dev, -ENODEV, "%s\n", refusal));

	err = mygpu_read_overrides(dev, &gpu->overrides);
	if (!err)
		err = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(64));
	if (!err)
		err = drmm_mutex_init(&gpu->drm, &gpu->user_lock);
	if (!err)
		err = drmm_mutex_init(&gpu->drm, &gpu->ring_lock);
	if (!err)
		err = mygpu_sched_init(gpu);
	if (err)
		return ERR_PTR(err);

	dev_set_drvdata(dev, gpu);
	return gpu;
}

static bool mygpu_dma_alloc(struct mygpu_device *gpu, struct mygpu_dma_memory *memory, u32 size)
{
	dma_addr_t bus_address = 0;

	memory->cpu =
		dma_alloc_coherent(gpu->drm.dev, size, &bus_address, GFP_KERNEL | __GFP_NOWARN);
	memory->bus_address = bus_address;
	return memory->cpu;
}

static void mygpu_dma_free(struct mygpu_device *gpu, struct mygpu_dma_memory *memory, u32 size)
{
	/* Nothing stops a lost device, so it keeps the memory that it may still read and write. */
	if (memory->cpu && !gpu->lost)
		dma_free_coherent(gpu->drm.dev, size, memory->cpu, memory->bus_address);
}

static int mygpu_device_alloc(struct mygpu_device *gpu)
{
	BUILD_BUG_ON(MYGPU_SCRATCH_SIZE > MIN_STAGING_SIZE);
	if (!mygpu_dma_alloc(gpu, &gpu->ring_memory, mygpu_ring_memory_size(&gpu->encoder.shape)))
		return -ENOMEM;

	for (u32 size = MAX_STAGING_SIZE; size >= MIN_STAGING_SIZE; size /= 2) {
		gpu->staging_size = PAGE_ALIGN(size);
		if (mygpu_dma_alloc(gpu, &gpu->staging, gpu->staging_size))
			return 0;
	}
	return -ENOMEM;
}

static void mygpu_device_stop(struct mygpu_device *gpu)
{
	mygpu_ring_stop(&gpu->encoder.ring);
	mygpu_dma_free(gpu, &gpu->staging, gpu->staging_size);
	mygpu_dma_free(gpu, &gpu->ring_memory, mygpu_ring_memory_size(&gpu->encoder.shape));
}

/* Returns why the device is of no use, or NULL. */
const char *mygpu_device_bring_up(struct mygpu_device *gpu)
{
	return mygpu_bring_up(&gpu->encoder, gpu->ring_memory, gpu->staging, &gpu->overrides);
}

static void mygpu_device_report(struct mygpu_device *gpu, u32 addressable)
{
	const struct mygpu_shape *shape = &gpu->encoder.shape;
	const char *tex = shape->has_tex ? "no usable TEX" : "no TEX";

	drm_info(&gpu->drm, "revision %s%s, %u cores of %u warps by %u lanes, %u of %u MiB, %s\n",
		 mygpu_revision_name(shape->revision), shape->revision_forced ? " (forced)" : "",
		 shape->cores, shape->warps, shape->lanes, shape->memory_end / SZ_1M,
		 addressable / SZ_1M, mygpu_can_use_tex(shape) ? "TEX" : tex);
}

int mygpu_device_start(struct mygpu_device *gpu)
{
	const u32 addressable = gpu->encoder.shape.memory_end;
	const char *refusal;
	int err;

	err = mygpu_device_alloc(gpu);
	if (err)
		goto stop;

	refusal = mygpu_device_bring_up(gpu);
	if (refusal) {
		err = dev_err_probe(gpu->drm.dev, -ENODEV, "%s\n", refusal);
		goto stop;
	}

	err = mygpu_heap_init(gpu) ?: drm_dev_register(&gpu->drm, 0);
	if (err)
		goto stop;

	mygpu_device_report(gpu, addressable);
	return 0;

stop:
	mygpu_device_stop(gpu);
	return err;
}

void mygpu_device_remove(struct mygpu_device *gpu)
{
	/* This waits for the running slice of a job. Later ones fail without touching the device.
	 */
	drm_dev_unplug(&gpu->drm);
	mygpu_device_stop(gpu);
}
