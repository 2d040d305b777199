/* SPDX-License-Identifier: MIT */

#include "mygpu_screen.h"

#include "frontend/sw_winsys.h"
#include "mygpu/pipeline/mygpu_pipeline.h"
#include "util/disk_cache.h"
#include "util/hex.h"
#include "util/mesa-sha1.h"
#include "util/u_screen.h"
#include "util/u_transfer_helper.h"

#include "mygpu_context.h"
#include "mygpu_debug.h"
#include "mygpu_present.h"
#include "mygpu_public.h"

static const char *
mygpu_get_name(struct pipe_screen *pscreen)
{
   return mygpu_screen(pscreen)->name;
}

static const char *
mygpu_get_vendor(struct pipe_screen *pscreen)
{
   return "Mesa";
}

static const char *
mygpu_get_device_vendor(struct pipe_screen *pscreen)
{
   return "Vortex";
}

static int
mygpu_get_screen_fd(struct pipe_screen *pscreen)
{
   return mygpu_screen(pscreen)->ws->fd;
}

static const void *
mygpu_get_compiler_options(struct pipe_screen *pscreen, enum pipe_shader_ir ir,
                           enum pipe_shader_type stage)
{
   return &mygpu_screen(pscreen)->nir_options;
}

static struct disk_cache *
mygpu_get_disk_shader_cache(struct pipe_screen *pscreen)
{
   return mygpu_screen(pscreen)->disk_cache;
}

static void
mygpu_flush_frontbuffer(struct pipe_screen *pscreen, struct pipe_context *pctx,
                        struct pipe_resource *resource, unsigned level, unsigned layer,
                        void *drawable, unsigned box_count, struct pipe_box *boxes)
{
   struct sw_winsys *sws = mygpu_screen(pscreen)->sws;

   if (sws)
      mygpu_present(sws, pctx, mygpu_resource(resource), level, layer, drawable, box_count, boxes);
}

static void
init_nir_options(nir_shader_compiler_options *options)
{
   *options = mygpu_nir_options;
   options->io_options = nir_io_has_intrinsics;
   options->compact_arrays = true;
   /* No other hook comes between lowering the varyings and optimizing them. */
   options->lower_mediump_io = mygpu_lower_compact_arrays;
   options->lower_uniforms_to_ubo = true;
   options->discard_is_demote = true;
   options->support_indirect_inputs =
      BITFIELD_BIT(MESA_SHADER_TESS_CTRL) | BITFIELD_BIT(MESA_SHADER_TESS_EVAL);
   options->support_indirect_outputs = BITFIELD_BIT(MESA_SHADER_TESS_CTRL);
}

static void
init_disk_cache(struct mygpu_screen *screen)
{
#ifdef ENABLE_SHADER_CACHE
   struct mesa_sha1 hash;
   unsigned char digest[SHA1_DIGEST_LENGTH];
   char build[2 * SHA1_DIGEST_LENGTH + 1];

   /* A kernel that comes from the cache would not be printed. */
   _mesa_sha1_init(&hash);
   if (mygpu_debug(MYGPU_DEBUG_NIR | MYGPU_DEBUG_ASM) ||
       !disk_cache_get_function_identifier(init_disk_cache, &hash))
      return;

   _mesa_sha1_final(&hash, digest);
   mesa_bytes_to_hex(build, digest, sizeof(digest));
   screen->disk_cache = disk_cache_create("mygpu", build, screen->ws->info.lanes);
#endif
}

static nir_shader *
build_fixed_kernel(const struct mygpu_variants *variants, const void *key, unsigned lanes)
{
   switch (variants->kind) {
   case MYGPU_KERNEL_PLAN:
      return ((const struct mygpu_plan_key *)key)->groups ? mygpu_build_plan_groups()
                                                          : mygpu_build_plan_draws(key, lanes);
   case MYGPU_KERNEL_CONTROL:
      return mygpu_build_control(NULL, key, lanes);
   case MYGPU_KERNEL_CONNECT:
      return mygpu_build_connect(key, lanes);
   case MYGPU_KERNEL_CAPTURE:
      return mygpu_build_capture(key, lanes);
   case MYGPU_KERNEL_SETUP:
      return mygpu_build_setup(key, lanes);
   case MYGPU_KERNEL_STIPPLE:
      return mygpu_build_stipple();
   case MYGPU_KERNEL_TALLY:
      return mygpu_build_tally(key, lanes);
   case MYGPU_KERNEL_BOX:
      return mygpu_build_box(key, lanes);
   case MYGPU_KERNEL_CYCLES:
      return mygpu_build_cycles();
   default:
      unreachable("the kernel holds a shader");
   }
}

