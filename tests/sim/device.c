/* SPDX-License-Identifier: MIT */

/* A ring with one command in each line. */

#include "device.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "util/macros.h"

#define RING_SIZE    (1u << MYGPU_RING_MAX_SIZE_LOG2)
#define STAGING_SIZE (1u << 20)
#define HANG_SECONDS 300
#define POLL_US      500

static void
require(bool condition, const char *what)
{
   if (!condition) {
      fprintf(stderr, "cannot %s\n", what);
      exit(2);
   }
}

static void
write_register(struct device *dev, enum mygpu_reg reg, uint32_t value)
{
   require(!dev->backend.write_register(dev->handle, reg, value), "write a register");
}

static void
write_register_pair(struct device *dev, enum mygpu_reg low, uint64_t value)
{
   write_register(dev, low, value);
   write_register(dev, low + 4, value >> 32);
}

uint32_t
device_register(struct device *dev, enum mygpu_reg reg)
{
   uint32_t value = 0;

   require(!dev->backend.read_register(dev->handle, reg, &value), "read a register");
   return value;
}

static struct host_buffer
alloc_host(struct device *dev, uint64_t size)
{
   void *cpu = NULL;
   uint64_t bus = 0;

   require(!dev->backend.alloc_host_memory(dev->handle, size, &cpu, &bus), "allocate host memory");
   return (struct host_buffer){cpu, bus};
}

static void
start_queue(struct device *dev)
{
   dev->ring = alloc_host(dev, RING_SIZE);
   dev->slots = alloc_host(dev, 2ull * MYGPU_LINE_SIZE);
   dev->staging = alloc_host(dev, STAGING_SIZE);

   write_register_pair(dev, MYGPU_REG_RING_BASE_LO, dev->ring.bus);
   write_register_pair(dev, MYGPU_REG_COMPLETION_SLOT_LO, dev->slots.bus);
   write_register_pair(dev, MYGPU_REG_HEAD_SLOT_LO, dev->slots.bus + MYGPU_LINE_SIZE);
   write_register(dev, MYGPU_REG_RING_SIZE_LOG2, MYGPU_RING_MAX_SIZE_LOG2);
   write_register(dev, MYGPU_REG_QUEUE_CONTROL, MYGPU_QUEUE_CONTROL_ENABLE);
   write_register(dev, MYGPU_REG_CONTROL, MYGPU_CONTROL_ENABLE);
}

bool
device_try_open(struct device *dev, const char *library)
{
   void *module = dlopen(library, RTLD_LAZY);
   int (*init)(struct mygpu_backend *) = module ? dlsym(module, "vx_dev_init") : NULL;

   *dev = (struct device){0};
   if (!init) {
      fprintf(stderr, "%s\n", dlerror());
      return false;
   }
   if (init(&dev->backend) || dev->backend.open(&dev->handle))
      return false;

   uint32_t caps = device_register(dev, MYGPU_REG_GPU_CAPS_LO);
   dev->lanes = 1u << MYGPU_GET(caps, MYGPU_GPU_CAPS_LANES_LOG2);
   dev->warps = 1u << MYGPU_GET(caps, MYGPU_GPU_CAPS_WARPS_LOG2);
   dev->cores = 1u << (MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKET_CORES_LOG2) +
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKETS_LOG2) +
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_CLUSTERS_LOG2));
   dev->min_blocks = mygpu_min_launch_blocks(caps);
   dev->extras = dlsym(module, "mygpu_sim_extras");
   start_queue(dev);
   return true;
}

void
device_open(struct device *dev, const char *library, const char *shape)
{
   if (shape)
      setenv("MYGPU_SIM", shape, true);
   require(device_try_open(dev, library), "open the backend");
}

void
device_close(struct device *dev)
{
   dev->backend.close(dev->handle);
}

bool
device_wait(struct device *dev)
{
   time_t deadline = time(NULL) + HANG_SECONDS;

   write_register_pair(dev, MYGPU_REG_TAIL_LO, dev->tail);
   dev->waited_tail = dev->tail;
   dev->staged = 0;

   /* SimX only advances while its registers are read, and the RTL only while they are not. */
   for (unsigned polls = 0; device_register(dev, MYGPU_REG_RETIRED) != dev->submitted; polls++) {
      if (device_register(dev, MYGPU_REG_STATUS) & MYGPU_STATUS_ERROR || time(NULL) > deadline)
         return false;
      if (polls % 16 == 15)
         usleep(POLL_US);
   }
   return true;
}

