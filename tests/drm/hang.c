/* SPDX-License-Identifier: MIT */

/* A job that never ends fails its fence and loses the device, so this is a program of its own. */

#include <unistd.h>

#include "client.h"

static void
hung_job_loses_the_device(void)
{
   int fd = open_device(), other = open_device();
   struct buffer code = load_program(fd, PROGRAM_ENDLESS);
   struct buffer args = create_buffer(fd, 64, BOTH);
   uint32_t before = create_sync(fd, 0), hung = create_sync(fd, 0), after = create_sync(other, 0);

   CHECK_EQUAL(submit(fd, (struct job){0}, before), 0);
   CHECK_EQUAL(submit_program(fd, &code, &args, 1, hung), 0);

   /* This one may be queued before the hang is known. */
   int error = submit(fd, (struct job){0}, 0);
   CHECK(error == 0 || error == EIO);

   CHECK_EQUAL(wait_sync(fd, hung, FOREVER), EIO);
   CHECK_EQUAL(wait_sync(fd, before, FOREVER), 0);
   CHECK_EQUAL(get_param(other, MYGPU_PARAM_LOST), 1);
   CHECK_EQUAL(submit(other, (struct job){0}, after), EIO);

   destroy_buffer(fd, &code);
   destroy_buffer(fd, &args);
   close(fd);
   close(other);
}

int
main(void)
{
   RUN_CASE(hung_job_loses_the_device);
   return end_tests();
}
