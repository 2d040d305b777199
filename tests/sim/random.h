/* SPDX-License-Identifier: MIT */

/* Random numbers that repeat with their seed. */

#pragma once

#include <stdint.h>

/* The limit is at most 2^32. */
static inline uint32_t
random_below(uint64_t *state, uint64_t limit)
{
   *state = *state * 6364136223846793005u + 1442695040888963407u;
   return (*state >> 32) * limit >> 32;
}
