/* SPDX-License-Identifier: MIT */

/* Sets a triangle up. */

#include "compiler/nir/nir_builtin_builder.h"

#include "setup_record.h"

static nir_def *
has_area(nir_builder *b, const struct mygpu_planes *planes)
{
   return nir_iand(b, nir_fneu_imm(b, planes->determinant, 0),
                   nir_fisfinite(b, planes->determinant));
}

/* The unit of a polygon offset in a float depth buffer: the last place of the largest depth. */
static nir_def *
float_depth_unit(nir_builder *b, const struct mygpu_planes *planes)
{
   nir_def *largest = nir_imm_float(b, 0);

   for (unsigned i = 0; i < 3; i++)
      largest = nir_fmax(b, largest, nir_fsat(b, nir_fabs(b, planes->depths[i])));
   return nir_fmul_imm(b, nir_iand_imm(b, largest, 0x7f800000), 0x1p-23);
}

static nir_def *
polygon_offset(nir_builder *b, const struct mygpu_planes *planes)
{
   nir_def *gradient = nir_fabs(b, planes->interpolation.depth);
   nir_def *slope = nir_fmax(b, nir_channel(b, gradient, 0), nir_channel(b, gradient, 1));
   nir_def *unit = nir_bcsel(b, nir_i2b(b, mygpu_arg(b, setup, float_depth)),
                             float_depth_unit(b, planes), nir_imm_float(b, 1));
   nir_def *limit = mygpu_arg(b, setup, offset_clamp);

   slope = nir_bcsel(b, has_area(b, planes), slope, nir_imm_float(b, 0));
   nir_def *offset = nir_ffma(b, slope, mygpu_arg(b, setup, offset_scale),
                              nir_fmul(b, unit, mygpu_arg(b, setup, offset_units)));

   offset = nir_bcsel(b, nir_fgt_imm(b, limit, 0), nir_fmin(b, offset, limit), offset);
   return nir_bcsel(b, nir_flt_imm(b, limit, 0), nir_fmax(b, offset, limit), offset);
}

static struct mygpu_facet
find_facet(nir_builder *b, const struct mygpu_setup *setup, const struct mygpu_planes *planes)
{
   nir_def *is_clockwise = nir_fgt_imm(b, planes->determinant, 0);

   return (struct mygpu_facet){
      .is_back = nir_ieq(b, is_clockwise, nir_i2b(b, mygpu_arg(b, setup, front_ccw))),
      .depth_offset = setup->key->offset ? polygon_offset(b, planes) : nir_imm_float(b, 0),
   };
}

nir_def *
mygpu_is_culled(nir_builder *b, nir_def *is_back)
{
   nir_def *face =
      nir_bcsel(b, is_back, nir_imm_int(b, PIPE_FACE_BACK), nir_imm_int(b, PIPE_FACE_FRONT));

   return nir_i2b(b, nir_iand(b, face, mygpu_arg(b, setup, cull_faces)));
}

nir_def *
mygpu_offset_for_kind(nir_builder *b, nir_def *offset, enum mygpu_primitive_kind kind)
{
   nir_def *enabled = nir_test_mask(b, mygpu_arg(b, setup, offset_kinds), BITFIELD_BIT(kind));

   return nir_bcsel(b, enabled, offset, nir_imm_float(b, 0));
}

static void
load_corners(nir_builder *b, const struct mygpu_setup *setup, struct mygpu_clip_vertex clip[3])
{
   for (unsigned i = 0; i < 3; i++)
      clip[i] = mygpu_load_clip_vertex(b, setup->key, setup->primitive.vertices[i]);
}

struct mygpu_facet
mygpu_triangle_facet(nir_builder *b, const struct mygpu_setup *setup)
{
   struct mygpu_clip_vertex clip[3];

   load_corners(b, setup, clip);

   struct mygpu_planes planes = mygpu_homogeneous_planes(b, clip, nir_imm_vec2(b, 0, 0));
   return find_facet(b, setup, &planes);
}

/* Starts an if that the caller ends, in which the triangle is known to show. */
static void
store_if_shown(nir_builder *b, const struct mygpu_setup *setup, struct mygpu_planes *planes,
               nir_def *may_show)
{
   struct mygpu_facet facet = find_facet(b, setup, planes);
   nir_def *faces_us =
      nir_iand(b, has_area(b, planes), nir_inot(b, mygpu_is_culled(b, facet.is_back)));

   nir_push_if(b, nir_iand(b, may_show, faces_us));
   facet.depth_offset = mygpu_offset_for_kind(b, facet.depth_offset, MYGPU_TRIANGLE);
   memcpy(planes->interpolation.vertices, setup->primitive.vertices,
          sizeof(planes->interpolation.vertices));
   mygpu_store_record(b, setup, MYGPU_TRIANGLE, &facet, &planes->interpolation);
}

