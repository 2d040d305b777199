/* SPDX-License-Identifier: MIT */

/*
 * Each lane finds exactly where a polygon's edges cross its own row. Pixels then need no tests
 * against the edges or the scissor.
 */

#include "raster_private.h"

/* These loads stay where they are, since a turn may have no record for them. */
#define outline_field(b, record, field) \
   mygpu_load_input(b, record, offsetof(struct mygpu_record, field), 1)
#define edge_field(b, edge, field) outline_field(b, edge, edges[0].field)

/* A component for each position that coverage is found at. */
static unsigned
positions(const struct mygpu_pixel_program *program)
{
   return program->key->multisample ? MYGPU_MSAA_SAMPLES : 1;
}

static bool
visits_uncovered(const struct mygpu_pixel_program *program)
{
   return program->key->multisample || program->on_quads;
}

/* Subpixels from the pixel's centre. */
static int
position_offset(const struct mygpu_pixel_program *program, unsigned position, unsigned axis)
{
   return program->key->multisample ? mygpu_sample_offset(position, axis) : 0;
}

static nir_def *
subpixel_row(nir_builder *b, const struct mygpu_pixel_program *program, nir_def *y,
             unsigned position)
{
   return nir_iadd_imm(b, nir_ishl_imm(b, y, MYGPU_SUBPIXEL_BITS),
                       MYGPU_SUBPIXELS / 2 + position_offset(program, position, 1));
}

/* Edges go by the address of the record that would have them first. */
static nir_def *
edge_of_side(nir_builder *b, nir_def *record, nir_def *is_right, nir_def *row)
{
   const unsigned size = sizeof(struct mygpu_edge);
   nir_def *upper = nir_iadd(b, record, nir_imul_imm(b, is_right, size));
   nir_def *lower = nir_iadd_imm(b, upper, 2 * size);
   nir_def *is_upper = nir_ilt(b, row, edge_field(b, lower, top));

   return nir_isub(b, lower, nir_imul_imm(b, nir_b2i32(b, is_upper), 2 * size));
}

static nir_def *
search_edges(nir_builder *b, nir_def *record, nir_def *is_right, nir_def *rows)
{
   nir_variable *found = mygpu_variable(b, "edge", nir_replicate(b, record, rows->num_components));
   struct mygpu_loop edges =
      mygpu_begin_loop(b, record, nir_iadd(b, record, outline_field(b, record, clipped_size)),
                       nir_imm_int(b, sizeof(struct mygpu_edge)));
   nir_def *bounds_row = nir_ult(b, nir_isub(b, rows, edge_field(b, edges.index, top)),
                                 edge_field(b, edges.index, dy));
   nir_def *on_side = nir_ieq(b, edge_field(b, edges.index, is_right), is_right);

   mygpu_assign(
      b, found,
      nir_bcsel(b, nir_iand(b, bounds_row, on_side), edges.index, nir_load_var(b, found)));
   mygpu_end_loop(b, &edges);
   return nir_load_var(b, found);
}

/*
 * The first pixel whose sample is not left of the edge. A float estimate is that pixel or the one
 * before. The edge equation says which: it wraps round, but is small this near the edge.
 */
static nir_def *
crossing(nir_builder *b, nir_def *edge, nir_def *row, int sample_x)
{
   nir_def *down = nir_fsub(b, nir_i2f32(b, row), edge_field(b, edge, y));
   nir_def *x = nir_f2i32(b, nir_ffma(b, down, edge_field(b, edge, slope), edge_field(b, edge, x)));
   nir_def *corner = nir_iand_imm(b, nir_iadd_imm(b, x, -sample_x), -MYGPU_SUBPIXELS);
   nir_def *equation =
      nir_isub(b, nir_imul(b, nir_iadd_imm(b, corner, sample_x), edge_field(b, edge, dy)),
               nir_imad(b, row, edge_field(b, edge, dx), edge_field(b, edge, c)));

   return nir_iadd(b, nir_ishr_imm(b, corner, MYGPU_SUBPIXEL_BITS), nir_ushr_imm(b, equation, 31));
}

static nir_def *
is_in_rows(nir_builder *b, nir_def *record, nir_def *row)
{
   return nir_ult(b, nir_isub(b, row, outline_field(b, record, top)),
                  outline_field(b, record, height));
}

/* Combines the components of a value, and with quads the lane of the other row. */
static nir_def *
reduce(nir_builder *b, const struct mygpu_pixel_program *program, nir_op op, nir_def *value,
       unsigned other_row)
{
   nir_def *result = nir_channel(b, value, 0);

   for (unsigned c = 1; c < value->num_components; c++)
      result = nir_build_alu2(b, op, result, nir_channel(b, value, c));
   if (program->on_quads)
      result = nir_build_alu2(b, op, result, nir_shuffle_xor(b, result, nir_imm_int(b, other_row)));
   return result;
}

static struct raster_spans
bound_spans(nir_builder *b, const struct mygpu_pixel_program *program, nir_def *left,
            nir_def *right, unsigned other_row)
{
   nir_def *zero = nir_imm_int(b, 0);
   nir_def *exists = nir_ilt(b, left, right);
   nir_def *beyond = nir_imm_int(b, 2 * MYGPU_ROWS_FIRST);
   struct raster_spans spans = {
      .start = reduce(b, program, nir_op_umin, nir_bcsel(b, exists, left, beyond), other_row),
      .end = reduce(b, program, nir_op_umax, nir_bcsel(b, exists, right, zero), other_row),
      .left = left,
      .width = nir_bcsel(b, exists, nir_isub(b, right, left), zero),
   };

   if (program->on_quads) {
      spans.start = nir_iand_imm(b, spans.start, ~1);
      spans.end = nir_iand_imm(b, nir_iadd_imm(b, spans.end, 1), ~1);
   }
   return spans;
}

