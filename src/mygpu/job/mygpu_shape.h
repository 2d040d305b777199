/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* What is known of a device. For both the module and user space. */

#ifndef MYGPU_SHAPE_H
#define MYGPU_SHAPE_H

#ifdef __KERNEL__
#include <linux/string.h>
#include <linux/types.h>
#else
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#endif

#include "drm-uapi/mygpu_drm.h"
#include "mygpu/hw/mygpu_regs.h"

struct mygpu_shape {
   uint32_t lanes;
   /* Neither need be a power of two. */
   uint32_t warps;
   uint32_t cores;
   uint32_t min_launch_blocks;
   uint32_t local_memory_size;
   uint32_t ring_size_log2;
   /* Buffers lie between MYGPU_MEM_START and here. */
   uint32_t memory_end;
   /* One is built in. mygpu_can_use_tex says whether it is of any use. */
   bool has_tex;

   enum drm_mygpu_provider provider;
   enum drm_mygpu_revision revision;
   bool revision_forced;
   /* The registers hold something that no known revision puts there. */
   bool is_strange;
   /* They hold something that only October puts there. */
   bool has_exact_counts;
};

static inline bool
mygpu_can_use_tex(const struct mygpu_shape *shape)
{
   return shape->has_tex &&
          (shape->revision == MYGPU_REVISION_JUNE || shape->revision == MYGPU_REVISION_OCTOBER);
}

static inline const char *
mygpu_revision_name(enum drm_mygpu_revision revision)
{
   switch (revision) {
   case MYGPU_REVISION_JUNE:
      return "June";
   case MYGPU_REVISION_JULY:
      return "July";
   case MYGPU_REVISION_OCTOBER:
      return "October";
   default:
      return "unknown";
   }
}

/* Takes what mygpu_revision_name gives, in any case. */
static inline bool
mygpu_parse_revision(const char *name, size_t length, enum drm_mygpu_revision *revision)
{
   for (enum drm_mygpu_revision known = 0; known <= MYGPU_REVISION_OCTOBER; known++) {
      const char *known_name = mygpu_revision_name(known);

      if (strlen(known_name) == length && !strncasecmp(name, known_name, length)) {
         *revision = known;
         return true;
      }
   }
   return false;
}

bool mygpu_has_exact_counts(uint64_t gpu_caps);

/* Takes the registers of these names; the last is 0 without exact counts. */
void mygpu_shape_decode(struct mygpu_shape *shape, uint32_t cp_caps, uint64_t gpu_caps,
                        uint32_t features, uint32_t socket_cores);

/* Answers the parameters that the shape decides. */
bool mygpu_shape_get_param(const struct mygpu_shape *shape, uint32_t param, uint64_t *value);

#endif
