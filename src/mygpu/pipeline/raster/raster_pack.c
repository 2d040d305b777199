/* SPDX-License-Identifier: MIT */

/*
 * Small primitives would leave most of a stamp idle, so they fill the warp together. Their rows are
 * laid end to end and dealt to the lanes, which find the spans. Then so are the cells of those
 * spans.
 */

#include "raster_private.h"

void
mygpu_begin_packing(nir_builder *b, struct raster_packer *packer, nir_def *is_small)
{
   const struct raster_group *group = packer->group;
   nir_def *zero = nir_imm_int(b, 0);

   nir_push_if(b, nir_vote_any(b, 1, is_small));
   nir_def *rows = nir_bcsel(b, is_small, nir_isub(b, group->end_row, group->first_row), zero);
   nir_def *sums = mygpu_running_sum(b, rows, packer->lanes);
   nir_pop_if(b, NULL);

   packer->row_sums = nir_if_phi(b, sums, zero);
   packer->next_row = mygpu_variable(b, "next_row", zero);
   packer->record = mygpu_variable(b, "record", nir_undef(b, 1, 32));
   packer->row = mygpu_declare_row(b, packer->program);
   packer->cell_sums = mygpu_variable(b, "cell_sums", nir_undef(b, 1, 32));
   packer->next_cell = mygpu_variable(b, "next_cell", zero);
   packer->cells = mygpu_variable(b, "cells", zero);
}

static unsigned
cell_width(const struct raster_packer *packer)
{
   return packer->program->on_quads ? 2 : 1;
}

void
mygpu_deal_rows(nir_builder *b, const struct raster_packer *packer, nir_def *end)
{
   nir_def *first = nir_load_var(b, packer->next_row);
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *number = nir_iadd(b, first, lane);
   nir_def *has_row = nir_ult(b, number, end);

   /* An idle lane repeats a row, so that its loads are of a record that was written. */
   number = nir_iadd(b, first, nir_bcsel(b, has_row, lane, nir_imm_int(b, 0)));

   nir_def *holder = mygpu_lane_holding(b, packer->row_sums, number, packer->lanes);
   nir_def *offset = nir_shuffle(b, nir_isub(b, packer->group->end_row, packer->row_sums), holder);
   nir_def *record = raster_record(b, packer->group, holder);
   nir_def *y = mygpu_own_row(b, nir_iadd(b, number, offset));
   struct raster_spans spans = mygpu_lane_spans(b, packer->program, record, y);

   /* The upper of two rows stands for their quads. */
   nir_def *counts = nir_iand(b, has_row, nir_ilt(b, spans.start, spans.end));
   if (packer->program->on_quads)
      counts = nir_iand(b, counts, nir_inot(b, nir_test_mask(b, lane, 1)));

   nir_def *cells = nir_udiv_imm(b, nir_isub(b, spans.end, spans.start), cell_width(packer));
   nir_def *sums =
      mygpu_running_sum(b, nir_bcsel(b, counts, cells, nir_imm_int(b, 0)), packer->lanes);

   /* Where cell 0 would be if the span reached back to it. */
   spans.start = nir_isub(b, spans.end, nir_imul_imm(b, sums, cell_width(packer)));

   mygpu_assign_row(b, &packer->row, y, &spans);
   mygpu_assign(b, packer->record, record);
   mygpu_assign(b, packer->cell_sums, sums);
   mygpu_assign(b, packer->next_cell, nir_imm_int(b, 0));
   mygpu_assign(b, packer->cells, nir_read_invocation(b, sums, nir_imm_int(b, packer->lanes - 1)));
   mygpu_assign(b, packer->next_row, nir_iadd_imm(b, first, packer->lanes));
}

nir_def *
mygpu_has_cells(nir_builder *b, const struct raster_packer *packer)
{
   return nir_ult(b, nir_load_var(b, packer->next_cell), nir_load_var(b, packer->cells));
}

/*
 * Each lane writes its number at its pixel's place in a table, which repeats across the
 * framebuffer. One that reads another number back may share its pixel.
 */
