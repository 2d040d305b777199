/* SPDX-License-Identifier: MIT */

/* Workloads that draw textured quads. */

#include <stddef.h>

#include "workloads.h"

#define TEXTURE_SIZE 256
#define SMALL_TARGET 16
#define TEXTURES     16

static GLuint textures[TEXTURES];
static void *images[2];

static void
bind_corners(void)
{
   static const GLfloat corners[4][4] = {
      {-1, -1, 0, 0}, {1, -1, 1, 0}, {-1, 1, 0, 1}, {1, 1, 1, 1}};
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glBufferData(GL_ARRAY_BUFFER, sizeof(corners), corners, GL_STATIC_DRAW);
   glVertexPointer(2, GL_FLOAT, sizeof(corners[0]), NULL);
   glTexCoordPointer(2, GL_FLOAT, sizeof(corners[0]), (const void *)(2 * sizeof(GLfloat)));
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_TEXTURE_COORD_ARRAY);
}

static void
draw_quad(void)
{
   glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

static void
prepare_fixed_quad(int size)
{
   headless_framebuffer(size, size, 0);
   bind_corners();
   bench_texture(TEXTURE_SIZE, 0, GL_LINEAR);
   glEnable(GL_TEXTURE_2D);
}

static void
prepare_quad(int size)
{
   prepare_fixed_quad(size);
   headless_program("varying vec2 uv;\n"
                    "void main() { gl_Position = gl_Vertex; uv = gl_MultiTexCoord0.xy; }\n",
                    "varying vec2 uv;\n"
                    "uniform sampler2D image;\n"
                    "void main() { gl_FragColor = texture2D(image, uv); }\n");
}

static void
quad_frame(int size, int number)
{
   glClear(GL_COLOR_BUFFER_BIT);
   draw_quad();
}

static void
prepare_small_quads(int draws)
{
   prepare_quad(SMALL_TARGET);
   for (int i = 0; i < TEXTURES; i++)
      textures[i] = bench_texture(TEXTURE_SIZE, i, GL_LINEAR);
   for (int i = 0; i < 2; i++)
      images[i] = bench_texels(TEXTURE_SIZE, i);
}

static void
draws_frame(int draws, int number)
{
   for (int i = 0; i < draws; i++)
      draw_quad();
}

static void
rebind_frame(int draws, int number)
{
   for (int i = 0; i < draws; i++) {
      glBindTexture(GL_TEXTURE_2D, textures[i % TEXTURES]);
      draw_quad();
   }
}

static void
reload_frame(int draws, int number)
{
   for (int i = 0; i < draws; i++) {
      glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, TEXTURE_SIZE, TEXTURE_SIZE, GL_RGBA, GL_UNSIGNED_BYTE,
                      images[i % 2]);
      draw_quad();
   }
}

/* Each of the first frames needs a fragment program that the process has not yet seen. */
static void
new_state_frame(int size, int number)
{
   static const GLint modes[] = {GL_MODULATE, GL_REPLACE, GL_DECAL, GL_BLEND, GL_ADD};

   glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, modes[number % (sizeof(modes) / sizeof(*modes))]);
   draw_quad();
}

const struct workload quad_workload = {"quad", "the side in pixels", prepare_quad, quad_frame};
const struct workload fixed_quad_workload = {"fixed-quad", "the side in pixels", prepare_fixed_quad,
                                             quad_frame};
const struct workload draws_workload = {"draws", "draws a frame", prepare_small_quads, draws_frame};
const struct workload rebind_workload = {"rebind", "draws a frame", prepare_small_quads,
                                         rebind_frame};
const struct workload reload_workload = {"reload", "draws a frame", prepare_small_quads,
                                         reload_frame};
const struct workload new_state_workload = {"new-state", "the side in pixels", prepare_fixed_quad,
                                            new_state_frame};
