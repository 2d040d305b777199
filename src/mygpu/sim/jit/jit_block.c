/* SPDX-License-Identifier: MIT */

/* Translates a block: its calls of handlers, its branches and its exits. */

#include "jit.h"

void
jit_emit_call(struct jit_block *block, struct x86_code *code, uintptr_t function,
              const struct sim_insn *insn, unsigned count)
{
   x86(code, X86_MOV | X86_64, RDI, x86_reg(JIT_WARP));
   x86(code, X86_LEA | X86_64, RSI, jit_insn_field(block, insn));
   x86_imm32(code, X86_MOV_IMM32, x86_reg(RDX), count);
   x86_mov_pointer(code, RAX, function);
   x86(code, X86_CALL, 0, x86_reg(RAX));
}

/* Accounts for the instructions before the given one. */
static void
emit_count(struct jit_block *block, struct x86_code *code, const struct sim_insn *end)
{
   x86_imm32(code, X86_SUB_IMM32 | X86_64, JIT_WARP_FIELD(budget), end - block->first);
}

static uint8_t *
emit_leave(struct jit_block *block, uint32_t exit)
{
   uint8_t *start = block->cold->next;

   x86_imm32(block->cold, X86_MOV_IMM32, x86_reg(RAX), exit);
   x86_jump(block->cold, X86_ALWAYS, block->jit->leave);
   return start;
}

uint8_t *
jit_emit_wrong_guess(struct jit_block *block, const struct sim_insn *insn)
{
   uint8_t *start = block->cold->next;

   emit_count(block, block->cold, insn);
   x86_imm32(block->cold, X86_MOV_IMM32, JIT_WARP_FIELD(pc), insn->pc);
   emit_leave(block, JIT_EXIT_WRONG_GUESS);
   return start;
}

/* Goes to the warp's pc, once it has run the instructions before the given one. */
static void
emit_link(struct jit_block *block, struct x86_code *code, const struct sim_insn *end)
{
   emit_count(block, code, end);
   uint8_t *out_of_budget = x86_jump(code, X86_SIGN, code->next);
   x86_imm32(code, X86_CMP_IMM32, JIT_WARP_FIELD(pc), JIT_UNLINKED_PC);
   uint8_t *elsewhere = x86_jump(code, X86_NOT_EQUAL, code->next);
   uint8_t *link = x86_jump(code, X86_ALWAYS, code->next);

   uint8_t *leave = emit_leave(block, link - block->jit->memory);
   x86_retarget(out_of_budget, leave);
   x86_retarget(elsewhere, leave);
   x86_retarget(link, leave);
}

static void
emit_jump(struct jit_block *block, struct x86_code *code, const struct sim_insn *end, uint32_t pc)
{
   x86_imm32(code, X86_MOV_IMM32, JIT_WARP_FIELD(pc), pc);
   emit_link(block, code, end);
}

static void
emit_handler_call(struct jit_block *block, const struct sim_insn *insn)
{
   struct x86_code *hot = block->hot, *cold = block->cold;

   x86(hot, X86_MOV | X86_64, RDI, x86_reg(JIT_WARP));
   x86(hot, X86_LEA | X86_64, RSI, jit_insn_field(block, insn));
   x86(hot, X86_CALL, 0, x86_mem(RSI, offsetof(struct sim_insn, run)));
   x86(hot, X86_TEST_BYTE, RAX, x86_reg(RAX));

   uint8_t *stopped = cold->next;
   emit_count(block, cold, insn + 1);
   emit_leave(block, JIT_EXIT_JUMP);

   x86_jump(hot, X86_EQUAL, cold->next);
   x86_imm32(cold, X86_CMP_IMM32, JIT_WARP_FIELD(state), SIM_WARP_RUNNING);
   x86_jump(cold, X86_NOT_EQUAL, stopped);
   emit_link(block, cold, insn + 1);
}

static void
emit_branch(struct jit_block *block, const struct sim_insn *insn)
{
   static const enum x86_condition conditions[] = {
      [MYGPU_OP_BEQ] = X86_EQUAL,  [MYGPU_OP_BNE] = X86_NOT_EQUAL,
      [MYGPU_OP_BLT] = X86_LESS,   [MYGPU_OP_BGE] = X86_NOT_LESS,
      [MYGPU_OP_BLTU] = X86_BELOW, [MYGPU_OP_BGEU] = X86_NOT_BELOW,
   };

   x86(block->hot, X86_MOV, RAX, JIT_WARP_FIELD(leader));
   x86(block->hot, X86_MOV, RCX, jit_lane_of(insn->rs[0]));
   x86(block->hot, X86_CMP, RCX, jit_lane_of(insn->rs[1]));
   x86_jump(block->hot, conditions[insn->op], block->cold->next);
   emit_jump(block, block->cold, insn + 1, insn->imm);
}

