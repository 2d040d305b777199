/* SPDX-License-Identifier: MIT */

/* What happens between launches: erratum K3, and the caches. */

#include "probe.h"

static const uint32_t zeros[16384];

/* Each block stores the value in its own word. */
static void
upload_marker(struct probe *probe, uint32_t address, int32_t value)
{
   struct program *p = &probe->program;

   p->count = 0;
   EMIT(p, CSRR, .rd = REG_A, .imm = MYGPU_CSR_ARGUMENT);
   EMIT(p, CSRR, .rd = REG_B, .imm = MYGPU_CSR_BLOCK_ID_X);
   EMIT(p, SLLI, .rd = REG_B, .rs = {REG_B}, .imm = 2);
   EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
   EMIT(p, ADDI, .rd = REG_B, .imm = value);
   EMIT(p, SW, .rs = {REG_A, REG_B});
   program_end(p, 0);
   program_upload(p, probe->dev, address);
}

/* A launch's id has 8 bits. No core may take the one after 255 small launches for its last. */
static void
launch_id_wraps(struct probe *probe)
{
   struct device *dev = probe->dev;
   unsigned blocks = dev->cores * dev->warps;

   device_write(dev, PROBE_OUTPUT, zeros, blocks * 4ull);
   for (int i = 0; i < 3; i++)
      upload_marker(probe, PROBE_CODE + i * 1024, i + 1);
   device_flush(dev);

   device_prepare_launch(dev, PROBE_CODE, PROBE_OUTPUT, blocks);
   device_launch(dev);
   device_prepare_launch(dev, PROBE_CODE + 1024, PROBE_OUTPUT, 1);
   for (unsigned i = 0; i < UINT8_MAX; i++) {
      /* So small a launch may retire early; it ends while the flush goes on. */
      device_launch(dev);
      device_flush(dev);
   }
   device_prepare_launch(dev, PROBE_CODE + 2048, PROBE_OUTPUT, blocks);
   device_launch(dev);
   device_flush(dev);

   probe_collect(probe, PROBE_OUTPUT, blocks);
   probe_save(probe, "launch-id-wraps");
}

/* K3: the smallest safe launches end with a burst of stores, and DMA reads the last one first. */
static void
last_stores(struct probe *probe, bool flush, const char *name)
{
   struct device *dev = probe->dev;
   struct program *p = &probe->program;
   unsigned lines = dev->lanes * 4;

   for (unsigned blocks = dev->min_blocks; blocks < dev->min_blocks + 3; blocks++) {
      p->count = 0;
      EMIT(p, CSRR, .rd = REG_A, .imm = MYGPU_CSR_BLOCK_ID_X);
      EMIT(p, SLLI, .rd = REG_A, .rs = {REG_A}, .imm = 2);
      EMIT(p, CSRR, .rd = REG_B, .imm = MYGPU_CSR_LANE);
      EMIT(p, SLLI, .rd = REG_B, .rs = {REG_B}, .imm = 8);
      EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
      EMIT(p, LUI, .rd = REG_B, .imm = PROBE_OUTPUT);
      EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
      for (int line = 0; line < 4; line++)
         EMIT(p, SW, .rs = {REG_A, REG_A}, .imm = line * (int)MYGPU_LINE_SIZE);
      program_end(p, 0);

      program_upload(p, dev, PROBE_CODE);
      device_write(dev, PROBE_OUTPUT, zeros, (size_t)lines * MYGPU_LINE_SIZE);
      device_flush(dev);
      device_prepare_launch(dev, PROBE_CODE, 0, blocks);
      device_wait(dev);

      /* The copy follows in the same batch, so that the host's delays cannot hide anything. */
      device_launch(dev);
      if (flush)
         device_flush(dev);
      device_command(dev, MYGPU_RING_MEM_COPY, PROBE_SCRATCH,
                     PROBE_OUTPUT + (lines - 1) * MYGPU_LINE_SIZE, MYGPU_LINE_SIZE);
      probe_collect(probe, PROBE_SCRATCH, MYGPU_LINE_SIZE / 4);
      probe_collect(probe, PROBE_OUTPUT, lines * MYGPU_LINE_SIZE / 4);
   }
   probe_save(probe, name);
}

