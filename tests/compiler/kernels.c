/* SPDX-License-Identifier: MIT */

/* Memory access, operations across lanes, huge kernels, and the cost of a loop. */

#include "../sim/tap.h"
#include "kernel.h"

static struct device narrow, wide;
static struct run run;

struct kernel_test {
   const char *name;
   void (*build)(nir_builder *b);
   /* What each of a thread's first words should be. */
   uint32_t (*expect)(unsigned thread, unsigned word, unsigned lanes);
   unsigned words;
};

static uint32_t
input(unsigned thread, unsigned word)
{
   return (thread * THREAD_WORDS + word + 1) * 0x9e3779b1;
}

static void
build_small_accesses(nir_builder *b)
{
   nir_def *address = kernel_input_address(b, 0);
   nir_def *bytes = nir_build_load_global(b, 4, 8, address);
   nir_def *half = nir_build_load_global(b, 1, 16, nir_iadd_imm(b, address, 2));

   kernel_output(b, 0, nir_u2u32(b, nir_channel(b, bytes, 1)));
   kernel_output(b, 1, nir_i2i32(b, nir_channel(b, bytes, 2)));
   kernel_output(b, 2, nir_i2i32(b, half));
   kernel_output(b, 3, nir_u2u16(b, kernel_input(b, 1)));
   nir_build_store_global(b, bytes, kernel_output_address(b, 4), .write_mask = 0x5);
}

static uint32_t
expect_small_accesses(unsigned thread, unsigned word, unsigned lanes)
{
   uint32_t x = input(thread, 0);
   uint32_t words[] = {(uint8_t)(x >> 8), (int8_t)(x >> 16), (int16_t)(x >> 16),
                       (uint16_t)input(thread, 1), x & 0xff00ff};
   return words[word];
}

/* Most indices are out of range, and strict mode would fault on an access outside the buffers. */
static void
build_wild_indices(nir_builder *b)
{
   nir_def *thread = kernel_thread(b);
   nir_def *index = nir_bcsel(b, nir_ult_imm(b, thread, 4), thread, kernel_input(b, 0));
   nir_def *offset = nir_ishl_imm(b, index, 2);
   const struct glsl_type *type = glsl_array_type(glsl_uint_type(), 4, 0);
   nir_variable *written = nir_local_variable_create(b->impl, type, "written");
   nir_variable *constant = nir_local_variable_create(b->impl, type, "constant");

   for (unsigned i = 0; i < 4; i++) {
      nir_store_array_var_imm(b, written, i, thread, 1);
      nir_store_array_var_imm(b, constant, i, nir_imm_int(b, 0x10001 * (i + 1)), 1);
   }
   nir_store_array_var(b, written, index, nir_imm_int(b, 99), 1);

   kernel_output(b, 0, nir_load_array_var(b, written, index));
   kernel_output(b, 1, nir_load_array_var(b, constant, index));
   kernel_output(b, 2, nir_load_push_constant(b, 1, 32, offset, .base = 3216, .range = 16));
   kernel_output(b, 3, kernel_argument(b, 1000));
}

static uint32_t
expect_wild_indices(unsigned thread, unsigned word, unsigned lanes)
{
   unsigned index = thread < 4 ? thread : 0;
   uint32_t words[] = {99, 0x10001 * (index + 1), run.arguments[800 + index], run.arguments[1000]};
   return words[word];
}

static void
build_lanes(nir_builder *b)
{
   nir_def *lane = nir_load_subgroup_invocation(b), *x = kernel_input(b, 0);
   nir_def *odd = nir_test_mask(b, lane, 1);

   kernel_output(b, 0, nir_ballot(b, 1, 32, nir_inot(b, odd)));
   kernel_output(b, 1, nir_vote_any(b, 1, nir_ieq_imm(b, lane, 5)));
   kernel_output(b, 2, nir_vote_all(b, 1, nir_ult_imm(b, lane, 4)));
   kernel_output(b, 3, nir_read_invocation(b, x, nir_imm_int(b, 3)));
   kernel_output(b, 4, nir_shuffle(b, x, nir_ixor(b, lane, nir_imm_int(b, 3))));
   kernel_output(b, 5, nir_shuffle_xor(b, x, nir_imm_int(b, 2)));
   kernel_output(b, 6, nir_read_first_invocation(b, x));

   nir_push_if(b, odd);
   kernel_output(b, 7, nir_read_first_invocation(b, kernel_input(b, 1)));
   nir_pop_if(b, NULL);
}

static uint32_t
expect_lanes(unsigned thread, unsigned word, unsigned lanes)
{
   unsigned first = thread & ~(lanes - 1);
   uint32_t words[] = {
      0x55555555 & BITFIELD_MASK(lanes),
      lanes > 5,
      lanes <= 4,
      input(first + 3, 0),
      input(thread ^ 3, 0),
      input(thread ^ 2, 0),
      input(first, 0),
      thread % 2 ? input(first + 1, 1) : 0,
   };
   return words[word];
}

static void
build_derivatives(nir_builder *b)
{
   nir_def *thread = nir_u2f32(b, kernel_thread(b));
   nir_def *square = nir_fmul(b, thread, thread);

   kernel_output(b, 0, nir_ddx_fine(b, square));
   kernel_output(b, 1, nir_ddy_fine(b, square));
   kernel_output(b, 2, nir_ddx_coarse(b, square));
   kernel_output(b, 3, nir_ddy_coarse(b, square));
}

static uint32_t
expect_derivatives(unsigned thread, unsigned word, unsigned lanes)
{
   unsigned step = word % 2 ? 2 : 1;
   unsigned first = thread & ~(word < 2 ? step : 3);

   return fui((float)((first + step) * (first + step) - first * first));
}

