/* SPDX-License-Identifier: MIT */

/* Tests in each lane. AVX-512 leaves their outcome in a mask register, and AVX2 in a vector. */

#include "jit.h"

static const struct encoding {
   enum x86_vector_op op;
   enum x86_predicate predicate;
} encodings[] = {
   [JIT_EQUAL] = {VPCMPEQD},
   [JIT_DIFFERENT] = {VPCMPUD, X86_CMP_NE},
   [JIT_GREATER] = {VPCMPGTD},
   [JIT_ABOVE] = {VPCMPUD, X86_CMP_NOT_LE},
   [JIT_FLOAT_EQUAL] = {VCMPPS, X86_CMP_EQ},
   [JIT_FLOAT_LESS] = {VCMPPS, X86_CMP_LT},
   [JIT_FLOAT_LESS_OR_EQUAL] = {VCMPPS, X86_CMP_LE},
   [JIT_FLOAT_EQUAL_OR_NAN] = {VCMPPS, X86_CMP_EQ_OR_UNORDERED},
   [JIT_FLOAT_NAN] = {VCMPPS, X86_CMP_UNORDERED},
   [JIT_SHARE_BITS] = {VPTESTMD},
   [JIT_NOT_GREATER] = {VPCMPD, X86_CMP_LE},
   [JIT_BELOW] = {VPCMPUD, X86_CMP_LT},
};

static void
emit_test(struct jit_block *block, enum jit_test test, unsigned outcome, unsigned mask, unsigned a,
          struct x86_operand b)
{
   struct x86_code *code = block->code;
   enum x86_vector_op op = encodings[test].op;

   if (block->jit->wide || (op != VPCMPUD && op != VPTESTMD)) {
      jit_vector(block, op | VEX_MASK(mask), outcome, a, b);
      if (op == VCMPPS || op == VPCMPUD || op == VPCMPD)
         x86_byte(code, encodings[test].predicate);
      return;
   }

   /* AVX2 has only the opposites of these. */
   if (test != JIT_DIFFERENT)
      x86_vex(code, test == JIT_ABOVE ? VPMAXUD : VPAND, outcome, a, b);
   x86_vex(code, VPCMPEQD, outcome, test == JIT_DIFFERENT ? a : outcome,
           test == JIT_SHARE_BITS ? JIT_CONSTANT(ZERO) : b);
   x86_vex(code, VPXOR, outcome, outcome, JIT_CONSTANT(ALL_ONES));
}

void
jit_test(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
         struct x86_operand b)
{
   emit_test(block, test, block->jit->wide ? JIT_K_SPARE : spare, 0, a, b);
}

void
jit_select(struct jit_block *block, unsigned result, unsigned spare, struct x86_operand if_true,
           unsigned if_false)
{
   if (block->jit->wide) {
      x86_evex(block->code, VBLENDMPS | VEX_MASK(JIT_K_SPARE), result, if_false, if_true);
   } else {
      x86_vex(block->code, VBLENDVPS, result, if_false, if_true);
      x86_byte(block->code, spare << 4);
   }
}

void
jit_zero_unless(struct jit_block *block, unsigned result, unsigned spare,
                struct x86_operand if_true)
{
   if (block->jit->wide)
      x86_evex(block->code, VMOVUPS | VEX_MASK(JIT_K_SPARE) | VEX_ZEROING, result, 0, if_true);
   else
      x86_vex(block->code, VPAND, result, spare, if_true);
}

void
jit_collect_lanes(struct jit_block *block, unsigned spare)
{
   struct x86_code *code = block->code;
   enum x86_gpr bits = block->group ? RCX : RAX;

   if (block->jit->wide)
      x86_vex(code, KMOVD_TO_GPR, bits, 0, x86_reg(JIT_K_SPARE));
   else
      x86_vex(code, VMOVMSKPS, bits, 0, x86_reg(spare));

   if (block->group) {
      x86_imm(code, X86_SHL_IMM, x86_reg(RCX), block->group * block->jit->vector_size / JIT_WORD);
      x86(code, X86_OR, RAX, x86_reg(RCX));
   }
   if (block->group == block->jit->groups - 1)
      x86(code, X86_AND, RAX, JIT_WARP_FIELD(mask));
}

/* A uniform result is worked out once, for whichever lanes are active. */
static bool
doubts_every_lane(const struct jit_block *block)
{
   return block->result.pattern == SIM_SEEN_UNIFORM;
}

