/* SPDX-License-Identifier: MIT */

/* The box kernel: fills or copies rows of bytes, for clears and copies. */

#include "kernel_builder.h"

#define UNROLL 4

/* A copy of rows up to this many bytes gives each lane a row. */
#define NARROW_ROW 16

struct box_state {
   const struct mygpu_box_key *key;
   nir_def *value;
   nir_def *mask;
   /* Of the lane's first element in the row. */
   nir_def *dst;
   nir_def *src;
};

static void
move_element(nir_builder *b, const struct box_state *state, nir_def *offset, unsigned extra)
{
   unsigned size = state->key->element_size;
   nir_def *dst = nir_iadd_imm(b, nir_iadd(b, state->dst, offset), extra);
   nir_def *value = state->value;

   if (state->key->copy)
      value = mygpu_load_element(b, nir_iadd_imm(b, nir_iadd(b, state->src, offset), extra), size);
   if (state->key->masked)
      value = mygpu_merge_bits(b, mygpu_load_element(b, dst, size), value, state->mask);
   mygpu_store_element(b, dst, size, value);
}

static void
move_row(nir_builder *b, const struct box_state *state, nir_def *lane_offset, unsigned lanes)
{
   unsigned step = lanes * state->key->element_size;
   nir_def *bytes = mygpu_arg(b, box, row_bytes);
   nir_def *bulk = nir_iand_imm(b, bytes, ~(UNROLL * step - 1));

   struct mygpu_loop loop =
      mygpu_begin_loop(b, nir_imm_int(b, 0), bulk, nir_imm_int(b, UNROLL * step));
   for (unsigned i = 0; i < UNROLL; i++)
      move_element(b, state, loop.index, i * step);
   mygpu_end_loop(b, &loop);

   loop = mygpu_begin_loop(b, bulk, bytes, nir_imm_int(b, step));
   nir_push_if(b, nir_ult(b, nir_iadd(b, loop.index, lane_offset), bytes));
   move_element(b, state, loop.index, 0);
   nir_pop_if(b, NULL);
   mygpu_end_loop(b, &loop);
}

static nir_def *
row_address(nir_builder *b, unsigned surface, nir_def *layer, nir_def *row, nir_def *lane_offset)
{
   nir_def *start = nir_iadd(b, mygpu_surface_arg(b, surface, address), lane_offset);

   return nir_imad(b, row, mygpu_surface_arg(b, surface, row_stride),
                   nir_imad(b, layer, mygpu_surface_arg(b, surface, layer_stride), start));
}

static void
copy_narrow_rows(nir_builder *b, struct box_state state, nir_def *layer, unsigned lanes)
{
   nir_def *zero = nir_imm_int(b, 0);
   nir_def *first =
      nir_iadd(b, nir_imul_imm(b, mygpu_block(b), lanes), nir_load_subgroup_invocation(b));
   struct mygpu_loop rows = mygpu_begin_loop(b, first, mygpu_arg(b, launch, count),
                                             nir_imul_imm(b, mygpu_arg(b, launch, blocks), lanes));

   state.dst = row_address(b, offsetof(struct mygpu_box_args, dst), layer, rows.index, zero);
   state.src = row_address(b, offsetof(struct mygpu_box_args, src), layer, rows.index, zero);

   struct mygpu_loop bytes = mygpu_begin_loop(b, zero, mygpu_arg(b, box, row_bytes),
                                              nir_imm_int(b, state.key->element_size));
   move_element(b, &state, bytes.index, 0);
   mygpu_end_loop(b, &bytes);
   mygpu_end_loop(b, &rows);
}

nir_shader *
mygpu_build_box(const struct mygpu_box_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel(key->copy ? "copy" : "fill"), *b = &builder;
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *lane_offset = nir_imul_imm(b, lane, key->element_size);

   /* Lanes come in fours, so each always meets the same word of the pattern. */
   nir_def *word = nir_imul_imm(b, nir_iand_imm(b, lane, 3), 4);
   struct box_state state = {
      .key = key,
      .value = mygpu_load_arg_at(b, offsetof(struct mygpu_box_args, value), word),
      .mask = mygpu_load_arg_at(b, offsetof(struct mygpu_box_args, mask), word),
   };

   struct mygpu_loop layers =
      mygpu_begin_loop(b, nir_imm_int(b, 0), mygpu_arg(b, box, layers), nir_imm_int(b, 1));

   nir_push_if(b, key->copy ? nir_ule_imm(b, mygpu_arg(b, box, row_bytes), NARROW_ROW)
                            : nir_imm_false(b));
   copy_narrow_rows(b, state, layers.index, lanes);
   nir_push_else(b, NULL);

   struct mygpu_loop rows = mygpu_begin_loop(b, mygpu_block(b), mygpu_arg(b, launch, count),
                                             mygpu_arg(b, launch, blocks));

   state.dst =
      row_address(b, offsetof(struct mygpu_box_args, dst), layers.index, rows.index, lane_offset);
   state.src =
      row_address(b, offsetof(struct mygpu_box_args, src), layers.index, rows.index, lane_offset);
   move_row(b, &state, lane_offset, lanes);

   mygpu_end_loop(b, &rows);
   nir_pop_if(b, NULL);
   mygpu_end_loop(b, &layers);
   return b->shader;
}
