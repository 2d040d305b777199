/* SPDX-License-Identifier: MIT */

/* Instructions that look across lanes, and memory access, under random masks. */

#include "probe.h"

#define THREADS 512
#define X       MYGPU_ISA_FILE_X

/* Leaves some lanes of most warps active. REG_D has the mask. */
static struct program *
begin(struct probe *probe)
{
   struct program *p = probe_begin(probe, THREADS);
   unsigned lanes = probe->dev->lanes;

   for (unsigned first = 0; first < THREADS; first += lanes) {
      uint32_t r = probe_random(probe), shared = probe_random(probe);
      uint32_t mask = r & 3 ? probe_random(probe) | 1u << (r >> 8) % lanes : UINT32_MAX;

      /* Shuffles mostly have one control word and no limits. */
      if (r & 8)
         shared = MYGPU_ISA_SHFL_CONTROL(shared % (r & 16 ? 4 : lanes), lanes - 1, 0);

      for (unsigned i = first; i < first + lanes; i++) {
         probe->inputs[i][0] = probe_random(probe);
         probe->inputs[i][1] = r & (4 | 8) ? shared : probe_random(probe);
         probe->inputs[i][2] = probe_random(probe);
         probe->inputs[i][3] = mask;
      }
   }
   EMIT(p, TMC, .rs = {REG_D});
   return p;
}

static void
votes_and_shuffles(struct probe *probe)
{
   struct program *p = begin(probe);

   for (enum mygpu_opcode op = MYGPU_OP_VOTE_ALL; op <= MYGPU_OP_SHFL_IDX; op++) {
      EMIT_OP(p, op, .rd = REG_RESULT, .rs = {op < MYGPU_OP_SHFL_UP ? REG_B : REG_A, REG_B});
      probe_output(probe, X, REG_RESULT);
   }
   probe_run(probe);
   probe_save(probe, "shuffles");
}

/* Folds the mask, which also shows the order of a split's sides, into every lane's result. */
static void
note_mask(struct probe *probe)
{
   struct program *p = &probe->program;

   EMIT(p, CSRR, .rd = REG_TEMP, .imm = MYGPU_CSR_ACTIVE_LANES);
   EMIT(p, ADD, .rd = REG_RESULT, .rs = {REG_RESULT, REG_TEMP});
   EMIT(p, SW, .rs = {REG_B, REG_TEMP});
   probe_output(probe, X, REG_RESULT);
}

static void
splits(struct probe *probe)
{
   const int tokens = REG_TEMP + 1, depth = 3;
   struct program *p = begin(probe);

   /* A word for each warp. */
   EMIT(p, ANDI, .rd = REG_B, .rs = {REG_OUTPUT}, .imm = -4 * (int)probe->dev->lanes);
   EMIT(p, ADDI, .rd = REG_RESULT);
   probe->outputs++;

   for (int i = 0; i < depth; i++) {
      EMIT(p, SRLI, .rd = REG_TEMP, .rs = {REG_A}, .imm = 8 + i);
      EMIT_OP(p, i % 2 ? MYGPU_OP_SPLIT_N : MYGPU_OP_SPLIT, .rd = tokens + i, .rs = {REG_TEMP});
      probe_output(probe, X, tokens + i);
      note_mask(probe);
   }
   for (int i = depth; i-- > 0;)
      EMIT(p, JOIN, .rs = {tokens + i});

   EMIT(p, PRED_N, .rs = {REG_C, REG_D});
   EMIT(p, CSRR, .rd = REG_TEMP, .imm = MYGPU_CSR_ACTIVE_LANES);
   probe_output(probe, X, REG_TEMP);
   probe_run(probe);
   probe_save(probe, "splits");
}

static void
loads(struct probe *probe)
{
   struct program *p = begin(probe);

   for (int index = REG_A; index <= REG_B; index++) {
      for (enum mygpu_opcode op = MYGPU_OP_LB; op <= MYGPU_OP_LHU; op++) {
         int size = op == MYGPU_OP_LW ? 4 : op == MYGPU_OP_LH || op == MYGPU_OP_LHU ? 2 : 1;

         EMIT(p, ANDI, .rd = REG_TEMP, .rs = {index}, .imm = 1024 - size);
         EMIT(p, LUI, .rd = REG_RESULT, .imm = PROBE_INPUT);
         EMIT(p, ADD, .rd = REG_TEMP, .rs = {REG_TEMP, REG_RESULT});
         EMIT_OP(p, op, .rd = REG_RESULT, .rs = {REG_TEMP}, .imm = 12);
         probe_output(probe, X, REG_RESULT);
      }
   }
   probe_run(probe);
   probe_save(probe, "loads");
}

void
probe_lanes(struct probe *probe)
{
   votes_and_shuffles(probe);
   splits(probe);
   loads(probe);
}
