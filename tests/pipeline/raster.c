/* SPDX-License-Identifier: MIT */

/* Which pixels primitives cover, against references worked out exactly. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define SIZE      64
#define SUBPIXELS 256
#define WHITE     0xffffffff
#define BLACK     0x00000000

static uint8_t pixels[SIZE][SIZE][4];

static void
read_pixels(void)
{
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
}

static int
random_below(int bound)
{
   return (int)(lrand48() % bound);
}

static void
use_window_coordinates(void)
{
   glMatrixMode(GL_PROJECTION);
   glLoadIdentity();
   glOrtho(0, SIZE, 0, SIZE, -1, 1);
   glMatrixMode(GL_MODELVIEW);
   glLoadIdentity();
   glClear(GL_COLOR_BUFFER_BIT);
   glColor4f(1, 1, 1, 1);
}

static void
use_perspective(void)
{
   use_window_coordinates();
   glMatrixMode(GL_PROJECTION);
   glLoadIdentity();
   glFrustum(-0.01, 0.01, -0.01, 0.01, 0.01, 1000);
   glMatrixMode(GL_MODELVIEW);
}

/* A centre on a left or a lower edge is inside. */
static bool
covers(const int64_t corners[3][2], int x, int y)
{
   int64_t area = (corners[1][0] - corners[0][0]) * (corners[2][1] - corners[0][1]) -
                  (corners[2][0] - corners[0][0]) * (corners[1][1] - corners[0][1]);

   for (int i = 0; i < 3; i++) {
      const int64_t *from = corners[area > 0 ? i : (i + 1) % 3];
      const int64_t *to = corners[area > 0 ? (i + 1) % 3 : i];
      int64_t dx = to[0] - from[0], dy = to[1] - from[1];
      int64_t side = dx * (y * SUBPIXELS + SUBPIXELS / 2 - from[1]) -
                     dy * (x * SUBPIXELS + SUBPIXELS / 2 - from[0]);

      if (side < 0 || (side == 0 && !(dy < 0 || (dy == 0 && dx > 0))))
         return false;
   }
   return area != 0;
}

/* A coarse grid puts many centres exactly on edges; a long reach tries the edge equations' range.
 */
static void
test_fill_rule(const char *name, int grid, int reach)
{
   int wrong = 0, covered = 0;

   for (int round = 0; round < 150; round++) {
      int64_t corners[3][2];

      use_window_coordinates();
      glBegin(GL_TRIANGLES);
      for (int i = 0; i < 3; i++) {
         for (int axis = 0; axis < 2; axis++) {
            int steps = random_below(2 * reach * SUBPIXELS / grid);
            corners[i][axis] = (int64_t)steps * grid + (int64_t)(SIZE / 2 - reach) * SUBPIXELS;
         }
         if (i == 1 && reach > SIZE) {
            corners[1][0] = (int64_t)SIZE * SUBPIXELS - corners[0][0];
            corners[1][1] = (int64_t)SIZE * SUBPIXELS - corners[0][1] + SUBPIXELS;
         }
         glVertex2d((double)corners[i][0] / SUBPIXELS, (double)corners[i][1] / SUBPIXELS);
      }
      glEnd();
      read_pixels();

      for (int i = 0; i < SIZE * SIZE; i++) {
         bool expected = covers(corners, i % SIZE, i / SIZE);

         covered += expected;
         wrong += expected != (pixels[i / SIZE][i % SIZE][0] != 0);
      }
   }
   CHECK(covered > 0);
   test_check(wrong == 0, __FILE__, __LINE__, "%d pixels differ", wrong);
   test_done("fill rule: %s", name);
}

static void
draw_box_face(int axis, int side, int cuts)
{
   glBegin(GL_QUADS);
   for (int cell = 0; cell < cuts * cuts; cell++) {
      for (int corner = 0; corner < 4; corner++) {
         int u = cell % cuts + (corner == 1 || corner == 2), v = cell / cuts + corner / 2;
         GLfloat position[3];

         position[axis] = (float)side;
         position[(axis + 1) % 3] = (float)(2 * u - cuts) / (float)cuts;
         position[(axis + 2) % 3] = (float)(2 * v - cuts) / (float)cuts;
         glVertex3fv(position);
      }
   }
   glEnd();
}

