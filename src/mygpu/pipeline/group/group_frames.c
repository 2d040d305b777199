/* SPDX-License-Identifier: MIT */
/*
 * Values that cross from one region to another. Each is stored in the invocation's frame where it
 * is made, and loaded at the start of each region that uses it. A phi of the skeleton is stored by
 * its predecessors instead.
 */

#include "group_regions.h"

static unsigned
words_of(const nir_def *value)
{
   return value->num_components * DIV_ROUND_UP(value->bit_size, 32);
}

static void
store_value(const struct group_regions *regions, unsigned word, nir_def *value)
{
   nir_builder *b = regions->b;
   nir_def *words = value->bit_size == 1 ? nir_b2i32(b, value) : nir_bitcast_vector(b, value, 32);

   for (unsigned i = 0; i < words->num_components; i++)
      mygpu_store_words(b, group_frame_word(regions, word + i), 0, nir_channel(b, words, i));
}

static nir_def *
load_value(const struct group_regions *regions, unsigned word, const nir_def *like)
{
   nir_builder *b = regions->b;
   nir_def *words[NIR_MAX_VEC_COMPONENTS];

   for (unsigned i = 0; i < words_of(like); i++)
      words[i] = mygpu_load_word(b, group_frame_word(regions, word + i), 0);

   nir_def *value = nir_vec(b, words, words_of(like));
   return like->bit_size == 1 ? nir_i2b(b, value) : nir_bitcast_vector(b, value, like->bit_size);
}

static unsigned
reserve_words(struct group_regions *regions, const nir_def *value)
{
   regions->frame_words += words_of(value);
   return regions->frame_words - words_of(value);
}

static bool
stays_in_registers(const struct group_regions *regions, const nir_def *value)
{
   return regions->in_step && !value->divergent;
}

static bool
is_marker(const nir_instr *instr)
{
   return instr->type == nir_instr_type_intrinsic &&
          nir_instr_as_intrinsic(instr)->intrinsic == nir_intrinsic_nop;
}

/* The region in which a block ends. Any block that leads to the skeleton ends with its marker. */
static struct group_step *
region_ending(const struct group_regions *regions, nir_block *block)
{
   nir_foreach_instr_reverse(instr, block) {
      if (is_marker(instr))
         return group_step(regions, instr->index);
   }
   unreachable("the block has no marker");
}

static unsigned
region_starting(nir_block *block)
{
   nir_foreach_instr(instr, block) {
      if (is_marker(instr))
         return instr->index;
   }
   unreachable("the block has no marker");
}

/* A uniform one is a variable, which changes between regions and so not from turn to turn. */
static void
lower_uniform_phi(struct group_regions *regions, nir_phi_instr *phi,
                  const struct group_step *region)
{
   nir_builder *b = regions->b;
   enum glsl_base_type type = phi->def.bit_size == 1    ? GLSL_TYPE_BOOL
                              : phi->def.bit_size == 64 ? GLSL_TYPE_UINT64
                                                        : GLSL_TYPE_UINT;
   nir_variable *variable = nir_local_variable_create(
      b->impl, glsl_vector_type(type, phi->def.num_components), "uniform");

   nir_foreach_phi_src(src, phi) {
      b->cursor = nir_after_block_before_jump(src->pred);
      mygpu_assign(b, variable, src->src.ssa);
   }
   b->cursor = nir_before_instr(region->first);
   nir_def *value = nir_load_var(b, variable);
   value->divergent = false;
   nir_def_replace(&phi->def, value);
}

/* A region has loaded the old value by the time that it stores the new, so one place will do. */
static void
lower_phi(struct group_regions *regions, nir_phi_instr *phi, const struct group_step *region,
          struct hash_table *phi_words)
{
   nir_builder *b = regions->b;
   unsigned word = reserve_words(regions, &phi->def);

   nir_foreach_phi_src(src, phi) {
      b->cursor = nir_before_instr(region_ending(regions, src->pred)->last);
      store_value(regions, word, src->src.ssa);
   }

   b->cursor = nir_after_instr(region->first);
   nir_def *value = load_value(regions, word, &phi->def);
   _mesa_hash_table_insert(phi_words, value, (void *)(uintptr_t)word);
   nir_def_replace(&phi->def, value);
}

