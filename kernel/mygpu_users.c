// SPDX-License-Identifier: GPL-2.0-only OR MIT

/* There is no MMU, so any shader can read all device memory: admit one user at a time. */

#include <linux/cred.h>

#include <drm/drm_drv.h>

#include "mygpu_device.h"

static int mygpu_scrub_device(struct mygpu_device *gpu)
{
	int idx, err;

	/* The last user's job may still be ending a launch. It starts no other. */
	err = mutex_lock_interruptible(&gpu->ring_lock);
	if (err)
		return err;

	if (drm_dev_enter(&gpu->drm, &idx)) {
		/* If this fails the device is lost, and then nobody can read what it holds. */
		if (!READ_ONCE(gpu->lost))
			mygpu_scrub(&gpu->encoder, gpu->staging.cpu, gpu->staging.bus_address);
		drm_dev_exit(idx);
	} else {
		err = -ENODEV;
	}
	mutex_unlock(&gpu->ring_lock);
	return err;
}

static int mygpu_add_file(struct mygpu_device *gpu, kuid_t user)
{
	if (!uid_eq(gpu->user, user)) {
		int err = gpu->admitted_files ? -EBUSY : mygpu_scrub_device(gpu);

		if (err)
			return err;
		gpu->user = user;
	}
	gpu->admitted_files++;
	return 0;
}

/* A file stays admitted, whoever it is passed to. */
int mygpu_admit(struct mygpu_file *client)
{
	struct mygpu_device *gpu = client->gpu;
	int err = mutex_lock_interruptible(&gpu->user_lock);

	if (err)
		return err;

	if (!client->admitted) {
		err = mygpu_add_file(gpu, current_euid());
		client->admitted = !err;
	}
	mutex_unlock(&gpu->user_lock);
	return err;
}

void mygpu_leave(struct mygpu_file *client)
{
	struct mygpu_device *gpu = client->gpu;

	if (!client->admitted)
		return;

	mutex_lock(&gpu->user_lock);
	gpu->admitted_files--;
	mutex_unlock(&gpu->user_lock);
}
