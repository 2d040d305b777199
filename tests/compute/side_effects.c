/* SPDX-License-Identifier: MIT */
/* Stores and atomics in a draw happen for the invocations that OpenGL says, and for no others. */

#include <stdio.h>
#include <stdlib.h>

#include "words.h"

#define SIZE   16
#define PIXELS (SIZE * SIZE)

#define HEADER                                                          \
   "#version 310 es\n#extension GL_OES_shader_image_atomic : require\n" \
   "precision highp float; precision highp int;\n"                      \
   "layout(std430, binding = 0) buffer Words { uint words[]; };\n"

/* Its edges cut through quads, and miss every pixel's centre. */
static const char triangle[] =
   "#version 310 es\n"
   "void main() {\n"
   "   vec2 corner = vec2(1.25) + 12.25 * vec2(gl_VertexID == 1, gl_VertexID == 2);\n"
   "   gl_Position = vec4(corner / 8.0 - 1.0, 0, 1);\n"
   "}\n";

static bool
is_covered(int x, int y)
{
   return x >= 1 && y >= 1 && x + y <= 13;
}

static bool
is_kept(int x, int y)
{
   return is_covered(x, y) && (x + 2 * y) % 3;
}

static bool
is_in_front(int x, int y)
{
   return is_covered(x, y) && x >= 5;
}

/* The body uses the macro to mark its pixel: by a store, or by an atomic, which runs on one warp.
 */
static void
check_fragments(const char *declarations, const char *body, bool (*writes)(int x, int y))
{
   static const char *const marks[] = {
      "words[at.y * 16 + at.x] += 1u; imageStore(image, at, imageLoad(image, at) + 1u)",
      "atomicAdd(words[at.y * 16 + at.x], 1u); imageAtomicAdd(image, at, 1u)",
   };
   uint32_t expected[PIXELS];
   char source[2048];

   for (int i = 0; i < PIXELS; i++)
      expected[i] = writes(i % SIZE, i / SIZE);

   for (unsigned i = 0; i < ARRAY_SIZE(marks); i++) {
      GLuint buffer = words_buffer(0, PIXELS, NULL);
      GLuint image = words_image(0, SIZE, SIZE, (const uint32_t[PIXELS]){0});

      snprintf(source, sizeof(source),
               HEADER "layout(r32ui) uniform highp uimage2D image;\n#define MARK %s\n%s\n"
                      "out vec4 color;\n"
                      "void main() { ivec2 at = ivec2(gl_FragCoord); color = vec4(1); %s }\n",
               marks[i], declarations, body);
      headless_program(triangle, source);
      glDrawArrays(GL_TRIANGLES, 0, 3);

      uint32_t *texels = words_of_image(image, SIZE, SIZE);
      CHECK_WORDS("the image", texels, expected, PIXELS);
      CHECK_BUFFER(buffer, expected, PIXELS);
      free(texels);
   }
}

static void
test_fragments(void)
{
   check_fragments("", "MARK; color.x = fwidth(gl_FragCoord.x * gl_FragCoord.y);", is_covered);
   test_done("helper lanes write nothing");

   check_fragments("", "if ((at.x + 2 * at.y) % 3 == 0) discard; MARK;", is_kept);
   check_fragments("",
                   "if ((at.x + 2 * at.y) % 3 == 0) discard;\n"
                   "color.x = dFdx(gl_FragCoord.x * gl_FragCoord.y); MARK;",
                   is_kept);
   check_fragments("", "MARK; if (at.x > 3) discard;", is_covered);
   test_done("a discard stops the writes after it, and not those before");

   glColorMask(GL_FALSE, GL_FALSE, GL_FALSE, GL_FALSE);
   check_fragments("", "MARK;", is_covered);
   glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE);
   test_done("a shader runs though no colour is written");

   glClear(GL_DEPTH_BUFFER_BIT);
   glEnable(GL_SCISSOR_TEST);
   glScissor(0, 0, 5, SIZE);
   glClearDepthf(0);
   glClear(GL_DEPTH_BUFFER_BIT);
   glDisable(GL_SCISSOR_TEST);
   glEnable(GL_DEPTH_TEST);
   glDepthMask(GL_FALSE);
   check_fragments("", "MARK;", is_covered);
   test_done("hidden fragments write");

   check_fragments("layout(early_fragment_tests) in;", "MARK;", is_in_front);
   check_fragments("layout(early_fragment_tests) in;",
                   "MARK; color.x = dFdy(gl_FragCoord.x * gl_FragCoord.y);", is_in_front);
   glDisable(GL_DEPTH_TEST);
   test_done("unless the tests are early");
}

