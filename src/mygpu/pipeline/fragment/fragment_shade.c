/* SPDX-License-Identifier: MIT */

/* Orders the work on a pixel: tests before the shader if they may go there, and writes after it. */

#include "fragment_private.h"
#include "mygpu/pipeline/format/mygpu_format.h"

static nir_def *
is_covered(nir_builder *b, const struct mygpu_fragment *fragment)
{
   return nir_i2b(b, nir_load_var(b, fragment->coverage));
}

static nir_def *
is_quad_covered(nir_builder *b, const struct mygpu_fragment *fragment, unsigned lanes)
{
   if (lanes == 4)
      return nir_vote_any(b, 1, is_covered(b, fragment));

   nir_def *first_lane = nir_iand_imm(b, nir_load_subgroup_invocation(b), ~3);
   nir_def *quad = nir_ishl(b, nir_imm_int(b, 0xf), first_lane);
   return nir_i2b(b, nir_iand(b, nir_ballot(b, 1, 32, is_covered(b, fragment)), quad));
}

static void
test_if_covered(nir_builder *b, const struct mygpu_fragment *fragment, bool writes_depth)
{
   if (fragment->key->depth_stencil_format != PIPE_FORMAT_NONE) {
      nir_push_if(b, is_covered(b, fragment));
      mygpu_test_depth_stencil(b, fragment, writes_depth);
      nir_pop_if(b, NULL);
   }
}

static void
count(nir_builder *b, const struct mygpu_fragment *fragment, enum mygpu_raster_count which)
{
   if (!(fragment->key->counts & BITFIELD_BIT(which)))
      return;

   nir_def *amount = which == MYGPU_COUNT_SAMPLES && fragment->key->four_samples
                        ? nir_bit_count(b, nir_load_var(b, fragment->coverage))
                        : nir_b2i32(b, is_covered(b, fragment));
   mygpu_assign(b, fragment->counts[which],
                nir_iadd(b, nir_load_var(b, fragment->counts[which]), amount));
}

void
mygpu_shade_fragment(nir_builder *b, struct mygpu_fragment *fragment, nir_cf_list *body,
                     unsigned lanes)
{
   const struct mygpu_raster_key *key = fragment->key;
   const shader_info *info = &b->shader->info;
   uint64_t slots = fragment->outputs.slots;
   bool needs_helpers = fragment->on_quads;
   bool masks_samples = key->multisample && (slots & BITFIELD64_BIT(FRAG_RESULT_SAMPLE_MASK));
   bool drops_samples = info->fs.uses_discard || masks_samples || mygpu_alpha_changes_coverage(key);

   bool forces_early = info->fs.early_fragment_tests;

   /* Depth can be tested before a shader that drops samples, and written after. Stencil cannot. */
   bool tests_late =
      !forces_early &&
      (fragment->has_side_effects || (drops_samples && key->stencil_test) ||
       (slots & (BITFIELD64_BIT(FRAG_RESULT_DEPTH) | BITFIELD64_BIT(FRAG_RESULT_STENCIL))));
   bool writes_depth_apart = !forces_early && key->depth_write && !key->stencil_test &&
                             (drops_samples || !key->four_samples);

   fragment->coverage = mygpu_variable(b, "coverage", fragment->inside);
   if (key->multisample || key->per_sample)
      mygpu_restrict_coverage(b, fragment, mygpu_arg(b, raster, sample_mask));
   mygpu_apply_stipple(b, fragment);

   if (!tests_late)
      test_if_covered(b, fragment, !writes_depth_apart);
   if (forces_early)
      count(b, fragment, MYGPU_COUNT_SAMPLES);

   nir_if *shaded =
      nir_push_if(b, needs_helpers ? is_quad_covered(b, fragment, lanes) : is_covered(b, fragment));

   count(b, fragment, MYGPU_COUNT_INVOCATIONS);
   fragment->discarded = mygpu_variable(b, "discarded", nir_imm_false(b));
   mygpu_declare_outputs(b, &fragment->outputs, slots);
   mygpu_insert_body(b, body);
   mygpu_keep_if(b, fragment, nir_inot(b, nir_load_var(b, fragment->discarded)));
   if (masks_samples) {
      nir_def *mask = nir_load_var(b, fragment->outputs.variable[FRAG_RESULT_SAMPLE_MASK]);
      mygpu_restrict_coverage(b, fragment, nir_channel(b, mask, 0));
   }
   mygpu_apply_alpha(b, fragment);

   if (tests_late)
      test_if_covered(b, fragment, !writes_depth_apart);

   nir_if *survives =
      needs_helpers || drops_samples || tests_late ? nir_push_if(b, is_covered(b, fragment)) : NULL;
   if (writes_depth_apart)
      mygpu_write_depth(b, fragment);
   if (!forces_early)
      count(b, fragment, MYGPU_COUNT_SAMPLES);
   mygpu_write_colors(b, fragment);
   if (survives)
      nir_pop_if(b, survives);
   nir_pop_if(b, shaded);
}

