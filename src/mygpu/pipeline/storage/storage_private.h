/* SPDX-License-Identifier: MIT */
/* What the files that lower an access to memory share. */

#pragma once

#include "mygpu/pipeline/kernel/kernel_builder.h"
#include "mygpu_storage.h"

/* The offset is that of a mygpu_buffer_args, and may have more added at run time. */
#define storage_buffer_arg(b, offset, more, field) \
   mygpu_load_arg_at(b, (offset) + offsetof(struct mygpu_buffer_args, field), more)

/* Helper lanes, and those that have discarded, write nothing. */
static inline nir_def *
storage_unless_helper(nir_builder *b, nir_def *allowed)
{
   if (b->shader->info.stage != MESA_SHADER_FRAGMENT)
      return allowed;

   nir_def *helps = nir_ior(b, nir_load_helper_invocation(b, 1), nir_is_helper_invocation(b, 1));
   return nir_iand(b, allowed, nir_inot(b, helps));
}

/* storage_atomic.c */

/*
 * Does the intrinsic's operation on a word that no other warp touches, with operands from the given
 * source on. Lanes that do not take part only read the word.
 */
nir_def *mygpu_build_atomic(nir_builder *b, nir_intrinsic_instr *intr, unsigned first_operand,
                            nir_def *address, nir_def *takes_part);

/* storage_buffer.c and storage_image.c. Both return NULL for a store. */

nir_def *mygpu_lower_buffer_access(nir_builder *b, nir_intrinsic_instr *intr,
                                   const struct mygpu_storage_usage *usage, unsigned args_offset);
nir_def *mygpu_lower_image_access(nir_builder *b, nir_intrinsic_instr *intr,
                                  enum pipe_format format, unsigned args_offset);

/* storage_shared.c */

/* Keeps every access within the shared memory. It wants the shader as the front end left it. */
bool mygpu_nir_bound_shared(nir_shader *nir);
/* The variable holds the address of the invocation's shared memory. */
bool mygpu_nir_lower_shared(nir_shader *nir, nir_variable *base);

/* storage_tally.c */

/* Starts the block's tables, if it has any. */
void mygpu_clear_tallies(nir_builder *b, const struct mygpu_shader_info *info, unsigned lanes);
