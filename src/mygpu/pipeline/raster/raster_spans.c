/* SPDX-License-Identifier: MIT */

/*
 * Each lane finds exactly where the polygon's edges cross its own row. Coverage is then one
 * comparison a pixel, with no edge tests, and the scissor costs nothing more.
 */

#include "raster_spans.h"

#define edge_field(b, edge, field) mygpu_load_input(b, edge, offsetof(struct mygpu_edge, field), 1)

/* A component for each position that coverage is found at: its offset from the pixel's centre. */
static nir_def *
sample_offsets(nir_builder *b, const struct mygpu_raster_key *key, unsigned axis)
{
   nir_const_value offsets[MYGPU_MSAA_SAMPLES];

   if (!key->multisample)
      return nir_imm_int(b, 0);

   for (unsigned s = 0; s < MYGPU_MSAA_SAMPLES; s++)
      offsets[s] = nir_const_value_for_int(mygpu_sample_offset(s, axis), 32);
   return nir_build_imm(b, MYGPU_MSAA_SAMPLES, 32, offsets);
}

/*
 * The first pixel whose sample is not left of the edge. A float estimate is that pixel or the one
 * before. The edge equation says which: it wraps round, but is small this near the edge.
 */
static nir_def *
crossing(nir_builder *b, const struct mygpu_raster_key *key, nir_def *edge, nir_def *below_top)
{
   nir_def *sample_x = sample_offsets(b, key, 0);
   nir_def *x =
      nir_ffma(b, nir_i2f32(b, below_top), edge_field(b, edge, slope), edge_field(b, edge, x));
   nir_def *estimate =
      nir_f2i32(b, nir_ffma_imm1(b, nir_i2f32(b, sample_x), -1.0 / MYGPU_SUBPIXELS, x));

   nir_def *subpixels = nir_iadd(b, nir_ishl_imm(b, estimate, MYGPU_SUBPIXEL_BITS), sample_x);
   nir_def *equation =
      nir_isub(b, nir_imul(b, subpixels, edge_field(b, edge, dy)),
               nir_imad(b, below_top, edge_field(b, edge, dx), edge_field(b, edge, c)));

   return nir_iadd(b, estimate, nir_ushr_imm(b, equation, 31));
}

static void
cross_edges(nir_builder *b, const struct mygpu_fragment *fragment, nir_variable *left,
            nir_variable *right)
{
   nir_def *centre_y =
      nir_iadd_imm(b, nir_ishl_imm(b, fragment->y, MYGPU_SUBPIXEL_BITS), MYGPU_SUBPIXELS / 2);
   nir_def *sample_y = nir_iadd(b, centre_y, sample_offsets(b, fragment->key, 1));

   struct mygpu_loop edges =
      mygpu_begin_loop(b, nir_iadd_imm(b, fragment->record, offsetof(struct mygpu_record, edges)),
                       mygpu_record_field(b, fragment->record, edges_end),
                       nir_imm_int(b, sizeof(struct mygpu_edge)));
   nir_def *below_top = nir_isub(b, sample_y, edge_field(b, edges.index, top));
   nir_def *bounds_row = nir_ult(b, below_top, edge_field(b, edges.index, dy));

   nir_push_if(b, nir_vote_any(b, 1, nir_bany(b, bounds_row)));
   nir_def *x = crossing(b, fragment->key, edges.index, below_top);

   nir_if *side = nir_push_if(b, nir_i2b(b, edge_field(b, edges.index, is_right)));
   mygpu_assign(b, right, nir_bcsel(b, bounds_row, x, nir_load_var(b, right)));
   nir_push_else(b, side);
   mygpu_assign(b, left, nir_bcsel(b, bounds_row, x, nir_load_var(b, left)));
   nir_pop_if(b, side);

   nir_pop_if(b, NULL);
   mygpu_end_loop(b, &edges);
}

/* Combines the components of a value, and then the rows of the stamp. */
static nir_def *
reduce(nir_builder *b, nir_op op, nir_def *value, unsigned lanes)
{
   nir_def *result = nir_channel(b, value, 0);

   for (unsigned c = 1; c < value->num_components; c++)
      result = nir_build_alu2(b, op, result, nir_channel(b, value, c));

   /* Bits 1 and 3 of a lane's number are its row. */
   u_foreach_bit(bit, 0b1010 & (lanes - 1))
      result = nir_build_alu2(b, op, result, nir_shuffle_xor(b, result, nir_imm_int(b, 1 << bit)));
   return nir_read_invocation(b, result, nir_imm_int(b, 0));
}

struct mygpu_spans
mygpu_find_spans(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *first_row,
                 nir_def *end_row, unsigned lanes)
{
   nir_def *zero = nir_imm_zero(b, fragment->key->multisample ? MYGPU_MSAA_SAMPLES : 1, 32);
   nir_variable *left_crossing = mygpu_variable(b, "left", zero);
   nir_variable *right_crossing = mygpu_variable(b, "right", zero);

   cross_edges(b, fragment, left_crossing, right_crossing);

   nir_def *left = nir_imax(b, nir_load_var(b, left_crossing), mygpu_arg(b, raster, scissor_x0));
   nir_def *right = nir_imin(b, nir_load_var(b, right_crossing), mygpu_arg(b, raster, scissor_x1));
   nir_def *in_rows =
      nir_ult(b, nir_isub(b, fragment->y, first_row), nir_isub(b, end_row, first_row));
   nir_def *exists = nir_iand(b, in_rows, nir_ilt(b, left, right));

   /* An empty span ends at 0 and starts at the largest unsigned number. */
   nir_def *start = nir_ior(b, left, nir_iadd_imm(b, nir_b2i32(b, exists), -1));
   return (struct mygpu_spans){
      .left = left,
      .width = nir_bcsel(b, exists, nir_isub(b, right, left), zero),
      .start = nir_iand_imm(b, reduce(b, nir_op_umin, start, lanes), ~1),
      .end = reduce(b, nir_op_umax, nir_bcsel(b, exists, right, zero), lanes),
   };
}

nir_def *
mygpu_samples_inside(nir_builder *b, const struct mygpu_fragment *fragment,
                     const struct mygpu_spans *spans)
{
   nir_def *into_span = nir_iadd(b, fragment->stamp_x, nir_isub(b, fragment->lane_x, spans->left));
   nir_def *inside = nir_b2i32(b, nir_ult(b, into_span, spans->width));
   nir_def *mask = nir_channel(b, inside, 0);

   for (unsigned s = 1; s < inside->num_components; s++)
      mask = nir_ior(b, mask, nir_ishl_imm(b, nir_channel(b, inside, s), s));

   if (fragment->key->four_samples && !fragment->key->multisample)
      return nir_imul_imm(b, mask, BITFIELD_MASK(MYGPU_MSAA_SAMPLES));
   return mask;
}
