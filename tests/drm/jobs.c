/* SPDX-License-Identifier: MIT */

/* Good jobs do what they say, whatever their size and whoever else uses the device. */

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "client.h"

static int fd;

static uint32_t
pattern(uint32_t index)
{
   return (index + 1) * 2654435761u;
}

/* Returns the number of words that hold the pattern, counted from index. */
static uint32_t
count_pattern(const uint32_t *words, uint32_t count, uint32_t index)
{
   uint32_t matches = 0;
   for (uint32_t i = 0; i < count; i++)
      matches += words[i] == pattern(index + i);
   return matches;
}

static struct buffer
create_patterned(uint32_t size)
{
   struct buffer buffer = create_buffer(fd, size, MYGPU_BO_HOST);
   for (uint32_t i = 0; i < size / 4; i++)
      buffer.words[i] = pattern(i);
   return buffer;
}

/* In the kernel these cross many scattered pages, starting and ending inside one. */
static void
large_transfers(void)
{
   const uint32_t size = 3 << 20, moved = size - 8192;
   struct buffer src = create_patterned(size);
   struct buffer device = create_buffer(fd, size, MYGPU_BO_DEVICE);
   struct buffer dst = create_buffer(fd, size, MYGPU_BO_HOST);

   const uint32_t handles[] = {src.handle, device.handle, dst.handle, src.handle};
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(3, 4160, 1, 128, moved),
                                        DOWNLOAD(1, 128, 2, 192, moved)};
   CHECK_EQUAL(run(fd, JOB(cmds, handles)), 0);
   CHECK_EQUAL(count_pattern(dst.words + 192 / 4, moved / 4, 4160 / 4), moved / 4);
   CHECK_EQUAL(dst.words[192 / 4 - 1], 0);
   CHECK_EQUAL(dst.words[(192 + moved) / 4], 0);

   destroy_buffer(fd, &src);
   destroy_buffer(fd, &device);
   destroy_buffer(fd, &dst);
}

/* Every line passes through one line of device memory, so a command out of order shows. */
static void
job_longer_than_the_ring(void)
{
   const uint32_t lines = 5000, size = lines * 64;
   struct buffer src = create_patterned(size);
   struct buffer device = create_buffer(fd, 64, MYGPU_BO_DEVICE);
   struct buffer dst = create_buffer(fd, size, MYGPU_BO_HOST);

   struct drm_mygpu_cmd *cmds = calloc(lines, 3 * sizeof(*cmds));
   uint32_t count = 0;
   for (uint32_t i = 0; i < lines; i++) {
      cmds[count++] = UPLOAD(0, i * 64, 1, 0, 64);
      if (i % 3 == 0)
         cmds[count++] = DCR_WRITE(MYGPU_DCR_TEX_LEVEL_OFFSET + 1, i);
      cmds[count++] = DOWNLOAD(1, 0, 2, i * 64, 64);
   }

   const uint32_t handles[] = {src.handle, device.handle, dst.handle};
   CHECK_EQUAL(run(fd, (struct job){cmds, count, handles, ARRAY_SIZE(handles)}), 0);
   CHECK_EQUAL(count_pattern(dst.words, size / 4, 0), size / 4);

   free(cmds);
   destroy_buffer(fd, &src);
   destroy_buffer(fd, &device);
   destroy_buffer(fd, &dst);
}

static void
check_launch(int file, uint32_t blocks)
{
   struct buffer args = create_buffer(file, 4096, BOTH);
   CHECK_EQUAL(run_program(file, PROGRAM_NUMBER_BLOCKS, &args, blocks), 0);

   uint32_t right = 0;
   for (uint32_t i = 0; i < 1024; i++)
      right += args.words[i] == (i < blocks ? i + 1 : 0);
   CHECK_EQUAL(right, 1024);
   destroy_buffer(file, &args);
}

static void
launches(void)
{
   const uint32_t blocks[] = {1, 300, 300, 7};
   for (unsigned i = 0; i < ARRAY_SIZE(blocks); i++)
      check_launch(fd, blocks[i]);
}

static void
launches_repeat(void)
{
   struct buffer code = load_program(fd, PROGRAM_STEP);
   struct buffer args = create_buffer(fd, 128, BOTH);
   const uint32_t handles[] = {code.handle, args.handle};
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(1, 0, 1, 0, 128), LAUNCH(0, 0, 1, 0, 1),
                                        LAUNCH(0, 0, 1, 8, 1),   LAUNCH(0, 0, 1, 72, 1),
                                        REPEAT(1, 76, 2),        DOWNLOAD(1, 0, 1, 0, 128)};

   /* The low byte of the word is 0 on the way. */
   args.words[19] = 300;
   CHECK_EQUAL(run(fd, JOB(cmds, handles)), 0);
   CHECK_EQUAL(args.words[0], 1);
   CHECK_EQUAL(args.words[2], 300);
   CHECK_EQUAL(args.words[18], 300);
   CHECK_EQUAL(args.words[19], 0);
   destroy_buffer(fd, &code);
   destroy_buffer(fd, &args);
}

