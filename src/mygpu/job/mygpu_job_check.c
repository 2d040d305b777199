/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Decides what user space may ask of the device. The encoder trusts whatever passes here. */

#include "mygpu_job.h"

#define WORDS(member) (sizeof(member) / sizeof(uint32_t))

const char *
mygpu_check_bo_create(const struct drm_mygpu_bo_create *args)
{
   if (!args->flags || (args->flags & ~(MYGPU_BO_HOST | MYGPU_BO_DEVICE)))
      return "bad flags";
   return args->size ? NULL : "empty buffer";
}

const char *
mygpu_check_submit(const struct drm_mygpu_submit *args)
{
   if (args->flags || args->pad)
      return "unknown flags";
   if (args->cmd_count > MYGPU_MAX_JOB_CMDS)
      return "too many commands";
   if (args->bo_count > MYGPU_MAX_JOB_BOS)
      return "too many buffers";
   return args->in_sync_count > MYGPU_MAX_JOB_IN_SYNCS ? "too many sync objects" : NULL;
}

static const char *
check_range(const struct mygpu_job_desc *job, uint32_t index, uint32_t copy, uint32_t offset,
            uint32_t size)
{
   const struct mygpu_job_bo *bo;

   if (index >= job->bo_count)
      return "buffer index past the job's list";

   bo = job->bos[index];
   if (!(bo->flags & copy))
      return copy == MYGPU_BO_HOST ? "buffer has no host copy" : "buffer has no device copy";
   if (offset > bo->size || size > bo->size - offset)
      return "range outside its buffer";
   return NULL;
}

static const char *
check_transfer(const struct mygpu_job_desc *job, const struct drm_mygpu_cmd *cmd, uint32_t src_copy,
               uint32_t dst_copy)
{
   uint32_t size = cmd->transfer.size;
   const char *fault;

   if (!size)
      return "empty transfer";

   /* DMA moves whole lines (erratum C1), so anything less would spill over. */
   if ((cmd->transfer.src_offset | cmd->transfer.dst_offset | size) % MYGPU_TRANSFER_ALIGN)
      return "misaligned transfer";

   fault = check_range(job, cmd->transfer.src_bo, src_copy, cmd->transfer.src_offset, size);
   if (fault)
      return fault;
   return check_range(job, cmd->transfer.dst_bo, dst_copy, cmd->transfer.dst_offset, size);
}

static const char *
check_launch(const struct mygpu_job_desc *job, const struct drm_mygpu_cmd *cmd)
{
   const char *fault;

   /* An empty grid never ends (erratum K1). */
   if (!cmd->launch.blocks || cmd->launch.blocks > MYGPU_MAX_LAUNCH_BLOCKS)
      return "bad number of blocks";
   if ((cmd->launch.code_offset | cmd->launch.args_offset) % 4)
      return "misaligned code or arguments";

   fault = check_range(job, cmd->launch.code_bo, MYGPU_BO_DEVICE, cmd->launch.code_offset, 4);
   if (fault)
      return fault;
   return check_range(job, cmd->launch.args_bo, MYGPU_BO_DEVICE, cmd->launch.args_offset, 4);
}

static const char *
check_repeat(const struct mygpu_job_desc *job, const struct drm_mygpu_cmd *cmd, uint32_t repeatable)
{
   if (!cmd->repeat.cmd_count || cmd->repeat.cmd_count > repeatable)
      return "bad commands to repeat";
   if (cmd->repeat.offset % 4)
      return "misaligned word";
   return check_range(job, cmd->repeat.bo, MYGPU_BO_DEVICE, cmd->repeat.offset, 4);
}

static bool
axes_at_most(uint32_t value, uint32_t limit)
{
   return MYGPU_GET(value, MYGPU_TEX_AXIS_U) <= limit &&
          MYGPU_GET(value, MYGPU_TEX_AXIS_V) <= limit;
}

