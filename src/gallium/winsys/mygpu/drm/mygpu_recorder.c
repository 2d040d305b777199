/* SPDX-License-Identifier: MIT */

/* The recorder. All of a process's screens share one, as they share the device's memory. */

#include "mygpu_recorder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "mygpu/job/mygpu_job.h"
#include "mygpu/record/mygpu_record_format.h"
#include "util/hash_table.h"
#include "util/os_time.h"
#include "util/ralloc.h"
#include "util/simple_mtx.h"
#include "util/u_debug.h"

#define XXH_INLINE_ALL
#include "util/xxhash.h"

struct buffer {
   struct mygpu_job_bo bo;
   struct mygpu_record_buffer record;
   const uint8_t *map;
};

static struct {
   /* Held from the beginning of a job to its end. */
   simple_mtx_t lock;
   int fd;
   pid_t pid;
   struct mygpu_record_header header;
   uint32_t clients;
   /* By client and handle. */
   struct hash_table_u64 *buffers;

   uint64_t written;
   XXH32_state_t hash;
   bool stopped;

   /* Its bos are NULL unless the job is on file. */
   struct mygpu_job_desc job;
} recorder = {.lock = SIMPLE_MTX_INITIALIZER};

/* The file stays good up to its last whole record. */
static void
stop(int error)
{
   if (!recorder.stopped)
      fprintf(stderr, "mygpu: the recording stops here: %s\n", strerror(error));
   recorder.stopped = true;
}

static void
write_at(uint64_t offset, const void *data, size_t size)
{
   /* A forked child shares the file, which stays its parent's. */
   if (getpid() != recorder.pid)
      recorder.stopped = true;

   for (size_t done = 0; done < size && !recorder.stopped;) {
      ssize_t count =
         pwrite(recorder.fd, (const char *)data + done, size - done, (off_t)(offset + done));
      if (count > 0)
         done += count;
      else if (errno != EINTR)
         stop(errno);
   }
}

static void
put(const void *data, size_t size)
{
   write_at(recorder.written, data, size);
   recorder.written += size;
   XXH32_update(&recorder.hash, data, size);
}

static void
begin_record(enum mygpu_record_type type, uint64_t size)
{
   put(&(struct mygpu_record){type, size, size >> 32}, sizeof(struct mygpu_record));
   XXH32_reset(&recorder.hash, type);
}

static void
write_header(void)
{
   recorder.header.file_size = recorder.written;
   write_at(0, &recorder.header, sizeof(recorder.header));
}

static void
end_record(void)
{
   put(&(uint32_t){XXH32_digest(&recorder.hash)}, sizeof(uint32_t));
   write_header();
}

static bool
open_file(const char *path, const struct mygpu_device_info *info)
{
   /* Truncated only once it is ours, so as not to spoil another process's recording. */
   int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0666);
   if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) || ftruncate(fd, 0)) {
      fprintf(stderr, "mygpu: MYGPU_RECORD: cannot write %s: %s\n", path,
              errno == EWOULDBLOCK ? "another process is recording to it" : strerror(errno));
      if (fd >= 0)
         close(fd);
      return false;
   }

   recorder.fd = fd;
   recorder.pid = getpid();
   recorder.header = (struct mygpu_record_header){MYGPU_RECORD_MAGIC, MYGPU_RECORD_VERSION,
                                                  info->lanes,        info->warps,
                                                  info->cores,        .revision = info->revision};
   recorder.written = sizeof(recorder.header);
   write_header();
   recorder.buffers = _mesa_hash_table_u64_create(NULL);
   return recorder.buffers;
}

bool
mygpu_recorder_attach(struct mygpu_winsys *ws)
{
   const char *path = debug_get_option("MYGPU_RECORD", "");
   if (!*path || !__normal_user())
      return true;

   simple_mtx_lock(&recorder.lock);
   /* A loader that fails tries again in other ways, and once is enough to be told. */
   if (!recorder.buffers && !recorder.stopped && !open_file(path, &ws->info))
      recorder.stopped = true;
   if (recorder.buffers)
      ws->recording_client = ++recorder.clients;
   simple_mtx_unlock(&recorder.lock);
   return ws->recording_client;
}

static uint64_t
buffer_key(const struct mygpu_winsys *ws, uint32_t handle)
{
   return (uint64_t)ws->recording_client << 32 | handle;
}

static void
put_buffer_record(enum mygpu_record_type type, const struct buffer *buffer)
{
   begin_record(type, sizeof(buffer->record));
   put(&buffer->record, sizeof(buffer->record));
   end_record();
}

