/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Reads the device's registers, packs commands into the ring's lines, and rings the doorbell. */

#include "mygpu_ring.h"

#define MIN_LANES          4u
#define MAX_LANES          32u
#define MIN_RING_SIZE_LOG2 8u

/* An idle queue resets within a few cycles, and a read takes three. */
#define RESET_READS 8

static uint64_t
read_pair(struct mygpu_ring *ring, uint32_t low_reg)
{
   uint64_t low = ring->ops->read(ring, low_reg);

   return low | (uint64_t)ring->ops->read(ring, low_reg + 4) << 32;
}

static void
write_pair(struct mygpu_ring *ring, uint32_t low_reg, uint64_t value)
{
   ring->ops->write(ring, low_reg, (uint32_t)value);
   ring->ops->write(ring, low_reg + 4, (uint32_t)(value >> 32));
}

const char *
mygpu_ring_probe(struct mygpu_ring *ring, struct mygpu_shape *shape)
{
   uint32_t cp_caps = ring->ops->read(ring, MYGPU_REG_CP_CAPS);
   uint32_t misa = ring->ops->read(ring, MYGPU_REG_MISA);
   uint32_t features = ring->ops->read(ring, MYGPU_REG_FEATURES);
   uint64_t gpu_caps = read_pair(ring, MYGPU_REG_GPU_CAPS_LO);
   bool has_socket_cores = mygpu_has_exact_counts(gpu_caps);

   mygpu_shape_decode(shape, cp_caps, gpu_caps, features,
                      has_socket_cores ? ring->ops->read(ring, MYGPU_REG_SOCKET_CORES) : 0);

   if (cp_caps == ~0u || !MYGPU_GET(cp_caps, MYGPU_CP_CAPS_QUEUES) ||
       shape->ring_size_log2 < MIN_RING_SIZE_LOG2)
      return "no Vortex 3.0 command processor answers";
   if (MYGPU_GET(misa, MYGPU_MISA_XLEN) != MYGPU_MISA_XLEN_32)
      return "this is a 64-bit Vortex; build it with XLEN=32";
   if (!(misa & MYGPU_MISA_EXTENSION('F')))
      return "this Vortex has no FPU; build it with the F extension";
   if (!(misa & MYGPU_MISA_EXTENSION('M')))
      return "this Vortex has no multiplier; build it with the M extension";
   if (!(features & MYGPU_FEATURE_ZICOND))
      return "this Vortex has no conditional moves; build it with the Zicond extension";
   if (shape->lanes < MIN_LANES || shape->lanes > MAX_LANES)
      return "this Vortex's warps are too narrow or too wide; build it with 4 to 32 threads";
   if (ring->ops->read(ring, MYGPU_REG_STATUS) & (MYGPU_STATUS_BUSY | MYGPU_STATUS_ERROR))
      return "the device is stuck in an earlier job; reset it or load its bitstream again";
   return NULL;
}

void
mygpu_ring_start(struct mygpu_ring *ring, const struct mygpu_shape *shape, void *memory,
                 uint64_t bus_address)
{
   ring->memory = memory;
   ring->bus_address = bus_address;
   ring->size = 1u << shape->ring_size_log2;
   memset(memory, 0, mygpu_ring_memory_size(shape));

   /* Before October the reset does nothing (erratum C3), so the counters may stand anywhere. */
   ring->ops->write(ring, MYGPU_REG_QUEUE_CONTROL, MYGPU_QUEUE_CONTROL_RESET);
   for (unsigned i = 0; i < RESET_READS; i++)
      ring->emitted = ring->retired = ring->ops->read(ring, MYGPU_REG_RETIRED);
   ring->line = ring->tail = ring->idle_at = read_pair(ring, MYGPU_REG_TAIL_LO);
   ring->doubtful = 0;
   ring->line_used = 0;
   ring->failed = false;

   write_pair(ring, MYGPU_REG_RING_BASE_LO, bus_address);
   write_pair(ring, MYGPU_REG_HEAD_SLOT_LO, bus_address + ring->size);
   write_pair(ring, MYGPU_REG_COMPLETION_SLOT_LO, bus_address + ring->size + MYGPU_LINE_SIZE);
   ring->ops->write(ring, MYGPU_REG_RING_SIZE_LOG2, shape->ring_size_log2);
   ring->ops->write(ring, MYGPU_REG_QUEUE_CONTROL, MYGPU_QUEUE_CONTROL_ENABLE);
   ring->ops->write(ring, MYGPU_REG_CONTROL, MYGPU_CONTROL_ENABLE);
}

void
mygpu_ring_stop(struct mygpu_ring *ring)
{
   ring->ops->write(ring, MYGPU_REG_QUEUE_CONTROL, 0);
   ring->ops->write(ring, MYGPU_REG_CONTROL, 0);
   ring->failed = true;
}

static void
end_line(struct mygpu_ring *ring)
{
   if (ring->line_used)
      ring->line += MYGPU_LINE_SIZE;
   ring->line_used = 0;
}

void
mygpu_ring_kick(struct mygpu_ring *ring)
{
   end_line(ring);
   if (!ring->failed && ring->line != ring->tail) {
      ring->tail = ring->line;
      write_pair(ring, MYGPU_REG_TAIL_LO, ring->tail);
   }
}

