/* SPDX-License-Identifier: MIT */

/*
 * The graphics pipeline as kernels. A draw launches, in this order:
 *
 *   vertex       fetches and shades vertices
 *   control      runs the control shader on patches, and counts what each will make
 *   connect      makes the primitives of those patches
 *   evaluation   makes and shades their vertices
 *   geometry     runs the geometry shader, if there is one
 *   capture      does transform feedback and counts primitives, if asked to
 *   setup        clips and culls, and writes a record for each primitive
 *   stipple      carries the line stipple's count along strips, if need be
 *   raster       shades, tests and blends the pixels of each record
 *
 * A dispatch launches the compute kernel, and then the tally kernel if blocks kept tables. If only
 * the device knows the size of either, the launches repeat in rounds, which the plan kernel opens.
 *
 * A key holds all the state that a kernel's code depends on. Keys are compared as bytes, so zero
 * them first.
 */

#pragma once

#include "compiler/nir/nir.h"

#include "mygpu/pipeline/fragment/mygpu_tint.h"
#include "mygpu/pipeline/stage/mygpu_known.h"
#include "mygpu/pipeline/storage/mygpu_storage.h"
#include "mygpu/pipeline/texture/mygpu_texture.h"
#include "mygpu_args.h"

/* What a shader needs and makes, whatever the state. */
struct mygpu_shader_info {
   /* Masks of VARYING_SLOT_*, or for a fragment shader's outputs of FRAG_RESULT_*. */
   uint64_t inputs;
   uint64_t outputs;
   /* Of those outputs. */
   unsigned vertex_size;
   /* One more than the last of the slots that a control shader has for the whole patch. */
   unsigned patch_slots;
   bool reads_colors;
   unsigned attribute_count;
   unsigned interpolated_components;
   /* A bit for each component of each slot. */
   BITSET_DECLARE(interpolated, 4 * VARYING_SLOT_PATCH0);
   bool has_flat_inputs;
   /* A high guess at the instructions of one invocation. */
   uint32_t cost;

   unsigned ubo_count;
   /* Bytes of the default uniform block that are read at constant offsets. */
   unsigned uniform_size;
   bool indirect_uniforms;
   struct mygpu_texture_usage textures;
   struct mygpu_storage_usage storage;
   struct mygpu_tint tint;
   struct mygpu_known known;

   /* Offsets in the argument block, which ends with the uniforms. */
   unsigned ubos_offset;
   unsigned textures_offset;
   unsigned storage_offset;
   unsigned uniforms_offset;
};

/* A vertex is four words for each varying slot that is written, the position first. */
static inline unsigned
mygpu_slot_offset(uint64_t slots, gl_varying_slot slot)
{
   return 16 * util_bitcount64(slots & BITFIELD64_MASK(slot));
}

static inline unsigned
mygpu_vertex_size(uint64_t slots)
{
   return 16 * util_bitcount64(slots);
}

struct mygpu_attribute_key {
   uint16_t format;
   /* Of every element's address: 1, 2 or 4. */
   uint8_t align;
   bool instanced;
};

/* Where a primitive finds its vertices. */
enum mygpu_vertex_source {
   /* At their positions in the draw, or at their indices. */
   MYGPU_BY_POSITION,
   MYGPU_BY_INDEX,
   /* Each primitive has its own, since the draw has too many to shade at once. */
   MYGPU_BY_PRIMITIVE,
   /* The tessellator has listed them. */
   MYGPU_BY_TESSELLATION,
   /* A geometry shader has emitted them. */
   MYGPU_BY_EMISSION,
};

struct mygpu_assembly_key {
   /* enum mesa_prim */
   uint8_t mode;
   /* enum mygpu_vertex_source */
   uint8_t source;
   bool first_provokes;
   /* Each primitive has a mygpu_strip_place, and if the plan kernel listed it, a mygpu_origin. */
   bool placed, planned;
   uint8_t patch_vertices;
};

struct mygpu_vertex_key {
   struct mygpu_attribute_key attributes[MYGPU_MAX_ATTRIBUTES];
   /* All zeros unless its source is MYGPU_BY_PRIMITIVE. */
   struct mygpu_assembly_key assembly;
   bool clamp_color;
};

