/* SPDX-License-Identifier: MIT */

/* Each rule of strict mode fires with its message, and its closest legal neighbour does not. */

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/macros.h"

#include "program.h"
#include "tap.h"

#define CODE      0x80000000u
#define DATA      0x00100000u
#define DATA_SIZE 4096u
#define LINE      ((int)MYGPU_LINE_SIZE)

/* Registers that start() sets. */
enum {
   BASE = 1,
   LANE,
   BLOCK,
   /* BASE + 4 * lane, and BASE + 8 * lane. */
   ROW,
   SPREAD,
   TEMP,
};

static const uint8_t zeros[MYGPU_LINE_SIZE];
static struct program program, *const p = &program;
static struct device device, *const dev = &device;
static uint32_t next_code;

static void
start(void)
{
   p->count = 0;
   program_constant(p, BASE, DATA);
   EMIT(p, CSRR, .rd = LANE, .imm = MYGPU_CSR_LANE);
   EMIT(p, CSRR, .rd = BLOCK, .imm = MYGPU_CSR_BLOCK_ID_X);
   EMIT(p, SLLI, .rd = TEMP, .rs = {LANE}, .imm = 2);
   EMIT(p, ADD, .rd = ROW, .rs = {BASE, TEMP});
   EMIT(p, ADD, .rd = SPREAD, .rs = {ROW, TEMP});
}

/* Runs the program from memory that no cache has seen, and starts another. */
static void
run_blocks(uint32_t blocks)
{
   program_end(p, 0);
   program_upload(p, dev, next_code);
   device_prepare_launch(dev, next_code, 0, blocks);
   device_launch(dev);
   next_code += 1024;
   start();
}

static void
run(struct mygpu_insn insn)
{
   program_emit(p, insn);
   run_blocks(1);
}

#define RUN(OP, ...) run((struct mygpu_insn){.op = MYGPU_OP_##OP, __VA_ARGS__})

/* A point-sampled image of 8 by 2 texels, which is the first line of DATA. */
static void
bind_texture(void)
{
   device_dcr(dev, MYGPU_DCR_TEX_STAGE, 0);
   device_dcr(dev, MYGPU_DCR_TEX_ADDRESS, DATA >> MYGPU_TEX_ADDRESS_SHIFT);
   device_dcr(dev, MYGPU_DCR_TEX_SIZE_LOG2, 3 | MYGPU_PUT(1, MYGPU_TEX_AXIS_V));
   device_dcr(dev, MYGPU_DCR_TEX_FORMAT, MYGPU_TEX_FORMAT_A8R8G8B8);
   device_dcr(dev, MYGPU_DCR_TEX_FILTER, MYGPU_TEX_FILTER_POINT);
   device_dcr(dev, MYGPU_DCR_TEX_WRAP, MYGPU_TEX_WRAP_CLAMP);
   for (unsigned level = 0; level < 3; level++)
      device_dcr(dev, MYGPU_DCR_TEX_LEVEL_OFFSET + level, 0);
}

/* Each scenario breaks its rule if told to, and otherwise just keeps it. */

static void
unknown_instruction(bool bad)
{
   const uint32_t atomic_add = 0x0000202f;

   if (bad)
      p->words[p->count++] = atomic_add;
   run_blocks(1);
}

static void
unknown_csr(bool bad)
{
   RUN(CSRR, .rd = TEMP, .imm = MYGPU_CSR_CORES + bad);
}

static void
divergent_branch(bool bad)
{
   RUN(BLTU, .rs = {bad ? 0 : BASE, LANE}, .imm = 4);
}

static void
divergent_jump(bool bad)
{
   EMIT(p, SLLI, .rd = LANE, .rs = {bad ? LANE : 0}, .imm = 2);
   EMIT(p, AUIPC, .rd = TEMP);
   EMIT(p, ADD, .rd = TEMP, .rs = {TEMP, LANE});
   RUN(JALR, .rs = {TEMP}, .imm = 12);
}

static void
unjoined_split(bool bad)
{
   RUN(SPLIT, .rd = TEMP, .rs = {bad ? LANE : BASE});
}

