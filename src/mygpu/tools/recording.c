/* SPDX-License-Identifier: MIT */

/* Reads a recording. Its jobs pass the same checker as they would in the kernel. */

#include "recording.h"

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/hash_table.h"
#include "util/ralloc.h"
#include "util/u_math.h"
#include "util/vma.h"

#define XXH_INLINE_ALL
#include "util/xxhash.h"

#define BAD_INPUT 2

struct bytes {
   const uint8_t *data;
   uint64_t size;
};

struct reader {
   const char *path;
   struct recording *recording;
   uint64_t record_offset;

   /* By client and handle, and by client. */
   struct hash_table_u64 *buffers;
   struct hash_table_u64 *clients;
   struct util_vma_heap free_memory;
   unsigned buffer_count;
   unsigned job_count;
   /* The record before this one, if it was a job. */
   struct recorded_job *open_job;
};

static void
require(const struct reader *reader, bool condition, const char *fault)
{
   if (!condition) {
      errx(BAD_INPUT, "%s is damaged: in the record at byte %" PRIu64 ": %s", reader->path,
           reader->record_offset, fault);
   }
}

static void *
allocated(void *memory)
{
   if (!memory)
      errx(1, "out of memory");
   return memory;
}

static const void *
take(const struct reader *reader, struct bytes *from, uint64_t size)
{
   require(reader, size <= from->size, "it ends too soon");

   const void *start = from->data;
   from->data += size;
   from->size -= size;
   return start;
}

static void
add_event(struct reader *reader, struct recorded_event event)
{
   struct recorded_event *slot =
      allocated(util_dynarray_grow(&reader->recording->events, struct recorded_event, 1));
   *slot = event;
}

static uint64_t
buffer_key(uint32_t client, uint32_t handle)
{
   return (uint64_t)client << 32 | handle;
}

static struct recorded_buffer *
find_buffer(const struct reader *reader, uint32_t client, uint32_t handle)
{
   struct recorded_buffer *buffer =
      _mesa_hash_table_u64_search(reader->buffers, buffer_key(client, handle));
   require(reader, buffer, "unknown buffer");
   return buffer;
}

static void
read_create(struct reader *reader, struct bytes *payload)
{
   const struct mygpu_record_buffer *record = take(reader, payload, sizeof(*record));
   const struct drm_mygpu_bo_create create = {.size = record->size, .flags = record->flags};
   uint64_t key = buffer_key(record->client, record->handle);

   require(reader, !mygpu_check_bo_create(&create) && record->size <= MYGPU_MEM_TEX_END,
           "bad buffer size or flags");
   require(reader, (record->size | record->address) % MYGPU_LINE_SIZE == 0, "misaligned buffer");
   require(reader, record->client && !_mesa_hash_table_u64_search(reader->buffers, key),
           "handle in use");

   if (record->flags & MYGPU_BO_DEVICE) {
      require(reader,
              record->address &&
                 util_vma_heap_alloc_addr(&reader->free_memory, record->address, record->size),
              "buffer outside free memory");
      reader->recording->memory_end =
         MAX2(reader->recording->memory_end, record->address + record->size);
   }

   struct recorded_buffer *buffer = allocated(rzalloc(reader->recording, struct recorded_buffer));
   buffer->bo = (struct mygpu_job_bo){record->flags, record->size, record->address};
   buffer->number = ++reader->buffer_count;
   _mesa_hash_table_u64_insert(reader->buffers, key, buffer);
   add_event(reader, (struct recorded_event){MYGPU_RECORD_CREATE, .buffer = buffer});
}

static void
read_destroy(struct reader *reader, struct bytes *payload)
{
   const struct mygpu_record_buffer *record = take(reader, payload, sizeof(*record));
   struct recorded_buffer *buffer = find_buffer(reader, record->client, record->handle);

   if (buffer->bo.flags & MYGPU_BO_DEVICE)
      util_vma_heap_free(&reader->free_memory, buffer->bo.address, buffer->bo.size);
   _mesa_hash_table_u64_remove(reader->buffers, buffer_key(record->client, record->handle));
   add_event(reader, (struct recorded_event){MYGPU_RECORD_DESTROY, .buffer = buffer});
}

