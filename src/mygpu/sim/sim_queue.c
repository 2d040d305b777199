/* SPDX-License-Identifier: MIT */

/* Runs the commands in the ring. */

#include <inttypes.h>
#include <string.h>

#include "sim_device.h"
#include "sim_threads.h"

#define LINE_MASK ((uint64_t)MYGPU_LINE_SIZE - 1)

/* The hardware has commands up to here that the model does not. */
#define LAST_OPCODE MYGPU_RING_CACHE_FLUSH

enum direction {
   FROM_HOST,
   TO_HOST,
};

/* A transfer may run through several adjacent ranges of host memory. */
static bool
copy_host(struct sim_device *dev, enum direction direction, void *data, uint64_t bus_address,
          uint64_t size)
{
   for (uint64_t done = 0, piece; done < size; done += piece) {
      uint8_t *host = sim_host_find(&dev->host, bus_address + done, &piece);

      if (!host) {
         return sim_fault(dev, "DMA at bus address 0x%" PRIx64 ", which is not host memory",
                          bus_address + done);
      }
      piece = MIN2(piece, size - done);
      if (direction == TO_HOST)
         sim_threads_copy(dev->threads, host, (uint8_t *)data + done, piece);
      else
         sim_threads_copy(dev->threads, (uint8_t *)data + done, host, piece);
   }
   return true;
}

static bool
check_device_range(struct sim_device *dev, uint64_t address, uint64_t size)
{
   uint32_t dirty;

   if (address >= SIM_ADDRESS_SPACE || size > SIM_ADDRESS_SPACE - address ||
       (dev->strict && !sim_strict_in_buffers(dev->strict, address, size))) {
      return sim_fault(dev, "DMA of 0x%" PRIx64 " bytes at 0x%" PRIx64 " is outside every buffer",
                       size, address);
   }
   if (dev->strict && sim_strict_find_dirty(dev->strict, address, size, &dirty)) {
      return sim_fault(
         dev,
         "DMA at 0x%08x, where the data cache has a dirty line: a download would miss "
         "it, and it would be written back over an upload",
         dirty);
   }
   return true;
}

static bool
move_bytes(struct sim_device *dev, enum mygpu_ring_opcode opcode, uint64_t to, uint64_t from,
           uint64_t size)
{
   if (opcode == MYGPU_RING_MEM_READ)
      return copy_host(dev, TO_HOST, dev->memory + from, to, size);

   dev->code_epoch++;
   if (dev->strict)
      sim_strict_dma_write(dev->strict, to, size);
   if (opcode == MYGPU_RING_MEM_WRITE)
      return copy_host(dev, FROM_HOST, dev->memory + to, from, size);
   memmove(dev->memory + to, dev->memory + from, size);
   return true;
}

/* Memory ignores the bits of an address that it has no use for. */
static uint64_t
wrap_address(const struct sim_device *dev, uint64_t address, uint64_t *size)
{
   address &= dev->config.memory_size - 1;
   *size = MIN2(*size, dev->config.memory_size - address);
   return address;
}

static bool
run_dma(struct sim_device *dev, enum mygpu_ring_opcode opcode, const uint64_t *args)
{
   if (dev->strict && (args[0] | args[1] | args[2]) & LINE_MASK) {
      return sim_fault(dev,
                       "DMA of 0x%" PRIx64 " bytes from 0x%" PRIx64 " to 0x%" PRIx64
                       " is not in whole lines (erratum C1)",
                       args[2], args[1], args[0]);
   }

   uint64_t to = args[0] & ~LINE_MASK, from = args[1] & ~LINE_MASK;
   uint64_t size = (args[2] + LINE_MASK) & ~LINE_MASK;
   bool from_device = opcode != MYGPU_RING_MEM_WRITE, to_device = opcode != MYGPU_RING_MEM_READ;

   if ((from_device && !check_device_range(dev, from, size)) ||
       (to_device && !check_device_range(dev, to, size)))
      return false;

   for (uint64_t done = 0, piece; done < size; done += piece) {
      piece = size - done;
      uint64_t source = from_device ? wrap_address(dev, from + done, &piece) : from + done;
      uint64_t target = to_device ? wrap_address(dev, to + done, &piece) : to + done;

      if (!move_bytes(dev, opcode, target, source, piece))
         return false;
   }
   return true;
}

