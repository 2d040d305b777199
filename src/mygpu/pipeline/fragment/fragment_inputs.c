/* SPDX-License-Identifier: MIT */

/* A fragment shader's inputs, from the record's planes and its vertices. */

#include "fragment_private.h"

/* With more components than this, planes for each would not stay in registers. */
#define MAX_COMPONENTS_WITH_PLANES 4

/* With more than this, nor would their values: each primitive would only copy them to scratch. */
#define MAX_COMPONENTS_HOISTED 8

/* A mygpu_plane of the record, as a vector. */
static nir_def *
load_plane(nir_builder *b, nir_def *record, unsigned offset)
{
   return nir_vec3(
      b, mygpu_load_invariant(b, record, offset + offsetof(struct mygpu_plane, dx)),
      mygpu_load_invariant(b, record, offset + offsetof(struct mygpu_plane, dy)),
      mygpu_load_invariant(b, record, offset + offsetof(struct mygpu_plane, at_origin)));
}

static nir_def *
evaluate(nir_builder *b, nir_def *plane, nir_def *position)
{
   nir_def *row =
      nir_ffma(b, nir_channel(b, plane, 1), nir_channel(b, position, 1), nir_channel(b, plane, 2));

   return nir_ffma(b, nir_channel(b, plane, 0), nir_channel(b, position, 0), row);
}

nir_def *
mygpu_evaluate_plane(nir_builder *b, nir_def *record, unsigned offset, nir_def *position)
{
   return evaluate(b, load_plane(b, record, offset), position);
}

/* In pixels, from the centre. */
static nir_def *
sample_offset(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *sample)
{
   if (!fragment->key->multisample)
      return nir_imm_vec2(b, 0, 0);

   nir_def *offset[2];

   for (unsigned axis = 0; axis < 2; axis++) {
      uint32_t bytes = 0;

      for (unsigned s = 0; s < MYGPU_MSAA_SAMPLES; s++)
         bytes |= (uint32_t)(uint8_t)mygpu_sample_offset(s, axis) << (24 - 8 * s);

      nir_def *top_byte = nir_ishl(b, nir_imm_int(b, bytes), nir_imul_imm(b, sample, 8));
      offset[axis] = nir_i2f32(b, nir_ishr_imm(b, top_byte, 24));
   }
   return nir_fmul_imm(b, nir_vec(b, offset, 2), 1.0 / MYGPU_SUBPIXELS);
}

nir_def *
mygpu_sample_position(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *sample)
{
   return nir_fadd(b, sample_offset(b, fragment, sample), fragment->position);
}

/* From the centre to where the shader runs. */
static nir_def *
shaded_offset(nir_builder *b, const struct mygpu_fragment *fragment)
{
   return fragment->key->per_sample ? sample_offset(b, fragment, mygpu_shaded_sample(b, fragment))
                                    : nir_imm_vec2(b, 0, 0);
}

static nir_def *
shaded_position(nir_builder *b, const struct mygpu_fragment *fragment)
{
   return fragment->key->per_sample ? nir_fadd(b, shaded_offset(b, fragment), fragment->position)
                                    : fragment->position;
}

nir_def *
mygpu_depth_at(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *position)
{
   nir_def *depth = mygpu_record_plane(b, fragment, depth, position);

   if (!fragment->key->depth_offset)
      return depth;

   depth = nir_fadd(b, depth, mygpu_record_field(b, fragment->record, depth_offset));
   nir_instr_as_alu(depth->parent_instr)->exact = true;
   return depth;
}

static nir_def *
inverse_w_plane(nir_builder *b, const struct mygpu_fragment *fragment)
{
   return fragment->key->affine
             ? nir_imm_vec3(b, 0, 0, 1)
             : load_plane(b, fragment->record, offsetof(struct mygpu_record, inverse_w));
}

static nir_def *
centroid(nir_builder *b, const struct mygpu_fragment *fragment)
{
   if (!fragment->key->multisample)
      return fragment->position;

   nir_def *inside = fragment->inside;
   nir_def *partial =
      nir_iand(b, nir_i2b(b, inside), nir_ine_imm(b, inside, BITFIELD_MASK(MYGPU_MSAA_SAMPLES)));

   return nir_bcsel(b, partial, mygpu_sample_position(b, fragment, nir_ufind_msb(b, inside)),
                    fragment->position);
}

