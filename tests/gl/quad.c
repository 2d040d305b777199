/* SPDX-License-Identifier: MIT */
/* "quad SIZE" writes the RGBA pixels of a bilinear quad, textured with noise, to standard output.
 */

#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

#define TEXTURE_SIZE 16
#define MAX_SIZE     256

int
main(int argc, char **argv)
{
   static uint32_t pixels[MAX_SIZE * MAX_SIZE];
   uint8_t texels[TEXTURE_SIZE * TEXTURE_SIZE * 4];
   unsigned seed = 1;

   long size = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
   if (size < 1 || size > MAX_SIZE)
      headless_die("give a size from 1 to %d", MAX_SIZE);
   for (unsigned i = 0; i < sizeof(texels); i++)
      texels[i] = 1 + rand_r(&seed) % 255;

   EGLContext context = headless_context(HEADLESS_GL_2_1, EGL_NO_CONTEXT);
   headless_framebuffer((int)size, (int)size, 1);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, TEXTURE_SIZE, TEXTURE_SIZE, 0, GL_RGBA,
                GL_UNSIGNED_BYTE, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
   test_prepare_quad();
   test_quad_program("#version 120\n"
                     "uniform sampler2D s;\n"
                     "varying vec2 uv;\n"
                     "void main() { gl_FragColor = texture2D(s, uv); }\n");
   test_draw_quad();

   glReadPixels(0, 0, (int)size, (int)size, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   fwrite(pixels, sizeof(*pixels), size * size, stdout);
   GLenum error = glGetError();

   headless_destroy(context);
   eglTerminate(headless_display());
   return error != GL_NO_ERROR;
}