/* Neighbouring lanes have one row, so each works out one side for both. */
struct raster_spans
mygpu_stamp_spans(nir_builder *b, const struct mygpu_pixel_program *program, nir_def *record,
                  nir_def *y, nir_def *has_row)
{
   nir_def *lane = nir_load_subgroup_invocation(b), *is_right = nir_iand_imm(b, lane, 1);
   unsigned count = positions(program);
   nir_def *row[MYGPU_MSAA_SAMPLES], *x[MYGPU_MSAA_SAMPLES], *edge[MYGPU_MSAA_SAMPLES];

   for (unsigned s = 0; s < count; s++)
      row[s] = subpixel_row(b, program, y, s);

   mygpu_nir_push_rare_if(b, nir_i2b(b, outline_field(b, record, clipped_size)));
   nir_def *searched = search_edges(b, record, is_right, nir_vec(b, row, count));
   nir_push_else(b, NULL);
   for (unsigned s = 0; s < count; s++)
      edge[s] = edge_of_side(b, record, is_right, row[s]);
   nir_def *chosen = nir_vec(b, edge, count);
   nir_pop_if(b, NULL);

   nir_def *edges = nir_if_phi(b, searched, chosen);
   for (unsigned s = 0; s < count; s++)
      x[s] = crossing(b, nir_channel(b, edges, s), row[s], position_offset(program, s, 0));

   nir_def *crossings = nir_vec(b, x, count);
   nir_push_if(b, nir_i2b(b, outline_field(b, record, is_scissored)));
   nir_def *scissored =
      nir_imin(b, nir_imax(b, crossings, mygpu_viewport_field(b, program->key, record, scissor_x0)),
               mygpu_viewport_field(b, program->key, record, scissor_x1));
   nir_pop_if(b, NULL);

   crossings = nir_if_phi(b, scissored, crossings);
   if (visits_uncovered(program))
      has_row = is_in_rows(b, record, nir_vec(b, row, count));
   crossings = nir_bcsel(b, has_row, crossings, nir_imm_int(b, 0));

   nir_def *left = nir_shuffle(b, crossings, nir_iand_imm(b, lane, ~1));
   nir_def *right = nir_shuffle(b, crossings, nir_ior_imm(b, lane, 1));
   if (!visits_uncovered(program))
      return (struct raster_spans){left, right};
   return bound_spans(b, program, left, right, 2);
}

struct raster_spans
mygpu_lane_spans(nir_builder *b, const struct mygpu_pixel_program *program, nir_def *record,
                 nir_def *y)
{
   unsigned count = positions(program);
   nir_def *x[2][MYGPU_MSAA_SAMPLES];

   for (unsigned s = 0; s < count; s++) {
      nir_def *row = subpixel_row(b, program, y, s);

      for (unsigned side = 0; side < 2; side++) {
         x[side][s] = crossing(b, edge_of_side(b, record, nir_imm_int(b, side), row), row,
                               position_offset(program, s, 0));
      }

      if (visits_uncovered(program))
         x[1][s] = nir_bcsel(b, is_in_rows(b, record, row), x[1][s], nir_imm_int(b, 0));
   }

   if (!visits_uncovered(program))
      return (struct raster_spans){x[0][0], x[1][0]};
   return bound_spans(b, program, nir_vec(b, x[0], count), nir_vec(b, x[1], count), 1);
}

struct raster_row
mygpu_declare_row(nir_builder *b, const struct mygpu_pixel_program *program)
{
   nir_def *unset = nir_undef(b, 1, 32);
   struct raster_row row = {
      .y = mygpu_variable(b, "y", unset),
      .start = mygpu_variable(b, "start", unset),
      .end = mygpu_variable(b, "end", unset),
   };

   if (visits_uncovered(program)) {
      row.left = mygpu_variable(b, "left", nir_undef(b, positions(program), 32));
      row.width = mygpu_variable(b, "width", nir_undef(b, positions(program), 32));
   }
   return row;
}

void
mygpu_assign_row(nir_builder *b, const struct raster_row *row, nir_def *y,
                 const struct raster_spans *spans)
{
   mygpu_assign(b, row->y, y);
   mygpu_assign(b, row->start, spans->start);
   mygpu_assign(b, row->end, spans->end);
   if (row->left) {
      mygpu_assign(b, row->left, spans->left);
      mygpu_assign(b, row->width, spans->width);
   }
}

struct raster_spans
mygpu_load_spans(nir_builder *b, const struct raster_row *row)
{
   return (struct raster_spans){
      .start = nir_load_var(b, row->start),
      .end = nir_load_var(b, row->end),
      .left = row->left ? nir_load_var(b, row->left) : NULL,
      .width = row->left ? nir_load_var(b, row->width) : NULL,
   };
}

nir_def *
mygpu_samples_inside(nir_builder *b, const struct mygpu_pixel_program *program,
                     const struct raster_spans *spans, nir_def *x)
{
   nir_def *mask = nir_imm_int(b, 1);

   if (spans->left) {
      nir_def *inside = nir_b2i32(b, nir_ult(b, nir_isub(b, x, spans->left), spans->width));

      mask = nir_channel(b, inside, 0);
      for (unsigned s = 1; s < inside->num_components; s++)
         mask = nir_ior(b, mask, nir_ishl_imm(b, nir_channel(b, inside, s), s));
   }

   if (program->key->four_samples && !program->key->multisample)
      return nir_imul_imm(b, mask, BITFIELD_MASK(MYGPU_MSAA_SAMPLES));
   return mask;
}
