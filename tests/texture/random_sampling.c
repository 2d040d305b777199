/* SPDX-License-Identifier: MIT */

/*
 * Samples random 8-bit textures with random states and coordinates, for agreement.py to compare
 * between devices. Each case is a line: a description, a tolerance and pixels, parted by tabs.
 *
 * usage: random_sampling SEED CASES
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

/* Each pixel has a coordinate of its own. The last two rows get wild ones, and are not printed. */
#define SIZE      16
#define TAME_ROWS (SIZE - 2)

#define PICK(array) (array)[below(ARRAY_SIZE(array))]

struct kind {
   GLenum target;
   const char *sampler;
   /* The components of the coordinate, and how many of them are filtered along. */
   const char *coord;
   int axes;
   const char *offset;
};

static const struct kind kinds[] = {
   {GL_TEXTURE_1D, "1D", "x", 1, "-3"},
   {GL_TEXTURE_1D_ARRAY, "1DArray", "xy", 1, "2"},
   {GL_TEXTURE_2D, "2D", "xy", 2, "ivec2(2, -1)"},
   {GL_TEXTURE_2D, "2D", "xy", 2, "ivec2(-8, 7)"},
   {GL_TEXTURE_2D, "2D", "xy", 2, NULL},
   {GL_TEXTURE_2D_ARRAY, "2DArray", "xyz", 2, "ivec2(1, 3)"},
   {GL_TEXTURE_RECTANGLE, "2DRect", "xy", 2, "ivec2(-2, 1)"},
   {GL_TEXTURE_3D, "3D", "xyz", 3, "ivec3(1, -2, 1)"},
   {GL_TEXTURE_CUBE_MAP, "Cube", "xyz", 2, NULL},
   {GL_TEXTURE_CUBE_MAP_ARRAY, "CubeArray", "xyzw", 2, NULL},
};

static const struct format {
   GLenum name;
   /* TEX widens a narrow channel to 8 bits before it filters. */
   bool narrow;
} formats[] = {
   {GL_RGBA8},
   {GL_RGBA8},
   {GL_RGB8},
   {GL_RG8},
   {GL_R8},
   {GL_ALPHA8},
   {GL_LUMINANCE8_ALPHA8},
   {GL_INTENSITY8},
   {GL_RGB565, true},
   {GL_RGB5_A1, true},
   {GL_RGBA4, true},
};

static const GLenum wraps[] = {
   GL_CLAMP_TO_EDGE,
   GL_CLAMP_TO_BORDER,
   GL_CLAMP,
   GL_CLAMP_TO_EDGE,
   GL_REPEAT,
   GL_REPEAT,
   GL_REPEAT,
   GL_MIRRORED_REPEAT,
   GL_MIRRORED_REPEAT,
   GL_MIRROR_CLAMP_EXT,
   GL_MIRROR_CLAMP_TO_EDGE_EXT,
   GL_MIRROR_CLAMP_TO_BORDER_EXT,
};
#define RECTANGLE_WRAPS 3

static const GLenum filters[] = {
   GL_NEAREST,
   GL_LINEAR,
   GL_NEAREST_MIPMAP_NEAREST,
   GL_LINEAR_MIPMAP_NEAREST,
   GL_NEAREST_MIPMAP_LINEAR,
   GL_LINEAR_MIPMAP_LINEAR,
};

struct test_case {
   const struct kind *kind;
   const struct format *format;
   int size[3];
   int levels, base_level;
   GLenum min, mag, wrap[3];
   bool seamless, anisotropic;
};

static int
below(int limit)
{
   return (int)(lrand48() % limit);
}

static float
between(float low, float high)
{
   return low + (high - low) * (float)drand48();
}

static bool
is_cube(const struct test_case *test)
{
   return test->kind->target == GL_TEXTURE_CUBE_MAP ||
          test->kind->target == GL_TEXTURE_CUBE_MAP_ARRAY;
}

static bool
is_rect(const struct test_case *test)
{
   return test->kind->target == GL_TEXTURE_RECTANGLE;
}

static int
level_size(const struct test_case *test, int axis, int level)
{
   return axis < test->kind->axes ? MAX2(test->size[axis] >> level, 1) : test->size[axis];
}

