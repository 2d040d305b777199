/* SPDX-License-Identifier: MIT */

/* Every ioctl, given bad handles, sizes, offsets and flags. */

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client.h"

#define NO_HANDLE 0x7654321

static int fd;

static void
parameters(void)
{
   uint64_t lanes = get_param(fd, MYGPU_PARAM_LANES);
   CHECK(lanes == 4 || lanes == 8 || lanes == 16 || lanes == 32);
   CHECK(get_param(fd, MYGPU_PARAM_WARPS) >= 1);
   CHECK(get_param(fd, MYGPU_PARAM_CORES) >= 1);
   CHECK(get_param(fd, MYGPU_PARAM_FLAGS) & MYGPU_DEVICE_TEX);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_SIZE), MYGPU_MEM_TEX_END - MYGPU_MEM_START);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_LOST), 0);

   struct drm_mygpu_get_param unknown = {.param = 1000}, padded = {.pad = 1};
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_GET_PARAM, &unknown), EINVAL);
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_GET_PARAM, &padded), EINVAL);
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_GET_PARAM, NULL), EFAULT);
   CHECK_EQUAL(call(fd, DRM_IOWR(DRM_COMMAND_BASE + 0x30, uint64_t), &unknown), EINVAL);
}

static int
try_create(uint64_t size, uint32_t flags)
{
   return call(fd, DRM_IOCTL_MYGPU_BO_CREATE, &(struct drm_mygpu_bo_create){size, flags});
}

static void
bad_buffers(void)
{
   CHECK_EQUAL(try_create(0, BOTH), EINVAL);
   CHECK_EQUAL(try_create(64, 0), EINVAL);
   CHECK_EQUAL(try_create(64, BOTH | 4), EINVAL);

   const uint64_t huge[] = {0x80000001, 0x100000040, UINT64_MAX - 10, UINT64_MAX};
   for (unsigned i = 0; i < ARRAY_SIZE(huge); i++) {
      CHECK_EQUAL(try_create(huge[i], MYGPU_BO_HOST), ENOMEM);
      CHECK_EQUAL(try_create(huge[i], MYGPU_BO_DEVICE), ENOMEM);
   }
   CHECK_EQUAL(call(fd, DRM_IOCTL_GEM_CLOSE, &(struct drm_gem_close){NO_HANDLE}), EINVAL);
}

static void
device_memory_runs_out_and_comes_back(void)
{
   uint64_t used = get_param(fd, MYGPU_PARAM_MEMORY_USED);
   const uint32_t size = 600 << 20;
   struct buffer buffers[3];

   for (unsigned i = 0; i < ARRAY_SIZE(buffers); i++) {
      buffers[i] = create_buffer(fd, size - 1, MYGPU_BO_DEVICE);
      CHECK_EQUAL(buffers[i].size, size);
      CHECK_EQUAL(buffers[i].address % MYGPU_TRANSFER_ALIGN, 0);
      CHECK(buffers[i].address >= MYGPU_MEM_START &&
            buffers[i].address <= MYGPU_MEM_TEX_END - size);
      for (unsigned j = 0; j < i; j++)
         CHECK(buffers[i].address - buffers[j].address + size - 1 >= 2 * size - 1);
   }
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_USED), used + 3ull * size);
   CHECK_EQUAL(try_create(size, MYGPU_BO_DEVICE), ENOMEM);

   destroy_buffer(fd, &buffers[1]);
   buffers[1] = create_buffer(fd, size, MYGPU_BO_DEVICE);
   for (unsigned i = 0; i < ARRAY_SIZE(buffers); i++)
      destroy_buffer(fd, &buffers[i]);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_MEMORY_USED), used);
}

static void
mappings(void)
{
   struct buffer host = create_buffer(fd, 4096, MYGPU_BO_HOST);
   struct buffer device = create_buffer(fd, 4096, MYGPU_BO_DEVICE);
   CHECK_EQUAL(host.address, 0);
   CHECK_EQUAL(host.words[1023], 0);

   struct drm_mygpu_bo_mmap_offset args = {.handle = NO_HANDLE};
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &args), ENOENT);
   args.handle = device.handle;
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &args), EINVAL);
   args = (struct drm_mygpu_bo_mmap_offset){.handle = host.handle, .pad = 1};
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &args), EINVAL);
   args.pad = 0;
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &args), 0);

   int other = open_device();
   off_t offset = (off_t)args.offset;
   CHECK(mmap(NULL, 1 << 20, PROT_READ, MAP_SHARED, fd, offset) == MAP_FAILED);
   CHECK(mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, offset + (1 << 30)) == MAP_FAILED);
   CHECK(mmap(NULL, 4096, PROT_READ, MAP_SHARED, other, offset) == MAP_FAILED);
   close(other);

   /* A second mapping sees the same pages, and keeps them after the handle has gone. */
   uint32_t *again = mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, offset);
   host.words[5] = 55;
   destroy_buffer(fd, &host);
   destroy_buffer(fd, &device);
   if (CHECK(again != MAP_FAILED)) {
      CHECK_EQUAL(again[5], 55);
      munmap(again, 4096);
   }
}

