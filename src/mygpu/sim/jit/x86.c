/* SPDX-License-Identifier: MIT */

/* Prefixes, operand bytes and jumps. */

#include "x86.h"

/* AVX-512 counts a short offset in units of the operand's size. */
static void
emit_operands(struct x86_code *code, unsigned reg, struct x86_operand rm, unsigned unit_log2)
{
   int32_t units = rm.offset >> unit_log2;
   bool short_offset = units == (int8_t)units && !(rm.offset & ((1 << unit_log2) - 1));
   bool has_sib = rm.is_memory && (rm.index != RSP || rm.base % 8 == RSP);
   unsigned mode = !rm.is_memory ? 3 : short_offset ? 1 : 2;

   x86_byte(code, mode << 6 | reg % 8 << 3 | (has_sib ? RSP : rm.base % 8));
   if (has_sib)
      x86_byte(code, rm.scale << 6 | rm.index % 8 << 3 | rm.base % 8);
   if (mode == 1)
      x86_byte(code, units);
   else if (mode == 2)
      x86_word(code, rm.offset);
}

/* Bit 3 of each of the three registers. */
static unsigned
high_bits(unsigned reg, struct x86_operand rm)
{
   return (reg & 8) >> 1 | (rm.index & 8) >> 2 | (rm.base & 8) >> 3;
}

void
x86(struct x86_code *code, unsigned op, unsigned reg, struct x86_operand rm)
{
   unsigned rex = (op & X86_64 ? 8 : 0) | high_bits(reg, rm);

   if (op & X86_PREFIX_F3)
      x86_byte(code, 0xf3);
   if (rex)
      x86_byte(code, 0x40 | rex);
   if (op & X86_PREFIX_0F)
      x86_byte(code, 0x0f);
   x86_byte(code, op);
   emit_operands(code, reg | (op >> 8 & 7), rm, 0);
}

void
x86_imm(struct x86_code *code, unsigned op, struct x86_operand rm, uint32_t imm)
{
   bool shortened = (uint8_t)op == X86_ADD_IMM && (int32_t)imm == (int8_t)imm;

   x86(code, op | (shortened ? 2 : 0), 0, rm);
   if (shortened || (uint8_t)op == (uint8_t)X86_SHL_IMM)
      x86_byte(code, imm);
   else
      x86_word(code, imm);
}

void
x86_vex(struct x86_code *code, unsigned op, unsigned reg, unsigned first, struct x86_operand second)
{
   unsigned high = high_bits(reg, second), map = op >> 8 & 3;
   unsigned tail = (15 - first) << 3 | (op & VEX_SHORT ? 0 : 4) | (op >> 10 & 3);

   if (map == 1 && !(high & 3)) {
      x86_byte(code, 0xc5);
      x86_byte(code, (high ? 0 : 0x80) | tail);
   } else {
      x86_byte(code, 0xc4);
      x86_byte(code, (7 - high) << 5 | map);
      x86_byte(code, tail);
   }
   x86_byte(code, op);
   emit_operands(code, reg, second, 0);
}

void
x86_evex(struct x86_code *code, unsigned op, unsigned reg, unsigned first,
         struct x86_operand second)
{
   /* Bit 4 of a second register goes where the index's bit 3 would, and the index's with first's.
    */
   unsigned high = high_bits(reg, second) | (second.base & 16) >> 3;

   x86_byte(code, 0x62);
   x86_byte(code, (7 - high) << 5 | (~reg & 16) | (op >> 8 & 3));
   x86_byte(code, (op & VEX_QUADWORDS ? 0x80 : 0) | (~first & 15) << 3 | 4 | (op >> 10 & 3));
   x86_byte(code, (op & VEX_ZEROING ? 0x80 : 0) |
                     (op & VEX_SHORT      ? 0
                      : op & VEX_256_BITS ? 0x20
                                          : 0x40) |
                     (op & VEX_TOWARD_ZERO ? 0x30 : 0) | (~(first | second.index) & 16) >> 1 |
                     (op >> 16 & 7));
   x86_byte(code, op);
   emit_operands(code, reg, second, op & VEX_WORD ? 2 : op & VEX_256_BITS ? 5 : 6);
}

void
x86_mov_pointer(struct x86_code *code, enum x86_gpr reg, uintptr_t value)
{
   x86_byte(code, 0x48 | reg / 8);
   x86_byte(code, 0xb8 | reg % 8);
   x86_word(code, value);
   x86_word(code, (uint64_t)value >> 32);
}

void
x86_push_or_pop(struct x86_code *code, bool push, enum x86_gpr reg)
{
   if (reg >= R8)
      x86_byte(code, 0x41);
   x86_byte(code, (push ? 0x50 : 0x58) | reg % 8);
}

void
x86_retarget(uint8_t *jump_end, const uint8_t *target)
{
   int32_t distance = (int32_t)(target - jump_end);

   memcpy(jump_end - sizeof(distance), &distance, sizeof(distance));
}

void
x86_call(struct x86_code *code, const uint8_t *target)
{
   x86_byte(code, 0xe8);
   x86_word(code, 0);
   x86_retarget(code->next, target);
}

void
x86_return(struct x86_code *code)
{
   x86_byte(code, 0xc3);
}

uint8_t *
x86_jump(struct x86_code *code, enum x86_condition condition, const uint8_t *target)
{
   if (condition != X86_ALWAYS)
      x86_byte(code, 0x0f);
   x86_byte(code, condition == X86_ALWAYS ? 0xe9 : 0x80 | condition);
   x86_word(code, 0);
   if (target)
      x86_retarget(code->next, target);
   return code->next;
}
