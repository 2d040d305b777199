/* SPDX-License-Identifier: MIT */

/* The kernel's scrub, run straight on MYGPU_DEVICE, with memory cut short so that the RTL can too.
 */

#include "mygpu/backend/mygpu_device.h"

#include "client.h"

#define SECRET      0x5ec2e7u
#define MEMORY_SIZE (37u * 1024 + 64)
#define CODE        (MYGPU_MEM_START + 2 * MEMORY_SIZE)
#define ARGS        (CODE + PROGRAM_SIZE)
#define ARGS_SIZE   4096u

static struct mygpu_device device;
static uint32_t *words;
static uint64_t bus_address;

static void
transfer(enum mygpu_ring_opcode opcode, uint32_t address, uint32_t size)
{
   struct mygpu_ring *ring = &device.encoder.ring;
   bool is_write = opcode == MYGPU_RING_MEM_WRITE;

   mygpu_ring_flush_caches(ring, device.encoder.shape.cores);
   mygpu_ring_transfer(ring, opcode, is_write ? address : bus_address,
                       is_write ? bus_address : address, size);
   mygpu_ring_flush_caches(ring, device.encoder.shape.cores);
   CHECK(mygpu_ring_run(ring));
}

static void
fill(uint32_t address, uint32_t size)
{
   for (uint32_t i = 0; i < size / 4; i++)
      words[i] = SECRET;
   transfer(MYGPU_RING_MEM_WRITE, address, size);
}

static uint32_t
count_words(uint32_t address, uint32_t count, uint32_t value)
{
   transfer(MYGPU_RING_MEM_READ, address, ALIGN_POT(count * 4, MYGPU_LINE_SIZE));

   uint32_t found = 0;
   for (uint32_t i = 0; i < count; i++)
      found += words[i] == value;
   return found;
}

static uint32_t
launch_on_every_warp(enum program program)
{
   uint32_t blocks = device.encoder.shape.cores * device.encoder.shape.warps;

   assemble(words, program);
   transfer(MYGPU_RING_MEM_WRITE, CODE, PROGRAM_SIZE);
   mygpu_encode_launch(&device.encoder, CODE, ARGS, blocks);
   return blocks;
}

static void
scrub_clears_memory_and_local_memory(void)
{
   fill(MYGPU_MEM_START, MEMORY_SIZE + MYGPU_LINE_SIZE);
   fill(ARGS, ARGS_SIZE);
   launch_on_every_warp(PROGRAM_WRITE_LOCAL);
   uint32_t blocks = launch_on_every_warp(PROGRAM_READ_LOCAL);
   CHECK_EQUAL(count_words(ARGS, blocks, SECRET), blocks);

   CHECK(mygpu_scrub(&device.encoder, words, bus_address));

   CHECK_EQUAL(count_words(MYGPU_MEM_START, MEMORY_SIZE / 4, 0), MEMORY_SIZE / 4);
   CHECK_EQUAL(count_words(MYGPU_MEM_START + MEMORY_SIZE, 16, SECRET), 16);
   launch_on_every_warp(PROGRAM_READ_LOCAL);
   CHECK_EQUAL(count_words(ARGS, blocks, 0), blocks);
}

int
main(void)
{
   void *memory;
   if (!mygpu_device_open(&device) || device.is_null ||
       device.backend.alloc_host_memory(device.dev, 2ull * MEMORY_SIZE, &memory, &bus_address))
      return 1;

   words = memory;
   device.encoder.shape.memory_end = MYGPU_MEM_START + MEMORY_SIZE;
   RUN_CASE(scrub_clears_memory_and_local_memory);
   mygpu_device_close(&device);
   return end_tests();
}
