/* SPDX-License-Identifier: MIT */

/* Where values are used and where they are live. */

#pragma once

#include "vxir.h"

/*
 * Positions count up through the program. A block's phis are at its start, its instructions follow,
 * and the phis of its successor read their sources at its end.
 */
struct vxir_uses {
   /* The uses of value v are from first[v] up to first[v + 1], in order. */
   unsigned *first;
   unsigned *position;
   struct vxir_block **block;
};

/* Also numbers the blocks' starts and ends. The result is a ralloc context. */
struct vxir_uses *vxir_find_uses(struct vxir_program *program);

static inline unsigned
vxir_num_uses(const struct vxir_uses *uses, vxir_value value)
{
   return uses->first[value + 1] - uses->first[value];
}

/*
 * Gives each temporary that is live at the end of the block the mark block->end, and counts them.
 * Needs vxir_find_live_ins(), which lists temporaries only, and not the block's own phis.
 */
void vxir_mark_live_out(const struct vxir_program *program, const struct vxir_block *block,
                        unsigned *marks, unsigned counts[VXIR_FILES]);

/* The most temporaries that are live at once in each block, by its index. */
struct vxir_pressure {
   unsigned most[VXIR_FILES];
};

struct vxir_pressure *vxir_find_pressure(const struct vxir_program *program, void *context);
