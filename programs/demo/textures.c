/* SPDX-License-Identifier: MIT */
/* Procedural RGBA8 textures with mipmaps. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "demo.h"

#define MAX_SIZE 256

struct color {
   double r, g, b, a;
};

static double
mix(double from, double to, double amount)
{
   return from + (to - from) * fmin(fmax(amount, 0), 1);
}

static struct color
blend(struct color from, struct color to, double amount)
{
   return (struct color){mix(from.r, to.r, amount), mix(from.g, to.g, amount),
                         mix(from.b, to.b, amount), mix(from.a, to.a, amount)};
}

static struct color
darken(struct color color, double amount)
{
   return blend(color, (struct color){0, 0, 0, color.a}, amount);
}

static double
lattice(int x, int y, int period)
{
   uint32_t hash = (uint32_t)(x % period) * 0x9e3779b1u + (uint32_t)(y % period) * 0x85ebca77u;

   hash = (hash ^ (hash >> 15) ^ (uint32_t)period) * 0x2c1b3c6du;
   hash = (hash ^ (hash >> 12)) * 0x297a2d39u;
   return (hash >> 8) / (double)(1 << 24);
}

/* Five octaves of value noise in [0, 1], repeating over the unit square. */
static double
noise(double u, double v, int period)
{
   double sum = 0, weight = 16 / 31.0;

   for (int octave = 0; octave < 5; octave++, period *= 2, weight /= 2) {
      int x = (int)(u * period), y = (int)(v * period);
      double s = u * period - x, t = v * period - y;

      s = s * s * (3 - 2 * s);
      t = t * t * (3 - 2 * t);
      sum += weight * mix(mix(lattice(x, y, period), lattice(x + 1, y, period), s),
                          mix(lattice(x, y + 1, period), lattice(x + 1, y + 1, period), s), t);
   }
   return sum;
}

static double
distance_to_edge(double u, double v)
{
   return fmin(fmin(u, 1 - u), fmin(v, 1 - v));
}

static struct color
tiles(double u, double v)
{
   const struct color light = {0.93, 0.89, 0.82, 0.8}, dark = {0.13, 0.19, 0.27, 0.6};
   const struct color vein = {0.55, 0.55, 0.56, 0.8}, joint = {0.3, 0.27, 0.24, 1};
   double veins = pow(1 - fabs(sin(2 * M_PI * (u + v) + 11 * noise(u, v, 4))), 5);

   struct color stone = blend((u < 0.5) == (v < 0.5) ? light : dark, vein, 0.5 * veins);
   return blend(joint, stone, 70 * distance_to_edge(fmod(2 * u, 1), fmod(2 * v, 1)));
}

static struct color
planet(double u, double v)
{
   const struct color deep = {0.04, 0.17, 0.5, 1}, shallow = {0.1, 0.52, 0.78, 1};
   const struct color grass = {0.2, 0.55, 0.2, 1}, desert = {0.85, 0.7, 0.4, 1};
   const struct color white = {1, 1, 1, 1};
   double height = noise(u, v / 2, 9) - 0.52;

   struct color ground =
      blend(blend(shallow, deep, -height * 8), blend(grass, desert, height * 6), height * 120);
   ground = blend(ground, white, (fabs(v - 0.5) + height / 4 - 0.37) * 60);
   return blend(ground, white, (noise(u, v, 12) - 0.6) * 5);
}

static struct color
crate(double u, double v)
{
   const struct color pale = {0.92, 0.68, 0.38, 1}, deep = {0.6, 0.34, 0.15, 1};
   double frame = distance_to_edge(u, v) - 0.13, brace = fabs(u - v) - 0.09;
   double recess = fmin(frame, brace);
   bool upright = frame < 0 ? fmin(u, 1 - u) < 0.13 : brace > 0;

   double grain = upright ? noise(u, v / 12, 24) : noise(v, u / 12, 24);
   struct color wood = blend(pale, deep, 2 * grain - 0.5);
   if (recess < 0)
      return darken(wood, 0.5 + 40 * fmax(recess, -distance_to_edge(u, v)));

   double gap = 0.7 - 14 * fabs(fmod(6 * u + 0.5, 1) - 0.5);
   return darken(wood, fmax(fmax(0.2, 0.7 - 14 * recess), gap));
}