static nir_def *
interpolated_position(nir_builder *b, const struct mygpu_fragment *fragment,
                      nir_intrinsic_instr *mode)
{
   switch (mode->intrinsic) {
   case nir_intrinsic_load_barycentric_centroid:
      return centroid(b, fragment);
   case nir_intrinsic_load_barycentric_sample:
      return shaded_position(b, fragment);
   case nir_intrinsic_load_barycentric_at_sample:
      return mygpu_sample_position(b, fragment, mode->src[0].ssa);
   case nir_intrinsic_load_barycentric_at_offset:
      return nir_fadd(b, fragment->position, mode->src[0].ssa);
   default:
      return fragment->position;
   }
}

static nir_def *
vertex(nir_builder *b, const struct mygpu_fragment *fragment, unsigned index)
{
   return mygpu_record_field(b, fragment->record, vertices[index]);
}

/* The weight of vertex n + 1 is planes[n] over the divisor's plane, at the position. */
struct weights {
   nir_def *planes[2];
   nir_def *divisor;
   nir_def *position;
};

static struct weights
find_weights(nir_builder *b, const struct mygpu_fragment *fragment, nir_intrinsic_instr *mode)
{
   bool perspective = nir_intrinsic_interp_mode(mode) != INTERP_MODE_NOPERSPECTIVE;
   struct weights weights = {
      .divisor = perspective ? inverse_w_plane(b, fragment) : nir_imm_vec3(b, 0, 0, 1),
      .position = interpolated_position(b, fragment, mode),
   };

   for (unsigned i = 0; i < 2; i++) {
      weights.planes[i] = load_plane(b, fragment->record, offsetof(struct mygpu_record, weight[i]));
      if (!perspective && !fragment->key->affine) {
         nir_def *w = mygpu_load_invariant(b, vertex(b, fragment, i + 1), 3 * sizeof(float));
         weights.planes[i] = nir_fmul(b, weights.planes[i], w);
      }
   }
   return weights;
}

/* Modulo 2, in fixed point. The scaling is exact, and so is taking away the nearest even number. */
static nir_def *
to_fixed(nir_builder *b, nir_def *value)
{
   const double one = 1u << MYGPU_INPUT_FIXED_BITS, rounder = 2.0 * MYGPU_SNAPPER;
   bool exact = b->exact;

   b->exact = true;
   nir_def *minus_even = nir_ffma_imm12(b, nir_fadd_imm(b, value, rounder), -one, rounder * one);
   nir_def *fixed = nir_f2i32(b, nir_ffma_imm1(b, value, one, minus_even));
   b->exact = exact;
   return fixed;
}

/* Integers wrap round exactly, so this is as good at any distance from zero, and any lane agrees.
 */
static nir_def *
step_in_fixed_point(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *plane,
                    nir_def *first)
{
   nir_def *origin = nir_vec2(b, mygpu_record_field(b, fragment->record, origin[0]),
                              mygpu_record_field(b, fragment->record, origin[1]));
   bool exact = b->exact;

   /* Stepping starts from the pixel whose corner is nearest the origin. */
   b->exact = true;
   nir_def *rounded = nir_fadd_imm(b, origin, MYGPU_SNAPPER);
   nir_def *corner = nir_fadd_imm(b, rounded, -MYGPU_SNAPPER);
   b->exact = exact;

   nir_def *anchor = nir_f2i32(b, corner);
   nir_def *position = nir_fadd(b, corner, nir_fsub_imm(b, 0.5, origin));
   nir_def *steps = to_fixed(b, nir_trim_vector(b, plane, 2));
   nir_def *at_anchor = to_fixed(b, nir_fadd(b, evaluate(b, plane, position), first));
   nir_def *step = nir_channel(b, steps, 0);
   nir_def *row = nir_imad(b, nir_isub(b, fragment->y, nir_channel(b, anchor, 1)),
                           nir_channel(b, steps, 1), at_anchor);

   return nir_imad(b, nir_isub(b, fragment->x, nir_channel(b, anchor, 0)), step, row);
}

/*
 * Only differences are weighted, so a value that is the same at all three vertices stays exact. A
 * plane of the value's own costs more for each primitive, but spares each pixel the weights.
 */
static nir_def *
interpolate(nir_builder *b, const struct mygpu_fragment *fragment, const struct weights *weights,
            nir_def *const at[3], unsigned form)
{
   nir_def *differences[2] = {nir_fsub(b, at[1], at[0]), nir_fsub(b, at[2], at[0])};
   nir_def *plane = nir_ffma(b, weights->planes[0], differences[0],
                             nir_fmul(b, weights->planes[1], differences[1]));
   nir_def *scale = nir_frcp(b, evaluate(b, weights->divisor, weights->position));
   nir_def *value = at[0];

   if (form == MYGPU_INPUT_FIXED)
      return step_in_fixed_point(b, fragment, plane, at[0]);

   if (fragment->interpolated_components <= MAX_COMPONENTS_WITH_PLANES) {
      value = nir_ffma(b, evaluate(b, plane, weights->position), scale, value);
   } else {
      for (unsigned i = 0; i < 2; i++) {
         nir_def *weight = nir_fmul(b, evaluate(b, weights->planes[i], weights->position), scale);
         value = nir_ffma(b, weight, differences[i], value);
      }
   }

   if (form != MYGPU_INPUT_DDX && form != MYGPU_INPUT_DDY)
      return value;

   /* The quotient rule. */
   unsigned axis = form == MYGPU_INPUT_DDY;
   return nir_fmul(b,
                   nir_ffma(b, nir_fsub(b, at[0], value), nir_channel(b, weights->divisor, axis),
                            nir_channel(b, plane, axis)),
                   scale);
}

