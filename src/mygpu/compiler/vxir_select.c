/* SPDX-License-Identifier: MIT */

/*
 * Instruction selection for control flow. Uniform ifs and loops are plain branches. The rest are:
 *
 *    token = split c                  lanes = active lanes
 *    if (c) ... else ...              loop { ...; pred !c, lanes; if (c) break; ... }
 *    join token
 */

#include "vxir_select.h"
#include "mygpu_nir.h"

/* Guesses at how programs run. */
#define LOOP_ITERATIONS  8.0f
#define LIKELY_CHANCE    0.95f
#define DIVERGENT_CHANCE 0.75f
#define UNIFORM_CHANCE   0.5f
#define BREAK_CHANCE     (1 / LOOP_ITERATIONS)
#define RARE_CHANCE      0.02f
/* A block is hot if it runs in at least this share of its loop's iterations. */
#define HOT_CHANCE 0.3f

struct scope {
   struct vxir_loop *loop;
   /* In a divergent loop, the lanes that entered it. */
   vxir_value loop_lanes;
   float frequency;
   /* Of getting here in one iteration of the loop. */
   float chance;
   unsigned outer_hot_depth;
};

struct walk {
   struct vxir_selector s;
   /* By NIR's index. NULL for a block that cannot be reached. */
   struct vxir_block **blocks;
};

static void select_list(struct walk *w, struct exec_list *list, const struct scope *scope);

static void
create_blocks(struct walk *w, nir_function_impl *impl)
{
   bool *reached = rzalloc_array(w->blocks, bool, impl->num_blocks + 1);

   reached[0] = true;
   nir_foreach_block(block, impl) {
      if (!reached[block->index])
         continue;

      w->blocks[block->index] = vxir_add_block(w->s.program);
      for (unsigned i = 0; i < 2 && block->successors[i]; i++)
         reached[block->successors[i]->index] = true;
   }

   nir_foreach_block(block, impl) {
      for (unsigned i = 0; w->blocks[block->index] && i < 2; i++) {
         if (block->successors[i] && block->successors[i] != impl->end_block)
            vxir_add_edge(w->blocks[block->index], w->blocks[block->successors[i]->index]);
      }
   }
}

static void
add_phi(struct vxir_selector *s, nir_phi_instr *nir_phi)
{
   struct vxir_block *block = s->b.block;
   struct vxir_phi phi = {
      .dst = vxir_temporary(s->program, vxir_best_file(s, nir_phi)),
      .src = linear_alloc_array(s->program->memory, vxir_value, vxir_num_preds(block)),
   };

   vxir_info(s->program, phi.dst)->block = block;
   util_dynarray_append(&block->phis, struct vxir_phi, phi);
   vxir_set(s, nir_get_scalar(&nir_phi->def, 0), phi.dst);
}

static void
fill_phi(struct walk *w, struct vxir_block *block, struct vxir_phi *phi, nir_phi_instr *nir_phi)
{
   struct vxir_selector *s = &w->s;

   /* A branch needs a boolean to be 0 or 1, and a uniform value to be the same in every lane. */
   bool may_be_garbage = nir_phi->def.divergent && nir_phi->def.bit_size != 1;

   nir_foreach_phi_src(src, nir_phi) {
      struct vxir_block *pred = w->blocks[src->pred->index];
      nir_scalar scalar = nir_scalar_resolved(src->src.ssa, 0);

      if (!pred)
         continue;

      s->b = vxir_at_end(s->program, pred);
      phi->src[vxir_pred_index(block, pred)] =
         may_be_garbage && nir_scalar_is_undef(scalar)
            ? VXIR_UNDEFINED
            : vxir_get(s, scalar, vxir_file_of(s->program, phi->dst));
   }
}

static void
fill_phis(struct walk *w, nir_function_impl *impl)
{
   nir_foreach_block(source, impl) {
      struct vxir_block *block = w->blocks[source->index];
      if (!block)
         continue;

      struct vxir_phi *phi = util_dynarray_begin(&block->phis);
      nir_foreach_phi(nir_phi, source)
         fill_phi(w, block, phi++, nir_phi);
   }
}

static bool
select_alu(struct vxir_selector *s, nir_alu_instr *alu)
{
   if (nir_op_is_vec_or_mov(alu->op))
      return true;
   if (alu->def.num_components != 1 || alu->def.bit_size > 32 || alu->src[0].src.ssa->bit_size > 32)
      return false;

   nir_scalar scalar = nir_get_scalar(&alu->def, 0);
   return vxir_select_bool(s, scalar) || vxir_select_int(s, scalar) ||
          vxir_select_float(s, scalar) || vxir_select_math(s, scalar);
}