static nir_def *
corner_arg(nir_builder *b, unsigned offset)
{
   return nir_vec2(b, mygpu_load_arg(b, offset), mygpu_load_arg(b, offset + sizeof(float)));
}

#define box_arg(b, box, corner) \
   corner_arg(b, offsetof(struct mygpu_setup_args, viewport.box[corner]))

static void
setup_clipped(nir_builder *b, const struct mygpu_setup *setup,
              const struct mygpu_clip_vertex clip[3])
{
   nir_def *all_outside =
      nir_iand(b, nir_iand(b, clip[0].outside, clip[1].outside), clip[2].outside);

   nir_push_if(b, nir_ieq_imm(b, all_outside, 0));
   struct mygpu_clipped clipped = mygpu_declare_clipped(b, setup->key);
   mygpu_clip_triangle(b, clip, &clipped);

   /* Planes lose least near their origin. */
   nir_def *corner = mygpu_project(b, mygpu_clipped_position(b, &clipped, nir_imm_int(b, 0))).xy;
   corner = nir_fmin(b, nir_fmax(b, corner, box_arg(b, scissor, 0)), box_arg(b, scissor, 1));

   struct mygpu_planes planes = mygpu_homogeneous_planes(b, clip, corner);
   store_if_shown(b, setup, &planes, nir_uge_imm(b, nir_load_var(b, clipped.count), 3));
   mygpu_store_clipped_outline(b, setup, &clipped, nir_fgt_imm(b, planes.determinant, 0));
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);
}

static void
setup_whole(nir_builder *b, const struct mygpu_setup *setup,
            const struct mygpu_window_vertex window[3])
{
   nir_def *corners[4] = {window[0].xy, window[1].xy, window[2].xy, window[2].xy};
   unsigned count = setup->key->pairs ? 4 : 3;
   nir_def *share = nir_imm_float(b, 0.5);

   if (setup->key->pairs) {
      nir_def *is_joined = mygpu_join_pair(b, setup, corners);

      mygpu_assign(b, setup->is_joined, is_joined);
      share = nir_bcsel(b, is_joined, nir_imm_float(b, 1), share);
   }

   struct mygpu_bounds bounds = mygpu_bound_corners(b, corners, count);
   struct mygpu_planes planes = mygpu_snapped_planes(b, window);

   store_if_shown(b, setup, &planes, bounds.has_samples);
   mygpu_store_outline(b, setup, corners, count, &bounds, nir_fmul(b, planes.determinant, share));
   nir_pop_if(b, NULL);
}

nir_def *
mygpu_is_within_guard_band(nir_builder *b, nir_def *min, nir_def *max)
{
   return nir_ball(b, nir_iand(b, nir_fge(b, min, box_arg(b, unclipped, 0)),
                               nir_fge(b, box_arg(b, unclipped, 1), max)));
}

/* A corner that is NaN may pass, but then the triangle has no area. */
static nir_def *
is_within_guard_band(nir_builder *b, const struct mygpu_window_vertex window[3])
{
   nir_def *min = nir_fmin(b, nir_fmin(b, window[0].xy, window[1].xy), window[2].xy);
   nir_def *max = nir_fmax(b, nir_fmax(b, window[0].xy, window[1].xy), window[2].xy);

   return mygpu_is_within_guard_band(b, min, max);
}

void
mygpu_setup_triangle(nir_builder *b, const struct mygpu_setup *setup)
{
   struct mygpu_clip_vertex clip[3];
   struct mygpu_window_vertex window[3];

   load_corners(b, setup, clip);
   for (unsigned i = 0; i < 3; i++)
      window[i] = mygpu_project_unclipped(b, clip[i].position);

   nir_def *is_whole =
      nir_iand(b, is_within_guard_band(b, window), mygpu_is_within_depth(b, setup->key, clip));

   mygpu_nir_push_rare_if(b, nir_inot(b, is_whole));
   setup_clipped(b, setup, clip);
   nir_push_else(b, NULL);
   setup_whole(b, setup, window);
   nir_pop_if(b, NULL);
}
