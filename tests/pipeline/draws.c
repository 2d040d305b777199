/* SPDX-License-Identifier: MIT */

/* Draws that the driver splits up, or picks a special kernel for. */

#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define SIZE 32

struct point {
   GLfloat position[2];
   uint32_t color;
};

static void
place(struct point *point, int pixel)
{
   int x = pixel % SIZE, y = pixel / SIZE;

   point->position[0] = (float)(2 * x + 1) / SIZE - 1;
   point->position[1] = (float)(2 * y + 1) / SIZE - 1;
}

static void
use_points(const struct point *points)
{
   glVertexPointer(2, GL_FLOAT, sizeof(*points), points->position);
   glColorPointer(4, GL_UNSIGNED_BYTE, sizeof(*points), &points->color);
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_COLOR_ARRAY);
   glClear(GL_COLOR_BUFFER_BIT);
}

static void
check_frame(const uint32_t *expected)
{
   uint32_t frame[SIZE * SIZE];

   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, frame);
   CHECK(memcmp(frame, expected, sizeof(frame)) == 0);
   glDisableClientState(GL_VERTEX_ARRAY);
   glDisableClientState(GL_COLOR_ARRAY);
}

/* Subtracting what is there from each new colour gives a result that depends on the whole order. */
static void
test_order(void)
{
   enum {
      COUNT = 40000
   };
   static struct point points[COUNT];
   uint32_t expected[SIZE * SIZE] = {0};
   GLuint query, passed;

   for (int i = 0; i < COUNT; i++) {
      int pixel = (int)(lrand48() % ARRAY_SIZE(expected));

      place(&points[i], pixel);
      points[i].color = 128 + lrand48() % 128;
      expected[pixel] = points[i].color > expected[pixel] ? points[i].color - expected[pixel] : 0;
   }

   use_points(points);
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);
   glBlendEquation(GL_FUNC_SUBTRACT);
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   glDrawArrays(GL_POINTS, 0, COUNT);
   glEndQuery(GL_SAMPLES_PASSED);
   glDisable(GL_BLEND);

   check_frame(expected);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &passed);
   CHECK(passed == COUNT);
   test_done("40,000 points blend in order, and are counted");
}

/* Indices that lie far apart are shaded one by one, and those close together as a range. */
static void
test_restart(const char *name, int spread)
{
   static struct point points[1000];
   const int restart = 0xffff,
             ends[] = {0, 3, restart, 9, restart, restart, SIZE + 5, SIZE + 1, SIZE};
   GLushort indices[ARRAY_SIZE(ends)];
   uint32_t expected[SIZE * SIZE] = {0};
   int used = 0;

   for (unsigned i = 0; i < ARRAY_SIZE(ends); i++) {
      indices[i] = ends[i] == restart ? restart : 7 + spread * used++;
      if (ends[i] != restart) {
         place(&points[indices[i]], ends[i]);
         points[indices[i]].color = ~0u;
      }
   }
   memset(&expected[0], 0xff, 3 * sizeof(*expected));
   memset(&expected[SIZE + 1], 0xff, 5 * sizeof(*expected));

   use_points(points);
   glEnable(GL_PRIMITIVE_RESTART);
   glPrimitiveRestartIndex(restart);
   glDrawElements(GL_LINE_STRIP, ARRAY_SIZE(indices), GL_UNSIGNED_SHORT, indices);
   glDisable(GL_PRIMITIVE_RESTART);
   check_frame(expected);
   test_done("strips restart with %s indices", name);
}

