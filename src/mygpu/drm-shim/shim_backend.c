/* SPDX-License-Identifier: MIT */

/* Opens the device that MYGPU_DEVICE names, waits for its ring, and answers questions about it. */

#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/os_time.h"
#include "util/u_debug.h"

#include "shim.h"

#define MODEL_LIBRARY         "libmygpu_sim.so"
#define MODEL_TIMEOUT_SECONDS 60
#define MAX_TIMEOUT_SECONDS   1000000
#define NS_PER_SECOND         INT64_C(1000000000)

/* Short commands are worth spinning for, but a simulator's thread needs the lock that a read takes.
 */
#define SPIN_NS          50000
#define POLL_INTERVAL_US 200

/* Seconds on a board and days in a simulator, so it suits a backend of unknown speed. */
#define HANG_CYCLES (UINT64_C(1) << 32)

struct shim_gpu shim_gpu;

void
shim_log(const char *format, ...)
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

static uint32_t
read_register(struct mygpu_ring *ring, uint32_t reg)
{
   uint32_t value = 0;
   shim_gpu.backend_failed |= shim_gpu.backend.read_register(shim_gpu.dev, reg, &value) != 0;
   return value;
}

static void
write_register(struct mygpu_ring *ring, uint32_t reg, uint32_t value)
{
   shim_gpu.backend_failed |= shim_gpu.backend.write_register(shim_gpu.dev, reg, value) != 0;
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
   int64_t now = os_time_get_nano();
   if (!stall->start_ns)
      stall->start_ns = now;

   int64_t seconds = (now - stall->start_ns) / NS_PER_SECOND;
   if (seconds == stall->seconds)
      return false;
   stall->seconds = seconds;

   if (shim_gpu.timeout_seconds)
      return seconds >= shim_gpu.timeout_seconds;

   uint64_t cycles = mygpu_ring_read_cycles(ring);
   if (!stall->start_cycles)
      stall->start_cycles = cycles;
   return cycles - stall->start_cycles > HANG_CYCLES;
}

static bool
wait_for_ring(struct mygpu_ring *ring)
{
   struct stall stall = {0};

   for (;;) {
      enum mygpu_ring_state state = mygpu_ring_poll(ring);

      if (shim_gpu.backend_failed || state == MYGPU_RING_FAULTED) {
         shim_log("a job failed; the device is lost");
         return false;
      }
      if (state == MYGPU_RING_IDLE)
         return true;
      if (state == MYGPU_RING_ADVANCED) {
         stall = (struct stall){0};
      } else if (is_hung(ring, &stall)) {
         shim_log("a command has run for %" PRId64 " s; the device is lost. "
                  "MYGPU_TIMEOUT sets the limit in seconds",
                  stall.seconds);
         return false;
      } else if (os_time_get_nano() - stall.start_ns > SPIN_NS) {
         os_time_sleep(POLL_INTERVAL_US);
      }
   }
}

static const struct mygpu_ring_ops ring_ops = {
   .read = read_register,
   .write = write_register,
   .wait = wait_for_ring,
};

static bool
read_timeout(void)
{
   const char *text = debug_get_option("MYGPU_TIMEOUT", "");
   if (!*text) {
      shim_gpu.timeout_seconds = shim_gpu.model ? MODEL_TIMEOUT_SECONDS : 0;
      return true;
   }

   char *end;
   long seconds = strtol(text, &end, 10);
   if (*end || seconds < 1 || seconds > MAX_TIMEOUT_SECONDS) {
      shim_log("MYGPU_TIMEOUT is '%s'; give whole seconds, from 1 to %d", text,
               MAX_TIMEOUT_SECONDS);
      return false;
   }
   shim_gpu.timeout_seconds = seconds;
   return true;
}

static bool
load_backend(const char *path)
{
   static const char advice[] = "set MYGPU_DEVICE to sim, null, or the path of a Vortex backend";

   /* Upstream's backends leave symbols undefined that they never call. */
   void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
   if (!library) {
      shim_log("%s; %s", dlerror(), advice);
      return false;
   }

   int (*init)(struct mygpu_backend *) = dlsym(library, "vx_dev_init");
   const struct mygpu_backend *table = &shim_gpu.backend;
   if (!init || init(&shim_gpu.backend) || !table->open || !table->close ||
       !table->write_register || !table->read_register || !table->alloc_host_memory ||
       !table->free_host_memory) {
      shim_log("%s is not a Vortex 3.0 backend; %s", path, advice);
      return false;
   }

   shim_gpu.model = dlsym(library, "mygpu_sim_extras");
   return true;
}

