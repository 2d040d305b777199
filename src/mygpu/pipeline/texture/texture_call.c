/* SPDX-License-Identifier: MIT */

/*
 * Filtering as a subroutine, for a unit with so many lookups that copies of the code would crowd
 * the instruction cache. The level of detail stays with the caller, where lookups often share it.
 */

#include "texture_private.h"

/* In NIR's instructions: the least that is worth a call, and the most that copies may add up to. */
#define SHORT_FILTER 150
#define MOST_COPIED  6000
#define FEWEST_CALLS 4

/* The operands of a filter. Any may be NULL. */
#define OPERANDS 11

struct subroutine {
   struct list_head link;
   const struct mygpu_texture_key *key;
   enum glsl_sampler_dim dim;
   nir_alu_type type;
   unsigned present;
   /* NULL if the code is copied after all. */
   nir_function *function;
};

static void
list_operands(struct texture_op *op, nir_def **lod, nir_def **list[OPERANDS])
{
   nir_def **all[OPERANDS] = {
      &op->coord[0],   &op->coord[1],  &op->coord[2], &op->offset[0],
      &op->offset[1],  &op->offset[2], &op->layer,    &op->face,
      &op->comparator, &op->is_linear, lod,
   };

   memcpy(list, all, sizeof(all));
}

static void
store_word(nir_builder *b, const struct texture_calls *calls, unsigned index, nir_def *value)
{
   nir_store_scratch(b, value->bit_size == 1 ? nir_b2i32(b, value) : value,
                     nir_imm_int(b, calls->scratch + 4 * index));
}

static nir_def *
load_words(nir_builder *b, const struct texture_calls *calls, unsigned index, unsigned count)
{
   return nir_load_scratch(b, count, 32, nir_imm_int(b, calls->scratch + 4 * index));
}

static nir_function *
build_subroutine(struct texture_op op, nir_def *lod)
{
   nir_function *function = nir_function_create(op.b->shader, "filter");
   nir_builder b = nir_builder_at(nir_before_impl(nir_function_impl_create(function)));
   nir_def **operands[OPERANDS];

   op.b = &b;
   list_operands(&op, &lod, operands);
   for (unsigned i = 0; i < OPERANDS; i++) {
      if (*operands[i]) {
         nir_def *word = load_words(&b, op.calls, i, 1);
         *operands[i] = (*operands[i])->bit_size == 1 ? nir_i2b(&b, word) : word;
      }
   }
   store_word(&b, op.calls, 0, mygpu_texture_filter(&op, lod));

   unsigned size = nir_index_instrs(b.impl);
   if (size > SHORT_FILTER && size * op.lookups > MOST_COPIED)
      return function;

   exec_node_remove(&function->node);
   return NULL;
}

static const struct subroutine *
find_subroutine(const struct texture_op *op, nir_def *lod, unsigned present)
{
   struct texture_calls *calls = op->calls;

   list_for_each_entry(struct subroutine, known, &calls->subroutines, link) {
      if (known->key == op->key && known->dim == op->instr->sampler_dim &&
          known->type == op->instr->dest_type && known->present == present)
         return known;
   }

   struct subroutine *added = ralloc(op->b->shader, struct subroutine);
   *added = (struct subroutine){
      .key = op->key,
      .dim = op->instr->sampler_dim,
      .type = op->instr->dest_type,
      .present = present,
      .function = build_subroutine(*op, lod),
   };
   list_addtail(&added->link, &calls->subroutines);
   return added;
}

nir_def *
mygpu_texture_call_filter(const struct texture_op *op, nir_def *lod)
{
   struct texture_op copy = *op;
   nir_def **operands[OPERANDS];
   unsigned present = 0;

   if (op->lookups < FEWEST_CALLS)
      return mygpu_texture_filter(op, lod);

   list_operands(&copy, &lod, operands);
   for (unsigned i = 0; i < OPERANDS; i++)
      present |= (*operands[i] != NULL) << i;

   nir_function *function = find_subroutine(op, lod, present)->function;
   if (!function)
      return mygpu_texture_filter(op, lod);

   nir_shader *nir = op->b->shader;
   nir->scratch_size = MAX2(nir->scratch_size, op->calls->scratch + 4 * OPERANDS);
   u_foreach_bit(i, present)
      store_word(op->b, op->calls, i, *operands[i]);
   nir_call(op->b, function);
   return load_words(op->b, op->calls, 0, 4);
}
