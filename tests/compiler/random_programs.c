/* SPDX-License-Identifier: MIT */

/*
 * Random programs with divergent control flow must give what an interpreter gives, on 4 and 32
 * lanes, with all the registers and with few.
 *
 * usage: random-programs LIBMYGPU_SIM [FIRST_SEED [COUNT]]
 */

#include <stdlib.h>

#include "compiler/nir/nir_constant_expressions.h"
#include "util/rand_xor.h"

#include "../sim/tap.h"
#include "kernel.h"

#define MAX_DEPTH     4
#define MAX_VARIABLES 24
/* The first few variables are only given uniform values, so that some branches stay uniform. */
#define UNIFORM_VARIABLES 3
#define ARRAY_LENGTH      8
#define TRACE_WORD        (THREAD_WORDS - 1)

enum type {
   INT,
   FLOAT,
   BOOL
};

struct expression {
   enum {
      CONSTANT,
      VARIABLE,
      COUNTER,
      ARGUMENT,
      INPUT,
      ELEMENT,
      OPERATION
   } kind;
   enum type type;
   /* The bits, an index or an opcode. */
   uint32_t number;
   struct expression *src[3];
};

struct statement {
   enum {
      ASSIGN,
      SET_ELEMENT,
      TRACE,
      IF,
      LOOP,
      BREAK,
      CONTINUE
   } kind;
   /* The variable, the loop's depth or the if's hint. */
   unsigned number;
   struct expression *value, *index;
   struct statement *body, *otherwise, *next;
};

struct generator {
   void *memory;
   uint64_t state[2];
   unsigned variables;
   /* In hundredths, how many conditions are built from uniform values alone. */
   unsigned uniform_share;
};

static unsigned
pick(struct generator *g, unsigned count)
{
   return (rand_xorshift128plus(g->state) >> 16) % count;
}

/* Multiples of 1/8, so that no result is subnormal or infinite. */
static uint32_t
random_bits(struct generator *g, enum type type)
{
   if (type == FLOAT)
      return fui((float)pick(g, 400) / 8 - 25);
   return pick(g, 3) ? pick(g, 12) - 3 : (uint32_t)rand_xorshift128plus(g->state);
}

/* Even inputs, arguments and variables are integers, and odd ones floats. */
static struct expression *
random_leaf(struct generator *g, enum type type, unsigned loops, bool uniform)
{
   struct expression *e = rzalloc(g->memory, struct expression);
   unsigned choice = pick(g, 10);

   e->type = type;
   if (choice < 2) {
      e->kind = CONSTANT;
      e->number = random_bits(g, type);
   } else if (choice < 4 && type == INT && loops) {
      e->kind = COUNTER;
      e->number = pick(g, loops);
   } else if (choice < 5) {
      e->kind = uniform || pick(g, 2) ? ARGUMENT : INPUT;
      e->number = 2 * pick(g, 8) + type;
   } else {
      e->kind = VARIABLE;
      e->number = 2 * pick(g, uniform ? UNIFORM_VARIABLES : g->variables) + type;
   }
   return e;
}

static const struct operation {
   nir_op op;
   enum type result, src[3];
} operations[] = {
   {nir_op_iadd, INT},
   {nir_op_isub, INT},
   {nir_op_imul, INT},
   {nir_op_iand, INT},
   {nir_op_ixor, INT},
   {nir_op_ushr, INT},
   {nir_op_imin, INT},
   {nir_op_umax, INT},
   {nir_op_b2i32, INT, {BOOL}},
   {nir_op_bcsel, INT, {BOOL, INT, INT}},
   {nir_op_fadd, FLOAT, {FLOAT, FLOAT}},
   {nir_op_fmin, FLOAT, {FLOAT, FLOAT}},
   {nir_op_fmax, FLOAT, {FLOAT, FLOAT}},
   {nir_op_fneg, FLOAT, {FLOAT}},
   {nir_op_ffloor, FLOAT, {FLOAT}},
   {nir_op_i2f32, FLOAT, {INT}},
   {nir_op_bcsel, FLOAT, {BOOL, FLOAT, FLOAT}},
   {nir_op_ilt, BOOL},
   {nir_op_uge, BOOL},
   {nir_op_ieq, BOOL},
   {nir_op_ine, BOOL},
   {nir_op_flt, BOOL, {FLOAT, FLOAT}},
   {nir_op_fge, BOOL, {FLOAT, FLOAT}},
   {nir_op_iand, BOOL, {BOOL, BOOL}},
   {nir_op_ior, BOOL, {BOOL, BOOL}},
   {nir_op_ixor, BOOL, {BOOL, BOOL}},
   {nir_op_inot, BOOL, {BOOL}},
   {nir_op_bcsel, BOOL, {BOOL, BOOL, BOOL}},
};

