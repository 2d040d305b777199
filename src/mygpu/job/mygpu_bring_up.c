/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/*
 * Finds out what the registers do not say. The hardware reports no errors, gives the width of its
 * addresses as its memory size, and has no revision number.
 */

#include "mygpu_job.h"

#define MEGABYTE (1u << 20)

/* Half of the scratch memory goes to the device, and half comes back. */
#define RETURN_OFFSET (MYGPU_SCRATCH_SIZE / 2)
#define MAX_LINES     (RETURN_OFFSET / MYGPU_LINE_SIZE)
#define FIRST_BIT     6u

/* With fewer, June's count could pass for a later revision's on its way up. */
#define UNDEFINED_COMMANDS 2u

struct checker {
   struct mygpu_encoder *encoder;
   struct mygpu_ring *ring;
   uint8_t *scratch;
   uint64_t bus_address;
};

static bool
run_with_scratch(const struct checker *c)
{
   if (c->ring->ops->push)
      c->ring->ops->push(c->ring, c->bus_address);
   if (mygpu_ring_run(c->ring) && c->ring->ops->pull)
      c->ring->ops->pull(c->ring, c->bus_address);
   return !c->ring->failed;
}

/* No two lines are alike, nor like those of an earlier check, and each bit takes both values. */
static void
fill_scratch(const struct checker *c)
{
   for (uint32_t at = 0; at < RETURN_OFFSET; at += 4) {
      uint32_t word = (c->ring->emitted * RETURN_OFFSET + at + 1) * 0x9e3779b1u;

      mygpu_put_le32(c->scratch + at, word ^ word >> 15);
   }
   memset(c->scratch + RETURN_OFFSET, 0, RETURN_OFFSET);
}

static void
send_line(const struct checker *c, uint32_t address, size_t line)
{
   mygpu_encode_upload(c->encoder, address, c->bus_address + line * MYGPU_LINE_SIZE,
                       MYGPU_LINE_SIZE);
}

static void
fetch_line(const struct checker *c, uint32_t address, size_t line)
{
   mygpu_encode_download(c->encoder, address,
                         c->bus_address + RETURN_OFFSET + line * MYGPU_LINE_SIZE, MYGPU_LINE_SIZE);
}

static bool
came_back(const struct checker *c, size_t line)
{
   const uint8_t *sent = c->scratch + line * MYGPU_LINE_SIZE;

   return !memcmp(sent, sent + RETURN_OFFSET, MYGPU_LINE_SIZE);
}

/*
 * Returns how many of the addresses keep a line, up to the first that does not. The earlier ones
 * are written last, so of two that are the same memory, the later fails. All are left zeroed.
 */
static uint32_t
count_good_lines(const struct checker *c, const uint32_t *addresses, uint32_t count)
{
   uint32_t good = 0;

   fill_scratch(c);
   for (uint32_t i = count; i--;)
      send_line(c, addresses[i], i);
   for (uint32_t i = 0; i < count; i++)
      fetch_line(c, addresses[i], i);
   /* No line comes back to the last of the scratch memory, so it holds zeros. */
   for (uint32_t i = 0; i < count; i++)
      send_line(c, addresses[i], 2 * MAX_LINES - 1);
   if (!run_with_scratch(c))
      return 0;

   while (good < count && came_back(c, good))
      good++;
   return good;
}

/* Memory repeats if it ignores a bit of the address. Returns where it first does, or the end. */
static uint32_t
find_repeat(const struct checker *c, uint32_t end)
{
   uint32_t addresses[MAX_LINES] = {MYGPU_MEM_START}, count = 1, good;

   for (uint32_t step = 1u << FIRST_BIT; step < end; step *= 2)
      addresses[count++] = MYGPU_MEM_START + step;

   good = count_good_lines(c, addresses, count);
   if (good == count)
      return end;
   return good ? addresses[good] - MYGPU_MEM_START : 0;
}

static bool
reaches(const struct checker *c, uint32_t megabytes)
{
   const uint32_t addresses[] = {MYGPU_MEM_START, megabytes * MEGABYTE - MYGPU_LINE_SIZE};

   return count_good_lines(c, addresses, 2) == 2;
}

/* Memory whose size is no power of two just stops. */
static uint32_t
find_last_megabyte(const struct checker *c, uint32_t end)
{
   uint32_t good = 0, bad = end / MEGABYTE;

   if (reaches(c, bad))
      return end;
   while (bad - good > 1) {
      uint32_t middle = (good + bad) / 2;

      if (reaches(c, middle))
         good = middle;
      else
         bad = middle;
   }
   return good * MEGABYTE;
}

