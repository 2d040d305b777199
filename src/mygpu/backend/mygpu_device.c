/* SPDX-License-Identifier: MIT */

/* Loads a backend library, and waits for its ring. */

#include "mygpu_device.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "util/bitset.h"
#include "util/os_time.h"
#include "util/u_debug.h"

#define MODEL_LIBRARY         "libmygpu_sim.so"
#define MODEL_TIMEOUT_SECONDS 60
#define MAX_TIMEOUT_SECONDS   1000000
#define MAX_MEGABYTES         1048576
#define NS_PER_SECOND         INT64_C(1000000000)

/* Ample for a flush on a simulator, and a dead board's clock may not run at all. */
#define BRING_UP_TIMEOUT_SECONDS 30

/* Short commands are worth spinning for, but a simulator's thread needs the lock that a read takes.
 */
#define SPIN_NS          50000
#define POLL_INTERVAL_US 200

/* Seconds on a board and days in a simulator, so it suits a backend of unknown speed. */
#define HANG_CYCLES (UINT64_C(1) << 32)

void
mygpu_say(const char *format, ...)
{
   va_list args;
   va_start(args, format);
   flockfile(stderr);
   fputs("mygpu: ", stderr);
   vfprintf(stderr, format, args);
   fputc('\n', stderr);
   funlockfile(stderr);
   va_end(args);
}

static struct mygpu_device *
ring_device(struct mygpu_ring *ring)
{
   return container_of(ring, struct mygpu_device, encoder.ring);
}

static uint32_t
read_register(struct mygpu_ring *ring, uint32_t reg)
{
   struct mygpu_device *device = ring_device(ring);
   uint32_t value = 0;
   device->backend_failed |= device->backend.read_register(device->dev, reg, &value) != 0;
   return value;
}

void
mygpu_device_push(struct mygpu_device *device, uint64_t bus_address)
{
   if (device->backend.push_host_memory)
      device->backend_failed |= device->backend.push_host_memory(device->dev, bus_address) != 0;
}

static void
push(struct mygpu_ring *ring, uint64_t bus_address)
{
   mygpu_device_push(ring_device(ring), bus_address);
}

static void
pull(struct mygpu_ring *ring, uint64_t bus_address)
{
   struct mygpu_device *device = ring_device(ring);

   if (!ring->failed && device->backend.pull_host_memory &&
       device->backend.pull_host_memory(device->dev, bus_address)) {
      mygpu_say("the backend could not fetch a download; the device is lost");
      ring->failed = true;
   }
}

static void
write_register(struct mygpu_ring *ring, uint32_t reg, uint32_t value)
{
   struct mygpu_device *device = ring_device(ring);
   if (reg == MYGPU_REG_TAIL_LO)
      mygpu_device_push(device, ring->bus_address);
   device->backend_failed |= device->backend.write_register(device->dev, reg, value) != 0;
}

/* How long the ring has stood still. */
struct stall {
   int64_t start_ns;
   int64_t seconds;
   uint64_t start_cycles;
};

static bool
is_hung(struct mygpu_ring *ring, struct stall *stall)
{
   struct mygpu_device *device = ring_device(ring);
   int64_t now = os_time_get_nano();
   if (!stall->start_ns)
      stall->start_ns = now;

   int64_t seconds = (now - stall->start_ns) / NS_PER_SECOND;
   if (seconds == stall->seconds)
      return false;
   stall->seconds = seconds;

   if (device->timeout_seconds)
      return seconds >= device->timeout_seconds;

   uint64_t cycles = mygpu_ring_read_cycles(ring);
   if (!stall->start_cycles)
      stall->start_cycles = cycles;
   return cycles - stall->start_cycles > HANG_CYCLES;
}

