/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Turns a checked job into ring commands. */

#include "mygpu_job.h"

static const struct mygpu_span *
find_span(const struct mygpu_job_bo *bo, uint32_t offset)
{
   uint32_t first = 0, end = bo->span_count;

   while (end - first > 1) {
      uint32_t middle = first + (end - first) / 2;

      if (bo->spans[middle].offset <= offset)
         first = middle;
      else
         end = middle;
   }
   return &bo->spans[first];
}

void
mygpu_encode_flush(struct mygpu_encoder *encoder)
{
   if (!encoder->caches_empty)
      mygpu_ring_flush_caches(&encoder->ring, encoder->shape.cores);
   encoder->caches_empty = true;
}

/*
 * No register says whether a cache writes back, so every transfer starts with them empty. Otherwise
 * a download could miss a dirty line, and one could be written over an upload, even from a buffer
 * that has since been freed. This takes the place of the flush that had to follow an upload.
 */
void
mygpu_encode_upload(struct mygpu_encoder *encoder, uint32_t address, uint64_t bus_address,
                    uint32_t size)
{
   mygpu_encode_flush(encoder);
   mygpu_ring_transfer(&encoder->ring, MYGPU_RING_MEM_WRITE, address, bus_address, size);
}

void
mygpu_encode_download(struct mygpu_encoder *encoder, uint32_t address, uint64_t bus_address,
                      uint32_t size)
{
   mygpu_encode_flush(encoder);
   mygpu_ring_transfer(&encoder->ring, MYGPU_RING_MEM_READ, bus_address, address, size);
}

/* One ring command for each span that the range touches. */
static void
encode_transfer(struct mygpu_encoder *encoder, enum drm_mygpu_op op,
                const struct mygpu_job_bo *host, uint32_t offset, uint32_t address, uint32_t size)
{
   for (const struct mygpu_span *span = find_span(host, offset); size && !encoder->ring.failed;
        span++) {
      uint32_t skip = offset - span->offset;
      uint32_t piece = size < span->size - skip ? size : span->size - skip;

      if (op == MYGPU_CMD_UPLOAD)
         mygpu_encode_upload(encoder, address, span->bus_address + skip, piece);
      else
         mygpu_encode_download(encoder, address, span->bus_address + skip, piece);
      offset += piece;
      address += piece;
      size -= piece;
   }
}

static void
encode_tex_write(struct mygpu_ring *ring, struct mygpu_file_state *file, uint32_t reg,
                 uint32_t value)
{
   if (reg == MYGPU_DCR_TEX_STAGE) {
      file->stage = value;
   } else {
      file->value[file->stage][reg - MYGPU_DCR_TEX_BANK_FIRST] = value;
      file->written[file->stage] |= 1u << (reg - MYGPU_DCR_TEX_BANK_FIRST);
   }
   mygpu_ring_write_dcr(ring, reg, value);
}

static void
restore_tex(struct mygpu_ring *ring, const struct mygpu_file_state *file)
{
   for (unsigned stage = 0; stage < MYGPU_TEX_STAGES; stage++) {
      if (file->written[stage])
         mygpu_ring_write_dcr(ring, MYGPU_DCR_TEX_STAGE, stage);

      for (unsigned i = 0; i < MYGPU_DCR_TEX_BANK_SIZE; i++) {
         if (file->written[stage] & (1u << i))
            mygpu_ring_write_dcr(ring, MYGPU_DCR_TEX_BANK_FIRST + i, file->value[stage][i]);
      }
   }
   mygpu_ring_write_dcr(ring, MYGPU_DCR_TEX_STAGE, file->stage);
}

/* The caches may hold lines of memory that the other file has freed and this one now has. */
void
mygpu_begin_job(struct mygpu_encoder *encoder, struct mygpu_file_state *file)
{
   if (encoder->last_file == file && file->has_run)
      return;

   mygpu_encode_flush(encoder);
   if (mygpu_can_use_tex(&encoder->shape))
      restore_tex(&encoder->ring, file);
   encoder->last_file = file;
   file->has_run = true;
}

static void
set_launch_dcr(struct mygpu_encoder *encoder, uint32_t dcr, uint32_t value)
{
   uint32_t *held = &encoder->launch_dcrs[dcr - MYGPU_DCR_START_PC];

   if (!encoder->has_launched || *held != value)
      mygpu_ring_write_dcr(&encoder->ring, dcr, value);
   *held = value;
}

