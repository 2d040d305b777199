/* SPDX-License-Identifier: MIT */

/* See kernel.h. */

#include "kernel.h"

#include <stdlib.h>

#include "util/u_debug.h"

enum {
   ARGUMENT_ADDRESS = 0x100000,
   INPUT_ADDRESS = 0x200000,
   OUTPUT_ADDRESS = 0x300000,
   CODE_ADDRESS = 0x1000000,
   SCRATCH_ADDRESS = 0x10000000,
};

struct arguments {
   uint32_t scratch, lanes, input, output;
   uint32_t user[KERNEL_ARGUMENTS];
};

void
kernel_open_devices(int argc, char **argv, struct device *narrow, struct device *wide)
{
   if (argc < 2) {
      fprintf(stderr, "usage: %s LIBMYGPU_SIM\n", argv[0]);
      exit(2);
   }

   glsl_type_singleton_init_or_ref();
   device_open(narrow, argv[1], "cores=1,warps=4,threads=4,strict");
   device_open(wide, argv[1], "cores=1,warps=1,threads=32,strict");
}

void
kernel_close_devices(struct device *narrow, struct device *wide)
{
   device_close(narrow);
   device_close(wide);
   glsl_type_singleton_decref();
}

nir_builder
kernel_begin(void)
{
   return nir_builder_init_simple_shader(MESA_SHADER_COMPUTE, &mygpu_nir_options, "test");
}

static nir_def *
load_argument(nir_builder *b, unsigned offset)
{
   return nir_load_push_constant(b, 1, 32, nir_imm_int(b, 0), .base = offset, .range = 4);
}

nir_def *
kernel_thread(nir_builder *b)
{
   nir_def *block = nir_channel(b, nir_load_workgroup_id(b), 0);
   nir_def *first = nir_imul(b, block, load_argument(b, offsetof(struct arguments, lanes)));

   return nir_iadd(b, first, nir_load_subgroup_invocation(b));
}

nir_def *
kernel_argument(nir_builder *b, unsigned index)
{
   return load_argument(b, offsetof(struct arguments, user) + 4 * index);
}

static nir_def *
thread_address(nir_builder *b, unsigned argument, unsigned word)
{
   nir_def *offset = nir_imul_imm(b, kernel_thread(b), sizeof(uint32_t) * THREAD_WORDS);
   return nir_iadd_imm(b, nir_iadd(b, load_argument(b, argument), offset), sizeof(uint32_t) * word);
}

nir_def *
kernel_input_address(nir_builder *b, unsigned word)
{
   return thread_address(b, offsetof(struct arguments, input), word);
}

nir_def *
kernel_output_address(nir_builder *b, unsigned word)
{
   return thread_address(b, offsetof(struct arguments, output), word);
}

nir_def *
kernel_input(nir_builder *b, unsigned word)
{
   return nir_build_load_global_constant(b, 1, 32, kernel_input_address(b, word),
                                         .access = ACCESS_CAN_SPECULATE, .align_mul = 4);
}

void
kernel_output(nir_builder *b, unsigned word, nir_def *value)
{
   if (value->bit_size == 1)
      value = nir_b2i32(b, value);
   nir_build_store_global(b, value, kernel_output_address(b, word));
}

static uint64_t
count_instructions(struct device *dev)
{
   struct mygpu_sim_counters counters;

   dev->extras->read_counters(dev->handle, &counters);
   return counters.warp_insns;
}

static void
upload(struct device *dev, uint32_t address, const uint8_t *data, uint32_t size)
{
   const uint32_t piece = 32768;

   for (uint32_t done = 0; done < size; done += piece)
      device_write(dev, address + done, data + done, MIN2(piece, size - done));
}

static bool
launch(struct device *dev, const struct mygpu_binary *binary, struct run *run)
{
   unsigned blocks = THREADS / dev->lanes;
   struct arguments arguments = {SCRATCH_ADDRESS, dev->lanes, INPUT_ADDRESS, OUTPUT_ADDRESS};
   const struct {
      uint32_t address, size;
      const void *data;
   } buffers[] = {
      {ARGUMENT_ADDRESS, sizeof(arguments), &arguments},
      {INPUT_ADDRESS, sizeof(run->in), &run->in},
      {OUTPUT_ADDRESS, sizeof(run->out), &run->out},
      {CODE_ADDRESS, binary->size, binary->code},
      {SCRATCH_ADDRESS, binary->info.scratch_size * blocks, NULL},
   };

   memcpy(arguments.user, run->arguments, sizeof(arguments.user));
   memset(&run->out, 0, sizeof(run->out));

   for (unsigned i = 0; i < ARRAY_SIZE(buffers) && buffers[i].size; i++) {
      dev->extras->add_buffer(dev->handle, buffers[i].address, align(buffers[i].size, 64));
      if (buffers[i].data)
         upload(dev, buffers[i].address, buffers[i].data, buffers[i].size);
   }

   uint64_t before = count_instructions(dev);
   device_flush(dev);
   device_prepare_launch(dev, CODE_ADDRESS, ARGUMENT_ADDRESS, blocks);
   device_launch(dev);
   device_flush(dev);

   bool ran = device_read(dev, OUTPUT_ADDRESS, &run->out, sizeof(run->out));
   run->warp_insns = count_instructions(dev) - before;

   for (unsigned i = 0; i < ARRAY_SIZE(buffers) && buffers[i].size; i++)
      dev->extras->remove_buffer(dev->handle, buffers[i].address, align(buffers[i].size, 64));
   return ran;
}

bool
kernel_run(struct device *dev, const nir_shader *shader, struct run *run)
{
   bool print = debug_get_bool_option("PRINT_KERNELS", false);
   const struct mygpu_compile_options options = {
      .lanes = dev->lanes,
      .max_registers = run->max_registers,
      .print_nir = print,
      .print_asm = print,
      .validate = true,
   };
   nir_shader *copy = nir_shader_clone(NULL, shader);
   struct mygpu_binary binary;
   bool passed = mygpu_compile(copy, &options, &binary) && launch(dev, &binary, run);

   run->info = binary.info;
   free(binary.code);
   ralloc_free(copy);
   return passed;
}
