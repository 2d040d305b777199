/* SPDX-License-Identifier: MIT */

/* What the files that lower a texture instruction share. */

#pragma once

#include "compiler/nir/nir_builder.h"
#include "mygpu/compiler/mygpu_compiler.h"
#include "mygpu/layout/mygpu_descriptor.h"

#include "mygpu/pipeline/format/mygpu_format.h"
#include "mygpu/pipeline/kernel/kernel_builder.h"
#include "mygpu_texture.h"

/* A shader's subroutines, and where in scratch their operands and results go. */
struct texture_calls {
   struct list_head subroutines;
   unsigned scratch;
};

/* One texture instruction on its way to device code. */
struct texture_op {
   nir_builder *b;
   nir_tex_instr *instr;
   const struct mygpu_texture_key *key;
   /* Of the unit's struct mygpu_texture_args. */
   unsigned args_offset;
   bool fixed_inputs;
   struct texture_calls *calls;
   /* How many of the shader's instructions filter this unit. */
   unsigned lookups;

   /* The axes along which texels are filtered: 2 for a cube, and never an array's layer. */
   unsigned axes;
   nir_def *coord[3];
   /* These are NULL where they do not apply. Offsets are floats; the layer counts cube faces. */
   nir_def *offset[3];
   nir_def *layer;
   nir_def *face;
   nir_def *comparator;

   bool may_be_linear;
   /* If the filter depends on the level of detail, whether it is linear; otherwise NULL. */
   nir_def *is_linear;
};

/* The change in each coordinate from one pixel to the next, in x and in y. */
struct texture_gradients {
   nir_def *along[2][3];
};

/* The one or two texels that a filter reads along an axis. */
struct texture_taps {
   /* Always within the image. */
   nir_def *index[2];
   /* Whether the tap really lies past the edge; NULL if the wrap mode has no border. */
   nir_def *outside[2];
   /* Of the second tap. */
   nir_def *weight;
};

/* The levels to read. Both are NULL without mipmaps; the weight is NULL without a second level. */
struct texture_levels {
   nir_def *first;
   nir_def *second_weight;
};

/* A direction, seen from the cube face that it points at. */
struct texture_cube_face {
   nir_def *is_y, *is_z;
   nir_def *negative;
   nir_def *index;
   /* In [-1, 1]. */
   nir_def *position[2];
   nir_def *inverse_major;
};

/* An argument, a field of the descriptor, and a field of one of its levels. */
#define texture_arg(op, field) \
   mygpu_texture_load_arg(op, offsetof(struct mygpu_texture_args, field))
#define texture_field(op, field) \
   mygpu_texture_load_descriptor(op, NULL, offsetof(struct mygpu_descriptor, field))
#define texture_level_field(op, index, field) \
   mygpu_texture_load_descriptor(op, index, offsetof(struct mygpu_descriptor, level[0].field))

static inline nir_def *
texture_src(const struct texture_op *op, nir_tex_src_type type)
{
   int index = nir_tex_instr_src_index(op->instr, type);
   return index < 0 ? NULL : op->instr->src[index].src.ssa;
}

static inline bool
texture_is_rect(const struct texture_op *op)
{
   return op->instr->sampler_dim == GLSL_SAMPLER_DIM_RECT;
}

/* texture_fetch.c. A NULL level is level 0. */
nir_def *mygpu_texture_load_arg(const struct texture_op *op, unsigned offset);
nir_def *mygpu_texture_load_descriptor(const struct texture_op *op, nir_def *level,
                                       unsigned offset);
nir_def *mygpu_texture_load_texel(const struct texture_op *op, nir_def *level, nir_def *index[3]);
nir_def *mygpu_texture_fetch(const struct texture_op *op);
nir_def *mygpu_texture_size(const struct texture_op *op);

/* texture_wrap.c */
nir_def *mygpu_texture_clamp(nir_builder *b, nir_def *value, nir_def *min, nir_def *max);
nir_def *mygpu_texture_float_size(const struct texture_op *op, nir_def *level, unsigned axis);
struct texture_taps mygpu_texture_taps(const struct texture_op *op, nir_def *level, unsigned axis);

/* Fixed point with so many bits of fraction, right modulo 1 or, if it is mirrored, modulo 2. */
nir_def *mygpu_texture_periodic(const struct texture_op *op, nir_def *coord, bool mirrored,
                                unsigned bits);

/* texture_cube.c */
struct texture_cube_face mygpu_cube_select_face(nir_builder *b, nir_def *direction);
void mygpu_cube_project_gradient(nir_builder *b, const struct texture_cube_face *face,
                                 nir_def *gradient, nir_def *out[2]);
void mygpu_cube_cross_edge(const struct texture_op *op, nir_def *level,
                           const struct texture_taps taps[2], unsigned tap, nir_def *index[3]);

/* texture_lod.c. The probes are a float, and step is the distance from one to the next. */
nir_def *mygpu_texture_lod(const struct texture_op *op, const struct texture_gradients *gradients);
nir_def *mygpu_texture_anisotropic_lod(const struct texture_op *op,
                                       const struct texture_gradients *gradients, nir_def **probes,
                                       nir_def *step[2]);
nir_def *mygpu_texture_nearest_level(nir_builder *b, nir_def *lod);
struct texture_levels mygpu_texture_choose_levels(const struct texture_op *op, nir_def *lod);

/* texture_bytes.c. A word holds a texel's channels as TEX gives them. */
bool mygpu_texture_filters_bytes(const struct texture_op *op);
nir_def *mygpu_texture_filter_bytes(const struct texture_op *op, struct texture_levels levels);
nir_def *mygpu_texture_unpack_word(const struct texture_op *op, nir_def *word);

/* texture_filter.c. The level of detail is clamped, or NULL without mipmaps. */
nir_def *mygpu_texture_filter_with_loads(const struct texture_op *op, nir_def *lod);
nir_def *mygpu_texture_gather(const struct texture_op *op, unsigned component);

/* texture_tex.c */
bool mygpu_texture_can_use_tex(const struct texture_op *op);
nir_def *mygpu_texture_filter_with_tex(const struct texture_op *op, nir_def *lod);

/* texture_call.c */
nir_def *mygpu_texture_call_filter(const struct texture_op *op, nir_def *lod);

/* texture_sample.c */
nir_def *mygpu_texture_filter(const struct texture_op *op, nir_def *lod);
nir_def *mygpu_texture_sample(struct texture_op *op);
nir_def *mygpu_texture_query_lod(struct texture_op *op);
void mygpu_texture_prepare_gather(struct texture_op *op);
