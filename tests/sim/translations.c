/* SPDX-License-Identifier: MIT */

/*
 * Runs random programs often enough to be translated, and compares the memory that they leave and
 * the instructions that they count with those of a model that only interprets.
 */

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "program.h"
#include "random.h"
#include "tap.h"
#include "util/macros.h"

#define ROUNDS     48
#define MAX_DEPTH  3
#define BODY_INSNS 600
#define ROW        128
/* The translator links nothing across this distance from the start, so programs straddle it. */
#define PAGE_SIZE 0x10000

#define CODE   0x100000u
#define MEMORY 0x200000u

/* The integer registers. Each level of nesting has a token and a counter. */
enum {
   LINK = 1,
   UNIFORM_BASE,
   ROW_BASE,
   /* Given by the round's input: in turn each kind of addresses. */
   CHANGING_BASE,
   ROUND,
   ROUNDS_LEFT,
   ADDRESS,
   TOKENS,
   COUNTERS = TOKENS + MAX_DEPTH,
   FIRST_DATA = COUNTERS + MAX_DEPTH,
   DATA_REGISTERS = MYGPU_ISA_REGISTERS - FIRST_DATA,
};

enum addresses {
   ONE_ADDRESS,
   ONE_ROW,
   SHORT_ROWS,
   RUNS_OF_EQUAL,
   ANY_ADDRESSES,
   ADDRESS_KINDS,
};

/* A round loads each of these rows into a register, and stores the register there at its end. */
struct round {
   uint32_t integers[DATA_REGISTERS][MYGPU_ISA_MAX_LANES];
   uint32_t floats[DATA_REGISTERS][MYGPU_ISA_MAX_LANES];
   uint32_t base[MYGPU_ISA_MAX_LANES];
};

struct memory {
   /* For the body's loads and stores. */
   uint32_t arena[1024];
   struct round rounds[ROUNDS];
};

struct generator {
   struct program program;
   uint64_t state;
   unsigned depth;
   /* Few make for many dead values, and many for evictions. */
   unsigned registers;
   bool strict;
};

static uint32_t
below(struct generator *g, uint64_t limit)
{
   return random_below(&g->state, limit);
}

static uint32_t
random_word(struct generator *g)
{
   static const uint32_t special[] = {0,          1,          0x007fffff, 0x00800000, 0x3f800000,
                                      0x3f7fffff, 0x4f000000, 0x4f800000, 0x7f7fffff, 0x7f800000,
                                      0x7f800001, 0x7fc00000, 0x7fffffff, 0x33800000};
   uint32_t sign = below(g, 2) << 31;

   switch (below(g, 16)) {
   case 0:
      return sign | special[below(g, ARRAY_SIZE(special))];
   case 1 ... 2:
      return below(g, 1ull << 32);
   case 3 ... 5:
      return below(g, 40) - 4;
   default:
      /* Floats of moderate size, often with few bits, so that sums come near ties. */
      return sign | (112 + below(g, 32)) << 23 | (below(g, 1 << 23) & UINT32_MAX << below(g, 24));
   }
}

static void
fill_memory(struct generator *g, struct memory *memory)
{
   for (unsigned i = 0; i < ARRAY_SIZE(memory->arena); i++)
      memory->arena[i] = random_word(g);

   unsigned period = 1 + below(g, ROUNDS), first_kind = below(g, ADDRESS_KINDS);
   for (unsigned r = 0; r < ROUNDS; r++) {
      struct round *round = &memory->rounds[r];
      unsigned kind = (first_kind + r / period) % ADDRESS_KINDS, word = below(g, 256);

      for (unsigned lane = 0; lane < MYGPU_ISA_MAX_LANES; lane++) {
         for (unsigned i = 0; i < DATA_REGISTERS; i++) {
            round->integers[i][lane] = random_word(g);
            round->floats[i][lane] = random_word(g);
         }
         bool jumps = kind == ANY_ADDRESSES || (kind == RUNS_OF_EQUAL && !below(g, 6)) ||
                      (kind == SHORT_ROWS && lane % 8 == 0);
         word = jumps ? below(g, 256) : word + (kind == ONE_ROW || kind == SHORT_ROWS);
         round->base[lane] = MEMORY + (128 + word) * sizeof(uint32_t);
      }
   }
}