static int
try_submit(struct drm_mygpu_submit args)
{
   return call(fd, DRM_IOCTL_MYGPU_SUBMIT, &args);
}

#define TRY_SUBMIT(...) try_submit((struct drm_mygpu_submit){__VA_ARGS__})

static void
bad_submits(void)
{
   const uint32_t missing = NO_HANDLE, unused_sync = create_sync(fd, 0);

   CHECK_EQUAL(TRY_SUBMIT(0), 0);
   CHECK_EQUAL(TRY_SUBMIT(.flags = 1), EINVAL);
   CHECK_EQUAL(TRY_SUBMIT(.pad = 1), EINVAL);
   CHECK_EQUAL(TRY_SUBMIT(.cmd_count = MYGPU_MAX_JOB_CMDS + 1), EINVAL);
   CHECK_EQUAL(TRY_SUBMIT(.bo_count = UINT32_MAX), EINVAL);
   CHECK_EQUAL(TRY_SUBMIT(.in_sync_count = MYGPU_MAX_JOB_IN_SYNCS + 1), EINVAL);
   CHECK_EQUAL(TRY_SUBMIT(.cmd_count = 1), EFAULT);
   CHECK_EQUAL(TRY_SUBMIT(.bo_count = 1), EFAULT);
   CHECK_EQUAL(TRY_SUBMIT(.in_sync_count = 1), EFAULT);
   CHECK_EQUAL(TRY_SUBMIT(.out_sync = missing), ENOENT);
   CHECK_EQUAL(TRY_SUBMIT(.bo_handles = (uintptr_t)&missing, .bo_count = 1), ENOENT);
   CHECK_EQUAL(TRY_SUBMIT(.in_syncs = (uintptr_t)&missing, .in_sync_count = 1), ENOENT);
   CHECK_EQUAL(TRY_SUBMIT(.in_syncs = (uintptr_t)&unused_sync, .in_sync_count = 1), EINVAL);

   int other = open_device();
   struct buffer mine = create_buffer(fd, 64, BOTH);
   CHECK_EQUAL(run(other, (struct job){.handles = &mine.handle, .handle_count = 1}), ENOENT);
   destroy_buffer(fd, &mine);
   CHECK_EQUAL(run(fd, (struct job){.handles = &mine.handle, .handle_count = 1}), ENOENT);
   close(other);
}

