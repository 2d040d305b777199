/* SPDX-License-Identifier: MIT */

/* The command processor's registers. */

#include "util/u_math.h"

#include "sim_device.h"

#define FEATURES \
   (MYGPU_FEATURE_ICACHE | MYGPU_FEATURE_DCACHE | MYGPU_FEATURE_LOCAL_MEM | MYGPU_FEATURE_ZICOND)

#define MISA                                                                            \
   (MYGPU_PUT(MYGPU_MISA_XLEN_32, MYGPU_MISA_XLEN) | MYGPU_MISA_EXTENSION('F') |        \
    MYGPU_MISA_EXTENSION('I') | MYGPU_MISA_EXTENSION('M') | MYGPU_MISA_EXTENSION('U') | \
    MYGPU_MISA_EXTENSION('X'))

#define CP_CAPS                                                         \
   (MYGPU_PUT(1, MYGPU_CP_CAPS_QUEUES) |                                \
    MYGPU_PUT(MYGPU_RING_MAX_SIZE_LOG2, MYGPU_CP_CAPS_RING_SIZE_LOG2) | \
    MYGPU_PUT(6, MYGPU_CP_CAPS_AXI_TAG_BITS))

/* October pads the first registers to this size with zeros, and the queue's too. */
#define BLOCK_SIZE 0x40u

/* One core a socket and two banks of 2 GiB, like the reference build. */
uint64_t
sim_gpu_caps(const struct sim_config *config)
{
   uint64_t counts = MYGPU_PUT(config->warps, MYGPU_GPU_CAPS_WARPS) |
                     MYGPU_PUT(config->cores, MYGPU_GPU_CAPS_SOCKETS) |
                     MYGPU_PUT(1, MYGPU_GPU_CAPS_CLUSTERS);

   return (config->revision == MYGPU_REVISION_OCTOBER ? counts : 0) |
          MYGPU_PUT(util_logbase2(config->lanes), MYGPU_GPU_CAPS_LANES_LOG2) |
          MYGPU_PUT(util_logbase2_ceil(config->warps), MYGPU_GPU_CAPS_WARPS_LOG2) |
          MYGPU_PUT(util_logbase2_ceil(config->cores), MYGPU_GPU_CAPS_SOCKETS_LOG2) |
          MYGPU_PUT(SIM_LOCAL_MEM_LOG2, MYGPU_GPU_CAPS_LOCAL_MEM_LOG2) |
          MYGPU_PUT(1, MYGPU_GPU_CAPS_BANKS_LOG2) |
          MYGPU_PUT(11, MYGPU_GPU_CAPS_BANK_MEGABYTES_LOG2);
}

static bool
is_high_word(uint32_t offset)
{
   return offset & 4;
}

static uint32_t
get_word(uint64_t pair, uint32_t offset)
{
   return is_high_word(offset) ? pair >> 32 : pair;
}

static void
set_word(uint64_t *pair, uint32_t offset, uint32_t value)
{
   unsigned shift = is_high_word(offset) ? 32 : 0;

   *pair = (*pair & ~((uint64_t)UINT32_MAX << shift)) | (uint64_t)value << shift;
}

static uint64_t
join_words(uint32_t low, uint32_t high)
{
   return (uint64_t)high << 32 | low;
}

static bool
read_gap(const struct sim_device *dev, uint32_t offset, uint32_t *value)
{
   *value = 0;
   return dev->config.revision == MYGPU_REVISION_OCTOBER && offset % 4 == 0 &&
          (offset < BLOCK_SIZE || offset - MYGPU_REG_RING_BASE_LO < BLOCK_SIZE);
}

bool
sim_read_register(struct sim_device *dev, uint32_t offset, uint32_t *value)
{
   const struct sim_queue *queue = &dev->queue;
   uint64_t pair;

   switch (offset % 4 ? offset : offset & ~4u) {
   case MYGPU_REG_CONTROL:
      pair = join_words(queue->device_control, dev->faulted ? MYGPU_STATUS_ERROR : 0);
      break;
   case MYGPU_REG_CP_CAPS:
      if (is_high_word(offset))
         return read_gap(dev, offset, value);
      pair = CP_CAPS;
      break;
   case MYGPU_REG_CYCLES_LO:
      pair = sim_read_counters(dev).warp_insns;
      break;
   case MYGPU_REG_GPU_CAPS_LO:
      pair = sim_gpu_caps(&dev->config);
      break;
   case MYGPU_REG_MISA:
      pair = join_words(MISA, FEATURES | (dev->config.has_tex ? MYGPU_FEATURE_TEX : 0));
      break;
   case MYGPU_REG_RING_BASE_LO:
      pair = queue->ring_base;
      break;
   case MYGPU_REG_HEAD_SLOT_LO:
      pair = queue->head_slot;
      break;
   case MYGPU_REG_COMPLETION_SLOT_LO:
      pair = queue->completion_slot;
      break;
   case MYGPU_REG_RING_SIZE_LOG2:
      pair = join_words(queue->ring_size_log2, queue->control);
      break;
   case MYGPU_REG_TAIL_LO:
      pair = join_words(queue->tail_lo, queue->tail >> 32);
      break;
   case MYGPU_REG_RETIRED:
      pair = join_words(queue->retired, dev->faulted);
      break;
   default:
      return read_gap(dev, offset, value);
   }
   *value = get_word(pair, offset);
   return true;
}

/* The reset waits for the queue to be idle, which a stopped device never is. */
static void
write_queue_control(struct sim_device *dev, uint32_t value)
{
   struct sim_queue *queue = &dev->queue;

   queue->control = value;
   if (value & MYGPU_QUEUE_CONTROL_RESET && dev->config.revision == MYGPU_REVISION_OCTOBER &&
       !dev->faulted) {
      queue->head = queue->tail = queue->tail_lo = queue->retired = 0;
      queue->control &= ~MYGPU_QUEUE_CONTROL_ENABLE;
   }
}

bool
sim_write_register(struct sim_device *dev, uint32_t offset, uint32_t value)
{
   struct sim_queue *queue = &dev->queue;

   switch (offset) {
   case MYGPU_REG_RING_BASE_LO:
   case MYGPU_REG_RING_BASE_HI:
      set_word(&queue->ring_base, offset, value);
      return true;
   case MYGPU_REG_HEAD_SLOT_LO:
   case MYGPU_REG_HEAD_SLOT_HI:
      set_word(&queue->head_slot, offset, value);
      return true;
   case MYGPU_REG_COMPLETION_SLOT_LO:
   case MYGPU_REG_COMPLETION_SLOT_HI:
      set_word(&queue->completion_slot, offset, value);
      return true;
   case MYGPU_REG_RING_SIZE_LOG2:
      queue->ring_size_log2 = (uint8_t)value;
      return true;
   case MYGPU_REG_TAIL_LO:
      queue->tail_lo = value;
      return true;
   case MYGPU_REG_CONTROL:
      queue->device_control = value;
      break;
   case MYGPU_REG_QUEUE_CONTROL:
      write_queue_control(dev, value);
      break;
   case MYGPU_REG_TAIL_HI:
      queue->tail = join_words(queue->tail_lo, value);
      break;
   default:
      /* Read-only registers ignore writes. */
      return sim_read_register(dev, offset, &value);
   }

   if (queue->device_control & MYGPU_CONTROL_ENABLE && queue->control & MYGPU_QUEUE_CONTROL_ENABLE)
      sim_run_queue(dev);
   return true;
}
