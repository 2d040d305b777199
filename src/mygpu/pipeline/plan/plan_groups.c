/* SPDX-License-Identifier: MIT */
/* The plan kernel of an indirect dispatch: one lane gives the compute launch its next groups. */

#include "mygpu/pipeline/kernel/kernel_builder.h"

/* A grid of too many groups counts as empty. */
static nir_def *
count_groups(nir_builder *b, nir_def *grid)
{
   nir_def *count = nir_channel(b, grid, 0), *excess = nir_imm_int(b, 0);

   for (unsigned axis = 1; axis < 3; axis++) {
      excess = nir_ior(b, excess, nir_umul_high(b, count, nir_channel(b, grid, axis)));
      count = nir_imul(b, count, nir_channel(b, grid, axis));
   }
   return nir_bcsel(b,
                    nir_iand(b, nir_ieq_imm(b, excess, 0), nir_ule_imm(b, count, MYGPU_MAX_GROUPS)),
                    count, nir_imm_int(b, 0));
}

nir_shader *
mygpu_build_plan_groups(void)
{
   nir_builder builder = mygpu_begin_kernel("plan groups"), *b = &builder;
   nir_def *own = mygpu_arg(b, plan, address), *compute = mygpu_arg(b, plan_groups, compute);

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0));
   nir_def *groups = count_groups(b, mygpu_load_input(b, mygpu_arg(b, plan_groups, grid), 0, 3));
   nir_def *first = mygpu_load_word(b, own, offsetof(struct mygpu_plan_groups_args, next_group));
   nir_def *end = nir_umin(b, groups, nir_iadd(b, first, mygpu_arg(b, plan_groups, at_once)));

   mygpu_store_words(b, compute, offsetof(struct mygpu_compute_args, first_group), first);
   mygpu_store_words(b, compute, offsetof(struct mygpu_compute_args, launch.count), end);
   mygpu_store_words(b, own, offsetof(struct mygpu_plan_groups_args, next_group), end);
   mygpu_store_words(b, own, offsetof(struct mygpu_plan_args, more), nir_isub(b, groups, end));
   nir_pop_if(b, NULL);
   return b->shader;
}
