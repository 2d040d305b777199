// SPDX-License-Identifier: GPL-2.0-only OR MIT

/*
 * Jobs, from the submit ioctl to their fences.
 *
 * The device has no usable interrupt, so somebody must poll it, and the scheduler's worker does: a
 * job runs to its end inside run_job, and the scheduler's own fence is the only one.
 */

#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/wait_bit.h>

#include <drm/drm_drv.h>
#include <drm/drm_exec.h>
#include <drm/drm_managed.h>
#include <drm/drm_print.h>
#include <drm/drm_syncobj.h>
#include <drm/drm_utils.h>

#include "mygpu_device.h"

struct mygpu_job {
	struct drm_sched_job base;
	struct mygpu_device *gpu;
	struct mygpu_file *client;
	/* The kernel's own copy, holding a reference to each buffer. */
	struct mygpu_job_desc desc;
	struct list_head ended_link;
};

static struct mygpu_job *to_mygpu_job(struct drm_sched_job *base)
{
	return container_of(base, struct mygpu_job, base);
}

static struct mygpu_bo *mygpu_job_bo(struct mygpu_job *job, u32 index)
{
	return container_of(job->desc.bos[index], struct mygpu_bo, desc);
}

static void mygpu_job_put_bos(struct mygpu_job *job)
{
	for (u32 i = 0; i < job->desc.bo_count; i++)
		drm_gem_object_put(&mygpu_job_bo(job, i)->shmem.base);
	job->desc.bo_count = 0;
}

static void mygpu_job_destroy(struct mygpu_job *job)
{
	mygpu_job_put_bos(job);
	kvfree(job->desc.bos);
	kvfree(job->desc.cmds);
	kfree(job);
}

/*
 * The scheduler frees a job some time after its fence signals. Whoever has seen the fence expects
 * the memory back at once, so allocation calls this first.
 */
void mygpu_reap_jobs(struct mygpu_device *gpu)
{
	struct mygpu_job *job, *next;
	LIST_HEAD(ended);

	mutex_lock(&gpu->reap_lock);
	spin_lock(&gpu->ended_lock);
	list_splice_init(&gpu->ended_jobs, &ended);
	spin_unlock(&gpu->ended_lock);

	list_for_each_entry_safe(job, next, &ended, ended_link)
		mygpu_job_put_bos(job);
	mutex_unlock(&gpu->reap_lock);
}

static int mygpu_job_execute(struct mygpu_job *job)
{
	struct mygpu_device *gpu = job->gpu;

	if (gpu->lost)
		return -EIO;
	if (mygpu_run_job(&gpu->encoder, &job->client->state, &job->desc))
		return 0;

	for (u32 i = 0; i < job->desc.bo_count; i++)
		mygpu_job_bo(job, i)->abandoned = true;
	return -EIO;
}

static struct dma_fence *mygpu_sched_run_job(struct drm_sched_job *base)
{
	struct mygpu_job *job = to_mygpu_job(base);
	struct mygpu_device *gpu = job->gpu;
	int err = -ENODEV;
	int idx;

	if (drm_dev_enter(&gpu->drm, &idx)) {
		err = mygpu_job_execute(job);
		drm_dev_exit(idx);
	}

	spin_lock(&gpu->ended_lock);
	list_add_tail(&job->ended_link, &gpu->ended_jobs);
	spin_unlock(&gpu->ended_lock);
	return err ? ERR_PTR(err) : NULL;
}

static void mygpu_sched_free_job(struct drm_sched_job *base)
{
	struct mygpu_job *job = to_mygpu_job(base);
	atomic_t *live_jobs = &job->client->live_jobs;

	mygpu_reap_jobs(job->gpu);
	drm_sched_job_cleanup(base);
	mygpu_job_destroy(job);

	if (atomic_dec_and_test(live_jobs))
		wake_up_var(live_jobs);
}

/* The poll watches for hangs, one command at a time, so the scheduler has no timeout. */
static const struct drm_sched_backend_ops mygpu_sched_ops = {
	.run_job = mygpu_sched_run_job,
	.free_job = mygpu_sched_free_job,
};

