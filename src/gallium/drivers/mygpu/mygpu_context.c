/* SPDX-License-Identifier: MIT */

#include "mygpu_context.h"

#include "util/log.h"
#include "util/u_blitter.h"
#include "util/u_debug_cb.h"
#include "util/u_framebuffer.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"
#include "util/u_upload_mgr.h"

void
mygpu_free_state(struct pipe_context *pctx, void *state)
{
   FREE(state);
}

void
mygpu_report_skipped(struct mygpu_context *ctx, const char *work)
{
   /* A lost device has been reported once, as a reset. */
   if (p_atomic_read(&mygpu_context_queue(ctx)->lost))
      return;

   mesa_loge("mygpu: a %s is skipped", work);
   util_debug_message(&ctx->base.debug, OUT_OF_MEMORY,
                      "A %s is skipped: it needs more than the device has", work);
}

static void
mygpu_flush(struct pipe_context *pctx, struct pipe_fence_handle **fence, unsigned flags)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));

   mygpu_queue_lock(queue);
   uint64_t job = mygpu_queue_submit(queue);
   if (fence)
      mygpu_fence_reference(fence, mygpu_queue_fence(queue, job));
   mygpu_queue_unlock(queue);
}

/* All contexts share one queue, in which each launch sees all that came before it. */
static void
mygpu_fence_server_sync(struct pipe_context *pctx, struct pipe_fence_handle *fence)
{
}

/* Within a batch, launches change places and share a view of memory. The next starts with a flush.
 */
static void
mygpu_barrier(struct pipe_context *pctx, unsigned flags)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));

   mygpu_queue_lock(queue);
   mygpu_batch_emit(queue);
   mygpu_queue_unlock(queue);
}

static void
mygpu_flush_resource(struct pipe_context *pctx, struct pipe_resource *resource)
{
}

static enum pipe_reset_status
mygpu_get_device_reset_status(struct pipe_context *pctx)
{
   struct mygpu_queue *queue = mygpu_context_queue(mygpu_context(pctx));
   uint64_t lost;

   if (mygpu_winsys_get_param(queue->ws, MYGPU_PARAM_LOST, &lost) && lost)
      mygpu_queue_lose(queue, "the device was lost");

   /* A job mixes the work of all contexts, so none can be blamed. */
   return p_atomic_read(&queue->lost) ? PIPE_UNKNOWN_CONTEXT_RESET : PIPE_NO_RESET;
}

static void
release_stage(struct mygpu_stage_state *stage)
{
   mygpu_release_texture_bindings(&stage->textures);
   mygpu_release_storage_bindings(&stage->storage);
   for (unsigned i = 0; i < MYGPU_MAX_UBOS; i++)
      pipe_resource_reference(&stage->ubos[i].buffer, NULL);
   util_dynarray_fini(&stage->uniforms);
}

static void
mygpu_context_destroy(struct pipe_context *pctx)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   if (ctx->blitter)
      util_blitter_destroy(ctx->blitter);
   if (pctx->stream_uploader)
      u_upload_destroy(pctx->stream_uploader);

   for (unsigned i = 0; i < PIPE_SHADER_TYPES; i++)
      release_stage(&ctx->stage[i]);
   pctx->set_vertex_buffers(pctx, 0, NULL);
   pctx->set_stream_output_targets(pctx, 0, NULL, NULL, 0);
   util_unreference_framebuffer_state(&ctx->framebuffer);

   u_suballocator_destroy(&ctx->descriptors);
   free(ctx->setup_args);
   free(ctx);
}

static void
init_functions(struct pipe_context *pctx)
{
   pctx->destroy = mygpu_context_destroy;
   pctx->flush = mygpu_flush;
   pctx->fence_server_sync = mygpu_fence_server_sync;
   pctx->texture_barrier = mygpu_barrier;
   pctx->memory_barrier = mygpu_barrier;
   pctx->flush_resource = mygpu_flush_resource;
   pctx->get_device_reset_status = mygpu_get_device_reset_status;
   pctx->set_debug_callback = u_default_set_debug_callback;

   mygpu_init_blend_functions(pctx);
   mygpu_init_blit_functions(pctx);
   mygpu_init_capture_functions(pctx);
   mygpu_init_clear_functions(pctx);
   mygpu_init_compute_functions(pctx);
   mygpu_init_constant_functions(pctx);
   mygpu_init_draw_functions(pctx);
   mygpu_init_framebuffer_functions(pctx);
   mygpu_init_query_functions(pctx);
   mygpu_init_rasterizer_functions(pctx);
   mygpu_init_shader_functions(pctx);
   mygpu_init_storage_functions(pctx);
   mygpu_init_tessellation_functions(pctx);
   mygpu_init_texture_functions(pctx);
   mygpu_init_transfer_functions(pctx);
   mygpu_init_vertex_functions(pctx);
   mygpu_init_zsa_functions(pctx);
}

struct pipe_context *
mygpu_context_create(struct pipe_screen *screen, void *priv, unsigned flags)
{
   struct mygpu_context *ctx = calloc(1, sizeof(*ctx));

   if (!ctx)
      return NULL;

   struct pipe_context *pctx = &ctx->base;

   pctx->screen = screen;
   pctx->priv = priv;
   ctx->screen = mygpu_screen(screen);
   ctx->dirty = MYGPU_DIRTY_ALL;
   ctx->sample_mask = ~0;
   init_functions(pctx);

   ctx->setup_args = malloc(sizeof(struct mygpu_setup_args) +
                            PIPE_MAX_CLIP_PLANES * sizeof(struct mygpu_user_plane_args) +
                            PIPE_MAX_VIEWPORTS * sizeof(struct mygpu_viewport_args));
   pctx->stream_uploader = u_upload_create_default(pctx);
   pctx->const_uploader = pctx->stream_uploader;
   ctx->blitter = util_blitter_create(pctx);

   if (!ctx->setup_args || !pctx->stream_uploader || !ctx->blitter) {
      mygpu_context_destroy(pctx);
      return NULL;
   }

   /* Without a persistent mapping the uploader says which bytes it wrote. */
   u_upload_disable_persistent(pctx->stream_uploader);
   return pctx;
}