static bool
start_ring(const char *path)
{
   struct mygpu_encoder *encoder = &shim_gpu.encoder;
   encoder->ring.ops = &ring_ops;

   const char *refusal = mygpu_ring_probe(&encoder->ring, &encoder->shape);
   if (refusal) {
      shim_log("cannot use %s: %s", path, refusal);
      return false;
   }

   void *memory;
   uint64_t bus_address;
   if (shim_gpu.backend.alloc_host_memory(shim_gpu.dev, mygpu_ring_memory_size(&encoder->shape),
                                          &memory, &bus_address)) {
      shim_log("%s has no host memory for the command ring; a board needs it enabled", path);
      return false;
   }
   mygpu_ring_start(&encoder->ring, &encoder->shape, memory, bus_address);
   return true;
}

/* A simulator's threads must end before its static objects do, and a board must be released. */
static void
close_backend(void)
{
   if (!shim_try_lock())
      return;
   shim_gpu.is_open = false;
   shim_gpu.backend.close(shim_gpu.dev);
   shim_unlock();
}

static bool
open_backend(const char *path)
{
   if (!load_backend(path) || !read_timeout())
      return false;

   if (shim_gpu.backend.open(&shim_gpu.dev)) {
      /* The model has said why. */
      if (!shim_gpu.model)
         shim_log("%s could not open its device; check the board and its bitstream", path);
      return false;
   }

   if (!start_ring(path)) {
      shim_gpu.backend.close(shim_gpu.dev);
      return false;
   }

   if (shim_gpu.model)
      shim_gpu.model->set_launch_timeout(shim_gpu.dev, shim_gpu.timeout_seconds * 1000);
   else
      atexit(close_backend);
   return true;
}

bool
shim_gpu_open(void)
{
   static bool tried;
   if (tried)
      return shim_gpu.is_open;
   tried = true;

   const char *name = debug_get_option("MYGPU_DEVICE", "");
   if (!strcmp(name, "null")) {
      /* The shape of upstream's default build. */
      shim_gpu.encoder.shape = (struct mygpu_shape){
         .lanes = 4, .warps = 4, .cores = 1, .memory_end = MYGPU_MEM_TEX_END, .has_tex = true};
      shim_gpu.is_null = true;
   } else if (!open_backend(*name && strcmp(name, "sim") != 0 ? name : MODEL_LIBRARY)) {
      return false;
   }

   util_vma_heap_init(&shim_gpu.heap, MYGPU_MEM_START,
                      shim_gpu.encoder.shape.memory_end - MYGPU_MEM_START);
   shim_gpu.heap.alloc_high = false;
   shim_gpu.is_open = true;
   return true;
}

static struct mygpu_sim_counters
read_counters(void)
{
   struct mygpu_sim_counters counters = {0};
   if (shim_gpu.model)
      shim_gpu.model->read_counters(shim_gpu.dev, &counters);
   return counters;
}

/* A destructor runs after the program's exit handlers, which may still draw. */
__attribute__((destructor)) static void
print_stats(void)
{
   if (!shim_try_lock())
      return;

   const struct debug_control flags[] = {{"stats", 1}, {NULL, 0}};
   if (shim_gpu.is_open && (shim_gpu.model || shim_gpu.is_null) &&
       parse_debug_string(getenv("MYGPU_DEBUG"), flags)) {
      struct mygpu_sim_counters counters = read_counters();
      shim_log("warp_insns=%" PRIu64 " tex_samples=%" PRIu64, counters.warp_insns,
               counters.tex_samples);
   }
   shim_unlock();
}

int
shim_ioctl_get_param(struct shim_file *file, void *data)
{
   struct drm_mygpu_get_param *args = data;
   uint64_t value;

   if (args->pad)
      return -EINVAL;

   switch (args->param) {
   case MYGPU_PARAM_MEMORY_USED:
      value = shim_gpu.memory_used;
      break;
   case MYGPU_PARAM_LOST:
      value = shim_gpu.encoder.ring.failed;
      break;
   case MYGPU_PARAM_CYCLES:
      value = shim_gpu.is_null ? 0 : mygpu_ring_read_cycles(&shim_gpu.encoder.ring);
      break;
   case MYGPU_PARAM_WARP_INSNS:
   case MYGPU_PARAM_TEX_SAMPLES:
      if (!shim_gpu.model)
         return -EOPNOTSUPP;
      value = args->param == MYGPU_PARAM_WARP_INSNS ? read_counters().warp_insns
                                                    : read_counters().tex_samples;
      break;
   default:
      if (!mygpu_shape_get_param(&shim_gpu.encoder.shape, args->param, &value))
         return -EINVAL;
      if (args->param == MYGPU_PARAM_FLAGS && shim_gpu.is_null)
         value |= MYGPU_DEVICE_NULL;
   }

   args->value = value;
   return 0;
}
