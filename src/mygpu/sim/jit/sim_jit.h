/* SPDX-License-Identifier: MIT */

/*
 * Translates code that runs often into x86-64 with AVX2. An interpreter spends most of its time on
 * jumps to handlers that the CPU cannot predict.
 *
 * A stretch of instructions that keep to their own lanes becomes one loop over the groups of eight
 * lanes that have any active, with values in vector registers. Anything else becomes a call of its
 * handler. The handlers also take over whenever a result is in doubt, so they alone define the
 * device.
 */

#pragma once

#include "mygpu/sim/sim_code.h"

/*
 * Runs the warp from its pc, which is in the page. Returns false if the interpreter must go on
 * from where the pc is then, which is in the same page.
 */
bool sim_jit_run(struct sim_warp *warp, struct sim_code_page *page);

void sim_jit_destroy(struct sim_jit *jit);
