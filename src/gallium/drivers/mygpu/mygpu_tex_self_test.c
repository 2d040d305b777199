/* SPDX-License-Identifier: MIT */

/*
 * Checks TEX against known textures. The revision is told from the command processor, and upstream
 * changed TEX on other days than that, so each feature has a trial of its own.
 */

#include "mygpu/hw/mygpu_isa.h"

#include "mygpu_screen.h"
#include "mygpu_texture_state.h"

#define ONE        (1 << MYGPU_TEX_COORD_BITS)
#define BOTH(mode) (MYGPU_TEX_WRAP_##mode | MYGPU_TEX_WRAP_##mode << 16)
#define BORDER     0xff00ff00
#define MAX_PROBES 6

/* One cache line for each stage's texture, and one for the results. */
struct test_memory {
   /* Levels 1 and 2 of a 4x4 image. */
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
   .argb = {0x00102030, 0x40506070, 0x8090a0b0, 0xc0d0e0f0, 0xff00ff01},
   .rgb565 = {0x0000, 0xf800, 0x07e0, 0x001f},
};

static const struct {
   uint32_t size_log2, format, first_level, levels, offsets[2];
} images[MYGPU_TEX_STAGES] = {
   {0x00020002, MYGPU_TEX_FORMAT_A8R8G8B8, 1, 2, {0, 4 * sizeof(textures.argb[0])}},
   {0x000f0001, MYGPU_TEX_FORMAT_R5G6B5, 0, 1, {offsetof(struct test_memory, rgb565)}},
};

struct probe {
   unsigned stage;
   int32_t u, v, level;
   /* Never 0, which ends a list. */
   uint32_t expected;
   bool lane_0_on_next_level;
};

struct trial {
   uint32_t filter[MYGPU_TEX_STAGES], wrap[MYGPU_TEX_STAGES];
   struct probe probes[MAX_PROBES + 1];
};

static const struct trial sampling = {
   {MYGPU_TEX_FILTER_BILINEAR, MYGPU_TEX_FILTER_POINT},
   {MYGPU_TEX_WRAP_REPEAT | MYGPU_TEX_WRAP_MIRROR << 16, BOTH(CLAMP)},
   {
      {0, ONE * 3 / 4, ONE / 4, 1, 0x40506070},
      {0, ONE / 2, ONE * 3 / 4, 1, 0xa0b0c0d0},
      {0, ONE / 4, ONE / 2, 1, 0x40506070},
      {0, -ONE / 4, ONE * 7 / 8, 1, 0xc0d0e0f0},
      {1, ONE * 2, 0, 0, 0xffff0000},
      {1, 0, ONE >> MYGPU_TEX_MAX_SIZE_LOG2, 0, 0xff00ff00},
   },
};

/* Code for October does not avoid errata T1 and T2. */
static const struct trial repairs = {
   {MYGPU_TEX_FILTER_BILINEAR, MYGPU_TEX_FILTER_POINT},
   {BOTH(CLAMP), BOTH(CLAMP)},
   {
      {0, -ONE / 4, ONE * 3 / 4, 1, 0x8090a0b0},
      {0, ONE / 4, ONE / 4, 1, 0x00102030, .lane_0_on_next_level = true},
   },
};

static const struct trial blending = {
   {MYGPU_TEX_FILTER_BILINEAR | MYGPU_TEX_FILTER_BLEND_LEVELS, MYGPU_TEX_FILTER_POINT},
   {BOTH(REPEAT), BOTH(CLAMP)},
   {
      {0, ONE * 3 / 4, ONE / 4, 0x100, 0x40506070},
      {0, ONE * 3 / 4, ONE / 4, 0x140, 0x6f3c8754},
   },
};

static const struct trial borders = {
   {MYGPU_TEX_FILTER_BILINEAR, MYGPU_TEX_FILTER_POINT},
   {BOTH(BORDER), BOTH(BORDER)},
   {
      {0, ONE * 3 / 4, ONE / 4, 1, 0x40506070},
      {0, -ONE / 4, ONE / 4, 1, BORDER},
      {0, ONE * 3 / 4, ONE * 2, 1, BORDER},
      {0, ONE, ONE / 4, 1, 0xa028b038},
      {1, -1, 0, 0, BORDER},
   },
};

static bool
compile_kernel(const struct mygpu_device_info *info, const struct trial *trial,
               struct mygpu_binary *binary)
{
   nir_builder builder =
      nir_builder_init_simple_shader(MESA_SHADER_COMPUTE, &mygpu_nir_options, "TEX self-test");
   nir_builder *b = &builder;
   unsigned encoding = info->flags & MYGPU_DEVICE_TEX_OCTOBER ? MYGPU_ISA_TEX_OCTOBER : 0;
   nir_def *results = nir_load_push_constant(
      b, 1, 32, nir_imm_int(b, 0), .base = offsetof(struct test_args, results), .range = 4);