static bool
write_dcr(struct sim_device *dev, uint32_t dcr, uint32_t value)
{
   uint32_t index = dcr - SIM_LAUNCH_DCR_FIRST;

   if (index < SIM_LAUNCH_DCR_COUNT) {
      dev->launch_dcrs[index] = value;
      dev->launch_dcrs_written |= 1u << index;
      return true;
   }

   bool is_october = dev->config.revision == MYGPU_REVISION_OCTOBER;
   if ((dev->config.has_tex && sim_tex_write_dcr(&dev->tex, dcr, value, is_october)) ||
       !dev->strict)
      return true;
   return sim_fault(dev, "DCR 0x%x does not exist, or was written before TEX's stage", dcr);
}

static bool
flush_caches(struct sim_device *dev, uint64_t cores)
{
   dev->code_epoch++;
   if (!dev->strict)
      return true;

   /* The hardware leaves the other cores stale, or waits for ever for one that is not there. */
   if (cores != dev->config.cores) {
      return sim_fault(dev, "a flush names %" PRIu64 " cores, but there are %u", cores,
                       dev->config.cores);
   }
   sim_strict_flush(dev->strict);
   return true;
}

static bool
run_command(struct sim_device *dev, enum mygpu_ring_opcode opcode, const uint64_t *args)
{
   switch (opcode) {
   case MYGPU_RING_DCR_WRITE:
      return write_dcr(dev, args[0], args[1]);
   case MYGPU_RING_LAUNCH:
      return sim_launch(dev);
   case MYGPU_RING_CACHE_FLUSH:
      return flush_caches(dev, args[0]);
   default:
      return run_dma(dev, opcode, args);
   }
}

static bool
run_line(struct sim_device *dev, const uint8_t *line)
{
   unsigned offset = 0;

   for (unsigned i = 0; i < MYGPU_RING_MAX_LINE_COMMANDS && offset < MYGPU_LINE_SIZE; i++) {
      uint64_t args[MYGPU_RING_MAX_ARGUMENTS] = {0};
      uint32_t header;

      memcpy(&header, line + offset, sizeof(header));
      if (!header)
         break;

      unsigned opcode = MYGPU_GET(header, MYGPU_RING_HEADER_OPCODE);
      unsigned size = mygpu_ring_command_size(opcode);
      if (opcode > LAST_OPCODE) {
         if (dev->config.revision != MYGPU_REVISION_JUNE)
            break;
         /* Erratum C3: its arguments then run as commands. */
         dev->queue.retired++;
         offset += sizeof(header);
         continue;
      }
      if (!size)
         return sim_fault(dev, "the model lacks the ring's command 0x%08x", header);
      if (offset + size > MYGPU_LINE_SIZE)
         return sim_fault(dev, "command 0x%08x crosses the end of a ring line", header);

      memcpy(args, line + offset + sizeof(header), size - sizeof(header));
      if (!run_command(dev, opcode, args))
         return false;
      dev->queue.retired++;
      offset += size;
   }
   return true;
}

void
sim_run_queue(struct sim_device *dev)
{
   struct sim_queue *queue = &dev->queue;
   uint64_t ring_mask = (1u << MIN2(queue->ring_size_log2, MYGPU_RING_MAX_SIZE_LOG2)) - 1;
   uint64_t retired_before = queue->retired;
   uint8_t line[MYGPU_LINE_SIZE];

   while (
      queue->head < queue->tail && !dev->faulted &&
      copy_host(dev, FROM_HOST, line, queue->ring_base + (queue->head & ring_mask), sizeof(line)) &&
      run_line(dev, line))
      queue->head += sizeof(line);

   /* Erratum C2: the slot is one behind the register. */
   if (queue->retired != retired_before) {
      uint64_t completed = queue->retired - 1;
      copy_host(dev, TO_HOST, &completed, queue->completion_slot, sizeof(completed));
   }
}
