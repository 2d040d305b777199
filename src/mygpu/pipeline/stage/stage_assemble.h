/* SPDX-License-Identifier: MIT */

/* Primitive assembly: from a primitive's number to the addresses of its vertices. */

#pragma once

#include "mygpu/pipeline/kernel/kernel_builder.h"

/* mygpu_primitive_count(), on the device. */
nir_def *mygpu_count_primitives(nir_builder *b, enum mesa_prim mode, nir_def *vertices);

/* Counting from its strip's first. The triangles of a quad or a polygon have one. */
nir_def *mygpu_primitive_id(nir_builder *b, enum mesa_prim mode, nir_def *number);

/* Returns the instance, and leaves the number within it. */
nir_def *mygpu_split_instance(nir_builder *b, nir_def **number, nir_def *per_instance);

/* Indices is the offset of a mygpu_index_args among the kernel's arguments. */
nir_def *mygpu_load_index(nir_builder *b, unsigned indices, nir_def *position);

struct mygpu_primitive {
   /* False where a geometry shader emitted nothing; the addresses are then not to be read. */
   nir_def *exists;
   unsigned vertex_count;
   nir_def *vertices[6];
   nir_def *id;
   /* Bit n: the edge from vertex n bounds the polygon that the triangle was cut from. */
   nir_def *boundary_edges;
   /* The line stipple starts afresh here. */
   nir_def *starts_strip;
};

/*
 * The kernel's arguments start with a mygpu_assembly_args. Vertices come in winding order, with the
 * provoking one first or last as the key says.
 */
struct mygpu_primitive mygpu_assemble(nir_builder *b, const struct mygpu_assembly_key *key,
                                      nir_def *number, bool with_adjacency);

/* A patch's location is a vector that starts with its id. It gives the address of each vertex. */
nir_def *mygpu_locate_patch(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *item);
nir_def *mygpu_patch_vertex(nir_builder *b, const struct mygpu_assembly_key *key, nir_def *location,
                            nir_def *corner);

struct mygpu_vertex_place {
   /* Or its position in the draw, if there are no indices. */
   nir_def *index;
   nir_def *instance;
};

/* Which vertex to shade as the vertex kernel's item. The key is that of a mygpu_vertex_key. */
struct mygpu_vertex_place mygpu_place_vertex(nir_builder *b, const struct mygpu_assembly_key *key,
                                             nir_def *item);
