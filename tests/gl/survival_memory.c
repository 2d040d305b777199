/* SPDX-License-Identifier: MIT */
/*
 * usage: survival_memory [ROUNDS]
 * Memory that runs out, sizes past the limits, and memory that must not grow.
 */

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "harness.h"

#define SIZE    8
#define MIB     (1 << 20)
#define MAX_HOG 256

static const char sample_source[] = "#version 330\n"
                                    "uniform sampler2D image; in vec2 uv; out vec4 color;\n"
                                    "void main() { color = texture(image, uv); }\n";

static GLint
get_integer(GLenum name)
{
   GLint values[4] = {0};
   glGetIntegerv(name, values);
   return values[0];
}

static GLuint
solid_texture(int size, uint32_t color)
{
   uint8_t texels[16 * 16][4];
   GLuint texture;

   for (int i = 0; i < size * size; i++)
      test_unpack_color(color, texels[i]);
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size, size, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   return texture;
}

static void
check_drawing_works(uint32_t color)
{
   GLuint texture = solid_texture(2, color);
   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, color, 0);
   glDeleteTextures(1, &texture);
}

/* Fills device memory with ever smaller textures, down to the given size. Returns how many. */
static int
hog_memory(GLuint *textures, int smallest)
{
   int count = 0;

   for (int size = 4096; size >= smallest && count < MAX_HOG;) {
      glGenTextures(1, &textures[count]);
      glBindTexture(GL_TEXTURE_2D, textures[count]);
      glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA32F, size, size);

      GLenum error = glGetError();
      if (error) {
         CHECK(error == GL_OUT_OF_MEMORY);
         glDeleteTextures(1, &textures[count]);
         size /= 2;
      } else {
         count++;
      }
   }
   CHECK(count > 0 && count < MAX_HOG);
   return count;
}

static void
test_out_of_memory(void)
{
   GLuint textures[MAX_HOG], buffer, renderbuffer;

   check_drawing_works(0x102030ff);
   int count = hog_memory(textures, 1024);

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_COPY_WRITE_BUFFER, buffer);
   glBufferData(GL_COPY_WRITE_BUFFER, (GLsizeiptr)64 * MIB, NULL, GL_STATIC_DRAW);
   CHECK_GL_ERROR(GL_OUT_OF_MEMORY);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 4096, 4096, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   CHECK_GL_ERROR(GL_OUT_OF_MEMORY);
   test_done("running out of device memory gives GL_OUT_OF_MEMORY");

   glDeleteTextures(count, textures);
   check_drawing_works(0x405060ff);
   glBufferData(GL_COPY_WRITE_BUFFER, (GLsizeiptr)64 * MIB, NULL, GL_STATIC_DRAW);
   glGenRenderbuffers(1, &renderbuffer);
   glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 4096, 4096);
   glDeleteRenderbuffers(1, &renderbuffer);
   glDeleteBuffers(1, &buffer);
   test_done("the context works afterwards, and the memory is back");
}

/* Now it is the driver's own allocations that fail: code, scratch and staging. */
static void
test_drawing_with_no_memory(GLuint program)
{
   GLuint textures[MAX_HOG];
   GLuint image = solid_texture(2, 0x708090ff);
   GLuint fresh = test_quad_program("#version 330\n"
                                    "uniform sampler2D image; in vec2 uv; out vec4 color;\n"
                                    "void main() { color = texture(image, uv).bgra; }\n");
   int count = hog_memory(textures, 1);

   glBindTexture(GL_TEXTURE_2D, image);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   test_draw_quad();
   glDrawArraysInstanced(GL_POINTS, 0, 4, 20000);
   glFinish();
   GLenum error = glGetError();
   CHECK(error == GL_NO_ERROR || error == GL_OUT_OF_MEMORY);

   glDeleteTextures(count, textures);
   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, 0x908070ff, 0);
   glUseProgram(program);
   glDeleteProgram(fresh);
   glDeleteTextures(1, &image);
   test_done("draws with no memory left do no lasting harm");
}

static void
check_texture_refused(GLenum target, int width, int height, int depth)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   if (depth)
      glTexImage3D(target, 0, GL_RGBA32F, width, height, depth, 0, GL_RGBA, GL_FLOAT, NULL);
   else
      glTexStorage2D(target, 1, GL_RGBA32F, width, height);

   GLenum error = glGetError();
   test_check(error == GL_INVALID_VALUE || error == GL_OUT_OF_MEMORY, __FILE__, __LINE__,
              "error %#x for target %#x at %d x %d x %d", error, target, width, height, depth);
   glDeleteTextures(1, &texture);
}