static void
store_next_region(struct group_regions *regions, unsigned index)
{
   nir_builder *b = regions->b;
   const struct group_step *region = group_step(regions, index);
   nir_block *block = region->last->block;
   nir_def *next;

   b->cursor = nir_before_instr(region->last);
   if (region->meets_barrier) {
      next = nir_imm_int(b, index + 1);
   } else if (block->successors[1]) {
      next = nir_bcsel(b, nir_block_get_following_if(block)->condition.ssa,
                       nir_imm_int(b, region_starting(block->successors[0])),
                       nir_imm_int(b, region_starting(block->successors[1])));
   } else if (block->successors[0] != b->impl->end_block) {
      next = nir_imm_int(b, region_starting(block->successors[0]));
   } else {
      return;
   }
   mygpu_store_words(b, group_frame_word(regions, 0), 0, next);
}

static void
lower_edges(struct group_regions *regions, struct hash_table *phi_words)
{
   for (unsigned i = 0; i < group_step_count(regions); i++) {
      const struct group_step *step = group_step(regions, i);
      if (step->kind != GROUP_REGION)
         continue;

      if (!regions->in_step)
         store_next_region(regions, i);

      /* The phis before a barrier belong to the region that it ends. */
      if (i && group_step(regions, i - 1)->meets_barrier)
         continue;

      nir_foreach_phi_safe(phi, step->first->block) {
         if (stays_in_registers(regions, &phi->def))
            lower_uniform_phi(regions, phi, step);
         else
            lower_phi(regions, phi, step, phi_words);
      }
   }
}

/* Returns the region in which each block ends, and lists the values that may need a frame. */
static unsigned *
number_by_region(const struct group_regions *regions, struct util_dynarray *values)
{
   nir_function_impl *impl = regions->b->impl;
   unsigned region = 0;

   nir_metadata_require(impl, nir_metadata_block_index);
   unsigned *block_regions = ralloc_array(values->mem_ctx, unsigned, impl->num_blocks);

   nir_foreach_block(block, impl) {
      nir_foreach_instr(instr, block) {
         nir_def *value = nir_instr_def(instr);

         region = is_marker(instr) ? instr->index : region;
         instr->index = region;
         if (value && !stays_in_registers(regions, value))
            util_dynarray_append(values, nir_def *, value);
      }
      block_regions[block->index] = region;
   }
   return block_regions;
}

static nir_def *
copy_constant(nir_builder *b, const nir_instr *constant)
{
   nir_instr *copy = nir_instr_clone(b->shader, constant);

   nir_builder_instr_insert(b, copy);
   return nir_instr_def(copy);
}

static void
carry_value(struct group_regions *regions, nir_def *value, const unsigned *block_regions,
            struct hash_table *phi_words, nir_def **loaded)
{
   const struct hash_entry *phi = _mesa_hash_table_search(phi_words, value);
   unsigned word = phi ? (uintptr_t)phi->data : regions->frame_words;
   nir_builder *b = regions->b;
   nir_instr *source = value->parent_instr;
   bool is_constant =
      source->type == nir_instr_type_load_const || source->type == nir_instr_type_undef;
   bool crosses = false;

   nir_foreach_use_including_if_safe(use, value)
   {
      unsigned region = nir_src_is_if(use) ? block_regions[nir_src_get_block(use)->index]
                                           : nir_src_parent_instr(use)->index;
      if (region == source->index)
         continue;

      if (!crosses)
         memset(loaded, 0, group_step_count(regions) * sizeof(*loaded));
      crosses = true;

      b->cursor = nir_after_instr(group_step(regions, region)->first);
      if (!loaded[region])
         loaded[region] = is_constant ? copy_constant(b, source) : load_value(regions, word, value);
      nir_src_rewrite(use, loaded[region]);
   }

   if (crosses && !is_constant && !phi) {
      b->cursor = nir_after_instr_and_phis(source);
      store_value(regions, reserve_words(regions, value), value);
   }
}

void
mygpu_cross_through_frames(struct group_regions *regions)
{
   struct util_dynarray values;

   util_dynarray_init(&values, ralloc_context(NULL));
   regions->frame_words = !regions->in_step;

   struct hash_table *phi_words = _mesa_pointer_hash_table_create(values.mem_ctx);
   lower_edges(regions, phi_words);

   unsigned *block_regions = number_by_region(regions, &values);
   nir_def **loaded = ralloc_array(values.mem_ctx, nir_def *, group_step_count(regions));
   util_dynarray_foreach(&values, nir_def *, value)
      carry_value(regions, *value, block_regions, phi_words, loaded);
   ralloc_free(values.mem_ctx);
}