static void
wrong_token(bool bad)
{
   EMIT(p, SPLIT, .rd = TEMP, .rs = {LANE});
   EMIT(p, ADDI, .rd = BASE, .rs = {TEMP}, .imm = bad ? 2 : 0);
   RUN(JOIN, .rs = {BASE});
}

static void
misaligned_load(bool bad)
{
   RUN(LW, .rd = TEMP, .rs = {BASE}, .imm = bad ? 2 : 4);
}

static void
misaligned_store(bool bad)
{
   RUN(SH, .rs = {SPREAD}, .imm = bad ? 1 : 2);
}

static void
row_outside(bool bad)
{
   program_constant(p, TEMP, DATA_SIZE - 4 * dev->lanes);
   EMIT(p, ADD, .rd = ROW, .rs = {ROW, TEMP});
   EMIT(p, LW, .rd = TEMP, .rs = {ROW});
   RUN(LW, .rd = TEMP, .rs = {ROW}, .imm = bad ? 4 : 0);
}

static void
store_outside(bool bad)
{
   RUN(SB, .rs = {SPREAD}, .imm = bad ? -1 : 0);
}

static void
inactive_lane_outside(bool bad)
{
   EMIT(p, ADDI, .rd = TEMP, .imm = bad ? 3 : 2);
   EMIT(p, TMC, .rs = {TEMP});
   RUN(LW, .rd = TEMP, .rs = {SPREAD}, .imm = -4);
}

static void
removed_buffer(bool bad)
{
   RUN(LW, .rd = TEMP, .rs = {BASE});
   device_wait(dev);
   dev->extras->remove_buffer(dev->handle, DATA + (bad ? 0 : LINE), LINE);
   RUN(LW, .rd = TEMP, .rs = {BASE});
}

static void
texel_outside(bool bad)
{
   bind_texture();
   device_dcr(dev, MYGPU_DCR_TEX_LEVEL_OFFSET, DATA_SIZE - (bad ? 0 : 4));
   RUN(TEX, .rd = TEMP);
}

static void
dma_outside(bool bad)
{
   device_write(dev, DATA + DATA_SIZE - (bad ? 0 : LINE), zeros, LINE);
}

static void
dma_from_nowhere(bool bad)
{
   device_command(dev, MYGPU_RING_MEM_WRITE, DATA, dev->slots.bus + LINE, bad ? 1024 : LINE);
}

static void
partial_line_dma(bool bad)
{
   device_command(dev, MYGPU_RING_MEM_WRITE, DATA, dev->staging.bus, bad ? 10 : LINE);
}

static void
flush_unless(bool bad)
{
   if (!bad)
      device_flush(dev);
}

static void
load_after_dma(bool bad)
{
   RUN(LW, .rd = TEMP, .rs = {ROW});
   device_write(dev, DATA, zeros, LINE);
   flush_unless(bad);
   RUN(LW, .rd = TEMP, .rs = {ROW});
}

static void
dma_to_uncached_line(bool bad)
{
   RUN(LW, .rd = TEMP, .rs = {BASE}, .imm = bad ? 0 : LINE);
   device_write(dev, DATA, zeros, LINE);
   RUN(LW, .rd = TEMP, .rs = {BASE});
}

/* Each block stores its own byte of a line, and loads its own or its neighbour's. */
static void
load_across_cores(bool bad)
{
   EMIT(p, ADD, .rd = ROW, .rs = {BASE, BLOCK});
   EMIT(p, SB, .rs = {ROW});
   EMIT(p, XORI, .rd = ROW, .rs = {ROW}, .imm = bad);
   EMIT(p, LBU, .rd = TEMP, .rs = {ROW});
   run_blocks(4);
}

static void
load_across_launches(bool bad)
{
   EMIT(p, SW, .rs = {ROW});
   run_blocks(4);
   flush_unless(bad);
   EMIT(p, LW, .rd = TEMP, .rs = {ROW});
   run_blocks(4);
}

