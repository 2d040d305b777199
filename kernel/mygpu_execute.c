// SPDX-License-Identifier: GPL-2.0-only OR MIT

/*
 * Feeds a job's commands to the ring, a slice of time at once.
 *
 * Transfers are copied through a coherent staging buffer. A streaming mapping would have to own its
 * pages, but user space goes on writing the rest of a buffer while a job moves part of it. And a
 * hung device cannot be stopped, so it is better that it never knows a user's pages.
 */

#include <linux/highmem.h>
#include <linux/jiffies.h>

#include "mygpu_device.h"

/* After this long the ring is emptied, so that an unbind or a suspend can have the device. */
#define SLICE_MS 50

static void mygpu_copy_piece(struct mygpu_device *gpu, const struct mygpu_piece *piece,
			     enum drm_mygpu_op op)
{
	char *staged = gpu->staging.cpu + piece->staged_at;
	u32 end = piece->offset + piece->size;

	for (u32 at = piece->offset, size; at < end; at += size, staged += size) {
		struct page *page = piece->bo->shmem.pages[at >> PAGE_SHIFT];

		size = min_t(u32, end - at, PAGE_SIZE - offset_in_page(at));
		if (op == MYGPU_CMD_UPLOAD) {
			flush_dcache_page(page);
			memcpy_from_page(staged, page, offset_in_page(at), size);
		} else {
			memcpy_to_page(page, offset_in_page(at), staged, size);
		}
	}
}

/* Runs all that is in the ring, and empties the staging buffer. */
static void mygpu_drain(struct mygpu_device *gpu)
{
	if (mygpu_ring_run(&gpu->encoder.ring)) {
		for (u32 i = 0; i < gpu->download_count; i++)
			mygpu_copy_piece(gpu, &gpu->downloads[i], MYGPU_CMD_DOWNLOAD);
	}
	gpu->download_count = 0;
	gpu->staged_bytes = 0;
}

static bool mygpu_awaits_download(struct mygpu_device *gpu, const struct mygpu_piece *piece)
{
	for (u32 i = 0; i < gpu->download_count; i++) {
		const struct mygpu_piece *other = &gpu->downloads[i];

		if (other->bo == piece->bo && other->offset < piece->offset + piece->size &&
		    piece->offset < other->offset + other->size)
			return true;
	}
	return false;
}

/* Encodes as much of the rest of a transfer as can be staged, or else makes room. */
static void mygpu_step_transfer(struct mygpu_job *job, const struct drm_mygpu_cmd *cmd)
{
	struct mygpu_device *gpu = job->gpu;
	const bool is_upload = cmd->op == MYGPU_CMD_UPLOAD;
	struct mygpu_bo *src = mygpu_job_bo(job, cmd->transfer.src_bo);
	struct mygpu_bo *dst = mygpu_job_bo(job, cmd->transfer.dst_bo);
	const u32 src_offset = cmd->transfer.src_offset + job->bytes_done;
	const u32 dst_offset = cmd->transfer.dst_offset + job->bytes_done;
	const u32 room = gpu->staging_size - gpu->staged_bytes;
	const u64 bus_address = gpu->staging.bus_address + gpu->staged_bytes;
	const struct mygpu_piece piece = {
		.bo = is_upload ? src : dst,
		.offset = is_upload ? src_offset : dst_offset,
		.size = min(cmd->transfer.size - job->bytes_done, room),
		.staged_at = gpu->staged_bytes,
	};

	if (!room || gpu->download_count == ARRAY_SIZE(gpu->downloads) ||
	    (is_upload && mygpu_awaits_download(gpu, &piece))) {
		mygpu_drain(gpu);
		return;
	}

	if (is_upload) {
		mygpu_copy_piece(gpu, &piece, MYGPU_CMD_UPLOAD);
		mygpu_encode_upload(&gpu->encoder, dst->desc.address + dst_offset, bus_address,
				    piece.size);
	} else {
		gpu->downloads[gpu->download_count++] = piece;
		mygpu_encode_download(&gpu->encoder, src->desc.address + src_offset, bus_address,
				      piece.size);
	}

	gpu->staged_bytes += piece.size;
	job->bytes_done += piece.size;
	if (job->bytes_done == cmd->transfer.size) {
		job->bytes_done = 0;
		job->next_cmd++;
	}
}

static void mygpu_feed_ring(struct mygpu_job *job)
{
	const unsigned long end = jiffies + msecs_to_jiffies(SLICE_MS);
	struct mygpu_device *gpu = job->gpu;
	struct mygpu_ring *ring = &gpu->encoder.ring;
	u32 last_launch = ring->emitted;

	mygpu_begin_job(&gpu->encoder, &job->client->state);
	while (job->next_cmd < job->desc.cmd_count && !ring->failed &&
	       !READ_ONCE(job->client->closed) && time_before(jiffies, end)) {
		const struct drm_mygpu_cmd *cmd = &job->desc.cmds[job->next_cmd];

		if (cmd->op == MYGPU_CMD_UPLOAD || cmd->op == MYGPU_CMD_DOWNLOAD) {
			mygpu_step_transfer(job, cmd);
			continue;
		}

		job->next_cmd = mygpu_encode_cmd(&gpu->encoder, &job->client->state, &job->desc,
						 job->next_cmd);

		/* Nothing can be taken back from the ring, so only one launch waits in it. */
		if (cmd->op == MYGPU_CMD_LAUNCH) {
			mygpu_ring_kick(ring);
			mygpu_device_wait(gpu, ring->emitted - last_launch);
			last_launch = ring->emitted;
		}
	}
}

/* Needs the ring's lock. Returns -EAGAIN if there is more to do, or else the job's result. */
int mygpu_execute_slice(struct mygpu_job *job)
{
	struct mygpu_device *gpu = job->gpu;

	if (READ_ONCE(gpu->lost))
		return -EIO;
	if (READ_ONCE(job->client->closed))
		return -ECANCELED;

	gpu->in_job = true;
	mygpu_feed_ring(job);
	mygpu_drain(gpu);
	gpu->in_job = false;

	if (gpu->encoder.ring.failed)
		return -EIO;
	return job->next_cmd < job->desc.cmd_count ? -EAGAIN : 0;
}
