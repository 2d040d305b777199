/* SPDX-License-Identifier: MIT */

/* Encodes the few x86-64 instructions that translations need. */

#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum x86_gpr {
   RAX,
   RCX,
   RDX,
   RBX,
   RSP,
   RBP,
   RSI,
   RDI,
   R8,
   R9,
   R10,
   R11,
   R12,
   R13,
   R14,
   R15
};

enum x86_condition {
   X86_BELOW = 0x2,
   X86_NOT_BELOW,
   X86_EQUAL,
   X86_NOT_EQUAL,
   X86_NOT_ABOVE,
   X86_ABOVE,
   X86_SIGN,
   X86_LESS = 0xc,
   X86_NOT_LESS,
   X86_ALWAYS = 0x10,
};

/* One-byte opcodes with a register and an operand. Bits 8 to 10 replace the register, if set. */
enum x86_op {
   X86_ADD = 0x03,
   X86_SUB = 0x2b,
   X86_CMP = 0x3b,
   X86_TEST_BYTE = 0x84,
   X86_LOAD_BYTE = 0x8a,
   X86_MOV = 0x8b,
   X86_LEA = 0x8d,
   X86_SUB_IMM32 = 0x81 | 5 << 8,
   X86_CMP_IMM32 = 0x81 | 7 << 8,
   X86_SHL_IMM8 = 0xc1 | 4 << 8,
   X86_SHR_IMM8 = 0xc1 | 5 << 8,
   X86_MOV_IMM32 = 0xc7,
   X86_TEST_IMM32 = 0xf7,
   X86_NOT = 0xf7 | 2 << 8,
   X86_CALL = 0xff | 2 << 8,
   X86_JUMP = 0xff | 4 << 8,
   /* To be added to any of them. */
   X86_64 = 1 << 11,
};

/* Prefix: none, 66, f3, f2. Map: 0f, 0f38, 0f3a. */
#define VEX(prefix, map, opcode) ((opcode) | (map) << 8 | (prefix) << 10)
#define VEX_NARROW               (1 << 12)

enum x86_vex_op {
   VMOVUPS = VEX(0, 1, 0x10),
   VMOVUPS_STORE = VEX(0, 1, 0x11),
   VMOVSHDUP = VEX(2, 1, 0x16),
   VSQRTPS = VEX(0, 1, 0x51),
   VADDPS = VEX(0, 1, 0x58),
   VMULPS = VEX(0, 1, 0x59),
   VCVTDQ2PS = VEX(0, 1, 0x5b),
   VSUBPS = VEX(0, 1, 0x5c),
   VMINPS = VEX(0, 1, 0x5d),
   VDIVPS = VEX(0, 1, 0x5e),
   VMAXPS = VEX(0, 1, 0x5f),
   VCMPPS = VEX(0, 1, 0xc2),
   VCVTTPS2DQ = VEX(2, 1, 0x5b),
   VPCMPGTD = VEX(1, 1, 0x66),
   VPSHIFT_IMM = VEX(1, 1, 0x72),
   VPCMPEQD = VEX(1, 1, 0x76),
   VPAND = VEX(1, 1, 0xdb),
   VPANDN = VEX(1, 1, 0xdf),
   VPOR = VEX(1, 1, 0xeb),
   VPXOR = VEX(1, 1, 0xef),
   VPMULUDQ = VEX(1, 1, 0xf4),
   VPSUBD = VEX(1, 1, 0xfa),
   VPADDD = VEX(1, 1, 0xfe),
   VPSIGND = VEX(1, 2, 0x0a),
   VPTEST = VEX(1, 2, 0x17),
   VPMAXSD = VEX(1, 2, 0x3d),
   VPMAXUD = VEX(1, 2, 0x3f),
   VPMULLD = VEX(1, 2, 0x40),
   VPSRLVD = VEX(1, 2, 0x45),
   VPSRAVD = VEX(1, 2, 0x46),
   VPSLLVD = VEX(1, 2, 0x47),
   VPBROADCASTD = VEX(1, 2, 0x58),
   VFMADD213PS = VEX(1, 2, 0xa8),
   VFMADD231PS = VEX(1, 2, 0xb8),
   VFMSUB231PS = VEX(1, 2, 0xba),
   VFNMADD231PS = VEX(1, 2, 0xbc),
   VFNMSUB231PS = VEX(1, 2, 0xbe),
   VPBLENDD = VEX(1, 3, 0x02),
   VBLENDVPS = VEX(1, 3, 0x4a),
   VMOVD = VEX(1, 1, 0x6e) | VEX_NARROW,
   BLSR = VEX(0, 2, 0xf3) | VEX_NARROW,
};

/* The register field of VPSHIFT_IMM and BLSR. */
enum {
   X86_BLSR = 1,
   X86_SRL = 2,
   X86_SRA = 4,
   X86_SLL = 6
};

enum x86_predicate {
   X86_CMP_EQ = 0x00,
   X86_CMP_LT = 0x01,
   X86_CMP_LE = 0x02,
   X86_CMP_UNORDERED = 0x03,
   X86_CMP_EQ_OR_UNORDERED = 0x08,
};

