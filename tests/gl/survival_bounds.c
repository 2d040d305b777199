/* SPDX-License-Identifier: MIT */
/*
 * Indices, offsets, coordinates and positions far out of range. The strict model faults on any
 * access outside a buffer, so each case ends by checking that the device still draws. A wild access
 * could land in another buffer, so the bad values come in many magnitudes.
 */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "harness.h"

#define SIZE 8

static const int bad_ints[] = {-1,      4,       5,          17,       300,     4096,   70000,
                               1 << 22, 1 << 26, 0x3fffffff, -1000000, INT_MAX, INT_MIN};
static const float bad_floats[] = {NAN,   -NAN,  INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, 1e20f,
                                   -3e9f, 70000, -300,     FLT_MIN,   1e-42f,  0};

static GLuint plain_program;
static GLint quad_array;

static void
done(const char *name, const char *detail)
{
   static uint8_t red;

   red += 7;
   glBindVertexArray(quad_array);
   glUseProgram(plain_program);
   glUniform4f(glGetUniformLocation(plain_program, "tint"), (float)red / 255, 1, 0, 1);
   test_draw_quad();
   CHECK_RECT(0, 0, SIZE, SIZE, (uint32_t)red << 24 | 0xff00ff, 0);
   test_done("%s%s", name, detail);
}

static GLuint
new_buffer(GLenum target, GLsizeiptr size, const void *data)
{
   GLuint buffer;
   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, size, data, GL_STATIC_DRAW);
   return buffer;
}

static void
new_vertex_array(int components, GLsizeiptr size, const float *data)
{
   GLuint array;
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   new_buffer(GL_ARRAY_BUFFER, size, data);
   glVertexAttribPointer(HEADLESS_POSITION, components, GL_FLOAT, GL_FALSE, 0, NULL);
   glEnableVertexAttribArray(HEADLESS_POSITION);
}

static const void *
offset(int bytes)
{
   return (const void *)(uintptr_t)((unsigned)bytes & ~3u);
}

static void
test_vertex_fetch(void)
{
   static const float corners[] = {-1, -1, 1, -1, -1, 1, 1, 1};

   new_vertex_array(2, sizeof(corners), corners);
   new_buffer(GL_ELEMENT_ARRAY_BUFFER, 0, NULL);
   for (unsigned i = 0; i < ARRAY_SIZE(bad_ints); i++) {
      const GLuint indices[] = {0, 1, bad_ints[i], bad_ints[i], bad_ints[i] + 1u, bad_ints[i] + 2u};
      glBufferData(GL_ELEMENT_ARRAY_BUFFER, sizeof(indices), indices, GL_STREAM_DRAW);
      glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_INT, NULL);
      glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_INT, offset(12));
      glDrawRangeElements(GL_TRIANGLES, 0, 3, 6, GL_UNSIGNED_INT, NULL);
      glDrawElementsBaseVertex(GL_LINES, 2, GL_UNSIGNED_INT, NULL, bad_ints[i]);
      glDrawArrays(GL_TRIANGLES, bad_ints[i] & (INT_MAX - 7), 6);
   }
   done("indices past the vertex buffer", "");

   new_vertex_array(2, sizeof(corners), corners);
   new_buffer(GL_ELEMENT_ARRAY_BUFFER, 6, (GLushort[]){0, 1, 2});
   glDrawElements(GL_TRIANGLES, 3000, GL_UNSIGNED_SHORT, NULL);
   for (unsigned i = 0; i < ARRAY_SIZE(bad_ints); i++)
      glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_SHORT, offset(bad_ints[i]));
   done("counts and offsets past the index buffer", "");

   new_vertex_array(2, sizeof(corners), corners);
   for (unsigned i = 0; i < ARRAY_SIZE(bad_ints); i++) {
      glVertexAttribPointer(HEADLESS_POSITION, 2, GL_FLOAT, GL_FALSE, 2048,
                            offset(bad_ints[i] & INT_MAX));
      glDrawArrays(GL_TRIANGLES, 0, 30);
   }
   glVertexAttribPointer(HEADLESS_POSITION, 2, GL_FLOAT, GL_FALSE, 0, NULL);
   glVertexAttribDivisor(HEADLESS_POSITION, 1);
   glDrawArraysInstanced(GL_POINTS, 0, 1, 200);
   done("attribute offsets and instances past the vertex buffer", "");
}

