/* SPDX-License-Identifier: MIT */

/* GBM devices on one open file share a screen, which must outlive whichever came first. */

#include <unistd.h>

#include "client.h"
#include "gbm.h"

static int
lowest_free_descriptor(void)
{
   int fd = dup(STDOUT_FILENO);

   close(fd);
   return fd;
}

static bool
screen_answers(struct gbm_device *device)
{
   return device &&
          gbm_device_is_format_supported(device, GBM_FORMAT_ARGB8888, GBM_BO_USE_RENDERING);
}

static void
devices_destroyed_in_order(void)
{
   int fd = open_device(), free_before = lowest_free_descriptor();

   for (unsigned round = 0; round < 4; round++) {
      struct gbm_device *first = gbm_create_device(fd), *second = gbm_create_device(fd);
      if (!CHECK(screen_answers(first) && screen_answers(second)))
         return;

      /* A second screen would bring buffers of its own. */
      gbm_device_destroy(first);
      uint64_t used = get_param(fd, MYGPU_PARAM_MEMORY_USED);
      struct gbm_device *third = gbm_create_device(fd);
      if (!CHECK(screen_answers(third)))
         return;
      CHECK(used > 0);
      CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_USED), used);

      gbm_device_destroy(second);
      gbm_device_destroy(third);
      CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_USED), 0);
   }
   CHECK_EQUAL(lowest_free_descriptor(), free_before);
   close(fd);
}

int
main(void)
{
   RUN_CASE(devices_destroyed_in_order);
   return end_tests();
}
