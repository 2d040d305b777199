/* SPDX-License-Identifier: MIT */

/* A core's cache of decoded instructions. Each is decoded when it first runs. */

#pragma once

#include "sim_warp.h"

/* Pages are counted from the launch's start PC, so that most kernels have one to themselves. */
#define SIM_CODE_PAGE_SIZE  8192u
#define SIM_CODE_PAGE_INSNS (SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE)
#define SIM_CODE_PAGES      96u

struct sim_code_page {
   /* The last is no instruction: it jumps to the next page. */
   alignas(64) struct sim_insn insns[SIM_CODE_PAGE_INSNS + 1];
   uint32_t address;
   /* The device's code_epoch when words[] last matched memory. */
   uint64_t epoch;
   /* Every decoded instruction is in this range, for which words[] holds what memory did. */
   uint32_t first, end;
   /* How often its translations have found a load to be unlike what was seen before. */
   unsigned wrong_guesses;
   uint32_t words[SIM_CODE_PAGE_INSNS];
};

struct sim_code {
   /* Of the pages in use, which come first. */
   unsigned count;
   uint32_t addresses[SIM_CODE_PAGES];
   uint32_t random;
   struct sim_code_page *last;
   struct sim_code_page pages[SIM_CODE_PAGES];
};

struct sim_code_page *sim_code_find_page(struct sim_core *core, uint32_t address);

/* Valid until the next call. */
static inline struct sim_code_page *
sim_code_page(struct sim_core *core, uint32_t pc)
{
   uint32_t origin = sim_dcr(core->dev, MYGPU_DCR_START_PC) & -MYGPU_ISA_INSN_SIZE;
   uint32_t address = pc - (pc - origin) % SIM_CODE_PAGE_SIZE;
   struct sim_code_page *last = core->code->last;

   if (last && last->address == address && last->epoch == core->dev->code_epoch)
      return last;
   return sim_code_find_page(core, address);
}

static inline struct sim_insn *
sim_code_insn(struct sim_code_page *page, uint32_t pc)
{
   return &page->insns[(pc - page->address) % SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE];
}
