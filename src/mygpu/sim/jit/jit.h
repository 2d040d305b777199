/* SPDX-License-Identifier: MIT */

/* What the parts of the translator share. */

#pragma once

#include <stddef.h>

#include "mygpu/sim/sim_fpu.h"
#include "sim_jit.h"
#include "x86.h"

#define JIT_MAX_BLOCK_INSNS 256u
#define JIT_MAX_GROUPS      4u
#define JIT_MAX_VECTORS     32u
#define JIT_MAX_VECTOR_SIZE 64u
#define JIT_WORD            ((int32_t)sizeof(uint32_t))

/* Translations keep these throughout. The leader's is the warp plus the offset of its lane. */
#define JIT_WARP       RBX
#define JIT_BUDGET     RBP
#define JIT_LEADER     R12
#define JIT_MEMORY     R13
#define JIT_STATE      R14
#define JIT_LINE_FLAGS R15

/* These hold device addresses for loads and stores. */
#define JIT_FIRST_BASE R8
#define JIT_BASES      4u

/* AVX-512's mask registers: each group's active and idle lanes, a spare, and two for doubts. */
enum {
   JIT_K_ACTIVE = 1,
   JIT_K_IDLE = 3,
   JIT_K_SPARE = 5,
   JIT_K_DOUBTS = 6,
};

/* Vector registers. All the others hold values. */
enum {
   JIT_T0,
   JIT_T1,
   JIT_T2,
   /* With AVX2, not zero in the lanes that are in doubt. */
   JIT_DOUBT,
   JIT_NARROW_TEMPORARIES,
   JIT_WIDE_TEMPORARIES = 7,
};

#define JIT_WARP_FIELD(field) x86_mem(JIT_WARP, offsetof(struct sim_warp, field))

/* X(name, the value in one lane of so many lanes) */
#define JIT_CONSTANT_LIST(X)                             \
   X(ZERO, 0)                                            \
   X(ALL_ONES, UINT32_MAX)                               \
   X(ONE, 1)                                             \
   X(SHIFT_MASK, 31)                                     \
   X(LOW_HALF, UINT16_MAX)                               \
   X(HIGH_HALF, UINT32_MAX << 16)                        \
   X(LAST_LANE, lanes - 1)                               \
   X(SHUFFLE_LIMITS, sim_shuffle_limits(lanes))          \
   X(SHUFFLE_UNLIMITED, sim_shuffle_unlimited(lanes))    \
   X(TILE_ROW, lane % SIM_TILE_WIDTH * sizeof(uint32_t)) \
   X(LANE, lane)                                         \
   X(LANE_BIT, 1u << lane)                               \
   X(ODD_LANES, -(lane % 2))                             \
   X(ROW, lane * sizeof(uint32_t))                       \
   X(UNUSUAL_FOR_WORDS, SIM_FLOAT_SIGN | 3)              \
   X(UNUSUAL_FOR_HALVES, SIM_FLOAT_SIGN | 1)             \
   X(SIGN, SIM_FLOAT_SIGN)                               \
   X(MAGNITUDE, SIM_FLOAT_MAGNITUDE)                     \
   X(CANONICAL_NAN, 0x7fc00000)                          \
   X(MIN_NORMAL, SIM_FLOAT_MIN_NORMAL)                   \
   X(ROOT_OF_MIN_NORMAL, SIM_FLOAT_POWER_OF_2(-63))      \
   X(TINY_FACTOR, SIM_FLOAT_POWER_OF_2(-48))             \
   X(TWO_TO_16, SIM_FLOAT_POWER_OF_2(16))                \
   X(F3_ERROR_GAIN, SIM_F3_ERROR_GAIN)                   \
   X(F3_FACTOR_BITS, SIM_F3_FACTOR_BITS)                 \
   X(F3_LEAST_SCALE, SIM_F3_LEAST_SCALE)

/* The first group's. */
#define JIT_CONSTANT(name) x86_mem(JIT_STATE, offsetof(struct sim_jit, name))

/* Instructions hold numbers from minus this to one less than it. */
#define JIT_IMMEDIATE_LIMIT 2048

/* A translation returns one of these, with the detail above it. */
enum jit_exit {
   /* The detail is 0, or the offset in the memory of the end of a jump that could be linked. */
   JIT_EXIT_JUMP,
   JIT_EXIT_INTERPRET,
   /* The detail is what was seen of the access at the pc, and above that the block's index. */
   JIT_EXIT_WRONG_GUESS,
};

