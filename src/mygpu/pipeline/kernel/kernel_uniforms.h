/* SPDX-License-Identifier: MIT */

/* Uniforms and uniform buffers as loads that stay within their memory. */

#pragma once

#include "mygpu/pipeline/mygpu_pipeline.h"

/* Whether it loads from a known place in the default block, which lies in the argument block. */
bool mygpu_is_direct_uniform(const nir_intrinsic_instr *load);

/* Counts a load_ubo in the shader's needs. */
void mygpu_gather_ubo_load(const nir_shader *nir, nir_intrinsic_instr *load,
                           struct mygpu_shader_info *info);

bool mygpu_nir_lower_uniforms(nir_shader *nir, const struct mygpu_shader_info *info);
