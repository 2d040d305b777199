/* SPDX-License-Identifier: MIT */

/*
 * The raster kernel. Each block owns every so-manyth band of the framebuffer's rows, and goes
 * through the primitives in order, so pixels are blended in order with no atomics and no lists:
 *
 *    for each group of records, one a lane, that reaches a band of ours
 *       for each large primitive, or warp of pixels of small ones
 *          for each row of stamps in our bands
 *             for each stamp between the row's edges
 *
 * With a long shader, the pixels of small primitives pass once through the inner loops, so that it
 * is there once. A short one has a second copy for them, with nothing round it.
 */

#include "raster_private.h"

struct raster {
   struct mygpu_pixel_program program;

   unsigned lanes;
};

/* What the loops over rows and stamps are to draw. */
struct turn {
   nir_variable *record;
   struct raster_row row;
   /* Of a large primitive: its record as the whole warp has it, and its own rows. Else 0. */
   nir_variable *large_record;
   nir_variable *next_row, *end_row;
};

static unsigned
stamp_width(const struct raster *raster)
{
   return raster->lanes / mygpu_stamp_rows(raster->lanes);
}

/* A lane's place in the stamp. With quads, x is in bits 0, 2 and 4 of its number, and y in 1 and 3.
 */
static nir_def *
lane_coordinate(nir_builder *b, const struct raster *raster, unsigned axis)
{
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *coordinate = nir_imm_int(b, 0);

   if (!raster->program.on_quads)
      return axis ? nir_udiv_imm(b, lane, stamp_width(raster))
                  : nir_umod_imm(b, lane, stamp_width(raster));

   for (unsigned bit = 0; 1u << (2 * bit + axis) < raster->lanes; bit++) {
      coordinate =
         nir_ior(b, coordinate, nir_iand_imm(b, nir_ushr_imm(b, lane, bit + axis), 1 << bit));
   }
   return coordinate;
}

/* Multiples of a subpixel this small are exact, so a pixel's position does not depend on its lane.
 */
static nir_def *
from_origin(nir_builder *b, nir_def *record, nir_def *pixel, unsigned axis)
{
   nir_def *origin = mygpu_record_field(b, record, origin[axis]);

   /* Nor may the shader's arithmetic reach into this, which differs between its copies. */
   b->exact = true;
   nir_def *position = nir_fadd(b, nir_i2f32(b, pixel), nir_fsub_imm(b, 0.5, origin));
   b->exact = false;
   return position;
}

static struct mygpu_pixel
first_pixel(nir_builder *b, nir_def *record, const struct raster_row *row)
{
   struct mygpu_pixel pixel = {record, nir_load_var(b, row->start), nir_load_var(b, row->y)};

   pixel.position[0] = from_origin(b, record, pixel.x, 0);
   pixel.position[1] = from_origin(b, record, pixel.y, 1);
   return pixel;
}

static void
draw_cells(nir_builder *b, const struct raster *raster, const struct turn *turn)
{
   struct raster_spans spans = mygpu_load_spans(b, &turn->row);

   nir_push_if(b, nir_ine(b, spans.start, spans.end));
   struct mygpu_pixel pixel = first_pixel(b, nir_load_var(b, turn->record), &turn->row);
   pixel.inside = mygpu_samples_inside(b, &raster->program, &spans, pixel.x);
   mygpu_run_pixel_program(b, &raster->program, &pixel);
   nir_pop_if(b, NULL);
}

static void
draw_stamps(nir_builder *b, const struct raster *raster, nir_def *record,
            const struct raster_row *row)
{
   struct raster_spans spans = mygpu_load_spans(b, row);
   struct mygpu_pixel pixel = first_pixel(b, record, row);
   nir_variable *position = mygpu_variable(b, "x", pixel.position[0]);
   struct mygpu_loop stamps =
      mygpu_begin_loop(b, spans.start, spans.end, nir_imm_int(b, stamp_width(raster)));

   pixel.x = stamps.index;
   pixel.position[0] = nir_load_var(b, position);
   pixel.inside = mygpu_samples_inside(b, &raster->program, &spans, pixel.x);
   mygpu_run_pixel_program(b, &raster->program, &pixel);

   mygpu_assign(b, position, nir_fadd_imm(b, pixel.position[0], stamp_width(raster)));
   mygpu_end_loop(b, &stamps);
}

