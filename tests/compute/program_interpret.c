/* SPDX-License-Identifier: MIT */
/* Runs each statement for all of a group's invocations before the next, so barriers do nothing. */

#include <string.h>

#include "program.h"
#include "util/macros.h"

struct invocation {
   uint32_t index, global, id[3];
   uint32_t variables[VARIABLES], array[ARRAY_LENGTH], counters[MAX_DEPTH], ends[MAX_DEPTH];
   bool flags[FLAGS];
   /* The jump that it is taking, or 0. */
   enum op jump;
};

struct group {
   const struct program *program;
   uint32_t id[3];
   uint32_t *outputs, *cells[SPACES];
   uint32_t board[MAX_INVOCATIONS], shared_cells[CELL_OWN + MAX_INVOCATIONS + TALLIES];
   struct invocation invocations[MAX_INVOCATIONS];
};

static uint32_t
evaluate(const struct group *group, const struct invocation *own, const struct node *node)
{
   const struct program *program = group->program;
   uint32_t x = node->operands[0] ? evaluate(group, own, node->operands[0]) : 0;
   uint32_t y = node->operands[1] ? evaluate(group, own, node->operands[1]) : 0;
   uint32_t n = node->number;

   switch (node->op) {
   case OP_CONSTANT:
      return n;
   case OP_VARIABLE:
      return own->variables[n];
   case OP_COUNTER:
      return own->counters[n];
   case OP_UNIFORM:
      return program->uniform;
   case OP_LOCAL_INDEX:
      return own->index;
   case OP_LOCAL_ID:
      return own->id[n];
   case OP_GLOBAL_ID:
      return group->id[n] * program->size[n] + own->id[n];
   case OP_GROUP_ID:
      return group->id[n];
   case OP_GROUP_COUNT:
      return program->grid[n];
   case OP_ARRAY:
      return own->array[x % ARRAY_LENGTH];
   case OP_BOARD:
      return group->board[x % program->invocations];
   case OP_ADD:
      return x + y;
   case OP_MULTIPLY:
      return x * (y | 1);
   case OP_XOR:
      return x ^ y;
   case OP_SHIFT:
      return x >> (y & 7);
   case OP_SELECT:
      return own->flags[n] ? x : y;
   default:
      return x;
   }
}

static uint32_t
apply(enum atomic atomic, uint32_t *word, uint32_t x)
{
   uint32_t old = *word;
   const uint32_t outcomes[ATOMICS] = {old + x, MIN2(old, x), MAX2(old, x),
                                       old & x, old | x,      old ^ x};

   *word = outcomes[atomic];
   return old;
}

static void
output(struct group *group, const struct invocation *own)
{
   uint32_t state = own->array[own->index % ARRAY_LENGTH] + own->flags[0] + 2 * own->flags[1];

   for (unsigned i = 0; i < VARIABLES; i++)
      state += own->variables[i] * (2 * i + 3);
   group->outputs[own->global] = group->outputs[own->global] * 31 + state;
}

static void
run_simple(struct group *group, struct invocation *own, const struct node *node, uint32_t x,
           uint32_t y)
{
   const struct program *program = group->program;
   uint32_t *cells = group->cells[node->space], *tallies = cells + cell_count(program, node->space);
   uint32_t n = node->number, drawn;

   switch (node->op) {
   case OP_ASSIGN:
      own->variables[n] = x + y;
      break;
   case OP_SET_FLAG:
      own->flags[n] = x < y;
      break;
   case OP_SET_ARRAY:
      own->array[x % ARRAY_LENGTH] = y;
      break;
   case OP_OUTPUT:
      output(group, own);
      break;
   case OP_TALLY:
      apply(program->tally_ops[node->space], &tallies[x % TALLIES], y);
      break;
   case OP_TICKET:
      drawn = cells[CELL_TICKETS + x % TICKETS]++;
      cells[CELL_TICKET_SUM] += drawn * drawn;
      break;
   case OP_SWAP_ADD:
      cells[CELL_SWAPPED] += x;
      break;
   case OP_EXCHANGE:
      cells[CELL_EXCHANGED_SUM] += cells[CELL_EXCHANGED];
      cells[CELL_EXCHANGED] = x;
      break;
   case OP_OWN_ATOMIC:
      own->variables[n] =
         apply(node->atomic,
               &cells[CELL_OWN + (node->space == SPACE_SHARED ? own->index : own->global)], x);
      break;
   case OP_PUBLISH:
      group->board[(own->index + n) % program->invocations] = x;
      break;
   case OP_COLLECT:
      own->variables[n] = tallies[x % TALLIES] + cells[y % CELL_EXCHANGED] + cells[CELL_EXCHANGED] +
                          cells[CELL_EXCHANGED_SUM];
      break;
   case OP_LOOP:
      own->counters[n] = 0;
      own->ends[n] = x % 4;
      break;
   case OP_BREAK:
   case OP_CONTINUE:
   case OP_RETURN:
      own->jump = x % n ? 0 : node->op;
      if (own->jump == OP_RETURN)
         output(group, own);
      break;
   default:
      break;
   }
}

