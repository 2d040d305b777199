/* SPDX-License-Identifier: MIT */

/* Buffers, texture registers and a half-done job last through system sleep. It loses the device. */

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "slow_job.h"

#define BOARD_CONFIG   "/sys/bus/pci/devices/0000:00:05.0/config"
#define CONTROL_OFFSET 0x80
#define STEPS          16
#define TEXEL          0x12345678u

/* On the model, a turn of the loop takes two. */
#define LAUNCH_CYCLES ((uint64_t)SLOW_COUNT)

static void
write_text(const char *path, off_t offset, const char *text)
{
   int fd = open(path, O_WRONLY);

   CHECK_EQUAL(pwrite(fd, text, strlen(text), offset), strlen(text));
   close(fd);
}

/* In S3, which QEMU enters once a boot, it resets the board. Linux's test mode stops short. */
static void
sleep_system(bool lose_power)
{
   write_text("/sys/power/pm_test", 0, lose_power ? "none" : "devices");
   write_text("/sys/power/state", 0, "mem");
}

static void
transfer(int fd, const struct buffer *buffer, struct drm_mygpu_cmd cmd)
{
   CHECK_EQUAL(run(fd, (struct job){&cmd, 1, &buffer->handle, 1}), 0);
}

static struct buffer
bind_texture(int fd)
{
   struct buffer texels = create_buffer(fd, 64, BOTH);

   texels.words[0] = TEXEL;
   transfer(fd, &texels, UPLOAD(0, 0, 0, 0, 64));
   for (uint32_t stage = 0; stage < MYGPU_TEX_STAGES; stage++) {
      transfer(fd, &texels, DCR_WRITE(MYGPU_DCR_TEX_STAGE, stage));
      transfer(fd, &texels, DCR_WRITE(MYGPU_DCR_TEX_ADDRESS, texels.address / 64));
      for (uint32_t reg = MYGPU_DCR_TEX_SIZE_LOG2; reg <= MYGPU_DCR_TEX_LEVEL_OFFSET; reg++)
         transfer(fd, &texels, DCR_WRITE(reg, 0));
   }
   return texels;
}

/* After each launch, one more line of the buffer comes back. */
static void
submit_steps(const struct slow_job *slow, const struct buffer *lines)
{
   const uint32_t handles[] = {slow->code.handle, slow->args.handle, lines->handle};
   struct drm_mygpu_cmd cmds[2 * STEPS];

   for (uint32_t i = 0, count = 0; i < STEPS; i++) {
      cmds[count++] = LAUNCH(0, 0, 1, 0, 1);
      cmds[count++] = DOWNLOAD(2, i * 64, 2, i * 64, 64);
   }
   CHECK_EQUAL(submit(slow->fd, JOB(cmds, handles), slow->sync), 0);
}

static void
check_sleep(bool lose_power)
{
   const uint32_t sizes[] = {STEPS * 64, 192, (3 << 20) + 64, 64};
   struct slow_job slow = prepare_slow_job(LAUNCH_CYCLES / 2);
   struct buffer texels = bind_texture(slow.fd), buffers[ARRAY_SIZE(sizes)];

   for (uint32_t i = 0; i < ARRAY_SIZE(sizes); i++) {
      buffers[i] = create_buffer(slow.fd, sizes[i], BOTH);
      fill_words(buffers[i].words, sizes[i], i);
      transfer(slow.fd, &buffers[i], UPLOAD(0, 0, 0, 0, sizes[i]));
      memset(buffers[i].words, 0, sizes[i]);
   }

   uint64_t start = get_param(slow.fd, MYGPU_PARAM_CYCLES);
   submit_steps(&slow, &buffers[0]);
   while (!*(volatile uint32_t *)buffers[0].words &&
          wait_sync(slow.fd, slow.sync, now_ns() + SECOND / 100) == ETIME)
      continue;
   sleep_system(lose_power);
   CHECK_EQUAL(wait_sync(slow.fd, slow.sync, FOREVER), 0);

   /* A counter that has started again shows that part of the job ran on each side of the sleep. */
   uint64_t end = get_param(slow.fd, MYGPU_PARAM_CYCLES);
   if (lose_power)
      CHECK(end >= LAUNCH_CYCLES && end < STEPS * LAUNCH_CYCLES);
   else
      CHECK_EQUAL((end - start) / LAUNCH_CYCLES, STEPS);

   for (uint32_t i = 0; i < ARRAY_SIZE(sizes); i++) {
      if (i)
         transfer(slow.fd, &buffers[i], DOWNLOAD(0, 0, 0, 0, sizes[i]));
      CHECK_EQUAL(count_wrong_words(buffers[i].words, sizes[i], i), 0);
      destroy_buffer(slow.fd, &buffers[i]);
   }

   CHECK_EQUAL(run_program(slow.fd, PROGRAM_SAMPLE, &slow.args, 1), 0);
   CHECK(slow.args.words[0] == TEXEL && slow.args.words[1] == TEXEL);
   destroy_buffer(slow.fd, &texels);
   end_slow_job(&slow);
   check_device_is_clean();
}

static void
device_keeps_its_power(void)
{
   check_sleep(false);
}

static void
device_loses_its_power(void)
{
   check_sleep(true);
}

static void
another_device_wakes_up(void)
{
   int fd = open_device();

   write_text(BOARD_CONFIG, CONTROL_OFFSET, "flash threads=4\n");
   write_text(BOARD_CONFIG, CONTROL_OFFSET, "reset\n");
   sleep_system(false);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_LOST), 1);
   CHECK_EQUAL(submit(fd, (struct job){0}, 0), EIO);
   close(fd);
}

int
main(void)
{
   RUN_CASE(device_keeps_its_power);
   RUN_CASE(device_loses_its_power);
   RUN_CASE(another_device_wakes_up);
   return end_tests();
}
