/* SPDX-License-Identifier: MIT */

/* Colour writes: blending, logic operations and masks. */

#include "compiler/nir/nir_lower_blend.h"
#include "fragment_private.h"
#include "mygpu/pipeline/format/mygpu_format.h"

static void
store_output(nir_builder *b, nir_variable *color, unsigned target, unsigned source_index)
{
   nir_store_output(
      b, nir_load_var(b, color), nir_imm_int(b, 0), .base = MYGPU_BLEND_INPUT, .write_mask = 0xf,
      .src_type = nir_type_float32, .io_semantics.location = FRAG_RESULT_DATA0 + target,
      .io_semantics.dual_source_blend_index = source_index, .io_semantics.num_slots = 1);
}

void
mygpu_write_colors(nir_builder *b, struct mygpu_fragment *fragment)
{
   nir_variable *const *outputs = fragment->outputs.variable;
   struct mygpu_sample_loop samples = mygpu_begin_samples(b, fragment);

   if (outputs[MYGPU_SLOT_SECOND_COLOR])
      store_output(b, outputs[MYGPU_SLOT_SECOND_COLOR], 0, 1);

   for (unsigned i = 0; i < PIPE_MAX_COLOR_BUFS; i++) {
      enum pipe_format format = fragment->key->color[i].format;
      nir_variable *color =
         outputs[FRAG_RESULT_COLOR] ? outputs[FRAG_RESULT_COLOR] : outputs[FRAG_RESULT_DATA0 + i];

      if (format == PIPE_FORMAT_NONE || !color)
         continue;

      fragment->color_address[i] = mygpu_sample_address(
         b, fragment, offsetof(struct mygpu_raster_args, color[i]), format, samples.sample);
      store_output(b, color, i, 0);
   }
   mygpu_end_samples(b, &samples);
}

/* The function's four bits are its truth table. */
static nir_def *
logic_op(nir_builder *b, enum pipe_logicop op, nir_def *src, nir_def *dst)
{
   nir_def *result = nir_imm_zero(b, src->num_components, 32);

   u_foreach_bit(row, op) {
      result =
         nir_ior(b, result,
                 nir_iand(b, row & 2 ? src : nir_inot(b, src), row & 1 ? dst : nir_inot(b, dst)));
   }
   return result;
}

/* Masking bits keeps them as they are, but channels that share an exponent must be packed anew. */
static bool
masks_bits(const struct mygpu_color_key *key)
{
   return key->format != PIPE_FORMAT_R9G9B9E5_FLOAT;
}

/* The bits of a raw texel that a colour mask protects. */
static nir_def *
protected_bits(nir_builder *b, enum pipe_format format, unsigned color_mask, unsigned words)
{
   const struct util_format_description *desc = util_format_description(format);
   nir_const_value bits[4] = {0};
   unsigned seen = 0;

   /* Luminance and intensity are written from red. */
   for (unsigned c = 0; c < 4; c++) {
      unsigned index = desc->swizzle[c];

      if (index > PIPE_SWIZZLE_W || (seen & BITFIELD_BIT(index)))
         continue;
      seen |= BITFIELD_BIT(index);

      const struct util_format_channel_description *channel = &desc->channel[index];
      if (!(color_mask & BITFIELD_BIT(c)))
         bits[channel->shift / 32].u32 |= BITFIELD_RANGE(channel->shift % 32, channel->size);
   }
   return nir_build_imm(b, words, 32, bits);
}

static nir_def *
load_destination(nir_builder *b, const struct mygpu_fragment *fragment, unsigned target)
{
   enum pipe_format format = fragment->key->color[target].format;

   return mygpu_load_raw_texel(b, format, fragment->color_address[target],
                               MIN2(util_format_get_blocksize(format), 4), 0);
}

