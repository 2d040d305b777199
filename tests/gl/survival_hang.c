/* SPDX-License-Identifier: MIT */
/* A shader that never ends is stopped, and GL_ARB_robustness tells of it. Set MYGPU_TIMEOUT. */

#include "harness.h"

#include <EGL/eglext.h>

static EGLContext
robust_context(void)
{
   static const EGLint attribs[] = {
      EGL_CONTEXT_MAJOR_VERSION,
      3,
      EGL_CONTEXT_MINOR_VERSION,
      3,
      EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
      EGL_LOSE_CONTEXT_ON_RESET,
      EGL_NONE,
   };

   eglBindAPI(EGL_OPENGL_API);
   EGLContext context =
      eglCreateContext(headless_display(), EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attribs);
   if (context == EGL_NO_CONTEXT)
      headless_die("no context that tells of resets (EGL error %#x)", eglGetError());
   headless_make_current(context);
   return context;
}

static GLenum
reset_status(void)
{
   return ((PFNGLGETGRAPHICSRESETSTATUSARBPROC)eglGetProcAddress("glGetGraphicsResetStatusARB"))();
}

int
main(void)
{
   EGLContext bystander = robust_context();
   robust_context();
   CHECK(test_has_extension("GL_ARB_robustness"));

   headless_framebuffer(4, 4, 0);
   test_prepare_quad();
   GLuint program = test_quad_program("#version 330\n"
                                      "uniform float stride; out vec4 color;\n"
                                      "void main() {\n"
                                      "   float x = 0.0;\n"
                                      "   while (x < 1.0) x += stride;\n"
                                      "   color = vec4(x);\n"
                                      "}\n");
   glUniform1f(glGetUniformLocation(program, "stride"), 0.125f);
   test_draw_quad();
   CHECK_RECT(0, 0, 4, 4, 0xffffffff, 0);
   CHECK(reset_status() == GL_NO_ERROR);
   test_done("a shader that ends resets nothing");

   GLuint query, samples;
   uint8_t pixel[4];
   glGenQueries(1, &query);
   glBeginQuery(GL_SAMPLES_PASSED, query);
   glUniform1f(glGetUniformLocation(program, "stride"), 0);
   test_draw_quad();
   glEndQuery(GL_SAMPLES_PASSED);
   GLsync sync = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);

   /* A program that has not asked yet goes on as before, and none of this may hang or crash. */
   glFinish();
   CHECK(glClientWaitSync(sync, 0, GL_TIMEOUT_IGNORED) != GL_TIMEOUT_EXPIRED);
   glGetQueryObjectuiv(query, GL_QUERY_RESULT, &samples);
   glClear(GL_COLOR_BUFFER_BIT);
   test_draw_quad();
   glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
   glDeleteSync(sync);

   CHECK(reset_status() != GL_NO_ERROR);
   headless_make_current(bystander);
   CHECK(reset_status() != GL_NO_ERROR);
   headless_make_current(EGL_NO_CONTEXT);
   test_done("an endless shader is stopped, and every context is told");
   return test_finish();
}
