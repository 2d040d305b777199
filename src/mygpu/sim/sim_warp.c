/* SPDX-License-Identifier: MIT */

/* What a warp does rarely: faults and CSRs. */

#include "sim_warp.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool
sim_warp_fault(struct sim_warp *warp, const struct sim_insn *insn, const char *format, ...)
{
   char problem[256], text[MYGPU_ISA_TEXT_SIZE];
   uint32_t word;
   va_list args;

   va_start(args, format);
   vsnprintf(problem, sizeof(problem), format, args);
   va_end(args);

   memcpy(&word, warp->memory + insn->pc, sizeof(word));
   mygpu_isa_disassemble(word, insn->pc, text);
   sim_fault(warp->dev, "%s\n   pc 0x%08x (start + 0x%x): %s\n   core %u, warp %u, lanes 0x%x",
             problem, insn->pc, insn->pc - sim_dcr(warp->dev, MYGPU_DCR_START_PC), text,
             warp->core->index, warp->index, warp->mask);
   warp->state = SIM_WARP_FAULTED;
   return false;
}

bool
sim_warp_check_access(struct sim_warp *warp, const struct sim_insn *insn, enum sim_access access,
                      uint32_t address, unsigned size)
{
   static const char *const names[] = {
      [SIM_ACCESS_LOAD] = "load",
      [SIM_ACCESS_TEX] = "texel",
      [SIM_ACCESS_FETCH] = "code",
      [SIM_ACCESS_STORE] = "store",
   };
   const char *problem = NULL;

   if (access != SIM_ACCESS_FETCH && size && address & (size - 1))
      problem = "is misaligned";
   else if (address - MYGPU_MEM_LOCAL >= SIM_LOCAL_MEM_SIZE)
      problem = sim_strict_access(warp->strict, access, warp->core->index, address, size);

   if (problem)
      sim_warp_fault(warp, insn, "the %s at 0x%08x %s", names[access], address, problem);
   return !problem;
}

static uint32_t
local_memory_address(const struct sim_warp *warp)
{
   uint32_t size = ALIGN_POT(sim_dcr(warp->dev, MYGPU_DCR_LOCAL_MEM_SIZE), MYGPU_LINE_SIZE);

   return MYGPU_MEM_LOCAL +
          (size ? warp->core->block_slot % (SIM_LOCAL_MEM_SIZE / size) * size : 0);
}

bool
sim_warp_read_csr(const struct sim_warp *warp, uint32_t csr, uint32_t *value, uint32_t *step)
{
   const struct sim_device *dev = warp->dev;

   *step = csr == MYGPU_CSR_LANE || csr == MYGPU_CSR_HART;
   switch (csr) {
   case MYGPU_CSR_LANE:
      *value = 0;
      break;
   case MYGPU_CSR_HART:
      *value = (warp->core->index * dev->config.warps + warp->index) * warp->lanes;
      break;
   case MYGPU_CSR_ARGUMENT:
      *value = sim_dcr(dev, MYGPU_DCR_ARGUMENT);
      break;
   case MYGPU_CSR_KERNEL_ENTRY:
      *value = sim_dcr(dev, MYGPU_DCR_KERNEL_ENTRY);
      break;
   case MYGPU_CSR_CYCLES:
      *value = warp->core->next_poll - warp->budget;
      break;
   case MYGPU_CSR_WARP:
      *value = warp->index;
      break;
   case MYGPU_CSR_CORE:
      *value = warp->core->index;
      break;
   case MYGPU_CSR_ACTIVE_LANES:
      *value = warp->mask;
      break;
   case MYGPU_CSR_BLOCK_SLOT:
      *value = warp->core->block_slot;
      break;
   case MYGPU_CSR_WARP_RANK:
      *value = warp->rank;
      break;
   case MYGPU_CSR_BLOCK_WARPS:
      *value = dev->grid.block_warps;
      break;
   case MYGPU_CSR_BLOCK_ID_X ... MYGPU_CSR_BLOCK_ID_Z:
      *value = warp->block_id[csr - MYGPU_CSR_BLOCK_ID_X];
      break;
   case MYGPU_CSR_BLOCK_SIZE_X ... MYGPU_CSR_GRID_SIZE_Z:
      *value = sim_dcr(dev, MYGPU_DCR_BLOCK_SIZE_X + (csr - MYGPU_CSR_BLOCK_SIZE_X));
      break;
   case MYGPU_CSR_LOCAL_MEM:
      *value = local_memory_address(warp);
      break;
   case MYGPU_CSR_LANES:
      *value = warp->lanes;
      break;
   case MYGPU_CSR_WARPS:
      *value = dev->config.warps;
      break;
   case MYGPU_CSR_CORES:
      *value = dev->config.cores;
      break;
   default:
      return false;
   }
   return true;
}

void
sim_warp_read_thread_ids(const struct sim_warp *warp, unsigned axis, uint32_t values[SIM_LANES])
{
   uint32_t width = sim_dcr(warp->dev, MYGPU_DCR_BLOCK_SIZE_X);
   uint32_t height = sim_dcr(warp->dev, MYGPU_DCR_BLOCK_SIZE_Y);

   for (unsigned lane = 0; lane < warp->lanes; lane++) {
      uint32_t thread = warp->rank * warp->lanes + lane;
      uint32_t id[3] = {thread % width, thread / width % height, thread / width / height};

      values[lane] = id[axis];
   }
}
