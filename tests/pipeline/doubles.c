/* SPDX-License-Identifier: MIT */
/* Doubles keep all their bits through arithmetic, memory, attributes and every stage. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../sim/random.h"
#include "harness.h"

#define COUNT 256

/* X(GLSL of x and y, the same in C, the units in the last place that it may be out) */
#define OPERATIONS(X)                                           \
   X("x + y", x + y, 0)                                         \
   X("x - y", x - y, 0)                                         \
   X("x * y", x *y, 0)                                          \
   X("x / y", x / y, 0)                                         \
   X("1.0lf / x", 1 / x, 0)                                     \
   X("x * 1e-300lf / (y * 1e10lf)", x * 1e-300 / (y * 1e10), 0) \
   X("sqrt(abs(x))", sqrt(fabs(x)), 2)                          \
   X("inversesqrt(abs(x))", 1 / sqrt(fabs(x)), 3)               \
   X("min(x, y)", fmin(x, y), 0)                                \
   X("x < y ? -x : y", x < y ? -x : y, 0)                       \
   X("floor(x)", floor(x), 0)                                   \
   X("ceil(x)", ceil(x), 0)                                     \
   X("trunc(x)", trunc(x), 0)                                   \
   X("roundEven(x)", nearbyint(x), 0)                           \
   X("fract(abs(x))", fabs(x) - floor(fabs(x)), 0)              \
   X("ldexp(x, 40)", ldexp(x, 40), 0)                           \
   X("double(float(x))", (float)x, 0)                           \
   X("double(int(x))", (int32_t)x, 0)                           \
   X("double(uint(abs(x)))", (uint32_t)fabs(x), 0)

static double operands[COUNT][2];

/* From 2^-8 to 2^31, of either sign. Some pairs nearly cancel, and some are at or near a half. */
static void
choose_operands(void)
{
   uint64_t seed = 7;

   for (unsigned i = 0; i < COUNT; i++) {
      for (unsigned j = 0; j < 2; j++) {
         double fraction =
            1 + ldexp(random_below(&seed, 1 << 26), -26) + ldexp(random_below(&seed, 1 << 26), -52);

         operands[i][j] =
            ldexp(random_below(&seed, 2) ? fraction : -fraction, (int)random_below(&seed, 39) - 8);
      }
      if (i % 8 == 0)
         operands[i][1] = -operands[i][0] * (1 + 0x1p-40);
      if (i % 8 == 1 || i % 8 == 2)
         operands[i][0] = floor(operands[i][0]) + (i % 8 == 1 ? 0.5 : 0.5 + 0x1p-22);
   }
}

static void
check_results(GLuint buffer, const double *expected, int most_units)
{
   double found[COUNT];

   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
   glGetNamedBufferSubData(buffer, 0, sizeof(found), found);
   for (unsigned i = 0; i < COUNT; i++) {
      double unit = nextafter(fabs(expected[i]), INFINITY) - fabs(expected[i]);

      if (!test_check(fabs(found[i] - expected[i]) <= most_units * unit, __FILE__, __LINE__,
                      "%a and %a give %a, not %a", operands[i][0], operands[i][1], found[i],
                      expected[i]))
         break;
   }
}

static void
check_compute(const char *start, const char *rest, const double *expected, int most_units)
{
   GLuint results = headless_storage_buffer(1, COUNT * sizeof(double), NULL);
   char source[1024];

   snprintf(source, sizeof(source),
            "#version 450\nlayout(local_size_x = 64) in;\n"
            "layout(std430, binding = 0) buffer Operands { dvec2 operands[]; };\n"
            "layout(std430, binding = 1) buffer Results { double results[]; };\n"
            "shared double board[64];\n"
            "void main() {\n"
            "   uint i = gl_GlobalInvocationID.x;\n"
            "   double x = operands[i].x, y = operands[i].y;\n"
            "   %s%s;\n"
            "   results[i] = result;\n"
            "}\n",
            start, rest);
   headless_compute_program(source);
   glDispatchCompute(COUNT / 64, 1, 1);
   check_results(results, expected, most_units);
}

static void
test_arithmetic(void)
{
#define SOURCE(glsl, c, units)  {glsl, units},
#define OUTCOME(glsl, c, units) c,
   static const struct {
      const char *glsl;
      int most_units;
   } operations[] = {OPERATIONS(SOURCE)};

   for (unsigned op = 0; op < ARRAY_SIZE(operations); op++) {
      double expected[COUNT];

      for (unsigned i = 0; i < COUNT; i++) {
         double x = operands[i][0], y = operands[i][1];
         expected[i] = (const double[]){OPERATIONS(OUTCOME)}[op];
      }
      check_compute("precise double result = ", operations[op].glsl, expected,
                    operations[op].most_units);
      test_done("%s", operations[op].glsl);
   }
}

static void
test_precise_nan(void)
{
   double expected[COUNT];

   for (unsigned i = 0; i < COUNT; i++)
      expected[i] = 4;
   check_compute("float nan = uintBitsToFloat(0x7fc00000u + i);\n"
                 "precise vec4 rounded = vec4(floor(nan), ceil(nan), trunc(nan), fract(nan));\n",
                 "double result = dot(vec4(isnan(rounded)), vec4(1))", expected, 0);
   test_done("precise rounding keeps a NaN");
}