static struct expression *
random_expression(struct generator *g, enum type type, int size, unsigned loops, bool uniform)
{
   if (type != BOOL && size <= 0)
      return random_leaf(g, type, loops, uniform);

   struct expression *e = rzalloc(g->memory, struct expression);
   const struct operation *operation;

   e->type = type;
   if (type == INT && !uniform && !pick(g, 16)) {
      e->kind = ELEMENT;
      e->src[0] = random_leaf(g, INT, loops, false);
      return e;
   }

   do {
      operation = &operations[pick(g, ARRAY_SIZE(operations))];
   } while (operation->result != type || (size <= 1 && type == BOOL && operation->src[0] == BOOL));

   e->kind = OPERATION;
   e->number = operation->op;
   for (unsigned s = 0; s < nir_op_infos[operation->op].num_inputs; s++)
      e->src[s] = random_expression(g, operation->src[s], size - 1 - pick(g, 2), loops, uniform);
   return e;
}

static struct statement *random_list(struct generator *g, unsigned depth, unsigned loops,
                                     unsigned length);

static struct statement *
random_statement(struct generator *g, unsigned depth, unsigned loops)
{
   struct statement *s = rzalloc(g->memory, struct statement);
   bool uniform = pick(g, 100) < g->uniform_share;
   unsigned choice = pick(g, depth < MAX_DEPTH ? 20 : 13);

   if (choice < 11) {
      s->kind = ASSIGN;
      s->number = pick(g, 2 * g->variables);
      s->value =
         random_expression(g, s->number % 2, pick(g, 3), loops, s->number / 2 < UNIFORM_VARIABLES);
   } else if (choice < 13) {
      s->kind = choice == 11 ? SET_ELEMENT : TRACE;
      s->index = random_leaf(g, INT, loops, false);
      s->value = random_expression(g, INT, 1, loops, false);
   } else if (choice < 18) {
      s->kind = IF;
      s->number = pick(g, 4) ? nir_selection_control_none : pick(g, 4);
      s->value = random_expression(g, BOOL, 1 + pick(g, 3), loops, uniform);
      s->body = random_list(g, depth + 1, loops, pick(g, 4));
      s->otherwise = pick(g, 2) ? random_list(g, depth + 1, loops, pick(g, 3)) : NULL;
   } else {
      s->kind = LOOP;
      s->number = loops;
      s->value = random_leaf(g, INT, loops, uniform);
      s->body = random_list(g, depth + 1, loops + 1, 1 + pick(g, 6));
   }
   return s;
}

static struct statement *
random_list(struct generator *g, unsigned depth, unsigned loops, unsigned length)
{
   if (length) {
      struct statement *s = random_statement(g, depth, loops);
      s->next = random_list(g, depth, loops, length - 1);
      return s;
   }
   if (!loops || pick(g, 4))
      return NULL;

   struct statement *jump = rzalloc(g->memory, struct statement);
   jump->kind = pick(g, 2) ? BREAK : CONTINUE;
   return jump;
}

struct thread {
   const uint32_t *arguments, *inputs;
   uint32_t variables[2 * MAX_VARIABLES], counters[MAX_DEPTH], array[ARRAY_LENGTH], trace;
};

static uint32_t
evaluate(const struct thread *t, const struct expression *e)
{
   switch (e->kind) {
   case CONSTANT:
      return e->number;
   case VARIABLE:
      return t->variables[e->number];
   case COUNTER:
      return t->counters[e->number];
   case ARGUMENT:
      return t->arguments[e->number];
   case INPUT:
      return t->inputs[e->number];
   case ELEMENT:
      return t->array[evaluate(t, e->src[0]) % ARRAY_LENGTH];
   default:
      break;
   }

   nir_const_value result = {0}, values[3] = {0}, *src[] = {&values[0], &values[1], &values[2]};
   unsigned inputs = nir_op_infos[e->number].num_inputs;

   for (unsigned s = 0; s < inputs; s++)
      values[s] =
         nir_const_value_for_uint(evaluate(t, e->src[s]), e->src[s]->type == BOOL ? 1 : 32);
   nir_eval_const_opcode(e->number, &result, 1, e->src[inputs - 1]->type == BOOL ? 1 : 32, src, 0);
   return e->type == BOOL ? result.b : result.u32;
}

