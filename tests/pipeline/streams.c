/* SPDX-License-Identifier: MIT */
/* What a geometry shader can direct its primitives to: four streams, and sixteen viewports. */

#include <math.h>

#include "words.h"

#define POINTS      70
#define INVOCATIONS 3
#define STREAMS     4
#define ROOM        1000

#define VIEWPORTS 16
#define CELL      8

static const char numbering_vertices[] =
   "#version 450\nout uint number; void main() { number = gl_VertexID; }\n";

static GLuint
query_result(GLuint query)
{
   GLuint result;

   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &result);
   return result;
}

/* Returns how many words the stream gets, in the order of primitive, invocation and emission. */
static unsigned
expected_stream(unsigned stream, uint32_t *words)
{
   unsigned count = 0;

   for (unsigned draw = 0; draw < 2; draw++) {
      for (unsigned i = 0; i < POINTS * INVOCATIONS; i++) {
         for (unsigned j = 0; j < 2; j++) {
            if ((i + j) % (stream + 2) == 0)
               words[count++] = 1000 * stream + 2 * i + j;
         }
      }
   }
   return count;
}

/* The third stream's buffer has the given room, and the others have enough. */
static void
test_streams(unsigned room)
{
   static const GLenum kinds[] = {GL_PRIMITIVES_GENERATED, GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN,
                                  GL_TRANSFORM_FEEDBACK_STREAM_OVERFLOW};
   GLuint buffers[STREAMS], queries[STREAMS][ARRAY_SIZE(kinds)], any_overflow;

   headless_link(&(struct headless_sources){
      .vertex = numbering_vertices,
      .geometry = "#version 450\n"
                  "layout(points, invocations = 3) in; layout(points, max_vertices = 8) out;\n"
                  "in uint number[];\n"
                  "layout(stream = 0, xfb_buffer = 0, xfb_offset = 0) out uint word0;\n"
                  "layout(stream = 1, xfb_buffer = 1, xfb_offset = 0) out uint word1;\n"
                  "layout(stream = 2, xfb_buffer = 2, xfb_offset = 0) out uint word2;\n"
                  "layout(stream = 3, xfb_buffer = 3, xfb_offset = 0) out uint word3;\n"
                  "#define EMIT(s, word) if ((i + j) % (s + 2) == 0) {"
                  " word = 1000 * s + 2 * i + j; EmitStreamVertex(s); }\n"
                  "void main() {\n"
                  "   for (uint i = 3 * number[0] + gl_InvocationID, j = 0; j < 2; j++) {\n"
                  "      EMIT(3, word3) EMIT(0, word0) EMIT(2, word2) EMIT(1, word1)\n"
                  "   }\n"
                  "}\n",
   });

   glGenQueries(1, &any_overflow);
   glBeginQuery(GL_TRANSFORM_FEEDBACK_OVERFLOW, any_overflow);
   for (unsigned stream = 0; stream < STREAMS; stream++) {
      buffers[stream] = words_buffer(0, ROOM, NULL);
      glBindBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, stream, buffers[stream], 0,
                        4 * (stream == 2 ? room : ROOM));
      glGenQueries(ARRAY_SIZE(kinds), queries[stream]);
      for (unsigned i = 0; i < ARRAY_SIZE(kinds); i++)
         glBeginQueryIndexed(kinds[i], stream, queries[stream][i]);
   }

   glEnable(GL_RASTERIZER_DISCARD);
   glBeginTransformFeedback(GL_POINTS);
   glDrawArrays(GL_POINTS, 0, POINTS);
   glDrawArrays(GL_POINTS, 0, POINTS);
   glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);
   glEndQuery(GL_TRANSFORM_FEEDBACK_OVERFLOW);

   for (unsigned stream = 0; stream < STREAMS; stream++) {
      uint32_t expected[ROOM] = {0};
      unsigned made = expected_stream(stream, expected),
               kept = stream == 2 ? MIN2(made, room) : made;

      for (unsigned i = 0; i < ARRAY_SIZE(kinds); i++)
         glEndQueryIndexed(kinds[i], stream);
      for (unsigned i = kept; i < made; i++)
         expected[i] = 0;
      CHECK_BUFFER(buffers[stream], expected, ROOM);
      CHECK(query_result(queries[stream][0]) == made);
      CHECK(query_result(queries[stream][1]) == kept);
      CHECK(query_result(queries[stream][2]) == (kept < made));
   }
   CHECK(query_result(any_overflow) == (room < ROOM));
   test_done("four streams keep their order and their counts, with room for %u", room);
}