static void
test_limits(void)
{
   int max_2d = get_integer(GL_MAX_TEXTURE_SIZE), max_3d = get_integer(GL_MAX_3D_TEXTURE_SIZE);
   int max_cube = get_integer(GL_MAX_CUBE_MAP_TEXTURE_SIZE);
   int max_layers = get_integer(GL_MAX_ARRAY_TEXTURE_LAYERS);
   clock_t start = clock();

   check_texture_refused(GL_TEXTURE_2D, max_2d + 1, 1, 0);
   check_texture_refused(GL_TEXTURE_2D, INT_MAX, INT_MAX, 0);
   check_texture_refused(GL_TEXTURE_RECTANGLE, 1, get_integer(GL_MAX_RECTANGLE_TEXTURE_SIZE) + 1,
                         0);
   check_texture_refused(GL_TEXTURE_CUBE_MAP, max_cube + 1, max_cube + 1, 0);
   check_texture_refused(GL_TEXTURE_3D, 1, 1, max_3d + 1);
   check_texture_refused(GL_TEXTURE_2D_ARRAY, 1, 1, max_layers + 1);

   /* Each side is legal, but the size in bytes is 0 when counted in 32 bits. */
   check_texture_refused(GL_TEXTURE_3D, max_3d, max_3d, max_3d);
   check_texture_refused(GL_TEXTURE_2D_ARRAY, max_2d, max_2d, max_layers);

   GLuint renderbuffer, buffer;
   glGenRenderbuffers(1, &renderbuffer);
   glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, get_integer(GL_MAX_RENDERBUFFER_SIZE) + 1, 1);
   CHECK_GL_ERROR(GL_INVALID_VALUE);
   glRenderbufferStorageMultisample(GL_RENDERBUFFER, get_integer(GL_MAX_SAMPLES) + 1, GL_RGBA8, 1,
                                    1);
   CHECK(glGetError() != GL_NO_ERROR);
   glDeleteRenderbuffers(1, &renderbuffer);

   const GLsizeiptr sizes[] = {0x80000000, 0xffffffff, 0x100000040, PTRDIFF_MAX};
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_COPY_WRITE_BUFFER, buffer);
   for (unsigned i = 0; i < ARRAY_SIZE(sizes); i++) {
      glBufferData(GL_COPY_WRITE_BUFFER, sizes[i], NULL, GL_STATIC_DRAW);
      CHECK_GL_ERROR(GL_OUT_OF_MEMORY);
   }
   glDeleteBuffers(1, &buffer);

   CHECK(clock() - start < CLOCKS_PER_SEC / 2);
   check_drawing_works(0xa0b0c0ff);
   test_done("sizes past the limits are refused quickly");
}

struct usage {
   long heap, resident, device;
};

/* The largest buffer that fits shows both a leak and fragments, and needs no extension. */
static long
largest_buffer(void)
{
   GLuint buffer;
   long size = 0;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_COPY_WRITE_BUFFER, buffer);
   for (long step = 1 << 30; step >= 4096; step /= 2) {
      glBufferData(GL_COPY_WRITE_BUFFER, size + step, NULL, GL_STATIC_DRAW);
      size += glGetError() ? 0 : step;
      glBufferData(GL_COPY_WRITE_BUFFER, 0, NULL, GL_STATIC_DRAW);
   }
   glDeleteBuffers(1, &buffer);
   return size;
}

static struct usage
measure(void)
{
   char text[128] = "", *resident;

   glFinish();
   FILE *file = fopen("/proc/self/statm", "r");
   if (!file || !fgets(text, sizeof(text), file))
      headless_die("cannot read /proc/self/statm");
   fclose(file);
   strtol(text, &resident, 10);

   struct mallinfo2 heap = mallinfo2();
   return (struct usage){(long)(heap.uordblks + heap.hblkhd),
                         strtol(resident, NULL, 10) * sysconf(_SC_PAGESIZE), -largest_buffer()};
}

/* Most rounds never wait for the device, as a program that streams textures would not. */
static void
run_rounds(long rounds)
{
   for (long round = 1; round <= rounds; round++) {
      uint32_t color = (uint32_t)round * 2654435761u | 0xff;
      GLuint texture = solid_texture(1 + (int)(round % 16), color);

      test_draw_quad();
      glDeleteTextures(1, &texture);
      if (round % 5000 == 0 || round == rounds)
         CHECK_RECT(0, 0, 1, 1, color, 0);
   }
}

static void
test_flat_memory(long rounds)
{
   glViewport(0, 0, 1, 1);
   run_rounds(rounds / 5);
   measure();
   struct usage before = measure();
   run_rounds(rounds);
   struct usage after = measure();

   printf("# growth in bytes: heap %ld, resident %ld, device %ld\n", after.heap - before.heap,
          after.resident - before.resident, after.device - before.device);

   /* The smallest leak is 32 bytes a round on the heap, and 64 on the device. */
   CHECK(after.heap - before.heap < 8 * rounds);
   CHECK(after.device - before.device < 16 * rounds);
   CHECK(after.resident - before.resident < 40 * rounds);
   test_done("%ld rounds of creating, binding, drawing and deleting leave memory flat", rounds);
}

static void
test_replacing(bool deletes)
{
   GLuint hogs[MAX_HOG], texture = solid_texture(2, 0);

   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1024, 1024, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   test_draw_quad();

   int count = hog_memory(hogs, 256);

   if (deletes) {
      glDeleteTextures(1, &texture);
      glGenTextures(1, &texture);
   }
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 2048, 512, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   CHECK_GL_ERROR(GL_NO_ERROR);

   glDeleteTextures(1, &texture);
   glDeleteTextures(count, hogs);
   check_drawing_works(0x336699ff);
   test_done("a texture that was just drawn with leaves its memory when %s",
             deletes ? "deleted" : "specified again");
}

int
main(int argc, char **argv)
{
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   GLuint program = test_quad_program(sample_source);

   if (argc > 1) {
      test_flat_memory(strtol(argv[1], NULL, 10));
   } else {
      test_out_of_memory();
      test_replacing(true);
      test_replacing(false);
      test_drawing_with_no_memory(program);
      test_limits();
   }
   return test_finish();
}
