/* SPDX-License-Identifier: MIT */

#include "setup_clip.h"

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

/* Where an edge meets a plane. The distances are scaled exactly, to keep products in range. */
struct cut {
   nir_def *distances;
   nir_def *scale;
};

static struct cut
find_cut(nir_builder *b, nir_def *inside, nir_def *outside)
{
   nir_def *span = nir_fsub(b, inside, outside);
   nir_def *unit = nir_isub_imm(b, 0x7f000000, nir_iand_imm(b, span, 0x7f800000));

   return (struct cut){nir_fmul(b, nir_vec2(b, inside, outside), unit),
                       nir_frcp(b, nir_fmul(b, span, unit))};
}

/* Stepping from one end would be off by a rounding of the far end's size. */
static nir_def *
value_at_cut(nir_builder *b, const struct cut *cut, nir_def *inside, nir_def *outside)
{
   return nir_fmul(b, mygpu_cross2(b, cut->distances, nir_vec2(b, inside, outside)), cut->scale);
}

static nir_def *
plane_distance(nir_builder *b, const struct mygpu_clip_vertex *vertex, unsigned plane)
{
   if (plane >= MYGPU_FRUSTUM_PLANES)
      return vertex->distances[plane - MYGPU_FRUSTUM_PLANES];

   nir_def *axis = nir_channel(b, vertex->position, plane / 2);
   return nir_ffma(b, mygpu_arg(b, setup, viewport.frustum[plane]),
                   nir_channel(b, vertex->position, 3), plane % 2 ? nir_fneg(b, axis) : axis);
}

static nir_def *
is_inside(nir_builder *b, nir_def *distance)
{
   /* Exact, lest the comparison be turned round and let NaN in. */
   nir_def *inside = nir_fge_imm(b, distance, 0);

   nir_instr_as_alu(inside->parent_instr)->exact = true;
   return inside;
}

static nir_def *
load_user_distance(nir_builder *b, const struct mygpu_setup_key *key, nir_def *vertex,
                   unsigned plane)
{
   nir_def *address = nir_iadd(b, vertex, mygpu_arg(b, setup, user_planes[plane].offset));
   nir_def *equation[4];

   if (key->clip_distances)
      return mygpu_load_input(b, address, 0, 1);

   for (unsigned c = 0; c < 4; c++)
      equation[c] = mygpu_arg(b, setup, user_planes[plane].equation[c]);
   return nir_fdot4(b, nir_vec(b, equation, 4), mygpu_load_input(b, address, 0, 4));
}

struct mygpu_clip_vertex
mygpu_load_clip_vertex(nir_builder *b, const struct mygpu_setup_key *key, nir_def *address)
{
   struct mygpu_clip_vertex vertex = {
      .address = address,
      .position = mygpu_load_input(b, address, 0, 4),
   };
   nir_def *inside = nir_imm_int(b, 0);

   if (key->affine)
      vertex.position = nir_vector_insert_imm(b, vertex.position, nir_imm_float(b, 1), 3);

   for (unsigned i = 0; i < key->user_planes; i++)
      vertex.distances[i] = load_user_distance(b, key, address, i);

   for (unsigned plane = 0; plane < MYGPU_FRUSTUM_PLANES + key->user_planes; plane++) {
      nir_def *bit = nir_b2i32(b, is_inside(b, plane_distance(b, &vertex, plane)));
      inside = nir_ior(b, inside, nir_ishl_imm(b, bit, plane));
   }

   vertex.outside = nir_iand(b, nir_inot(b, inside), mygpu_arg(b, setup, enabled_planes));
   return vertex;
}

static nir_def *
least_distance(nir_builder *b, const struct mygpu_clip_vertex corners[3], unsigned plane)
{
   return nir_fmin(
      b, plane_distance(b, &corners[0], plane),
      nir_fmin(b, plane_distance(b, &corners[1], plane), plane_distance(b, &corners[2], plane)));
}

nir_def *
mygpu_is_within_depth(nir_builder *b, const struct mygpu_setup_key *key,
                      const struct mygpu_clip_vertex corners[3])
{
   const unsigned near = MYGPU_FRUSTUM_PLANES - 2;
   nir_def *w = nir_fmin(
      b, nir_channel(b, corners[0].position, 3),
      nir_fmin(b, nir_channel(b, corners[1].position, 3), nir_channel(b, corners[2].position, 3)));
   nir_def *within = nir_fgt_imm(b, w, 0);

   for (unsigned i = 0; i < 2; i++) {
      within = nir_iand(b, within,
                        nir_fge(b, least_distance(b, corners, near + i),
                                mygpu_arg(b, setup, least_depth_distance[i])));
   }
   for (unsigned i = 0; i < 3 * key->user_planes; i++)
      within = nir_iand(b, within, is_inside(b, corners[i % 3].distances[i / 3]));
   return within;
}

