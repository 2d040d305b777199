/* SPDX-License-Identifier: MIT */

/* Draws too long or too large for one launch. Set MYGPU_TIMEOUT to 1. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include "harness.h"

#define SIZE     64
#define VERTICES 120
#define GREEN    0x00ff00ff

static double
seconds(void)
{
   struct timespec now;

   clock_gettime(CLOCK_MONOTONIC, &now);
   return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static long
resident_mib(void)
{
   struct rusage usage;

   getrusage(RUSAGE_SELF, &usage);
   return usage.ru_maxrss / 1024;
}

static void
test_many_draws(void)
{
   long before = resident_mib();

   test_quad_program("#version 330\nout vec4 color; void main() { color = vec4(0, 1, 0, 1); }\n");
   glViewport(0, 0, 1, 1);
   for (int i = 0; i < 100000; i++)
      test_draw_quad();
   glViewport(0, 0, SIZE, SIZE);
   CHECK_RECT(0, 0, 1, 1, GREEN, 0);
   test_check(resident_mib() - before < 120, __FILE__, __LINE__, "%ld MiB more",
              resident_mib() - before);
   test_done("a frame of 100,000 draws");
}

/* The loops make a shader look far too slow for one launch, and never run. */
static void
draw_soup(const char *slow, GLenum mode, bool indexed, uint32_t pixels[SIZE * SIZE])
{
   char vertex[1024], fragment[512];
   GLushort indices[VERTICES];

   snprintf(
      vertex, sizeof(vertex),
      "#version 330\nout vec4 value; uniform int n; void main() {\n"
      "   uint h = uint(gl_VertexID + 1000 * gl_InstanceID + 1) * 2654435761u; h ^= h >> 13; h *= h;\n"
      "   value = vec4(uvec4(h, h >> 8, h >> 16, h >> 24) & 255u) / 255; %s\n"
      "   gl_Position = vec4(value.zw * 2 - 1, 0, 1); }\n",
      slow);
   snprintf(fragment, sizeof(fragment),
            "#version 330\nin vec4 value; out vec4 color; uniform int n;\n"
            "void main() { vec4 copy = value; { vec4 value = copy; %s color = value; } }\n",
            slow);
   glDeleteProgram(headless_program(vertex, fragment));

   for (int i = 0; i < VERTICES; i++)
      indices[i] = i % 41 == 40 ? 0xffff : 5 + i * 7 % 100;
   glClear(GL_COLOR_BUFFER_BIT);
   if (indexed)
      glDrawElementsInstancedBaseVertex(mode, VERTICES, GL_UNSIGNED_SHORT, indices, 2, 3);
   else
      glDrawArraysInstanced(mode, 2, VERTICES, 2);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
}

static void
test_split_draws(void)
{
   static const GLenum modes[] = {GL_LINE_LOOP, GL_TRIANGLES, GL_TRIANGLE_FAN, GL_QUAD_STRIP,
                                  GL_TRIANGLE_STRIP_ADJACENCY};
   const char *slow = "for (int i = 0; i < n; i++) for (int j = 0; j < n; j++)"
                      " for (int k = 0; k < n; k++) value = fract(value * 3.1);";
   static uint32_t whole[SIZE * SIZE], split[SIZE * SIZE];

   glDisableVertexAttribArray(HEADLESS_POSITION);
   glEnable(GL_PRIMITIVE_RESTART);
   glPrimitiveRestartIndex(0xffff);
   glEnable(GL_BLEND);
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);

   for (unsigned i = 0; i < 2 * ARRAY_SIZE(modes); i++) {
      draw_soup("", modes[i / 2], i % 2, whole);
      draw_soup(slow, modes[i / 2], i % 2, split);
      test_check(whole[SIZE * SIZE / 2 + SIZE / 2] && !memcmp(whole, split, sizeof(whole)),
                 __FILE__, __LINE__, "mode %#x%s", modes[i / 2], i % 2 ? ", indexed" : "");
   }
   glDisable(GL_BLEND);
   glEnableVertexAttribArray(HEADLESS_POSITION);
   test_done("a draw that is split gives the same picture");
}

