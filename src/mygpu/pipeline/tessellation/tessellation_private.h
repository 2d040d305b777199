/* SPDX-License-Identifier: MIT */
/* What the tessellation kernels share. */

#pragma once

#include "mygpu/pipeline/kernel/kernel_varyings.h"

/* Coordinates are in fixed point, so that 1 - x is exact and an edge is the same from both ends. */
#define TESSELLATION_ONE (1 << 22)

#define patch_field(b, patch, field) \
   mygpu_load_input(b, patch, offsetof(struct mygpu_patch, field), 1)

/* tessellation_levels.c. Fills in a patch from its levels, and returns its mygpu_patch_counts. */
nir_def *mygpu_divide_patch(nir_builder *b, const struct mygpu_domain_key *domain, nir_def *patch);

/* tessellation_pattern.c */

/* Of the vertices, and of the lines or triangles, for the segments of each level. */
nir_def *mygpu_pattern_counts(nir_builder *b, const struct mygpu_domain_key *domain,
                              nir_def *const segments[MYGPU_LEVELS]);
/* A vertex's u and v. */
nir_def *mygpu_pattern_vertex(nir_builder *b, const struct mygpu_domain_key *domain, nir_def *patch,
                              nir_def *number);
/* The numbers of a line's or a triangle's vertices. Triangles are counter-clockwise. */
nir_def *mygpu_pattern_primitive(nir_builder *b, const struct mygpu_domain_key *domain,
                                 nir_def *patch, nir_def *number);

/* tessellation_patch.c */

/* Where the slot of a load or store is in a vertex, or NULL if it is not there. */
nir_def *mygpu_offset_in_vertex(nir_builder *b, uint64_t slots, nir_intrinsic_instr *intr);
/* Likewise in a patch, which has so many vertices. */
nir_def *mygpu_offset_in_patch(nir_builder *b, const struct mygpu_patch_layout *layout,
                               nir_def *vertices, nir_intrinsic_instr *intr);

struct tessellation_item {
   nir_def *patch;
   /* The patch's mygpu_patch_start. */
   nir_def *start;
   nir_def *number;
};

/* The field is the offset in a mygpu_patch_start of what the kernel's items are. */
struct tessellation_item mygpu_find_patch(nir_builder *b, nir_def *item, unsigned field);

static inline unsigned
tessellation_edges(const struct mygpu_domain_key *domain)
{
   return domain->shape == TESS_PRIMITIVE_QUADS       ? 4
          : domain->shape == TESS_PRIMITIVE_TRIANGLES ? 3
                                                      : 2;
}
