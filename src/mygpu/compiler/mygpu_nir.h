/* SPDX-License-Identifier: MIT */

/* The compiler's NIR passes. */

#pragma once

#include "mygpu_compiler.h"

/* Leaves what instruction selection takes, with its divergence analysed. */
void mygpu_prepare_nir(nir_shader *nir, bool lane_arguments);

/* These need divergence analysis, and spoil it if there is progress. */
bool mygpu_nir_opt_select_to_if(nir_shader *nir);
bool mygpu_nir_lower_divergent_jumps(nir_shader *nir);

/* After the pass below, a callee's driver_attributes are a subroutine's number and one of these. */
enum mygpu_call_kind {
   MYGPU_CALL,
   MYGPU_CALL_ENTRY,
   MYGPU_CALL_RETURN,
   MYGPU_CALL_KINDS,
};

bool mygpu_nir_embed_subroutines(nir_shader *nir);
