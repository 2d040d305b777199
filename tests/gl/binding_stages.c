/* SPDX-License-Identifier: MIT */
/*
 * "binding-stages [SIZE ROUNDS]" checks OpenGL 4's ways to bind, by pixels, for every target in
 * every stage. A draw or dispatch fills the next pixel of a row that is read only afterwards.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "targets.h"

#define CELLS 16

/* The shaders name units 3 and 4 with layout(binding), and the last stage writes to image 7. */
#define FIRST_UNIT  3
#define OUTPUT_UNIT 7

enum stage {
   VERTEX,
   CONTROL,
   EVALUATION,
   GEOMETRY,
   FRAGMENT,
   COMPUTE,
   STAGES
};

static const char *const stage_names[STAGES] = {"vertex",   "control",  "evaluation",
                                                "geometry", "fragment", "compute"};

/* Each stage passes a colour on. The one under test replaces it with what it reads. */
static const char *const bodies[STAGES] = {
   "layout(location = 0) out vec4 tint;\n"
   "void main() { tint = PASS(vec4(0)); gl_Position = vec4(0, 0, 0, 1); }\n",

   "layout(vertices = 1) out;\n"
   "layout(location = 0) in vec4 given[]; layout(location = 0) out vec4 tint[];\n"
   "void main() {\n"
   "   tint[gl_InvocationID] = PASS(given[0]);\n"
   "   gl_TessLevelOuter[0] = gl_TessLevelOuter[1] = 1.0;\n"
   "}\n",

   "layout(isolines, point_mode) in;\n"
   "layout(location = 0) in vec4 given[]; layout(location = 0) out vec4 tint;\n"
   "void main() { tint = PASS(given[0]); gl_Position = vec4(0, 0, 0, 1); }\n",

   "layout(points) in; layout(points, max_vertices = 1) out;\n"
   "layout(location = 0) in vec4 given[]; layout(location = 0) out vec4 tint;\n"
   "void main() { tint = PASS(given[0]); gl_Position = vec4(0, 0, 0, 1); EmitVertex(); }\n",

   "layout(location = 0) in vec4 given; out vec4 color;\n"
   "void main() { color = PASS(given); }\n",

   "layout(local_size_x = 1) in;\n"
   "layout(binding = 7) writeonly uniform image2D row; layout(location = 0) uniform int cell;\n"
   "void main() { imageStore(row, ivec2(cell, 0), PASS(vec4(0))); }\n",
};

/* Each with the layer that has the colour. */
static const char *
image_coordinates(GLenum target)
{
   switch (target) {
   case GL_TEXTURE_1D:
   case GL_TEXTURE_BUFFER:
      return "1";
   case GL_TEXTURE_1D_ARRAY:
      return "ivec2(1, layer)";
   case GL_TEXTURE_2D:
   case GL_TEXTURE_RECTANGLE:
      return "ivec2(1, 2)";
   case GL_TEXTURE_2D_MULTISAMPLE:
      return "ivec2(1, 2), 3";
   case GL_TEXTURE_2D_MULTISAMPLE_ARRAY:
      return "ivec3(1, 2, layer), 3";
   default:
      return "ivec3(1, 2, layer)";
   }
}

static GLuint
create_program(const struct target *t, enum stage tested, bool images)
{
   char reader[512], sources[STAGES][1024];

   if (images) {
      snprintf(reader, sizeof(reader),
               "const int layer = %d;\n#define LOOK(s) imageLoad(s, %s)\n"
               "layout(rgba8, binding = 3) readonly uniform image%s bound[2];\n",
               t->layer, image_coordinates(t->target), t->sampler_type + strlen("sampler"));
   } else {
      snprintf(reader, sizeof(reader),
               "const vec2 uv = vec2(0.4);\n#define LOOK(s) %s\n"
               "layout(binding = 3) uniform %s bound[2];\n",
               t->lookup, t->sampler_type);
   }

   for (enum stage stage = 0; stage < STAGES; stage++) {
      snprintf(sources[stage], sizeof(sources[stage]), "#version 450\n%s#define PASS(x) %s\n%s",
               stage == tested ? reader : "",
               stage == tested ? "vec4(LOOK(bound[0]).r, LOOK(bound[1]).gb, 1)" : "x",
               bodies[stage]);
   }
   if (tested == COMPUTE)
      return headless_compute_program(sources[COMPUTE]);

   bool tessellates = tested == CONTROL || tested == EVALUATION;
   return headless_link(&(struct headless_sources){
      .vertex = sources[VERTEX],
      .control = tessellates ? sources[CONTROL] : NULL,
      .evaluation = tessellates ? sources[EVALUATION] : NULL,
      .geometry = tested == GEOMETRY ? sources[GEOMETRY] : NULL,
      .fragment = sources[FRAGMENT],
   });
}

