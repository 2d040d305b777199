/* SPDX-License-Identifier: MIT */
/*
 * Setup gives one record to two triangles that make a parallelogram. Pairs that do, and pairs that
 * nearly do, must look as their triangles do when each is a draw of its own.
 */

#include <stdlib.h>

#include "harness.h"

#define SIZE  32
#define PAIRS 36

struct vertex {
   float position[3];
   float color[4];
};

enum flaw {
   NO_FLAW,
   BENT_COLOR,
   SPLIT_COLOR,
   MOVED_TIP,
   SPLIT_EDGE,
   BENT_DEPTH,
   SLOPED_DEPTH,
   MIRRORED,
   FAR_TIP,
   FLAWS,
};

static const char *const flaw_names[FLAWS] = {
   "parallelograms",    "colours in two planes", "colours that differ on the edge",
   "other shapes",      "edges that part",       "depths in two planes",
   "depths that slope", "opposite windings",     "tips beyond the guard band",
};

static const char vertex_shader[] =
   "#version 330\n"
   "in vec3 position; in vec4 texcoord; out vec4 tint; flat out vec4 solid;\n"
   "void main() { tint = solid = texcoord; gl_Position = vec4(position, 1); }\n";

#define FRAGMENT_SHADER(color)                                         \
   "#version 330\nin vec4 tint; flat in vec4 solid; out vec4 color;\n" \
   "void main() { color = " color "; }\n"

/* Sums of these are exact. */
static float
random_fraction(void)
{
   return (float)(lrand48() % 256) / 256;
}

/* The corners go round, and the triangles are 0 1 3 and 2 3 1. */
static void
make_corners(enum flaw flaw, struct vertex corners[4])
{
   float level = random_fraction() - 0.5f;

   for (int i = 0; i < 4; i++) {
      corners[i] = (struct vertex){{2 * random_fraction() - 1, 2 * random_fraction() - 1, level}};
      if (flaw == SLOPED_DEPTH)
         corners[i].position[2] = random_fraction() / 4;
      for (int c = 0; c < 4; c++)
         corners[i].color[c] = 0.375f + random_fraction() / 4;
   }
   if (flaw == FAR_TIP) {
      corners[1].position[0] = corners[3].position[1] = 1000;
      corners[1].position[1] = corners[3].position[0] = 500;
   }

   for (int c = 0; c < 3; c++)
      corners[2].position[c] =
         corners[1].position[c] + corners[3].position[c] - corners[0].position[c];
   for (int c = 0; c < 4; c++)
      corners[2].color[c] = corners[1].color[c] + corners[3].color[c] - corners[0].color[c];
}

static void
make_pair(enum flaw flaw, int number, struct vertex vertices[6])
{
   struct vertex corners[4];

   make_corners(flaw, corners);

   struct vertex first[3] = {corners[0], corners[1], corners[3]};
   struct vertex second[3] = {corners[2], corners[flaw == MIRRORED ? 1 : 3],
                              corners[flaw == MIRRORED ? 3 : 1]};
   struct vertex *on_edge = &second[1 + number % 2];

   second[0].color[number % 4] += flaw == BENT_COLOR ? 0.25f : 0;
   on_edge->color[number / 2 % 4] += flaw == SPLIT_COLOR ? 0.25f : 0;
   second[0].position[number % 2] += flaw == MOVED_TIP ? 0.125f : 0;
   on_edge->position[number / 2 % 3] += flaw == SPLIT_EDGE ? 0.125f : 0;
   second[0].position[2] += flaw == BENT_DEPTH ? 0.25f : 0;

   for (int i = 0; i < 3; i++) {
      vertices[i] = first[(i + number) % 3];
      vertices[3 + i] = second[(i + number / 3) % 3];
   }
}

struct picture {
   uint8_t colors[SIZE * SIZE * 4];
   float depths[SIZE * SIZE];
};

/* Blending shows a pixel that is drawn twice. */
static void
draw(int vertices_at_once, struct picture *picture)
{
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   for (int first = 0; first < 6; first += vertices_at_once)
      glDrawArrays(GL_TRIANGLES, first, vertices_at_once);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, picture->colors);
   glReadPixels(0, 0, SIZE, SIZE, GL_DEPTH_COMPONENT, GL_FLOAT, picture->depths);
}

static void
compare_pairs(enum flaw flaw)
{
   unsigned drawn = 0, wrong = 0;

   for (int number = 0; number < PAIRS; number++) {
      struct vertex vertices[6];
      struct picture apart, together;

      make_pair(flaw, number, vertices);
      glBufferData(GL_ARRAY_BUFFER, sizeof(vertices), vertices, GL_STREAM_DRAW);
      draw(3, &apart);
      draw(6, &together);

      for (unsigned i = 0; i < sizeof(apart.colors); i++) {
         drawn += apart.colors[i] != 0;
         wrong += abs(apart.colors[i] - together.colors[i]) > 1 ||
                  apart.depths[i / 4] != together.depths[i / 4];
      }
   }
   CHECK(drawn > 1000);
   CHECK(wrong == 0);
}

static void
check_primitive_ids(void)
{
   static const struct vertex square[4] = {{{-1, -1}}, {{1, -1}}, {{-1, 1}}, {{1, 1}}};

   headless_program(vertex_shader, FRAGMENT_SHADER("vec4(gl_PrimitiveID, 0, 0, 1)"));
   glBufferData(GL_ARRAY_BUFFER, sizeof(square), square, GL_STREAM_DRAW);
   glClear(GL_COLOR_BUFFER_BIT);
   glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
   CHECK_RECT(0, 0, SIZE / 2, SIZE / 2, 0x000000ff, 0);
   CHECK_RECT(SIZE / 2, SIZE / 2, SIZE / 2, SIZE / 2, 0xff0000ff, 0);
   test_done("each triangle keeps its id");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   srand48(1);

   test_prepare_quad();
   glVertexAttribPointer(HEADLESS_POSITION, 3, GL_FLOAT, GL_FALSE, sizeof(struct vertex), NULL);
   glVertexAttribPointer(HEADLESS_TEXCOORD, 4, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (const void *)offsetof(struct vertex, color));
   glEnableVertexAttribArray(HEADLESS_TEXCOORD);
   glBlendFunc(GL_ONE, GL_ONE);
   glEnable(GL_BLEND);
   glDepthFunc(GL_ALWAYS);
   glEnable(GL_DEPTH_TEST);

   headless_program(vertex_shader, FRAGMENT_SHADER("tint"));
   for (enum flaw flaw = NO_FLAW; flaw < FLAWS; flaw++) {
      compare_pairs(flaw);
      test_done("%s", flaw_names[flaw]);
   }

   headless_program(vertex_shader, FRAGMENT_SHADER("solid"));
   compare_pairs(NO_FLAW);
   test_done("flat inputs");

   check_primitive_ids();
   return test_finish();
}
