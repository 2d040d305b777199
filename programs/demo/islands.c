/* SPDX-License-Identifier: MIT */
/* A compute shader writes a map into a texture, with heights in its alpha. A mesh then wears it. */

#include "demo.h"

#define MAP_SIZE   512
#define MAP_LEVELS 8
#define GROUP_SIZE 16
#define CELLS      160

#define HEADER "#version 310 es\nprecision highp float; precision highp int;\n"

/* A texel's light needs its neighbours' heights, so a group works out a tile of them together. */
static const char map_source[] = HEADER
   "layout(local_size_x = 16, local_size_y = 16) in;\n"
   "layout(rgba8) writeonly uniform highp image2D map;\n"
   "shared float heights[17][17];\n"
   "float corner(uvec2 at) {\n"
   "   uint hash = (at.x * 0x2c1b3c6du) ^ (at.y * 0x297a2d39u);\n"
   "   return float((hash ^ hash >> 15) * 0x6d2b79f5u >> 8) / 16777216.0;\n"
   "}\n"
   "float noise(vec2 p) {\n"
   "   uvec2 at = uvec2(p), step = uvec2(1, 0);\n"
   "   vec2 t = smoothstep(0.0, 1.0, fract(p));\n"
   "   return mix(mix(corner(at), corner(at + step), t.x),\n"
   "              mix(corner(at + step.yx), corner(at + step.xx), t.x), t.y);\n"
   "}\n"
   "float height(vec2 uv) {\n"
   "   float sum = 0.0, weight = 0.55;\n"
   "   vec2 p = 6.0 * uv + vec2(23, 11);\n"
   "   for (int i = 0; i < 7; i++, weight *= 0.47, p = 2.03 * p.yx) sum += weight * noise(p);\n"
   "   float out_to_sea = 2.0 * length(uv - 0.5);\n"
   "   return 2.4 * sum - 1.06 - 0.6 * pow(out_to_sea, 2.0) - pow(out_to_sea, 14.0);\n"
   "}\n"
   "void main() {\n"
   "   vec2 size = vec2(imageSize(map)), first = vec2(gl_WorkGroupID.xy * 16u);\n"
   "   for (uint i = gl_LocalInvocationIndex; i < 17u * 17u; i += 256u)\n"
   "      heights[i / 17u][i % 17u] = height((first + vec2(i % 17u, i / 17u)) / size);\n"
   "   barrier();\n"
   "   uvec2 own = gl_LocalInvocationID.xy;\n"
   "   float h = heights[own.y][own.x];\n"
   "   vec2 slope = vec2(heights[own.y][own.x + 1u], heights[own.y + 1u][own.x]) - h;\n"
   "   vec3 normal = normalize(vec3(-0.12 * size * slope, 1));\n"
   "   vec3 land = mix(vec3(0.9, 0.8, 0.56), vec3(0.27, 0.5, 0.2), smoothstep(0.02, 0.06, h));\n"
   "   land = mix(land, vec3(0.5, 0.44, 0.4), smoothstep(0.0, 0.2, h - 0.55 * normal.z + 0.15));\n"
   "   land = mix(land, vec3(1), smoothstep(0.0, 0.04, h + 0.3 * normal.z - 0.85));\n"
   "   land *= vec3(0.3, 0.34, 0.46) +\n"
   "           vec3(1, 0.9, 0.72) * max(dot(normal, vec3(-0.72, -0.3, 0.62)), 0.0);\n"
   "   vec3 sea = mix(vec3(0.07, 0.3, 0.5), vec3(0.35, 0.78, 0.76), exp2(9.0 * min(h, 0.0)));\n"
   "   imageStore(map, ivec2(gl_GlobalInvocationID.xy), vec4(h > 0.0 ? land : sea, h));\n"
   "}\n";

/* An instance is a strip of cells. The outermost reach to the horizon. */
static const char vertex_source[] = HEADER
   "uniform highp sampler2D map;\n"
   "uniform float aspect, cells;\n"
   "out vec2 uv; out float away;\n"
   "void main() {\n"
   "   uv = vec2(gl_VertexID / 2, gl_InstanceID + gl_VertexID % 2) / cells;\n"
   "   uv += 9.0 * trunc(2.002 * (uv - 0.5));\n"
   "   vec3 p = vec3(uv - vec2(0.5, -0.12), 0.12 * textureLod(map, uv, 1.0).a - 0.27);\n"
   "   away = 0.93 * p.y - 0.37 * p.z;\n"
   "   gl_Position = vec4(2.2 * vec2(p.x / aspect, 0.37 * p.y + 0.93 * p.z), away - 0.1, away);\n"
   "}\n";

static const char fragment_source[] =
   HEADER "uniform highp sampler2D map;\n"
          "uniform vec3 sky;\n"
          "in vec2 uv; in float away;\n"
          "out vec4 color;\n"
          "void main() {\n"
          "   color = vec4(mix(sky, texture(map, uv).rgb, exp2(-0.25 * away * away)), 1);\n"
          "}\n";

static void
create_map(void)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexStorage2D(GL_TEXTURE_2D, MAP_LEVELS, GL_RGBA8, MAP_SIZE, MAP_SIZE);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
   glBindImageTexture(0, texture, 0, GL_FALSE, 0, GL_WRITE_ONLY, GL_RGBA8);

   headless_compute_program(map_source);
   glDispatchCompute(MAP_SIZE / GROUP_SIZE, MAP_SIZE / GROUP_SIZE, 1);
   glMemoryBarrier(GL_TEXTURE_UPDATE_BARRIER_BIT | GL_TEXTURE_FETCH_BARRIER_BIT);
   glGenerateMipmap(GL_TEXTURE_2D);
}

void
demo_draw_islands(double aspect)
{
   static const float sky[] = {0.98f, 0.86f, 0.74f};

   create_map();

   GLuint program = headless_program(vertex_source, fragment_source);
   glUniform1f(glGetUniformLocation(program, "aspect"), (float)aspect);
   glUniform1f(glGetUniformLocation(program, "cells"), CELLS);
   glUniform3fv(glGetUniformLocation(program, "sky"), 1, sky);

   glClearColor(sky[0], sky[1], sky[2], 1);
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   glEnable(GL_DEPTH_TEST);
   glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 2 * (CELLS + 1), CELLS);
}
