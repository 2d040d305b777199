/* SPDX-License-Identifier: MIT */

/*
 * Keeps results in vector registers. A register's home is in the warp, and a result goes there only
 * when it must, so one that is soon overwritten never does.
 */

#include "jit.h"

#define foreach_register(i, set)                                                         \
   for (uint64_t i##_left = (set), i; i##_left && (i = __builtin_ctzll(i##_left), true); \
        i##_left &= i##_left - 1)

static unsigned
vector_count(const struct jit_block *block, const struct jit_value *value)
{
   return value->pattern == SIM_SEEN_UNIFORM ? 1 : block->jit->groups;
}

void
jit_reset_values(struct jit_block *block)
{
   memset(block->values, 0, sizeof(block->values));
   memset(block->bases, -1, sizeof(block->bases));
   block->values[0].pattern = SIM_SEEN_UNIFORM;
   block->resident = block->unsaved = 0;
   block->free_vectors = block->jit->value_vectors;
}

static void
emit_canonical_nans(struct jit_block *block, const struct jit_value *value)
{
   for (unsigned g = 0; value->raw_nans && g < vector_count(block, value); g++) {
      unsigned vector = value->vectors[g];

      jit_test(block, JIT_FLOAT_NAN, JIT_T0, vector, x86_reg(vector));
      jit_select(block, vector, JIT_T0, JIT_CONSTANT(CANONICAL_NAN), vector);
   }
}

void
jit_make_nans_canonical(struct jit_block *block, uint64_t registers)
{
   foreach_register(i, registers & block->resident) {
      emit_canonical_nans(block, &block->values[i]);
      block->values[i].raw_nans = false;
   }
}

void
jit_emit_saves(struct jit_block *block, uint64_t registers)
{
   struct x86_code *code = block->code;

   registers &= block->unsaved;
   foreach_register(i, registers)
      emit_canonical_nans(block, &block->values[i]);

   for (unsigned g = 0; registers && g < block->jit->groups; g++) {
      int64_t offset = (int64_t)g * block->jit->vector_size;

      if (!block->jit->wide) {
         x86_vex(code, VPXOR, JIT_T0, JIT_T0, x86_reg(JIT_T0));
         x86_vex(code, VPCMPEQD, JIT_T0, JIT_T0, x86_advanced(JIT_WARP_FIELD(lane_masks), offset));
      }
      foreach_register(i, registers) {
         struct x86_operand home = x86_advanced(jit_home(i * SIM_REGISTER_SIZE), offset);
         unsigned vector = block->values[i].vectors[g];

         /* A load cannot take its value from a masked store in flight, so it would stall. */
         if (block->jit->wide)
            x86_evex(code, VBLENDMPS | VEX_MASK(JIT_K_IDLE + g), JIT_T1, vector, home);
         else
            jit_select(block, JIT_T1, JIT_T0, home, vector);
         jit_vector(block, VMOVUPS_STORE, JIT_T1, 0, home);
      }
   }
}

void
jit_save(struct jit_block *block, uint64_t registers)
{
   jit_make_nans_canonical(block, registers);
   jit_emit_saves(block, registers);
   block->unsaved &= ~registers;
}

static void
free_vectors(struct jit_block *block, const struct jit_value *value)
{
   for (unsigned g = 0; g < block->jit->groups; g++)
      block->free_vectors |= 1u << value->vectors[g];
}

void
jit_discard(struct jit_block *block, uint64_t registers)
{
   foreach_register(i, registers & block->resident) {
      free_vectors(block, &block->values[i]);
      block->values[i].raw_nans = false;
   }
   block->resident &= ~registers;
   block->unsaved &= ~registers;
}

void
jit_evict(struct jit_block *block, uint64_t registers)
{
   jit_save(block, registers);
   jit_discard(block, registers);
}

static void
evict_oldest(struct jit_block *block)
{
   unsigned oldest = __builtin_ctzll(block->resident);

   foreach_register(i, block->resident) {
      if (block->values[i].last_use < block->values[oldest].last_use)
         oldest = i;
   }
   jit_evict(block, 1ull << oldest);
}

static void
allocate(struct jit_block *block, struct jit_value *value)
{
   unsigned count = vector_count(block, value);

   while ((unsigned)__builtin_popcount(block->free_vectors) < count)
      evict_oldest(block);

   for (unsigned g = 0; g < block->jit->groups; g++) {
      value->vectors[g] = g < count ? __builtin_ctz(block->free_vectors) : value->vectors[0];
      block->free_vectors &= ~(1u << value->vectors[g]);
   }
   value->last_use = ++block->clock;
}

void
jit_begin_result(struct jit_block *block, bool uniform)
{
   foreach_register(i, jit_sources(block->insn))
      block->values[i].last_use = ++block->clock;

   block->result = (struct jit_value){.pattern = uniform ? SIM_SEEN_UNIFORM : 0};
   allocate(block, &block->result);
}

static void
forget_rd(struct jit_block *block)
{
   unsigned rd = block->insn->rd / SIM_REGISTER_SIZE;

   jit_discard(block, 1ull << rd);
   block->values[rd] = (struct jit_value){0};
   for (unsigned i = 0; i < JIT_BASES; i++) {
      if (block->bases[i] == (int)rd)
         block->bases[i] = -1;
   }
}

void
jit_end_result(struct jit_block *block)
{
   uint64_t rd = jit_register_set(block->insn->rd);

   if (rd) {
      forget_rd(block);
      block->values[__builtin_ctzll(rd)] = block->result;
      block->resident |= rd;
      block->unsaved |= rd;
   } else {
      free_vectors(block, &block->result);
   }
   block->result = (struct jit_value){0};
}

void
jit_result_is_at_home(struct jit_block *block)
{
   if (block->insn->rd != SIM_SINK_OFFSET)
      forget_rd(block);
}

void
jit_uniform_result(struct jit_block *block, struct x86_operand word)
{
   if (block->insn->rd == SIM_SINK_OFFSET)
      return;

   jit_begin_result(block, true);
   jit_broadcast(block, block->result.vectors[0], word);
   jit_end_result(block);
}

void
jit_constant_result(struct jit_block *block, uint32_t value)
{
   if (value + JIT_IMMEDIATE_LIMIT < 2 * JIT_IMMEDIATE_LIMIT) {
      jit_uniform_result(block, jit_immediate((int32_t)value));
   } else {
      x86_imm(block->code, X86_MOV_IMM, x86_reg(RAX), value);
      jit_uniform_result(block, x86_reg(RAX));
   }
}

void
jit_array_result(struct jit_block *block, struct x86_operand array)
{
   jit_begin_result(block, false);
   jit_foreach_group(block, block->jit->groups)
      jit_copy(block, block->result.vectors[block->group], jit_group_of(block, array));
   jit_end_result(block);
}

struct x86_operand
jit_source(const struct jit_block *block, unsigned index)
{
   unsigned reg = block->insn->rs[index];

   if (block->resident & jit_register_set(reg))
      return x86_reg(block->values[reg / SIM_REGISTER_SIZE].vectors[block->group]);
   return jit_group_of(block, jit_home(reg));
}

void
jit_emit_leader_source(struct jit_block *block, enum x86_gpr gpr, unsigned index)
{
   unsigned reg = block->insn->rs[index];
   const struct jit_value *value = &block->values[reg / SIM_REGISTER_SIZE];

   if (!reg) {
      x86_imm(block->code, X86_MOV_IMM, x86_reg(gpr), 0);
   } else if (block->resident & jit_register_set(reg) && value->pattern == SIM_SEEN_UNIFORM) {
      jit_make_nans_canonical(block, jit_register_set(reg));
      jit_vector(block, VMOVD_STORE, value->vectors[0], 0, x86_reg(gpr));
   } else {
      jit_save(block, jit_register_set(reg));
      x86(block->code, X86_MOV, gpr, jit_leader_home(reg));
   }
}

/* The first group may be idle, so a uniform result needs its sources in every lane, as x0 is. */
static void
broadcast_sources(struct jit_block *block)
{
   uint64_t sources = jit_sources(block->insn) & ~1ull;

   foreach_register(i, sources)
      block->values[i].last_use = ++block->clock;

   foreach_register(i, sources & ~block->resident) {
      allocate(block, &block->values[i]);
      jit_broadcast(block, block->values[i].vectors[0], jit_leader_home(i * SIM_REGISTER_SIZE));
      block->resident |= 1ull << i;
   }
}

void
jit_emit_lanewise(struct jit_block *block, struct jit_lanewise how, bool raw_nans)
{
   bool has_imm = mygpu_opcode_infos[block->insn->op].format == MYGPU_ISA_FORMAT_I;
   bool uniform = true;

   for (unsigned i = 0; i < ARRAY_SIZE(block->insn->rs); i++)
      uniform &= jit_source_pattern(block, i) == SIM_SEEN_UNIFORM;

   if (uniform)
      broadcast_sources(block);
   jit_begin_result(block, uniform);
   if (has_imm)
      jit_broadcast(block, JIT_T2, jit_immediate((int32_t)block->insn->imm));

   jit_foreach_group(block, jit_result_groups(block)) {
      struct jit_operands operands = {
         .result = block->result.vectors[block->group],
         .a = jit_source(block, 0),
         .b = has_imm ? x86_reg(JIT_T2) : jit_source(block, 1),
         .c = jit_source(block, 2),
      };

      how.emit(block, &operands, how.variant);
   }

   if (block->doubts) {
      jit_jump_if_in_doubt(block, jit_slow_path(block));
      jit_emit_slow_path(block);
   }
   block->result.raw_nans = raw_nans;
   jit_end_result(block);
}
