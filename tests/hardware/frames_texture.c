/* SPDX-License-Identifier: MIT */

/* Frames that sample: every target, TEX's formats, filters and wrap modes, and mipmaps. */

#include <stdio.h>

#include "frame.h"

#define TEXELS 8

/* Past both edges, and not along the axes. */
#define SKEWED "(mat2(2.3, 0.4, -0.3, 2.1) * uv - 0.6)"

struct named {
   const char *name;
   GLenum value;
};

static void
set_sampler(GLenum target, GLenum min_filter, GLenum wrap)
{
   glTexParameteri(target, GL_TEXTURE_MIN_FILTER, (GLint)min_filter);
   glTexParameteri(target, GL_TEXTURE_MAG_FILTER,
                   min_filter == GL_NEAREST ? GL_NEAREST : GL_LINEAR);
   glTexParameteri(target, GL_TEXTURE_WRAP_S, (GLint)wrap);
   glTexParameteri(target, GL_TEXTURE_WRAP_T, (GLint)wrap);
}

static void
noise_2d(GLenum target, int level, GLenum format, int width, int height)
{
   glTexImage2D(target, level, (GLint)format, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                frame_noise());
}

static void
draw_2d(const char *body)
{
   frame_draw_quad("uniform sampler2D s;", body);
   frame_end();
}

static void
render_samples(GLenum target)
{
   GLuint texture, framebuffer;

   glGenTextures(1, &texture);
   glBindTexture(target, texture);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   if (target == GL_TEXTURE_2D_MULTISAMPLE) {
      glTexImage2DMultisample(target, 4, GL_RGBA8, TEXELS, TEXELS, true);
      glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target, texture, 0);
   } else {
      glTexImage3DMultisample(target, 4, GL_RGBA8, TEXELS, TEXELS, 2, true);
      glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, 1);
   }
   glViewport(0, 0, TEXELS, TEXELS);
   glClear(GL_COLOR_BUFFER_BIT);
   frame_draw_random(GL_TRIANGLE_STRIP, 6, 1);
   glBindFramebuffer(GL_FRAMEBUFFER, frame_framebuffer());
   glViewport(0, 0, FRAME_SIZE, FRAME_SIZE);
}

static void
fill_buffer_texture(void)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_TEXTURE_BUFFER, buffer);
   glBufferData(GL_TEXTURE_BUFFER, 4l * TEXELS * TEXELS, frame_noise(), GL_STATIC_DRAW);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, buffer);
}

static void
fill_target(GLenum target)
{
   switch (target) {
   case GL_TEXTURE_2D_MULTISAMPLE:
   case GL_TEXTURE_2D_MULTISAMPLE_ARRAY:
      render_samples(target);
      return;
   case GL_TEXTURE_BUFFER:
      fill_buffer_texture();
      return;
   case GL_TEXTURE_1D:
      glTexImage1D(target, 0, GL_RGBA8, TEXELS, 0, GL_RGBA, GL_UNSIGNED_BYTE, frame_noise());
      break;
   case GL_TEXTURE_CUBE_MAP:
      for (GLenum face = 0; face < 6; face++)
         noise_2d(GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, 0, GL_RGBA8, TEXELS, TEXELS);
      break;
   case GL_TEXTURE_3D:
   case GL_TEXTURE_2D_ARRAY:
   case GL_TEXTURE_CUBE_MAP_ARRAY:
      glTexImage3D(target, 0, GL_RGBA8, TEXELS, TEXELS, 12, 0, GL_RGBA, GL_UNSIGNED_BYTE,
                   frame_noise());
      break;
   default:
      noise_2d(target, 0, GL_RGBA8, TEXELS - 1, TEXELS - 3);
   }
   set_sampler(target, GL_LINEAR, GL_CLAMP_TO_EDGE);
}

