/* SPDX-License-Identifier: MIT */

/* Runs one workload, and prints the seconds that each frame took, by the clock and of the CPUs. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "workloads.h"

#define MAX_NUMBER 10000000

static const struct workload *const workloads[] = {
   &quad_workload,   &fixed_quad_workload, &mesh_workload,      &draws_workload,
   &rebind_workload, &reload_workload,     &new_state_workload, &blend_workload,
   &game_workload,   &small_workload,      &sprites_workload,   &elements_workload,
   &matrix_workload, &blur_workload,       &histogram_workload, NULL,
};

void *
bench_texels(int size, int seed)
{
   uint32_t *texels = malloc(sizeof(*texels) * size * size);

   if (!texels)
      headless_die("out of memory");

   for (int i = 0; i < size * size; i++)
      texels[i] = (uint32_t)(i + seed * size) * 2654435761u;
   return texels;
}

GLuint
bench_texture_of(const void *texels, int size, GLenum min_filter)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size, size, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, (GLint)min_filter);
   if (min_filter != GL_LINEAR)
      glGenerateMipmap(GL_TEXTURE_2D);
   return texture;
}

GLuint
bench_texture(int size, int seed, GLenum min_filter)
{
   void *texels = bench_texels(size, seed);
   GLuint texture = bench_texture_of(texels, size, min_filter);

   free(texels);
   return texture;
}

static _Noreturn void
usage(void)
{
   fputs("usage: mygpu-bench WORKLOAD SIZE FRAMES\n\n", stderr);
   for (const struct workload *const *w = workloads; *w; w++)
      fprintf(stderr, "  %-12s SIZE is %s\n", (*w)->name, (*w)->size_meaning);
   exit(2);
}

static int
parse_number(const char *text)
{
   char *end;
   long number = strtol(text, &end, 10);

   if (end == text || *end || number < 1 || number > MAX_NUMBER)
      usage();
   return (int)number;
}

static double
seconds(clockid_t clock)
{
   struct timespec now;

   clock_gettime(clock, &now);
   return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

int
main(int argc, char **argv)
{
   const struct workload *const *workload = workloads;

   while (argc == 4 && *workload && strcmp((*workload)->name, argv[1]) != 0)
      workload++;
   if (argc != 4 || !*workload)
      usage();

   int size = parse_number(argv[2]), frames = parse_number(argv[3]);
   bool computes = (*workload)->is_result_right;
   EGLContext context =
      headless_context(computes ? HEADLESS_GLES_3_1 : HEADLESS_GL_2_1, EGL_NO_CONTEXT);

   printf("renderer %s\n", glGetString(GL_RENDERER));
   (*workload)->prepare(size);
   glFinish();

   for (int i = 0; i < frames; i++) {
      double start = seconds(CLOCK_MONOTONIC), cpu_start = seconds(CLOCK_PROCESS_CPUTIME_ID);

      (*workload)->frame(size, i);
      glFinish();
      printf("frame %.9f\ncpu %.9f\n", seconds(CLOCK_MONOTONIC) - start,
             seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_start);
   }

   if (computes && !(*workload)->is_result_right(size, frames))
      headless_die("the workload's result is wrong");
   if (glGetError() != GL_NO_ERROR)
      headless_die("the workload raised an OpenGL error");

   /* This lets the disk cache finish writing. */
   headless_destroy(context);
   eglTerminate(headless_display());
   return 0;
}
