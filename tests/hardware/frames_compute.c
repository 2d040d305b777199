/* SPDX-License-Identifier: MIT */

/* Frames for compute shaders, and for the stages and types that came with OpenGL 4. */

#include <stdio.h>

#include "frame.h"

#define WORDS "layout(std430, binding = 0) buffer Words { uint words[]; };\n"
#define NOISE "layout(std430, binding = 1) readonly buffer Noise { uint noise[]; };\n"

static void
dispatch(const char *source, GLuint groups)
{
   headless_compute_program(source);
   glDispatchCompute(groups, 1, 1);
   glMemoryBarrier(GL_ALL_BARRIER_BITS);
}

static void
draw_quad(const char *fragment_source)
{
   test_prepare_quad();
   test_quad_program(fragment_source);
   test_draw_quad();
}

/* Binds noise, and 16 words for the shader to fill. Each then colours a column. */
static void
compute_words(const char *source, GLuint groups)
{
   headless_storage_buffer(0, FRAME_SIZE * sizeof(uint32_t), NULL);
   headless_storage_buffer(1, 2048, frame_noise());
   dispatch(source, groups);
   draw_quad("#version 460\n" WORDS "out vec4 color;\n"
             "void main() { color = unpackUnorm4x8(words[int(gl_FragCoord.x)]); }\n");
}

static void
reduction(void)
{
   compute_words("#version 460\nlayout(local_size_x = 16) in;\n" WORDS NOISE
                 "shared uint sums[16];\n"
                 "void main() {\n"
                 "   uint i = gl_LocalInvocationIndex;\n"
                 "   sums[i] = noise[gl_GlobalInvocationID.x];\n"
                 "   for (uint step = 8; step > 0; step /= 2) {\n"
                 "      barrier();\n"
                 "      if (i < step) sums[i] += sums[i + step];\n"
                 "   }\n"
                 "   if (i == 0) words[gl_WorkGroupID.x] = sums[0];\n"
                 "}\n",
                 12);
}

/* Each warp has a table. Many lanes store to one word at once, and exactly one must win. */
static void
histogram(void)
{
   compute_words("#version 460\nlayout(local_size_x = 32) in;\n" WORDS NOISE "void main() {\n"
                 "   uint word = noise[gl_GlobalInvocationID.x];\n"
                 "   atomicAdd(words[min(word & 15, word >> 28)], word);\n"
                 "}\n",
                 12);
}

/* The sums do not depend on who draws which number. Groups of 6 leave lanes idle. */
static void
tickets(void)
{
   compute_words("#version 460\nlayout(local_size_x = 6) in;\n" WORDS NOISE "shared uint most;\n"
                 "void main() {\n"
                 "   if (gl_LocalInvocationIndex == 0) most = 0;\n"
                 "   barrier();\n"
                 "   atomicMax(most, noise[gl_GlobalInvocationID.x]);\n"
                 "   barrier();\n"
                 "   atomicXor(words[1], most >> gl_LocalInvocationIndex);\n"
                 "   uint ticket = atomicAdd(words[0], 1);\n"
                 "   atomicAdd(words[2 + ticket % 14], noise[ticket]);\n"
                 "}\n",
                 7);
}

/* Twice, so that the second time TEX has the old texels in its cache. */
static void
image_then_texture(void)
{
   GLuint texture;

   glCreateTextures(GL_TEXTURE_2D, 1, &texture);
   glTextureStorage2D(texture, 1, GL_RGBA8, 8, 8);
   glBindTextureUnit(0, texture);
   glBindImageTextures(0, 1, &texture);
   for (int half = 0; half < 2; half++) {
      headless_storage_buffer(1, 256, frame_noise());
      dispatch("#version 460\nlayout(local_size_x = 2, local_size_y = 8) in;\n" NOISE
               "layout(rgba8) writeonly uniform image2D image;\n"
               "void main() {\n"
               "   ivec2 at = ivec2(gl_GlobalInvocationID);\n"
               "   imageStore(image, at, unpackUnorm4x8(noise[8 * at.y + at.x]));\n"
               "}\n",
               4);
      glViewport(half * FRAME_SIZE / 2, 0, FRAME_SIZE / 2, FRAME_SIZE);
      draw_quad("#version 460\nuniform sampler2D image; in vec2 uv; out vec4 color;\n"
                "void main() { color = texture(image, uv); }\n");
   }
}

