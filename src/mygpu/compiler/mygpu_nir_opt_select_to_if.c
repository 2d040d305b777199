/* SPDX-License-Identifier: MIT */

/*
 * A select takes three instructions, and six for floats, which must cross to the integer file and
 * back. Where a branch round some moves is cheaper, this undoes the flattening of an if:
 *
 *    x = bcsel(c, a, b)           if (c) { } else { }
 *    y = bcsel(c, d, e)     ->    x = phi(a, b)
 *                                 y = phi(d, e)
 */

#include "util/u_dynarray.h"

#include "mygpu_nir.h"

/* In instructions, with an allowance for the stalls. */
#define UNIFORM_IF_COST   3
#define DIVERGENT_IF_COST 9

/* Selects on one condition, with only constants between them. */
struct group {
   nir_alu_instr *first, *last;
   int saving;
};

static nir_scalar
operand(const nir_alu_instr *alu, unsigned index)
{
   return nir_scalar_resolved(alu->src[index].src.ssa, alu->src[index].swizzle[0]);
}

static bool
is_float(nir_alu_type type)
{
   return nir_alu_type_get_base_type(type) == nir_type_float;
}

static bool
has_float_use(nir_def *def)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      if (user->type == nir_instr_type_alu &&
          is_float(nir_op_infos[nir_instr_as_alu(user)->op].input_types[0]))
         return true;
   }
   return false;
}

/* Against the one move that takes its place. */
static int
saving(nir_alu_instr *select)
{
   int cost = 3 + has_float_use(&select->def);

   for (unsigned i = 1; i <= 2; i++) {
      nir_scalar side = operand(select, i);

      if (nir_scalar_is_const(side) && nir_scalar_as_uint(side) == 0)
         cost -= 2;
      else if (nir_scalar_is_alu(side))
         cost += is_float(nir_op_infos[nir_scalar_alu_op(side)].output_type);
   }
   return cost - 1;
}

/* An invariant select is better hoisted. */
static bool
is_candidate(const nir_instr *instr)
{
   if (instr->type != nir_instr_type_alu)
      return false;

   const nir_alu_instr *alu = nir_instr_as_alu(instr);
   return alu->op == nir_op_bcsel && alu->def.bit_size == 32 && !alu->def.loop_invariant;
}

/* The group's members are marked in their pass flags. */
static bool
can_join(const struct group *group, const nir_alu_instr *select)
{
   return group->first && nir_scalar_equal(operand(group->first, 0), operand(select, 0)) &&
          !operand(select, 1).def->parent_instr->pass_flags &&
          !operand(select, 2).def->parent_instr->pass_flags;
}

static void
end_group(struct group *group, struct util_dynarray *groups)
{
   if (!group->first)
      return;

   for (nir_instr *instr = &group->first->instr; instr != nir_instr_next(&group->last->instr);
        instr = nir_instr_next(instr))
      instr->pass_flags = 0;

   bool divergent = nir_src_is_divergent(&group->first->src[0].src);
   if (group->saving >= (divergent ? DIVERGENT_IF_COST : UNIFORM_IF_COST))
      util_dynarray_append(groups, struct group, *group);
   *group = (struct group){0};
}

static void
find_groups(nir_block *block, struct util_dynarray *groups)
{
   struct group group = {0};

   nir_foreach_instr(instr, block) {
      if (instr->type == nir_instr_type_load_const)
         continue;
      if (!is_candidate(instr) || !can_join(&group, nir_instr_as_alu(instr)))
         end_group(&group, groups);
      if (!is_candidate(instr))
         continue;

      group.last = nir_instr_as_alu(instr);
      group.first = group.first ? group.first : group.last;
      group.saving += saving(group.last);
      instr->pass_flags = 1;
   }
   end_group(&group, groups);
}

static void
replace_group(nir_builder *b, const struct group *group)
{
   struct util_dynarray selects;

   util_dynarray_init(&selects, NULL);
   b->cursor = nir_after_instr(&group->last->instr);

   for (nir_instr *instr = &group->last->instr; instr != nir_instr_prev(&group->first->instr);
        instr = nir_instr_prev(instr)) {
      if (instr->type != nir_instr_type_alu)
         continue;

      nir_alu_instr *select = nir_instr_as_alu(instr);
      for (unsigned i = 0; i < 3; i++)
         nir_src_rewrite(&select->src[i].src, nir_mov_alu(b, select->src[i], 1));
      util_dynarray_append(&selects, nir_alu_instr *, select);
   }

   nir_pop_if(b, nir_push_if(b, group->first->src[0].src.ssa));

   util_dynarray_foreach_reverse(&selects, nir_alu_instr *, select) {
      nir_def_replace(&(*select)->def,
                      nir_if_phi(b, (*select)->src[1].src.ssa, (*select)->src[2].src.ssa));
   }
   util_dynarray_fini(&selects);
}

bool
mygpu_nir_opt_select_to_if(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_builder b = nir_builder_create(impl);
   struct util_dynarray groups;

   util_dynarray_init(&groups, NULL);
   nir_shader_clear_pass_flags(nir);

   /* The block that leaves a divergent loop must stay a single block. */
   nir_foreach_block(block, impl) {
      if (!nir_block_ends_in_break(block))
         find_groups(block, &groups);
   }

   util_dynarray_foreach(&groups, struct group, group)
      replace_group(&b, group);

   bool progress = groups.size != 0;
   nir_metadata_preserve(impl, progress ? nir_metadata_none : nir_metadata_all);
   util_dynarray_fini(&groups);
   return progress;
}
