/* SPDX-License-Identifier: MIT */

/* On several CPUs, clients come, submit and die while another checks its results. */

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "slow_job.h"

#define ROUNDS  40
#define VICTIMS 3

static void
submit_for_ever(void)
{
   for (;;) {
      struct slow_job slow = prepare_slow_job(1000);

      for (uint32_t launches = 1; launches < 8; launches++)
         submit_launches(&slow, launches, slow.sync);
      end_slow_job(&slow);
   }
}

static void
clients_die_at_any_moment(void)
{
   const uint32_t size = 64 << 10;
   int fd = open_device();
   struct buffer data = create_buffer(fd, 2 * size, BOTH);
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(0, 0, 0, 0, size), DOWNLOAD(0, 0, 0, size, size)};

   CHECK(sysconf(_SC_NPROCESSORS_ONLN) >= 2);
   for (uint32_t round = 0; round < ROUNDS; round++) {
      pid_t victims[VICTIMS];

      for (unsigned i = 0; i < VICTIMS; i++) {
         victims[i] = fork();
         if (!victims[i])
            submit_for_ever();
      }

      for (unsigned i = 0; i < VICTIMS; i++) {
         int status;

         fill_words(data.words, size, round * VICTIMS + i);
         CHECK_EQUAL(run(fd, (struct job){cmds, ARRAY_SIZE(cmds), &data.handle, 1}), 0);
         CHECK_EQUAL(count_wrong_words(data.words + size / 4, size, round * VICTIMS + i), 0);

         usleep(round * 500);
         kill(victims[i], SIGKILL);
         CHECK(waitpid(victims[i], &status, 0) == victims[i] && WIFSIGNALED(status));
      }
   }

   destroy_buffer(fd, &data);
   close(fd);
   check_device_is_clean();
}

int
main(void)
{
   RUN_CASE(clients_die_at_any_moment);
   return end_tests();
}