/* Moves one end to the plane that cuts off the most. Returns the share that is left of the line. */
static nir_def *
clip_end(nir_builder *b, const struct mygpu_setup_key *key, const struct mygpu_clip_vertex *end,
         const struct mygpu_clip_vertex *other, nir_def **position)
{
   nir_def *whole = nir_imm_float(b, 1);

   mygpu_nir_push_rare_if(b, nir_i2b(b, end->outside));
   nir_def *best = nir_imm_vec3(b, INFINITY, 0, 0);
   for (unsigned plane = 0; plane < MYGPU_FRUSTUM_PLANES + key->user_planes; plane++) {
      nir_def *in = plane_distance(b, other, plane), *out = plane_distance(b, end, plane);
      nir_def *share = nir_fdiv(b, in, nir_fsub(b, in, out));
      nir_def *cuts_more = nir_iand(b, nir_test_mask(b, end->outside, BITFIELD_BIT(plane)),
                                    nir_flt(b, share, nir_channel(b, best, 0)));

      best = nir_bcsel(b, cuts_more, nir_vec3(b, share, in, out), best);
   }

   struct cut cut = find_cut(b, nir_channel(b, best, 1), nir_channel(b, best, 2));
   nir_def *moved[4];
   for (unsigned c = 0; c < 4; c++)
      moved[c] = value_at_cut(b, &cut, nir_channel(b, other->position, c),
                              nir_channel(b, end->position, c));

   nir_def *share = nir_channel(b, best, 0), *clipped = nir_vec(b, moved, 4);
   nir_pop_if(b, NULL);

   *position = nir_if_phi(b, clipped, end->position);
   return nir_if_phi(b, share, whole);
}

nir_def *
mygpu_clip_line(nir_builder *b, const struct mygpu_setup_key *key,
                const struct mygpu_clip_vertex ends[2], nir_def *positions[2])
{
   nir_def *start = nir_fsub_imm(b, 1, clip_end(b, key, &ends[0], &ends[1], &positions[0]));

   return nir_vec2(b, start, clip_end(b, key, &ends[1], &ends[0], &positions[1]));
}

struct mygpu_clipped
mygpu_declare_clipped(nir_builder *b, const struct mygpu_setup_key *key)
{
   struct mygpu_clipped clipped = {
      .vertex_words = 4 + key->user_planes,
      .max_vertices = mygpu_max_clipped_vertices(key),
      .first_word = mygpu_variable(b, "first_word", nir_imm_int(b, 0)),
      .count = mygpu_variable(b, "count", nir_imm_int(b, 3)),
   };

   /* Each plane clips one half of the array into the other. */
   unsigned words = 2 * clipped.max_vertices * clipped.vertex_words;
   clipped.words =
      nir_local_variable_create(b->impl, glsl_array_type(glsl_float_type(), words, 0), "clipped");
   return clipped;
}

static nir_def *
vertex_at(nir_builder *b, const struct mygpu_clipped *clipped, nir_def *first_word, nir_def *index)
{
   return nir_iadd(b, first_word, nir_imul_imm(b, index, clipped->vertex_words));
}

static nir_def *
load_word(nir_builder *b, const struct mygpu_clipped *clipped, nir_def *vertex, unsigned word)
{
   return nir_load_array_var(b, clipped->words, nir_iadd_imm(b, vertex, word));
}

nir_def *
mygpu_clipped_position(nir_builder *b, const struct mygpu_clipped *clipped, nir_def *index)
{
   nir_def *vertex = vertex_at(b, clipped, nir_load_var(b, clipped->first_word), index);
   nir_def *position[4];

   for (unsigned c = 0; c < 4; c++)
      position[c] = load_word(b, clipped, vertex, c);
   return nir_vec(b, position, 4);
}

/* The same as plane_distance(), for a plane chosen at run time. */
static nir_def *
stored_distance(nir_builder *b, const struct mygpu_clipped *clipped, nir_def *vertex,
                nir_def *plane)
{
   nir_def *is_user = nir_uge_imm(b, plane, MYGPU_FRUSTUM_PLANES);
   nir_def *word = nir_bcsel(b, is_user, nir_iadd_imm(b, plane, 4 - MYGPU_FRUSTUM_PLANES),
                             nir_ushr_imm(b, plane, 1));
   nir_def *value = load_word(b, clipped, nir_iadd(b, vertex, word), 0);
   nir_def *entry = nir_imul_imm(b, nir_umin_imm(b, plane, MYGPU_FRUSTUM_PLANES - 1), 4);
   nir_def *bound =
      mygpu_load_arg_at(b, offsetof(struct mygpu_setup_args, viewport.frustum), entry);
   nir_def *axis = nir_bcsel(b, nir_test_mask(b, plane, 1), nir_fneg(b, value), value);

   return nir_bcsel(b, is_user, value, nir_ffma(b, bound, load_word(b, clipped, vertex, 3), axis));
}

