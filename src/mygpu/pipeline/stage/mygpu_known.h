/* SPDX-License-Identifier: MIT */

/*
 * Outputs of a vertex shader that may be 1 at every vertex, as w is without perspective. Whether
 * they are follows from the uniforms and the attributes' formats, without a look at any vertex.
 */

#pragma once

#include "compiler/nir/nir.h"

#define MYGPU_MAX_KNOWN_TERMS 96

/* The q of each fixed-function texture coordinate, and then the position's w. */
#define MYGPU_KNOWN_W       8
#define MYGPU_KNOWN_OUTPUTS (MYGPU_KNOWN_W + 1)

/* The slot's bit in a mask of the fixed-function texture coordinates, or 0. */
static inline unsigned
mygpu_texcoord_bit(unsigned slot)
{
   return slot >= VARYING_SLOT_TEX0 && slot <= VARYING_SLOT_TEX7
             ? BITFIELD_BIT(slot - VARYING_SLOT_TEX0)
             : 0;
}

struct mygpu_known_term {
   uint8_t kind;
   uint8_t operands[2];
   /* A constant's bits, a uniform's offset, or four times an attribute plus its component. */
   uint32_t value;
};

struct mygpu_known {
   unsigned count;
   /* Each uses only earlier ones. The first is whatever cannot be known. */
   struct mygpu_known_term terms[MYGPU_MAX_KNOWN_TERMS];
   uint8_t outputs[MYGPU_KNOWN_OUTPUTS];
};

void mygpu_find_known(nir_shader *nir, struct mygpu_known *known);

/* Returns a bit for each output that is 1. Each attribute has a mask of the components fetched. */
unsigned mygpu_known_ones(const struct mygpu_known *known, const uint8_t *fetched,
                          unsigned attributes, const void *uniforms, size_t size);
