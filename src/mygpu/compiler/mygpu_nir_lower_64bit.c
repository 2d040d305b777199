/* SPDX-License-Identifier: MIT */
/*
 * The state tracker has turned arithmetic on doubles into integer code. What is left of 64 bits
 * only passes through memory and phis, and this cuts it into words.
 */

#include "mygpu_nir.h"

static bool
is_wide(UNUSED nir_builder *b, nir_instr *instr, UNUSED void *data)
{
   const nir_def *def = nir_instr_def(instr);

   return def && def->bit_size == 64 && instr->type != nir_instr_type_deref;
}

static nir_mem_access_size_align
in_words(nir_intrinsic_op op, uint8_t bytes, uint8_t bit_size, uint32_t align,
         uint32_t align_offset, bool offset_is_const, enum gl_access_qualifier access,
         const void *data)
{
   bit_size = MIN2(bit_size, 32);
   return (nir_mem_access_size_align){
      .num_components = MIN2(bytes * 8 / bit_size, 4),
      .bit_size = bit_size,
      .align = bit_size / 8,
   };
}

bool
mygpu_nir_lower_64bit(nir_shader *nir)
{
   const nir_lower_mem_access_bit_sizes_options accesses = {
      .callback = in_words,
      .modes = nir_var_mem_ubo | nir_var_mem_ssbo | nir_var_mem_shared | nir_var_mem_constant |
               nir_var_shader_temp | nir_var_function_temp,
   };

   if (!nir_shader_instructions_pass(nir, is_wide, nir_metadata_all, NULL))
      return false;

   NIR_PASS(_, nir, nir_lower_mem_access_bit_sizes, &accesses);
   NIR_PASS(_, nir, nir_lower_alu_to_scalar, NULL, NULL);
   NIR_PASS(_, nir, nir_lower_phis_to_scalar, true);
   NIR_PASS(_, nir, nir_lower_int64);
   NIR_PASS(_, nir, nir_lower_pack);
   NIR_PASS(_, nir, nir_lower_64bit_phis);
   NIR_PASS(_, nir, nir_lower_undef_to_zero);
   return true;
}
