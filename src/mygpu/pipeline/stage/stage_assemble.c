/* SPDX-License-Identifier: MIT */

#include "stage_assemble.h"

#include "util/u_prim.h"

/* Stands for the draw's first vertex, the hub of a fan. */
#define HUB INT8_MIN

/* Primitive i has the vertices at step * (i / per_step) + offsets[first provokes][i is odd]. */
struct topology {
   uint8_t vertex_count;
   uint8_t step;
   uint8_t per_step;
   int8_t offsets[2][2][6];
};

/* clang-format off */
#define ALWAYS(...) {{{__VA_ARGS__}, {__VA_ARGS__}}, {{__VA_ARGS__}, {__VA_ARGS__}}}

static const struct topology topologies[] = {
   [MESA_PRIM_POINTS] =               {1, 1, 1, ALWAYS(0)},
   [MESA_PRIM_PATCHES] =              {1, 1, 1, ALWAYS(0)},
   [MESA_PRIM_LINES] =                {2, 2, 1, ALWAYS(0, 1)},
   [MESA_PRIM_LINE_LOOP] =            {2, 1, 1, ALWAYS(0, 1)},
   [MESA_PRIM_LINE_STRIP] =           {2, 1, 1, ALWAYS(0, 1)},
   [MESA_PRIM_LINES_ADJACENCY] =      {4, 4, 1, ALWAYS(0, 1, 2, 3)},
   [MESA_PRIM_LINE_STRIP_ADJACENCY] = {4, 1, 1, ALWAYS(0, 1, 2, 3)},
   [MESA_PRIM_TRIANGLES] =            {3, 3, 1, ALWAYS(0, 1, 2)},
   [MESA_PRIM_TRIANGLES_ADJACENCY] =  {6, 6, 1, ALWAYS(0, 1, 2, 3, 4, 5)},
   [MESA_PRIM_TRIANGLE_STRIP] = {3, 1, 1, {{{0, 1, 2},   {1, 0, 2}},   {{0, 1, 2},   {0, 2, 1}}}},
   [MESA_PRIM_TRIANGLE_FAN] =   {3, 1, 1, {{{HUB, 1, 2}, {HUB, 1, 2}}, {{1, 2, HUB}, {1, 2, HUB}}}},
   [MESA_PRIM_POLYGON] =        {3, 1, 1, {{{1, 2, HUB}, {1, 2, HUB}}, {{HUB, 1, 2}, {HUB, 1, 2}}}},
   [MESA_PRIM_QUADS] =          {3, 4, 2, {{{0, 1, 3},   {1, 2, 3}},   {{0, 1, 2},   {0, 2, 3}}}},
   [MESA_PRIM_QUAD_STRIP] =     {3, 2, 2, {{{2, 0, 3},   {0, 1, 3}},   {{0, 3, 2},   {0, 1, 3}}}},
   [MESA_PRIM_TRIANGLE_STRIP_ADJACENCY] = {6, 2, 1, {{{0, -2, 2, 6, 4, 3}, {2, -2, 0, 3, 4, 6}},
                                                     {{0, -2, 2, 6, 4, 3}, {0, 3, 4, 6, 2, -2}}}},
};
/* clang-format on */

unsigned
mygpu_primitive_count(enum mesa_prim mode, unsigned vertices)
{
   if (mode == MESA_PRIM_POLYGON)
      return vertices >= 3 ? vertices - 2 : 0;
   return u_decomposed_prims_for_vertices(mode, MIN2(vertices, INT_MAX)) *
          topologies[mode].per_step;
}

nir_def *
mygpu_count_primitives(nir_builder *b, enum mesa_prim mode, nir_def *vertices)
{
   const struct topology *topology = &topologies[mode];
   unsigned least = u_prim_vertex_count(mode)->min;
   nir_def *beyond = nir_iadd_imm(b, nir_umin_imm(b, vertices, INT_MAX), -(int)least);
   nir_def *steps =
      nir_iadd_imm(b, nir_udiv_imm(b, beyond, topology->step), mode == MESA_PRIM_LINE_LOOP ? 2 : 1);

   return nir_bcsel(b, nir_uge_imm(b, vertices, least), nir_imul_imm(b, steps, topology->per_step),
                    nir_imm_int(b, 0));
}

nir_def *
mygpu_primitive_id(nir_builder *b, enum mesa_prim mode, nir_def *number)
{
   return mode == MESA_PRIM_POLYGON ? nir_imm_int(b, 0)
                                    : nir_udiv_imm(b, number, topologies[mode].per_step);
}

