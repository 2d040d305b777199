/* SPDX-License-Identifier: MIT */

/*
 * Probes are small kernels with seeded inputs, whose results must be the same on every backend of
 * one shape. Most give each thread four words of input, and collect what it outputs.
 */

#pragma once

#include "../sim/program.h"
#include "mygpu/job/mygpu_shape.h"
#include "util/macros.h"

#define PROBE_CODE    0x80000000u
#define PROBE_INPUT   0x00100000u
#define PROBE_OUTPUT  0x00200000u
#define PROBE_SCRATCH 0x00400000u

#define PROBE_INPUTS      4
#define PROBE_MAX_THREADS 4096

/* probe_begin sets these. The inputs are in both register files. */
enum {
   REG_THREAD = 1,
   REG_OUTPUT,
   REG_A,
   REG_B,
   REG_C,
   REG_D,
   /* The probe's own, as are all above it. */
   REG_RESULT,
   REG_TEMP,
};

struct probe {
   struct device *dev;
   /* Its revision, and whether it has TEX. */
   struct mygpu_shape shape;
   const char *directory;
   uint64_t seed;

   struct program program;
   unsigned threads, outputs;
   uint32_t inputs[PROBE_MAX_THREADS][PROBE_INPUTS];

   uint32_t results[PROBE_MAX_THREADS * 32];
   unsigned result_count;
};

uint32_t probe_random(struct probe *probe);

/* The threads are a multiple of the lanes. */
struct program *probe_begin(struct probe *probe, unsigned threads);
/* Appends a register to each active thread's output. Other threads' words stay zero. */
void probe_output(struct probe *probe, enum mygpu_isa_file file, uint8_t reg);
/* Runs the program on the inputs, and collects the outputs. */
void probe_run(struct probe *probe);

void probe_collect(struct probe *probe, uint32_t address, unsigned words);
/* Writes what was collected to a file of this name. */
void probe_save(struct probe *probe, const char *name);

void probe_arithmetic(struct probe *probe);
void probe_lanes(struct probe *probe);
void probe_tex(struct probe *probe);
void probe_programs(struct probe *probe);
void probe_launches(struct probe *probe);
