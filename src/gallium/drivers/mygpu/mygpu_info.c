/* SPDX-License-Identifier: MIT */

/* Tells the user what draws: in the renderer string, and at length for mygpu-info. */

#include <inttypes.h>

#include "mygpu/job/mygpu_shape.h"

#include "mygpu_debug.h"
#include "mygpu_screen.h"
#include "mygpu_texture_state.h"

/* Chromium refuses WebGL on a renderer whose name has "software" in it. */
static const struct {
   const char *name, *meaning;
} providers[] = {
   [MYGPU_PROVIDER_MODULE] = {"kernel module", "the device that it is bound to"},
   [MYGPU_PROVIDER_MODEL] = {"CPU model", "this CPU draws, and no hardware"},
   [MYGPU_PROVIDER_BACKEND] = {"backend", "the board or simulator that MYGPU_DEVICE names"},
   [MYGPU_PROVIDER_NULL] = {"null device", "nothing is drawn"},
};

static unsigned
provider(const struct mygpu_device_info *info)
{
   /* Only a later module could give another. */
   return info->provider < ARRAY_SIZE(providers) ? info->provider : MYGPU_PROVIDER_MODULE;
}

static const char *
why_loads(const struct mygpu_device_info *info)
{
   if (info->has_tex)
      return mygpu_debug(MYGPU_DEBUG_NOTEX) ? "MYGPU_DEBUG has notex" : "TEX failed its self-test";
   if (!(info->flags & MYGPU_DEVICE_TEX_OTHER))
      return "no TEX is built in";
   return info->revision == MYGPU_REVISION_JULY ? "July's TEX is not supported"
                                                : "TEX is of an unknown revision";
}

static const char *
october_tex(unsigned features)
{
   if (features & MYGPU_TEX_BLENDS_LEVELS) {
      return features & MYGPU_TEX_HAS_BORDER ? ", with its blending of levels and its border colour"
                                             : ", with its blending of levels but not its border";
   }
   return features & MYGPU_TEX_HAS_BORDER ? ", with its border colour but not its blending"
                                          : ", but for its blending and its border";
}

static void
print_info(const struct mygpu_screen *screen)
{
   const struct mygpu_device_info *info = &screen->ws->info;

   fprintf(stderr, "mygpu info: renderer: %s\n", screen->name);
   fprintf(stderr, "mygpu info: device:   %s: %s\n", providers[provider(info)].name,
           providers[provider(info)].meaning);
   fprintf(stderr, "mygpu info: revision: %s%s\n", mygpu_revision_name(info->revision),
           info->flags & MYGPU_DEVICE_REVISION_FORCED ? ", by override" : "");
   fprintf(stderr, "mygpu info: shape:    cores=%u,warps=%u,threads=%u\n", info->cores, info->warps,
           info->lanes);
   fprintf(stderr, "mygpu info: memory:   %" PRIu64 " KiB for buffers\n", info->memory_size >> 10);

   if (screen->tex_features) {
      fprintf(stderr, "mygpu info: textures: TEX, which %s%s\n",
              info->is_null ? "was not tested" : "passed its self-test",
              screen->tex_features & MYGPU_TEX_OCTOBER ? october_tex(screen->tex_features) : "");
   } else {
      fprintf(stderr, "mygpu info: textures: loads, as %s\n", why_loads(info));
   }
}

void
mygpu_describe_screen(struct mygpu_screen *screen)
{
   const struct mygpu_device_info *info = &screen->ws->info;
   static uint32_t told;

   snprintf(screen->name, sizeof(screen->name),
            "Vortex %s (cores: %u, warps: %u, lanes: %u; %s revision; %" PRIu64 " MiB; %s%s)",
            providers[provider(info)].name, info->cores, info->warps, info->lanes,
            mygpu_revision_name(info->revision), DIV_ROUND_UP(info->memory_size, 1 << 20),
            screen->tex_features ? "TEX" : "loads, as ",
            screen->tex_features ? "" : why_loads(info));

   if (p_atomic_xchg(&told, 1))
      return;

   if (mygpu_debug(MYGPU_DEBUG_INFO))
      print_info(screen);
   else if (!screen->tex_features && !mygpu_debug(MYGPU_DEBUG_NOTEX))
      fprintf(stderr, "mygpu: sampling with loads, as %s\n", why_loads(info));
}
