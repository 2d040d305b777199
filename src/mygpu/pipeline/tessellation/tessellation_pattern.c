/* SPDX-License-Identifier: MIT */
/*
 * The tessellator's pattern, in which any vertex or primitive can be found from its number alone.
 *
 * A quad is a grid, and a triangle is rings round its centre. Those come first in both numberings.
 * Then comes the outer ring, counter-clockwise from (0, 1), and the band that joins it to the rest.
 */

#include "tessellation_private.h"

#define INNER MYGPU_FIRST_INNER_LEVEL

static nir_def *
choose(nir_builder *b, nir_def *const *values, unsigned count, nir_def *index)
{
   return nir_select_from_ssa_def_array(b, (nir_def **)values, count, index);
}

/*
 * The level is the address of a patch whose first level it would be. The two short segments lie
 * next to the middle, or next to the middle segment.
 */
static nir_def *
point_on_edge(nir_builder *b, nir_def *level, nir_def *point)
{
   nir_def *segments = patch_field(b, level, segments[0]), *step = patch_field(b, level, step[0]);
   nir_def *from_end = nir_umin(b, point, nir_isub(b, segments, point));
   nir_def *between = nir_isub(b, segments, nir_imul_imm(b, from_end, 2));

   nir_def *by_middle =
      nir_isub_imm(b, TESSELLATION_ONE / 2,
                   nir_f2i32(b, nir_fmul(b, nir_i2f32(b, between), nir_fmul_imm(b, step, 0.5))));
   nir_def *distance = nir_bcsel(b, nir_ult_imm(b, between, 2), by_middle,
                                 nir_f2i32(b, nir_fmul(b, nir_i2f32(b, from_end), step)));
   return nir_bcsel(b, nir_ieq(b, point, from_end), distance,
                    nir_isub_imm(b, TESSELLATION_ONE, distance));
}

/* A number among runs of the given lengths, laid end to end. */
struct place {
   nir_def *edge, *along;
};

static struct place
find_edge(nir_builder *b, nir_def *const *lengths, unsigned edges, nir_def *number)
{
   struct place place = {nir_imm_int(b, 0), number};
   nir_def *start = nir_imm_int(b, 0);

   for (unsigned edge = 1; edge < edges; edge++) {
      start = nir_iadd(b, start, lengths[edge - 1]);

      nir_def *reached = nir_uge(b, number, start);
      place.edge = nir_iadd(b, place.edge, nir_b2i32(b, reached));
      place.along = nir_bcsel(b, reached, nir_isub(b, number, start), place.along);
   }
   return place;
}

struct ring {
   unsigned edges;
   nir_def *first_vertex;
   nir_def *segments[4];
};

static nir_def *
ring_vertex(nir_builder *b, const struct ring *ring, nir_def *edge, nir_def *point)
{
   nir_def *starts[5] = {nir_imm_int(b, 0)};

   for (unsigned e = 0; e < ring->edges; e++)
      starts[e + 1] = nir_iadd(b, starts[e], ring->segments[e]);

   nir_def *number = nir_iadd(b, choose(b, starts, ring->edges, edge), point);
   return nir_iadd(b, ring->first_vertex,
                   nir_bcsel(b, nir_ieq(b, number, starts[ring->edges]), starts[0], number));
}

static struct ring
outer_ring(nir_builder *b, nir_def *patch, unsigned edges, nir_def *first_vertex)
{
   struct ring ring = {edges, first_vertex};

   for (unsigned e = 0; e < edges; e++)
      ring.segments[e] = patch_field(b, patch, segments[e]);
   return ring;
}

static nir_def *
point_on_outer_edge(nir_builder *b, nir_def *patch, const struct place *place)
{
   return point_on_edge(b, nir_iadd(b, patch, nir_imul_imm(b, place->edge, 4)), place->along);
}

/* A triangle between two rings has one segment of either, and they take turns as evenly as can be.
 */
struct stitch {
   nir_def *edge;
   nir_def *outer_point, *inner_point;
   nir_def *has_outer_segment;
};

static struct stitch
find_stitch(nir_builder *b, const struct ring *outer, nir_def *const *inner_segments,
            nir_def *number)
{
   nir_def *lengths[4];

   for (unsigned e = 0; e < outer->edges; e++)
      lengths[e] = nir_iadd(b, outer->segments[e], inner_segments[e]);

   struct place place = find_edge(b, lengths, outer->edges, number);
   nir_def *length = choose(b, lengths, outer->edges, place.edge);
   nir_def *own = choose(b, outer->segments, outer->edges, place.edge);
   nir_def *progress = nir_imad(b, place.along, own, nir_ushr_imm(b, length, 1));
   nir_def *point = nir_udiv(b, progress, length);

   return (struct stitch){
      .edge = place.edge,
      .outer_point = point,
      .inner_point = nir_isub(b, place.along, point),
      .has_outer_segment =
         nir_uge(b, nir_iadd(b, progress, own), nir_imad(b, point, length, length)),
   };
}

