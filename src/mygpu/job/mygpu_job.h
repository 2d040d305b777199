/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Checks a job from user space and turns it into ring commands. For both the module and the shim.
 */

#ifndef MYGPU_JOB_H
#define MYGPU_JOB_H

#include "mygpu_ring.h"

/* A piece of a host copy that is contiguous on the bus. All three are multiples of a line. */
struct mygpu_span {
   uint64_t bus_address;
   uint32_t offset;
   uint32_t size;
};

struct mygpu_job_bo {
   /* MYGPU_BO_* */
   uint32_t flags;
   uint32_t size;
   uint32_t address;
   /* In order, covering the host copy without gaps. */
   uint32_t span_count;
   const struct mygpu_span *spans;
};

struct mygpu_job_desc {
   const struct drm_mygpu_cmd *cmds;
   const struct mygpu_job_bo **bos;
   uint32_t cmd_count;
   uint32_t bo_count;
};

/* The total size of the job's uploads, or of its downloads. */
static inline uint64_t
mygpu_job_bytes_moved(const struct mygpu_job_desc *job, enum drm_mygpu_op op)
{
   uint64_t total = 0;

   for (uint32_t i = 0; i < job->cmd_count; i++)
      total += job->cmds[i].op == op ? job->cmds[i].transfer.size : 0;
   return total;
}

/* Each returns what is wrong, or NULL. */
const char *mygpu_check_bo_create(const struct drm_mygpu_bo_create *args);
const char *mygpu_check_submit(const struct drm_mygpu_submit *args);
const char *mygpu_check_job(const struct mygpu_job_desc *job, const struct mygpu_shape *shape,
                            uint32_t *bad_cmd);

/* An open file's view of the texture unit. It starts zeroed. */
struct mygpu_file_state {
   uint32_t stage;
   uint32_t written[MYGPU_TEX_STAGES];
   uint32_t value[MYGPU_TEX_STAGES][MYGPU_DCR_TEX_BANK_SIZE];
   bool has_run;
};

#define MYGPU_LAUNCH_DCRS (MYGPU_DCR_CLUSTER_SIZE_Z - MYGPU_DCR_START_PC + 1)

/* A device, with what its registers hold. It starts zeroed. */
struct mygpu_encoder {
   struct mygpu_ring ring;
   struct mygpu_shape shape;

   /* Only ever compared: the file may have been closed. */
   const struct mygpu_file_state *last_file;
   uint32_t launch_dcrs[MYGPU_LAUNCH_DCRS];
   bool has_launched;
   /* There has been a flush since the last launch. Nothing else fills a cache. */
   bool caches_empty;
};

/* Host memory that DMA reaches. */
struct mygpu_dma_memory {
   void *cpu;
   uint64_t bus_address;
};

#define MYGPU_SCRATCH_SIZE 4096u

/* What the user says of the device. Zeroed, it says nothing. */
struct mygpu_overrides {
   bool has_revision;
   enum drm_mygpu_revision revision;
   /* An upper limit, in bytes. Nothing above it is touched, not even to check it. */
   uint64_t memory_size;
};

/*
 * After mygpu_ring_probe: starts the ring, checks that commands run and DMA works, and settles the
 * shape's revision and memory_end. It clobbers device memory, and may be called again after a
 * suspend. Returns why the device is of no use, or NULL.
 */
const char *mygpu_bring_up(struct mygpu_encoder *encoder, struct mygpu_dma_memory ring_memory,
                           struct mygpu_dma_memory scratch,
                           const struct mygpu_overrides *overrides);

/* Runs a job that mygpu_check_job has accepted, to its end. Returns false if the device is lost. */
bool mygpu_run_job(struct mygpu_encoder *encoder, struct mygpu_file_state *file,
                   const struct mygpu_job_desc *job);

/*
 * The same in steps. A job may be dropped between any two, and another file's may come between
 * them if this one then begins again. Encoding a command returns the index of the next; only a
 * repeat waits for the device.
 */
void mygpu_begin_job(struct mygpu_encoder *encoder, struct mygpu_file_state *file);
uint32_t mygpu_encode_cmd(struct mygpu_encoder *encoder, struct mygpu_file_state *file,
                          const struct mygpu_job_desc *job, uint32_t index);
void mygpu_encode_upload(struct mygpu_encoder *encoder, uint32_t address, uint64_t bus_address,
                         uint32_t size);
void mygpu_encode_download(struct mygpu_encoder *encoder, uint32_t address, uint64_t bus_address,
                           uint32_t size);
void mygpu_encode_flush(struct mygpu_encoder *encoder);

/* A row of one-warp blocks. */
void mygpu_encode_launch(struct mygpu_encoder *encoder, uint32_t code, uint32_t args,
                         uint32_t blocks);

/*
 * Zeroes the registers, local memory and all the memory that buffers can have. Scratch is
 * MYGPU_SCRATCH_SIZE bytes of coherent host memory. Returns false if the device is lost.
 */
bool mygpu_scrub(struct mygpu_encoder *encoder, void *scratch, uint64_t bus_address);

#endif
