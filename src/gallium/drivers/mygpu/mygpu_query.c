/* SPDX-License-Identifier: MIT */

#include "mygpu_query.h"

#include "util/os_time.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"

struct mygpu_query {
   unsigned type;
   /* MYGPU_COUNTED_KINDS unless it counts the work of draws. */
   enum mygpu_counted kind;

   /* For what the device counts: a counter for each block. */
   struct pipe_resource *counters;
   /* Once the query has ended, this fence delivers the counters, and owns their copy. */
   struct pipe_fence_handle *fence;
   const uint8_t *counted;
   /* For what the host reads at the beginning and the end. */
   uint64_t begin, end;
};

static struct mygpu_query *
mygpu_query(struct pipe_query *query)
{
   return (struct mygpu_query *)query;
}

static enum mygpu_counted
counted_kind(unsigned type, unsigned index)
{
   switch (type) {
   case PIPE_QUERY_OCCLUSION_COUNTER:
   case PIPE_QUERY_OCCLUSION_PREDICATE:
   case PIPE_QUERY_OCCLUSION_PREDICATE_CONSERVATIVE:
      return MYGPU_COUNTED_SAMPLES;
   case PIPE_QUERY_PRIMITIVES_GENERATED:
      return MYGPU_COUNTED_GENERATED + index;
   case PIPE_QUERY_PRIMITIVES_EMITTED:
      return MYGPU_COUNTED_WRITTEN + index;
   case PIPE_QUERY_SO_OVERFLOW_PREDICATE:
      return MYGPU_COUNTED_DROPPED + index;
   case PIPE_QUERY_SO_OVERFLOW_ANY_PREDICATE:
      return MYGPU_COUNTED_ANY_DROPPED;
   case PIPE_QUERY_PIPELINE_STATISTICS_SINGLE:
      return index < MYGPU_COUNTED_SAMPLES ? index : MYGPU_COUNTED_KINDS;
   default:
      return MYGPU_COUNTED_KINDS;
   }
}

static bool
is_predicate(unsigned type)
{
   return type == PIPE_QUERY_OCCLUSION_PREDICATE ||
          type == PIPE_QUERY_OCCLUSION_PREDICATE_CONSERVATIVE ||
          type == PIPE_QUERY_SO_OVERFLOW_PREDICATE || type == PIPE_QUERY_SO_OVERFLOW_ANY_PREDICATE;
}

static uint64_t
host_count(const struct mygpu_context *ctx, const struct mygpu_query *query)
{
   return query->kind < MYGPU_COUNTED_SAMPLES ? ctx->queries.statistics[query->kind] : 0;
}

static bool
is_time(unsigned type)
{
   return type == PIPE_QUERY_TIMESTAMP || type == PIPE_QUERY_TIME_ELAPSED;
}

static struct pipe_query *
mygpu_create_query(struct pipe_context *pctx, unsigned type, unsigned index)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   enum mygpu_counted kind = counted_kind(type, index);
   bool on_device = kind != MYGPU_COUNTED_KINDS;

   if (!on_device && !is_time(type) && type < PIPE_QUERY_DRIVER_SPECIFIC)
      return NULL;

   struct mygpu_query *query = CALLOC_STRUCT(mygpu_query);

   if (query && on_device)
      query->counters = mygpu_zeroed_buffer(pctx, ctx->screen->warps * MYGPU_COUNTER_STRIDE);
   if (!query || (on_device && !query->counters)) {
      FREE(query);
      return NULL;
   }

   query->type = type;
   query->kind = kind;
   return (struct pipe_query *)query;
}

static void
deactivate(struct mygpu_context *ctx, struct mygpu_query *query)
{
   if (query->counters && ctx->queries.active[query->kind] == query) {
      ctx->queries.active[query->kind] = NULL;
      ctx->queries.mask &= ~BITFIELD_BIT(query->kind);
      ctx->dirty |= MYGPU_DIRTY_RASTER;
   }
}

static void
mygpu_destroy_query(struct pipe_context *pctx, struct pipe_query *pquery)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_query *query = mygpu_query(pquery);

   deactivate(ctx, query);
   if (ctx->condition.query == pquery)
      ctx->condition.query = NULL;
   pipe_resource_reference(&query->counters, NULL);
   mygpu_fence_reference(&query->fence, NULL);
   FREE(query);
}

/* No command reads a clock, so the host reads its own once the device has caught up. */
static uint64_t
read_when_idle(struct mygpu_context *ctx, unsigned type)
{
   struct mygpu_queue *queue = mygpu_context_queue(ctx);

   mygpu_queue_lock(queue);
   mygpu_queue_reclaim(queue);
   mygpu_queue_unlock(queue);
   return is_time(type) ? os_time_get_nano() : mygpu_read_counter(ctx->screen, type);
}

static bool
mygpu_begin_query(struct pipe_context *pctx, struct pipe_query *pquery)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_query *query = mygpu_query(pquery);

   if (!query->counters) {
      query->begin = read_when_idle(ctx, query->type);
      return true;
   }

   struct pipe_transfer *transfer;
   void *counters = pipe_buffer_map(pctx, query->counters,
                                    PIPE_MAP_WRITE | PIPE_MAP_DISCARD_WHOLE_RESOURCE, &transfer);

   if (!counters)
      return false;
   memset(counters, 0, query->counters->width0);
   pipe_buffer_unmap(pctx, transfer);

   query->begin = host_count(ctx, query);
   ctx->queries.active[query->kind] = query;
   ctx->queries.mask |= BITFIELD_BIT(query->kind);
   ctx->dirty |= MYGPU_DIRTY_RASTER;
   return true;
}

