/* SPDX-License-Identifier: MIT */

/* Vortex's instruction set, RV32IMF with Zicond, SIMT control and tex, and its encoding. */

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MYGPU_ISA_REGISTERS 32u
#define MYGPU_ISA_MAX_LANES 32u
#define MYGPU_ISA_INSN_SIZE 4u

/* A warp that takes another block of a launch resumes this far before its final tmc. */
#define MYGPU_ISA_REENTRY_BYTES 16u

/* X(NAME, name, number) */
#define MYGPU_ISA_CSRS(X)               \
   X(ARGUMENT, argument, 0x340)         \
   X(CYCLES, cycles, 0xb00)             \
   X(LANE, lane, 0xcc0)                 \
   X(WARP, warp, 0xcc1)                 \
   X(CORE, core, 0xcc2)                 \
   X(ACTIVE_LANES, active_lanes, 0xcc4) \
   X(BLOCK_SLOT, block_slot, 0xcd0)     \
   X(WARP_RANK, warp_rank, 0xcd1)       \
   X(BLOCK_WARPS, block_warps, 0xcd2)   \
   X(THREAD_ID_X, thread_id_x, 0xcd3)   \
   X(THREAD_ID_Y, thread_id_y, 0xcd4)   \
   X(THREAD_ID_Z, thread_id_z, 0xcd5)   \
   X(BLOCK_ID_X, block_id_x, 0xcd6)     \
   X(BLOCK_ID_Y, block_id_y, 0xcd7)     \
   X(BLOCK_ID_Z, block_id_z, 0xcd8)     \
   X(BLOCK_SIZE_X, block_size_x, 0xcd9) \
   X(BLOCK_SIZE_Y, block_size_y, 0xcda) \
   X(BLOCK_SIZE_Z, block_size_z, 0xcdb) \
   X(GRID_SIZE_X, grid_size_x, 0xcdc)   \
   X(GRID_SIZE_Y, grid_size_y, 0xcdd)   \
   X(GRID_SIZE_Z, grid_size_z, 0xcde)   \
   X(LOCAL_MEM, local_mem, 0xcdf)       \
   X(KERNEL_ENTRY, kernel_entry, 0xce1) \
   X(HART, hart, 0xf14)                 \
   X(LANES, lanes, 0xfc0)               \
   X(WARPS, warps, 0xfc1)               \
   X(CORES, cores, 0xfc2)

enum mygpu_csr {
#define MYGPU_CSR_ENUM(NAME, name, number) MYGPU_CSR_##NAME = (number),
   MYGPU_ISA_CSRS(MYGPU_CSR_ENUM)
#undef MYGPU_CSR_ENUM
};

/* What an instruction holds beside its registers. */
enum mygpu_isa_format {
   MYGPU_ISA_FORMAT_R,     /* nothing */
   MYGPU_ISA_FORMAT_RM,    /* a rounding mode */
   MYGPU_ISA_FORMAT_I,     /* imm: signed, 12 bits */
   MYGPU_ISA_FORMAT_SHIFT, /* imm: 0 to 31 */
   MYGPU_ISA_FORMAT_LOAD,  /* imm: signed 12-bit offset from rs1 */
   MYGPU_ISA_FORMAT_STORE, /* imm: signed 12-bit offset from rs1; the value is rs2 */
   MYGPU_ISA_FORMAT_B,     /* imm: signed 13-bit byte offset from this instruction */
   MYGPU_ISA_FORMAT_J,     /* imm: signed 21-bit byte offset from this instruction */
   MYGPU_ISA_FORMAT_U,     /* imm: the whole value, with its low 12 bits zero */
   MYGPU_ISA_FORMAT_CSR,   /* imm: an enum mygpu_csr */
   MYGPU_ISA_FORMAT_TEX,   /* imm: the stage, and perhaps MYGPU_ISA_TEX_OCTOBER */
};

enum mygpu_isa_file {
   MYGPU_ISA_FILE_N, /* no such operand */
   MYGPU_ISA_FILE_X,
   MYGPU_ISA_FILE_F,
};

