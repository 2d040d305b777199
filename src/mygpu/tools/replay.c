/* SPDX-License-Identifier: MIT */

/*
 * mygpu-replay: runs a recording on a backend, and compares what comes back with what did before.
 * Uploads hold device addresses, so it drives the ring itself and puts each buffer where it was.
 */

#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "mygpu/backend/mygpu_device.h"
#include "util/ralloc.h"

#include "recording.h"

#define ZEROS_SIZE 65536u

enum status {
   STATUS_SAME,
   STATUS_DIFFERENT,
   STATUS_TROUBLE,
};

static const char usage[] =
   "usage: mygpu-replay [--save DIRECTORY] FILE\n\n"
   "Runs the jobs that MYGPU_RECORD=FILE recorded on MYGPU_DEVICE, and compares every download.\n\n"
   "  --save DIRECTORY   write each download there, as JOB-COMMAND.bin\n";

static struct {
   struct mygpu_device device;
   const char *save_directory;
   uint64_t zeros;
   unsigned jobs, downloads, differences;
} replay;

static void
close_device(void)
{
   mygpu_device_close(&replay.device);
}

/* The model has no unknown revision, and October is the one that takes any shape. */
static const char *
model_revision(enum drm_mygpu_revision revision)
{
   return mygpu_revision_name(revision == MYGPU_REVISION_UNKNOWN ? MYGPU_REVISION_OCTOBER
                                                                 : revision);
}

/* The code was compiled for one device. The model can be it; the user's options come later. */
static void
open_device(struct recording *recording)
{
   const struct mygpu_record_header *header = &recording->header;
   const struct mygpu_shape *shape = &replay.device.encoder.shape;
   const char *options = getenv("MYGPU_SIM");

   setenv("MYGPU_SIM",
          ralloc_asprintf(recording, "cores=%u,warps=%u,threads=%u,revision=%s,%s", header->cores,
                          header->warps, header->lanes, model_revision(header->revision),
                          options ? options : ""),
          true);
   if (!mygpu_device_open(&replay.device))
      exit(STATUS_TROUBLE);
   atexit(close_device);

   if (replay.device.is_null)
      errx(STATUS_TROUBLE, "MYGPU_DEVICE=null runs nothing, so there is nothing to compare");
   if (shape->lanes != header->lanes || shape->warps != header->warps ||
       shape->cores != header->cores) {
      errx(STATUS_TROUBLE,
           "the recording is for cores=%u,warps=%u,threads=%u; for this device, record again with "
           "MYGPU_SIM=cores=%u,warps=%u,threads=%u,revision=%s",
           header->cores, header->warps, header->lanes, shape->cores, shape->warps, shape->lanes,
           model_revision(shape->revision));
   }
   if (recording->uses_tex && !mygpu_can_use_tex(shape))
      errx(STATUS_TROUBLE, "this device has no usable TEX; record again with MYGPU_DEBUG=notex");
   if (recording->uses_tex && shape->revision != header->revision) {
      errx(
         STATUS_TROUBLE,
         "the recording uses %s's TEX; for this device, record again with revision=%s in MYGPU_SIM",
         mygpu_revision_name(header->revision), model_revision(shape->revision));
   }
   if (shape->revision != header->revision) {
      warnx("the recording's revision is %s and the device's is %s, whose floats may differ",
            mygpu_revision_name(header->revision), mygpu_revision_name(shape->revision));
   }
   if (recording->memory_end > shape->memory_end)
      errx(STATUS_TROUBLE, "the recording needs more memory than this device has");
}

static uint8_t *
alloc_host_memory(uint32_t size, uint64_t *bus_address)
{
   void *memory;
   if (replay.device.backend.alloc_host_memory(replay.device.dev, size, &memory, bus_address))
      errx(STATUS_TROUBLE, "the backend has no %u bytes of host memory", size);
   return memory;
}

/* Padding that nothing writes is downloaded too. The model has zeros there; give others the same.
 */
static void
clear_device_copy(const struct mygpu_job_bo *bo)
{
   for (uint32_t done = 0; done < bo->size; done += ZEROS_SIZE) {
      mygpu_encode_upload(&replay.device.encoder, bo->address + done, replay.zeros,
                          MIN2(ZEROS_SIZE, bo->size - done));
   }
}

static void
create_buffer(struct recorded_buffer *buffer)
{
   struct mygpu_job_bo *bo = &buffer->bo;

   if (bo->flags & MYGPU_BO_HOST) {
      buffer->bytes = alloc_host_memory(bo->size, &buffer->span.bus_address);
      buffer->span.size = bo->size;
      bo->spans = &buffer->span;
      bo->span_count = 1;
   }

   if ((bo->flags & MYGPU_BO_DEVICE) && replay.device.model)
      replay.device.model->add_buffer(replay.device.dev, bo->address, bo->size);
   else if (buffer->is_downloaded)
      clear_device_copy(bo);
}

