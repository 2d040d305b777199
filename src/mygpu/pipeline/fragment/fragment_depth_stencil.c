/* SPDX-License-Identifier: MIT */

/* The stencil and depth tests, and their writes. */

#include "fragment_private.h"

/* How a depth and stencil format keeps each, within a texel. */
struct zs_layout {
   unsigned depth_bits;
   bool float_depth;
   /* Bytes to load for the depth; with 24 bits, the word's top byte is the stencil or unused. */
   unsigned depth_size;
   unsigned stencil_byte;
};

static struct zs_layout
find_layout(enum pipe_format format)
{
   const struct util_format_description *desc = util_format_description(format);
   struct zs_layout layout = {0};

   if (util_format_has_depth(desc)) {
      const struct util_format_channel_description *depth = &desc->channel[desc->swizzle[0]];

      assert(depth->shift == 0);
      layout.depth_bits = depth->size;
      layout.float_depth = depth->type == UTIL_FORMAT_TYPE_FLOAT;
      layout.depth_size = util_next_power_of_two(depth->size) / 8;
   }
   if (util_format_has_stencil(desc))
      layout.stencil_byte = desc->channel[desc->swizzle[1]].shift / 8;
   return layout;
}

/* Depths are not negative, so floats order as their bits do and one comparison serves all. */
nir_def *
mygpu_compare_integers(nir_builder *b, enum pipe_compare_func func, nir_def *incoming,
                       nir_def *stored)
{
   switch (func) {
   case PIPE_FUNC_NEVER:
      return nir_imm_false(b);
   case PIPE_FUNC_LESS:
      return nir_ilt(b, incoming, stored);
   case PIPE_FUNC_EQUAL:
      return nir_ieq(b, incoming, stored);
   case PIPE_FUNC_LEQUAL:
      return nir_ige(b, stored, incoming);
   case PIPE_FUNC_GREATER:
      return nir_ilt(b, stored, incoming);
   case PIPE_FUNC_NOTEQUAL:
      return nir_ine(b, incoming, stored);
   case PIPE_FUNC_GEQUAL:
      return nir_ige(b, incoming, stored);
   default:
      return nir_imm_true(b);
   }
}

static nir_def *
shader_output(nir_builder *b, const struct mygpu_fragment *fragment, gl_frag_result slot)
{
   nir_variable *output = fragment->outputs.variable[slot];

   return output ? nir_channel(b, nir_load_var(b, output), 0) : NULL;
}

static nir_def *
incoming_depth(nir_builder *b, const struct mygpu_fragment *fragment,
               const struct zs_layout *layout, nir_def *sample)
{
   nir_def *depth = shader_output(b, fragment, FRAG_RESULT_DEPTH);

   if (!depth) {
      nir_def *position = fragment->key->multisample ? mygpu_sample_position(b, fragment, sample)
                                                     : fragment->position;
      depth = mygpu_depth_at(b, fragment, position);
   }

   /* Exact, because adding a half before rounding to a float would carry 1.0 past 24 bits. */
   b->exact = true;
   depth = nir_fmin(
      b, nir_fmax(b, depth, mygpu_viewport_field(b, fragment->key, fragment->record, min_depth)),
      mygpu_viewport_field(b, fragment->key, fragment->record, max_depth));
   if (!layout->float_depth) {
      nir_def *scaled = nir_fmul_imm(b, depth, BITFIELD_MASK(layout->depth_bits));
      depth = nir_f2i32(b, nir_fadd_imm(b, scaled, nextafterf(0.5f, 0)));
   }
   b->exact = false;
   return depth;
}

/* Writes only where the stencil test has passed too; not at all without that. */
static nir_def *
test_depth(nir_builder *b, const struct mygpu_fragment *fragment, const struct zs_layout *layout,
           nir_def *address, nir_def *sample, nir_def *stencil_passes)
{
   nir_def *depth = incoming_depth(b, fragment, layout, sample);
   nir_def *word = mygpu_load_element(b, address, layout->depth_size);
   nir_def *stored = nir_iand_imm(b, word, BITFIELD_MASK(layout->depth_bits));
   nir_def *passes = mygpu_compare_integers(b, fragment->key->depth_func, depth, stored);

   if (fragment->key->depth_write && stencil_passes) {
      nir_def *change = nir_bcsel(b, nir_iand(b, passes, stencil_passes),
                                  nir_ixor(b, depth, stored), nir_imm_int(b, 0));
      mygpu_store_element(b, address, layout->depth_size, nir_ixor(b, word, change));
   }
   return passes;
}

static nir_def *
sample_address(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *sample)
{
   return mygpu_sample_address(b, fragment, offsetof(struct mygpu_raster_args, depth_stencil),
                               fragment->key->depth_stencil_format, sample);
}

void
mygpu_write_depth(nir_builder *b, const struct mygpu_fragment *fragment)
{
   struct zs_layout layout = find_layout(fragment->key->depth_stencil_format);
   struct mygpu_sample_loop samples = mygpu_begin_samples(b, fragment);
   nir_def *address = sample_address(b, fragment, samples.sample);
   nir_def *word = incoming_depth(b, fragment, &layout, samples.sample);

   if (layout.stencil_byte && layout.stencil_byte < layout.depth_size) {
      nir_def *old = mygpu_load_element(b, address, layout.depth_size);
      word = nir_ior(b, word, nir_iand_imm(b, old, ~BITFIELD_MASK(layout.depth_bits)));
   }
   mygpu_store_element(b, address, layout.depth_size, word);
   mygpu_end_samples(b, &samples);
}

