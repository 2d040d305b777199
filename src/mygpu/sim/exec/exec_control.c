/* SPDX-License-Identifier: MIT */

/* Jumps, lane masks, barriers and votes. */

#include "exec.h"

static ALWAYS_INLINE bool
jump(struct sim_warp *warp, uint32_t target)
{
   warp->pc = target;
   return false;
}

static ALWAYS_INLINE bool
run_jal(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   if (insn->rd != SIM_SINK_OFFSET)
      write_uniform(warp, insn, masked, insn->pc + MYGPU_ISA_INSN_SIZE);
   return jump(warp, insn->imm);
}

static ALWAYS_INLINE bool
run_jalr(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   uint32_t target = (leader_source(warp, insn, masked, 0) + insn->imm) & ~1u;

   if (warp->strict && !source_is_uniform(warp, insn, masked, 0))
      return sim_warp_fault(warp, insn, "divergent branch: the active lanes' targets differ");

   write_uniform(warp, insn, masked, insn->pc + MYGPU_ISA_INSN_SIZE);
   return jump(warp, target);
}

/* Whether the active lanes disagree about a comparison. */
static ALWAYS_INLINE bool
diverges(struct sim_warp *warp, struct sim_insn *insn, bool masked, binary_op *compare,
         bool leader_result)
{
   const vec *a = source(warp, insn, 0), *b = source(warp, insn, 1);
   vec differences = {0};

   foreach_group(g)
      differences |= (compare(a[g], b[g]) ^ -(uint32_t)leader_result) & group_mask(warp, masked, g);
   return !vec_is_zero(differences);
}

static ALWAYS_INLINE bool
run_branch(struct sim_warp *warp, struct sim_insn *insn, bool masked, binary_op *compare,
           bool result, bool taken_if)
{
   if (warp->strict && unlikely(diverges(warp, insn, masked, compare, result)))
      return sim_warp_fault(warp, insn, "divergent branch: the active lanes disagree");

   warp->pc = insn->imm;
   return result != taken_if;
}

#define LEADER(type, index) ((type)leader_source(warp, insn, true, index))

/* Defines a branch and its opposite. */
#define DEFINE_BRANCHES(name, opposite, scalar, vector, relation)                                 \
   static ALWAYS_INLINE vec compare_##name(vec a, vec b)                                          \
   {                                                                                              \
      return (vec)((vector)a relation(vector) b);                                                 \
   }                                                                                              \
   DEFINE_HANDLER(name, run_branch, compare_##name, LEADER(scalar, 0) relation LEADER(scalar, 1), \
                  true)                                                                           \
   DEFINE_HANDLER(opposite, run_branch, compare_##name,                                           \
                  LEADER(scalar, 0) relation LEADER(scalar, 1), false)

DEFINE_BRANCHES(beq, bne, uint32_t, vec, ==)
DEFINE_BRANCHES(blt, bge, int32_t, ivec, <)
DEFINE_BRANCHES(bltu, bgeu, uint32_t, vec, <)

/* The active lanes in which bit 0 of rs1 is set, or else clear. */
static ALWAYS_INLINE uint32_t
true_lanes(struct sim_warp *warp, struct sim_insn *insn, bool negate)
{
   const vec *predicate = source(warp, insn, 0);
   uint32_t lanes = 0;

   foreach_group(g)
      lanes |= vec_signs(predicate[g] << 31) << g * VEC_LANES;
   return (negate ? ~lanes : lanes) & warp->mask;
}

static bool
end_warp(struct sim_warp *warp, struct sim_insn *insn)
{
   if (warp->strict && warp->split_depth)
      return sim_warp_fault(warp, insn, "the warp ends inside a divergent split");

   warp->state = SIM_WARP_ENDED;
   return jump(warp, insn->pc);
}

static ALWAYS_INLINE bool
continue_with_mask(struct sim_warp *warp, struct sim_insn *insn, uint32_t mask)
{
   if (unlikely(!mask))
      return end_warp(warp, insn);

   if (mask != warp->mask)
      set_mask(warp, mask);
   return true;
}

static ALWAYS_INLINE bool
run_tmc(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   return continue_with_mask(warp, insn,
                             leader_source(warp, insn, masked, 0) & sim_all_lanes(warp));
}

static ALWAYS_INLINE bool
run_pred(struct sim_warp *warp, struct sim_insn *insn, bool masked, bool negate)
{
   uint32_t mask = true_lanes(warp, insn, negate);

   if (!mask)
      mask = leader_source(warp, insn, masked, 1) & sim_all_lanes(warp);
   return continue_with_mask(warp, insn, mask);
}

