/* SPDX-License-Identifier: MIT */

/* The ranges of bus addresses that DMA can reach. */

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct sim_host_range {
   uint64_t bus_address;
   uint64_t size;
   uint8_t *cpu;
   /* From sim_pages_reserve, and freed with the range. */
   bool owned;
};

struct sim_host_memory {
   /* Sorted by address. */
   struct sim_host_range *ranges;
   size_t count, capacity;
};

/* Fails if the range is empty or overlaps another. */
bool sim_host_add(struct sim_host_memory *host, struct sim_host_range range);
bool sim_host_remove(struct sim_host_memory *host, uint64_t bus_address);
void sim_host_finish(struct sim_host_memory *host);

/* Returns NULL for an address in no range. Otherwise, *size is how much of the range is left. */
uint8_t *sim_host_find(const struct sim_host_memory *host, uint64_t bus_address, uint64_t *size);
