/* SPDX-License-Identifier: MIT */

/*
 * The back end knows one function. So each subroutine goes at the start of the kernel, in an if
 * that only a call gets into:
 *
 *    if (never, as far as lanes can tell) { enter n; its body; return }
 */

#include "mygpu_nir.h"

static void
mark(nir_builder *b, enum mygpu_call_kind kind, unsigned number)
{
   nir_function *marker = nir_function_create(b->shader, "marker");

   marker->driver_attributes = number * MYGPU_CALL_KINDS + kind;
   nir_call(b, marker);
}

bool
mygpu_nir_embed_subroutines(nir_shader *nir)
{
   nir_function_impl *kernel = nir_shader_get_entrypoint(nir);
   nir_builder builder = nir_builder_at(nir_before_impl(kernel)), *b = &builder;
   unsigned count = 0;

   nir_foreach_function_with_impl(function, impl, nir) {
      if (impl == kernel)
         continue;

      /* A block whose y is not 0 has ended by now. Any lanes may call, so the if diverges. */
      nir_def *y = nir_channel(b, nir_load_workgroup_id(b), 1);
      nir_push_if(b, nir_ult(b, nir_load_subgroup_invocation(b), y));
      mark(b, MYGPU_CALL_ENTRY, count);
      nir_inline_function_impl(b, impl, NULL, NULL);
      mark(b, MYGPU_CALL_RETURN, count);
      nir_pop_if(b, NULL);

      function->impl = NULL;
      function->driver_attributes = count++ * MYGPU_CALL_KINDS + MYGPU_CALL;
   }

   if (count)
      nir_index_ssa_defs(kernel);
   nir_metadata_preserve(kernel, count ? nir_metadata_none : nir_metadata_all);
   return count;
}
