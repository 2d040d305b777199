/* SPDX-License-Identifier: MIT */

#include "mygpu_batch.h"

#include "mygpu/compiler/mygpu_compiler.h"
#include "mygpu/pipeline/mygpu_args.h"

#include "mygpu_queue.h"

/* Below this many blocks' worth of items, a draw has a lane for each and no warp is half idle. */
#define SMALL_DRAW_BLOCKS 4

const char *const mygpu_kernel_names[MYGPU_KERNEL_KINDS] = {
   [MYGPU_KERNEL_VERTEX] = "vertex",     [MYGPU_KERNEL_CONTROL] = "control",
   [MYGPU_KERNEL_CONNECT] = "connect",   [MYGPU_KERNEL_EVALUATION] = "evaluation",
   [MYGPU_KERNEL_GEOMETRY] = "geometry", [MYGPU_KERNEL_CAPTURE] = "capture",
   [MYGPU_KERNEL_SETUP] = "setup",       [MYGPU_KERNEL_STIPPLE] = "stipple",
   [MYGPU_KERNEL_RASTER] = "raster",     [MYGPU_KERNEL_COMPUTE] = "compute",
   [MYGPU_KERNEL_TALLY] = "tally",       [MYGPU_KERNEL_BOX] = "box",
   [MYGPU_KERNEL_CYCLES] = "clock",      [MYGPU_KERNEL_PLAN] = "plan",
};

void
mygpu_batch_init(struct mygpu_batch *batch)
{
   *batch = (struct mygpu_batch){.first_held = 1, .first_unflushed = 1, .next.number = 1};
}

void
mygpu_batch_finish(struct mygpu_batch *batch)
{
   for (unsigned phase = 0; phase <= MYGPU_LAST_PHASE; phase++)
      util_dynarray_fini(&batch->phases[phase]);
   util_dynarray_fini(&batch->tex_writes);
}

static unsigned
tex_write_count(const struct mygpu_batch *batch)
{
   return util_dynarray_num_elements(&batch->tex_writes, struct mygpu_tex_write);
}

static struct mygpu_tex_write *
tex_write(const struct mygpu_batch *batch, unsigned index)
{
   return (struct mygpu_tex_write *)batch->tex_writes.data + index;
}

void
mygpu_batch_begin(struct mygpu_batch *batch, enum mygpu_kernel_kind kind)
{
   if (!mygpu_batch_size(batch))
      util_dynarray_clear(&batch->tex_writes);
   batch->next.phase = MIN2(kind, MYGPU_LAST_PHASE);
   batch->next.after_flush = false;
   batch->next.first_tex_write = tex_write_count(batch);
}

void
mygpu_batch_sample(struct mygpu_batch *batch, const struct mygpu_use *use)
{
   batch->next.after_flush |=
      use->last_write >= batch->first_unflushed && use->last_write != batch->next.number;
}

void
mygpu_batch_use(struct mygpu_queue *queue, struct mygpu_use *use, struct mygpu_range range,
                bool write)
{
   struct mygpu_batch *batch = &queue->batch;
   bool held = use->last_launch >= batch->first_held;

   if (held && (write ? use->phases : use->writing_phases) >> (batch->next.phase + 1)) {
      mygpu_batch_emit(queue);
      held = use->last_launch == batch->next.number;
      use->phases &= BITFIELD_BIT(batch->next.phase);
      use->writing_phases &= BITFIELD_BIT(batch->next.phase);
   }

   /* A lone core sees its own stores. */
   if (queue->ws->info.cores > 1)
      mygpu_batch_sample(batch, use);

   if (!held)
      *use = (struct mygpu_use){.last_write = use->last_write, .range = range};
   mygpu_batch_extend_use(batch, use, range);
   if (write) {
      /* Shared launches change places, so one that writes may come to follow any other. */
      batch->next.after_flush |=
         queue->ws->info.cores > 1 && mygpu_kind_is_shared(batch->next.phase);
      use->last_write = batch->next.number;
      use->writing_phases |= BITFIELD_BIT(batch->next.phase);
   }
}

