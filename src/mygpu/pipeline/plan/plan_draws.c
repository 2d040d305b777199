/* SPDX-License-Identifier: MIT */
/*
 * The plan kernel of indirect draws. One warp walks through their commands, instances and strips,
 * lists the next round's primitives, and tells the other launches how many there are.
 */

#include "mygpu/pipeline/kernel/kernel_lanes.h"
#include "mygpu/pipeline/stage/stage_assemble.h"

#define plan_arg(b, field)   mygpu_arg(b, plan_draws, field)
#define cursor_offset(field) offsetof(struct mygpu_plan_draws_args, cursor.field)

/* Draws and strips may be empty, so a round ends after this many even if it has room. */
#define MOST_STEPS 4096

struct plan {
   const struct mygpu_plan_key *key;
   unsigned lanes;
   /* A mygpu_draw_cursor. */
   nir_variable *draw, *instance, *strip_start, *strip_length, *number, *first_id;
   nir_variable *listed;
};

struct command {
   nir_def *count, *instances, *first, *base_vertex, *base_instance;
};

static struct command
load_command(nir_builder *b, const struct plan *plan)
{
   nir_def *offset = nir_imul(b, nir_load_var(b, plan->draw), plan_arg(b, stride));
   nir_def *address = nir_iadd(b, plan_arg(b, commands), offset);
   nir_def *count = mygpu_load_input(b, nir_iadd(b, plan_arg(b, counts), offset), 0, 1);
   bool indexed = plan->key->indexed;
   struct command command = {
      .instances = mygpu_load_input(b, address, 4, 1),
      .first = mygpu_load_input(b, address, 8, 1),
      .base_vertex = indexed ? mygpu_load_input(b, address, 12, 1) : nir_imm_int(b, 0),
      .base_instance = mygpu_load_input(b, address, indexed ? 16 : 12, 1),
   };

   command.count = indexed
                      ? nir_umin(b, count, nir_usub_sat(b, plan_arg(b, index_count), command.first))
                      : nir_udiv(b, count, plan_arg(b, count_unit));
   return command;
}

/* A strip ends at a restart index, or with the draw. */
static void
measure_strip(nir_builder *b, const struct plan *plan, const struct command *command)
{
   nir_def *start = nir_load_var(b, plan->strip_start);
   nir_variable *scanned = mygpu_variable(b, "scanned", start);

   nir_push_loop(b);
   nir_def *from = nir_load_var(b, scanned);
   nir_def *position = nir_iadd(b, from, nir_load_subgroup_invocation(b));
   nir_def *inside = nir_ult(b, position, command->count);
   nir_def *index = mygpu_load_index(
      b, offsetof(struct mygpu_plan_draws_args, indices),
      nir_bcsel(b, inside, nir_iadd(b, command->first, position), nir_imm_int(b, 0)));
   nir_def *ends = nir_ballot(
      b, 1, 32, nir_ior(b, nir_inot(b, inside), nir_ieq(b, index, plan_arg(b, restart_index))));

   nir_push_if(b, nir_ine_imm(b, ends, 0));
   mygpu_assign(b, plan->strip_length,
                nir_isub(b, nir_iadd(b, from, mygpu_lowest_lane(b, ends)), start));
   nir_jump(b, nir_jump_break);
   nir_pop_if(b, NULL);
   mygpu_assign(b, scanned, nir_iadd_imm(b, from, plan->lanes));
   nir_pop_loop(b, NULL);
}

/* From the cursor on, going into later instances if need be. */
static void
list_primitives(nir_builder *b, const struct plan *plan, const struct command *command,
                nir_def *per_strip, nir_def *count)
{
   struct mygpu_loop items =
      mygpu_begin_loop(b, nir_load_subgroup_invocation(b), count, nir_imm_int(b, plan->lanes));
   nir_def *number = nir_iadd(b, nir_load_var(b, plan->number), items.index);
   nir_def *later = mygpu_split_instance(b, &number, per_strip);
   nir_def *id =
      nir_iadd(b, nir_load_var(b, plan->first_id), mygpu_primitive_id(b, plan->key->mode, number));
   nir_def *place = nir_vec4(b, nir_iadd(b, command->first, nir_load_var(b, plan->strip_start)),
                             number, per_strip, id);
   nir_def *origin = nir_vec4(b, nir_iadd(b, nir_load_var(b, plan->instance), later),
                              command->base_instance, command->base_vertex,
                              nir_iadd(b, nir_load_var(b, plan->draw), plan_arg(b, first_draw_id)));
   nir_def *offset = nir_imul_imm(b, nir_iadd(b, nir_load_var(b, plan->listed), items.index),
                                  sizeof(struct mygpu_origin));

   static_assert(sizeof(struct mygpu_origin) == sizeof(struct mygpu_strip_place), "one offset");
   mygpu_store_words(b, nir_iadd(b, plan_arg(b, strip_places), offset), 0, place);
   mygpu_store_words(b, nir_iadd(b, plan_arg(b, origins), offset), 0, origin);
   mygpu_end_loop(b, &items);
}

static void
add(nir_builder *b, nir_variable *variable, nir_def *amount)
{
   mygpu_assign(b, variable, nir_iadd(b, nir_load_var(b, variable), amount));
}