static void
test_feedback(void)
{
   const char *varying = "gl_Position";
   GLuint program =
      test_quad_program("#version 330\nout vec4 color; void main() { color = vec4(1); }");

   glTransformFeedbackVaryings(program, 1, &varying, GL_INTERLEAVED_ATTRIBS);
   glLinkProgram(program);
   GLuint buffer = new_buffer(GL_TRANSFORM_FEEDBACK_BUFFER, 64, NULL);
   for (int start = 0; start <= 256; start += 64) {
      glBindBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer, start, 1 << 20);
      glBeginTransformFeedback(GL_POINTS);
      glDrawArraysInstanced(GL_POINTS, 0, 4, 50);
      glEndTransformFeedback();
   }
   done("transform feedback past its buffer", "");
}

/* Draws with each bad value in the uniform "i" and in "f", and also lane by lane in "j" and "g". */
static void
draw_with_bad_values(const char *declarations, const char *statements)
{
   char source[1024];

   snprintf(source, sizeof(source),
            "#version 330\n"
            "#extension GL_ARB_texture_cube_map_array : enable\n"
            "uniform int i; uniform float f; in vec2 uv; out vec4 color; %s\n"
            "void main() {\n"
            "   int j = i * int(gl_FragCoord.x); float g = f * uv.x;\n"
            "   %s\n"
            "}\n",
            declarations, statements);
   GLuint program = test_quad_program(source);

   for (unsigned n = 0; n < ARRAY_SIZE(bad_ints); n++) {
      glUniform1i(glGetUniformLocation(program, "i"), bad_ints[n]);
      glUniform1f(glGetUniformLocation(program, "f"), bad_floats[n]);
      test_draw_quad();
   }
   glDeleteProgram(program);
}

static void
test_arrays(void)
{
   draw_with_bad_values("uniform vec4 a[4];", "color = a[i] + a[j];");
   done("indices past a uniform array", "");

   draw_with_bad_values("", "vec4 a[40]; for (int n = 0; n < 40; n++) a[n] = uv.xyxy * n;"
                            "a[i].x = 1; a[j] = vec4(f); color = a[i + 1] + a[j - 1];");
   draw_with_bad_values("const float a[9] = float[](1., 5., 2., 7., 3., 9., 4., 8., 6.);",
                        "color = vec4(a[i], a[j], uv[i], uv[j]);");
   done("indices past local and constant arrays", "");

   static const char block[] = "layout(std140) uniform B { vec4 a[1000]; };";
   static const char read_block[] = "color = a[i] + a[j] + a[999];";
   draw_with_bad_values(block, read_block);
   GLuint buffer = new_buffer(GL_UNIFORM_BUFFER, 16, NULL);
   for (int start = 0; start <= 4096; start += 4096) {
      glBindBufferRange(GL_UNIFORM_BUFFER, 0, buffer, start, 16000);
      draw_with_bad_values(block, read_block);
   }
   done("offsets past a uniform buffer that is missing or short", "");
}

