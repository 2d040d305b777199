/* SPDX-License-Identifier: MIT */

/* What happens to a colour after the shader, and repeating coordinates, against exact values. */

#include <math.h>
#include <stdlib.h>

#include "harness.h"

#define SIZE   16
#define TEXELS (SIZE * SIZE)

static void
upload(GLuint name, GLenum format, int width, int height, GLenum type, const void *texels,
       GLenum filter)
{
   glBindTexture(GL_TEXTURE_2D, name);
   glTexImage2D(GL_TEXTURE_2D, 0, (GLint)format, width, height, 0, GL_RGBA, type, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, (GLint)filter);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, (GLint)filter);
}

static void
set_target(GLenum format, GLenum type, const void *texels)
{
   upload(1000, format, SIZE, SIZE, type, texels, GL_NEAREST);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, 1000, 0);
}

static double
factor(GLenum which, const uint8_t *src, const uint8_t *dst, int c)
{
   switch (which) {
   case GL_ZERO:
   case GL_ONE:
      return which == GL_ONE;
   case GL_SRC_COLOR:
      return src[c] / 255.0;
   case GL_SRC_ALPHA:
      return src[3] / 255.0;
   case GL_DST_COLOR:
      return dst[c] / 255.0;
   case GL_DST_ALPHA:
      return dst[3] / 255.0;
   default:
      /* Each of the others is one less the factor numbered before it. */
      return 1 - factor(which - 1, src, dst, c);
   }
}

static void
test_blend_factors(GLenum format)
{
   static const GLenum factors[] = {GL_ZERO,      GL_ONE,
                                    GL_SRC_COLOR, GL_ONE_MINUS_SRC_COLOR,
                                    GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA,
                                    GL_DST_COLOR, GL_ONE_MINUS_DST_COLOR,
                                    GL_DST_ALPHA, GL_ONE_MINUS_DST_ALPHA};
   const int count = ARRAY_SIZE(factors), channels = format == GL_RGB8 ? 3 : 4;
   uint8_t src[TEXELS][4], dst[TEXELS][4], got[TEXELS][4];

   for (int i = 0; i < 4 * TEXELS; i++) {
      src[i / 4][i % 4] = i % 7 ? lrand48() : i % 2 * 255;
      dst[i / 4][i % 4] = i % 4 >= channels ? 255 : i % 5 ? lrand48() : i % 2 * 255;
   }
   test_quad_program("#version 130\nin vec2 uv; uniform sampler2D image;\n"
                     "void main() { gl_FragColor = texture(image, uv); }\n");
   glEnable(GL_BLEND);

   for (int pair = 0; pair < count * count; pair += channels == 4 ? 1 : 3) {
      GLenum used[2][2] = {{factors[pair / count], factors[pair % count]}};
      double worst = 0;

      for (int side = 0; side < 2; side++)
         used[1][side] = pair % 2 ? used[0][side] : factors[lrand48() % count];
      set_target(format, GL_UNSIGNED_BYTE, dst);
      upload(1001, GL_RGBA8, SIZE, SIZE, GL_UNSIGNED_BYTE, src, GL_NEAREST);
      glBlendFuncSeparate(used[0][0], used[0][1], used[1][0], used[1][1]);
      test_draw_quad();
      glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, got);

      for (int i = 0; i < TEXELS; i++) {
         for (int c = 0; c < channels; c++) {
            double sum = src[i][c] * factor(used[c == 3][0], src[i], dst[i], c) +
                         dst[i][c] * factor(used[c == 3][1], src[i], dst[i], c);
            worst = MAX2(worst, fabs(got[i][c] - MIN2(sum, 255)));
         }
      }
      test_check(worst < 1, __FILE__, __LINE__, "factors %#x, %#x are off by %g", used[0][0],
                 used[0][1], worst);
   }
   glDisable(GL_BLEND);
   test_done("blend factors, %d channels", channels);
}

