/* SPDX-License-Identifier: MIT */

/* The driver's whole view of the kernel: buffers, jobs and fences. Safe to call from any thread. */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "drm-uapi/mygpu_drm.h"

struct mygpu_device_info {
   unsigned lanes;
   unsigned warps;
   unsigned cores;
   /* The device has a TEX unit of the revision that the driver knows. */
   bool has_tex;
   /* Jobs are accepted and never run. */
   bool is_null;
   uint64_t memory_size;
   enum drm_mygpu_revision revision;
   enum drm_mygpu_provider provider;
   /* MYGPU_DEVICE_* */
   uint32_t flags;
   /* How long one command may run; 0 if there is no limit, or it is not known. */
   uint64_t timeout_ms;
};

struct mygpu_winsys {
   struct mygpu_file *file;
   /* The file's descriptor, or -1 if the device is inside this process. */
   int fd;
   struct mygpu_device_info info;
   /* Its number in the recording, or 0 if there is none. */
   uint32_t recording_client;
};

struct mygpu_bo {
   uint32_t handle;
   uint32_t size;
   /* Of the device copy; 0 without MYGPU_BO_DEVICE. A multiple of 64. */
   uint32_t address;
   /* The host copy; NULL without MYGPU_BO_HOST. */
   void *map;
};

enum mygpu_wait_result {
   MYGPU_WAIT_DONE,
   MYGPU_WAIT_TIMEOUT,
   MYGPU_WAIT_LOST,
};

/* Takes fd, as mygpu_file_open does. Says why and returns NULL if the device cannot be used. */
struct mygpu_winsys *mygpu_winsys_create(int fd);
void mygpu_winsys_destroy(struct mygpu_winsys *ws);

/* Flags are MYGPU_BO_*. Returns false when memory runs out. */
bool mygpu_bo_create(struct mygpu_winsys *ws, uint64_t size, uint32_t flags, struct mygpu_bo *bo);

/* Jobs already submitted that list the buffer keep it alive. */
void mygpu_bo_destroy(struct mygpu_winsys *ws, struct mygpu_bo *bo);

/*
 * Commands name buffers by their index in handles, which also lists every buffer that the launches
 * touch. Jobs run in order. Returns the job's fence, a sync object, or 0 if the job was refused.
 */
uint32_t mygpu_winsys_submit(struct mygpu_winsys *ws, const struct drm_mygpu_cmd *cmds,
                             unsigned cmd_count, const uint32_t *handles, unsigned handle_count);

/* The timeout is relative; OS_TIMEOUT_INFINITE waits for ever. */
enum mygpu_wait_result mygpu_winsys_wait(struct mygpu_winsys *ws, uint32_t fence,
                                         uint64_t timeout_ns);
void mygpu_winsys_destroy_fence(struct mygpu_winsys *ws, uint32_t fence);

bool mygpu_winsys_get_param(struct mygpu_winsys *ws, uint32_t param, uint64_t *value);