static uint8_t
data(struct generator *g)
{
   return below(g, 24) ? FIRST_DATA + below(g, g->registers) : 0;
}

static void
emit_with_data(struct generator *g, enum mygpu_opcode op, struct mygpu_insn insn)
{
   insn.op = op;
   insn.rd = data(g);
   for (unsigned i = 0; i < ARRAY_SIZE(insn.rs); i++)
      insn.rs[i] = insn.rs[i] ? insn.rs[i] : data(g);
   program_emit(&g->program, insn);
}

static enum mygpu_opcode
opcode_between(struct generator *g, enum mygpu_opcode first, enum mygpu_opcode last)
{
   return first + below(g, last - first + 1);
}

static void
emit_integer(struct generator *g)
{
   enum mygpu_opcode op = opcode_between(g, MYGPU_OP_ADDI, MYGPU_OP_CZERO_NEZ);
   bool is_shift = mygpu_opcode_infos[op].format == MYGPU_ISA_FORMAT_SHIFT;
   int32_t imm =
      is_shift ? (int32_t)below(g, 32) : ((int32_t)below(g, 4096) - 2048) >> below(g, 13);

   emit_with_data(g, op, (struct mygpu_insn){.imm = imm});
}

static void
emit_float(struct generator *g)
{
   enum mygpu_opcode op = opcode_between(g, MYGPU_OP_FMADD, MYGPU_OP_FMV_W_X);
   bool to_int = op == MYGPU_OP_FCVT_W_S || op == MYGPU_OP_FCVT_WU_S;
   enum mygpu_isa_rounding rounding = to_int ? MYGPU_ISA_ROUND_TO_ZERO : 0;

   if (!g->strict && !below(g, 16))
      rounding = below(g, MYGPU_ISA_ROUND_NEAREST_AWAY + 1);
   emit_with_data(g, op, (struct mygpu_insn){.rounding = rounding});
}

static void
emit_constant(struct generator *g)
{
   static const int32_t csrs[] = {MYGPU_CSR_LANE, MYGPU_CSR_LANES, MYGPU_CSR_ACTIVE_LANES,
                                  MYGPU_CSR_BLOCK_ID_X, MYGPU_CSR_THREAD_ID_X};

   if (below(g, 3))
      program_constant(&g->program, data(g), random_word(g));
   else
      emit_with_data(g, MYGPU_OP_CSRR,
                     (struct mygpu_insn){.imm = csrs[below(g, ARRAY_SIZE(csrs))]});
}

/* Returns a register with addresses of words in the arena, or now and then in local memory. */
static uint8_t
emit_base(struct generator *g)
{
   struct program *p = &g->program;

   if (below(g, 2))
      return UNIFORM_BASE + below(g, 3);

   EMIT(p, ANDI, .rd = ADDRESS, .rs = {data(g)}, .imm = g->strict || below(g, 8) ? 0x3fc : 0x3ff);
   if (below(g, 8)) {
      EMIT(p, ADD, .rd = ADDRESS, .rs = {ADDRESS, UNIFORM_BASE});
   } else {
      EMIT(p, LUI, .rd = FIRST_DATA, .imm = (int32_t)(MYGPU_MEM_LOCAL + 0x1000));
      EMIT(p, ADD, .rd = ADDRESS, .rs = {ADDRESS, FIRST_DATA});
   }
   return ADDRESS;
}

static void
emit_accesses(struct generator *g)
{
   static const enum mygpu_opcode words[] = {MYGPU_OP_LW, MYGPU_OP_FLW, MYGPU_OP_SW, MYGPU_OP_FSW};
   uint8_t bases[2] = {emit_base(g), emit_base(g)};
   unsigned kinds = below(g, 3), spread = 4 << below(g, 5);

   for (unsigned count = 1 + below(g, 8); count; count--) {
      enum mygpu_opcode op = words[kinds % 2 * 2 + below(g, kinds == 2 ? 4 : 2)];
      int32_t offset = ((int32_t)below(g, spread) - 4) * 4;

      if (!below(g, 6)) {
         op = opcode_between(g, MYGPU_OP_LB, MYGPU_OP_FSW);
         offset += op == MYGPU_OP_LH || op == MYGPU_OP_SH ? 2 : op == MYGPU_OP_LBU ? 3 : 0;
      }
      emit_with_data(g, op, (struct mygpu_insn){.rs = {bases[below(g, 2)]}, .imm = offset});
      if (!below(g, 3))
         emit_integer(g);
   }
}

