/* SPDX-License-Identifier: MIT */

/*
 * A libFuzzer target. It builds buffers and jobs from its input, and runs the jobs that the checker
 * accepts on a command processor that only watches: it aborts if the ring ever holds a command that
 * is malformed, or that reaches outside the job's buffers.
 */

#include <stdio.h>
#include <stdlib.h>

#include "mygpu/job/mygpu_job.h"

#define MAX_BOS   4
#define MAX_SPANS 5
#define MAX_CMDS  64
#define LINE      MYGPU_LINE_SIZE

#define REQUIRE(condition)                                       \
   do {                                                          \
      if (!(condition)) {                                        \
         fprintf(stderr, "line %d: %s\n", __LINE__, #condition); \
         abort();                                                \
      }                                                          \
   } while (0)

static struct {
   const uint8_t *data;
   size_t size;
} input;

static struct device {
   struct mygpu_encoder encoder;
   const struct mygpu_job_desc *job;
   uint64_t head, tail;
   uint32_t retired;
   uint32_t dcrs[MYGPU_DCR_TEX_BANK_LAST + 1];
   uint64_t moved, launches;
   bool may_be_dirty;
} device;

static void
take(void *out, size_t size)
{
   size_t taken = size < input.size ? size : input.size;
   memset(out, 0, size);
   memcpy(out, input.data, taken);
   input.data += taken;
   input.size -= taken;
}

static uint32_t
take_bytes(size_t size)
{
   uint32_t value = 0;
   take(&value, size);
   return value;
}

static bool
within(uint64_t start, uint64_t size, uint64_t outer_start, uint64_t outer_size)
{
   return start >= outer_start && size <= outer_size && start - outer_start <= outer_size - size;
}

static bool
is_device_range(uint64_t address, uint64_t size)
{
   for (uint32_t i = 0; i < device.job->bo_count; i++) {
      const struct mygpu_job_bo *bo = device.job->bos[i];
      if ((bo->flags & MYGPU_BO_DEVICE) && within(address, size, bo->address, bo->size))
         return true;
   }
   return false;
}

static bool
is_bus_range(uint64_t address, uint64_t size)
{
   for (uint32_t i = 0; i < device.job->bo_count; i++) {
      const struct mygpu_job_bo *bo = device.job->bos[i];
      for (uint32_t j = 0; j < bo->span_count; j++) {
         if (within(address, size, bo->spans[j].bus_address, bo->spans[j].size))
            return true;
      }
   }
   return false;
}

static void
watch_transfer(uint64_t address, uint64_t bus_address, uint64_t size)
{
   REQUIRE(size && (address | bus_address | size) % LINE == 0);
   REQUIRE(is_device_range(address, size) && !device.may_be_dirty);
   REQUIRE(is_bus_range(bus_address, size));
   device.moved += size;
}

static void
watch_launch(void)
{
   const uint32_t *dcrs = device.dcrs;
   REQUIRE(dcrs[MYGPU_DCR_GRID_SIZE_X] && dcrs[MYGPU_DCR_GRID_SIZE_Y] &&
           dcrs[MYGPU_DCR_GRID_SIZE_Z]);
   REQUIRE(dcrs[MYGPU_DCR_GRID_SIZE_X] * dcrs[MYGPU_DCR_GRID_SIZE_Y] >=
           device.encoder.shape.min_launch_blocks);
   REQUIRE(dcrs[MYGPU_DCR_BLOCK_THREADS] == device.encoder.shape.lanes);
   REQUIRE(dcrs[MYGPU_DCR_START_PC] % 4 == 0 && is_device_range(dcrs[MYGPU_DCR_START_PC], 4));
   REQUIRE(is_device_range(dcrs[MYGPU_DCR_ARGUMENT], 4));
   device.launches++;
   device.may_be_dirty = true;
}

static void
watch_command(unsigned opcode, const uint64_t *args)
{
   switch (opcode) {
   case MYGPU_RING_MEM_WRITE:
      watch_transfer(args[0], args[1], args[2]);
      break;
   case MYGPU_RING_MEM_READ:
      /* The word that a repeat tests stays 0. */
      if (within(args[0], args[2], device.encoder.ring.size + 2 * LINE, LINE))
         REQUIRE(args[1] % LINE == 0 && is_device_range(args[1], args[2]) && !device.may_be_dirty);
      else
         watch_transfer(args[1], args[0], args[2]);
      break;
   case MYGPU_RING_DCR_WRITE:
      REQUIRE(within(args[0], 1, MYGPU_DCR_START_PC, MYGPU_LAUNCH_DCRS) ||
              (mygpu_can_use_tex(&device.encoder.shape) &&
               within(args[0], 1, MYGPU_DCR_TEX_STAGE, MYGPU_DCR_TEX_BANK_SIZE + 1)));
      device.dcrs[args[0]] = args[1];
      REQUIRE(device.dcrs[MYGPU_DCR_TEX_STAGE] < MYGPU_TEX_STAGES);
      break;
   case MYGPU_RING_LAUNCH:
      watch_launch();
      break;
   default:
      REQUIRE(opcode == MYGPU_RING_CACHE_FLUSH && args[0] == device.encoder.shape.cores);
      device.may_be_dirty = false;
   }
}

static void
watch_line(const uint8_t *line)
{
   for (unsigned at = 0; at < LINE && line[at]; device.retired++) {
      unsigned size = mygpu_ring_command_size(line[at]);
      REQUIRE(size && at + size <= LINE);

      uint64_t args[MYGPU_RING_MAX_ARGUMENTS] = {0};
      memcpy(args, line + at + MYGPU_RING_HEADER_SIZE, size - MYGPU_RING_HEADER_SIZE);
      watch_command(line[at], args);
      at += size;
   }
}

static uint32_t
read_register(struct mygpu_ring *ring, uint32_t reg)
{
   if (reg == MYGPU_REG_TAIL_LO || reg == MYGPU_REG_TAIL_HI)
      return device.tail >> (reg == MYGPU_REG_TAIL_HI ? 32 : 0);
   return reg == MYGPU_REG_RETIRED ? device.retired : 0;
}

static void
write_register(struct mygpu_ring *ring, uint32_t reg, uint32_t value)
{
   if (reg == MYGPU_REG_TAIL_LO)
      device.tail = value;
   if (reg != MYGPU_REG_TAIL_HI)
      return;

   device.tail |= (uint64_t)value << 32;
   REQUIRE(device.tail % LINE == 0 && device.tail - device.head <= ring->size);
   for (; device.head != device.tail; device.head += LINE)
      watch_line(ring->memory + device.head % ring->size);
}

static bool
wait_for_ring(struct mygpu_ring *ring)
{
   return mygpu_ring_poll(ring) == MYGPU_RING_IDLE;
}

/* Buffers lie far apart, as do the spans of one, so that any overrun lands in none. */
static void
take_bo(struct mygpu_job_bo *bo, unsigned index)
{
   *bo = (struct mygpu_job_bo){.flags = 1 + take_bytes(1) % 3};
   uint32_t count = 1 + take_bytes(1) % MAX_SPANS;
   struct mygpu_span *spans = calloc(count, sizeof(*spans));

   for (uint32_t i = 0; i < count; i++) {
      uint32_t size = (1 + take_bytes(2)) * LINE;
      spans[i] =
         (struct mygpu_span){(uint64_t)(index * MAX_SPANS + count - i) << 33, bo->size, size};
      bo->size += size;
   }

   if (bo->flags & MYGPU_BO_DEVICE)
      bo->address = MYGPU_MEM_TEX_END - (index << 28) - bo->size;
   if (bo->flags & MYGPU_BO_HOST) {
      bo->spans = spans;
      bo->span_count = count;
   } else {
      free(spans);
   }
}

static void
run_job(const struct mygpu_job_desc *job, struct mygpu_file_state *file)
{
   uint64_t moved = device.moved, launches = device.launches;
   for (uint32_t i = 0; i < job->cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->cmds[i];
      launches += cmd->op == MYGPU_CMD_LAUNCH;
      if (cmd->op == MYGPU_CMD_UPLOAD || cmd->op == MYGPU_CMD_DOWNLOAD)
         moved += cmd->transfer.size;
   }

   device.job = job;
   REQUIRE(mygpu_run_job(&device.encoder, file, job));
   REQUIRE(device.moved == moved && device.launches == launches);
   device.job = NULL;
}

/* The lists are allocated to size, so that ASan sees a read past either. */
static void
take_job(const struct mygpu_job_bo *bos, struct mygpu_file_state *file)
{
   struct mygpu_job_desc job = {.bo_count = take_bytes(1) % (MAX_BOS + 1)};
   job.cmd_count = take_bytes(1) % MAX_CMDS;

   struct drm_mygpu_cmd *cmds = malloc(job.cmd_count * sizeof(*cmds));
   job.cmds = cmds;
   job.bos = malloc(job.bo_count * sizeof(const struct mygpu_job_bo *));
   for (uint32_t i = 0; i < job.bo_count; i++)
      job.bos[i] = &bos[take_bytes(1) % MAX_BOS];
   take(cmds, job.cmd_count * sizeof(*cmds));

   uint32_t bad_cmd;
   if (mygpu_check_job(&job, &device.encoder.shape, &bad_cmd)) {
      /* All before the bad command is a good job. */
      REQUIRE(bad_cmd < job.cmd_count);
      job.cmd_count = bad_cmd;
      REQUIRE(!mygpu_check_job(&job, &device.encoder.shape, &bad_cmd));
   }
   run_job(&job, file);
   free(cmds);
   free(job.bos);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
   static const struct mygpu_ring_ops ops = {read_register, write_register, wait_for_ring};
   input.data = data;
   input.size = size;

   /* The smallest ring, with both counters about to carry. */
   device = (struct device){.head = 0xffffff00, .tail = 0xffffff00, .retired = 0xfffffff0};
   struct mygpu_encoder *encoder = &device.encoder;
   encoder->shape = (struct mygpu_shape){.lanes = 4,
                                         .cores = 2,
                                         .min_launch_blocks = 7,
                                         .ring_size_log2 = 8,
                                         .has_tex = take_bytes(1) & 1,
                                         .revision = take_bytes(1) % (MYGPU_REVISION_OCTOBER + 1)};
   encoder->ring.ops = &ops;
   void *memory = malloc(mygpu_ring_memory_size(&encoder->shape));
   mygpu_ring_start(&encoder->ring, &encoder->shape, memory, 0);

   struct mygpu_job_bo bos[MAX_BOS];
   for (unsigned i = 0; i < MAX_BOS; i++)
      take_bo(&bos[i], i);

   struct mygpu_file_state files[2] = {0};
   while (input.size)
      take_job(bos, &files[take_bytes(1) & 1]);

   for (unsigned i = 0; i < MAX_BOS; i++)
      free((void *)bos[i].spans);
   free(memory);
   return 0;
}
