/* SPDX-License-Identifier: MIT */
/*
 * A random compute program. It has no races, and uses atomics only in ways whose outcome does not
 * depend on their order, so it has one right result.
 */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MAX_INVOCATIONS 1024
#define MAX_NODES       4096
#define MAX_DEPTH       4

/* The first variables have one value in a whole work group. */
#define GROUP_VARIABLES 2
#define VARIABLES       7
#define FLAGS           2
#define ARRAY_LENGTH    5

/* Words that take atomics. The same layout is in each space. */
enum {
   /* Only added to, by one. The numbers drawn are hashed into the sum. */
   CELL_TICKETS = 0,
   TICKETS = 3,
   CELL_TICKET_SUM = CELL_TICKETS + TICKETS,
   /* Added to by a loop that compares and swaps. */
   CELL_SWAPPED,
   /* What an exchange takes out of the first is added to the second, so their sum is known. */
   CELL_EXCHANGED,
   CELL_EXCHANGED_SUM,
   /* One for each invocation, of the group or of the dispatch. */
   CELL_OWN,
};

/* Each space also has so many words that take one kind of atomic, whose result is unused. */
#define TALLIES 5

enum space {
   SPACE_SHARED,
   SPACE_BUFFER,
   SPACE_IMAGE,
   SPACES
};

enum atomic {
   ATOMIC_ADD,
   ATOMIC_MIN,
   ATOMIC_MAX,
   ATOMIC_AND,
   ATOMIC_OR,
   ATOMIC_XOR,
   ATOMICS
};

enum op {
   /* Expressions. Those up to OP_GROUP_COUNT take no operand. */
   OP_CONSTANT,
   OP_VARIABLE,
   OP_COUNTER,
   OP_UNIFORM,
   OP_LOCAL_INDEX,
   OP_LOCAL_ID,
   OP_GLOBAL_ID,
   OP_GROUP_ID,
   OP_GROUP_COUNT,
   OP_ARRAY,
   OP_BOARD,
   /* Adds a zero that each invocation loads, so that the compiler cannot see what is uniform. */
   OP_DISGUISE,
   OP_ADD,
   OP_MULTIPLY,
   OP_XOR,
   OP_SHIFT,
   OP_SELECT,

   /* Statements. */
   OP_ASSIGN,
   OP_SET_FLAG,
   OP_SET_ARRAY,
   OP_OUTPUT,
   OP_TALLY,
   OP_TICKET,
   OP_SWAP_ADD,
   OP_EXCHANGE,
   OP_OWN_ATOMIC,
   OP_BARRIER,
   /* Between two barriers: each invocation writes a word of the board, or reads the shared cells.
    */
   OP_PUBLISH,
   OP_COLLECT,
   OP_IF,
   OP_LOOP,
   /* Each jumps if its operand says so. */
   OP_BREAK,
   OP_CONTINUE,
   OP_RETURN,
};

/* A condition holds if its operand leaves no remainder by the node's number. */
struct node {
   enum op op;
   uint32_t number;
   enum space space;
   enum atomic atomic;
   const struct node *operands[2];
   const struct node *body, *otherwise, *next;
};

struct program {
   unsigned size[3], grid[3];
   unsigned invocations, groups;
   uint32_t uniform;
   enum atomic tally_ops[SPACES];
   const struct node *body;

   struct node nodes[MAX_NODES];
   unsigned node_count;
};

/* What a dispatch leaves. The cells of a space are followed by its tallies. */
struct results {
   uint32_t *outputs;
   uint32_t *cells[SPACES];
};

static inline unsigned
cell_count(const struct program *program, enum space space)
{
   return CELL_OWN + program->invocations * (space == SPACE_SHARED ? 1 : program->groups);
}

static inline uint32_t
first_value(unsigned word)
{
   return (word + 1) * 0x9e3779b1;
}

void program_generate(struct program *program, uint64_t seed);

/* Returns GLSL, from malloc. */
char *program_print(const struct program *program);

/* Changes the results, which start as the memory does. */
void program_interpret(const struct program *program, struct results *results);
