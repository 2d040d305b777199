/* SPDX-License-Identifier: MIT */

/* Four ordinary kinds of frame. Each clears a square target and covers it once, with tiles. */

#include <math.h>
#include <stdlib.h>

#include "workloads.h"

#define TEXTURE_SIZE    128
#define SPRITE_TEXTURES 4
#define SPRITE_SIZE     8
#define TILE_CORNERS    6
/* Between two mipmap levels. */
#define TEXELS_A_PIXEL 2.6

struct corner {
   GLfloat position[2];
   GLfloat uv[2];
};

static GLuint sprite_textures[SPRITE_TEXTURES];
static int tile_count;

/* Smooth, as pictures are, and with every value of alpha but the extremes. */
static GLuint
wave_texture(int number, GLenum min_filter)
{
   static GLubyte texels[TEXTURE_SIZE][TEXTURE_SIZE][4];

   for (int y = 0; y < TEXTURE_SIZE; y++) {
      for (int x = 0; x < TEXTURE_SIZE; x++) {
         for (int channel = 0; channel < 4; channel++) {
            int phase = x * (channel + 1) + y * (number + 1);

            texels[y][x][channel] = (GLubyte)(128 + 120 * sin(phase * 2 * M_PI / TEXTURE_SIZE));
         }
      }
   }
   return bench_texture_of(texels, TEXTURE_SIZE, min_filter);
}

/* The vertices stay in the program's memory, so each frame uploads them. */
static void
bind_tiles(int across)
{
   static const int steps[TILE_CORNERS][2] = {{0, 0}, {1, 0}, {0, 1}, {0, 1}, {1, 0}, {1, 1}};
   static struct corner *corners;

   tile_count = across * across;
   corners = calloc(tile_count, sizeof(struct corner[TILE_CORNERS]));
   if (!corners)
      headless_die("no memory for the tiles");

   for (int i = 0; i < tile_count * TILE_CORNERS; i++) {
      int tile = i / TILE_CORNERS, column = tile % across, row = tile / across;
      float u = (float)(column + steps[i % TILE_CORNERS][0]) / (float)across;
      float v = (float)(row + steps[i % TILE_CORNERS][1]) / (float)across;

      corners[i] = (struct corner){{2 * u - 1, 2 * v - 1}, {u, v}};
   }
   glVertexPointer(2, GL_FLOAT, sizeof(*corners), corners->position);
   glTexCoordPointer(2, GL_FLOAT, sizeof(*corners), corners->uv);
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_TEXTURE_COORD_ARRAY);
}

static void
prepare_tiles(int size, int tile_size)
{
   GLuint depth;

   headless_framebuffer(size, size, 0);

   /* Depth without stencil. */
   glGenRenderbuffers(1, &depth);
   glBindRenderbuffer(GL_RENDERBUFFER, depth);
   glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT24, size, size);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_STENCIL_ATTACHMENT, GL_RENDERBUFFER, 0);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, depth);

   bind_tiles((size + tile_size - 1) / tile_size);
   glEnable(GL_TEXTURE_2D);
   glClearColor(0.2f, 0.4f, 0.6f, 1);
}

static void
prepare_blended(int size, int tile_size, int textures)
{
   prepare_tiles(size, tile_size);
   for (int i = 0; i < textures; i++)
      sprite_textures[i] = wave_texture(i, GL_LINEAR);
   glEnable(GL_BLEND);
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
}

static void
prepare_tinted(int size, int tile_size)
{
   float repeats = (float)(TEXELS_A_PIXEL * size / TEXTURE_SIZE);

   prepare_tiles(size, tile_size);
   wave_texture(0, GL_LINEAR_MIPMAP_LINEAR);
   glEnable(GL_DEPTH_TEST);
   glColor3f(0.9f, 0.7f, 0.5f);
   glMatrixMode(GL_TEXTURE);
   glScalef(repeats, repeats, 1);
}

static void
prepare_blend(int size)
{
   prepare_blended(size, size, 1);
}

static void
prepare_sprites(int size)
{
   prepare_blended(size, SPRITE_SIZE, SPRITE_TEXTURES);
}

static void
prepare_game(int size)
{
   prepare_tinted(size, size);
}

static void
prepare_small(int size)
{
   prepare_tinted(size, 2);
}

static void
one_draw_frame(int size, int number)
{
   glClear(GL_COLOR_BUFFER_BIT | (glIsEnabled(GL_DEPTH_TEST) ? GL_DEPTH_BUFFER_BIT : 0));
   glDrawArrays(GL_TRIANGLES, 0, tile_count * TILE_CORNERS);
}

static void
sprites_frame(int size, int number)
{
   glClear(GL_COLOR_BUFFER_BIT);
   for (int i = 0; i < tile_count; i++) {
      glBindTexture(GL_TEXTURE_2D, sprite_textures[i % SPRITE_TEXTURES]);
      glDrawArrays(GL_TRIANGLES, i * TILE_CORNERS, TILE_CORNERS);
   }
}

const struct workload blend_workload = {"blend", "the side in pixels", prepare_blend,
                                        one_draw_frame};
const struct workload game_workload = {"game", "the side in pixels", prepare_game, one_draw_frame};
const struct workload small_workload = {"small", "the side in pixels", prepare_small,
                                        one_draw_frame};
const struct workload sprites_workload = {"sprites", "the side in pixels", prepare_sprites,
                                          sprites_frame};