static nir_def *
stitch_triangle(nir_builder *b, const struct ring *outer, const struct stitch *stitch,
                nir_def *inner, nir_def *next_inner)
{
   nir_def *next_outer =
      ring_vertex(b, outer, stitch->edge, nir_iadd_imm(b, stitch->outer_point, 1));

   return nir_vec3(b, ring_vertex(b, outer, stitch->edge, stitch->outer_point),
                   nir_bcsel(b, stitch->has_outer_segment, next_outer, next_inner), inner);
}

/* Of a triangle's ring that has so many segments a side, with all inside it. */
static nir_def *
vertices_within(nir_builder *b, nir_def *side)
{
   nir_def *points = nir_iadd_imm(b, side, 1);

   return nir_ushr_imm(b, nir_iadd_imm(b, nir_imul_imm(b, nir_imul(b, points, points), 3), 1), 2);
}

static nir_def *
triangles_within(nir_builder *b, nir_def *side)
{
   return nir_ushr_imm(b, nir_imul_imm(b, nir_imul(b, side, side), 3), 1);
}

/* The side of the first ring that has more than the number within it, or else the inner level. */
static nir_def *
find_ring(nir_builder *b, nir_def *inner_level, nir_def *number,
          nir_def *(*within)(nir_builder *, nir_def *))
{
   nir_variable *found = mygpu_variable(b, "side", nir_iand_imm(b, inner_level, 1));

   nir_push_loop(b);
   nir_def *side = nir_load_var(b, found);
   nir_break_if(b, nir_ior(b, nir_ieq(b, side, inner_level), nir_ult(b, number, within(b, side))));
   mygpu_assign(b, found, nir_iadd_imm(b, side, 2));
   nir_pop_loop(b, NULL);
   return nir_load_var(b, found);
}

static struct ring
triangle_ring(nir_builder *b, nir_def *patch, nir_def *side)
{
   nir_def *inside =
      nir_bcsel(b, nir_ieq_imm(b, side, 0), side, vertices_within(b, nir_iadd_imm(b, side, -2)));
   nir_def *is_outer = nir_ieq(b, side, patch_field(b, patch, segments[INNER]));
   struct ring ring = outer_ring(b, patch, 3, inside);

   for (unsigned e = 0; e < 3; e++)
      ring.segments[e] = nir_bcsel(b, is_outer, ring.segments[e], side);
   return ring;
}

/* An inner ring's corners are where perpendiculars from the points of the inner level meet. */
static nir_def *
triangle_vertex(nir_builder *b, nir_def *patch, nir_def *number)
{
   nir_def *inner_level = patch_field(b, patch, segments[INNER]);
   nir_def *side = find_ring(b, inner_level, number, vertices_within);
   struct ring ring = triangle_ring(b, patch, side);
   struct place place = find_edge(b, ring.segments, 3, nir_isub(b, number, ring.first_vertex));

   nir_push_if(b, nir_ieq(b, side, inner_level));
   nir_def *on_outer = nir_vec2(b, nir_imm_int(b, 0), point_on_outer_edge(b, patch, &place));
   nir_push_else(b, NULL);
   nir_def *level = nir_iadd_imm(b, patch, 4 * INNER);
   nir_def *depth = nir_ushr_imm(b, nir_isub(b, inner_level, side), 1);
   nir_def *third = nir_udiv_imm(b, point_on_edge(b, level, depth), 3);
   nir_def *on_inner =
      nir_vec2(b, nir_imul_imm(b, third, 2),
               nir_isub(b, point_on_edge(b, level, nir_iadd(b, depth, place.along)), third));
   nir_pop_if(b, NULL);

   nir_def *weights = nir_if_phi(b, on_outer, on_inner);
   nir_def *across = nir_channel(b, weights, 0), *ahead = nir_channel(b, weights, 1);
   nir_def *behind = nir_isub_imm(b, TESSELLATION_ONE, nir_iadd(b, across, ahead));
   return choose(b,
                 (nir_def *[]){nir_vec2(b, across, behind), nir_vec2(b, ahead, across),
                               nir_vec2(b, behind, ahead)},
                 3, place.edge);
}

