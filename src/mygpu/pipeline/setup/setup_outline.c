/* SPDX-License-Identifier: MIT */

/* The part of a record that says which pixels a convex polygon covers. */

#include "setup_record.h"

/* Edges go by the address of the record that would have them first. */
#define store_edge_field(b, edge, field, value) \
   mygpu_store_words(b, edge, offsetof(struct mygpu_record, edges[0].field), value)

static nir_def *
axis_of(nir_builder *b, nir_def *point, unsigned axis)
{
   return nir_f2i32(b, nir_channel(b, point, axis));
}

/* An edge turned to run downwards. */
struct edge {
   nir_def *from, *to;
   nir_def *top, *dx, *dy;
   /* All bits set, or none. */
   nir_def *is_right;
};

static struct edge
find_edge(nir_builder *b, nir_def *from, nir_def *to, nir_def *is_clockwise)
{
   nir_def *delta = nir_isub(b, nir_f2i32(b, to), nir_f2i32(b, from));
   nir_def *ascends = nir_ishr_imm(b, nir_channel(b, delta, 1), 31);
   nir_def *downwards = nir_isub(b, nir_ixor(b, delta, ascends), ascends);

   return (struct edge){
      .from = from,
      .to = to,
      .top = nir_iadd(b, axis_of(b, from, 1), nir_iand(b, nir_channel(b, delta, 1), ascends)),
      .dx = nir_channel(b, downwards, 0),
      .dy = nir_channel(b, downwards, 1),
      .is_right = nir_ixor(b, ascends, nir_ineg(b, nir_b2i32(b, is_clockwise))),
   };
}

static void
store_edge(nir_builder *b, nir_def *address, const struct edge *edge)
{
   nir_def *delta = nir_fsub(b, edge->to, edge->from);
   nir_def *from_centre = nir_iadd_imm(b, axis_of(b, edge->from, 0), -MYGPU_SUBPIXELS / 2);

   store_edge_field(b, address, top, nir_iadd(b, edge->top, mygpu_arg(b, setup, bottom_rule)));
   store_edge_field(b, address, dx, edge->dx);
   store_edge_field(b, address, dy, edge->dy);
   store_edge_field(b, address, c,
                    nir_isub(b, nir_imul(b, from_centre, edge->dy),
                             nir_imul(b, axis_of(b, edge->from, 1), edge->dx)));
   store_edge_field(b, address, x, edge->from);
   store_edge_field(b, address, slope,
                    nir_fmul(b, nir_channel(b, delta, 0), nir_frcp(b, nir_channel(b, delta, 1))));
}

static struct mygpu_bounds
bound_box(nir_builder *b, nir_def *min, nir_def *max)
{
   /* Each bound is first moved by the fill rule, and in the end is the first sample past it. */
   nir_def *rule = nir_vec2(b, nir_imm_int(b, 0), mygpu_arg(b, setup, bottom_rule));
   nir_def *reach = mygpu_arg(b, setup, sample_reach);
   nir_def *low = nir_fmax(b, min,
                           nir_vec2(b, mygpu_arg(b, setup, viewport.scissor[0][0]),
                                    mygpu_arg(b, setup, viewport.scissor[0][1])));
   nir_def *high = nir_fmin(b, max,
                            nir_vec2(b, mygpu_arg(b, setup, viewport.scissor[1][0]),
                                     mygpu_arg(b, setup, viewport.scissor[1][1])));

   nir_def *is_scissored =
      nir_channel(b, nir_ior(b, nir_flt(b, min, low), nir_flt(b, high, max)), 0);

   low = nir_iadd(b, nir_f2i32(b, low), rule);
   high = nir_iadd(b, nir_f2i32(b, high), rule);

   nir_def *first = nir_iadd(b, low, nir_isub_imm(b, MYGPU_SUBPIXELS / 2 - 1, reach));
   nir_def *last = nir_iadd(b, high, nir_iadd_imm(b, reach, -MYGPU_SUBPIXELS / 2 - 1));
   first = nir_ishr_imm(b, first, MYGPU_SUBPIXEL_BITS);
   last = nir_ishr_imm(b, last, MYGPU_SUBPIXEL_BITS);

   struct mygpu_bounds bounds = {
      .is_scissored = is_scissored,
      .apex = axis_of(b, min, 1),
      .top = nir_channel(b, low, 1),
      .height = nir_channel(b, nir_isub(b, high, low), 1),
      .first_row = nir_channel(b, first, 1),
      .more_rows = nir_channel(b, nir_isub(b, last, first), 1),
   };

   /* All are tests of a sign. */
   nir_def *extent = nir_isub(b, last, first);
   bounds.has_samples = nir_ige_imm(
      b,
      nir_ior(b, nir_ior(b, nir_channel(b, extent, 0), nir_channel(b, extent, 1)), bounds.height),
      0);
   return bounds;
}

struct mygpu_bounds
mygpu_bound_corners(nir_builder *b, nir_def *const *corners, unsigned count)
{
   nir_def *min = corners[0], *max = corners[0];

   for (unsigned i = 1; i < count; i++) {
      min = nir_fmin(b, min, corners[i]);
      max = nir_fmax(b, max, corners[i]);
   }
   return bound_box(b, min, max);
}

