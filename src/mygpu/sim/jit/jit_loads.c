/* SPDX-License-Identifier: MIT */

/*
 * Loads of one address, or of a row of words, within a stretch. The translation guesses that a load
 * stays as the interpreter saw it, and tests each base register once for all its loads.
 */

#include "jit.h"

#define WORD ((int32_t)sizeof(uint32_t))

/* A base this far from the ends of ordinary memory is ordinary at every offset. */
#define MARGIN 4096u

static const enum x86_gpr base_gprs[JIT_BASES] = {RBP, R12, R13};

unsigned
jit_load_pattern(const struct sim_insn *insn)
{
   if ((insn->op != MYGPU_OP_LW && insn->op != MYGPU_OP_FLW) || insn->imm % WORD)
      return 0;
   if (insn->seen == SIM_SEEN_ROW)
      return SIM_SEEN_ROW;
   return insn->seen & ~SIM_SEEN_UNIFORM ? 0 : SIM_SEEN_UNIFORM;
}

static bool
uses_base(const struct sim_insn *insn, struct jit_base base)
{
   return base.pattern && base.pattern == jit_load_pattern(insn) && base.reg == insn->rs[0];
}

/* JIT_BASES if there is none. */
static unsigned
find_base(const struct jit_block *block, const struct sim_insn *insn)
{
   unsigned i = 0;

   while (i < JIT_BASES && !uses_base(insn, block->bases[i]))
      i++;
   return i;
}

void
jit_forget_base(struct jit_block *block, uint16_t reg)
{
   for (unsigned i = 0; i < JIT_BASES; i++) {
      if (block->bases[i].reg == reg)
         block->bases[i].pattern = 0;
   }
}

/* A free entry, or else one that the stretch does not need. */
static unsigned
choose_entry(const struct jit_block *block, struct jit_stretch stretch)
{
   unsigned needed = 0;

   for (unsigned i = 0; i < JIT_BASES; i++) {
      if (!block->bases[i].pattern)
         return i;
   }
   for (const struct sim_insn *insn = stretch.first; insn < stretch.end; insn++)
      needed |= 1u << find_base(block, insn);
   return __builtin_ctz(~needed);
}

struct x86_operand
jit_load_address(const struct jit_block *block, const struct sim_insn *insn)
{
   enum x86_gpr index = jit_load_pattern(insn) == SIM_SEEN_ROW ? RCX : RSP;

   return x86_indexed(base_gprs[find_base(block, insn)], index, 0, (int32_t)insn->imm);
}

/* Leaves the host's address for lane 0 in the register. */
static void
emit_base_guard(struct jit_block *block, struct jit_base base, enum x86_gpr gpr, uint8_t *wrong)
{
   struct x86_code *code = block->hot;

   x86(code, X86_MOV, RAX, JIT_WARP_FIELD(leader));
   x86(code, X86_MOV, gpr, jit_lane_of(base.reg));
   x86_vex(code, VPBROADCASTD, JIT_T0, 0, jit_lane_of(base.reg));
   if (base.pattern == SIM_SEEN_ROW) {
      struct x86_operand leader_offset =
         x86_indexed(JIT_CONSTANTS, RAX, 2, offsetof(struct jit_constants, ROW));

      x86(code, X86_SUB, gpr, leader_offset);
      x86_vex(code, VPBROADCASTD, JIT_T1, 0, leader_offset);
      x86_vex(code, VPSUBD, JIT_T0, JIT_T0, x86_reg(JIT_T1));
   }

   for (unsigned g = 0; g < DIV_ROUND_UP(block->warp->lanes, JIT_GROUP_LANES); g++) {
      int64_t offset = (int64_t)(g * JIT_GROUP_SIZE);
      unsigned difference = g ? JIT_T1 : JIT_T2;

      x86_vex(code, VPSUBD, difference, JIT_T0,
              x86_mem(JIT_WARP, JIT_WARP_FIELD(registers).offset + base.reg + offset));
      if (base.pattern == SIM_SEEN_ROW) {
         x86_vex(code, VPADDD, difference, difference,
                 x86_mem(JIT_CONSTANTS, JIT_CONSTANT(ROW).offset + offset));
      }
      x86_vex(code, VPAND, difference, difference,
              x86_mem(JIT_WARP, JIT_WARP_FIELD(lane_masks).offset + offset));
      if (g)
         x86_vex(code, VPOR, JIT_T2, JIT_T2, x86_reg(JIT_T1));
   }
   x86_vex(code, VPTEST, JIT_T2, 0, x86_reg(JIT_T2));
   x86_jump(code, X86_NOT_EQUAL, wrong);

   x86_imm32(code, X86_TEST_IMM32, x86_reg(gpr), WORD - 1);
   x86_jump(code, X86_NOT_EQUAL, wrong);
   x86(code, X86_LEA, RAX, x86_mem(gpr, -(int64_t)MARGIN));
   x86_imm32(code, X86_CMP_IMM32, x86_reg(RAX), MYGPU_MEM_LOCAL - 2 * MARGIN);
   x86_jump(code, X86_ABOVE, wrong);
   x86(code, X86_ADD | X86_64, gpr, JIT_WARP_FIELD(memory));
}

