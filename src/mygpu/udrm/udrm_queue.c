/* SPDX-License-Identifier: MIT */

/*
 * Runs jobs in order, on a worker thread. A thread that would wait for ever runs them itself if the
 * worker has not begun, which spares a round trip two hand-offs.
 *
 * util_queue cannot do that. It also drops its jobs once the program starts to exit, and in a
 * forked child.
 */

#include <errno.h>

#include "util/timespec.h"
#include "util/u_thread.h"

#include "udrm_private.h"

enum worker_state {
   WORKER_UNSTARTED,
   WORKER_STARTED,
   /* Jobs run inside the submit ioctl. */
   WORKER_NONE,
};

static struct {
   pthread_mutex_t lock;
   pthread_cond_t changed, work;
   enum worker_state worker;

   struct list_head jobs;
   uint64_t submitted, ended;
   /* Every later job fails too. 0 while none has. */
   uint64_t first_failed;

   bool claimed;
   pthread_t holder;
   /* Threads that want the device for something short, and go before the next job. */
   unsigned claimants;
} queue = {
   .lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP,
   .changed = PTHREAD_COND_INITIALIZER,
   .work = PTHREAD_COND_INITIALIZER,
   .jobs = {&queue.jobs, &queue.jobs},
};

bool
udrm_lock(void)
{
   return !pthread_mutex_lock(&queue.lock);
}

void
udrm_unlock(void)
{
   pthread_mutex_unlock(&queue.lock);
}

bool
udrm_wait_for_change(int64_t deadline_ns)
{
   struct timespec deadline;

   if (deadline_ns == UDRM_FOREVER)
      return !pthread_cond_wait(&queue.changed, &queue.lock);
   if (deadline_ns <= 0)
      return false;

   timespec_from_nsec(&deadline, deadline_ns);
   return !pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &deadline);
}

void
udrm_announce_change(void)
{
   pthread_cond_broadcast(&queue.changed);
}

static bool
next_job_can_run(void)
{
   return !queue.claimed && !queue.claimants && !list_is_empty(&queue.jobs);
}

bool
udrm_claim_device(void)
{
   if (queue.claimed && pthread_equal(queue.holder, pthread_self()))
      return false;

   queue.claimants++;
   while (queue.claimed)
      udrm_wait_for_change(UDRM_FOREVER);
   queue.claimants--;

   queue.claimed = true;
   queue.holder = pthread_self();
   return true;
}

void
udrm_release_device(void)
{
   udrm_destroy_released_buffers();
   queue.claimed = false;
   udrm_announce_change();
   if (next_job_can_run())
      pthread_cond_signal(&queue.work);
}

bool
udrm_device_is_claimed(void)
{
   return queue.claimed;
}

/* The job's buffers are back before anyone learns that it has ended. */
static void
run_next_job(void)
{
   struct udrm_job *job = list_first_entry(&queue.jobs, struct udrm_job, link);
   bool failed = queue.first_failed || udrm_gpu.state != UDRM_OPEN;

   list_del(&job->link);
   udrm_claim_device();
   if (!failed && !udrm_file_belongs_to_parent(job->file)) {
      udrm_unlock();
      failed = !udrm_job_run(job);
      udrm_lock();
   }

   queue.ended++;
   if (failed && !queue.first_failed)
      queue.first_failed = queue.ended;
   udrm_job_destroy(job);
   udrm_release_device();
}

static int
work(void *unused)
{
   u_thread_setname("mygpu jobs");
   udrm_lock();
   for (;;) {
      if (next_job_can_run())
         run_next_job();
      else
         pthread_cond_wait(&queue.work, &queue.lock);
   }
   return 0;
}

void
udrm_queue_add(struct udrm_job *job, struct udrm_sync *sync)
{
   uint64_t number = ++queue.submitted;
   thrd_t thread;

   list_addtail(&job->link, &queue.jobs);
   if (sync)
      *sync = (struct udrm_sync){.has_fence = true, .job = number};

   if (queue.worker == WORKER_UNSTARTED) {
      bool started =
         !udrm_gpu.device.is_null && u_thread_create(&thread, work, NULL) == thrd_success;
      queue.worker = started ? WORKER_STARTED : WORKER_NONE;
   }

   if (queue.worker == WORKER_NONE)
      udrm_queue_wait(number, UDRM_FOREVER);
   else if (next_job_can_run())
      pthread_cond_signal(&queue.work);
}

bool
udrm_queue_has_ended(uint64_t job)
{
   return job <= queue.ended;
}

int
udrm_queue_wait(uint64_t job, int64_t deadline_ns)
{
   bool may_run = deadline_ns == UDRM_FOREVER || queue.worker == WORKER_NONE;

   while (!udrm_queue_has_ended(job)) {
      if (may_run && next_job_can_run())
         run_next_job();
      else if (!udrm_wait_for_change(deadline_ns) && !udrm_queue_has_ended(job))
         return -ETIME;
   }
   return queue.first_failed && job >= queue.first_failed ? -EIO : 0;
}

void
udrm_queue_drain(void)
{
   udrm_queue_wait(queue.submitted, UDRM_FOREVER);
}

bool
udrm_queue_is_lost(void)
{
   return queue.first_failed;
}

void
udrm_queue_reset_in_child(void)
{
   queue.lock = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
   queue.changed = queue.work = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
   queue.claimed = false;
   queue.claimants = 0;

   /* The child of a process with threads cannot count on starting any. */
   if (queue.worker == WORKER_STARTED)
      queue.worker = WORKER_NONE;
}
