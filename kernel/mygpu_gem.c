// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* Buffers: a range of device memory, pinned shmem pages, or both. */

#include <linux/pagemap.h>
#include <linux/slab.h>

#include <drm/drm_managed.h>

#include "mygpu_device.h"

static void mygpu_heap_fini(struct drm_device *drm, void *heap)
{
	drm_mm_takedown(heap);
}

int mygpu_heap_init(struct mygpu_device *gpu)
{
	int err = drmm_mutex_init(&gpu->drm, &gpu->heap_lock);

	if (err)
		return err;
	drm_mm_init(&gpu->heap, MYGPU_MEM_START, gpu->encoder.shape.memory_end - MYGPU_MEM_START);
	return drmm_add_action_or_reset(&gpu->drm, mygpu_heap_fini, &gpu->heap);
}

u64 mygpu_heap_used(struct mygpu_device *gpu)
{
	u64 used;

	mygpu_reap_jobs(gpu);
	mutex_lock(&gpu->heap_lock);
	used = gpu->memory_used;
	mutex_unlock(&gpu->heap_lock);
	return used;
}

static int mygpu_create_device_copy(struct mygpu_device *gpu, struct mygpu_bo *bo)
{
	int err;

	mygpu_reap_jobs(gpu);
	mutex_lock(&gpu->heap_lock);
	err = drm_mm_insert_node_generic(&gpu->heap, &bo->node, bo->desc.size, MYGPU_LINE_SIZE, 0,
					 DRM_MM_INSERT_BEST);
	if (!err) {
		bo->desc.address = bo->node.start;
		gpu->memory_used += bo->desc.size;
	}
	mutex_unlock(&gpu->heap_lock);
	return err ? -ENOMEM : 0;
}

static void mygpu_destroy_device_copy(struct mygpu_device *gpu, struct mygpu_bo *bo)
{
	mutex_lock(&gpu->heap_lock);
	drm_mm_remove_node(&bo->node);
	gpu->memory_used -= bo->desc.size;
	mutex_unlock(&gpu->heap_lock);
}

/* A running job may not wait for memory, so the pages are pinned from the start. */
static int mygpu_create_host_copy(struct mygpu_bo *bo)
{
	int err;

	/* Pinned pages must not sit in the movable zone, and a shortage is the caller's error. */
	mapping_set_gfp_mask(bo->shmem.base.filp->f_mapping,
			     GFP_HIGHUSER | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
	err = drm_gem_shmem_pin(&bo->shmem);
	bo->pinned = !err;
	return err;
}

static void mygpu_gem_free(struct drm_gem_object *obj)
{
	struct mygpu_device *gpu = to_mygpu_device(obj->dev);
	struct mygpu_bo *bo = to_mygpu_bo(obj);

	if (drm_mm_node_allocated(&bo->node))
		mygpu_destroy_device_copy(gpu, bo);
	if (bo->pinned)
		drm_gem_shmem_unpin(&bo->shmem);
	drm_gem_shmem_free(&bo->shmem);
}

static int mygpu_gem_mmap(struct drm_gem_object *obj, struct vm_area_struct *vma)
{
	if (!(to_mygpu_bo(obj)->desc.flags & MYGPU_BO_HOST))
		return -EINVAL;
	return drm_gem_shmem_object_mmap(obj, vma);
}

/* A dma-buf would show the host copy alone, and could outlive its user's admission. */
static struct dma_buf *mygpu_gem_export(struct drm_gem_object *obj, int flags)
{
	return ERR_PTR(-EOPNOTSUPP);
}

static const struct drm_gem_object_funcs mygpu_gem_funcs = {
	.free = mygpu_gem_free,
	.print_info = drm_gem_shmem_object_print_info,
	.export = mygpu_gem_export,
	.mmap = mygpu_gem_mmap,
	.vm_ops = &drm_gem_shmem_vm_ops,
};

struct drm_gem_object *mygpu_gem_create_object(struct drm_device *drm, size_t size)
{
	struct mygpu_bo *bo = kzalloc(sizeof(*bo), GFP_KERNEL_ACCOUNT);

	if (!bo)
		return ERR_PTR(-ENOMEM);
	bo->shmem.base.funcs = &mygpu_gem_funcs;
	return &bo->shmem.base;
}

int mygpu_ioctl_bo_create(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct mygpu_device *gpu = to_mygpu_device(drm);
	struct drm_mygpu_bo_create *args = data;
	struct drm_gem_shmem_object *shmem;
	struct mygpu_bo *bo;
	int err;

	if (mygpu_check_bo_create(args))
		return -EINVAL;
	if (args->size > gpu->encoder.shape.memory_end)
		return -ENOMEM;

	err = mygpu_admit(file->driver_priv);
	if (err)
		return err;

	shmem = drm_gem_shmem_create(drm, args->size);
	if (IS_ERR(shmem))
		return PTR_ERR(shmem);

	bo = to_mygpu_bo(&shmem->base);
	bo->desc.flags = args->flags;
	bo->desc.size = ALIGN(args->size, MYGPU_TRANSFER_ALIGN);
	if (args->flags & MYGPU_BO_DEVICE)
		err = mygpu_create_device_copy(gpu, bo);
	if (!err && (args->flags & MYGPU_BO_HOST))
		err = mygpu_create_host_copy(bo);
	if (!err)
		err = drm_gem_handle_create(file, &shmem->base, &args->handle);
	if (!err) {
		args->size = bo->desc.size;
		args->address = bo->desc.address;
	}

	drm_gem_object_put(&shmem->base);
	return err;
}

int mygpu_ioctl_bo_mmap_offset(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct drm_mygpu_bo_mmap_offset *args = data;
	struct drm_gem_object *obj;
	int err = -EINVAL;

	if (args->pad)
		return -EINVAL;

	obj = drm_gem_object_lookup(file, args->handle);
	if (!obj)
		return -ENOENT;

	if (to_mygpu_bo(obj)->desc.flags & MYGPU_BO_HOST) {
		args->offset = drm_vma_node_offset_addr(&obj->vma_node);
		err = 0;
	}
	drm_gem_object_put(obj);
	return err;
}
