/* SPDX-License-Identifier: MIT */

#include "words.h"

#include <stdlib.h>
#include <string.h>

GLuint
words_buffer(GLuint binding, unsigned count, const uint32_t *words)
{
   return headless_storage_buffer(binding, (GLsizeiptr)(count * sizeof(*words)), words);
}

GLuint
words_image(GLuint unit, int width, int height, const uint32_t *words)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 1, GL_R32UI, width, height);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, width, height, GL_RED_INTEGER, GL_UNSIGNED_INT, words);
   glBindImageTexture(unit, texture, 0, GL_FALSE, 0, GL_READ_WRITE, GL_R32UI);
   return texture;
}

static uint32_t *
allocate(size_t count)
{
   uint32_t *words = calloc(count, sizeof(*words));

   if (!words)
      headless_die("out of memory");
   return words;
}

uint32_t *
words_of_buffer(GLuint buffer, unsigned count)
{
   uint32_t *words = allocate(count);
   size_t size = count * sizeof(*words);

   glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
   glBindBuffer(GL_COPY_READ_BUFFER, buffer);

   const void *map = glMapBufferRange(GL_COPY_READ_BUFFER, 0, (GLsizeiptr)size, GL_MAP_READ_BIT);
   if (!map)
      headless_die("cannot map a buffer (OpenGL error %#x)", glGetError());
   memcpy(words, map, size);
   glUnmapBuffer(GL_COPY_READ_BUFFER);
   return words;
}

uint32_t *
words_of_image(GLuint texture, int width, int height)
{
   size_t count = (size_t)width * height;
   uint32_t *words = allocate(4 * count);
   GLuint framebuffer;
   GLint previous;

   glMemoryBarrier(GL_FRAMEBUFFER_BARRIER_BIT);
   glGetIntegerv(GL_READ_FRAMEBUFFER_BINDING, &previous);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
   glFramebufferTexture2D(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
   glReadPixels(0, 0, width, height, GL_RGBA_INTEGER, GL_UNSIGNED_INT, words);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, previous);
   glDeleteFramebuffers(1, &framebuffer);

   for (size_t i = 0; i < count; i++)
      words[i] = words[4 * i];
   return words;
}

bool
words_check(const char *what, const uint32_t *found, const uint32_t *expected, unsigned count,
            const char *file, int line)
{
   for (unsigned i = 0; i < count; i++) {
      if (!test_check(found[i] == expected[i], file, line, "word %u of %s is %#x, not %#x", i, what,
                      found[i], expected[i]))
         return false;
   }
   return true;
}

bool
words_check_buffer(const char *what, GLuint buffer, const uint32_t *expected, unsigned count,
                   const char *file, int line)
{
   uint32_t *found = words_of_buffer(buffer, count);
   bool same = words_check(what, found, expected, count, file, line);

   free(found);
   return same;
}
