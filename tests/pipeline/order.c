/* SPDX-License-Identifier: MIT */

/*
 * Primitives that fill a warp together, and draws that share a launch, must give the picture that
 * they give one at a time, when they crowd and each depends on what came before.
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define SIZE       80
#define PRIMITIVES 240
#define VERTICES   (3 * PRIMITIVES)

struct vertex {
   float position[4];
   float color[4];
};

struct picture {
   uint32_t pixels[SIZE * SIZE];
   GLuint passed;
};

static const char vertex_shader[] =
   "#version 330\n"
   "in vec4 position, texcoord; out vec4 tint; uniform float shift;\n"
   "void main() { tint = texcoord; gl_Position = position; gl_Position.x += shift; }\n";

static const struct {
   const char *name, *source;
} fragment_shaders[] = {
   {"pixels",
    "#version 330\n"
    "in vec4 tint; out vec4 color; uniform sampler2D image;\n"
    "void main() { if (tint.r < 0.1) discard; color = tint * texture(image, tint.gb); }\n"},
   {"quads", "#version 330\n"
             "in vec4 tint; out vec4 color; uniform sampler2D image;\n"
             "void main() { color = tint * texture(image, sqrt(abs(tint.gb))); }\n"},
   {"a long shader",
    "#version 330\n"
    "in vec4 tint; out vec4 color; uniform sampler2D image;\n"
    "#define ONE(n) texture(image, tint.gb * (n))\n"
    "#define FOUR(n) (ONE(n) + ONE(n + 1.0) + ONE(n + 2.0) + ONE(n + 3.0))\n"
    "void main() { color = (FOUR(1.0) + FOUR(5.0) + FOUR(9.0) + FOUR(13.0)) * tint / 16.0; }\n"},
};

/* Most are small, in one of two heaps that are as far apart as the table of claims repeats. */
static void
upload_vertices(void)
{
   static struct vertex vertices[VERTICES];

   for (int i = 0; i < VERTICES; i++) {
      double reach = i / 3 % 23 == 7 ? 2 * SIZE : 4 + i / 3 % 7, w = 1 + drand48();
      double heap = i / 3 % 5 == 0 ? 68 : 4;

      for (int c = 0; c < 2; c++)
         vertices[i].position[c] = (float)(((heap + reach * (drand48() - 0.5)) * 2 / SIZE - 1) * w);
      vertices[i].position[2] = (float)((drand48() - (double)i / VERTICES) * w);
      vertices[i].position[3] = (float)w;
      for (int c = 0; c < 4; c++)
         vertices[i].color[c] = (float)drand48();
   }

   test_prepare_quad();
   glBufferData(GL_ARRAY_BUFFER, sizeof(vertices), vertices, GL_STATIC_DRAW);
   glVertexAttribPointer(HEADLESS_POSITION, 4, GL_FLOAT, GL_FALSE, sizeof(vertices[0]), NULL);
   glVertexAttribPointer(HEADLESS_TEXCOORD, 4, GL_FLOAT, GL_FALSE, sizeof(vertices[0]),
                         (const void *)offsetof(struct vertex, color));
   glEnableVertexAttribArray(HEADLESS_TEXCOORD);
}

static void
upload_texture(void)
{
   uint8_t texels[16 * 16 * 4];

   for (unsigned i = 0; i < sizeof(texels); i++)
      texels[i] = 128 + lrand48() % 128;
   glBindTexture(GL_TEXTURE_2D, 1000);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 16, 16, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glGenerateMipmap(GL_TEXTURE_2D);
}

enum pace {
   ONE_DRAW,
   MANY_DRAWS,
   ONE_AT_A_TIME,
};

static void
draw(GLenum mode, enum pace pace, struct picture *picture)
{
   int each = pace == ONE_DRAW ? VERTICES : mode == GL_POINTS ? 1 : mode == GL_LINES ? 2 : 3;
   GLint program, framebuffer;
   GLuint query;

   glGetIntegerv(GL_CURRENT_PROGRAM, &program);
   glGetIntegerv(GL_FRAMEBUFFER_BINDING, &framebuffer);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   for (int first = 0; first < VERTICES; first += each) {
      /* Each draw has its own uniforms, though they come to the same. */
      glUniform1f(glGetUniformLocation(program, "shift"), first % 2 ? 0.0f : -0.0f);
      glDrawArrays(mode, first, each);
      if (pace == ONE_AT_A_TIME)
         glFlush();
   }
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &picture->passed);
   glDeleteQueries(1, &query);

   static GLuint resolved;
   if (!resolved)
      resolved = headless_framebuffer(SIZE, SIZE, 0);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
   glBlitFramebuffer(0, 0, SIZE, SIZE, 0, 0, SIZE, SIZE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, picture->pixels);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
}

/* The name has a hash of the picture, for comparing shapes of the device. */
static void
compare(GLenum mode, const char *what, const char *shader, int samples)
{
   static struct picture alone, together;
   uint32_t hash = 0;

   draw(mode, ONE_AT_A_TIME, &alone);
   CHECK(alone.passed > 20);
   for (enum pace pace = ONE_DRAW; pace <= MANY_DRAWS; pace++) {
      draw(mode, pace, &together);
      CHECK(together.passed == alone.passed);
      CHECK(!memcmp(together.pixels, alone.pixels, sizeof(alone.pixels)));
   }

   for (int i = 0; i < SIZE * SIZE; i++)
      hash = hash * 31 + alone.pixels[i];
   test_done("%s on %s, %d samples: %08x", what, shader, samples, hash);
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   srand48(1);
   upload_vertices();
   upload_texture();
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
   glEnable(GL_BLEND);

   for (unsigned s = 0; s < ARRAY_SIZE(fragment_shaders); s++) {
      const char *name = fragment_shaders[s].name;

      headless_program(vertex_shader, fragment_shaders[s].source);
      for (int samples = 0; samples <= 4; samples += 4) {
         headless_framebuffer(SIZE, SIZE, samples);
         glDisable(GL_DEPTH_TEST);
         compare(GL_POINTS, "points", name, samples);
         compare(GL_LINES, "lines", name, samples);
         glEnable(GL_DEPTH_TEST);
         compare(GL_TRIANGLES, "triangles", name, samples);
      }
   }
   return test_finish();
}