static void
test_tints(void)
{
   static const float tints[][4] = {{1, 1, 1, 1}, {0.9f, 0.5f, 0, 1}, {2.5f, 1, -1, 0.3f}};
   GLuint program =
      test_quad_program("#version 130\nin vec2 uv; uniform sampler2D image; uniform vec4 tint;\n"
                        "void main() { gl_FragColor = texture(image, uv).bgra * tint; }\n");
   uint8_t src[TEXELS][4], got[TEXELS][4];

   for (int i = 0; i < 4 * TEXELS; i++)
      src[i / 4][i % 4] = i / 4 * (2 * (i % 4) + 1);
   set_target(GL_RGBA8, GL_UNSIGNED_BYTE, NULL);
   upload(1001, GL_RGBA8, SIZE, SIZE, GL_UNSIGNED_BYTE, src, GL_NEAREST);

   for (unsigned t = 0; t < ARRAY_SIZE(tints); t++) {
      glUniform4fv(glGetUniformLocation(program, "tint"), 1, tints[t]);
      test_draw_quad();
      glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, got);
      for (int i = 0; i < 4 * TEXELS; i++) {
         int texel = i / 4, c = i % 4;
         float product = (float)src[texel][c % 2 ? c : 2 - c] * tints[t][c];
         CHECK(fabsf(got[texel][c] - CLAMP(product, 0, 255)) < 1);
      }
   }
   test_done("tints");
}

static void
test_halves(void)
{
   static const float odd[] = {-1.5f, 65504, 1e9f, -INFINITY, NAN, -0x1p-24f};
   float src[TEXELS][4], got[TEXELS][4];

   for (int i = 0; i < 4 * TEXELS; i++)
      src[i / 4][i % 4] = i % 9 ? exp2f((float)(drand48() * 41 - 27)) : 0;
   for (unsigned i = 0; i < ARRAY_SIZE(odd); i++)
      src[7 * i][i % 4] = odd[i];

   test_quad_program("#version 130\nin vec2 uv; uniform sampler2D image;\n"
                     "void main() { gl_FragColor = texture(image, uv); }\n");
   set_target(GL_RGBA16F, GL_FLOAT, NULL);
   upload(1001, GL_RGBA32F, SIZE, SIZE, GL_FLOAT, src, GL_NEAREST);
   test_draw_quad();
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_FLOAT, got);

   for (int i = 0; i < 4 * TEXELS; i++) {
      float value = src[i / 4][i % 4], result = got[i / 4][i % 4];
      float step = ldexpf(1, MAX2(ilogbf(value), -14) - 10);

      if (fabsf(value) <= 65504)
         test_check(fabsf(result - value) <= 0.501f * step, __FILE__, __LINE__, "%a became %a",
                    value, result);
      else
         CHECK(isnan(value) ? isnan(result) : result == copysignf(INFINITY, value));
   }
   test_done("floats round to the nearest half");
}

static void
test_shared_exponent_mask(void)
{
   float quarters[TEXELS][4], got[4];

   for (int i = 0; i < 4 * TEXELS; i++)
      quarters[i / 4][i % 4] = 0.25f;
   test_quad_program("#version 130\nvoid main() { gl_FragColor = vec4(2); }\n");
   set_target(GL_RGB9_E5, GL_FLOAT, quarters);
   glColorMask(GL_FALSE, GL_TRUE, GL_FALSE, GL_FALSE);
   test_draw_quad();
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   glReadPixels(3, 3, 1, 1, GL_RGBA, GL_FLOAT, got);
   CHECK(got[0] == 0.25f && got[1] == 2 && got[2] == 0.25f);
   test_done("masked channels keep their values under a new exponent");
}

