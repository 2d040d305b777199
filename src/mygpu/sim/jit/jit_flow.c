/* SPDX-License-Identifier: MIT */

/* Jumps, lane masks and votes. Faults, and the end of a warp, are left to the interpreter. */

#include "jit.h"

#define SPLIT_SIZE_LOG2 4

/* A field of the entry in the stack of splits that RDX names. */
#define SPLIT_FIELD(field) \
   x86_indexed(JIT_WARP, RDX, 0, JIT_WARP_FIELD(splits).offset + offsetof(struct sim_split, field))

static_assert(sizeof(struct sim_split) == 1 << SPLIT_SIZE_LOG2, "an entry is found by a shift");

static bool
is_uniform(const struct jit_block *block, unsigned source)
{
   return jit_source_pattern(block, source) == SIM_SEEN_UNIFORM;
}

/* Leaves in EAX the active lanes in which a source passes a test, against a constant or the other.
 */
static void
emit_passing_lanes(struct jit_block *block, enum jit_test test, unsigned first,
                   const struct x86_operand *constant)
{
   jit_foreach_group(block, block->jit->groups) {
      jit_test(block, test, JIT_T0, jit_in_register(block, jit_source(block, first), JIT_T0),
               constant ? *constant : jit_source(block, !first));
      jit_collect_lanes(block, JIT_T0);
   }
}

/* Leaves in EAX the active lanes in which bit 0 of rs1 is set, or else clear; sets the zero flag.
 */
static void
emit_true_lanes(struct jit_block *block, bool negate)
{
   struct x86_operand one = JIT_CONSTANT(ONE);

   emit_passing_lanes(block, JIT_SHARE_BITS, 0, &one);
   if (negate)
      x86(block->code, X86_XOR, RAX, JIT_WARP_FIELD(mask));
}

/* Sets the zero flag if EAX has none of the active lanes, or all. Leaves the others in ECX. */
static void
emit_unanimity_test(struct jit_block *block)
{
   struct x86_code *code = block->code;

   x86(code, X86_MOV, RCX, JIT_WARP_FIELD(mask));
   x86(code, X86_XOR, RCX, x86_reg(RAX));
   x86(code, X86_MOV, RDX, x86_reg(RAX));
   x86(code, X86_IMUL | X86_64, RDX, x86_reg(RCX));
   x86(code, X86_TEST | X86_64, RDX, x86_reg(RDX));
}

static void
emit_branch(struct jit_block *block)
{
   static const struct {
      enum x86_condition taken;
      /* Of the second source against the first. */
      enum jit_test test;
   } branches[] = {
      [MYGPU_OP_BEQ] = {X86_EQUAL, JIT_EQUAL},  [MYGPU_OP_BNE] = {X86_NOT_EQUAL, JIT_EQUAL},
      [MYGPU_OP_BLT] = {X86_LESS, JIT_GREATER}, [MYGPU_OP_BGE] = {X86_NOT_LESS, JIT_GREATER},
      [MYGPU_OP_BLTU] = {X86_BELOW, JIT_ABOVE}, [MYGPU_OP_BGEU] = {X86_NOT_BELOW, JIT_ABOVE},
   };
   const struct sim_insn *insn = block->insn;

   jit_save(block, UINT64_MAX);
   if (block->warp->strict && !(is_uniform(block, 0) && is_uniform(block, 1))) {
      emit_passing_lanes(block, branches[insn->op].test, 1, NULL);
      emit_unanimity_test(block);
      x86_jump(block->code, X86_NOT_EQUAL, jit_emit_interpreter_exit(block));
   }

   jit_emit_leader_source(block, RAX, 0);
   jit_emit_leader_source(block, RCX, 1);
   x86(block->code, X86_CMP, RAX, x86_reg(RCX));
   jit_emit_jump(block, branches[insn->op].taken, insn->imm);
}

static void
emit_jal(struct jit_block *block)
{
   if (block->insn->rd != SIM_SINK_OFFSET)
      jit_constant_result(block, block->insn->pc + MYGPU_ISA_INSN_SIZE);
   jit_save(block, UINT64_MAX);
   jit_emit_jump(block, X86_ALWAYS, block->insn->imm);
}

static void
emit_jalr(struct jit_block *block)
{
   jit_save(block, UINT64_MAX);
   if (block->warp->strict && !is_uniform(block, 0))
      jit_emit_pattern_test(block, SIM_SEEN_UNIFORM, jit_emit_interpreter_exit(block));

   jit_emit_leader_source(block, RDX, 0);
   if (block->insn->rd != SIM_SINK_OFFSET)
      jit_constant_result(block, block->insn->pc + MYGPU_ISA_INSN_SIZE);
   jit_save(block, UINT64_MAX);

   x86(block->code, X86_LEA, RAX, x86_mem(RDX, (int32_t)block->insn->imm));
   x86_imm(block->code, X86_AND_IMM, x86_reg(RAX), ~1u);
   jit_emit_indirect_jump(block);
}

/* Makes a source the mask in EAX. */
static void
emit_given_mask(struct jit_block *block, unsigned source)
{
   jit_emit_leader_source(block, RAX, source);
   x86_imm(block->code, X86_AND_IMM, x86_reg(RAX), sim_all_lanes(block->warp));
   x86_jump(block->code, X86_EQUAL, jit_emit_interpreter_exit(block));
}

static void
emit_tmc_or_pred(struct jit_block *block)
{
   struct x86_code *code = block->code;
   enum mygpu_opcode op = block->insn->op;

   jit_save(block, UINT64_MAX);
   if (op == MYGPU_OP_TMC) {
      emit_given_mask(block, 0);
   } else {
      emit_true_lanes(block, op == MYGPU_OP_PRED_N);
      uint8_t *some_left = x86_jump(code, X86_NOT_EQUAL, NULL);
      emit_given_mask(block, 1);
      x86_retarget(some_left, code->next);
   }
   x86_call(code, block->jit->set_mask);

   /* Lanes that wake up may hold anything. */
   jit_reset_values(block);
}

