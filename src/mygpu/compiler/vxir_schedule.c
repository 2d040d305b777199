/* SPDX-License-Identifier: MIT */

/*
 * Orders instructions so that a warp seldom waits for a result. This runs after allocation, so it
 * can cause no spill, and on windows of a block, so its time is linear.
 */

#include "util/bitscan.h"

#include "vxir.h"

#define WINDOW 64
/* How often a warp fetches an instruction. */
#define ISSUE_CYCLES 8

struct node {
   struct vxir_instr *instr;
   /* The nodes that must come first, and those of them whose result this one waits for. */
   uint64_t after, waits_for;
   /* The longest path from here to the window's end. */
   unsigned path;
};

struct scheduler {
   struct node nodes[WINDOW];
   unsigned count;
   /* In cycles. */
   unsigned now;
   unsigned ready_at[VXIR_REGISTERS];
   unsigned flags_ready_at;
};

/* Cycles from one instruction to the next that depends on it, as measured on the RTL. */
static unsigned
latency(const struct vxir_instr *instr)
{
   if (instr->op == MYGPU_OP_TEX || (instr->op >= MYGPU_OP_DIV && instr->op <= MYGPU_OP_REMU))
      return 40;
   if (instr->op == MYGPU_OP_FDIV || instr->op == MYGPU_OP_FSQRT)
      return 24;
   if (mygpu_opcode_infos[instr->op].format == MYGPU_ISA_FORMAT_LOAD)
      return 19;
   if (instr->op >= MYGPU_OP_FMADD && instr->op <= MYGPU_OP_FMUL)
      return 16;
   if (instr->op >= MYGPU_OP_FCVT_W_S && instr->op <= MYGPU_OP_FCVT_S_WU)
      return 13;
   if ((instr->op >= MYGPU_OP_FSGNJ && instr->op <= MYGPU_OP_FMV_W_X) ||
       (instr->op >= MYGPU_OP_MUL && instr->op <= MYGPU_OP_MULHU))
      return 11;
   return ISSUE_CYCLES;
}

/* A warp runs these one at a time, as each waits for the last to write the exception flags. */
static bool
writes_flags(const struct vxir_instr *instr)
{
   return (instr->op >= MYGPU_OP_FMADD && instr->op <= MYGPU_OP_FSQRT) ||
          (instr->op >= MYGPU_OP_FMIN && instr->op <= MYGPU_OP_FCVT_S_WU);
}

static bool
may_alias(const struct vxir_instr *a, const struct vxir_instr *b)
{
   if (a->mobility != VXIR_STORE && b->mobility != VXIR_STORE)
      return false;
   return a->src[0] != VXIR_SCRATCH || b->src[0] != VXIR_SCRATCH || a->imm == b->imm;
}

static void
find_dependencies(struct scheduler *s)
{
   uint64_t writer[VXIR_REGISTERS] = {0}, readers[VXIR_REGISTERS] = {0}, accesses = 0;

   for (unsigned i = 0; i < s->count; i++) {
      struct node *node = &s->nodes[i];
      const struct vxir_instr *instr = node->instr;

      for (unsigned src = 0; src < VXIR_MAX_SRCS; src++)
         node->waits_for |= writer[instr->src[src]];

      if (instr->dst) {
         node->after = writer[instr->dst] | readers[instr->dst];
         writer[instr->dst] = BITFIELD64_BIT(i);
         readers[instr->dst] = 0;
      }
      for (unsigned src = 0; src < VXIR_MAX_SRCS; src++)
         readers[instr->src[src]] |= BITFIELD64_BIT(i);
      node->after |= node->waits_for;

      if (instr->mobility >= VXIR_LOAD) {
         u_foreach_bit64(other, accesses) {
            if (may_alias(instr, s->nodes[other].instr))
               node->after |= BITFIELD64_BIT(other);
         }
         accesses |= BITFIELD64_BIT(i);
      }
   }
}

static void
find_paths(struct scheduler *s)
{
   for (unsigned i = s->count; i-- > 0;) {
      const struct node *node = &s->nodes[i];

      u_foreach_bit64(before, node->after) {
         struct node *other = &s->nodes[before];
         unsigned gap =
            node->waits_for & BITFIELD64_BIT(before) ? latency(other->instr) : ISSUE_CYCLES;

         other->path = MAX2(other->path, node->path + gap);
      }
   }
}

static unsigned
start_time(const struct scheduler *s, const struct vxir_instr *instr)
{
   unsigned time = MAX2(s->now, s->ready_at[instr->dst]);

   if (writes_flags(instr))
      time = MAX2(time, s->flags_ready_at);
   for (unsigned src = 0; src < VXIR_MAX_SRCS; src++)
      time = MAX2(time, s->ready_at[instr->src[src]]);
   return time;
}

/* Float work goes first, so that the rest is left to fill the gaps between it. */
static bool
is_more_urgent(const struct node *a, const struct node *b)
{
   if (writes_flags(a->instr) != writes_flags(b->instr))
      return writes_flags(a->instr);
   return a->path > b->path;
}

/* The most urgent of those that can start soonest. */
static unsigned
choose_node(const struct scheduler *s, uint64_t remaining)
{
   unsigned best = 0, best_time = UINT_MAX;

   u_foreach_bit64(i, remaining) {
      if (s->nodes[i].after & remaining)
         continue;

      unsigned time = start_time(s, s->nodes[i].instr);
      if (time < best_time ||
          (time == best_time && is_more_urgent(&s->nodes[i], &s->nodes[best]))) {
         best = i;
         best_time = time;
      }
   }
   return best;
}

static void
schedule_window(struct scheduler *s, struct list_head *before)
{
   uint64_t remaining = BITFIELD64_MASK(s->count);

   if (!remaining)
      return;

   find_dependencies(s);
   find_paths(s);

   while (remaining) {
      unsigned i = choose_node(s, remaining);
      struct vxir_instr *instr = s->nodes[i].instr;
      unsigned time = start_time(s, instr);

      if (instr->dst)
         s->ready_at[instr->dst] = time + latency(instr);
      if (writes_flags(instr))
         s->flags_ready_at = time + latency(instr);
      s->now = time + ISSUE_CYCLES;

      list_del(&instr->link);
      list_addtail(&instr->link, before);
      remaining &= ~BITFIELD64_BIT(i);
   }
   s->count = 0;
}

void
vxir_schedule(struct vxir_program *program)
{
   struct scheduler s = {0};

   vxir_foreach_block(program, block) {
      vxir_foreach_instr(block, instr) {
         bool stays = instr->mobility == VXIR_CONTROL || vxir_is_linkage(instr);

         if (s.count == WINDOW || stays)
            schedule_window(&s, &instr->link);
         if (!stays)
            s.nodes[s.count++] = (struct node){.instr = instr, .path = latency(instr)};
      }
      schedule_window(&s, &block->instrs);
   }
}
