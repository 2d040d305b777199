/* SPDX-License-Identifier: MIT */

/* Jobs on the model run beside the program. The last never ends, and the exit must not wait. */

#include <pthread.h>
#include <unistd.h>

#include "util/os_time.h"

#include "client.h"

#define NS_PER_MS INT64_C(1000000)

static int fd;

static void
a_job_ends_with_nobody_waiting(void)
{
   struct buffer code = load_program(fd, PROGRAM_NUMBER_BLOCKS);
   struct buffer args = create_buffer(fd, 64, BOTH);
   uint32_t sync = create_sync(fd, 0);

   CHECK_EQUAL(submit_program(fd, &code, &args, 3, sync), 0);
   while (wait_sync(fd, sync, 0) == ETIME)
      usleep(1000);
   CHECK_EQUAL(args.words[2], 3);
}

static void
counters_include_queued_jobs(void)
{
   struct buffer code = load_program(fd, PROGRAM_COUNT_DOWN);
   struct buffer args = create_buffer(fd, 64, BOTH);
   uint64_t before = get_param(fd, MYGPU_PARAM_WARP_INSNS);

   args.words[0] = 100000;
   for (unsigned i = 0; i < 3; i++)
      CHECK_EQUAL(submit_program(fd, &code, &args, 1, 0), 0);
   CHECK(get_param(fd, MYGPU_PARAM_WARP_INSNS) - before >= 600000);
}

static void
memory_that_only_a_queued_job_keeps_can_be_had(void)
{
   const uint32_t most = 1500u << 20;
   struct buffer code = load_program(fd, PROGRAM_COUNT_DOWN);
   struct buffer args = create_buffer(fd, 64, BOTH);
   struct buffer large = create_buffer(fd, most, MYGPU_BO_DEVICE);
   struct drm_mygpu_bo_create again = {most, MYGPU_BO_DEVICE};

   args.words[0] = 3000000;
   CHECK_EQUAL(submit_program(fd, &code, &args, 1, 0), 0);
   CHECK_EQUAL(submit(fd, (struct job){.handles = &large.handle, .handle_count = 1}, 0), 0);
   destroy_buffer(fd, &large);
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_CREATE, &again), 0);
}

static void *
wait_for_ever(void *sync)
{
   wait_sync(fd, *(uint32_t *)sync, FOREVER);
   return NULL;
}

/* Were any of these to wait for the job, it would time out, and its fence would say EIO. */
static void
nothing_else_waits_for_a_running_job(void)
{
   static uint32_t endless;
   struct buffer code = load_program(fd, PROGRAM_ENDLESS);
   struct buffer used = load_program(fd, PROGRAM_ENDLESS);
   struct buffer args = create_buffer(fd, 64, BOTH);
   uint32_t before = create_sync(fd, 0), after = create_sync(fd, 0);
   pthread_t thread;

   endless = create_sync(fd, 0);
   CHECK_EQUAL(submit(fd, (struct job){0}, before), 0);
   CHECK_EQUAL(submit_program(fd, &code, &args, 1, endless), 0);
   CHECK_EQUAL(pthread_create(&thread, NULL, wait_for_ever, &endless), 0);
   pthread_detach(thread);
   CHECK_EQUAL(wait_sync(fd, before, FOREVER), 0);

   int64_t deadline = os_time_get_nano() + 50 * NS_PER_MS;
   CHECK_EQUAL(wait_sync(fd, endless, deadline), ETIME);
   CHECK(os_time_get_nano() >= deadline);

   struct buffer fresh = create_buffer(fd, 4096, BOTH);
   destroy_buffer(fd, &fresh);
   destroy_buffer(fd, &used);
   CHECK_EQUAL(submit(fd, (struct job){0}, after), 0);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_LOST), 0);

   struct drm_syncobj_wait wait = {.handles = (uintptr_t)&after, .count_handles = 1};
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait), ETIME);
   CHECK_EQUAL(wait_sync(fd, endless, 0), ETIME);
}

int
main(void)
{
   /* Less than the model's limit on a launch. */
   alarm(50);
   fd = open_device();
   RUN_CASE(a_job_ends_with_nobody_waiting);
   RUN_CASE(counters_include_queued_jobs);
   RUN_CASE(memory_that_only_a_queued_job_keeps_can_be_had);
   RUN_CASE(nothing_else_waits_for_a_running_job);
   return end_tests();
}
