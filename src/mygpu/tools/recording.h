/* SPDX-License-Identifier: MIT */

/* A recording, read and checked whole, so that the tools may trust it. */

#pragma once

#include "mygpu/job/mygpu_job.h"
#include "util/u_dynarray.h"

#include "mygpu/record/mygpu_record_format.h"

struct recorded_buffer {
   struct mygpu_job_bo bo;
   /* Counted from 1, in order of creation. */
   unsigned number;
   bool is_downloaded;

   /* For the tool's own use. */
   uint8_t *bytes;
   struct mygpu_span span;
};

struct recorded_job {
   /* Counted from 1. */
   unsigned number;
   uint32_t client;
   struct mygpu_file_state *client_state;
   struct mygpu_job_desc desc;
   const uint8_t *uploads;
   /* NULL if the job did not finish. */
   const uint8_t *downloads;
};

struct recorded_event {
   /* Any but MYGPU_RECORD_RESULT. */
   enum mygpu_record_type type;
   union {
      struct recorded_buffer *buffer;
      struct recorded_job *job;
   };
};

struct recording {
   /* Filled in whole, whatever the format. */
   struct mygpu_record_header header;
   struct util_dynarray events;
   bool uses_tex;
   /* The end of the highest buffer. */
   uint32_t memory_end;
};

/* Ends the program with a message and status 2 if the file is bad. Free it with ralloc_free. */
struct recording *recording_read(const char *path);

static inline struct recorded_buffer *
recorded_job_buffer(const struct recorded_job *job, uint32_t index)
{
   return (struct recorded_buffer *)job->desc.bos[index];
}
