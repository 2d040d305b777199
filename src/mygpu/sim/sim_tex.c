/* SPDX-License-Identifier: MIT */

/* Writes to the texture unit's registers. */

#include "sim_tex.h"

#define FORMAT_MASK 0x7u
#define WRAP_MASK   0x3u

static void
split_axes(uint32_t axes[2], uint32_t value, uint32_t mask)
{
   axes[0] = MYGPU_GET(value, MYGPU_TEX_AXIS_U) & mask;
   axes[1] = MYGPU_GET(value, MYGPU_TEX_AXIS_V) & mask;
}

bool
sim_tex_write_dcr(struct sim_tex_unit *unit, uint32_t dcr, uint32_t value, bool is_october)
{
   struct sim_tex_stage *stage = &unit->stages[unit->selected];

   switch (dcr) {
   case MYGPU_DCR_TEX_STAGE:
      unit->selected = value % MYGPU_TEX_STAGES;
      unit->has_selection = true;
      return true;
   case MYGPU_DCR_TEX_ADDRESS:
      stage->address = (value << MYGPU_TEX_ADDRESS_SHIFT) % MYGPU_MEM_TEX_END;
      break;
   case MYGPU_DCR_TEX_SIZE_LOG2:
      split_axes(stage->size_log2, value, MYGPU_TEX_MAX_SIZE_LOG2);
      break;
   case MYGPU_DCR_TEX_FORMAT:
      stage->format = value & FORMAT_MASK;
      break;
   case MYGPU_DCR_TEX_FILTER:
      stage->bilinear = value & MYGPU_TEX_FILTER_BILINEAR;
      stage->blends_levels = is_october && value & MYGPU_TEX_FILTER_BLEND_LEVELS;
      break;
   case MYGPU_DCR_TEX_WRAP:
      split_axes(stage->wrap, value, WRAP_MASK);
      break;
   case MYGPU_DCR_TEX_LEVEL_OFFSET ... MYGPU_DCR_TEX_LEVEL_OFFSET + MYGPU_TEX_LEVELS - 1:
      stage->level_offsets[dcr - MYGPU_DCR_TEX_LEVEL_OFFSET] = value % MYGPU_MEM_TEX_END;
      break;
   case MYGPU_DCR_TEX_BORDER:
      if (!is_october)
         return false;
      stage->border = value;
      break;
   default:
      return false;
   }
   stage->written |= 1u << (dcr - MYGPU_DCR_TEX_BANK_FIRST);
   return unit->has_selection;
}
