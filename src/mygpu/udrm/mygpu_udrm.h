/* SPDX-License-Identifier: MIT */

/*
 * The kernel module's ioctls in user space, on the model or a backend library. The winsys calls
 * them directly, and the drm-shim puts them behind a device node. Any thread may call.
 */

#pragma once

#include <stddef.h>
#include <stdint.h>

struct udrm_file;

enum udrm_memory {
   /* A forked child gets its own copy of the file and its buffers. */
   UDRM_PRIVATE,
   /* Host copies can be mapped many times. A forked child cannot use the file. */
   UDRM_MAPPABLE,
};

/* Returns NULL when memory runs out. The device opens at the first ioctl that needs it. */
struct udrm_file *udrm_open(enum udrm_memory memory);

/* Each of these needs a close of its own. */
struct udrm_file *udrm_dup(struct udrm_file *file);
void udrm_close(struct udrm_file *file);

/* Returns 0, or -1 with errno set. */
int udrm_ioctl(struct udrm_file *file, unsigned long request, void *arg);

/* The host copy at an mmap offset, which lasts as long as its handle, or NULL. */
void *udrm_host_copy(struct udrm_file *file, uint64_t offset);

/* As mmap with MAP_SHARED, for a file that is UDRM_MAPPABLE. */
void *udrm_mmap(struct udrm_file *file, size_t length, int prot, uint64_t offset);
