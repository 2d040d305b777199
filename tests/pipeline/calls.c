/* SPDX-License-Identifier: MIT */

/* Many lookups share their code, and give what one lookup in a loop gives. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define SIZE    16
#define LOOKUPS 64

static long instructions;

static void GLAPIENTRY
note_size(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length, const char *text,
          const void *user)
{
   if (!strncmp(text, "FS shader: ", 11))
      instructions = strtol(text + 11, NULL, 10);
}

/* Each lookup depends on the last, only some lanes make it, and much else is live across it.
 * Short fractions keep the coordinates exact, so that no rounding grows along the chain. */
static void
draw(const char *lookup, bool unrolled, uint32_t pixels[SIZE * SIZE])
{
   char source[1024];

   snprintf(source, sizeof(source),
            "#version 330\n"
            "in vec2 uv; out vec4 color; uniform sampler2D image; uniform samplerCube cube;\n"
            "uniform int count = %d; vec4 at = uv.xyyx; mat4 kept = mat4(0);\n"
            "void one() {\n"
            "   kept = mat4(at, kept[0], kept[1], kept[2] + kept[3] / 64);\n"
            "   if (at.z < 0.8) at = floor(%s * 64) / 64; else at = fract(at.wxyz + 0.375); }\n"
            "void four() { one(); one(); one(); one(); }\n"
            "void sixteen() { four(); four(); four(); four(); }\n"
            "void main() { %s color = (at + kept[1] + kept[3]) / 4; }\n",
            LOOKUPS, lookup,
            unrolled ? "sixteen(); sixteen(); sixteen(); sixteen();"
                     : "for (int i = 0; i < count; i++) one();");
   glUniform1i(glGetUniformLocation(test_quad_program(source), "cube"), 1);
   test_draw_quad();
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
}

static void
compare(const char *lookup, const char *name)
{
   uint32_t looped[SIZE * SIZE], unrolled[SIZE * SIZE];

   draw(lookup, false, looped);
   instructions = 0;
   draw(lookup, true, unrolled);
   CHECK(looped[0] != looped[SIZE + 3] && !memcmp(looped, unrolled, sizeof(looped)));
   test_check(instructions > 0 && instructions < 250L * LOOKUPS, __FILE__, __LINE__,
              "%ld instructions", instructions);
   test_done("%s", name);
}

static void
upload(GLenum target, GLenum format)
{
   uint8_t texels[10 * 10 * 4];

   for (unsigned i = 0; i < sizeof(texels); i++)
      texels[i] = lrand48();
   glTexImage2D(target, 0, (GLint)format, 10, 10, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
}

static void
use_mipmaps(GLenum target)
{
   glGenerateMipmap(target);
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   headless_framebuffer(SIZE, SIZE, 0);
   test_prepare_quad();
   glEnable(GL_DEBUG_OUTPUT);
   glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
   glDebugMessageControl(GL_DONT_CARE, GL_DONT_CARE, GL_DONT_CARE, 0, NULL, GL_TRUE);
   glDebugMessageCallback(note_size, NULL);

   upload(GL_TEXTURE_2D, GL_RGBA8);
   use_mipmaps(GL_TEXTURE_2D);
   compare("textureLod(image, at.xy * 2, at.w)", "TEX, with loads at the edges");

   upload(GL_TEXTURE_2D, GL_SRGB8_ALPHA8);
   use_mipmaps(GL_TEXTURE_2D);
   compare("textureLodOffset(image, at.xy, at.w, ivec2(1, -2))",
           "a table of constants, and offsets");

   glActiveTexture(GL_TEXTURE1);
   glEnable(GL_TEXTURE_CUBE_MAP_SEAMLESS);
   for (int face = 0; face < 6; face++)
      upload(GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, GL_RGBA16);
   use_mipmaps(GL_TEXTURE_CUBE_MAP);
   compare("textureLod(cube, at.xyz - 0.5, at.w)", "a subroutine that spills");
   return test_finish();
}
