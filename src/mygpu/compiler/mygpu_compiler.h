/* SPDX-License-Identifier: MIT */

/*
 * NIR to Vortex machine code.
 *
 * The compiler knows nothing of graphics. Its input is a kernel: a MESA_SHADER_COMPUTE shader that
 * one warp runs for each block of a launch, with all lanes active. Beside ALU instructions of 1 and
 * 32 bits, control flow, nir_shader::constant_data and function variables, a kernel may use:
 *
 *   load_push_constant        the launch's argument block, at base + offset
 *   load_global, store_global 32-bit addresses; 8, 16 or 32 bits a component, naturally aligned
 *   load_global_constant      the same, for memory that the launch does not write
 *   load_workgroup_id         the block's number in x
 *   load_subgroup_invocation  the lane
 *   shader_clock              its low word alone, read at most once: the core's busy cycles
 *   vote_any, vote_all, ballot (1 x 32 bits), read_invocation, read_first_invocation,
 *   shuffle, shuffle_xor
 *   ddx, ddy and their fine and coarse forms; lanes 4n to 4n+3 are a quad, x in bit 0, y in bit 1
 *   mygpu_nir_tex()
 *   load_scratch, store_scratch, of 32 bits
 *   load_warp_scratch_mygpu   where that scratch is: lane n has its byte 4i at 4 * (i * lanes + n)
 *   calls of functions with no parameters, which call none; values pass through scratch
 *
 * 8-bit and 16-bit values only pass between a load or store and a conversion. Loads with
 * ACCESS_CAN_SPECULATE, and loads of arguments, may be hoisted out of ifs.
 *
 * An indirect load_push_constant is kept within its range, unless that is 0 or ~0. A shuffle or
 * derivative that reads an inactive lane reads its own instead, so read_invocation, whose result
 * must be uniform, has to name an active lane.
 */

#pragma once

#include "compiler/nir/nir_builder.h"

/* The first word of every argument block: the address of blocks * scratch_size bytes. */
#define MYGPU_ARG_SCRATCH_ADDRESS 0

/* With lane_arguments it goes on with a word for each lane of each block. */
#define MYGPU_ARG_LANE_TABLE 4

struct mygpu_compile_options {
   unsigned lanes;
   /* Each lane has its own argument block, whose address it finds in the launch's. */
   bool lane_arguments;
   /* Fewer registers than the hardware's in each file, to force spills; 0 for all of them. */
   unsigned max_registers;
   bool print_nir;
   bool print_asm;
   /* Check the program after each pass, as builds with assertions always do. */
   bool validate;
};

struct mygpu_kernel_info {
   /* Bytes of scratch memory for one block, a multiple of 64. */
   uint32_t scratch_size;
   uint32_t instructions;
   uint32_t loops;
   uint32_t int_registers;
   uint32_t float_registers;
   uint32_t spills;
   uint32_t fills;
   /* As in the options. */
   uint32_t lane_arguments;
};

/* Position-independent code and its constants. The launch's start PC is its first byte. */
struct mygpu_binary {
   struct mygpu_kernel_info info;
   uint32_t size;
   /* From malloc. */
   uint32_t *code;
};

extern const nir_shader_compiler_options mygpu_nir_options;

/* Scalarizes and simplifies a shader of any stage, leaving intrinsics that it does not know alone.
 */
void mygpu_optimize_nir(nir_shader *nir);

/* The same, and moves the arrays that have an indirect index to scratch or to constant data. */
void mygpu_lower_variables(nir_shader *nir);

/* Makes subroutines of the functions that Mesa has left, whose values take the start of scratch. */
#define MYGPU_PARAMETERS_SIZE 32
bool mygpu_nir_lower_parameters(nir_shader *nir);
bool mygpu_nir_is_parameter(const nir_shader *nir, const nir_src *scratch_offset);

/* Leaves 64-bit values only between a pack and an unpack, which simplification removes. */
bool mygpu_nir_lower_64bit(nir_shader *nir);

/* Changes the kernel. Says why and returns false if it cannot be compiled. */
bool mygpu_compile(nir_shader *kernel, const struct mygpu_compile_options *options,
                   struct mygpu_binary *binary);

/* The stage is 0 or 1, plus MYGPU_ISA_TEX_OCTOBER for October. The caller works round errata. */
nir_def *mygpu_nir_tex(nir_builder *b, unsigned stage, nir_def *u, nir_def *v, nir_def *level);

/* An if whose then side seldom runs: nothing is hoisted out of it, and spills go there first. */
static inline nir_if *
mygpu_nir_push_rare_if(nir_builder *b, nir_def *condition)
{
   nir_if *nif = nir_push_if(b, condition);
   nif->control = nir_selection_control_dont_flatten;
   return nif;
}

/* An if whose then side nearly always runs. */
static inline nir_if *
mygpu_nir_push_likely_if(nir_builder *b, nir_def *condition)
{
   nir_if *nif = nir_push_if(b, condition);
   nif->control = nir_selection_control_divergent_always_taken;
   return nif;
}
