/* SPDX-License-Identifier: MIT */
/* Corners of the compatibility profile and of EGL, where an advertised limit or hook must hold. */

#include <stdio.h>

#include "../sim/random.h"
#include "harness.h"

#include <EGL/eglext.h>

#define SIZE  32
#define GREEN 0x00ff00ff

static GLuint
use_shaders(const char *vertex, const char *fragment)
{
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   return headless_program(vertex, fragment);
}

static void
bind_texel(unsigned unit, const float texel[4])
{
   GLuint texture;

   glCreateTextures(GL_TEXTURE_2D, 1, &texture);
   glTextureStorage2D(texture, 1, GL_RGBA32F, 1, 1);
   glTextureSubImage2D(texture, 0, 0, 0, 1, 1, GL_RGBA, GL_FLOAT, texel);
   glBindTextureUnit(unit, texture);
}

static void
draw_leaning_triangles(void)
{
   uint64_t seed = 5;

   glBegin(GL_TRIANGLES);
   for (int i = 0; i < 3 * 50; i++) {
      float at[3];

      for (int axis = 0; axis < 3; axis++)
         at[axis] = (float)random_below(&seed, 100000) / 25013 - 2;
      glVertex3fv(at);
   }
   glEnd();
}

/* A second pass must find the very depths that fixed function left. */
static void
test_second_pass(const char *position)
{
   uint8_t pixels[SIZE * SIZE][4];
   unsigned first = 0, second = 0;
   char source[256];

   snprintf(source, sizeof(source),
            "#version 120\nvoid main() { gl_FrontColor = gl_Color; gl_Position = %s; }\n",
            position);
   GLuint program = use_shaders(source, NULL);

   glPushMatrix();
   glFrustum(-0.31, 0.29, -0.3, 0.33, 0.7, 11);
   glTranslatef(0.13f, -0.07f, -4.1f);
   glRotatef(37, 0.3f, 0.9f, 0.2f);
   glEnable(GL_DEPTH_TEST);
   for (int pass = 0; pass < 2; pass++) {
      glUseProgram(pass ? program : 0);
      glDepthFunc(pass ? GL_EQUAL : GL_LESS);
      glColor3f((float)!pass, (float)pass, 0);
      draw_leaning_triangles();
   }
   glDisable(GL_DEPTH_TEST);
   glPopMatrix();

   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (unsigned i = 0; i < ARRAY_SIZE(pixels); i++) {
      first += pixels[i][0] != 0;
      second += pixels[i][1] != 0;
   }
   CHECK(first == 0);
   CHECK(second > ARRAY_SIZE(pixels) / 2);
   test_done("%s gives fixed function's depths", position);
}

/* With the position and the edge flag, that is one input more than a shader may name. */
static void
test_inputs_beyond_the_limit(void)
{
   GLint limit;
   char source[512];

   glGetIntegerv(GL_MAX_VERTEX_ATTRIBS, &limit);
   snprintf(source, sizeof(source),
            "#version 330 compatibility\nlayout(location = 1) in float parts[%d];\n"
            "void main() {\n"
            "   float sum = 0.0;\n"
            "   for (int i = 0; i < parts.length(); i++) sum += parts[i] * (i + 1);\n"
            "   gl_FrontColor = vec4(0, sum == %d, 0, 1);\n"
            "   gl_Position = gl_Vertex;\n"
            "}\n",
            limit - 1, (limit - 1) * limit * (2 * limit - 1) / 6);
   use_shaders(source, NULL);
   for (int i = 1; i < limit; i++)
      glVertexAttrib1f(i, (float)i);

   /* Of a square through the centres of the outermost pixels, only the left and right are drawn. */
   const float reach = 1 - 1.0f / SIZE;
   glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
   glBegin(GL_QUADS);
   for (int i = 0; i < 4; i++) {
      glEdgeFlag(i % 2);
      glVertex2f(i == 1 || i == 2 ? reach : -reach, i >= 2 ? reach : -reach);
   }
   glEnd();
   glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);

   CHECK_RECT(0, 1, 1, SIZE - 2, GREEN, 0);
   CHECK_RECT(SIZE - 1, 1, 1, SIZE - 2, GREEN, 0);
   CHECK_RECT(1, 0, SIZE - 2, SIZE, 0, 0);
   test_done("edge flags beside all %d attributes", limit);
}

static void
test_built_in_inputs(void)
{
   use_shaders("#version 330 compatibility\nlayout(location = 1) in vec4 parts[9];\n"
               "void main() {\n"
               "   vec4 sum = gl_MultiTexCoord0 + gl_MultiTexCoord1 + gl_MultiTexCoord2 +\n"
               "      gl_MultiTexCoord3 + gl_MultiTexCoord4 + gl_MultiTexCoord5 +\n"
               "      gl_MultiTexCoord6 + gl_MultiTexCoord7 + gl_Normal.z + gl_SecondaryColor;\n"
               "   for (int i = 0; i < 9; i++) sum += parts[i];\n"
               "   gl_FrontColor = vec4(0, sum.x == 45 + 800 + 1, 0, 1);\n"
               "   gl_Position = gl_Vertex;\n"
               "}\n",
               NULL);
   for (int i = 1; i <= 9; i++)
      glVertexAttrib1f(i, (float)i);
   for (int i = 0; i < 8; i++)
      glMultiTexCoord1f(GL_TEXTURE0 + i, 100);
   glRectf(-1, -1, 1, 1);
   CHECK_RECT(0, 0, SIZE, SIZE, GREEN, 0);
   test_done("twenty inputs, generic and built in");
}