static void
texel_after_store(bool bad)
{
   bind_texture();
   RUN(SW, .rs = {BASE});
   RUN(TEX, .rd = TEMP);
   RUN(SW, .rs = {BASE}, .imm = bad ? 0 : 4);
   RUN(TEX, .rd = TEMP);
}

static void
upload_under_dirty_line(bool bad)
{
   RUN(SW, .rs = {BASE});
   device_write(dev, DATA + (bad ? 0 : LINE), zeros, LINE);
}

static void
download_of_dirty_line(bool bad)
{
   RUN(SW, .rs = {BASE});
   flush_unless(bad);
   device_command(dev, MYGPU_RING_MEM_READ, dev->staging.bus, DATA, LINE);
}

static void
store_to_stale_line(bool bad)
{
   RUN(LW, .rd = TEMP, .rs = {BASE});
   device_write(dev, DATA, zeros, LINE);
   RUN(SW, .rs = {BASE}, .imm = bad ? 0 : LINE);
}

static void
texel_after_dma(bool bad)
{
   bind_texture();
   RUN(TEX, .rd = TEMP);
   device_write(dev, DATA, zeros, LINE);
   flush_unless(bad);
   RUN(TEX, .rd = TEMP);
}

static void
code_after_dma(bool bad)
{
   run_blocks(1);
   flush_unless(bad);
   next_code = CODE;
   run_blocks(1);
}

static void
code_after_store(bool bad)
{
   EMIT(p, AUIPC, .rd = ROW);
   EMIT(p, LW, .rd = TEMP, .rs = {ROW});
   RUN(SW, .rs = {ROW, TEMP});
   flush_unless(bad);
   device_launch(dev);
}

/* The model translates code that runs often, and the same rules must hold there. */
static void
launch_often(void)
{
   run_blocks(1);
   for (unsigned i = 0; i < 20; i++)
      device_launch(dev);
}

static void
walk_outside(uint8_t address, int32_t last_offset, bool bad)
{
   program_constant(p, BLOCK, DATA_SIZE / 128 + bad);

   unsigned loop = p->count;
   EMIT(p, LW, .rd = TEMP, .rs = {address});
   EMIT(p, FLW, .rd = TEMP, .rs = {address}, .imm = last_offset);
   EMIT(p, ADDI, .rd = address, .rs = {address}, .imm = 128);
   EMIT(p, ADDI, .rd = BLOCK, .rs = {BLOCK}, .imm = -1);
   RUN(BNE, .rs = {BLOCK}, .imm = program_offset_to(p, loop));
}

static void
hot_load_outside(bool bad)
{
   walk_outside(BASE, 124, bad);
}

static void
hot_row_outside(bool bad)
{
   walk_outside(ROW, 0, bad);
}

static void
hot_load_after_dma(bool bad)
{
   for (int offset = 0; offset < 4 * LINE; offset += LINE / 2)
      EMIT(p, LW, .rd = TEMP, .rs = {BASE}, .imm = offset);
   launch_often();
   device_write(dev, DATA + (bad ? 2 : 4) * LINE, zeros, LINE);
   device_launch(dev);
}

static void
hot_code_after_dma(bool bad)
{
   while (p->count < 40)
      EMIT(p, ADDI, .rd = TEMP, .rs = {TEMP}, .imm = 1);
   launch_often();
   device_command(dev, MYGPU_RING_MEM_COPY, CODE + LINE, CODE + LINE, LINE);
   flush_unless(bad);
   device_launch(dev);
}

static void
level_too_high(bool bad)
{
   bind_texture();
   EMIT(p, ADDI, .rd = TEMP, .imm = bad ? 2 : 1);
   RUN(TEX, .rd = TEMP, .rs = {0, 0, TEMP});
}

static void
unwritten_stage(bool bad)
{
   bind_texture();
   RUN(TEX, .rd = TEMP, .imm = bad);
}

static void
unwritten_dcr(bool bad)
{
   if (!bad)
      run_blocks(1);
   device_launch(dev);
}

