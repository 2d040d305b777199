/* SPDX-License-Identifier: MIT */

/*
 * The file that MYGPU_RECORD writes: a header, then records. Numbers are little-endian, and every
 * size is a multiple of 4. Any change to what follows needs a new version.
 */

#pragma once

#include <stdint.h>

#define MYGPU_RECORD_MAGIC   "MYGPUREC"
#define MYGPU_RECORD_VERSION 2

struct mygpu_record_header {
   char magic[8];
   uint32_t version;
   uint32_t lanes;
   uint32_t warps;
   uint32_t cores;
   /* Up to the end of the last whole record. It tells a cut file from a program that crashed. */
   uint64_t file_size;

   /* Format 1 ends the header here, and means June. */
   /* enum drm_mygpu_revision */
   uint32_t revision;
   uint32_t pad;
};

enum mygpu_record_type {
   /* struct mygpu_record_buffer */
   MYGPU_RECORD_CREATE = 1,
   /* struct mygpu_record_buffer, as it was created */
   MYGPU_RECORD_DESTROY = 2,
   /* struct mygpu_record_job, its commands, its handles, then the bytes of each upload */
   MYGPU_RECORD_JOB = 3,
   /* The bytes of each download of the job just before. A job that failed has no such record. */
   MYGPU_RECORD_RESULT = 4,
};

/* Size bytes follow, and then their XXH32, seeded with the type. */
struct mygpu_record {
   uint32_t type;
   uint32_t size_low;
   uint32_t size_high;
};

/* Each open file of the device is a client, counted from 1, with its own handles and TEX state. */
struct mygpu_record_buffer {
   uint32_t client;
   uint32_t handle;
   uint32_t flags;
   uint32_t size;
   uint32_t address;
};

struct mygpu_record_job {
   uint32_t client;
   uint32_t cmd_count;
   uint32_t bo_count;
};