static void
draw_turn(nir_builder *b, const struct raster *raster, const struct turn *turn, bool is_large)
{
   nir_def *large_record = nir_load_var(b, turn->large_record);
   nir_def *end_row = nir_load_var(b, turn->end_row);

   nir_def *record = nir_load_var(b, turn->record);

   nir_push_loop(b);
   nir_def *row = nir_load_var(b, turn->next_row);

   nir_push_if(b, is_large ? nir_imm_true(b) : nir_i2b(b, large_record));
   nir_def *own_row = nir_iadd(b, row, lane_coordinate(b, raster, 1));
   nir_def *y = mygpu_own_row(b, own_row);
   struct raster_spans spans =
      mygpu_stamp_spans(b, &raster->program, large_record, y, nir_ult(b, own_row, end_row));
   spans.start = nir_iadd(b, spans.start, lane_coordinate(b, raster, 0));
   mygpu_assign_row(b, &turn->row, y, &spans);
   nir_pop_if(b, NULL);

   draw_stamps(b, raster, record, &turn->row);

   row = nir_iadd_imm(b, row, mygpu_stamp_rows(raster->lanes));
   mygpu_assign(b, turn->next_row, row);
   nir_break_if(b, nir_uge(b, row, end_row));
   nir_pop_loop(b, NULL);
}

static struct turn
declare_turn(nir_builder *b, const struct raster *raster)
{
   nir_def *zero = nir_imm_int(b, 0);

   return (struct turn){
      .record = mygpu_variable(b, "record", nir_undef(b, 1, 32)),
      .row = mygpu_declare_row(b, &raster->program),
      .large_record = mygpu_variable(b, "large_record", zero),
      .next_row = mygpu_variable(b, "next_row", zero),
      .end_row = mygpu_variable(b, "end_row", zero),
   };
}

static void
take_large(nir_builder *b, const struct raster_group *group, nir_def *lane, const struct turn *turn)
{
   nir_def *record = raster_record(b, group, lane);

   mygpu_assign(b, turn->record, record);
   mygpu_assign(b, turn->large_record, record);
   mygpu_assign(b, turn->next_row, nir_read_invocation(b, group->first_row, lane));
   mygpu_assign(b, turn->end_row, nir_read_invocation(b, group->end_row, lane));
}

static struct raster_group
find_own_rows(nir_builder *b, const struct raster *raster, nir_def *first, nir_def *rows)
{
   unsigned odd = raster->program.on_quads;
   nir_def *first_y = nir_iand_imm(b, rows, MYGPU_ROWS_FIRST);
   nir_def *last_y =
      nir_ior_imm(b, nir_iadd(b, first_y, nir_ushr_imm(b, rows, MYGPU_ROWS_MORE_SHIFT)), odd);

   return (struct raster_group){
      .first = first,
      .first_row = mygpu_own_rows_before(b, nir_iand_imm(b, first_y, ~odd)),
      .end_row = mygpu_own_rows_before(b, nir_iadd_imm(b, last_y, 1)),
   };
}

/* A warp that is one quad is full already. */
static bool
packs(const struct raster *raster)
{
   return raster->lanes > 4 || !raster->program.on_quads;
}

/* The first of the large lanes, or with none the last lane. */
static nir_def *
next_stop(nir_builder *b, const struct raster *raster, nir_def *large)
{
   return mygpu_lowest_lane(b, nir_ior_imm(b, large, 1u << (raster->lanes - 1)));
}