unsigned
mygpu_primitive_vertices(const struct mygpu_assembly_key *key)
{
   return key->mode == MESA_PRIM_PATCHES ? key->patch_vertices : topologies[key->mode].vertex_count;
}

enum mygpu_primitive_kind
mygpu_primitive_kind(enum mesa_prim mode)
{
   switch (u_reduced_prim(mode)) {
   case MESA_PRIM_POINTS:
      return MYGPU_POINT;
   case MESA_PRIM_LINES:
      return MYGPU_LINE;
   default:
      return MYGPU_TRIANGLE;
   }
}

static nir_def *
by_parity(nir_builder *b, nir_def *number, int even, int odd)
{
   if (even == odd)
      return nir_imm_int(b, even);
   return nir_bcsel(b, nir_test_mask(b, number, 1), nir_imm_int(b, odd), nir_imm_int(b, even));
}

/* A mygpu_strip_place. A draw that does not restart is one strip. */
struct place {
   nir_def *instance;
   nir_def *position;
   nir_def *number;
   nir_def *is_last;
   nir_def *id;
};

/* Division is slow, and most draws have one instance. */
nir_def *
mygpu_split_instance(nir_builder *b, nir_def **number, nir_def *per_instance)
{
   nir_def *first = nir_imm_int(b, 0);

   mygpu_nir_push_rare_if(b, nir_uge(b, *number, per_instance));
   nir_def *instance = nir_udiv(b, *number, per_instance);
   nir_def *rest = nir_isub(b, *number, nir_imul(b, instance, per_instance));
   nir_pop_if(b, NULL);

   instance = nir_if_phi(b, instance, first);
   *number = nir_if_phi(b, rest, *number);
   return instance;
}

static struct place
find_place(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *item)
{
   nir_def *count = mygpu_arg(b, assembly, primitives_per_instance);
   nir_def *number = nir_iadd(b, item, mygpu_arg(b, assembly, first_primitive));
   nir_def *instance = mygpu_split_instance(b, &number, count);
   struct place place = {
      .instance = instance,
      .position = nir_imm_int(b, 0),
      .number = number,
      .id = mygpu_primitive_id(b, key->mode, number),
   };

   if (key->placed) {
      nir_def *entry = nir_iadd(b, mygpu_arg(b, assembly, strip_places),
                                nir_imul_imm(b, number, sizeof(struct mygpu_strip_place)));

#define place_field(field) mygpu_load_input(b, entry, offsetof(struct mygpu_strip_place, field), 1)
      place.position = place_field(position);
      place.number = place_field(number);
      place.id = place_field(id);
      count = place_field(strip_primitives);
#undef place_field
   }

   place.is_last = nir_ieq(b, nir_iadd_imm(b, place.number, 1), count);
   return place;
}

/* Where in its strip a corner of the primitive is. */
static nir_def *
corner_position(nir_builder *b, const struct mygpu_assembly_key *key, const struct place *place,
                unsigned corner)
{
   nir_def *number = place->number;
   const struct topology *topology = &topologies[key->mode];
   const int8_t(*offsets)[6] = topology->offsets[key->first_provokes];

   if (offsets[0][corner] == HUB)
      return nir_imm_int(b, 0);

   nir_def *offset = by_parity(b, number, offsets[0][corner], offsets[1][corner]);

   /* The ends of a strip have no neighbour beyond them. */
   if (key->mode == MESA_PRIM_TRIANGLE_STRIP_ADJACENCY && corner % 2) {
      nir_def *before_start = nir_iand(b, nir_ieq_imm(b, number, 0), nir_ilt_imm(b, offset, 0));
      nir_def *past_end = nir_iand(b, place->is_last, nir_ieq_imm(b, offset, 6));

      offset = nir_bcsel(b, before_start, nir_imm_int(b, 1), offset);
      offset = nir_bcsel(b, past_end, nir_imm_int(b, 5), offset);
   }

   nir_def *group = nir_udiv_imm(b, number, topology->per_step);
   nir_def *position = nir_iadd(b, nir_imul_imm(b, group, topology->step), offset);

   if (key->mode == MESA_PRIM_LINE_LOOP && corner == 1)
      return nir_bcsel(b, place->is_last, nir_imm_int(b, 0), position);
   return position;
}

