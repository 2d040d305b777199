/* SPDX-License-Identifier: MIT */

/* Sampling that piglit checks loosely or not at all, against values worked out here. */

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

#define SIZE      16
#define CUBE_SIZE 8

static void
use_lookup(const char *declarations, const char *lookup)
{
   char source[1024];

   snprintf(source, sizeof(source),
            "#version 330\nin vec2 uv; out vec4 color; %s\nvoid main() { color = %s; }\n",
            declarations, lookup);
   test_quad_program(source);
}

static GLint
uniform(const char *name)
{
   GLint program;

   glGetIntegerv(GL_CURRENT_PROGRAM, &program);
   return glGetUniformLocation(program, name);
}

static void
new_texture(GLenum target, GLint min_filter)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, min_filter);
}

/* Each texel's colour is its position on the cube, by table 3.21 of OpenGL 3.3. */
static void
fill_cube_with_positions(GLint format)
{
   float texels[CUBE_SIZE][CUBE_SIZE][3];

   for (int face = 0; face < 6; face++) {
      for (int i = 0; i < CUBE_SIZE * CUBE_SIZE; i++) {
         int x = i % CUBE_SIZE, y = i / CUBE_SIZE;
         float s = (float)(2 * x + 1) / CUBE_SIZE - 1, t = (float)(2 * y + 1) / CUBE_SIZE - 1;
         const float positions[6][3] = {{1, -t, -s}, {-1, -t, s}, {s, 1, t},
                                        {s, -1, -t}, {s, -t, 1},  {-s, -t, -1}};

         for (int c = 0; c < 3; c++)
            texels[y][x][c] = 0.5f * positions[face][c] + 0.5f;
      }
      glTexImage2D(GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, 0, format, CUBE_SIZE, CUBE_SIZE, 0,
                   GL_RGB, GL_FLOAT, texels);
   }
}

/* On an edge the two faces weigh the same, so both of their axes come half a texel's way in. */
static void
test_seamless_edges(GLint format, const char *name)
{
   new_texture(GL_TEXTURE_CUBE_MAP, GL_LINEAR);
   fill_cube_with_positions(format);
   glEnable(GL_TEXTURE_CUBE_MAP_SEAMLESS);
   use_lookup("uniform samplerCube s; uniform vec3 direction;", "texture(s, direction)");

   for (int edge = 0; edge < 24; edge++) {
      int face_axis = edge % 3, edge_axis = (face_axis + 1 + edge / 3 % 2) % 3;
      float direction[3] = {0.375f, 0.375f, 0.375f};
      uint32_t expected = 0xff;

      direction[face_axis] = edge / 6 % 2 ? -1 : 1;
      direction[edge_axis] = edge / 12 ? -0.9999f : 0.9999f;

      for (int c = 0; c < 3; c++) {
         float inset = c == face_axis || c == edge_axis ? 1 - 0.5f / CUBE_SIZE : 1;
         expected |= (uint32_t)lroundf(127.5f * (direction[c] * inset + 1)) << (24 - 8 * c);
      }

      glUniform3fv(uniform("direction"), 1, direction);
      test_draw_quad();
      CHECK_RECT(0, 0, SIZE, SIZE, expected, 1);
   }
   test_done("every edge of a seamless %s cube", name);
}

/* Stripes run along the direction in which the texture is squeezed eightfold. */
static void
test_anisotropy(void)
{
   uint8_t texels[8 * SIZE][SIZE];

   for (int i = 0; i < 8 * SIZE * SIZE; i++)
      texels[i / SIZE][i % SIZE] = i % 2 ? 0 : i / SIZE % 2 ? 0xff : 0x7f;

   new_texture(GL_TEXTURE_2D, GL_LINEAR_MIPMAP_LINEAR);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_R8, SIZE, 8 * SIZE, 0, GL_RED, GL_UNSIGNED_BYTE, texels);
   glGenerateMipmap(GL_TEXTURE_2D);
   use_lookup("uniform sampler2D s;", "texture(s, uv)");

   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, 0x600000ff, 2);

   glTexParameterf(GL_TEXTURE_2D, GL_TEXTURE_MAX_ANISOTROPY_EXT, 8);
   test_draw_quad();
   for (int x = 0; x < SIZE; x++)
      CHECK_RECT(x, 0, 1, SIZE, x % 2 ? 0x000000ff : 0xbf0000ff, 2);
   test_done("anisotropy keeps stripes that trilinear filtering blurs");
}

static void
new_two_texels(void)
{
   static const uint8_t texels[] = {0xff, 0, 0, 0xff, 0, 0xff, 0, 0xff};

   new_texture(GL_TEXTURE_2D, GL_LINEAR);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 2, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
}

/* TEX's own coordinates end at 256. */
static void
test_far_coordinates(void)
{
   static const struct {
      GLint wrap;
      float s;
      uint32_t color;
   } cases[] = {
      {GL_REPEAT, 70000.25f, 0xff0000ff},        {GL_REPEAT, -70000.25f, 0x00ff00ff},
      {GL_MIRRORED_REPEAT, 301.25f, 0x00ff00ff}, {GL_MIRRORED_REPEAT, -300.25f, 0xff0000ff},
      {GL_CLAMP_TO_EDGE, 1e30f, 0x00ff00ff},     {GL_CLAMP_TO_EDGE, -1e30f, 0xff0000ff},
      {GL_CLAMP_TO_EDGE, 0, 0xff0000ff},
   };

   new_two_texels();
   use_lookup("uniform sampler2D s; uniform float at;", "texture(s, vec2(at, 0.5))");

   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, cases[i].wrap);
      glUniform1f(uniform("at"), cases[i].s);
      test_draw_quad();
      CHECK_RECT(0, 0, SIZE, SIZE, cases[i].color, 0);
   }
   test_done("coordinates far from the image");
}

static void
test_fetch_out_of_range(void)
{
   static const GLint places[][3] = {
      {2, 0, 0},       {-1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, -1}, {INT_MAX, INT_MIN, 0},
      {0, 0, INT_MAX},
   };

   new_two_texels();
   use_lookup("uniform sampler2D s; uniform ivec3 at;", "texelFetch(s, at.xy, at.z)");

   glUniform3i(uniform("at"), 1, 0, 0);
   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, 0x00ff00ff, 0);

   for (unsigned i = 0; i < ARRAY_SIZE(places); i++) {
      glUniform3iv(uniform("at"), 1, places[i]);
      test_draw_quad();
      CHECK_RECT(0, 0, SIZE, SIZE, 0, 0);
   }
   test_done("a fetch out of range gives zero");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 1);
   test_prepare_quad();

   test_seamless_edges(GL_RGBA8, "8-bit");
   test_seamless_edges(GL_RGBA32F, "float");
   test_anisotropy();
   test_far_coordinates();
   test_fetch_out_of_range();
   return test_finish();
}
