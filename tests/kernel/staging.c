/* SPDX-License-Identifier: MIT */

/* Transfers are right however they get across: these are what a bounce buffer would get wrong. */

#include <unistd.h>

#include "slow_job.h"

static void
cpu_writes_beside_a_download(void)
{
   struct slow_job slow = start_slow_job();
   struct buffer data = create_buffer(slow.fd, 4096, BOTH);
   const uint32_t handles[] = {slow.code.handle, slow.args.handle, data.handle};
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(2, 0, 2, 0, 64), DOWNLOAD(2, 0, 2, 64, 64),
                                        LAUNCH(0, 0, 1, 0, 1)};
   volatile uint32_t *beside = &data.words[32];
   uint32_t writes = 0;

   fill_words(data.words, 64, 1);
   CHECK_EQUAL(submit(slow.fd, JOB(cmds, handles), slow.sync), 0);
   for (; wait_sync(slow.fd, slow.sync, now_ns() + SECOND / 200) == ETIME; writes++)
      ++*beside;

   CHECK(writes > 0);
   CHECK_EQUAL(*beside, writes);
   CHECK_EQUAL(count_wrong_words(data.words + 16, 64, 1), 0);
   destroy_buffer(slow.fd, &data);
   end_slow_job(&slow);
}

/* The second upload takes one line that the job has not touched, and one that it has. */
static void
upload_sees_an_earlier_download(void)
{
   int fd = open_device();
   struct buffer data = create_buffer(fd, 512, BOTH);
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(0, 0, 0, 0, 64), DOWNLOAD(0, 0, 0, 128, 64),
                                        UPLOAD(0, 64, 0, 256, 128), DOWNLOAD(0, 256, 0, 256, 128)};

   fill_words(data.words, 64, 1);
   fill_words(data.words + 16, 64, 2);
   CHECK_EQUAL(run(fd, (struct job){cmds, ARRAY_SIZE(cmds), &data.handle, 1}), 0);
   CHECK_EQUAL(count_wrong_words(data.words + 64, 64, 2), 0);
   CHECK_EQUAL(count_wrong_words(data.words + 80, 64, 1), 0);
   destroy_buffer(fd, &data);
   close(fd);
}

/* Linux's pool has 64 MiB. */
static void
buffer_larger_than_the_bounce_pool(void)
{
   const uint32_t size = 80 << 20, moved = 5 << 20, last = size - moved;
   int fd = open_device();
   struct buffer data = create_buffer(fd, size, BOTH);
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(0, 0, 0, 0, size), DOWNLOAD(0, last, 0, 64, moved)};

   fill_words(data.words + last / 4, moved, 3);
   CHECK_EQUAL(run(fd, (struct job){cmds, ARRAY_SIZE(cmds), &data.handle, 1}), 0);
   CHECK_EQUAL(count_wrong_words(data.words + 16, moved, 3), 0);
   destroy_buffer(fd, &data);
   close(fd);
}

int
main(void)
{
   RUN_CASE(cpu_writes_beside_a_download);
   RUN_CASE(upload_sees_an_earlier_download);
   RUN_CASE(buffer_larger_than_the_bounce_pool);
   return end_tests();
}
