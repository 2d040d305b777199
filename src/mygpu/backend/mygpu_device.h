/* SPDX-License-Identifier: MIT */

/* A Vortex behind a backend library, driven from user space by udrm or by mygpu-replay. */

#pragma once

#include "mygpu/job/mygpu_job.h"
#include "mygpu/sim/mygpu_sim.h"
#include "util/macros.h"

struct mygpu_device {
   struct mygpu_encoder encoder;
   struct mygpu_backend backend;
   void *dev;
   /* NULL unless the backend is the model. */
   const struct mygpu_sim_extras *model;
   /* There is no backend, and so no ring: only the shape is set. */
   bool is_null;
   bool backend_failed;
   /* How long one command may run; 0 if only the limit in cycles applies. */
   uint32_t timeout_seconds;
};

/* Opens what MYGPU_DEVICE names and starts its ring, or says why not. The device starts zeroed. */
bool mygpu_device_open(struct mygpu_device *device);
void mygpu_device_close(struct mygpu_device *device);

/* Some backends' host memory is not coherent, and needs this once the CPU has filled it. */
void mygpu_device_push(struct mygpu_device *device, uint64_t bus_address);

/* As mygpu_run_job, with the pushes and pulls. Each host copy is one allocation of the backend. */
bool mygpu_device_run_job(struct mygpu_device *device, struct mygpu_file_state *file,
                          const struct mygpu_job_desc *job);

/* Prints a line to standard error. */
void mygpu_say(const char *format, ...) PRINTFLIKE(1, 2);
