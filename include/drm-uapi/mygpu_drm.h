/* SPDX-License-Identifier: (GPL-2.0-only WITH Linux-syscall-note) OR MIT */

/* The DRM interface of the Vortex GPU. */

#ifndef MYGPU_DRM_H
#define MYGPU_DRM_H

#include "drm.h"

#if defined(__cplusplus)
extern "C" {
#endif

/*
 * Padding and unknown flags must be zero. Every ioctl fails with ENODEV once the device is gone.
 */
#define DRM_MYGPU_GET_PARAM      0x00
#define DRM_MYGPU_BO_CREATE      0x01
#define DRM_MYGPU_BO_MMAP_OFFSET 0x02
#define DRM_MYGPU_SUBMIT         0x03
#define DRM_MYGPU_WAIT           0x04

#define DRM_IOCTL_MYGPU_GET_PARAM \
   DRM_IOWR(DRM_COMMAND_BASE + DRM_MYGPU_GET_PARAM, struct drm_mygpu_get_param)
#define DRM_IOCTL_MYGPU_BO_CREATE \
   DRM_IOWR(DRM_COMMAND_BASE + DRM_MYGPU_BO_CREATE, struct drm_mygpu_bo_create)
#define DRM_IOCTL_MYGPU_BO_MMAP_OFFSET \
   DRM_IOWR(DRM_COMMAND_BASE + DRM_MYGPU_BO_MMAP_OFFSET, struct drm_mygpu_bo_mmap_offset)
#define DRM_IOCTL_MYGPU_SUBMIT DRM_IOW(DRM_COMMAND_BASE + DRM_MYGPU_SUBMIT, struct drm_mygpu_submit)
#define DRM_IOCTL_MYGPU_WAIT   DRM_IOW(DRM_COMMAND_BASE + DRM_MYGPU_WAIT, struct drm_mygpu_wait)

enum drm_mygpu_param {
   /* Lanes in a warp, warps in a core, and cores. */
   MYGPU_PARAM_LANES = 0,
   MYGPU_PARAM_WARPS = 1,
   MYGPU_PARAM_CORES = 2,
   /* MYGPU_DEVICE_* */
   MYGPU_PARAM_FLAGS = 3,
   /* Bytes of device memory that buffers can have, and that all open files' buffers have now. */
   MYGPU_PARAM_MEMORY_SIZE = 4,
   MYGPU_PARAM_MEMORY_USED = 5,
   /* 1 once a job has hung or faulted. The device has no reset, so it stays 1. */
   MYGPU_PARAM_LOST = 6,
   /* The command processor's cycle counter. */
   MYGPU_PARAM_CYCLES = 7,
   /* Totals that only the model counts; other devices fail with EOPNOTSUPP. */
   MYGPU_PARAM_WARP_INSNS = 8,
   MYGPU_PARAM_TEX_SAMPLES = 9,
   /* enum drm_mygpu_revision. The first release fails those from here on with EINVAL. */
   MYGPU_PARAM_REVISION = 10,
   /* enum drm_mygpu_provider */
   MYGPU_PARAM_PROVIDER = 11,
   /* The milliseconds that one command may run, or 0 if there is no limit in time. */
   MYGPU_PARAM_TIMEOUT_MS = 12,
   /* Like MYGPU_PARAM_WARP_INSNS, but of the core that ran the most in each launch. */
   MYGPU_PARAM_BUSIEST_INSNS = 13,
};

/* States of upstream's source in 2026. All of them call themselves Vortex 3.0. */
enum drm_mygpu_revision {
   MYGPU_REVISION_UNKNOWN = 0,
   MYGPU_REVISION_JUNE = 1,
   MYGPU_REVISION_JULY = 2,
   MYGPU_REVISION_OCTOBER = 3,
};

/* What runs the jobs. */
enum drm_mygpu_provider {
   /* The kernel module. */
   MYGPU_PROVIDER_MODULE = 0,
   /* In user space: the model, another backend library, or nothing. */
   MYGPU_PROVIDER_MODEL = 1,
   MYGPU_PROVIDER_BACKEND = 2,
   MYGPU_PROVIDER_NULL = 3,
};

/* There is June's texture unit, and MYGPU_CMD_DCR_WRITE writes its registers. */
#define MYGPU_DEVICE_TEX (1 << 0)
/* Jobs are checked and never run. */
#define MYGPU_DEVICE_NULL (1 << 1)
/* As MYGPU_DEVICE_TEX, for October's unit, which has another instruction and more registers. */
#define MYGPU_DEVICE_TEX_OCTOBER (1 << 2)
/* There is a texture unit that jobs cannot use. */
#define MYGPU_DEVICE_TEX_OTHER (1 << 3)
/* The user named the revision, and the device was not asked. */
#define MYGPU_DEVICE_REVISION_FORCED (1 << 4)
/* Jobs may have MYGPU_CMD_REPEAT. */
#define MYGPU_DEVICE_REPEAT (1 << 5)

struct drm_mygpu_get_param {
   __u32 param;
   __u32 pad;
   /* Out. */
   __u64 value;
};

/* A buffer has a host copy, a device copy, or both. */
#define MYGPU_BO_HOST   (1 << 0)
#define MYGPU_BO_DEVICE (1 << 1)

/* Offsets and sizes of transfers are multiples of this. */
#define MYGPU_TRANSFER_ALIGN 64

/*
 * A host copy starts as zeros. A device copy starts undefined, and lies below 2 GiB, where the
 * texture unit reaches. Fails with ENOMEM when either kind of memory runs out.
 */
struct drm_mygpu_bo_create {
   /* Rounded up to MYGPU_TRANSFER_ALIGN on return. */
   __u64 size;
   /* MYGPU_BO_* */
   __u32 flags;
   /* Out. */
   __u32 handle;
   /* Out: the device copy's address, a multiple of MYGPU_TRANSFER_ALIGN, or 0 without one. */
   __u64 address;
};

struct drm_mygpu_bo_mmap_offset {
   __u32 handle;
   __u32 pad;
   /* Out: the offset at which mmap finds the host copy. */
   __u64 offset;
};

enum drm_mygpu_op {
   /* Host copy of src to device copy of dst. */
   MYGPU_CMD_UPLOAD = 1,
   /* Device copy of src to host copy of dst. */
   MYGPU_CMD_DOWNLOAD = 2,
   /* A register of the texture unit. Each open file has its own values, kept between jobs. */
   MYGPU_CMD_DCR_WRITE = 3,
   MYGPU_CMD_LAUNCH = 4,
   /*
    * Makes all the caches see earlier launches. Transfers need none on either side, except on the
    * first release.
    */
   MYGPU_CMD_FLUSH = 5,
   /*
    * Flushes, and goes back some commands if a word of a device copy is not 0. None of them may be
    * a transfer or another repeat.
    */
   MYGPU_CMD_REPEAT = 6,
};

/* Buffers are named by their index in the job's list. Unused bytes must be zero. */
struct drm_mygpu_cmd {
   __u32 op;
   __u32 pad;
   union {
      struct {
         __u32 src_bo;
         __u32 src_offset;
         __u32 dst_bo;
         __u32 dst_offset;
         __u32 size;
      } transfer;
      struct {
         __u32 reg;
         __u32 value;
      } dcr;
      /*
       * Runs a row of blocks, each of one full warp. The grid may get more rows, to work round
       * the hardware: a block whose id in y is not 0 must end at once.
       */
      struct {
         __u32 code_bo;
         __u32 code_offset;
         __u32 args_bo;
         __u32 args_offset;
         __u32 blocks;
      } launch;
      struct {
         __u32 bo;
         __u32 offset;
         __u32 cmd_count;
      } repeat;
      __u32 words[6];
   };
};

#define MYGPU_MAX_JOB_CMDS      (1 << 20)
#define MYGPU_MAX_JOB_BOS       (1 << 16)
#define MYGPU_MAX_JOB_IN_SYNCS  64
#define MYGPU_MAX_LAUNCH_BLOCKS (1 << 24)

/*
 * Queues a job. A file's jobs run in order, and a job runs whole before any other starts. One bad
 * command refuses the whole job, with EINVAL; an unknown handle gives ENOENT, a lost device EIO.
 * When a process is killed, its jobs stop between commands, and their fences fail.
 */
struct drm_mygpu_submit {
   /* Pointer to struct drm_mygpu_cmd[cmd_count]. */
   __u64 cmds;
   /* Pointer to __u32[bo_count]: every buffer that a command names or a launch touches. */
   __u64 bo_handles;
   /* Pointer to __u32[in_sync_count]: sync objects whose fences the job waits for. */
   __u64 in_syncs;
   __u32 cmd_count;
   __u32 bo_count;
   __u32 in_sync_count;
   /* The sync object that gets the job's fence, or 0. */
   __u32 out_sync;
   __u32 flags;
   __u32 pad;
};

/*
 * Waits for a sync object's fence. Unlike DRM_IOCTL_SYNCOBJ_WAIT, it tells how the job ended: it
 * fails with EIO if the job did, and with ETIME at the deadline.
 */
struct drm_mygpu_wait {
   __u32 sync;
   __u32 pad;
   /* On CLOCK_MONOTONIC. */
   __s64 deadline_ns;
};

#if defined(__cplusplus)
}
#endif

#endif