static void
test_memory(void)
{
   double expected[COUNT];

   for (unsigned i = 0; i < COUNT; i++) {
      expected[i] = operands[i][0];
      for (unsigned round = 1; round <= 3; round++)
         expected[i] += operands[i ^ round][1];
   }
   check_compute("double own[5] = {y, y, y, y, y}; own[i % 5] = x;\n"
                 "board[i % 64] = own[(i + 1) % 5]; x = own[i % 5];\n"
                 "for (uint round = 1; round <= gl_NumWorkGroups.x - 1; round++) {\n"
                 "   barrier(); x += board[i % 64 ^ round];\n"
                 "}\n",
                 "double result = x", expected, 0);
   test_done("in shared memory, in a local array, and across barriers");
}

/* A dvec3 takes two slots, and its last component is the one that must arrive. */
static void
test_stages(GLuint buffer)
{
   const double offset = 1 + 0x1p-50;
   GLuint results = headless_storage_buffer(1, COUNT * sizeof(double), NULL), array;
   double expected[COUNT];

   headless_link(&(struct headless_sources){
      .vertex = "#version 450\nlayout(location = 0) in dvec4 pairs; out dvec3 a;\n"
                "layout(location = 0) uniform double offset;\n"
                "void main() { a = dvec3(gl_VertexID, pairs.w, pairs.z + offset); }\n",
      .control = "#version 450\nlayout(vertices = 1) out; in dvec3 a[]; patch out dvec3 b;\n"
                 "void main() { b = a[0].zxy; gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = 1; }\n",
      .evaluation = "#version 450\nlayout(isolines) in; patch in dvec3 b; out dvec3 c;\n"
                    "void main() { c = b.zxy; }\n",
      .geometry = "#version 450\nlayout(lines) in; layout(points, max_vertices = 1) out;\n"
                  "in dvec3 c[]; flat out dvec3 d;\n"
                  "void main() { d = c[1].zxy; gl_Position = vec4(0, 0, 0, 1); EmitVertex(); }\n",
      .fragment = "#version 450\nflat in dvec3 d;\n"
                  "layout(std430, binding = 1) buffer Results { double results[]; };\n"
                  "void main() { results[2 * int(d.x)] = d.y; results[2 * int(d.x) + 1] = d.z; }\n",
   });
   glUniform1d(0, offset);

   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glVertexAttribLPointer(0, 4, GL_DOUBLE, 0, NULL);
   glEnableVertexAttribArray(0);
   glPatchParameteri(GL_PATCH_VERTICES, 1);
   glDrawArrays(GL_PATCHES, 0, COUNT / 2);

   for (unsigned i = 0; i < COUNT; i++)
      expected[i] = i % 2 ? operands[i][0] + offset : operands[i + 1][1];
   check_results(results, expected, 0);
   test_done("from an attribute and a uniform through five stages");
}

static void APIENTRY
note_size(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
          const GLchar *message, const void *size)
{
   const char *figure = strstr(message, "CS shader: ");

   if (figure)
      *(long *)size = strtol(figure + strlen("CS shader: "), NULL, 10);
}

static void
test_kernel_size(void)
{
   double expected[COUNT];
   long instructions = 0;

   for (unsigned i = 0; i < COUNT; i++) {
      expected[i] = operands[i][0];
      for (unsigned n = 0; n < 64; n++)
         expected[i] += operands[i][1];
   }

   glDebugMessageCallback(note_size, &instructions);
   glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
   glEnable(GL_DEBUG_OUTPUT);
   check_compute("\n#define FOUR(a) a a a a\n", "precise double result = x FOUR(FOUR(FOUR(+ y)))",
                 expected, 0);
   glDisable(GL_DEBUG_OUTPUT);
   CHECK(instructions > 64 && instructions < 3000);
   test_done("64 sums share one routine");
}

/* Mesa interprets the shader for this. */
static void
test_raster_position(void)
{
   float color[4];

   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(1, 1, 0);
   headless_program("#version 450 compatibility\nlayout(location = 0) uniform double big;\n"
                    "void main() {\n"
                    "   precise double rest = big + 0.25lf - big;\n"
                    "   gl_Position = gl_Vertex; gl_FrontColor = vec4(rest);\n"
                    "}\n",
                    "void main() { gl_FragColor = gl_Color; }\n");
   glUniform1d(0, 1e12);
   glRasterPos2f(0, 0);
   glGetFloatv(GL_CURRENT_RASTER_COLOR, color);
   CHECK(color[0] == 0.25f);
   test_done("in the vertex shader of glRasterPos");
}

int
main(void)
{
   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(1, 1, 0);
   choose_operands();

   GLuint buffer = headless_storage_buffer(0, sizeof(operands), operands);
   test_arithmetic();
   test_precise_nan();
   test_memory();
   test_kernel_size();
   test_stages(buffer);
   test_raster_position();
   return test_finish();
}
