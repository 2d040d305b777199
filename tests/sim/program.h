/* SPDX-License-Identifier: MIT */

/* Assembles small kernels by hand. */

#pragma once

#include "device.h"
#include "mygpu/hw/mygpu_isa.h"

struct program {
   uint32_t words[1024];
   unsigned count;
};

/* EMIT(p, ADDI, .rd = 1, .rs = {2}, .imm = 3) */
#define EMIT(p, OP, ...)        EMIT_OP(p, MYGPU_OP_##OP, __VA_ARGS__)
#define EMIT_OP(p, opcode, ...) program_emit(p, (struct mygpu_insn){.op = (opcode), __VA_ARGS__})

static inline void
program_emit(struct program *p, struct mygpu_insn insn)
{
   p->words[p->count++] = mygpu_isa_encode(&insn);
}

/* The offset from the next instruction back to an earlier one. */
static inline int32_t
program_offset_to(const struct program *p, unsigned index)
{
   return (int32_t)((index - p->count) * MYGPU_ISA_INSN_SIZE);
}

static inline void
program_constant(struct program *p, uint8_t rd, uint32_t value)
{
   uint32_t high = (value + 0x800) & ~0xfffu;

   EMIT(p, LUI, .rd = rd, .imm = (int32_t)high);
   EMIT(p, ADDI, .rd = rd, .rs = {rd}, .imm = (int32_t)(value - high));
}

/* Ends the warp so that its next block starts at the given instruction. */
static inline void
program_end(struct program *p, unsigned reentry)
{
   EMIT(p, JAL, .imm = MYGPU_ISA_REENTRY_BYTES);
   EMIT(p, JAL, .imm = program_offset_to(p, reentry));
   EMIT(p, ADDI);
   EMIT(p, ADDI);
   EMIT(p, WSYNC);
   EMIT(p, TMC);
}

static inline void
program_upload(const struct program *p, struct device *dev, uint32_t address)
{
   device_write(dev, address, p->words, p->count * sizeof(p->words[0]));
}
