/* SPDX-License-Identifier: MIT */

/* Sharing work out among the lanes of a warp, all of which must be active. */

#pragma once

#include "compiler/nir/nir_builder.h"

/* The number of the lowest bit of a mask that is not empty. */
nir_def *mygpu_lowest_lane(nir_builder *b, nir_def *mask);

/* The sum of the value in this lane and those before it. */
nir_def *mygpu_running_sum(nir_builder *b, nir_def *value, unsigned lanes);

/* The first lane whose running sum is above the number. There must be one. */
nir_def *mygpu_lane_holding(nir_builder *b, nir_def *sums, nir_def *number, unsigned lanes);
