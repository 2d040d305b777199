/* SPDX-License-Identifier: MIT */

/* A core's cache of decoded instructions. Each is decoded when it first runs. */

#pragma once

#include "sim_warp.h"

#define SIM_CODE_PAGE_SIZE  4096u
#define SIM_CODE_PAGE_INSNS (SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE)
#define SIM_CODE_PAGES      256u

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
   struct sim_code_page pages[SIM_CODE_PAGES];
};

void sim_code_refresh(const struct sim_device *dev, struct sim_code_page *page, uint32_t address);

/* Valid until the next call. */
static inline struct sim_code_page *
sim_code_page(struct sim_core *core, uint32_t pc)
{
   uint32_t number = pc / SIM_CODE_PAGE_SIZE, address = number * SIM_CODE_PAGE_SIZE;
   struct sim_code_page *page = &core->code->pages[(number + number / 251) % SIM_CODE_PAGES];

   if (page->address != address || page->epoch != core->dev->code_epoch)
      sim_code_refresh(core->dev, page, address);
   return page;
}

static inline struct sim_insn *
sim_code_insn(struct sim_code_page *page, uint32_t pc)
{
   return &page->insns[pc % SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE];
}