static void
choose_size(struct test_case *test)
{
   GLenum target = test->kind->target;
   bool powers_of_two = below(2);
   int max_log2 = test->kind->axes == 1 ? 13 : test->kind->axes == 2 ? 6 : 4;
   int largest = 1;

   test->size[0] = test->size[1] = test->size[2] = 1;
   for (int axis = 0; axis < test->kind->axes; axis++) {
      test->size[axis] = powers_of_two ? 1 << below(max_log2 + 1) : 1 + below(1 << max_log2);
      if (is_cube(test))
         test->size[axis] = test->size[0];
      largest = MAX2(largest, test->size[axis]);
   }

   if (target == GL_TEXTURE_1D_ARRAY || target == GL_TEXTURE_2D_ARRAY)
      test->size[test->kind->axes] = 1 + below(5);
   else if (target == GL_TEXTURE_CUBE_MAP_ARRAY)
      test->size[2] = 6 * (1 + below(3));

   test->levels = is_rect(test) ? 1 : 1 + (int)log2(largest);
   test->base_level = below(4) ? 0 : below(test->levels);
}

static struct test_case
choose_case(void)
{
   struct test_case test = {.kind = &PICK(kinds)};

   test.format = &PICK(formats);
   choose_size(&test);
   test.min = is_rect(&test) ? filters[below(2)] : PICK(filters);
   test.mag = filters[below(2)];
   for (int axis = 0; axis < 3; axis++)
      test.wrap[axis] = is_rect(&test) ? wraps[below(RECTANGLE_WRAPS)] : PICK(wraps);

   test.seamless = below(2);
   test.anisotropic = test.min == GL_LINEAR_MIPMAP_LINEAR && test.mag == GL_LINEAR && below(2);
   return test;
}