/* The counters come back with the job, so asking for the result needs no work of the device. */
static bool
read_counters_back(struct mygpu_queue *queue, struct mygpu_query *query)
{
   struct mygpu_resource *counters = mygpu_resource(query->counters);
   uint32_t size = align(query->counters->width0, MYGPU_TRANSFER_ALIGN);

   mygpu_queue_lock(queue);
   struct pipe_fence_handle *fence = mygpu_queue_fence(queue, queue->recording);
   void *counted = fence ? rzalloc_size(fence, size) : NULL;
   bool recorded = counted &&
                   mygpu_resource_upload(queue, counters, mygpu_resource_whole(counters)) &&
                   mygpu_queue_read_back(queue, &counters->memory, 0, counted, size);

   mygpu_fence_reference(&query->fence, recorded ? fence : NULL);
   mygpu_queue_unlock(queue);
   query->counted = counted;
   return recorded;
}

static bool
mygpu_end_query(struct pipe_context *pctx, struct pipe_query *pquery)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_query *query = mygpu_query(pquery);

   if (!query->counters) {
      query->end = read_when_idle(ctx, query->type);
      return true;
   }

   query->end = host_count(ctx, query);
   deactivate(ctx, query);
   return read_counters_back(mygpu_context_queue(ctx), query);
}

uint32_t
mygpu_emit_query(struct mygpu_context *ctx, unsigned counted)
{
   if (!(mygpu_active_queries(ctx) & BITFIELD_BIT(counted)))
      return 0;

   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_resource *counters = mygpu_resource(ctx->queries.active[counted]->counters);
   return mygpu_resource_write(queue, counters, mygpu_resource_whole(counters));
}

static bool
sum_counters(const struct mygpu_query *query, bool wait, uint64_t *sum)
{
   *sum = query->end - query->begin;
   if (!query->fence)
      return true;
   if (!mygpu_fence_wait(query->fence, wait ? OS_TIMEOUT_INFINITE : 0))
      return false;

   for (unsigned offset = 0; offset < query->counters->width0; offset += MYGPU_COUNTER_STRIDE)
      *sum += *(const uint64_t *)(query->counted + offset);
   return true;
}

static bool
mygpu_get_query_result(struct pipe_context *pctx, struct pipe_query *pquery, bool wait,
                       union pipe_query_result *result)
{
   struct mygpu_query *query = mygpu_query(pquery);
   uint64_t value;

   if (!sum_counters(query, wait, &value))
      return false;

   if (is_predicate(query->type))
      result->b = value != 0;
   else
      result->u64 = value;
   return true;
}

/* The host writes it, since no command reads a clock and some counts are the host's. */
static void
mygpu_get_query_result_resource(struct pipe_context *pctx, struct pipe_query *pquery,
                                enum pipe_query_flags flags, enum pipe_query_value_type type,
                                int index, struct pipe_resource *buffer, unsigned offset)
{
   static const uint64_t largest[] = {
      [PIPE_QUERY_TYPE_I32] = INT32_MAX,
      [PIPE_QUERY_TYPE_U32] = UINT32_MAX,
      [PIPE_QUERY_TYPE_I64] = INT64_MAX,
      [PIPE_QUERY_TYPE_U64] = UINT64_MAX,
   };
   const struct mygpu_query *query = mygpu_query(pquery);
   uint64_t value;
   bool available = sum_counters(query, flags & PIPE_QUERY_WAIT, &value);

   if (index < 0)
      value = available;
   else if (!available)
      return;

   value = MIN2(value, is_predicate(query->type) ? 1 : largest[type]);
   pipe_buffer_write(pctx, buffer, offset, largest[type] > UINT32_MAX ? 8 : 4, &value);
}

static void
mygpu_set_active_query_state(struct pipe_context *pctx, bool enable)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->queries.paused = !enable;
   ctx->dirty |= MYGPU_DIRTY_RASTER;
}

static void
mygpu_render_condition(struct pipe_context *pctx, struct pipe_query *query, bool skip_when,
                       enum pipe_render_cond_flag mode)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->condition.query = query;
   ctx->condition.skip_when = skip_when;
   ctx->condition.mode = mode;
}

bool
mygpu_condition_allows(struct mygpu_context *ctx)
{
   const struct mygpu_query *query = mygpu_query(ctx->condition.query);
   bool wait = ctx->condition.mode == PIPE_RENDER_COND_WAIT ||
               ctx->condition.mode == PIPE_RENDER_COND_BY_REGION_WAIT;
   uint64_t count;

   if (!query || !query->fence || !sum_counters(query, wait, &count))
      return true;
   return (count != 0) != ctx->condition.skip_when;
}

void
mygpu_init_query_functions(struct pipe_context *pctx)
{
   pctx->create_query = mygpu_create_query;
   pctx->destroy_query = mygpu_destroy_query;
   pctx->begin_query = mygpu_begin_query;
   pctx->end_query = mygpu_end_query;
   pctx->get_query_result = mygpu_get_query_result;
   pctx->get_query_result_resource = mygpu_get_query_result_resource;
   pctx->set_active_query_state = mygpu_set_active_query_state;
   pctx->render_condition = mygpu_render_condition;
}
