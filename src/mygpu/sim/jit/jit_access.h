/* SPDX-License-Identifier: MIT */

/* What the translations of loads and stores share. */

#pragma once

#include "jit.h"

#define JIT_LINE_SIZE_LOG2 __builtin_ctz(MYGPU_LINE_SIZE)

struct jit_access {
   /* 0 for any other instruction. */
   uint8_t size;
   bool is_store, is_signed;
};

static inline struct jit_access
jit_access_of(const struct sim_insn *insn)
{
   static const struct jit_access accesses[MYGPU_OP_COUNT] = {
      [MYGPU_OP_LB] = {1, .is_signed = true},
      [MYGPU_OP_LH] = {2, .is_signed = true},
      [MYGPU_OP_LBU] = {1},
      [MYGPU_OP_LHU] = {2},
      [MYGPU_OP_LW] = {4},
      [MYGPU_OP_FLW] = {4},
      [MYGPU_OP_SB] = {1, .is_store = true},
      [MYGPU_OP_SH] = {2, .is_store = true},
      [MYGPU_OP_SW] = {4, .is_store = true},
      [MYGPU_OP_FSW] = {4, .is_store = true},
   };

   return accesses[insn->op];
}

static inline enum sim_access
jit_access_kind(const struct sim_insn *insn)
{
   return jit_access_of(insn).is_store ? SIM_ACCESS_STORE : SIM_ACCESS_LOAD;
}

static inline bool
jit_is_plain_word(const struct sim_insn *insn)
{
   return jit_access_of(insn).size == JIT_WORD && insn->imm % JIT_WORD == 0 &&
          !(insn->seen & SIM_SEEN_UNUSUAL);
}

/* Each returns false, having emitted nothing, if it does not suit the present access. */
bool jit_emit_record_access(struct jit_block *block);
bool jit_emit_irregular_access(struct jit_block *block);