#define JIT_EXIT_BITS 2
#define JIT_SEEN_BITS 8

struct sim_jit {
#define JIT_CONSTANT_FIELD(name, value) alignas(JIT_MAX_VECTOR_SIZE) uint32_t name[SIM_LANES];
   JIT_CONSTANT_LIST(JIT_CONSTANT_FIELD)
#undef JIT_CONSTANT_FIELD
   uint8_t saved_vectors[JIT_MAX_VECTORS][JIT_MAX_VECTOR_SIZE];
   int32_t immediates[2 * JIT_IMMEDIATE_LIMIT];

   /* AVX-512, or else AVX2. */
   bool wide;
   unsigned vector_size, groups;
   /* The vector registers that hold values. */
   uint32_t value_vectors;

   /* NULL if the system refuses memory that is both writable and executable. */
   uint8_t *memory;
   /* Rare paths are kept apart, so that the usual ones are dense. */
   struct x86_code hot, cold;
   uint8_t *first_block;

   uint32_t (*enter)(struct sim_warp *warp, const uint8_t *code, struct sim_jit *jit);
   /* Returns EAX from enter. */
   uint8_t *leave;
   /* Makes EAX, which is not 0, the mask. Keeps the values and the bases. */
   uint8_t *set_mask;
   /* Likewise keeps them, calls RAX with the warp and RSI, and sets the zero flag if it fails. */
   uint8_t *careful_call;
};

/* What is known of a device register. It is true of the active lanes; the others are at home. */
struct jit_value {
   /* While it is resident, each group's vector register: the same one if it is uniform. */
   uint8_t vectors[JIT_MAX_GROUPS];
   /* SIM_SEEN_UNIFORM, SIM_SEEN_ROW or 0. */
   uint8_t pattern;
   /* Whether a NaN in it may not be the canonical one. */
   bool raw_nans;
   uint16_t last_use;
};

/* The loads that a slot of sim_warp::records serves: their base, the words from an offset, and
 * their end. */
struct jit_records {
   unsigned base;
   int32_t offset;
   uint32_t words;
   const struct sim_insn *end;
};

/*
 * A translation starts where a jump lands, and goes on past branches that are not taken. Each of
 * its runs ends with an instruction that may jump or change the mask.
 */
struct jit_block {
   struct sim_jit *jit;
   /* Where to emit: the translator's hot code, or for a while its cold. */
   struct x86_code *code;
   const struct sim_warp *warp;
   struct sim_code_page *page;
   struct sim_insn *first, *insn, *run_end;

   /* Sets of device registers: those in vector registers, and those of them not yet at home. */
   uint64_t resident, unsaved;
   struct jit_value values[SIM_SINK_REGISTER];
   uint32_t free_vectors;
   uint16_t clock;

   /* The present instruction's result, the group that it has reached, and its tests in doubt. */
   struct jit_value result;
   unsigned group, doubts;

   /* The device register whose address each base holds, or -1. */
   int8_t bases[JIT_BASES];
   unsigned next_base;

   struct jit_records records[SIM_RECORD_SLOTS];
};

/* Emits one group of an instruction that keeps to its own lanes. */
struct jit_operands {
   unsigned result;
   struct x86_operand a, b, c;
};

struct jit_lanewise {
   void (*emit)(struct jit_block *block, const struct jit_operands *o, unsigned variant);
   unsigned variant;
};

/* jit_routines.c */
void jit_emit_routines(struct sim_jit *jit, const struct sim_warp *warp);
/* Loads what a call of a function has lost. */
void jit_emit_active_masks(const struct sim_jit *jit, struct x86_code *code);

/* jit_block.c */
uint8_t *jit_translate_block(struct sim_jit *jit, const struct sim_warp *warp,
                             struct sim_code_page *page, struct sim_insn *first);
/* Calls function(warp, insn, EDX, ECX, R8) with every value at home. Sets the zero flag if it
 * fails. */
void jit_emit_call(struct jit_block *block, uintptr_t function);
void jit_emit_handler_call(struct jit_block *block);

