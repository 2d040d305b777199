/* SPDX-License-Identifier: MIT */
/* Succeeds if the OpenGL driver that loads is ours. mygpu-run asks before it starts a program. */

#include <string.h>

#include "headless.h"

int
main(void)
{
   static const char ours[] = "Vortex";

   EGLContext context = headless_context(HEADLESS_GL_2_1, EGL_NO_CONTEXT);
   const char *renderer = (const char *)glGetString(GL_RENDERER);

   if (strncmp(renderer, ours, strlen(ours)) != 0)
      headless_die("OpenGL would run on %s, not on Vortex", renderer);

   headless_destroy(context);
   eglTerminate(headless_display());
   return 0;
}
