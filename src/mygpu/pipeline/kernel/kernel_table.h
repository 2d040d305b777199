/* SPDX-License-Identifier: MIT */

/* Look-up tables in a shader's constant data. */

#pragma once

#include "compiler/nir/nir_builder.h"

/* Reads a 32-bit entry. The shader gets one copy of the table, whose size is in bytes. */
nir_def *mygpu_load_from_table(nir_builder *b, const void *table, unsigned size, nir_def *index);
