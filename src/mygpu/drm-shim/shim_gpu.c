/* SPDX-License-Identifier: MIT */

/* Opens the device when it is first needed, and answers questions about it. */

#include <errno.h>
#include <stdlib.h>

#include "shim.h"

struct shim_gpu shim_gpu;

/* A simulator's threads must end before its static objects do, and a board must be released. */
static void
close_device(void)
{
   if (!shim_try_lock())
      return;
   shim_gpu.is_open = false;
   mygpu_device_close(&shim_gpu.device);
   shim_unlock();
}

bool
shim_gpu_open(void)
{
   static bool tried;
   if (tried)
      return shim_gpu.is_open;
   tried = true;

   if (!mygpu_device_open(&shim_gpu.device))
      return false;
   if (!shim_gpu.device.model && !shim_gpu.device.is_null)
      atexit(close_device);

   util_vma_heap_init(&shim_gpu.heap, MYGPU_MEM_START,
                      shim_gpu.device.encoder.shape.memory_end - MYGPU_MEM_START);
   shim_gpu.heap.alloc_high = false;
   shim_gpu.is_open = true;
   return true;
}

static struct mygpu_sim_counters
read_counters(void)
{
   struct mygpu_sim_counters counters = {0};
   if (shim_gpu.device.model)
      shim_gpu.device.model->read_counters(shim_gpu.device.dev, &counters);
   return counters;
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
      value = shim_gpu.device.encoder.ring.failed;
      break;
   case MYGPU_PARAM_CYCLES:
      value = shim_gpu.device.is_null ? 0 : mygpu_ring_read_cycles(&shim_gpu.device.encoder.ring);
      break;
   case MYGPU_PARAM_WARP_INSNS:
   case MYGPU_PARAM_TEX_SAMPLES:
      if (!shim_gpu.device.model)
         return -EOPNOTSUPP;
      value = args->param == MYGPU_PARAM_WARP_INSNS ? read_counters().warp_insns
                                                    : read_counters().tex_samples;
      break;
   default:
      if (!mygpu_shape_get_param(&shim_gpu.device.encoder.shape, args->param, &value))
         return -EINVAL;
      if (args->param == MYGPU_PARAM_FLAGS && shim_gpu.device.is_null)
         value |= MYGPU_DEVICE_NULL;
   }

   args->value = value;
   return 0;
}
