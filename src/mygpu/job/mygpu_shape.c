/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Turns a device's registers into its shape, and that into the answers to GET_PARAM. */

#include "mygpu_shape.h"

#define MEGABYTE_LOG2 20u

static bool
rounds_up_to(uint32_t count, unsigned log2)
{
   return count <= 1u << log2 && count > (1u << log2) / 2;
}

/* Forks use the same bits for other things, so the counts must agree with their logarithms. */
bool
mygpu_has_exact_counts(uint64_t caps)
{
   return rounds_up_to(MYGPU_GET(caps, MYGPU_GPU_CAPS_WARPS),
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_WARPS_LOG2)) &&
          rounds_up_to(MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKETS),
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKETS_LOG2)) &&
          rounds_up_to(MYGPU_GET(caps, MYGPU_GPU_CAPS_CLUSTERS),
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_CLUSTERS_LOG2));
}

static void
decode_counts(struct mygpu_shape *shape, uint64_t caps, uint32_t socket_cores)
{
   unsigned socket_log2 = MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKET_CORES_LOG2);

   shape->lanes = 1u << MYGPU_GET(caps, MYGPU_GPU_CAPS_LANES_LOG2);
   shape->cores = rounds_up_to(socket_cores, socket_log2) ? socket_cores : 1u << socket_log2;
   shape->has_exact_counts = mygpu_has_exact_counts(caps);
   if (shape->has_exact_counts) {
      shape->warps = MYGPU_GET(caps, MYGPU_GPU_CAPS_WARPS);
      shape->cores *=
         MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKETS) * MYGPU_GET(caps, MYGPU_GPU_CAPS_CLUSTERS);
   } else {
      shape->warps = 1u << MYGPU_GET(caps, MYGPU_GPU_CAPS_WARPS_LOG2);
      shape->cores <<= MYGPU_GET(caps, MYGPU_GPU_CAPS_SOCKETS_LOG2) +
                       MYGPU_GET(caps, MYGPU_GPU_CAPS_CLUSTERS_LOG2);
   }
}

void
mygpu_shape_decode(struct mygpu_shape *shape, uint32_t cp_caps, uint64_t caps, uint32_t features,
                   uint32_t socket_cores)
{
   unsigned memory_log2 = MYGPU_GET(caps, MYGPU_GPU_CAPS_BANKS_LOG2) +
                          MYGPU_GET(caps, MYGPU_GPU_CAPS_BANK_MEGABYTES_LOG2) + MEGABYTE_LOG2;
   unsigned local_log2 = MYGPU_GET(caps, MYGPU_GPU_CAPS_LOCAL_MEM_LOG2);
   unsigned ring_log2 = MYGPU_GET(cp_caps, MYGPU_CP_CAPS_RING_SIZE_LOG2);

   decode_counts(shape, caps, socket_cores);
   shape->min_launch_blocks = mygpu_min_launch_blocks(caps);
   shape->ring_size_log2 =
      ring_log2 < MYGPU_RING_MAX_SIZE_LOG2 ? ring_log2 : MYGPU_RING_MAX_SIZE_LOG2;
   shape->memory_end = memory_log2 < 31 ? 1u << memory_log2 : MYGPU_MEM_TEX_END;
   shape->has_tex = features & MYGPU_FEATURE_TEX;
   shape->is_strange = MYGPU_GET(cp_caps, MYGPU_CP_CAPS_MORE_COMMANDS) ||
                       (MYGPU_GET(caps, MYGPU_GPU_CAPS_COUNTS) && !shape->has_exact_counts);

   /* Local memory ends where addresses do, at the latest. */
   shape->local_memory_size = 0;
   if (features & MYGPU_FEATURE_LOCAL_MEM)
      shape->local_memory_size = local_log2 < 16 ? 1u << local_log2 : 0u - MYGPU_MEM_LOCAL;
}

static uint32_t
device_flags(const struct mygpu_shape *shape)
{
   uint32_t flags = MYGPU_DEVICE_REPEAT |
                    (shape->provider == MYGPU_PROVIDER_NULL ? MYGPU_DEVICE_NULL : 0) |
                    (shape->revision_forced ? MYGPU_DEVICE_REVISION_FORCED : 0);

   if (!mygpu_can_use_tex(shape))
      return flags | (shape->has_tex ? MYGPU_DEVICE_TEX_OTHER : 0);
   return flags |
          (shape->revision == MYGPU_REVISION_JUNE ? MYGPU_DEVICE_TEX : MYGPU_DEVICE_TEX_OCTOBER);
}

bool
mygpu_shape_get_param(const struct mygpu_shape *shape, uint32_t param, uint64_t *value)
{
   switch (param) {
   case MYGPU_PARAM_LANES:
      *value = shape->lanes;
      return true;
   case MYGPU_PARAM_WARPS:
      *value = shape->warps;
      return true;
   case MYGPU_PARAM_CORES:
      *value = shape->cores;
      return true;
   case MYGPU_PARAM_FLAGS:
      *value = device_flags(shape);
      return true;
   case MYGPU_PARAM_MEMORY_SIZE:
      *value = shape->memory_end - MYGPU_MEM_START;
      return true;
   case MYGPU_PARAM_REVISION:
      *value = shape->revision;
      return true;
   case MYGPU_PARAM_PROVIDER:
      *value = shape->provider;
      return true;
   default:
      return false;
   }
}
