/* SPDX-License-Identifier: MIT */

/*
 * Orders instructions so that a warp seldom waits for a result. This runs after allocation, so it
 * can cause no spill, and on windows of a block, so its time is linear.
 */

#include "util/bitscan.h"

#include "vxir.h"

#define WINDOW 64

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
   /* In turns of the warp. */
   unsigned now;
   unsigned ready_at[VXIR_REGISTERS];
};

/* In turns of one warp, which come every five cycles or so. */
static unsigned
latency(const struct vxir_instr *instr)
{
   if (instr->op == MYGPU_OP_TEX)
      return 10;
   if (instr->op >= MYGPU_OP_DIV && instr->op <= MYGPU_OP_REMU)
      return 9;
   if (instr->op == MYGPU_OP_FDIV || instr->op == MYGPU_OP_FSQRT)
      return 7;
   if (mygpu_opcode_infos[instr->op].format == MYGPU_ISA_FORMAT_LOAD)
      return 5;
   if (mygpu_opcode_infos[instr->op].format == MYGPU_ISA_FORMAT_RM)
      return 4;
   if (instr->op >= MYGPU_OP_FSGNJ && instr->op <= MYGPU_OP_FMV_W_X)
      return 3;
   return 2;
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
         unsigned gap = node->waits_for & BITFIELD64_BIT(before) ? latency(other->instr) : 1;

         other->path = MAX2(other->path, node->path + gap);
      }
   }
}

static unsigned
start_time(const struct scheduler *s, const struct vxir_instr *instr)
{
   unsigned time = MAX2(s->now, s->ready_at[instr->dst]);

   for (unsigned src = 0; src < VXIR_MAX_SRCS; src++)
      time = MAX2(time, s->ready_at[instr->src[src]]);
   return time;
}

/* Of those that can start soonest, the one on the longest path. */
static unsigned
choose_node(const struct scheduler *s, uint64_t remaining)
{
   unsigned best = 0, best_time = UINT_MAX;

   u_foreach_bit64(i, remaining) {
      if (s->nodes[i].after & remaining)
         continue;

      unsigned time = start_time(s, s->nodes[i].instr);
      if (time < best_time || (time == best_time && s->nodes[i].path > s->nodes[best].path)) {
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
      s->now = time + 1;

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
         if (s.count == WINDOW || instr->mobility == VXIR_CONTROL)
            schedule_window(&s, &instr->link);
         if (instr->mobility != VXIR_CONTROL)
            s.nodes[s.count++] = (struct node){.instr = instr, .path = latency(instr)};
      }
      schedule_window(&s, &block->instrs);
   }
}