enum mygpu_isa_rounding {
   MYGPU_ISA_ROUND_NEAREST_EVEN,
   MYGPU_ISA_ROUND_TO_ZERO,
   MYGPU_ISA_ROUND_DOWN,
   MYGPU_ISA_ROUND_UP,
   MYGPU_ISA_ROUND_NEAREST_AWAY,
   MYGPU_ISA_ROUND_DYNAMIC = 7,
};

/* The fixed bits of an instruction. */
#define MYGPU_ISA_BITS(opcode, funct3, funct7) \
   ((uint32_t)(opcode) | (uint32_t)(funct3) << 12 | (uint32_t)(funct7) << 25)
#define MYGPU_ISA_RD_1  (1u << 7)
#define MYGPU_ISA_RS2_1 (1u << 20)

/* OP(NAME, mnemonic, format, fixed bits, files of rd, rs1, rs2 and rs3) */
/* clang-format off */
#define MYGPU_ISA_INSTRUCTIONS(OP) \
   OP(LUI,         "lui",         U,     MYGPU_ISA_BITS(0x37, 0, 0x00), X, N, N, N) \
   OP(AUIPC,       "auipc",       U,     MYGPU_ISA_BITS(0x17, 0, 0x00), X, N, N, N) \
   OP(JAL,         "jal",         J,     MYGPU_ISA_BITS(0x6f, 0, 0x00), X, N, N, N) \
   OP(JALR,        "jalr",        LOAD,  MYGPU_ISA_BITS(0x67, 0, 0x00), X, X, N, N) \
   OP(BEQ,         "beq",         B,     MYGPU_ISA_BITS(0x63, 0, 0x00), N, X, X, N) \
   OP(BNE,         "bne",         B,     MYGPU_ISA_BITS(0x63, 1, 0x00), N, X, X, N) \
   OP(BLT,         "blt",         B,     MYGPU_ISA_BITS(0x63, 4, 0x00), N, X, X, N) \
   OP(BGE,         "bge",         B,     MYGPU_ISA_BITS(0x63, 5, 0x00), N, X, X, N) \
   OP(BLTU,        "bltu",        B,     MYGPU_ISA_BITS(0x63, 6, 0x00), N, X, X, N) \
   OP(BGEU,        "bgeu",        B,     MYGPU_ISA_BITS(0x63, 7, 0x00), N, X, X, N) \
   OP(LB,          "lb",          LOAD,  MYGPU_ISA_BITS(0x03, 0, 0x00), X, X, N, N) \
   OP(LH,          "lh",          LOAD,  MYGPU_ISA_BITS(0x03, 1, 0x00), X, X, N, N) \
   OP(LW,          "lw",          LOAD,  MYGPU_ISA_BITS(0x03, 2, 0x00), X, X, N, N) \
   OP(LBU,         "lbu",         LOAD,  MYGPU_ISA_BITS(0x03, 4, 0x00), X, X, N, N) \
   OP(LHU,         "lhu",         LOAD,  MYGPU_ISA_BITS(0x03, 5, 0x00), X, X, N, N) \
   OP(FLW,         "flw",         LOAD,  MYGPU_ISA_BITS(0x07, 2, 0x00), F, X, N, N) \
   OP(SB,          "sb",          STORE, MYGPU_ISA_BITS(0x23, 0, 0x00), N, X, X, N) \
   OP(SH,          "sh",          STORE, MYGPU_ISA_BITS(0x23, 1, 0x00), N, X, X, N) \
   OP(SW,          "sw",          STORE, MYGPU_ISA_BITS(0x23, 2, 0x00), N, X, X, N) \
   OP(FSW,         "fsw",         STORE, MYGPU_ISA_BITS(0x27, 2, 0x00), N, X, F, N) \
   OP(ADDI,        "addi",        I,     MYGPU_ISA_BITS(0x13, 0, 0x00), X, X, N, N) \
   OP(SLTI,        "slti",        I,     MYGPU_ISA_BITS(0x13, 2, 0x00), X, X, N, N) \
   OP(SLTIU,       "sltiu",       I,     MYGPU_ISA_BITS(0x13, 3, 0x00), X, X, N, N) \
   OP(XORI,        "xori",        I,     MYGPU_ISA_BITS(0x13, 4, 0x00), X, X, N, N) \
   OP(ORI,         "ori",         I,     MYGPU_ISA_BITS(0x13, 6, 0x00), X, X, N, N) \
   OP(ANDI,        "andi",        I,     MYGPU_ISA_BITS(0x13, 7, 0x00), X, X, N, N) \
   OP(SLLI,        "slli",        SHIFT, MYGPU_ISA_BITS(0x13, 1, 0x00), X, X, N, N) \
   OP(SRLI,        "srli",        SHIFT, MYGPU_ISA_BITS(0x13, 5, 0x00), X, X, N, N) \
   OP(SRAI,        "srai",        SHIFT, MYGPU_ISA_BITS(0x13, 5, 0x20), X, X, N, N) \
   OP(ADD,         "add",         R,     MYGPU_ISA_BITS(0x33, 0, 0x00), X, X, X, N) \
   OP(SUB,         "sub",         R,     MYGPU_ISA_BITS(0x33, 0, 0x20), X, X, X, N) \
   OP(SLL,         "sll",         R,     MYGPU_ISA_BITS(0x33, 1, 0x00), X, X, X, N) \
   OP(SLT,         "slt",         R,     MYGPU_ISA_BITS(0x33, 2, 0x00), X, X, X, N) \
   OP(SLTU,        "sltu",        R,     MYGPU_ISA_BITS(0x33, 3, 0x00), X, X, X, N) \
   OP(XOR,         "xor",         R,     MYGPU_ISA_BITS(0x33, 4, 0x00), X, X, X, N) \
   OP(SRL,         "srl",         R,     MYGPU_ISA_BITS(0x33, 5, 0x00), X, X, X, N) \
   OP(SRA,         "sra",         R,     MYGPU_ISA_BITS(0x33, 5, 0x20), X, X, X, N) \
   OP(OR,          "or",          R,     MYGPU_ISA_BITS(0x33, 6, 0x00), X, X, X, N) \
   OP(AND,         "and",         R,     MYGPU_ISA_BITS(0x33, 7, 0x00), X, X, X, N) \
   OP(MUL,         "mul",         R,     MYGPU_ISA_BITS(0x33, 0, 0x01), X, X, X, N) \
   OP(MULH,        "mulh",        R,     MYGPU_ISA_BITS(0x33, 1, 0x01), X, X, X, N) \
   OP(MULHSU,      "mulhsu",      R,     MYGPU_ISA_BITS(0x33, 2, 0x01), X, X, X, N) \
   OP(MULHU,       "mulhu",       R,     MYGPU_ISA_BITS(0x33, 3, 0x01), X, X, X, N) \
   OP(DIV,         "div",         R,     MYGPU_ISA_BITS(0x33, 4, 0x01), X, X, X, N) \
   OP(DIVU,        "divu",        R,     MYGPU_ISA_BITS(0x33, 5, 0x01), X, X, X, N) \
   OP(REM,         "rem",         R,     MYGPU_ISA_BITS(0x33, 6, 0x01), X, X, X, N) \
   OP(REMU,        "remu",        R,     MYGPU_ISA_BITS(0x33, 7, 0x01), X, X, X, N) \
   OP(CZERO_EQZ,   "czero.eqz",   R,     MYGPU_ISA_BITS(0x33, 5, 0x07), X, X, X, N) \
   OP(CZERO_NEZ,   "czero.nez",   R,     MYGPU_ISA_BITS(0x33, 7, 0x07), X, X, X, N) \
   OP(CSRR,        "csrr",        CSR,   MYGPU_ISA_BITS(0x73, 2, 0x00), X, N, N, N) \
   OP(FMADD,       "fmadd",       RM,    MYGPU_ISA_BITS(0x43, 0, 0x00), F, F, F, F) \
   OP(FMSUB,       "fmsub",       RM,    MYGPU_ISA_BITS(0x47, 0, 0x00), F, F, F, F) \
   OP(FNMSUB,      "fnmsub",      RM,    MYGPU_ISA_BITS(0x4b, 0, 0x00), F, F, F, F) \
   OP(FNMADD,      "fnmadd",      RM,    MYGPU_ISA_BITS(0x4f, 0, 0x00), F, F, F, F) \
   OP(FADD,        "fadd",        RM,    MYGPU_ISA_BITS(0x53, 0, 0x00), F, F, F, N) \
   OP(FSUB,        "fsub",        RM,    MYGPU_ISA_BITS(0x53, 0, 0x04), F, F, F, N) \
   OP(FMUL,        "fmul",        RM,    MYGPU_ISA_BITS(0x53, 0, 0x08), F, F, F, N) \
   OP(FDIV,        "fdiv",        RM,    MYGPU_ISA_BITS(0x53, 0, 0x0c), F, F, F, N) \
   OP(FSQRT,       "fsqrt",       RM,    MYGPU_ISA_BITS(0x53, 0, 0x2c), F, F, N, N) \
   OP(FSGNJ,       "fsgnj",       R,     MYGPU_ISA_BITS(0x53, 0, 0x10), F, F, F, N) \
   OP(FSGNJN,      "fsgnjn",      R,     MYGPU_ISA_BITS(0x53, 1, 0x10), F, F, F, N) \
   OP(FSGNJX,      "fsgnjx",      R,     MYGPU_ISA_BITS(0x53, 2, 0x10), F, F, F, N) \
   OP(FMIN,        "fmin",        R,     MYGPU_ISA_BITS(0x53, 0, 0x14), F, F, F, N) \
   OP(FMAX,        "fmax",        R,     MYGPU_ISA_BITS(0x53, 1, 0x14), F, F, F, N) \
   OP(FLE,         "fle",         R,     MYGPU_ISA_BITS(0x53, 0, 0x50), X, F, F, N) \
   OP(FLT,         "flt",         R,     MYGPU_ISA_BITS(0x53, 1, 0x50), X, F, F, N) \
   OP(FEQ,         "feq",         R,     MYGPU_ISA_BITS(0x53, 2, 0x50), X, F, F, N) \
   OP(FCVT_W_S,    "fcvt.w.s",    RM,    MYGPU_ISA_BITS(0x53, 0, 0x60), X, F, N, N) \
   OP(FCVT_WU_S,   "fcvt.wu.s",   RM,    MYGPU_ISA_BITS(0x53, 0, 0x60) | MYGPU_ISA_RS2_1, X, F, N, N) \
   OP(FCVT_S_W,    "fcvt.s.w",    RM,    MYGPU_ISA_BITS(0x53, 0, 0x68), F, X, N, N) \
   OP(FCVT_S_WU,   "fcvt.s.wu",   RM,    MYGPU_ISA_BITS(0x53, 0, 0x68) | MYGPU_ISA_RS2_1, F, X, N, N) \
   OP(FMV_X_W,     "fmv.x.w",     R,     MYGPU_ISA_BITS(0x53, 0, 0x70), X, F, N, N) \
   OP(FCLASS,      "fclass",      R,     MYGPU_ISA_BITS(0x53, 1, 0x70), X, F, N, N) \
   OP(FMV_W_X,     "fmv.w.x",     R,     MYGPU_ISA_BITS(0x53, 0, 0x78), F, X, N, N) \
   OP(TMC,         "tmc",         R,     MYGPU_ISA_BITS(0x0b, 0, 0x00), N, X, N, N) \
   OP(SPLIT,       "split",       R,     MYGPU_ISA_BITS(0x0b, 2, 0x00), X, X, N, N) \
   OP(SPLIT_N,     "split.n",     R,     MYGPU_ISA_BITS(0x0b, 2, 0x00) | MYGPU_ISA_RS2_1, X, X, N, N) \
   OP(JOIN,        "join",        R,     MYGPU_ISA_BITS(0x0b, 3, 0x00), N, X, N, N) \
   OP(BAR,         "bar",         R,     MYGPU_ISA_BITS(0x0b, 4, 0x00), N, X, X, N) \
   OP(PRED,        "pred",        R,     MYGPU_ISA_BITS(0x0b, 5, 0x00), N, X, X, N) \
   OP(PRED_N,      "pred.n",      R,     MYGPU_ISA_BITS(0x0b, 5, 0x00) | MYGPU_ISA_RD_1, N, X, X, N) \
   OP(WSYNC,       "wsync",       R,     MYGPU_ISA_BITS(0x0b, 7, 0x00), N, N, N, N) \
   OP(VOTE_ALL,    "vote.all",    R,     MYGPU_ISA_BITS(0x0b, 0, 0x01), X, X, N, N) \
   OP(VOTE_ANY,    "vote.any",    R,     MYGPU_ISA_BITS(0x0b, 1, 0x01), X, X, N, N) \
   OP(VOTE_UNI,    "vote.uni",    R,     MYGPU_ISA_BITS(0x0b, 2, 0x01), X, X, N, N) \
   OP(VOTE_BALLOT, "vote.ballot", R,     MYGPU_ISA_BITS(0x0b, 3, 0x01), X, X, N, N) \
   OP(SHFL_UP,     "shfl.up",     R,     MYGPU_ISA_BITS(0x0b, 4, 0x01), X, X, X, N) \
   OP(SHFL_DOWN,   "shfl.down",   R,     MYGPU_ISA_BITS(0x0b, 5, 0x01), X, X, X, N) \
   OP(SHFL_BFLY,   "shfl.bfly",   R,     MYGPU_ISA_BITS(0x0b, 6, 0x01), X, X, X, N) \
   OP(SHFL_IDX,    "shfl.idx",    R,     MYGPU_ISA_BITS(0x0b, 7, 0x01), X, X, X, N) \
   OP(TEX,         "tex",         TEX,   MYGPU_ISA_BITS(0x2b, 1, 0x00), X, X, X, X)