/* Returns whether the block goes on. */
static bool
emit_single(struct jit_block *block, const struct sim_insn *insn)
{
   if (insn->op == MYGPU_OP_JAL && insn->rd == SIM_SINK_OFFSET) {
      emit_jump(block, block->hot, insn + 1, insn->imm);
      return false;
   }

   if (mygpu_opcode_infos[insn->op].format == MYGPU_ISA_FORMAT_B && !block->warp->strict)
      emit_branch(block, insn);
   else
      emit_handler_call(block, insn);

   /* Lanes that wake up may hold anything. */
   if (insn->op == MYGPU_OP_TMC || insn->op == MYGPU_OP_JOIN || insn->op == MYGPU_OP_PRED ||
       insn->op == MYGPU_OP_PRED_N)
      memset(block->bases, 0, sizeof(block->bases));
   jit_forget_base(block, insn->rd);
   return true;
}

void
jit_emit_line_test(struct jit_block *block, enum sim_access access)
{
   struct x86_code *hot = block->hot;

   x86(hot, X86_MOV | X86_64, RDX, JIT_WARP_FIELD(strict));
   x86(hot, X86_LOAD_BYTE, RAX, x86_indexed(RDX, RAX, 0, offsetof(struct sim_strict, line_flags)));
   x86(hot, X86_NOT, 0, x86_reg(RAX));
   x86(hot, X86_TEST_BYTE, RAX,
       x86_mem(RDX, (int64_t)offsetof(struct sim_strict, required) + access));
}

static bool
fetch_is_allowed(struct sim_warp *warp, const struct sim_insn *insn)
{
   return !sim_strict_access(warp->strict, SIM_ACCESS_FETCH, warp->core->index, insn->pc,
                             MYGPU_LINE_SIZE - insn->pc % MYGPU_LINE_SIZE);
}

/* If anything is wrong, the interpreter goes on from the first instruction and finds it. */
static void
emit_fetch_guards(struct jit_block *block, const struct sim_insn *first, const struct sim_insn *end)
{
   for (const struct sim_insn *insn = first; insn < end; insn++) {
      if (insn != block->first && insn->pc % MYGPU_LINE_SIZE)
         continue;

      uint8_t *refused = jit_emit_wrong_guess(block, first);
      x86_imm32(block->hot, X86_MOV_IMM32, x86_reg(RAX), insn->pc / MYGPU_LINE_SIZE);
      jit_emit_line_test(block, SIM_ACCESS_FETCH);
      uint8_t *resume = x86_jump(block->hot, X86_NOT_EQUAL, block->cold->next);

      jit_emit_call(block, block->cold, (uintptr_t)fetch_is_allowed, insn, 0);
      x86(block->cold, X86_TEST_BYTE, RAX, x86_reg(RAX));
      x86_jump(block->cold, X86_NOT_EQUAL, resume);
      x86_jump(block->cold, X86_ALWAYS, refused);
   }
}

uint8_t *
jit_translate_block(struct sim_jit *jit, const struct sim_warp *warp, struct sim_code_page *page,
                    struct sim_insn *first)
{
   struct jit_block block = {jit, &jit->hot, &jit->cold, warp, page, first};
   struct sim_insn *limit = first + 1, *insn = first;
   uint8_t *start = jit->hot.next;

   /* What has never run is not decoded, and nor is the end of the page. */
   while (limit < first + JIT_MAX_BLOCK_INSNS && limit->op != MYGPU_OP_COUNT && !limit->translation)
      limit++;

   while (insn < limit) {
      struct jit_stretch stretch = jit_find_stretch(insn, limit);
      struct sim_insn *next = MAX2(stretch.end, insn + 1);

      if (warp->strict)
         emit_fetch_guards(&block, insn, next);
      if (stretch.end > insn)
         jit_emit_stretch(&block, stretch);
      else if (!emit_single(&block, insn))
         return start;
      insn = next;
   }
   emit_jump(&block, block.hot, limit, limit->pc);
   return start;
}
