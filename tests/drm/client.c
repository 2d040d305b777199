/* SPDX-License-Identifier: MIT */

/* Checks, ioctl wrappers and small device programs. */

#include "client.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include "mygpu/hw/mygpu_isa.h"

static atomic_bool case_failed;
static unsigned cases, failed_cases;

bool
check_equal(int64_t actual, int64_t expected, const char *text, const char *file, int line)
{
   if (actual != expected) {
      printf("# %s:%d: %s is %" PRId64 ", not %" PRId64 "\n", file, line, text, actual, expected);
      case_failed = true;
   }
   return actual == expected;
}

void
end_case(const char *name)
{
   printf("%s %u - %s\n", case_failed ? "not ok" : "ok", ++cases, name);
   fflush(stdout);
   failed_cases += case_failed;
   case_failed = false;
}

int
end_tests(void)
{
   printf("1..%u\n", cases);
   return failed_cases != 0;
}

static void
require(int error, const char *what)
{
   if (error) {
      printf("Bail out! %s: %s\n", what, strerror(error));
      exit(1);
   }
}

int
call(int fd, unsigned long request, void *args)
{
   while (ioctl(fd, request, args)) {
      if (errno != EINTR)
         return errno;
   }
   return 0;
}

int
open_device(void)
{
   int fd = open(CLIENT_NODE, O_RDWR | O_CLOEXEC);
   require(fd < 0 ? errno : 0, CLIENT_NODE);
   return fd;
}

uint64_t
get_param(int fd, uint32_t param)
{
   struct drm_mygpu_get_param args = {.param = param};
   require(call(fd, DRM_IOCTL_MYGPU_GET_PARAM, &args), "getting a parameter");
   return args.value;
}

struct buffer
create_buffer(int fd, uint32_t size, uint32_t flags)
{
   struct drm_mygpu_bo_create create = {.size = size, .flags = flags};
   require(call(fd, DRM_IOCTL_MYGPU_BO_CREATE, &create), "creating a buffer");

   struct buffer buffer = {create.handle, create.size, create.address, NULL};
   if (flags & MYGPU_BO_HOST) {
      struct drm_mygpu_bo_mmap_offset map = {.handle = create.handle};
      require(call(fd, DRM_IOCTL_MYGPU_BO_MMAP_OFFSET, &map), "finding a buffer's mmap offset");
      buffer.words =
         mmap(NULL, buffer.size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, (off_t)map.offset);
      require(buffer.words == MAP_FAILED ? errno : 0, "mapping a buffer");
   }
   return buffer;
}

void
destroy_buffer(int fd, struct buffer *buffer)
{
   if (buffer->words)
      munmap(buffer->words, buffer->size);
   struct drm_gem_close args = {.handle = buffer->handle};
   require(call(fd, DRM_IOCTL_GEM_CLOSE, &args), "closing a buffer");
}

uint32_t
create_sync(int fd, uint32_t flags)
{
   struct drm_syncobj_create args = {.flags = flags};
   require(call(fd, DRM_IOCTL_SYNCOBJ_CREATE, &args), "creating a sync object");
   return args.handle;
}

int
submit(int fd, struct job job, uint32_t out_sync)
{
   struct drm_mygpu_submit args = {
      .cmds = (uintptr_t)job.cmds,
      .cmd_count = job.cmd_count,
      .bo_handles = (uintptr_t)job.handles,
      .bo_count = job.handle_count,
      .out_sync = out_sync,
   };
   return call(fd, DRM_IOCTL_MYGPU_SUBMIT, &args);
}

int
wait_sync(int fd, uint32_t sync, int64_t deadline_ns)
{
   struct drm_mygpu_wait args = {.sync = sync, .deadline_ns = deadline_ns};
   return call(fd, DRM_IOCTL_MYGPU_WAIT, &args);
}

static int
finish(int fd, uint32_t sync, int error)
{
   if (!error)
      error = wait_sync(fd, sync, FOREVER);
   call(fd, DRM_IOCTL_SYNCOBJ_DESTROY, &(struct drm_syncobj_destroy){.handle = sync});
   return error;
}

int
run(int fd, struct job job)
{
   uint32_t sync = create_sync(fd, 0);
   return finish(fd, sync, submit(fd, job, sync));
}

enum {
   ZERO,
   ARGS = 5,
   OWN_WORD,
   BLOCK,
   VALUE,
   LOCAL_END
};

#define INSN(name, ...) ((struct mygpu_insn){.op = MYGPU_OP_##name, __VA_ARGS__})