static void
store_bounds(nir_builder *b, const struct mygpu_setup *setup, const struct mygpu_bounds *bounds,
             nir_def *is_small)
{
   nir_def *rows =
      nir_ior(b, bounds->first_row, nir_ishl_imm(b, bounds->more_rows, MYGPU_ROWS_MORE_SHIFT));

   mygpu_store_field(b, setup, top, bounds->top);
   mygpu_store_field(b, setup, height, bounds->height);
   mygpu_store_field(b, setup, is_scissored, nir_b2i32(b, bounds->is_scissored));
   is_small = nir_iand(b, is_small, nir_inot(b, bounds->is_scissored));
   mygpu_assign(b, setup->rows,
                nir_ior(b, rows, nir_imul_imm(b, nir_b2i32(b, is_small), MYGPU_ROWS_SMALL)));
}

/*
 * A packed pixel costs about twice one in a full stamp, but stamps run over at each row's end, and
 * a primitive of its own has its planes loaded for it alone.
 */
static nir_def *
is_worth_packing(nir_builder *b, const struct mygpu_bounds *bounds, nir_def *area, unsigned lanes)
{
   const double pixel = MYGPU_SUBPIXELS, width = lanes / 4.0;

   return nir_flt(
      b, area,
      nir_ffma_imm12(b, nir_i2f32(b, bounds->height), width * pixel, lanes * pixel * pixel));
}

void
mygpu_store_outline(nir_builder *b, const struct mygpu_setup *setup, nir_def *const *corners,
                    unsigned count, const struct mygpu_bounds *bounds, nir_def *signed_area)
{
   nir_def *is_clockwise = nir_fgt_imm(b, signed_area, 0);

   store_bounds(b, setup, bounds,
                is_worth_packing(b, bounds, nir_fabs(b, signed_area), setup->lanes));
   mygpu_store_field(b, setup, clipped_size, nir_imm_int(b, 0));
   mygpu_store_field(b, setup, edges[2].top, nir_imm_int(b, INT32_MAX));
   mygpu_store_field(b, setup, edges[3].top, nir_imm_int(b, INT32_MAX));

   for (unsigned i = 0; i < count; i++) {
      const unsigned size = sizeof(struct mygpu_edge);
      struct edge edge = find_edge(b, corners[i], corners[(i + 1) % count], is_clockwise);
      nir_def *is_lower = nir_b2i32(b, nir_ilt(b, bounds->apex, edge.top));
      nir_def *offset =
         nir_iadd(b, nir_iand_imm(b, edge.is_right, size), nir_imul_imm(b, is_lower, 2 * size));

      nir_push_if(b, nir_i2b(b, edge.dy));
      store_edge(b, nir_iadd(b, setup->record, offset), &edge);
      nir_pop_if(b, NULL);
   }
}

void
mygpu_store_clipped_outline(nir_builder *b, const struct mygpu_setup *setup,
                            const struct mygpu_clipped *clipped, nir_def *is_clockwise)
{
   nir_def *count = nir_load_var(b, clipped->count);
   nir_def *last =
      mygpu_project(b, mygpu_clipped_position(b, clipped, nir_iadd_imm(b, count, -1))).xy;
   nir_variable *previous = mygpu_variable(b, "previous", last);
   nir_variable *min = mygpu_variable(b, "min", last), *max = mygpu_variable(b, "max", last);
   nir_variable *size = mygpu_variable(b, "size", nir_imm_int(b, 0));

   struct mygpu_loop corners = mygpu_begin_loop(b, nir_imm_int(b, 0), count, nir_imm_int(b, 1));
   nir_def *from = nir_load_var(b, previous);
   nir_def *to = mygpu_project(b, mygpu_clipped_position(b, clipped, corners.index)).xy;
   nir_def *address = nir_iadd(b, setup->record, nir_load_var(b, size));
   struct edge edge = find_edge(b, from, to, is_clockwise);

   /* The next edge overwrites a horizontal one. */
   store_edge(b, address, &edge);
   store_edge_field(b, address, is_right, nir_iand_imm(b, edge.is_right, 1));
   mygpu_assign(
      b, size,
      nir_iadd(b, nir_load_var(b, size),
               nir_imul_imm(b, nir_b2i32(b, nir_i2b(b, edge.dy)), sizeof(struct mygpu_edge))));
   mygpu_assign(b, min, nir_fmin(b, nir_load_var(b, min), to));
   mygpu_assign(b, max, nir_fmax(b, nir_load_var(b, max), to));
   mygpu_assign(b, previous, to);
   mygpu_end_loop(b, &corners);

   struct mygpu_bounds bounds = bound_box(b, nir_load_var(b, min), nir_load_var(b, max));
   nir_push_if(b, nir_iand(b, bounds.has_samples, nir_i2b(b, nir_load_var(b, size))));
   store_bounds(b, setup, &bounds, nir_imm_false(b));
   mygpu_store_field(b, setup, clipped_size, nir_load_var(b, size));
   nir_pop_if(b, NULL);
}