   for (unsigned i = 0; trial->probes[i].expected; i++) {
      const struct probe *probe = &trial->probes[i];
      nir_def *level = nir_imm_int(b, probe->level);

      if (probe->lane_0_on_next_level)
         level =
            nir_iadd(b, level, nir_b2i32(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0)));

      nir_def *texel = mygpu_nir_tex(b, probe->stage | encoding, nir_imm_int(b, probe->u),
                                     nir_imm_int(b, probe->v), level);
      if (probe->lane_0_on_next_level)
         texel = nir_shuffle(b, texel, nir_imm_int(b, 1));
      nir_store_global(b, nir_iadd_imm(b, results, sizeof(uint32_t) * i), 4, texel, 1);
   }

   bool compiled =
      mygpu_compile(b->shader, &(struct mygpu_compile_options){.lanes = info->lanes}, binary);
   ralloc_free(b->shader);
   return compiled;
}

static void
set_tex(struct mygpu_queue *queue, unsigned stage, uint32_t dcr, uint32_t value)
{
   mygpu_batch_set_tex(queue, &(struct mygpu_tex_write){stage, dcr, value}, 1);
}

static void
write_registers(struct mygpu_queue *queue, const struct trial *trial, uint32_t address)
{
   for (unsigned s = 0; s < MYGPU_TEX_STAGES; s++) {
      set_tex(queue, s, MYGPU_DCR_TEX_ADDRESS, address >> MYGPU_TEX_ADDRESS_SHIFT);
      set_tex(queue, s, MYGPU_DCR_TEX_SIZE_LOG2, images[s].size_log2);
      set_tex(queue, s, MYGPU_DCR_TEX_FORMAT, images[s].format);
      set_tex(queue, s, MYGPU_DCR_TEX_FILTER, trial->filter[s]);
      set_tex(queue, s, MYGPU_DCR_TEX_WRAP, trial->wrap[s]);
      for (unsigned l = 0; l < images[s].levels; l++) {
         set_tex(queue, s, MYGPU_DCR_TEX_LEVEL_OFFSET + images[s].first_level + l,
                 images[s].offsets[l]);
      }
      if (trial->wrap[s] == BOTH(BORDER))
         set_tex(queue, s, MYGPU_DCR_TEX_BORDER, BORDER);
   }
}

static bool
run_probes(struct mygpu_screen *screen, const struct trial *trial, struct mygpu_kernel *kernel,
           struct test_memory *host)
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
      write_registers(queue, trial, memory.bo.address);
      mygpu_launch(screen, kernel, args, 1, 1);
      ran = mygpu_queue_download(queue, &memory, 0, host, sizeof(*host));
   }

   mygpu_memory_destroy(queue, &memory);
   return ran;
}

static bool
passes(struct mygpu_screen *screen, const struct trial *trial)
{
   struct mygpu_queue *queue = &screen->queue;
   struct test_memory memory = textures;
   struct mygpu_binary binary = {0};
   struct mygpu_kernel kernel = {0};

   queue->uncounted = true;
   bool passed = compile_kernel(&screen->ws->info, trial, &binary) &&
                 mygpu_upload_kernel(queue, &binary, &kernel);

   mygpu_queue_lock(queue);
   passed = passed && run_probes(screen, trial, &kernel, &memory);
   mygpu_memory_destroy(queue, &kernel.code);
   mygpu_queue_unlock(queue);
   queue->uncounted = false;
   free(binary.code);

   for (unsigned i = 0; trial->probes[i].expected; i++)
      passed &= memory.results[i] == trial->probes[i].expected;
   return passed;
}

unsigned
mygpu_tex_self_test(struct mygpu_screen *screen)
{
   /* It would run nothing, here or later. */
   if (screen->ws->info.is_null)
      return MYGPU_TEX_SAMPLES;

   if (!passes(screen, &sampling))
      return 0;
   if (!(screen->ws->info.flags & MYGPU_DEVICE_TEX_OCTOBER))
      return MYGPU_TEX_SAMPLES;
   if (!passes(screen, &repairs))
      return 0;

   unsigned features = MYGPU_TEX_SAMPLES | MYGPU_TEX_OCTOBER;
   if (passes(screen, &blending))
      features |= MYGPU_TEX_BLENDS_LEVELS;
   if (passes(screen, &borders))
      features |= MYGPU_TEX_HAS_BORDER;
   return features;
}
