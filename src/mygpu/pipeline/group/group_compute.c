/* SPDX-License-Identifier: MIT */
/*
 * The compute kernel. Each block takes every so-manyth work group. One that is larger than a warp
 * runs in turns, and small ones fill a warp together.
 */

#include "group_turns.h"
#include "mygpu/pipeline/storage/storage_private.h"

struct compute_state {
   unsigned size[3];
   unsigned invocations;
   unsigned groups_per_warp;
   struct mygpu_turns turns;

   /* Global variables. */
   nir_variable *group_id, *grid, *shared;
};

unsigned
mygpu_groups_per_warp(const nir_shader *nir, unsigned lanes)
{
   unsigned fitting = MIN2(lanes / nir_static_workgroup_size(nir),
                           MYGPU_MAX_SHARED / MAX2(nir->info.shared_size, 1));

   /* Programs expect a vote to stay within a group. */
   return nir->info.uses_wide_subgroup_intrinsics ? 1 : MAX2(fitting, 1);
}

static nir_def *
local_index(nir_builder *b, const struct compute_state *state)
{
   nir_def *lane = nir_load_subgroup_invocation(b);

   if (state->turns.count == 1)
      return nir_umod_imm(b, lane, state->invocations);
   return nir_iadd(b, nir_imul_imm(b, nir_load_var(b, state->turns.turn), state->turns.lanes),
                   lane);
}

static nir_def *
local_id(nir_builder *b, const struct compute_state *state)
{
   nir_def *index = local_index(b, state), *id[3];
   unsigned below = 1;

   for (unsigned axis = 0; axis < 3; below *= state->size[axis++]) {
      id[axis] = nir_udiv_imm(b, index, below);
      if (state->size[axis] == 1 || below * state->size[axis] < state->invocations)
         id[axis] = nir_umod_imm(b, id[axis], state->size[axis]);
   }
   return nir_vec(b, id, 3);
}

static bool
lower_system_value(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct compute_state *state = data;
   nir_def *value;

   b->cursor = nir_before_instr(&intr->instr);
   switch (intr->intrinsic) {
   case nir_intrinsic_load_workgroup_id:
      value = nir_load_var(b, state->group_id);
      break;
   case nir_intrinsic_load_num_workgroups:
      value = nir_load_var(b, state->grid);
      break;
   case nir_intrinsic_load_local_invocation_id:
      value = local_id(b, state);
      break;
   case nir_intrinsic_load_local_invocation_index:
      value = local_index(b, state);
      break;
   default:
      return false;
   }
   nir_def_replace(&intr->def, value);
   return true;
}

static nir_def *
place_in_grid(nir_builder *b, nir_def *number, nir_def *grid)
{
   nir_def *width = nir_channel(b, grid, 0), *height = nir_channel(b, grid, 1);
   nir_def *in_first_row = nir_pad_vector_imm_int(b, number, 0, 3);

   nir_push_if(b, nir_uge(b, number, width));
   nir_def *row = nir_udiv(b, number, width), *layer = nir_udiv(b, row, height);
   nir_def *place = nir_vec3(b, nir_isub(b, number, nir_imul(b, row, width)),
                             nir_isub(b, row, nir_imul(b, layer, height)), layer);
   nir_pop_if(b, NULL);
   return nir_if_phi(b, place, in_first_row);
}

/* Shared memory lies in the warp's scratch. */
static void
place_shared(nir_builder *b, const struct compute_state *state, nir_def *slot)
{
   nir_shader *nir = b->shader;
   unsigned size = align(nir->info.shared_size, 8), lanes = state->turns.lanes;
   nir_def *start = nir_iadd_imm(b, nir_load_warp_scratch_mygpu(b), nir->scratch_size * lanes);

   mygpu_assign(b, state->shared, nir_iadd(b, start, nir_imul_imm(b, slot, size)));

   /* A vector may start at the last word. */
   if (size)
      nir->scratch_size += align(DIV_ROUND_UP(size * state->groups_per_warp + 64, lanes), 4);
}

static void
run_groups(nir_builder *b, const struct compute_state *state, nir_cf_list *body)
{
   unsigned packed = state->groups_per_warp;
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *slot = packed > 1 ? nir_udiv_imm(b, lane, state->invocations) : nir_imm_int(b, 0);
   nir_def *grid = mygpu_load_input(b, mygpu_arg(b, compute, grid), 0, 3);
   nir_def *end = mygpu_arg(b, launch, count);
   nir_def *first =
      nir_iadd(b, mygpu_arg(b, compute, first_group), nir_imul_imm(b, mygpu_block(b), packed));
   unsigned used_lanes = packed * state->invocations;

   mygpu_assign(b, state->grid, grid);
   place_shared(b, state, slot);

   nir_push_if(b, used_lanes < state->turns.lanes ? nir_ult_imm(b, lane, used_lanes)
                                                  : nir_imm_true(b));
   struct mygpu_loop groups = mygpu_begin_loop(
      b, nir_iadd(b, first, slot), end, nir_imul_imm(b, mygpu_arg(b, launch, blocks), packed));
   mygpu_assign(b, state->group_id, place_in_grid(b, groups.index, grid));
   mygpu_insert_body(b, body);
   mygpu_end_loop(b, &groups);
   nir_pop_if(b, NULL);
}

nir_shader *
mygpu_build_compute(const struct mygpu_shader_source *source, unsigned lanes)
{
   nir_shader *nir = source->nir;
   const uint16_t *size = nir->info.workgroup_size;
   unsigned invocations = nir_static_workgroup_size(nir);
   nir_cf_list body;

   mygpu_lower_variables(nir);
   NIR_PASS(_, nir, mygpu_nir_bound_shared);

   struct compute_state state = {
      .size = {size[0], size[1], size[2]},
      .invocations = invocations,
      .groups_per_warp = mygpu_groups_per_warp(nir, lanes),
      .turns = {lanes, DIV_ROUND_UP(invocations, lanes), (invocations - 1) % lanes + 1,
                mygpu_global_variable(nir, "turn", 1)},
      .group_id = mygpu_global_variable(nir, "group_id", 3),
      .grid = mygpu_global_variable(nir, "grid", 3),
      .shared = mygpu_global_variable(nir, "shared", 1),
   };

   if (state.turns.count > 1)
      mygpu_take_turns(nir, &state.turns);
   NIR_PASS(_, nir, nir_shader_intrinsics_pass, lower_system_value, nir_metadata_control_flow,
            &state);
   NIR_PASS(_, nir, mygpu_nir_lower_shared, state.shared);
   mygpu_lower_resources(source, false);

   nir_builder b = mygpu_lift_body(nir, &body);
   mygpu_clear_tallies(&b, source->info, lanes);
   run_groups(&b, &state, &body);
   return mygpu_finish_shader_kernel(nir);
}
