/* SPDX-License-Identifier: MIT */
/* Every kind of context that the driver offers reports its version, and draws. */

#include <string.h>

#include "harness.h"

static const struct {
   const char *name;
   enum headless_api api;
   const char *version, *fragment_source;
} kinds[] = {
   {"OpenGL 2.1", HEADLESS_GL_2_1, "4.6 (Compatibility Profile)",
    "#version 120\nvoid main() { gl_FragColor = vec4(0.2, 0.4, 0.6, 0.8); }"},
   {"OpenGL 3.3 compatibility", HEADLESS_GL_3_3_COMPAT, "4.6 (Compatibility Profile)",
    "#version 330 compatibility\nvoid main() { gl_FragColor = vec4(0.2, 0.4, 0.6, 0.8); }"},
   {"OpenGL 3.3 core", HEADLESS_GL_3_3_CORE, "4.6 (Core Profile)",
    "#version 330 core\nout vec4 c; void main() { c = vec4(0.2, 0.4, 0.6, 0.8); }"},
   {"OpenGL ES 2.0", HEADLESS_GLES_2, "OpenGL ES 3.2",
    "#version 100\nvoid main() { gl_FragColor = vec4(0.2, 0.4, 0.6, 0.8); }"},
   {"OpenGL ES 3.0", HEADLESS_GLES_3, "OpenGL ES 3.2",
    "#version 300 es\nout highp vec4 c; void main() { c = vec4(0.2, 0.4, 0.6, 0.8); }"},
};

static void
check_string_starts(GLenum name, const char *start)
{
   const char *string = (const char *)glGetString(name);

   test_check(!strncmp(string, start, strlen(start)), __FILE__, __LINE__,
              "'%s' does not start with '%s'", string, start);
}

int
main(void)
{
   for (unsigned i = 0; i < ARRAY_SIZE(kinds); i++) {
      EGLContext context = headless_context(kinds[i].api, EGL_NO_CONTEXT);

      check_string_starts(GL_RENDERER, "Vortex");
      check_string_starts(GL_VERSION, kinds[i].version);
      if (eglQueryAPI() == EGL_OPENGL_API)
         CHECK(test_has_extension("GL_ARB_texture_cube_map_array"));

      headless_framebuffer(16, 16, 1);
      test_prepare_quad();
      test_quad_program(kinds[i].fragment_source);
      test_draw_quad();
      CHECK_RECT(0, 0, 16, 16, 0x336699cc, 0);

      test_done("%s", kinds[i].name);
      headless_destroy(context);
   }
   return test_finish();
}