/* Mesa draws pixels with samplers of its own, and must refuse if it has none. */
static void
test_bitmap(int count, bool fits)
{
   static const uint8_t stripes[4 * 4] = {0xf0, 0, 0, 0, 0xf0, 0, 0, 0, 0x0f, 0, 0, 0, 0x0f};
   char source[512];

   snprintf(source, sizeof(source),
            "#version 420 compatibility\nlayout(binding = 0) uniform sampler2D units[%d];\n"
            "void main() {\n"
            "   float sum = 0.0;\n"
            "   for (int i = 0; i < units.length(); i++) sum += texture(units[i], vec2(0.5)).x;\n"
            "   gl_FragColor = vec4(0, sum == %d, 0, 1);\n"
            "}\n",
            count, count * (count + 1) / 2);
   use_shaders(NULL, source);
   for (int i = 0; i < count; i++)
      bind_texel(i, (const float[4]){(float)i + 1});

   glWindowPos2i(0, 0);
   glBitmap(8, 4, 0, 0, 0, 0, stripes);
   CHECK_GL_ERROR(fits ? GL_NO_ERROR : GL_INVALID_OPERATION);
   for (int i = 0; i < 4; i++)
      CHECK_RECT(i % 2 * 4, i / 2 * 2, 4, 2, fits && (i == 0 || i == 3) ? GREEN : 0, 0);

   glRectf(-1, -1, 1, 1);
   CHECK_RECT(0, 0, SIZE, SIZE, GREEN, 0);
   test_done("a bitmap, while the shader has %d samplers", count);
}

static void
test_sampler_index(void)
{
   GLuint program =
      use_shaders(NULL, "#version 110\nuniform sampler2D units[3]; uniform int chosen;\n"
                        "void main() { gl_FragColor = texture2D(units[chosen], vec2(0)); }\n");

   glUniform1iv(glGetUniformLocation(program, "units"), 3, (const GLint[]){2, 0, 1});
   for (int i = 0; i < 3; i++)
      bind_texel(i, (const float[]){i == 0, i == 1, i == 2, 1});
   for (int i = 0; i < 3; i++) {
      glUniform1i(glGetUniformLocation(program, "chosen"), i);
      glRectf(-1, -1, 1, 1);
      CHECK_RECT(0, 0, SIZE, SIZE, 0xff000000 >> 8 * ((i + 2) % 3) | 0xff, 0);
   }
   test_done("GLSL 1.10 indexes samplers by a uniform");
}

/* Only the texel brings the second square, and the raster position, into view. */
static void
test_selection(void)
{
   GLuint hits[16] = {0};
   GLfloat position[4];

   use_shaders("#version 130\nuniform sampler2D shift;\n"
               "void main() { gl_Position = gl_Vertex + texelFetch(shift, ivec2(0), 0); }\n",
               NULL);
   bind_texel(0, (const float[]){0, 6, 0, 0});

   glSelectBuffer(ARRAY_SIZE(hits), hits);
   glRenderMode(GL_SELECT);
   glPushName(0);
   for (int i = 0; i < 3; i++) {
      glLoadName(40 + i);
      glRectf(-0.5f, -0.5f - 6.0f * (float)i, 0.5f, 0.5f - 6.0f * (float)i);
   }
   CHECK(glRenderMode(GL_RENDER) == 1);
   CHECK(hits[0] == 1 && hits[3] == 41);

   glRasterPos2f(0.5f, -6);
   glGetFloatv(GL_CURRENT_RASTER_POSITION, position);
   CHECK(position[0] == 0.75f * SIZE && position[1] == 0.5f * SIZE);
   test_done("selection and the raster position, with a vertex shader that samples");
}

/* Nothing else can reach device memory, so an image cannot come in by a name. */
static void
test_foreign_image(void)
{
   PFNEGLCREATEIMAGEKHRPROC create =
      (PFNEGLCREATEIMAGEKHRPROC)eglGetProcAddress("eglCreateImageKHR");
   static const EGLint attribs[] = {
      EGL_WIDTH,
      4,
      EGL_HEIGHT,
      4,
      EGL_DRM_BUFFER_STRIDE_MESA,
      4,
      EGL_DRM_BUFFER_FORMAT_MESA,
      EGL_DRM_BUFFER_FORMAT_ARGB32_MESA,
      EGL_NONE,
   };

   CHECK(create(headless_display(), EGL_NO_CONTEXT, EGL_DRM_BUFFER_MESA, NULL, attribs) ==
         EGL_NO_IMAGE_KHR);
   test_done("an image from a DRM name is refused");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);

   test_second_pass("ftransform()");
   test_second_pass("gl_ModelViewProjectionMatrix * gl_Vertex");
   test_inputs_beyond_the_limit();
   test_built_in_inputs();
   test_bitmap(16, true);
   test_bitmap(30, true);
   test_bitmap(32, false);
   test_sampler_index();
   test_selection();
   test_foreign_image();
   return test_finish();
}
