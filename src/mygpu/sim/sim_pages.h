/* SPDX-License-Identifier: MIT */

/* Large zeroed arrays that cost memory only where they are written. */

#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static inline void *
sim_pages_reserve(size_t size)
{
   void *pages =
      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

   return pages == MAP_FAILED ? NULL : pages;
}

static inline void
sim_pages_free(void *pages, size_t size)
{
   if (pages)
      munmap(pages, size);
}

/* Zeroes any part of such an array, and gives its whole pages back. */
static inline void
sim_pages_clear(uint8_t *start, size_t size)
{
   size_t page = (size_t)sysconf(_SC_PAGESIZE);
   size_t head = -(uintptr_t)start & (page - 1);
   size_t whole = size > head ? (size - head) & ~(page - 1) : 0;

   if (whole && madvise(start + head, whole, MADV_DONTNEED) == 0) {
      memset(start, 0, head);
      memset(start + head + whole, 0, size - head - whole);
   } else {
      memset(start, 0, size);
   }
}
