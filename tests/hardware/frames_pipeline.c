/* SPDX-License-Identifier: MIT */

/* Frames for the compiler's control flow and arithmetic, and for the stages of the pipeline. */

#include "frame.h"

static const struct {
   const char *name, *body;
} shaders[] = {
   {"divergent-ifs", "ivec2 p = ivec2(gl_FragCoord);\n"
                     "color = vec4(uv, 0.0, 1.0);\n"
                     "if ((p.x ^ p.y) % 3 == 0) {\n"
                     "   if (p.x % 2 == 0) color.b = sqrt(uv.x); else color.r = exp2(-uv.y);\n"
                     "} else if (p.y % 5 == 1) {\n"
                     "   discard;\n"
                     "} else {\n"
                     "   color.a = 1.0 / (1.0 + sin(uv.x));\n"
                     "}"},
   {"divergent-loops", "ivec2 p = ivec2(gl_FragCoord);\n"
                       "int n = p.x + 16 * p.y, sum = 0, i;\n"
                       "for (i = 0; i < p.x % 6; i++) {\n"
                       "   if ((n >> i) % 2 == 1) continue;\n"
                       "   for (int j = 0; j < p.y % 4; j++) {\n"
                       "      sum += n / (j + 2);\n"
                       "      if (sum % 7 == 0) break;\n"
                       "   }\n"
                       "   if (sum > 300) break;\n"
                       "}\n"
                       "color = vec4(sum % 256, 40 * i, n, 255) / 255.0;"},
   {"derivatives", "float f = uv.x * uv.x * uv.y;\n"
                   "if (uv.x + uv.y > 1.7) discard;\n"
                   "color = 7.0 * vec4(dFdx(f), dFdy(f), fwidth(f), 1.0);"},
   /* 80 values live round a loop, in a machine with 64 registers. */
   {"spills",
    "mat4 m[5];\n"
    "for (int i = 0; i < 5; i++)\n"
    "   m[i] = outerProduct(vec4(uv, 1.0 - uv) + float(i), vec4(uv.yx, 0.3, 0.7) * uv.x);\n"
    "for (float t = uv.y; t < 1.0; t += 0.7) {\n"
    "   for (int i = 0; i < 5; i++)\n"
    "      m[i] = m[i] * t + transpose(m[(i + 1) % 5]);\n"
    "}\n"
    "color = fract((m[0] + m[1] - m[2] + m[3] - m[4]) * vec4(1.0, 2.0, 3.0, 4.0));"},
   {"indirect-array", "ivec2 p = ivec2(gl_FragCoord);\n"
                      "float a[24];\n"
                      "for (int i = 0; i < 24; i++) a[i] = uv.x * float(i) / 24.0;\n"
                      "a[p.x + p.y / 2] = uv.y;\n"
                      "color = vec4(a[p.x], a[p.y + 8], a[(p.x * p.y) % 24], 1.0);"},
   /* Low bits, which show a difference of one unit in the last place. */
   {"transcendentals",
    "vec2 v = 9.0 * uv + 0.1;\n"
    "uvec4 bits = floatBitsToUint(vec4(sin(v.x) / cos(v.y), pow(v.x, v.y),\n"
    "                                  atan(v.y, v.x), inversesqrt(v.x + v.y)));\n"
    "color = vec4(bits & 255u) / 255.0;"},
   {"conversions", "vec4 v = vec4(uv, -uv) * 37.0 * uv.yxyx;\n"
                   "ivec4 i = ivec4(floor(v)) * 3 + ivec4(roundEven(v)) * 5 + ivec4(ceil(v)) * 7;\n"
                   "color = vec4((uvec4(i) + uvec4(abs(v) * 1e8) / 977u) & 255u) / 255.0;"},
};

static void
enable_blending(void)
{
   glEnable(GL_BLEND);
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
}

static void
blending_order(void)
{
   enable_blending();
   frame_draw_random(GL_TRIANGLES, 3 * 40, 1);
}

static void
depth_and_stencil(void)
{
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_STENCIL_TEST);
   glStencilOp(GL_KEEP, GL_INCR, GL_INVERT);
   frame_draw_random(GL_TRIANGLES, 3 * 12, 1);
   glStencilFunc(GL_NOTEQUAL, 0, 1);
   frame_draw_random(GL_TRIANGLES, 3 * 12, 1);
}

static void
clipping(void)
{
   glClipPlane(GL_CLIP_PLANE0, (const double[]){1, 0.5, 0, 0.75});
   glEnable(GL_CLIP_PLANE0);
   frame_draw_random(GL_TRIANGLE_STRIP, 12, 3);
}

