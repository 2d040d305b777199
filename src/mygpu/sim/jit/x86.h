/* SPDX-License-Identifier: MIT */

/* Encodes the few x86-64 instructions that translations need. */

#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* clang-format off */
enum x86_gpr { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 };
/* clang-format on */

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

/* An opcode that takes the place of the register, for an instruction with one operand. */
#define X86_EXTENSION(n) ((n) << 8)

enum {
   X86_64 = 1 << 11,
   X86_PREFIX_0F = 1 << 13,
   X86_PREFIX_F3 = 1 << 14,
};

/* Each has a register and an operand, unless it has an extension. */
enum x86_op {
   X86_ADD = 0x03,
   X86_OR = 0x0b,
   X86_AND = 0x23,
   X86_SUB = 0x2b,
   X86_XOR = 0x33,
   X86_CMP = 0x3b,
   X86_LOAD_SIGNED = 0x63 | X86_64,
   X86_TEST_BYTE = 0x84,
   X86_TEST = 0x85,
   X86_STORE = 0x89,
   X86_MOV = 0x8b,
   X86_LEA = 0x8d,
   X86_NOT = 0xf7 | X86_EXTENSION(2),
   X86_NEG = 0xf7 | X86_EXTENSION(3),
   X86_CALL = 0xff | X86_EXTENSION(2),
   X86_JUMP = 0xff | X86_EXTENSION(4),
   /* These two take a condition too. */
   X86_CMOV = 0x40 | X86_PREFIX_0F,
   X86_SET = 0x90 | X86_PREFIX_0F,
   X86_BIT_TEST = 0xa3 | X86_PREFIX_0F,
   X86_IMUL = 0xaf | X86_PREFIX_0F,
   X86_LOAD_BYTE = 0xb6 | X86_PREFIX_0F,
   X86_POPCNT = 0xb8 | X86_PREFIX_0F | X86_PREFIX_F3,
   X86_LZCNT = 0xbd | X86_PREFIX_0F | X86_PREFIX_F3,

   /* For x86_imm. */
   X86_ADD_IMM = 0x81,
   X86_AND_IMM = 0x81 | X86_EXTENSION(4),
   X86_SUB_IMM = 0x81 | X86_EXTENSION(5),
   X86_XOR_IMM = 0x81 | X86_EXTENSION(6),
   X86_CMP_IMM = 0x81 | X86_EXTENSION(7),
   X86_ROR_IMM = 0xc1 | X86_EXTENSION(1),
   X86_SHL_IMM = 0xc1 | X86_EXTENSION(4),
   X86_SHR_IMM = 0xc1 | X86_EXTENSION(5),
   X86_MOV_IMM = 0xc7,
   X86_TEST_IMM = 0xf7,
};

/* Prefix: none, 66, f3, f2. Map: 0f, 0f38, 0f3a. */
#define VEX(prefix, map, opcode) ((opcode) | (map) << 8 | (prefix) << 10)

enum {
   /* The length field is 0, whatever the width of a vector. */
   VEX_SHORT = 1 << 12,
   /* These matter to AVX-512 alone. The first is for a memory operand of one word. */
   VEX_WORD = 1 << 13,
   VEX_QUADWORDS = 1 << 14,
   VEX_ZEROING = 1 << 15,
   /* Only with no operand in memory. */
   VEX_TOWARD_ZERO = 1 << 19,
   VEX_256_BITS = 1 << 20,
};

/* To be added to an AVX-512 instruction: only the lanes that a mask register names. */
#define VEX_MASK(k) ((k) << 16)

enum x86_vector_op {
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
   VMOVD = VEX(1, 1, 0x6e) | VEX_SHORT | VEX_WORD,
   VPSHUFD = VEX(1, 1, 0x70),
   VPSHIFT_IMM = VEX(1, 1, 0x72),
   VPCMPEQD = VEX(1, 1, 0x76),
   VMOVD_STORE = VEX(1, 1, 0x7e) | VEX_SHORT | VEX_WORD,
   VPAND = VEX(1, 1, 0xdb),
   VPANDN = VEX(1, 1, 0xdf),
   VPOR = VEX(1, 1, 0xeb),
   VPXOR = VEX(1, 1, 0xef),
   VPMULUDQ = VEX(1, 1, 0xf4) | VEX_QUADWORDS,
   VPSUBD = VEX(1, 1, 0xfa),
   VPADDD = VEX(1, 1, 0xfe),
   VPMULDQ = VEX(1, 2, 0x28) | VEX_QUADWORDS,
   VPMINUD = VEX(1, 2, 0x3b),
   VPMAXSD = VEX(1, 2, 0x3d),
   VPMAXUW = VEX(1, 2, 0x3e),
   VPMAXUD = VEX(1, 2, 0x3f),
   VPMULLD = VEX(1, 2, 0x40),
   VPSRLVD = VEX(1, 2, 0x45),
   VPSRAVD = VEX(1, 2, 0x46),
   VPSLLVD = VEX(1, 2, 0x47),
   VPBROADCASTD = VEX(1, 2, 0x58) | VEX_WORD,
   VFMADD213PS = VEX(1, 2, 0xa8),
   VFMADD231PS = VEX(1, 2, 0xb8),
   VFMSUB231PS = VEX(1, 2, 0xba),
   VFNMADD231PS = VEX(1, 2, 0xbc),
   VFNMSUB231PS = VEX(1, 2, 0xbe),

