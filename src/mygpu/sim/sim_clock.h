/* SPDX-License-Identifier: MIT */

/* The host's monotonic clock. */

#pragma once

#include <stdint.h>
#include <time.h>

static inline uint64_t
sim_clock_ns(void)
{
   struct timespec time;

   clock_gettime(CLOCK_MONOTONIC, &time);
   return time.tv_sec * 1000000000ull + time.tv_nsec;
}