static void
select_call(struct vxir_selector *s, const nir_call_instr *call)
{
   struct util_dynarray *subroutines = &s->program->subroutines;
   int32_t number = (int32_t)(call->callee->driver_attributes / MYGPU_CALL_KINDS);

   switch (call->callee->driver_attributes % MYGPU_CALL_KINDS) {
   case MYGPU_CALL_ENTRY: {
      struct vxir_instr *entry = vxir_insert(
         &s->b, VXIR_OP_ENTRY, vxir_temporary(s->program, VXIR_INT), VXIR_ZERO, VXIR_ZERO, number);

      vxir_info(s->program, entry->dst)->block = s->b.block;
      vxir_info(s->program, entry->dst)->def = entry;
      s->return_address = entry->dst;
      util_dynarray_append(subroutines, struct vxir_block *, s->b.block);
      break;
   }
   case MYGPU_CALL_RETURN:
      vxir_insert(&s->b, VXIR_OP_RETURN, VXIR_ZERO, s->return_address, VXIR_ZERO, number);
      break;
   default:
      vxir_insert(&s->b, VXIR_OP_CALL, VXIR_ZERO, VXIR_ZERO, VXIR_ZERO, number);
      break;
   }
}

static bool
select_instr(struct vxir_selector *s, nir_instr *instr)
{
   switch (instr->type) {
   case nir_instr_type_alu:
      return select_alu(s, nir_instr_as_alu(instr));
   case nir_instr_type_intrinsic:
      return vxir_select_intrinsic(s, nir_instr_as_intrinsic(instr));
   case nir_instr_type_call:
      select_call(s, nir_instr_as_call(instr));
      return true;
   case nir_instr_type_phi:
      add_phi(s, nir_instr_as_phi(instr));
      return nir_instr_as_phi(instr)->def.num_components == 1;
   case nir_instr_type_jump:
      return nir_instr_as_jump(instr)->type == nir_jump_break ||
             nir_instr_as_jump(instr)->type == nir_jump_continue;
   case nir_instr_type_load_const:
   case nir_instr_type_undef:
   case nir_instr_type_debug_info:
      return true;
   default:
      return false;
   }
}

static void
select_block(struct walk *w, nir_block *source, const struct scope *scope)
{
   struct vxir_block *block = w->blocks[source->index];
   unsigned depth = scope->loop ? scope->loop->depth : 0;

   block->loop = scope->loop;
   block->frequency = scope->frequency * scope->chance;
   block->hot_depth = scope->chance >= HOT_CHANCE ? scope->outer_hot_depth : depth + 1;
   for (struct vxir_loop *loop = scope->loop; loop; loop = loop->parent)
      loop->last = block;

   w->s.b = vxir_at_end(w->s.program, block);
   nir_foreach_instr(instr, source) {
      if (!w->s.failed && !select_instr(&w->s, instr))
         vxir_unsupported(&w->s, instr);
   }
}

static void
branch_on(struct vxir_selector *s, struct vxir_condition c)
{
   vxir_insert(&s->b, c.inverted ? MYGPU_OP_BEQ : MYGPU_OP_BNE, VXIR_ZERO, c.value, VXIR_ZERO, 0);
}

static void
uniform_branch(struct vxir_selector *s, nir_scalar condition)
{
   static const struct {
      nir_op op;
      enum mygpu_opcode branch;
   } fused[] = {
      {nir_op_ieq, MYGPU_OP_BEQ}, {nir_op_ine, MYGPU_OP_BNE},  {nir_op_ilt, MYGPU_OP_BLT},
      {nir_op_ige, MYGPU_OP_BGE}, {nir_op_ult, MYGPU_OP_BLTU}, {nir_op_uge, MYGPU_OP_BGEU},
   };

   for (unsigned i = 0; i < ARRAY_SIZE(fused); i++) {
      if (vxir_is_op(condition, fused[i].op)) {
         vxir_value x = vxir_get_int(s, vxir_alu_src(condition, 0));
         vxir_value y = vxir_get_int(s, vxir_alu_src(condition, 1));

         vxir_insert(&s->b, fused[i].branch, VXIR_ZERO, x, y, 0);
         return;
      }
   }
   branch_on(s, vxir_get_condition(s, condition));
}

static void
guess_chances(nir_if *nif, bool divergent, float chances[2])
{
   bool then_breaks = nir_block_ends_in_break(nir_if_last_then_block(nif));
   bool else_breaks = nir_block_ends_in_break(nir_if_last_else_block(nif));

   if (nif->control == nir_selection_control_dont_flatten) {
      chances[0] = RARE_CHANCE;
      chances[1] = 1 - RARE_CHANCE;
   } else if (nif->control == nir_selection_control_divergent_always_taken) {
      chances[0] = LIKELY_CHANCE;
      chances[1] = divergent ? UNIFORM_CHANCE : 1 - LIKELY_CHANCE;
   } else if (then_breaks != else_breaks) {
      chances[0] = then_breaks ? BREAK_CHANCE : 1;
      chances[1] = else_breaks ? BREAK_CHANCE : 1;
   } else {
      chances[0] = chances[1] = divergent ? DIVERGENT_CHANCE : UNIFORM_CHANCE;
   }
}