static nir_def *
triangle_primitive(nir_builder *b, nir_def *patch, nir_def *number)
{
   nir_def *side = find_ring(b, patch_field(b, patch, segments[INNER]), number, triangles_within);

   /* In the order u, v, w, as programs expect of a patch that is not divided. */
   nir_def *centre = nir_imm_ivec3(b, 2, 0, 1);

   nir_push_if(b, nir_ine_imm(b, side, 1));
   nir_def *inner_side = nir_iadd_imm(b, side, -2);
   struct ring outer = triangle_ring(b, patch, side), inner = triangle_ring(b, patch, inner_side);
   struct stitch stitch =
      find_stitch(b, &outer, inner.segments, nir_isub(b, number, triangles_within(b, inner_side)));
   nir_def *in_band =
      stitch_triangle(b, &outer, &stitch, ring_vertex(b, &inner, stitch.edge, stitch.inner_point),
                      ring_vertex(b, &inner, stitch.edge, nir_iadd_imm(b, stitch.inner_point, 1)));
   nir_pop_if(b, NULL);
   return nir_if_phi(b, in_band, centre);
}

/* The vertices inside a quad, along u and along v. */
static nir_def *
grid_size(nir_builder *b, nir_def *patch, unsigned axis)
{
   return nir_iadd_imm(b, patch_field(b, patch, segments[INNER + axis]), -1);
}

static nir_def *
quad_vertex(nir_builder *b, nir_def *patch, nir_def *number)
{
   nir_def *width = grid_size(b, patch, 0), *inside = nir_imul(b, width, grid_size(b, patch, 1));

   nir_push_if(b, nir_ult(b, number, inside));
   nir_def *row = nir_udiv(b, number, width),
           *column = nir_isub(b, number, nir_imul(b, row, width));
   nir_def *in_grid =
      nir_vec2(b, point_on_edge(b, nir_iadd_imm(b, patch, 4 * INNER), nir_iadd_imm(b, column, 1)),
               point_on_edge(b, nir_iadd_imm(b, patch, 4 * (INNER + 1)), nir_iadd_imm(b, row, 1)));
   nir_push_else(b, NULL);
   struct ring ring = outer_ring(b, patch, 4, inside);
   struct place place = find_edge(b, ring.segments, 4, nir_isub(b, number, inside));
   nir_def *ahead = point_on_outer_edge(b, patch, &place),
           *behind = nir_isub_imm(b, TESSELLATION_ONE, ahead);
   nir_def *zero = nir_imm_int(b, 0), *one = nir_imm_int(b, TESSELLATION_ONE);
   nir_def *on_ring = choose(b,
                             (nir_def *[]){nir_vec2(b, zero, behind), nir_vec2(b, ahead, zero),
                                           nir_vec2(b, one, ahead), nir_vec2(b, behind, one)},
                             4, place.edge);
   nir_pop_if(b, NULL);
   return nir_if_phi(b, in_grid, on_ring);
}

/* Either half of four corners that are counter-clockwise. */
static nir_def *
half_of(nir_builder *b, nir_def *number, nir_def *first, nir_def *second, nir_def *third,
        nir_def *fourth)
{
   return nir_bcsel(b, nir_test_mask(b, number, 1), nir_vec3(b, first, third, fourth),
                    nir_vec3(b, first, second, third));
}

static nir_def *
quad_band_triangle(nir_builder *b, nir_def *patch, nir_def *number)
{
   nir_def *width = grid_size(b, patch, 0), *height = grid_size(b, patch, 1),
           *inside = nir_imul(b, width, height);
   nir_def *across = nir_iadd_imm(b, width, -1), *down = nir_iadd_imm(b, height, -1);
   struct ring outer = outer_ring(b, patch, 4, inside);
   struct stitch stitch = find_stitch(b, &outer, (nir_def *[]){down, across, down, across}, number);

   nir_def *corner = choose(b,
                            (nir_def *[]){nir_isub(b, inside, width), nir_imm_int(b, 0), across,
                                          nir_iadd_imm(b, inside, -1)},
                            4, stitch.edge);
   nir_def *step =
      choose(b, (nir_def *[]){nir_ineg(b, width), nir_imm_int(b, 1), width, nir_imm_int(b, -1)}, 4,
             stitch.edge);
   nir_def *inner = nir_imad(b, stitch.inner_point, step, corner);
   return stitch_triangle(b, &outer, &stitch, inner, nir_iadd(b, inner, step));
}