static void
test_tint(void)
{
   static const GLubyte texel[4] = {200, 100, 50, 255};
   static const struct {
      GLfloat tint[4];
      uint32_t expected;
   } steps[] = {
      {{1, 1, 1, 1}, 0xc86432ff},
      {{1, 0.5f, 1, 1}, 0xc83232ff},
      {{1, 1, 1, 1}, 0xc86432ff},
      {{1, 1, 1, 0}, 0xc8643200},
   };

   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel);
   glEnable(GL_TEXTURE_2D);
   for (unsigned i = 0; i < ARRAY_SIZE(steps); i++) {
      glColor4fv(steps[i].tint);
      glRectf(-1, -1, 1, 1);
      CHECK_RECT(0, 0, SIZE, SIZE, steps[i].expected, 0);
   }
   glDisable(GL_TEXTURE_2D);
   test_done("a texture's tint can change to and from white");
}

/* The same shader draws first with coordinates that have no q, and then with some that do. */
static void
test_projective_coordinates(void)
{
   static const GLubyte texels[2][4] = {{255, 0, 0, 255}, {0, 255, 0, 255}};
   static const GLfloat corners[4][2] = {{-1, -1}, {1, -1}, {-1, 1}, {1, 1}};
   static const GLfloat coords[4][4] = {
      {0.75f, 0, 0, 3}, {0.75f, 0, 0, 3}, {0.75f, 0, 0, 3}, {0.75f, 0, 0, 3}};

   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 2, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glColor4f(1, 1, 1, 1);
   glEnable(GL_TEXTURE_2D);
   glVertexPointer(2, GL_FLOAT, 0, corners);
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_TEXTURE_COORD_ARRAY);

   for (int size = 2; size <= 4; size += 2) {
      glTexCoordPointer(size, GL_FLOAT, sizeof(coords[0]), coords);
      glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
      CHECK_RECT(0, 0, SIZE, SIZE, size == 2 ? 0x00ff00ff : 0xff0000ff, 1);
   }

   glDisableClientState(GL_VERTEX_ARRAY);
   glDisableClientState(GL_TEXTURE_COORD_ARRAY);
   glDisable(GL_TEXTURE_2D);
   test_done("texture coordinates are divided by q once they have one");
}

/* The loop of a lane that has discarded would never reach its end. */
static void
test_discard_in_loop(void)
{
   GLuint program = headless_program("void main() { gl_Position = gl_Vertex; }\n",
                                     "void main() {\n"
                                     "   float left = floor(gl_FragCoord.x) - 15.0;\n"
                                     "   if (left < 0.0) discard;\n"
                                     "   while (left != 0.0) left -= 1.0;\n"
                                     "   gl_FragColor = vec4(1.0 + left);\n"
                                     "}\n");

   glClear(GL_COLOR_BUFFER_BIT);
   glRectf(-1, -1, 1, 1);
   glUseProgram(0);
   glDeleteProgram(program);
   CHECK_RECT(0, 0, 15, SIZE, 0, 0);
   CHECK_RECT(15, 0, SIZE - 15, SIZE, 0xffffffff, 0);
   test_done("discard ends a lane's loops");
}

/* Both writes fall in one line of 64 bytes, the least that the device can move. */
static void
test_host_and_device_share_a_line(void)
{
   static const GLubyte red[4] = {255, 0, 0, 255};
   GLuint texture, framebuffer;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 4, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);

   glClearColor(0, 1, 0, 1);
   glClear(GL_COLOR_BUFFER_BIT);
   glTexSubImage2D(GL_TEXTURE_2D, 0, 1, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, red);
   glEnable(GL_SCISSOR_TEST);
   glScissor(2, 0, 2, 1);
   glClearColor(0, 0, 1, 1);
   glClear(GL_COLOR_BUFFER_BIT);

   CHECK_RECT(0, 0, 1, 1, 0x00ff00ff, 0);
   CHECK_RECT(1, 0, 1, 1, 0xff0000ff, 0);
   CHECK_RECT(2, 0, 2, 1, 0x0000ffff, 0);
   test_done("the host and the device write neighbouring texels");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   srand48(1);

   test_order();
   test_restart("close", 1);
   test_restart("scattered", 150);
   test_tint();
   test_projective_coordinates();
   test_discard_in_loop();
   test_host_and_device_share_a_line();
   return test_finish();
}
