/* SPDX-License-Identifier: MIT */
/* Storage buffers and images as device code. Atomic counters are storage buffers by now. */

#pragma once

#include "compiler/nir/nir.h"
#include "mygpu/pipeline/texture/mygpu_texture.h"

#define MYGPU_MAX_BUFFERS 32
#define MYGPU_MAX_IMAGES  16

/* How one shader uses them. It does not depend on what is bound. */
struct mygpu_storage_usage {
   /* Masks of those used at all, and those written. */
   uint32_t buffers, written_buffers;
   uint32_t images, written_images;

   /*
    * Buffers of a compute shader that get one kind of atomic, in any order, and nothing else. Each
    * block may keep its own table of one, or else the launch must be serial.
    */
   uint32_t tallied;
   /* nir_atomic_op */
   uint8_t tally_ops[MYGPU_MAX_BUFFERS];

   /* Invocations talk through memory. The hardware has no atomics, so one warp must run them all.
    */
   bool serial;
};

static inline bool
mygpu_has_side_effects(const struct mygpu_storage_usage *usage)
{
   return usage->written_buffers || usage->written_images;
}

/* A vector can be loaded from the address, however small the size. */
struct mygpu_buffer_args {
   uint32_t address;
   uint32_t size;
   /* From one block's table to the next, or 0 if the address is of the buffer itself. */
   uint32_t table_stride;
};

struct mygpu_image_args {
   uint32_t address;
   /* Width, height, layers or slices, and samples; and the bytes from one to the next. */
   uint32_t size[4];
   uint32_t stride[4];
};

/* The shader's part of the argument block has its buffers, and then its images. */
static inline unsigned
mygpu_image_args_offset(const struct mygpu_storage_usage *usage, unsigned unit)
{
   return util_last_bit(usage->buffers) * sizeof(struct mygpu_buffer_args) +
          unit * sizeof(struct mygpu_image_args);
}

static inline unsigned
mygpu_storage_args_size(const struct mygpu_storage_usage *usage)
{
   return mygpu_image_args_offset(usage, util_last_bit(usage->images));
}

void mygpu_find_storage_usage(nir_shader *nir, struct mygpu_storage_usage *usage);

/* Of an image's key, only the format is set. No access leaves its buffer or image. */
bool mygpu_nir_lower_storage(nir_shader *nir, const struct mygpu_storage_usage *usage,
                             const struct mygpu_texture_key *images, unsigned args_offset);