static void
bad_commands(void)
{
   enum {
      HOST,
      DEVICE,
      UNLISTED
   };
   const struct drm_mygpu_cmd bad[] = {
      {.op = 0},
      {.op = MYGPU_CMD_REPEAT + 1},
      {.op = MYGPU_CMD_FLUSH, .pad = 1},
      {.op = MYGPU_CMD_FLUSH, .words = {1}},
      {.op = MYGPU_CMD_UPLOAD, .words = {HOST, 0, DEVICE, 0, 64, 1}},
      {.op = MYGPU_CMD_DCR_WRITE, .words = {MYGPU_DCR_TEX_STAGE, 0, 1}},
      UPLOAD(HOST, 0, DEVICE, 0, 0),
      UPLOAD(HOST, 0, DEVICE, 0, 10),
      UPLOAD(HOST, 4, DEVICE, 0, 64),
      UPLOAD(HOST, 0, DEVICE, 32, 64),
      UPLOAD(HOST, 192, DEVICE, 0, 128),
      UPLOAD(HOST, 0, DEVICE, 256, 64),
      UPLOAD(HOST, 0xffffffc0, DEVICE, 0, 128),
      UPLOAD(HOST, 64, DEVICE, 64, 0xffffffc0),
      UPLOAD(DEVICE, 0, DEVICE, 0, 64),
      UPLOAD(HOST, 0, HOST, 0, 64),
      UPLOAD(UNLISTED, 0, DEVICE, 0, 64),
      UPLOAD(HOST, 0, UINT32_MAX, 0, 64),
      DOWNLOAD(HOST, 0, HOST, 0, 64),
      DOWNLOAD(DEVICE, 0, DEVICE, 0, 64),
      DOWNLOAD(DEVICE, 0, HOST, 256, 64),
      DOWNLOAD(DEVICE, 256, HOST, 0, 64),
      DOWNLOAD(DEVICE, 0, HOST, 0xffffffc0, 128),
      DCR_WRITE(MYGPU_DCR_START_PC, 0),
      DCR_WRITE(MYGPU_DCR_TEX_STAGE - 1, 0),
      DCR_WRITE(MYGPU_DCR_TEX_BANK_LAST + 1, 0),
      DCR_WRITE(MYGPU_DCR_TEX_STAGE, MYGPU_TEX_STAGES),
      DCR_WRITE(MYGPU_DCR_TEX_ADDRESS, MYGPU_MEM_TEX_END / 64),
      DCR_WRITE(MYGPU_DCR_TEX_SIZE_LOG2, 16 << 16),
      DCR_WRITE(MYGPU_DCR_TEX_FORMAT, MYGPU_TEX_FORMAT_COUNT),
      DCR_WRITE(MYGPU_DCR_TEX_FILTER, 2),
      DCR_WRITE(MYGPU_DCR_TEX_WRAP, 3),
      LAUNCH(DEVICE, 0, DEVICE, 0, 0),
      LAUNCH(DEVICE, 0, DEVICE, 0, MYGPU_MAX_LAUNCH_BLOCKS + 1),
      LAUNCH(DEVICE, 2, DEVICE, 0, 1),
      LAUNCH(DEVICE, 256, DEVICE, 0, 1),
      LAUNCH(DEVICE, 0, DEVICE, 256, 1),
      LAUNCH(HOST, 0, DEVICE, 0, 1),
      LAUNCH(DEVICE, 0, HOST, 0, 1),
      LAUNCH(UNLISTED, 0, DEVICE, 0, 1),
      {.op = MYGPU_CMD_REPEAT, .words = {DEVICE, 0, 1, 1}},
      REPEAT(DEVICE, 4, 0),
      REPEAT(DEVICE, 4, 2),
      REPEAT(DEVICE, 4, UINT32_MAX),
      REPEAT(DEVICE, 6, 1),
      REPEAT(DEVICE, 256, 1),
      REPEAT(HOST, 4, 1),
      REPEAT(UNLISTED, 4, 1),
   };
   struct buffer host = create_buffer(fd, 256, MYGPU_BO_HOST);
   struct buffer device = create_buffer(fd, 256, MYGPU_BO_DEVICE);
   const uint32_t handles[] = {host.handle, device.handle};

   /* Were any of a refused job run, the first word would be copied to the second line. */
   host.words[0] = 7;
   for (unsigned i = 0; i < ARRAY_SIZE(bad); i++) {
      const struct drm_mygpu_cmd cmds[] = {UPLOAD(HOST, 0, DEVICE, 0, 64),
                                           DOWNLOAD(DEVICE, 0, HOST, 64, 64), FLUSH(), bad[i]};
      if (!CHECK_EQUAL(run(fd, JOB(cmds, handles)), EINVAL))
         printf("# that was bad command %u\n", i);
   }

   const struct drm_mygpu_cmd last_line[] = {UPLOAD(HOST, 192, DEVICE, 192, 64)};
   CHECK_EQUAL(run(fd, JOB(last_line, handles)), 0);
   CHECK_EQUAL(host.words[16], 0);
   CHECK_EQUAL(get_param(fd, MYGPU_PARAM_LOST), 0);
   destroy_buffer(fd, &host);
   destroy_buffer(fd, &device);
}

static void
sync_objects(void)
{
   const uint32_t syncs[] = {create_sync(fd, 0), create_sync(fd, DRM_SYNCOBJ_CREATE_SIGNALED)};
   CHECK_EQUAL(wait_sync(fd, NO_HANDLE, 0), ENOENT);
   CHECK_EQUAL(wait_sync(fd, syncs[0], 0), EINVAL);
   CHECK_EQUAL(wait_sync(fd, syncs[1], 0), 0);
   CHECK_EQUAL(call(fd, DRM_IOCTL_MYGPU_WAIT, &(struct drm_mygpu_wait){syncs[1], .pad = 1}),
               EINVAL);

   struct drm_syncobj_wait wait = {.handles = (uintptr_t)syncs, .count_handles = 2};
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait), EINVAL);
   wait.flags = DRM_SYNCOBJ_WAIT_FLAGS_WAIT_FOR_SUBMIT;
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait), 0);
   CHECK_EQUAL(wait.first_signaled, 1);
   wait.flags |= DRM_SYNCOBJ_WAIT_FLAGS_WAIT_ALL;
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait), ETIME);

   CHECK_EQUAL(
      TRY_SUBMIT(.in_syncs = (uintptr_t)&syncs[1], .in_sync_count = 1, .out_sync = syncs[0]), 0);
   wait.timeout_nsec = FOREVER;
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_WAIT, &wait), 0);

   struct drm_syncobj_array first = {.handles = (uintptr_t)syncs, .count_handles = 1};
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_RESET, &first), 0);
   CHECK_EQUAL(wait_sync(fd, syncs[0], 0), EINVAL);
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_SIGNAL, &first), 0);
   CHECK_EQUAL(wait_sync(fd, syncs[0], 0), 0);

   struct drm_syncobj_destroy destroy = {.handle = syncs[0]};
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_DESTROY, &destroy), 0);
   CHECK_EQUAL(call(fd, DRM_IOCTL_SYNCOBJ_DESTROY, &destroy), EINVAL);
}

int
main(void)
{
   fd = open_device();
   RUN_CASE(parameters);
   RUN_CASE(bad_buffers);
   RUN_CASE(device_memory_runs_out_and_comes_back);
   RUN_CASE(mappings);
   RUN_CASE(bad_submits);
   RUN_CASE(bad_commands);
   RUN_CASE(sync_objects);
   close(fd);
   return end_tests();
}