static struct color
stripes(double u, double v)
{
   const struct color red = {0.88, 0.13, 0.15, 1}, cream = {1, 0.96, 0.88, 1};

   return blend(red, cream, 0.5 + 5 * sin(2 * M_PI * (7 * u + 2 * v)));
}

static struct color
glass(double u, double v)
{
   const struct color teal = {0.1, 0.85, 0.85, 0.45}, violet = {0.75, 0.3, 1, 0.45};
   const struct color brass = {0.95, 0.78, 0.35, 1};
   double x = 2 * u - 1, y = 2 * v - 1, radius = hypot(x, y);
   double spiral = sin(3 * atan2(y, x) + 9 * radius);

   struct color pane = blend(teal, violet, 0.5 + 12 * spiral);
   pane = blend(brass, pane, fmin(14 * fabs(spiral) - 1, 90 * (0.93 - radius)));
   pane.a = mix(0, pane.a, 90 * (0.99 - radius));
   return pane;
}

static struct color
shadow(double u, double v)
{
   double inside = mix(0, 1, 1.7 * (1 - 2 * hypot(u - 0.5, v - 0.5)));

   return (struct color){0, 0, 0.03, 0.6 * inside * inside * (3 - 2 * inside)};
}

/* Its lower part is the colour of the scene's fog. */
static struct color
sky(double u, double v)
{
   const struct color haze = {0.98, 0.84, 0.7, 1}, blue = {0.27, 0.48, 0.8, 1};
   const struct color cloud = {1, 0.94, 0.9, 1};
   double altitude = (v - 0.69) / 0.31;

   struct color air = blend(haze, blue, altitude);
   return blend(air, cloud, mix(0, 2.5, 2 * altitude) * (noise(u / 4, v, 20) - 0.52));
}

static const struct {
   struct color (*color_at)(double u, double v);
   int size;
   GLint wrap;
} recipes[DEMO_TEXTURE_COUNT] = {
   [DEMO_TILES] = {tiles, MAX_SIZE, GL_REPEAT},
   [DEMO_PLANET] = {planet, MAX_SIZE, GL_REPEAT},
   [DEMO_CRATE] = {crate, MAX_SIZE, GL_CLAMP_TO_EDGE},
   [DEMO_STRIPES] = {stripes, MAX_SIZE, GL_REPEAT},
   [DEMO_GLASS] = {glass, MAX_SIZE, GL_CLAMP_TO_EDGE},
   [DEMO_SHADOW] = {shadow, 64, GL_CLAMP_TO_EDGE},
   [DEMO_SKY] = {sky, MAX_SIZE, GL_CLAMP_TO_EDGE},
};

GLuint
demo_create_texture(enum demo_texture texture)
{
   static uint8_t texels[MAX_SIZE * MAX_SIZE * 4];
   const int size = recipes[texture].size;
   uint8_t *out = texels;
   GLuint name;

   for (int y = 0; y < size; y++) {
      for (int x = 0; x < size; x++) {
         struct color color = recipes[texture].color_at((x + 0.5) / size, (y + 0.5) / size);

         *out++ = lround(255 * color.r);
         *out++ = lround(255 * color.g);
         *out++ = lround(255 * color.b);
         *out++ = lround(255 * color.a);
      }
   }

   glGenTextures(1, &name);
   glBindTexture(GL_TEXTURE_2D, name);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size, size, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
   glGenerateMipmap(GL_TEXTURE_2D);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, recipes[texture].wrap);
   glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, recipes[texture].wrap);
   return name;
}