/* K3: each launch adds to what other blocks stored in the one before, with only a flush between. */
static void
relay(struct probe *probe)
{
   struct device *dev = probe->dev;
   unsigned threads = dev->cores * dev->warps * dev->lanes, rounds = 24;
   const uint32_t half = 0x10000;
   struct program *p = probe_begin(probe, threads);

   EMIT(p, CSRR, .rd = REG_A, .imm = MYGPU_CSR_ARGUMENT);
   EMIT(p, SLLI, .rd = REG_B, .rs = {REG_THREAD}, .imm = 6);
   EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
   program_constant(p, REG_B, half | (threads - 1) << 6);
   EMIT(p, XOR, .rd = REG_B, .rs = {REG_A, REG_B});
   EMIT(p, LW, .rd = REG_C, .rs = {REG_B});
   EMIT(p, ADD, .rd = REG_C, .rs = {REG_C, REG_A});
   EMIT(p, SW, .rs = {REG_A, REG_C});
   program_end(p, 0);

   program_upload(p, dev, PROBE_CODE);
   device_write(dev, PROBE_OUTPUT + half, zeros, (size_t)threads * MYGPU_LINE_SIZE);
   device_write(dev, PROBE_OUTPUT, zeros, (size_t)threads * MYGPU_LINE_SIZE);
   device_prepare_launch(dev, PROBE_CODE, 0, threads / dev->lanes);
   for (unsigned round = 0; round < rounds; round++) {
      device_dcr(dev, MYGPU_DCR_ARGUMENT, PROBE_OUTPUT + round % 2 * half);
      device_flush(dev);
      device_launch(dev);
   }
   device_flush(dev);
   probe_collect(probe, PROBE_OUTPUT + half, threads * MYGPU_LINE_SIZE / 4);
   probe_save(probe, "relay");
}

/* Cores store different bytes of the same lines, after loading them. */
static void
shared_lines(struct probe *probe)
{
   struct device *dev = probe->dev;
   unsigned blocks = 16;
   struct program *p = probe_begin(probe, blocks * dev->lanes);

   EMIT(p, CSRR, .rd = REG_A, .imm = MYGPU_CSR_LANE);
   EMIT(p, SLLI, .rd = REG_A, .rs = {REG_A}, .imm = __builtin_ctz(blocks));
   EMIT(p, CSRR, .rd = REG_B, .imm = MYGPU_CSR_BLOCK_ID_X);
   EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
   EMIT(p, LUI, .rd = REG_B, .imm = PROBE_OUTPUT);
   EMIT(p, ADD, .rd = REG_A, .rs = {REG_A, REG_B});
   for (unsigned i = 0; i < 3; i++) {
      EMIT(p, LBU, .rd = REG_B, .rs = {REG_A});
      EMIT(p, ADD, .rd = REG_B, .rs = {REG_B, REG_THREAD});
      EMIT(p, SB, .rs = {REG_A, REG_B});
   }
   probe->outputs = 1;
   probe_run(probe);
   probe_save(probe, "shared-lines");
}

/* A transfer that starts in the middle of a 4 KiB burst, and crosses several. */
static void
long_dma(struct probe *probe)
{
   uint32_t words[3008];

   for (unsigned i = 0; i < ARRAY_SIZE(words); i++)
      words[i] = probe_random(probe);
   device_write(probe->dev, PROBE_INPUT + 0xfc0, words, sizeof(words));
   device_command(probe->dev, MYGPU_RING_MEM_COPY, PROBE_OUTPUT + 0x40, PROBE_INPUT + 0xfc0,
                  sizeof(words));
   probe_collect(probe, PROBE_OUTPUT + 0x40, ARRAY_SIZE(words));
   probe_save(probe, "long-dma");
}

void
probe_launches(struct probe *probe)
{
   long_dma(probe);
   shared_lines(probe);
   last_stores(probe, true, "last-stores");
   /* With a cache that writes back, DMA gets whatever happens to have been evicted. */
   if (probe->shape.revision == MYGPU_REVISION_JUNE)
      last_stores(probe, false, "last-stores-unflushed");
   relay(probe);
   launch_id_wraps(probe);
}
