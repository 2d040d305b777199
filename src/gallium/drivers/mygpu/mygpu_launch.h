/* SPDX-License-Identifier: MIT */

/* Launching kernels, and the memory that they work in. Every function wants the queue locked. */

#pragma once

#include "mygpu/pipeline/mygpu_args.h"

#include "mygpu_kernel.h"

/* Device memory that launches pass to each other. It grows as needed, losing what it held. */
enum mygpu_workspace {
   MYGPU_WORKSPACE_SCRATCH,
   MYGPU_WORKSPACE_VERTICES,
   MYGPU_WORKSPACE_GEOMETRY,
   MYGPU_WORKSPACE_RECORDS,
   MYGPU_WORKSPACE_COUNT,
};

/* May submit the job. */
bool mygpu_reserve_workspace(struct mygpu_screen *screen, enum mygpu_workspace which,
                             uint64_t size);

/* Lists it in the job, and returns its address. */
uint32_t mygpu_use_workspace(struct mygpu_screen *screen, enum mygpu_workspace which);

/* Gives back workspace that a large draw has grown. */
void mygpu_trim_workspaces(struct mygpu_screen *screen);

/*
 * Returns the kernel's argument block, whose cpu is NULL when memory runs out. It may submit the
 * job; nothing else may until mygpu_launch(), which sets the block's mygpu_launch_args.
 */
struct mygpu_slice mygpu_begin_launch(struct mygpu_screen *screen,
                                      const struct mygpu_kernel *kernel, uint32_t args_size);
void mygpu_launch(struct mygpu_screen *screen, struct mygpu_kernel *kernel, struct mygpu_slice args,
                  uint32_t count, unsigned blocks);

/* Launches enough blocks for a kernel that takes one item a lane. */
void mygpu_launch_items(struct mygpu_screen *screen, struct mygpu_kernel *kernel,
                        struct mygpu_slice args, uint32_t count);