/* Returns the token of the split, if there is one. */
static vxir_value
divergent_branch(struct vxir_selector *s, nir_if *nif, nir_scalar condition, vxir_value loop_lanes)
{
   struct vxir_condition c = vxir_narrow(s, vxir_get_condition(s, condition));
   bool then_breaks = nir_block_ends_in_break(nir_if_last_then_block(nif));
   vxir_value token = VXIR_ZERO;

   if (then_breaks || nir_block_ends_in_break(nir_if_last_else_block(nif))) {
      vxir_insert(&s->b, then_breaks != c.inverted ? MYGPU_OP_PRED_N : MYGPU_OP_PRED, VXIR_ZERO,
                  c.value, loop_lanes, 0);
   } else {
      token = vxir_op1(s, MYGPU_OP_SPLIT, c.value);
   }

   branch_on(s, c);
   return token;
}

static void
select_if(struct walk *w, nir_if *nif, const struct scope *scope)
{
   struct vxir_selector *s = &w->s;
   nir_scalar condition = nir_scalar_resolved(nif->condition.ssa, 0);
   bool divergent = nir_src_is_divergent(&nif->condition);
   bool was_divergent = s->divergent;
   vxir_value token = VXIR_ZERO;
   float chances[2];

   if (divergent)
      token = divergent_branch(s, nif, condition, scope->loop_lanes);
   else
      uniform_branch(s, condition);

   guess_chances(nif, divergent, chances);
   s->divergent |= divergent;
   for (unsigned side = 0; side < 2; side++) {
      struct scope inner = *scope;
      inner.chance *= chances[side];
      select_list(w, side ? &nif->else_list : &nif->then_list, &inner);
   }
   s->divergent = was_divergent;

   struct vxir_block *after = w->blocks[nir_cf_node_cf_tree_next(&nif->cf_node)->index];
   if (token && after) {
      s->b = vxir_at_end(s->program, after);
      vxir_insert(&s->b, MYGPU_OP_JOIN, VXIR_ZERO, token, VXIR_ZERO, 0);
   }
}

static void
select_loop(struct walk *w, nir_loop *source, const struct scope *scope)
{
   struct vxir_selector *s = &w->s;
   struct vxir_loop *loop = linear_zalloc(s->program->memory, struct vxir_loop);
   bool was_divergent = s->divergent;

   loop->parent = scope->loop;
   loop->depth = scope->loop ? scope->loop->depth + 1 : 1;
   loop->header = w->blocks[nir_loop_first_block(source)->index];
   s->program->info.loops++;

   struct scope inner = {
      .loop = loop,
      .loop_lanes = source->divergent_break ? vxir_active_lanes(s) : VXIR_ZERO,
      .frequency = MIN2(s->b.block->frequency * LOOP_ITERATIONS, 1e20f),
      .chance = 1,
      .outer_hot_depth = s->b.block->hot_depth,
   };

   s->divergent |= source->divergent_break;
   select_list(w, &source->body, &inner);
   s->divergent = was_divergent;
}

static void
select_list(struct walk *w, struct exec_list *list, const struct scope *scope)
{
   foreach_list_typed(nir_cf_node, node, node, list) {
      if (w->s.failed || !w->blocks[nir_cf_node_cf_tree_first(node)->index])
         return;

      if (node->type == nir_cf_node_block)
         select_block(w, nir_cf_node_as_block(node), scope);
      else if (node->type == nir_cf_node_if)
         select_if(w, nir_cf_node_as_if(node), scope);
      else
         select_loop(w, nir_cf_node_as_loop(node), scope);
   }
}

bool
vxir_select(struct vxir_program *program, nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);

   nir_metadata_require(impl, nir_metadata_block_index);
   nir_index_ssa_defs(impl);

   program->constant_data = nir->constant_data;
   program->constant_data_size = nir->constant_data_size;
   program->array_size = align(nir->scratch_size, 4);

   struct walk w = {
      .s.program = program,
      .s.defs = rzalloc_array(program, struct vxir_selected *, impl->ssa_alloc),
      .blocks = rzalloc_array(program, struct vxir_block *, impl->num_blocks),
   };
   const struct scope top = {.frequency = 1, .chance = 1, .outer_hot_depth = 1};

   create_blocks(&w, impl);
   select_list(&w, &impl->body, &top);
   if (w.s.failed)
      return false;

   fill_phis(&w, impl);
   vxir_find_dominators(program);
   return true;
}
