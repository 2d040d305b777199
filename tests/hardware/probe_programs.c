/* SPDX-License-Identifier: MIT */

/* Random programs, in which results feed each other for long stretches, under changing masks. */

#include "probe.h"

#define PROGRAMS     6
#define BLOCKS       12
#define INSTRUCTIONS 160

/* The registers of each file that a program computes in. */
#define FIRST_VALUE (REG_TEMP + 1)
#define VALUES      13
#define FIRST_BASE  (FIRST_VALUE + VALUES)
#define BASES       4
#define REG_TOKEN   (FIRST_BASE + BASES)

static uint8_t
any_value(struct probe *probe)
{
   return FIRST_VALUE + probe_random(probe) % VALUES;
}

/* Bases hold one address, a row, scattered ones, or one address until the last blocks. */
static void
set_base(struct probe *probe, uint8_t base)
{
   struct program *p = &probe->program;
   uint32_t r = probe_random(probe);

   if (r % 8 < 4) {
      EMIT(p, ADDI, .rd = REG_TEMP);
   } else if (r % 8 < 6) {
      EMIT(p, ANDI, .rd = REG_TEMP, .rs = {REG_OUTPUT}, .imm = 4 * (int)probe->dev->lanes - 1);
   } else if (r % 8 == 6) {
      EMIT(p, ANDI, .rd = REG_TEMP, .rs = {any_value(probe)}, .imm = 124);
   } else {
      EMIT(p, SLTI, .rd = REG_TEMP, .rs = {REG_THREAD},
           .imm = (BLOCKS - 3) * (int)probe->dev->lanes);
      EMIT(p, CZERO_NEZ, .rd = REG_TEMP, .rs = {REG_OUTPUT, REG_TEMP});
      EMIT(p, ANDI, .rd = REG_TEMP, .rs = {REG_TEMP}, .imm = 124);
   }
   program_constant(p, base, PROBE_INPUT + 256 + (r >> 8 & 124));
   EMIT(p, ADD, .rd = base, .rs = {base, REG_TEMP});
}

static void
emit_random(struct probe *probe)
{
   struct program *p = &probe->program;
   uint32_t r = probe_random(probe), choice = r >> 8;
   struct mygpu_insn insn = {
      .rd = any_value(probe),
      .rs = {any_value(probe), any_value(probe), any_value(probe)},
      .imm = (int32_t)probe_random(probe) >> (r & 64 ? 20 : 29),
   };

   if (r % 32 == 0) {
      set_base(probe, FIRST_BASE + choice % BASES);
      return;
   }

   if (r % 32 < 7) {
      insn.op = r & 128 ? MYGPU_OP_LW : MYGPU_OP_FLW;
      insn.rs[0] = FIRST_BASE + choice % BASES;
      insn.imm = insn.imm / 32 * 4;
   } else if (r % 32 < 18) {
      insn.op = MYGPU_OP_ADDI + choice % (MYGPU_OP_CZERO_NEZ - MYGPU_OP_ADDI + 1);
      insn.imm = mygpu_isa_imm_fits(insn.op, insn.imm) ? insn.imm : insn.imm & 31;
      insn.rs[0] = r >> 28 ? insn.rs[0] : 0;
   } else {
      insn.op = MYGPU_OP_FMADD + choice % (MYGPU_OP_FMV_W_X - MYGPU_OP_FMADD + 1);
      if (insn.op == MYGPU_OP_FCVT_W_S || insn.op == MYGPU_OP_FCVT_WU_S)
         insn.rounding = MYGPU_ISA_ROUND_TO_ZERO;
   }
   program_emit(p, insn);
}

static void
emit_body(struct probe *probe)
{
   struct program *p = &probe->program;

   for (unsigned i = 0; i < INSTRUCTIONS; i++) {
      if (i % 80 == 40)
         EMIT(p, SPLIT, .rd = REG_TOKEN, .rs = {i < 80 ? any_value(probe) : REG_D});
      emit_random(probe);
      if (i % 80 == 70)
         EMIT(p, JOIN, .rs = {REG_TOKEN});
   }
}

/* Floats of middling size, so that most results stay finite. Bit 0 of REG_D picks a run of lanes.
 */
static void
fill_inputs(struct probe *probe)
{
   for (unsigned i = 0; i < probe->threads; i++) {
      for (unsigned j = 0; j < PROBE_INPUTS; j++)
         probe->inputs[i][j] = (probe_random(probe) & 0x81fffffe) + 0x3f000000;
      probe->inputs[i][3] |= i / 11 % 2;
   }
}

void
probe_programs(struct probe *probe)
{
   for (unsigned n = 0; n < PROGRAMS; n++) {
      struct program *p = probe_begin(probe, BLOCKS * probe->dev->lanes);

      fill_inputs(probe);
      for (uint8_t i = 0; i < VALUES; i++) {
         EMIT(p, SRAI, .rd = FIRST_VALUE + i, .rs = {REG_A + i % PROBE_INPUTS}, .imm = 2 * i);
         EMIT(p, FMUL, .rd = FIRST_VALUE + i, .rs = {REG_A + i % 4, REG_A + i / 4});
      }
      for (uint8_t i = 0; i < BASES; i++)
         set_base(probe, FIRST_BASE + i);

      emit_body(probe);
      for (uint8_t i = 0; i < VALUES; i++) {
         probe_output(probe, MYGPU_ISA_FILE_X, FIRST_VALUE + i);
         probe_output(probe, MYGPU_ISA_FILE_F, FIRST_VALUE + i);
      }
      probe_run(probe);
   }
   probe_save(probe, "programs");
}