void
mygpu_batch_release(struct mygpu_queue *queue, const struct mygpu_use *use,
                    struct mygpu_range range)
{
   bool overlaps = range.start < use->range.end && use->range.start < range.end;

   if (use->last_launch >= queue->batch.first_held && overlaps)
      mygpu_batch_emit(queue);
}

void
mygpu_batch_set_tex(struct mygpu_queue *queue, const struct mygpu_tex_write *writes, unsigned count)
{
   void *held = util_dynarray_grow(&queue->batch.tex_writes, struct mygpu_tex_write, count);

   if (held)
      memcpy(held, writes, count * sizeof(*writes));
   else
      mygpu_queue_lose(queue, "out of memory for commands");
}

void
mygpu_batch_hold(struct mygpu_queue *queue, const struct mygpu_launch *launch)
{
   struct mygpu_batch *batch = &queue->batch;
   struct mygpu_launch *held =
      util_dynarray_grow(&batch->phases[batch->next.phase], struct mygpu_launch, 1);
   if (!held) {
      mygpu_queue_lose(queue, "out of memory for commands");
      return;
   }

   *held = *launch;
   held->after_flush = batch->next.after_flush;
   held->first_tex_write = batch->next.first_tex_write;
   held->tex_writes = tex_write_count(batch) - held->first_tex_write;

   if (held->after_flush && batch->next.phase == MYGPU_LAST_PHASE)
      batch->first_unflushed = batch->next.number;
   batch->next.number++;
}

static bool
has_same_state(const struct mygpu_batch *batch, const struct mygpu_launch *launch, uint32_t code,
               unsigned first_tex_write, unsigned tex_writes)
{
   return launch->code == code && launch->tex_writes == tex_writes &&
          (!tex_writes ||
           !memcmp(tex_write(batch, launch->first_tex_write), tex_write(batch, first_tex_write),
                   tex_writes * sizeof(struct mygpu_tex_write)));
}

struct mygpu_launch *
mygpu_batch_find_twin(struct mygpu_batch *batch, uint32_t code)
{
   struct util_dynarray *launches = &batch->phases[MYGPU_LAST_PHASE];
   unsigned first = batch->next.first_tex_write;

   if (!launches->size)
      return NULL;

   struct mygpu_launch *last = util_dynarray_top_ptr(launches, struct mygpu_launch);
   return has_same_state(batch, last, code, first, tex_write_count(batch) - first) ? last : NULL;
}

void
mygpu_batch_drop(struct mygpu_batch *batch)
{
   batch->tex_writes.size = batch->next.first_tex_write * sizeof(struct mygpu_tex_write);
   batch->next.number++;
}

static void
emit_launch(struct mygpu_queue *queue, const struct mygpu_launch *launch, struct mygpu_slice args,
            unsigned blocks)
{
   if (launch->tex_writes)
      mygpu_queue_write_tex(queue, tex_write(&queue->batch, launch->first_tex_write),
                            launch->tex_writes);
   mygpu_queue_launch(queue, launch->kind, launch->code, args, blocks);
}

static void
emit_alone(struct mygpu_queue *queue, const struct mygpu_launch *launch)
{
   *(struct mygpu_launch_args *)launch->args.cpu = (struct mygpu_launch_args){
      .scratch = launch->scratch,
      .blocks = launch->blocks,
      .count = launch->count,
   };

   emit_launch(queue, launch, launch->args, launch->blocks);
}

/* Gives a draw its lanes, after those that are taken. A large one has a block for each warp. */
static struct mygpu_launch_args
allot_lanes(const struct mygpu_queue *queue, const struct mygpu_launch *launch, unsigned taken)
{
   const struct mygpu_device_info *info = &queue->ws->info;
   unsigned warps = MIN2(info->cores * info->warps, launch->blocks);
   unsigned small_blocks = MIN2(MAX2(warps, SMALL_DRAW_BLOCKS), launch->blocks);
   bool small = launch->count <= small_blocks * info->lanes;

   return (struct mygpu_launch_args){
      .first_lane = small ? taken : align(taken, info->lanes),
      .lanes = small ? launch->count : warps * info->lanes,
      .count = launch->count,
   };
}