static void
draw_group_with_copies(nir_builder *b, const struct raster *raster,
                       const struct raster_packer *packer, nir_variable *pending)
{
   nir_push_loop(b);
   nir_def *large = nir_load_var(b, pending), *stop = next_stop(b, raster, large);
   struct turn turn;

   if (packs(raster)) {
      nir_def *end = nir_read_invocation(b, packer->row_sums, stop);

      nir_push_loop(b);
      nir_break_if(b, nir_uge(b, nir_load_var(b, packer->next_row), end));
      mygpu_deal_rows(b, packer, end);

      nir_push_loop(b);
      nir_break_if(b, nir_inot(b, mygpu_has_cells(b, packer)));
      turn = declare_turn(b, raster);
      mygpu_take_cells(b, packer, turn.record, &turn.row);
      draw_cells(b, raster, &turn);
      nir_pop_loop(b, NULL);
      nir_pop_loop(b, NULL);
      mygpu_assign(b, packer->next_row, end);
   }

   nir_break_if(b, nir_ieq_imm(b, large, 0));
   turn = declare_turn(b, raster);
   take_large(b, packer->group, stop, &turn);
   draw_turn(b, raster, &turn, true);
   mygpu_assign(b, pending, nir_iand(b, large, nir_iadd_imm(b, large, -1)));
   nir_pop_loop(b, NULL);
}

static void
draw_group_in_turns(nir_builder *b, const struct raster *raster, const struct raster_packer *packer,
                    nir_variable *pending)
{
   nir_push_loop(b);
   struct turn turn = declare_turn(b, raster);
   nir_def *large = nir_load_var(b, pending), *stop = next_stop(b, raster, large);
   nir_def *end = nir_read_invocation(b, packer->row_sums, stop);

   nir_push_loop(b);
   nir_break_if(b, mygpu_has_cells(b, packer));
   nir_break_if(b, nir_uge(b, nir_load_var(b, packer->next_row), end));
   mygpu_deal_rows(b, packer, end);
   nir_pop_loop(b, NULL);

   nir_push_if(b, mygpu_has_cells(b, packer));
   mygpu_take_cells(b, packer, turn.record, &turn.row);
   nir_push_else(b, NULL);
   nir_break_if(b, nir_ieq_imm(b, large, 0));
   take_large(b, packer->group, stop, &turn);
   mygpu_assign(b, packer->next_row, end);
   mygpu_assign(b, pending, nir_iand(b, large, nir_iadd_imm(b, large, -1)));
   nir_pop_if(b, NULL);

   draw_turn(b, raster, &turn, false);
   nir_pop_loop(b, NULL);
}

/* Packing pays only when there is another primitive to share the warp with. */
static nir_def *
choose_packed(nir_builder *b, nir_def *rows, nir_def *is_ours)
{
   nir_def *is_small =
      nir_iand(b, is_ours, nir_ilt_imm(b, nir_imul_imm(b, rows, (1u << 31) / MYGPU_ROWS_SMALL), 0));
   nir_def *small = nir_ballot(b, 1, 32, is_small);

   return nir_iand(b, is_small, nir_i2b(b, nir_iand(b, small, nir_iadd_imm(b, small, -1))));
}

static void
draw_group(nir_builder *b, const struct raster *raster, nir_def *first, nir_def *rows,
           nir_def *is_ours)
{
   struct raster_group group = find_own_rows(b, raster, first, rows);
   struct raster_packer packer = {&raster->program, &group, raster->lanes};
   nir_def *is_packed = packs(raster) ? choose_packed(b, rows, is_ours) : nir_imm_false(b);
   nir_variable *large = mygpu_variable(
      b, "large", nir_ballot(b, 1, 32, nir_iand(b, is_ours, nir_inot(b, is_packed))));

   if (packs(raster))
      mygpu_begin_packing(b, &packer, is_packed);

   if (raster->program.is_short || !packs(raster))
      draw_group_with_copies(b, raster, &packer, large);
   else
      draw_group_in_turns(b, raster, &packer, large);
}

