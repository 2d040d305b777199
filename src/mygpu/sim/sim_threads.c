/* SPDX-License-Identifier: MIT */

/*
 * Helper threads, started when they are first wanted. There is no lock, so a forked child, which
 * has none of them, finds nothing held.
 */

#include "sim_threads.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/macros.h"

#include "sim_clock.h"

/* A few times as long as it takes to wake a thread. The next launch usually comes sooner. */
#define SPIN_NS      150000u
#define ASKS_TO_WAKE 4u

#define LEAST_SHARED_COPY (128u << 10)

#define OFFERED       (1u << SIM_MAX_TASKS)
#define CALLER_ASLEEP (1u << 31)

struct helper {
   struct sim_threads *threads;
   pthread_t thread;
};

struct sim_threads {
   sim_task *task;
   void *data;

   /* A set of tasks, with OFFERED; and their number, with CALLER_ASLEEP. */
   atomic_uint unclaimed, unfinished;
   atomic_uint sleepers;
   atomic_bool quit;
   sem_t wanted, finished;

   /* How often the caller has asked since a helper last took a task. */
   atomic_uint asks;

   pthread_t caller;
   /* These are for the caller alone. */
   pid_t process;
   unsigned helper_count, max_helpers;
   struct helper helpers[];
};

/* Each thread has a favourite task, whose code and data are then likely to be in its caches. */
static bool
run_a_task(struct sim_threads *threads, unsigned favourite)
{
   unsigned set = threads->unclaimed, index;

   do {
      unsigned tasks = set & ~OFFERED;

      if (!tasks || (favourite && !(set & OFFERED)))
         return false;
      index = tasks >> favourite & 1 ? favourite : (unsigned)__builtin_ctz(tasks);
   } while (!atomic_compare_exchange_weak(&threads->unclaimed, &set, set & ~(1u << index)));

   if (favourite)
      threads->asks = 0;
   threads->task(threads->data, index);
   if (atomic_fetch_sub(&threads->unfinished, 1) == (CALLER_ASLEEP | 1))
      sem_post(&threads->finished);
   return true;
}

static bool
has_offer(const struct sim_threads *threads)
{
   return threads->unclaimed > OFFERED;
}

static bool
has_finished(const struct sim_threads *threads)
{
   return !threads->unfinished;
}

static bool
spin_until(bool (*condition)(const struct sim_threads *), const struct sim_threads *threads)
{
   uint64_t deadline = 0;

   while (!condition(threads)) {
      uint64_t now = sim_clock_ns();

      if (deadline && now > deadline)
         return false;
      if (!deadline)
         deadline = now + SPIN_NS;
#ifdef __x86_64__
      for (unsigned i = 0; i < 4; i++)
         __builtin_ia32_pause();
#endif
   }
   return true;
}

static void
sleep_on(sem_t *semaphore)
{
   /* Only a signal makes it fail. */
   while (sem_wait(semaphore))
      continue;
}

static void *
help(void *data)
{
   struct helper *helper = data;
   struct sim_threads *threads = helper->threads;

   while (!threads->quit) {
      if (spin_until(has_offer, threads)) {
         run_a_task(threads, helper - threads->helpers + 1);
      } else {
         threads->sleepers++;
         sleep_on(&threads->wanted);
      }
   }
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
   for (; threads->helper_count < threads->max_helpers; threads->helper_count++) {
      struct helper *helper = &threads->helpers[threads->helper_count];

      helper->threads = threads;
      if (pthread_create(&helper->thread, NULL, help, helper))
         break;
   }
   threads->max_helpers = threads->helper_count;
   pthread_sigmask(SIG_SETMASK, &saved, NULL);
}

/* In a new process too, which leaves the parent's helpers behind. */
static void
adopt(struct sim_threads *threads)
{
   pid_t process = getpid();

   if (threads->process == process)
      return;

   threads->process = process;
   threads->helper_count = 0;
   threads->sleepers = 0;
   sem_init(&threads->wanted, false, 0);
   sem_init(&threads->finished, false, 0);
}

struct sim_threads *
sim_threads_create(unsigned max_helpers)
{
   struct sim_threads *threads = calloc(1, sizeof(*threads) + max_helpers * sizeof(struct helper));

   if (!threads)
      return NULL;

   threads->max_helpers = max_helpers;
   adopt(threads);
   return threads;
}

void
sim_threads_destroy(struct sim_threads *threads)
{
   if (!threads)
      return;

   adopt(threads);
   threads->quit = true;
   for (unsigned i = 0; i < threads->helper_count; i++)
      sem_post(&threads->wanted);
   for (unsigned i = 0; i < threads->helper_count; i++)
      pthread_join(threads->helpers[i].thread, NULL);
   sem_destroy(&threads->finished);
   sem_destroy(&threads->wanted);
   free(threads);
}

void
sim_threads_run(struct sim_threads *threads, sim_task *task, void *data, uint32_t tasks)
{
   threads->task = task;
   threads->data = data;
   threads->caller = pthread_self();
   threads->unfinished = __builtin_popcount(tasks & ~OFFERED);
   threads->unclaimed = tasks;

   while (run_a_task(threads, 0))
      continue;
   if (!spin_until(has_finished, threads) && atomic_fetch_or(&threads->unfinished, CALLER_ASLEEP))
      sleep_on(&threads->finished);
}

void
sim_threads_ask_for_help(struct sim_threads *threads)
{
   if (!pthread_equal(pthread_self(), threads->caller) || !threads->max_helpers ||
       !(threads->unclaimed & ~OFFERED))
      return;

   threads->unclaimed |= OFFERED;
   if (++threads->asks % ASKS_TO_WAKE)
      return;

   adopt(threads);
   if (threads->helper_count < threads->max_helpers)
      start_helpers(threads);
   for (unsigned count = atomic_exchange(&threads->sleepers, 0); count; count--)
      sem_post(&threads->wanted);
}

struct copy {
   uint8_t *to;
   const uint8_t *from;
   size_t size, parts;
};

static void
copy_part(void *data, unsigned index)
{
   const struct copy *copy = data;
   size_t start = copy->size * index / copy->parts, end = copy->size * (index + 1) / copy->parts;

   memcpy(copy->to + start, copy->from + start, end - start);
}

void
sim_threads_copy(struct sim_threads *threads, void *to, const void *from, size_t size)
{
   struct copy copy = {to, from, size, MIN2(size / LEAST_SHARED_COPY, threads->helper_count + 1)};

   if (copy.parts < 2)
      memcpy(to, from, size);
   else
      sim_threads_run(threads, copy_part, &copy, BITFIELD_MASK(copy.parts) | OFFERED);
}
