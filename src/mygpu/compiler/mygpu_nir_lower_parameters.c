/* SPDX-License-Identifier: MIT */
/*
 * Mesa's routines for doubles take pointers to scalars: the result's, and then the operands'. The
 * back end's subroutines take nothing, so each scalar gets a slot at the start of scratch.
 */

#include "mygpu_nir.h"

#define SLOT_SIZE 8

static void
store_slot(nir_builder *b, unsigned slot, nir_deref_instr *from)
{
   nir_def *value = nir_load_deref(b, from);
   nir_def *words = value->bit_size == 1    ? nir_b2i32(b, value)
                    : value->bit_size == 64 ? nir_unpack_64_2x32(b, value)
                                            : value;

   nir_store_scratch(b, words, nir_imm_int(b, slot * SLOT_SIZE));
}

static void
load_slot(nir_builder *b, unsigned slot, nir_deref_instr *to)
{
   unsigned bits = glsl_get_bit_size(to->type);
   nir_def *words =
      nir_load_scratch(b, DIV_ROUND_UP(bits, 32), 32, nir_imm_int(b, slot * SLOT_SIZE));

   nir_store_deref(b, to,
                   bits == 1    ? nir_i2b(b, words)
                   : bits == 64 ? nir_pack_64_2x32(b, words)
                                : words,
                   1);
}

/* The call gives the types. */
static nir_function *
wrap_callee(nir_shader *nir, const nir_call_instr *call)
{
   nir_function *wrapper = nir_function_create(nir, "subroutine");
   nir_builder b = nir_builder_at(nir_before_impl(nir_function_impl_create(wrapper)));
   nir_def *params[MYGPU_PARAMETERS_SIZE / SLOT_SIZE];

   assert(call->num_params <= ARRAY_SIZE(params));
   for (unsigned i = 0; i < call->num_params; i++) {
      const struct glsl_type *type = nir_src_as_deref(call->params[i])->type;
      nir_deref_instr *local =
         nir_build_deref_var(&b, nir_local_variable_create(b.impl, type, NULL));

      params[i] = &local->def;
      if (i)
         load_slot(&b, i, local);
   }

   nir_inline_function_impl(&b, call->callee->impl, params, NULL);
   store_slot(&b, 0, nir_instr_as_deref(params[0]->parent_instr));
   nir_index_ssa_defs(b.impl);
   return wrapper;
}

static bool
lower_call(nir_builder *b, nir_instr *instr, void *wrappers)
{
   if (instr->type != nir_instr_type_call)
      return false;

   nir_call_instr *call = nir_instr_as_call(instr);
   struct hash_entry *wrapper = _mesa_hash_table_search(wrappers, call->callee);
   if (!wrapper)
      wrapper = _mesa_hash_table_insert(wrappers, call->callee, wrap_callee(b->shader, call));

   b->cursor = nir_before_instr(instr);
   for (unsigned i = 1; i < call->num_params; i++)
      store_slot(b, i, nir_src_as_deref(call->params[i]));
   nir_call(b, wrapper->data);
   load_slot(b, 0, nir_src_as_deref(call->params[0]));
   nir_instr_remove(instr);
   return true;
}

bool
mygpu_nir_lower_parameters(nir_shader *nir)
{
   if (exec_list_is_singular(&nir->functions))
      return false;

   struct hash_table *wrappers = _mesa_pointer_hash_table_create(NULL);

   nir_shader_instructions_pass(nir, lower_call, nir_metadata_none, wrappers);
   _mesa_hash_table_destroy(wrappers, NULL);
   nir_cleanup_functions(nir);

   assert(!nir->scratch_size);
   nir->scratch_size = MYGPU_PARAMETERS_SIZE;
   NIR_PASS(_, nir, nir_opt_deref);
   NIR_PASS(_, nir, nir_lower_vars_to_ssa);
   NIR_PASS(_, nir, nir_remove_dead_variables, nir_var_function_temp, NULL);
   return true;
}

bool
mygpu_nir_is_parameter(const nir_shader *nir, const nir_src *scratch_offset)
{
   return !exec_list_is_singular(&nir->functions) && nir_src_is_const(*scratch_offset) &&
          nir_src_as_uint(*scratch_offset) < MYGPU_PARAMETERS_SIZE;
}
