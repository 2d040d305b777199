/* SPDX-License-Identifier: MIT */
/* What a dispatch writes reaches whatever comes next, on every core and on the host. */

#include <stdio.h>
#include <stdlib.h>

#include "words.h"

#define SIZE  32
#define WORDS (SIZE * SIZE)

#define HEADER(size) \
   "#version 310 es\nlayout(local_size_x = " #size ") in;\n#define I gl_GlobalInvocationID.x\n"

static uint32_t expected[WORDS];

/* Each round's texels are in TEX's cache when the next overwrites them. */
static void
test_image_then_texture(void)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, SIZE, SIZE);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glBindImageTexture(0, texture, 0, GL_FALSE, 0, GL_WRITE_ONLY, GL_RGBA8);

   GLuint paint = headless_compute_program(
      HEADER(32) "layout(rgba8) writeonly uniform highp image2D image;\n"
                 "layout(location = 0) uniform float blue;\n"
                 "void main() {\n"
                 "   uvec2 at = uvec2(I % 32u, I / 32u);\n"
                 "   imageStore(image, ivec2(at), vec4(at / 16u, blue, 1));\n"
                 "}\n");
   GLuint draw = test_quad_program("#version 310 es\nprecision highp float;\n"
                                   "uniform sampler2D image; in vec2 uv; out vec4 color;\n"
                                   "void main() { color = texture(image, uv); }\n");

   for (int round = 0; round < 4; round++) {
      glUseProgram(paint);
      glUniform1f(0, (float)round * 0x20 / 255);
      glDispatchCompute(SIZE, 1, 1);
      glMemoryBarrier(GL_TEXTURE_FETCH_BARRIER_BIT);
      glUseProgram(draw);
      glEnable(GL_SCISSOR_TEST);
      glScissor(4 * round, 0, 4, SIZE);
      test_draw_quad();
      glScissor(16 + 4 * round, 0, 4, SIZE);
      test_draw_quad();
      glMemoryBarrier(GL_SHADER_IMAGE_ACCESS_BARRIER_BIT);
   }
   glDisable(GL_SCISSOR_TEST);

   for (uint32_t i = 0; i < 16; i++) {
      uint32_t round = i % 4, right = i / 4 % 2, top = i / 8;

      CHECK_RECT(16 * right + 4 * round, 16 * top, 4, 16,
                 right * 0xff000000 | top * 0xff0000 | round * 0x2000 | 0xff, 1);
   }
   test_done("an image is written and sampled, four times in one job");
}

/* A word that one core stored is read by another, which has the old one in its cache. */
static void
test_relay(void)
{
   const GLuint buffers[] = {words_buffer(0, WORDS, NULL), words_buffer(1, WORDS, NULL)};
   uint32_t before[WORDS] = {0};

   headless_compute_program(HEADER(8) "layout(std430, binding = 0) buffer A { uint from[]; };\n"
                                      "layout(std430, binding = 1) buffer B { uint to[]; };\n"
                                      "void main() {\n"
                                      "   to[I] = 3u * from[(I + 77u) % 1024u] + from[I] + I;\n"
                                      "}\n");
   for (unsigned round = 0; round < 6; round++) {
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffers[round % 2]);
      glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 1, buffers[1 - round % 2]);
      glDispatchCompute(WORDS / 8, 1, 1);
      glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);

      for (unsigned i = 0; i < WORDS; i++)
         expected[i] = 3 * before[(i + 77) % WORDS] + before[i] + i;
      for (unsigned i = 0; i < WORDS; i++)
         before[i] = expected[i];
   }
   CHECK_BUFFER(buffers[0], expected, WORDS);
   test_done("dispatches pass a buffer on");
}

