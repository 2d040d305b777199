/* SPDX-License-Identifier: MIT */

/*
 * Builds kernels and runs them on the model in strict mode. Each of THREADS threads has its own
 * words of input and output, however many lanes the device has.
 */

#pragma once

#include "mygpu/compiler/mygpu_compiler.h"

#include "../sim/device.h"

#define THREADS          64
#define THREAD_WORDS     64
#define KERNEL_ARGUMENTS 1024

struct thread_words {
   uint32_t words[THREADS][THREAD_WORDS];
};

struct run {
   unsigned max_registers;
   uint32_t arguments[KERNEL_ARGUMENTS];
   struct thread_words in, out;

   struct mygpu_kernel_info info;
   uint64_t warp_insns;
};

/* Takes the model's library from the command line. */
void kernel_open_devices(int argc, char **argv, struct device *narrow, struct device *wide);
void kernel_close_devices(struct device *narrow, struct device *wide);

nir_builder kernel_begin(void);
nir_def *kernel_thread(nir_builder *b);
nir_def *kernel_argument(nir_builder *b, unsigned index);
nir_def *kernel_input_address(nir_builder *b, unsigned word);
nir_def *kernel_output_address(nir_builder *b, unsigned word);
nir_def *kernel_input(nir_builder *b, unsigned word);
void kernel_output(nir_builder *b, unsigned word, nir_def *value);

/* Leaves the shader as it is. Returns false if it does not compile, or the model faults. */
bool kernel_run(struct device *dev, const nir_shader *shader, struct run *run);
