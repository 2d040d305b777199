/* SPDX-License-Identifier: MIT */

/* A fragment shader's inputs, from the record's planes and its vertices. */

#include "fragment_private.h"

/* With more components than this, planes for each would not stay in registers. */
#define MAX_COMPONENTS_WITH_PLANES 4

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

nir_def *
mygpu_sample_position(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *sample)
{
   nir_def *offset[2];

   for (unsigned axis = 0; axis < 2; axis++) {
      uint32_t bytes = 0;

      for (unsigned s = 0; s < MYGPU_MSAA_SAMPLES; s++)
         bytes |= (uint32_t)(uint8_t)mygpu_sample_offset(s, axis) << (24 - 8 * s);

      nir_def *top_byte = nir_ishl(b, nir_imm_int(b, bytes), nir_imul_imm(b, sample, 8));
      offset[axis] = nir_i2f32(b, nir_ishr_imm(b, top_byte, 24));
   }
   return nir_ffma_imm1(b, nir_vec(b, offset, 2), 1.0 / MYGPU_SUBPIXELS, fragment->position);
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
vertex(nir_builder *b, const struct mygpu_fragment *fragment, unsigned index)
{
   return mygpu_record_field(b, fragment->record, vertices[index]);
}

/* The weight of vertex n + 1 is planes[n] at the position, times the scale. */
struct weights {
   nir_def *planes[2];
   nir_def *position;
   nir_def *scale;
};

static struct weights
find_weights(nir_builder *b, const struct mygpu_fragment *fragment, nir_intrinsic_instr *mode)
{
   bool perspective = nir_intrinsic_interp_mode(mode) != INTERP_MODE_NOPERSPECTIVE;
   struct weights weights = {
      .position = mode->intrinsic == nir_intrinsic_load_barycentric_centroid ? centroid(b, fragment)
                                                                             : fragment->position,
   };

   for (unsigned i = 0; i < 2; i++) {
      weights.planes[i] = load_plane(b, fragment->record, offsetof(struct mygpu_record, weight[i]));
      if (!perspective) {
         nir_def *w = mygpu_load_invariant(b, vertex(b, fragment, i + 1), 3 * sizeof(float));
         weights.planes[i] = nir_fmul(b, weights.planes[i], w);
      }
   }

   weights.scale = perspective
                      ? nir_frcp(b, mygpu_record_plane(b, fragment, inverse_w, weights.position))
                      : nir_imm_float(b, 1);
   return weights;
}

/*
 * Only differences are weighted, so a value that is the same at all three vertices stays exact. A
 * plane of the value's own costs more for each primitive, but spares each pixel the weights.
 */
static nir_def *
interpolate(nir_builder *b, const struct mygpu_fragment *fragment, const struct weights *weights,
            nir_def *const at[3])
{
   nir_def *differences[2] = {nir_fsub(b, at[1], at[0]), nir_fsub(b, at[2], at[0])};
   nir_def *value = at[0];

   if (fragment->interpolated_components <= MAX_COMPONENTS_WITH_PLANES) {
      nir_def *plane = nir_ffma(b, weights->planes[0], differences[0],
                                nir_fmul(b, weights->planes[1], differences[1]));

      return nir_ffma(b, evaluate(b, plane, weights->position), weights->scale, value);
   }

   for (unsigned i = 0; i < 2; i++) {
      nir_def *weight =
         nir_fmul(b, evaluate(b, weights->planes[i], weights->position), weights->scale);

      value = nir_ffma(b, weight, differences[i], value);
   }
   return value;
}

static nir_def *
point_coordinate(nir_builder *b, const struct mygpu_fragment *fragment, unsigned component)
{
   if (component >= 2 || !fragment->key->points)
      return mygpu_default_component(b, component);
   return mygpu_record_plane(b, fragment, st[component], fragment->position);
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
                unsigned component)
{
   switch (slot) {
   case VARYING_SLOT_PRIMITIVE_ID:
      return mygpu_record_field(b, fragment->record, id);
   case VARYING_SLOT_PNTC:
      return point_coordinate(b, fragment, component);
   default:
      return mygpu_default_component(b, component);
   }
}

/* With no weights, the input is flat. */
static nir_def *
varying(nir_builder *b, const struct mygpu_fragment *fragment, unsigned slot, unsigned component,
        const struct weights *weights)
{
   nir_def *offset = input_offset(b, fragment, slot);
   nir_def *at[3];

   if (!offset || (component == 3 && (fragment->key->unit_q_coords & mygpu_texcoord_bit(slot))))
      return unwritten_input(b, fragment, slot, component);

   if (!weights) {
      nir_def *provoking = mygpu_record_field(b, fragment->record, provoking_vertex);
      return mygpu_load_invariant(b, nir_iadd(b, provoking, offset), 4 * component);
   }

   for (unsigned i = 0; i < 3; i++)
      at[i] = mygpu_load_invariant(b, nir_iadd(b, vertex(b, fragment, i), offset), 4 * component);

   return interpolate(b, fragment, weights, at);
}

static nir_def *
load_varyings(nir_builder *b, const struct mygpu_fragment *fragment, nir_intrinsic_instr *load)
{
   const struct mygpu_raster_key *key = fragment->key;
   unsigned slot = mygpu_io_slot(load);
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

      values[i] = varying(b, fragment, slot, component, weights.position ? &weights : NULL);
      if (is_sprite) {
         values[i] = nir_bcsel(b, mygpu_is_kind(b, fragment, MYGPU_POINT),
                               point_coordinate(b, fragment, component), values[i]);
      }
   }
   return nir_vec(b, values, load->def.num_components);
}

static nir_def *
fragment_coordinate(nir_builder *b, const struct mygpu_fragment *fragment)
{
   nir_def *x = nir_iadd(b, fragment->stamp_x, fragment->lane_x);

   return nir_vec4(b, nir_fadd_imm(b, nir_i2f32(b, x), 0.5),
                   nir_fadd_imm(b, nir_i2f32(b, fragment->y), 0.5),
                   mygpu_record_plane(b, fragment, depth, fragment->position),
                   mygpu_record_plane(b, fragment, inverse_w, fragment->position));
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
      return nir_vec2(b, point_coordinate(b, fragment, 0), point_coordinate(b, fragment, 1));
   case nir_intrinsic_load_front_face:
      return nir_ieq_imm(b, mygpu_record_field(b, fragment->record, is_back), 0);
   case nir_intrinsic_load_primitive_id:
      return varying(b, fragment, VARYING_SLOT_PRIMITIVE_ID, 0, NULL);
   case nir_intrinsic_load_layer_id:
      return varying(b, fragment, VARYING_SLOT_LAYER, 0, NULL);
   default:
      return NULL;
   }
}
