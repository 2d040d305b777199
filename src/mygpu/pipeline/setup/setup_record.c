/* SPDX-License-Identifier: MIT */

#include "setup_record.h"

#include "compiler/nir/nir_builtin_builder.h"

static nir_def *
bring_within_reach(nir_builder *b, nir_def *subpixels)
{
   const float margin = MYGPU_MAX_WIDTH / 2 + 2;
   nir_def *low = nir_imm_float(b, floorf(MYGPU_GUARD_BAND_MIN - margin) * MYGPU_SUBPIXELS);
   nir_def *high = nir_imm_float(b, ceilf(MYGPU_GUARD_BAND_MAX + margin) * MYGPU_SUBPIXELS);
   bool exact = b->exact;

   b->exact = true;
   subpixels = nir_fclamp(b, subpixels, low, high);
   b->exact = exact;
   return subpixels;
}

nir_def *
mygpu_snap(nir_builder *b, nir_def *subpixels)
{
   bool exact = b->exact;

   b->exact = true;
   nir_def *rounded = nir_fadd_imm(b, bring_within_reach(b, subpixels), MYGPU_SNAPPER);
   rounded = nir_fadd_imm(b, rounded, -MYGPU_SNAPPER);
   b->exact = exact;
   return rounded;
}

struct mygpu_window_vertex
mygpu_project_unclipped(nir_builder *b, nir_def *position)
{
   nir_def *xy[2];
   bool exact = b->exact;

   /* Every copy of this code must put a shared vertex in the same place. */
   b->exact = true;
   nir_def *inverse_w = nir_frcp(b, nir_channel(b, position, 3));
   nir_def *device = nir_fmul(b, position, inverse_w);
   for (unsigned c = 0; c < 2; c++) {
      xy[c] =
         nir_ffma(b, nir_channel(b, device, c), mygpu_arg(b, setup, viewport.subpixel_scale[c]),
                  mygpu_arg(b, setup, viewport.subpixel_translate[c]));
   }

   struct mygpu_window_vertex window = {
      .xy = nir_fadd_imm(b, nir_vec(b, xy, 2), -MYGPU_SNAPPER),
      .depth = nir_ffma(b, nir_channel(b, device, 2), mygpu_arg(b, setup, viewport.scale[2]),
                        mygpu_arg(b, setup, viewport.translate[2])),
      .inverse_w = inverse_w,
   };
   b->exact = exact;
   return window;
}

struct mygpu_window_vertex
mygpu_project(nir_builder *b, nir_def *position)
{
   struct mygpu_window_vertex window = mygpu_project_unclipped(b, position);

   window.xy = bring_within_reach(b, window.xy);
   return window;
}

static nir_def *
load_layer(nir_builder *b, nir_def *vertex)
{

   nir_def *layer =
      mygpu_load_input(b, nir_iadd(b, vertex, mygpu_arg(b, setup, layer_offset)), 0, 1);

   return nir_umin(b, layer, mygpu_arg(b, setup, last_layer));
}

void
mygpu_store_record(nir_builder *b, const struct mygpu_setup *setup, enum mygpu_primitive_kind kind,
                   const struct mygpu_facet *facet, const struct mygpu_interpolation *interpolation)
{
   const struct mygpu_primitive *primitive = &setup->primitive;
   nir_def *provoking = mygpu_provoking_vertex(setup);

   mygpu_store_field(b, setup, vertices, nir_vec(b, (nir_def **)interpolation->vertices, 3));
   mygpu_store_field(b, setup, provoking_vertex, provoking);
   mygpu_store_field(b, setup, id, primitive->id);
   if (setup->key->layered)
      mygpu_store_field(b, setup, layer, load_layer(b, provoking));
   mygpu_store_field(b, setup, is_back, nir_b2i32(b, facet->is_back));
   mygpu_store_field(b, setup, kind, nir_imm_int(b, kind));
   mygpu_store_field(b, setup, origin,
                     nir_fmul_imm(b, interpolation->origin, 1.0 / MYGPU_SUBPIXELS));
   mygpu_store_field(b, setup, weight[0], interpolation->weight[0]);
   mygpu_store_field(b, setup, weight[1], interpolation->weight[1]);
   if (!setup->key->affine)
      mygpu_store_field(b, setup, inverse_w, interpolation->inverse_w);
   mygpu_store_field(b, setup, depth, interpolation->depth);
   if (setup->key->offset)
      mygpu_store_field(b, setup, depth_offset, facet->depth_offset);
}
