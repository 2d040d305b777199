/* SPDX-License-Identifier: MIT */

/*
 * The driver in a process that forks, counts its descriptors, and draws while it exits.
 * With the argument "model", a forked child and an exit handler must be able to draw too.
 */

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

#define SIZE  32
#define QUERY 1

static bool on_the_model;

/* The texel travels through the memory that a job's uploads are staged in. */
static void
draw(uint32_t color)
{
   uint8_t rgba[4];

   test_unpack_color(color, rgba);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, rgba);
   test_draw_quad();
}

static void
draw_often(uint32_t color)
{
   for (unsigned i = 0; i < 10; i++) {
      draw(color);
      glFinish();
   }
}

static bool
child_does_nothing(void)
{
   return true;
}

static bool
child_closes_the_display(void)
{
   headless_destroy(eglGetCurrentContext());
   return eglTerminate(headless_display());
}

static bool
child_draws(void)
{
   bool inherited = !on_the_model || CHECK_RECT(0, 0, SIZE, SIZE, 0x204060ff, 0);

   draw_often(0xc0c0c0ff);
   return inherited && (!on_the_model || CHECK_RECT(0, 0, SIZE, SIZE, 0xc0c0c0ff, 0));
}

static void
check_in_child(bool (*child)(void))
{
   int status = -1;

   fflush(stdout);
   pid_t pid = fork();
   if (!pid) {
      alarm(60);
      exit(!child());
   }
   CHECK(waitpid(pid, &status, 0) == pid && status == 0);
}

static void
test_fork(const char *deed, bool (*child)(void), bool flush)
{
   draw_often(0x111111ff);
   draw(0x204060ff);
   if (flush)
      glFlush();
   check_in_child(child);

   CHECK_RECT(0, 0, SIZE, SIZE, 0x204060ff, 0);
   draw(0x806040ff);
   CHECK_RECT(0, 0, SIZE, SIZE, 0x806040ff, 0);
   test_done("a child %s while its parent has a draw %s", deed, flush ? "queued" : "unflushed");
}

static unsigned
open_descriptors(void)
{
   DIR *directory = opendir("/proc/self/fd");
   unsigned count = 0;

   while (directory && readdir(directory))
      count++;
   CHECK(directory && !closedir(directory));
   return count;
}

static void
test_descriptors(void)
{
   static uint32_t texels[256 * 256];
   unsigned before = open_descriptors();

   memset(texels, 0x55, sizeof(texels));
   for (unsigned i = 0; i < 24; i++) {
      glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 256, 256, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
      test_draw_quad();
   }

   /* The shader cache's threads may each have a few files open. */
   CHECK(open_descriptors() < before + 10);
   CHECK_RECT(0, 0, SIZE, SIZE, 0x55555555, 0);
   test_done("buffers cost no file descriptors");
}

static void
prepare(void)
{
   headless_context(HEADLESS_GL_2_1, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 1);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   test_prepare_quad();
   test_quad_program("#version 120\n"
                     "uniform sampler2D s;\n"
                     "void main() { gl_FragColor = texture2D(s, vec2(0.5)); }\n");
}

/* Mesa has freed its own tables by now, so this moves no pixels. */
static void
draw_at_exit(void)
{
   GLuint samples = 0;

   test_draw_quad();
   glEndQuery(GL_SAMPLES_PASSED);
   glGetQueryObjectuiv(QUERY, GL_QUERY_RESULT, &samples);
   if (samples != 2 * SIZE * SIZE)
      _exit(EXIT_FAILURE);
}

/* The handler is older than the driver's, so it runs after them. */
static bool
child_exits_with_a_job_queued(void)
{
   if (on_the_model)
      atexit(draw_at_exit);
   prepare();
   draw_often(0x111111ff);
   glBeginQuery(GL_SAMPLES_PASSED, QUERY);
   test_draw_quad();
   glFlush();
   return true;
}

int
main(int argc, char **argv)
{
   on_the_model = argc > 1 && !strcmp(argv[1], "model");

   check_in_child(child_exits_with_a_job_queued);
   prepare();
   test_done("a program exits with a job queued");

   for (unsigned flush = 0; flush < 2; flush++) {
      test_fork("exits", child_does_nothing, flush);
      test_fork("closes the display", child_closes_the_display, flush);
      test_fork("draws", child_draws, flush);
   }
   test_descriptors();
   return test_finish();
}
