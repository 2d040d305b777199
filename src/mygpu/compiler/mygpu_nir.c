/* SPDX-License-Identifier: MIT */

/* The order of NIR's own passes. */

#include "mygpu_nir.h"

#include "util/u_dynarray.h"

/* A chain of simplifications can be as long as the shader, and each round reads all of it. */
#define MAX_ROUNDS 8

const nir_shader_compiler_options mygpu_nir_options = {
   /* Instruction selection fuses multiplies and adds, since it knows which are loop invariant. */
   .fuse_ffma32 = false,
   .lower_flrp16 = true,
   .lower_flrp32 = true,
   .lower_flrp64 = true,
   .lower_fmod = true,
   .lower_fdph = true,
   .lower_fsign = true,
   .lower_fisnormal = true,
   .lower_fquantize2f16 = true,
   .lower_ldexp = true,
   .lower_scmp = true,
   .lower_vector_cmp = true,
   .lower_isign = true,
   .lower_bitfield_extract = true,
   .lower_bitfield_insert = true,
   .lower_bitfield_reverse = true,
   .lower_bit_count = true,
   .lower_uadd_carry = true,
   .lower_usub_borrow = true,
   .lower_hadd = true,
   .lower_uadd_sat = true,
   .lower_usub_sat = true,
   .lower_iadd_sat = true,
   .lower_mul_32x16 = true,
   .lower_mul_2x32_64 = true,
   .lower_insert_byte = true,
   .lower_insert_word = true,
   .lower_pack_half_2x16 = true,
   .lower_pack_unorm_2x16 = true,
   .lower_pack_snorm_2x16 = true,
   .lower_pack_unorm_4x8 = true,
   .lower_pack_snorm_4x8 = true,
   .lower_pack_32_2x16 = true,
   .lower_pack_32_2x16_split = true,
   .lower_unpack_half_2x16 = true,
   .lower_unpack_unorm_2x16 = true,
   .lower_unpack_snorm_2x16 = true,
   .lower_unpack_unorm_4x8 = true,
   .lower_unpack_snorm_4x8 = true,
   .lower_unpack_32_2x16_split = true,
   .lower_int64_options = ~0,
   .lower_doubles_options = ~0,
   .driver_functions = true,

   .lower_to_scalar = true,
   .has_isub = true,
   .has_ddx_intrinsics = true,
   .scalarize_ddx = true,
   .max_unroll_iterations = 16,

};

nir_def *
mygpu_nir_tex(nir_builder *b, unsigned stage, nir_def *u, nir_def *v, nir_def *level)
{
   assert(stage < 4);
   return nir_tex_mygpu(b, u, v, level, .base = stage);
}

static bool
has_loops(nir_shader *nir)
{
   nir_foreach_function_impl(impl, nir) {
      nir_foreach_block(block, impl) {
         if (block->cf_node.parent->type == nir_cf_node_loop)
            return true;
      }
   }
   return false;
}

static bool
has_local_variables(nir_shader *nir)
{
   nir_foreach_function_impl(impl, nir) {
      if (!exec_list_is_empty(&impl->locals))
         return true;
   }
   return false;
}

static bool
scalarize(nir_shader *nir)
{
   bool progress = false;

   if (has_local_variables(nir)) {
      NIR_PASS(progress, nir, nir_lower_vars_to_ssa);
      NIR_PASS(_, nir, nir_remove_dead_variables, nir_var_function_temp, NULL);
   }
   NIR_PASS(progress, nir, nir_lower_alu_to_scalar, NULL, NULL);
   NIR_PASS(progress, nir, nir_lower_phis_to_scalar, true);
   return progress;
}

static void
clean_up(nir_shader *nir)
{
   NIR_PASS(_, nir, nir_copy_prop);
   NIR_PASS(_, nir, nir_opt_dce);
   NIR_PASS(_, nir, nir_opt_cse);
}

static bool
simplify_arithmetic(nir_shader *nir)
{
   bool progress = false;

   NIR_PASS(progress, nir, nir_opt_constant_folding);
   clean_up(nir);
   NIR_PASS(progress, nir, nir_opt_algebraic);
   return progress;
}

static bool
simplify_control_flow(nir_shader *nir)
{
   bool progress = false;

   NIR_PASS(progress, nir, nir_opt_dead_cf);
   NIR_PASS(progress, nir, nir_opt_remove_phis);
   /* A select takes three to six instructions, so only the smallest ifs gain by flattening. */
   NIR_PASS(progress, nir, nir_opt_peephole_select, 2, false, false);
   return progress;
}

static void
simplify(nir_shader *nir)
{
   bool progress = true;

   for (unsigned round = 0; progress && round < MAX_ROUNDS; round++) {
      progress = scalarize(nir);
      progress |= simplify_control_flow(nir);
      progress |= simplify_arithmetic(nir);
   }
}

/* NIR has no option to lower this. */
static bool
split_imad(nir_builder *b, nir_alu_instr *alu, UNUSED void *data)
{
   if (alu->op != nir_op_imad)
      return false;

   b->cursor = nir_before_instr(&alu->instr);
   nir_def *product = nir_imul(b, nir_ssa_for_alu_src(b, alu, 0), nir_ssa_for_alu_src(b, alu, 1));
   nir_def_replace(&alu->def, nir_iadd(b, product, nir_ssa_for_alu_src(b, alu, 2)));
   return true;
}