void
mygpu_record_create(struct mygpu_winsys *ws, const struct mygpu_bo *bo)
{
   uint32_t flags = (bo->map ? MYGPU_BO_HOST : 0) | (bo->address ? MYGPU_BO_DEVICE : 0);
   struct buffer *buffer = malloc(sizeof(*buffer));

   simple_mtx_lock(&recorder.lock);
   if (buffer) {
      *buffer = (struct buffer){
         .bo = {flags, bo->size, bo->address},
         .record = {ws->recording_client, bo->handle, flags, bo->size, bo->address},
         .map = bo->map,
      };
      _mesa_hash_table_u64_insert(recorder.buffers, buffer_key(ws, bo->handle), buffer);
      put_buffer_record(MYGPU_RECORD_CREATE, buffer);
   } else {
      stop(ENOMEM);
   }
   simple_mtx_unlock(&recorder.lock);
}

static void
destroy_buffer(const struct mygpu_winsys *ws, struct buffer *buffer)
{
   put_buffer_record(MYGPU_RECORD_DESTROY, buffer);
   _mesa_hash_table_u64_remove(recorder.buffers, buffer_key(ws, buffer->record.handle));
   free(buffer);
}

void
mygpu_record_destroy(struct mygpu_winsys *ws, const struct mygpu_bo *bo)
{
   simple_mtx_lock(&recorder.lock);
   struct buffer *buffer =
      _mesa_hash_table_u64_search(recorder.buffers, buffer_key(ws, bo->handle));
   if (buffer)
      destroy_buffer(ws, buffer);
   simple_mtx_unlock(&recorder.lock);
}

/* Closing the device frees whatever buffers are left. */
void
mygpu_recorder_detach(struct mygpu_winsys *ws)
{
   simple_mtx_lock(&recorder.lock);
   hash_table_u64_foreach(recorder.buffers, entry) {
      struct buffer *buffer = entry.data;
      if (buffer->record.client == ws->recording_client)
         destroy_buffer(ws, buffer);
   }
   simple_mtx_unlock(&recorder.lock);
}

/* The host side of each of the job's uploads, or of each download. */
static void
put_transfers(const struct mygpu_job_desc *job, enum drm_mygpu_op op)
{
   bool is_upload = op == MYGPU_CMD_UPLOAD;

   for (uint32_t i = 0; i < job->cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->cmds[i];
      if (cmd->op != op)
         continue;

      const struct buffer *buffer =
         (const struct buffer *)job->bos[is_upload ? cmd->transfer.src_bo : cmd->transfer.dst_bo];
      put(buffer->map + (is_upload ? cmd->transfer.src_offset : cmd->transfer.dst_offset),
          cmd->transfer.size);
   }
}

/* Returns false for a job that the kernel will refuse. */
static bool
find_bos(const struct mygpu_winsys *ws, struct mygpu_job_desc *job, const uint32_t *handles)
{
   for (uint32_t i = 0; i < job->bo_count; i++) {
      job->bos[i] = _mesa_hash_table_u64_search(recorder.buffers, buffer_key(ws, handles[i]));
      if (!job->bos[i])
         return false;
   }

   uint32_t bad_cmd;
   const struct mygpu_shape shape = {.has_tex = ws->info.has_tex, .revision = ws->info.revision};
   return !mygpu_check_job(job, &shape, &bad_cmd);
}

void
mygpu_record_begin_job(struct mygpu_winsys *ws, const struct drm_mygpu_cmd *cmds,
                       unsigned cmd_count, const uint32_t *handles, unsigned handle_count)
{
   struct mygpu_job_desc job = {cmds, ralloc_array(NULL, const struct mygpu_job_bo *, handle_count),
                                cmd_count, handle_count};

   simple_mtx_lock(&recorder.lock);
   if (!job.bos)
      stop(ENOMEM);
   if (recorder.stopped || !find_bos(ws, &job, handles)) {
      ralloc_free(job.bos);
      return;
   }

   const struct mygpu_record_job record = {ws->recording_client, cmd_count, handle_count};
   size_t cmds_size = cmd_count * sizeof(*cmds), handles_size = handle_count * sizeof(*handles);

   begin_record(MYGPU_RECORD_JOB, sizeof(record) + cmds_size + handles_size +
                                     mygpu_job_bytes_moved(&job, MYGPU_CMD_UPLOAD));
   put(&record, sizeof(record));
   put(cmds, cmds_size);
   put(handles, handles_size);
   put_transfers(&job, MYGPU_CMD_UPLOAD);
   end_record();
   recorder.job = job;
}

void
mygpu_record_end_job(struct mygpu_winsys *ws, uint32_t fence)
{
   struct mygpu_job_desc *job = &recorder.job;

   if (job->bos && fence && mygpu_winsys_wait(ws, fence, OS_TIMEOUT_INFINITE) == MYGPU_WAIT_DONE) {
      begin_record(MYGPU_RECORD_RESULT, mygpu_job_bytes_moved(job, MYGPU_CMD_DOWNLOAD));
      put_transfers(job, MYGPU_CMD_DOWNLOAD);
      end_record();
   }

   ralloc_free(job->bos);
   job->bos = NULL;
   simple_mtx_unlock(&recorder.lock);
}
