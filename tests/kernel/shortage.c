/* SPDX-License-Identifier: MIT */

/*
 * usage: shortage MEGABYTES | host
 *
 * A device with only so much memory offers all of it and no more. Or the host runs out.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "slow_job.h"

static uint32_t fitted;

static void
all_that_is_offered_holds_data(void)
{
   int fd = open_device();
   uint32_t size = fitted - MYGPU_MEM_START;
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_SIZE), size);

   struct buffer device = create_buffer(fd, size, MYGPU_BO_DEVICE);
   struct buffer src = create_buffer(fd, size, MYGPU_BO_HOST);
   struct buffer dst = create_buffer(fd, size, MYGPU_BO_HOST);
   const uint32_t handles[] = {device.handle, src.handle, dst.handle};
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(1, 0, 0, 0, size), DOWNLOAD(0, 0, 2, 0, size)};

   fill_words(src.words, size, 0);
   CHECK_EQUAL(run(fd, JOB(cmds, handles)), 0);
   CHECK_EQUAL(count_wrong_words(dst.words, size, 0), 0);

   struct drm_mygpu_bo_create more = {.size = 64, .flags = MYGPU_BO_DEVICE};
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_CREATE, &more), ENOMEM);

   destroy_buffer(fd, &device);
   destroy_buffer(fd, &src);
   destroy_buffer(fd, &dst);
   close(fd);
   check_device_is_clean();
}

static void
host_memory_runs_out(void)
{
   int fd = open_device();
   struct drm_mygpu_bo_create create = {.size = 3u << 29, .flags = BOTH};

   CHECK(create.size <= get_param(fd, MYGPU_PARAM_MEMORY_SIZE));
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_CREATE, &create), ENOMEM);
   close(fd);
   check_device_is_clean();
}

int
main(int argc, char **argv)
{
   if (argc != 2) {
      fprintf(stderr, "usage: shortage MEGABYTES | host\n");
      return 2;
   }

   if (!strcmp(argv[1], "host")) {
      RUN_CASE(host_memory_runs_out);
   } else {
      fitted = strtoul(argv[1], NULL, 10) << 20;
      RUN_CASE(all_that_is_offered_holds_data);
   }
   return end_tests();
}
