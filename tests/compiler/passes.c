/* SPDX-License-Identifier: MIT */

/* The back end's passes, one at a time. */

#include "mygpu/compiler/vxir.h"

#include "../sim/tap.h"

/* Every test starts from a loop round an if. */
enum {
   BEFORE,
   HEADER,
   LEAVE,
   BODY,
   THEN,
   ELSE,
   LATCH,
   AFTER,
   BLOCKS
};

struct fixture {
   struct mygpu_compile_options options;
   struct vxir_program *program;
   struct vxir_block *blocks[BLOCKS];
   struct vxir_loop loop;
   vxir_value argument;
};

static void
set_up(struct fixture *f)
{
   static const unsigned edges[][2] = {
      {BEFORE, HEADER}, {HEADER, LEAVE}, {HEADER, BODY}, {LEAVE, AFTER},  {BODY, THEN},
      {BODY, ELSE},     {THEN, LATCH},   {ELSE, LATCH},  {LATCH, HEADER},
   };
   static const float frequencies[BLOCKS] = {1, 8, 1, 8, 4, 4, 8, 1};

   f->options = (struct mygpu_compile_options){.lanes = 4};
   f->program = vxir_program_create(&f->options);
   f->argument = vxir_reloadable(f->program, VXIR_INT, VXIR_ARGUMENT, 4);

   for (unsigned i = 0; i < BLOCKS; i++) {
      f->blocks[i] = vxir_add_block(f->program);
      f->blocks[i]->loop = i >= HEADER && i <= LATCH ? &f->loop : NULL;
      f->blocks[i]->frequency = frequencies[i];
   }
   for (unsigned i = 0; i < ARRAY_SIZE(edges); i++)
      vxir_add_edge(f->blocks[edges[i][0]], f->blocks[edges[i][1]]);

   for (unsigned i = 0; i < BLOCKS; i++) {
      struct vxir_builder b = vxir_at_end(f->program, f->blocks[i]);
      if (f->blocks[i]->succ[1])
         vxir_insert(&b, MYGPU_OP_BEQ, VXIR_ZERO, VXIR_ARGUMENTS, VXIR_ZERO, 0);
   }

   f->loop = (struct vxir_loop){NULL, f->blocks[HEADER], f->blocks[LATCH], 1};
   vxir_find_dominators(f->program);
}

static struct vxir_builder
at(struct fixture *f, unsigned index)
{
   struct vxir_builder b = vxir_at_end(f->program, f->blocks[index]);

   if (b.block->succ[1])
      b.before = b.before->prev;
   return b;
}

static struct vxir_instr *
define(struct fixture *f, unsigned block, enum mygpu_opcode op, vxir_value src, int32_t imm)
{
   struct vxir_builder b = at(f, block);
   return vxir_define(&b, op, src, VXIR_ZERO, VXIR_ZERO, imm);
}

static struct vxir_instr *
store(struct fixture *f, unsigned block, vxir_value value)
{
   struct vxir_builder b = at(f, block);
   return vxir_insert(&b, MYGPU_OP_SW, VXIR_ZERO, VXIR_ARGUMENTS, value, 0);
}

static bool
is_in(const struct fixture *f, const struct vxir_instr *wanted, unsigned block)
{
   vxir_foreach_instr(f->blocks[block], instr) {
      if (instr == wanted)
         return true;
   }
   return false;
}

static unsigned
count_op(const struct fixture *f, unsigned block, unsigned op)
{
   unsigned count = 0;
   vxir_foreach_instr(f->blocks[block], instr)
      count += instr->op == op;
   return count;
}

static bool
dce_keeps_only_what_is_stored(struct fixture *f)
{
   struct vxir_instr *load = define(f, BODY, MYGPU_OP_LW, f->argument, 0);
   struct vxir_instr *unused = define(f, THEN, MYGPU_OP_ADDI, load->dst, 1);
   struct vxir_instr *stored = define(f, THEN, MYGPU_OP_ADDI, f->argument, 2);

   store(f, THEN, stored->dst);
   vxir_opt_dce(f->program);
   return !is_in(f, load, BODY) && !is_in(f, unused, THEN) && is_in(f, stored, THEN);
}

static bool
cse_needs_dominance(struct fixture *f)
{
   struct vxir_instr *first = define(f, BODY, MYGPU_OP_ADDI, f->argument, 1);
   struct vxir_instr *use = store(f, THEN, define(f, THEN, MYGPU_OP_ADDI, f->argument, 1)->dst);

   define(f, THEN, MYGPU_OP_ADDI, f->argument, 2);
   struct vxir_instr *beside = define(f, ELSE, MYGPU_OP_ADDI, f->argument, 2);

   vxir_opt_cse(f->program);
   return use->src[1] == first->dst && is_in(f, beside, ELSE);
}

static bool
cse_keeps_votes_of_other_blocks(struct fixture *f)
{
   define(f, BODY, MYGPU_OP_VOTE_ANY, f->argument, 0);
   struct vxir_instr *inner = define(f, THEN, MYGPU_OP_VOTE_ANY, f->argument, 0);

   vxir_opt_cse(f->program);
   return is_in(f, inner, THEN);
}