static void
fill_level(const struct test_case *test, GLenum target, int level)
{
   int width = level_size(test, 0, level);
   int height = level_size(test, 1, level);
   int depth = level_size(test, 2, level);
   GLint format = (GLint)test->format->name;
   size_t count = (size_t)width * height * depth;
   uint32_t *texels = calloc(count, sizeof(*texels));

   if (!texels)
      headless_die("out of memory");
   for (size_t i = 0; i < count; i++)
      texels[i] = (uint32_t)mrand48();

   if (target == GL_TEXTURE_1D)
      glTexImage1D(target, level, format, width, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   else if (target == GL_TEXTURE_3D || target == GL_TEXTURE_2D_ARRAY ||
            target == GL_TEXTURE_CUBE_MAP_ARRAY)
      glTexImage3D(target, level, format, width, height, depth, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                   texels);
   else
      glTexImage2D(target, level, format, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   free(texels);
}

static GLuint
create_texture(const struct test_case *test)
{
   static const GLenum wrap_names[] = {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T, GL_TEXTURE_WRAP_R};
   static const float border[] = {0.2f, 1, 0.6f, 0.4f};
   GLenum target = test->kind->target;
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(target, texture);

   for (int level = 0; level < test->levels; level++) {
      if (target != GL_TEXTURE_CUBE_MAP)
         fill_level(test, target, level);
      for (int face = 0; face < 6 && target == GL_TEXTURE_CUBE_MAP; face++)
         fill_level(test, GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, level);
   }

   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, (GLint)test->min);
   glTexParameteri(target, GL_TEXTURE_MAG_FILTER, (GLint)test->mag);
   glTexParameteri(target, GL_TEXTURE_BASE_LEVEL, test->base_level);
   glTexParameterf(target, GL_TEXTURE_MAX_ANISOTROPY_EXT, test->anisotropic ? 4 : 1);
   glTexParameterfv(target, GL_TEXTURE_BORDER_COLOR, border);
   for (int axis = 0; axis < 3; axis++)
      glTexParameteri(target, wrap_names[axis], (GLint)test->wrap[axis]);

   (test->seamless ? glEnable : glDisable)(GL_TEXTURE_CUBE_MAP_SEAMLESS);
   return texture;
}

/* On a texel's edge either neighbour is the nearest, so stay clear of those of every level. */
static float
tame_coord(const struct test_case *test, int axis)
{
   for (;;) {
      float reach = is_cube(test)                       ? 0
                    : below(2)                          ? 0.1f
                    : below(8) || test->size[axis] > 64 ? 2
                                                        : 400;
      float coord = between(-reach, 1 + reach);
      bool clear = true;

      for (int level = 0; level < test->levels; level++) {
         double texels = (double)coord * level_size(test, axis, level);
         clear &= fabs(texels - round(texels)) > 1.0 / 64;
      }
      if (clear)
         return is_rect(test) ? coord * (float)test->size[axis] : coord;
   }
}

static void
choose_coord(const struct test_case *test, float coord[4])
{
   for (int c = 0; c < 4; c++)
      coord[c] = c < test->kind->axes ? tame_coord(test, c) : between(-1, 5);

   if (is_cube(test)) {
      float s = 2 * coord[0] - 1, t = 2 * coord[1] - 1;
      int major = below(3);

      coord[major] = below(2) ? 1 : -1;
      coord[(major + 1) % 3] = s;
      coord[(major + 2) % 3] = t;
   }
}

/* Layer 0 holds the coordinates, and layer 1 each pixel's level of detail or bias. */
static void
upload_coords(const struct test_case *test)
{
   static const float wild[] = {NAN,     INFINITY, -INFINITY, 3e38f, -3e38f,
                                0x1p31f, 256,      0,         1,     -1e-30f};
   static float inputs[2][SIZE * SIZE][4];

   for (int i = 0; i < SIZE * SIZE; i++) {
      choose_coord(test, inputs[0][i]);
      inputs[1][i][0] = between(-2, (float)test->levels);

      /* With the same coordinate at different levels, a quad meets erratum T2. */
      for (int c = 0; c < 4 && i < 2 * SIZE; c++)
         inputs[0][i][c] = inputs[0][(i % SIZE) & ~7][c];

      for (int c = 0; c < 8 && i >= TAME_ROWS * SIZE; c++) {
         if (below(2))
            inputs[c / 4][i][c % 4] = PICK(wild);
      }
   }

   glActiveTexture(GL_TEXTURE1);
   glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA32F, SIZE, SIZE, 2, 0, GL_RGBA, GL_FLOAT, inputs);
   glTexParameteri(GL_TEXTURE_2D_ARRAY, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glActiveTexture(GL_TEXTURE0);
}

static GLuint
create_program(const struct test_case *test)
{
   const struct kind *kind = test->kind;
   bool offset = kind->offset && !below(4);
   bool explicit_lod = !is_rect(test) && !test->anisotropic && below(3);
   char call[128], source[1024];

   snprintf(call, sizeof(call), "texture%s%s(s, coord.%s%s%s%s%s)", explicit_lod ? "Lod" : "",
            offset ? "Offset" : "", kind->coord, explicit_lod ? ", lod" : "", offset ? ", " : "",
            offset ? kind->offset : "", explicit_lod || is_rect(test) ? "" : ", -lod");
   snprintf(source, sizeof(source),
            "#version 140\n"
            "#extension GL_ARB_texture_cube_map_array : require\n"
            "uniform sampler%s s;\n"
            "uniform sampler2DArray inputs;\n"
            "out vec4 color;\n"
            "void main() {\n"
            "   vec4 coord = texelFetch(inputs, ivec3(gl_FragCoord.xy, 0), 0);\n"
            "   float lod = texelFetch(inputs, ivec3(gl_FragCoord.xy, 1), 0).x;\n"
            "   color = %s;\n"
            "}\n",
            kind->sampler, call);
   printf("%s %s ", kind->sampler, call);

   GLuint program = test_quad_program(source);
   glUseProgram(program);
   glUniform1i(glGetUniformLocation(program, "inputs"), 1);
   return program;
}

/* In 255ths: TEX's weights and each of its blends have 8 bits. */
static int
tolerance(const struct test_case *test)
{
   bool linear = test->mag == GL_LINEAR || test->min == GL_LINEAR ||
                 test->min == GL_LINEAR_MIPMAP_NEAREST || test->min == GL_LINEAR_MIPMAP_LINEAR;
   bool two_levels = test->min == GL_NEAREST_MIPMAP_LINEAR || test->min == GL_LINEAR_MIPMAP_LINEAR;

   return (linear ? MAX2(test->kind->axes, 2) : 0) + two_levels + test->format->narrow;
}

static void
run_case(const struct test_case *test)
{
   uint8_t pixels[TAME_ROWS * SIZE * 4];
   GLuint texture = create_texture(test);
   GLuint program = create_program(test);

   upload_coords(test);
   test_draw_quad();
   glReadPixels(0, 0, SIZE, TAME_ROWS, GL_RGBA, GL_UNSIGNED_BYTE, pixels);

   printf("format=%#x size=%dx%dx%d base=%d min=%#x mag=%#x wrap=%#x,%#x,%#x seamless=%d "
          "anisotropic=%d\t%d\t",
          test->format->name, test->size[0], test->size[1], test->size[2], test->base_level,
          test->min, test->mag, test->wrap[0], test->wrap[1], test->wrap[2], test->seamless,
          test->anisotropic, tolerance(test));
   for (size_t i = 0; i < sizeof(pixels); i++)
      printf("%02x", pixels[i]);
   putchar('\n');

   glDeleteProgram(program);
   glDeleteTextures(1, &texture);
}

int
main(int argc, char **argv)
{
   if (argc != 3)
      headless_die("usage: random_sampling SEED CASES");

   srand48(strtol(argv[1], NULL, 0));
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 1);
   test_prepare_quad();

   for (long i = strtol(argv[2], NULL, 0); i > 0; i--) {
      struct test_case test = choose_case();

      run_case(&test);
      if (!CHECK_GL_ERROR(GL_NO_ERROR))
         return EXIT_FAILURE;
   }
   return EXIT_SUCCESS;
}