static void
test_alpha_test(void)
{
   static const struct {
      GLenum format;
      float alpha;
      GLenum function;
      float reference;
      bool passes;
   } cases[] = {
      {GL_RGBA8, 3, GL_EQUAL, 1, true},          {GL_RGBA8, -2, GL_LESS, 0, false},
      {GL_RGBA8, 0.0015f, GL_GREATER, 0, false}, {GL_RGBA8, 0.502f, GL_EQUAL, 0.5f, true},
      {GL_RGBA16, 0.0015f, GL_GREATER, 0, true}, {GL_RGBA16, 3, GL_GREATER, 1, false},
      {GL_RGBA32F, 3, GL_GREATER, 1, true},      {GL_RGBA32F, 1e-6f, GL_GREATER, 0, true},
   };
   GLuint program = test_quad_program(
      "#version 130\nuniform float alpha; void main() { gl_FragColor = vec4(1, 1, 1, alpha); }\n");

   glEnable(GL_ALPHA_TEST);
   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      float red;

      set_target(cases[i].format, GL_FLOAT, NULL);
      glClear(GL_COLOR_BUFFER_BIT);
      glUniform1f(glGetUniformLocation(program, "alpha"), cases[i].alpha);
      glAlphaFunc(cases[i].function, cases[i].reference);
      test_draw_quad();
      glReadPixels(1, 1, 1, 1, GL_RED, GL_FLOAT, &red);
      test_check(red == cases[i].passes, __FILE__, __LINE__, "case %u", i);
   }
   glDisable(GL_ALPHA_TEST);
   test_done("alpha is tested as the colour buffer would hold it");
}

/* Bars are sampled in their middles, so the coordinate's own rounding does not matter. */
static void
check_periods(GLuint program, GLenum format, int width, GLenum filter, GLenum wrap)
{
   static const float periods[] = {0, 254, -1026, 8192, 40000};
   static uint8_t bars[4096][4];

   for (int x = 0; x < 4 * width; x++)
      bars[x / 4][x % 4] = x / 4 * SIZE / width * 17;
   upload(1001, format, width, 1, GL_UNSIGNED_BYTE, bars, filter);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, (GLint)wrap);

   for (unsigned i = 0; i < ARRAY_SIZE(periods); i++) {
      glUniform1f(glGetUniformLocation(program, "periods"), periods[i]);
      test_draw_quad();
      for (int x = 0; x < SIZE; x++)
         CHECK_RECT(x, 0, 1, 1, 0x11111111u * x, 1);
   }
}

static void
test_far_coordinates(bool in_vertex_shader)
{
   const char *vertex =
      "#version 130\nin vec2 position; out vec2 uv; uniform float periods;\n"
      "void main() { gl_Position = vec4(position, 0, 1); uv = position / 2 + 0.5 + periods; }\n";
   GLuint program =
      in_vertex_shader
         ? headless_program(vertex, "#version 130\nin vec2 uv; uniform sampler2D image;\n"
                                    "void main() { gl_FragColor = texture(image, uv); }\n")
         : test_quad_program(
              "#version 130\nin vec2 uv; uniform sampler2D image; uniform float periods;\n"
              "void main() { gl_FragColor = texture(image, uv + periods); }\n");

   set_target(GL_RGBA8, GL_UNSIGNED_BYTE, NULL);
   for (int state = 0; state < 16; state++) {
      check_periods(program, state & 1 ? GL_RGBA16 : GL_RGBA8, state & 2 ? 3072 : 4096,
                    state & 4 ? GL_LINEAR : GL_NEAREST, state & 8 ? GL_MIRRORED_REPEAT : GL_REPEAT);
   }
   test_done("whole periods added in the %s shader change nothing",
             in_vertex_shader ? "vertex" : "fragment");
}

/* Their reciprocals underflow, which erratum F2 makes huge. */
static void
test_largest_operands(void)
{
   GLuint program = test_quad_program(
      "#version 130\nuniform float x;\n"
      "void main() { gl_FragColor = vec4(atan(x) / 2.0, 1.0 / x, atan(x, 1.0) / 2.0, 1); }\n");

   set_target(GL_RGBA8, GL_UNSIGNED_BYTE, NULL);
   glUniform1f(glGetUniformLocation(program, "x"), 0x1.8p127f);
   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, 0xc800c8ff, 0);
   test_done("arctangents and reciprocals of the largest floats");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   srand48(1);

   test_blend_factors(GL_RGBA8);
   test_blend_factors(GL_RGB8);
   test_tints();
   test_halves();
   test_shared_exponent_mask();
   test_alpha_test();
   test_largest_operands();
   test_far_coordinates(true);
   test_far_coordinates(false);
   return test_finish();
}