/* Over a megabyte, which is beyond the reach of a branch and of a jump. */
#define LONG_BODY 30000

static void
build_huge(nir_builder *b)
{
   nir_variable *count = nir_local_variable_create(b->impl, glsl_uint_type(), "count");
   nir_def *thread = kernel_thread(b);

   nir_store_var(b, count, nir_imm_int(b, 0), 1);
   nir_push_loop(b);
   nir_break_if(b, nir_uge(b, nir_load_var(b, count), nir_iand_imm(b, thread, 3)));
   nir_push_if(b, nir_test_mask(b, thread, 4));

   nir_def *x = nir_load_var(b, count);
   for (unsigned i = 0; i < LONG_BODY; i++)
      x = nir_ufind_msb(b, nir_ishl(b, thread, x));
   kernel_output(b, 1, x);

   nir_pop_if(b, NULL);
   nir_store_var(b, count, nir_iadd_imm(b, nir_load_var(b, count), 1), 1);
   nir_pop_loop(b, NULL);
   kernel_output(b, 0, nir_load_var(b, count));
}

static uint32_t
expect_huge(unsigned thread, unsigned word, unsigned lanes)
{
   uint32_t x = thread % 4 - 1;

   if (word == 0)
      return thread % 4;
   if (!(thread & 4) || thread % 4 == 0)
      return 0;

   for (unsigned i = 0; i < LONG_BODY; i++)
      x = util_last_bit(thread << x % 32) - 1;
   return x;
}

static const struct kernel_test tests[] = {
   {"bytes and halves", build_small_accesses, expect_small_accesses, 5},
   {"indices out of range", build_wild_indices, expect_wild_indices, 4},
   {"votes and shuffles", build_lanes, expect_lanes, 8},
   {"derivatives", build_derivatives, expect_derivatives, 4},
   {"far branches and jumps", build_huge, expect_huge, 2},
};

static bool
check_kernel(const struct kernel_test *test, struct device *dev)
{
   nir_builder b = kernel_begin();

   test->build(&b);
   bool passed = kernel_run(dev, b.shader, &run);
   ralloc_free(b.shader);

   for (unsigned n = 0; n < THREADS * test->words && passed; n++) {
      unsigned thread = n / test->words, word = n % test->words;
      uint32_t got = run.out.words[thread][word], expected = test->expect(thread, word, dev->lanes);

      passed = got == expected;
      if (!passed)
         printf("# thread %u, word %u: got %#x, expected %#x\n", thread, word, got, expected);
   }
   return passed;
}

/* A loop with invariants written inside it, as the pipeline writes its own. */
static nir_shader *
build_loop_with_invariants(void)
{
   nir_builder builder = kernel_begin(), *b = &builder;
   nir_variable *counter = nir_local_variable_create(b->impl, glsl_uint_type(), "counter");

   nir_store_var(b, counter, nir_imm_int(b, 0), 1);
   nir_push_loop(b);

   nir_def *i = nir_load_var(b, counter);
   nir_break_if(b, nir_uge(b, i, kernel_argument(b, 0)));
   nir_store_var(b, counter, nir_iadd_imm(b, i, 1), 1);

   nir_push_if(b, nir_ine(b, i, kernel_input(b, 0)));
   nir_def *slope = nir_fdiv(b, kernel_input(b, 1), kernel_argument(b, 1));
   nir_def *x = nir_fsub(b, kernel_input(b, 2), nir_fmul(b, nir_i2f32(b, i), slope));
   kernel_output(b, 0, nir_fsat(b, x));
   nir_pop_if(b, NULL);

   nir_pop_loop(b, NULL);
   return b->shader;
}

static void
check_loop_cost(void)
{
   /* xor, sltu, split, branch; fcvt, fnmsub, fmax, fmin, fsw; join; addi, branch. */
   const unsigned expected = 12;
   nir_shader *shader = build_loop_with_invariants();

   run.arguments[0] = 10;
   bool ran = kernel_run(&narrow, shader, &run);
   uint64_t shorter = run.warp_insns;

   run.arguments[0]++;
   ran &= kernel_run(&narrow, shader, &run);

   unsigned cost = (run.warp_insns - shorter) / (THREADS / narrow.lanes);
   tap_case(ran && cost == expected, "an iteration takes %u instructions", cost);
   ralloc_free(shader);
}

static void
check_refusal(void)
{
   nir_builder b = kernel_begin();

   kernel_output(&b, 0, nir_load_vertex_id(&b));
   tap_case(!kernel_run(&narrow, b.shader, &run), "an unknown intrinsic is refused");
   ralloc_free(b.shader);
}

int
main(int argc, char **argv)
{
   kernel_open_devices(argc, argv, &narrow, &wide);

   for (unsigned n = 0; n < THREADS * THREAD_WORDS; n++)
      run.in.words[n / THREAD_WORDS][n % THREAD_WORDS] = input(n / THREAD_WORDS, n % THREAD_WORDS);
   for (unsigned i = 0; i < KERNEL_ARGUMENTS; i++)
      run.arguments[i] = ~i;

   for (unsigned i = 0; i < ARRAY_SIZE(tests); i++) {
      tap_case(check_kernel(&tests[i], &narrow), "%s, 4 lanes", tests[i].name);
      tap_case(check_kernel(&tests[i], &wide), "%s, 32 lanes", tests[i].name);
   }
   check_loop_cost();
   check_refusal();

   kernel_close_devices(&narrow, &wide);
   return tap_finish();
}
