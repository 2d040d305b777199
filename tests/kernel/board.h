/* SPDX-License-Identifier: MIT */

/* The model as a board: it runs beside the guest, and reaches the guest's memory. */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MAX_REGIONS 8

/* Guest memory by bus address, whether that is physical or an IOMMU's. */
struct host_range {
   uint8_t *cpu;
   uint64_t address;
   uint64_t size;
};

/* All that decides what DMA reaches. */
struct bus {
   struct host_range regions[MAX_REGIONS];
   unsigned region_count;
   bool is_master;
   /* The physical address of Intel's IOMMU's root table, or 0 without one. */
   uint64_t iommu_root;
};

/* Returns how many ranges there are, and ends the program if that is more than fit. */
unsigned bus_list_ranges(const struct bus *bus, struct host_range *ranges, unsigned max_count);

/* Powers up a new device, as MYGPU_SIM describes it. Whatever the last was doing is lost. */
void board_reset(void);

/* From the next line of the ring on. */
void board_set_bus(const struct bus *bus);

uint32_t board_read(uint32_t reg);
void board_write(uint32_t reg, uint32_t value);