static void
points_and_lines(void)
{
   glPointSize(3);
   frame_draw_random(GL_POINTS, 8, 1);
   frame_draw_random(GL_LINE_LOOP, 8, 1.25f);
   glPolygonMode(GL_FRONT, GL_LINE);
   frame_draw_random(GL_TRIANGLES, 6, 1);
}

static void
fixed_function(void)
{
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 8, 8, 0, GL_RGBA, GL_UNSIGNED_BYTE, frame_noise());
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   glEnable(GL_TEXTURE_2D);
   glEnable(GL_FOG);
   glEnable(GL_LIGHTING);
   glEnable(GL_LIGHT0);
   glEnable(GL_COLOR_MATERIAL);
   frame_draw_random(GL_TRIANGLE_STRIP, 8, 1);
}

static void
multisampling(void)
{
   headless_framebuffer(FRAME_SIZE, FRAME_SIZE, 4);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   glEnable(GL_DEPTH_TEST);
   enable_blending();
   frame_draw_random(GL_TRIANGLES, 3 * 6, 1);

   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, frame_framebuffer());
   glBlitFramebuffer(0, 0, FRAME_SIZE, FRAME_SIZE, 0, 0, FRAME_SIZE, FRAME_SIZE,
                     GL_COLOR_BUFFER_BIT, GL_NEAREST);
}

static void
geometry_shader(void)
{
   const char *source = "#version 330 compatibility\n"
                        "layout(points) in;\n"
                        "layout(triangle_strip, max_vertices = 5) out;\n"
                        "void main() {\n"
                        "   vec4 p = gl_in[0].gl_Position;\n"
                        "   for (int i = 0; i < 3 + gl_PrimitiveIDIn % 3; i++) {\n"
                        "      gl_Position = p + 0.5 * vec4(i / 2, i % 2, 0, 0);\n"
                        "      gl_FrontColor = abs(p) + 0.2 * float(i);\n"
                        "      EmitVertex();\n"
                        "   }\n"
                        "}\n";
   GLuint program = headless_program("void main() { gl_Position = gl_Vertex; }",
                                     "void main() { gl_FragColor = gl_Color; }");
   GLuint shader = glCreateShader(GL_GEOMETRY_SHADER);

   glShaderSource(shader, 1, &source, NULL);
   glCompileShader(shader);
   glAttachShader(program, shader);
   glLinkProgram(program);
   glUseProgram(program);
   frame_draw_random(GL_POINTS, 10, 1);
}

/* The count of samples becomes a colour. */
static void
occlusion_query(void)
{
   GLuint query, samples;

   glGenQueries(1, &query);
   glEnable(GL_DEPTH_TEST);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   frame_draw_random(GL_TRIANGLES, 3 * 8, 1);
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &samples);

   glDisable(GL_DEPTH_TEST);
   glColor3ub(samples, samples >> 8, 0);
   glRectf(-1, -1, 0, -0.5f);
}

/* Each draw is three launches, and so the 8-bit launch id wraps. */
static void
many_launches(void)
{
   enum {
      draws = 300
   };
   float points[draws][6];

   for (int i = 0; i < draws; i++) {
      for (int j = 0; j < 6; j++)
         points[i][j] = j < 2 ? frame_random_float() / 2 : (float)frame_random() / 0xffff;
   }
   glVertexPointer(2, GL_FLOAT, sizeof(points[0]), &points[0][0]);
   glColorPointer(4, GL_FLOAT, sizeof(points[0]), &points[0][2]);
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_COLOR_ARRAY);
   glEnable(GL_BLEND);

   for (int i = 0; i < draws; i++) {
      glBlendFunc(GL_SRC_ALPHA, i % 2 ? GL_ONE_MINUS_SRC_ALPHA : GL_SRC_COLOR);
      glDrawArrays(GL_POINTS, i, 1);
   }
}

void
frames_pipeline(void)
{
   static const struct frame_scene scenes[] = {
      {"blending-order", blending_order},
      {"depth-and-stencil", depth_and_stencil},
      {"clipping", clipping},
      {"points-and-lines", points_and_lines},
      {"fixed-function", fixed_function},
      {"multisampling", multisampling},
      {"geometry-shader", geometry_shader},
      {"occlusion-query", occlusion_query},
      {"300-launches", many_launches},
   };

   for (unsigned i = 0; i < ARRAY_SIZE(shaders); i++) {
      if (frame_begin("shader-%s", shaders[i].name)) {
         frame_draw_quad("", shaders[i].body);
         frame_end();
      }
   }
   frame_draw_scenes(scenes, ARRAY_SIZE(scenes));
}
