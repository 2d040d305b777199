/* SPDX-License-Identifier: MIT */

#include <string.h>

#include "../sim/random.h"
#include "program.h"
#include "util/macros.h"

#define MAX_STATEMENTS 36

struct generator {
   struct program *program;
   uint64_t random;
   unsigned statements;

   /* Programs without these take the compiler's faster ways, which need testing too. */
   bool disguises, leaves_early, tallies, orders_globally;
};

struct place {
   unsigned depth, loops;
   /* All invocations that have not returned are here. */
   bool together;
   /* The innermost loop may hold a barrier, or change a variable of the group. */
   bool loop_together;
};

static uint32_t
below(struct generator *g, uint64_t limit)
{
   return random_below(&g->random, limit);
}

static struct node *
add_node(struct generator *g, enum op op, uint32_t number)
{
   assert(g->program->node_count < MAX_NODES);

   struct node *node = &g->program->nodes[g->program->node_count++];
   *node = (struct node){.op = op, .number = number};
   return node;
}

static uint32_t
own_variable(struct generator *g)
{
   return GROUP_VARIABLES + below(g, VARIABLES - GROUP_VARIABLES);
}

static const struct node *
leaf(struct generator *g, const struct place *place, bool uniform)
{
   switch (below(g, uniform ? 7 : 16)) {
   case 0:
      return add_node(g, OP_CONSTANT, below(g, 2) ? below(g, 9) : below(g, 1ull << 32));
   case 1:
      return add_node(g, below(g, 2) ? OP_UNIFORM : OP_GROUP_COUNT, below(g, 3));
   case 2:
      return add_node(g, OP_GROUP_ID, below(g, 3));
   case 3:
   case 4:
      return add_node(g, place->loops ? OP_COUNTER : OP_GROUP_ID, below(g, place->loops));
   case 5:
   case 6:
      return add_node(g, OP_VARIABLE, below(g, GROUP_VARIABLES));
   case 7:
      return add_node(g, OP_LOCAL_INDEX, 0);
   case 8:
   case 9:
      return add_node(g, below(g, 2) ? OP_LOCAL_ID : OP_GLOBAL_ID, below(g, 3));
   default:
      return add_node(g, OP_VARIABLE, own_variable(g));
   }
}

static const struct node *
expression(struct generator *g, const struct place *place, bool uniform, unsigned height)
{
   enum op op = OP_ARRAY + below(g, OP_SELECT - OP_ARRAY + 1);

   if (!height || !below(g, 5) || (op == OP_DISGUISE && !g->disguises) ||
       (uniform && (op == OP_ARRAY || op == OP_SELECT)))
      return leaf(g, place, uniform);

   struct node *node = add_node(g, op, op == OP_SELECT ? below(g, FLAGS) : 0);
   for (unsigned i = 0; i < (op <= OP_DISGUISE ? 1 : 2); i++)
      node->operands[i] = expression(g, place, uniform, height - 1);
   return node;
}

static struct node *
with_operands(struct generator *g, const struct place *place, enum op op, uint32_t number,
              bool uniform)
{
   struct node *node = add_node(g, op, number);

   for (unsigned i = 0; i < ARRAY_SIZE(node->operands); i++)
      node->operands[i] = expression(g, place, uniform, 2);
   return node;
}

static struct node *
atomic(struct generator *g, const struct place *place)
{
   enum op op = below(g, 3) ? OP_TALLY + below(g, OP_OWN_ATOMIC - OP_TALLY + 1) : OP_TALLY;
   struct node *node = with_operands(g, place, op, own_variable(g), false);

   node->atomic = below(g, ATOMICS);
   if (g->orders_globally)
      node->space = below(g, SPACES);
   else if (g->tallies && op == OP_TALLY && below(g, 3))
      node->space = SPACE_BUFFER;
   return node;
}

static const struct node *statements(struct generator *g, struct place *place, unsigned count);

static struct node *
branch(struct generator *g, struct place *place)
{
   bool uniform = place->together && below(g, 3);
   struct node *node = with_operands(g, place, OP_IF, 2, uniform);
   struct place sides[2] = {*place, *place};

   for (unsigned i = 0; i < 2; i++) {
      sides[i].depth++;
      sides[i].together = uniform;
   }
   node->body = statements(g, &sides[0], 1 + below(g, 4));
   node->otherwise = statements(g, &sides[1], below(g, 3));
   if (uniform)
      place->together = sides[0].together && sides[1].together;
   return node;
}

