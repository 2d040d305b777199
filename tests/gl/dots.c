/* SPDX-License-Identifier: MIT */

/*
 * Points of one pixel are drawn many at once, unless their size comes from the shader. Both ways
 * must give the same picture, when the points crowd and are blended in order.
 */

#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define SIZE   12
#define POINTS 3000

struct point {
   float position[2];
   float color[4];
};

/* Quarters of a pixel, so that many lie on the lines between pixels, and some outside. */
static void
upload_points(void)
{
   static struct point points[POINTS];
   unsigned seed = 1;

   for (int i = 0; i < POINTS; i++) {
      for (int c = 0; c < 2; c++)
         points[i].position[c] = (float)(rand_r(&seed) % (4 * SIZE + 9) - 4) / (2 * SIZE) - 1;
      for (int c = 0; c < 4; c++)
         points[i].color[c] = (float)(rand_r(&seed) % 256) / 255;
   }

   test_prepare_quad();
   glBufferData(GL_ARRAY_BUFFER, sizeof(points), points, GL_STATIC_DRAW);
   glVertexAttribPointer(HEADLESS_POSITION, 2, GL_FLOAT, GL_FALSE, sizeof(points[0]), NULL);
   glVertexAttribPointer(HEADLESS_TEXCOORD, 4, GL_FLOAT, GL_FALSE, sizeof(points[0]),
                         (const void *)offsetof(struct point, color));
   glEnableVertexAttribArray(HEADLESS_TEXCOORD);
}

static GLuint
draw(uint32_t pixels[SIZE * SIZE])
{
   GLuint query, passed;

   glClear(GL_COLOR_BUFFER_BIT);
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   glDrawArrays(GL_POINTS, 0, POINTS);
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &passed);
   glDeleteQueries(1, &query);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   return passed;
}

static void
compare(const char *name)
{
   uint32_t together[SIZE * SIZE], one_by_one[SIZE * SIZE];

   glDisable(GL_PROGRAM_POINT_SIZE);
   GLuint passed = draw(together);
   glEnable(GL_PROGRAM_POINT_SIZE);

   CHECK(passed > POINTS / 3 && passed == draw(one_by_one));
   CHECK(!memcmp(together, one_by_one, sizeof(together)));
   test_done("%s", name);
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 1);
   headless_program("#version 330\n"
                    "in vec2 position; in vec4 texcoord; out vec4 tint;\n"
                    "void main() {\n"
                    "   tint = texcoord; gl_Position = vec4(position, 0, 1); gl_PointSize = 1;\n"
                    "}\n",
                    "#version 330\n"
                    "in vec4 tint; out vec4 color;\n"
                    "void main() { if (tint.r < 0.1) discard; color = tint; }\n");
   upload_points();
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
   glEnable(GL_BLEND);

   compare("points");
   glEnable(GL_POINT_SPRITE);
   compare("sprites");
   glScissor(1, 2, SIZE - 2, SIZE - 3);
   glEnable(GL_SCISSOR_TEST);
   compare("scissored sprites");
   return test_finish();
}