static uint32_t *
put(uint32_t *code, struct mygpu_insn insn)
{
   *code = mygpu_isa_encode(&insn);
   return code + 1;
}

static uint32_t *
put_body(uint32_t *code, enum program program)
{
   switch (program) {
   case PROGRAM_NUMBER_BLOCKS:
      code = put(code, INSN(ADDI, .rd = VALUE, .rs = {BLOCK}, .imm = 1));
      return put(code, INSN(SW, .rs = {OWN_WORD, VALUE}));
   case PROGRAM_SAMPLE:
      for (int stage = 0; stage < 2; stage++) {
         code = put(code, INSN(TEX, .rd = VALUE, .imm = stage));
         code = put(code, INSN(SW, .rs = {ARGS, VALUE}, .imm = 4 * stage));
      }
      return code;
   case PROGRAM_COUNT_DOWN:
      code = put(code, INSN(LW, .rd = VALUE, .rs = {ARGS}));
      code = put(code, INSN(ADDI, .rd = VALUE, .rs = {VALUE}, .imm = -1));
      return put(code, INSN(BNE, .rs = {VALUE, ZERO}, .imm = -4));
   case PROGRAM_STEP:
      for (int word = 0; word < 2; word++) {
         code = put(code, INSN(LW, .rd = VALUE, .rs = {ARGS}, .imm = 4 * word));
         code = put(code, INSN(ADDI, .rd = VALUE, .rs = {VALUE}, .imm = 1 - 2 * word));
         code = put(code, INSN(SW, .rs = {ARGS, VALUE}, .imm = 4 * word));
      }
      return code;
   case PROGRAM_ENDLESS:
      return put(code, INSN(JAL, .imm = 0));
   case PROGRAM_WRITE_LOCAL:
      code = put(code, INSN(LW, .rd = VALUE, .rs = {ARGS}));
      return put(code, INSN(SW, .rs = {LOCAL_END, VALUE}, .imm = -4));
   case PROGRAM_READ_LOCAL:
      code = put(code, INSN(LW, .rd = VALUE, .rs = {LOCAL_END}, .imm = -4));
      return put(code, INSN(SW, .rs = {OWN_WORD, VALUE}));
   }
   return code;
}

void
assemble(uint32_t *start, enum program program)
{
   uint32_t *code = put(start, INSN(CSRR, .rd = ARGS, .imm = MYGPU_CSR_ARGUMENT));
   code = put(code, INSN(CSRR, .rd = BLOCK, .imm = MYGPU_CSR_BLOCK_ID_X));
   code = put(code, INSN(SLLI, .rd = OWN_WORD, .rs = {BLOCK}, .imm = 2));
   code = put(code, INSN(ADD, .rd = OWN_WORD, .rs = {OWN_WORD, ARGS}));
   code = put(code, INSN(LUI, .rd = LOCAL_END, .imm = (int32_t)(MYGPU_MEM_LOCAL + 16384)));
   code = put_body(code, program);

   /* A warp that takes another block resumes at the second jump. */
   code = put(code, INSN(JAL, .imm = 8));
   code = put(code, INSN(JAL, .imm = (int32_t)(start - code) * 4));
   code = put(code, INSN(ADDI));
   code = put(code, INSN(ADDI));
   code = put(code, INSN(WSYNC));
   put(code, INSN(TMC));
}

struct buffer
load_program(int fd, enum program program)
{
   struct buffer code = create_buffer(fd, PROGRAM_SIZE, BOTH);
   assemble(code.words, program);

   const struct drm_mygpu_cmd cmds[] = {UPLOAD(0, 0, 0, 0, code.size), FLUSH()};
   require(run(fd, (struct job){cmds, ARRAY_SIZE(cmds), &code.handle, 1}), "loading a program");
   return code;
}

int
submit_program(int fd, const struct buffer *code, const struct buffer *args, uint32_t blocks,
               uint32_t out_sync)
{
   const uint32_t handles[] = {code->handle, args->handle};
   const struct drm_mygpu_cmd cmds[] = {
      UPLOAD(1, 0, 1, 0, args->size),   FLUSH(), LAUNCH(0, 0, 1, 0, blocks), FLUSH(),
      DOWNLOAD(1, 0, 1, 0, args->size),
   };
   return submit(fd, JOB(cmds, handles), out_sync);
}

int
run_program(int fd, enum program program, const struct buffer *args, uint32_t blocks)
{
   struct buffer code = load_program(fd, program);
   uint32_t sync = create_sync(fd, 0);
   int error = finish(fd, sync, submit_program(fd, &code, args, blocks, sync));
   destroy_buffer(fd, &code);
   return error;
}
