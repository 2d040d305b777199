/* SPDX-License-Identifier: MIT */

/*
 * What the board's DMA reaches. QEMU hands a device in another process the guest's memory and not
 * its IOMMU, so this walks the tables that the guest made, as Intel's VT-d would in legacy mode.
 */

#include <err.h>
#include <stddef.h>

#include "board.h"

/* Where tests/kernel/run puts the device, on bus 0. */
#define DEVICE_AND_FUNCTION (5 << 3)

#define PAGE_BITS    12
#define LEVEL_BITS   9
#define ADDRESS_MASK 0x000ffffffffff000ull
#define PRESENT      1u
#define READ_WRITE   3u
#define LARGE_PAGE   (1u << 7)

/* Of a context entry's two words. */
#define TRANSLATION_TYPE 0xcu
#define EXTRA_LEVELS     7u

struct walk {
   const struct bus *bus;
   struct host_range *ranges;
   unsigned count, max_count;
};

static void *
find_physical(const struct bus *bus, uint64_t entry, uint64_t size)
{
   uint64_t address = entry & ADDRESS_MASK;

   for (unsigned i = 0; i < bus->region_count; i++) {
      const struct host_range *region = &bus->regions[i];

      if (address >= region->address && address + size <= region->address + region->size)
         return region->cpu + (address - region->address);
   }
   errx(1, "the IOMMU's tables point outside the guest's memory");
}

static const uint64_t *
find_table(const struct bus *bus, uint64_t entry)
{
   return find_physical(bus, entry, 1u << PAGE_BITS);
}

static void
add_range(struct walk *walk, struct host_range range)
{
   if (walk->count == walk->max_count)
      errx(1, "the guest has mapped too many pages for DMA");
   walk->ranges[walk->count++] = range;
}

static void
walk_table(struct walk *walk, const uint64_t *table, unsigned level, uint64_t address)
{
   uint64_t size = 1ull << (PAGE_BITS + level * LEVEL_BITS);

   for (unsigned i = 0; i < 1u << LEVEL_BITS; i++, address += size) {
      uint64_t entry = table[i];

      if ((entry & READ_WRITE) != READ_WRITE)
         continue;
      if (level && !(entry & LARGE_PAGE))
         walk_table(walk, find_table(walk->bus, entry), level - 1, address);
      else
         add_range(walk, (struct host_range){find_physical(walk->bus, entry, size), address, size});
   }
}

static void
walk_iommu(struct walk *walk)
{
   const uint64_t *root = find_table(walk->bus, walk->bus->iommu_root);
   if (!(root[0] & PRESENT))
      return;

   const uint64_t *context = find_table(walk->bus, root[0]) + (size_t)2 * DEVICE_AND_FUNCTION;
   if (!(context[0] & PRESENT))
      return;
   if (context[0] & TRANSLATION_TYPE)
      errx(1, "the IOMMU does not translate for the device");
   walk_table(walk, find_table(walk->bus, context[0]), 1 + (context[1] & EXTRA_LEVELS), 0);
}

unsigned
bus_list_ranges(const struct bus *bus, struct host_range *ranges, unsigned max_count)
{
   struct walk walk = {bus, ranges, 0, max_count};

   if (!bus->is_master)
      return 0;

   if (bus->iommu_root) {
      walk_iommu(&walk);
   } else {
      for (unsigned i = 0; i < bus->region_count; i++)
         add_range(&walk, bus->regions[i]);
   }
   return walk.count;
}
