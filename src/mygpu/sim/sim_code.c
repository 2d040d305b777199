/* SPDX-License-Identifier: MIT */

/* Decodes instructions, and forgets them when their words change. */

#include "sim_code.h"

#include <string.h>

static uint16_t
register_offset(enum mygpu_isa_file file, unsigned index)
{
   if (file == MYGPU_ISA_FILE_F)
      index += SIM_FIRST_FLOAT_REGISTER;
   return index * SIM_REGISTER_SIZE;
}

static uint32_t
resolve_imm(const struct mygpu_insn *insn, uint32_t pc)
{
   switch (mygpu_opcode_infos[insn->op].format) {
   case MYGPU_ISA_FORMAT_RM:
      /* Nothing can change the dynamic mode from its reset value. */
      return insn->rounding == MYGPU_ISA_ROUND_DYNAMIC ? MYGPU_ISA_ROUND_NEAREST_EVEN
                                                       : insn->rounding;
   case MYGPU_ISA_FORMAT_B:
   case MYGPU_ISA_FORMAT_J:
      return pc + insn->imm;
   default:
      return insn->imm + (insn->op == MYGPU_OP_AUIPC ? pc : 0);
   }
}

/* Widens the range whose words are remembered. */
static void
cover(const struct sim_device *dev, struct sim_code_page *page, uint32_t index)
{
   const uint32_t *words = (const uint32_t *)(dev->memory + page->address);

   if (page->first == page->end)
      page->first = page->end = index;
   while (page->first > index) {
      page->first--;
      page->words[page->first] = words[page->first];
   }
   for (; page->end <= index; page->end++)
      page->words[page->end] = words[page->end];
}

static bool
decode_and_run(struct sim_warp *warp, struct sim_insn *insn)
{
   struct sim_code_page *page = sim_code_page(warp->core, insn->pc);
   uint32_t index = insn - page->insns;
   struct mygpu_insn decoded;

   cover(warp->dev, page, index);
   if (!mygpu_isa_decode(page->words[index], &decoded))
      return sim_warp_fault(warp, insn, "unknown instruction");

   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[decoded.op];
   bool discarded = info->rd != MYGPU_ISA_FILE_F && decoded.rd == 0;

   insn->op = decoded.op;
   insn->run = warp->dev->handlers->lookup(decoded.op);
   insn->rd = register_offset(info->rd, discarded ? SIM_SINK_REGISTER : decoded.rd);
   for (unsigned i = 0; i < ARRAY_SIZE(insn->rs); i++)
      insn->rs[i] = register_offset(info->rs[i], decoded.rs[i]);
   insn->imm = resolve_imm(&decoded, insn->pc);
   return insn->run(warp, insn);
}

static bool
leave_page(struct sim_warp *warp, struct sim_insn *insn)
{
   warp->pc = insn->pc;
   /* This is no instruction, but it will be counted as one. */
   warp->budget++;
   return false;
}

static void
reset(struct sim_code_page *page, uint32_t first, uint32_t end)
{
   for (uint32_t i = first; i < end; i++) {
      page->insns[i] = (struct sim_insn){
         .run = i < SIM_CODE_PAGE_INSNS ? decode_and_run : leave_page,
         .pc = page->address + i * MYGPU_ISA_INSN_SIZE,
         .op = MYGPU_OP_COUNT,
      };
   }
   page->first = page->end = 0;
}

/* A random victim, unlike the oldest, does not fail on a cycle that is just too long. */
static unsigned
claim_page(struct sim_code *code, uint32_t address)
{
   code->random = code->random * 1664525 + 1013904223;
   unsigned i =
      code->count < SIM_CODE_PAGES ? code->count++ : (code->random >> 16) % SIM_CODE_PAGES;

   code->addresses[i] = code->pages[i].address = address;
   reset(&code->pages[i], 0, ARRAY_SIZE(code->pages[i].insns));
   return i;
}

static bool
matches_memory(const struct sim_device *dev, const struct sim_code_page *page)
{
   const uint32_t *words = (const uint32_t *)(dev->memory + page->address);

   return !memcmp(&page->words[page->first], &words[page->first],
                  (page->end - page->first) * sizeof(*words));
}

struct sim_code_page *
sim_code_find_page(struct sim_core *core, uint32_t address)
{
   struct sim_code *code = core->code;
   unsigned i = 0;

   while (i < code->count && code->addresses[i] != address)
      i++;

   struct sim_code_page *page = &code->pages[i < code->count ? i : claim_page(code, address)];
   if (page->epoch != core->dev->code_epoch && !matches_memory(core->dev, page))
      reset(page, page->first, page->end);

   page->epoch = core->dev->code_epoch;
   code->last = page;
   return page;
}
