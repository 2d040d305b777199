/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* The DRM interface of the Vortex GPU. */

#ifndef MYGPU_DRM_H
#define MYGPU_DRM_H

#include "drm.h"

/* A buffer has a host copy, a device copy, or both. */
#define MYGPU_BO_HOST   (1 << 0)
#define MYGPU_BO_DEVICE (1 << 1)

/* Offsets and sizes of transfers are multiples of this. */
#define MYGPU_TRANSFER_ALIGN 64

enum drm_mygpu_op {
   /* Host copy of src to device copy of dst. */
   MYGPU_CMD_UPLOAD = 1,
   /* Device copy of src to host copy of dst. */
   MYGPU_CMD_DOWNLOAD = 2,
   /* A register of the texture unit. Each open file has its own values, kept between jobs. */
   MYGPU_CMD_DCR_WRITE = 3,
   MYGPU_CMD_LAUNCH = 4,
   /* Makes the caches see all earlier transfers and launches. */
   MYGPU_CMD_FLUSH = 5,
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
      /* Runs a row of blocks, each of one full warp. */
      struct {
         __u32 code_bo;
         __u32 code_offset;
         __u32 args_bo;
         __u32 args_offset;
         __u32 blocks;
      } launch;
      __u32 words[6];
   };
};

#endif