static nir_def *
boundary_edges(nir_builder *b, const struct mygpu_assembly_key *key, const struct place *place)
{
   nir_def *number = place->number;
   bool first = key->first_provokes;

   switch (key->mode) {
   case MESA_PRIM_QUADS:
      return first ? by_parity(b, number, 0b011, 0b110) : by_parity(b, number, 0b101, 0b011);
   case MESA_PRIM_QUAD_STRIP:
      return by_parity(b, number, first ? 0b110 : 0b101, 0b011);
   case MESA_PRIM_POLYGON: {
      nir_def *from_hub = nir_b2i32(b, nir_ieq_imm(b, number, 0));
      nir_def *to_hub = nir_b2i32(b, place->is_last);
      nir_def *spokes = nir_ior(b, nir_ishl_imm(b, from_hub, first ? 0 : 2),
                                nir_ishl_imm(b, to_hub, first ? 2 : 1));

      return nir_ior_imm(b, spokes, first ? 0b010 : 0b001);
   }
   default:
      return nir_imm_int(b, 0b111);
   }
}

static nir_def *
vertex_address(nir_builder *b, nir_def *vertex)
{
   return nir_imad(b, vertex, mygpu_arg(b, assembly, vertex_stride),
                   mygpu_arg(b, assembly, vertices));
}

/* Each vertex that a geometry shader may emit stands for the primitive that it would complete. */
static struct mygpu_primitive
assemble_emitted(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *last_vertex)
{
   const struct topology *topology = &topologies[key->mode];
   const int8_t(*offsets)[6] = topology->offsets[key->first_provokes];
   nir_def *lengths = mygpu_arg(b, assembly, strip_lengths);
   nir_def *length =
      mygpu_load_input(b, nir_iadd(b, lengths, nir_imul_imm(b, last_vertex, 4)), 0, 1);
   nir_def *stream = nir_ishl_imm(b, mygpu_arg(b, assembly, stream), MYGPU_STREAM_SHIFT);
   nir_def *number = nir_isub(b, length, nir_iadd_imm(b, stream, topology->vertex_count));
   nir_def *first_vertex = nir_iadd_imm(b, last_vertex, 1 - (int)topology->vertex_count);
   struct mygpu_primitive primitive = {
      .exists = nir_ult_imm(b, number, 1 << (MYGPU_STREAM_SHIFT - 1)),
      .vertex_count = topology->vertex_count,
      .id = nir_imm_int(b, 0),
      .boundary_edges = nir_imm_int(b, 0b111),
      .starts_strip = nir_ieq_imm(b, number, 0),
   };

   for (unsigned i = 0; i < topology->vertex_count; i++) {
      nir_def *offset = by_parity(b, number, offsets[0][i], offsets[1][i]);
      primitive.vertices[i] = vertex_address(b, nir_iadd(b, first_vertex, offset));
   }
   return primitive;
}

static struct mygpu_primitive
assemble_connected(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *item)
{
   nir_def *number = nir_iadd(b, item, mygpu_arg(b, assembly, first_primitive));
   nir_def *entry = nir_iadd(b, mygpu_arg(b, assembly, connected),
                             nir_imul_imm(b, number, sizeof(struct mygpu_connected)));
   struct mygpu_primitive primitive = {
      .exists = nir_imm_true(b),
      .vertex_count = topologies[key->mode].vertex_count,
      .id = mygpu_load_input(b, entry, offsetof(struct mygpu_connected, patch_id), 1),
      .boundary_edges = nir_imm_int(b, 0b111),
      .starts_strip = nir_imm_true(b),
   };

   for (unsigned i = 0; i < primitive.vertex_count; i++)
      primitive.vertices[i] =
         mygpu_load_input(b, entry, offsetof(struct mygpu_connected, vertices[i]), 1);
   return primitive;
}

static bool
is_adjacent_corner(const struct topology *topology, unsigned corner)
{
   return topology->vertex_count == 4 ? corner == 0 || corner == 3
                                      : topology->vertex_count == 6 && corner % 2;
}

/* Cutting the index out of its word serves every size with one kernel. */
nir_def *
mygpu_load_index(nir_builder *b, unsigned indices, nir_def *position)
{
#define index_arg(field) mygpu_load_arg(b, indices + offsetof(struct mygpu_index_args, field))
   nir_def *address = nir_iadd(b, index_arg(address), nir_ishl(b, position, index_arg(size_log2)));
   nir_def *word = mygpu_load_input(b, nir_iand_imm(b, address, ~3), 0, 1);

   return nir_iand(b, nir_ushr(b, word, nir_ishl_imm(b, address, 3)), index_arg(mask));
#undef index_arg
}

static nir_def *
load_index(nir_builder *b, nir_def *position)
{
   return mygpu_load_index(b, offsetof(struct mygpu_assembly_args, indices), position);
}

