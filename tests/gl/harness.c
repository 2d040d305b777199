/* SPDX-License-Identifier: MIT */
/* Checks, TAP output and a full-viewport quad. */

#include "harness.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static atomic_bool case_failed;
static unsigned case_count, failure_count;

bool
test_check(bool condition, const char *file, int line, const char *format, ...)
{
   va_list args;

   if (condition)
      return true;

   printf("# %s:%d: ", file, line);
   va_start(args, format);
   vprintf(format, args);
   va_end(args);
   putchar('\n');
   case_failed = true;
   return false;
}

bool
test_check_gl_error(GLenum expected, const char *file, int line)
{
   GLenum error = glGetError();

   return test_check(error == expected, file, line, "OpenGL error %#x, not %#x", error, expected);
}

void
test_unpack_color(uint32_t color, uint8_t rgba[4])
{
   for (int i = 0; i < 4; i++)
      rgba[i] = color >> (24 - 8 * i);
}

bool
test_check_rect(int x, int y, int width, int height, uint32_t color, int tolerance,
                const char *file, int line)
{
   uint8_t(*pixels)[4] = calloc((size_t)width * height, sizeof(*pixels));
   uint8_t expected[4];
   bool same = true;

   if (!pixels)
      headless_die("out of memory");
   test_unpack_color(color, expected);
   glReadPixels(x, y, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);

   for (int i = 0; same && i < width * height; i++) {
      const uint8_t *found = pixels[i];

      for (int c = 0; c < 4; c++)
         same &= abs(found[c] - expected[c]) <= tolerance;
      test_check(same, file, line, "pixel (%d, %d) is %02x%02x%02x%02x, not %08x", x + i % width,
                 y + i / width, found[0], found[1], found[2], found[3], color);
   }
   free(pixels);
   return same;
}

void
test_done(const char *format, ...)
{
   va_list args;

   if (eglGetCurrentContext() != EGL_NO_CONTEXT)
      CHECK_GL_ERROR(GL_NO_ERROR);

   printf("%s %u - ", case_failed ? "not ok" : "ok", ++case_count);
   va_start(args, format);
   vprintf(format, args);
   va_end(args);
   putchar('\n');
   fflush(stdout);

   failure_count += case_failed;
   case_failed = false;
}

int
test_finish(void)
{
   printf("1..%u\n", case_count);
   headless_make_current(EGL_NO_CONTEXT);
   eglTerminate(headless_display());
   return failure_count || case_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

bool
test_has_extension(const char *name)
{
   GLint count = 0;

   glGetIntegerv(GL_NUM_EXTENSIONS, &count);
   for (GLint i = 0; i < count; i++) {
      if (!strcmp((const char *)glGetStringi(GL_EXTENSIONS, i), name))
         return true;
   }
   return false;
}

GLuint
test_quad_program(const char *fragment_source)
{
   char vertex_source[512];

   snprintf(vertex_source, sizeof(vertex_source),
            "%.*s\n"
            "#if __VERSION__ >= 130\n"
            "in vec2 position; out vec2 uv;\n"
            "#else\n"
            "attribute vec2 position; varying vec2 uv;\n"
            "#endif\n"
            "void main() {\n"
            "   uv = 0.5 * position + 0.5;\n"
            "   gl_Position = vec4(position, 0.0, 1.0);\n"
            "}\n",
            (int)strcspn(fragment_source, "\n"), fragment_source);
   return headless_program(vertex_source, fragment_source);
}

void
test_prepare_quad(void)
{
   static const float corners[] = {-1, -1, 1, -1, -1, 1, 1, 1};
   GLuint array, buffer;

   glGenVertexArrays(1, &array);
   glBindVertexArray(array);
   glGenBuffers(1, &buffer);
   glBindBuffer(GL_ARRAY_BUFFER, buffer);
   glBufferData(GL_ARRAY_BUFFER, sizeof(corners), corners, GL_STATIC_DRAW);
   glVertexAttribPointer(HEADLESS_POSITION, 2, GL_FLOAT, GL_FALSE, 0, NULL);
   glEnableVertexAttribArray(HEADLESS_POSITION);
}

void
test_draw_quad(void)
{
   glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}
