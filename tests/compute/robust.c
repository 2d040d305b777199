/* SPDX-License-Identifier: MIT */
/* No index leads an access out of the bound part of a buffer or image. */

#include <stdlib.h>

#include "words.h"

#define WORDS 256
#define FIRST 64
#define BOUND 22

/* Words that a shader may see have this in their high half. */
#define INSIDE  0x11110000
#define OUTSIDE 0xdead0000

/* Just outside, far outside, and such that the offset in bytes wraps round to near zero. */
static const uint32_t wild[] = {
   BOUND,      BOUND + 1,  100,        1 << 16,    1 << 24,    0x0fffffff, 0x1fffffff, 0x3fffffff,
   0x3ffffff0, 0x7fffffff, 0x7ffffff0, 0xbfffffff, 0xffffffff, 0xfffffffe, 0xffffffc0, 0xffff0000,
};

#define HEADER                                                                  \
   "#version 310 es\n#extension GL_OES_shader_image_atomic : require\n"         \
   "layout(local_size_x = 16) in;\n"                                            \
   "layout(std430, binding = 1) readonly buffer Indices { uint indices[]; };\n" \
   "layout(std430, binding = 2) writeonly buffer Seen { uvec4 seen[]; };\n"     \
   "#define I gl_LocalInvocationIndex\n#define WILD indices[I]\n"

static GLuint seen;

static void
run(const char *source)
{
   seen = words_buffer(2, 4 * ARRAY_SIZE(wild), NULL);
   headless_compute_program(source);
   glDispatchCompute(1, 1, 1);
}

/* Besides what is inside, OpenGL lets a load give zeros, with or without an alpha of one. */
static void
check_seen(void)
{
   uint32_t *found = words_of_buffer(seen, 4 * ARRAY_SIZE(wild));

   for (unsigned i = 0; i < 4 * ARRAY_SIZE(wild); i++)
      test_check(found[i] <= 1 || (found[i] & 0xffff0000) == INSIDE, __FILE__, __LINE__,
                 "index %#x gave %#x", wild[i / 4], found[i]);
   free(found);
}

static void
test_buffer(void)
{
   uint32_t words[WORDS];

   for (unsigned i = 0; i < WORDS; i++)
      words[i] = (i >= FIRST && i < FIRST + BOUND ? INSIDE : OUTSIDE) + i;
   GLuint buffer = words_buffer(0, WORDS, words);
   glBindBufferRange(GL_SHADER_STORAGE_BUFFER, 0, buffer, 4 * FIRST, 4 * BOUND);

   run(HEADER "layout(std430, binding = 0) buffer Words { uint words[]; };\n"
              "void main() {\n"
              "   seen[I] = uvec4(words[WILD], atomicAdd(words[WILD], 5u),\n"
              "                   atomicCompSwap(words[WILD], 0xdead003fu, 0u),\n"
              "                   words.length() == 22 ? 0 : 2);\n"
              "   words[WILD] = 0u;\n"
              "}\n");
   check_seen();
   CHECK_BUFFER(buffer, words, WORDS);
   test_done("words of a buffer");

   /* The sixth vector is half inside. */
   run(HEADER "layout(std430, binding = 0) buffer Vectors { uvec4 vectors[]; };\n"
              "void main() {\n"
              "   uint index = I == 0u ? 5u : WILD;\n"
              "   seen[I] = vectors[index];\n"
              "   vectors[index].zw = uvec2(0);\n"
              "   vectors[WILD] = uvec4(0);\n"
              "}\n");
   check_seen();
   CHECK_BUFFER(buffer, words, WORDS);
   test_done("vectors of a buffer");

   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, 0);
   run(HEADER
       "layout(std430, binding = 0) buffer Words { uint words[]; };\n"
       "void main() {\n"
       "   words[I] = 9u;\n"
       "   seen[I] = uvec4(words[I ^ 1u], words[WILD], atomicAdd(words[0], 9u), words.length());\n"
       "}\n");
   CHECK_BUFFER(seen, (const uint32_t[4 * ARRAY_SIZE(wild)]){0}, 4 * ARRAY_SIZE(wild));
   test_done("a buffer that is not bound");
}