static bool
wait_for_ring(struct mygpu_ring *ring)
{
   struct mygpu_device *device = ring_device(ring);
   struct stall stall = {0};

   for (;;) {
      enum mygpu_ring_state state = mygpu_ring_poll(ring);

      if (device->backend_failed || state == MYGPU_RING_FAULTED) {
         mygpu_say("a job failed; the device is lost");
         return false;
      }
      if (state == MYGPU_RING_IDLE)
         return true;
      if (state == MYGPU_RING_ADVANCED) {
         stall = (struct stall){0};
      } else if (is_hung(ring, &stall)) {
         mygpu_say("a command has run for %" PRId64 " s; the device is lost. "
                   "MYGPU_TIMEOUT sets the limit in seconds",
                   stall.seconds);
         return false;
      } else if (os_time_get_nano() - stall.start_ns > SPIN_NS) {
         os_time_sleep(POLL_INTERVAL_US);
      }
   }
}

/* Pushes each buffer that the job uploads from, or pulls each that it downloads to, once. */
static void
share_buffers(struct mygpu_ring *ring, const struct mygpu_job_desc *job, enum drm_mygpu_op op)
{
   BITSET_DECLARE(shared, MYGPU_MAX_JOB_BOS) = {0};

   for (uint32_t i = 0; i < job->cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->cmds[i];
      uint32_t index = op == MYGPU_CMD_UPLOAD ? cmd->transfer.src_bo : cmd->transfer.dst_bo;

      if (cmd->op == op && !BITSET_TEST(shared, index)) {
         BITSET_SET(shared, index);
         (op == MYGPU_CMD_UPLOAD ? push : pull)(ring, job->bos[index]->spans->bus_address);
      }
   }
}

bool
mygpu_device_run_job(struct mygpu_device *device, struct mygpu_file_state *file,
                     const struct mygpu_job_desc *job)
{
   struct mygpu_ring *ring = &device->encoder.ring;

   if (device->backend.push_host_memory)
      share_buffers(ring, job, MYGPU_CMD_UPLOAD);
   if (mygpu_run_job(&device->encoder, file, job) && device->backend.pull_host_memory)
      share_buffers(ring, job, MYGPU_CMD_DOWNLOAD);
   return !ring->failed;
}

static const struct mygpu_ring_ops ring_ops = {
   .read = read_register,
   .write = write_register,
   .wait = wait_for_ring,
   .push = push,
   .pull = pull,
};

#define SPACES " \t\n\v\f\r"

/* The caller frees the result. */
static char *
without_spaces_round(const char *text)
{
   text += strspn(text, SPACES);

   size_t length = strlen(text);
   while (length && strchr(SPACES, text[length - 1]))
      length--;
   return strndup(text, length);
}

/* Leaves the value alone if the variable is empty. */
static bool
read_number(const char *name, const char *unit, long max, long *value)
{
   const char *text = debug_get_option(name, "");
   if (!text[strspn(text, SPACES)])
      return true;

   char *end;
   *value = strtol(text, &end, 10);
   if (end[strspn(end, SPACES)] || *value < 1 || *value > max) {
      mygpu_say("%s is '%s'; give %s, from 1 to %ld", name, text, unit, max);
      return false;
   }
   return true;
}

static bool
read_timeout(struct mygpu_device *device)
{
   long seconds = device->model ? MODEL_TIMEOUT_SECONDS : 0;
   bool valid = read_number("MYGPU_TIMEOUT", "whole seconds", MAX_TIMEOUT_SECONDS, &seconds);

   device->timeout_seconds = seconds;
   return valid;
}

static bool
load_backend(struct mygpu_device *device, const char *path)
{
   static const char advice[] = "set MYGPU_DEVICE to sim, null, or the path of a Vortex backend";

   /* Upstream's backends leave symbols undefined that they never call. */
   void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
   if (!library) {
      mygpu_say("%s; %s", dlerror(), advice);
      return false;
   }

   int (*init)(struct mygpu_backend *) = dlsym(library, "vx_dev_init");
   const struct mygpu_backend *table = &device->backend;
   if (!init || init(&device->backend) || !table->open || !table->close || !table->write_register ||
       !table->read_register || !table->alloc_host_memory || !table->free_host_memory) {
      mygpu_say("%s is not a Vortex 3.0 backend; %s", path, advice);
      return false;
   }

   device->model = dlsym(library, "mygpu_sim_extras");
   return true;
}