/* jit_exits.c. These return cold code that leaves just before the present instruction. */
uint8_t *jit_emit_interpreter_exit(struct jit_block *block);
uint8_t *jit_emit_wrong_guess(struct jit_block *block, enum sim_seen seen);
/* Leaves after a handler has set the warp's pc or its state. */
uint8_t *jit_emit_stop(struct jit_block *block);
/* Every value must be at home. The indirect one goes to EAX. */
void jit_emit_jump(struct jit_block *block, enum x86_condition condition, uint32_t pc);
void jit_emit_indirect_jump(struct jit_block *block);
/* Returns code that leaves for the pc, so that the jump that ends at the given place is linked. */
uint8_t *jit_emit_link(struct sim_jit *jit, uint32_t pc, const uint8_t *jump_end);
/*
 * Emits cold code in which the handler works out the present instruction's result, and that then
 * goes on with whatever is emitted next. Jumps to it aim at jit_slow_path beforehand.
 */
void jit_emit_slow_path(struct jit_block *block);

/* jit_values.c */
void jit_reset_values(struct jit_block *block);
/* Writes the active lanes home, and changes nothing in what is known. */
void jit_emit_saves(struct jit_block *block, uint64_t registers);
void jit_save(struct jit_block *block, uint64_t registers);
/* These free their vector registers; the first, without saving them. */
void jit_discard(struct jit_block *block, uint64_t registers);
void jit_evict(struct jit_block *block, uint64_t registers);
void jit_make_nans_canonical(struct jit_block *block, uint64_t registers);
/* Finds vector registers for the result, apart from the sources'. */
void jit_begin_result(struct jit_block *block, bool uniform);
void jit_end_result(struct jit_block *block);
void jit_result_is_at_home(struct jit_block *block);
/* The whole of an instruction whose result is a word in memory, or in EAX. */
void jit_uniform_result(struct jit_block *block, struct x86_operand word);
/* Likewise for an array with a word for each lane, and for a constant. */
void jit_array_result(struct jit_block *block, struct x86_operand array);
void jit_constant_result(struct jit_block *block, uint32_t value);
/* The present group of one of the instruction's sources. */
struct x86_operand jit_source(const struct jit_block *block, unsigned index);
void jit_emit_leader_source(struct jit_block *block, enum x86_gpr gpr, unsigned index);

/* jit_tests.c */
enum jit_test {
   JIT_EQUAL,
   JIT_DIFFERENT,
   JIT_GREATER,
   JIT_ABOVE,
   JIT_FLOAT_EQUAL,
   JIT_FLOAT_LESS,
   JIT_FLOAT_LESS_OR_EQUAL,
   JIT_FLOAT_EQUAL_OR_NAN,
   JIT_FLOAT_NAN,
   JIT_SHARE_BITS,
   /* With AVX-512 alone. */
   JIT_NOT_GREATER,
   JIT_BELOW,
};

/* Tests a against b in each lane, for one of the next three. The spare is not b. */
void jit_test(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
              struct x86_operand b);
void jit_select(struct jit_block *block, unsigned result, unsigned spare,
                struct x86_operand if_true, unsigned if_false);
void jit_zero_unless(struct jit_block *block, unsigned result, unsigned spare,
                     struct x86_operand if_true);
/* After each group's test in turn, EAX has a bit for each active lane that passed. */
void jit_collect_lanes(struct jit_block *block, unsigned spare);

/* Doubts the present group's active lanes that pass; the second, only where a value is not 0. */
void jit_doubt(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
               struct x86_operand b);
void jit_doubt_unless_zero(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
                           struct x86_operand b, unsigned value);
/* With AVX-512: doubts the result if any lane passes, active or not. */
void jit_doubt_any_lane(struct jit_block *block, enum jit_test test, unsigned a,
                        struct x86_operand b);
void jit_jump_if_in_doubt(struct jit_block *block, const uint8_t *target);
/*
 * Jumps unless the first source, whose pattern is not known, has this one. Leaves lane 0's value in
 * EAX, and returns the jump's end.
 */
uint8_t *jit_emit_pattern_test(struct jit_block *block, enum sim_seen pattern,
                               const uint8_t *otherwise);
/* Turns the leader's address in a row into lane 0's. */
void jit_emit_row_start(struct jit_block *block, enum x86_gpr gpr);
struct x86_operand jit_required_flags(enum sim_access access);
/* Jumps unless the flags of a line show strict mode to know that an access is good. */
void jit_emit_line_test(struct jit_block *block, enum sim_access access, struct x86_operand flags,
                        const uint8_t *otherwise);

/* Each returns false for an instruction that it leaves to another, or to the handler. */
bool jit_emit_integer(struct jit_block *block);
bool jit_emit_float(struct jit_block *block);
bool jit_emit_access(struct jit_block *block);
bool jit_emit_shuffle(struct jit_block *block);
bool jit_emit_flow(struct jit_block *block);

