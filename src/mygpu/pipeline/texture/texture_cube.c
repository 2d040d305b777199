/* SPDX-License-Identifier: MIT */

/* Cube maps: choosing a face, and finding the texel across a face's edge. */

#include "mygpu/pipeline/kernel/kernel_table.h"
#include "texture_private.h"

/* Signed axes; the negative of each points the other way. */
enum {
   X = 1,
   Y,
   Z
};

/* The directions of each face's s, t and outward normal. */
static const int8_t face_axes[6][3] = {
   {-Z, -Y, X}, {Z, -Y, -X}, {X, Z, Y}, {X, -Z, -Y}, {X, -Y, Z}, {-X, -Y, -Z},
};

/* What lies across an edge. */
enum {
   EDGE_FACE_MASK = 7,
   /* The edge is at an end of that face's t, not of its s. */
   EDGE_ENDS_T = 1 << 3,
   EDGE_AT_HIGH_END = 1 << 4,
   /* The two faces count in opposite directions along the edge. */
   EDGE_REVERSED = 1 << 5,
};

/* Applies face_axes to a vector. */
static void
to_face(nir_builder *b, const struct texture_cube_face *face, nir_def *vector, nir_def *out[3])
{
   nir_def *x = nir_channel(b, vector, 0);
   nir_def *y = nir_channel(b, vector, 1);
   nir_def *z = nir_channel(b, vector, 2);
   nir_def *sign = nir_bcsel(b, face->negative, nir_imm_float(b, -1), nir_imm_float(b, 1));
   nir_def *signed_z = nir_fmul(b, z, sign);

   out[0] = nir_bcsel(b, face->is_z, nir_fmul(b, x, sign),
                      nir_bcsel(b, face->is_y, x, nir_fneg(b, signed_z)));
   out[1] = nir_bcsel(b, face->is_y, signed_z, nir_fneg(b, y));
   out[2] = nir_fmul(b, nir_bcsel(b, face->is_z, z, nir_bcsel(b, face->is_y, y, x)), sign);
}

struct texture_cube_face
mygpu_cube_select_face(nir_builder *b, nir_def *direction)
{
   nir_def *x = nir_channel(b, direction, 0);
   nir_def *y = nir_channel(b, direction, 1);
   nir_def *z = nir_channel(b, direction, 2);
   struct texture_cube_face face;

   face.is_z = nir_fge(b, nir_fabs(b, z), nir_fmax(b, nir_fabs(b, x), nir_fabs(b, y)));
   face.is_y = nir_iand(b, nir_inot(b, face.is_z), nir_fge(b, nir_fabs(b, y), nir_fabs(b, x)));
   face.negative = nir_flt_imm(b, nir_bcsel(b, face.is_z, z, nir_bcsel(b, face.is_y, y, x)), 0);
   face.index =
      nir_ior(b, nir_ishl_imm(b, nir_b2i32(b, face.is_z), 2),
              nir_ior(b, nir_ishl_imm(b, nir_b2i32(b, face.is_y), 1), nir_b2i32(b, face.negative)));

   nir_def *local[3];
   to_face(b, &face, direction, local);
   face.inverse_major = nir_frcp(b, local[2]);
   face.position[0] = nir_fmul(b, local[0], face.inverse_major);
   face.position[1] = nir_fmul(b, local[1], face.inverse_major);
   return face;
}

/* Differentiates the projection, so that a quad which straddles faces still gets a sound level. */
void
mygpu_cube_project_gradient(nir_builder *b, const struct texture_cube_face *face, nir_def *gradient,
                            nir_def *out[2])
{
   nir_def *local[3];
   to_face(b, face, gradient, local);

   for (unsigned axis = 0; axis < 2; axis++) {
      nir_def *change = nir_ffma(b, nir_fneg(b, face->position[axis]), local[2], local[axis]);
      out[axis] = nir_fmul(b, change, nir_fmul_imm(b, face->inverse_major, 0.5));
   }
}

static uint32_t
describe_edge(unsigned face, unsigned axis, bool high)
{
   const int8_t *from = face_axes[face];
   unsigned next = 0;

   while (face_axes[next][2] != (high ? from[axis] : -from[axis]))
      next++;

   const int8_t *to = face_axes[next];
   bool ends_t = abs(to[1]) == abs(from[2]);

   return next | (ends_t ? EDGE_ENDS_T : 0) | (to[ends_t] == from[2] ? EDGE_AT_HIGH_END : 0) |
          (to[!ends_t] != from[!axis] ? EDGE_REVERSED : 0);
}

static nir_def *
load_edge(nir_builder *b, nir_def *face, nir_def *edge)
{
   uint32_t edges[6][4];

   for (unsigned f = 0; f < 6; f++) {
      for (unsigned e = 0; e < 4; e++)
         edges[f][e] = describe_edge(f, e / 2, e % 2);
   }
   return mygpu_load_from_table(b, edges, sizeof(edges),
                                nir_iadd(b, nir_imul_imm(b, face, 4), edge));
}

/*
 * Moves the index of a tap that left its face onto the next one. The tap's bits say which of each
 * axis's taps it is: a first tap can only leave by the low edge, and a second by the high.
 */
void
mygpu_cube_cross_edge(const struct texture_op *op, nir_def *level,
                      const struct texture_taps taps[2], unsigned tap, nir_def *index[3])
{
   nir_builder *b = op->b;
   unsigned high_s = tap & 1, high_t = tap >> 1;
   nir_def *past_s = taps[0].outside[high_s];
   nir_def *stayed = nir_vec(b, index, 3);

   mygpu_nir_push_rare_if(b, nir_ior(b, past_s, taps[1].outside[high_t]));

   nir_def *edge = load_edge(
      b, op->face, nir_bcsel(b, past_s, nir_imm_int(b, high_s), nir_imm_int(b, 2 + high_t)));
   nir_def *last = nir_iadd_imm(b, texture_level_field(op, level, size[0]), -1);
   nir_def *along = nir_bcsel(b, past_s, index[1], index[0]);
   nir_def *across =
      nir_bcsel(b, nir_test_mask(b, edge, EDGE_AT_HIGH_END), last, nir_imm_int(b, 0));
   nir_def *ends_t = nir_test_mask(b, edge, EDGE_ENDS_T);

   along = nir_bcsel(b, nir_test_mask(b, edge, EDGE_REVERSED), nir_isub(b, last, along), along);
   nir_def *moved =
      nir_vec3(b, nir_bcsel(b, ends_t, along, across), nir_bcsel(b, ends_t, across, along),
               nir_iadd(b, nir_isub(b, index[2], op->face), nir_iand_imm(b, edge, EDGE_FACE_MASK)));

   nir_pop_if(b, NULL);

   nir_def *result = nir_if_phi(b, moved, stayed);
   for (unsigned c = 0; c < 3; c++)
      index[c] = nir_channel(b, result, c);
}
