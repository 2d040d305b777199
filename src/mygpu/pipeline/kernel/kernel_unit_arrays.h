/* SPDX-License-Identifier: MIT */
#pragma once

#include "compiler/nir/nir.h"

/* Leaves every texture instruction and image intrinsic with a constant unit. */
bool mygpu_nir_lower_unit_arrays(nir_shader *nir);
