/* SPDX-License-Identifier: MIT */

/*
 * Shares a few tasks between the calling thread and helpers. The caller starts alone, and only a
 * task that turns out to be long asks for help, so short ones never pay for a wake-up.
 */

#pragma once

typedef void sim_task(void *data, unsigned index);

struct sim_threads *sim_threads_create(unsigned max_helpers, sim_task *task, void *data);
void sim_threads_destroy(struct sim_threads *threads);

/* Runs tasks 0 to count - 1, and returns when all have ended. */
void sim_threads_run(struct sim_threads *threads, unsigned count);

/* For a running task: wakes helpers for those that have not started. */
void sim_threads_ask_for_help(struct sim_threads *threads);
