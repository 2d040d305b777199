/* SPDX-License-Identifier: MIT */
/*
 * Polls return while the device is busy. No clock decides: after each poll, the long draw that it
 * must not wait for is seen to be still running.
 */

#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "harness.h"

#define SIZE 64

static GLint steps_location;
static atomic_bool reader_has_started, reader_has_ended;

static void
draw(int steps)
{
   glUniform1i(steps_location, steps);
   test_draw_quad();
}

static GLsync
start_long_draw(void)
{
   draw(200000);
   GLsync fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
   glFlush();
   return fence;
}

static bool
has_ended(GLsync fence)
{
   return glClientWaitSync(fence, GL_SYNC_FLUSH_COMMANDS_BIT, 0) != GL_TIMEOUT_EXPIRED;
}

static GLuint
count_a_draw(void)
{
   GLuint query;

   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   draw(0);
   glEndQuery(GL_SAMPLES_PASSED);
   return query;
}

static GLuint
ask(GLuint query, GLenum name)
{
   GLuint value = 0;

   glGetQueryObjectuiv(query, name, &value);
   return value;
}

static void
test_one_thread(void)
{
   GLuint earlier = count_a_draw(), later[8];

   glFinish();
   GLsync busy = start_long_draw();
   CHECK(ask(earlier, GL_QUERY_RESULT_AVAILABLE));
   CHECK(ask(earlier, GL_QUERY_RESULT) == SIZE * SIZE);

   /* Each poll may submit a job, and there are more of them than may be in flight. */
   for (unsigned i = 0; i < ARRAY_SIZE(later); i++) {
      later[i] = count_a_draw();
      CHECK(!ask(later[i], GL_QUERY_RESULT_AVAILABLE));
   }
   CHECK(glGetGraphicsResetStatus() == GL_NO_ERROR);
   CHECK(!has_ended(busy));
   test_done("polls wait for no draw, earlier or later");

   while (!ask(later[ARRAY_SIZE(later) - 1], GL_QUERY_RESULT_AVAILABLE))
      usleep(1000);
   for (unsigned i = 0; i < ARRAY_SIZE(later); i++)
      CHECK(ask(later[i], GL_QUERY_RESULT) == SIZE * SIZE);
   CHECK(has_ended(busy));
   test_done("polling alone gets every query done");
}

static void *
read_behind_long_draw(void *context)
{
   eglBindAPI(EGL_OPENGL_API);
   headless_make_current(context);
   glClear(GL_COLOR_BUFFER_BIT);
   reader_has_started = true;
   CHECK_RECT(0, 0, 1, 1, 0, 0);
   reader_has_ended = true;
   headless_make_current(EGL_NO_CONTEXT);
   return NULL;
}

static void
test_beside_waiting_thread(EGLContext other)
{
   GLuint query = count_a_draw();
   GLsync earlier = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
   pthread_t thread;

   glFinish();
   GLsync busy = start_long_draw();
   GLuint later = count_a_draw();
   CHECK(!pthread_create(&thread, NULL, read_behind_long_draw, other));
   while (!reader_has_started)
      usleep(1000);
   usleep(20000);

   CHECK(has_ended(earlier));
   CHECK(ask(query, GL_QUERY_RESULT_AVAILABLE));
   CHECK(!ask(later, GL_QUERY_RESULT_AVAILABLE));
   CHECK(glGetGraphicsResetStatus() == GL_NO_ERROR);
   CHECK(glClientWaitSync(busy, 0, 1000) == GL_TIMEOUT_EXPIRED);
   CHECK(!reader_has_ended);
   pthread_join(thread, NULL);
   test_done("polls do not wait for another thread's read");
}

static void
test_reused_queries(void)
{
   GLuint query = count_a_draw(), deleted = count_a_draw();

   glDeleteQueries(1, &deleted);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   glEndQuery(GL_SAMPLES_PASSED);
   CHECK(ask(query, GL_QUERY_RESULT) == 0);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   draw(0);
   glFlush();
   draw(0);
   glEndQuery(GL_SAMPLES_PASSED);
   CHECK(ask(query, GL_QUERY_RESULT) == 2 * SIZE * SIZE);
   test_done("a query may be deleted or begun again before its result is in");
}

int
main(void)
{
   EGLContext other = headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);

   headless_framebuffer(1, 1, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   steps_location = glGetUniformLocation(
      test_quad_program("#version 330\n"
                        "uniform int steps; in vec2 uv; out vec4 color;\n"
                        "void main() {\n"
                        "   color = uv.xyxy;\n"
                        "   for (int i = 0; i < steps; i++) color.x = fract(1.7 * color.x + 0.3);\n"
                        "}\n"),
      "steps");
   draw(0);

   test_one_thread();
   test_beside_waiting_thread(other);
   test_reused_queries();
   return test_finish();
}
