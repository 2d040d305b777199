/* SPDX-License-Identifier: MIT */

/* The driver's and the device's counters, for GALLIUM_HUD and MYGPU_DEBUG. */

#include "mygpu_debug.h"
#include "mygpu_query.h"

/* They follow the driver's own in the numbering of queries. A device may lack any of them. */
static const struct {
   const char *name;
   uint32_t param;
} device_counters[] = {
   {"cycles", MYGPU_PARAM_CYCLES},
   {"warp_insns", MYGPU_PARAM_WARP_INSNS},
   {"tex_samples", MYGPU_PARAM_TEX_SAMPLES},
   {"busiest_insns", MYGPU_PARAM_BUSIEST_INSNS},
};

static bool
read_counter(struct mygpu_screen *screen, unsigned counter, uint64_t *value)
{
   if (counter < MYGPU_STAT_COUNT) {
      *value = p_atomic_read(&mygpu_stats[counter]);
      return true;
   }

   counter -= MYGPU_STAT_COUNT;
   return counter < ARRAY_SIZE(device_counters) &&
          mygpu_winsys_get_param(screen->ws, device_counters[counter].param, value);
}

uint64_t
mygpu_read_counter(struct mygpu_screen *screen, unsigned type)
{
   uint64_t value;

   return read_counter(screen, type - PIPE_QUERY_DRIVER_SPECIFIC, &value) ? value : 0;
}

static struct pipe_driver_query_info
describe(unsigned counter)
{
   bool is_bytes = counter == MYGPU_STAT_UPLOAD_BYTES || counter == MYGPU_STAT_DOWNLOAD_BYTES;

   return (struct pipe_driver_query_info){
      .name = counter < MYGPU_STAT_COUNT ? mygpu_stat_names[counter]
                                         : device_counters[counter - MYGPU_STAT_COUNT].name,
      .query_type = PIPE_QUERY_DRIVER_SPECIFIC + counter,
      .type = is_bytes ? PIPE_DRIVER_QUERY_TYPE_BYTES : PIPE_DRIVER_QUERY_TYPE_UINT64,
      .result_type = PIPE_DRIVER_QUERY_RESULT_TYPE_AVERAGE,
      .group_id = ~0u,
   };
}

/* Without info, returns how many there are. */
static int
mygpu_get_driver_query_info(struct pipe_screen *pscreen, unsigned index,
                            struct pipe_driver_query_info *info)
{
   unsigned present = 0;

   for (unsigned counter = 0; counter < MYGPU_STAT_COUNT + ARRAY_SIZE(device_counters); counter++) {
      uint64_t value;

      if (!read_counter(mygpu_screen(pscreen), counter, &value))
         continue;

      if (info && present == index) {
         *info = describe(counter);
         return 1;
      }
      present++;
   }
   return info ? 0 : (int)present;
}

void
mygpu_print_core_cycles(struct mygpu_screen *screen)
{
   struct mygpu_kernel *kernel = mygpu_fixed_kernel(screen, MYGPU_KERNEL_CYCLES, &(char){0});
   struct mygpu_queue *queue = &screen->queue;
   uint32_t line[MYGPU_TRANSFER_ALIGN / sizeof(uint32_t)] = {0};

   if (!kernel)
      return;

   mygpu_queue_lock(queue);
   struct mygpu_slice args = mygpu_begin_launch(screen, kernel, sizeof(line));

   /* The result goes at the start of the block's own line. */
   if (args.cpu) {
      ((struct mygpu_cycles_args *)args.cpu)->result = args.address;
      mygpu_launch(screen, kernel, args, 1, 1);
      if (mygpu_queue_download(queue, args.memory, args.offset, line, sizeof(line)))
         fprintf(stderr, "mygpu: core_cycles=%u\n", line[0]);
   }
   mygpu_queue_unlock(queue);
}

void
mygpu_init_counter_functions(struct pipe_screen *screen)
{
   screen->get_driver_query_info = mygpu_get_driver_query_info;
}