static void mygpu_sched_fini(struct drm_device *drm, void *sched)
{
	drm_sched_fini(sched);
}

static int mygpu_sched_create(struct mygpu_device *gpu)
{
#ifdef MYGPU_SCHED_INIT_ARGS
	const struct drm_sched_init_args args = {
		.ops = &mygpu_sched_ops,
		.num_rqs = DRM_SCHED_PRIORITY_COUNT,
		.credit_limit = 1,
		.timeout = MAX_SCHEDULE_TIMEOUT,
		.name = "mygpu",
		.dev = gpu->drm.dev,
	};

	return drm_sched_init(&gpu->sched, &args);
#else
	return drm_sched_init(&gpu->sched, &mygpu_sched_ops, NULL, DRM_SCHED_PRIORITY_COUNT, 1, 0,
			      MAX_SCHEDULE_TIMEOUT, NULL, NULL, "mygpu", gpu->drm.dev);
#endif
}

int mygpu_sched_init(struct mygpu_device *gpu)
{
	int err;

	INIT_LIST_HEAD(&gpu->ended_jobs);
	spin_lock_init(&gpu->ended_lock);
	err = drmm_mutex_init(&gpu->drm, &gpu->reap_lock) ?: mygpu_sched_create(gpu);
	return err ?: drmm_add_action_or_reset(&gpu->drm, mygpu_sched_fini, &gpu->sched);
}

static int mygpu_job_find_bos(struct mygpu_job *job, struct drm_file *file,
			      const struct drm_mygpu_submit *args)
{
	u32 __user *handles = u64_to_user_ptr(args->bo_handles);

	job->desc.bos = kvmalloc_array(args->bo_count, sizeof(*job->desc.bos), GFP_KERNEL_ACCOUNT);
	if (!job->desc.bos)
		return -ENOMEM;

	for (u32 i = 0; i < args->bo_count; i++) {
		struct drm_gem_object *obj;
		u32 handle;

		if (get_user(handle, handles + i))
			return -EFAULT;
		obj = drm_gem_object_lookup(file, handle);
		if (!obj)
			return -ENOENT;
		job->desc.bos[job->desc.bo_count++] = &to_mygpu_bo(obj)->desc;
	}
	return 0;
}

/* User space could change the commands after a check, so only the copy is checked and run. */
static int mygpu_job_take_cmds(struct mygpu_job *job, const struct drm_mygpu_submit *args)
{
	struct drm_mygpu_cmd *cmds;
	const char *fault;
	u32 bad_cmd;

	cmds = kvmalloc_array(args->cmd_count, sizeof(*cmds), GFP_KERNEL_ACCOUNT);
	if (!cmds)
		return -ENOMEM;
	job->desc.cmds = cmds;
	job->desc.cmd_count = args->cmd_count;

	if (copy_from_user(cmds, u64_to_user_ptr(args->cmds), args->cmd_count * sizeof(*cmds)))
		return -EFAULT;

	fault = mygpu_check_job(&job->desc, &job->gpu->encoder.shape, &bad_cmd);
	if (!fault)
		return 0;
	drm_dbg_driver(&job->gpu->drm, "job refused at command %u: %s\n", bad_cmd, fault);
	return -EINVAL;
}

static int mygpu_job_add_in_syncs(struct mygpu_job *job, struct drm_file *file,
				  const struct drm_mygpu_submit *args)
{
	u32 __user *handles = u64_to_user_ptr(args->in_syncs);
	int err = 0;

	for (u32 i = 0; i < args->in_sync_count && !err; i++) {
		u32 handle;

		if (get_user(handle, handles + i))
			return -EFAULT;
		err = drm_sched_job_add_syncobj_dependency(&job->base, file, handle, 0);
	}
	return err;
}

