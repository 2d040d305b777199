/* SPDX-License-Identifier: MIT */

/* Living in someone else's process, which may fork, exit, or unload the driver at any time. */

#include <dlfcn.h>
#include <stdlib.h>

#include "util/u_call_once.h"

#include "udrm_private.h"

static _Thread_local struct {
   bool locked, claimed;
} forking;

/* The model is all memory, so between two jobs a fork makes a working copy of it. */
static bool
device_can_be_copied(void)
{
   return udrm_gpu.state == UDRM_OPEN && (udrm_gpu.device.model || udrm_gpu.device.is_null);
}

static void
before_fork(void)
{
   forking.locked = udrm_lock();
   forking.claimed = forking.locked && device_can_be_copied() && udrm_claim_device();
}

static void
after_fork_in_parent(void)
{
   if (forking.claimed)
      udrm_release_device();
   if (forking.locked)
      udrm_unlock();
}

static void
after_fork_in_child(void)
{
   udrm_gpu.generation++;
   if (!forking.claimed && (udrm_gpu.state == UDRM_OPENING || udrm_gpu.state == UDRM_OPEN))
      udrm_gpu.state = UDRM_LEFT_WITH_PARENT;
   udrm_queue_reset_in_child();
}

static void
watch_forks_once(void)
{
   Dl_info self;

   pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);

   /* The worker and the device last as long as the process, so this code must too. */
   if (dladdr(&udrm_gpu, &self))
      dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

void
udrm_watch_forks(void)
{
   static util_once_flag once = UTIL_ONCE_FLAG_INIT;

   util_call_once(&once, watch_forks_once);
}

/* The running job ends first, and those behind it fail. */
static void
close_device(void)
{
   if (!udrm_lock())
      return;

   if (udrm_gpu.state == UDRM_OPEN && udrm_claim_device()) {
      udrm_gpu.state = UDRM_GONE;
      udrm_unlock();
      mygpu_device_close(&udrm_gpu.device);
      udrm_lock();
      udrm_release_device();
   }
   udrm_unlock();
}

/*
 * A simulator's threads must end before its static objects do, and a board must be released. The
 * model needs neither, so it delays no exit and still serves the program's own exit handlers.
 */
void
udrm_close_device_at_exit(void)
{
   if (!udrm_gpu.device.model && !udrm_gpu.device.is_null)
      atexit(close_device);
}
