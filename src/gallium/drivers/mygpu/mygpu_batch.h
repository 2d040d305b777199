/* SPDX-License-Identifier: MIT */

/*
 * The launches that are recorded but not yet in the job, and what they read and write.
 *
 * A batch runs in phases: the vertex launches of all its draws, then their geometry launches, and
 * so on. Launches of one kernel in an early phase become one, whose lanes come from different
 * draws. Whatever touches an image runs in the last phase, in the order in which it was recorded.
 * Every function wants the queue locked.
 */

#pragma once

#include "util/u_dynarray.h"

#include "mygpu_ranges.h"
#include "mygpu_stream.h"

struct mygpu_queue;

/* In the order of their phases. Those from the raster kernel on share the last. */
enum mygpu_kernel_kind {
   MYGPU_KERNEL_PLAN,
   MYGPU_KERNEL_VERTEX,
   MYGPU_KERNEL_CONTROL,
   MYGPU_KERNEL_CONNECT,
   MYGPU_KERNEL_EVALUATION,
   MYGPU_KERNEL_GEOMETRY,
   MYGPU_KERNEL_CAPTURE,
   MYGPU_KERNEL_SETUP,
   MYGPU_KERNEL_STIPPLE,
   MYGPU_KERNEL_RASTER,
   MYGPU_KERNEL_COMPUTE,
   MYGPU_KERNEL_TALLY,
   MYGPU_KERNEL_BOX,
   MYGPU_KERNEL_CYCLES,
   MYGPU_KERNEL_KINDS,
};

#define MYGPU_LAST_PHASE MYGPU_KERNEL_RASTER

extern const char *const mygpu_kernel_names[MYGPU_KERNEL_KINDS];

/* Whether the kernel takes an item a lane, in any order, so that draws can share its launches. */
static inline bool
mygpu_kind_is_shared(enum mygpu_kernel_kind kind)
{
   return (kind >= MYGPU_KERNEL_VERTEX && kind <= MYGPU_KERNEL_GEOMETRY) ||
          kind == MYGPU_KERNEL_SETUP;
}

struct mygpu_tex_write {
   uint16_t stage, dcr;
   uint32_t value;
};

struct mygpu_launch {
   enum mygpu_kernel_kind kind;
   /* The kernel's index in the job's buffers. */
   uint32_t code;
   struct mygpu_slice args;
   uint32_t scratch;
   uint32_t count;
   /* For a kernel whose launches are shared, the most that one may have. */
   uint32_t blocks;
   bool shared;
   /* And the most items. */
   uint32_t capacity;

   /* The batch sets these. */
   bool after_flush;
   uint32_t first_tex_write, tex_writes;
};

/* What the batch knows of one resource. Launches are numbered from 1 as they are recorded. */
struct mygpu_use {
   uint64_t last_launch, last_write;
   /* Of the held launches: a bit for each phase, and a range that holds all of theirs. */
   uint16_t phases, writing_phases;
   struct mygpu_range range;
};

struct mygpu_batch {
   struct util_dynarray phases[MYGPU_LAST_PHASE + 1];
   struct util_dynarray tex_writes;

   uint64_t first_held;
   /* The stores of launches before this one are visible to the last phase from here on. */
   uint64_t first_unflushed;

   /* The launch being recorded. */
   struct {
      uint64_t number;
      unsigned phase;
      bool after_flush;
      uint32_t first_tex_write;
   } next;
};

void mygpu_batch_init(struct mygpu_batch *batch);
void mygpu_batch_finish(struct mygpu_batch *batch);

static inline unsigned
mygpu_batch_size(const struct mygpu_batch *batch)
{
   return batch->next.number - batch->first_held;
}

/* Starts to record a launch. */
void mygpu_batch_begin(struct mygpu_batch *batch, enum mygpu_kernel_kind kind);

/* Whether held launches read the resource, and none writes it. */
static inline bool
mygpu_batch_only_reads(const struct mygpu_batch *batch, const struct mygpu_use *use)
{
   return use->last_launch >= batch->first_held && !use->writing_phases;
}

static inline void
mygpu_batch_extend_use(const struct mygpu_batch *batch, struct mygpu_use *use,
                       struct mygpu_range range)
{
   use->range.start = MIN2(use->range.start, range.start);
   use->range.end = MAX2(use->range.end, range.end);
   use->last_launch = batch->next.number;
   use->phases |= 1u << batch->next.phase;
}

/* Says that the launch reads or writes a range. Emits the batch if it would run too early. */
void mygpu_batch_use(struct mygpu_queue *queue, struct mygpu_use *use, struct mygpu_range range,
                     bool write);

/* Says that it reads through TEX, whose cache sees no core's stores. */
void mygpu_batch_sample(struct mygpu_batch *batch, const struct mygpu_use *use);

/* Says what some of TEX's registers must hold. */
void mygpu_batch_set_tex(struct mygpu_queue *queue, const struct mygpu_tex_write *writes,
                         unsigned count);

/* Ends the recording of a launch. */
void mygpu_batch_hold(struct mygpu_queue *queue, const struct mygpu_launch *launch);

/* The launch before this one in the last phase, if it has the same code and TEX registers. */
struct mygpu_launch *mygpu_batch_find_twin(struct mygpu_batch *batch, uint32_t code);

/* Ends the recording of a launch whose work its twin has taken over. */
void mygpu_batch_drop(struct mygpu_batch *batch);

/* Uploads run before held launches, so this comes before the host changes a range in use. */
void mygpu_batch_release(struct mygpu_queue *queue, const struct mygpu_use *use,
                         struct mygpu_range range);

/* Adds the held launches to the job. */
void mygpu_batch_emit(struct mygpu_queue *queue);
