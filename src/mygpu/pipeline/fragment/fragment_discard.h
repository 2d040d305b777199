/* SPDX-License-Identifier: MIT */

#pragma once

#include "compiler/nir/nir.h"

/* Marks the places that ask whether the lane has discarded with is_helper_invocation. */
bool mygpu_nir_leave_loops_on_discard(nir_shader *nir);
