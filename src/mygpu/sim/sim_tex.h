/* SPDX-License-Identifier: MIT */

/* The texture unit's registers. */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "mygpu/hw/mygpu_regs.h"

/* Each field keeps as many bits as the hardware's. */
struct sim_tex_stage {
   uint32_t address;
   uint32_t size_log2[2];
   uint32_t wrap[2];
   uint32_t format;
   bool bilinear;
   /* October's. */
   bool blends_levels;
   uint32_t border;
   uint32_t level_offsets[MYGPU_TEX_LEVELS];
   /* A bit for each register of the bank. */
   uint32_t written;
};

struct sim_tex_unit {
   struct sim_tex_stage stages[MYGPU_TEX_STAGES];
   unsigned selected;
   bool has_selection;
};

/* Returns false for a DCR that is not the unit's, or that would go to an undefined stage. */
bool sim_tex_write_dcr(struct sim_tex_unit *unit, uint32_t dcr, uint32_t value, bool is_october);
