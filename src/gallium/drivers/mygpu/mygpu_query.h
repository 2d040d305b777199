/* SPDX-License-Identifier: MIT */

/* Queries and conditional rendering. */

#pragma once

#include "mygpu_context.h"

/* The address of the counters for the next launch to add to, or 0. The queue is locked. */
uint32_t mygpu_emit_query(struct mygpu_context *ctx, struct mygpu_query *query);

/* Whether the render condition, if any, lets drawing go ahead. */
bool mygpu_condition_allows(struct mygpu_context *ctx);

/* The value now of a query type from PIPE_QUERY_DRIVER_SPECIFIC up. In mygpu_counters.c. */
uint64_t mygpu_read_counter(struct mygpu_screen *screen, unsigned type);
