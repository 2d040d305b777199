/* SPDX-License-Identifier: MIT */

#include "mygpu_profile.h"

#include <inttypes.h>
#include <stdio.h>

#include "util/os_time.h"
#include "util/u_atomic.h"

#include "mygpu_queue.h"

/* The model counts instructions, and any other device its cycles. */
static const struct {
   const char *name;
   uint32_t param;
} measures[] = {{"warp_insns", MYGPU_PARAM_WARP_INSNS}, {"cycles", MYGPU_PARAM_CYCLES}};

/* For the whole process. */
static struct {
   uint64_t launches;
   uint64_t cost[ARRAY_SIZE(measures)];
} totals[MYGPU_KERNEL_KINDS];

static uint32_t
submit(struct mygpu_queue *queue, const struct drm_mygpu_cmd *first,
       const struct drm_mygpu_cmd *end)
{
   return mygpu_winsys_submit(queue->ws, first, end - first, queue->handles.data,
                              util_dynarray_num_elements(&queue->handles, uint32_t));
}

static bool
run(struct mygpu_queue *queue, const struct drm_mygpu_cmd *first, const struct drm_mygpu_cmd *end)
{
   if (first == end)
      return true;

   uint32_t fence = submit(queue, first, end);
   if (!fence)
      return false;

   bool done = mygpu_winsys_wait(queue->ws, fence, OS_TIMEOUT_INFINITE) == MYGPU_WAIT_DONE;
   mygpu_winsys_destroy_fence(queue->ws, fence);
   return done;
}

static bool
measure(struct mygpu_queue *queue, const struct drm_mygpu_cmd *first,
        const struct drm_mygpu_cmd *end, enum mygpu_kernel_kind kind)
{
   uint64_t before = 0, after = 0;
   unsigned m = 0;

   while (m < ARRAY_SIZE(measures) &&
          !mygpu_winsys_get_param(queue->ws, measures[m].param, &before))
      m++;

   if (!run(queue, first, end))
      return false;

   p_atomic_inc(&totals[kind].launches);
   if (m < ARRAY_SIZE(measures) && mygpu_winsys_get_param(queue->ws, measures[m].param, &after))
      p_atomic_add(&totals[kind].cost[m], after - before);
   return true;
}

/* Widens a plan's launch to the commands that repeat with it, if any do. */
static void
find_rounds(struct mygpu_queue *queue, const struct drm_mygpu_cmd **start,
            const struct drm_mygpu_cmd **last)
{
   const struct drm_mygpu_cmd *cmd = *last, *end = util_dynarray_end(&queue->cmds);

   while (cmd < end && cmd->op != MYGPU_CMD_REPEAT)
      cmd++;
   if (cmd < end && cmd - cmd->repeat.cmd_count <= *start) {
      *start = cmd - cmd->repeat.cmd_count;
      *last = cmd;
   }
}

uint32_t
mygpu_profile_job(struct mygpu_queue *queue)
{
   const struct drm_mygpu_cmd *first = queue->cmds.data;
   const uint8_t *kinds = queue->launch_kinds.data;

   util_dynarray_foreach(&queue->cmds, const struct drm_mygpu_cmd, cmd) {
      const struct drm_mygpu_cmd *start = cmd, *last = cmd;

      if (cmd->op != MYGPU_CMD_LAUNCH)
         continue;

      enum mygpu_kernel_kind kind = *kinds++;
      if (cmd < first)
         continue;

      /* Launches that repeat cannot be parted, so they all count as their plan's. */
      if (kind == MYGPU_KERNEL_PLAN)
         find_rounds(queue, &start, &last);
      if (!run(queue, first, start) || !measure(queue, start, last + 1, kind))
         return 0;
      first = last + 1;
   }

   /* The caller wants a fence, and that takes a command. */
   const struct drm_mygpu_cmd flush = {.op = MYGPU_CMD_FLUSH};
   return run(queue, first, util_dynarray_end(&queue->cmds)) ? submit(queue, &flush, &flush + 1)
                                                             : 0;
}

void
mygpu_print_profile(void)
{
   for (unsigned kind = 0; kind < MYGPU_KERNEL_KINDS; kind++) {
      const char *name = mygpu_kernel_names[kind];
      if (!totals[kind].launches)
         continue;

      fprintf(stderr, "mygpu: %s_launches=%" PRIu64, name, totals[kind].launches);
      for (unsigned m = 0; m < ARRAY_SIZE(measures); m++) {
         if (totals[kind].cost[m])
            fprintf(stderr, " %s_%s=%" PRIu64, name, measures[m].name, totals[kind].cost[m]);
      }
      fputc('\n', stderr);
   }
}