static void
emit_split(struct jit_block *block)
{
   struct x86_code *code = block->code;

   x86_imm(code, X86_CMP_IMM, JIT_WARP_FIELD(split_depth), block->warp->lanes - 1);
   x86_jump(code, X86_EQUAL, jit_emit_interpreter_exit(block));

   emit_true_lanes(block, block->insn->op == MYGPU_OP_SPLIT_N);
   jit_uniform_result(block, JIT_WARP_FIELD(split_depth));
   jit_save(block, UINT64_MAX);
   emit_unanimity_test(block);
   uint8_t *unanimous = x86_jump(code, X86_EQUAL, NULL);

   x86(code, X86_MOV, RDX, JIT_WARP_FIELD(split_depth));
   x86_imm(code, X86_ADD_IMM, JIT_WARP_FIELD(split_depth), 1);
   x86_imm(code, X86_SHL_IMM, x86_reg(RDX), SPLIT_SIZE_LOG2);
   x86(code, X86_MOV, RSI, JIT_WARP_FIELD(mask));
   x86(code, X86_STORE, RSI, SPLIT_FIELD(mask));
   x86_imm(code, X86_MOV_IMM, SPLIT_FIELD(pc), block->insn->pc + MYGPU_ISA_INSN_SIZE);
   x86_imm(code, X86_MOV_IMM, SPLIT_FIELD(on_second_side), false);

   x86(code, X86_POPCNT, RSI, x86_reg(RAX));
   x86(code, X86_POPCNT, RDI, x86_reg(RCX));
   x86(code, X86_CMP, RSI, x86_reg(RDI));
   x86(code, X86_CMOV + X86_ABOVE, RAX, x86_reg(RCX));
   x86_call(code, block->jit->set_mask);
   x86_retarget(unanimous, code->next);
}

static void
emit_join(struct jit_block *block)
{
   struct x86_code *code = block->code;

   jit_save(block, UINT64_MAX);
   uint8_t *fault = jit_emit_interpreter_exit(block);

   jit_emit_leader_source(block, RDX, 0);
   x86_imm(code, X86_AND_IMM, x86_reg(RDX), block->warp->lanes - 1);
   x86(code, X86_MOV, RAX, JIT_WARP_FIELD(split_depth));
   x86(code, X86_SUB, RAX, x86_reg(RDX));
   uint8_t *unanimous = x86_jump(code, X86_EQUAL, NULL);
   x86_imm(code, X86_CMP_IMM, x86_reg(RAX), 1);
   x86_jump(code, X86_NOT_EQUAL, fault);

   x86_imm(code, X86_SHL_IMM, x86_reg(RDX), SPLIT_SIZE_LOG2);
   x86_imm(code, X86_CMP_IMM, SPLIT_FIELD(on_second_side), false);
   uint8_t *both_done = x86_jump(code, X86_NOT_EQUAL, NULL);

   x86(code, X86_MOV, RAX, JIT_WARP_FIELD(mask));
   x86(code, X86_NOT, 0, x86_reg(RAX));
   x86(code, X86_AND, RAX, SPLIT_FIELD(mask));
   x86_jump(code, X86_EQUAL, fault);
   x86_imm(code, X86_MOV_IMM, SPLIT_FIELD(on_second_side), true);
   x86_call(code, block->jit->set_mask);
   x86(code, X86_MOV, RAX, SPLIT_FIELD(pc));
   jit_emit_indirect_jump(block);

   x86_retarget(both_done, code->next);
   x86_imm(code, X86_SUB_IMM, JIT_WARP_FIELD(split_depth), 1);
   x86(code, X86_MOV, RAX, SPLIT_FIELD(mask));
   x86_call(code, block->jit->set_mask);

   x86_retarget(unanimous, code->next);
   jit_reset_values(block);
}

static void
emit_vote(struct jit_block *block)
{
   enum mygpu_opcode op = block->insn->op;

   emit_true_lanes(block, op == MYGPU_OP_VOTE_ALL);
   if (op == MYGPU_OP_VOTE_UNI)
      emit_unanimity_test(block);
   if (op != MYGPU_OP_VOTE_BALLOT) {
      x86(block->code, X86_SET + (op == MYGPU_OP_VOTE_ANY ? X86_NOT_EQUAL : X86_EQUAL), 0,
          x86_reg(RAX));
      x86(block->code, X86_LOAD_BYTE, RAX, x86_reg(RAX));
   }
   jit_uniform_result(block, x86_reg(RAX));
}

bool
jit_emit_flow(struct jit_block *block)
{
   switch (block->insn->op) {
   case MYGPU_OP_BEQ ... MYGPU_OP_BGEU:
      emit_branch(block);
      return true;
   case MYGPU_OP_JAL:
      emit_jal(block);
      return true;
   case MYGPU_OP_JALR:
      emit_jalr(block);
      return true;
   case MYGPU_OP_TMC:
   case MYGPU_OP_PRED:
   case MYGPU_OP_PRED_N:
      emit_tmc_or_pred(block);
      return true;
   case MYGPU_OP_SPLIT:
   case MYGPU_OP_SPLIT_N:
      emit_split(block);
      return true;
   case MYGPU_OP_JOIN:
      emit_join(block);
      return true;
   case MYGPU_OP_VOTE_ALL ... MYGPU_OP_VOTE_BALLOT:
      emit_vote(block);
      return true;
   default:
      return block->insn->op == MYGPU_OP_WSYNC;
   }
}