/* The middle one of three layers is bound. */
static void
test_image(void)
{
   enum {
      SIDE = BOUND,
      LAYER = SIDE * SIDE
   };
   uint32_t texels[3 * LAYER];
   GLuint texture;

   for (unsigned i = 0; i < 3 * LAYER; i++)
      texels[i] = (i / LAYER == 1 ? INSIDE : OUTSIDE) + i;
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
   glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_R32UI, SIDE, SIDE, 3);
   glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, 0, 0, 0, SIDE, SIDE, 3, GL_RED_INTEGER, GL_UNSIGNED_INT,
                   texels);
   glBindImageTexture(0, texture, 0, GL_FALSE, 1, GL_READ_WRITE, GL_R32UI);
   glBindImageTexture(1, texture, 0, GL_TRUE, 0, GL_READ_WRITE, GL_R32UI);

   run(HEADER "layout(r32ui, binding = 0) uniform highp uimage2D layer;\n"
              "layout(r32ui, binding = 1) uniform highp uimage2DArray layers;\n"
              "layout(r32ui, binding = 2) uniform highp uimage2D unbound;\n"
              "void main() {\n"
              "   ivec2 across = ivec2(WILD, 3), up = ivec2(3, WILD);\n"
              "   ivec3 deep = ivec3(3, 3, I == 0u ? 3u : WILD);\n"
              "   seen[I].x = imageLoad(layer, across).x | imageLoad(layer, up).x;\n"
              "   seen[I].y = imageAtomicAdd(layer, across, 1u) | imageAtomicOr(layer, up, 7u);\n"
              "   seen[I].z = imageLoad(layers, deep).x | imageAtomicExchange(layers, deep, 1u);\n"
              "   imageStore(layer, across, uvec4(0));\n"
              "   imageStore(layer, up, uvec4(0));\n"
              "   imageStore(layers, deep, uvec4(0));\n"
              "   imageStore(unbound, ivec2(I), uvec4(5));\n"
              "   seen[I].w = imageLoad(unbound, ivec2(I)).x;\n"
              "}\n");
   CHECK_BUFFER(seen, (const uint32_t[4 * ARRAY_SIZE(wild)]){0}, 4 * ARRAY_SIZE(wild));

   GLuint copy = words_buffer(0, 3 * LAYER, NULL);
   headless_compute_program("#version 310 es\nlayout(local_size_x = 22, local_size_y = 22) in;\n"
                            "layout(r32ui, binding = 1) uniform highp uimage2DArray layers;\n"
                            "layout(std430) buffer Copy { uint copy[][22][22]; };\n"
                            "void main() {\n"
                            "   ivec3 at = ivec3(gl_GlobalInvocationID);\n"
                            "   copy[at.z][at.y][at.x] = imageLoad(layers, at).x;\n"
                            "}\n");
   glMemoryBarrier(GL_SHADER_IMAGE_ACCESS_BARRIER_BIT);
   glDispatchCompute(1, 1, 3);
   CHECK_BUFFER(copy, texels, 3 * LAYER);
   test_done("texels of an image");
}

/* They lie beside what invocations keep across a barrier, which must come through. */
static void
test_shared_and_local(void)
{
   uint32_t expected[4 * ARRAY_SIZE(wild)] = {0};

   run(HEADER "shared uint words[20];\n"
              "void main() {\n"
              "   uint kept = WILD ^ 5u, local[6];\n"
              "   barrier();\n"
              "   words[WILD] = I;\n"
              "   local[WILD] = atomicAdd(words[WILD], 1u);\n"
              "   local[I % 6u] = words[WILD + 1u];\n"
              "   barrier();\n"
              "   seen[I].xy = uvec2(kept, local[WILD] == 0xabcdef01u);\n"
              "}\n");
   for (unsigned i = 0; i < ARRAY_SIZE(wild); i++)
      expected[4 * i] = wild[i] ^ 5;
   CHECK_BUFFER(seen, expected, ARRAY_SIZE(expected));
   test_done("shared memory and local arrays");
}

int
main(void)
{
   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);
   words_buffer(1, ARRAY_SIZE(wild), wild);

   test_buffer();
   test_image();
   test_shared_and_local();
   return test_finish();
}
