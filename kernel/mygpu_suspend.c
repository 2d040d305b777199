// SPDX-License-Identifier: GPL-2.0-only OR MIT

/*
 * System sleep. The device may lose power, so its buffers are kept in host memory meanwhile.
 * User space and the worker are frozen, so a job may be half done, but the ring is idle.
 */

#include <linux/clk.h>
#include <linux/highmem.h>

#include <drm/drm_print.h>

#include "mygpu_device.h"

static int mygpu_save_page(struct mygpu_device *gpu, u32 address, const void *bytes)
{
	const gfp_t may_fail = __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	struct page *page;
	int err;

	if (!memchr_inv(bytes, 0, PAGE_SIZE))
		return 0;

	page = alloc_page(GFP_HIGHUSER | may_fail);
	if (!page)
		return -ENOMEM;
	memcpy_to_page(page, 0, bytes, PAGE_SIZE);

	err = xa_insert(&gpu->saved_pages, address >> PAGE_SHIFT, page, GFP_KERNEL | may_fail);
	if (err)
		__free_page(page);
	return err;
}

static int mygpu_save_range(struct mygpu_device *gpu, u32 address, u32 size)
{
	int err;

	mygpu_encode_download(&gpu->encoder, address, gpu->staging.bus_address, size);
	err = mygpu_ring_run(&gpu->encoder.ring) ? 0 : -EIO;
	for (u32 at = 0; at < size && !err; at += PAGE_SIZE)
		err = mygpu_save_page(gpu, address + at, gpu->staging.cpu + at);
	return err;
}

static int mygpu_restore_range(struct mygpu_device *gpu, u32 address, u32 size)
{
	for (u32 at = 0; at < size; at += PAGE_SIZE) {
		struct page *page = xa_load(&gpu->saved_pages, (address + at) >> PAGE_SHIFT);

		memcpy_from_page(gpu->staging.cpu + at, page ?: ZERO_PAGE(0), 0, PAGE_SIZE);
	}
	mygpu_encode_upload(&gpu->encoder, address, gpu->staging.bus_address, size);
	return mygpu_ring_run(&gpu->encoder.ring) ? 0 : -EIO;
}

/* Moves each page that a buffer touches, once. */
static int mygpu_move_buffers(struct mygpu_device *gpu,
			      int (*move)(struct mygpu_device *gpu, u32 address, u32 size))
{
	struct drm_mm_node *node;
	u32 at = 0, size;
	int err = 0;

	mutex_lock(&gpu->heap_lock);
	drm_mm_for_each_node(node, &gpu->heap) {
		const u32 end = PAGE_ALIGN(node->start + node->size);

		for (at = max_t(u32, at, node->start & PAGE_MASK); at < end && !err; at += size) {
			size = min(end - at, gpu->staging_size);
			err = move(gpu, at, size);
		}
	}
	mutex_unlock(&gpu->heap_lock);
	return err;
}

static void mygpu_drop_saved_pages(struct mygpu_device *gpu)
{
	unsigned long index;
	struct page *page;

	xa_for_each(&gpu->saved_pages, index, page)
		__free_page(page);
	xa_destroy(&gpu->saved_pages);
}

static int mygpu_save(struct mygpu_device *gpu)
{
	int err = mygpu_move_buffers(gpu, mygpu_save_range);

	if (err) {
		drm_err(&gpu->drm, "cannot save the device's memory: %pe\n", ERR_PTR(err));
		mygpu_drop_saved_pages(gpu);
		return err;
	}

	mygpu_ring_stop(&gpu->encoder.ring);
	return 0;
}

static bool mygpu_same_build(const struct mygpu_shape *a, const struct mygpu_shape *b)
{
	return a->lanes == b->lanes && a->warps == b->warps && a->cores == b->cores &&
	       a->ring_size_log2 == b->ring_size_log2 && a->has_tex == b->has_tex;
}

/* Returns what went wrong, or NULL. */
static const char *mygpu_restart(struct mygpu_device *gpu, const struct mygpu_shape *before)
{
	static const char changed[] = "this is not the Vortex that was suspended";
	struct mygpu_shape *shape = &gpu->encoder.shape;
	const char *fault = mygpu_ring_probe(&gpu->encoder.ring, shape);

	if (fault || !mygpu_same_build(shape, before))
		return fault ?: changed;

	fault = mygpu_device_bring_up(gpu);
	if (fault || shape->revision != before->revision || shape->memory_end < before->memory_end)
		return fault ?: changed;
	return NULL;
}

static const char *mygpu_restore(struct mygpu_device *gpu)
{
	const struct mygpu_shape before = gpu->encoder.shape;
	const char *fault = mygpu_restart(gpu, &before);

	gpu->encoder.shape = before;
	if (!fault && mygpu_move_buffers(gpu, mygpu_restore_range))
		return "the device's memory cannot be restored";
	return fault;
}

static int mygpu_suspend(struct device *dev)
{
	struct mygpu_device *gpu = dev_get_drvdata(dev);
	int err = 0;

	mygpu_reap_jobs(gpu);
	mutex_lock(&gpu->ring_lock);
	if (!gpu->lost)
		err = mygpu_save(gpu);
	mutex_unlock(&gpu->ring_lock);

	if (!err)
		clk_disable_unprepare(gpu->clk);
	return err;
}

static int mygpu_resume(struct device *dev)
{
	struct mygpu_device *gpu = dev_get_drvdata(dev);
	const char *fault = NULL;

	mutex_lock(&gpu->ring_lock);
	if (clk_prepare_enable(gpu->clk))
		fault = "cannot enable the clock";
	else if (!gpu->lost)
		fault = mygpu_restore(gpu);
	if (fault)
		mygpu_device_lose(gpu, fault);
	mygpu_drop_saved_pages(gpu);
	mutex_unlock(&gpu->ring_lock);
	return fault ? -EIO : 0;
}

DEFINE_SIMPLE_DEV_PM_OPS(mygpu_pm_ops, mygpu_suspend, mygpu_resume);
