/* SPDX-License-Identifier: MIT */

/*
 * Random triangles, from a pixel to thousands of screens across and clipped in every way, against
 * doubles. A value may be off by what it changes in a small part of a pixel, and by a few roundings
 * of its size at the corners.
 *
 * usage: precision [SEED [COUNT]]
 */

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "harness.h"

#define SIZE 48

/* Snapping moves a corner by up to 1/512 pixel in x and in y. */
#define PIXEL_ERROR (1.0 / 64)
#define ROUNDINGS   8

enum value {
   VARYING,
   DERIVATIVE,
   DEPTH,
   INVERSE_W,
   VALUES,
};

struct triangle {
   float position[3][4];
   float varying[3];
};

struct exact {
   double weights[3];
   double values[VALUES];
};

static double
between(double low, double high)
{
   return low + (high - low) * drand48();
}

static double
log_between(double low, double high)
{
   return exp(between(log(low), log(high)));
}

/* The triangle passes near a point in view. With perspective the eye looks along z. */
static struct triangle
random_triangle(bool perspective)
{
   double near = log_between(1.0 / 16, 1), far = log_between(100, 1e5);
   double distance = perspective ? log_between(near, 50) : 1;
   double size = distance * log_between(0.05, perspective ? 4000 : 1000);
   double centre[3] = {between(-1, 1) * distance, between(-1, 1) * distance,
                       perspective ? distance : 0};
   double sides[2][3];
   struct triangle triangle;

   for (int i = 0; i < 6; i++)
      sides[i / 3][i % 3] = between(-1, 1) * (i % 3 == 2 && !perspective ? MIN2(size, 4) : size);

   for (int i = 0; i < 3; i++) {
      double angle = (i + between(-0.3, 0.3)) * 2 * M_PI / 3, eye[3];

      for (int c = 0; c < 3; c++)
         eye[c] = centre[c] + cos(angle) * sides[0][c] + sin(angle) * sides[1][c];
      triangle.position[i][0] = (float)eye[0];
      triangle.position[i][1] = (float)eye[1];
      triangle.position[i][2] =
         (float)(perspective ? (eye[2] * (far + near) - 2 * far * near) / (far - near) : eye[2]);
      triangle.position[i][3] = perspective ? (float)eye[2] : 1;
      triangle.varying[i] = (float)(size * cos(angle));
   }
   return triangle;
}

/* The weights are each over w, so that all are positive just where the triangle is in view. */
static struct exact
solve(const struct triangle *t, double x, double y)
{
   double point[3] = {2 * x / SIZE - 1, 2 * y / SIZE - 1, 1}, slopes[3], determinant = 0;
   struct exact exact = {0};

   for (int i = 0; i < 3; i++) {
      const float *p = t->position[(i + 1) % 3], *q = t->position[(i + 2) % 3];
      double cross[3] = {(double)p[1] * q[3] - (double)p[3] * q[1],
                         (double)p[3] * q[0] - (double)p[0] * q[3],
                         (double)p[0] * q[1] - (double)p[1] * q[0]};

      exact.weights[i] = cross[0] * point[0] + cross[1] * point[1] + cross[2];
      slopes[i] = cross[0] * 2 / SIZE;
      determinant += cross[2] * t->position[i][3];
   }

   double *values = exact.values;
   for (int i = 0; i < 3; i++) {
      exact.weights[i] /= determinant;
      values[INVERSE_W] += exact.weights[i];
      values[DEPTH] += exact.weights[i] * t->position[i][2];
      values[VARYING] += exact.weights[i] * t->varying[i];
   }
   values[VARYING] /= values[INVERSE_W];
   values[DEPTH] = 0.5 + 0.5 * values[DEPTH];
   for (int i = 0; i < 3; i++)
      values[DERIVATIVE] +=
         slopes[i] / determinant * (t->varying[i] - values[VARYING]) / values[INVERSE_W];
   return exact;
}

/* A bit for each edge, and for the near and the far plane, that the point is beyond. */
static unsigned
outside(const struct exact *exact, double margin)
{
   return (exact->weights[0] < 0) | (exact->weights[1] < 0) << 1 | (exact->weights[2] < 0) << 2 |
          (exact->values[DEPTH] < margin) << 3 | (exact->values[DEPTH] > 1 - margin) << 4;
}

struct tally {
   long pixels, wrong_coverage, wrong[VALUES];
};

