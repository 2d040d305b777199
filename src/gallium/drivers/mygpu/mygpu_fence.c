/* SPDX-License-Identifier: MIT */

/* Fences. Jobs end in order, so a fence is a job's number. */

#include "util/u_inlines.h"

#include "mygpu_screen.h"

struct pipe_fence_handle {
   struct pipe_reference reference;
   uint64_t job;
};

struct pipe_fence_handle *
mygpu_fence_create(uint64_t job)
{
   struct pipe_fence_handle *fence = malloc(sizeof(*fence));

   if (fence) {
      pipe_reference_init(&fence->reference, 1);
      fence->job = job;
   }
   return fence;
}

static void
mygpu_fence_reference(struct pipe_screen *pscreen, struct pipe_fence_handle **slot,
                      struct pipe_fence_handle *fence)
{
   if (pipe_reference(*slot ? &(*slot)->reference : NULL, fence ? &fence->reference : NULL))
      free(*slot);
   *slot = fence;
}

static bool
mygpu_fence_finish(struct pipe_screen *pscreen, struct pipe_context *pctx,
                   struct pipe_fence_handle *fence, uint64_t timeout)
{
   struct mygpu_queue *queue = &mygpu_screen(pscreen)->queue;

   mygpu_queue_lock(queue);
   bool ended = mygpu_queue_wait(queue, fence->job, timeout);
   mygpu_queue_unlock(queue);
   return ended;
}

void
mygpu_init_fence_functions(struct pipe_screen *screen)
{
   screen->fence_reference = mygpu_fence_reference;
   screen->fence_finish = mygpu_fence_finish;
}
