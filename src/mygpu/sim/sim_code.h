/* SPDX-License-Identifier: MIT */

/* A core's cache of decoded instructions. Each is decoded when it first runs. */

#pragma once

#include "sim_warp.h"

/* Pages are counted from the launch's start PC, so that most kernels have one to themselves. */
#define SIM_CODE_PAGE_SIZE  65536u
#define SIM_CODE_PAGE_INSNS (SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE)
#define SIM_CODE_PAGES      256u
#define SIM_CODE_HINTS_LOG2 9u

/* It starts as zeros, and costs memory only for the instructions that have run. */
struct sim_code_page {
   uint32_t address;
   /* The device's code_epoch when words[] last matched memory. */
   uint64_t epoch;
   /* Every decoded instruction is in this range, for which words[] holds what memory did. */
   uint32_t first, end;
   /* The last is never decoded. */
   alignas(64) struct sim_insn insns[SIM_CODE_PAGE_INSNS + 1];
   uint32_t words[SIM_CODE_PAGE_INSNS];
};

struct sim_code {
   unsigned count;
   uint32_t random;
   struct sim_code_page *pages[SIM_CODE_PAGES];
   uint32_t addresses[SIM_CODE_PAGES];
   /* By a hash of the address: the page that was last found. */
   struct sim_code_page *hints[1u << SIM_CODE_HINTS_LOG2];
};

/* NULL if there is no memory. */
struct sim_code *sim_code_create(void);
void sim_code_destroy(struct sim_code *code);

struct sim_code_page *sim_code_find_page(struct sim_core *core, uint32_t address);

/* Stops the device and returns false if the word is no instruction. */
bool sim_code_decode(struct sim_warp *warp, struct sim_code_page *page, struct sim_insn *insn);

static inline struct sim_code_page **
sim_code_hint(struct sim_code *code, uint32_t address)
{
   return &code->hints[address * 0x9e3779b1u >> (32 - SIM_CODE_HINTS_LOG2)];
}

/* Valid until the next call. */
static inline struct sim_code_page *
sim_code_page(struct sim_core *core, uint32_t pc)
{
   uint32_t origin = sim_dcr(core->dev, MYGPU_DCR_START_PC) & -MYGPU_ISA_INSN_SIZE;
   uint32_t address = pc - (pc - origin) % SIM_CODE_PAGE_SIZE;
   struct sim_code_page *hint = *sim_code_hint(core->code, address);

   if (hint && hint->address == address && hint->epoch == core->dev->code_epoch)
      return hint;
   return sim_code_find_page(core, address);
}

static inline struct sim_insn *
sim_code_insn(struct sim_code_page *page, uint32_t pc)
{
   return &page->insns[(pc - page->address) % SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE];
}

static inline uint32_t
sim_code_pc(const struct sim_code_page *page, const struct sim_insn *insn)
{
   return page->address + (insn - page->insns) * MYGPU_ISA_INSN_SIZE;
}