static void
test_buffer_as_vertices_and_uniforms(void)
{
   GLuint buffer = words_buffer(0, 16, NULL), array;
   GLuint write = headless_compute_program(
      HEADER(4) "layout(std430) buffer Corners { vec4 corners[]; };\n"
                "layout(location = 0) uniform float left;\n"
                "void main() {\n"
                "   corners[I] = vec4(left + float(I % 2u), float(I & 2u) - 1.0, left + 1.0, 1);\n"
                "}\n");
   GLuint draw = headless_program(
      "#version 310 es\nin vec4 position; void main() { gl_Position = position; }\n",
      "#version 310 es\nprecision highp float; out vec4 color;\n"
      "layout(std140, binding = 0) uniform First { vec4 first; };\n"
      "void main() { color = vec4(first.z, 1.0 - first.z, 0, 1); }\n");

   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glVertexAttribPointer(HEADLESS_POSITION, 4, GL_FLOAT, GL_FALSE, 0, NULL);
   glEnableVertexAttribArray(HEADLESS_POSITION);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
   for (int half = 0; half < 2; half++) {
      glUseProgram(write);
      glUniform1f(0, (float)half - 1);
      glDispatchCompute(1, 1, 1);
      glMemoryBarrier(GL_VERTEX_ATTRIB_ARRAY_BARRIER_BIT | GL_UNIFORM_BARRIER_BIT);
      glUseProgram(draw);
      test_draw_quad();
      glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);
   }
   CHECK_RECT(0, 0, SIZE / 2, SIZE, 0x00ff00ff, 0);
   CHECK_RECT(SIZE / 2, 0, SIZE / 2, SIZE, 0xff0000ff, 0);
   test_done("a buffer is written, and read as vertices and uniforms");
}

static void
test_persistent_map(GLbitfield coherent)
{
   PFNGLBUFFERSTORAGEPROC storage = (PFNGLBUFFERSTORAGEPROC)eglGetProcAddress("glBufferStorageEXT");
   const GLbitfield flags = GL_MAP_READ_BIT | GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT | coherent;
   GLuint buffer;

   for (unsigned i = 0; i < WORDS; i++)
      expected[i] = i;
   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffer);
   storage(GL_SHADER_STORAGE_BUFFER, sizeof(expected), expected, flags);

   uint32_t *map = glMapBufferRange(GL_SHADER_STORAGE_BUFFER, 0, sizeof(expected), flags);
   headless_compute_program(
      HEADER(64) "layout(std430) buffer Words { uint words[]; };\n"
                 "void main() { words[2u * I] = 3u * words[2u * I] + words[2u * I + 1u]; }\n");

   /* The host and the device take turns on the words of each line. */
   for (unsigned round = 0; round < 4; round++) {
      for (unsigned i = round; i < WORDS; i += 5)
         map[i] = expected[i] = round * 1000 + i;
      if (!coherent)
         glMemoryBarrier(GL_CLIENT_MAPPED_BUFFER_BARRIER_BIT);

      for (unsigned repeat = 0; repeat <= round % 2; repeat++) {
         glDispatchCompute(WORDS / 128, 1, 1);
         glMemoryBarrier(coherent ? GL_SHADER_STORAGE_BARRIER_BIT : GL_ALL_BARRIER_BITS);
         for (unsigned i = 0; i < WORDS; i += 2)
            expected[i] = 3 * expected[i] + expected[i + 1];
      }

      GLsync sync = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
      glClientWaitSync(sync, GL_SYNC_FLUSH_COMMANDS_BIT, GL_TIMEOUT_IGNORED);
      glDeleteSync(sync);
      CHECK_WORDS("the map", map, expected, WORDS);
   }
   test_done("a persistent map%s goes both ways", coherent ? ", coherent," : "");
}

