/* SPDX-License-Identifier: MIT */

/*
 * Loads and stores. The translation guesses that a base register stays as the interpreter saw it,
 * one address or a row of words, and tests that once for all its accesses. Otherwise loads of
 * neighbouring words are made together, and what is left is gathered or scattered.
 */

#include "jit.h"

/* A base this far from the ends of ordinary memory is ordinary at every offset. */
#define MARGIN 4096u

#define LINE_SIZE_LOG2 __builtin_ctz(MYGPU_LINE_SIZE)

static const struct access {
   uint8_t size;
   bool is_store, is_signed;
} accesses[MYGPU_OP_COUNT] = {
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

static enum sim_access
access_kind(const struct sim_insn *insn)
{
   return accesses[insn->op].is_store ? SIM_ACCESS_STORE : SIM_ACCESS_LOAD;
}

static bool
is_plain_word(const struct sim_insn *insn)
{
   return accesses[insn->op].size == JIT_WORD && insn->imm % JIT_WORD == 0 &&
          !(insn->seen & SIM_SEEN_UNUSUAL);
}

/* SIM_SEEN_UNIFORM, SIM_SEEN_ROW or 0. */
static unsigned
guess_pattern(const struct jit_block *block)
{
   unsigned seen = block->insn->seen;

   if (!is_plain_word(block->insn))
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
      x86_imm(block->code, X86_SHR_IMM, x86_reg(RAX), LINE_SIZE_LOG2);
      jit_emit_line_test(block, access_kind(block->insn), x86_indexed(JIT_LINE_FLAGS, RAX, 0, 0),
                         jit_slow_path(block));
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
   bool is_store = accesses[block->insn->op].is_store, is_row = pattern == SIM_SEEN_ROW;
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

/* Which word of the records a load reads, or SIM_RECORD_WORDS. */
static unsigned
record_word(const struct sim_insn *insn, unsigned base, int32_t offset)
{
   if (!is_plain_word(insn) || accesses[insn->op].is_store || insn->rs[0] != base)
      return SIM_RECORD_WORDS;
   return MIN2((insn->imm - offset) / JIT_WORD, SIM_RECORD_WORDS);
}

/* The end of the instructions that cannot change what a load from the present base would read. */
static const struct sim_insn *
end_of_same_records(const struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;

   while (insn + 1 < block->run_end && insn->rd != block->insn->rs[0] &&
          !accesses[insn->op].is_store)
      insn++;
   return insn + 1;
}

static bool
plan_records(const struct jit_block *block, struct jit_records *records)
{
   const struct sim_insn *first = block->insn, *end = end_of_same_records(block);
   int32_t own = (int32_t)first->imm, lowest = own - (int32_t)(SIM_RECORD_WORDS - 1) * JIT_WORD;
   struct jit_records plan = {first->rs[0], own};

   for (const struct sim_insn *insn = first; insn < end; insn++) {
      if (record_word(insn, plan.base, lowest) < SIM_RECORD_WORDS)
         plan.offset = MIN2(plan.offset, (int32_t)insn->imm);
   }
   for (const struct sim_insn *insn = first; insn < end; insn++) {
      unsigned word = record_word(insn, plan.base, plan.offset);

      if (word < SIM_RECORD_WORDS) {
         plan.words |= 1u << word;
         plan.end = insn + 1;
      }
   }

   /* It pays only if some of the words are read in one piece. */
   if (!(plan.words & (plan.words >> 1 | plan.words >> 2 | plan.words >> 3)))
      return false;
   *records = plan;
   return true;
}

static bool
is_in_use(const struct jit_block *block, const struct jit_records *records)
{
   return records->words && block->insn < records->end;
}

static struct x86_operand
record_slot(unsigned slot)
{
   return x86_advanced(JIT_WARP_FIELD(records),
                       (int64_t)(SIM_REGISTER_SIZE * SIM_RECORD_WORDS * slot));
}

static bool
emit_load_from_slot(struct jit_block *block, unsigned slot)
{
   const struct jit_records *records = &block->records[slot];
   unsigned word = record_word(block->insn, records->base, records->offset);

   if (!is_in_use(block, records) || word == SIM_RECORD_WORDS)
      return false;

   jit_array_result(block, x86_advanced(record_slot(slot), (int64_t)(word * SIM_REGISTER_SIZE)));
   return true;
}

static bool
emit_record_load(struct jit_block *block)
{
   unsigned slot;

   for (slot = 0; slot < SIM_RECORD_SLOTS; slot++) {
      if (emit_load_from_slot(block, slot))
         return true;
   }

   for (slot = 0; slot < SIM_RECORD_SLOTS && is_in_use(block, &block->records[slot]);)
      slot++;
   if (slot == SIM_RECORD_SLOTS || !plan_records(block, &block->records[slot]))
      return false;

   x86_imm(block->code, X86_MOV_IMM, x86_reg(RDX), block->records[slot].offset);
   x86_imm(block->code, X86_MOV_IMM, x86_reg(RCX), block->records[slot].words);
   x86(block->code, X86_LEA | X86_64, R8, record_slot(slot));
   jit_emit_call(block, (uintptr_t)block->warp->dev->handlers->load_records);
   x86_jump(block->code, X86_EQUAL, jit_emit_wrong_guess(block, SIM_SEEN_UNUSUAL));
   return emit_load_from_slot(block, slot);
}

/* It takes its mask from the spare, and clears it. */
static void
emit_indexed(struct jit_block *block, enum x86_vector_op op, unsigned values, enum x86_gpr base,
             unsigned offsets)
{
   x86_vex(block->code, KMOVW, JIT_K_SPARE, 0, x86_reg(JIT_K_ACTIVE + block->group));
   if (op == VPGATHERDD)
      jit_vector(block, VPXOR, values, values, x86_reg(values));
   jit_vector(block, op | VEX_MASK(JIT_K_SPARE), values, 0, x86_indexed(base, offsets, 0, 0));
}

/* Leaves each group's addresses in a temporary. The host takes them to be signed. */
static void
emit_addresses(struct jit_block *block, unsigned size)
{
   struct x86_operand unusual = size == 4   ? JIT_CONSTANT(UNUSUAL_FOR_WORDS)
                                : size == 2 ? JIT_CONSTANT(UNUSUAL_FOR_HALVES)
                                            : JIT_CONSTANT(SIGN);

   jit_broadcast(block, JIT_T2, jit_immediate((int32_t)block->insn->imm));
   jit_foreach_group(block, block->jit->groups) {
      jit_vector(block, VPADDD, JIT_T0 + block->group, JIT_T2, jit_source(block, 0));
      jit_doubt(block, JIT_SHARE_BITS, 0, JIT_T0 + block->group, unusual);
   }
   jit_jump_if_in_doubt(block, jit_slow_path(block));

   if (!block->warp->strict)
      return;

   jit_foreach_group(block, block->jit->groups) {
      jit_shift(block, X86_SRL, JIT_T2, JIT_T0 + block->group, LINE_SIZE_LOG2);
      emit_indexed(block, VPGATHERDD, JIT_DOUBT, JIT_LINE_FLAGS, JIT_T2);
      x86(block->code, X86_LOAD_BYTE, RAX, jit_required_flags(access_kind(block->insn)));
      jit_broadcast(block, JIT_T2, x86_reg(RAX));
      jit_vector(block, VPAND, JIT_DOUBT, JIT_DOUBT, x86_reg(JIT_T2));
      jit_doubt(block, JIT_DIFFERENT, 0, JIT_DOUBT, x86_reg(JIT_T2));
   }
   jit_jump_if_in_doubt(block, jit_slow_path(block));
}

static void
emit_gather(struct jit_block *block)
{
   struct access access = accesses[block->insn->op];
   unsigned spare_bits = 32 - 8 * access.size;

   jit_begin_result(block, false);
   emit_addresses(block, access.size);
   jit_foreach_group(block, block->jit->groups) {
      unsigned result = block->result.vectors[block->group];

      emit_indexed(block, VPGATHERDD, result, JIT_MEMORY, JIT_T0 + block->group);
      if (spare_bits) {
         jit_shift(block, X86_SLL, result, result, spare_bits);
         jit_shift(block, access.is_signed ? X86_SRA : X86_SRL, result, result, spare_bits);
      }
   }
   jit_emit_slow_path(block);
   jit_end_result(block);
}

static void
emit_scatter(struct jit_block *block)
{
   jit_make_nans_canonical(block, jit_sources(block->insn));
   emit_addresses(block, JIT_WORD);
   jit_foreach_group(block, block->jit->groups) {
      emit_indexed(block, VPSCATTERDD, jit_in_register(block, jit_source(block, 1), JIT_T2),
                   JIT_MEMORY, JIT_T0 + block->group);
   }
   jit_emit_slow_path(block);
}

bool
jit_emit_access(struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;
   struct access access = accesses[insn->op];

   if (!access.size || insn->seen & SIM_SEEN_UNUSUAL)
      return false;

   unsigned pattern = guess_pattern(block);
   if (pattern) {
      emit_regular_access(block, pattern);
      return true;
   }
   if (!access.is_store && is_plain_word(insn) && emit_record_load(block))
      return true;

   /* The handlers look for a pattern each time, which pays if there is sometimes one. */
   if (!block->jit->wide || insn->seen != SIM_SEEN_OTHER ||
       (access.is_store && access.size != JIT_WORD))
      return false;

   if (access.is_store)
      emit_scatter(block);
   else
      emit_gather(block);
   return true;
}