/* What all launches share. DCRs have no reset value, so the zeros are written too. */
static void
set_fixed_launch_dcrs(struct mygpu_encoder *encoder)
{
   const uint32_t values[][2] = {
      {MYGPU_DCR_START_PC_HI, 0},
      {MYGPU_DCR_KERNEL_ENTRY_HI, 0},
      {MYGPU_DCR_ARGUMENT_HI, 0},
      {MYGPU_DCR_BLOCK_SIZE_X, encoder->shape.lanes},
      {MYGPU_DCR_BLOCK_SIZE_Y, 1},
      {MYGPU_DCR_BLOCK_SIZE_Z, 1},
      {MYGPU_DCR_GRID_SIZE_Z, 1},
      {MYGPU_DCR_LOCAL_MEM_SIZE, 0},
      {MYGPU_DCR_BLOCK_THREADS, encoder->shape.lanes},
      {MYGPU_DCR_WARP_STEP_X, 0},
      {MYGPU_DCR_WARP_STEP_Y, 0},
      {MYGPU_DCR_WARP_STEP_Z, 0},
      {MYGPU_DCR_CLUSTER_SIZE_X, 1},
      {MYGPU_DCR_CLUSTER_SIZE_Y, 1},
      {MYGPU_DCR_CLUSTER_SIZE_Z, 1},
   };

   for (unsigned i = 0; i < sizeof(values) / sizeof(values[0]); i++)
      set_launch_dcr(encoder, values[i][0], values[i][1]);
}

void
mygpu_encode_launch(struct mygpu_encoder *encoder, uint32_t code, uint32_t args, uint32_t blocks)
{
   uint32_t least = encoder->shape.min_launch_blocks;

   if (!encoder->has_launched)
      set_fixed_launch_dcrs(encoder);

   set_launch_dcr(encoder, MYGPU_DCR_START_PC, code);
   set_launch_dcr(encoder, MYGPU_DCR_KERNEL_ENTRY, code);
   set_launch_dcr(encoder, MYGPU_DCR_ARGUMENT, args);
   set_launch_dcr(encoder, MYGPU_DCR_GRID_SIZE_X, blocks);
   /* Erratum K3: rows of padding keep a small launch from retiring early. */
   set_launch_dcr(encoder, MYGPU_DCR_GRID_SIZE_Y,
                  blocks < least ? (least + blocks - 1) / blocks : 1);
   encoder->has_launched = true;
   encoder->caches_empty = false;
   mygpu_ring_launch(&encoder->ring);
}

uint32_t
mygpu_encode_cmd(struct mygpu_encoder *encoder, struct mygpu_file_state *file,
                 const struct mygpu_job_desc *job, uint32_t index)
{
   const struct drm_mygpu_cmd *cmd = &job->cmds[index];
   const struct mygpu_job_bo **bos = job->bos;

   switch (cmd->op) {
   case MYGPU_CMD_UPLOAD:
      encode_transfer(
         encoder, MYGPU_CMD_UPLOAD, bos[cmd->transfer.src_bo], cmd->transfer.src_offset,
         bos[cmd->transfer.dst_bo]->address + cmd->transfer.dst_offset, cmd->transfer.size);
      break;
   case MYGPU_CMD_DOWNLOAD:
      encode_transfer(
         encoder, MYGPU_CMD_DOWNLOAD, bos[cmd->transfer.dst_bo], cmd->transfer.dst_offset,
         bos[cmd->transfer.src_bo]->address + cmd->transfer.src_offset, cmd->transfer.size);
      break;
   case MYGPU_CMD_DCR_WRITE:
      encode_tex_write(&encoder->ring, file, cmd->dcr.reg, cmd->dcr.value);
      break;
   case MYGPU_CMD_LAUNCH:
      mygpu_encode_launch(encoder, bos[cmd->launch.code_bo]->address + cmd->launch.code_offset,
                          bos[cmd->launch.args_bo]->address + cmd->launch.args_offset,
                          cmd->launch.blocks);
      break;
   case MYGPU_CMD_FLUSH:
      mygpu_encode_flush(encoder);
      break;
   case MYGPU_CMD_REPEAT:
      mygpu_encode_flush(encoder);
      if (mygpu_ring_fetch_word(&encoder->ring, bos[cmd->repeat.bo]->address + cmd->repeat.offset))
         return index - cmd->repeat.cmd_count;
      break;
   default:
      break;
   }
   return index + 1;
}

bool
mygpu_run_job(struct mygpu_encoder *encoder, struct mygpu_file_state *file,
              const struct mygpu_job_desc *job)
{
   mygpu_begin_job(encoder, file);
   for (uint32_t i = 0; i < job->cmd_count && !encoder->ring.failed;)
      i = mygpu_encode_cmd(encoder, file, job, i);
   return mygpu_ring_run(&encoder->ring);
}