/* The host never sees these grids. Groups of 3 fill a warp together. */
static void
test_indirect(unsigned group_size)
{
   static const uint32_t grids[][3] = {{5, 3, 2}, {0, 7, 7}, {1, 1, 1}, {2, 1, 0}, {1, 9, 4}};
   char source[512];

   GLuint commands = words_buffer(0, 4 * ARRAY_SIZE(grids), NULL);
   headless_compute_program(HEADER(5) "layout(std430) buffer Grids { uvec4 grids[]; };\n"
                                      "layout(location = 0) uniform uvec3 given[5];\n"
                                      "void main() { grids[I] = uvec4(99, given[I]); }\n");
   glUniform3uiv(0, ARRAY_SIZE(grids), grids[0]);
   glDispatchCompute(1, 1, 1);
   glMemoryBarrier(GL_COMMAND_BARRIER_BIT);

   snprintf(source, sizeof(source),
            "#version 310 es\nlayout(local_size_x = %u) in;\n"
            "layout(std430) buffer Visits { uint visits[]; };\n"
            "void main() {\n"
            "   uvec3 at = gl_WorkGroupID, grid = gl_NumWorkGroups;\n"
            "   atomicAdd(visits[100u * at.z + 10u * at.y + at.x], grid.x + grid.y * grid.z);\n"
            "}\n",
            group_size);
   headless_compute_program(source);
   GLuint visits = words_buffer(0, WORDS, NULL);
   glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, commands);

   for (unsigned i = 0; i < WORDS; i++)
      expected[i] = 0;
   for (unsigned g = 0; g < ARRAY_SIZE(grids); g++) {
      const uint32_t *grid = grids[g];

      glDispatchComputeIndirect(16 * g + 4);
      glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT);
      for (unsigned i = 0; i < WORDS; i++) {
         if (i % 10 < grid[0] && i / 10 % 10 < grid[1] && i / 100 < grid[2])
            expected[i] += group_size * (grid[0] + grid[1] * grid[2]);
      }
   }
   CHECK_BUFFER(visits, expected, WORDS);
   test_done("grids that a shader wrote, for groups of %u", group_size);
}

static void
test_largest_group(void)
{
   GLuint sums = words_buffer(0, WORDS * 2, NULL);

   headless_compute_program(
      HEADER(1024) "layout(std430) buffer Sums { uint sums[]; };\n"
                   "shared uint all[8192];\n"
                   "void main() {\n"
                   "   uint i = gl_LocalInvocationIndex, sum = 0u;\n"
                   "   for (uint j = i; j < 8192u; j += 1024u) all[j] = j + I;\n"
                   "   barrier();\n"
                   "   for (uint j = 0u; j < 8u; j++) sum += all[8191u - 8u * i - j];\n"
                   "   sums[I] = sum;\n"
                   "}\n");
   glDispatchCompute(2, 1, 1);

   uint32_t *found = words_of_buffer(sums, 2 * WORDS);
   for (unsigned group = 0; group < 2; group++) {
      for (unsigned i = 0; i < WORDS; i++) {
         expected[i] = 0;
         for (unsigned j = 8184 - 8 * i; j < 8192 - 8 * i; j++)
            expected[i] += j + j % WORDS + group * WORDS;
      }
      CHECK_WORDS("the sums", found + group * WORDS, expected, WORDS);
   }
   free(found);
   test_done("1,024 invocations share 32 KiB");
}

/* Small groups would otherwise share a warp. */
static void
test_votes(void)
{
   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);

   GLuint buffer = words_buffer(0, 16, NULL);

   headless_compute_program(
      "#version 460\nlayout(local_size_x = 2) in;\n"
      "layout(std430, binding = 0) buffer A { uint any[]; };\n"
      "void main() { any[gl_GlobalInvocationID.x] = uint(anyInvocation(gl_WorkGroupID.x == 1u)); }\n");
   glDispatchCompute(8, 1, 1);
   for (unsigned i = 0; i < 16; i++)
      expected[i] = i / 2 == 1;
   CHECK_BUFFER(buffer, expected, 16);
   test_done("a vote stays within its group");
}

int
main(void)
{
   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();

   test_image_then_texture();
   test_relay();
   test_buffer_as_vertices_and_uniforms();
   test_persistent_map(GL_MAP_COHERENT_BIT);
   test_persistent_map(0);
   test_indirect(3);
   test_indirect(40);
   test_largest_group();
   test_votes();
   return test_finish();
}