static bool
is_tex_value(uint32_t reg, uint32_t value, bool is_october)
{
   switch (reg) {
   case MYGPU_DCR_TEX_STAGE:
      return value < MYGPU_TEX_STAGES;
   case MYGPU_DCR_TEX_ADDRESS:
      return value < MYGPU_MEM_TEX_END >> MYGPU_TEX_ADDRESS_SHIFT;
   case MYGPU_DCR_TEX_SIZE_LOG2:
      return axes_at_most(value, MYGPU_TEX_MAX_SIZE_LOG2);
   case MYGPU_DCR_TEX_FORMAT:
      return value < MYGPU_TEX_FORMAT_COUNT;
   case MYGPU_DCR_TEX_FILTER:
      return value <=
             (MYGPU_TEX_FILTER_BILINEAR | (is_october ? MYGPU_TEX_FILTER_BLEND_LEVELS : 0));
   case MYGPU_DCR_TEX_WRAP:
      return axes_at_most(value, is_october ? MYGPU_TEX_WRAP_BORDER : MYGPU_TEX_WRAP_MIRROR);
   default:
      return true;
   }
}

static const char *
check_dcr_write(const struct mygpu_shape *shape, const struct drm_mygpu_cmd *cmd)
{
   bool is_october = shape->revision == MYGPU_REVISION_OCTOBER;

   if (!mygpu_can_use_tex(shape))
      return "the device has no texture unit that jobs can use";
   if (cmd->dcr.reg < MYGPU_DCR_TEX_STAGE || cmd->dcr.reg > MYGPU_DCR_TEX_BANK_LAST ||
       (cmd->dcr.reg == MYGPU_DCR_TEX_BORDER && !is_october))
      return "not a register of the texture unit";
   return is_tex_value(cmd->dcr.reg, cmd->dcr.value, is_october) ? NULL
                                                                 : "undefined register value";
}

static bool
has_stray_bits(const struct drm_mygpu_cmd *cmd, unsigned used_words)
{
   uint32_t bits = cmd->pad;

   for (unsigned i = used_words; i < WORDS(cmd->words); i++)
      bits |= cmd->words[i];
   return bits != 0;
}

static const char *
check_cmd(const struct mygpu_job_desc *job, const struct mygpu_shape *shape,
          const struct drm_mygpu_cmd *cmd, uint32_t repeatable)
{
   static const char stray[] = "unused bytes are not zero";

   switch (cmd->op) {
   case MYGPU_CMD_UPLOAD:
      if (has_stray_bits(cmd, WORDS(cmd->transfer)))
         return stray;
      return check_transfer(job, cmd, MYGPU_BO_HOST, MYGPU_BO_DEVICE);
   case MYGPU_CMD_DOWNLOAD:
      if (has_stray_bits(cmd, WORDS(cmd->transfer)))
         return stray;
      return check_transfer(job, cmd, MYGPU_BO_DEVICE, MYGPU_BO_HOST);
   case MYGPU_CMD_DCR_WRITE:
      return has_stray_bits(cmd, WORDS(cmd->dcr)) ? stray : check_dcr_write(shape, cmd);
   case MYGPU_CMD_LAUNCH:
      return has_stray_bits(cmd, WORDS(cmd->launch)) ? stray : check_launch(job, cmd);
   case MYGPU_CMD_FLUSH:
      return has_stray_bits(cmd, 0) ? stray : NULL;
   case MYGPU_CMD_REPEAT:
      return has_stray_bits(cmd, WORDS(cmd->repeat)) ? stray : check_repeat(job, cmd, repeatable);
   default:
      return "unknown command";
   }
}

const char *
mygpu_check_job(const struct mygpu_job_desc *job, const struct mygpu_shape *shape,
                uint32_t *bad_cmd)
{
   uint32_t repeatable = 0;

   for (uint32_t i = 0; i < job->cmd_count; i++) {
      const char *fault = check_cmd(job, shape, &job->cmds[i], repeatable);
      uint32_t op = job->cmds[i].op;

      if (fault) {
         *bad_cmd = i;
         return fault;
      }
      if (op == MYGPU_CMD_UPLOAD || op == MYGPU_CMD_DOWNLOAD || op == MYGPU_CMD_REPEAT)
         repeatable = 0;
      else
         repeatable++;
   }
   return NULL;
}
