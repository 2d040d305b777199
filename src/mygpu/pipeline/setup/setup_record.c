/* SPDX-License-Identifier: MIT */

#include "setup_record.h"

#include "compiler/nir/nir_builtin_builder.h"

#define store_edge(b, edge, field, value) \
   mygpu_store_words(b, edge, offsetof(struct mygpu_edge, field), value)

nir_def *
mygpu_snap(nir_builder *b, nir_def *subpixels)
{
   /* In [2^23, 2^24) floats are one apart, so adding this rounds. */
   const float rounder = 0x1.8p23f;
   const float margin = MYGPU_MAX_WIDTH / 2 + 2;
   bool exact = b->exact;

   b->exact = true;
   nir_def *low = nir_imm_float(b, floorf(MYGPU_GUARD_BAND_MIN - margin) * MYGPU_SUBPIXELS);
   nir_def *high = nir_imm_float(b, ceilf(MYGPU_GUARD_BAND_MAX + margin) * MYGPU_SUBPIXELS);
   nir_def *bounded = nir_fclamp(b, subpixels, low, high);
   nir_def *snapped = nir_fadd_imm(b, nir_fadd_imm(b, bounded, rounder), -rounder);
   b->exact = exact;

   return snapped;
}

struct mygpu_window_vertex
mygpu_project(nir_builder *b, nir_def *position)
{
   nir_def *window[3];
   bool exact = b->exact;

   /* Every copy of this code must put a shared vertex in the same place. */
   b->exact = true;
   nir_def *inverse_w = nir_frcp(b, nir_channel(b, position, 3));
   for (unsigned c = 0; c < 3; c++) {
      window[c] = nir_ffma(b, nir_fmul(b, nir_channel(b, position, c), inverse_w),
                           mygpu_arg(b, setup, scale[c]), mygpu_arg(b, setup, translate[c]));
   }
   nir_def *xy = mygpu_snap(b, nir_fmul_imm(b, nir_vec(b, window, 2), MYGPU_SUBPIXELS));
   b->exact = exact;

   return (struct mygpu_window_vertex){.xy = xy, .depth = window[2], .inverse_w = inverse_w};
}

nir_def *
mygpu_cross2(nir_builder *b, nir_def *first, nir_def *second)
{
   nir_def *ax = nir_channel(b, first, 0), *ay = nir_channel(b, first, 1);
   nir_def *bx = nir_channel(b, second, 0), *by = nir_channel(b, second, 1);
   bool exact = b->exact;

   /* Kahan's method: a fused multiply-add recovers what rounding the product lost. */
   b->exact = true;
   nir_def *product = nir_fmul(b, ay, bx);
   nir_def *lost = nir_ffma(b, nir_fneg(b, ay), bx, product);
   nir_def *cross = nir_fadd(b, nir_ffma(b, ax, by, nir_fneg(b, product)), lost);
   b->exact = exact;

   return cross;
}

struct mygpu_outline
mygpu_begin_outline(nir_builder *b, const struct mygpu_setup *setup, nir_def *is_clockwise)
{
   nir_def *edges = nir_iadd_imm(b, setup->record, offsetof(struct mygpu_record, edges));

   return (struct mygpu_outline){
      .is_clockwise = is_clockwise,
      .next_edge = mygpu_variable(b, "next_edge", edges),
      .min = mygpu_variable(b, "min", nir_imm_vec2(b, 0x1p23, 0x1p23)),
      .max = mygpu_variable(b, "max", nir_imm_vec2(b, -0x1p23, -0x1p23)),
   };
}

void
mygpu_add_edge(nir_builder *b, const struct mygpu_outline *outline, nir_def *from, nir_def *to)
{
   nir_def *edge = nir_load_var(b, outline->next_edge);
   nir_def *descends = nir_flt(b, nir_channel(b, from, 1), nir_channel(b, to, 1));
   nir_def *top = nir_bcsel(b, descends, from, to);
   nir_def *delta = nir_fsub(b, nir_bcsel(b, descends, to, from), top);
   nir_def *dx = nir_f2i32(b, nir_channel(b, delta, 0));
   nir_def *dy = nir_f2i32(b, nir_channel(b, delta, 1));
   nir_def *bottom_rule = mygpu_arg(b, setup, bottom_rule);

   nir_def *from_centre =
      nir_iadd_imm(b, nir_f2i32(b, nir_channel(b, top, 0)), -MYGPU_SUBPIXELS / 2);
   nir_def *slope = nir_fdiv(b, nir_channel(b, delta, 0), nir_channel(b, delta, 1));
   nir_def *x = nir_ffma(b, slope, nir_i2f32(b, bottom_rule), nir_channel(b, top, 0));

   store_edge(b, edge, top, nir_iadd(b, nir_f2i32(b, nir_channel(b, top, 1)), bottom_rule));
   store_edge(b, edge, dx, dx);
   store_edge(b, edge, dy, dy);
   store_edge(b, edge, c, nir_imad(b, from_centre, dy, nir_imul(b, bottom_rule, dx)));
   store_edge(b, edge, x, nir_fmul_imm(b, x, 1.0 / MYGPU_SUBPIXELS));
   store_edge(b, edge, slope, nir_fmul_imm(b, slope, 1.0 / MYGPU_SUBPIXELS));
   store_edge(b, edge, is_right, nir_b2i32(b, nir_ieq(b, descends, outline->is_clockwise)));

   /* The next edge overwrites a horizontal one. */
   nir_def *size = nir_imm_int(b, sizeof(struct mygpu_edge));
   mygpu_assign(b, outline->next_edge,
                nir_iadd(b, edge, nir_bcsel(b, nir_i2b(b, dy), size, nir_imm_int(b, 0))));
   mygpu_assign(b, outline->min, nir_fmin(b, nir_load_var(b, outline->min), from));
   mygpu_assign(b, outline->max, nir_fmax(b, nir_load_var(b, outline->max), from));
}

