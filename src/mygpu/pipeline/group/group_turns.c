/* SPDX-License-Identifier: MIT */
/*
 * Wraps each region in a loop over the turns:
 *
 *    A                        for each turn: A
 *    barrier          ->
 *    if (uniform) {           if (uniform) {
 *       B                        for each turn: B
 *       barrier
 *       C                        for each turn: C
 *    }                        }
 *
 * If invocations may part ways in the skeleton, its ifs go. Each region then runs for those that
 * have it next, and a loop goes round while any has its first region next.
 */

#include "group_regions.h"

struct turn_loop {
   nir_def *turn;
   nir_variable *counter;
};

/* The test is at the end, so that what the region defines can be used after it. */
static struct turn_loop
begin_turns(const struct group_regions *regions)
{
   nir_builder *b = regions->b;
   unsigned lanes = regions->turns->lanes, frame_size = 4 * regions->frame_words * lanes;
   struct turn_loop loop = {.counter = mygpu_variable(b, "turn", nir_imm_int(b, 0))};

   nir_def *own = nir_iadd(b, nir_load_warp_scratch_mygpu(b),
                           nir_imul_imm(b, nir_load_subgroup_invocation(b), 4));
   nir_def *first = nir_iadd_imm(b, own, b->shader->scratch_size * lanes);

   nir_push_loop(b)->control = nir_loop_control_dont_unroll;
   loop.turn = nir_load_var(b, loop.counter);
   mygpu_assign(b, regions->turns->turn, loop.turn);
   mygpu_assign(b, regions->frame, nir_iadd(b, first, nir_imul_imm(b, loop.turn, frame_size)));
   return loop;
}

static void
end_turns(const struct group_regions *regions, const struct turn_loop *loop)
{
   nir_builder *b = regions->b;
   nir_def *next = nir_iadd_imm(b, loop->turn, 1);

   mygpu_assign(b, loop->counter, next);
   nir_break_if(b, nir_ieq_imm(b, next, regions->turns->count));
   nir_pop_loop(b, NULL);
}

static void
extract_region(struct group_step *region)
{
   nir_cf_extract(&region->body, nir_after_instr(region->first), nir_before_instr(region->last));
}

/* One that only works out uniform values runs once. */
static bool
has_effects(nir_cf_list *body)
{
   if (exec_list_is_empty(&body->list))
      return false;
   if (!exec_list_is_singular(&body->list))
      return true;

   nir_cf_node *only = exec_node_data(nir_cf_node, exec_list_get_head(&body->list), node);
   nir_foreach_instr(instr, nir_cf_node_as_block(only)) {
      if (instr->type == nir_instr_type_intrinsic &&
          !(nir_intrinsic_infos[nir_instr_as_intrinsic(instr)->intrinsic].flags &
            NIR_INTRINSIC_CAN_ELIMINATE))
         return true;
   }
   return false;
}

static void
wrap_in_place(const struct group_regions *regions, struct group_step *region)
{
   nir_builder *b = regions->b;

   extract_region(region);
   b->cursor = nir_before_instr(region->last);
   if (!has_effects(&region->body)) {
      mygpu_insert_body(b, &region->body);
      return;
   }

   struct turn_loop loop = begin_turns(regions);
   mygpu_insert_body(b, &region->body);
   end_turns(regions, &loop);
}

static nir_def *
has_next(const struct group_regions *regions, unsigned region)
{
   return nir_ieq_imm(regions->b, mygpu_load_word(regions->b, group_frame_word(regions, 0), 0),
                      region);
}

static void
run_those_waiting(const struct group_regions *regions, unsigned region)
{
   nir_builder *b = regions->b;
   const struct mygpu_turns *turns = regions->turns;
   struct turn_loop loop = begin_turns(regions);
   nir_def *exists = nir_ior(b, nir_ult_imm(b, loop.turn, turns->count - 1),
                             nir_ult_imm(b, nir_load_subgroup_invocation(b), turns->last_lanes));

   mygpu_nir_push_likely_if(b, region ? has_next(regions, region) : exists);
   mygpu_insert_body(b, &group_step(regions, region)->body);
   if (!region && group_step_count(regions) > 1) {
      nir_push_else(b, NULL);
      mygpu_store_words(b, group_frame_word(regions, 0), 0, nir_imm_int(b, 0));
   }
   nir_pop_if(b, NULL);
   end_turns(regions, &loop);
}

static void
break_unless_awaited(const struct group_regions *regions, unsigned region)
{
   nir_builder *b = regions->b;
   nir_variable *awaited = mygpu_variable(b, "awaited", nir_imm_false(b));
   struct turn_loop loop = begin_turns(regions);

   mygpu_assign(b, awaited, nir_ior(b, nir_load_var(b, awaited), has_next(regions, region)));
   end_turns(regions, &loop);
   nir_break_if(b, nir_inot(b, nir_vote_any(b, 1, nir_load_var(b, awaited))));
}

/* Builds the steps up to the end of their loop, and returns that step. */
static unsigned
build_flattened(const struct group_regions *regions, unsigned step)
{
   for (; step < group_step_count(regions) && group_step(regions, step)->kind != GROUP_END_LOOP;
        step++) {
      if (group_step(regions, step)->kind == GROUP_REGION) {
         run_those_waiting(regions, step);
         continue;
      }

      unsigned header = step + 1;
      nir_push_loop(regions->b);
      step = build_flattened(regions, header);
      break_unless_awaited(regions, header);
      nir_pop_loop(regions->b, NULL);
   }
   return step;
}

static bool
move_to_own_arrays(nir_builder *b, nir_intrinsic_instr *intr, void *turn)
{
   if (intr->intrinsic != nir_intrinsic_load_scratch &&
       intr->intrinsic != nir_intrinsic_store_scratch)
      return false;

   nir_src *offset = nir_get_io_offset_src(intr);
   if (mygpu_nir_is_parameter(b->shader, offset))
      return false;

   b->cursor = nir_before_instr(&intr->instr);
   nir_src_rewrite(
      offset,
      nir_iadd(b, offset->ssa, nir_imul_imm(b, nir_load_var(b, turn), b->shader->scratch_size)));
   return true;
}

void
mygpu_take_turns(nir_shader *nir, const struct mygpu_turns *turns)
{
   nir_builder b = nir_builder_create(nir_shader_get_entrypoint(nir));
   struct group_regions regions = {
      .turns = turns,
      .b = &b,
      .frame = nir_local_variable_create(b.impl, glsl_uint_type(), "frame"),
   };

   mygpu_find_regions(&regions);
   mygpu_cross_through_frames(&regions);

   if (group_step_count(&regions) > 1) {
      nir_shader_intrinsics_pass(nir, move_to_own_arrays, nir_metadata_none, turns->turn);
      nir->scratch_size *= turns->count;
   }

   util_dynarray_foreach(&regions.steps, struct group_step, step) {
      if (step->kind == GROUP_REGION && regions.in_step)
         wrap_in_place(&regions, step);
      else if (step->kind == GROUP_REGION)
         extract_region(step);
   }

   if (!regions.in_step) {
      nir_cf_list skeleton;

      nir_cf_list_extract(&skeleton, &b.impl->body);
      nir_cf_delete(&skeleton);
      b.cursor = nir_after_impl(b.impl);
      build_flattened(&regions, 0);
   }

   nir->scratch_size += 4 * regions.frame_words * turns->count;
   nir_metadata_preserve(b.impl, nir_metadata_none);
   util_dynarray_fini(&regions.steps);
}
