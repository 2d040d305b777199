/* SPDX-License-Identifier: MIT */

/*
 * A job's fence, which also delivers what the job reads back. Waiting for a submitted job takes no
 * lock that another thread holds while it waits.
 */

#pragma once

#include "util/simple_mtx.h"
#include "util/u_dynarray.h"
#include "util/u_inlines.h"

struct mygpu_delivery {
   void *dst;
   const void *src;
   uint32_t size;
};

/* A ralloc context. Only the queue's lock holder changes it until it is submitted. */
struct pipe_fence_handle {
   struct pipe_reference reference;
   struct mygpu_queue *queue;
   /* 0 for a job that never reached the device. */
   uint32_t sync;
   bool submitted, signaled;

   /* The first thread to see the job end makes them. */
   simple_mtx_t delivery_lock;
   struct util_dynarray deliveries;
};

struct pipe_fence_handle *mygpu_fence_create(struct mygpu_queue *queue);
void mygpu_fence_reference(struct pipe_fence_handle **slot, struct pipe_fence_handle *fence);

/*
 * Returns false if the job has not ended by the timeout. It submits the job if need be, for which
 * the caller must not hold the queue's lock. With no timeout it never blocks.
 */
bool mygpu_fence_wait(struct pipe_fence_handle *fence, uint64_t timeout_ns);
