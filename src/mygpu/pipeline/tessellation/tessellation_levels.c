/* SPDX-License-Identifier: MIT */
/* From a patch's levels to the segments of its edges. */

#include "compiler/nir/nir_builtin_builder.h"
#include "tessellation_private.h"

#define MAX_LEVEL 64

struct division {
   nir_def *segments;
   nir_def *step;
};

/* An edge that must be divided gets segments as if its level were just over 1, but of no length. */
static struct division
divide(nir_builder *b, enum gl_tess_spacing spacing, nir_def *level, nir_def *must_divide)
{
   bool odd = spacing == TESS_SPACING_FRACTIONAL_ODD,
        even = spacing == TESS_SPACING_FRACTIONAL_EVEN;
   unsigned at_once = 1 + (odd || even);

   level = nir_fclamp(b, level, nir_imm_float(b, 1 + even), nir_imm_float(b, MAX_LEVEL - odd));

   nir_def *wanted = nir_fmax(b, level, nir_fadd_imm(b, nir_b2f32(b, must_divide), 1));
   nir_def *steps = nir_fceil(b, nir_fmul_imm(b, nir_fadd_imm(b, wanted, -odd), 1.0 / at_once));
   nir_def *segments = nir_ffma_imm12(b, steps, at_once, odd);

   return (struct division){
      nir_f2i32(b, segments),
      nir_fmul_imm(b, nir_frcp(b, odd || even ? level : segments), TESSELLATION_ONE)};
}

nir_def *
mygpu_divide_patch(nir_builder *b, const struct mygpu_domain_key *domain, nir_def *patch)
{
   unsigned edges = tessellation_edges(domain);
   nir_def *levels[MYGPU_LEVELS], *segments[MYGPU_LEVELS] = {NULL};
   nir_def *exists = nir_imm_true(b), *is_divided = nir_imm_false(b);
   unsigned used = BITFIELD_MASK(edges) | BITFIELD_RANGE(MYGPU_FIRST_INNER_LEVEL, edges - 2);

   /* NaN must count as no level, and every patch must divide a shared edge alike. */
   b->exact = true;
   u_foreach_bit(i, used) {
      levels[i] = mygpu_load_word(b, patch, offsetof(struct mygpu_patch, levels[i]));
      is_divided = nir_ior(b, is_divided, nir_fgt_imm(b, levels[i], 1));
      if (i < MYGPU_FIRST_INNER_LEVEL)
         exists = nir_iand(b, exists, nir_fgt_imm(b, levels[i], 0));
   }

   u_foreach_bit(i, used) {
      bool counts_lines = domain->shape == TESS_PRIMITIVE_ISOLINES && i == 0;

      /* A patch that is divided at all needs vertices inside. */
      struct division division =
         divide(b, counts_lines ? TESS_SPACING_EQUAL : domain->spacing, levels[i],
                i >= MYGPU_FIRST_INNER_LEVEL ? is_divided : nir_imm_false(b));
      mygpu_store_words(b, patch, offsetof(struct mygpu_patch, segments[i]), division.segments);
      mygpu_store_words(b, patch, offsetof(struct mygpu_patch, step[i]), division.step);
      segments[i] = division.segments;
   }
   b->exact = false;

   nir_def *counts = mygpu_pattern_counts(b, domain, segments);
   nir_def *both = nir_ior(b, nir_channel(b, counts, 0),
                           nir_ishl_imm(b, nir_channel(b, counts, !domain->points), 16));
   return nir_bcsel(b, exists, both, nir_imm_int(b, 0));
}