/* Returns the jump that ended the list, if any. A loop runs as often as its value's low bits. */
static const struct statement *
interpret(struct thread *t, const struct statement *s)
{
   const struct statement *jump = NULL;

   for (; s && !jump; s = s->next) {
      if (s->kind == BREAK || s->kind == CONTINUE)
         return s;

      uint32_t value = evaluate(t, s->value);

      if (s->kind == ASSIGN)
         t->variables[s->number] = value;
      else if (s->kind == SET_ELEMENT)
         t->array[evaluate(t, s->index) % ARRAY_LENGTH] = value;
      else if (s->kind == TRACE)
         t->trace = t->trace * 31 + value;
      else if (s->kind == IF)
         jump = interpret(t, value ? s->body : s->otherwise);

      for (uint32_t i = 1; s->kind == LOOP && i <= (value & 3) + 1; i++) {
         t->counters[s->number] = i;
         const struct statement *end = interpret(t, s->body);
         if (end && end->kind == BREAK)
            break;
      }
   }
   return jump;
}

struct builder {
   nir_builder b;
   nir_variable *variables[2 * MAX_VARIABLES], *counters[MAX_DEPTH], *array;
};

static nir_def *build_expression(struct builder *k, const struct expression *e);

static nir_deref_instr *
build_element(struct builder *k, const struct expression *index)
{
   nir_def *wrapped = nir_umod_imm(&k->b, build_expression(k, index), ARRAY_LENGTH);
   return nir_build_deref_array(&k->b, nir_build_deref_var(&k->b, k->array), wrapped);
}

static nir_def *
build_expression(struct builder *k, const struct expression *e)
{
   nir_builder *b = &k->b;
   nir_def *src[3] = {0};

   switch (e->kind) {
   case CONSTANT:
      return nir_imm_int(b, (int)e->number);
   case VARIABLE:
      return nir_load_var(b, k->variables[e->number]);
   case COUNTER:
      return nir_load_var(b, k->counters[e->number]);
   case ARGUMENT:
      return kernel_argument(b, e->number);
   case INPUT:
      return kernel_input(b, e->number);
   case ELEMENT:
      return nir_load_deref(b, build_element(k, e->src[0]));
   default:
      for (unsigned s = 0; s < nir_op_infos[e->number].num_inputs; s++)
         src[s] = build_expression(k, e->src[s]);
      return nir_build_alu_src_arr(b, e->number, src);
   }
}

static void build_list(struct builder *k, const struct statement *s);

static void
build_loop(struct builder *k, const struct statement *s, nir_def *value)
{
   nir_builder *b = &k->b;
   nir_variable *counter = k->counters[s->number];

   nir_store_var(b, counter, nir_imm_int(b, 0), 1);
   nir_push_loop(b);
   nir_break_if(b, nir_ult(b, nir_iand_imm(b, value, 3), nir_load_var(b, counter)));
   nir_store_var(b, counter, nir_iadd_imm(b, nir_load_var(b, counter), 1), 1);
   build_list(k, s->body);
   nir_pop_loop(b, NULL);
}

static void
build_list(struct builder *k, const struct statement *s)
{
   nir_builder *b = &k->b;

   for (; s; s = s->next) {
      nir_def *value = s->value ? build_expression(k, s->value) : NULL;

      if (s->kind == ASSIGN) {
         nir_store_var(b, k->variables[s->number], value, 1);
      } else if (s->kind == SET_ELEMENT) {
         nir_store_deref(b, build_element(k, s->index), value, 1);
      } else if (s->kind == TRACE) {
         nir_def *trace = nir_build_load_global(b, 1, 32, kernel_output_address(b, TRACE_WORD));
         kernel_output(b, TRACE_WORD, nir_iadd(b, nir_imul_imm(b, trace, 31), value));
      } else if (s->kind == IF) {
         nir_push_if(b, value)->control = s->number;
         build_list(k, s->body);
         nir_push_else(b, NULL);
         build_list(k, s->otherwise);
         nir_pop_if(b, NULL);
      } else if (s->kind == LOOP) {
         build_loop(k, s, value);
      } else {
         nir_jump(b, s->kind == BREAK ? nir_jump_break : nir_jump_continue);
      }
   }
}