/* One shader writes the grid of a second, which writes two draws. */
static void
indirect_draw(void)
{
   GLuint commands = headless_storage_buffer(0, 64, NULL);

   glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, commands);
   glBindBuffer(GL_DRAW_INDIRECT_BUFFER, commands);
   dispatch(
      "#version 460\nlayout(local_size_x = 3) in;\n" WORDS
      "void main() { words[8 + gl_LocalInvocationIndex] = gl_LocalInvocationIndex == 1 ? 2 : 1; }\n",
      1);
   headless_compute_program("#version 460\nlayout(local_size_x = 4) in;\n" WORDS "void main() {\n"
                            "   uint draw = gl_WorkGroupID.y, field = gl_LocalInvocationIndex;\n"
                            "   words[4 * draw + field] = uvec4(3, 2 - draw, 3 * draw, 5)[field];\n"
                            "}\n");
   glDispatchComputeIndirect(32);
   glMemoryBarrier(GL_COMMAND_BARRIER_BIT);

   headless_program(
      "#version 460\nout vec4 tint;\n"
      "void main() {\n"
      "   float angle = 2.1 * gl_VertexID + 0.7 * gl_InstanceID + 0.1 * gl_BaseInstance;\n"
      "   gl_Position = vec4(cos(angle), sin(angle), 0, 1 + gl_DrawID);\n"
      "   tint = vec4(abs(gl_Position.xy), gl_DrawID, 1);\n"
      "}\n",
      "#version 460\nin vec4 tint; out vec4 color; void main() { color = tint; }\n");
   glMultiDrawArraysIndirect(GL_TRIANGLES, NULL, 2, 0);
}

static void
draw_patch(const char *layout)
{
   char evaluation[512];

   snprintf(evaluation, sizeof(evaluation),
            "#version 460\nlayout(%s) in;\npatch in float bend; out vec4 tint;\n"
            "void main() {\n"
            "   vec2 at = gl_TessCoord.xy;\n"
            "   gl_Position = vec4(1.9 * at - 0.95 + bend * at.yx * (at.yx - 1.0), 0, 1);\n"
            "   tint = vec4(fract(7.0 * gl_TessCoord), 1);\n"
            "}\n",
            layout);
   headless_link(&(struct headless_sources){
      .vertex = "#version 460\nout float level; void main() { level = 1.3 + 0.9 * gl_VertexID; }\n",
      .control =
         "#version 460\nlayout(vertices = 4) out;\n"
         "in float level[]; out float own[]; patch out float bend;\n"
         "void main() {\n"
         "   gl_TessLevelOuter[gl_InvocationID] = own[gl_InvocationID] = level[gl_InvocationID];\n"
         "   barrier();\n"
         "   gl_TessLevelInner[0] = own[2];\n"
         "   gl_TessLevelInner[1] = own[1];\n"
         "   bend = 0.1 * own[3];\n"
         "}\n",
      .evaluation = evaluation,
      .fragment = "#version 460\nin vec4 tint; out vec4 color; void main() { color = tint; }\n",
   });
   glPatchParameteri(GL_PATCH_VERTICES, 4);
   glDrawArrays(GL_PATCHES, 0, 4);
}

static void
tessellation(void)
{
   draw_patch("quads, fractional_odd_spacing");
   draw_patch("triangles, fractional_even_spacing");
}

static void
sample_shading(void)
{
   headless_framebuffer(FRAME_SIZE / 2, FRAME_SIZE / 2, 4);
   draw_quad("#version 460\nin vec2 uv; out vec4 color;\n"
             "void main() {\n"
             "   color = vec4(fract(11.0 * interpolateAtSample(uv, gl_SampleID)),\n"
             "                gl_SamplePosition.x * uv.y, 1);\n"
             "   color *= color;\n"
             "}\n");
   glBindFramebuffer(GL_DRAW_FRAMEBUFFER, frame_framebuffer());
   glBlitFramebuffer(0, 0, FRAME_SIZE / 2, FRAME_SIZE / 2, 0, 0, FRAME_SIZE / 2, FRAME_SIZE / 2,
                     GL_COLOR_BUFFER_BIT, GL_NEAREST);
}

/* The low words, which floats could not give. */
static void
doubles(void)
{
   compute_words("#version 460\nlayout(local_size_x = 16) in;\n" WORDS NOISE "void main() {\n"
                 "   uint i = gl_LocalInvocationIndex;\n"
                 "   double x = double(noise[i]), y = double(int(noise[16 + i]));\n"
                 "   words[i] = unpackDouble2x32(sqrt(x) * y + x / y).x;\n"
                 "}\n",
                 1);
}

void
frames_compute(void)
{
   static const struct frame_scene scenes[] = {
      {"gl4-reduction", reduction},
      {"gl4-histogram", histogram},
      {"gl4-tickets", tickets},
      {"gl4-image-then-texture", image_then_texture},
      {"gl4-indirect-draw", indirect_draw},
      {"gl4-tessellation", tessellation},
      {"gl4-sample-shading", sample_shading},
      {"gl4-doubles", doubles},
   };

   frame_draw_scenes(scenes, ARRAY_SIZE(scenes));
}