static void run(struct group *group, const struct node *node, const bool *present);

static void
run_loop(struct group *group, const struct node *node, bool *inside)
{
   unsigned count = group->program->invocations, n = node->number;

   for (bool any = true; any;) {
      any = false;
      for (unsigned i = 0; i < count; i++) {
         inside[i] &= group->invocations[i].counters[n] < group->invocations[i].ends[n];
         any |= inside[i];
      }
      run(group, node->body, inside);

      for (unsigned i = 0; i < count; i++) {
         struct invocation *own = &group->invocations[i];
         if (!inside[i])
            continue;

         inside[i] = own->jump != OP_BREAK && own->jump != OP_RETURN;
         own->jump = own->jump == OP_RETURN ? OP_RETURN : 0;
         own->counters[n]++;
      }
   }
}

static void
run(struct group *group, const struct node *node, const bool *present)
{
   unsigned count = group->program->invocations;

   for (; node; node = node->next) {
      uint32_t values[MAX_INVOCATIONS][2] = {0};
      bool active[MAX_INVOCATIONS] = {0}, side[MAX_INVOCATIONS] = {0};

      for (unsigned i = 0; i < count; i++) {
         active[i] = present[i] && !group->invocations[i].jump;
         for (unsigned j = 0; j < 2 && active[i] && node->operands[j]; j++)
            values[i][j] = evaluate(group, &group->invocations[i], node->operands[j]);
      }
      for (unsigned i = 0; i < count; i++) {
         if (active[i])
            run_simple(group, &group->invocations[i], node, values[i][0], values[i][1]);
      }

      if (node->op == OP_LOOP)
         run_loop(group, node, active);
      for (unsigned taken = 0; node->op == OP_IF && taken < 2; taken++) {
         for (unsigned i = 0; i < count; i++)
            side[i] = active[i] && (values[i][0] % node->number == 0) == taken;
         run(group, taken ? node->body : node->otherwise, side);
      }
   }
}

static void
split_index(uint32_t index, const unsigned size[3], uint32_t id[3])
{
   for (unsigned axis = 0; axis < 3; index /= size[axis++])
      id[axis] = index % size[axis];
}

static void
start_invocation(struct group *group, uint32_t index, uint32_t global)
{
   struct invocation *own = &group->invocations[index];

   *own = (struct invocation){
      .index = index,
      .global = global,
      .flags = {index % 2 == 0, group->id[0] == 0},
   };
   split_index(index, group->program->size, own->id);
   for (unsigned i = 0; i < VARIABLES; i++)
      own->variables[i] = (i < GROUP_VARIABLES ? group->id[0] : global) + i;
   for (unsigned i = 0; i < ARRAY_LENGTH; i++)
      own->array[i] = global + i;
   group->board[index] = first_value(global);
}

static void
finish_invocation(struct group *group, struct invocation *own)
{
   const uint32_t *cells = group->shared_cells;

   for (unsigned i = 0; i < TALLIES; i++)
      own->variables[2] += cells[cell_count(group->program, SPACE_SHARED) + i];
   own->variables[3] += cells[CELL_TICKET_SUM] + cells[CELL_SWAPPED] + cells[CELL_OWN + own->index];
   own->variables[4] += cells[CELL_EXCHANGED] + cells[CELL_EXCHANGED_SUM];
   output(group, own);
}

void
program_interpret(const struct program *program, struct results *results)
{
   static struct group group;
   bool everyone[MAX_INVOCATIONS];

   memset(everyone, true, sizeof(everyone));
   group.program = program;
   group.outputs = results->outputs;
   memcpy(group.cells, results->cells, sizeof(group.cells));
   group.cells[SPACE_SHARED] = group.shared_cells;

   for (unsigned number = 0; number < program->groups; number++) {
      split_index(number, program->grid, group.id);
      for (unsigned i = 0; i < ARRAY_SIZE(group.shared_cells); i++)
         group.shared_cells[i] = first_value(i);
      for (unsigned i = 0; i < program->invocations; i++)
         start_invocation(&group, i, number * program->invocations + i);

      run(&group, program->body, everyone);
      for (unsigned i = 0; i < program->invocations; i++) {
         if (!group.invocations[i].jump)
            finish_invocation(&group, &group.invocations[i]);
      }
   }
}
