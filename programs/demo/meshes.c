/* SPDX-License-Identifier: MIT */
/* Meshes, each a grid over a parametric surface that fits the unit cube. */

#include <math.h>
#include <stddef.h>

#include "demo.h"

#define MAX_STEPS 40

struct vertex {
   float position[3], normal[3], texcoord[2];
};

static struct vertex
square(float u, float v)
{
   return (struct vertex){{2 * u - 1, 2 * v - 1, 0}, {0, 0, 1}, {u, v}};
}

/* A circle of radius tube, swept round the y axis at distance ring. */
static struct vertex
swept_circle(float u, float v, float latitude, float ring, float tube)
{
   float x = sinf(2 * (float)M_PI * u), z = cosf(2 * (float)M_PI * u);
   float out = cosf(latitude), up = sinf(latitude);
   float reach = ring + tube * out;

   return (struct vertex){{x * reach, tube * up, z * reach}, {x * out, up, z * out}, {u, v}};
}

static struct vertex
sphere(float u, float v)
{
   return swept_circle(u, v, (float)M_PI * (v - 0.5f), 0, 1);
}

static struct vertex
torus(float u, float v)
{
   return swept_circle(u, v, 2 * (float)M_PI * v, 0.72f, 0.28f);
}

static const struct {
   struct vertex (*surface)(float u, float v);
   int columns, rows;
} shapes[DEMO_SHAPE_COUNT] = {
   [DEMO_SQUARE] = {square, 1, 1},
   [DEMO_SPHERE] = {sphere, MAX_STEPS, MAX_STEPS / 2},
   [DEMO_TORUS] = {torus, MAX_STEPS, MAX_STEPS / 2},
};

static GLuint
create_buffer(GLenum target, const void *data, size_t size)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, (GLsizeiptr)size, data, GL_STATIC_DRAW);
   return buffer;
}

struct demo_mesh
demo_create_mesh(enum demo_shape shape)
{
   struct vertex vertices[(MAX_STEPS + 1) * (MAX_STEPS + 1)];
   GLushort indices[MAX_STEPS * MAX_STEPS * 6];
   const int columns = shapes[shape].columns, rows = shapes[shape].rows;
   const int corners[6] = {0, 1, columns + 2, 0, columns + 2, columns + 1};
   int vertex_count = 0, index_count = 0;

   for (int row = 0; row <= rows; row++) {
      for (int column = 0; column <= columns; column++) {
         for (int i = 0; i < 6 && row < rows && column < columns; i++)
            indices[index_count++] = vertex_count + corners[i];
         vertices[vertex_count++] =
            shapes[shape].surface((float)column / (float)columns, (float)row / (float)rows);
      }
   }

   return (struct demo_mesh){
      .vertices = create_buffer(GL_ARRAY_BUFFER, vertices, vertex_count * sizeof(*vertices)),
      .indices = create_buffer(GL_ELEMENT_ARRAY_BUFFER, indices, index_count * sizeof(*indices)),
      .index_count = index_count,
   };
}

static void
enable_attrib(enum headless_attrib attrib, int components, size_t offset)
{
   glVertexAttribPointer(attrib, components, GL_FLOAT, GL_FALSE, sizeof(struct vertex),
                         (const void *)offset);
   glEnableVertexAttribArray(attrib);
}

void
demo_draw_mesh(const struct demo_mesh *mesh)
{
   glBindBuffer(GL_ARRAY_BUFFER, mesh->vertices);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, mesh->indices);
   enable_attrib(HEADLESS_POSITION, 3, offsetof(struct vertex, position));
   enable_attrib(HEADLESS_NORMAL, 3, offsetof(struct vertex, normal));
   enable_attrib(HEADLESS_TEXCOORD, 2, offsetof(struct vertex, texcoord));
   glDrawElements(GL_TRIANGLES, mesh->index_count, GL_UNSIGNED_SHORT, NULL);
}
