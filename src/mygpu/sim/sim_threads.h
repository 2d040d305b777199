/* SPDX-License-Identifier: MIT */

/*
 * Shares a few tasks between the calling thread and helpers. The caller starts alone, and only a
 * task that turns out to be long asks for help, so short ones never pay for it.
 */

#pragma once

#include <stddef.h>
#include <stdint.h>

#define SIM_MAX_TASKS 31u

typedef void sim_task(void *data, unsigned index);

struct sim_threads *sim_threads_create(unsigned max_helpers);
void sim_threads_destroy(struct sim_threads *threads);

/* Runs the tasks that have a bit in the set, and returns when all have ended. */
void sim_threads_run(struct sim_threads *threads, sim_task *task, void *data, uint32_t tasks);

/*
 * For a running task: offers those that have not started to the helpers that are awake. Sleeping
 * ones are woken only if that keeps failing, so a long task should ask again.
 */
void sim_threads_ask_for_help(struct sim_threads *threads);

/* As memcpy, but a large copy is shared with the helpers that are awake. */
void sim_threads_copy(struct sim_threads *threads, void *to, const void *from, size_t size);
