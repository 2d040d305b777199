/* SPDX-License-Identifier: MIT */

/* "frames DIRECTORY [PATTERN]" draws the frames whose names match, and saves their pixels. */

#include "frame.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

static struct {
   const char *directory, *pattern;
   char name[64];
   EGLContext context;
   GLuint framebuffer;
   uint32_t seed;
} frame;

uint32_t
frame_random(void)
{
   frame.seed = frame.seed * 1664525 + 1013904223;
   return frame.seed >> 16;
}

float
frame_random_float(void)
{
   return (float)frame_random() / 0x8000 - 1;
}

const void *
frame_noise(void)
{
   static uint8_t bytes[16384];

   for (unsigned i = 0; i < sizeof(bytes); i++)
      bytes[i] = frame_random() >> 8;
   return bytes;
}

GLuint
frame_framebuffer(void)
{
   return frame.framebuffer;
}

bool
frame_begin(const char *format, ...)
{
   va_list args;
   int prefix = snprintf(frame.name, sizeof(frame.name), "frame-");

   va_start(args, format);
   vsnprintf(frame.name + prefix, sizeof(frame.name) - prefix, format, args);
   va_end(args);
   if (fnmatch(frame.pattern, frame.name, 0))
      return false;

   frame.seed = 0;
   for (const char *c = frame.name; *c; c++)
      frame.seed = frame.seed * 31 + *c;

   /* The new context comes first, so that the device stays open. */
   EGLContext previous = frame.context;
   frame.context = headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   if (previous != EGL_NO_CONTEXT)
      eglDestroyContext(headless_display(), previous);

   frame.framebuffer = headless_framebuffer(FRAME_SIZE, FRAME_SIZE, 1);
   glClearColor(0.25f, 0.5f, 0.75f, 1);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
   glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
   return true;
}

void
frame_end(void)
{
   uint32_t pixels[FRAME_SIZE * FRAME_SIZE];
   char path[PATH_MAX];

   glBindFramebuffer(GL_READ_FRAMEBUFFER, frame.framebuffer);
   glReadPixels(0, 0, FRAME_SIZE, FRAME_SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   GLenum error = glGetError();
   if (error != GL_NO_ERROR)
      headless_die("%s: OpenGL error 0x%x", frame.name, error);

   snprintf(path, sizeof(path), "%s/%s", frame.directory, frame.name);
   FILE *file = fopen(path, "wb");
   if (!file || !fwrite(pixels, sizeof(pixels), 1, file) || fclose(file))
      headless_die("cannot write %s", path);
}

void
frame_draw_quad(const char *declarations, const char *body)
{
   char source[4096];

   snprintf(source, sizeof(source),
            "#version 330\n%s\nin vec2 uv;\nout vec4 color;\nvoid main() {\n%s\n}\n", declarations,
            body);
   test_prepare_quad();
   test_quad_program(source);
   test_draw_quad();
   glUseProgram(0);
   glBindVertexArray(0);
}

void
frame_draw_random(GLenum mode, int vertices, float reach)
{
   glBegin(mode);
   for (int i = 0; i < vertices; i++) {
      float values[8];

      for (unsigned j = 0; j < ARRAY_SIZE(values); j++)
         values[j] = frame_random_float();

      float w = 1 + values[7] / 2;
      glColor4f(values[0] / 2 + 0.5f, values[1] / 2 + 0.5f, values[2] / 2 + 0.5f,
                values[3] / 2 + 0.5f);
      glTexCoord2f(2 * values[0], 2 * values[1]);
      glVertex4f(values[4] * reach * w, values[5] * reach * w, values[6] * reach * w, w);
   }
   glEnd();
}

void
frame_draw_scenes(const struct frame_scene *scenes, unsigned count)
{
   for (unsigned i = 0; i < count; i++) {
      if (frame_begin("%s", scenes[i].name)) {
         scenes[i].draw();
         frame_end();
      }
   }
}

int
main(int argc, char **argv)
{
   if (argc < 2 || argc > 3)
      headless_die("usage: %s DIRECTORY [PATTERN]", argv[0]);

   frame.directory = argv[1];
   frame.pattern = argc > 2 ? argv[2] : "*";
   frames_texture();
   frames_pipeline();
   frames_compute();

   if (frame.context != EGL_NO_CONTEXT) {
      headless_destroy(frame.context);
      eglTerminate(headless_display());
   }
   return 0;
}
