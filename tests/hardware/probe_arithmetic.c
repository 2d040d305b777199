/* SPDX-License-Identifier: MIT */

/* Every arithmetic instruction, on operands that crowd round the edge cases. */

#include <string.h>

#include "probe.h"

#define THREADS  1024
#define SIGN     0x80000000u
#define MAN_BITS 23

static uint32_t
make_float(struct probe *probe, uint32_t exponent, unsigned significant_bits)
{
   uint32_t bits = probe_random(probe);

   return (bits & SIGN) | exponent << MAN_BITS |
          (bits & BITFIELD_RANGE(MAN_BITS - significant_bits, significant_bits));
}

static uint32_t
any_operand(struct probe *probe)
{
   static const uint32_t edges[] = {
      0,          1,          0x007fffff, 0x00800000, 0x00800001, 0x3f000000,
      0x3f7fffff, 0x3f800000, 0x3fc00000, 0x4effffff, 0x4f000000, 0x4f800000,
      0x7f7fffff, 0x7f800000, 0x7f800001, 0x7fc00000, 0x7fffffff,
   };
   uint32_t r = probe_random(probe), choice = r >> 8;

   switch (r % 8) {
   case 0:
   case 1:
      return edges[choice % ARRAY_SIZE(edges)] ^ (r & SIGN);
   case 2:
      return (probe_random(probe) >> choice % 32) ^ (r & SIGN);
   case 3:
      return make_float(probe, choice % 3, MAN_BITS);
   case 4:
      return make_float(probe, 120 + choice % 40, choice / 64 % 24);
   case 5:
      return make_float(probe, 124 + choice % 6, MAN_BITS);
   default:
      return probe_random(probe);
   }
}

static float
as_float(uint32_t bits)
{
   float value;

   memcpy(&value, &bits, sizeof(value));
   return value;
}

static uint32_t
as_bits(float value)
{
   uint32_t bits;

   memcpy(&bits, &value, sizeof(bits));
   return bits;
}

/* Sums that are all but ties, which erratum F3 rounds the wrong way, and sums that cancel. */
static void
near_tie(struct probe *probe, uint32_t *operands)
{
   uint32_t r = probe_random(probe), scale = r >> 8 & 1 ? 127 : 20 + (r >> 9) % 200;

   operands[0] = make_float(probe, scale, 12) | 1u << 11;
   operands[1] = make_float(probe, 127, 12) | 1u << 11;

   switch (r % 4) {
   case 0:
      operands[2] = make_float(probe, scale > 60 ? scale - 20 - (r >> 20) % 40 : 0, MAN_BITS);
      break;
   case 1:
      /* (1 + x)(1 - x + x^2) is 1 + x^3: half of c's last place, and a little more. */
      operands[0] = (r & SIGN) | scale << MAN_BITS | 1u << 12;
      operands[1] = as_bits(1 - 0x1p-11f + 0x1p-22f);
      operands[2] = make_float(probe, scale + 24, MAN_BITS);
      break;
   case 2:
      operands[0] = make_float(probe, 0, MAN_BITS) >> (r >> 20) % 12;
      operands[1] = make_float(probe, 250, (r >> 24) % 24);
      operands[2] = make_float(probe, 70 + (r >> 12) % 30, MAN_BITS);
      break;
   default:
      operands[2] = as_bits(as_float(operands[0]) * as_float(operands[1])) ^ (r & (SIGN | 4));
   }
}

static void
begin(struct probe *probe, bool ties)
{
   probe_begin(probe, THREADS);
   for (unsigned i = 0; i < THREADS; i++) {
      for (unsigned j = 0; j < PROBE_INPUTS; j++)
         probe->inputs[i][j] = any_operand(probe);
      if (ties)
         near_tie(probe, probe->inputs[i]);
   }
}

static void
output_ops(struct probe *probe, enum mygpu_opcode first, enum mygpu_opcode last,
           enum mygpu_isa_rounding rounding)
{
   for (enum mygpu_opcode op = first; op <= last; op++) {
      int32_t imm = (int32_t)probe_random(probe) >> 20;

      EMIT_OP(&probe->program, op, .rd = REG_RESULT, .rs = {REG_A, REG_B, REG_C},
              .rounding = rounding, .imm = mygpu_isa_imm_fits(op, imm) ? imm : imm & 31);
      probe_output(probe, mygpu_opcode_infos[op].rd, REG_RESULT);
   }
}

void
probe_arithmetic(struct probe *probe)
{
   begin(probe, false);
   output_ops(probe, MYGPU_OP_ADDI, MYGPU_OP_CZERO_NEZ, 0);
   probe_run(probe);
   probe_save(probe, "integer");

   begin(probe, false);
   output_ops(probe, MYGPU_OP_FMADD, MYGPU_OP_FMV_W_X, MYGPU_ISA_ROUND_NEAREST_EVEN);
   output_ops(probe, MYGPU_OP_FCVT_W_S, MYGPU_OP_FCVT_WU_S, MYGPU_ISA_ROUND_TO_ZERO);
   probe_run(probe);
   probe_save(probe, "float");

   begin(probe, true);
   output_ops(probe, MYGPU_OP_FMADD, MYGPU_OP_FNMADD, MYGPU_ISA_ROUND_NEAREST_EVEN);
   probe_run(probe);
   probe_save(probe, "float-ties");

   begin(probe, false);
   for (unsigned mode = MYGPU_ISA_ROUND_TO_ZERO; mode <= MYGPU_ISA_ROUND_NEAREST_AWAY; mode++) {
      output_ops(probe, MYGPU_OP_FNMADD, MYGPU_OP_FSQRT, mode);
      output_ops(probe, MYGPU_OP_FCVT_W_S, MYGPU_OP_FCVT_S_WU, mode);
   }
   probe_run(probe);
   probe_save(probe, "float-rounding");
}