/* Stream 1 draws nothing by itself, but what it captured can be drawn. */
static void
test_drawing_a_stream(void)
{
   GLuint feedback, query;

   headless_link(&(struct headless_sources){
      .vertex = numbering_vertices,
      .geometry = "#version 450\nlayout(points) in; layout(points, max_vertices = 3) out;\n"
                  "layout(stream = 1, xfb_buffer = 0, xfb_offset = 0) out uint word;\n"
                  "void main() {\n"
                  "   word = 1; gl_Position = vec4(0.01, 0.01, 0, 1); EmitStreamVertex(1);\n"
                  "   word = 2; gl_Position = vec4(0.01, 0.01, 0, 1); EmitStreamVertex(1);\n"
                  "   gl_Position = vec4(0.01, 0.01, 0, 1); EmitStreamVertex(0);\n"
                  "}\n",
      .fragment = "#version 450\nvoid main() {}\n",
   });
   glCreateTransformFeedbacks(1, &feedback);
   glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, feedback);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, words_buffer(0, ROOM, NULL));
   glGenQueries(1, &query);

   glBeginQuery(GL_SAMPLES_PASSED, query);
   glBeginTransformFeedback(GL_POINTS);
   glDrawArrays(GL_POINTS, 0, POINTS);
   glEndTransformFeedback();
   glDrawTransformFeedbackStream(GL_POINTS, feedback, 1);
   glEndQuery(GL_SAMPLES_PASSED);
   CHECK(query_result(query) == POINTS + 2 * POINTS);
   test_done("only stream 0 is rasterized, and another can be drawn again");
}

/* Each viewport is a cell of its own, with its own scissor and depth range. */
static void
test_viewports(const struct headless_sources *sources, GLsizei instances, const char *name)
{
   glDisable(GL_SCISSOR_TEST);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   for (int i = 0; i < VIEWPORTS; i++) {
      int x = i % 4 * CELL, y = i / 4 * CELL;

      glViewportIndexedf(i, (float)x, (float)y, CELL, CELL - 2);
      glScissorIndexed(i, x, y, 1 + i % 7, CELL);
      glDepthRangeIndexed(i, i / 32.0, i / 16.0);
      (i % 5 ? glEnablei : glDisablei)(GL_SCISSOR_TEST, i);
   }

   headless_link(sources);
   glEnable(GL_DEPTH_TEST);
   glDrawArraysInstanced(GL_TRIANGLES, 0, 3, instances);

   for (int i = 0; i < VIEWPORTS; i++) {
      int x = i % 4 * CELL, y = i / 4 * CELL, width = i % 5 ? 1 + i % 7 : CELL;
      float depth;

      CHECK_RECT(x, y, width, CELL - 2, (uint32_t)i << 24 | 0xff00ff, 0);
      CHECK_RECT(x, y + CELL - 2, CELL, 2, 0, 0);
      if (width < CELL)
         CHECK_RECT(x + width, y, CELL - width, CELL, 0, 0);
      glReadPixels(x, y, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth);
      CHECK(fabsf(depth - (float)i * 3 / 64) < 1e-5f);
   }
   test_done("sixteen viewports, chosen in the %s shader", name);
}

/* The triangle is far larger than the view. */
#define CORNER(i) "vec4(" i " == 1 ? 9 : -3, " i " == 2 ? 9 : -3, 0, 1)"

int
main(void)
{
   static const char showing_viewport[] =
      "#version 450\nout vec4 color;\n"
      "void main() { color = vec4(gl_ViewportIndex / 255.0, 1, 0, 1); }\n";
   GLuint array;

   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(4 * CELL, 4 * CELL, 0);
   glGenVertexArrays(1, &array);
   glBindVertexArray(array);

   test_streams(ROOM);
   test_streams(150);
   test_drawing_a_stream();

   test_viewports(
      &(struct headless_sources){
         .vertex = numbering_vertices,
         .geometry =
            "#version 450\nlayout(triangles, invocations = 16) in;\n"
            "layout(triangle_strip, max_vertices = 3) out;\n"
            "void main() {\n"
            "   for (int i = 0; i < 3; i++) {\n"
            "      gl_Position = " CORNER("i") ";\n"
                                               "      gl_ViewportIndex = gl_InvocationID;\n"
                                               "      EmitVertex();\n"
                                               "   }\n"
                                               "}\n",
         .fragment = showing_viewport,
      },
      1, "geometry");
   test_viewports(
      &(struct headless_sources){
         .vertex =
            "#version 450\n#extension GL_ARB_shader_viewport_layer_array : require\n"
            "void main() {\n"
            "   gl_Position = " CORNER("gl_VertexID") ";\n"
                                                      "   gl_ViewportIndex = gl_InstanceID;\n"
                                                      "}\n",
         .fragment = showing_viewport,
      },
      VIEWPORTS, "vertex");
   return test_finish();
}
