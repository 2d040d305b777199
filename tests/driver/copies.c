/* SPDX-License-Identifier: MIT */
/* A resource's host and device copies stay one, whoever writes which part, and when. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "harness.h"

#define PROBES 64
#define MIB    (1 << 20)
#define RGBA   GL_RGBA, GL_UNSIGNED_INT_8_8_8_8

/* Draws read a texel each into a pixel of their own, and are checked only later. */
static struct {
   GLint at;
   int count;
   uint32_t expected[PROBES];
} probes;

static int
below(int limit)
{
   return lrand48() % limit;
}

static void
use_sampler(const char *type, const char *arguments)
{
   char source[256];

   snprintf(source, sizeof(source),
            "#version 330\nuniform %s image; uniform ivec3 at; out vec4 color;\n"
            "void main() { color = texelFetch(image, %s); }\n",
            type, arguments);
   probes.at = glGetUniformLocation(test_quad_program(source), "at");
}

static void
check_probes(void)
{
   for (int i = 0; i < probes.count; i++)
      CHECK_RECT(i, 0, 1, 1, probes.expected[i], 0);
   probes.count = 0;
}

static void
probe(int x, int y, int z, uint32_t expected)
{
   glUniform3i(probes.at, x, y, z);
   glViewport(probes.count, 0, 1, 1);
   test_draw_quad();
   probes.expected[probes.count++] = expected;
   if (probes.count == PROBES)
      check_probes();
}

static GLuint
new_texture(GLenum target)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   return texture;
}

static void
test_random_boxes(int width, int height, int depth)
{
   const int size[3] = {width, height, depth};
   uint32_t(*model)[height][width] = calloc(depth, sizeof(*model));
   uint32_t *texels = calloc(depth, sizeof(*model));
   GLuint texture = new_texture(GL_TEXTURE_2D_ARRAY);
   unsigned wrong = 0;

   glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, width, height, depth);
   glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, 0, 0, 0, width, height, depth, RGBA, model);

   for (int step = 0; step < 400; step++) {
      enum {
         WRITE,
         CLEAR,
         READ
      } action = below(3);
      uint32_t color = mrand48(), *texel = texels;
      int at[3], n[3];

      for (int i = 0; i < 3; i++) {
         n[i] = below(4) ? 1 + below(1 + below(size[i])) : size[i];
         at[i] = below(size[i] - n[i] + 1);
      }
      if (action == READ)
         glGetTextureSubImage(texture, 0, at[0], at[1], at[2], n[0], n[1], n[2], RGBA,
                              depth * sizeof(*model), texels);

      for (int i = 0; i < n[0] * n[1] * n[2]; i++, texel++) {
         uint32_t *held =
            &model[at[2] + i / n[0] / n[1]][at[1] + i / n[0] % n[1]][at[0] + i % n[0]];

         if (action == READ)
            wrong += *held != *texel;
         else
            *held = *texel = color + (action == WRITE ? i : 0);
      }

      if (action == WRITE)
         glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, at[0], at[1], at[2], n[0], n[1], n[2], RGBA,
                         texels);
      else if (action == CLEAR)
         glClearTexSubImage(texture, 0, at[0], at[1], at[2], n[0], n[1], n[2], RGBA, &color);

      int x = below(width), y = below(height), z = below(depth);
      if (below(2))
         probe(x, y, z, model[z][y][x]);
   }

   check_probes();
   CHECK(wrong == 0);
   glDeleteTextures(1, &texture);
   free(model);
   free(texels);
   test_done("random writes, clears and reads of %dx%dx%d", width, height, depth);
}

static GLuint
new_texel_buffer(int size, GLbitfield flags)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_TEXTURE_BUFFER, buffer);
   glBufferStorage(GL_TEXTURE_BUFFER, size, NULL, flags);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, buffer);
   return buffer;
}

/* The view changes, so that ranges are found both by comparing and by page. */
static void
test_open_mapping(int size, GLbitfield flags)
{
   GLuint buffer = new_texel_buffer(size, flags);
   uint8_t *map = glMapBufferRange(GL_TEXTURE_BUFFER, 0, size, flags);
   uint32_t colors[PROBES / 2] = {0};
   int places[PROBES / 2];

   memset(map, 0, size);
   for (unsigned i = 0; i < ARRAY_SIZE(places); i++)
      places[i] = below(size / 4 / ARRAY_SIZE(places)) * ARRAY_SIZE(places) + i;

   for (int round = 0; round < 8; round++) {
      for (unsigned i = 0; i < ARRAY_SIZE(places); i++) {
         int first = below(2) ? places[i] / 4 * 4 : 0;

         if (below(2)) {
            colors[i] = below(3) * 0x40506070u;
            test_unpack_color(colors[i], map + 4 * places[i]);
         }
         glTexBufferRange(GL_TEXTURE_BUFFER, GL_RGBA8, buffer, 4 * first, first ? 16 : size);
         probe(places[i] - first, 0, 0, colors[i]);
      }
      check_probes();
   }
   glDeleteBuffers(1, &buffer);
   test_done("draws see writes through an open mapping of %d bytes with flags %#x", size, flags);
}