static void
check_pixel(const struct triangle *t, int x, int y, const float got[VALUES], struct tally *tally)
{
   struct exact centre = solve(t, x + 0.5, y + 0.5);
   double allowed[VALUES] = {0}, largest = 0;
   unsigned outside_any = 0, outside_all = ~0u;

   for (int i = 0; i < 3; i++)
      largest = MAX2(largest, fabsf(t->varying[i]));
   for (int corner = 0; corner < 4; corner++) {
      double dx = corner & 1 ? 1 : -1, dy = corner & 2 ? 1 : -1;
      struct exact close = solve(t, x + 0.5 + dx * PIXEL_ERROR, y + 0.5 + dy * PIXEL_ERROR);
      struct exact further = solve(t, x + 0.5 + dx / 4, y + 0.5 + dy / 4);

      /* Where a far corner meets the near or the far plane is no surer than its z is. */
      outside_any |= outside(&further, 1e-3);
      outside_all &= outside(&further, -1e-3);
      for (int v = 0; v < VALUES; v++)
         allowed[v] = MAX2(allowed[v], fabs(close.values[v] - centre.values[v]));
   }

   bool covered = got[INVERSE_W] != 0;
   if (outside_any) {
      tally->wrong_coverage += covered && outside_all;
      return;
   }

   /* Towards the horizon, 1 / w is a small difference of larger numbers. */
   double horizon = allowed[INVERSE_W] / PIXEL_ERROR * SIZE / centre.values[INVERSE_W];
   double rounding = ROUNDINGS * FLT_EPSILON * largest * (1 + horizon);

   allowed[DERIVATIVE] += 0.02 * allowed[VARYING] / PIXEL_ERROR + rounding;
   allowed[VARYING] += rounding;
   allowed[DEPTH] += ROUNDINGS * FLT_EPSILON;
   allowed[INVERSE_W] += ROUNDINGS * FLT_EPSILON * centre.values[INVERSE_W];

   tally->pixels++;
   tally->wrong_coverage += !covered;
   for (int v = 0; covered && v < VALUES; v++)
      tally->wrong[v] += !(fabs(got[v] - centre.values[v]) <= allowed[v]);
}

static void
test_triangles(bool perspective, long count)
{
   static float pixels[SIZE][SIZE][VALUES];
   struct tally tally = {0};

   for (long n = 0; n < count; n++) {
      struct triangle t = random_triangle(perspective);

      /* Without a w, the driver knows that it is 1. */
      glVertexAttribPointer(HEADLESS_POSITION, perspective ? 4 : 3, GL_FLOAT, GL_FALSE,
                            sizeof(t.position[0]), t.position);
      glVertexAttribPointer(HEADLESS_TEXCOORD, 1, GL_FLOAT, GL_FALSE, 0, t.varying);
      glClear(GL_COLOR_BUFFER_BIT);
      glDrawArrays(GL_TRIANGLES, 0, 3);
      glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_FLOAT, pixels);
      for (int i = 0; i < SIZE * SIZE; i++)
         check_pixel(&t, i % SIZE, i / SIZE, pixels[i / SIZE][i % SIZE], &tally);
   }

   CHECK(tally.pixels > count * SIZE * SIZE / 10);
   test_check(!tally.wrong_coverage, __FILE__, __LINE__, "%ld pixels are covered wrongly",
              tally.wrong_coverage);
   for (int v = 0; v < VALUES; v++)
      test_check(!tally.wrong[v], __FILE__, __LINE__, "value %d is off at %ld pixels", v,
                 tally.wrong[v]);
   test_done("triangles %s perspective", perspective ? "with" : "without");
}

int
main(int argc, char **argv)
{
   long count = argc > 2 ? strtol(argv[2], NULL, 0) : 600;
   GLuint buffer;

   srand48(argc > 1 ? strtol(argv[1], NULL, 0) : 1);
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   glGenRenderbuffers(1, &buffer);
   glBindRenderbuffer(GL_RENDERBUFFER, buffer);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA32F, SIZE, SIZE);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, buffer);

   headless_program("#version 330\n"
                    "in vec4 position; in float texcoord; out float value;\n"
                    "void main() { gl_Position = position; value = texcoord; }\n",
                    "#version 330\n"
                    "in float value; out vec4 result;\n"
                    "void main() { result = vec4(value, dFdx(value), gl_FragCoord.zw); }\n");
   glEnableVertexAttribArray(HEADLESS_POSITION);
   glEnableVertexAttribArray(HEADLESS_TEXCOORD);

   test_triangles(true, count);
   test_triangles(false, count);
   return test_finish();
}