static bool
read_overrides(struct mygpu_overrides *overrides)
{
   const char *text = debug_get_option("MYGPU_REVISION", "");
   const char *name = text + strspn(text, SPACES);
   size_t length = strcspn(name, SPACES);

   overrides->has_revision = length;
   if (length && (name[length + strspn(name + length, SPACES)] ||
                  !mygpu_parse_revision(name, length, &overrides->revision))) {
      mygpu_say("MYGPU_REVISION is '%s'; give june, july, october or unknown", text);
      return false;
   }

   long megabytes = 0;
   if (!read_number("MYGPU_MEMORY", "whole MiB", MAX_MEGABYTES, &megabytes))
      return false;
   overrides->memory_size = (uint64_t)megabytes << 20;
   return true;
}

static bool
alloc_dma_memory(struct mygpu_device *device, uint32_t size, struct mygpu_dma_memory *memory)
{
   return !device->backend.alloc_host_memory(device->dev, size, &memory->cpu, &memory->bus_address);
}

static const char *
bring_up(struct mygpu_device *device, const struct mygpu_overrides *overrides)
{
   struct mygpu_encoder *encoder = &device->encoder;
   struct mygpu_dma_memory ring, scratch;
   uint32_t timeout_seconds = device->timeout_seconds;

   encoder->ring.ops = &ring_ops;
   encoder->shape.provider = device->model ? MYGPU_PROVIDER_MODEL : MYGPU_PROVIDER_BACKEND;

   const char *refusal = mygpu_ring_probe(&encoder->ring, &encoder->shape);
   if (refusal)
      return refusal;
   if (!alloc_dma_memory(device, mygpu_ring_memory_size(&encoder->shape), &ring) ||
       !alloc_dma_memory(device, MYGPU_SCRATCH_SIZE, &scratch))
      return "it has no host memory for the command ring; a board needs that enabled";

   device->timeout_seconds = timeout_seconds ? timeout_seconds : BRING_UP_TIMEOUT_SECONDS;
   refusal = mygpu_bring_up(encoder, ring, scratch, overrides);
   device->timeout_seconds = timeout_seconds;

   /* A device that has stopped may yet write to it. */
   if (!encoder->ring.failed)
      device->backend.free_host_memory(device->dev, scratch.bus_address);
   return refusal;
}

static bool
open_backend(struct mygpu_device *device, const char *path)
{
   struct mygpu_overrides overrides = {0};

   if (!load_backend(device, path) || !read_timeout(device) || !read_overrides(&overrides))
      return false;

   if (device->backend.open(&device->dev)) {
      /* The model has said why. */
      if (!device->model)
         mygpu_say("%s could not open its device; check the board and its bitstream", path);
      return false;
   }

   const char *refusal = bring_up(device, &overrides);
   if (refusal) {
      mygpu_say("cannot use %s: %s", path, refusal);
      mygpu_device_close(device);
      return false;
   }

   if (device->model)
      device->model->set_launch_timeout(device->dev, device->timeout_seconds * 1000);
   return true;
}

static bool
open_null(struct mygpu_device *device)
{
   /* The shape of upstream's default build. */
   device->encoder.shape = (struct mygpu_shape){.lanes = 4,
                                                .warps = 4,
                                                .cores = 1,
                                                .memory_end = MYGPU_MEM_TEX_END,
                                                .has_tex = true,
                                                .provider = MYGPU_PROVIDER_NULL,
                                                .revision = MYGPU_REVISION_JUNE};
   device->is_null = true;
   return true;
}

bool
mygpu_device_open(struct mygpu_device *device)
{
   const char *text = debug_get_option("MYGPU_DEVICE", "");
   char *word = without_spaces_round(text);
   bool opened;

   if (!word)
      return false;
   if (!*word || !strcasecmp(word, "sim"))
      opened = open_backend(device, MODEL_LIBRARY);
   else if (!strcasecmp(word, "null"))
      opened = open_null(device);
   else /* A file's name may really start or end with a space. */
      opened = open_backend(device, access(text, F_OK) ? word : text);
   free(word);
   return opened;
}

void
mygpu_device_close(struct mygpu_device *device)
{
   if (!device->is_null)
      device->backend.close(device->dev);
}
