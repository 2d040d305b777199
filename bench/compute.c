/* SPDX-License-Identifier: MIT */

/* Workloads of one dispatch, written as for any GPU. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "workloads.h"

#define TILE 16
#define BINS 256

static float *operands[2];
static uint8_t *pixels;

static void
require_whole_tiles(int size)
{
   if (size % TILE || size > 4000)
      headless_die("the size must be a multiple of %d, up to 4000", TILE);
}

/* The buffer is the one that was made last. */
static const void *
map_result(size_t size)
{
   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);

   const void *map =
      glMapBufferRange(GL_SHADER_STORAGE_BUFFER, 0, (GLsizeiptr)size, GL_MAP_READ_BIT);
   if (!map)
      headless_die("cannot map the result");
   return map;
}

/* Binds two squares of numbers from 0 to 1, and a third for the result. */
static void
prepare_operands(int size)
{
   GLsizeiptr bytes = (GLsizeiptr)sizeof(float) * size * size;

   require_whole_tiles(size);
   for (int i = 0; i < 2; i++) {
      uint32_t *noise = bench_texels(size, i);

      operands[i] = malloc(bytes);
      if (!operands[i])
         headless_die("out of memory");
      for (int j = 0; j < size * size; j++)
         operands[i][j] = (float)noise[j] * 0x1p-32f;
      headless_storage_buffer(i, bytes, operands[i]);
      free(noise);
   }
   headless_storage_buffer(2, bytes, NULL);
}

#define OPERANDS                                                      \
   "layout(std430, binding = 0) readonly buffer A { float a[]; };\n"  \
   "layout(std430, binding = 1) readonly buffer B { float b[]; };\n"  \
   "layout(std430, binding = 2) writeonly buffer C { float c[]; };\n" \
   "layout(location = 0) uniform uint n;\n"

static void
dispatch_line(int size, int number)
{
   glMemoryBarrier(GL_ALL_BARRIER_BITS);
   glDispatchCompute(size * size / (TILE * TILE), 1, 1);
}

static void
dispatch_square(int size, int number)
{
   glMemoryBarrier(GL_ALL_BARRIER_BITS);
   glDispatchCompute(size / TILE, size / TILE, 1);
}

static void
prepare_elements(int size)
{
   prepare_operands(size);
   headless_compute_program("#version 310 es\nlayout(local_size_x = 256) in;\n" OPERANDS
                            "void main() {\n"
                            "   uint i = gl_GlobalInvocationID.x;\n"
                            "   if (i < n) c[i] = 2.5 * a[i] + b[i];\n"
                            "}\n");
   glUniform1ui(0, size * size);
}

static bool
are_elements_right(int size, int frames)
{
   const float *found = map_result(sizeof(float) * size * size);

   for (int i = 0; i < size * size; i++) {
      if (!(fabsf(2.5f * operands[0][i] + operands[1][i] - found[i]) < 1e-5f))
         return false;
   }
   return true;
}

static void
prepare_matrix(int size)
{
   prepare_operands(size);
   headless_compute_program(
      "#version 310 es\nlayout(local_size_x = 16, local_size_y = 16) in;\n" OPERANDS
      "shared float left[16][16], right[16][16];\n"
      "void main() {\n"
      "   uvec2 own = gl_LocalInvocationID.xy, at = gl_GlobalInvocationID.xy;\n"
      "   float sum = 0.0;\n"
      "   for (uint tile = 0u; tile < n; tile += 16u) {\n"
      "      left[own.y][own.x] = a[at.y * n + tile + own.x];\n"
      "      right[own.y][own.x] = b[(tile + own.y) * n + at.x];\n"
      "      barrier();\n"
      "      for (uint k = 0u; k < 16u; k++) sum += left[own.y][k] * right[k][own.x];\n"
      "      barrier();\n"
      "   }\n"
      "   c[at.y * n + at.x] = sum;\n"
      "}\n");
   glUniform1ui(0, size);
}

static bool
is_matrix_right(int size, int frames)
{
   const float *found = map_result(sizeof(float) * size * size);

   for (int i = 0; i < size * size; i++) {
      float sum = 0;

      for (int k = 0; k < size; k++)
         sum += operands[0][i / size * size + k] * operands[1][k * size + i % size];
      if (!(fabsf(sum - found[i]) < 1e-4f * sum))
         return false;
   }
   return true;
}