static ALWAYS_INLINE bool
run_split(struct sim_warp *warp, struct sim_insn *insn, bool masked, bool negate)
{
   uint32_t taken = true_lanes(warp, insn, negate), others = warp->mask & ~taken;

   write_uniform(warp, insn, masked, warp->split_depth);
   if (!taken || !others)
      return true;
   if (unlikely(warp->split_depth == warp->lanes - 1))
      return sim_warp_fault(warp, insn, "the stack of divergent splits overflows");

   warp->splits[warp->split_depth++] = (struct sim_split){
      .mask = warp->mask,
      .pc = insn->pc + MYGPU_ISA_INSN_SIZE,
   };
   set_mask(warp, __builtin_popcount(taken) <= __builtin_popcount(others) ? taken : others);
   return true;
}

static ALWAYS_INLINE bool
run_join(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   uint32_t token = leader_source(warp, insn, masked, 0) & (warp->lanes - 1);

   if (token == warp->split_depth)
      return true;
   if (unlikely(token + 1 != warp->split_depth))
      return sim_warp_fault(warp, insn, "the token is not that of the innermost split");

   struct sim_split *split = &warp->splits[token];
   if (split->on_second_side) {
      warp->split_depth--;
      return continue_with_mask(warp, insn, split->mask);
   }

   /* The hardware remembers only the whole mask: the second side is whoever is not active now. */
   uint32_t second_side = split->mask & ~warp->mask;
   if (unlikely(!second_side))
      return sim_warp_fault(warp, insn, "the split's second side has no lanes");

   split->on_second_side = true;
   set_mask(warp, second_side);
   return jump(warp, split->pc);
}

static ALWAYS_INLINE bool
run_barrier(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   if (leader_source(warp, insn, masked, 1) != warp->dev->grid.block_warps)
      return sim_warp_fault(warp, insn, "the model only has barriers for a whole block");

   warp->state = SIM_WARP_AT_BARRIER;
   return jump(warp, insn->pc + MYGPU_ISA_INSN_SIZE);
}

/* Every instruction has ended before the next starts. */
static bool
wsync_handler(struct sim_warp *warp, struct sim_insn *insn)
{
   return true;
}

DEFINE_HANDLER(jal, run_jal)
DEFINE_HANDLER(jalr, run_jalr)
DEFINE_HANDLER(tmc, run_tmc)
DEFINE_HANDLER(pred, run_pred, false)
DEFINE_HANDLER(pred_n, run_pred, true)
DEFINE_HANDLER(split, run_split, false)
DEFINE_HANDLER(split_n, run_split, true)
DEFINE_HANDLER(join, run_join)
DEFINE_HANDLER(barrier, run_barrier)
DEFINE_HANDLER(all, finish_uniform, !true_lanes(warp, insn, true))
DEFINE_HANDLER(any, finish_uniform, true_lanes(warp, insn, false) != 0)
DEFINE_HANDLER(uni, finish_uniform, !true_lanes(warp, insn, false) || !true_lanes(warp, insn, true))
DEFINE_HANDLER(ballot, finish_uniform, true_lanes(warp, insn, false))

const exec_table EXEC_SYMBOL(exec_control) = {
   [MYGPU_OP_JAL] = jal_handler,         [MYGPU_OP_JALR] = jalr_handler,
   [MYGPU_OP_BEQ] = beq_handler,         [MYGPU_OP_BNE] = bne_handler,
   [MYGPU_OP_BLT] = blt_handler,         [MYGPU_OP_BGE] = bge_handler,
   [MYGPU_OP_BLTU] = bltu_handler,       [MYGPU_OP_BGEU] = bgeu_handler,
   [MYGPU_OP_TMC] = tmc_handler,         [MYGPU_OP_PRED] = pred_handler,
   [MYGPU_OP_PRED_N] = pred_n_handler,   [MYGPU_OP_SPLIT] = split_handler,
   [MYGPU_OP_SPLIT_N] = split_n_handler, [MYGPU_OP_JOIN] = join_handler,
   [MYGPU_OP_BAR] = barrier_handler,     [MYGPU_OP_WSYNC] = wsync_handler,
   [MYGPU_OP_VOTE_ALL] = all_handler,    [MYGPU_OP_VOTE_ANY] = any_handler,
   [MYGPU_OP_VOTE_UNI] = uni_handler,    [MYGPU_OP_VOTE_BALLOT] = ballot_handler,
};
