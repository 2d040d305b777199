/* SPDX-License-Identifier: MIT */

/* The framebuffer's bands of rows are dealt out to their owners in turn, one owner a block. */

#include "raster_private.h"

#define band_arg(b, field) mygpu_arg(b, raster, bands.field)

static nir_def *
owner(nir_builder *b)
{
   return nir_iadd(b, mygpu_block(b), mygpu_arg(b, raster, first_owner));
}

static nir_def *
first_own_row(nir_builder *b)
{
   return nir_ishl(b, owner(b), band_arg(b, rows_log2));
}

nir_def *
mygpu_owns_any_row(nir_builder *b, nir_def *rows)
{
   nir_def *last_in_band = nir_iadd_imm(b, band_arg(b, rows), -1);
   nir_def *own_end = nir_iadd(b, first_own_row(b), last_in_band);
   nir_def *to_own_end = nir_iand(b, nir_isub(b, own_end, rows), band_arg(b, period_mask));

   return nir_ige(b, nir_ishr_imm(b, rows, MYGPU_ROWS_MORE_SHIFT),
                  nir_isub(b, to_own_end, last_in_band));
}

nir_def *
mygpu_own_rows_before(nir_builder *b, nir_def *y)
{
   nir_def *from_own = nir_isub(b, y, first_own_row(b));
   nir_def *periods = nir_ishr(b, from_own, band_arg(b, period_log2));
   nir_def *rest = nir_iand(b, from_own, band_arg(b, period_mask));

   return nir_iadd(b, nir_ishl(b, periods, band_arg(b, rows_log2)),
                   nir_umin(b, rest, band_arg(b, rows)));
}

nir_def *
mygpu_own_row(nir_builder *b, nir_def *number)
{
   return nir_imad(b, nir_ushr(b, number, band_arg(b, rows_log2)), band_arg(b, gap),
                   nir_iadd(b, number, first_own_row(b)));
}
