/* SPDX-License-Identifier: MIT */

/* The allocator of device addresses, against a map of every unit. */

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "mygpu/udrm/udrm_heap.h"

#include "client.h"

#define START 1000
#define UNITS 4096

/* Returns UNITS if there is none. */
static uint32_t
lowest_free_run(const bool *used, uint32_t size)
{
   for (uint32_t i = 0, run = 0; i < UNITS; i++) {
      run = used[i] ? 0 : run + 1;
      if (run == size)
         return i + 1 - size;
   }
   return UNITS;
}

static void
gives_the_lowest_addresses_that_fit(void)
{
   static struct udrm_block blocks[400];
   static bool used[UNITS];
   struct udrm_heap heap;
   unsigned seed = 1, refusals = 0;

   udrm_heap_init(&heap, START, UNITS);
   for (unsigned step = 0; step < 20000; step++) {
      struct udrm_block *block = &blocks[rand_r(&seed) % ARRAY_SIZE(blocks)];

      if (block->size) {
         memset(&used[block->start - START], false, block->size);
         udrm_heap_free(&heap, block);
         block->size = 0;
         continue;
      }

      uint32_t size = 1 + rand_r(&seed) % 40, expected = lowest_free_run(used, size);
      bool fits = udrm_heap_alloc(&heap, block, size);
      if (!CHECK_EQUAL(fits ? block->start - START : UNITS, expected))
         return;
      if (fits)
         memset(&used[expected], true, size);
      refusals += !fits;
   }
   CHECK(refusals > 0);
}

static clock_t
time_to_allocate(struct udrm_heap *heap, struct udrm_block *blocks, unsigned count, uint32_t size)
{
   clock_t start = clock();

   for (unsigned i = 0; i < count; i++)
      CHECK(udrm_heap_alloc(heap, &blocks[i], size));
   return clock() - start;
}

/* Walking the holes would take a thousand times as long. */
static void
small_holes_do_not_slow_it(void)
{
   static struct udrm_block small[100000], large[ARRAY_SIZE(small)];
   struct udrm_heap heap;

   udrm_heap_init(&heap, START, UINT32_MAX - START);
   clock_t fresh = time_to_allocate(&heap, small, ARRAY_SIZE(small), 1);
   for (unsigned i = 0; i < ARRAY_SIZE(small); i += 2)
      udrm_heap_free(&heap, &small[i]);
   CHECK(time_to_allocate(&heap, large, ARRAY_SIZE(large), 2) < 20 * fresh);
}

int
main(void)
{
   RUN_CASE(gives_the_lowest_addresses_that_fit);
   RUN_CASE(small_holes_do_not_slow_it);
   return end_tests();
}