/* A cell's diagonal points to the centre, so that the triangles make rings as a triangle's do. */
static nir_def *
quad_cell_triangle(nir_builder *b, nir_def *columns, nir_def *rows, nir_def *number)
{
   nir_def *cell = nir_ushr_imm(b, number, 1), *row = nir_udiv(b, cell, columns);
   nir_def *column = nir_isub(b, cell, nir_imul(b, row, columns));
   nir_def *first = nir_iadd(b, cell, row), *second = nir_iadd_imm(b, first, 1);
   nir_def *fourth = nir_iadd(b, second, columns), *third = nir_iadd_imm(b, fourth, 1);
   nir_def *rises = nir_ieq(b, nir_ult(b, nir_imul_imm(b, column, 2), columns),
                            nir_ult(b, nir_imul_imm(b, row, 2), rows));

   return nir_bcsel(b, rises, half_of(b, number, first, second, third, fourth),
                    half_of(b, number, second, third, fourth, first));
}

static nir_def *
quad_primitive(nir_builder *b, nir_def *patch, nir_def *number)
{
   nir_def *width = grid_size(b, patch, 0), *columns = nir_iadd_imm(b, width, -1);
   nir_def *rows = nir_iadd_imm(b, grid_size(b, patch, 1), -1);
   nir_def *in_cells = nir_imul_imm(b, nir_imul(b, columns, rows), 2);

   nir_push_if(b, nir_ult(b, number, in_cells));
   /* With every level 1, the arithmetic above finds one cell, whose corners are the ring's. */
   nir_def *undivided = half_of(b, number, nir_imm_int(b, 0), nir_imm_int(b, 1), nir_imm_int(b, 2),
                                nir_imm_int(b, 3));
   nir_def *in_grid = nir_bcsel(b, nir_ieq_imm(b, width, 0), undivided,
                                quad_cell_triangle(b, columns, rows, number));
   nir_push_else(b, NULL);
   nir_def *in_band = quad_band_triangle(b, patch, nir_isub(b, number, in_cells));
   nir_pop_if(b, NULL);
   return nir_if_phi(b, in_grid, in_band);
}

nir_def *
mygpu_pattern_counts(nir_builder *b, const struct mygpu_domain_key *domain,
                     nir_def *const segments[MYGPU_LEVELS])
{
   if (domain->shape == TESS_PRIMITIVE_ISOLINES) {
      nir_def *lines = nir_imul(b, segments[0], segments[1]);
      return nir_vec2(b, nir_iadd(b, lines, segments[0]), lines);
   }

   nir_def *outer = segments[0], *inside;
   for (unsigned e = 1; e < tessellation_edges(domain); e++)
      outer = nir_iadd(b, outer, segments[e]);

   if (domain->shape == TESS_PRIMITIVE_TRIANGLES)
      inside = vertices_within(b, nir_iadd_imm(b, segments[INNER], -2));
   else
      inside = nir_imul(b, nir_iadd_imm(b, segments[INNER], -1),
                        nir_iadd_imm(b, segments[INNER + 1], -1));

   /* Euler's formula gives the triangles. */
   return nir_vec2(b, nir_iadd(b, outer, inside),
                   nir_iadd_imm(b, nir_iadd(b, outer, nir_imul_imm(b, inside, 2)), -2));
}

nir_def *
mygpu_pattern_vertex(nir_builder *b, const struct mygpu_domain_key *domain, nir_def *patch,
                     nir_def *number)
{
   if (domain->shape == TESS_PRIMITIVE_TRIANGLES)
      return triangle_vertex(b, patch, number);
   if (domain->shape == TESS_PRIMITIVE_QUADS)
      return quad_vertex(b, patch, number);

   nir_def *points = nir_iadd_imm(b, patch_field(b, patch, segments[1]), 1);
   nir_def *line = nir_udiv(b, number, points);
   return nir_vec2(
      b,
      point_on_edge(b, nir_iadd_imm(b, patch, 4), nir_isub(b, number, nir_imul(b, line, points))),
      point_on_edge(b, patch, line));
}

nir_def *
mygpu_pattern_primitive(nir_builder *b, const struct mygpu_domain_key *domain, nir_def *patch,
                        nir_def *number)
{
   if (domain->shape == TESS_PRIMITIVE_TRIANGLES)
      return triangle_primitive(b, patch, number);
   if (domain->shape == TESS_PRIMITIVE_QUADS)
      return quad_primitive(b, patch, number);

   nir_def *first = nir_iadd(b, number, nir_udiv(b, number, patch_field(b, patch, segments[1])));
   return nir_vec2(b, first, nir_iadd_imm(b, first, 1));
}
