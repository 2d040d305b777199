/* SPDX-License-Identifier: MIT */

#include "mygpu_pages.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/userfaultfd.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/macros.h"

/* For headers from before Linux 6.7. */
#ifndef PAGEMAP_SCAN
struct page_region {
   __u64 start, end, categories;
};

struct pm_scan_arg {
   __u64 size, flags, start, end, walk_end, vec, vec_len, max_pages;
   __u64 category_inverted, category_mask, category_anyof_mask, return_mask;
};

#define PAGEMAP_SCAN          _IOWR('f', 16, struct pm_scan_arg)
#define PAGE_IS_WRITTEN       (1 << 1)
#define PM_SCAN_WP_MATCHING   (1 << 0)
#define PM_SCAN_CHECK_WPASYNC (1 << 1)
#define UFFD_FEATURE_WP_ASYNC (1 << 15)
#endif

static void
open_descriptors(struct mygpu_pages *pages)
{
   struct uffdio_api api = {.api = UFFD_API, .features = UFFD_FEATURE_WP_ASYNC};

   pages->owner = getpid();
   pages->userfault = syscall(SYS_userfaultfd, O_CLOEXEC | UFFD_USER_MODE_ONLY);
   pages->pagemap = pages->userfault >= 0 && !ioctl(pages->userfault, UFFDIO_API, &api)
                       ? open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC)
                       : -1;
}

/* In a forked child the descriptors still mean the parent's memory. */
static bool
is_usable(const struct mygpu_pages *pages)
{
   return pages->owner == getpid() && pages->pagemap >= 0;
}

void
mygpu_pages_finish(struct mygpu_pages *pages)
{
   if (pages->owner && pages->userfault >= 0)
      close(pages->userfault);
   if (pages->owner && pages->pagemap >= 0)
      close(pages->pagemap);
}

bool
mygpu_pages_track(struct mygpu_pages *pages, void *start, size_t size)
{
   struct uffdio_register args = {{(uintptr_t)start, size}, .mode = UFFDIO_REGISTER_MODE_WP};

   if (!pages->owner)
      open_descriptors(pages);
   return is_usable(pages) && !ioctl(pages->userfault, UFFDIO_REGISTER, &args);
}

void
mygpu_pages_untrack(struct mygpu_pages *pages, void *start, size_t size)
{
   struct uffdio_range range = {(uintptr_t)start, size};

   if (is_usable(pages))
      ioctl(pages->userfault, UFFDIO_UNREGISTER, &range);
}

bool
mygpu_pages_visit_written(struct mygpu_pages *pages, void *start, size_t size,
                          void (*visit)(void *data, const void *start, size_t size), void *data)
{
   struct page_region runs[64];
   struct pm_scan_arg scan = {
      .size = sizeof(scan),
      .flags = PM_SCAN_WP_MATCHING | PM_SCAN_CHECK_WPASYNC,
      .start = (uintptr_t)start,
      .end = (uintptr_t)start + size,
      .vec = (uintptr_t)runs,
      .vec_len = ARRAY_SIZE(runs),
      .category_mask = PAGE_IS_WRITTEN,
      .return_mask = PAGE_IS_WRITTEN,
   };

   if (!is_usable(pages))
      return false;

   for (; scan.start < scan.end; scan.start = scan.walk_end) {
      int count = ioctl(pages->pagemap, PAGEMAP_SCAN, &scan);
      if (count < 0)
         return false;

      for (int i = 0; i < count; i++)
         visit(data, (const void *)(uintptr_t)runs[i].start, runs[i].end - runs[i].start);
   }
   return true;
}
