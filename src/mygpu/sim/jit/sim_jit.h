/* SPDX-License-Identifier: MIT */

/*
 * Translates code that runs often into x86-64, with AVX-512 or AVX2. An interpreter spends most of
 * its time on jumps to handlers that the CPU cannot predict.
 *
 * A device register becomes one to four vector registers, each for a group of lanes, or a single
 * one while all lanes are known to agree. Translations jump straight to each other, so a whole loop
 * runs without leaving them. The handlers take over whenever a result is in doubt or a case is
 * rare, so they alone define the device.
 */

#pragma once

#include "mygpu/sim/sim_code.h"

/*
 * Runs the warp from its pc, which is in the page. Returns false if the interpreter must go on
 * from where the pc is then, which is in the same page.
 */
bool sim_jit_run(struct sim_warp *warp, struct sim_code_page *page);

void sim_jit_destroy(struct sim_jit *jit);