static void
doubt_wide(struct jit_block *block, enum jit_test test, unsigned mask, unsigned a,
           struct x86_operand b, const unsigned *unless_zero)
{
   unsigned sum = JIT_K_DOUBTS + block->doubts % 2, outcome = block->doubts < 2 ? sum : JIT_K_SPARE;

   emit_test(block, test, outcome, mask, a, b);
   if (unless_zero)
      emit_test(block, JIT_SHARE_BITS, outcome, outcome, *unless_zero, x86_reg(*unless_zero));
   if (outcome != sum)
      x86_vex(block->code, KORW, sum, sum, x86_reg(outcome));
   block->doubts++;
}

static void
doubt(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a, struct x86_operand b,
      const unsigned *unless_zero)
{
   struct x86_code *code = block->code;

   if (block->jit->wide) {
      doubt_wide(block, test, doubts_every_lane(block) ? 0 : JIT_K_ACTIVE + block->group, a, b,
                 unless_zero);
      return;
   }

   unsigned outcome = block->doubts++ ? spare : JIT_DOUBT;

   emit_test(block, test, outcome, 0, a, b);
   if (unless_zero)
      x86_vex(code, VPSIGND, outcome, outcome, x86_reg(*unless_zero));
   if (!doubts_every_lane(block))
      x86_vex(code, VPAND, outcome, outcome, jit_group_of(block, JIT_WARP_FIELD(lane_masks)));
   if (outcome != JIT_DOUBT)
      x86_vex(code, VPOR, JIT_DOUBT, JIT_DOUBT, x86_reg(outcome));
}

void
jit_doubt(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
          struct x86_operand b)
{
   doubt(block, test, spare, a, b, NULL);
}

void
jit_doubt_unless_zero(struct jit_block *block, enum jit_test test, unsigned spare, unsigned a,
                      struct x86_operand b, unsigned value)
{
   doubt(block, test, spare, a, b, &value);
}

void
jit_doubt_any_lane(struct jit_block *block, enum jit_test test, unsigned a, struct x86_operand b)
{
   doubt_wide(block, test, 0, a, b, NULL);
}

void
jit_jump_if_in_doubt(struct jit_block *block, const uint8_t *target)
{
   if (block->jit->wide)
      x86_vex(block->code, KORTESTW, JIT_K_DOUBTS, 0, x86_reg(JIT_K_DOUBTS + (block->doubts > 1)));
   else
      x86_vex(block->code, VPTEST, JIT_DOUBT, 0, x86_reg(JIT_DOUBT));
   x86_jump(block->code, X86_NOT_EQUAL, target);
   block->doubts = 0;
}

void
jit_emit_row_start(struct jit_block *block, enum x86_gpr gpr)
{
   x86(block->code, X86_ADD, gpr, x86_reg(JIT_WARP));
   x86(block->code, X86_SUB, gpr, x86_reg(JIT_LEADER));
}

uint8_t *
jit_emit_pattern_test(struct jit_block *block, enum sim_seen pattern, const uint8_t *otherwise)
{
   jit_emit_leader_source(block, RAX, 0);
   if (pattern == SIM_SEEN_ROW) {
      jit_emit_row_start(block, RAX);
      jit_broadcast(block, JIT_T0, x86_reg(RAX));
   } else {
      jit_broadcast(block, JIT_T0, jit_leader_home(block->insn->rs[0]));
   }

   jit_foreach_group(block, block->jit->groups) {
      unsigned expected = pattern == SIM_SEEN_ROW ? JIT_T1 : JIT_T0;

      if (pattern == SIM_SEEN_ROW)
         jit_vector(block, VPADDD, JIT_T1, JIT_T0, jit_group_of(block, JIT_CONSTANT(ROW)));
      jit_doubt(block, JIT_DIFFERENT, JIT_T1, expected, jit_source(block, 0));
   }
   jit_jump_if_in_doubt(block, otherwise);
   return block->code->next;
}

struct x86_operand
jit_required_flags(enum sim_access access)
{
   return x86_mem(JIT_LINE_FLAGS, (int64_t)offsetof(struct sim_strict, required) + access -
                                     (int64_t)offsetof(struct sim_strict, line_flags));
}

void
jit_emit_line_test(struct jit_block *block, enum sim_access access, struct x86_operand flags,
                   const uint8_t *otherwise)
{
   x86(block->code, X86_LOAD_BYTE, RCX, flags);
   x86(block->code, X86_NOT, 0, x86_reg(RCX));
   x86(block->code, X86_TEST_BYTE, RCX, jit_required_flags(access));
   x86_jump(block->code, X86_NOT_EQUAL, otherwise);
}