/* Seen from inside, a closed surface covers each pixel once, however its triangles are clipped. */
static void
test_watertight(void)
{
   glEnable(GL_BLEND);
   glBlendFunc(GL_ONE, GL_ONE);

   for (int round = 0; round < 40; round++) {
      use_perspective();
      glRotated(360 * drand48(), drand48(), drand48(), drand48());
      glTranslated(0.9 * drand48(), 0.9 * drand48(), 0.9 * drand48());
      glColor4ub(1, 1, 1, 1);
      for (int face = 0; face < 6; face++)
         draw_box_face(face / 2, face % 2 ? 1 : -1, 1 + round % 9);
      CHECK_RECT(0, 0, SIZE, SIZE, 0x01010101, 0);
   }

   glDisable(GL_BLEND);
   test_done("a box round the eye covers each pixel once");
}

/* The floor at y = -1 has red = distance / 16, and reaches far behind the eye. */
static void
test_perspective(void)
{
   GLuint program = headless_program("varying float away;\n"
                                     "void main() { gl_Position = ftransform();"
                                     " away = -gl_Vertex.z; }\n",
                                     "varying float away;\n"
                                     "void main() { gl_FragColor = vec4(away / 16.0); }\n");

   use_perspective();
   glBegin(GL_TRIANGLES);
   glVertex3f(0, -1, 500);
   glVertex3f(-500, -1, -100);
   glVertex3f(500, -1, -100);
   glEnd();
   glUseProgram(0);
   glDeleteProgram(program);

   for (int y = 0; y < SIZE / 2 - 2; y++) {
      double distance = 1 / (1 - (y + 0.5) / (SIZE / 2.0));

      CHECK_RECT(0, y, SIZE, 1, 0x01010101 * (uint32_t)lround(distance / 16 * 255), 1);
   }
   CHECK_RECT(0, SIZE / 2, SIZE, SIZE / 2, BLACK, 0);
   test_done("varyings are perspective-correct on a clipped triangle");
}

static void
check_row(int y, int first, int end)
{
   CHECK_RECT(0, y, first, 1, BLACK, 0);
   CHECK_RECT(first, y, end - first, 1, WHITE, 0);
   CHECK_RECT(end, y, SIZE - end, 1, BLACK, 0);
}

static void
test_diamond_exit(void)
{
   static const struct {
      float from, to, height;
      int first, end;
   } lines[] = {
      {2.5f, 9.5f, 0.5f, 2, 9},  {9.5f, 2.5f, 0.5f, 3, 10}, {2.9f, 9.9f, 0.5f, 2, 9},
      {2.9f, 9.9f, 0.8f, 3, 10}, {9.1f, 2.1f, 0.5f, 3, 10}, {9.1f, 2.1f, 0.2f, 2, 9},
   };

   use_window_coordinates();
   for (unsigned i = 0; i < ARRAY_SIZE(lines); i++) {
      glBegin(GL_LINES);
      glVertex2f(lines[i].from, (float)i + lines[i].height);
      glVertex2f(lines[i].to, (float)i + lines[i].height);
      glEnd();
      check_row((int)i, lines[i].first, lines[i].end);
   }
   test_done("lines follow the diamond-exit rule");
}

/* The strip has more lines than the driver sets up at once. */
static void
test_long_stipple(void)
{
   enum {
      STEPS = 40006
   };
   static GLfloat strip[STEPS + 3][2];

   for (int i = 0; i <= STEPS; i++)
      memcpy(strip[i], (GLfloat[]){0.5f + (float)(i % 2), 0.5f}, sizeof(strip[i]));
   memcpy(strip[STEPS + 1], (GLfloat[]){0.5f, 1.5f}, sizeof(strip[0]));
   memcpy(strip[STEPS + 2], (GLfloat[]){16.5f, 1.5f}, sizeof(strip[0]));

   use_window_coordinates();
   glEnable(GL_LINE_STIPPLE);
   glLineStipple(1, 0x0001);
   glVertexPointer(2, GL_FLOAT, 0, strip);
   glEnableClientState(GL_VERTEX_ARRAY);
   glDrawArrays(GL_LINE_STRIP, 0, STEPS + 3);
   glDisableClientState(GL_VERTEX_ARRAY);
   glDisable(GL_LINE_STIPPLE);

   int lit = 16 - (STEPS + 1) % 16;
   check_row(1, lit, lit + 1);
   test_done("the stipple runs on along a long strip");
}

int
main(void)
{
   headless_context(HEADLESS_GL_2_1, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   srand48(1);

   test_fill_rule("half pixels", SUBPIXELS / 2, 12);
   test_fill_rule("subpixels", 1, 48);
   test_fill_rule("the guard band", SUBPIXELS / 2, 3700);
   test_watertight();
   test_perspective();
   test_diamond_exit();
   test_long_stipple();
   return test_finish();
}