static bool
hoist_leaves_rare_and_unsafe_work(struct fixture *f)
{
   struct vxir_instr *first = define(f, THEN, MYGPU_OP_ADDI, f->argument, 1);
   struct vxir_instr *second = define(f, THEN, MYGPU_OP_SLLI, first->dst, 1);
   struct vxir_instr *guarded = define(f, THEN, MYGPU_OP_LW, second->dst, 0);
   struct vxir_instr *rare = define(f, ELSE, MYGPU_OP_ADDI, f->argument, 2);

   guarded->mobility = VXIR_GUARDED;
   f->blocks[ELSE]->hot_depth = 2;
   vxir_opt_hoist(f->program);
   return is_in(f, second, BEFORE) && is_in(f, guarded, THEN) && is_in(f, rare, ELSE);
}

static bool
sink_enters_ifs_but_not_loops(struct fixture *f)
{
   struct vxir_instr *outside = define(f, BEFORE, MYGPU_OP_ADDI, f->argument, 1);
   struct vxir_instr *inside = define(f, BODY, MYGPU_OP_ADDI, outside->dst, 1);

   store(f, THEN, inside->dst);
   vxir_opt_sink(f->program);
   return is_in(f, outside, BEFORE) && is_in(f, inside, THEN);
}

static bool
defer_moves_a_load_to_its_use(struct fixture *f)
{
   struct vxir_instr *load = define(f, BEFORE, MYGPU_OP_LW, f->argument, 0);

   load->mobility = VXIR_PURE;
   store(f, BEFORE, VXIR_ZERO);
   struct vxir_instr *use = store(f, BEFORE, load->dst);

   vxir_find_live_ins(f->program);
   vxir_opt_defer(f->program);
   return load->link.next == &use->link;
}

static bool
allocation_spills_round_the_loop(struct fixture *f)
{
   vxir_value idle[4];

   f->options.max_registers = ARRAY_SIZE(idle);
   for (int i = 0; i < ARRAY_SIZE(idle); i++)
      idle[i] = define(f, BEFORE, MYGPU_OP_LW, VXIR_ARGUMENTS, 4 * i)->dst;
   store(f, THEN, define(f, THEN, MYGPU_OP_ADDI, f->argument, 1)->dst);
   for (unsigned i = 0; i < ARRAY_SIZE(idle); i++)
      store(f, AFTER, idle[i]);

   vxir_find_live_ins(f->program);
   vxir_allocate_registers(f->program);

   for (unsigned block = HEADER; block <= LATCH; block++) {
      if (count_op(f, block, VXIR_OP_RELOAD) || count_op(f, block, VXIR_OP_SPILL))
         return false;
   }
   return count_op(f, BEFORE, VXIR_OP_SPILL) == 2 && count_op(f, AFTER, VXIR_OP_RELOAD) == 2;
}

static bool
schedule_fills_the_wait_for_a_load(struct fixture *f)
{
   const vxir_value x = VXIR_FIRST_INT, y = VXIR_FIRST_INT + 1;
   struct vxir_builder b = at(f, BEFORE);
   struct vxir_instr *load = vxir_insert(&b, MYGPU_OP_LW, x, VXIR_ARGUMENTS, VXIR_ZERO, 0);

   vxir_insert(&b, MYGPU_OP_ADDI, x, x, VXIR_ZERO, 1);
   struct vxir_instr *other = vxir_insert(&b, MYGPU_OP_ADDI, y, y, VXIR_ZERO, 1);

   vxir_schedule(f->program);
   return load->link.next == &other->link;
}

static bool
branches_test_at_the_bottom(struct fixture *f)
{
   store(f, THEN, VXIR_ZERO);
   store(f, LATCH, VXIR_ZERO);
   vxir_opt_branches(f->program);

   const struct vxir_block *latch = f->blocks[LATCH];
   return vxir_last_instr(latch)->op == MYGPU_OP_BNE && latch->succ[0] == f->blocks[BODY] &&
          f->blocks[AFTER]->index == latch->index + 1;
}

static bool
validator_finds_an_undominated_use(struct fixture *f)
{
   vxir_value value = define(f, THEN, MYGPU_OP_ADDI, f->argument, 1)->dst;
   bool was_valid = !vxir_validate(f->program, false);

   store(f, LATCH, value);
   return was_valid && vxir_validate(f->program, false);
}

static bool
validator_finds_the_wrong_file(struct fixture *f)
{
   define(f, THEN, MYGPU_OP_FSQRT, f->argument, 0);
   return vxir_validate(f->program, false);
}

static void
check(bool (*test)(struct fixture *f), const char *name)
{
   struct fixture f;

   set_up(&f);
   tap_case(test(&f), "%s", name);
   ralloc_free(f.program);
}

#define CHECK(test) check(test, #test)

int
main(void)
{
   CHECK(dce_keeps_only_what_is_stored);
   CHECK(cse_needs_dominance);
   CHECK(cse_keeps_votes_of_other_blocks);
   CHECK(hoist_leaves_rare_and_unsafe_work);
   CHECK(sink_enters_ifs_but_not_loops);
   CHECK(defer_moves_a_load_to_its_use);
   CHECK(allocation_spills_round_the_loop);
   CHECK(schedule_fills_the_wait_for_a_load);
   CHECK(branches_test_at_the_bottom);
   CHECK(validator_finds_an_undominated_use);
   CHECK(validator_finds_the_wrong_file);
   return tap_finish();
}