static void
buffers_freed_in_flight(void)
{
   struct buffer code = load_program(fd, PROGRAM_COUNT_DOWN);
   struct buffer args = create_buffer(fd, 64, BOTH);
   struct buffer src = create_patterned(4096);
   struct buffer device = create_buffer(fd, 4096, MYGPU_BO_DEVICE);
   struct buffer dst = create_buffer(fd, 4096, MYGPU_BO_HOST);
   uint32_t sync = create_sync(fd, 0);

   args.words[0] = 3000000;
   CHECK_EQUAL(submit_program(fd, &code, &args, 1, 0), 0);
   const uint32_t handles[] = {src.handle, device.handle, dst.handle};
   const struct drm_mygpu_cmd cmds[] = {UPLOAD(0, 0, 1, 0, 4096), DOWNLOAD(1, 0, 2, 0, 4096)};
   CHECK_EQUAL(submit(fd, JOB(cmds, handles), sync), 0);
   destroy_buffer(fd, &code);
   destroy_buffer(fd, &args);
   destroy_buffer(fd, &src);
   destroy_buffer(fd, &device);

   CHECK_EQUAL(wait_sync(fd, sync, FOREVER), 0);
   CHECK_EQUAL(count_pattern(dst.words, 1024, 0), 1024);
   destroy_buffer(fd, &dst);
}

struct sampler {
   int fd;
   uint32_t seed;
   struct buffer code, texels, args;
};

/* Each stage gets a texture of one texel. Stage seed % 2 is left selected. */
static struct sampler
create_sampler(uint32_t seed)
{
   int file = open_device();
   struct sampler sampler = {file, seed, load_program(file, PROGRAM_SAMPLE),
                             create_buffer(file, 128, BOTH), create_buffer(file, 64, BOTH)};

   for (uint32_t i = 1; i <= 2; i++) {
      uint32_t stage = (seed + i) % 2;
      sampler.texels.words[(size_t)stage * 16] = pattern(seed * 2 + stage);
      const struct drm_mygpu_cmd cmds[] = {
         UPLOAD(0, 0, 0, 0, 128),
         DCR_WRITE(MYGPU_DCR_TEX_STAGE, stage),
         DCR_WRITE(MYGPU_DCR_TEX_ADDRESS, sampler.texels.address / 64 + stage),
         DCR_WRITE(MYGPU_DCR_TEX_SIZE_LOG2, 0),
         DCR_WRITE(MYGPU_DCR_TEX_FORMAT, MYGPU_TEX_FORMAT_A8R8G8B8),
         DCR_WRITE(MYGPU_DCR_TEX_FILTER, MYGPU_TEX_FILTER_POINT),
         DCR_WRITE(MYGPU_DCR_TEX_WRAP, 0),
         DCR_WRITE(MYGPU_DCR_TEX_LEVEL_OFFSET, 0),
      };
      CHECK_EQUAL(run(file, (struct job){cmds, ARRAY_SIZE(cmds), &sampler.texels.handle, 1}), 0);
   }
   return sampler;
}

static void
check_sampler(const struct sampler *sampler, uint32_t stage0_texel, uint32_t stage1_texel)
{
   CHECK_EQUAL(run_program(sampler->fd, PROGRAM_SAMPLE, &sampler->args, 1), 0);
   CHECK_EQUAL(sampler->args.words[0], pattern(sampler->seed * 2 + stage0_texel));
   CHECK_EQUAL(sampler->args.words[1], pattern(sampler->seed * 2 + stage1_texel));
}

static void
each_file_keeps_its_tex_registers(void)
{
   struct sampler samplers[] = {create_sampler(0), create_sampler(1)};
   for (unsigned i = 0; i < 4; i++)
      check_sampler(&samplers[i % 2], 0, 1);

   /* The first file still has stage 0 selected, though the second has selected stage 1. */
   const struct drm_mygpu_cmd repoint =
      DCR_WRITE(MYGPU_DCR_TEX_ADDRESS, samplers[0].texels.address / 64 + 1);
   CHECK_EQUAL(run(samplers[0].fd, (struct job){&repoint, 1}), 0);
   check_sampler(&samplers[1], 0, 1);
   check_sampler(&samplers[0], 1, 1);

   for (unsigned i = 0; i < 2; i++) {
      destroy_buffer(samplers[i].fd, &samplers[i].code);
      destroy_buffer(samplers[i].fd, &samplers[i].texels);
      destroy_buffer(samplers[i].fd, &samplers[i].args);
      close(samplers[i].fd);
   }
}

static void
last_close_frees_the_buffers(void)
{
   const uint32_t size = 1 << 30;
   for (unsigned i = 0; i < 3; i++) {
      int file = open_device(), copy = dup(file);
      struct buffer buffer = create_buffer(file, size, MYGPU_BO_DEVICE);
      close(file);
      CHECK_EQUAL(run(copy, (struct job){.handles = &buffer.handle, .handle_count = 1}), 0);
      CHECK(get_param(fd, MYGPU_PARAM_MEMORY_USED) >= size);
      close(copy);
      CHECK(get_param(fd, MYGPU_PARAM_MEMORY_USED) < size);
   }
}

static void *
launch_often(void *unused)
{
   int own = open_device();
   for (uint32_t i = 1; i <= 10; i++)
      check_launch(i % 2 ? own : fd, i);
   close(own);
   return NULL;
}

static void
four_threads(void)
{
   pthread_t threads[4];
   for (unsigned i = 0; i < ARRAY_SIZE(threads); i++)
      CHECK_EQUAL(pthread_create(&threads[i], NULL, launch_often, NULL), 0);
   for (unsigned i = 0; i < ARRAY_SIZE(threads); i++)
      pthread_join(threads[i], NULL);
}

int
main(void)
{
   fd = open_device();
   RUN_CASE(large_transfers);
   RUN_CASE(job_longer_than_the_ring);
   RUN_CASE(launches);
   RUN_CASE(launches_repeat);
   RUN_CASE(buffers_freed_in_flight);
   RUN_CASE(each_file_keeps_its_tex_registers);
   RUN_CASE(last_close_frees_the_buffers);
   RUN_CASE(four_threads);
   close(fd);
   return end_tests();
}