static void
rounding_fcvt(bool bad)
{
   RUN(FCVT_W_S, .rd = TEMP,
       .rounding = bad ? MYGPU_ISA_ROUND_NEAREST_EVEN : MYGPU_ISA_ROUND_TO_ZERO);
}

static void
empty_grid(bool bad)
{
   run_blocks(!bad);
}

static void
small_grid(bool bad)
{
   run_blocks(bad ? 2 : 3);
}

static void
unknown_command(bool bad)
{
   const unsigned read_dcr = 5;

   device_command(dev, bad ? read_dcr : MYGPU_RING_CACHE_FLUSH, dev->cores, 0, 0);
}

static void
partial_flush(bool bad)
{
   device_command(dev, MYGPU_RING_CACHE_FLUSH, dev->cores - bad, 0, 0);
}

static void
endless_launch(bool bad)
{
   dev->extras->set_launch_timeout(dev->handle, 20);
   EMIT(p, JAL, .imm = bad ? 0 : 4);
   run_blocks(dev->cores);
}

static void *
stop_soon(void *unused)
{
   usleep(20000);
   dev->extras->stop(dev->handle);
   return NULL;
}

static void
stopped_launch(bool bad)
{
   pthread_t thread;

   EMIT(p, JAL, .imm = bad ? 0 : 4);
   run_blocks(dev->cores);
   if (bad && pthread_create(&thread, NULL, stop_soon, NULL) == 0) {
      device_wait(dev);
      pthread_join(thread, NULL);
   }
}

#define STRICT   "strict"
#define STRICT_2 "strict,cores=2"
#define JULY     "strict,revision=july"
#define OCTOBER  "strict,revision=october"
#define CASE(name, shape, text) \
   {                            \
#name, name, shape, text  \
   }

static const struct scenario {
   const char *name;
   void (*run)(bool bad);
   const char *shape, *message;
} scenarios[] = {
   CASE(unknown_instruction, STRICT,
        "instruction\n   pc 0x8000001c (start + 0x1c): .word 0x0000202f"),
   CASE(unknown_csr, STRICT, "unknown CSR"),
   CASE(divergent_branch, STRICT,
        "disagree\n   pc 0x8000001c (start + 0x1c): bltu x0, x2, 0x80000020"),
   CASE(divergent_jump, STRICT, "divergent branch"),
   CASE(unjoined_split, STRICT, "ends inside a divergent split"),
   CASE(wrong_token, STRICT, "not that of the innermost split"),
   CASE(misaligned_load, STRICT, "load at 0x00100002 is misaligned"),
   CASE(misaligned_store, STRICT, "store at 0x00100001 is misaligned"),
   CASE(row_outside, STRICT, "load at 0x00101000 is outside every buffer"),
   CASE(store_outside, STRICT, "store at 0x000fffff is outside every buffer"),
   CASE(inactive_lane_outside, STRICT, "load at 0x000ffffc is outside every buffer"),
   CASE(removed_buffer, STRICT, "load at 0x00100000 is outside every buffer"),
   CASE(texel_outside, STRICT, "texel at 0x00101000 is outside every buffer"),
   CASE(dma_outside, STRICT, "0x101000 is outside every buffer"),
   CASE(dma_from_nowhere, "", "not host memory"),
   CASE(partial_line_dma, STRICT, "erratum C1"),
   CASE(load_after_dma, STRICT, "load at 0x00100000 is stale"),
   CASE(dma_to_uncached_line, STRICT, "load at 0x00100000 is stale"),
   CASE(load_across_cores, STRICT_2, "load at 0x00100000 is stale"),
   CASE(load_across_launches, STRICT_2, "load at 0x00100000 is stale"),
   CASE(texel_after_store, STRICT, "stale in the texture cache"),
   CASE(upload_under_dirty_line, JULY, "0x00100000, where the data cache has a dirty line"),
   CASE(download_of_dirty_line, OCTOBER, "0x00100000, where the data cache has a dirty line"),
   CASE(store_to_stale_line, JULY, "store at 0x00100000 dirties a stale line"),
   CASE(texel_after_dma, STRICT, "stale in the texture cache"),
   CASE(code_after_dma, STRICT, "stale in the instruction cache"),
   CASE(code_after_store, STRICT, "stale in the instruction cache"),
   CASE(hot_load_outside, STRICT, "load at 0x00101000 is outside every buffer"),
   CASE(hot_row_outside, STRICT, "load at 0x00101000 is outside every buffer"),
   CASE(hot_load_after_dma, STRICT, "load at 0x00100080 is stale"),
   CASE(hot_code_after_dma, STRICT, "code at 0x80000040 is stale"),
   CASE(level_too_high, STRICT, "erratum T3"),
   CASE(unwritten_stage, STRICT, "DCR 0x41 was never written"),
   CASE(unwritten_dcr, STRICT, "DCR 0x10, which was never written"),
   CASE(rounding_fcvt, STRICT, "erratum F1"),
   CASE(empty_grid, STRICT, "erratum K1"),
   CASE(small_grid, STRICT_2, "erratum K3"),
   CASE(unknown_command, STRICT, "lacks the ring's command"),
   CASE(partial_flush, STRICT_2, "a flush names 1 cores"),
   CASE(endless_launch, "cores=4", "more than 20 ms"),
   CASE(stopped_launch, "cores=4", "told to end a launch"),
};

