/* SPDX-License-Identifier: MIT */
/* Storage and contents for a texture of each target. */

#include "targets.h"

#define MAX_SIZE 32
#define DECOY    0x7f007fff
#define TEXELS   GL_RGBA, GL_UNSIGNED_BYTE

#define TARGET(name) #name, GL_TEXTURE_##name, GL_TEXTURE_BINDING_##name

const struct target targets[TARGET_COUNT] = {
   {TARGET(1D), "sampler1D", "texture(s, uv.x)", 1, 0},
   {TARGET(2D), "sampler2D", "texture(s, uv)", 1, 0},
   {TARGET(3D), "sampler3D", "texture(s, vec3(uv, 0.375))", 4, 1},
   {TARGET(1D_ARRAY), "sampler1DArray", "texture(s, vec2(uv.x, 2.0))", 3, 2},
   {TARGET(2D_ARRAY), "sampler2DArray", "texture(s, vec3(uv, 1.0))", 3, 1},
   {TARGET(RECTANGLE), "sampler2DRect", "texture(s, 3.0 * uv)", 1, 0},
   {TARGET(CUBE_MAP), "samplerCube", "texture(s, vec3(uv.x - 0.5, 1.0, uv.y - 0.5))", 6, 2},
   {TARGET(CUBE_MAP_ARRAY), "samplerCubeArray", "texture(s, vec4(uv - 0.5, 1.0, 1.0))", 12, 10},
   {TARGET(BUFFER), "samplerBuffer", "texelFetch(s, int(3.0 * uv.x))", 1, 0},
   {TARGET(2D_MULTISAMPLE), "sampler2DMS", "texelFetch(s, ivec2(3.0 * uv), 3)", 1, 0},
   {TARGET(2D_MULTISAMPLE_ARRAY), "sampler2DMSArray", "texelFetch(s, ivec3(3.0 * uv, 1), 2)", 2, 1},
};

static GLuint
get_name(GLenum binding)
{
   GLint name = -1;

   glGetIntegerv(binding, &name);
   return name;
}

bool
target_is_multisample(const struct target *target)
{
   return target->target == GL_TEXTURE_2D_MULTISAMPLE ||
          target->target == GL_TEXTURE_2D_MULTISAMPLE_ARRAY;
}

GLuint
target_bound_name(const struct target *target)
{
   return get_name(target->binding);
}

static uint32_t
layer_color(const struct target *target, int layer, uint32_t color)
{
   return layer == target->layer ? color : DECOY;
}

/* Multisample textures take no uploads. */
static void
clear_layers(const struct target *target, uint32_t color)
{
   GLuint texture = target_bound_name(target), previous = get_name(GL_FRAMEBUFFER_BINDING);
   GLuint framebuffer;

   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   for (int layer = 0; layer < target->layer_count; layer++) {
      uint8_t rgba[4];
      float value[4];

      test_unpack_color(layer_color(target, layer, color), rgba);
      for (int i = 0; i < 4; i++)
         value[i] = (float)rgba[i] / 255;
      if (target->target == GL_TEXTURE_2D_MULTISAMPLE)
         glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0);
      else
         glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 0, layer);
      glClearBufferfv(GL_COLOR, 0, value);
   }
   glBindFramebuffer(GL_FRAMEBUFFER, previous);
   glDeleteFramebuffers(1, &framebuffer);
}

static void
upload_layer(GLenum target, int layer, int size, const void *texels)
{
   switch (target) {
   case GL_TEXTURE_1D:
      glTexSubImage1D(target, 0, 0, size, TEXELS, texels);
      break;
   case GL_TEXTURE_1D_ARRAY:
      glTexSubImage2D(target, 0, 0, layer, size, 1, TEXELS, texels);
      break;
   case GL_TEXTURE_2D:
   case GL_TEXTURE_RECTANGLE:
      glTexSubImage2D(target, 0, 0, 0, size, size, TEXELS, texels);
      break;
   case GL_TEXTURE_CUBE_MAP:
      glTexSubImage2D(GL_TEXTURE_CUBE_MAP_POSITIVE_X + layer, 0, 0, 0, size, size, TEXELS, texels);
      break;
   case GL_TEXTURE_BUFFER:
      glBindBuffer(target, get_name(GL_TEXTURE_BUFFER_DATA_STORE_BINDING));
      glBufferSubData(target, 0, 4L * size, texels);
      break;
   default:
      glTexSubImage3D(target, 0, 0, 0, layer, size, size, 1, TEXELS, texels);
      break;
   }
}

void
target_update(const struct target *target, int size, uint32_t color)
{
   uint8_t texels[MAX_SIZE * MAX_SIZE][4];

   if (target_is_multisample(target)) {
      clear_layers(target, color);
      return;
   }
   for (int layer = 0; layer < target->layer_count; layer++) {
      for (int i = 0; i < size * size; i++)
         test_unpack_color(layer_color(target, layer, color), texels[i]);
      upload_layer(target->target, layer, size, texels);
   }
}

static void
allocate_buffer(int size)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(GL_TEXTURE_BUFFER, buffer);
   glBufferData(GL_TEXTURE_BUFFER, 4L * size, NULL, GL_STATIC_DRAW);
   glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, buffer);
}

static void
allocate(GLenum target, int size, int layers)
{
   switch (target) {
   case GL_TEXTURE_1D:
      glTexImage1D(target, 0, GL_RGBA8, size, 0, TEXELS, NULL);
      break;
   case GL_TEXTURE_1D_ARRAY:
      glTexImage2D(target, 0, GL_RGBA8, size, layers, 0, TEXELS, NULL);
      break;
   case GL_TEXTURE_2D:
   case GL_TEXTURE_RECTANGLE:
      glTexImage2D(target, 0, GL_RGBA, size, size, 0, TEXELS, NULL);
      break;
   case GL_TEXTURE_CUBE_MAP:
      for (int face = 0; face < 6; face++)
         glTexImage2D(GL_TEXTURE_CUBE_MAP_POSITIVE_X + face, 0, GL_RGBA, size, size, 0, TEXELS,
                      NULL);
      break;
   case GL_TEXTURE_BUFFER:
      allocate_buffer(size);
      break;
   case GL_TEXTURE_2D_MULTISAMPLE:
      glTexImage2DMultisample(target, 4, GL_RGBA8, size, size, GL_TRUE);
      break;
   case GL_TEXTURE_2D_MULTISAMPLE_ARRAY:
      glTexImage3DMultisample(target, 4, GL_RGBA8, size, size, layers, GL_TRUE);
      break;
   default:
      glTexImage3D(target, 0, GL_RGBA8, size, size, layers, 0, TEXELS, NULL);
      break;
   }
}

void
target_specify(const struct target *target, int size, uint32_t color)
{
   allocate(target->target, size, target->layer_count);
   if (target->target != GL_TEXTURE_BUFFER && !target_is_multisample(target)) {
      glTexParameteri(target->target, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
      glTexParameteri(target->target, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
   }
   target_update(target, size, color);
}

GLuint
target_create(const struct target *target, int size, uint32_t color)
{
   GLuint name;

   glGenTextures(1, &name);
   glBindTexture(target->target, name);
   target_specify(target, size, color);
   return name;
}