static void
test_scattered_updates(void)
{
   const int count = 100000, stride = 384;
   GLuint buffer = new_texel_buffer(count * stride, GL_DYNAMIC_STORAGE_BIT);

   for (int i = count; i-- > 0;) {
      uint8_t rgba[4];

      test_unpack_color(i, rgba);
      glBufferSubData(GL_TEXTURE_BUFFER, i * stride, sizeof(rgba), rgba);
   }
   for (int i = count - 1; i >= 0; i -= 2111)
      probe(i * stride / 4, 0, 0, i);
   check_probes();
   glDeleteBuffers(1, &buffer);
   test_done("100,000 scattered updates reach one draw");
}

static rlim_t
address_space_in_use(void)
{
   char text[128] = "";
   FILE *file = fopen("/proc/self/statm", "r");

   if (!file || !fgets(text, sizeof(text), file))
      headless_die("cannot read /proc/self/statm");
   fclose(file);
   return strtol(text, NULL, 10) * sysconf(_SC_PAGESIZE);
}

static void
test_failed_upload(void)
{
   const int size = 64 * MIB;
   GLuint buffer = new_texel_buffer(size, GL_DYNAMIC_STORAGE_BIT | GL_MAP_READ_BIT);
   uint32_t word = 0x12345678, found = 0;
   struct rlimit old;

   glBufferSubData(GL_TEXTURE_BUFFER, 0, sizeof(word), &word);
   probe(0, 0, 0, 0x78563412);
   check_probes();

   word = 0x9abcdef0;
   glClearBufferData(GL_TEXTURE_BUFFER, GL_R32UI, GL_RED_INTEGER, GL_UNSIGNED_INT, &word);
   glClear(GL_COLOR_BUFFER_BIT);
   glFinish();
   getrlimit(RLIMIT_AS, &old);
   CHECK(!setrlimit(RLIMIT_AS, &(struct rlimit){address_space_in_use() + size / 4, old.rlim_max}));
   probe(0, 0, 0, 0);
   CHECK(!setrlimit(RLIMIT_AS, &old));

   probe(0, 0, 0, 0xf0debc9a);
   probe(size / 4 - 1, 0, 0, 0xf0debc9a);
   check_probes();
   glGetBufferSubData(GL_TEXTURE_BUFFER, size / 2, sizeof(found), &found);
   CHECK(found == word);
   glDeleteBuffers(1, &buffer);
   test_done("a draw whose upload fails is skipped, and no data is lost");
}

/* With rows padded to a power of two, neither would fit. */
static void
test_large_images(void)
{
   const uint32_t color = 0x11223344;
   GLuint textures[2] = {new_texture(GL_TEXTURE_3D)};

   glTexStorage3D(GL_TEXTURE_3D, 1, GL_RGBA8, 520, 700, 800);
   glTexSubImage3D(GL_TEXTURE_3D, 0, 519, 699, 799, 1, 1, 1, RGBA, &color);
   use_sampler("sampler3D", "at, 0");
   probe(519, 699, 799, color);

   textures[1] = new_texture(GL_TEXTURE_2D_ARRAY);
   glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, 4100, 8192, 4);
   glTexSubImage3D(GL_TEXTURE_2D_ARRAY, 0, 4099, 8191, 3, 1, 1, 1, RGBA, &color);
   use_sampler("sampler2DArray", "at, 0");
   probe(4099, 8191, 3, color);
   check_probes();
   glDeleteTextures(2, textures);
   test_done("images that fit only without padding");
}

int
main(void)
{
   const GLbitfield persistent = GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT;

   srand48(1);
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   headless_framebuffer(PROBES, 1, 0);
   test_prepare_quad();

   use_sampler("sampler2DArray", "at, 0");
   test_random_boxes(5, 3, 7);
   test_random_boxes(300, 70, 3);
   test_random_boxes(1024, 20, 1);
   test_random_boxes(90, 600, 2);

   use_sampler("samplerBuffer", "at.x");
   test_open_mapping(4096, persistent | GL_MAP_COHERENT_BIT);
   test_open_mapping(3 * MIB + 128, persistent | GL_MAP_COHERENT_BIT);
   test_open_mapping(2 * MIB, persistent);
   test_open_mapping(4096, GL_MAP_WRITE_BIT);
   test_scattered_updates();
   test_failed_upload();
   test_large_images();
   return test_finish();
}
