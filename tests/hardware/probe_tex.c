/* SPDX-License-Identifier: MIT */

/* TEX with random state, coordinates, levels and masks, errata T1 and T2 included. */

#include "probe.h"

#define ROUNDS        21
#define THREADS       64
#define MAX_SIZE_LOG2 5
#define LEVEL_BYTES   (4u << 2 * MAX_SIZE_LOG2)
#define TEXEL_WORDS   (2 * LEVEL_BYTES / 4)

/* Returns the highest level that both sizes allow. */
static unsigned
bind(struct probe *probe, unsigned stage, unsigned round, bool blend)
{
   struct device *dev = probe->dev;
   enum mygpu_tex_format format = (round + stage) % MYGPU_TEX_FORMAT_COUNT;
   unsigned least = round % 4 ? 2 : 0, range = MAX_SIZE_LOG2 + 1 - least;
   unsigned width = least + probe_random(probe) % range;
   unsigned height = least + probe_random(probe) % range;

   device_dcr(dev, MYGPU_DCR_TEX_STAGE, stage);
   device_dcr(dev, MYGPU_DCR_TEX_ADDRESS, PROBE_SCRATCH >> MYGPU_TEX_ADDRESS_SHIFT);
   device_dcr(dev, MYGPU_DCR_TEX_SIZE_LOG2, width | MYGPU_PUT(height, MYGPU_TEX_AXIS_V));
   device_dcr(dev, MYGPU_DCR_TEX_FORMAT, format);
   device_dcr(dev, MYGPU_DCR_TEX_FILTER, stage | (blend ? MYGPU_TEX_FILTER_BLEND_LEVELS : 0));
   device_dcr(dev, MYGPU_DCR_TEX_WRAP,
              round % 3 | MYGPU_PUT(probe_random(probe) % 3, MYGPU_TEX_AXIS_V));
   for (unsigned level = 0; level <= MAX_SIZE_LOG2 + blend; level++) {
      device_dcr(dev, MYGPU_DCR_TEX_LEVEL_OFFSET + level,
                 (probe_random(probe) << mygpu_tex_texel_size_log2(format)) % LEVEL_BYTES);
   }
   return MIN2(width, height);
}

static uint32_t
coordinate(struct probe *probe, uint32_t style)
{
   static const unsigned shifts[] = {0, 6, 8, 12};
   int32_t r = (int32_t)probe_random(probe);

   return style & 4 ? (uint32_t)r >> 9 >> shifts[style % 4] / 2
                    : (uint32_t)(r >> shifts[style % 4]);
}

static void
sample(struct probe *probe, unsigned round, bool blend)
{
   unsigned top = bind(probe, 0, round, blend);
   unsigned other_top = bind(probe, 1, round, blend);
   struct program *p = probe_begin(probe, THREADS);
   int encoding = probe->shape.revision == MYGPU_REVISION_OCTOBER ? MYGPU_ISA_TEX_OCTOBER : 0;
   uint32_t style = 0, mask = 0;

   for (unsigned i = 0; i < THREADS; i++) {
      if (i % probe->dev->lanes == 0) {
         style = probe_random(probe);
         mask = style & 8 ? UINT32_MAX : probe_random(probe) | 2;
      }
      probe->inputs[i][0] = coordinate(probe, style);
      probe->inputs[i][1] = coordinate(probe, style);
      probe->inputs[i][2] =
         (style & 16 ? probe_random(probe) : style >> 8) % (MIN2(top, other_top) + 1);
      probe->inputs[i][3] = mask;

      /* The highest level is blended with nothing, though TEX reads the next. */
      if (blend) {
         uint32_t *level = &probe->inputs[i][2];
         uint8_t weight = *level < MIN2(top, other_top) ? probe_random(probe) : 0;

         *level = *level << MYGPU_TEX_LEVEL_FRACTION_BITS | weight;
      }
   }

   EMIT(p, TMC, .rs = {REG_D});
   for (int stage = 0; stage < (int)MYGPU_TEX_STAGES; stage++) {
      EMIT(p, TEX, .rd = REG_RESULT, .rs = {REG_A, REG_B, REG_C}, .imm = stage | encoding);
      probe_output(probe, MYGPU_ISA_FILE_X, REG_RESULT);
   }
   probe_run(probe);
}

void
probe_tex(struct probe *probe)
{
   uint32_t texels[TEXEL_WORDS];

   if (!mygpu_can_use_tex(&probe->shape))
      return;

   for (unsigned i = 0; i < TEXEL_WORDS; i++)
      texels[i] = probe_random(probe);
   device_write(probe->dev, PROBE_SCRATCH, texels, sizeof(texels));

   for (unsigned round = 0; round < ROUNDS; round++)
      sample(probe, round, false);
   probe_save(probe, "tex");

   if (probe->shape.revision == MYGPU_REVISION_OCTOBER) {
      for (unsigned round = 0; round < ROUNDS; round++)
         sample(probe, round, true);
      probe_save(probe, "tex-blended-levels");
   }
}
