/* SPDX-License-Identifier: MIT */

/* What the parts of the translator share. */

#pragma once

#include <stddef.h>

#include "sim_jit.h"
#include "x86.h"

#define JIT_GROUP_LANES 8u
#define JIT_GROUP_SIZE  (JIT_GROUP_LANES * sizeof(uint32_t))
#define JIT_GROUPS      (SIM_LANES / JIT_GROUP_LANES)

#define JIT_MAX_BLOCK_INSNS 256u

/* Translations keep these throughout. */
#define JIT_WARP      RBX
#define JIT_CONSTANTS R14
#define JIT_PAGE      R15

#define JIT_WARP_FIELD(field) x86_mem(JIT_WARP, offsetof(struct sim_warp, field))

/* Vector registers. Those below the first temporary hold results that are not yet written back. */
enum {
   JIT_VALUES = 11,
   JIT_T0 = JIT_VALUES,
   JIT_T1,
   JIT_T2,
   /* Not zero in lanes whose results the handlers must work out. */
   JIT_DOUBT,
   /* All ones in inactive lanes. */
   JIT_IDLE,
};

/* X(name, the value in every lane) */
#define JIT_CONSTANT_LIST(X)                        \
   X(ZERO, 0)                                       \
   X(ONE, 1)                                        \
   X(SHIFT_MASK, 31)                                \
   X(LOW_HALF, UINT16_MAX)                          \
   X(SIGN, SIM_FLOAT_SIGN)                          \
   X(MAGNITUDE, SIM_FLOAT_MAGNITUDE)                \
   X(MIN_NORMAL, SIM_FLOAT_MIN_NORMAL)              \
   X(ROOT_OF_MIN_NORMAL, SIM_FLOAT_POWER_OF_2(-63)) \
   X(TWO_TO_16, SIM_FLOAT_POWER_OF_2(16))           \
   X(F3_ERROR_GAIN, SIM_F3_ERROR_GAIN)              \
   X(F3_FACTOR_BITS, SIM_F3_FACTOR_BITS)            \
   X(F3_LEAST_SCALE, SIM_F3_LEAST_SCALE)

struct jit_constants {
#define JIT_CONSTANT_FIELD(name, value) uint32_t name[JIT_GROUP_LANES];
   JIT_CONSTANT_LIST(JIT_CONSTANT_FIELD)
#undef JIT_CONSTANT_FIELD
   /* 4 * lane */
   uint32_t ROW[SIM_LANES];
};

#define JIT_CONSTANT(name) x86_mem(JIT_CONSTANTS, offsetof(struct jit_constants, name))

/* What a translation returns, unless it is the offset of a link in the memory. */
enum jit_exit {
   JIT_EXIT_JUMP,
   JIT_EXIT_WRONG_GUESS,
};

/* A link is code that ends "cmp pc, imm32; jne; jmp target", and is named by its end. */
#define JIT_LINK_PC_OFFSET (-15)
#define JIT_UNLINKED_PC    1u

struct sim_jit {
   alignas(32) struct jit_constants constants;

   /* NULL if the system refuses memory that is both writable and executable. */
   uint8_t *memory;
   /* Rare paths are kept apart, so that the usual ones are dense. */
   struct x86_code hot, cold;
   uint8_t *first_block;

   uintptr_t (*enter)(struct sim_warp *warp, const uint8_t *code, struct sim_jit *jit,
                      struct sim_code_page *page);
   /* Returns from enter with RAX. */
   uint8_t *leave;
};

#define JIT_BASES 3

/* A register that is known to hold one address, or a row of them, in the active lanes. */
struct jit_base {
   uint16_t reg;
   /* 0 if the entry is free. */
   uint8_t pattern;
};

/* A translation starts where a jump lands, and goes on past branches that are not taken. */
struct jit_block {
   struct sim_jit *jit;
   struct x86_code *hot, *cold;
   const struct sim_warp *warp;
   struct sim_code_page *page;
   struct sim_insn *first;
   struct jit_base bases[JIT_BASES];
};

/* Instructions that keep to their own lanes. */
struct jit_stretch {
   struct sim_insn *first, *end;
};

uint8_t *jit_translate_block(struct sim_jit *jit, const struct sim_warp *warp,
                             struct sim_code_page *page, struct sim_insn *first);

/* Emits a rare path that leaves the translation before an instruction. Returns its start. */
uint8_t *jit_emit_wrong_guess(struct jit_block *block, const struct sim_insn *insn);

/* Calls function(warp, insn, count, ECX). */
void jit_emit_call(struct jit_block *block, struct x86_code *code, uintptr_t function,
                   const struct sim_insn *insn, unsigned count);

/* The longest stretch from the first instruction; it may be empty. */
struct jit_stretch jit_find_stretch(struct sim_insn *first, const struct sim_insn *limit);
void jit_emit_stretch(struct jit_block *block, struct jit_stretch stretch);

/* SIM_SEEN_UNIFORM or SIM_SEEN_ROW for a load that can be part of a stretch, or else 0. */
unsigned jit_load_pattern(const struct sim_insn *insn);
/* Tests that a stretch's loads are as they were seen, and that strict mode allows them. */
void jit_emit_load_guards(struct jit_block *block, struct jit_stretch stretch);
/* The host's address for a guarded load; a row's is that of the group whose offset is in RCX. */
struct x86_operand jit_load_address(const struct jit_block *block, const struct sim_insn *insn);
void jit_forget_base(struct jit_block *block, uint16_t reg);

/* Sets the zero flag if strict mode knows an access to the line in EAX to be good. */
void jit_emit_line_test(struct jit_block *block, enum sim_access access);

/* Whether it may jump, or change the mask. */
static inline bool
jit_changes_flow(const struct sim_insn *insn)
{
   return (insn->op >= MYGPU_OP_JAL && insn->op <= MYGPU_OP_BGEU) ||
          (insn->op >= MYGPU_OP_TMC && insn->op <= MYGPU_OP_WSYNC);
}

static inline struct x86_operand
jit_insn_field(const struct jit_block *block, const void *field)
{
   return x86_mem(JIT_PAGE, (const uint8_t *)field - (const uint8_t *)block->page);
}

/* The lane in RAX of a register. */
static inline struct x86_operand
jit_lane_of(uint16_t reg)
{
   return x86_indexed(JIT_WARP, RAX, 2, offsetof(struct sim_warp, registers) + reg);
}