static void
discard_if(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *condition)
{
   mygpu_assign(b, fragment->discarded,
                nir_ior(b, nir_load_var(b, fragment->discarded), condition));
}

/* A helper's pixel may lie outside the framebuffer. */
static nir_def *
fetch_color(nir_builder *b, const struct mygpu_fragment *fragment, nir_intrinsic_instr *load)
{
   unsigned slot = mygpu_io_slot(load),
            target = slot == FRAG_RESULT_COLOR ? 0 : slot - FRAG_RESULT_DATA0;
   nir_def *zero = nir_imm_zero(b, load->def.num_components, 32);

   if (target >= PIPE_MAX_COLOR_BUFS || fragment->key->color[target].format == PIPE_FORMAT_NONE)
      return zero;

   enum pipe_format format = fragment->key->color[target].format;
   nir_push_if(b, is_covered(b, fragment));
   nir_def *address =
      mygpu_sample_address(b, fragment, offsetof(struct mygpu_raster_args, color[target]), format,
                           mygpu_shaded_sample(b, fragment));
   nir_def *color = mygpu_unpack_texel(b, format, mygpu_load_raw_texel(b, format, address, 4, 0));
   color = nir_channels(b, color,
                        BITFIELD_RANGE(nir_intrinsic_component(load), load->def.num_components));
   nir_pop_if(b, NULL);
   return nir_if_phi(b, color, zero);
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct mygpu_fragment *fragment = data;

   b->cursor = nir_before_instr(&intr->instr);

   switch (intr->intrinsic) {
   case nir_intrinsic_store_output:
      if (nir_intrinsic_base(intr) == MYGPU_BLEND_INPUT)
         return false;
      mygpu_lower_store_output(b, &fragment->outputs, intr);
      return true;
   case nir_intrinsic_demote:
   case nir_intrinsic_terminate:
      discard_if(b, fragment, nir_imm_true(b));
      nir_instr_remove(&intr->instr);
      return true;
   case nir_intrinsic_demote_if:
   case nir_intrinsic_terminate_if:
      discard_if(b, fragment, intr->src[0].ssa);
      nir_instr_remove(&intr->instr);
      return true;
   case nir_intrinsic_is_helper_invocation:
      nir_def_replace(&intr->def, nir_load_var(b, fragment->discarded));
      return true;
   case nir_intrinsic_load_output:
      nir_def_replace(&intr->def, fetch_color(b, fragment, intr));
      return true;
   case nir_intrinsic_load_helper_invocation:
      nir_def_replace(&intr->def, nir_inot(b, is_covered(b, fragment)));
      return true;
   default: {
      nir_def *input = mygpu_fragment_input(b, fragment, intr);

      if (input)
         nir_def_replace(&intr->def, input);
      return input;
   }
   }
}

void
mygpu_lower_fragment(nir_shader *nir, const struct mygpu_fragment *fragment)
{
   nir_shader_intrinsics_pass(nir, lower_intrinsic, nir_metadata_none, (void *)fragment);
   mygpu_lower_colors(nir, fragment);

   /* The barycentric intrinsics are now unused. */
   nir_opt_dce(nir);
}
