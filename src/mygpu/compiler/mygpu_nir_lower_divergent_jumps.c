/* SPDX-License-Identifier: MIT */

/*
 * Lanes cannot jump out from between a split and its join. They can leave a loop at a pred, but
 * all go on from the pred that the last of them reached. So a loop with a divergent jump must have
 * no continue, and one break, at its top level:
 *
 *    loop {                       loop {
 *       if (a) {                     done = false
 *          X; break                  if (a) {
 *       }                               X; done = true
 *       if (b)                       } else if (!b) {
 *          continue          ->         Y
 *       Y                            }
 *    }                               if (done)
 *                                       break
 *                                 }
 */

#include "compiler/nir/nir_control_flow.h"

#include "mygpu_nir.h"

struct jumps {
   unsigned breaks, continues;
};

struct flags {
   nir_builder *b;
   /* Registers: this lane has met a break, and has met a jump of either kind. */
   nir_def *done, *jumped;
};

static void count_jumps_in_list(struct exec_list *list, struct jumps *jumps);

/* Those of inner loops do not count. */
static void
count_jumps(nir_cf_node *node, struct jumps *jumps)
{
   if (node->type == nir_cf_node_if) {
      count_jumps_in_list(&nir_cf_node_as_if(node)->then_list, jumps);
      count_jumps_in_list(&nir_cf_node_as_if(node)->else_list, jumps);
   } else if (node->type == nir_cf_node_block) {
      nir_block *block = nir_cf_node_as_block(node);

      if (nir_block_ends_in_break(block))
         jumps->breaks++;
      else if (nir_block_ends_in_jump(block))
         jumps->continues++;
   }
}

static void
count_jumps_in_list(struct exec_list *list, struct jumps *jumps)
{
   foreach_list_typed(nir_cf_node, node, node, list)
      count_jumps(node, jumps);
}

static bool
has_jump(nir_cf_node *node)
{
   struct jumps jumps = {0};
   count_jumps(node, &jumps);
   return jumps.breaks || jumps.continues;
}

/* Such a block runs once all lanes have left, so it may not look at other lanes or at memory. */
static bool
is_plain_break(struct exec_list *list)
{
   nir_block *block =
      nir_cf_node_as_block(exec_node_data(nir_cf_node, list->head_sentinel.next, node));

   if (!nir_block_ends_in_break(block))
      return false;

   nir_foreach_instr(instr, block) {
      if (instr->type == nir_instr_type_intrinsic)
         return false;
   }
   return exec_list_is_singular(list);
}

/* Finds a break at the top level that comes before every other jump. */
static nir_cf_node *
find_leading_break(nir_loop *loop)
{
   foreach_list_typed(nir_cf_node, node, node, &loop->body) {
      struct jumps jumps = {0};
      count_jumps(node, &jumps);

      if (!jumps.breaks && !jumps.continues)
         continue;
      if (node->type != nir_cf_node_if || jumps.breaks != 1 || jumps.continues)
         return NULL;

      nir_if *nif = nir_cf_node_as_if(node);
      return is_plain_break(&nif->then_list) || is_plain_break(&nif->else_list) ? node : NULL;
   }
   return NULL;
}

static void
replace_jump(struct flags *flags, nir_block *block)
{
   nir_builder *b = flags->b;
   bool is_break = nir_block_ends_in_break(block);

   b->cursor = nir_instr_remove(nir_block_last_instr(block));
   nir_store_reg(b, nir_imm_true(b), flags->jumped);
   if (is_break)
      nir_store_reg(b, nir_imm_true(b), flags->done);
}

static bool
ends_list(nir_cf_node *node)
{
   nir_cf_node *next = nir_cf_node_next(node);
   return nir_cf_node_is_last(next) && exec_list_is_empty(&nir_cf_node_as_block(next)->instr_list);
}

/* Moves what follows an if to where only lanes that did not jump will run it. */
static void
guard_rest(struct flags *flags, nir_if *nif, struct exec_list *list)
{
   nir_builder *b = flags->b;
   struct exec_list *target;
   nir_cf_list rest;

   nir_cf_extract(&rest, nir_after_cf_node(&nif->cf_node), nir_after_cf_list(list));

   if (nir_block_ends_in_jump(nir_if_last_then_block(nif))) {
      target = &nif->else_list;
   } else if (nir_block_ends_in_jump(nir_if_last_else_block(nif))) {
      target = &nif->then_list;
   } else {
      b->cursor = nir_after_cf_node(&nif->cf_node);
      nir_if *guard = nir_push_if(b, nir_inot(b, nir_load_reg(b, flags->jumped)));
      nir_pop_if(b, guard);
      target = &guard->then_list;
   }

   nir_cursor end = nir_after_cf_list(target);
   if (nir_block_ends_in_jump(nir_cursor_current_block(end)))
      nir_cf_delete(&rest);
   else
      nir_cf_reinsert(&rest, end);
}