/* A register of either kind, or memory at base + (index << scale) + offset. */
struct x86_operand {
   bool is_memory;
   /* An index of RSP means none. */
   uint8_t base, index, scale;
   int32_t offset;
};

struct x86_code {
   uint8_t *next;
};

static inline struct x86_operand
x86_reg(unsigned reg)
{
   return (struct x86_operand){.base = reg, .index = RSP};
}

static inline struct x86_operand
x86_indexed(enum x86_gpr base, enum x86_gpr index, unsigned scale, int64_t offset)
{
   return (struct x86_operand){true, base, index, scale, (int32_t)offset};
}

static inline struct x86_operand
x86_mem(enum x86_gpr base, int64_t offset)
{
   return x86_indexed(base, RSP, 0, offset);
}

static inline void
x86_byte(struct x86_code *code, unsigned byte)
{
   *code->next++ = byte;
}

static inline void
x86_word(struct x86_code *code, uint32_t word)
{
   memcpy(code->next, &word, sizeof(word));
   code->next += sizeof(word);
}

static inline void
x86_modrm(struct x86_code *code, unsigned reg, struct x86_operand rm)
{
   bool short_offset = rm.offset == (int8_t)rm.offset;
   bool has_sib = rm.is_memory && (rm.index != RSP || rm.base % 8 == RSP);
   unsigned mode = !rm.is_memory ? 3 : short_offset ? 1 : 2;

   x86_byte(code, mode << 6 | reg % 8 << 3 | (has_sib ? RSP : rm.base % 8));
   if (has_sib)
      x86_byte(code, rm.scale << 6 | rm.index % 8 << 3 | rm.base % 8);
   if (mode == 1)
      x86_byte(code, rm.offset);
   else if (mode == 2)
      x86_word(code, rm.offset);
}

static inline unsigned
x86_high_bits(unsigned reg, struct x86_operand rm)
{
   return reg / 8 << 2 | rm.index / 8 << 1 | rm.base / 8;
}

static inline void
x86(struct x86_code *code, unsigned op, unsigned reg, struct x86_operand rm)
{
   unsigned rex = (op & X86_64 ? 8 : 0) | x86_high_bits(reg, rm);

   if (rex)
      x86_byte(code, 0x40 | rex);
   x86_byte(code, op);
   x86_modrm(code, reg | (op >> 8 & 7), rm);
}

static inline void
x86_imm8(struct x86_code *code, unsigned op, struct x86_operand rm, uint8_t imm)
{
   x86(code, op, 0, rm);
   x86_byte(code, imm);
}

static inline void
x86_imm32(struct x86_code *code, unsigned op, struct x86_operand rm, uint32_t imm)
{
   x86(code, op, 0, rm);
   x86_word(code, imm);
}

/* reg = first op second. Instructions of one source take it as second, with first = 0. */
static inline void
x86_vex(struct x86_code *code, enum x86_vex_op op, unsigned reg, unsigned first,
        struct x86_operand second)
{
   unsigned high = x86_high_bits(reg, second), map = op >> 8 & 3;
   unsigned tail = (15 - first) << 3 | (op & VEX_NARROW ? 0 : 4) | (op >> 10 & 3);

   if (map == 1 && !(high & 3)) {
      x86_byte(code, 0xc5);
      x86_byte(code, (high ? 0 : 0x80) | tail);
   } else {
      x86_byte(code, 0xc4);
      x86_byte(code, (7 - high) << 5 | map);
      x86_byte(code, tail);
   }
   x86_byte(code, op);
   x86_modrm(code, reg, second);
}

static inline void
x86_mov_pointer(struct x86_code *code, enum x86_gpr reg, uintptr_t value)
{
   x86_byte(code, 0x48 | reg / 8);
   x86_byte(code, 0xb8 | reg % 8);
   x86_word(code, value);
   x86_word(code, (uint64_t)value >> 32);
}

static inline void
x86_tzcnt(struct x86_code *code, enum x86_gpr low_reg, enum x86_gpr low_source)
{
   x86_word(code, 0x00bc0ff3 | (0xc0u | low_reg << 3 | low_source) << 24);
}

static inline void
x86_push_or_pop(struct x86_code *code, bool push, enum x86_gpr reg)
{
   if (reg >= R8)
      x86_byte(code, 0x41);
   x86_byte(code, (push ? 0x50 : 0x58) | reg % 8);
}

static inline void
x86_return(struct x86_code *code)
{
   x86_byte(code, 0xc3);
}

/* Aims the jump that ends at the given place. */
static inline void
x86_retarget(uint8_t *jump_end, const uint8_t *target)
{
   int32_t distance = (int32_t)(target - jump_end);

   memcpy(jump_end - sizeof(distance), &distance, sizeof(distance));
}

/* Returns where the jump ends. */
static inline uint8_t *
x86_jump(struct x86_code *code, enum x86_condition condition, const uint8_t *target)
{
   if (condition != X86_ALWAYS)
      x86_byte(code, 0x0f);
   x86_byte(code, condition == X86_ALWAYS ? 0xe9 : 0x80 | condition);
   x86_word(code, 0);
   x86_retarget(code->next, target);
   return code->next;
}
