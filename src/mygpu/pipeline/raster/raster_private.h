/* SPDX-License-Identifier: MIT */

/* What the parts of the raster kernel share. */

#pragma once

#include "mygpu/pipeline/fragment/fragment_program.h"
#include "mygpu/pipeline/kernel/kernel_lanes.h"

/* A record for each lane. */
struct raster_group {
   /* The number of lane 0's. */
   nir_def *first;
   /* Its rows that the block owns, counting only such rows. */
   nir_def *first_row, *end_row;
};

/* The pixels of a row that a polygon covers. */
struct raster_spans {
   /* Those to visit. Where the shader runs on quads, they are whole ones. */
   nir_def *start, *end;
   /* Those that each sample position covers; NULL if that is all that are visited. */
   nir_def *left, *width;
};

/* The same as variables, with the row. */
struct raster_row {
   nir_variable *y, *start, *end, *left, *width;
};

static inline nir_def *
raster_record(nir_builder *b, const struct raster_group *group, nir_def *lane)
{
   return nir_imad(b, nir_iadd(b, group->first, lane), mygpu_arg(b, raster, record_size),
                   mygpu_arg(b, raster, records));
}

/* raster_bands.c. The rows are as in mygpu_setup_args. */
nir_def *mygpu_owns_any_row(nir_builder *b, nir_def *rows);
nir_def *mygpu_own_rows_before(nir_builder *b, nir_def *y);
nir_def *mygpu_own_row(nir_builder *b, nir_def *number);

/* raster_spans.c */

/* For lanes that lie in a stamp, and have one record. The last stamp may run past its rows. */
struct raster_spans mygpu_stamp_spans(nir_builder *b, const struct mygpu_pixel_program *program,
                                      nir_def *record, nir_def *y, nir_def *has_row);

/* For lanes that each have a row of a small primitive. With quads, lanes pair up as the rows do. */
struct raster_spans mygpu_lane_spans(nir_builder *b, const struct mygpu_pixel_program *program,
                                     nir_def *record, nir_def *y);

struct raster_row mygpu_declare_row(nir_builder *b, const struct mygpu_pixel_program *program);
void mygpu_assign_row(nir_builder *b, const struct raster_row *row, nir_def *y,
                      const struct raster_spans *spans);
struct raster_spans mygpu_load_spans(nir_builder *b, const struct raster_row *row);

/* A bit for each of the framebuffer's samples in the lane's pixel that lies in its span. */
nir_def *mygpu_samples_inside(nir_builder *b, const struct mygpu_pixel_program *program,
                              const struct raster_spans *spans, nir_def *x);

/* raster_pack.c */

/* Hands out the pixels of a group's small primitives. With quads, a cell is one; else a pixel. */
struct raster_packer {
   const struct mygpu_pixel_program *program;
   const struct raster_group *group;
   unsigned lanes;

   /* The rows of the small primitives, end to end. */
   nir_def *row_sums;
   nir_variable *next_row;

   /* A lane's worth of those rows, and their cells, end to end. */
   nir_variable *record;
   struct raster_row row;
   nir_variable *cell_sums;
   nir_variable *next_cell, *cells;
};

void mygpu_begin_packing(nir_builder *b, struct raster_packer *packer, nir_def *is_small);

/* Deals the next rows before an end, once the last ones' cells are taken. next_row may pass it. */
void mygpu_deal_rows(nir_builder *b, const struct raster_packer *packer, nir_def *end);

nir_def *mygpu_has_cells(nir_builder *b, const struct raster_packer *packer);

/* Gives each lane its record, and a span of one pixel or none. No two lanes get the same pixel. */
void mygpu_take_cells(nir_builder *b, const struct raster_packer *packer, nir_variable *record,
                      const struct raster_row *row);