static bool
init_fixed_kernels(struct mygpu_screen *screen)
{
   for (unsigned kind = 0; kind < MYGPU_KERNEL_KINDS; kind++) {
      const char *name = mygpu_kernel_names[kind];
      if (!mygpu_variants_init(&screen->fixed_kernels[kind], kind, name, strlen(name),
                               build_fixed_kernel))
         return false;
   }
   return true;
}

static void
mygpu_screen_destroy(struct pipe_screen *pscreen)
{
   struct mygpu_screen *screen = mygpu_screen(pscreen);

   if (mygpu_debug(MYGPU_DEBUG_CYCLES) && screen->fixed_kernels[MYGPU_KERNEL_CYCLES].table)
      mygpu_print_core_cycles(screen);

   for (unsigned i = 0; i < MYGPU_KERNEL_KINDS; i++)
      mygpu_variants_finish(screen, &screen->fixed_kernels[i]);
   for (unsigned i = 0; i < MYGPU_WORKSPACE_COUNT; i++)
      mygpu_memory_destroy(&screen->queue, &screen->workspaces[i].memory);

   mygpu_queue_finish(&screen->queue);
   mygpu_pages_finish(&screen->pages);
   u_transfer_helper_destroy(pscreen->transfer_helper);
   mygpu_winsys_destroy(screen->ws);
   disk_cache_destroy(screen->disk_cache);
   glsl_type_singleton_decref();
   free(screen);
}

static void
init_functions(struct pipe_screen *screen)
{
   screen->destroy = mygpu_screen_destroy;
   screen->get_name = mygpu_get_name;
   screen->get_vendor = mygpu_get_vendor;
   screen->get_device_vendor = mygpu_get_device_vendor;
   screen->get_screen_fd = mygpu_get_screen_fd;
   screen->get_compiler_options = mygpu_get_compiler_options;
   screen->get_disk_shader_cache = mygpu_get_disk_shader_cache;
   screen->get_timestamp = u_default_get_timestamp;
   screen->flush_frontbuffer = mygpu_flush_frontbuffer;
   screen->context_create = mygpu_context_create;

   mygpu_init_counter_functions(screen);
   mygpu_init_fence_functions(screen);
   mygpu_init_format_functions(screen);
   mygpu_init_resource_functions(screen);
}

struct pipe_screen *
mygpu_screen_create(int fd, const struct pipe_screen_config *config, struct sw_winsys *sws)
{
   struct mygpu_winsys *ws = mygpu_winsys_create(fd);

   if (!ws)
      return NULL;

   struct mygpu_screen *screen = calloc(1, sizeof(*screen));

   if (!screen) {
      mygpu_winsys_destroy(ws);
      return NULL;
   }

   mygpu_debug_init();
   glsl_type_singleton_init_or_ref();
   screen->ws = ws;
   screen->sws = sws;
   screen->warps = BITFIELD_BIT(util_logbase2(ws->info.cores * ws->info.warps));

   if (mygpu_debug(MYGPU_DEBUG_STATS))
      mygpu_count_device_work(ws, true);
   mygpu_queue_init(&screen->queue, ws);
   init_functions(&screen->base);
   init_nir_options(&screen->nir_options);
   init_disk_cache(screen);
   mygpu_init_caps(screen);
   if (ws->info.has_tex && !mygpu_debug(MYGPU_DEBUG_NOTEX))
      screen->tex_features = mygpu_tex_self_test(screen);
   mygpu_describe_screen(screen);

   if (!init_fixed_kernels(screen)) {
      mygpu_screen_destroy(&screen->base);
      return NULL;
   }
   return &screen->base;
}