static const char *
check_memory(const struct checker *c, uint64_t limit)
{
   struct mygpu_shape *shape = &c->encoder->shape;
   uint32_t end = limit && limit < shape->memory_end ? (uint32_t)limit : shape->memory_end;

   if (end < MEGABYTE)
      return "the memory size that was given is less than 1 MiB";

   end = find_repeat(c, end & ~(MEGABYTE - 1));
   if (!end && !c->ring->failed)
      return "data sent to the device does not come back; check its DMA and its memory";
   if (end >= MEGABYTE)
      end = find_last_megabyte(c, end);
   if (c->ring->failed)
      return "a transfer never ended; if the device has less memory than addresses, give its size";
   if (end < MEGABYTE)
      return "the device's memory loses data or repeats within its first MiB";

   shape->memory_end = end;
   return NULL;
}

/*
 * June retires undefined commands, and later revisions skip them. The download after them tells a
 * device that has finished from one that has only begun.
 */
static bool
retires_undefined_commands(const struct checker *c)
{
   struct mygpu_ring *ring = c->ring;
   bool has_downloaded, has_skipped;

   fill_scratch(c);
   send_line(c, MYGPU_MEM_START, 0);
   mygpu_ring_undefined_line(ring, UNDEFINED_COMMANDS);
   fetch_line(c, MYGPU_MEM_START, 0);
   has_downloaded = run_with_scratch(c) && came_back(c, 0);
   has_skipped = has_downloaded && ring->ops->read(ring, MYGPU_REG_RETIRED) == ring->emitted;

   ring->emitted += has_skipped ? 0 : UNDEFINED_COMMANDS;
   ring->doubtful = 0;
   mygpu_ring_run(ring);
   send_line(c, MYGPU_MEM_START, 2 * MAX_LINES - 1);
   mygpu_ring_run(ring);
   return !has_skipped;
}

static bool
has_queue_reset(const struct checker *c, struct mygpu_dma_memory ring_memory)
{
   /* A count that has just wrapped would look reset. */
   if (!c->ring->retired) {
      mygpu_ring_flush_caches(c->ring, c->encoder->shape.cores);
      mygpu_ring_run(c->ring);
   }
   if (c->ring->failed)
      return false;

   mygpu_ring_start(c->ring, &c->encoder->shape, ring_memory.cpu, ring_memory.bus_address);
   return !c->ring->retired;
}

static enum drm_mygpu_revision
find_revision(const struct checker *c, struct mygpu_dma_memory ring_memory)
{
   bool retires_undefined;

   if (c->encoder->shape.is_strange)
      return MYGPU_REVISION_UNKNOWN;

   retires_undefined = retires_undefined_commands(c);
   if (has_queue_reset(c, ring_memory))
      return retires_undefined ? MYGPU_REVISION_UNKNOWN : MYGPU_REVISION_OCTOBER;
   if (c->encoder->shape.has_exact_counts)
      return MYGPU_REVISION_UNKNOWN;
   return retires_undefined ? MYGPU_REVISION_JUNE : MYGPU_REVISION_JULY;
}

const char *
mygpu_bring_up(struct mygpu_encoder *encoder, struct mygpu_dma_memory ring_memory,
               struct mygpu_dma_memory scratch, const struct mygpu_overrides *overrides)
{
   const struct checker checker = {encoder, &encoder->ring, scratch.cpu, scratch.bus_address};
   struct mygpu_shape *shape = &encoder->shape;
   const char *fault;

   encoder->last_file = NULL;
   encoder->has_launched = false;
   encoder->caches_empty = false;
   mygpu_ring_start(&encoder->ring, shape, ring_memory.cpu, ring_memory.bus_address);

   /* This also rids the caches of the last driver's dirty lines. */
   mygpu_encode_flush(encoder);
   if (!mygpu_ring_run(&encoder->ring)) {
      return "the device runs no command; check that its DMA reaches host memory, and reset it if "
             "an earlier job hung";
   }

   fault = check_memory(&checker, overrides->memory_size);
   if (fault)
      return fault;

   shape->revision_forced = overrides->has_revision;
   shape->revision =
      overrides->has_revision ? overrides->revision : find_revision(&checker, ring_memory);
   return encoder->ring.failed ? "the device stopped when asked for its revision; name that" : NULL;
}
