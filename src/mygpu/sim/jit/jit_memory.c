/* SPDX-License-Identifier: MIT */

/*
 * Loads and stores of one address, or of a row of words. The translation guesses that a base
 * register stays as the interpreter saw it, and tests that once for all its accesses.
 */

#include "jit_access.h"

/* A base this far from the ends of ordinary memory is ordinary at every offset. */
#define MARGIN 4096u

/* SIM_SEEN_UNIFORM, SIM_SEEN_ROW or 0. */
static unsigned
guess_pattern(const struct jit_block *block)
{
   unsigned seen = block->insn->seen;

   if (!jit_is_plain_word(block->insn))
      return 0;
   if (jit_source_pattern(block, 0))
      return jit_source_pattern(block, 0);
   if (seen == SIM_SEEN_ROW)
      return SIM_SEEN_ROW;
   return seen & ~SIM_SEEN_UNIFORM ? 0 : SIM_SEEN_UNIFORM;
}

/* Leaves lane 0's address in EAX. */
static void
emit_pattern_guard(struct jit_block *block, enum sim_seen pattern)
{
   unsigned reg = block->insn->rs[0];

   if (jit_source_pattern(block, 0)) {
      jit_emit_leader_source(block, RAX, 0);
      if (pattern == SIM_SEEN_ROW)
         jit_emit_row_start(block, RAX);
      return;
   }

   jit_save(block, jit_register_set(reg));
   jit_emit_pattern_test(block, pattern, jit_emit_wrong_guess(block, SIM_SEEN_OTHER));
   jit_discard(block, jit_register_set(reg));
   block->values[reg / SIM_REGISTER_SIZE].pattern = pattern;
}

/* Returns the GPR with lane 0's address, which is ordinary at any offset. */
static enum x86_gpr
emit_base(struct jit_block *block, enum sim_seen pattern)
{
   struct x86_code *code = block->code;
   int8_t reg = (int8_t)(block->insn->rs[0] / SIM_REGISTER_SIZE);

   for (unsigned i = 0; i < JIT_BASES; i++) {
      if (block->bases[i] == reg)
         return JIT_FIRST_BASE + i;
   }

   unsigned entry = block->next_base++ % JIT_BASES;
   enum x86_gpr base = JIT_FIRST_BASE + entry;

   emit_pattern_guard(block, pattern);
   x86(code, X86_MOV, base, x86_reg(RAX));

   /* Rotating makes a misaligned address large. */
   x86_imm(code, X86_SUB_IMM, x86_reg(RAX), MARGIN);
   x86_imm(code, X86_ROR_IMM, x86_reg(RAX), 2);
   x86_imm(code, X86_CMP_IMM, x86_reg(RAX), (MYGPU_MEM_LOCAL - 2 * MARGIN) / JIT_WORD);
   x86_jump(code, X86_ABOVE, jit_emit_wrong_guess(block, SIM_SEEN_UNUSUAL));

   block->bases[entry] = reg;
   return base;
}

/* Goes to the slow path unless strict mode knows all lines of the bytes to be good. */
static void
emit_line_guards(struct jit_block *block, enum x86_gpr base, int32_t size)
{
   for (int32_t offset = 0; offset < size - JIT_WORD + (int32_t)MYGPU_LINE_SIZE;
        offset += MYGPU_LINE_SIZE) {
      x86(block->code, X86_LEA, RAX,
          x86_mem(base, (int32_t)block->insn->imm + MIN2(offset, size - JIT_WORD)));
      x86_imm(block->code, X86_SHR_IMM, x86_reg(RAX), JIT_LINE_SIZE_LOG2);
      jit_emit_line_test(block, jit_access_kind(block->insn),
                         x86_indexed(JIT_LINE_FLAGS, RAX, 0, 0), jit_slow_path(block));
   }
}

static void
emit_row_store(struct jit_block *block, struct x86_operand row)
{
   unsigned store = VMOVUPS_STORE;

   /* AVX2's masked store takes longer than the handler on AMD's CPUs. */
   if (!block->jit->wide) {
      x86_imm(block->code, X86_CMP_IMM, JIT_WARP_FIELD(mask), sim_all_lanes(block->warp));
      x86_jump(block->code, X86_NOT_EQUAL, jit_slow_path(block));
      if (block->warp->lanes * JIT_WORD < block->jit->vector_size)
         store |= VEX_SHORT;
   }
   jit_foreach_group(block, block->jit->groups) {
      jit_vector(block, store | VEX_MASK(JIT_K_ACTIVE + block->group),
                 jit_in_register(block, jit_source(block, 1), JIT_T0), 0, jit_group_of(block, row));
   }
}

static void
emit_regular_access(struct jit_block *block, enum sim_seen pattern)
{
   bool is_store = jit_access_of(block->insn).is_store, is_row = pattern == SIM_SEEN_ROW;
   enum x86_gpr base = emit_base(block, pattern);
   struct x86_operand place = x86_indexed(JIT_MEMORY, base, 0, (int32_t)block->insn->imm);

   /* The slow path skips what comes after the guards, so that must change nothing that is known. */
   if (!is_store)
      jit_begin_result(block, !is_row);
   else if (is_row)
      jit_make_nans_canonical(block, jit_sources(block->insn));
   else
      jit_emit_leader_source(block, RDX, 1);

   if (block->warp->strict)
      emit_line_guards(block, base, is_row ? (int32_t)block->warp->lanes * JIT_WORD : JIT_WORD);

   if (is_store && is_row) {
      emit_row_store(block, place);
   } else if (is_store) {
      x86(block->code, X86_STORE, RDX, place);
   } else {
      jit_foreach_group(block, jit_result_groups(block)) {
         jit_vector(block, is_row ? VMOVUPS : VPBROADCASTD, block->result.vectors[block->group], 0,
                    jit_group_of(block, place));
      }
   }

   if (block->warp->strict || (is_store && is_row && !block->jit->wide))
      jit_emit_slow_path(block);
   if (!is_store)
      jit_end_result(block);
}

bool
jit_emit_access(struct jit_block *block)
{
   if (!jit_access_of(block->insn).size || block->insn->seen & SIM_SEEN_UNUSUAL)
      return false;

   unsigned pattern = guess_pattern(block);
   if (!pattern)
      return jit_emit_record_access(block) || jit_emit_irregular_access(block);

   emit_regular_access(block, pattern);
   return true;
}