static void
test_long_draw(void)
{
   GLuint program = test_quad_program(
      "#version 330\nuniform int n; out vec4 color; void main() {\n"
      "   float x = gl_FragCoord.x; for (int i = 0; i < n; i++) x = fract(x * 1.37 + 0.1);\n"
      "   color = vec4(0, 1 + x, 0, 1); }\n");
   double took = 0;

   glUniform1i(glGetUniformLocation(program, "n"), 200);
   for (int instances = 4; took < 1.5 && instances <= 4096; instances *= 2) {
      double start = seconds();

      glClear(GL_COLOR_BUFFER_BIT);
      glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, instances);
      CHECK_RECT(0, 0, SIZE, SIZE, GREEN, 0);
      took = seconds() - start;
   }
   CHECK(took >= 1.5);
   test_done("one draw outlasts the time limit");
}

static void
test_large_draw(void)
{
   long before = resident_mib();

   headless_program(
      "#version 330\nout vec4 v[30]; void main() {\n"
      "   for (int i = 0; i < 30; i++) v[i] = vec4(gl_VertexID ^ i, gl_VertexID * i, gl_VertexID | i, gl_VertexID + i);\n"
      "   gl_Position = vec4(gl_VertexID == 499999 ? 0.01 : 9, 0.01, 0, 1); }\n",
      "#version 330\nin vec4 v[30]; out vec4 color; void main() {\n"
      "   color = vec4(0); for (int i = 0; i < 30; i++) color += v[i]; }\n");
   glDisableVertexAttribArray(HEADLESS_POSITION);
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_POINTS, 0, 500000);
   CHECK_RECT(SIZE / 2, SIZE / 2, 1, 1, 0xffffffff, 0);
   test_check(resident_mib() - before < 60, __FILE__, __LINE__, "%ld MiB more",
              resident_mib() - before);
   test_done("240 MiB of vertices are shaded a piece at a time");
}

/* Only a vertex of the last patch is in view. */
static void
test_large_patches(void)
{
   long before = resident_mib();

   headless_link(&(struct headless_sources){
      .vertex = "#version 450\nvoid main() {}\n",
      .evaluation =
         "#version 450\nlayout(quads, point_mode) in; out vec4 v[28];\n"
         "void main() {\n"
         "   for (int i = 0; i < 28; i++) v[i] = gl_TessCoord.xyxy * (i + 2) + vec4(1, 2, 3, 4) * gl_PrimitiveID * i;\n"
         "   bool shows = gl_PrimitiveID == 149 && gl_TessCoord.xy == vec2(0.5);\n"
         "   gl_Position = vec4(shows ? 0.01 : 9, 0.01, 0, 1); }\n",
      .fragment = "#version 450\nin vec4 v[28]; out vec4 color; void main() {\n"
                  "   color = vec4(0); for (int i = 0; i < 28; i++) color += v[i]; }\n",
   });
   glPatchParameteri(GL_PATCH_VERTICES, 1);
   glPatchParameterfv(GL_PATCH_DEFAULT_OUTER_LEVEL, (const float[]){64, 64, 64, 64});
   glPatchParameterfv(GL_PATCH_DEFAULT_INNER_LEVEL, (const float[]){64, 64});
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_PATCHES, 0, 150);
   CHECK_RECT(SIZE / 2, SIZE / 2, 1, 1, 0xffffffff, 0);
   CHECK_RECT(0, 0, SIZE / 2, SIZE, 0, 0);
   test_check(resident_mib() - before < 60, __FILE__, __LINE__, "%ld MiB more",
              resident_mib() - before);
   test_done("280 MiB of vertices from patches at level 64 take no more");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();

   test_many_draws();
   test_split_draws();
   test_long_draw();
   test_large_draw();
   test_large_patches();
   return test_finish();
}