static const struct target {
   GLenum name;
   const char *sampler;
   /* Of coordinates and of derivatives; 0 if it cannot be filtered. */
   int size, axes;
   const char *fetch;
} targets[] = {
   {GL_TEXTURE_1D, "1D", 1, 1, "j, i"},
   {GL_TEXTURE_2D, "2D", 2, 2, "ivec2(i, j), j"},
   {GL_TEXTURE_3D, "3D", 3, 3, "ivec3(j, i, j), i"},
   {GL_TEXTURE_1D_ARRAY, "1DArray", 2, 1, "ivec2(i, j), 0"},
   {GL_TEXTURE_2D_ARRAY, "2DArray", 3, 2, "ivec3(0, 0, j), i"},
   {GL_TEXTURE_RECTANGLE, "2DRect", 2, 0, "ivec2(j, i)"},
   {GL_TEXTURE_CUBE_MAP, "Cube", 3, 3},
   {GL_TEXTURE_CUBE_MAP_ARRAY, "CubeArray", 4, 3},
   {GL_TEXTURE_BUFFER, "Buffer", 0, 0, "j"},
   {GL_TEXTURE_2D_MULTISAMPLE, "2DMS", 0, 0, "ivec2(0, j), i"},
   {GL_TEXTURE_2D_MULTISAMPLE_ARRAY, "2DMSArray", 0, 0, "ivec3(i, 0, j), j"},
};

static void
create_storage(GLenum target, GLenum format, int size)
{
   if (target == GL_TEXTURE_BUFFER)
      glTexBuffer(target, format, new_buffer(target, 64, NULL));
   else if (target == GL_TEXTURE_2D_MULTISAMPLE)
      glTexImage2DMultisample(target, 4, format, size, size, GL_TRUE);
   else if (target == GL_TEXTURE_2D_MULTISAMPLE_ARRAY)
      glTexImage3DMultisample(target, 4, format, size, size, 2, GL_TRUE);
   else if (target == GL_TEXTURE_1D)
      glTexStorage1D(target, 3, format, size);
   else if (target == GL_TEXTURE_3D || target == GL_TEXTURE_2D_ARRAY ||
            target == GL_TEXTURE_CUBE_MAP_ARRAY)
      glTexStorage3D(target, 3, format, size, size, 6);
   else
      glTexStorage2D(target, target == GL_TEXTURE_RECTANGLE ? 1 : 3, format, size, size);
}

