/* SPDX-License-Identifier: MIT */

/* MYGPU_DEBUG, and the counters that it can print. */

#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "drm-uapi/mygpu_drm.h"
#include "util/u_atomic.h"

enum mygpu_debug_flag {
   MYGPU_DEBUG_STATS = 1 << 0,
   MYGPU_DEBUG_NIR = 1 << 1,
   MYGPU_DEBUG_ASM = 1 << 2,
   MYGPU_DEBUG_CMDS = 1 << 3,
   MYGPU_DEBUG_NOTEX = 1 << 4,
   MYGPU_DEBUG_PRECOMPILE = 1 << 5,
   MYGPU_DEBUG_CYCLES = 1 << 6,
   MYGPU_DEBUG_PROFILE = 1 << 7,
   MYGPU_DEBUG_INFO = 1 << 8,
};

void mygpu_debug_init(void);
bool mygpu_debug(enum mygpu_debug_flag flags);

void mygpu_print_job(FILE *file, uint64_t job, const struct drm_mygpu_cmd *cmds, unsigned count);

enum mygpu_stat {
   MYGPU_STAT_DRAWS,
   MYGPU_STAT_COMPILES,
   MYGPU_STAT_SUBMITS,
   MYGPU_STAT_LAUNCHES,
   MYGPU_STAT_TEX_DCR_WRITES,
   MYGPU_STAT_UPLOAD_BYTES,
   MYGPU_STAT_DOWNLOAD_BYTES,
   MYGPU_STAT_COUNT,
};

/* Totals for the process. */
extern uint64_t mygpu_stats[MYGPU_STAT_COUNT];
extern const char *const mygpu_stat_names[MYGPU_STAT_COUNT];

/* Reads the model's counters, and adds what they gained to the totals if it is to be counted. */
struct mygpu_winsys;
void mygpu_count_device_work(struct mygpu_winsys *ws, bool counted);

static inline void
mygpu_count(enum mygpu_stat stat, uint64_t amount)
{
   p_atomic_add(&mygpu_stats[stat], amount);
}
