/* SPDX-License-Identifier: MIT */

/* The ways out of a translation's usual path. */

#include "jit.h"

static void
emit_leave(struct sim_jit *jit, enum jit_exit exit, uint32_t detail)
{
   x86_imm(&jit->cold, X86_MOV_IMM, x86_reg(RAX), exit | detail << JIT_EXIT_BITS);
   x86_jump(&jit->cold, X86_ALWAYS, jit->leave);
}

/* A whole run is counted at its start. */
static void
emit_refund(struct jit_block *block, const struct sim_insn *first_not_run)
{
   x86_imm(&block->jit->cold, X86_ADD_IMM | X86_64, x86_reg(JIT_BUDGET),
           block->run_end - first_not_run);
}

static void
emit_cold_saves(struct jit_block *block, uint64_t registers)
{
   block->code = &block->jit->cold;
   jit_emit_saves(block, registers);
   block->code = &block->jit->hot;
}

static uint8_t *
emit_exit(struct jit_block *block, enum jit_exit exit, uint32_t detail)
{
   uint8_t *start = block->jit->cold.next;

   emit_cold_saves(block, UINT64_MAX);
   emit_refund(block, block->insn);
   x86_imm(&block->jit->cold, X86_MOV_IMM, JIT_WARP_FIELD(pc), block->insn->pc);
   emit_leave(block->jit, exit, detail);
   return start;
}

uint8_t *
jit_emit_interpreter_exit(struct jit_block *block)
{
   return emit_exit(block, JIT_EXIT_INTERPRET, 0);
}

uint8_t *
jit_emit_wrong_guess(struct jit_block *block, enum sim_seen seen)
{
   uint32_t index = block->first - block->page->insns;

   return emit_exit(block, JIT_EXIT_WRONG_GUESS, seen | index << JIT_SEEN_BITS);
}

uint8_t *
jit_emit_stop(struct jit_block *block)
{
   uint8_t *start = block->jit->cold.next;

   emit_refund(block, block->insn + 1);
   emit_leave(block->jit, JIT_EXIT_JUMP, 0);
   return start;
}

uint8_t *
jit_emit_link(struct sim_jit *jit, uint32_t pc, const uint8_t *jump_end)
{
   uint8_t *start = jit->cold.next;

   x86_imm(&jit->cold, X86_MOV_IMM, JIT_WARP_FIELD(pc), pc);
   emit_leave(jit, JIT_EXIT_JUMP, jump_end - jit->memory);
   return start;
}

void
jit_emit_jump(struct jit_block *block, enum x86_condition condition, uint32_t pc)
{
   uint8_t *jump = x86_jump(block->code, condition, NULL);

   x86_retarget(jump, jit_emit_link(block->jit, pc, jump));
}

void
jit_emit_indirect_jump(struct jit_block *block)
{
   struct sim_jit *jit = block->jit;
   struct x86_code *code = block->code;
   uint8_t *leave = jit->cold.next;

   x86(&jit->cold, X86_STORE, RAX, JIT_WARP_FIELD(pc));
   emit_leave(jit, JIT_EXIT_JUMP, 0);

   x86(code, X86_LEA, RCX, x86_mem(RAX, (int32_t)-block->page->address));
   x86_imm(code, X86_TEST_IMM, x86_reg(RCX), ~(SIM_CODE_PAGE_SIZE - MYGPU_ISA_INSN_SIZE));
   x86_jump(code, X86_NOT_EQUAL, leave);

   static_assert(sizeof(struct sim_insn) == MYGPU_ISA_INSN_SIZE << 3, "the scale below is wrong");
   x86_mov_pointer(code, RDX, (uintptr_t)&block->page->insns[0].translation);
   x86(code, X86_MOV, RCX, x86_indexed(RDX, RCX, 3, 0));
   x86(code, X86_TEST, RCX, x86_reg(RCX));
   x86_jump(code, X86_EQUAL, leave);
   x86(code, X86_ADD | X86_64, RCX, JIT_CONSTANT(memory));
   x86(code, X86_JUMP, 0, x86_reg(RCX));
}

void
jit_emit_slow_path(struct jit_block *block)
{
   struct sim_jit *jit = block->jit;
   const struct sim_insn *insn = block->insn;

   emit_cold_saves(block, jit_sources(insn));
   x86_mov_pointer(&jit->cold, RSI, (uintptr_t)insn);
   x86(&jit->cold, X86_MOV | X86_64, RAX, x86_mem(RSI, offsetof(struct sim_insn, run)));
   x86_call(&jit->cold, jit->careful_call);
   uint8_t *faulted = x86_jump(&jit->cold, X86_EQUAL, NULL);

   block->code = &jit->cold;
   if (block->result.pattern == SIM_SEEN_UNIFORM) {
      jit_broadcast(block, block->result.vectors[0], jit_leader_home(insn->rd));
   } else if (mygpu_opcode_infos[insn->op].rd != MYGPU_ISA_FILE_N) {
      jit_foreach_group(block, jit->groups)
         jit_copy(block, block->result.vectors[block->group],
                  jit_group_of(block, jit_home(insn->rd)));
   }
   block->code = &jit->hot;

   x86_jump(&jit->cold, X86_ALWAYS, jit->hot.next);
   x86_retarget(faulted, jit_emit_stop(block));
}
