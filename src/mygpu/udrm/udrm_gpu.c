/* SPDX-License-Identifier: MIT */

/* Opens the device when it is first needed, and answers questions about it. */

#include <errno.h>

#include "udrm_private.h"

struct udrm_gpu udrm_gpu;

/* Without the lock, as a backend may be slow to open, and may fork. */
static void
open_device(void)
{
   udrm_gpu.state = UDRM_OPENING;
   udrm_unlock();
   bool opened = mygpu_device_open(&udrm_gpu.device);
   if (opened) {
      udrm_heap_init(&udrm_gpu.heap, MYGPU_MEM_START,
                     udrm_gpu.device.encoder.shape.memory_end - MYGPU_MEM_START);
      udrm_close_device_at_exit();
   }
   udrm_lock();
   udrm_gpu.state = opened ? UDRM_OPEN : UDRM_GONE;
   udrm_announce_change();
}

bool
udrm_gpu_open(void)
{
   if (udrm_gpu.state == UDRM_UNOPENED)
      open_device();
   while (udrm_gpu.state == UDRM_OPENING)
      udrm_wait_for_change(UDRM_FOREVER);

   if (udrm_gpu.state == UDRM_LEFT_WITH_PARENT) {
      mygpu_say("a forked process cannot use the backend that its parent opened");
      udrm_gpu.state = UDRM_GONE;
   }
   return udrm_gpu.state == UDRM_OPEN;
}

/* Counts every job submitted so far. */
static int
read_counter(uint32_t param, __u64 *value)
{
   struct mygpu_device *device = &udrm_gpu.device;
   struct mygpu_sim_counters counters;
   int error = 0;

   if (param != MYGPU_PARAM_CYCLES && !device->model)
      return -EOPNOTSUPP;

   udrm_queue_drain();
   udrm_claim_device();
   if (udrm_gpu.state != UDRM_OPEN) {
      error = -ENODEV;
   } else if (param == MYGPU_PARAM_CYCLES) {
      *value = device->is_null ? 0 : mygpu_ring_read_cycles(&device->encoder.ring);
   } else {
      device->model->read_counters(device->dev, &counters);
      *value = param == MYGPU_PARAM_WARP_INSNS    ? counters.warp_insns
               : param == MYGPU_PARAM_TEX_SAMPLES ? counters.tex_samples
                                                  : counters.busiest_insns;
   }
   udrm_release_device();
   return error;
}

int
udrm_ioctl_get_param(struct udrm_file *file, void *data)
{
   struct drm_mygpu_get_param *args = data;
   uint64_t value;

   if (args->pad)
      return -EINVAL;

   switch (args->param) {
   case MYGPU_PARAM_MEMORY_USED:
      value = udrm_gpu.memory_used;
      break;
   case MYGPU_PARAM_LOST:
      value = udrm_queue_is_lost();
      break;
   case MYGPU_PARAM_TIMEOUT_MS:
      value = udrm_gpu.device.timeout_seconds * UINT64_C(1000);
      break;
   case MYGPU_PARAM_CYCLES:
   case MYGPU_PARAM_WARP_INSNS:
   case MYGPU_PARAM_TEX_SAMPLES:
   case MYGPU_PARAM_BUSIEST_INSNS:
      return read_counter(args->param, &args->value);
   default:
      if (!mygpu_shape_get_param(&udrm_gpu.device.encoder.shape, args->param, &value))
         return -EINVAL;
   }

   args->value = value;
   return 0;
}