void
mygpu_add_edges(nir_builder *b, const struct mygpu_outline *outline, nir_def *const *corners,
                unsigned count)
{
   for (unsigned i = 0; i < count; i++)
      mygpu_add_edge(b, outline, corners[i], corners[(i + 1) % count]);
}

/* The first pixel, in x and in y, whose centre is at or past the point. */
static nir_def *
first_pixel_from(nir_builder *b, nir_def *subpixels)
{
   nir_def *rule = nir_vec2(b, nir_imm_int(b, 0), mygpu_arg(b, setup, bottom_rule));
   nir_def *point = nir_iadd(b, nir_f2i32(b, subpixels), rule);

   return nir_ishr_imm(b, nir_iadd_imm(b, point, MYGPU_SUBPIXELS / 2 - 1), MYGPU_SUBPIXEL_BITS);
}

void
mygpu_end_outline(nir_builder *b, const struct mygpu_setup *setup,
                  const struct mygpu_outline *outline)
{
   nir_def *reach = mygpu_arg(b, setup, sample_reach);
   nir_def *first = first_pixel_from(b, nir_fsub(b, nir_load_var(b, outline->min), reach));
   nir_def *end = first_pixel_from(b, nir_fadd(b, nir_load_var(b, outline->max), reach));

   first = nir_imax(b, first,
                    nir_vec2(b, mygpu_arg(b, setup, scissor.x0), mygpu_arg(b, setup, scissor.y0)));
   end = nir_imin(b, end,
                  nir_vec2(b, mygpu_arg(b, setup, scissor.x1), mygpu_arg(b, setup, scissor.y1)));

   nir_def *rows =
      nir_ior(b, nir_channel(b, first, 1), nir_ishl_imm(b, nir_channel(b, end, 1), 16));
   mygpu_assign(b, setup->rows,
                nir_bcsel(b, nir_ball(b, nir_ilt(b, first, end)), rows, nir_imm_int(b, 0)));
   mygpu_store_field(b, setup, edges_end, nir_load_var(b, outline->next_edge));
}

static nir_def *
load_layer(nir_builder *b, nir_def *vertex)
{
   /* With no such output the offset is 0, and so is the last layer. */
   nir_def *layer =
      mygpu_load_input(b, nir_iadd(b, vertex, mygpu_arg(b, setup, layer_offset)), 0, 1);

   return nir_umin(b, layer, mygpu_arg(b, setup, last_layer));
}

void
mygpu_store_record(nir_builder *b, const struct mygpu_setup *setup, enum mygpu_primitive_kind kind,
                   const struct mygpu_facet *facet, const struct mygpu_interpolation *interpolation)
{
   const struct mygpu_primitive *primitive = &setup->primitive;
   nir_def *provoking =
      primitive->vertices[setup->key->assembly.first_provokes ? 0 : primitive->vertex_count - 1];
   nir_def *depth = nir_fadd(b, nir_channel(b, interpolation->depth, 2), facet->depth_offset);

   mygpu_store_field(b, setup, vertices, nir_vec(b, (nir_def **)interpolation->vertices, 3));
   mygpu_store_field(b, setup, provoking_vertex, provoking);
   mygpu_store_field(b, setup, id, primitive->id);
   mygpu_store_field(b, setup, layer, load_layer(b, provoking));
   mygpu_store_field(b, setup, is_back, nir_b2i32(b, facet->is_back));
   mygpu_store_field(b, setup, kind, nir_imm_int(b, kind));
   mygpu_store_field(b, setup, origin,
                     nir_fmul_imm(b, interpolation->origin, 1.0 / MYGPU_SUBPIXELS));
   mygpu_store_field(b, setup, weight[0], interpolation->weight[0]);
   mygpu_store_field(b, setup, weight[1], interpolation->weight[1]);
   mygpu_store_field(b, setup, inverse_w, interpolation->inverse_w);
   mygpu_store_field(b, setup, depth, nir_vector_insert_imm(b, interpolation->depth, depth, 2));
}
