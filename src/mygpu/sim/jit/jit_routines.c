/* SPDX-License-Identifier: MIT */

/* The code that all translations share. */

#include "jit.h"

void
jit_emit_active_masks(const struct sim_jit *jit, struct x86_code *code)
{
   for (unsigned g = 0; jit->wide && g < jit->groups; g++) {
      x86_vex(code, KMOVW, JIT_K_ACTIVE + g, 0,
              x86_advanced(JIT_WARP_FIELD(mask), (int64_t)(g * sizeof(uint16_t))));
      x86_vex(code, KNOTW, JIT_K_IDLE + g, 0, x86_reg(JIT_K_ACTIVE + g));
   }
}

static void
emit_entry_and_exit(struct sim_jit *jit, const struct sim_warp *warp)
{
   /* An odd number, which aligns the stack for calls. */
   static const enum x86_gpr saved[] = {RBX, RBP, R12, R13, R14, R15, RCX};
   struct x86_code *code = &jit->hot;

   jit->leave = code->next;
   x86(code, X86_STORE | X86_64, JIT_BUDGET, JIT_WARP_FIELD(budget));
   for (unsigned i = ARRAY_SIZE(saved); i-- > 0;)
      x86_push_or_pop(code, false, saved[i]);
   x86_return(code);

   jit->enter = (void *)code->next;
   for (unsigned i = 0; i < ARRAY_SIZE(saved); i++)
      x86_push_or_pop(code, true, saved[i]);
   x86(code, X86_MOV | X86_64, JIT_WARP, x86_reg(RDI));
   x86(code, X86_MOV | X86_64, JIT_STATE, x86_reg(RDX));
   x86(code, X86_MOV | X86_64, JIT_BUDGET, JIT_WARP_FIELD(budget));
   x86(code, X86_MOV | X86_64, JIT_MEMORY, JIT_WARP_FIELD(memory));
   if (warp->strict)
      x86_mov_pointer(code, JIT_LINE_FLAGS, (uintptr_t)warp->strict->line_flags);
   x86(code, X86_MOV, RAX, JIT_WARP_FIELD(leader));
   x86(code, X86_LEA | X86_64, JIT_LEADER, x86_indexed(JIT_WARP, RAX, 2, 0));
   jit_emit_active_masks(jit, code);
   x86(code, X86_JUMP, 0, x86_reg(RSI));
}

static void
emit_set_mask(struct jit_block *block)
{
   struct sim_jit *jit = block->jit;
   struct x86_code *code = block->code;

   jit->set_mask = code->next;
   x86(code, X86_STORE, RAX, JIT_WARP_FIELD(mask));
   x86(code, X86_LZCNT, RCX, x86_reg(RAX));
   x86_imm(code, X86_XOR_IMM, x86_reg(RCX), SIM_LANES - 1);
   x86(code, X86_STORE, RCX, JIT_WARP_FIELD(leader));
   x86(code, X86_LEA | X86_64, JIT_LEADER, x86_indexed(JIT_WARP, RCX, 2, 0));

   if (!jit->wide)
      jit_broadcast(block, JIT_T0, x86_reg(RAX));
   jit_foreach_group(block, jit->groups) {
      struct x86_operand bits = jit_group_of(block, JIT_CONSTANT(LANE_BIT));

      if (jit->wide) {
         x86_vex(code, KMOVW_FROM_GPR, JIT_K_ACTIVE + block->group, 0, x86_reg(RAX));
         x86_vex(code, KNOTW, JIT_K_IDLE + block->group, 0, x86_reg(JIT_K_ACTIVE + block->group));
         x86_imm(code, X86_SHR_IMM, x86_reg(RAX), jit->vector_size / JIT_WORD);
      } else {
         x86_vex(code, VPAND, JIT_T1, JIT_T0, bits);
         x86_vex(code, VPCMPEQD, JIT_T1, JIT_T1, bits);
         x86_vex(code, VMOVUPS_STORE, JIT_T1, 0, jit_group_of(block, JIT_WARP_FIELD(lane_masks)));
      }
   }
   x86_return(code);
}

static void
emit_vector_moves(struct jit_block *block, enum x86_vector_op move)
{
   for (uint32_t left = block->jit->value_vectors; left; left &= left - 1) {
      unsigned i = __builtin_ctz(left);

      jit_vector(block, move, i, 0,
                 x86_advanced(JIT_CONSTANT(saved_vectors), (int64_t)i * JIT_MAX_VECTOR_SIZE));
   }
}

static void
emit_careful_call(struct jit_block *block)
{
   struct x86_code *code = block->code;
   /* One more, which aligns the stack. */
   const unsigned pushes = JIT_BASES + 1;

   block->jit->careful_call = code->next;
   for (unsigned i = 0; i < pushes; i++)
      x86_push_or_pop(code, true, JIT_FIRST_BASE + i);
   emit_vector_moves(block, VMOVUPS_STORE);

   x86(code, X86_MOV | X86_64, RDI, x86_reg(JIT_WARP));
   x86(code, X86_CALL, 0, x86_reg(RAX));

   emit_vector_moves(block, VMOVUPS);
   jit_emit_active_masks(block->jit, code);
   for (unsigned i = pushes; i-- > 0;)
      x86_push_or_pop(code, false, JIT_FIRST_BASE + i);
   x86(code, X86_TEST_BYTE, RAX, x86_reg(RAX));
   x86_return(code);
}

void
jit_emit_routines(struct sim_jit *jit, const struct sim_warp *warp)
{
   struct jit_block block = {.jit = jit, .code = &jit->hot};

   emit_entry_and_exit(jit, warp);
   emit_set_mask(&block);
   emit_careful_call(&block);
}
