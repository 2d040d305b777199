/* SPDX-License-Identifier: MIT */

#include "mygpu_debug.h"

#include <inttypes.h>
#include <stdlib.h>

#include "mygpu/drm/mygpu_winsys.h"
#include "util/simple_mtx.h"
#include "util/u_call_once.h"
#include "util/u_debug.h"

#include "mygpu_profile.h"

static const struct debug_named_value options[] = {
   {"stats", MYGPU_DEBUG_STATS, "Print counters at exit"},
   {"nir", MYGPU_DEBUG_NIR, "Print each kernel's NIR"},
   {"asm", MYGPU_DEBUG_ASM, "Print each kernel's instructions"},
   {"cmds", MYGPU_DEBUG_CMDS, "Print each job's commands"},
   {"notex", MYGPU_DEBUG_NOTEX, "Sample textures with loads only"},
   {"precompile", MYGPU_DEBUG_PRECOMPILE, "Compile each shader as it is linked, for shader-db"},
   {"cycles", MYGPU_DEBUG_CYCLES, "Print a core's busy cycles when the display is closed"},
   {"profile", MYGPU_DEBUG_PROFILE, "Print at exit what each kind of kernel cost the device"},
   {"info", MYGPU_DEBUG_INFO, "Print what device was found, as mygpu-info does"},
   DEBUG_NAMED_VALUE_END,
};

DEBUG_GET_ONCE_FLAGS_OPTION(mygpu_debug, "MYGPU_DEBUG", options, 0)

bool
mygpu_debug(enum mygpu_debug_flag flags)
{
   return debug_get_option_mygpu_debug() & flags;
}

void
mygpu_print_job(FILE *file, uint64_t job, const struct drm_mygpu_cmd *cmds, unsigned count)
{
   fprintf(file, "job %" PRIu64 "\n", job);

   for (const struct drm_mygpu_cmd *cmd = cmds; cmd < cmds + count; cmd++) {
      switch (cmd->op) {
      case MYGPU_CMD_UPLOAD:
      case MYGPU_CMD_DOWNLOAD:
         fprintf(file, "  %s %u bytes, bo%u+0x%x to bo%u+0x%x\n",
                 cmd->op == MYGPU_CMD_UPLOAD ? "upload" : "download", cmd->transfer.size,
                 cmd->transfer.src_bo, cmd->transfer.src_offset, cmd->transfer.dst_bo,
                 cmd->transfer.dst_offset);
         break;
      case MYGPU_CMD_DCR_WRITE:
         fprintf(file, "  dcr 0x%02x = 0x%08x\n", cmd->dcr.reg, cmd->dcr.value);
         break;
      case MYGPU_CMD_LAUNCH:
         fprintf(file, "  launch bo%u+0x%x, arguments bo%u+0x%x, %u blocks\n", cmd->launch.code_bo,
                 cmd->launch.code_offset, cmd->launch.args_bo, cmd->launch.args_offset,
                 cmd->launch.blocks);
         break;
      case MYGPU_CMD_REPEAT:
         fprintf(file, "  repeat %u commands while bo%u+0x%x is not 0\n", cmd->repeat.cmd_count,
                 cmd->repeat.bo, cmd->repeat.offset);
         break;
      default:
         fputs("  flush\n", file);
         break;
      }
   }
}

uint64_t mygpu_stats[MYGPU_STAT_COUNT];

const char *const mygpu_stat_names[MYGPU_STAT_COUNT] = {
   [MYGPU_STAT_DRAWS] = "draws",
   [MYGPU_STAT_COMPILES] = "compiles",
   [MYGPU_STAT_SUBMITS] = "submits",
   [MYGPU_STAT_LAUNCHES] = "launches",
   [MYGPU_STAT_TEX_DCR_WRITES] = "tex_dcr_writes",
   [MYGPU_STAT_UPLOAD_BYTES] = "upload_bytes",
   [MYGPU_STAT_DOWNLOAD_BYTES] = "download_bytes",
};

static simple_mtx_t device_work_lock = SIMPLE_MTX_INITIALIZER;
static struct {
   const char *name;
   uint32_t param;
   bool known;
   uint64_t last, total;
} device_work[] = {
   {"warp_insns", MYGPU_PARAM_WARP_INSNS},
   {"tex_samples", MYGPU_PARAM_TEX_SAMPLES},
   {"busiest_insns", MYGPU_PARAM_BUSIEST_INSNS},
};

void
mygpu_count_device_work(struct mygpu_winsys *ws, bool counted)
{
   simple_mtx_lock(&device_work_lock);
   for (unsigned i = 0; i < ARRAY_SIZE(device_work); i++) {
      uint64_t value = 0;

      if (!ws->info.is_null && !mygpu_winsys_get_param(ws, device_work[i].param, &value))
         continue;

      device_work[i].known = true;
      device_work[i].total += counted ? value - device_work[i].last : 0;
      device_work[i].last = value;
   }
   simple_mtx_unlock(&device_work_lock);
}

static void
print_stats(void)
{
   fputs("mygpu:", stderr);
   for (unsigned i = 0; i < MYGPU_STAT_COUNT; i++)
      fprintf(stderr, " %s=%" PRIu64, mygpu_stat_names[i], p_atomic_read(&mygpu_stats[i]));

   simple_mtx_lock(&device_work_lock);
   for (unsigned i = 0; i < ARRAY_SIZE(device_work); i++) {
      if (device_work[i].known)
         fprintf(stderr, " %s=%" PRIu64, device_work[i].name, device_work[i].total);
   }
   simple_mtx_unlock(&device_work_lock);
   fputc('\n', stderr);
}

static void
init_once(void)
{
   /* Many programs exit with their screen still open. */
   if (mygpu_debug(MYGPU_DEBUG_STATS))
      atexit(print_stats);
   if (mygpu_debug(MYGPU_DEBUG_PROFILE))
      atexit(mygpu_print_profile);
}

void
mygpu_debug_init(void)
{
   static util_once_flag once = UTIL_ONCE_FLAG_INIT;

   util_call_once(&once, init_once);
}
