/* SPDX-License-Identifier: MIT */
/* mygpu-demo: renders a textured scene to a PNG file. */

#include <getopt.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "demo.h"

#define MAX_SIDE 4096

static const char usage[] =
   "usage: mygpu-demo [--demo objects|islands] [--size WIDTHxHEIGHT] [FILE]\n"
   "Renders a textured scene to FILE, mygpu-demo.png by default.\n";

static const struct scene {
   const char *name;
   enum headless_api api;
   void (*draw)(double aspect);
} scenes[] = {
   {"objects", HEADLESS_GL_2_1, demo_draw_scene},
   {"islands", HEADLESS_GLES_3_1, demo_draw_islands},
};

static const struct scene *
parse_scene(const char *name)
{
   for (unsigned i = 0; i < sizeof(scenes) / sizeof(*scenes); i++) {
      if (!strcmp(scenes[i].name, name))
         return &scenes[i];
   }
   headless_die("bad demo '%s': give objects or islands", name);
}

static void
parse_size(const char *text, int *width, int *height)
{
   char *end;
   long w = strtol(text, &end, 10);
   long h = *end == 'x' ? strtol(end + 1, &end, 10) : 0;

   if (*end || w < 1 || h < 1 || w > MAX_SIDE || h > MAX_SIDE)
      headless_die("bad size '%s': give WIDTHxHEIGHT, each from 1 to %d", text, MAX_SIDE);
   *width = (int)w;
   *height = (int)h;
}

static void
render(const struct scene *scene, int width, int height)
{
   GLint max_samples = 0;

   glGetIntegerv(GL_MAX_SAMPLES, &max_samples);
   GLuint resolved = headless_framebuffer(width, height, 1);
   headless_framebuffer(width, height, max_samples >= 4 ? 4 : 1);

   scene->draw((double)width / height);

   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
   glBlitFramebuffer(0, 0, width, height, 0, 0, width, height, GL_COLOR_BUFFER_BIT, GL_NEAREST);
   glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved);
}

static void
write_png(const char *path, int width, int height)
{
   png_image image = {
      .version = PNG_IMAGE_VERSION,
      .width = width,
      .height = height,
      .format = PNG_FORMAT_RGB,
   };
   size_t count = (size_t)width * height;
   unsigned char *pixels = malloc(4 * count);

   if (!pixels)
      headless_die("out of memory");

   /* OpenGL ES reads no format without alpha. */
   glReadPixels(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
   for (size_t i = 0; i < count; i++)
      memmove(pixels + 3 * i, pixels + 4 * i, 3);

   GLenum error = glGetError();
   if (error != GL_NO_ERROR)
      headless_die("OpenGL error %#x", error);

   /* A negative stride, as OpenGL's first row is the lowest. */
   if (!png_image_write_to_file(&image, path, 0, pixels, -3 * width, NULL))
      headless_die("cannot write %s: %s", path, image.message);
   free(pixels);
}

int
main(int argc, char **argv)
{
   static const struct option options[] = {
      {"demo", required_argument, NULL, 'c'},
      {"size", required_argument, NULL, 's'},
      {"help", no_argument, NULL, 'h'},
      {0},
   };
   int width = 800, height = 450, option;
   const struct scene *scene = scenes;

   while ((option = getopt_long(argc, argv, "h", options, NULL)) == 's' || option == 'c') {
      if (option == 's')
         parse_size(optarg, &width, &height);
      else
         scene = parse_scene(optarg);
   }
   if (option != -1 || argc - optind > 1) {
      fputs(usage, option == 'h' ? stdout : stderr);
      return option == 'h' ? 0 : 2;
   }
   const char *path = optind < argc ? argv[optind] : "mygpu-demo.png";

   EGLContext context = headless_context(scene->api, EGL_NO_CONTEXT);
   render(scene, width, height);
   write_png(path, width, height);
   printf("Rendered %s on %s\n", path, glGetString(GL_RENDERER));

   headless_destroy(context);
   eglTerminate(headless_display());
   return 0;
}
