/* SPDX-License-Identifier: MIT */

/*
 * The raster kernel. Each block owns every so-manyth band of the framebuffer's rows, and goes
 * through the primitives in order, so pixels are blended in order with no atomics and no lists:
 *
 *    for each batch of records, one a lane
 *       for each record that reaches a band of ours
 *          for each row of stamps in those bands
 *             for each stamp between the row's edges
 */

#include "raster_dots.h"
#include "raster_spans.h"

struct raster {
   struct mygpu_fragment fragment;
   nir_cf_list body;
   unsigned lanes;
   nir_def *lane_y;
};

/* Gathers a lane's number into its place in the stamp: x from bits 0, 2 and 4, y from 1 and 3. */
static nir_def *
lane_coordinate(nir_builder *b, unsigned axis, unsigned lanes)
{
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *coordinate = nir_imm_int(b, 0);

   for (unsigned bit = 0; 1u << (2 * bit + axis) < lanes; bit++) {
      coordinate =
         nir_ior(b, coordinate, nir_iand_imm(b, nir_ushr_imm(b, lane, bit + axis), 1 << bit));
   }
   return coordinate;
}

static void
draw_row(nir_builder *b, struct raster *raster, nir_def *first_row, nir_def *end_row)
{
   struct mygpu_fragment *fragment = &raster->fragment;
   unsigned stamp_width = raster->lanes / mygpu_stamp_rows(raster->lanes);
   struct mygpu_spans spans = mygpu_find_spans(b, fragment, first_row, end_row, raster->lanes);
   nir_def *y = mygpu_from_origin(b, fragment->record, fragment->y, 1);
   nir_variable *next_x = mygpu_variable(
      b, "x",
      mygpu_from_origin(b, fragment->record, nir_iadd(b, spans.start, fragment->lane_x), 0));

   struct mygpu_loop stamps =
      mygpu_begin_loop(b, spans.start, spans.end, nir_imm_int(b, stamp_width));
   nir_def *x = nir_load_var(b, next_x);

   fragment->stamp_x = stamps.index;
   fragment->position = nir_vec2(b, x, y);
   fragment->inside = mygpu_samples_inside(b, fragment, &spans);
   mygpu_shade_stamp(b, fragment, &raster->body, raster->lanes);

   mygpu_assign(b, next_x, nir_fadd_imm(b, x, stamp_width));
   mygpu_end_loop(b, &stamps);
}

/* The first row of stamps that is ours, from the one that holds the row on. */
static nir_def *
next_own_row(nir_builder *b, nir_def *row, unsigned lanes)
{
   nir_def *shift = mygpu_arg(b, raster, band_rows_log2);
   nir_def *band = nir_ushr(b, row, shift);
   nir_def *bands_to_skip = nir_iand(b, nir_isub(b, mygpu_block(b), band),
                                     nir_iadd_imm(b, mygpu_arg(b, launch, blocks), -1));

   return nir_bcsel(b, nir_i2b(b, bands_to_skip),
                    nir_ishl(b, nir_iadd(b, band, bands_to_skip), shift),
                    nir_iand_imm(b, row, -(int)mygpu_stamp_rows(lanes)));
}

static void
draw_record(nir_builder *b, struct raster *raster, nir_def *rows, nir_def *first_own_row)
{
   nir_def *first_row = nir_iand_imm(b, rows, 0xffff);
   nir_def *end_row = nir_ushr_imm(b, rows, 16);
   nir_variable *next_row = mygpu_variable(b, "row", first_own_row);

   nir_push_loop(b);
   nir_def *row = nir_load_var(b, next_row);
   raster->fragment.y = nir_iadd(b, row, raster->lane_y);
   draw_row(b, raster, first_row, end_row);

   row = next_own_row(b, nir_iadd_imm(b, row, mygpu_stamp_rows(raster->lanes)), raster->lanes);
   mygpu_assign(b, next_row, row);
   nir_break_if(b, nir_uge(b, row, end_row));
   nir_pop_loop(b, NULL);
}

/* The lowest bit alone is a power of two, whose float has the bit's number in its exponent. */
static nir_def *
lowest_lane(nir_builder *b, nir_def *lanes)
{
   nir_def *lowest = nir_iand(b, lanes, nir_ineg(b, lanes));

   return nir_iadd_imm(b, nir_ushr_imm(b, nir_u2f32(b, lowest), 23), -127);
}

static nir_def *
record_address(nir_builder *b, nir_def *number)
{
   return nir_imad(b, number, mygpu_arg(b, raster, record_size), mygpu_arg(b, raster, records));
}

