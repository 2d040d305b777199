/* SPDX-License-Identifier: MIT */

/* Decodes instructions, and forgets them when their words change. */

#include "sim_code.h"

#include <string.h>

#include "sim_fpu.h"
#include "sim_pages.h"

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

/* July's has October's encoding and other operands, and is left out. */
static bool
decodes_tex(const struct sim_config *config, int32_t imm)
{
   return config->has_tex &&
          config->revision ==
             (imm & MYGPU_ISA_TEX_OCTOBER ? MYGPU_REVISION_OCTOBER : MYGPU_REVISION_JUNE);
}

bool
sim_code_decode(struct sim_warp *warp, struct sim_code_page *page, struct sim_insn *insn)
{
   uint32_t index = insn - page->insns;
   struct mygpu_insn decoded;

   cover(warp->dev, page, index);
   insn->pc = sim_code_pc(page, insn);
   if (!mygpu_isa_decode(page->words[index], &decoded))
      return sim_warp_fault(warp, insn, "unknown instruction");
   if (decoded.op == MYGPU_OP_TEX && !decodes_tex(&warp->dev->config, decoded.imm))
      return sim_warp_fault(warp, insn, "this device has no such tex instruction");

   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[decoded.op];
   bool discarded = info->rd != MYGPU_ISA_FILE_F && decoded.rd == 0;

   insn->op = decoded.op;
   insn->run = warp->dev->handlers->lookup(decoded.op);
   insn->rd = register_offset(info->rd, discarded ? SIM_SINK_REGISTER : decoded.rd);
   for (unsigned i = 0; i < ARRAY_SIZE(insn->rs); i++)
      insn->rs[i] = register_offset(info->rs[i], decoded.rs[i]);
   insn->imm = resolve_imm(&decoded, insn->pc);
   if (info->format == MYGPU_ISA_FORMAT_RM && !warp->dev->config.errata.fpu)
      insn->imm |= SIM_FPU_REPAIRED;
   return true;
}

static void
reset(struct sim_code_page *page)
{
   memset(&page->insns[page->first], 0, (page->end - page->first) * sizeof(page->insns[0]));
   page->first = page->end = 0;
}

static bool
add_page(struct sim_code *code)
{
   struct sim_code_page *page =
      code->count < SIM_CODE_PAGES ? sim_pages_reserve(sizeof(*page)) : NULL;

   if (page)
      code->pages[code->count++] = page;
   return page;
}

/* A random victim, unlike the oldest, does not fail on a cycle that is just too long. */
static unsigned
claim_page(struct sim_code *code, uint32_t address)
{
   code->random = code->random * 1664525 + 1013904223;
   unsigned i = add_page(code) ? code->count - 1 : (code->random >> 16) % code->count;

   code->addresses[i] = code->pages[i]->address = address;
   reset(code->pages[i]);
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

   if (i == code->count)
      i = claim_page(code, address);

   struct sim_code_page *page = code->pages[i];
   if (page->epoch != core->dev->code_epoch && !matches_memory(core->dev, page))
      reset(page);

   page->epoch = core->dev->code_epoch;
   return *sim_code_hint(code, address) = page;
}

/* There is always one page, so a core can run with no more memory. */
struct sim_code *
sim_code_create(void)
{
   struct sim_code *code = sim_pages_reserve(sizeof(*code));

   if (code && add_page(code))
      return code;
   sim_pages_free(code, sizeof(*code));
   return NULL;
}

void
sim_code_destroy(struct sim_code *code)
{
   for (unsigned i = 0; code && i < code->count; i++)
      sim_pages_free(code->pages[i], sizeof(*code->pages[i]));
   sim_pages_free(code, sizeof(*code));
}
