/* SPDX-License-Identifier: MIT */
/* Four threads draw at once, each with its own context: apart, then sharing a texture and shaders.
 */

#include <pthread.h>

#include "harness.h"

#define THREADS 4
#define ROUNDS  50
#define SIZE    16
#define COMMON  0x00000080u

static const char source[] = "#version 330\n"
                             "uniform sampler2D own, everyones; in vec2 uv; out vec4 color;\n"
                             "void main() { color = texture(own, uv) + texture(everyones, uv); }\n";

struct shared {
   EGLContext context;
   GLuint texture, program;
};

struct worker {
   pthread_t thread;
   uint32_t index;
   const struct shared *shared;
};

static pthread_barrier_t start;

static GLuint
solid_texture(uint32_t color)
{
   uint8_t texel[4];
   GLuint texture;

   test_unpack_color(color, texel);
   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texel);
   return texture;
}

static struct shared
create_objects(EGLContext context)
{
   struct shared objects = {context, solid_texture(COMMON), test_quad_program(source)};

   glUniform1i(glGetUniformLocation(objects.program, "everyones"), 1);
   glFinish();
   return objects;
}

static void *
draw_often(void *data)
{
   const struct worker *worker = data;

   pthread_barrier_wait(&start);
   EGLContext context = headless_context(HEADLESS_GL_3_3_CORE,
                                         worker->shared ? worker->shared->context : EGL_NO_CONTEXT);
   struct shared objects = worker->shared ? *worker->shared : create_objects(context);

   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   glUseProgram(objects.program);
   glActiveTexture(GL_TEXTURE1);
   glBindTexture(GL_TEXTURE_2D, objects.texture);
   glActiveTexture(GL_TEXTURE0);

   /* Blending onto zero changes no pixel, but makes the threads compile a second variant. */
   glBlendFunc(GL_ONE, GL_ONE);
   for (uint32_t round = 0; round < ROUNDS; round++) {
      uint32_t color = (worker->index * 60 + 1) << 24 | round << 16;
      GLuint texture = solid_texture(color);

      ((round + worker->index) % 2 ? glEnable : glDisable)(GL_BLEND);
      glClear(GL_COLOR_BUFFER_BIT);
      test_draw_quad();
      glDeleteTextures(1, &texture);
      if (round % 3 == 0)
         glFlush();
      CHECK_RECT(0, 0, SIZE, SIZE, color | COMMON, 0);
   }

   CHECK_GL_ERROR(GL_NO_ERROR);
   headless_destroy(context);
   eglReleaseThread();
   return NULL;
}

static void
run_threads(const struct shared *shared)
{
   struct worker workers[THREADS];

   for (uint32_t i = 0; i < THREADS; i++) {
      workers[i] = (struct worker){.index = i, .shared = shared};
      if (pthread_create(&workers[i].thread, NULL, draw_often, &workers[i]))
         headless_die("cannot start a thread");
   }
   for (unsigned i = 0; i < THREADS; i++)
      pthread_join(workers[i].thread, NULL);
}

int
main(void)
{
   pthread_barrier_init(&start, NULL, THREADS);
   headless_display();

   run_threads(NULL);
   test_done("four threads with contexts of their own");

   struct shared shared = create_objects(headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT));
   run_threads(&shared);
   test_done("four threads whose contexts share objects");
   return test_finish();
}
