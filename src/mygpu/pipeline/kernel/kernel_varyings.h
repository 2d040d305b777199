/* SPDX-License-Identifier: MIT */

/* A shader's outputs as variables, and vertices in memory. */

#pragma once

#include "kernel_builder.h"

/* The second colour for dual-source blending goes in a slot that fragment shaders do not have. */
#define MYGPU_SLOT_SECOND_COLOR FRAG_RESULT_MAX

static inline unsigned
mygpu_io_slot(const nir_intrinsic_instr *intr)
{
   nir_io_semantics io = nir_intrinsic_io_semantics(intr);

   return io.dual_source_blend_index ? MYGPU_SLOT_SECOND_COLOR : io.location;
}

/* What a component reads as if nothing wrote it. */
static inline nir_def *
mygpu_default_component(nir_builder *b, unsigned component)
{
   return nir_imm_float(b, component == 3 ? 1.0f : 0.0f);
}

struct mygpu_outputs {
   uint64_t slots;
   nir_variable *variable[64];
};

/* Makes a variable for each slot, at the cursor. */
void mygpu_declare_outputs(nir_builder *b, struct mygpu_outputs *outputs, uint64_t slots);

/* Replaces a store_output by a store to its variable. */
void mygpu_lower_store_output(nir_builder *b, const struct mygpu_outputs *outputs,
                              nir_intrinsic_instr *store);

void mygpu_store_vertex(nir_builder *b, const struct mygpu_outputs *outputs, nir_def *address,
                        bool clamp_color);