/* Strict mode's full check of a stretch's loads. The interpreter reports what it refuses. */
static bool
loads_are_allowed(struct sim_warp *warp, const struct sim_insn *first, unsigned count)
{
   for (const struct sim_insn *insn = first; insn < first + count; insn++) {
      if (insn->op != MYGPU_OP_LW && insn->op != MYGPU_OP_FLW)
         continue;

      /* The guards have shown that the base is one address, or a row. */
      const uint32_t *base = sim_register(warp, insn->rs[0]);
      uint32_t address = base[warp->leader] + insn->imm;
      bool is_row = base[__builtin_ctz(warp->mask)] != base[warp->leader];

      if (!is_row && sim_strict_is_known_good(warp->strict, SIM_ACCESS_LOAD, address))
         continue;
      if (!sim_strict_access_row(warp->strict, SIM_ACCESS_LOAD, warp->core->index,
                                 is_row ? address - warp->leader * WORD : address,
                                 is_row ? warp->mask : 1))
         return false;
   }
   return true;
}

/* The lowest offset above the given one that the stretch loads from a base, or INT32_MAX. */
static int32_t
next_offset(const struct jit_block *block, struct jit_stretch stretch, struct jit_base base,
            int32_t after)
{
   int32_t last_lane = base.pattern == SIM_SEEN_ROW ? (int32_t)block->warp->lanes - 1 : 0;
   int32_t lowest = INT32_MAX;

   for (const struct sim_insn *insn = stretch.first; insn < stretch.end; insn++) {
      if (uses_base(insn, base) && (int32_t)insn->imm + last_lane * WORD > after)
         lowest = MIN2(lowest, MAX2((int32_t)insn->imm, after + WORD));
   }
   return lowest;
}

/* Tests offsets at most a line apart, which vouches for all those between them. */
static void
emit_line_guards(struct jit_block *block, struct jit_stretch stretch, unsigned entry,
                 uint8_t *unknown)
{
   struct jit_base base = block->bases[entry];
   int32_t tested = -(int32_t)MARGIN;

   for (int32_t offset = next_offset(block, stretch, base, tested), next; offset != INT32_MAX;
        offset = next) {
      next = next_offset(block, stretch, base, offset);
      if (next <= tested + (int32_t)MYGPU_LINE_SIZE)
         continue;

      /* Only the low 32 bits matter in getting back from the host's address to the device's. */
      x86(block->hot, X86_LEA, RAX,
          x86_mem(base_gprs[entry], (int32_t)(offset - (uintptr_t)block->warp->memory)));
      x86_imm8(block->hot, X86_SHR_IMM8, x86_reg(RAX), __builtin_ctz(MYGPU_LINE_SIZE));
      jit_emit_line_test(block, SIM_ACCESS_LOAD);
      x86_jump(block->hot, X86_NOT_EQUAL, unknown);
      tested = offset;
   }
}

static void
emit_strict_guards(struct jit_block *block, struct jit_stretch stretch, uint8_t *wrong)
{
   uint8_t *unknown = block->cold->next;

   for (unsigned i = 0; i < JIT_BASES; i++)
      emit_line_guards(block, stretch, i, unknown);

   jit_emit_call(block, block->cold, (uintptr_t)loads_are_allowed, stretch.first,
                 stretch.end - stretch.first);
   x86(block->cold, X86_TEST_BYTE, RAX, x86_reg(RAX));
   x86_jump(block->cold, X86_NOT_EQUAL, block->hot->next);
   x86_jump(block->cold, X86_ALWAYS, wrong);
}

void
jit_emit_load_guards(struct jit_block *block, struct jit_stretch stretch)
{
   uint8_t *wrong = NULL;

   for (const struct sim_insn *insn = stretch.first; insn < stretch.end; insn++) {
      if (!jit_load_pattern(insn))
         continue;
      if (!wrong)
         wrong = jit_emit_wrong_guess(block, stretch.first);

      if (find_base(block, insn) == JIT_BASES) {
         unsigned entry = choose_entry(block, stretch);

         block->bases[entry] = (struct jit_base){insn->rs[0], jit_load_pattern(insn)};
         emit_base_guard(block, block->bases[entry], base_gprs[entry], wrong);
      }
   }
   if (wrong && block->warp->strict)
      emit_strict_guards(block, stretch, wrong);
}