static void
sample_badly(const struct target *target, GLenum format, int size, GLint wrap)
{
   static const char *const swizzles[] = {"", "x", "xy", "xyz", "xyzw"};
   const char *coord = swizzles[target->size], *axes = swizzles[target->axes];
   char sampler[64], code[512];
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(target->name, texture);
   create_storage(target->name, format, size);
   if (target->axes) {
      glTexParameteri(target->name, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
      glTexParameteri(target->name, GL_TEXTURE_WRAP_S, wrap);
      glTexParameteri(target->name, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
   }

   snprintf(sampler, sizeof(sampler), "uniform sampler%s s;", target->sampler);
   size_t at = snprintf(code, sizeof(code), "vec4 c = vec4(f, g, -g, f); color = uv.xyxy;");
   if (target->size)
      at += snprintf(code + at, sizeof(code) - at, "color += texture(s, c.%s);", coord);
   if (target->axes) {
      at += snprintf(
         code + at, sizeof(code) - at,
         "color += textureLod(s, uv.xyxy.%s, g) + textureGrad(s, c.yxwz.%s, c.%s, c.yxwz.%s);",
         coord, coord, axes, axes);
   }
   if (target->fetch)
      snprintf(code + at, sizeof(code) - at, "color += texelFetch(s, %s);", target->fetch);

   draw_with_bad_values(sampler, code);
   glDeleteTextures(1, &texture);
}

/* The first two are for the texture unit, at a power of two and padded; the last is for loads. */
static void
test_texels(const struct target *target)
{
   sample_badly(target, GL_RGBA8, 4, GL_REPEAT);
   sample_badly(target, GL_RGBA8, 5, GL_CLAMP_TO_EDGE);
   sample_badly(target, GL_RGBA32F, 5, GL_MIRRORED_REPEAT);
   done("coordinates, levels and layers past a sampler", target->sampler);
}

static void
test_positions(int samples)
{
   static const GLenum modes[] = {GL_POINTS, GL_LINE_LOOP, GL_TRIANGLES};
   float triangles[ARRAY_SIZE(bad_floats)][16][3][4];

   /* Each bad value, in each set of components of one vertex, and mirrored in the next. */
   for (unsigned i = 0; i < ARRAY_SIZE(bad_floats); i++) {
      for (unsigned mask = 0; mask < 16; mask++) {
         for (unsigned c = 0; c < 4; c++) {
            static const float good[3][4] = {{-1, -1, 0, 1}, {1, -1, 0, 1}, {0, 1, 0, 1}};
            bool is_bad = mask >> c & 1;
            triangles[i][mask][0][c] = is_bad ? bad_floats[i] : good[0][c];
            triangles[i][mask][1][c] = is_bad && mask % 3 ? -bad_floats[i] : good[1][c];
            triangles[i][mask][2][c] = good[2][c];
         }
      }
   }

   GLint target;
   glGetIntegerv(GL_FRAMEBUFFER_BINDING, &target);
   headless_framebuffer(SIZE + 3, SIZE - 1, samples);
   new_vertex_array(4, sizeof(triangles), &triangles[0][0][0][0]);
   headless_program("#version 330\n"
                    "in vec4 position;\n"
                    "void main() { gl_Position = position; gl_PointSize = position.z; }\n",
                    "#version 330\n"
                    "out vec4 color; void main() { color = gl_FragCoord; }\n");
   glEnable(GL_PROGRAM_POINT_SIZE);
   glEnable(GL_DEPTH_TEST);
   for (unsigned i = 0; i < 2 * ARRAY_SIZE(modes); i++) {
      if (i == ARRAY_SIZE(modes))
         glViewport(-1000, -20000, INT_MAX, INT_MAX);
      glDrawArrays(modes[i % ARRAY_SIZE(modes)], 0, sizeof(triangles) / sizeof(float[4]));
   }

   glDisable(GL_DEPTH_TEST);
   glBindFramebuffer(GL_FRAMEBUFFER, target);
   glViewport(0, 0, SIZE, SIZE);
   done("NaN and huge positions, point sizes and viewports", samples ? ", multisampled" : "");
}

static void
test_layers(void)
{
   static const char *const source =
      "#version 330\n"
      "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out;\n"
      "uniform int i;\n"
      "void main() {\n"
      "   for (int n = 0; n < 300; n++) {\n"
      "      gl_Position = gl_in[n < 3 ? n : i].gl_Position;\n"
      "      gl_Layer = i;\n"
      "      EmitVertex();\n"
      "   }\n"
      "}\n";
   GLuint program =
      test_quad_program("#version 330\nout vec4 color; void main() { color = vec4(1); }");
   GLuint shader = glCreateShader(GL_GEOMETRY_SHADER), texture, framebuffer;
   GLint target;

   glShaderSource(shader, 1, &source, NULL);
   glCompileShader(shader);
   glAttachShader(program, shader);
   glLinkProgram(program);
   glUseProgram(program);

   glGetIntegerv(GL_FRAMEBUFFER_BINDING, &target);
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D_ARRAY, texture);
   glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, SIZE, SIZE, 4);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);

   for (unsigned n = 0; n < ARRAY_SIZE(bad_ints); n++) {
      glUniform1i(glGetUniformLocation(program, "i"), bad_ints[n]);
      test_draw_quad();
   }
   glBindFramebuffer(GL_FRAMEBUFFER, target);
   done("a geometry shader's layers, inputs and vertices past their limits", "");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   glGetIntegerv(GL_VERTEX_ARRAY_BINDING, &quad_array);
   plain_program = test_quad_program("#version 330\n"
                                     "uniform vec4 tint; out vec4 color;\n"
                                     "void main() { color = tint; }\n");

   test_vertex_fetch();
   test_feedback();
   test_arrays();
   for (unsigned i = 0; i < ARRAY_SIZE(targets); i++)
      test_texels(&targets[i]);
   test_positions(0);
   test_positions(4);
   test_layers();
   return test_finish();
}