/* Emits one launch for the first and as many others as fit, and returns the next. */
static const struct mygpu_launch *
emit_shared(struct mygpu_queue *queue, const struct mygpu_launch *first,
            const struct mygpu_launch *end)
{
   unsigned lanes = queue->ws->info.lanes, taken = 0;
   uint64_t items = 0;
   const struct mygpu_launch *next = first;

   for (; next < end &&
          has_same_state(&queue->batch, first, next->code, next->first_tex_write, next->tex_writes);
        next++) {
      struct mygpu_launch_args share = allot_lanes(queue, next, taken);
      items += next->count;
      if (share.first_lane + share.lanes > first->blocks * lanes ||
          (taken && items > first->capacity))
         break;
      *(struct mygpu_launch_args *)next->args.cpu = share;
      taken = share.first_lane + share.lanes;
   }

   unsigned blocks = DIV_ROUND_UP(taken, lanes);
   taken = blocks * lanes;
   struct mygpu_slice args =
      mygpu_queue_alloc_args(queue, MYGPU_ARG_LANE_TABLE + taken * sizeof(uint32_t));
   if (!args.cpu) {
      mygpu_queue_lose(queue, "out of memory for arguments");
      return end;
   }

   /* A lane left over goes to the draw before it, and finds that it has no item. */
   uint32_t *words = args.cpu, *table = words + MYGPU_ARG_LANE_TABLE / sizeof(uint32_t);
   words[MYGPU_ARG_SCRATCH_ADDRESS / sizeof(uint32_t)] = first->scratch;
   for (const struct mygpu_launch *launch = next; launch-- > first;) {
      unsigned first_lane = ((const struct mygpu_launch_args *)launch->args.cpu)->first_lane;
      while (taken > first_lane)
         table[--taken] = launch->args.address;
   }

   emit_launch(queue, first, args, blocks);
   return next;
}

static int
compare_code(const void *first, const void *second)
{
   const struct mygpu_launch *a = first, *b = second;

   if (a->code != b->code)
      return a->code < b->code ? -1 : 1;
   return (a->args.address > b->args.address) - (a->args.address < b->args.address);
}

static bool
has_one_kernel(const struct mygpu_launch *first, const struct mygpu_launch *end)
{
   while (--end > first && end->code == first->code)
      ;
   return end == first;
}

static void
emit_phase(struct mygpu_queue *queue, struct util_dynarray *launches, unsigned phase)
{
   const struct mygpu_launch *launch = launches->data, *end = util_dynarray_end(launches);
   bool several_cores = queue->ws->info.cores > 1;

   if (mygpu_kind_is_shared(phase) && !has_one_kernel(launch, end))
      qsort(launches->data, end - launch, sizeof(*launch), compare_code);

   /* A phase reads what earlier ones left in the workspace, and so may the launches of some. */
   bool chained = phase != MYGPU_LAST_PHASE && !mygpu_kind_is_shared(phase);
   for (bool is_first = true; launch < end; is_first = false) {
      if (launch->after_flush || (several_cores && (is_first || chained)))
         mygpu_queue_flush_stores(queue);

      if (launch->shared)
         launch = emit_shared(queue, launch, end);
      else
         emit_alone(queue, launch++);
   }
   util_dynarray_clear(launches);
}

void
mygpu_batch_emit(struct mygpu_queue *queue)
{
   struct mygpu_batch *batch = &queue->batch;

   if (!mygpu_batch_size(batch))
      return;

   mygpu_queue_flush_stores(queue);
   for (unsigned phase = 0; phase <= MYGPU_LAST_PHASE; phase++) {
      if (batch->phases[phase].size)
         emit_phase(queue, &batch->phases[phase], phase);
   }
   batch->first_held = batch->first_unflushed = batch->next.number;
}
