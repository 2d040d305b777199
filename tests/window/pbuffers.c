/* SPDX-License-Identifier: MIT */

/* Pbuffers have all the buffers of their config, on the platforms that have no window system. */

#include "harness.h"

#include <EGL/eglext.h>

#define SIZE  16
#define RED   0xff0000ff
#define GREEN 0x00ff00ff

static EGLDisplay display;
static EGLConfig config;

static EGLSurface
create_pbuffer(EGLint texture_format)
{
   const EGLint target = texture_format == EGL_NO_TEXTURE ? EGL_NO_TEXTURE : EGL_TEXTURE_2D;
   const EGLint attribs[] = {
      EGL_WIDTH,          SIZE,   EGL_HEIGHT, SIZE, EGL_TEXTURE_FORMAT, texture_format,
      EGL_TEXTURE_TARGET, target, EGL_NONE};

   return eglCreatePbufferSurface(display, config, attribs);
}

static void
start(EGLint samples)
{
   const EGLint attribs[] = {EGL_SURFACE_TYPE,
                             EGL_PBUFFER_BIT,
                             EGL_RENDERABLE_TYPE,
                             EGL_OPENGL_BIT,
                             EGL_ALPHA_SIZE,
                             8,
                             EGL_DEPTH_SIZE,
                             24,
                             EGL_STENCIL_SIZE,
                             8,
                             EGL_SAMPLES,
                             samples,
                             EGL_NONE};
   EGLint count = 0;

   if (!eglChooseConfig(display, attribs, &config, 1, &count) || !count)
      headless_die("no config with %d samples", samples);

   EGLSurface surface = create_pbuffer(EGL_NO_TEXTURE);
   if (!eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)))
      headless_die("cannot draw to a pbuffer (EGL error %#x)", eglGetError());
}

/* From the left edge to a column. */
static void
draw(uint32_t color, float right, float z)
{
   uint8_t rgba[4];

   test_unpack_color(color, rgba);
   glColor4ubv(rgba);
   glPushMatrix();
   glTranslatef(0, 0, z);
   glRectf(-1, -1, right * 2 / SIZE - 1, 1);
   glPopMatrix();
}

static void
test_buffers(const char *platform, EGLint samples)
{
   start(samples);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);

   glEnable(GL_DEPTH_TEST);
   glEnable(GL_STENCIL_TEST);
   glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
   draw(GREEN, 4, -0.5f);
   draw(RED, 8, 0);
   glDisable(GL_DEPTH_TEST);
   glStencilFunc(GL_EQUAL, 0, 0xff);
   draw(GREEN, 12.5f, 0);

   CHECK_RECT(0, 0, 4, SIZE, GREEN, 0);
   CHECK_RECT(4, 0, 4, SIZE, RED, 0);
   CHECK_RECT(8, 0, 4, SIZE, GREEN, 0);
   if (samples)
      CHECK_RECT(12, 0, 1, SIZE, 0x00800080, 1);
   test_done("%s: depth, stencil and %d samples", platform, samples);
}

static void
test_binding_as_texture(const char *platform)
{
   start(0);
   EGLContext context = eglGetCurrentContext();
   EGLSurface target = eglGetCurrentSurface(EGL_DRAW), source = create_pbuffer(EGL_TEXTURE_RGBA);

   CHECK(eglMakeCurrent(display, source, source, context));
   draw(GREEN, SIZE, 0);
   CHECK(eglMakeCurrent(display, target, target, context));

   CHECK(eglBindTexImage(display, source, EGL_BACK_BUFFER));
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glEnable(GL_TEXTURE_2D);
   draw(0xffffffff, SIZE, 0);
   CHECK_RECT(0, 0, SIZE, SIZE, GREEN, 0);
   test_done("%s: a pbuffer as a texture", platform);
}

static void
test_platform(const char *name, EGLenum platform, void *native_display)
{
   display = eglGetPlatformDisplay(platform, native_display, NULL);
   if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API))
      headless_die("no display on the %s platform (EGL error %#x)", name, eglGetError());

   test_buffers(name, 0);
   test_buffers(name, 4);
   test_binding_as_texture(name);
   eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
   eglTerminate(display);
}

int
main(void)
{
   PFNEGLQUERYDEVICESEXTPROC query = (void *)eglGetProcAddress("eglQueryDevicesEXT");
   EGLDeviceEXT devices[64];
   EGLint count = 0;

   if (!query(ARRAY_SIZE(devices), devices, &count) || !count)
      headless_die("EGL lists no device");

   test_platform("surfaceless", EGL_PLATFORM_SURFACELESS_MESA, NULL);
   /* The last is the software loader's, which is ours whatever GPUs the machine has. */
   test_platform("device", EGL_PLATFORM_DEVICE_EXT, devices[count - 1]);
   return test_finish();
}
