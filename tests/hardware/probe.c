/* SPDX-License-Identifier: MIT */

/* Runs the probes on a backend. */

#include "probe.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEED 0x6d79677075ull

uint32_t
probe_random(struct probe *probe)
{
   probe->seed = probe->seed * 6364136223846793005ull + 1442695040888963407ull;
   return probe->seed >> 32;
}

struct program *
probe_begin(struct probe *probe, unsigned threads)
{
   struct program *p = &probe->program;

   probe->threads = threads;
   probe->outputs = 0;
   p->count = 0;

   EMIT(p, CSRR, .rd = REG_THREAD, .imm = MYGPU_CSR_BLOCK_ID_X);
   EMIT(p, SLLI, .rd = REG_THREAD, .rs = {REG_THREAD}, .imm = __builtin_ctz(probe->dev->lanes));
   EMIT(p, CSRR, .rd = REG_TEMP, .imm = MYGPU_CSR_LANE);
   EMIT(p, ADD, .rd = REG_THREAD, .rs = {REG_THREAD, REG_TEMP});

   EMIT(p, LUI, .rd = REG_RESULT, .imm = PROBE_INPUT);
   EMIT(p, SLLI, .rd = REG_TEMP, .rs = {REG_THREAD},
        .imm = __builtin_ctz(sizeof(probe->inputs[0])));
   EMIT(p, ADD, .rd = REG_TEMP, .rs = {REG_TEMP, REG_RESULT});
   for (int i = 0; i < PROBE_INPUTS; i++) {
      EMIT(p, LW, .rd = REG_A + i, .rs = {REG_TEMP}, .imm = 4 * i);
      EMIT(p, FMV_W_X, .rd = REG_A + i, .rs = {REG_A + i});
   }

   EMIT(p, LUI, .rd = REG_RESULT, .imm = PROBE_OUTPUT);
   EMIT(p, SLLI, .rd = REG_OUTPUT, .rs = {REG_THREAD}, .imm = 2);
   EMIT(p, ADD, .rd = REG_OUTPUT, .rs = {REG_OUTPUT, REG_RESULT});
   return p;
}

void
probe_output(struct probe *probe, enum mygpu_isa_file file, uint8_t reg)
{
   const uint8_t address = MYGPU_ISA_REGISTERS - 1;
   struct program *p = &probe->program;

   program_constant(p, address, probe->outputs++ * probe->threads * 4);
   EMIT(p, ADD, .rd = address, .rs = {address, REG_OUTPUT});
   EMIT_OP(p, file == MYGPU_ISA_FILE_F ? MYGPU_OP_FSW : MYGPU_OP_SW, .rs = {address, reg});
}

void
probe_collect(struct probe *probe, uint32_t address, unsigned words)
{
   if (words > ARRAY_SIZE(probe->results) - probe->result_count ||
       !device_read(probe->dev, address, &probe->results[probe->result_count], words * 4ull)) {
      fprintf(stderr, "a probe did not finish\n");
      exit(1);
   }
   probe->result_count += words;
}

void
probe_run(struct probe *probe)
{
   static uint32_t zeros[ARRAY_SIZE(probe->results)];
   struct device *dev = probe->dev;
   unsigned words = probe->threads * probe->outputs;

   program_end(&probe->program, 0);
   program_upload(&probe->program, dev, PROBE_CODE);
   device_write(dev, PROBE_INPUT, probe->inputs, probe->threads * sizeof(probe->inputs[0]));
   device_write(dev, PROBE_OUTPUT, zeros, words * sizeof(zeros[0]));
   device_flush(dev);
   device_prepare_launch(dev, PROBE_CODE, 0, probe->threads / dev->lanes);
   device_launch(dev);
   device_flush(dev);
   probe_collect(probe, PROBE_OUTPUT, words);
}

void
probe_save(struct probe *probe, const char *name)
{
   char path[PATH_MAX];

   snprintf(path, sizeof(path), "%s/probe-%s", probe->directory, name);
   FILE *file = fopen(path, "wb");
   if (!file || !fwrite(probe->results, probe->result_count * sizeof(uint32_t), 1, file) ||
       fclose(file)) {
      perror(path);
      exit(1);
   }
   probe->result_count = 0;
}

int
main(int argc, char **argv)
{
   static const struct {
      const char *name;
      void (*run)(struct probe *);
   } groups[] = {
      {"arithmetic", probe_arithmetic}, {"lanes", probe_lanes},       {"tex", probe_tex},
      {"launches", probe_launches},     {"programs", probe_programs},
   };
   static struct probe probe;
   struct device dev;

   if (argc < 4 || argc > 6 ||
       !mygpu_parse_revision(argv[3], strcspn(argv[3], "-"), &probe.shape.revision)) {
      fprintf(stderr, "usage: %s BACKEND DIRECTORY REVISION[-tex] [GROUP [SEED]]\n", argv[0]);
      return 2;
   }
   device_open(&dev, argv[1], NULL);
   probe.dev = &dev;
   probe.directory = argv[2];
   probe.shape.has_tex = strstr(argv[3], "-tex");

   for (unsigned i = 0; i < ARRAY_SIZE(groups); i++) {
      probe.seed = argc > 5 ? strtoull(argv[5], NULL, 0) : SEED;
      if (argc == 4 || !strcmp(argv[4], groups[i].name))
         groups[i].run(&probe);
   }
   device_close(&dev);
   return 0;
}