static nir_shader *
build_kernel(const struct statement *program, unsigned variables)
{
   struct builder k = {kernel_begin()};
   nir_builder *b = &k.b;

   b->exact = true;
   k.array =
      nir_local_variable_create(b->impl, glsl_array_type(glsl_uint_type(), ARRAY_LENGTH, 0), "");
   for (unsigned i = 0; i < ARRAY_LENGTH; i++)
      nir_store_array_var_imm(b, k.array, i, nir_imm_int(b, 0), 1);
   for (unsigned i = 0; i < MAX_DEPTH; i++)
      k.counters[i] = nir_local_variable_create(b->impl, glsl_uint_type(), "");

   for (unsigned i = 0; i < variables; i++) {
      k.variables[i] = nir_local_variable_create(b->impl, glsl_uint_type(), "");
      nir_store_var(b, k.variables[i],
                    i / 2 < UNIFORM_VARIABLES ? kernel_argument(b, i) : kernel_input(b, i), 1);
   }

   build_list(&k, program);

   for (unsigned i = 0; i < variables; i++)
      kernel_output(b, i, nir_load_var(b, k.variables[i]));
   return b->shader;
}

static void
find_expected(const struct statement *program, unsigned variables, const struct run *run,
              struct thread_words *expected)
{
   for (unsigned thread = 0; thread < THREADS; thread++) {
      struct thread t = {run->arguments, run->in.words[thread]};

      for (unsigned i = 0; i < variables; i++)
         t.variables[i] = i / 2 < UNIFORM_VARIABLES ? t.arguments[i] : t.inputs[i];
      interpret(&t, program);

      memset(expected->words[thread], 0, sizeof(expected->words[thread]));
      memcpy(expected->words[thread], t.variables, variables * sizeof(uint32_t));
      expected->words[thread][TRACE_WORD] = t.trace;
   }
}

/* The hardware does not keep the sign of zero. */
static bool
results_match(const struct thread_words *got, const struct thread_words *expected)
{
   for (unsigned thread = 0; thread < THREADS; thread++) {
      for (unsigned i = 0; i < THREAD_WORDS; i++) {
         uint32_t a = got->words[thread][i], b = expected->words[thread][i];

         if (a != b && (i % 2 == INT || i == TRACE_WORD || uif(a) != uif(b))) {
            printf("# thread %u, word %u: got %#x, expected %#x\n", thread, i, a, b);
            return false;
         }
      }
   }
   return true;
}

static bool
check_seed(struct device devices[2], unsigned seed, unsigned *spills)
{
   static struct run run;
   static struct thread_words expected;
   struct generator g = {ralloc_context(NULL),
                         {(seed + 1) * 0x9e3779b97f4a7c15, 0x2545f4914f6cdd1d}};
   bool passed = true;

   g.variables = UNIFORM_VARIABLES + 1 + pick(&g, MAX_VARIABLES - UNIFORM_VARIABLES);
   g.uniform_share = 25 * pick(&g, 5);
   for (unsigned i = 0; i < THREAD_WORDS; i++) {
      run.arguments[i] = random_bits(&g, i % 2);
      for (unsigned thread = 0; thread < THREADS; thread++)
         run.in.words[thread][i] = random_bits(&g, i % 2);
   }

   const struct statement *program = random_list(&g, 0, 0, 3 + pick(&g, 10));
   nir_shader *shader = build_kernel(program, 2 * g.variables);
   unsigned few = 4 + pick(&g, 6);

   find_expected(program, 2 * g.variables, &run, &expected);
   for (unsigned variant = 0; variant < 4 && passed; variant++) {
      struct device *dev = &devices[variant % 2];

      run.max_registers = variant < 2 ? 0 : few;
      passed = kernel_run(dev, shader, &run) && results_match(&run.out, &expected);
      *spills += run.info.spills;
      if (!passed)
         printf("# seed %u, %u lanes, max_registers %u\n", seed, dev->lanes, run.max_registers);
   }

   ralloc_free(shader);
   ralloc_free(g.memory);
   return passed;
}

int
main(int argc, char **argv)
{
   unsigned first = argc > 2 ? strtoul(argv[2], NULL, 0) : 0;
   unsigned count = argc > 3 ? strtoul(argv[3], NULL, 0) : 100;
   unsigned spills = 0;
   struct device devices[2];
   bool passed = true;

   kernel_open_devices(argc, argv, &devices[0], &devices[1]);
   for (unsigned i = 0; i < count && passed; i++)
      passed = check_seed(devices, first + i, &spills);
   kernel_close_devices(&devices[0], &devices[1]);

   tap_case(passed, "%u random programs agree with the interpreter", count);
   tap_case(spills > 0, "they spilled %u values", spills);
   return tap_finish();
}
