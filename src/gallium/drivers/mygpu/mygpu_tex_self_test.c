/* SPDX-License-Identifier: MIT */

/*
 * Checks TEX against known textures. No register names the hardware's revision, and other revisions
 * give TEX's registers and instruction other meanings.
 */

#include "util/log.h"

#include "mygpu_screen.h"

#define ONE (1 << MYGPU_TEX_COORD_BITS)

/* One cache line for each stage's texture, and one for the results. */
struct test_memory {
   /* Level 1 of a 4x4 image. */
   uint32_t argb[MYGPU_LINE_SIZE / 4];
   /* The first rows of an image 2 wide and as tall as TEX allows. */
   uint16_t rgb565[MYGPU_LINE_SIZE / 2];
   uint32_t results[MYGPU_LINE_SIZE / 4];
};

struct test_args {
   struct mygpu_launch_args launch;
   uint32_t results;
};

static const struct test_memory textures = {
   .argb = {0x00102030, 0x40506070, 0x8090a0b0, 0xc0d0e0f0},
   .rgb565 = {0x0000, 0xf800, 0x07e0, 0x001f},
};

static const struct {
   uint32_t size_log2, format, filter, wrap, level, offset;
} stages[MYGPU_TEX_STAGES] = {
   {0x00020002, MYGPU_TEX_FORMAT_A8R8G8B8, MYGPU_TEX_FILTER_BILINEAR,
    MYGPU_TEX_WRAP_REPEAT | MYGPU_TEX_WRAP_MIRROR << 16, 1, offsetof(struct test_memory, argb)},
   {0x000f0001, MYGPU_TEX_FORMAT_R5G6B5, MYGPU_TEX_FILTER_POINT, MYGPU_TEX_WRAP_CLAMP, 0,
    offsetof(struct test_memory, rgb565)},
};

static const struct {
   unsigned stage;
   int32_t u, v;
   uint32_t expected;
} probes[] = {
   {0, ONE * 3 / 4, ONE / 4, 0x40506070}, {0, ONE / 2, ONE * 3 / 4, 0xa0b0c0d0},
   {0, ONE / 4, ONE / 2, 0x40506070},     {0, -ONE / 4, ONE * 7 / 8, 0xc0d0e0f0},
   {1, ONE * 2, 0, 0xffff0000},           {1, 0, ONE >> MYGPU_TEX_MAX_SIZE_LOG2, 0xff00ff00},
};

static bool
compile_kernel(unsigned lanes, struct mygpu_binary *binary)
{
   nir_builder builder =
      nir_builder_init_simple_shader(MESA_SHADER_COMPUTE, &mygpu_nir_options, "TEX self-test");
   nir_builder *b = &builder;
   nir_def *results = nir_load_push_constant(
      b, 1, 32, nir_imm_int(b, 0), .base = offsetof(struct test_args, results), .range = 4);

   for (unsigned i = 0; i < ARRAY_SIZE(probes); i++) {
      nir_def *texel =
         mygpu_nir_tex(b, probes[i].stage, nir_imm_int(b, probes[i].u), nir_imm_int(b, probes[i].v),
                       nir_imm_int(b, (int)stages[probes[i].stage].level));

      nir_store_global(b, nir_iadd_imm(b, results, sizeof(uint32_t) * i), 4, texel, 1);
   }

   bool compiled =
      mygpu_compile(b->shader, &(struct mygpu_compile_options){.lanes = lanes}, binary);
   ralloc_free(b->shader);
   return compiled;
}

static void
write_registers(struct mygpu_queue *queue, uint32_t address)
{
   for (unsigned s = 0; s < MYGPU_TEX_STAGES; s++) {
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_ADDRESS, address >> MYGPU_TEX_ADDRESS_SHIFT);
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_SIZE_LOG2, stages[s].size_log2);
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_FORMAT, stages[s].format);
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_FILTER, stages[s].filter);
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_WRAP, stages[s].wrap);
      mygpu_batch_set_tex(queue, s, MYGPU_DCR_TEX_LEVEL_OFFSET + stages[s].level, stages[s].offset);
   }
}

static bool
run_probes(struct mygpu_screen *screen, struct mygpu_kernel *kernel, struct test_memory *host)
{
   struct mygpu_queue *queue = &screen->queue;
   struct mygpu_memory memory;

   if (!mygpu_memory_create(queue, sizeof(*host), &memory))
      return false;

   struct mygpu_slice args = mygpu_begin_launch(screen, kernel, sizeof(struct test_args));
   bool ran = args.cpu && mygpu_queue_upload(queue, &memory, 0, host, sizeof(*host));

   if (ran) {
      ((struct test_args *)args.cpu)->results =
         memory.bo.address + offsetof(struct test_memory, results);
      write_registers(queue, memory.bo.address);
      mygpu_launch(screen, kernel, args, 1, 1);
      ran = mygpu_queue_download(queue, &memory, 0, host, sizeof(*host));
   }

   mygpu_memory_destroy(queue, &memory);
   return ran;
}

static bool
sample_textures(struct mygpu_screen *screen, struct test_memory *host)
{
   struct mygpu_queue *queue = &screen->queue;
   struct mygpu_binary binary = {0};
   struct mygpu_kernel kernel = {0};

   queue->uncounted = true;
   bool ready = compile_kernel(screen->ws->info.lanes, &binary) &&
                mygpu_upload_kernel(queue, &binary, &kernel);

   mygpu_queue_lock(queue);
   bool ran = ready && run_probes(screen, &kernel, host);
   mygpu_memory_destroy(queue, &kernel.code);
   mygpu_queue_unlock(queue);
   queue->uncounted = false;

   free(binary.code);
   return ran;
}

bool
mygpu_tex_self_test(struct mygpu_screen *screen)
{
   struct test_memory memory = textures;

   /* It would run nothing, here or later. */
   if (screen->ws->info.is_null)
      return true;

   bool passed = sample_textures(screen, &memory);
   for (unsigned i = 0; i < ARRAY_SIZE(probes); i++)
      passed &= memory.results[i] == probes[i].expected;

   if (!passed) {
      static uint32_t told;
      if (!p_atomic_xchg(&told, 1))
         mesa_logw(
            "mygpu: the texture unit failed its self-test, so textures are sampled with loads");
   }
   return passed;
}