static void
targets(void)
{
#define DIRECTION "cos(6.0 * uv.x), 3.0 * uv.y - 1.5, sin(6.0 * uv.x)"
   static const struct {
      const char *name;
      GLenum target;
      const char *lookup;
   } cases[] = {
      {"1D", GL_TEXTURE_1D, "texture(s, " SKEWED ".x)"},
      {"2D", GL_TEXTURE_2D, "texture(s, " SKEWED ")"},
      {"3D", GL_TEXTURE_3D, "texture(s, vec3(uv, uv.x * uv.y))"},
      {"1DArray", GL_TEXTURE_1D_ARRAY, "texture(s, uv * vec2(1.0, 5.0))"},
      {"2DArray", GL_TEXTURE_2D_ARRAY, "texture(s, vec3(uv, 12.0 * uv.x * uv.y))"},
      {"2DRect", GL_TEXTURE_RECTANGLE, "texture(s, 5.0 * " SKEWED ")"},
      {"Cube", GL_TEXTURE_CUBE_MAP, "texture(s, vec3(" DIRECTION "))"},
      {"CubeArray", GL_TEXTURE_CUBE_MAP_ARRAY, "texture(s, vec4(" DIRECTION ", uv.y))"},
      {"Buffer", GL_TEXTURE_BUFFER, "texelFetch(s, (p.x + 5 * p.y) & 63)"},
      {"2DMS", GL_TEXTURE_2D_MULTISAMPLE, "texelFetch(s, p / 2, p.x % 2 + p.y % 2 * 2)"},
      {"2DMSArray", GL_TEXTURE_2D_MULTISAMPLE_ARRAY, "texelFetch(s, ivec3(p / 2, 1), p.x % 4)"},
   };
   char declarations[128], body[256];

   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      if (!frame_begin("target-%s", cases[i].name))
         continue;

      fill_target(cases[i].target);
      snprintf(declarations, sizeof(declarations),
               "#extension GL_ARB_texture_cube_map_array : require\nuniform sampler%s s;",
               cases[i].name);
      snprintf(body, sizeof(body), "ivec2 p = ivec2(gl_FragCoord); color = %s;", cases[i].lookup);
      frame_draw_quad(declarations, body);
      frame_end();
   }
}

static const struct named filters[] = {{"nearest", GL_NEAREST}, {"linear", GL_LINEAR}};

static void
formats(void)
{
   /* TEX's seven, then some that take loads. */
   static const struct named cases[] = {
      {"rgba8", GL_RGBA8},    {"rgb565", GL_RGB565},          {"rgb5a1", GL_RGB5_A1},
      {"rgba4", GL_RGBA4},    {"l8a8", GL_LUMINANCE8_ALPHA8}, {"l8", GL_LUMINANCE8},
      {"a8", GL_ALPHA8},      {"srgb8a8", GL_SRGB8_ALPHA8},   {"rgba16f", GL_RGBA16F},
      {"rgb9e5", GL_RGB9_E5},
   };

   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      for (unsigned j = 0; j < ARRAY_SIZE(filters); j++) {
         if (!frame_begin("format-%s-%s", cases[i].name, filters[j].name))
            continue;

         noise_2d(GL_TEXTURE_2D, 0, cases[i].value, TEXELS, TEXELS);
         set_sampler(GL_TEXTURE_2D, filters[j].value, GL_REPEAT);
         draw_2d("color = texture(s, " SKEWED ");");
      }
   }
}

static void
wraps(void)
{
   static const struct named cases[] = {
      {"edge", GL_CLAMP_TO_EDGE},
      {"repeat", GL_REPEAT},
      {"mirror", GL_MIRRORED_REPEAT},
      {"border", GL_CLAMP_TO_BORDER},
   };

   for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
      for (unsigned j = 0; j < 2 * ARRAY_SIZE(filters); j++) {
         int width = j / 2 ? TEXELS - 2 : TEXELS;

         if (!frame_begin("wrap-%s-%s-%d", cases[i].name, filters[j % 2].name, width))
            continue;

         noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, width, width / 2);
         set_sampler(GL_TEXTURE_2D, filters[j % 2].value, cases[i].value);
         draw_2d("color = texture(s, " SKEWED ");");
      }
   }
}

/* Every level has its own noise. */
static void
wrapped_mipmap(const char *name, int width, int height, GLenum filter, GLenum wrap,
               const char *body)
{
   if (!frame_begin("mipmap-%s", name))
      return;

   for (int level = 0; (width | height) >> level; level++)
      noise_2d(GL_TEXTURE_2D, level, GL_RGBA8, MAX2(width >> level, 1), MAX2(height >> level, 1));
   set_sampler(GL_TEXTURE_2D, filter, wrap);
   draw_2d(body);
}

static void
mipmap(const char *name, int width, int height, GLenum filter, const char *body)
{
   wrapped_mipmap(name, width, height, filter, GL_REPEAT, body);
}

static void
mipmaps(void)
{
#define LANE_LEVEL "mod(gl_FragCoord.x + 2.0 * gl_FragCoord.y, 5.0)"
   mipmap("level-a-lane", 16, 16, GL_LINEAR_MIPMAP_NEAREST,
          "color = textureLod(s, uv, " LANE_LEVEL " - 0.25);");
   /* Every lane's texel is the first of its level, which is what erratum T2 needs. */
   mipmap("same-offset", 16, 16, GL_NEAREST_MIPMAP_NEAREST,
          "color = textureLod(s, vec2(0.01), " LANE_LEVEL " - 0.25) * vec4(1.0, 1.0, 1.0, uv.y);");
   mipmap("narrow-tail", 32, 4, GL_LINEAR_MIPMAP_LINEAR, "color = textureLod(s, uv, 6.0 * uv.y);");
   mipmap("perspective", 32, 32, GL_LINEAR_MIPMAP_LINEAR,
          "color = textureProj(s, vec3(uv, 1.1 - uv.y));");

   /* October's TEX blends these levels itself. */
#define BLENDED "color = textureLod(s, " SKEWED ", 0.9 * " LANE_LEVEL ");"
   wrapped_mipmap("edge", 8, 16, GL_LINEAR_MIPMAP_LINEAR, GL_CLAMP_TO_EDGE, BLENDED);
   wrapped_mipmap("mirror", 8, 8, GL_LINEAR_MIPMAP_LINEAR, GL_MIRRORED_REPEAT, BLENDED);
}