/* What the model has printed since the last call. */
static const char *
take_messages(void)
{
   static char text[1024];
   static off_t offset;
   ssize_t size = pread(STDERR_FILENO, text, sizeof(text) - 1, offset);

   text[MAX2(size, 0)] = 0;
   offset = lseek(STDERR_FILENO, 0, SEEK_END);
   return text;
}

static bool
passes(const char *library, const struct scenario *scenario, unsigned lanes, bool bad)
{
   char shape[64];

   snprintf(shape, sizeof(shape), "threads=%u,%s", lanes, scenario->shape);
   device_open(dev, library, shape);
   dev->extras->add_buffer(dev->handle, CODE, 8192);
   dev->extras->add_buffer(dev->handle, DATA, DATA_SIZE);
   next_code = CODE;
   start();

   scenario->run(bad);
   bool finished = device_wait(dev);
   device_close(dev);

   const char *messages = take_messages();
   if (bad ? !finished && strstr(messages, scenario->message) : finished && !*messages)
      return true;
   printf("# %s, rule %s: %s\n", shape, bad ? "broken" : "kept", messages);
   return false;
}

static void
check_bad_shape(const char *library, const char *shape, const char *message)
{
   setenv("MYGPU_SIM", shape, true);
   bool opened = device_try_open(dev, library);
   const char *messages = take_messages();

   tap_case(!opened && strstr(messages, message) && !strchr(messages, '\n')[1],
            "MYGPU_SIM=%s is refused in one line", shape);
}

int
main(int argc, char **argv)
{
   FILE *capture = tmpfile();

   if (argc != 2 || !capture || dup2(fileno(capture), STDERR_FILENO) < 0)
      return 2;

   for (const struct scenario *s = scenarios; s < scenarios + ARRAY_SIZE(scenarios); s++) {
      bool passed = true;

      for (unsigned lanes = 4; lanes <= MYGPU_ISA_MAX_LANES; lanes *= 8)
         passed &= passes(argv[1], s, lanes, false) && passes(argv[1], s, lanes, true);
      tap_case(passed, "%s", s->name);
   }

   check_bad_shape(argv[1], "threads=3", "power of two from 4 to 32");
   check_bad_shape(argv[1], "strict,cores=0", "number from 1 to 16");
   check_bad_shape(argv[1], "cores=4294967297", "number from");
   check_bad_shape(argv[1], "warps=", "number from");
   check_bad_shape(argv[1], "warps=4x", "number from");
   check_bad_shape(argv[1], "warps=3", "revision=october");
   check_bad_shape(argv[1], "memory=48", "power of two from 1 to 4096");
   check_bad_shape(argv[1], "revision=unknown", "june, july or october");
   check_bad_shape(argv[1], "stricter", "no option \"stricter\"");
   return tap_finish();
}
