/* SPDX-License-Identifier: MIT */

/* mygpu-decode: prints a recording's buffers and jobs, with register names and disassembly. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "mygpu/hw/mygpu_isa.h"
#include "util/crc32.h"
#include "util/hash_table.h"
#include "util/ralloc.h"

#include "recording.h"

static const char usage[] = "usage: mygpu-decode FILE\n\n"
                            "Prints the jobs that MYGPU_RECORD=FILE recorded.\n";

static const char *
dcr_name(uint32_t reg)
{
   switch (reg) {
#define DCR_CASE(name, number) \
   case number:                \
      return #name;
      MYGPU_DCRS(DCR_CASE)
#undef DCR_CASE
   default:
      return "?";
   }
}

/* The checker has limited each value to those that have a name. */
static void
print_dcr_write(uint32_t reg, uint32_t value)
{
   static const char *const formats[MYGPU_TEX_FORMAT_COUNT] = {
      "A8R8G8B8", "R5G6B5", "A1R5G5B5", "A4R4G4B4", "A8L8", "L8", "A8"};
   static const char *const wraps[] = {"clamp", "repeat", "mirror", "border"};
   unsigned u = MYGPU_GET(value, MYGPU_TEX_AXIS_U), v = MYGPU_GET(value, MYGPU_TEX_AXIS_V);
   bool is_level = reg - MYGPU_DCR_TEX_LEVEL_OFFSET < MYGPU_TEX_LEVELS;

   printf("DCR_WRITE %s", dcr_name(is_level ? MYGPU_DCR_TEX_LEVEL_OFFSET : reg));
   if (is_level)
      printf("[%u]", reg - MYGPU_DCR_TEX_LEVEL_OFFSET);
   printf(" = 0x%x", value);

   if (reg == MYGPU_DCR_TEX_ADDRESS)
      printf(" (0x%08x)", value << MYGPU_TEX_ADDRESS_SHIFT);
   else if (reg == MYGPU_DCR_TEX_SIZE_LOG2)
      printf(" (%u x %u)", 1u << u, 1u << v);
   else if (reg == MYGPU_DCR_TEX_FORMAT)
      printf(" (%s)", formats[value]);
   else if (reg == MYGPU_DCR_TEX_FILTER)
      printf(" (%s%s)", value & MYGPU_TEX_FILTER_BILINEAR ? "bilinear" : "point",
             value & MYGPU_TEX_FILTER_BLEND_LEVELS ? ", two levels" : "");
   else if (reg == MYGPU_DCR_TEX_WRAP)
      printf(" (%s, %s)", wraps[u], wraps[v]);
   putchar('\n');
}

static void
print_device_place(const char *label, const struct recorded_buffer *buffer, uint32_t offset)
{
   printf("%s 0x%08x (buffer %u + 0x%x)", label, buffer->bo.address + offset, buffer->number,
          offset);
}

static void
print_transfer(const struct recorded_job *job, const struct drm_mygpu_cmd *cmd)
{
   const struct recorded_buffer *src = recorded_job_buffer(job, cmd->transfer.src_bo);
   const struct recorded_buffer *dst = recorded_job_buffer(job, cmd->transfer.dst_bo);

   if (cmd->op == MYGPU_CMD_UPLOAD) {
      printf("UPLOAD    %u bytes", cmd->transfer.size);
      print_device_place(" to", dst, cmd->transfer.dst_offset);
   } else {
      printf("DOWNLOAD  %u bytes", cmd->transfer.size);
      print_device_place(" from", src, cmd->transfer.src_offset);
   }
   putchar('\n');
}

static void
print_repeat(const struct recorded_job *job, const struct drm_mygpu_cmd *cmd, uint32_t index)
{
   printf("REPEAT    from %u", index - cmd->repeat.cmd_count);
   print_device_place(" while", recorded_job_buffer(job, cmd->repeat.bo), cmd->repeat.offset);
   puts(" is not 0");
}

/* A program ends with the first instruction that neither falls through nor is jumped over. */
static uint32_t
program_length(const uint32_t *words, uint32_t limit)
{
   int64_t furthest_target = 0;

   for (uint32_t i = 0; i < limit; i++) {
      struct mygpu_insn insn;
      if (!mygpu_isa_decode(words[i], &insn))
         return i + 1;

      enum mygpu_isa_format format = mygpu_opcode_infos[insn.op].format;
      if (format == MYGPU_ISA_FORMAT_B || format == MYGPU_ISA_FORMAT_J)
         furthest_target = MAX2(furthest_target, (int64_t)i + insn.imm / 4);

      bool jumps = (insn.op == MYGPU_OP_JAL || insn.op == MYGPU_OP_JALR) && !insn.rd;
      bool ends = insn.op == MYGPU_OP_TMC && !insn.rs[0];
      if ((jumps || ends) && furthest_target <= i)
         return i + 1;
   }
   return limit;
}