static void
emit_across_lanes(struct generator *g)
{
   enum mygpu_opcode op = opcode_between(g, MYGPU_OP_VOTE_ALL, MYGPU_OP_SHFL_IDX);
   uint8_t control = data(g);

   if (below(g, 2)) {
      uint32_t segment = below(g, 2) ? 0 : 28;

      program_constant(&g->program, control, MYGPU_ISA_SHFL_CONTROL(below(g, 32), 31, segment));
   }
   emit_with_data(g, op, (struct mygpu_insn){.rs = {0, control}});
}

static void emit_statements(struct generator *g, unsigned count);

/* Emits a place for a jump, and returns its index. */
static unsigned
reserve(struct generator *g)
{
   return g->program.count++;
}

/* Fills the place with a jump to the next instruction. */
static void
land(struct generator *g, unsigned place, struct mygpu_insn jump)
{
   jump.imm = (int32_t)((g->program.count - place) * MYGPU_ISA_INSN_SIZE);
   g->program.words[place] = mygpu_isa_encode(&jump);
}

static void
emit_nested(struct generator *g)
{
   g->depth++;
   emit_statements(g, below(g, 8));
   g->depth--;
}

static void
emit_divergent_if(struct generator *g)
{
   struct program *p = &g->program;
   uint8_t token = TOKENS + g->depth, condition = COUNTERS + g->depth;

   EMIT(p, ANDI, .rd = condition, .rs = {data(g)}, .imm = 1);
   EMIT_OP(p, below(g, 2) ? MYGPU_OP_SPLIT : MYGPU_OP_SPLIT_N, .rd = token, .rs = {condition});
   unsigned to_else = reserve(g);
   emit_nested(g);
   unsigned to_join = reserve(g);
   land(g, to_else, (struct mygpu_insn){.op = MYGPU_OP_BEQ, .rs = {condition}});
   emit_nested(g);
   land(g, to_join, (struct mygpu_insn){.op = MYGPU_OP_JAL});
   EMIT(p, JOIN, .rs = {token});
}

static void
emit_divergent_loop(struct generator *g)
{
   struct program *p = &g->program;
   uint8_t mask = TOKENS + g->depth, counter = COUNTERS + g->depth;
   bool negate = below(g, 2);

   EMIT(p, CSRR, .rd = mask, .imm = MYGPU_CSR_ACTIVE_LANES);
   EMIT(p, ANDI, .rd = counter, .rs = {data(g)}, .imm = 3);
   unsigned top = p->count;
   emit_nested(g);
   EMIT(p, ADDI, .rd = counter, .rs = {counter}, .imm = -1);
   EMIT(p, SLTI, .rd = ADDRESS, .rs = {counter}, .imm = 0);
   if (!negate)
      EMIT(p, XORI, .rd = ADDRESS, .rs = {ADDRESS}, .imm = 1);
   EMIT_OP(p, negate ? MYGPU_OP_PRED_N : MYGPU_OP_PRED, .rs = {ADDRESS, mask});
   EMIT(p, BGE, .rs = {counter}, .imm = program_offset_to(p, top));
}

static void
emit_masked(struct generator *g)
{
   struct program *p = &g->program;
   uint8_t saved = TOKENS + g->depth;

   /* Some of the active lanes, or all if that would be none. */
   EMIT(p, CSRR, .rd = saved, .imm = MYGPU_CSR_ACTIVE_LANES);
   EMIT(p, VOTE_BALLOT, .rd = ADDRESS, .rs = {data(g)});
   EMIT(p, BNE, .rs = {ADDRESS}, .imm = 2 * MYGPU_ISA_INSN_SIZE);
   EMIT(p, ADDI, .rd = ADDRESS, .rs = {saved});
   EMIT(p, TMC, .rs = {ADDRESS});
   emit_nested(g);
   EMIT(p, TMC, .rs = {saved});
}

