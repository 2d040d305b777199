/* SPDX-License-Identifier: MIT */

/*
 * A lane that discards runs on, to help its quad with derivatives. A loop that counted on the
 * discard to end it would then never end, so
 *
 *    loop { ... }    becomes    loop { if (discarded) break; ... }
 */

#include "fragment_discard.h"

#include "compiler/nir/nir_builder.h"

static bool
add_breaks(struct exec_list *list)
{
   bool progress = false;

   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node->type == nir_cf_node_if) {
         progress |= add_breaks(&nir_cf_node_as_if(node)->then_list);
         progress |= add_breaks(&nir_cf_node_as_if(node)->else_list);
      } else if (node->type == nir_cf_node_loop) {
         nir_loop *loop = nir_cf_node_as_loop(node);

         add_breaks(&loop->body);
         nir_lower_phis_to_regs_block(nir_cf_node_cf_tree_next(node));

         nir_builder b = nir_builder_at(nir_after_phis(nir_loop_first_block(loop)));
         nir_break_if(&b, nir_is_helper_invocation(&b, 1));
         progress = true;
      }
   }
   return progress;
}

bool
mygpu_nir_leave_loops_on_discard(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);

   nir_shader_gather_info(nir, impl);
   if (!nir->info.fs.uses_discard) {
      nir_metadata_preserve(impl, nir_metadata_all);
      return false;
   }

   /* Values leave a loop through phis alone, which registers then stand in for. */
   bool progress = nir_convert_to_lcssa(nir, false, false);
   progress |= add_breaks(&impl->body);
   nir_metadata_preserve(impl, nir_metadata_none);
   nir_lower_reg_intrinsics_to_ssa_impl(impl);
   return progress;
}