void
device_command(struct device *dev, unsigned opcode, uint64_t a, uint64_t b, uint64_t c)
{
   unsigned flags = opcode == MYGPU_RING_CACHE_FLUSH ? MYGPU_RING_FLUSH_ALL_FLAGS : 0;
   uint32_t header = opcode | MYGPU_PUT(flags, MYGPU_RING_HEADER_FLAGS);
   uint64_t args[] = {a, b, c};
   uint8_t *line = dev->ring.cpu + dev->tail % RING_SIZE;

   memset(line, 0, MYGPU_LINE_SIZE);
   memcpy(line, &header, sizeof(header));
   memcpy(line + sizeof(header), args, sizeof(args));
   dev->tail += MYGPU_LINE_SIZE;
   dev->submitted++;

   if (dev->tail - dev->waited_tail == RING_SIZE / 2)
      device_wait(dev);
}

void
device_dcr(struct device *dev, uint32_t dcr, uint32_t value)
{
   device_command(dev, MYGPU_RING_DCR_WRITE, dcr, value, 0);
}

void
device_flush(struct device *dev)
{
   device_command(dev, MYGPU_RING_CACHE_FLUSH, dev->cores, 0, 0);
}

void
device_launch(struct device *dev)
{
   device_command(dev, MYGPU_RING_LAUNCH, 0, 0, 0);
}

static uint32_t
stage(struct device *dev, size_t padded_size)
{
   require(padded_size <= STAGING_SIZE, "transfer that much at once");
   if (dev->staged + padded_size > STAGING_SIZE)
      device_wait(dev);

   dev->staged += padded_size;
   return dev->staged - padded_size;
}

void
device_write(struct device *dev, uint32_t address, const void *data, size_t size)
{
   size_t padded = ALIGN_POT(size, (size_t)MYGPU_LINE_SIZE);
   uint32_t offset = stage(dev, padded);

   memcpy(dev->staging.cpu + offset, data, size);
   memset(dev->staging.cpu + offset + size, 0, padded - size);
   device_command(dev, MYGPU_RING_MEM_WRITE, address, dev->staging.bus + offset, padded);
}

bool
device_read(struct device *dev, uint32_t address, void *data, size_t size)
{
   size_t padded = ALIGN_POT(size, (size_t)MYGPU_LINE_SIZE);
   uint32_t offset = stage(dev, padded);

   device_command(dev, MYGPU_RING_MEM_READ, dev->staging.bus + offset, address, padded);
   bool done = device_wait(dev);
   memcpy(data, dev->staging.cpu + offset, size);
   return done;
}

void
device_prepare_launch(struct device *dev, uint32_t pc, uint32_t argument, uint32_t blocks)
{
   uint32_t values[MYGPU_DCR_CLUSTER_SIZE_Z + 1] = {
      [MYGPU_DCR_START_PC] = pc,        [MYGPU_DCR_KERNEL_ENTRY] = pc,
      [MYGPU_DCR_ARGUMENT] = argument,  [MYGPU_DCR_BLOCK_SIZE_X] = dev->lanes,
      [MYGPU_DCR_BLOCK_SIZE_Y] = 1,     [MYGPU_DCR_BLOCK_SIZE_Z] = 1,
      [MYGPU_DCR_GRID_SIZE_X] = blocks, [MYGPU_DCR_GRID_SIZE_Y] = 1,
      [MYGPU_DCR_GRID_SIZE_Z] = 1,      [MYGPU_DCR_BLOCK_THREADS] = dev->lanes,
      [MYGPU_DCR_CLUSTER_SIZE_X] = 1,   [MYGPU_DCR_CLUSTER_SIZE_Y] = 1,
      [MYGPU_DCR_CLUSTER_SIZE_Z] = 1,
   };

   for (uint32_t dcr = MYGPU_DCR_START_PC; dcr < ARRAY_SIZE(values); dcr++)
      device_dcr(dev, dcr, values[dcr]);
}