static void
two_stages_and_loads(void)
{
   if (!frame_begin("three-units"))
      return;

   for (GLenum unit = 0; unit < 3; unit++) {
      glActiveTexture(GL_TEXTURE0 + unit);
      noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, 4 << unit, 4);
      set_sampler(GL_TEXTURE_2D, GL_LINEAR, GL_REPEAT);
   }
   frame_draw_quad("#extension GL_ARB_shading_language_420pack : require\n"
                   "layout(binding = 0) uniform sampler2D s[3];",
                   "color = texture(s[0], texture(s[1], uv).xy) * texture(s[2], uv.yx);");
   frame_end();
}

/* The second round finds the first's texels in the texture cache, unless the driver flushes. */
static void
render_then_sample(const char *name, bool make_mipmaps)
{
   GLuint texture, framebuffer;

   if (!frame_begin("%s", name))
      return;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, FRAME_SIZE, FRAME_SIZE);
   set_sampler(GL_TEXTURE_2D, make_mipmaps ? GL_LINEAR_MIPMAP_NEAREST : GL_LINEAR, GL_REPEAT);
   glGenFramebuffers(1, &framebuffer);

   for (int round = 0; round < 2; round++) {
      glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
      glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
      glViewport(0, 0, FRAME_SIZE, FRAME_SIZE);
      frame_draw_random(GL_TRIANGLES, 6, 1);
      if (make_mipmaps)
         glGenerateMipmap(GL_TEXTURE_2D);

      glBindFramebuffer(GL_FRAMEBUFFER, frame_framebuffer());
      glViewport(round * FRAME_SIZE / 2, 0, FRAME_SIZE / 2, FRAME_SIZE);
      frame_draw_quad("uniform sampler2D s;", "color = texture(s, uv);");
   }
   frame_end();
}

static void
upload_between_draws(void)
{
   if (!frame_begin("upload-between-draws"))
      return;

   noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, TEXELS, TEXELS);
   set_sampler(GL_TEXTURE_2D, GL_LINEAR, GL_REPEAT);
   for (int x = 0; x < FRAME_SIZE; x += 4) {
      glTexSubImage2D(GL_TEXTURE_2D, 0, 1, 1, 5, 5, GL_RGBA, GL_UNSIGNED_BYTE, frame_noise());
      glViewport(x, 0, 4, FRAME_SIZE);
      frame_draw_quad("uniform sampler2D s;", "color = texture(s, uv);");
   }
   frame_end();
}

/* A texture is rendered and deleted unread, and the next is uploaded to where it was. */
static void
freed_and_reused(void)
{
   GLuint texture, framebuffer;

   if (!frame_begin("freed-and-reused"))
      return;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, FRAME_SIZE, FRAME_SIZE);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   glBindFramebuffer(GL_FRAMEBUFFER, frame_framebuffer());
   glDeleteFramebuffers(1, &framebuffer);
   glDeleteTextures(1, &texture);
   glFinish();

   noise_2d(GL_TEXTURE_2D, 0, GL_RGBA8, FRAME_SIZE, FRAME_SIZE);
   set_sampler(GL_TEXTURE_2D, GL_NEAREST, GL_REPEAT);
   draw_2d("color = texture(s, uv);");
}

static void
shadow(void)
{
   if (!frame_begin("shadow"))
      return;

   glTexImage2D(GL_TEXTURE_2D, 0, GL_DEPTH_COMPONENT24, TEXELS, TEXELS, 0, GL_DEPTH_COMPONENT,
                GL_UNSIGNED_SHORT, frame_noise());
   set_sampler(GL_TEXTURE_2D, GL_LINEAR, GL_REPEAT);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE);
   frame_draw_quad("uniform sampler2DShadow s;",
                   "color = vec4(texture(s, vec3(" SKEWED ", uv.x)));");
   frame_end();
}

void
frames_texture(void)
{
   targets();
   formats();
   wraps();
   mipmaps();
   two_stages_and_loads();
   render_then_sample("render-then-sample", false);
   render_then_sample("generate-mipmap", true);
   upload_between_draws();
   freed_and_reused();
   shadow();
}
