/* SPDX-License-Identifier: MIT */
/*
 * A shader cut into regions, each of which runs for all turns before the next starts. The cuts are
 * at barriers, and at the skeleton: the ifs and loops that hold a barrier, and their jumps.
 */

#pragma once

#include "group_turns.h"
#include "util/u_dynarray.h"

enum group_step_kind {
   GROUP_REGION,
   GROUP_LOOP,
   GROUP_END_LOOP,
};

/* A region's number is that of its step, and is the index of its markers. */
struct group_step {
   enum group_step_kind kind;

   /* Of a region: the instructions that mark its ends. A barrier follows, or else the block ends.
    */
   nir_instr *first, *last;
   bool meets_barrier;
   nir_cf_list body;
};

struct group_regions {
   const struct mygpu_turns *turns;
   nir_builder *b;
   struct util_dynarray steps;

   /*
    * All invocations go one way through the skeleton, so it stays, and uniform values stay in
    * registers. Otherwise the first word of each frame holds the region that runs next.
    */
   bool in_step;

   /* An invocation's frame holds what crosses from one region to another. */
   nir_variable *frame;
   unsigned frame_words;
};

static inline struct group_step *
group_step(const struct group_regions *regions, unsigned index)
{
   return util_dynarray_element(&regions->steps, struct group_step, index);
}

static inline unsigned
group_step_count(const struct group_regions *regions)
{
   return util_dynarray_num_elements(&regions->steps, struct group_step);
}

static inline nir_def *
group_frame_word(const struct group_regions *regions, unsigned word)
{
   return nir_iadd_imm(regions->b, nir_load_var(regions->b, regions->frame),
                       4 * word * regions->turns->lanes);
}

/* group_regions.c. Finds the steps, and removes the barriers. */
void mygpu_find_regions(struct group_regions *regions);

/* group_frames.c. Leaves the regions with no phi between them, and no value unless it is uniform.
 */
void mygpu_cross_through_frames(struct group_regions *regions);