struct mygpu_plan_key {
   /* The rest is for draws. */
   bool groups;
   /* enum mesa_prim */
   uint8_t mode;
   bool indexed, restarts;
};

struct mygpu_domain_key {
   /* enum tess_primitive_mode and enum gl_tess_spacing */
   uint8_t shape, spacing;
   bool ccw, points;
};

struct mygpu_patch_layout {
   uint64_t vertex_slots;
   uint32_t patch_slots;
   uint32_t vertices;
};

static inline unsigned
mygpu_patch_vertices_offset(const struct mygpu_patch_layout *layout)
{
   return sizeof(struct mygpu_patch) + 16 * layout->patch_slots;
}

static inline unsigned
mygpu_patch_size(const struct mygpu_patch_layout *layout)
{
   return mygpu_patch_vertices_offset(layout) +
          layout->vertices * mygpu_vertex_size(layout->vertex_slots);
}

struct mygpu_control_key {
   uint64_t input_slots;
   struct mygpu_patch_layout output;
   struct mygpu_assembly_key assembly;
   struct mygpu_domain_key domain;
};

struct mygpu_evaluation_key {
   /* With no count of vertices. */
   struct mygpu_patch_layout input;
   struct mygpu_domain_key domain;
   bool clamp_color;
};

struct mygpu_geometry_key {
   uint64_t input_slots;
   struct mygpu_assembly_key assembly;
   bool clamp_color;
};

struct mygpu_setup_key {
   struct mygpu_assembly_key assembly;
   uint8_t user_planes;
   /* The shader writes distances, rather than the planes having equations. */
   bool clip_distances;
   /* enum mygpu_primitive_kind, for what each face of a polygon is drawn as. */
   uint8_t front_kind, back_kind;
   bool offset, layered, viewports;
   uint8_t cull_distances;
   /* w is 1 at every vertex. */
   bool affine;
   /* A lane takes two triangles, and gives them one record if it can. */
   bool pairs;
   bool rectangular_lines, smooth_lines, stippled_lines;
   bool snapped_points, smooth_points;
};

struct mygpu_stencil_key {
   uint8_t func, fail_op, depth_fail_op, pass_op;
};

struct mygpu_color_key {
   /* PIPE_FORMAT_NONE if nothing is written. */
   uint16_t format;
   uint8_t mask;
   bool blend;
   uint8_t rgb_func, rgb_src, rgb_dst;
   uint8_t alpha_func, alpha_src, alpha_dst;
};

struct mygpu_raster_key {
   uint64_t input_slots;
   struct mygpu_color_key color[PIPE_MAX_COLOR_BUFS];
   /* PIPE_FORMAT_NONE if there is neither a depth nor a stencil test. */
   uint16_t depth_stencil_format;
   bool depth_test, depth_write, stencil_test, depth_offset;
   uint8_t depth_func;
   struct mygpu_stencil_key stencil[2];
   /* PIPE_FUNC_ALWAYS and PIPE_LOGICOP_COPY when off. */
   uint8_t alpha_func, logic_op;
   /* Of the fixed point in which alpha is tested: 8, 16, or 0 for a float. */
   uint8_t alpha_bits;

   /* The framebuffer has four samples; and each has coverage and depth of its own. */
   bool four_samples, multisample;
   /* A launch shades one sample. */
   bool per_sample;
   bool alpha_to_coverage, alpha_to_one;
   bool layered, viewports, clamp_color;
   /* A bit for each mygpu_raster_count. */
   uint8_t counts;
   bool flat_colors, two_sided;
   /* enum mygpu_tint_class */
   uint8_t tint;
   bool polygon_stipple, line_stipple, smooth_lines, smooth_points;
   /* Whether there are points, and which texture coordinates they replace. */
   bool points;
   uint8_t sprite_coords;
   /* The texture coordinates whose q is 1 at every vertex, so that nothing is divided by it. */
   uint8_t unit_q_coords;
   /* As for setup, so inputs are linear in x and y. */
   bool affine;
};

struct mygpu_tally_key {
   /* nir_atomic_op */
   uint8_t op;
};

struct mygpu_box_key {
   /* 1, 2 or 4. */
   uint8_t element_size;
   bool copy;
   bool masked;
};