/* Of a value that is the same all over the primitive. */
static nir_def *
constant_as(nir_builder *b, nir_def *value, unsigned form)
{
   if (form == MYGPU_INPUT_DDX || form == MYGPU_INPUT_DDY)
      return nir_imm_float(b, 0);
   return form == MYGPU_INPUT_FIXED ? to_fixed(b, value) : value;
}

static nir_def *
point_coordinate(nir_builder *b, const struct mygpu_fragment *fragment, unsigned component,
                 unsigned form)
{
   if (component >= 2 || !fragment->key->points)
      return constant_as(b, mygpu_default_component(b, component), form);

   nir_def *plane = load_plane(b, fragment->record, offsetof(struct mygpu_record, st[component]));
   if (form == MYGPU_INPUT_DDX || form == MYGPU_INPUT_DDY)
      return nir_channel(b, plane, form == MYGPU_INPUT_DDY);
   return evaluate(b, plane, fragment->position);
}

static bool
is_color(unsigned slot)
{
   return slot == VARYING_SLOT_COL0 || slot == VARYING_SLOT_COL1;
}

/* Where in a vertex the input is, or NULL if it is not written. */
static nir_def *
input_offset(nir_builder *b, const struct mygpu_fragment *fragment, unsigned slot)
{
   uint64_t slots = fragment->key->input_slots;
   unsigned back = slot + VARYING_SLOT_BFC0 - VARYING_SLOT_COL0;
   bool has_front = slots & BITFIELD64_BIT(slot);
   bool has_back = fragment->key->two_sided && is_color(slot) && (slots & BITFIELD64_BIT(back));

   if (has_front && has_back) {
      return nir_bcsel(b, nir_i2b(b, mygpu_record_field(b, fragment->record, is_back)),
                       nir_imm_int(b, mygpu_slot_offset(slots, back)),
                       nir_imm_int(b, mygpu_slot_offset(slots, slot)));
   }
   if (has_front || has_back)
      return nir_imm_int(b, mygpu_slot_offset(slots, has_front ? slot : back));
   return NULL;
}

static nir_def *
unwritten_input(nir_builder *b, const struct mygpu_fragment *fragment, unsigned slot,
                unsigned component, unsigned form)
{
   switch (slot) {
   case VARYING_SLOT_PRIMITIVE_ID:
      return mygpu_record_field(b, fragment->record, id);
   case VARYING_SLOT_PNTC:
      return point_coordinate(b, fragment, component, form);
   default:
      return constant_as(b, mygpu_default_component(b, component), form);
   }
}

/* With no weights, the input is flat. */
static nir_def *
varying(nir_builder *b, const struct mygpu_fragment *fragment, unsigned slot, unsigned component,
        const struct weights *weights, unsigned form)
{
   nir_def *offset = input_offset(b, fragment, slot);
   nir_def *at[3];

   if (!offset)
      return unwritten_input(b, fragment, slot, component, form);

   if (!weights) {
      nir_def *provoking = mygpu_record_field(b, fragment->record, provoking_vertex);
      return constant_as(b, mygpu_load_invariant(b, nir_iadd(b, provoking, offset), 4 * component),
                         form);
   }

   for (unsigned i = 0; i < 3; i++) {
      nir_def *address = nir_iadd(b, vertex(b, fragment, i), offset);

      at[i] = fragment->interpolated_components <= MAX_COMPONENTS_HOISTED
                 ? mygpu_load_invariant(b, address, 4 * component)
                 : mygpu_load_input(b, address, 4 * component, 1);
   }

   return interpolate(b, fragment, weights, at, form);
}