void
mygpu_optimize_nir(nir_shader *nir)
{
   NIR_PASS(_, nir, nir_lower_var_copies);
   NIR_PASS(_, nir, nir_lower_flrp, 16 | 32 | 64, false);
   NIR_PASS(_, nir, nir_lower_frexp);
   NIR_PASS(_, nir, nir_shader_alu_pass, split_imad, nir_metadata_control_flow, NULL);

   simplify(nir);

   for (unsigned round = 0; round < MAX_ROUNDS && has_loops(nir); round++) {
      bool unrolled = false;

      NIR_PASS(unrolled, nir, nir_opt_loop_unroll);
      if (!unrolled)
         break;
      simplify(nir);
   }
}

/* Variables that are left after optimization have an indirect index. */
static void
lower_arrays(nir_shader *nir)
{
   if (!has_local_variables(nir))
      return;

   NIR_PASS(_, nir, nir_opt_large_constants, glsl_get_natural_size_align_bytes, 0);
   NIR_PASS(_, nir, nir_lower_vars_to_scratch, nir_var_function_temp, 0,
            glsl_get_natural_size_align_bytes, glsl_get_natural_size_align_bytes);
   simplify(nir);
}

/* Algebraic passes narrow arithmetic that lies between conversions. */
static unsigned
widen_small_alu(const nir_instr *instr, UNUSED void *data)
{
   if (instr->type != nir_instr_type_alu)
      return 0;

   const nir_alu_instr *alu = nir_instr_as_alu(instr);
   if (nir_op_infos[alu->op].is_conversion || nir_op_is_vec_or_mov(alu->op) ||
       alu->op == nir_op_bcsel)
      return 0;

   unsigned bits = alu->src[0].src.ssa->bit_size;
   return bits == 8 || bits == 16 ? 32 : 0;
}

static void
lower_late(nir_shader *nir)
{
   bool progress = false;

   NIR_PASS(progress, nir, nir_opt_idiv_const, 32);
   NIR_PASS(progress, nir, nir_lower_alu);
   NIR_PASS(progress, nir, nir_lower_pack);
   if (progress)
      simplify(nir);

   do {
      progress = false;
      NIR_PASS(progress, nir, nir_opt_algebraic_late);
      if (progress) {
         NIR_PASS(_, nir, nir_opt_constant_folding);
         clean_up(nir);
      }
   } while (progress);

   NIR_PASS(_, nir, nir_lower_bit_size, widen_small_alu, NULL);
}

/* NIR knows that arguments are uniform. A lane's own pass for scratch while it looks. */
static void
analyze_divergence(nir_shader *nir, bool lane_arguments)
{
   struct util_dynarray loads;

   util_dynarray_init(&loads, NULL);
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block) {
         if (lane_arguments && instr->type == nir_instr_type_intrinsic &&
             nir_instr_as_intrinsic(instr)->intrinsic == nir_intrinsic_load_push_constant)
            util_dynarray_append(&loads, nir_intrinsic_instr *, nir_instr_as_intrinsic(instr));
      }
   }

   util_dynarray_foreach(&loads, nir_intrinsic_instr *, load)
      (*load)->intrinsic = nir_intrinsic_load_scratch;
   nir_divergence_analysis(nir);
   util_dynarray_foreach(&loads, nir_intrinsic_instr *, load)
      (*load)->intrinsic = nir_intrinsic_load_push_constant;
   util_dynarray_fini(&loads);
}

/* Lowering a loop can make values diverge that did not, and with them other loops. */
static void
lower_divergence(nir_shader *nir, bool lane_arguments)
{
   bool progress = false;

   analyze_divergence(nir, lane_arguments);
   NIR_PASS(progress, nir, mygpu_nir_opt_select_to_if);
   if (progress)
      analyze_divergence(nir, lane_arguments);

   do {
      progress = false;
      NIR_PASS(progress, nir, mygpu_nir_lower_divergent_jumps);
      if (progress) {
         NIR_PASS(_, nir, nir_opt_remove_phis);
         NIR_PASS(_, nir, nir_opt_constant_folding);
         clean_up(nir);
         analyze_divergence(nir, lane_arguments);
      }
   } while (progress);
}

void
mygpu_lower_variables(nir_shader *nir)
{
   const nir_variable_mode temporaries = nir_var_function_temp | nir_var_shader_temp;

   NIR_PASS(_, nir, nir_lower_continue_constructs);
   NIR_PASS(_, nir, nir_lower_variable_initializers, temporaries);
   NIR_PASS(_, nir, nir_lower_global_vars_to_local);
   NIR_PASS(_, nir, nir_split_var_copies);
   NIR_PASS(_, nir, nir_lower_array_deref_of_vec, nir_var_function_temp, NULL,
            nir_lower_direct_array_deref_of_vec_load | nir_lower_indirect_array_deref_of_vec_load |
               nir_lower_direct_array_deref_of_vec_store |
               nir_lower_indirect_array_deref_of_vec_store);

   mygpu_optimize_nir(nir);
   lower_arrays(nir);

   bool had_wide_values = false;
   NIR_PASS(had_wide_values, nir, mygpu_nir_lower_64bit);
   if (had_wide_values)
      simplify(nir);
}

void
mygpu_prepare_nir(nir_shader *nir, bool lane_arguments)
{
   NIR_PASS(_, nir, mygpu_nir_embed_subroutines);
   mygpu_lower_variables(nir);
   lower_late(nir);
   lower_divergence(nir, lane_arguments);
}
