/* SPDX-License-Identifier: MIT */

/* Queries and conditional rendering. */

#pragma once

#include "mygpu_context.h"

/* A bit for each mygpu_counted that is being counted. */
static inline uint32_t
mygpu_active_queries(const struct mygpu_context *ctx)
{
   return ctx->queries.paused ? 0 : ctx->queries.mask;
}

/* The address of the counters of a mygpu_counted for the next launch to add to, or 0. The queue is
 * locked. */
uint32_t mygpu_emit_query(struct mygpu_context *ctx, unsigned counted);

/* For a count that the host knows. */
static inline void
mygpu_add_statistic(struct mygpu_context *ctx, enum pipe_statistics_query_index which,
                    uint64_t amount)
{
   if (!ctx->queries.paused)
      ctx->queries.statistics[which] += amount;
}

/* Whether the render condition, if any, lets drawing go ahead. */
bool mygpu_condition_allows(struct mygpu_context *ctx);

/* The value now of a query type from PIPE_QUERY_DRIVER_SPECIFIC up. In mygpu_counters.c. */
uint64_t mygpu_read_counter(struct mygpu_screen *screen, unsigned type);
