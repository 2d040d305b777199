/* SPDX-License-Identifier: MIT */

/*
 * The model as a board whose DMA cannot reach the CPU's memory. Each allocation has two copies, and
 * only a push or a pull makes them agree.
 */

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "mygpu/sim/mygpu_sim.h"
#include "util/list.h"

struct allocation {
   struct list_head link;
   void *for_cpu, *for_device;
   uint64_t bus_address, size;
};

static struct mygpu_backend model;
static struct list_head allocations = {&allocations, &allocations};

static struct allocation *
find(uint64_t bus_address)
{
   list_for_each_entry(struct allocation, each, &allocations, link) {
      if (each->bus_address == bus_address)
         return each;
   }
   abort();
}

static int
alloc_host_memory(void *dev, uint64_t size, void **cpu, uint64_t *bus_address)
{
   struct allocation *added = calloc(1, sizeof(*added));

   *cpu = calloc(1, size);
   if (!added || !*cpu || model.alloc_host_memory(dev, size, &added->for_device, bus_address))
      abort();

   added->for_cpu = *cpu;
   added->bus_address = *bus_address;
   added->size = size;
   list_add(&added->link, &allocations);
   return 0;
}

static int
free_host_memory(void *dev, uint64_t bus_address)
{
   struct allocation *freed = find(bus_address);

   list_del(&freed->link);
   free(freed->for_cpu);
   free(freed);
   return model.free_host_memory(dev, bus_address);
}

static int
pull_host_memory(void *dev, uint64_t bus_address)
{
   const struct allocation *pulled = find(bus_address);

   memcpy(pulled->for_cpu, pulled->for_device, pulled->size);
   return 0;
}

static int
push_host_memory(void *dev, uint64_t bus_address)
{
   const struct allocation *pushed = find(bus_address);

   memcpy(pushed->for_device, pushed->for_cpu, pushed->size);
   return 0;
}

int
vx_dev_init(struct mygpu_backend *table)
{
   void *library = dlopen("libmygpu_sim.so", RTLD_LAZY);
   int (*init)(struct mygpu_backend *) = library ? dlsym(library, "vx_dev_init") : NULL;
   if (!init || init(&model))
      return -1;

   *table = model;
   table->alloc_host_memory = alloc_host_memory;
   table->free_host_memory = free_host_memory;
   table->pull_host_memory = pull_host_memory;
   table->push_host_memory = push_host_memory;
   return 0;
}
