/* SPDX-License-Identifier: MIT */

/* A program that loads and unloads OpenGL, as SDL does for each window, gets one device. */

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client.h"

#define CALL(library, name, ...) ((__typeof__(name) *)dlsym(library, #name))(__VA_ARGS__)

static long
virtual_kilobytes(void)
{
   FILE *status = fopen("/proc/self/status", "r");
   char line[256];
   long size = 0;

   while (status && fgets(line, sizeof(line), status)) {
      if (!strncmp(line, "VmSize:", strlen("VmSize:")))
         size = strtol(line + strlen("VmSize:"), NULL, 10);
   }
   CHECK(status && !fclose(status) && size);
   return size;
}

static void
load_and_unload(void)
{
   void *egl = dlopen("libEGL.so.1", RTLD_NOW);
   if (!CHECK(egl))
      return;

   EGLDisplay display = CALL(egl, eglGetPlatformDisplay, EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
   CHECK(CALL(egl, eglInitialize, display, NULL, NULL));
   CHECK(CALL(egl, eglTerminate, display));
   dlclose(egl);
}

/* Each model reserves 4 GiB of addresses. */
static void
reloading_opens_no_second_device(void)
{
   load_and_unload();
   long first = virtual_kilobytes();
   for (unsigned i = 0; i < 3; i++)
      load_and_unload();
   CHECK(virtual_kilobytes() - first < 4l << 20);
}

int
main(void)
{
   RUN_CASE(reloading_opens_no_second_device);
   return end_tests();
}