/* Returns whether that was the draw's last. If one instance is empty, they all are. */
static nir_def *
end_strip(nir_builder *b, const struct plan *plan, const struct command *command,
          nir_def *per_strip)
{
   enum mesa_prim mode = plan->key->mode;
   nir_def *zero = nir_imm_int(b, 0);

   add(b, plan->strip_start, nir_iadd_imm(b, nir_load_var(b, plan->strip_length), 1));
   add(b, plan->first_id,
       mode == MESA_PRIM_POLYGON ? nir_umin_imm(b, per_strip, 1)
                                 : mygpu_primitive_id(b, mode, per_strip));

   nir_def *ends_instance = nir_uge(b, nir_load_var(b, plan->strip_start), command->count);
   nir_def *is_empty = nir_ieq_imm(b, nir_load_var(b, plan->first_id), 0);

   nir_push_if(b, ends_instance);
   add(b, plan->instance, nir_imm_int(b, 1));
   mygpu_assign(b, plan->strip_start, zero);
   mygpu_assign(b, plan->first_id, zero);
   nir_pop_if(b, NULL);

   return nir_iand(
      b, ends_instance,
      nir_ior(b, is_empty, nir_uge(b, nir_load_var(b, plan->instance), command->instances)));
}

/* Lists what fits of one strip or, without restarts, of all a draw's instances. */
static void
step(nir_builder *b, const struct plan *plan)
{
   struct command command = load_command(b, plan);
   nir_def *number = nir_load_var(b, plan->number), *zero = nir_imm_int(b, 0);
   nir_def *strips = nir_usub_sat(b, command.instances, nir_load_var(b, plan->instance));
   nir_def *length = command.count;

   if (plan->key->restarts) {
      nir_push_if(b, nir_ieq_imm(b, number, 0));
      measure_strip(b, plan, &command);
      nir_pop_if(b, NULL);
      length = nir_load_var(b, plan->strip_length);
      strips = nir_umin_imm(b, strips, 1);
   }

   nir_def *per_strip = mygpu_count_primitives(b, plan->key->mode, length);
   nir_def *total = nir_bcsel(b, nir_i2b(b, nir_umul_high(b, strips, per_strip)),
                              nir_imm_int(b, ~0), nir_imul(b, strips, per_strip));
   nir_def *left = nir_usub_sat(b, total, number);
   nir_def *room = nir_isub(b, mygpu_arg(b, launch, count), nir_load_var(b, plan->listed));
   nir_def *count = nir_umin(b, left, room);

   list_primitives(b, plan, &command, per_strip, count);
   add(b, plan->listed, count);

   nir_push_if(b, nir_ult(b, count, left));
   number = nir_iadd(b, number, count);
   add(b, plan->instance, mygpu_split_instance(b, &number, per_strip));
   mygpu_assign(b, plan->number, number);
   nir_push_else(b, NULL);
   mygpu_assign(b, plan->number, zero);
   nir_push_if(b, plan->key->restarts ? end_strip(b, plan, &command, per_strip) : nir_imm_true(b));
   add(b, plan->draw, nir_imm_int(b, 1));
   mygpu_assign(b, plan->instance, zero);
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);
}

static void
set_counts(nir_builder *b, nir_def *primitives)
{
   struct mygpu_loop launches =
      mygpu_begin_loop(b, nir_imm_int(b, 0), plan_arg(b, launch_count), nir_imm_int(b, 1));
   nir_def *entry = nir_imul_imm(b, launches.index, sizeof(struct mygpu_planned_launch));
   nir_def *args =
      mygpu_load_arg_at(b, offsetof(struct mygpu_plan_draws_args, launches[0].args), entry);
   nir_def *each = mygpu_load_arg_at(
      b, offsetof(struct mygpu_plan_draws_args, launches[0].per_primitive), entry);

   mygpu_store_words(b, args, offsetof(struct mygpu_launch_args, count),
                     nir_imul(b, primitives, each));
   mygpu_end_loop(b, &launches);
}

nir_shader *
mygpu_build_plan_draws(const struct mygpu_plan_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel("plan draws"), *b = &builder;
   struct plan plan = {key, lanes, .listed = mygpu_variable(b, "listed", nir_imm_int(b, 0))};
   const struct {
      nir_variable **variable;
      unsigned offset;
   } cursor[] = {
      {&plan.draw, cursor_offset(draw)},
      {&plan.instance, cursor_offset(instance)},
      {&plan.strip_start, cursor_offset(strip_start)},
      {&plan.strip_length, cursor_offset(strip_length)},
      {&plan.number, cursor_offset(number)},
      {&plan.first_id, cursor_offset(first_id)},
   };
   nir_def *own = mygpu_arg(b, plan, address);
   nir_def *draws =
      nir_umin(b, mygpu_load_input(b, plan_arg(b, draws), 0, 1), plan_arg(b, most_draws));

   for (unsigned i = 0; i < ARRAY_SIZE(cursor); i++)
      *cursor[i].variable = mygpu_variable(b, "cursor", mygpu_load_word(b, own, cursor[i].offset));

   struct mygpu_loop steps =
      mygpu_begin_loop(b, nir_imm_int(b, 0), nir_imm_int(b, MOST_STEPS), nir_imm_int(b, 1));
   nir_break_if(b, nir_uge(b, nir_load_var(b, plan.draw), draws));
   nir_break_if(b, nir_uge(b, nir_load_var(b, plan.listed), mygpu_arg(b, launch, count)));
   step(b, &plan);
   mygpu_end_loop(b, &steps);

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0));
   for (unsigned i = 0; i < ARRAY_SIZE(cursor); i++)
      mygpu_store_words(b, own, cursor[i].offset, nir_load_var(b, *cursor[i].variable));
   mygpu_store_words(b, own, offsetof(struct mygpu_plan_args, more),
                     nir_usub_sat(b, draws, nir_load_var(b, plan.draw)));
   set_counts(b, nir_load_var(b, plan.listed));
   nir_pop_if(b, NULL);
   return b->shader;
}
