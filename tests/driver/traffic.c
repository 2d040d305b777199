/* SPDX-License-Identifier: MIT */
/*
 * usage: traffic SCENARIO ROUNDS
 * Each round changes a small part of a large resource, and draws it to a pixel of its own.
 */

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "harness.h"

#define SIZE  1024
#define WIDTH 64

static uint32_t texels[SIZE];

static uint32_t
round_color(int round)
{
   return 0x01020304u * (round + 1);
}

static void
draw_texel(GLuint program, int round, int x, int y)
{
   glUniform2i(glGetUniformLocation(program, "at"), x, y);
   glViewport(round, 0, 1, 1);
   test_draw_quad();
}

static void
update_texture(int rounds, int width, int height, bool rendered, bool read)
{
   GLuint program = test_quad_program("#version 330\n"
                                      "uniform sampler2D image; uniform ivec2 at; out vec4 color;\n"
                                      "void main() { color = texelFetch(image, at, 0); }\n");
   GLuint texture, framebuffer;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, SIZE, SIZE);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
   glFramebufferTexture(GL_READ_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);
   if (rendered)
      glClearTexImage(texture, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);

   for (int round = 0; round < rounds; round++) {
      int x = 5 + 48 * round, y = (SIZE - height) / 3;
      uint32_t color = round_color(round);

      for (int i = 0; i < width * height; i++)
         texels[i] = color;
      if (read) {
         glClearTexSubImage(texture, 0, x, y, 0, width, height, 1, GL_RGBA, GL_UNSIGNED_INT_8_8_8_8,
                            &color);
         CHECK_RECT(x, y, width, height, color, 0);
      } else {
         glTexSubImage2D(GL_TEXTURE_2D, 0, x, y, width, height, GL_RGBA, GL_UNSIGNED_INT_8_8_8_8,
                         texels);
      }
      draw_texel(program, round, x + width - 1, y + height - 1);
   }
}

static void
update_mapping(int rounds, int size, bool coherent)
{
   GLuint program = test_quad_program("#version 330\n"
                                      "uniform samplerBuffer data; uniform ivec2 at; out vec4 c;\n"
                                      "void main() { c = texelFetch(data, at.x); }\n");
   GLbitfield flags =
      GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT | (coherent ? GL_MAP_COHERENT_BIT : 0);
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_TEXTURE_BUFFER, buffer);
   glBufferStorage(GL_TEXTURE_BUFFER, size, NULL, flags);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, buffer);
   uint8_t *map = glMapBufferRange(GL_TEXTURE_BUFFER, 0, size,
                                   flags | (coherent ? 0 : GL_MAP_FLUSH_EXPLICIT_BIT));

   for (int round = 0; round < rounds; round++) {
      int texel = round * 7919 % (size / 4);

      test_unpack_color(round_color(round), map + 4 * texel);
      if (!coherent)
         glFlushMappedBufferRange(GL_TEXTURE_BUFFER, 4 * texel, 4);
      draw_texel(program, round, texel, 0);
      glFlush();
   }
}

/* As a container's filter does. */
static void
give_up_userfaultfd(void)
{
   struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_userfaultfd, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
   };

   CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
   CHECK(
      !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){ARRAY_SIZE(rules), rules}));
}

int
main(int argc, char **argv)
{
   if (argc != 3)
      headless_die("usage: traffic SCENARIO ROUNDS");

   const char *name = argv[1];
   int rounds = strtol(argv[2], NULL, 10);

   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   GLuint screen = headless_framebuffer(WIDTH, 1, 0);
   /* The same bytes come back at the end, however many rounds there are. */
   glClear(GL_COLOR_BUFFER_BIT);
   test_prepare_quad();

   if (strstr(name, "sandboxed"))
      give_up_userfaultfd();
   if (strstr(name, "column"))
      update_texture(rounds, 1, SIZE, strstr(name, "read"), strstr(name, "read"));
   else if (strstr(name, "strip"))
      update_texture(rounds, 128, 8, false, false);
   else if (strstr(name, "cell"))
      update_texture(rounds, 32, 32, strstr(name, "rendered"), false);
   else
      update_mapping(rounds, strstr(name, "small") ? 1 << 16 : 4 << 20, strstr(name, "coherent"));

   glBindFramebuffer(GL_READ_FRAMEBUFFER, screen);
   for (int round = 0; round < rounds; round++)
      CHECK_RECT(round, 0, 1, 1, round_color(round), 0);
   test_done("%s", name);
   return test_finish();
}