void jit_emit_multiply_add(struct jit_block *block, const struct jit_operands *o, unsigned op);
void jit_emit_lanewise(struct jit_block *block, struct jit_lanewise how, bool raw_nans);

/* Whether it may jump, or change the mask. */
static inline bool
jit_changes_flow(const struct sim_insn *insn)
{
   return (insn->op >= MYGPU_OP_JAL && insn->op <= MYGPU_OP_BGEU) ||
          (insn->op >= MYGPU_OP_TMC && insn->op <= MYGPU_OP_WSYNC);
}

/* A set of one register, from its offset; none for the sink. */
static inline uint64_t
jit_register_set(unsigned reg)
{
   return reg == SIM_SINK_OFFSET ? 0 : 1ull << reg / SIM_REGISTER_SIZE;
}

static inline uint64_t
jit_sources(const struct sim_insn *insn)
{
   return jit_register_set(insn->rs[0]) | jit_register_set(insn->rs[1]) |
          jit_register_set(insn->rs[2]);
}

static inline unsigned
jit_source_pattern(const struct jit_block *block, unsigned index)
{
   return block->values[block->insn->rs[index] / SIM_REGISTER_SIZE].pattern;
}

static inline unsigned
jit_result_groups(const struct jit_block *block)
{
   return block->result.pattern == SIM_SEEN_UNIFORM ? 1 : block->jit->groups;
}

#define jit_foreach_group(block, count) \
   for ((block)->group = 0; (block)->group < (count); (block)->group++)

/* The present group of an array with a word for each lane. */
static inline struct x86_operand
jit_group_of(const struct jit_block *block, struct x86_operand array)
{
   return x86_advanced(array, (int64_t)block->group * block->jit->vector_size);
}

static inline struct x86_operand
jit_home(unsigned reg)
{
   return x86_advanced(JIT_WARP_FIELD(registers), reg);
}

static inline struct x86_operand
jit_leader_home(unsigned reg)
{
   return x86_mem(JIT_LEADER, jit_home(reg).offset);
}

static inline struct x86_operand
jit_immediate(int32_t value)
{
   return x86_advanced(JIT_CONSTANT(immediates), (int64_t)(value + JIT_IMMEDIATE_LIMIT) * JIT_WORD);
}

static inline uint8_t *
jit_slow_path(const struct jit_block *block)
{
   return block->jit->cold.next;
}

static inline void
jit_vector(struct jit_block *block, unsigned op, unsigned result, unsigned first,
           struct x86_operand second)
{
   (block->jit->wide ? x86_evex : x86_vex)(block->code, op, result, first, second);
}

static inline void
jit_copy(struct jit_block *block, unsigned result, struct x86_operand source)
{
   jit_vector(block, VMOVUPS, result, 0, source);
}

static inline unsigned
jit_in_register(struct jit_block *block, struct x86_operand source, unsigned spare)
{
   if (!source.is_memory)
      return source.base;

   jit_copy(block, spare, source);
   return spare;
}

static inline void
jit_shift(struct jit_block *block, enum x86_shift shift, unsigned result, unsigned source,
          unsigned count)
{
   jit_vector(block, VPSHIFT_IMM, shift, result, x86_reg(source));
   x86_byte(block->code, count);
}

/* From a word in memory, or a GPR. */
static inline void
jit_broadcast(struct jit_block *block, unsigned result, struct x86_operand word)
{
   if (word.is_memory || block->jit->wide) {
      jit_vector(block, word.is_memory ? VPBROADCASTD : VPBROADCASTD_GPR, result, 0, word);
   } else {
      jit_vector(block, VMOVD, result, 0, word);
      jit_vector(block, VPBROADCASTD, result, 0, x86_reg(result));
   }
}

/* Emitters that integers and floats share; the variant is the vector instruction. */

static inline void
jit_emit_binary(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   jit_vector(block, op, o->result, jit_in_register(block, o->a, JIT_T0), o->b);
}

static inline void
jit_emit_commutative(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   if (o->a.is_memory && !o->b.is_memory)
      jit_vector(block, op, o->result, o->b.base, o->a);
   else
      jit_emit_binary(block, o, op);
}

static inline void
jit_emit_unary(struct jit_block *block, const struct jit_operands *o, unsigned op)
{
   jit_vector(block, op, o->result, 0, o->a);
}
