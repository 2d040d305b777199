/* SPDX-License-Identifier: MIT */

#include "mygpu_fence.h"

#include "mygpu_screen.h"

struct pipe_fence_handle *
mygpu_fence_create(struct mygpu_queue *queue)
{
   struct pipe_fence_handle *fence = rzalloc(NULL, struct pipe_fence_handle);

   if (fence) {
      pipe_reference_init(&fence->reference, 1);
      fence->queue = queue;
      simple_mtx_init(&fence->delivery_lock, mtx_plain);
   }
   return fence;
}

void
mygpu_fence_reference(struct pipe_fence_handle **slot, struct pipe_fence_handle *fence)
{
   struct pipe_fence_handle *old = *slot;

   if (pipe_reference(old ? &old->reference : NULL, fence ? &fence->reference : NULL) && old) {
      if (old->sync)
         mygpu_winsys_destroy_fence(old->queue->ws, old->sync);
      util_dynarray_fini(&old->deliveries);
      simple_mtx_destroy(&old->delivery_lock);
      ralloc_free(old);
   }
   *slot = fence;
}

static void
deliver(struct pipe_fence_handle *fence, bool has_run)
{
   simple_mtx_lock(&fence->delivery_lock);
   util_dynarray_foreach(&fence->deliveries, struct mygpu_delivery, delivery) {
      if (has_run)
         memcpy(delivery->dst, delivery->src, delivery->size);
   }
   util_dynarray_fini(&fence->deliveries);
   p_atomic_set(&fence->signaled, true);
   simple_mtx_unlock(&fence->delivery_lock);
}

bool
mygpu_fence_wait(struct pipe_fence_handle *fence, uint64_t timeout_ns)
{
   struct mygpu_queue *queue = fence->queue;

   if (p_atomic_read(&fence->signaled))
      return true;
   if (!p_atomic_read(&fence->submitted) && !mygpu_queue_hasten(queue, fence, timeout_ns != 0))
      return false;

   enum mygpu_wait_result result =
      fence->sync ? mygpu_winsys_wait(queue->ws, fence->sync, timeout_ns) : MYGPU_WAIT_DONE;
   if (result == MYGPU_WAIT_TIMEOUT)
      return false;
   if (result == MYGPU_WAIT_LOST)
      mygpu_queue_lose(queue, "the device was lost");

   deliver(fence, fence->sync && result == MYGPU_WAIT_DONE && !queue->ws->info.is_null);
   return true;
}

static void
mygpu_screen_fence_reference(struct pipe_screen *pscreen, struct pipe_fence_handle **slot,
                             struct pipe_fence_handle *fence)
{
   mygpu_fence_reference(slot, fence);
}

static bool
mygpu_fence_finish(struct pipe_screen *pscreen, struct pipe_context *pctx,
                   struct pipe_fence_handle *fence, uint64_t timeout)
{
   return mygpu_fence_wait(fence, timeout);
}

/* No such fence is advertised, but Mesa's interop functions ask for one anyway. */
static int
mygpu_fence_get_fd(struct pipe_screen *pscreen, struct pipe_fence_handle *fence)
{
   return -1;
}

void
mygpu_init_fence_functions(struct pipe_screen *screen)
{
   screen->fence_reference = mygpu_screen_fence_reference;
   screen->fence_finish = mygpu_fence_finish;
   screen->fence_get_fd = mygpu_fence_get_fd;
}