static void
draw_dots(nir_builder *b, struct raster *raster, nir_def *first, nir_def *rows, nir_def *is_ours)
{
   nir_def *ours = nir_ballot(b, 1, 32, is_ours);

   /* Loads from a record may be hoisted, so idle lanes borrow one that was written. */
   nir_push_if(b, nir_i2b(b, ours));
   nir_def *lane = nir_bcsel(b, is_ours, nir_load_subgroup_invocation(b), lowest_lane(b, ours));

   raster->fragment.record = record_address(b, nir_iadd(b, first, lane));
   raster->fragment.y = nir_iand_imm(b, rows, 0xffff);
   mygpu_draw_dots(b, &raster->fragment, &raster->body, is_ours, raster->lanes);
   nir_pop_if(b, NULL);
}

static void
draw_batch(nir_builder *b, struct raster *raster, nir_def *first)
{
   nir_def *count = mygpu_arg(b, launch, count);
   nir_def *number = nir_iadd(b, first, nir_load_subgroup_invocation(b));

   /* The array is padded to a whole batch. */
   nir_def *rows = mygpu_load_input(
      b, nir_iadd(b, mygpu_arg(b, raster, rows), nir_imul_imm(b, number, 4)), 0, 1);
   nir_def *own_row = next_own_row(b, nir_iand_imm(b, rows, 0xffff), raster->lanes);
   nir_def *is_ours =
      nir_iand(b, nir_ult(b, number, count), nir_ult(b, own_row, nir_ushr_imm(b, rows, 16)));

   if (raster->fragment.key->dots && !b->shader->info.fs.needs_quad_helper_invocations) {
      draw_dots(b, raster, first, rows, is_ours);
      return;
   }

   nir_variable *pending = mygpu_variable(b, "pending", nir_ballot(b, 1, 32, is_ours));

   nir_push_loop(b);
   nir_def *lanes = nir_load_var(b, pending);
   nir_break_if(b, nir_ieq_imm(b, lanes, 0));

   nir_def *lane = lowest_lane(b, lanes);

   mygpu_assign(b, pending, nir_ixor(b, lanes, nir_iand(b, lanes, nir_ineg(b, lanes))));
   raster->fragment.record = record_address(b, nir_iadd(b, first, lane));
   draw_record(b, raster, nir_read_invocation(b, rows, lane),
               nir_read_invocation(b, own_row, lane));
   nir_pop_loop(b, NULL);
}

static void
store_samples_passed(nir_builder *b, const struct raster *raster)
{
   nir_def *sum = nir_load_var(b, raster->fragment.samples_passed);

   for (unsigned distance = 1; distance < raster->lanes; distance *= 2)
      sum = nir_iadd(b, sum, nir_shuffle_xor(b, sum, nir_imm_int(b, distance)));

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0));
   nir_def *offset = nir_imul_imm(b, mygpu_block(b), MYGPU_COUNTER_STRIDE);
   mygpu_add_to_counter(b, nir_iadd(b, mygpu_arg(b, raster, samples_passed), offset), sum);
   nir_pop_if(b, NULL);
}

nir_shader *
mygpu_build_raster(const struct mygpu_shader_source *source, const struct mygpu_raster_key *key,
                   unsigned lanes)
{
   struct raster raster = {
      .fragment.key = key,
      .fragment.interpolated_components = source->info->interpolated_components,
      .fragment.outputs.slots = source->info->outputs,
      .lanes = lanes,
   };

   if (key->white_tint)
      mygpu_remove_tint(source->nir);

   nir_builder builder = mygpu_lift_body(source, &raster.body), *b = &builder;

   raster.fragment.lane_x = lane_coordinate(b, 0, lanes);
   raster.lane_y = lane_coordinate(b, 1, lanes);

   struct mygpu_loop batches =
      mygpu_begin_loop(b, nir_imm_int(b, 0), mygpu_arg(b, launch, count), nir_imm_int(b, lanes));

   /* Counted afresh for each batch, whose samples fit 32 bits where a launch's may not. */
   raster.fragment.samples_passed = mygpu_variable(b, "samples_passed", nir_imm_int(b, 0));
   draw_batch(b, &raster, batches.index);
   if (key->count_samples)
      store_samples_passed(b, &raster);
   mygpu_end_loop(b, &batches);

   mygpu_lower_fragment(b->shader, &raster.fragment);
   return mygpu_finish_shader_kernel(b->shader);
}