static nir_def *
load_varyings(nir_builder *b, const struct mygpu_fragment *fragment, nir_intrinsic_instr *load)
{
   const struct mygpu_raster_key *key = fragment->key;
   unsigned slot = mygpu_io_slot(load), form = nir_intrinsic_base(load);
   bool is_sprite = key->sprite_coords & mygpu_texcoord_bit(slot);
   struct weights weights = {0};
   nir_def *values[4];

   if (load->intrinsic == nir_intrinsic_load_interpolated_input) {
      nir_intrinsic_instr *mode = nir_src_as_intrinsic(load->src[0]);
      bool follows_shade_model =
         is_color(slot) && nir_intrinsic_interp_mode(mode) == INTERP_MODE_NONE;

      if (!(follows_shade_model && key->flat_colors))
         weights = find_weights(b, fragment, mode);
   }

   for (unsigned i = 0; i < load->def.num_components; i++) {
      unsigned component = nir_intrinsic_component(load) + i;

      values[i] = varying(b, fragment, slot, component, weights.position ? &weights : NULL, form);
      if (is_sprite) {
         values[i] = nir_bcsel(b, mygpu_is_kind(b, fragment, MYGPU_POINT),
                               point_coordinate(b, fragment, component, form), values[i]);
      }
   }
   return nir_vec(b, values, load->def.num_components);
}

static nir_def *
fragment_coordinate(nir_builder *b, const struct mygpu_fragment *fragment)
{
   nir_def *corner = nir_i2f32(b, nir_vec2(b, fragment->x, fragment->y));
   nir_def *xy = nir_fadd(b, corner, nir_fadd_imm(b, shaded_offset(b, fragment), 0.5));
   nir_def *position = shaded_position(b, fragment);

   return nir_vec4(b, nir_channel(b, xy, 0), nir_channel(b, xy, 1),
                   mygpu_depth_at(b, fragment, position),
                   evaluate(b, inverse_w_plane(b, fragment), position));
}

static nir_def *
incoming_samples(nir_builder *b, const struct mygpu_fragment *fragment)
{
   if (!fragment->key->multisample)
      return nir_iand_imm(b, fragment->inside, 1);
   return nir_iand(b, fragment->inside, mygpu_arg(b, raster, sample_mask));
}

nir_def *
mygpu_fragment_input(nir_builder *b, const struct mygpu_fragment *fragment,
                     nir_intrinsic_instr *intr)
{
   switch (intr->intrinsic) {
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_interpolated_input:
      return load_varyings(b, fragment, intr);
   case nir_intrinsic_load_frag_coord:
      return fragment_coordinate(b, fragment);
   case nir_intrinsic_load_point_coord:
      return nir_vec2(b, point_coordinate(b, fragment, 0, MYGPU_INPUT_VALUE),
                      point_coordinate(b, fragment, 1, MYGPU_INPUT_VALUE));
   case nir_intrinsic_load_sample_id:
      return fragment->key->multisample ? mygpu_shaded_sample(b, fragment) : nir_imm_int(b, 0);
   case nir_intrinsic_load_sample_pos:
   case nir_intrinsic_load_sample_pos_or_center:
      return nir_fadd_imm(b, shaded_offset(b, fragment), 0.5);
   case nir_intrinsic_load_sample_mask_in:
      return incoming_samples(b, fragment);
   case nir_intrinsic_load_front_face:
      return nir_ieq_imm(b, mygpu_record_field(b, fragment->record, is_back), 0);
   case nir_intrinsic_load_primitive_id:
      return varying(b, fragment, VARYING_SLOT_PRIMITIVE_ID, 0, NULL, MYGPU_INPUT_VALUE);
   case nir_intrinsic_load_layer_id:
      return varying(b, fragment, VARYING_SLOT_LAYER, 0, NULL, MYGPU_INPUT_VALUE);
   default:
      return NULL;
   }
}

static bool
replace_q(nir_builder *b, nir_intrinsic_instr *load, void *data)
{
   if (load->intrinsic != nir_intrinsic_load_interpolated_input ||
       !(*(const unsigned *)data & mygpu_texcoord_bit(mygpu_io_slot(load))) ||
       nir_intrinsic_component(load) + load->def.num_components < 4)
      return false;

   b->cursor = nir_after_instr(&load->instr);
   nir_def *value =
      nir_vector_insert_imm(b, &load->def, nir_imm_float(b, 1), 3 - nir_intrinsic_component(load));
   nir_def_rewrite_uses_after(&load->def, value, value->parent_instr);
   return true;
}

void
mygpu_fold_unit_q(nir_shader *nir, unsigned coords)
{
   if (!nir_shader_intrinsics_pass(nir, replace_q, nir_metadata_control_flow, &coords))
      return;

   NIR_PASS(_, nir, nir_lower_alu_to_scalar, NULL, NULL);
   NIR_PASS(_, nir, nir_copy_prop);
   NIR_PASS(_, nir, nir_opt_constant_folding);
   NIR_PASS(_, nir, nir_opt_algebraic);
}