static void
store_color(nir_builder *b, const struct mygpu_fragment *fragment, unsigned target, nir_def *color)
{
   const struct mygpu_color_key *key = &fragment->key->color[target];
   nir_def *texel = mygpu_blends_bytes(key)
                       ? mygpu_blend_bytes(b, key, color, load_destination(b, fragment, target))
                       : mygpu_pack_texel(b, key->format, color);
   unsigned mask = masks_bits(key) ? key->mask : PIPE_MASK_RGBA;
   bool has_bits = !util_format_is_float(key->format) && !util_format_is_srgb(key->format);
   bool applies_logic = fragment->key->logic_op != PIPE_LOGICOP_COPY && has_bits;

   if (applies_logic || mask != PIPE_MASK_RGBA) {
      nir_def *old = load_destination(b, fragment, target);

      if (applies_logic)
         texel = logic_op(b, fragment->key->logic_op, texel, old);
      texel = mygpu_merge_bits(b, texel, old,
                               protected_bits(b, key->format, mask, texel->num_components));
   }
   mygpu_store_raw_texel(b, key->format, fragment->color_address[target], texel);
}

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct mygpu_fragment *fragment = data;

   b->cursor = nir_before_instr(&intr->instr);

   switch (intr->intrinsic) {
   case nir_intrinsic_load_blend_const_color_rgba:
      nir_def_replace(&intr->def, nir_vec4(b, mygpu_arg(b, raster, blend_color[0]),
                                           mygpu_arg(b, raster, blend_color[1]),
                                           mygpu_arg(b, raster, blend_color[2]),
                                           mygpu_arg(b, raster, blend_color[3])));
      return true;
   case nir_intrinsic_load_output: {
      unsigned target = mygpu_io_slot(intr) - FRAG_RESULT_DATA0;

      nir_def_replace(&intr->def, mygpu_unpack_texel(b, fragment->key->color[target].format,
                                                     load_destination(b, fragment, target)));
      return true;
   }
   case nir_intrinsic_store_output:
      store_color(b, fragment, mygpu_io_slot(intr) - FRAG_RESULT_DATA0, intr->src[0].ssa);
      nir_instr_remove(&intr->instr);
      return true;
   default:
      return false;
   }
}

/* nir_lower_blend takes channels to be in RGBA order, so it gets only the format's range. */
static enum pipe_format
rgba_with_same_range(enum pipe_format format)
{
   if (util_format_is_unorm(format))
      return PIPE_FORMAT_R8G8B8A8_UNORM;
   return util_format_is_snorm(format) ? PIPE_FORMAT_R8G8B8A8_SNORM
                                       : PIPE_FORMAT_R32G32B32A32_FLOAT;
}

void
mygpu_lower_colors(nir_shader *nir, const struct mygpu_fragment *fragment)
{
   nir_lower_blend_options options = {0};

   for (unsigned i = 0; i < PIPE_MAX_COLOR_BUFS; i++) {
      const struct mygpu_color_key *key = &fragment->key->color[i];

      const nir_lower_blend_channel replace = {PIPE_BLEND_ADD, PIPE_BLENDFACTOR_ONE,
                                               PIPE_BLENDFACTOR_ZERO};

      if (key->blend ? mygpu_blends_bytes(key) : masks_bits(key))
         continue;

      options.format[i] = rgba_with_same_range(key->format);
      options.rt[i] =
         (nir_lower_blend_rt){replace, replace, masks_bits(key) ? PIPE_MASK_RGBA : key->mask};
      if (key->blend) {
         options.rt[i].rgb = (nir_lower_blend_channel){key->rgb_func, key->rgb_src, key->rgb_dst};
         options.rt[i].alpha =
            (nir_lower_blend_channel){key->alpha_func, key->alpha_src, key->alpha_dst};
      }
   }

   /* Out of variables, packing can see a texel that passes straight through. */
   nir_lower_vars_to_ssa(nir);
   nir_lower_blend(nir, &options);
   nir_shader_intrinsics_pass(nir, lower_intrinsic, nir_metadata_none, (void *)fragment);
}
