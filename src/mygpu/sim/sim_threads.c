/* SPDX-License-Identifier: MIT */

/* Helper threads, started when they are first wanted. */

#include "sim_threads.h"

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

struct sim_threads {
   sim_task *task;
   void *data;

   pthread_mutex_t lock;
   pthread_cond_t wanted, finished;
   unsigned next, count, running;
   bool help_wanted, quit;

   /* A forked child has none of the helpers, and must not wait for them. */
   pid_t process;
   unsigned helper_count, max_helpers;
   pthread_t helpers[];
};

/* Called with the lock held. */
static void
run_next_task(struct sim_threads *threads)
{
   unsigned index = threads->next++;

   threads->running++;
   pthread_mutex_unlock(&threads->lock);
   threads->task(threads->data, index);
   pthread_mutex_lock(&threads->lock);
   threads->running--;
}

static void *
help(void *data)
{
   struct sim_threads *threads = data;

   pthread_mutex_lock(&threads->lock);
   while (!threads->quit) {
      if (threads->help_wanted && threads->next < threads->count) {
         run_next_task(threads);
         pthread_cond_signal(&threads->finished);
      } else {
         pthread_cond_wait(&threads->wanted, &threads->lock);
      }
   }
   pthread_mutex_unlock(&threads->lock);
   return NULL;
}

/* If a thread cannot be had, the others do its share. */
static void
start_helpers(struct sim_threads *threads)
{
   sigset_t all, saved;

   /* The program's signals are for its own threads. */
   sigfillset(&all);
   pthread_sigmask(SIG_BLOCK, &all, &saved);
   while (threads->helper_count < threads->max_helpers &&
          pthread_create(&threads->helpers[threads->helper_count], NULL, help, threads) == 0)
      threads->helper_count++;
   threads->max_helpers = threads->helper_count;
   pthread_sigmask(SIG_SETMASK, &saved, NULL);
}

struct sim_threads *
sim_threads_create(unsigned max_helpers, sim_task *task, void *data)
{
   struct sim_threads *threads = calloc(1, sizeof(*threads) + max_helpers * sizeof(pthread_t));

   if (!threads)
      return NULL;

   threads->process = getpid();
   threads->task = task;
   threads->data = data;
   threads->max_helpers = max_helpers;
   pthread_mutex_init(&threads->lock, NULL);
   pthread_cond_init(&threads->wanted, NULL);
   pthread_cond_init(&threads->finished, NULL);
   return threads;
}

void
sim_threads_destroy(struct sim_threads *threads)
{
   if (!threads || threads->process != getpid()) {
      free(threads);
      return;
   }

   pthread_mutex_lock(&threads->lock);
   threads->quit = true;
   pthread_cond_broadcast(&threads->wanted);
   pthread_mutex_unlock(&threads->lock);

   for (unsigned i = 0; i < threads->helper_count; i++)
      pthread_join(threads->helpers[i], NULL);
   pthread_cond_destroy(&threads->finished);
   pthread_cond_destroy(&threads->wanted);
   pthread_mutex_destroy(&threads->lock);
   free(threads);
}

void
sim_threads_run(struct sim_threads *threads, unsigned count)
{
   pthread_mutex_lock(&threads->lock);
   threads->next = 0;
   threads->count = count;
   threads->help_wanted = false;

   while (threads->next < count)
      run_next_task(threads);
   while (threads->running)
      pthread_cond_wait(&threads->finished, &threads->lock);
   pthread_mutex_unlock(&threads->lock);
}

void
sim_threads_ask_for_help(struct sim_threads *threads)
{
   pthread_mutex_lock(&threads->lock);
   bool wake =
      !threads->help_wanted && threads->next < threads->count && threads->process == getpid();
   threads->help_wanted = true;
   if (wake && threads->helper_count < threads->max_helpers)
      start_helpers(threads);
   pthread_mutex_unlock(&threads->lock);

   if (wake)
      pthread_cond_broadcast(&threads->wanted);
}
