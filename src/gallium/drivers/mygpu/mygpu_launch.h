/* SPDX-License-Identifier: MIT */

/* Recording launches, and the memory that they work in. Every function wants the queue locked. */

#pragma once

#include "mygpu/pipeline/mygpu_args.h"

#include "mygpu_kernel.h"

enum mygpu_workspace_kind {
   /* All launches use these from their start. */
   MYGPU_WORKSPACE_SCRATCH,
   MYGPU_WORKSPACE_STIPPLE,
   MYGPU_WORKSPACE_CLAIMS,
   MYGPU_WORKSPACE_TALLIES,
   MYGPU_WORKSPACE_PATCH_COUNTS,
   MYGPU_WORKSPACE_PLAN,

   /* Each draw of a batch has its own part of these. */
   MYGPU_WORKSPACE_VERTICES,
   MYGPU_WORKSPACE_PATCHES,
   MYGPU_WORKSPACE_TESSELLATED,
   MYGPU_WORKSPACE_GEOMETRY,
   MYGPU_WORKSPACE_ROWS,
   MYGPU_WORKSPACE_RECORDS,
   MYGPU_WORKSPACE_COUNT,
};

/* Device memory that launches pass to each other. */
struct mygpu_workspace {
   struct mygpu_memory memory;
   uint32_t used;
   uint64_t last_launch;
};

/*
 * Both return an address, or 0 when memory runs out, and may submit the job. The first gives the
 * workspace's start. The second gives a part that follows the last one if it can; from then on, no
 * new launch may use an earlier part.
 */
uint32_t mygpu_reserve_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which,
                                 uint64_t size);
uint32_t mygpu_alloc_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which,
                               uint64_t size);

/* Says that the launch being recorded uses it. */
void mygpu_use_workspace(struct mygpu_screen *screen, enum mygpu_workspace_kind which);

/* Gives back workspace that a large draw has grown. */
void mygpu_trim_workspaces(struct mygpu_screen *screen);

/* How many warps may run the kernel at once: a power of two. */
unsigned mygpu_kernel_warps(const struct mygpu_screen *screen, const struct mygpu_kernel *kernel);

/* How many invocations of so many instructions a launch can take, well within the time limit. */
uint32_t mygpu_launch_capacity(const struct mygpu_screen *screen, uint32_t cost);

/*
 * Returns the kernel's argument block, whose cpu is NULL when memory runs out. It may submit the
 * job; nothing else may until mygpu_launch(). The batch sets the block's mygpu_launch_args.
 */
struct mygpu_slice mygpu_begin_launch(struct mygpu_screen *screen,
                                      const struct mygpu_kernel *kernel, uint32_t args_size);
void mygpu_launch(struct mygpu_screen *screen, struct mygpu_kernel *kernel, struct mygpu_slice args,
                  uint32_t count, unsigned blocks);

/* For a kernel that takes one item a lane. */
void mygpu_launch_items(struct mygpu_screen *screen, struct mygpu_kernel *kernel,
                        struct mygpu_slice args, uint32_t count);

/*
 * Launches that repeat in rounds, for work whose size only the device knows. The first function
 * begins a launch of the plan kernel. The second must follow even if that fails, and is told
 * whether all the launches were recorded; if not, those that were run once.
 */
struct mygpu_slice mygpu_begin_rounds(struct mygpu_screen *screen, const struct mygpu_kernel *plan,
                                      uint32_t args_size);
void mygpu_end_rounds(struct mygpu_screen *screen, struct mygpu_slice plan, bool whole);
