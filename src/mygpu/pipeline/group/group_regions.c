/* SPDX-License-Identifier: MIT */
#include "group_regions.h"

static bool
is_barrier(const nir_instr *instr)
{
   return instr->type == nir_instr_type_intrinsic &&
          nir_instr_as_intrinsic(instr)->intrinsic == nir_intrinsic_barrier &&
          nir_intrinsic_execution_scope(nir_instr_as_intrinsic(instr)) >= SCOPE_WORKGROUP;
}

/* Whether the jump that ends a block within the node goes to a loop round the node. */
static bool
jumps_out(const nir_block *block, const nir_cf_node *node)
{
   for (const nir_cf_node *at = block->cf_node.parent; at != node->parent; at = at->parent) {
      if (at->type == nir_cf_node_loop)
         return false;
   }
   return true;
}

/* The node's parent is in the skeleton, so any loop round it is. */
static bool
is_skeleton(nir_cf_node *node)
{
   nir_foreach_block_in_cf_node(block, node) {
      if (nir_block_ends_in_jump(block) && jumps_out(block, node))
         return true;
      nir_foreach_instr(instr, block) {
         if (is_barrier(instr))
            return true;
      }
   }
   return false;
}

static struct group_step *
add_step(struct group_regions *regions, enum group_step_kind kind)
{
   util_dynarray_append(&regions->steps, struct group_step, (struct group_step){.kind = kind});
   return util_dynarray_top_ptr(&regions->steps, struct group_step);
}

static nir_instr *
mark(struct group_regions *regions, nir_cursor cursor)
{
   regions->b->cursor = cursor;

   nir_instr *marker = &nir_nop(regions->b)->instr;
   marker->index = group_step_count(regions) - 1;
   return marker;
}

static void
begin_region(struct group_regions *regions, nir_cursor cursor)
{
   struct group_step *region = add_step(regions, GROUP_REGION);

   region->first = mark(regions, cursor);
}

static void
end_region(struct group_regions *regions, nir_cursor cursor, bool meets_barrier)
{
   struct group_step *region = util_dynarray_top_ptr(&regions->steps, struct group_step);

   region->last = mark(regions, cursor);
   region->meets_barrier = meets_barrier;
}

static void
cut_at_barriers(struct group_regions *regions, nir_block *block)
{
   nir_foreach_instr_safe(instr, block) {
      if (is_barrier(instr)) {
         end_region(regions, nir_before_instr(instr), true);
         begin_region(regions, nir_before_instr(instr));
         nir_instr_remove(instr);
      }
   }
}

static void cut_list(struct group_regions *regions, struct exec_list *list);

static void
cut_skeleton(struct group_regions *regions, nir_cf_node *node)
{
   if (node->type == nir_cf_node_loop) {
      add_step(regions, GROUP_LOOP);
      cut_list(regions, &nir_cf_node_as_loop(node)->body);
      add_step(regions, GROUP_END_LOOP);
      return;
   }

   nir_if *nif = nir_cf_node_as_if(node);
   regions->in_step &= !nir_src_is_divergent(&nif->condition);

   cut_list(regions, &nif->then_list);
   cut_list(regions, &nif->else_list);
}

static void
cut_list(struct group_regions *regions, struct exec_list *list)
{
   nir_block *block = nir_cursor_current_block(nir_before_cf_list(list));

   begin_region(regions, nir_after_phis(block));
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (node->type == nir_cf_node_block) {
         block = nir_cf_node_as_block(node);
         cut_at_barriers(regions, block);
      } else if (is_skeleton(node)) {
         end_region(regions, nir_after_block(block), false);
         cut_skeleton(regions, node);
         begin_region(regions, nir_after_phis(nir_cf_node_cf_tree_next(node)));
      }
   }

   end_region(regions, nir_after_block_before_jump(block), false);
}

/* A vote is uniform within a turn, but not from one to the next. */
static bool
is_vote(UNUSED nir_builder *b, nir_intrinsic_instr *intr, UNUSED void *data)
{
   return intr->intrinsic == nir_intrinsic_vote_any || intr->intrinsic == nir_intrinsic_vote_all;
}

void
mygpu_find_regions(struct group_regions *regions)
{
   nir_shader *nir = regions->b->shader;

   regions->in_step = regions->turns->last_lanes == regions->turns->lanes &&
                      !nir_shader_intrinsics_pass(nir, is_vote, nir_metadata_all, NULL);

   nir_convert_to_lcssa(nir, false, false);
   nir_divergence_analysis(nir);
   cut_list(regions, &regions->b->impl->body);
}
