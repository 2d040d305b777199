/* SPDX-License-Identifier: MIT */

/* A bare client of the DRM interface, for tests that run on both the shim and the kernel. */

#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>

#include "drm-uapi/mygpu_drm.h"
#include "mygpu/hw/mygpu_regs.h"
#include "util/macros.h"

#define CLIENT_NODE "/dev/dri/renderD128"
#define BOTH        (MYGPU_BO_HOST | MYGPU_BO_DEVICE)
#define FOREVER     INT64_MAX

#define CHECK(condition) check_equal(!!(condition), 1, #condition, __FILE__, __LINE__)
#define CHECK_EQUAL(actual, expected) \
   check_equal((int64_t)(actual), (int64_t)(expected), #actual, __FILE__, __LINE__)
#define RUN_CASE(function) (function(), end_case(#function))

bool check_equal(int64_t actual, int64_t expected, const char *text, const char *file, int line);
/* Prints a line of TAP for the checks since the last. */
void end_case(const char *name);
/* Returns the program's exit status. */
int end_tests(void);

struct buffer {
   uint32_t handle;
   uint32_t size;
   uint32_t address;
   uint32_t *words;
};

struct job {
   const struct drm_mygpu_cmd *cmds;
   uint32_t cmd_count;
   const uint32_t *handles;
   uint32_t handle_count;
};

#define JOB(cmds, handles) ((struct job){cmds, ARRAY_SIZE(cmds), handles, ARRAY_SIZE(handles)})

#define UPLOAD(src, src_offset, dst, dst_offset, size) \
   ((struct drm_mygpu_cmd){MYGPU_CMD_UPLOAD, .transfer = {src, src_offset, dst, dst_offset, size}})
#define DOWNLOAD(src, src_offset, dst, dst_offset, size) \
   ((struct drm_mygpu_cmd){MYGPU_CMD_DOWNLOAD,           \
                           .transfer = {src, src_offset, dst, dst_offset, size}})
#define LAUNCH(code, code_offset, args, args_offset, blocks) \
   ((struct drm_mygpu_cmd){MYGPU_CMD_LAUNCH,                 \
                           .launch = {code, code_offset, args, args_offset, blocks}})
#define DCR_WRITE(reg, value) ((struct drm_mygpu_cmd){MYGPU_CMD_DCR_WRITE, .dcr = {reg, value}})
#define REPEAT(bo, offset, count) \
   ((struct drm_mygpu_cmd){MYGPU_CMD_REPEAT, .repeat = {bo, offset, count}})
#define FLUSH() ((struct drm_mygpu_cmd){.op = MYGPU_CMD_FLUSH})

/* These end the program if they fail. */
int open_device(void);
uint64_t get_param(int fd, uint32_t param);
struct buffer create_buffer(int fd, uint32_t size, uint32_t flags);
void destroy_buffer(int fd, struct buffer *buffer);
uint32_t create_sync(int fd, uint32_t flags);

/* These return 0 or an errno. */
int call(int fd, unsigned long request, void *args);
int submit(int fd, struct job job, uint32_t out_sync);
int wait_sync(int fd, uint32_t sync, int64_t deadline_ns);
int run(int fd, struct job job);

enum program {
   /* Stores each block's number, plus one, in that word of the arguments. */
   PROGRAM_NUMBER_BLOCKS,
   /* Stores the first texel of TEX stage 0, then that of stage 1, in the arguments. */
   PROGRAM_SAMPLE,
   /* Counts down from the first word of the arguments. */
   PROGRAM_COUNT_DOWN,
   /* Takes 1 from the second word of the arguments, and adds 1 to the first. */
   PROGRAM_STEP,
   PROGRAM_ENDLESS,
   /* Each block writes the first word of the arguments to the last word of local memory... */
   PROGRAM_WRITE_LOCAL,
   /* ...and this one copies it from there to its own word of the arguments. */
   PROGRAM_READ_LOCAL,
};

#define PROGRAM_SIZE 128

void assemble(uint32_t *start, enum program program);

/* Returns a buffer whose device copy holds the program. */
struct buffer load_program(int fd, enum program program);

/* Uploads the arguments, launches the program, and downloads them. */
int submit_program(int fd, const struct buffer *code, const struct buffer *args, uint32_t blocks,
                   uint32_t out_sync);
int run_program(int fd, enum program program, const struct buffer *args, uint32_t blocks);
