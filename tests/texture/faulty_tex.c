/* SPDX-License-Identifier: MIT */

/*
 * A backend that is the model but for its TEX, which lacks what TEST_FAULT names: filter, blending
 * or border. The self-test must notice.
 */

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/sim/mygpu_sim.h"
#include "util/macros.h"

static struct mygpu_backend model;

static struct {
   uint8_t *cpu;
   uint64_t bus_address, size;
} allocations[64], ring;
static unsigned allocation_count;

static int
alloc_host_memory(void *dev, uint64_t size, void **cpu, uint64_t *bus_address)
{
   int error = model.alloc_host_memory(dev, size, cpu, bus_address);

   if (!error && allocation_count < ARRAY_SIZE(allocations)) {
      allocations[allocation_count].cpu = *cpu;
      allocations[allocation_count++].bus_address = *bus_address;
   }
   return error;
}

static void
spoil(uint8_t dcr, uint8_t *value)
{
   const char *fault = getenv("TEST_FAULT");

   if (!fault)
      return;
   if (dcr == MYGPU_DCR_TEX_FILTER && !strcmp(fault, "filter"))
      value[0] &= ~MYGPU_TEX_FILTER_BILINEAR;
   if (dcr == MYGPU_DCR_TEX_FILTER && !strcmp(fault, "blending"))
      value[0] &= ~MYGPU_TEX_FILTER_BLEND_LEVELS;

   /* Each axis has 16 bits. Upstream's TEX repeated before it had a border. */
   for (unsigned at = 0; dcr == MYGPU_DCR_TEX_WRAP && at < 4; at += 2) {
      if (value[at] == MYGPU_TEX_WRAP_BORDER && !strcmp(fault, "border"))
         value[at] = MYGPU_TEX_WRAP_REPEAT;
   }
}

static void
spoil_writes(uint8_t *line)
{
   unsigned size;

   for (unsigned at = 0; at < MYGPU_LINE_SIZE && (size = mygpu_ring_command_size(line[at]));
        at += size) {
      uint8_t *arguments = line + at + MYGPU_RING_HEADER_SIZE;

      if (line[at] == MYGPU_RING_DCR_WRITE)
         spoil(arguments[0], arguments + sizeof(uint64_t));
   }
}

static int
write_register(void *dev, uint32_t offset, uint32_t value)
{
   for (unsigned i = 0; offset == MYGPU_REG_RING_BASE_LO && i < allocation_count; i++) {
      if ((uint32_t)allocations[i].bus_address == value)
         ring.cpu = allocations[i].cpu;
   }

   if (offset == MYGPU_REG_RING_SIZE_LOG2)
      ring.size = 1ull << value;

   for (unsigned at = 0; offset == MYGPU_REG_TAIL_HI && ring.cpu && at < ring.size;
        at += MYGPU_LINE_SIZE)
      spoil_writes(ring.cpu + at);

   return model.write_register(dev, offset, value);
}

PUBLIC int
vx_dev_init(struct mygpu_backend *table)
{
   void *library = dlopen("libmygpu_sim.so", RTLD_NOW);
   int (*init)(struct mygpu_backend *) = library ? dlsym(library, "vx_dev_init") : NULL;

   if (!init || init(&model))
      return -1;

   *table = model;
   table->alloc_host_memory = alloc_host_memory;
   table->write_register = write_register;
   return 0;
}