static nir_def *
by_face(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *const values[2])
{
   return nir_bcsel(b, nir_i2b(b, mygpu_record_field(b, fragment->record, is_back)), values[1],
                    values[0]);
}

#define stencil_arg(b, fragment, field)                          \
   by_face(b, fragment,                                          \
           (nir_def *[]){mygpu_arg(b, raster, stencil[0].field), \
                         mygpu_arg(b, raster, stencil[1].field)})

/* The bits above the low eight do not matter. */
static nir_def *
stencil_op(nir_builder *b, enum pipe_stencil_op op, nir_def *stored, nir_def *reference)
{
   switch (op) {
   case PIPE_STENCIL_OP_ZERO:
      return nir_imm_int(b, 0);
   case PIPE_STENCIL_OP_REPLACE:
      return reference;
   case PIPE_STENCIL_OP_INCR:
      return nir_iadd(b, stored, nir_b2i32(b, nir_ult_imm(b, stored, UINT8_MAX)));
   case PIPE_STENCIL_OP_DECR:
      return nir_isub(b, stored, nir_b2i32(b, nir_i2b(b, stored)));
   case PIPE_STENCIL_OP_INCR_WRAP:
      return nir_iadd_imm(b, stored, 1);
   case PIPE_STENCIL_OP_DECR_WRAP:
      return nir_iadd_imm(b, stored, -1);
   case PIPE_STENCIL_OP_INVERT:
      return nir_inot(b, stored);
   default:
      return stored;
   }
}

struct stencil_test {
   nir_def *address;
   nir_def *stored;
   nir_def *reference;
   nir_def *passes;
};

static struct stencil_test
test_stencil(nir_builder *b, const struct mygpu_fragment *fragment, nir_def *address)
{
   nir_def *exported = shader_output(b, fragment, FRAG_RESULT_STENCIL);
   nir_def *mask = stencil_arg(b, fragment, value_mask);
   struct stencil_test test = {
      .address = address,
      .stored = mygpu_load_element(b, address, 1),
      .reference = exported ? exported : stencil_arg(b, fragment, reference),
   };
   nir_def *passes[2];

   for (unsigned face = 0; face < 2; face++) {
      passes[face] =
         mygpu_compare_integers(b, fragment->key->stencil[face].func,
                                nir_iand(b, test.reference, mask), nir_iand(b, test.stored, mask));
   }
   test.passes = by_face(b, fragment, passes);
   return test;
}

static void
update_stencil(nir_builder *b, const struct mygpu_fragment *fragment,
               const struct stencil_test *test, nir_def *depth_passes)
{
   nir_def *values[2];
   bool changes = false;

   for (unsigned face = 0; face < 2; face++) {
      const struct mygpu_stencil_key *key = &fragment->key->stencil[face];
      nir_def *passed =
         nir_bcsel(b, depth_passes, stencil_op(b, key->pass_op, test->stored, test->reference),
                   stencil_op(b, key->depth_fail_op, test->stored, test->reference));

      values[face] = nir_bcsel(b, test->passes, passed,
                               stencil_op(b, key->fail_op, test->stored, test->reference));
      changes |= key->pass_op != PIPE_STENCIL_OP_KEEP || key->fail_op != PIPE_STENCIL_OP_KEEP ||
                 key->depth_fail_op != PIPE_STENCIL_OP_KEEP;
   }

   if (changes) {
      mygpu_store_element(b, test->address, 1,
                          mygpu_merge_bits(b, test->stored, by_face(b, fragment, values),
                                           stencil_arg(b, fragment, write_mask)));
   }
}

void
mygpu_test_depth_stencil(nir_builder *b, const struct mygpu_fragment *fragment, bool writes_depth)
{
   const struct mygpu_raster_key *key = fragment->key;
   struct zs_layout layout = find_layout(key->depth_stencil_format);

   struct mygpu_sample_loop samples = mygpu_begin_samples(b, fragment);
   nir_def *address = sample_address(b, fragment, samples.sample);
   struct stencil_test stencil = {.passes = nir_imm_true(b)};
   nir_def *depth_passes = nir_imm_true(b);

   if (key->stencil_test)
      stencil = test_stencil(b, fragment, nir_iadd_imm(b, address, layout.stencil_byte));
   if (key->depth_test)
      depth_passes = test_depth(b, fragment, &layout, address, samples.sample,
                                writes_depth ? stencil.passes : NULL);
   if (key->stencil_test)
      update_stencil(b, fragment, &stencil, depth_passes);

   nir_def *passes = nir_iand(b, stencil.passes, depth_passes);
   if (key->four_samples)
      mygpu_restrict_coverage(b, fragment,
                              nir_bcsel(b, passes, nir_imm_int(b, ~0), nir_inot(b, samples.bit)));
   else
      mygpu_assign(b, fragment->coverage, nir_b2i32(b, passes));
   mygpu_end_samples(b, &samples);
}