static void
store_count(nir_builder *b, const struct raster *raster, enum mygpu_raster_count which)
{
   nir_def *sum =
      mygpu_running_sum(b, nir_load_var(b, raster->program.counts[which]), raster->lanes);

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), raster->lanes - 1));
   nir_def *offset = nir_imul_imm(b, mygpu_block(b), MYGPU_COUNTER_STRIDE);
   mygpu_add_to_counter(b, nir_iadd(b, mygpu_arg(b, raster, counters[which]), offset), sum);
   nir_pop_if(b, NULL);
}

/* The search through the records. */
struct scan {
   /* In the array of rows. */
   nir_variable *offset;
   nir_variable *rows;
   nir_variable *is_ours;
};

/* Stops at a group that reaches our bands, and says whether there was one. */
static nir_def *
find_group(nir_builder *b, const struct scan *scan, unsigned lanes)
{
   nir_def *size = nir_imul_imm(b, mygpu_arg(b, launch, count), sizeof(uint32_t));
   nir_def *own = nir_imul_imm(b, nir_load_subgroup_invocation(b), sizeof(uint32_t));
   struct mygpu_loop groups = mygpu_begin_loop(b, nir_load_var(b, scan->offset), size,
                                               nir_imm_int(b, lanes * sizeof(uint32_t)));

   /* The array is padded to a whole group. */
   nir_def *rows = mygpu_load_input(
      b, nir_iadd(b, groups.index, nir_iadd(b, mygpu_arg(b, raster, rows), own)), 0, 1);
   nir_def *is_ours =
      nir_iand(b, nir_ilt(b, groups.index, nir_isub(b, size, own)), mygpu_owns_any_row(b, rows));

   mygpu_assign(b, scan->rows, rows);
   mygpu_assign(b, scan->is_ours, nir_b2i32(b, is_ours));
   nir_break_if(b, nir_vote_any(b, 1, is_ours));
   mygpu_end_loop(b, &groups);

   mygpu_assign(b, scan->offset, nir_load_var(b, groups.counter));
   return nir_ult(b, nir_load_var(b, scan->offset), size);
}

static void
draw_records(nir_builder *b, const struct raster *raster)
{
   struct scan scan = {
      .offset = mygpu_variable(b, "offset", nir_imm_int(b, 0)),
      .rows = mygpu_variable(b, "rows", nir_undef(b, 1, 32)),
      .is_ours = mygpu_variable(b, "is_ours", nir_undef(b, 1, 32)),
   };

   /* What leaves the loop stays inside the if, so a block with no work ends at once. */
   nir_push_if(b, find_group(b, &scan, raster->lanes));
   nir_push_loop(b);
   nir_def *offset = nir_load_var(b, scan.offset);

   /* Counted afresh for each group, whose samples fit 32 bits where a launch's may not. */
   u_foreach_bit(which, raster->program.key->counts)
      mygpu_assign(b, raster->program.counts[which], nir_imm_int(b, 0));
   draw_group(b, raster, nir_udiv_imm(b, offset, sizeof(uint32_t)), nir_load_var(b, scan.rows),
              nir_i2b(b, nir_load_var(b, scan.is_ours)));
   u_foreach_bit(which, raster->program.key->counts)
      store_count(b, raster, which);

   mygpu_assign(b, scan.offset, nir_iadd_imm(b, offset, raster->lanes * sizeof(uint32_t)));
   mygpu_assign(b, scan.rows, nir_undef(b, 1, 32));
   mygpu_assign(b, scan.is_ours, nir_undef(b, 1, 32));
   nir_break_if(b, nir_inot(b, find_group(b, &scan, raster->lanes)));
   nir_pop_loop(b, NULL);
   nir_pop_if(b, NULL);
}

nir_shader *
mygpu_build_raster(const struct mygpu_shader_source *source, const struct mygpu_raster_key *key,
                   unsigned lanes)
{
   struct raster raster = {.lanes = lanes};
   nir_builder b = mygpu_build_pixel_program(source, key, lanes, &raster.program);

   draw_records(&b, &raster);
   mygpu_drop_pixel_program(&b, &raster.program);
   return b.shader;
}
