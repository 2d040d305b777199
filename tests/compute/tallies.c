/* SPDX-License-Identifier: MIT */
/* Atomics whose results are unused, which blocks may apply to tables of their own. */

#include <stdio.h>

#include "words.h"

#define INVOCATIONS 8192
#define WORDS       256

/* In words. Bindings are at multiples of 64, which any driver's alignment divides. */
struct binding {
   unsigned first, count;
};

static const struct operation {
   const char *name, *type;
} operations[] = {
   {"Add", "uint"}, {"Min", "uint"}, {"Max", "uint"}, {"Min", "int"},
   {"Max", "int"},  {"And", "uint"}, {"Or", "uint"},  {"Xor", "uint"},
};

static uint32_t
apply(unsigned operation, uint32_t x, uint32_t y)
{
   int32_t signed_x = (int32_t)x, signed_y = (int32_t)y;
   const uint32_t outcomes[] = {
      x + y, MIN2(x, y), MAX2(x, y), MIN2(signed_x, signed_y), MAX2(signed_x, signed_y),
      x & y, x | y,      x ^ y,
   };

   return outcomes[operation];
}

/* One invocation in 16 takes part, so that few words end as all ones or all zeros. */
static void
run(const unsigned operation[2], const struct binding bindings[2])
{
   const struct operation *first = &operations[operation[0]], *second = &operations[operation[1]];
   uint32_t expected[WORDS];
   char source[1024];

   for (unsigned i = 0; i < WORDS; i++)
      expected[i] = i * 0x85ebca6b;
   GLuint buffer = words_buffer(0, WORDS, expected);
   for (unsigned i = 0; i < 2; i++)
      glBindBufferRange(GL_SHADER_STORAGE_BUFFER, i, buffer, 4 * bindings[i].first,
                        4 * bindings[i].count);

   snprintf(source, sizeof(source),
            "#version 310 es\nlayout(local_size_x = 64) in;\n"
            "layout(std430, binding = 0) buffer A { %s a[]; };\n"
            "layout(std430, binding = 1) buffer B { %s b[]; };\n"
            "void main() {\n"
            "   uint hash = gl_GlobalInvocationID.x * 0x9e3779b1u, word = hash >> 8 & 255u;\n"
            "   if (hash >> 28 != 0u) return;\n"
            "   atomic%s(a[word %% uint(a.length() + 3)], %s(hash * 77u));\n"
            "   atomic%s(b[word %% uint(b.length() + 3)], %s(hash * 91u));\n"
            "}\n",
            first->type, second->type, first->name, first->type, second->name, second->type);
   headless_compute_program(source);

   for (unsigned round = 0; round < 3; round++) {
      glDispatchCompute(INVOCATIONS / 64, 1, 1);
      glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);

      for (uint32_t i = 0; i < 2 * INVOCATIONS; i++) {
         const struct binding *binding = &bindings[i % 2];
         uint32_t hash = i / 2 * 0x9e3779b1, word = (hash >> 8 & 255) % (binding->count + 3);

         if (!(hash >> 28) && word < binding->count) {
            word += binding->first;
            expected[word] = apply(operation[i % 2], expected[word], hash * (i % 2 ? 91 : 77));
         }
      }
   }
   CHECK_BUFFER(buffer, expected, WORDS);
}

static void
test_counters(void)
{
   const uint32_t before[] = {7, 100, 0xfffffff0, 9};
   GLuint buffer = words_buffer(0, ARRAY_SIZE(before), before);

   glBindBufferRange(GL_ATOMIC_COUNTER_BUFFER, 0, buffer, 4, 8);
   headless_compute_program(
      "#version 310 es\nlayout(local_size_x = 48) in;\n"
      "layout(binding = 0) uniform atomic_uint down, up;\n"
      "void main() {\n"
      "   if (gl_GlobalInvocationID.x % 3u == 0u) atomicCounterDecrement(down);\n"
      "   atomicCounterIncrement(up);\n"
      "}\n");
   glDispatchCompute(100, 1, 1);
   CHECK_BUFFER(buffer, ((const uint32_t[]){7, 100 - 1600, before[2] + 4800, 9}), 4);
   test_done("atomic counters");
}

int
main(void)
{
   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);

   for (unsigned i = 0; i < ARRAY_SIZE(operations); i += 2) {
      run((const unsigned[]){i, i + 1}, (const struct binding[]){{0, 61}, {64, 130}});
      test_done("%s of %s and %s of %s, on two parts of a buffer", operations[i].name,
                operations[i].type, operations[i + 1].name, operations[i + 1].type);
   }

   run((const unsigned[]){0, 0}, (const struct binding[]){{64, 100}, {64, 100}});
   test_done("one range bound twice");
   run((const unsigned[]){7, 7}, (const struct binding[]){{0, 150}, {128, 128}});
   test_done("ranges that overlap");

   test_counters();
   return test_finish();
}
