/* SPDX-License-Identifier: MIT */

/* What takes samples from a fragment's coverage, apart from discard, depth and stencil. */

#include "compiler/nir/nir_builtin_builder.h"
#include "fragment_private.h"
#include "mygpu/pipeline/format/mygpu_format.h"

static void
keep_if_bit_set(nir_builder *b, const struct mygpu_fragment *fragment,
                enum mygpu_primitive_kind kind, nir_def *pattern, nir_def *bit)
{
   nir_def *is_set = nir_test_mask(b, nir_ushr(b, pattern, bit), 1);

   mygpu_keep_if(b, fragment, nir_ior(b, is_set, nir_inot(b, mygpu_is_kind(b, fragment, kind))));
}

void
mygpu_apply_stipple(nir_builder *b, const struct mygpu_fragment *fragment)
{
   if (fragment->key->polygon_stipple) {
      nir_def *row = nir_imul_imm(b, nir_iand_imm(b, fragment->y, 31), 4);
      nir_def *pattern =
         mygpu_load_invariant(b, nir_iadd(b, mygpu_arg(b, raster, polygon_stipple), row), 0);

      keep_if_bit_set(b, fragment, MYGPU_TRIANGLE, pattern, nir_inot(b, fragment->x));
   }

   if (fragment->key->line_stipple) {
      nir_def *along = nir_f2i32(b, mygpu_record_plane(b, fragment, st[0], fragment->position));
      nir_def *count = nir_iadd(b, along, mygpu_record_field(b, fragment->record, stipple_start));
      nir_def *bit = nir_udiv(b, count, mygpu_arg(b, raster, line_stipple_factor));

      keep_if_bit_set(b, fragment, MYGPU_LINE, mygpu_arg(b, raster, line_stipple_pattern),
                      nir_iand_imm(b, bit, 15));
   }
}

/* The share of the pixel that a smooth point or line covers. */
static nir_def *
smooth_coverage(nir_builder *b, const struct mygpu_fragment *fragment)
{
   nir_def *radius = mygpu_record_field(b, fragment->record, radius);
   nir_def *t = mygpu_record_plane(b, fragment, st[1], fragment->position);
   nir_def *share = nir_imm_float(b, 1);

   if (fragment->key->smooth_points) {
      nir_def *s = mygpu_record_plane(b, fragment, st[0], fragment->position);
      nir_def *out = nir_fast_length(b, nir_ffma_imm12(b, nir_vec2(b, s, t), 2, -1));
      nir_def *margin = nir_fmul(b, radius, nir_fsub_imm(b, 1, out));

      share = nir_bcsel(b, mygpu_is_kind(b, fragment, MYGPU_POINT), margin, share);
   }
   if (fragment->key->smooth_lines) {
      share = nir_bcsel(b, mygpu_is_kind(b, fragment, MYGPU_LINE),
                        nir_fsub(b, radius, nir_fabs(b, t)), share);
   }
   return nir_fsat(b, share);
}

static nir_variable *
first_color(const struct mygpu_fragment *fragment)
{
   nir_variable *const *outputs = fragment->outputs.variable;

   return outputs[FRAG_RESULT_COLOR] ? outputs[FRAG_RESULT_COLOR] : outputs[FRAG_RESULT_DATA0];
}

static nir_def *
load_alpha(nir_builder *b, nir_variable *color)
{
   return color ? nir_channel(b, nir_load_var(b, color), 3) : nir_imm_float(b, 1);
}

static void
store_alpha(nir_builder *b, nir_variable *color, nir_def *alpha)
{
   nir_store_var(b, color, nir_replicate(b, alpha, 4), BITFIELD_BIT(3));
}

static bool
is_float_color(const struct mygpu_raster_key *key, unsigned slot)
{
   if (slot == FRAG_RESULT_COLOR || slot == MYGPU_SLOT_SECOND_COLOR)
      slot = FRAG_RESULT_DATA0;
   return slot >= FRAG_RESULT_DATA0 &&
          !util_format_is_pure_integer(key->color[slot - FRAG_RESULT_DATA0].format);
}

static nir_def *
test_alpha(nir_builder *b, const struct mygpu_raster_key *key, nir_def *alpha)
{
   nir_def *reference = mygpu_arg(b, raster, alpha_reference);

   if (!key->alpha_bits)
      return nir_compare_func(b, key->alpha_func, alpha, reference);

   enum pipe_format format = key->alpha_bits == 8 ? PIPE_FORMAT_R8_UNORM : PIPE_FORMAT_R16_UNORM;
   return mygpu_compare_integers(
      b, key->alpha_func, mygpu_pack_texel(b, format, nir_replicate(b, alpha, 4)), reference);
}

bool
mygpu_alpha_changes_coverage(const struct mygpu_raster_key *key)
{
   return key->alpha_func != PIPE_FUNC_ALWAYS || key->alpha_to_coverage || key->smooth_points ||
          key->smooth_lines;
}

void
mygpu_apply_alpha(nir_builder *b, const struct mygpu_fragment *fragment)
{
   const struct mygpu_raster_key *key = fragment->key;
   nir_def *share = key->smooth_points || key->smooth_lines ? smooth_coverage(b, fragment) : NULL;

   u_foreach_bit64(slot, fragment->outputs.slots) {
      nir_variable *color = fragment->outputs.variable[slot];

      if (key->clamp_color && is_float_color(key, slot))
         mygpu_assign(b, color, nir_fsat(b, nir_load_var(b, color)));
      if (share && is_float_color(key, slot))
         store_alpha(b, color, nir_fmul(b, load_alpha(b, color), share));
   }
   if (share)
      mygpu_keep_if(b, fragment, nir_fgt_imm(b, share, 0));

   if (key->alpha_to_coverage) {
      nir_def *alpha = nir_fsat(b, load_alpha(b, first_color(fragment)));
      nir_def *samples = nir_f2i32(b, nir_ffma_imm12(b, alpha, MYGPU_MSAA_SAMPLES, 0.5));

      mygpu_restrict_coverage(b, fragment,
                              nir_iadd_imm(b, nir_ishl(b, nir_imm_int(b, 1), samples), -1));
   }

   u_foreach_bit64(slot, key->alpha_to_one ? fragment->outputs.slots : 0) {
      if (is_float_color(key, slot))
         store_alpha(b, fragment->outputs.variable[slot], nir_imm_float(b, 1));
   }

   if (key->alpha_func == PIPE_FUNC_NEVER) {
      mygpu_keep_if(b, fragment, nir_imm_false(b));
   } else if (key->alpha_func != PIPE_FUNC_ALWAYS) {
      mygpu_keep_if(b, fragment, test_alpha(b, key, load_alpha(b, first_color(fragment))));
   }
}