static nir_def *
find_suspects(nir_builder *b, nir_def *x, nir_def *y, nir_def *is_active, unsigned lanes)
{
   unsigned side = mygpu_claims_side(lanes);
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *table =
      nir_iadd(b, mygpu_arg(b, raster, claims), nir_imul_imm(b, mygpu_block(b), side * side));
   nir_def *place = nir_iadd(b, nir_iand_imm(b, x, side - 1),
                             nir_imul_imm(b, nir_iand_imm(b, y, side - 1), side));
   nir_def *address = nir_iadd(b, table, place);

   nir_push_if(b, is_active);
   mygpu_store_element(b, address, 1, lane);
   nir_pop_if(b, NULL);

   /* Idle lanes repeat the first cell, so they too read what was just written. */
   nir_def *lost = nir_ine(b, mygpu_load_element(b, address, 1), lane);
   return nir_ballot(b, 1, 32, nir_iand(b, lost, is_active));
}

/* How many lanes come before the first whose pixel an earlier one has. */
static nir_def *
count_distinct(nir_builder *b, nir_def *x, nir_def *y, nir_def *is_active, unsigned lanes)
{
   nir_def *suspects = find_suspects(b, x, y, is_active, lanes);
   nir_variable *count = mygpu_variable(b, "distinct", nir_imm_int(b, lanes));

   mygpu_nir_push_rare_if(b, nir_i2b(b, suspects));
   nir_def *pixel = nir_ior(b, x, nir_ishl_imm(b, y, 16));
   nir_variable *pending = mygpu_variable(b, "suspects", suspects);

   nir_push_loop(b);
   nir_def *left = nir_load_var(b, pending);
   nir_def *suspect = nir_read_invocation(b, pixel, mygpu_lowest_lane(b, left));
   nir_def *same = nir_ballot(b, 1, 32, nir_iand(b, nir_ieq(b, pixel, suspect), is_active));
   nir_def *later = nir_iand(b, same, nir_iadd_imm(b, same, -1));

   /* With no later lane, the lowest is a huge number. */
   mygpu_assign(b, count, nir_umin(b, nir_load_var(b, count), mygpu_lowest_lane(b, later)));
   left = nir_iand(b, left, nir_inot(b, same));
   mygpu_assign(b, pending, left);
   nir_break_if(b, nir_ieq_imm(b, left, 0));
   nir_pop_loop(b, NULL);
   nir_pop_if(b, NULL);

   return nir_load_var(b, count);
}

void
mygpu_take_cells(nir_builder *b, const struct raster_packer *packer, nir_variable *record,
                 const struct raster_row *row)
{
   unsigned width = cell_width(packer), cell_lanes = width * width;
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *first = nir_load_var(b, packer->next_cell);
   nir_def *cell = nir_udiv_imm(b, lane, cell_lanes);
   nir_def *is_active = nir_ult(b, nir_iadd(b, first, cell), nir_load_var(b, packer->cells));
   nir_def *number = nir_iadd(b, first, nir_bcsel(b, is_active, cell, nir_imm_int(b, 0)));

   struct raster_spans spans = mygpu_load_spans(b, &packer->row);
   nir_def *holder =
      mygpu_lane_holding(b, nir_load_var(b, packer->cell_sums), number, packer->lanes);
   nir_def *x = nir_iadd(b, nir_shuffle(b, spans.start, holder), nir_imul_imm(b, number, width));

   mygpu_assign(b, record, nir_shuffle(b, nir_load_var(b, packer->record), holder));
   if (packer->program->on_quads) {
      x = nir_iadd(b, x, nir_iand_imm(b, lane, 1));
      holder = nir_iadd(b, holder, nir_iand_imm(b, nir_ushr_imm(b, lane, 1), 1));
   }
   if (spans.left) {
      spans.left = nir_shuffle(b, spans.left, holder);
      spans.width = nir_shuffle(b, spans.width, holder);
   }

   /* A pixel that comes again waits for the next turn, with all that follow it. */
   nir_def *y = nir_shuffle(b, nir_load_var(b, packer->row.y), holder);
   nir_def *taken = count_distinct(b, x, y, is_active, packer->lanes);

   spans.start = x;
   spans.end = nir_iadd(b, x, nir_b2i32(b, nir_iand(b, is_active, nir_ult(b, lane, taken))));
   mygpu_assign_row(b, row, y, &spans);
   mygpu_assign(b, packer->next_cell, nir_iadd(b, first, nir_udiv_imm(b, taken, cell_lanes)));
}