/* Outside strict mode the lanes need not agree. */
static void
emit_uniform_if(struct generator *g)
{
   struct mygpu_insn branch = {.op = opcode_between(g, MYGPU_OP_BEQ, MYGPU_OP_BGEU)};

   branch.rs[0] = data(g);
   branch.rs[1] = data(g);
   if (g->strict) {
      EMIT(&g->program, VOTE_BALLOT, .rd = branch.rs[0], .rs = {data(g)});
      branch.rs[1] = below(g, 2) ? ROUNDS_LEFT : 0;
   }
   unsigned place = reserve(g);
   emit_nested(g);
   land(g, place, branch);
}

/* A routine, and two calls of it. */
static void
emit_calls(struct generator *g)
{
   struct program *p = &g->program;
   unsigned over = reserve(g), routine = p->count;

   for (unsigned count = below(g, 6); count; count--)
      emit_float(g);
   EMIT(p, JALR, .rd = data(g), .rs = {LINK});
   land(g, over, (struct mygpu_insn){.op = MYGPU_OP_JAL});

   EMIT(p, JAL, .rd = LINK, .imm = program_offset_to(p, routine));
   emit_integer(g);
   EMIT(p, AUIPC, .rd = LINK);
   EMIT(p, JALR, .rd = LINK, .rs = {LINK},
        .imm = program_offset_to(p, routine) + (int32_t)MYGPU_ISA_INSN_SIZE);
}

static void
emit_statements(struct generator *g, unsigned count)
{
   static void (*const simple[])(struct generator *) = {
      emit_integer, emit_integer,  emit_integer,  emit_integer,  emit_float,        emit_float,
      emit_float,   emit_constant, emit_constant, emit_accesses, emit_across_lanes, emit_float,
   };
   static void (*const nesting[])(struct generator *) = {
      emit_divergent_if, emit_divergent_if, emit_divergent_loop,
      emit_masked,       emit_uniform_if,   emit_calls,
   };

   for (; count && g->program.count < BODY_INSNS; count--) {
      if (g->depth < MAX_DEPTH && !below(g, 10))
         nesting[below(g, ARRAY_SIZE(nesting))](g);
      else
         simple[below(g, ARRAY_SIZE(simple))](g);
   }
}

static void
emit_transfers(struct program *p, enum mygpu_opcode op, int32_t offset)
{
   EMIT(p, ADDI, .rd = ADDRESS, .rs = {ROUND}, .imm = offset / 2);
   EMIT(p, ADDI, .rd = ADDRESS, .rs = {ADDRESS}, .imm = offset / 2);
   EMIT(p, ADDI, .rd = ADDRESS, .rs = {ADDRESS}, .imm = 8 * ROW);
   for (int i = 0; i < DATA_REGISTERS; i++)
      EMIT_OP(p, op, .rd = FIRST_DATA + i, .rs = {ADDRESS, FIRST_DATA + i}, .imm = (i - 8) * ROW);
}

static void
generate(struct generator *g)
{
   struct program *p = &g->program;

   EMIT(p, CSRR, .rd = ADDRESS, .imm = MYGPU_CSR_LANE);
   EMIT(p, SLLI, .rd = ADDRESS, .rs = {ADDRESS}, .imm = 2);
   program_constant(p, UNIFORM_BASE, MEMORY + 512);
   EMIT(p, ADD, .rd = ROW_BASE, .rs = {UNIFORM_BASE, ADDRESS});
   program_constant(p, ROUND, MEMORY + offsetof(struct memory, rounds));
   EMIT(p, ADD, .rd = ROUND, .rs = {ROUND, ADDRESS});
   EMIT(p, ADDI, .rd = ROUNDS_LEFT, .imm = ROUNDS);

   unsigned top = p->count;
   program_constant(p, ADDRESS, offsetof(struct round, base));
   EMIT(p, ADD, .rd = ADDRESS, .rs = {ADDRESS, ROUND});
   EMIT(p, LW, .rd = CHANGING_BASE, .rs = {ADDRESS});
   emit_transfers(p, MYGPU_OP_LW, offsetof(struct round, integers));
   emit_transfers(p, MYGPU_OP_FLW, offsetof(struct round, floats));

   emit_statements(g, 8 << below(g, 6));

   emit_transfers(p, MYGPU_OP_SW, offsetof(struct round, integers));
   emit_transfers(p, MYGPU_OP_FSW, offsetof(struct round, floats));
   program_constant(p, ADDRESS, sizeof(struct round));
   EMIT(p, ADD, .rd = ROUND, .rs = {ROUND, ADDRESS});
   EMIT(p, ADDI, .rd = ROUNDS_LEFT, .rs = {ROUNDS_LEFT}, .imm = -1);
   EMIT(p, BNE, .rs = {ROUNDS_LEFT}, .imm = program_offset_to(p, top));
   program_end(p, 0);
}

