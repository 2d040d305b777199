/* SPDX-License-Identifier: MIT */

/* What the parts of a pixel program share. */

#pragma once

#include "fragment_program.h"
#include "mygpu/pipeline/kernel/kernel_inputs.h"
#include "mygpu/pipeline/kernel/kernel_varyings.h"

#define mygpu_record_plane(b, fragment, field, position) \
   mygpu_evaluate_plane(b, (fragment)->record, offsetof(struct mygpu_record, field), position)

struct mygpu_fragment {
   const struct mygpu_raster_key *key;
   unsigned interpolated_components;
   bool has_side_effects;
   nir_def *record;

   bool on_quads;
   /* Only x changes in the innermost loop. */
   nir_def *x, *y;
   /* Of the pixel's centre, from the record's origin. */
   nir_def *position;
   /* A bit for each sample inside the primitive, and for each that has passed all tests so far. */
   nir_def *inside;
   nir_variable *coverage;
   nir_variable *discarded;
   nir_variable *const *counts;
   struct mygpu_outputs outputs;

   /* Where each colour goes, while mygpu_lower_colors() has yet to run. */
   nir_def *color_address[PIPE_MAX_COLOR_BUFS];
};

static inline void
mygpu_restrict_coverage(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *mask)
{
   mygpu_assign(b, fragment->coverage, nir_iand(b, nir_load_var(b, fragment->coverage), mask));
}

static inline void
mygpu_keep_if(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *keep)
{
   mygpu_assign(b, fragment->coverage,
                nir_bcsel(b, keep, nir_load_var(b, fragment->coverage), nir_imm_int(b, 0)));
}

static inline nir_def *
mygpu_shaded_sample(nir_builder *b, const struct mygpu_fragment *fragment)
{
   return fragment->key->per_sample ? mygpu_arg(b, raster, sample) : nir_imm_int(b, 0);
}

static inline nir_def *
mygpu_is_kind(nir_builder *b, const struct mygpu_fragment *fragment, enum mygpu_primitive_kind kind)
{
   return nir_ieq_imm(b, mygpu_record_field(b, fragment->record, kind), kind);
}

/* fragment_inputs.c */

nir_def *mygpu_evaluate_plane(nir_builder *b, nir_def *record, unsigned offset, nir_def *position);

/* From the record's origin. */
nir_def *mygpu_sample_position(nir_builder *b, const struct mygpu_fragment *fragment,
                               nir_def *sample);

/* Takes q to be 1 in a mask of texture coordinates, and drops the divisions by it. */
void mygpu_fold_unit_q(nir_shader *nir, unsigned coords);

/* With the polygon offset, at a position from the record's origin. */
nir_def *mygpu_depth_at(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *position);

/* The value of a shader input or system value, or NULL if the intrinsic reads neither. */
nir_def *mygpu_fragment_input(nir_builder *b, const struct mygpu_fragment *fragment,
                              nir_intrinsic_instr *intr);

/* fragment_derivatives.c. Does it for all derivatives, or returns false. */
bool mygpu_derive_from_planes(nir_shader *nir);

/* fragment_samples.c */

struct mygpu_sample_loop {
   struct mygpu_loop loop;
   nir_if *is_covered;
   nir_def *sample;
   nir_def *bit;
};

/* Runs once for each covered sample. With one sample, all active lanes must be covered. */
struct mygpu_sample_loop mygpu_begin_samples(nir_builder *b, const struct mygpu_fragment *fragment);
void mygpu_end_samples(nir_builder *b, const struct mygpu_sample_loop *samples);

/* The surface is the offset of a mygpu_surface_args. */
nir_def *mygpu_sample_address(nir_builder *b, const struct mygpu_fragment *fragment,
                              unsigned surface, enum pipe_format format, nir_def *sample);

/* fragment_coverage.c */

void mygpu_apply_stipple(nir_builder *b, const struct mygpu_fragment *fragment);

/* Smoothing, alpha to coverage, alpha to one and the alpha test. */
void mygpu_apply_alpha(nir_builder *b, const struct mygpu_fragment *fragment);
bool mygpu_alpha_changes_coverage(const struct mygpu_raster_key *key);

/* fragment_depth_stencil.c */

nir_def *mygpu_compare_integers(nir_builder *b, enum pipe_compare_func func, nir_def *incoming,
                                nir_def *stored);
void mygpu_test_depth_stencil(nir_builder *b, const struct mygpu_fragment *fragment,
                              bool writes_depth);
/* For the samples that are covered, after a test that did not write. */
void mygpu_write_depth(nir_builder *b, const struct mygpu_fragment *fragment);

/* fragment_blend.c */

#define MYGPU_BLEND_INPUT 0xffff

/* Leaves store_output intrinsics of base MYGPU_BLEND_INPUT, for mygpu_lower_colors() to finish. */
void mygpu_write_colors(nir_builder *b, struct mygpu_fragment *fragment);
void mygpu_lower_colors(nir_shader *nir, const struct mygpu_fragment *fragment);

/* fragment_blend_bytes.c. The destination and the result are raw texels. */
bool mygpu_blends_bytes(const struct mygpu_color_key *key);
nir_def *mygpu_blend_bytes(nir_builder *b, const struct mygpu_color_key *key, nir_def *color,
                           nir_def *dst);

/* fragment_shade.c */

/* Takes a pixel from its coverage to the framebuffer, through the shader's body. */
void mygpu_shade_fragment(nir_builder *b, struct mygpu_fragment *fragment, nir_cf_list *body,
                          unsigned lanes);

/* Lowers what the body and mygpu_shade_fragment() left, once the function is whole. */
void mygpu_lower_fragment(nir_shader *nir, const struct mygpu_fragment *fragment);
