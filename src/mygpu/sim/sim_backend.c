/* SPDX-License-Identifier: MIT */

/* The library's exports, and the life of a device. */

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim_code.h"
#include "sim_pages.h"

/* A page of code may hang over the end of the addresses. */
#define MEMORY_SIZE (SIM_ADDRESS_SPACE + SIM_CODE_PAGE_SIZE)

bool
sim_fault(struct sim_device *dev, const char *format, ...)
{
   char message[512];
   va_list args;

   if (atomic_exchange(&dev->faulted, true))
      return false;

   va_start(args, format);
   vsnprintf(message, sizeof(message), format, args);
   va_end(args);
   fprintf(stderr, "mygpu: the model stopped: %s\n", message);
   return false;
}

static const struct sim_handler_set *
fastest_handlers(void)
{
#ifdef SIM_HAVE_AVX512
   if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
       __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
      return &sim_handlers_avx512;
#endif
#ifdef SIM_HAVE_AVX2
   if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
       __builtin_cpu_supports("bmi2"))
      return &sim_handlers_avx2;
#endif
   return &sim_handlers_portable;
}

static int
close_device(void *handle)
{
   struct sim_device *dev = handle;

   sim_destroy_cores(dev);
   sim_strict_destroy(dev->strict);
   sim_host_finish(&dev->host);
   sim_pages_free(dev->memory, MEMORY_SIZE);
   free(dev);
   return 0;
}

static int
open_device(void **handle)
{
   struct sim_config config;

   if (!sim_parse_config(getenv("MYGPU_SIM"), &config))
      return -EINVAL;

   struct sim_device *dev = calloc(1, sizeof(*dev));
   if (!dev)
      return -ENOMEM;

   dev->config = config;
   dev->queue.ring_size_log2 = MYGPU_RING_MAX_SIZE_LOG2;
   dev->handlers = fastest_handlers();
   dev->memory = sim_pages_reserve(MEMORY_SIZE);
   if (config.strict)
      dev->strict = sim_strict_create(config.cores, config.write_policy);

   if (!dev->memory || (config.strict && !dev->strict) || !sim_create_cores(dev)) {
      fprintf(stderr, "mygpu: the model cannot reserve the device's 4 GiB of addresses; "
                      "raise the limit on virtual memory (ulimit -v)\n");
      close_device(dev);
      return -ENOMEM;
   }
   *handle = dev;
   return 0;
}

static int
write_register(void *dev, uint32_t offset, uint32_t value)
{
   return sim_write_register(dev, offset, value) ? 0 : -EINVAL;
}

static int
read_register(void *dev, uint32_t offset, uint32_t *value)
{
   return sim_read_register(dev, offset, value) ? 0 : -EINVAL;
}

static int
alloc_host_memory(void *handle, uint64_t size, void **cpu, uint64_t *bus_address)
{
   struct sim_device *dev = handle;
   uint64_t whole_lines = ALIGN_POT(size, (uint64_t)MYGPU_LINE_SIZE);
   uint8_t *pages = sim_pages_reserve(whole_lines);
   struct sim_host_range range = {(uintptr_t)pages, whole_lines, pages, .owned = true};

   if (!pages || !sim_host_add(&dev->host, range)) {
      sim_pages_free(pages, whole_lines);
      return -ENOMEM;
   }
   *cpu = pages;
   *bus_address = range.bus_address;
   return 0;
}

static int
free_host_memory(void *handle, uint64_t bus_address)
{
   struct sim_device *dev = handle;

   return sim_host_remove(&dev->host, bus_address) ? 0 : -EINVAL;
}

PUBLIC int
vx_dev_init(struct mygpu_backend *table)
{
   if (!table)
      return -EINVAL;

   table->open = open_device;
   table->close = close_device;
   table->write_register = write_register;
   table->read_register = read_register;
   table->alloc_host_memory = alloc_host_memory;
   table->free_host_memory = free_host_memory;
   return 0;
}

static uint32_t
clip_to_memory(uint32_t address, uint32_t size)
{
   return MIN2(size, SIM_ADDRESS_SPACE - address);
}

static void
add_buffer(void *handle, uint32_t address, uint32_t size)
{
   struct sim_device *dev = handle;

   if (dev->strict)
      sim_strict_set_buffer(dev->strict, address, clip_to_memory(address, size), true);
}

static void
remove_buffer(void *handle, uint32_t address, uint32_t size)
{
   struct sim_device *dev = handle;

   size = clip_to_memory(address, size);
   if (dev->strict)
      sim_strict_set_buffer(dev->strict, address, size, false);
   sim_pages_clear(dev->memory + address, size);
   dev->code_epoch++;
}

static void
read_counters(void *dev, struct mygpu_sim_counters *counters)
{
   *counters = sim_read_counters(dev);
}

static void
set_launch_timeout(void *handle, uint32_t milliseconds)
{
   struct sim_device *dev = handle;

   dev->launch_timeout_ms = milliseconds;
}

static void
stop(void *handle)
{
   struct sim_device *dev = handle;

   dev->stop_requested = true;
}

static int
map_host_memory(void *handle, void *cpu, uint64_t size, uint64_t bus_address)
{
   struct sim_device *dev = handle;
   struct sim_host_range range = {bus_address, size, cpu, .owned = false};

   return sim_host_add(&dev->host, range) ? 0 : -EINVAL;
}

static void
unmap_host_memory(void *dev, uint64_t bus_address)
{
   free_host_memory(dev, bus_address);
}

PUBLIC const struct mygpu_sim_extras mygpu_sim_extras = {
   .add_buffer = add_buffer,
   .remove_buffer = remove_buffer,
   .read_counters = read_counters,
   .set_launch_timeout = set_launch_timeout,
   .stop = stop,
   .map_host_memory = map_host_memory,
   .unmap_host_memory = unmap_host_memory,
};