/* Returns the instructions counted so far, or 0 if the device stopped. */
static uint64_t
run(struct device *dev, const struct program *p, uint32_t address, struct memory *memory)
{
   struct program jump = {0};
   struct mygpu_sim_counters counters;

   EMIT(&jump, JAL, .imm = (int32_t)(address - CODE));
   program_upload(&jump, dev, CODE);
   program_upload(p, dev, address);
   device_write(dev, MEMORY, memory, sizeof(*memory));
   device_flush(dev);
   device_prepare_launch(dev, CODE, 0, 1);
   device_launch(dev);
   device_flush(dev);
   if (!device_read(dev, MEMORY, memory, sizeof(*memory)))
      return 0;

   dev->extras->read_counters(dev->handle, &counters);
   return counters.warp_insns;
}

static bool
programs_agree(struct device devices[2], bool strict, uint64_t seed)
{
   static struct memory memories[2];
   struct generator g = {.state = seed, .strict = strict};
   uint64_t counts[2];

   below(&g, 1);
   g.registers = 2 + below(&g, DATA_REGISTERS - 1);
   generate(&g);
   fill_memory(&g, &memories[0]);
   memories[1] = memories[0];

   uint32_t address = CODE + PAGE_SIZE - below(&g, 128) * MYGPU_LINE_SIZE;
   for (unsigned i = 0; i < 2; i++)
      counts[i] = run(&devices[i], &g.program, address, &memories[i]);
   return counts[0] && counts[0] == counts[1] &&
          !memcmp(&memories[0], &memories[1], sizeof(memories[0]));
}

static void
compare_programs(struct device devices[2], const char *shape, uint64_t first, uint64_t count)
{
   uint64_t seed = first;

   while (seed - first < count && programs_agree(devices, strstr(shape, "strict"), seed))
      seed++;
   if (seed - first < count)
      printf("# they differ for seed %" PRIu64 "\n", seed);
   tap_case(seed - first == count, "%" PRIu64 " random programs on %s", count, shape);
}

int
main(int argc, char **argv)
{
   static const char *const shapes[] = {
      "threads=32",
      "threads=32,strict",
      "threads=32,revision=july",
      "threads=32,revision=october,strict",
      "threads=16",
      "threads=16,strict",
      "threads=8,revision=october",
      "threads=8,strict",
      "threads=4",
      "threads=4,strict",
   };

   if (argc < 3) {
      fprintf(stderr, "usage: %s MODEL INTERPRETING-MODEL [FIRST-SEED [COUNT]]\n", argv[0]);
      return 2;
   }
   uint64_t first = argc > 3 ? strtoull(argv[3], NULL, 0) : 0;
   uint64_t count = argc > 4 ? strtoull(argv[4], NULL, 0) : 100;

   for (unsigned i = 0; i < ARRAY_SIZE(shapes); i++, first += count) {
      struct device devices[2];
      char shape[64];

      snprintf(shape, sizeof(shape), "cores=1,%s", shapes[i]);
      device_open(&devices[0], argv[1], shape);
      device_open(&devices[1], argv[2], shape);
      compare_programs(devices, shape, first, count);
      device_close(&devices[0]);
      device_close(&devices[1]);
   }
   return tap_finish();
}
