/* SPDX-License-Identifier: MIT */

/* A lit, trilinearly textured, depth-tested torus that fills much of a 512x512 frame. */

#include <math.h>
#include <stddef.h>
#include <stdlib.h>

#include "workloads.h"

#define TARGET_SIZE 512
#define TURN        6.2831853f

struct vertex {
   GLfloat position[3];
   GLfloat normal[3];
   GLfloat uv[2];
};

static GLsizei index_count;

static void *
map_new_buffer(GLenum target, size_t size)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBuffer(target, buffer);
   glBufferData(target, (GLsizeiptr)size, NULL, GL_STATIC_DRAW);

   void *data = glMapBuffer(target, GL_WRITE_ONLY);
   if (!data)
      headless_die("no memory for the mesh");
   return data;
}

static void
write_vertices(int rings, int sides)
{
   struct vertex *vertex =
      map_new_buffer(GL_ARRAY_BUFFER, sizeof(struct vertex) * (rings + 1) * (sides + 1));

   for (int ring = 0; ring <= rings; ring++) {
      for (int side = 0; side <= sides; side++) {
         float u = (float)ring / (float)rings, v = (float)side / (float)sides;
         float x = cosf(u * TURN), y = sinf(u * TURN), out = cosf(v * TURN), up = sinf(v * TURN);
         float radius = 1 + 0.45f * out;

         *vertex++ = (struct vertex){
            {x * radius, y * radius, 0.45f * up}, {x * out, y * out, up}, {8 * u, 4 * v}};
      }
   }
   glUnmapBuffer(GL_ARRAY_BUFFER);
}

static void
write_indices(int rings, int sides)
{
   index_count = 6 * rings * sides;
   GLuint *index = map_new_buffer(GL_ELEMENT_ARRAY_BUFFER, sizeof(GLuint) * index_count);

   for (int ring = 0; ring < rings; ring++) {
      for (int side = 0; side < sides; side++) {
         GLuint here = ring * (sides + 1) + side, next = here + sides + 1;
         const GLuint corners[6] = {here, next, next + 1, here, next + 1, here + 1};

         for (int i = 0; i < 6; i++)
            *index++ = corners[i];
      }
   }
   glUnmapBuffer(GL_ELEMENT_ARRAY_BUFFER);
}

static void
prepare_mesh(int triangles)
{
   int sides = (int)ceilf(sqrtf((float)triangles / 2));
   int rings = (triangles + 2 * sides - 1) / (2 * sides);

   headless_framebuffer(TARGET_SIZE, TARGET_SIZE, 0);
   bench_texture(256, 0, GL_LINEAR_MIPMAP_LINEAR);
   write_vertices(rings, sides);
   write_indices(rings, sides);

   glVertexPointer(3, GL_FLOAT, sizeof(struct vertex), NULL);
   glNormalPointer(GL_FLOAT, sizeof(struct vertex), (const void *)offsetof(struct vertex, normal));
   glTexCoordPointer(2, GL_FLOAT, sizeof(struct vertex), (const void *)offsetof(struct vertex, uv));
   glEnableClientState(GL_VERTEX_ARRAY);
   glEnableClientState(GL_NORMAL_ARRAY);
   glEnableClientState(GL_TEXTURE_COORD_ARRAY);

   glEnable(GL_TEXTURE_2D);
   glEnable(GL_LIGHTING);
   glEnable(GL_LIGHT0);
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_CULL_FACE);

   glMatrixMode(GL_PROJECTION);
   glFrustum(-0.4, 0.4, -0.4, 0.4, 1, 10);
   glMatrixMode(GL_MODELVIEW);
   glTranslatef(0, 0, -4);
   glRotatef(-40, 1, 0.3f, 0);
}

static void
mesh_frame(int triangles, int number)
{
   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   glDrawElements(GL_TRIANGLES, index_count, GL_UNSIGNED_INT, NULL);
}

const struct workload mesh_workload = {"mesh", "triangles", prepare_mesh, mesh_frame};