static struct mygpu_file_state *
find_client(struct reader *reader, uint32_t client)
{
   struct mygpu_file_state *state = _mesa_hash_table_u64_search(reader->clients, client);
   if (!state) {
      state = allocated(rzalloc(reader->recording, struct mygpu_file_state));
      _mesa_hash_table_u64_insert(reader->clients, client, state);
   }
   return state;
}

static void
note_what_is_used(struct recording *recording, const struct recorded_job *job)
{
   for (uint32_t i = 0; i < job->desc.cmd_count; i++) {
      const struct drm_mygpu_cmd *cmd = &job->desc.cmds[i];
      recording->uses_tex |= cmd->op == MYGPU_CMD_DCR_WRITE;
      if (cmd->op == MYGPU_CMD_DOWNLOAD)
         recorded_job_buffer(job, cmd->transfer.src_bo)->is_downloaded = true;
   }
}

static struct recorded_job *
read_job(struct reader *reader, struct bytes *payload)
{
   const struct mygpu_record_job *record = take(reader, payload, sizeof(*record));
   struct recorded_job *job = allocated(rzalloc(reader->recording, struct recorded_job));
   struct mygpu_job_desc *desc = &job->desc;

   job->number = ++reader->job_count;
   job->client = record->client;
   job->client_state = find_client(reader, record->client);
   desc->cmd_count = record->cmd_count;
   desc->cmds = take(reader, payload, (uint64_t)record->cmd_count * sizeof(*desc->cmds));

   const uint32_t *handles = take(reader, payload, (uint64_t)record->bo_count * sizeof(*handles));
   require(reader, record->bo_count <= MYGPU_MAX_JOB_BOS, "too many buffers");
   desc->bo_count = record->bo_count;
   desc->bos = allocated(ralloc_array(job, const struct mygpu_job_bo *, record->bo_count));
   for (uint32_t i = 0; i < record->bo_count; i++)
      desc->bos[i] = &find_buffer(reader, record->client, handles[i])->bo;

   uint32_t bad_cmd;
   const struct mygpu_shape shape = {.has_tex = true,
                                     .revision = reader->recording->header.revision};
   const char *fault = mygpu_check_job(desc, &shape, &bad_cmd);
   require(reader, !fault, fault);

   job->uploads = take(reader, payload, mygpu_job_bytes_moved(desc, MYGPU_CMD_UPLOAD));
   note_what_is_used(reader->recording, job);
   add_event(reader, (struct recorded_event){MYGPU_RECORD_JOB, .job = job});
   return job;
}

static void
read_record(struct reader *reader, struct bytes *file)
{
   const struct mygpu_record *record = take(reader, file, sizeof(*record));
   struct bytes payload = {.size = (uint64_t)record->size_high << 32 | record->size_low};
   require(reader, payload.size % 4 == 0, "misaligned size");
   payload.data = take(reader, file, payload.size);

   const uint32_t *hash = take(reader, file, sizeof(*hash));
   require(reader, *hash == XXH32(payload.data, payload.size, record->type), "wrong checksum");

   struct recorded_job *job = reader->open_job;
   reader->open_job = NULL;

   if (record->type == MYGPU_RECORD_CREATE) {
      read_create(reader, &payload);
   } else if (record->type == MYGPU_RECORD_DESTROY) {
      read_destroy(reader, &payload);
   } else if (record->type == MYGPU_RECORD_JOB) {
      reader->open_job = read_job(reader, &payload);
   } else {
      require(reader, record->type == MYGPU_RECORD_RESULT, "unknown type");
      require(reader, job, "a result with no job");
      job->downloads =
         take(reader, &payload, mygpu_job_bytes_moved(&job->desc, MYGPU_CMD_DOWNLOAD));
   }
   require(reader, !payload.size, "it is too long");
}

