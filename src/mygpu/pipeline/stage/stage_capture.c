/* SPDX-License-Identifier: MIT */

/*
 * The capture kernel: transform feedback, and the counts of primitives. Where a primitive goes
 * depends on how many exist before it, so one block walks through them all.
 */

#include "stage_assemble.h"

#define buffer_arg(b, index, field) mygpu_arg(b, capture, buffers[index].field)

struct capture_state {
   unsigned vertex_count;
   /* Bytes that each buffer held when the launch began. */
   nir_def *start[PIPE_MAX_SO_BUFFERS];
   /* Primitives that fit in every buffer. */
   nir_def *room;
};

static nir_def *
primitive_size(nir_builder *b, const struct capture_state *state, unsigned buffer)
{
   return nir_imul_imm(b, buffer_arg(b, buffer, stride), state->vertex_count);
}

static void
measure_buffers(nir_builder *b, struct capture_state *state)
{
   nir_def *zero = nir_imm_int(b, 0);
   nir_def *any_used = nir_imm_false(b);
   nir_def *room = nir_imm_int(b, ~0);

   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++) {
      nir_def *used = nir_ine_imm(b, buffer_arg(b, i, stride), 0);

      nir_push_if(b, used);
      nir_def *start = mygpu_load_word(b, buffer_arg(b, i, offset_address), 0);
      nir_def *left = nir_usub_sat(b, buffer_arg(b, i, size), start);
      nir_def *fits = nir_umin(b, room, nir_udiv(b, left, primitive_size(b, state, i)));
      nir_pop_if(b, NULL);

      state->start[i] = nir_if_phi(b, start, zero);
      room = nir_if_phi(b, fits, room);
      any_used = nir_ior(b, any_used, used);
   }
   state->room = nir_bcsel(b, any_used, room, zero);
}

static void
write_primitive(nir_builder *b, const struct capture_state *state,
                const struct mygpu_primitive *primitive, nir_def *place)
{
   const unsigned word_size = sizeof(struct mygpu_capture_word);

   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++) {
      nir_def *first = nir_imad(b, place, primitive_size(b, state, i),
                                nir_iadd(b, buffer_arg(b, i, address), state->start[i]));
      struct mygpu_loop words = mygpu_begin_loop(b, buffer_arg(b, i, first_word),
                                                 buffer_arg(b, i, end_word), nir_imm_int(b, 1));
      nir_def *entry = nir_imul_imm(b, words.index, word_size);
      nir_def *from =
         mygpu_load_arg_at(b, offsetof(struct mygpu_capture_args, words[0].vertex_offset), entry);
      nir_def *to =
         mygpu_load_arg_at(b, offsetof(struct mygpu_capture_args, words[0].buffer_offset), entry);

      to = nir_iadd(b, first, to);
      for (unsigned v = 0; v < primitive->vertex_count; v++) {
         nir_def *word = mygpu_load_input(b, nir_iadd(b, primitive->vertices[v], from), 0, 1);

         mygpu_store_words(b, to, 0, word);
         to = nir_iadd(b, to, buffer_arg(b, i, stride));
      }
      mygpu_end_loop(b, &words);
   }
}

static void
count_if_asked(nir_builder *b, nir_def *counter, nir_def *amount)
{
   nir_push_if(b, nir_ine_imm(b, counter, 0));
   mygpu_add_to_counter(b, counter, amount);
   nir_pop_if(b, NULL);
}

static void
store_totals(nir_builder *b, const struct capture_state *state, nir_def *generated)
{
   nir_def *written = nir_umin(b, generated, state->room);

   nir_push_if(b, nir_ieq_imm(b, nir_load_subgroup_invocation(b), 0));
   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++) {
      nir_push_if(b, nir_ine_imm(b, buffer_arg(b, i, stride), 0));
      mygpu_store_words(b, buffer_arg(b, i, offset_address), 0,
                        nir_imad(b, written, primitive_size(b, state, i), state->start[i]));
      nir_pop_if(b, NULL);
   }
   for (unsigned i = 0; i < 4; i++)
      count_if_asked(b, mygpu_arg(b, capture, generated[i]), generated);
   count_if_asked(b, mygpu_arg(b, capture, written), written);
   for (unsigned i = 0; i < 2; i++)
      count_if_asked(b, mygpu_arg(b, capture, dropped[i]), nir_isub(b, generated, written));
   nir_pop_if(b, NULL);
}

nir_shader *
mygpu_build_capture(const struct mygpu_assembly_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel("capture"), *b = &builder;
   struct capture_state state = {.vertex_count = mygpu_primitive_kind(key->mode) + 1};
   nir_def *lane = nir_load_subgroup_invocation(b);
   nir_def *lower_lanes = nir_iadd_imm(b, nir_ishl(b, nir_imm_int(b, 1), lane), -1);
   nir_def *count = mygpu_arg(b, launch, count);
   nir_variable *generated = mygpu_variable(b, "generated", nir_imm_int(b, 0));

   measure_buffers(b, &state);

   struct mygpu_loop batches = mygpu_begin_loop(b, nir_imm_int(b, 0), count, nir_imm_int(b, lanes));
   nir_def *number = nir_iadd(b, batches.index, lane);
   struct mygpu_primitive primitive =
      mygpu_assemble(b, key, nir_umin(b, number, nir_iadd_imm(b, count, -1)), false);
   nir_def *exists = nir_iand(b, primitive.exists, nir_ult(b, number, count));
   nir_def *existing = nir_ballot(b, 1, 32, exists);
   nir_def *before = nir_load_var(b, generated);
   nir_def *place = nir_iadd(b, before, nir_bit_count(b, nir_iand(b, existing, lower_lanes)));

   nir_push_if(b, nir_iand(b, exists, nir_ult(b, place, state.room)));
   write_primitive(b, &state, &primitive, place);
   nir_pop_if(b, NULL);

   mygpu_assign(b, generated, nir_iadd(b, before, nir_bit_count(b, existing)));
   mygpu_end_loop(b, &batches);

   store_totals(b, &state, nir_load_var(b, generated));
   return b->shader;
}
