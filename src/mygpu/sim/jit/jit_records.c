/* SPDX-License-Identifier: MIT */

/* Where each lane has a record of its own, accesses of neighbouring words are made together. */

#include "jit_access.h"

/* Which word of the records a load reads, or SIM_RECORD_WORDS. */
static unsigned
record_word(const struct sim_insn *insn, unsigned base, int32_t offset)
{
   if (!jit_is_plain_word(insn) || jit_access_of(insn).is_store || insn->rs[0] != base)
      return SIM_RECORD_WORDS;
   return MIN2((insn->imm - offset) / JIT_WORD, SIM_RECORD_WORDS);
}

/* The end of the instructions that cannot change what a load from the present base would read. */
static const struct sim_insn *
end_of_same_records(const struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;

   while (insn + 1 < block->run_end && insn->rd != block->insn->rs[0] &&
          !jit_access_of(insn).is_store)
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

bool
jit_emit_record_access(struct jit_block *block)
{
   unsigned slot;

   if (!jit_is_plain_word(block->insn) || jit_access_of(block->insn).is_store)
      return false;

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