static void
destroy_buffer(const struct recorded_buffer *buffer)
{
   if (buffer->bo.flags & MYGPU_BO_HOST)
      replay.device.backend.free_host_memory(replay.device.dev, buffer->span.bus_address);
   if ((buffer->bo.flags & MYGPU_BO_DEVICE) && replay.device.model)
      replay.device.model->remove_buffer(replay.device.dev, buffer->bo.address, buffer->bo.size);
}

static void
save_download(unsigned job, uint32_t index, const uint8_t *bytes, uint32_t size)
{
   char *path = ralloc_asprintf(NULL, "%s/%u-%u.bin", replay.save_directory, job, index);
   FILE *file = fopen(path, "wb");

   if (!file || fwrite(bytes, size, 1, file) != 1 || fclose(file))
      err(STATUS_TROUBLE, "%s", path);
   ralloc_free(path);
}

static void
compare_download(const struct recorded_job *job, uint32_t index, const uint8_t *bytes,
                 const uint8_t *expected)
{
   const struct drm_mygpu_cmd *cmd = &job->desc.cmds[index];
   uint32_t count = 0, first = 0;

   for (uint32_t i = 0; i < cmd->transfer.size; i++) {
      if (bytes[i] != expected[i] && !count++)
         first = i;
   }

   replay.downloads++;
   if (count) {
      uint32_t address =
         recorded_job_buffer(job, cmd->transfer.src_bo)->bo.address + cmd->transfer.src_offset;
      printf(
         "job %u, command %u: %u of %u bytes differ; the first, at 0x%08x, is 0x%02x and was 0x%02x\n",
         job->number, index, count, cmd->transfer.size, address + first, bytes[first],
         expected[first]);
      replay.differences++;
   }
}

static void
fill_uploads(const struct recorded_job *job)
{
   const uint8_t *data = job->uploads;

   for (uint32_t i = 0; i < job->desc.cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->desc.cmds[i];
      if (cmd->op == MYGPU_CMD_UPLOAD) {
         memcpy(recorded_job_buffer(job, cmd->transfer.src_bo)->bytes + cmd->transfer.src_offset,
                data, cmd->transfer.size);
         data += cmd->transfer.size;
      }
   }
}

static void
check_downloads(const struct recorded_job *job)
{
   const uint8_t *expected = job->downloads;

   for (uint32_t i = 0; i < job->desc.cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->desc.cmds[i];
      if (cmd->op != MYGPU_CMD_DOWNLOAD)
         continue;

      const uint8_t *bytes =
         recorded_job_buffer(job, cmd->transfer.dst_bo)->bytes + cmd->transfer.dst_offset;
      if (replay.save_directory)
         save_download(job->number, i, bytes, cmd->transfer.size);
      if (expected) {
         compare_download(job, i, bytes, expected);
         expected += cmd->transfer.size;
      }
   }
}

static void
run_job(const struct recorded_job *job)
{
   fill_uploads(job);
   if (!mygpu_device_run_job(&replay.device, job->client_state, &job->desc)) {
      printf("job %u failed%s\n", job->number, job->downloads ? "" : ", as it did when recorded");
      exit(STATUS_DIFFERENT);
   }

   if (!job->downloads) {
      printf("job %u finished, which it did not when recorded\n", job->number);
      replay.differences++;
   }
   check_downloads(job);
   replay.jobs++;
}

static const char *
parse_arguments(int argc, char **argv)
{
   static const struct option options[] = {
      {"save", required_argument, NULL, 's'}, {"help", no_argument, NULL, 'h'}, {NULL}};

   int option;
   while ((option = getopt_long(argc, argv, "h", options, NULL)) == 's')
      replay.save_directory = optarg;

   if (option != -1 || optind != argc - 1) {
      fputs(usage, option == 'h' ? stdout : stderr);
      exit(option == 'h' ? 0 : STATUS_TROUBLE);
   }
   return argv[optind];
}

int
main(int argc, char **argv)
{
   struct recording *recording = recording_read(parse_arguments(argc, argv));

   if (replay.save_directory && mkdir(replay.save_directory, 0777) && errno != EEXIST)
      err(STATUS_TROUBLE, "%s", replay.save_directory);
   open_device(recording);
   memset(alloc_host_memory(ZEROS_SIZE, &replay.zeros), 0, ZEROS_SIZE);
   mygpu_device_push(&replay.device, replay.zeros);

   util_dynarray_foreach(&recording->events, struct recorded_event, event) {
      if (event->type == MYGPU_RECORD_JOB)
         run_job(event->job);
      else if (event->type == MYGPU_RECORD_CREATE)
         create_buffer(event->buffer);
      else
         destroy_buffer(event->buffer);
   }
   ralloc_free(recording);

   printf("%u jobs, %u downloads, %u differences\n", replay.jobs, replay.downloads,
          replay.differences);
   return replay.differences ? STATUS_DIFFERENT : STATUS_SAME;
}
