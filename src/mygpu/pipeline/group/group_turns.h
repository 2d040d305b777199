/* SPDX-License-Identifier: MIT */
/* One warp runs a whole work group, in turns. Each turn has a warp's worth of invocations. */

#pragma once

#include "mygpu/pipeline/kernel/kernel_builder.h"

struct mygpu_turns {
   unsigned lanes;
   unsigned count;
   /* How many lanes have an invocation in the last turn. */
   unsigned last_lanes;
   /* A global variable, in which the code finds the turn's number. */
   nir_variable *turn;
};

/*
 * Makes the shader run once for each turn, and meet at its barriers. It wants the shader after
 * mygpu_lower_variables(), with the system values that differ between turns not yet lowered.
 */
void mygpu_take_turns(nir_shader *nir, const struct mygpu_turns *turns);