/* A vertex may be shaded any number of times but none, and one that is not drawn never. */
static void
check_vertices(const char *mark, void (*draw)(void), bool (*is_drawn)(unsigned word))
{
   GLuint buffer = words_buffer(0, PIXELS, NULL);
   uint32_t expected[PIXELS];
   char source[512];

   snprintf(source, sizeof(source),
            HEADER "#define WORD words[64 * gl_InstanceID + gl_VertexID]\n"
                   "void main() { %s; gl_Position = vec4(9, 9, 9, 1); }\n",
            mark);
   headless_program(source, "#version 310 es\nvoid main() {}\n");
   draw();
   for (unsigned i = 0; i < PIXELS; i++)
      expected[i] = is_drawn(i);
   CHECK_BUFFER(buffer, expected, PIXELS);
}

static void
draw_instances(void)
{
   glDrawArraysInstanced(GL_TRIANGLES, 2, 33, 3);
}

static bool
is_instanced(unsigned word)
{
   return word / 64 < 3 && word % 64 >= 2 && word % 64 < 35;
}

static void
draw_with_gaps(void)
{
   static const uint8_t indices[] = {4, 6, 8, 255, 10, 8, 6, 12, 255, 14, 4, 16};
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, buffer);
   glBufferData(GL_ELEMENT_ARRAY_BUFFER, sizeof(indices), indices, GL_STATIC_DRAW);
   glEnable(GL_PRIMITIVE_RESTART_FIXED_INDEX);
   glDrawElements(GL_TRIANGLE_STRIP, sizeof(indices), GL_UNSIGNED_BYTE, NULL);
}

static bool
is_indexed(unsigned word)
{
   return word >= 4 && word <= 16 && word % 2 == 0;
}

static void
test_vertices(const char *mark, const char *name)
{
   check_vertices(mark, draw_instances, is_instanced);
   test_done("%s in vertices that are clipped away", name);

   check_vertices(mark, draw_with_gaps, is_indexed);
   test_done("no %s for numbers between the indices, or for a restart", name);

   glEnable(GL_RASTERIZER_DISCARD);
   check_vertices(mark, draw_instances, is_instanced);
   glDisable(GL_RASTERIZER_DISCARD);
   test_done("%s with the rasterizer off", name);
}

/* Draws that share a batch still count one after the other. */
static void
test_many_draws(void)
{
   GLuint buffer = words_buffer(0, 2, NULL);

   headless_program(HEADER "void main() {\n"
                           "   atomicAdd(words[0], 1u);\n"
                           "   gl_Position = vec4(0.01, 0.01, 0, 1); gl_PointSize = 1.0;\n"
                           "}\n",
                    HEADER "void main() { atomicAdd(words[1], 2u); }\n");
   for (int i = 0; i < 50; i++)
      glDrawArrays(GL_POINTS, 0, 1 + i);
   CHECK_BUFFER(buffer, ((const uint32_t[]){1275, 2550}), 2);
   test_done("two stages of many draws count in one buffer");
}

int
main(void)
{
   headless_context(HEADLESS_GLES_3_1, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);

   test_fragments();
   test_vertices("WORD = 1u", "stores");
   test_vertices("atomicOr(WORD, 1u)", "atomics");
   test_many_draws();
   return test_finish();
}
