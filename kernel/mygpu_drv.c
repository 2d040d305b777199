// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* The DRM driver: open files, parameters, and the table of ioctls. */

#include <linux/slab.h>
#include <linux/wait_bit.h>

#include <drm/drm_drv.h>
#include <drm/drm_file.h>
#include <drm/drm_ioctl.h>

#include "mygpu_device.h"

static int mygpu_open(struct drm_device *drm, struct drm_file *file)
{
	struct mygpu_device *gpu = to_mygpu_device(drm);
	struct drm_gpu_scheduler *sched = &gpu->sched;
	struct mygpu_file *client;
	int err;

	client = kzalloc(sizeof(*client), GFP_KERNEL);
	if (!client)
		return -ENOMEM;

	err = mygpu_device_admit(gpu);
	if (err)
		goto free;

	err = drm_sched_entity_init(&client->entity, DRM_SCHED_PRIORITY_NORMAL, &sched, 1, NULL);
	if (err)
		goto leave;

	mutex_init(&client->submit_lock);
	file->driver_priv = client;
	return 0;

leave:
	mygpu_device_leave(gpu);
free:
	kfree(client);
	return err;
}

static void mygpu_postclose(struct drm_device *drm, struct drm_file *file)
{
	struct mygpu_file *client = file->driver_priv;

	/* Queued jobs are dropped and the running one ends, all before another user can come. */
	drm_sched_entity_destroy(&client->entity);
	wait_var_event(&client->live_jobs, !atomic_read(&client->live_jobs));
	mygpu_device_leave(to_mygpu_device(drm));

	mutex_destroy(&client->submit_lock);
	kfree(client);
}

static int mygpu_get_cycles(struct mygpu_device *gpu, u64 *cycles)
{
	int idx;

	if (!drm_dev_enter(&gpu->drm, &idx))
		return -ENODEV;
	*cycles = mygpu_ring_read_cycles(&gpu->encoder.ring);
	drm_dev_exit(idx);
	return 0;
}

static int mygpu_ioctl_get_param(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct mygpu_device *gpu = to_mygpu_device(drm);
	struct drm_mygpu_get_param *args = data;

	if (args->pad)
		return -EINVAL;

	switch (args->param) {
	case MYGPU_PARAM_MEMORY_USED:
		args->value = mygpu_heap_used(gpu);
		return 0;
	case MYGPU_PARAM_LOST:
		args->value = READ_ONCE(gpu->lost);
		return 0;
	case MYGPU_PARAM_CYCLES:
		return mygpu_get_cycles(gpu, &args->value);
	case MYGPU_PARAM_WARP_INSNS:
	case MYGPU_PARAM_TEX_SAMPLES:
		return -EOPNOTSUPP;
	default:
		return mygpu_shape_get_param(&gpu->encoder.shape, args->param, &args->value)
			       ? 0
			       : -EINVAL;
	}
}

static const struct drm_ioctl_desc mygpu_ioctls[] = {
	DRM_IOCTL_DEF_DRV(MYGPU_GET_PARAM, mygpu_ioctl_get_param, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(MYGPU_BO_CREATE, mygpu_ioctl_bo_create, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(MYGPU_BO_MMAP_OFFSET, mygpu_ioctl_bo_mmap_offset, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(MYGPU_SUBMIT, mygpu_ioctl_submit, DRM_RENDER_ALLOW),
	DRM_IOCTL_DEF_DRV(MYGPU_WAIT, mygpu_ioctl_wait, DRM_RENDER_ALLOW),
};

DEFINE_DRM_GEM_FOPS(mygpu_fops);

const struct drm_driver mygpu_drm_driver = {
	.driver_features = DRIVER_GEM | DRIVER_RENDER | DRIVER_SYNCOBJ,
	.open = mygpu_open,
	.postclose = mygpu_postclose,
	.gem_create_object = mygpu_gem_create_object,
	.ioctls = mygpu_ioctls,
	.num_ioctls = ARRAY_SIZE(mygpu_ioctls),
	.fops = &mygpu_fops,
	.name = "mygpu",
	.desc = "Vortex GPU",
	.major = 1,
	.minor = 0,
};
