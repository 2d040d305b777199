/* SPDX-License-Identifier: MIT */

/* What every kernel is built from: arguments, memory, loops, and a shader's body. */

#pragma once

#include "compiler/nir/nir_builder.h"
#include "compiler/nir/nir_control_flow.h"
#include "mygpu/compiler/mygpu_compiler.h"

#include "mygpu/pipeline/mygpu_pipeline.h"

#define mygpu_arg(b, block, field) mygpu_load_arg(b, offsetof(struct mygpu_##block##_args, field))

/* The surface is the offset of a mygpu_surface_args. */
#define mygpu_surface_arg(b, surface, field) \
   mygpu_load_arg(b, (surface) + offsetof(struct mygpu_surface_args, field))

static inline nir_def *
mygpu_load_arg_at(nir_builder *b, unsigned base, nir_def *offset)
{
   return nir_load_push_constant(b, 1, 32, offset, .base = base, .range = ~0);
}

static inline nir_def *
mygpu_load_arg(nir_builder *b, unsigned offset)
{
   return mygpu_load_arg_at(b, offset, nir_imm_int(b, 0));
}

/* Loads words that the launch does not write. */
static inline nir_def *
mygpu_load_input(nir_builder *b, nir_def *address, unsigned offset, unsigned words)
{
   return nir_load_global_constant(b, nir_iadd_imm(b, address, offset), 4, words, 32);
}

static inline nir_def *
mygpu_load_word(nir_builder *b, nir_def *address, unsigned offset)
{
   return nir_load_global(b, nir_iadd_imm(b, address, offset), 4, 1, 32);
}

static inline void
mygpu_store_words(nir_builder *b, nir_def *address, unsigned offset, nir_def *words)
{
   nir_store_global(b, nir_iadd_imm(b, address, offset), 4, words,
                    nir_component_mask(words->num_components));
}

/* Elements are 1, 2 or 4 bytes, held in words. */
static inline nir_def *
mygpu_load_element(nir_builder *b, nir_def *address, unsigned size)
{
   return nir_u2u32(b, nir_load_global(b, address, size, 1, size * 8));
}

static inline void
mygpu_store_element(nir_builder *b, nir_def *address, unsigned size, nir_def *value)
{
   nir_store_global(b, address, size, nir_u2uN(b, value, size * 8), 1);
}

/* The masked bits of value, and the others of old. */
static inline nir_def *
mygpu_merge_bits(nir_builder *b, nir_def *old, nir_def *value, nir_def *mask)
{
   return nir_ixor(b, old, nir_iand(b, nir_ixor(b, old, value), mask));
}

/* The value less the nearest multiple of the period, 1 or 2, plus a few whole periods. */
static inline nir_def *
mygpu_from_nearest_period(nir_builder *b, nir_def *value, unsigned period, unsigned plus)
{
   bool exact = b->exact;

   b->exact = true;
   nir_def *rounded = nir_fadd_imm(b, value, MYGPU_SNAPPER * period);
   nir_def *rest = nir_fsub(b, value, nir_fadd_imm(b, rounded, -(MYGPU_SNAPPER + plus) * period));
   b->exact = exact;
   return rest;
}

static inline nir_def *
mygpu_block(nir_builder *b)
{
   return nir_channel(b, nir_load_workgroup_id(b), 0);
}

/* A mutable scalar or vector of words, or a boolean. */
nir_variable *mygpu_variable(nir_builder *b, const char *name, nir_def *initial);

/* The same for code that is built before the code that sets it. */
static inline nir_variable *
mygpu_global_variable(nir_shader *nir, const char *name, unsigned words)
{
   return nir_variable_create(nir, nir_var_shader_temp, glsl_uvec_type(words), name);
}

static inline void
mygpu_assign(nir_builder *b, nir_variable *variable, nir_def *value)
{
   nir_store_var(b, variable, value, nir_component_mask(value->num_components));
}

/* Adds to a 64-bit counter in memory. Only one lane may be active. */
void mygpu_add_to_counter(nir_builder *b, nir_def *address, nir_def *amount);

struct mygpu_loop {
   nir_loop *loop;
   nir_variable *counter;
   nir_def *index;
   nir_def *step;
};

/* for (index = start; index < end; index += step), unsigned. */
struct mygpu_loop mygpu_begin_loop(nir_builder *b, nir_def *start, nir_def *end, nir_def *step);
void mygpu_end_loop(nir_builder *b, const struct mygpu_loop *loop);

/* Goes through launch.count items, one a lane, in a launch that draws share. */
struct mygpu_loop mygpu_begin_items(nir_builder *b, unsigned lanes);

nir_builder mygpu_begin_kernel(const char *name);

/* Lowers its textures, storage and uniforms. Fixed inputs are as in mygpu_nir_lower_textures(). */
void mygpu_lower_resources(const struct mygpu_shader_source *source, bool fixed_inputs);

/* Lifts out the shader's body, leaving an empty function to build the kernel in. */
nir_builder mygpu_lift_body(nir_shader *nir, nir_cf_list *body);

/* Puts the body back, at the cursor. */
void mygpu_insert_body(nir_builder *b, nir_cf_list *body);

/* Turns a shader whose stage's intrinsics have all been lowered into a kernel. */
nir_shader *mygpu_finish_shader_kernel(nir_shader *nir);