struct clip_output {
   nir_def *first_word;
   nir_variable *count;
};

/* Appends the cut between one vertex and another, or with no other the vertex. */
static void
append_vertex(nir_builder *b, const struct mygpu_clipped *clipped, const struct clip_output *output,
              nir_def *from, nir_def *to, const struct cut *cut)
{
   /* Rounding can make a polygon cross a plane more than twice. */
   nir_def *index = nir_umin_imm(b, nir_load_var(b, output->count), clipped->max_vertices - 1);
   nir_def *vertex = vertex_at(b, clipped, output->first_word, index);
   struct mygpu_loop words = mygpu_begin_loop(
      b, nir_imm_int(b, 0), nir_imm_int(b, clipped->vertex_words), nir_imm_int(b, 1));
   nir_def *value = load_word(b, clipped, nir_iadd(b, from, words.index), 0);

   if (to) {
      nir_def *other = load_word(b, clipped, nir_iadd(b, to, words.index), 0);
      value = value_at_cut(b, cut, value, other);
   }
   nir_store_array_var(b, clipped->words, nir_iadd(b, vertex, words.index), value, 1);
   words.loop->control = nir_loop_control_dont_unroll;
   mygpu_end_loop(b, &words);

   mygpu_assign(b, output->count, nir_iadd_imm(b, index, 1));
}

static void
clip_to_plane(nir_builder *b, const struct mygpu_clipped *clipped, nir_def *plane)
{
   nir_def *zero = nir_imm_int(b, 0);
   nir_def *first_word = nir_load_var(b, clipped->first_word);
   nir_def *count = nir_load_var(b, clipped->count);
   struct clip_output output = {
      .first_word = nir_isub_imm(b, clipped->max_vertices * clipped->vertex_words, first_word),
      .count = clipped->count,
   };

   mygpu_assign(b, clipped->count, zero);

   struct mygpu_loop edges = mygpu_begin_loop(b, zero, count, nir_imm_int(b, 1));
   nir_def *after = nir_iadd_imm(b, edges.index, 1);
   nir_def *start = vertex_at(b, clipped, first_word, edges.index);
   nir_def *end =
      vertex_at(b, clipped, first_word, nir_bcsel(b, nir_ieq(b, after, count), zero, after));
   nir_def *start_distance = stored_distance(b, clipped, start, plane);
   nir_def *end_distance = stored_distance(b, clipped, end, plane);
   nir_def *keep_start = is_inside(b, start_distance);

   nir_push_if(b, keep_start);
   append_vertex(b, clipped, &output, start, NULL, NULL);
   nir_pop_if(b, NULL);

   /* Always from the inside out, so that triangles sharing the edge get the same point. */
   nir_push_if(b, nir_ine(b, keep_start, is_inside(b, end_distance)));
   nir_def *in = nir_bcsel(b, keep_start, start_distance, end_distance);
   nir_def *out = nir_bcsel(b, keep_start, end_distance, start_distance);
   struct cut cut = find_cut(b, in, out);
   append_vertex(b, clipped, &output, nir_bcsel(b, keep_start, start, end),
                 nir_bcsel(b, keep_start, end, start), &cut);
   nir_pop_if(b, NULL);
   mygpu_end_loop(b, &edges);

   mygpu_assign(b, clipped->first_word, output.first_word);
}

void
mygpu_clip_triangle(nir_builder *b, const struct mygpu_clip_vertex corners[3],
                    const struct mygpu_clipped *clipped)
{
   nir_def *crossed = nir_imm_int(b, 0);

   for (unsigned v = 0; v < 3; v++) {
      crossed = nir_ior(b, crossed, corners[v].outside);
      for (unsigned word = 0; word < clipped->vertex_words; word++) {
         nir_def *value =
            word < 4 ? nir_channel(b, corners[v].position, word) : corners[v].distances[word - 4];
         nir_store_array_var_imm(b, clipped->words, v * clipped->vertex_words + word, value, 1);
      }
   }

   nir_def *plane_count = nir_imm_int(b, MYGPU_FRUSTUM_PLANES + clipped->vertex_words - 4);
   struct mygpu_loop planes =
      mygpu_begin_loop(b, nir_imm_int(b, 0), plane_count, nir_imm_int(b, 1));

   nir_push_if(b, nir_test_mask(b, nir_ushr(b, crossed, planes.index), 1));
   clip_to_plane(b, clipped, planes.index);
   nir_pop_if(b, NULL);
   planes.loop->control = nir_loop_control_dont_unroll;
   mygpu_end_loop(b, &planes);
}
