/* SPDX-License-Identifier: MIT */

/*
 * A launch leaves dirty lines in a cache that writes back, and their buffer is freed. They must not
 * land on what the next owner of those addresses uploads. It is small enough for the RTL.
 */

#include <unistd.h>

#include "client.h"

#define WORDS 32u
#define SIZE  (4 * WORDS)
#define MARK  0xa5000000u

static void
upload_outlives_a_freed_buffers_stores(void)
{
   int fd = open_device();
   struct buffer code = load_program(fd, PROGRAM_NUMBER_BLOCKS);
   struct buffer freed = create_buffer(fd, SIZE, BOTH);
   uint32_t address = freed.address;

   const uint32_t first_handles[] = {code.handle, freed.handle};
   const struct drm_mygpu_cmd store[] = {UPLOAD(1, 0, 1, 0, SIZE), FLUSH(),
                                         LAUNCH(0, 0, 1, 0, WORDS)};
   CHECK_EQUAL(run(fd, JOB(store, first_handles)), 0);
   destroy_buffer(fd, &freed);

   struct buffer reused = create_buffer(fd, SIZE, BOTH);
   CHECK_EQUAL(reused.address, address);
   for (uint32_t i = 0; i < WORDS; i++)
      reused.words[i] = MARK + i;

   const uint32_t second_handles[] = {reused.handle};
   const struct drm_mygpu_cmd round_trip[] = {UPLOAD(0, 0, 0, 0, SIZE), FLUSH(),
                                              DOWNLOAD(0, 0, 0, 0, SIZE)};
   CHECK_EQUAL(run(fd, JOB(round_trip, second_handles)), 0);

   unsigned overwritten = 0;
   for (uint32_t i = 0; i < WORDS; i++)
      overwritten += reused.words[i] != MARK + i;
   CHECK_EQUAL(overwritten, 0);

   destroy_buffer(fd, &reused);
   destroy_buffer(fd, &code);
   close(fd);
}

int
main(void)
{
   RUN_CASE(upload_outlives_a_freed_buffers_stores);
   return end_tests();
}