static void
allocate(const struct target *t, GLuint name, int size)
{
   GLuint buffer;

   switch (t->target) {
   case GL_TEXTURE_BUFFER:
      glCreateBuffers(1, &buffer);
      glNamedBufferData(buffer, 4L * size, NULL, GL_STATIC_DRAW);
      glTextureBuffer(name, GL_RGBA8, buffer);
      break;
   case GL_TEXTURE_1D:
      glTextureStorage1D(name, 1, GL_RGBA8, size);
      break;
   case GL_TEXTURE_1D_ARRAY:
      glTextureStorage2D(name, 1, GL_RGBA8, size, t->layer_count);
      break;
   case GL_TEXTURE_2D:
   case GL_TEXTURE_RECTANGLE:
   case GL_TEXTURE_CUBE_MAP:
      glTextureStorage2D(name, 1, GL_RGBA8, size, size);
      break;
   case GL_TEXTURE_2D_MULTISAMPLE:
      glTextureStorage2DMultisample(name, 4, GL_RGBA8, size, size, GL_TRUE);
      break;
   case GL_TEXTURE_2D_MULTISAMPLE_ARRAY:
      glTextureStorage3DMultisample(name, 4, GL_RGBA8, size, size, t->layer_count, GL_TRUE);
      break;
   default:
      glTextureStorage3D(name, 1, GL_RGBA8, size, size, t->layer_count);
   }
}

/* It has its target before any bind, so glBindTextureUnit finds that. */
static GLuint
create_texture(const struct target *t, int size, uint32_t color)
{
   GLuint name;

   glCreateTextures(t->target, 1, &name);
   CHECK(glIsTexture(name));
   allocate(t, name, size);
   if (t->target != GL_TEXTURE_BUFFER && !target_is_multisample(t))
      glTextureParameteri(name, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
   glBindTextureUnit(0, name);
   CHECK(target_bound_name(t) == name);
   target_update(t, size, color);
   return name;
}

static const uint32_t colors[] = {0xf01020ff, 0x30e040ff, 0x5060d0ff};
static GLuint names[ARRAY_SIZE(colors)];

static uint32_t expected[CELLS];
static int cell_count;

static void
fill_cell(enum stage stage, uint32_t first, uint32_t second)
{
   if (stage == COMPUTE) {
      glUniform1i(0, cell_count);
      glDispatchCompute(1, 1, 1);
   } else {
      glViewport(cell_count, 0, 1, 1);
      glDrawArrays(stage == CONTROL || stage == EVALUATION ? GL_PATCHES : GL_POINTS, 0, 1);
   }
   expected[cell_count++] = (first & 0xff000000) | (second & 0xffff00) | 0xff;
}

static void
check_cells(void)
{
   glMemoryBarrier(GL_FRAMEBUFFER_BARRIER_BIT);
   for (int i = 0; i < cell_count; i++)
      CHECK_RECT(i, 0, 1, 1, expected[i], 0);
   cell_count = 0;
   glClear(GL_COLOR_BUFFER_BIT);
}

/* Both units at once, and then one at a time. */
static void
rebind(enum stage stage, bool images)
{
   for (unsigned first = 0; first < 3; first++) {
      unsigned second = (first + 1) % 3, third = (first + 2) % 3;

      (images ? glBindImageTextures
              : glBindTextures)(FIRST_UNIT, 2, (const GLuint[]){names[first], names[second]});
      fill_cell(stage, colors[first], colors[second]);

      for (unsigned unit = 0; unit < 2; unit++) {
         if (images)
            glBindImageTexture(FIRST_UNIT + unit, names[third], 0, GL_TRUE, 0, GL_READ_ONLY,
                               GL_RGBA8);
         else
            glBindTextureUnit(FIRST_UNIT + unit, names[third]);
         fill_cell(stage, colors[third], colors[unit ? third : second]);
      }
   }
   check_cells();
}

/* A bad name leaves its own unit as it was, and the other is still bound. */
static void
bind_wrongly_and_unbind(enum stage stage, bool images)
{
   PFNGLBINDTEXTURESPROC bind = images ? glBindImageTextures : glBindTextures;

   bind(FIRST_UNIT, 2, names);
   bind(FIRST_UNIT, 2, (const GLuint[]){names[2] + 1000, names[2]});
   CHECK_GL_ERROR(GL_INVALID_OPERATION);
   fill_cell(stage, colors[0], colors[2]);

   bind(FIRST_UNIT + 1, 1, NULL);
   fill_cell(stage, colors[0], 0);
   check_cells();
}

static void
test_target(const struct target *t, int size, long rounds)
{
   for (unsigned i = 0; i < ARRAY_SIZE(names); i++)
      names[i] = create_texture(t, size, colors[i]);

   for (enum stage stage = 0; stage < STAGES; stage++) {
      for (int images = 0; images < 2; images++) {
         GLuint program = create_program(t, stage, images);

         for (long round = 0; round < rounds; round++)
            rebind(stage, images);
         bind_wrongly_and_unbind(stage, images);
         glDeleteProgram(program);
         test_done("%s as %s in the %s stage", t->name, images ? "an image" : "a texture",
                   stage_names[stage]);
      }
   }
   glDeleteTextures(ARRAY_SIZE(names), names);
}

int
main(int argc, char **argv)
{
   GLuint row, framebuffer;

   headless_context(HEADLESS_GL_4_6_CORE, EGL_NO_CONTEXT);
   test_prepare_quad();
   glPatchParameteri(GL_PATCH_VERTICES, 1);

   glCreateTextures(GL_TEXTURE_2D, 1, &row);
   glTextureStorage2D(row, 1, GL_RGBA8, CELLS, 1);
   glBindImageTextures(OUTPUT_UNIT, 1, &row);
   glCreateFramebuffers(1, &framebuffer);
   glNamedFramebufferTexture(framebuffer, GL_COLOR_ATTACHMENT0, row, 0);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);

   for (const struct target *t = targets; t < targets + TARGET_COUNT; t++)
      test_target(t, argc > 2 ? atoi(argv[1]) : 4, argc > 2 ? atol(argv[2]) : 1);
   return test_finish();
}