bool
mygpu_ring_run(struct mygpu_ring *ring)
{
   mygpu_ring_kick(ring);
   if (!ring->failed && ring->retired != ring->emitted)
      ring->failed = !ring->ops->wait(ring);
   ring->idle_at = ring->tail;
   return !ring->failed;
}

uint32_t
mygpu_ring_fetch_word(struct mygpu_ring *ring, uint32_t address)
{
   uint32_t slot = ring->size + 2 * MYGPU_LINE_SIZE, within = address % MYGPU_LINE_SIZE;
   const uint8_t *bytes = ring->memory + slot + within;

   mygpu_ring_transfer(ring, MYGPU_RING_MEM_READ, ring->bus_address + slot, address - within,
                       MYGPU_LINE_SIZE);
   if (mygpu_ring_run(ring) && ring->ops->pull)
      ring->ops->pull(ring, ring->bus_address);
   return ring->failed ? 0 : bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* The completion slot lags by one (erratum C2) and there is no interrupt, so read the register. */
enum mygpu_ring_state
mygpu_ring_poll(struct mygpu_ring *ring)
{
   uint32_t before = ring->retired;

   ring->retired = ring->ops->read(ring, MYGPU_REG_RETIRED);
   if (ring->retired - ring->emitted <= ring->doubtful)
      return MYGPU_RING_IDLE;
   if (ring->retired != before)
      return MYGPU_RING_ADVANCED;
   if (ring->ops->read(ring, MYGPU_REG_STATUS) & MYGPU_STATUS_ERROR)
      return MYGPU_RING_FAULTED;
   return MYGPU_RING_STALLED;
}

uint64_t
mygpu_ring_read_cycles(struct mygpu_ring *ring)
{
   uint32_t high = ring->ops->read(ring, MYGPU_REG_CYCLES_HI);
   uint64_t cycles = read_pair(ring, MYGPU_REG_CYCLES_LO);

   /* If the low word wrapped between the reads, the moment when it did is a true answer. */
   return cycles >> 32 == high ? cycles : cycles >> 32 << 32;
}

/*
 * Five of the smallest command fill a line, so its size is the only limit to watch. Returns NULL
 * once the ring has failed.
 */
static inline uint8_t *
reserve(struct mygpu_ring *ring, unsigned size)
{
   uint8_t *bytes;

   if (ring->line_used + size > MYGPU_LINE_SIZE)
      end_line(ring);
   if (ring->line - ring->idle_at == ring->size - MYGPU_LINE_SIZE)
      mygpu_ring_run(ring);
   if (ring->failed)
      return NULL;

   bytes = ring->memory + (ring->line & (ring->size - 1)) + ring->line_used;
   if (!ring->line_used)
      memset(bytes, 0, MYGPU_LINE_SIZE);
   ring->line_used += size;
   return bytes;
}

static inline void
emit(struct mygpu_ring *ring, unsigned opcode, unsigned flags, const uint64_t *arguments)
{
   unsigned size = mygpu_ring_command_size(opcode);
   uint8_t *bytes = reserve(ring, size);

   if (!bytes)
      return;

   mygpu_put_le32(bytes, MYGPU_PUT(opcode, MYGPU_RING_HEADER_OPCODE) |
                            MYGPU_PUT(flags, MYGPU_RING_HEADER_FLAGS));
   for (unsigned at = MYGPU_RING_HEADER_SIZE; at < size; at += 8, arguments++) {
      mygpu_put_le32(bytes + at, (uint32_t)*arguments);
      mygpu_put_le32(bytes + at + 4, (uint32_t)(*arguments >> 32));
   }
   ring->emitted++;
}

void
mygpu_ring_undefined_line(struct mygpu_ring *ring, uint32_t count)
{
   end_line(ring);
   for (uint32_t i = 0; i < count; i++) {
      uint8_t *bytes = reserve(ring, MYGPU_RING_HEADER_SIZE);

      if (bytes)
         mygpu_put_le32(bytes, MYGPU_RING_UNDEFINED_OPCODE);
   }
   end_line(ring);
   ring->doubtful += count;
}

void
mygpu_ring_transfer(struct mygpu_ring *ring, enum mygpu_ring_opcode opcode, uint64_t dst,
                    uint64_t src, uint32_t size)
{
   const uint64_t arguments[MYGPU_RING_MAX_ARGUMENTS] = {dst, src, size};

   emit(ring, opcode, 0, arguments);
}

void
mygpu_ring_write_dcr(struct mygpu_ring *ring, uint32_t dcr, uint32_t value)
{
   const uint64_t arguments[MYGPU_RING_MAX_ARGUMENTS] = {dcr, value};

   emit(ring, MYGPU_RING_DCR_WRITE, 0, arguments);
}

void
mygpu_ring_launch(struct mygpu_ring *ring)
{
   const uint64_t arguments[MYGPU_RING_MAX_ARGUMENTS] = {0};

   emit(ring, MYGPU_RING_LAUNCH, 0, arguments);
}

void
mygpu_ring_flush_caches(struct mygpu_ring *ring, uint32_t cores)
{
   const uint64_t arguments[MYGPU_RING_MAX_ARGUMENTS] = {cores};

   emit(ring, MYGPU_RING_CACHE_FLUSH, MYGPU_RING_FLUSH_ALL_FLAGS, arguments);
}