static void
lower_list(struct flags *flags, struct exec_list *list, nir_cf_node *kept)
{
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node == kept || !has_jump(node))
         continue;

      if (node->type == nir_cf_node_block) {
         replace_jump(flags, nir_cf_node_as_block(node));
         continue;
      }

      nir_if *nif = nir_cf_node_as_if(node);
      if (!ends_list(node))
         guard_rest(flags, nif, list);
      lower_list(flags, &nif->then_list, NULL);
      lower_list(flags, &nif->else_list, NULL);
   }
}

/* Nothing reads an exit's registers in a later iteration, so they need no phi in the header. */
static void
lower_exit_phis(nir_builder *b, nir_loop *loop)
{
   nir_block *exit = nir_cf_node_cf_tree_next(&loop->cf_node);

   nir_foreach_phi_safe(phi, exit) {
      nir_def *reg = nir_decl_reg(b, phi->def.num_components, phi->def.bit_size, 0);

      b->cursor = nir_after_phis(nir_loop_first_block(loop));
      nir_store_reg(b, nir_undef(b, phi->def.num_components, phi->def.bit_size), reg);

      nir_foreach_phi_src(src, phi) {
         b->cursor = nir_after_block_before_jump(src->pred);
         nir_store_reg(b, src->src.ssa, reg);
      }

      b->cursor = nir_after_phis(exit);
      nir_def_replace(&phi->def, nir_load_reg(b, reg));
   }
}

static void
lower_loop(nir_builder *b, nir_loop *loop, nir_cf_node *kept, bool needs_exit)
{
   if (needs_exit) {
      nir_convert_loop_to_lcssa(loop);
      lower_exit_phis(b, loop);
   }

   nir_foreach_block_in_cf_node(block, &loop->cf_node)
      nir_lower_phis_to_regs_block(block);
   nir_lower_phis_to_regs_block(nir_cf_node_cf_tree_next(&loop->cf_node));

   struct flags flags = {b, nir_decl_reg(b, 1, 1, 0), nir_decl_reg(b, 1, 1, 0)};

   b->cursor = nir_before_cf_list(&loop->body);
   nir_store_reg(b, nir_imm_false(b), flags.done);
   nir_store_reg(b, nir_imm_false(b), flags.jumped);

   lower_list(&flags, &loop->body, kept);

   if (needs_exit) {
      b->cursor = nir_after_cf_list(&loop->body);
      nir_break_if(b, nir_load_reg(b, flags.done));
   }
   nir_metadata_preserve(b->impl, nir_metadata_none);
}

static bool
lower_if_needed(nir_builder *b, nir_loop *loop)
{
   if (!nir_loop_is_divergent(loop))
      return false;

   struct jumps jumps = {0};
   count_jumps_in_list(&loop->body, &jumps);

   nir_cf_node *kept = jumps.breaks == 1 ? find_leading_break(loop) : NULL;
   if (kept && !jumps.continues)
      return false;

   lower_loop(b, loop, kept, jumps.breaks && !kept);
   return true;
}

static bool
visit_list(nir_builder *b, struct exec_list *list)
{
   bool progress = false;

   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node->type == nir_cf_node_if) {
         progress |= visit_list(b, &nir_cf_node_as_if(node)->then_list);
         progress |= visit_list(b, &nir_cf_node_as_if(node)->else_list);
      } else if (node->type == nir_cf_node_loop) {
         progress |= visit_list(b, &nir_cf_node_as_loop(node)->body);
         progress |= lower_if_needed(b, nir_cf_node_as_loop(node));
      }
   }
   return progress;
}

bool
mygpu_nir_lower_divergent_jumps(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_builder b = nir_builder_create(impl);

   if (!visit_list(&b, &impl->body)) {
      nir_metadata_preserve(impl, nir_metadata_all);
      return false;
   }

   nir_repair_ssa_impl(impl);
   nir_lower_reg_intrinsics_to_ssa_impl(impl);
   return true;
}
