/* SPDX-License-Identifier: MIT */
/* Frames reach an X11 window, the right way up and at each new size, through GLX and EGL. */

#include <string.h>

#include "harness.h"

#include <EGL/eglext.h>
#include <GL/glx.h>
#include <X11/Xutil.h>

struct window {
   Display *x;
   Window id;
   /* These are null for GLX. */
   EGLDisplay display;
   EGLSurface surface;
};

/* From the bottom left, row by row. */
static const uint32_t quarters[4] = {0xff0000ff, 0x00ff00ff, 0x0000ffff, 0x336699ff};

static Window
create_window(Display *x, const XVisualInfo *visual)
{
   XSetWindowAttributes attributes = {
      .colormap = XCreateColormap(x, DefaultRootWindow(x), visual->visual, AllocNone),
   };
   Window id = XCreateWindow(x, DefaultRootWindow(x), 0, 0, 64, 64, 0, visual->depth, InputOutput,
                             visual->visual, CWColormap | CWBorderPixel, &attributes);

   XMapWindow(x, id);
   XSync(x, False);
   return id;
}

static void
swap(const struct window *window)
{
   if (window->surface)
      eglSwapBuffers(window->display, window->surface);
   else
      glXSwapBuffers(window->x, window->id);
}

static void
draw_quarters(int width, int height, int turn)
{
   glViewport(0, 0, width, height);
   for (int i = 0; i < 4; i++) {
      uint8_t rgba[4];

      test_unpack_color(quarters[(i + turn) % 4], rgba);
      glColor4ubv(rgba);
      glRecti(i % 2 - 1, i / 2 - 1, i % 2, i / 2);
   }
}

static void
check_window(const struct window *window, int width, int height, int turn)
{
   XImage *image = XGetImage(window->x, window->id, 0, 0, width, height, AllPlanes, ZPixmap);
   bool same = CHECK(image != NULL);

   for (int i = 0; same && i < width * height; i++) {
      int x = i % width, y = i / width;
      int quarter = (x >= width / 2) + 2 * (y < height / 2);
      uint32_t found = XGetPixel(image, x, y) & 0xffffff;
      uint32_t expected = quarters[(quarter + turn) % 4] >> 8;

      same = test_check(found == expected, __FILE__, __LINE__,
                        "pixel (%d, %d) of %dx%d is %06x, not %06x", x, y, width, height, found,
                        expected);
   }
   if (image)
      XDestroyImage(image);
}

static void
test_frames(const struct window *window, const char *name)
{
   static const int sizes[][2] = {{64, 64}, {64, 64}, {202, 90}, {30, 150}, {64, 64}};

   CHECK(!strncmp((const char *)glGetString(GL_RENDERER), "Vortex", strlen("Vortex")));
   for (int i = 0; i < ARRAY_SIZE(sizes); i++) {
      XResizeWindow(window->x, window->id, sizes[i][0], sizes[i][1]);
      XSync(window->x, False);
      /* A new size need only take effect from the next frame on. */
      swap(window);

      draw_quarters(sizes[i][0], sizes[i][1], i);
      swap(window);
      check_window(window, sizes[i][0], sizes[i][1], i);
   }
   CHECK_GL_ERROR(GL_NO_ERROR);
   test_done("%s", name);
}

static void
test_glx(Display *x, int samples, const char *name)
{
   int attribs[] = {GLX_RGBA, GLX_DOUBLEBUFFER, GLX_RED_SIZE, 8, GLX_SAMPLES, samples, None};
   XVisualInfo *visual = glXChooseVisual(x, DefaultScreen(x), attribs);

   if (!visual)
      headless_die("no visual for %s", name);

   struct window window = {.x = x, .id = create_window(x, visual)};
   GLXContext context = glXCreateContext(x, visual, NULL, True);
   if (!context || !glXMakeCurrent(x, window.id, context))
      headless_die("no context for %s", name);
   test_frames(&window, name);

   glDrawBuffer(GL_FRONT);
   draw_quarters(64, 64, 1);
   glFinish();
   check_window(&window, 64, 64, 1);
   test_done("%s, drawing to the front buffer", name);

   glXMakeCurrent(x, None, NULL);
   glXDestroyContext(x, context);
   XDestroyWindow(x, window.id);
   XFree(visual);
}

static void
test_egl(Display *x)
{
   static const EGLint attribs[] = {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_RED_SIZE, 8, EGL_NONE};
   struct window window = {.x = x, .display = eglGetPlatformDisplay(EGL_PLATFORM_X11_KHR, x, NULL)};
   XVisualInfo visual;
   EGLConfig config;
   EGLint count;

   if (!eglInitialize(window.display, NULL, NULL) ||
       !eglChooseConfig(window.display, attribs, &config, 1, &count) || count != 1 ||
       !XMatchVisualInfo(x, DefaultScreen(x), 24, TrueColor, &visual))
      headless_die("no EGL config for X11");

   window.id = create_window(x, &visual);
   window.surface = eglCreatePlatformWindowSurface(window.display, config, &window.id, NULL);
   eglBindAPI(EGL_OPENGL_API);
   EGLContext context = eglCreateContext(window.display, config, EGL_NO_CONTEXT, NULL);
   if (!window.surface || !eglMakeCurrent(window.display, window.surface, window.surface, context))
      headless_die("no EGL context for X11");
   test_frames(&window, "EGL");

   eglMakeCurrent(window.display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
   eglTerminate(window.display);
   XDestroyWindow(x, window.id);
}

int
main(void)
{
   Display *x = XOpenDisplay(NULL);

   if (!x)
      headless_die("no X display");

   test_glx(x, 0, "GLX");
   test_glx(x, 4, "GLX with multisampling");
   test_egl(x);
   XCloseDisplay(x);
   return test_finish();
}