/* Prints a program the first time that it is launched from its address. */
static void
print_program(struct hash_table_u64 *printed, const struct recorded_buffer *buffer, uint32_t offset)
{
   if (!buffer->bytes)
      return;

   const uint32_t *words = (const uint32_t *)(buffer->bytes + offset);
   uint32_t length = program_length(words, (buffer->bo.size - offset) / 4);
   uint32_t pc = buffer->bo.address + offset;

   uint64_t key = (uint64_t)pc << 32 | util_hash_crc32(words, length * sizeof(*words));
   if (_mesa_hash_table_u64_search(printed, key))
      return;
   _mesa_hash_table_u64_insert(printed, key, printed);

   for (uint32_t i = 0; i < length; i++, pc += MYGPU_ISA_INSN_SIZE) {
      char text[MYGPU_ISA_TEXT_SIZE];
      mygpu_isa_disassemble(words[i], pc, text);
      printf("%12s%08x:  %08x  %s\n", "", pc, words[i], text);
   }
}

static void
print_launch(struct hash_table_u64 *printed, const struct recorded_job *job,
             const struct drm_mygpu_cmd *cmd)
{
   const struct recorded_buffer *code = recorded_job_buffer(job, cmd->launch.code_bo);

   printf("LAUNCH    %u blocks", cmd->launch.blocks);
   print_device_place(", code", code, cmd->launch.code_offset);
   print_device_place(", arguments", recorded_job_buffer(job, cmd->launch.args_bo),
                      cmd->launch.args_offset);
   putchar('\n');
   print_program(printed, code, cmd->launch.code_offset);
}

/* A buffer's bytes follow its device copy, as far as uploads tell. */
static void
keep_upload(const struct recorded_job *job, const struct drm_mygpu_cmd *cmd, const uint8_t *data)
{
   struct recorded_buffer *buffer = recorded_job_buffer(job, cmd->transfer.dst_bo);

   if (!buffer->bytes)
      buffer->bytes = calloc(1, buffer->bo.size);
   if (!buffer->bytes)
      errx(1, "out of memory");
   memcpy(buffer->bytes + cmd->transfer.dst_offset, data, cmd->transfer.size);
}

static void
print_job(struct hash_table_u64 *printed, const struct recorded_job *job)
{
   const uint8_t *upload = job->uploads;

   printf("job %u, of client %u%s\n", job->number, job->client,
          job->downloads ? "" : ", which did not finish");

   for (uint32_t i = 0; i < job->desc.cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->desc.cmds[i];
      printf("%6u  ", i);

      if (cmd->op == MYGPU_CMD_UPLOAD) {
         keep_upload(job, cmd, upload);
         upload += cmd->transfer.size;
      }

      if (cmd->op == MYGPU_CMD_UPLOAD || cmd->op == MYGPU_CMD_DOWNLOAD)
         print_transfer(job, cmd);
      else if (cmd->op == MYGPU_CMD_DCR_WRITE)
         print_dcr_write(cmd->dcr.reg, cmd->dcr.value);
      else if (cmd->op == MYGPU_CMD_LAUNCH)
         print_launch(printed, job, cmd);
      else if (cmd->op == MYGPU_CMD_REPEAT)
         print_repeat(job, cmd, i);
      else
         puts("FLUSH");
   }
}

static void
print_create(const struct recorded_buffer *buffer)
{
   printf("create buffer %u: %u bytes", buffer->number, buffer->bo.size);
   if (buffer->bo.flags & MYGPU_BO_HOST)
      printf(", on the host");
   if (buffer->bo.flags & MYGPU_BO_DEVICE)
      printf(", on the device at 0x%08x", buffer->bo.address);
   putchar('\n');
}

static void
drop_bytes(struct recorded_buffer *buffer)
{
   free(buffer->bytes);
   buffer->bytes = NULL;
}

static void
print_recording(struct recording *recording)
{
   struct hash_table_u64 *printed = _mesa_hash_table_u64_create(recording);
   const struct mygpu_record_header *header = &recording->header;

   printf("format version %u; cores=%u,warps=%u,threads=%u; %s revision\n", header->version,
          header->cores, header->warps, header->lanes, mygpu_revision_name(header->revision));

   util_dynarray_foreach(&recording->events, struct recorded_event, event) {
      if (event->type == MYGPU_RECORD_JOB) {
         print_job(printed, event->job);
      } else if (event->type == MYGPU_RECORD_CREATE) {
         print_create(event->buffer);
      } else {
         printf("destroy buffer %u\n", event->buffer->number);
         drop_bytes(event->buffer);
      }
   }

   util_dynarray_foreach(&recording->events, struct recorded_event, event) {
      if (event->type == MYGPU_RECORD_CREATE)
         drop_bytes(event->buffer);
   }
}

int
main(int argc, char **argv)
{
   if (argc == 2 && (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help"))) {
      fputs(usage, stdout);
      return 0;
   }
   if (argc != 2 || argv[1][0] == '-') {
      fputs(usage, stderr);
      return 2;
   }

   struct recording *recording = recording_read(argv[1]);
   print_recording(recording);
   ralloc_free(recording);

   if (fflush(stdout) || ferror(stdout))
      err(1, "standard output");
   return 0;
}