static struct node *
loop(struct generator *g, const struct place *place)
{
   bool uniform = place->together && below(g, 4);
   struct node *node = with_operands(g, place, OP_LOOP, place->loops, uniform);
   struct place inside = {place->depth + 1, place->loops + 1, uniform, uniform};

   node->body = statements(g, &inside, 2 + below(g, 4));
   return node;
}

/* Those that skip the rest of a loop's body meet the others at its next round. */
static struct node *
jump(struct generator *g, struct place *place)
{
   bool uniform = place->together && below(g, 3);
   enum op op = place->loops && below(g, 5) ? OP_BREAK + below(g, 2) : OP_RETURN;

   if (!uniform && (op == OP_RETURN ? !g->leaves_early : place->loop_together && !place->together))
      return add_node(g, OP_OUTPUT, 0);
   if (!uniform && op != OP_RETURN && place->loop_together) {
      op = OP_CONTINUE;
      place->together = false;
   }
   return with_operands(g, place, op, op == OP_RETURN ? 7 : 3, uniform);
}

static struct node *
statement_of_group(struct generator *g, const struct place *place)
{
   switch (below(g, 5)) {
   case 0:
      return add_node(g, OP_BARRIER, 0);
   case 1:
      return with_operands(g, place, OP_COLLECT, own_variable(g), false);
   case 2:
      return with_operands(g, place, OP_ASSIGN, below(g, GROUP_VARIABLES), true);
   default:
      return with_operands(g, place, OP_PUBLISH, below(g, MAX_INVOCATIONS), false);
   }
}

static struct node *
statement(struct generator *g, struct place *place)
{
   unsigned choice = below(g, place->together ? 20 : 14);

   if (choice >= 14)
      return statement_of_group(g, place);
   if (choice >= 10 && place->depth < MAX_DEPTH - 1)
      return choice % 2 ? branch(g, place) : loop(g, place);
   if (choice >= 8 && (place->loops || choice == 8))
      return jump(g, place);
   if (choice >= 5)
      return atomic(g, place);
   if (choice == 4)
      return with_operands(g, place, OP_SET_ARRAY, 0, false);
   if (choice == 3)
      return with_operands(g, place, OP_SET_FLAG, below(g, FLAGS), false);
   return with_operands(g, place, OP_ASSIGN, own_variable(g), false);
}

static const struct node *
statements(struct generator *g, struct place *place, unsigned count)
{
   const struct node *first = NULL, **link = &first;

   while (count-- && g->statements++ < MAX_STATEMENTS) {
      struct node *node = statement(g, place);

      *link = node;
      link = &node->next;
   }
   return first;
}

void
program_generate(struct program *program, uint64_t seed)
{
   /* Below, at, above and between the multiples of 4 and of 32 lanes. */
   static const unsigned sizes[][3] = {
      {1, 1, 1},  {2, 1, 1},  {1, 3, 1},   {2, 2, 1},  {5, 1, 1},   {2, 2, 2},
      {3, 2, 2},  {4, 4, 1},  {32, 1, 1},  {11, 3, 1}, {64, 1, 1},  {8, 8, 1},
      {4, 4, 4},  {2, 16, 2}, {16, 2, 3},  {7, 5, 2},  {3, 32, 1},  {64, 2, 1},
      {1, 1, 64}, {6, 8, 2},  {16, 16, 1}, {48, 2, 1}, {32, 32, 1},
   };
   struct generator g = {.program = program, .random = (seed + 1) * 0x9e3779b97f4a7c15};

   memcpy(program->size, sizes[seed % ARRAY_SIZE(sizes)], sizeof(program->size));
   program->invocations = program->size[0] * program->size[1] * program->size[2];
   program->groups = 1;
   for (unsigned axis = 0; axis < 3; axis++) {
      unsigned most = program->invocations > 128 ? 2 : program->invocations > 16 ? 3 : 5;

      program->grid[axis] = 1 + below(&g, most);
      program->groups *= program->grid[axis];
   }
   for (unsigned space = 0; space < SPACES; space++)
      program->tally_ops[space] = below(&g, ATOMICS);
   program->uniform = below(&g, 1ull << 32);
   program->node_count = 0;

   g.disguises = !below(&g, 3);
   g.leaves_early = !below(&g, 5);
   g.tallies = below(&g, 2);
   g.orders_globally = !below(&g, 3);
   program->body = statements(&g, &(struct place){.together = true}, 10);
}