static int mygpu_job_lock_bos(struct mygpu_job *job, struct drm_exec *exec)
{
	drm_exec_until_all_locked(exec) {
		for (u32 i = 0; i < job->desc.bo_count; i++) {
			int err = drm_exec_prepare_obj(exec, &mygpu_job_bo(job, i)->shmem.base, 1);

			drm_exec_retry_on_contention(exec);
			if (err)
				return err;
		}
	}
	return 0;
}

/* On success the job is the scheduler's. */
static int mygpu_job_push(struct mygpu_job *job, struct drm_syncobj *out_sync)
{
	struct mygpu_file *client = job->client;
	struct dma_fence *fence;
	struct drm_exec exec;
	int err;

	drm_exec_init(&exec, DRM_EXEC_INTERRUPTIBLE_WAIT | DRM_EXEC_IGNORE_DUPLICATES,
		      job->desc.bo_count);
	err = mygpu_job_lock_bos(job, &exec);
	if (err)
		goto unlock;

	mutex_lock(&client->submit_lock);
	drm_sched_job_arm(&job->base);
	fence = &job->base.s_fence->finished;

	/* A buffer has one file, whose jobs run in order, so nothing waits on these implicitly. */
	for (u32 i = 0; i < job->desc.bo_count; i++)
		dma_resv_add_fence(mygpu_job_bo(job, i)->shmem.base.resv, fence,
				   DMA_RESV_USAGE_BOOKKEEP);
	if (out_sync)
		drm_syncobj_replace_fence(out_sync, fence);

	atomic_inc(&client->live_jobs);
	drm_sched_entity_push_job(&job->base);
	mutex_unlock(&client->submit_lock);
unlock:
	drm_exec_fini(&exec);
	return err;
}

static int mygpu_job_queue(struct mygpu_job *job, struct drm_file *file,
			   const struct drm_mygpu_submit *args)
{
	struct drm_syncobj *out_sync = NULL;
	int err;

#ifdef MYGPU_SCHED_CLIENT_ID
	err = drm_sched_job_init(&job->base, &job->client->entity, 1, job->client, file->client_id);
#else
	err = drm_sched_job_init(&job->base, &job->client->entity, 1, job->client);
#endif
	if (err)
		return err;

	if (args->out_sync) {
		out_sync = drm_syncobj_find(file, args->out_sync);
		err = out_sync ? 0 : -ENOENT;
	}
	if (!err)
		err = mygpu_job_add_in_syncs(job, file, args);
	if (!err)
		err = mygpu_job_push(job, out_sync);

	if (err)
		drm_sched_job_cleanup(&job->base);
	if (out_sync)
		drm_syncobj_put(out_sync);
	return err;
}

int mygpu_ioctl_submit(struct drm_device *drm, void *data, struct drm_file *file)
{
	struct mygpu_device *gpu = to_mygpu_device(drm);
	const struct drm_mygpu_submit *args = data;
	struct mygpu_job *job;
	int err;

	if (mygpu_check_submit(args))
		return -EINVAL;
	if (READ_ONCE(gpu->lost))
		return -EIO;

	job = kzalloc(sizeof(*job), GFP_KERNEL_ACCOUNT);
	if (!job)
		return -ENOMEM;
	job->gpu = gpu;
	job->client = file->driver_priv;

	err = mygpu_job_find_bos(job, file, args);
	if (!err)
		err = mygpu_job_take_cmds(job, args);
	if (!err)
		err = mygpu_job_queue(job, file, args);
	if (err)
		mygpu_job_destroy(job);
	return err;
}

int mygpu_ioctl_wait(struct drm_device *drm, void *data, struct drm_file *file)
{
	const struct drm_mygpu_wait *args = data;
	struct dma_fence *fence;
	long ret;

	if (args->pad)
		return -EINVAL;

	ret = drm_syncobj_find_fence(file, args->sync, 0, 0, &fence);
	if (ret)
		return ret;

	ret = dma_fence_wait_timeout(fence, true, drm_timeout_abs_to_jiffies(args->deadline_ns));
	if (ret >= 0) {
		int status = dma_fence_get_status(fence);

		ret = status > 0 ? 0 : status ? -EIO : -ETIME;
	}
	dma_fence_put(fence);
	return ret;
}