   /* AVX2 alone. */
   VMOVMSKPS = VEX(0, 1, 0x50),
   VPSIGND = VEX(1, 2, 0x0a),
   VPTEST = VEX(1, 2, 0x17),
   VBLENDVPS = VEX(1, 3, 0x4a),

   /* AVX-512 alone. */
   VCVTUDQ2PS = VEX(3, 1, 0x7a),
   VPTESTMD = VEX(1, 2, 0x27),
   VBLENDMPS = VEX(1, 2, 0x65),
   VPERMI2D = VEX(1, 2, 0x76),
   VPBROADCASTD_GPR = VEX(1, 2, 0x7c),
   VPGATHERDD = VEX(1, 2, 0x90) | VEX_WORD,
   VPSCATTERDD = VEX(1, 2, 0xa0) | VEX_WORD,
   VINSERTF32X8 = VEX(1, 3, 0x1a),
   VEXTRACTF32X8 = VEX(1, 3, 0x1b),
   VPCMPUD = VEX(1, 3, 0x1e),
   VPCMPD = VEX(1, 3, 0x1f),
   VSHUFI32X4 = VEX(1, 3, 0x43),
   VRANGEPS = VEX(1, 3, 0x50),

   /* On AVX-512's mask registers, but encoded by x86_vex. */
   KNOTW = VEX(0, 1, 0x44) | VEX_SHORT,
   KORW = VEX(0, 1, 0x45),
   KMOVW = VEX(0, 1, 0x90) | VEX_SHORT,
   KMOVB = VEX(1, 1, 0x90) | VEX_SHORT,
   KMOVW_FROM_GPR = VEX(0, 1, 0x92) | VEX_SHORT,
   KMOVD_TO_GPR = VEX(3, 1, 0x93) | VEX_SHORT,
   KORTESTW = VEX(0, 1, 0x98) | VEX_SHORT,
};

/* The register field of VPSHIFT_IMM. */
enum x86_shift {
   X86_SRL = 2,
   X86_SRA = 4,
   X86_SLL = 6,
};

/* VRANGEPS's byte for the lesser of two absolute values. */
#define X86_LEAST_MAGNITUDE 0x0a

enum x86_predicate {
   X86_CMP_EQ = 0x00,
   X86_CMP_LT = 0x01,
   X86_CMP_LE = 0x02,
   X86_CMP_UNORDERED = 0x03,
   X86_CMP_NE = 0x04,
   X86_CMP_NOT_LE = 0x06,
   X86_CMP_EQ_OR_UNORDERED = 0x08,
};

/* A register of any kind, or memory at base + (index << scale) + offset. */
struct x86_operand {
   bool is_memory;
   /* An index of RSP means none. For a gather or a scatter it is a vector register. */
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
x86_indexed(enum x86_gpr base, unsigned index, unsigned scale, int64_t offset)
{
   return (struct x86_operand){true, base, index, scale, (int32_t)offset};
}

static inline struct x86_operand
x86_mem(enum x86_gpr base, int64_t offset)
{
   return x86_indexed(base, RSP, 0, offset);
}

static inline struct x86_operand
x86_advanced(struct x86_operand memory, int64_t bytes)
{
   memory.offset += (int32_t)bytes;
   return memory;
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

void x86(struct x86_code *code, unsigned op, unsigned reg, struct x86_operand rm);
void x86_imm(struct x86_code *code, unsigned op, struct x86_operand rm, uint32_t imm);

/*
 * reg = first op second, on 256 bits and on 512. Instructions of one source take it as second, with
 * first = 0.
 */
void x86_vex(struct x86_code *code, unsigned op, unsigned reg, unsigned first,
             struct x86_operand second);
void x86_evex(struct x86_code *code, unsigned op, unsigned reg, unsigned first,
              struct x86_operand second);

void x86_mov_pointer(struct x86_code *code, enum x86_gpr reg, uintptr_t value);
void x86_push_or_pop(struct x86_code *code, bool push, enum x86_gpr reg);
void x86_call(struct x86_code *code, const uint8_t *target);
void x86_return(struct x86_code *code);

/* Returns where the jump ends. The target may be NULL, to be given later. */
uint8_t *x86_jump(struct x86_code *code, enum x86_condition condition, const uint8_t *target);
/* Aims the jump that ends at the given place. */
void x86_retarget(uint8_t *jump_end, const uint8_t *target);