/* clang-format on */

enum mygpu_opcode {
#define MYGPU_OP_ENUM(NAME, ...) MYGPU_OP_##NAME,
   MYGPU_ISA_INSTRUCTIONS(MYGPU_OP_ENUM)
#undef MYGPU_OP_ENUM
   MYGPU_OP_COUNT,
};

/* October's tex has another funct3. Each revision may take the other's for any instruction. */
#define MYGPU_ISA_TEX_OCTOBER 2

/* The rs2 of a shfl: the lane or distance, the highest lane, and the bits that name a segment. */
#define MYGPU_ISA_SHFL_CONTROL(offset, clamp, segment_mask) \
   ((offset) | (clamp) << 6 | (segment_mask) << 12)

struct mygpu_opcode_info {
   const char *name;
   uint32_t bits;
   enum mygpu_isa_format format;
   enum mygpu_isa_file rd;
   enum mygpu_isa_file rs[3];
};

extern const struct mygpu_opcode_info mygpu_opcode_infos[MYGPU_OP_COUNT];

/* Fields that the opcode does not have are ignored when encoding, and zero after decoding. */
struct mygpu_insn {
   enum mygpu_opcode op;
   uint8_t rd;
   uint8_t rs[3];
   enum mygpu_isa_rounding rounding;
   int32_t imm;
};

bool mygpu_isa_imm_fits(enum mygpu_opcode op, int32_t imm);

/* The immediate must fit. */
uint32_t mygpu_isa_encode(const struct mygpu_insn *insn);

/* Returns false for a word that is no instruction. */
bool mygpu_isa_decode(uint32_t word, struct mygpu_insn *insn);

#define MYGPU_ISA_TEXT_SIZE 64

/* Jump targets are printed as addresses, counted from pc. Any word gives some text. */
void mygpu_isa_disassemble(uint32_t word, uint32_t pc, char text[MYGPU_ISA_TEXT_SIZE]);