/* A shader and what it samples. The build functions take over the NIR. */
struct mygpu_shader_source {
   nir_shader *nir;
   const struct mygpu_shader_info *info;
   /* Those of the images follow. */
   const struct mygpu_texture_key *textures;
};

/* Does the lowering that needs no state. */
void mygpu_preprocess_shader(nir_shader *nir, struct mygpu_shader_info *info);

/* It must run as soon as inputs and outputs are intrinsics, before the stages are linked. */
void mygpu_lower_compact_arrays(nir_shader *nir);

nir_shader *mygpu_build_vertex(const struct mygpu_shader_source *source,
                               const struct mygpu_vertex_key *key, unsigned lanes);
/* With no source, the patch passes through. */
nir_shader *mygpu_build_control(const struct mygpu_shader_source *source,
                                const struct mygpu_control_key *key, unsigned lanes);
nir_shader *mygpu_build_connect(const struct mygpu_domain_key *key, unsigned lanes);
nir_shader *mygpu_build_evaluation(const struct mygpu_shader_source *source,
                                   const struct mygpu_evaluation_key *key, unsigned lanes);
nir_shader *mygpu_build_geometry(const struct mygpu_shader_source *source,
                                 const struct mygpu_geometry_key *key, unsigned lanes);
nir_shader *mygpu_build_capture(const struct mygpu_assembly_key *key, unsigned lanes);
nir_shader *mygpu_build_setup(const struct mygpu_setup_key *key, unsigned lanes);
nir_shader *mygpu_build_stipple(void);
nir_shader *mygpu_build_raster(const struct mygpu_shader_source *source,
                               const struct mygpu_raster_key *key, unsigned lanes);
nir_shader *mygpu_build_compute(const struct mygpu_shader_source *source, unsigned lanes);
nir_shader *mygpu_build_tally(const struct mygpu_tally_key *key, unsigned lanes);
nir_shader *mygpu_build_box(const struct mygpu_box_key *key, unsigned lanes);
nir_shader *mygpu_build_plan_draws(const struct mygpu_plan_key *key, unsigned lanes);
nir_shader *mygpu_build_plan_groups(void);
nir_shader *mygpu_build_cycles(void);

/* Work groups that are smaller than a warp fill one together. */
unsigned mygpu_groups_per_warp(const nir_shader *nir, unsigned lanes);

/* The vertices that a geometry shader has room for, for each primitive. */
static inline unsigned
mygpu_emitted_vertices(const nir_shader *nir)
{
   return MAX2(nir->info.gs.vertices_out, 1) * MAX2(nir->info.gs.invocations, 1);
}

/* How many points, lines or triangles a draw of so many vertices has. */
unsigned mygpu_primitive_count(enum mesa_prim mode, unsigned vertices);
/* Of each of those, with its adjacent ones. */
unsigned mygpu_primitive_vertices(const struct mygpu_assembly_key *key);

enum mygpu_primitive_kind mygpu_primitive_kind(enum mesa_prim mode);

/* A bit for each mygpu_primitive_kind that reaches the raster kernel. */
static inline unsigned
mygpu_kinds_drawn(const struct mygpu_setup_key *key)
{
   return BITFIELD_BIT(key->front_kind) | BITFIELD_BIT(key->back_kind);
}

/* Where the user planes end in the setup kernel's arguments. */
static inline unsigned
mygpu_viewports_offset(const struct mygpu_setup_key *key)
{
   return sizeof(struct mygpu_setup_args) + key->user_planes * sizeof(struct mygpu_user_plane_args);
}

/* A triangle drawn as lines or points takes three records. */
unsigned mygpu_records_per_primitive(const struct mygpu_setup_key *key);
unsigned mygpu_record_size(const struct mygpu_setup_key *key);

/* A warp's lanes cover a stamp of pixels: 2x2, 4x2, 4x4 or 8x4. */
static inline unsigned
mygpu_stamp_rows(unsigned lanes)
{
   return lanes >= 16 ? 4 : 2;
}

/* Subpixels from the pixel's centre, in the standard pattern. */
static inline int
mygpu_sample_offset(unsigned sample, unsigned axis)
{
   static const int8_t sixteenths[MYGPU_MSAA_SAMPLES][2] = {{-2, -6}, {6, -2}, {-6, 2}, {2, 6}};

   return sixteenths[sample][axis] * (MYGPU_SUBPIXELS / 16);
}
