/* SPDX-License-Identifier: MIT */

/* Shuffles. */

#include "exec.h"

/* Where each lane reads: its own value, if the other lane is out of range or inactive. */
static ALWAYS_INLINE vec
source_lanes(const struct sim_warp *warp, bool masked, enum mygpu_opcode op, vec control, vec own)
{
   uint32_t field = warp->lanes - 1;
   vec offset = control & field, segment = control >> SIM_SHUFFLE_SEGMENT_SHIFT & field;
   vec first = own & segment,
       last = first | (control >> SIM_SHUFFLE_CLAMP_SHIFT & field & ~segment);
   vec other;

   if (op == MYGPU_OP_SHFL_UP)
      other = own - offset;
   else if (op == MYGPU_OP_SHFL_DOWN)
      other = own + offset;
   else if (op == MYGPU_OP_SHFL_BFLY)
      other = own ^ offset;
   else
      other = first | (offset & ~segment);

   vec invalid =
      (vec)(op == MYGPU_OP_SHFL_UP ? (ivec)other < (ivec)first : (ivec)other > (ivec)last);
   if (masked)
      invalid |= (vec)((vec_splat(warp->mask) >> (other % SIM_LANES) & 1) == 0);
   return vec_select(invalid, own, other);
}

static ALWAYS_INLINE vec
read_lanes(const vec *x, vec lanes)
{
   vec result = vec_permute(x[0], lanes);

#pragma GCC unroll 8
   for (int g = 1; g < (int)GROUPS; g++)
      result =
         vec_select((vec)((ivec)lanes >= g * (int)VEC_LANES), vec_permute(x[g], lanes), result);
   return result;
}

/* Whether all active lanes read one and the same active lane. */
static ALWAYS_INLINE bool
is_broadcast(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t *lane)
{
   uint32_t control = leader_source(warp, insn, masked, 1), field = warp->lanes - 1;

   *lane = control & field;
   return !(control >> SIM_SHUFFLE_SEGMENT_SHIFT & field) &&
          *lane <= (control >> SIM_SHUFFLE_CLAMP_SHIFT & field) && warp->mask >> *lane & 1 &&
          source_is_uniform(warp, insn, masked, 1);
}

/* The usual butterfly: one distance, and no limit. */
static ALWAYS_INLINE bool
is_plain_butterfly(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t *distance)
{
   uint32_t control = leader_source(warp, insn, masked, 1), field = warp->lanes - 1;

   *distance = control & field;
   return control == MYGPU_ISA_SHFL_CONTROL(*distance, field, 0) &&
          source_is_uniform(warp, insn, masked, 1);
}

static ALWAYS_INLINE bool
run_plain_butterfly(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t distance)
{
   const vec *x = source(warp, insn, 0);
   vec lanes = VEC_LANE_INDICES ^ distance, result[GROUPS];

   foreach_group(g) {
      unsigned other = g ^ distance / VEC_LANES;

      result[g] = vec_permute(x[other], lanes);
      if (masked)
         result[g] = vec_select(vec_permute(group_mask(warp, true, other), lanes), result[g], x[g]);
   }
   return finish(warp, insn, masked, result);
}

static ALWAYS_INLINE bool
run_shuffle(struct sim_warp *warp, struct sim_insn *insn, bool masked, enum mygpu_opcode op)
{
   const vec *x = source(warp, insn, 0), *control = source(warp, insn, 1);
   vec result[GROUPS];
   uint32_t lane;

   if (op == MYGPU_OP_SHFL_IDX && is_broadcast(warp, insn, masked, &lane)) {
      insn->seen |= SIM_SEEN_UNIFORM;
      return finish_uniform(warp, insn, masked, sim_register(warp, insn->rs[0])[lane]);
   }

   uint32_t limits = leader_source(warp, insn, masked, 1) & sim_shuffle_limits(warp->lanes);
   insn->seen |= limits == sim_shuffle_unlimited(warp->lanes) ? SIM_SEEN_OTHER : SIM_SEEN_UNUSUAL;
   if (op == MYGPU_OP_SHFL_BFLY && is_plain_butterfly(warp, insn, masked, &lane))
      return run_plain_butterfly(warp, insn, masked, lane);

   foreach_group(g)
      result[g] = read_lanes(x, source_lanes(warp, masked, op, control[g], group_lanes(g)));
   return finish(warp, insn, masked, result);
}

DEFINE_HANDLER(up, run_shuffle, MYGPU_OP_SHFL_UP)
DEFINE_HANDLER(down, run_shuffle, MYGPU_OP_SHFL_DOWN)
DEFINE_HANDLER(butterfly, run_shuffle, MYGPU_OP_SHFL_BFLY)
DEFINE_HANDLER(index, run_shuffle, MYGPU_OP_SHFL_IDX)

const exec_table EXEC_SYMBOL(exec_shuffle) = {
   [MYGPU_OP_SHFL_UP] = up_handler,
   [MYGPU_OP_SHFL_DOWN] = down_handler,
   [MYGPU_OP_SHFL_BFLY] = butterfly_handler,
   [MYGPU_OP_SHFL_IDX] = index_handler,
};
