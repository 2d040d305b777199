/* SPDX-License-Identifier: MIT */

/* Translates bus addresses. */

#include "sim_host_memory.h"

#include <stdlib.h>
#include <string.h>

#include "sim_pages.h"

/* The index of the first range that ends after the address. */
static size_t
search(const struct sim_host_memory *host, uint64_t bus_address)
{
   size_t low = 0, high = host->count;

   while (low < high) {
      size_t middle = (low + high) / 2;

      if (host->ranges[middle].bus_address + host->ranges[middle].size <= bus_address)
         low = middle + 1;
      else
         high = middle;
   }
   return low;
}

bool
sim_host_add(struct sim_host_memory *host, struct sim_host_range range)
{
   uint64_t end = range.bus_address + range.size;
   size_t i = search(host, range.bus_address);

   if (end <= range.bus_address || (i < host->count && host->ranges[i].bus_address < end))
      return false;

   if (host->count == host->capacity) {
      size_t capacity = host->capacity * 2 + 16;
      struct sim_host_range *ranges = reallocarray(host->ranges, capacity, sizeof(range));

      if (!ranges)
         return false;
      host->ranges = ranges;
      host->capacity = capacity;
   }
   memmove(&host->ranges[i + 1], &host->ranges[i], (host->count++ - i) * sizeof(range));
   host->ranges[i] = range;
   return true;
}

bool
sim_host_remove(struct sim_host_memory *host, uint64_t bus_address)
{
   size_t i = search(host, bus_address);

   if (i == host->count || host->ranges[i].bus_address != bus_address)
      return false;

   if (host->ranges[i].owned)
      sim_pages_free(host->ranges[i].cpu, host->ranges[i].size);
   memmove(&host->ranges[i], &host->ranges[i + 1], (--host->count - i) * sizeof(*host->ranges));
   return true;
}

void
sim_host_finish(struct sim_host_memory *host)
{
   while (host->count)
      sim_host_remove(host, host->ranges[host->count - 1].bus_address);
   free(host->ranges);
}

uint8_t *
sim_host_find(const struct sim_host_memory *host, uint64_t bus_address, uint64_t *size)
{
   size_t i = search(host, bus_address);

   if (i == host->count || host->ranges[i].bus_address > bus_address)
      return NULL;

   uint64_t offset = bus_address - host->ranges[i].bus_address;
   *size = host->ranges[i].size - offset;
   return host->ranges[i].cpu + offset;
}