static void
prepare_blur(int size)
{
   GLuint textures[2], framebuffer;

   require_whole_tiles(size);
   pixels = bench_texels(size, 0);
   glGenTextures(2, textures);
   for (int i = 0; i < 2; i++) {
      glBindTexture(GL_TEXTURE_2D, textures[i]);
      glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, size, size);
      glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, size, size, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
      glBindImageTexture(i, textures[i], 0, GL_FALSE, 0, i ? GL_WRITE_ONLY : GL_READ_ONLY,
                         GL_RGBA8);
   }
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, textures[1], 0);

   headless_compute_program(
      "#version 310 es\nlayout(local_size_x = 16, local_size_y = 16) in;\n"
      "layout(rgba8, binding = 0) readonly uniform highp image2D sharp;\n"
      "layout(rgba8, binding = 1) writeonly uniform highp image2D blurred;\n"
      "void main() {\n"
      "   ivec2 at = ivec2(gl_GlobalInvocationID.xy), last = imageSize(sharp) - 1;\n"
      "   vec4 sum = vec4(0);\n"
      "   for (int y = -1; y <= 1; y++)\n"
      "      for (int x = -1; x <= 1; x++)\n"
      "         sum += imageLoad(sharp, clamp(at + ivec2(x, y), ivec2(0), last)) *\n"
      "                float((2 - abs(x)) * (2 - abs(y)));\n"
      "   imageStore(blurred, at, sum / 16.0);\n"
      "}\n");
}

static int
neighbour(int at, int step, int size)
{
   return at + step < 0 || at + step >= size ? at : at + step;
}

static bool
is_blur_right(int size, int frames)
{
   uint8_t *found = bench_texels(size, 0);
   bool right = true;

   glMemoryBarrier(GL_FRAMEBUFFER_BARRIER_BIT);
   glReadPixels(0, 0, size, size, GL_RGBA, GL_UNSIGNED_BYTE, found);
   for (int i = 0; i < 4 * size * size; i++) {
      int sum = 0;

      for (int tap = 0; tap < 9; tap++) {
         int dx = tap % 3 - 1, dy = tap / 3 - 1;
         int x = neighbour(i / 4 % size, dx, size), y = neighbour(i / 4 / size, dy, size);

         sum += pixels[4 * (y * size + x) + i % 4] * (2 - abs(dx)) * (2 - abs(dy));
      }
      right &= abs(16 * found[i] - sum) <= 16;
   }
   free(found);
   return right;
}

static void
prepare_histogram(int size)
{
   require_whole_tiles(size);
   pixels = bench_texels(size, 0);
   headless_storage_buffer(0, (GLsizeiptr)sizeof(uint32_t) * size * size, pixels);
   headless_storage_buffer(1, BINS * sizeof(uint32_t), NULL);
   headless_compute_program("#version 310 es\nlayout(local_size_x = 256) in;\n"
                            "layout(std430, binding = 0) readonly buffer A { uint pixels[]; };\n"
                            "layout(std430, binding = 1) buffer B { uint bins[]; };\n"
                            "void main() {\n"
                            "   uint pixel = pixels[gl_GlobalInvocationID.x];\n"
                            "   uvec3 color = uvec3(pixel, pixel >> 8, pixel >> 16) & 255u;\n"
                            "   atomicAdd(bins[(color.r + 2u * color.g + color.b) / 4u], 1u);\n"
                            "}\n");
}

static bool
is_histogram_right(int size, int frames)
{
   const uint32_t *found = map_result(BINS * sizeof(uint32_t));
   uint32_t bins[BINS] = {0};
   bool right = true;

   for (const uint8_t *pixel = pixels; pixel < pixels + 4 * size * size; pixel += 4)
      bins[(pixel[0] + 2 * pixel[1] + pixel[2]) / 4] += frames;
   for (int i = 0; i < BINS; i++)
      right &= found[i] == bins[i];
   return right;
}

const struct workload elements_workload = {"elements", "the root of their number", prepare_elements,
                                           dispatch_line, are_elements_right};
const struct workload matrix_workload = {"matrix", "the side", prepare_matrix, dispatch_square,
                                         is_matrix_right};
const struct workload blur_workload = {"blur", "the side in pixels", prepare_blur, dispatch_square,
                                       is_blur_right};
const struct workload histogram_workload = {"histogram", "the side in pixels", prepare_histogram,
                                            dispatch_line, is_histogram_right};
