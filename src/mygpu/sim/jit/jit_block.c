/* SPDX-License-Identifier: MIT */

/* Translates a block, run by run. */

#include "jit.h"

void
jit_emit_call(struct jit_block *block, uintptr_t function)
{
   struct x86_code *code = block->code;

   jit_evict(block, UINT64_MAX);
   memset(block->bases, -1, sizeof(block->bases));

   x86(code, X86_MOV | X86_64, RDI, x86_reg(JIT_WARP));
   x86_mov_pointer(code, RSI, (uintptr_t)block->insn);
   x86_mov_pointer(code, RAX, function);
   x86(code, X86_CALL, 0, x86_reg(RAX));
   jit_emit_active_masks(block->jit, code);
   x86(code, X86_TEST_BYTE, RAX, x86_reg(RAX));
}

void
jit_emit_handler_call(struct jit_block *block)
{
   jit_emit_call(block, (uintptr_t)block->insn->run);
   x86_jump(block->code, X86_EQUAL, jit_emit_stop(block));
   jit_result_is_at_home(block);
}

static bool
fetch_is_allowed(struct sim_warp *warp, const struct sim_insn *insn)
{
   return !sim_strict_access(warp->strict, SIM_ACCESS_FETCH, warp->core->index, insn->pc,
                             MYGPU_LINE_SIZE - insn->pc % MYGPU_LINE_SIZE);
}

/* If anything is wrong, the interpreter goes on from the run's start and finds it. */
static void
emit_fetch_guards(struct jit_block *block)
{
   struct x86_code *cold = &block->jit->cold;
   uint8_t *refused = NULL;

   for (const struct sim_insn *insn = block->insn; insn < block->run_end; insn++) {
      if (insn != block->first && insn->pc % MYGPU_LINE_SIZE)
         continue;
      if (!refused)
         refused = jit_emit_interpreter_exit(block);

      jit_emit_line_test(block, SIM_ACCESS_FETCH,
                         x86_mem(JIT_LINE_FLAGS, insn->pc / MYGPU_LINE_SIZE), cold->next);
      x86_mov_pointer(cold, RSI, (uintptr_t)insn);
      x86_mov_pointer(cold, RAX, (uintptr_t)fetch_is_allowed);
      x86_call(cold, block->jit->careful_call);
      x86_jump(cold, X86_NOT_EQUAL, block->code->next);
      x86_jump(cold, X86_ALWAYS, refused);
   }
}

static void
begin_run(struct jit_block *block, const struct sim_insn *limit)
{
   block->run_end = block->insn + 1;
   while (block->run_end < limit && !jit_changes_flow(block->run_end - 1))
      block->run_end++;

   x86_imm(block->code, X86_SUB_IMM | X86_64, x86_reg(JIT_BUDGET), block->run_end - block->insn);
   /* Every loop passes the start of a block. The interpreter then uses up the budget. */
   if (block->insn == block->first)
      x86_jump(block->code, X86_SIGN, jit_emit_interpreter_exit(block));
   if (block->warp->strict)
      emit_fetch_guards(block);
}

/* A register is dead if the same lanes are sure to overwrite it before anything reads it. */
static void
find_live_registers(const struct sim_insn *insns, unsigned count, uint64_t *live_after)
{
   uint64_t live = UINT64_MAX;

   for (unsigned i = count; i-- > 0;) {
      live_after[i] = live;
      live = jit_changes_flow(&insns[i])
                ? UINT64_MAX
                : (live & ~jit_register_set(insns[i].rd)) | jit_sources(&insns[i]);
   }
}

uint8_t *
jit_translate_block(struct sim_jit *jit, const struct sim_warp *warp, struct sim_code_page *page,
                    struct sim_insn *first)
{
   struct jit_block block = {jit, &jit->hot, warp, page, first, first, first};
   struct sim_insn *last = first;
   uint64_t live_after[JIT_MAX_BLOCK_INSNS];
   uint8_t *start = jit->hot.next;

   /* What has never run is not decoded, and nor is the end of the page. */
   while (last + 1 < first + JIT_MAX_BLOCK_INSNS && last->op != MYGPU_OP_JAL &&
          last->op != MYGPU_OP_JALR && last[1].run && !last[1].translation)
      last++;

   find_live_registers(first, last + 1 - first, live_after);
   jit_reset_values(&block);

   for (; block.insn <= last; block.insn++) {
      if (block.insn == block.run_end)
         begin_run(&block, last + 1);
      if (!jit_emit_integer(&block) && !jit_emit_float(&block) && !jit_emit_access(&block) &&
          !jit_emit_flow(&block) && !jit_emit_shuffle(&block))
         jit_emit_handler_call(&block);
      jit_discard(&block, ~live_after[block.insn - first]);
   }

   if (last->op != MYGPU_OP_JAL && last->op != MYGPU_OP_JALR) {
      jit_save(&block, UINT64_MAX);
      jit_emit_jump(&block, X86_ALWAYS, last->pc + MYGPU_ISA_INSN_SIZE);
   }
   return start;
}