static struct bytes
map_file(const char *path)
{
   /* Opening a pipe would otherwise wait for a writer. */
   int fd = open(path, O_RDONLY | O_NONBLOCK);
   struct stat status;
   if (fd < 0 || fstat(fd, &status))
      err(BAD_INPUT, "%s", path);
   if (!S_ISREG(status.st_mode))
      errx(BAD_INPUT, "%s is not a regular file", path);
   if (!status.st_size)
      errx(BAD_INPUT, "%s is empty", path);

   void *data = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
   if (data == MAP_FAILED)
      err(BAD_INPUT, "%s", path);
   close(fd);
   return (struct bytes){data, status.st_size};
}

static size_t
header_size(uint32_t version)
{
   return version == 1 ? offsetof(struct mygpu_record_header, revision)
                       : sizeof(struct mygpu_record_header);
}

static bool
makes_sense(const struct mygpu_record_header *header)
{
   bool any_counts =
      header->revision == MYGPU_REVISION_OCTOBER || header->revision == MYGPU_REVISION_UNKNOWN;

   return header->file_size >= header_size(header->version) &&
          header->revision <= MYGPU_REVISION_OCTOBER && !header->pad &&
          util_is_power_of_two_nonzero(header->lanes) && header->warps && header->cores &&
          (any_counts || (util_is_power_of_two_nonzero(header->warps) &&
                          util_is_power_of_two_nonzero(header->cores)));
}

static struct mygpu_record_header
read_header(const char *path, struct bytes file)
{
   struct mygpu_record_header header = {.revision = MYGPU_REVISION_JUNE};

   if (memcmp(file.data, MYGPU_RECORD_MAGIC, MIN2(file.size, sizeof(header.magic))) != 0)
      errx(BAD_INPUT, "%s is not a recording; make one with MYGPU_RECORD=FILE mygpu-run PROGRAM",
           path);

   memcpy(&header, file.data, MIN2(file.size, header_size(1)));
   if (file.size >= header_size(1) && (!header.version || header.version > MYGPU_RECORD_VERSION)) {
      errx(BAD_INPUT, "%s has format version %u, and this program reads versions 1 to %u", path,
           header.version, MYGPU_RECORD_VERSION);
   }
   if (file.size < header_size(header.version))
      errx(BAD_INPUT, "%s is truncated: it ends inside its header", path);

   memcpy(&header, file.data, header_size(header.version));
   if (file.size < header.file_size) {
      errx(BAD_INPUT, "%s is truncated: it has %" PRIu64 " of its %" PRIu64 " bytes", path,
           file.size, header.file_size);
   }
   if (!makes_sense(&header))
      errx(BAD_INPUT, "%s is damaged: its header makes no sense", path);
   return header;
}

struct recording *
recording_read(const char *path)
{
   struct bytes file = map_file(path);
   const struct mygpu_record_header header = read_header(path, file);

   struct recording *recording = allocated(rzalloc(NULL, struct recording));
   recording->header = header;
   util_dynarray_init(&recording->events, recording);

   struct reader reader = {
      .path = path,
      .recording = recording,
      .buffers = allocated(_mesa_hash_table_u64_create(recording)),
      .clients = allocated(_mesa_hash_table_u64_create(recording)),
   };
   util_vma_heap_init(&reader.free_memory, MYGPU_MEM_START, MYGPU_MEM_TEX_END - MYGPU_MEM_START);

   size_t start = header_size(header.version);
   struct bytes records = {file.data + start, header.file_size - start};
   while (records.size) {
      reader.record_offset = records.data - file.data;
      read_record(&reader, &records);
   }

   util_vma_heap_finish(&reader.free_memory);
   return recording;
}
