/* SPDX-License-Identifier: MIT */

/* An open file of the device: a render node, or the same ioctls inside this process. */

#pragma once

#include <stdbool.h>
#include <stdint.h>

/* In place of a descriptor, for the model or the backend that MYGPU_DEVICE names. */
#define MYGPU_NO_NODE (-1)

struct mygpu_file;

/* Takes the descriptor, even if it fails. Returns NULL if it is another driver's or user's. */
struct mygpu_file *mygpu_file_open(int fd);
void mygpu_file_close(struct mygpu_file *file);

/* Returns 0, or -1 with errno set. */
int mygpu_file_ioctl(struct mygpu_file *file, unsigned long request, void *arg);

/* Returns a buffer's host copy, or NULL. Unmap it before closing the handle. */
void *mygpu_file_map(struct mygpu_file *file, uint32_t handle, uint32_t size);
void mygpu_file_unmap(struct mygpu_file *file, void *map, uint32_t size);

bool mygpu_node_is_ours(int fd);
void mygpu_say_node_is_busy(void);
