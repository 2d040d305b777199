/* SPDX-License-Identifier: MIT */
/* Lit objects on a polished floor. Their reflections are drawn first, and show through it. */

#include <stdbool.h>

#include "demo.h"

static const char vertex_source[] =
   "#version 120\n"
   "attribute vec3 position, normal;\n"
   "attribute vec2 texcoord;\n"
   "uniform float repeat;\n"
   "varying vec3 eye_position, eye_normal;\n"
   "varying vec2 uv;\n"
   "void main() {\n"
   "   eye_position = vec3(gl_ModelViewMatrix * vec4(position, 1.0));\n"
   "   eye_normal = gl_NormalMatrix * normal;\n"
   "   uv = texcoord * repeat;\n"
   "   gl_Position = gl_ProjectionMatrix * vec4(eye_position, 1.0);\n"
   "}\n";

static const char lit_source[] =
   "#version 120\n"
   "uniform sampler2D image;\n"
   "varying vec3 eye_position, eye_normal;\n"
   "varying vec2 uv;\n"
   "void main() {\n"
   "   vec3 n = normalize(eye_normal), view = -normalize(eye_position);\n"
   "   vec3 sun = normalize(gl_LightSource[0].position.xyz);\n"
   "   vec3 light = vec3(0.36, 0.38, 0.48) + vec3(0.85, 0.78, 0.66) * max(dot(n, sun), 0.0);\n"
   "   float shine = pow(max(dot(n, normalize(sun + view)), 0.0), 70.0);\n"
   "   float rim = 1.0 - abs(dot(n, view));\n"
   "   vec3 color = texture2D(image, uv).rgb * light + 0.6 * shine + 0.25 * rim * rim * rim;\n"
   "   gl_FragColor = vec4(color, 1.0);\n"
   "}\n";

static const char unlit_source[] =
   "#version 120\n"
   "uniform sampler2D image;\n"
   "varying vec3 eye_position;\n"
   "varying vec2 uv;\n"
   "void main() {\n"
   "   float fog = 1.0 - exp2(0.085 * min(eye_position.z + 8.0, 0.0));\n"
   "   gl_FragColor = mix(texture2D(image, uv), vec4(0.98, 0.84, 0.7, 1.0), fog);\n"
   "}\n";

struct scene {
   GLuint lit, unlit;
   GLuint textures[DEMO_TEXTURE_COUNT];
   struct demo_mesh meshes[DEMO_SHAPE_COUNT];
};

struct object {
   enum demo_shape shape;
   enum demo_texture texture;
   float x, y, z, size, turn, tilt;
};

/* A solid object made of squares is a cube. */
static const struct object solids[] = {
   {DEMO_SPHERE, DEMO_PLANET, 0.1f, 1.25f, -0.6f, 1.25f, 70, 20},
   {DEMO_SQUARE, DEMO_CRATE, -2.55f, 0.75f, 0.2f, 0.75f, 48, 0},
   {DEMO_TORUS, DEMO_STRIPES, 2.75f, 1.05f, -0.3f, 1.05f, -35, 90},
   {DEMO_SPHERE, DEMO_STRIPES, -1.0f, 0.36f, 2.0f, 0.36f, 20, 50},
};

static const struct object pane = {DEMO_SQUARE, DEMO_GLASS, 1.35f, 0.78f, 1.7f, 0.8f, -22, 0};
static const struct object floor_tiles = {DEMO_SQUARE, DEMO_TILES, 0, 0, 0, 120, 30, -90};

static void
use(GLuint program, float repeat)
{
   glUseProgram(program);
   glUniform1f(glGetUniformLocation(program, "repeat"), repeat);
}

static void
draw_cube(const struct scene *scene)
{
   static const float faces[6][4] = {
      {0, 0, 1, 0}, {90, 0, 1, 0}, {180, 0, 1, 0}, {270, 0, 1, 0}, {90, 1, 0, 0}, {270, 1, 0, 0},
   };

   for (int i = 0; i < 6; i++) {
      glPushMatrix();
      glRotatef(faces[i][0], faces[i][1], faces[i][2], faces[i][3]);
      glTranslatef(0, 0, 1);
      demo_draw_mesh(&scene->meshes[DEMO_SQUARE]);
      glPopMatrix();
   }
}

static void
draw(const struct scene *scene, const struct object *object, bool solid)
{
   glBindTexture(GL_TEXTURE_2D, scene->textures[object->texture]);
   glPushMatrix();
   glTranslatef(object->x, object->y, object->z);
   glRotatef(object->turn, 0, 1, 0);
   glRotatef(object->tilt, 1, 0, 0);
   glScalef(object->size, object->size, object->size);
   if (solid && object->shape == DEMO_SQUARE)
      draw_cube(scene);
   else
      demo_draw_mesh(&scene->meshes[object->shape]);
   glPopMatrix();
}

static void
draw_objects(const struct scene *scene, bool mirrored)
{
   glPushMatrix();
   glScalef(1, mirrored ? -1 : 1, 1);
   glFrontFace(mirrored ? GL_CW : GL_CCW);
   glLightfv(GL_LIGHT0, GL_POSITION, (const float[]){-0.5f, 0.7f, 0.6f, 0});
   glEnable(GL_DEPTH_TEST);
   glEnable(GL_CULL_FACE);

   glDisable(GL_BLEND);
   use(scene->lit, 1);
   for (unsigned i = 0; i < sizeof(solids) / sizeof(*solids); i++)
      draw(scene, &solids[i], true);

   glEnable(GL_BLEND);
   use(scene->unlit, 1);
   draw(scene, &pane, false);

   glDisable(GL_CULL_FACE);
   glDisable(GL_DEPTH_TEST);
   glPopMatrix();
}

static void
draw_floor(const struct scene *scene)
{
   use(scene->unlit, floor_tiles.size / 1.4f);
   draw(scene, &floor_tiles, false);

   use(scene->unlit, 1);
   for (unsigned i = 0; i < sizeof(solids) / sizeof(*solids); i++) {
      struct object shadow = solids[i];

      shadow.size *= shadow.shape == DEMO_SQUARE ? 2 : 1.2f;
      shadow.shape = DEMO_SQUARE;
      shadow.texture = DEMO_SHADOW;
      shadow.x += 0.2f * shadow.y;
      shadow.y = 0;
      shadow.tilt = -90;
      draw(scene, &shadow, false);
   }
}

void
demo_draw_scene(double aspect)
{
   struct scene scene = {
      .lit = headless_program(vertex_source, lit_source),
      .unlit = headless_program(vertex_source, unlit_source),
   };

   for (int i = 0; i < DEMO_TEXTURE_COUNT; i++)
      scene.textures[i] = demo_create_texture(i);
   for (int i = 0; i < DEMO_SHAPE_COUNT; i++)
      scene.meshes[i] = demo_create_mesh(i);

   glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
   use(scene.unlit, 1);
   draw(&scene, &(struct object){DEMO_SQUARE, DEMO_SKY, .size = 1}, false);

   glMatrixMode(GL_PROJECTION);
   glFrustum(-0.34 * aspect, 0.34 * aspect, -0.34, 0.34, 1, 200);
   glMatrixMode(GL_MODELVIEW);
   glRotatef(8, 1, 0, 0);
   glTranslatef(0, -2, -7.6f);

   draw_objects(&scene, true);
   draw_floor(&scene);
   draw_objects(&scene, false);
}