static nir_def *
find_vertex(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *instance,
            nir_def *vertex)
{
   nir_def *per_instance = mygpu_arg(b, assembly, vertices_per_instance);

   /* A program may change a mapped index buffer after the driver has scanned it. */
   if (key->source == MYGPU_BY_INDEX) {
      vertex = nir_isub(b, load_index(b, vertex), mygpu_arg(b, assembly, min_index));
      vertex = nir_bcsel(b, nir_ult(b, vertex, per_instance), vertex, nir_imm_int(b, 0));
   }
   return vertex_address(b, nir_imad(b, instance, per_instance, vertex));
}

nir_def *
mygpu_locate_patch(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *item)
{
   struct place place = find_place(b, key, item);

   if (key->source == MYGPU_BY_PRIMITIVE)
      return nir_vec3(b, place.id, nir_imul_imm(b, item, key->patch_vertices), nir_imm_int(b, 0));
   return nir_vec3(b, place.id, nir_imul_imm(b, place.number, key->patch_vertices), place.instance);
}

nir_def *
mygpu_patch_vertex(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *location,
                   nir_def *corner)
{
   return find_vertex(
      b, key, nir_channel(b, location, 2),
      nir_iadd(b, nir_channel(b, location, 1), nir_umin_imm(b, corner, key->patch_vertices - 1)));
}

struct mygpu_primitive
mygpu_assemble(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *number,
               bool with_adjacency)
{
   if (key->source == MYGPU_BY_EMISSION)
      return assemble_emitted(b, key, number);
   if (key->source == MYGPU_BY_TESSELLATION)
      return assemble_connected(b, key, number);

   const struct topology *topology = &topologies[key->mode];
   struct place place = find_place(b, key, number);
   bool is_list = topology->step == topology->vertex_count;
   struct mygpu_primitive primitive = {
      .exists = nir_imm_true(b),
      .id = place.id,
      .boundary_edges = boundary_edges(b, key, &place),
      .starts_strip = is_list ? nir_imm_true(b) : nir_ieq_imm(b, place.number, 0),
   };

   for (unsigned corner = 0; corner < topology->vertex_count; corner++) {
      if (!with_adjacency && is_adjacent_corner(topology, corner))
         continue;

      nir_def *address;

      /* In a list without indices, each vertex follows the one before. */
      if (corner && corner == primitive.vertex_count && is_list && key->source != MYGPU_BY_INDEX)
         address = nir_iadd(b, primitive.vertices[primitive.vertex_count - 1],
                            mygpu_arg(b, assembly, vertex_stride));
      else if (key->source == MYGPU_BY_PRIMITIVE)
         address = vertex_address(
            b, nir_iadd_imm(b, nir_imul_imm(b, number, topology->vertex_count), corner));
      else
         address =
            find_vertex(b, key, place.instance,
                        nir_iadd(b, place.position, corner_position(b, key, &place, corner)));
      primitive.vertices[primitive.vertex_count++] = address;
   }
   return primitive;
}

static nir_def *
place_corner(nir_builder *b, const struct mygpu_assembly_key *key, nir_def **item)
{
   unsigned count = mygpu_primitive_vertices(key);
   struct place place = find_place(b, key, nir_udiv_imm(b, *item, count));
   nir_def *corners[6];

   if (key->mode == MESA_PRIM_PATCHES) {
      *item = nir_iadd(b, nir_imul_imm(b, place.number, count), nir_umod_imm(b, *item, count));
      return place.instance;
   }

   for (unsigned corner = 0; corner < count; corner++)
      corners[corner] = corner_position(b, key, &place, corner);
   *item =
      nir_iadd(b, place.position,
               nir_select_from_ssa_def_array(b, corners, count, nir_umod_imm(b, *item, count)));
   return place.instance;
}

struct mygpu_vertex_place
mygpu_place_vertex(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *item)
{
   nir_def *per_instance = mygpu_arg(b, assembly, vertices_per_instance);
   nir_def *has_indices = nir_i2b(b, mygpu_arg(b, assembly, indices.address));
   nir_def *first = nir_imm_int(b, 0), *position = item;

   /* One test passes over all this for the first instance of a plain draw. */
   nir_def *plain_end = nir_bcsel(b, has_indices, first, per_instance);
   mygpu_nir_push_rare_if(b, key->source == MYGPU_BY_PRIMITIVE ? nir_imm_true(b)
                                                               : nir_uge(b, item, plain_end));
   nir_def *instance = key->source == MYGPU_BY_PRIMITIVE
                          ? place_corner(b, key, &position)
                          : mygpu_split_instance(b, &position, per_instance);

   nir_push_if(b, has_indices);
   nir_def *index = load_index(b, position);
   nir_pop_if(b, NULL);
   index = nir_if_phi(b, index, position);
   nir_pop_if(b, NULL);

   return (struct mygpu_vertex_place){nir_if_phi(b, index, item), nir_if_phi(b, instance, first)};
}
