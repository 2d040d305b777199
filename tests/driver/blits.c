/* SPDX-License-Identifier: MIT */
/* Scaled blits, and reading multisampled surfaces. */

#include <stdlib.h>

#include "harness.h"

#define SIZE 128

/* Of a pixel's centre. On an edge it is the texel that follows. */
static int
nearest_texel(int pixel, int pixels, int from, int to)
{
   return (2 * from * pixels + (2 * pixel + 1) * (to - from)) / (2 * pixels);
}

static void
test_nearest(GLenum target)
{
   static uint8_t texels[SIZE][SIZE][4], pixels[SIZE][SIZE][4];
   GLuint screen = headless_framebuffer(SIZE, SIZE, 0), source, texture;
   unsigned wrong = 0;

   for (int i = 0; i < SIZE * SIZE; i++) {
      texels[i / SIZE][i % SIZE][0] = i % SIZE;
      texels[i / SIZE][i % SIZE][1] = i / SIZE;
   }
   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   glPixelStorei(GL_UNPACK_ROW_LENGTH, SIZE);
   glTexImage2D(target, 0, GL_RGBA8, SIZE - 1, SIZE - 7, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glGenFramebuffers(1, &source);

   for (int round = 0; round < 60; round++) {
      int from[2], to[2], size[2];

      /* An even number of texels for an odd number of pixels puts some centres on edges. */
      for (int axis = 0; axis < 2; axis++) {
         int low = lrand48() % 20, high = low + 2 + 2 * (lrand48() % 50);
         bool flip = lrand48() % 2;

         from[axis] = flip ? high : low;
         to[axis] = flip ? low : high;
         size[axis] = round % 3 ? 1 + 2 * (lrand48() % (SIZE / 2)) : (high - low) / (1 + round % 2);
      }

      glBindFramebuffer(GL_READ_FRAMEBUFFER, source);
      glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target, texture, 0);
      glBlitFramebuffer(from[0], from[1], to[0], to[1], 0, 0, size[0], size[1], GL_COLOR_BUFFER_BIT,
                        GL_NEAREST);
      glBindFramebuffer(GL_READ_FRAMEBUFFER, screen);
      glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);

      for (int y = 0; y < size[1]; y++) {
         for (int x = 0; x < size[0]; x++) {
            wrong += pixels[y][x][0] != nearest_texel(x, size[0], from[0], to[0]) ||
                     pixels[y][x][1] != nearest_texel(y, size[1], from[1], to[1]);
         }
      }
   }
   test_check(!wrong, __FILE__, __LINE__, "%u pixels are wrong", wrong);
   test_done("a nearest blit from target %#x rounds every edge one way", target);
}

int
main(void)
{
   srand48(1);
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   test_nearest(GL_TEXTURE_2D);
   test_nearest(GL_TEXTURE_RECTANGLE);
   return test_finish();
}
