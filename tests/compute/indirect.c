/* SPDX-License-Identifier: MIT */
/*
 * usage: indirect [STEPS]
 *
 * Indirect draws give the same pixels and the same transform feedback, whether the program or a
 * shader wrote their commands. With STEPS, it only draws, for indirect_job.py.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../sim/random.h"
#include "words.h"

#define SIZE     64
#define DRAWS    12
#define INDICES  600
#define VERTICES 256
#define RESTART  200
/* Words from one command to the next. The draw count comes after the last. */
#define STRIDE 40
#define WORDS  (DRAWS * STRIDE + 1)

#define CAPTURED_WORDS (1 << 20)

struct scene {
   GLenum mode;
   /* 0 without indices. */
   unsigned index_size;
   bool restarts;
   /* What the geometry shader takes, if there is one. */
   const char *geometry_input;
   /* Of one of the draws: enough for several rounds. */
   unsigned many_instances;
   bool counted_by_host;
   bool shades_samples;
};

struct result {
   uint32_t pixels[SIZE * SIZE];
   uint32_t *captured;
   GLuint primitives;
};

static uint64_t seed = 1;
static GLuint copier, plain, multisampled;

static uint32_t
below(uint32_t limit)
{
   return random_below(&seed, limit);
}

/* The host's copy of the new buffer holds zeros. */
static GLuint
written_by_shader(const uint32_t *words, unsigned count)
{
   GLuint from = words_buffer(0, count, words), to = words_buffer(1, count, NULL);

   glUseProgram(copier);
   glDispatchCompute(count, 1, 1);
   glMemoryBarrier(GL_COMMAND_BARRIER_BIT | GL_ELEMENT_ARRAY_BARRIER_BIT);
   glDeleteBuffers(1, &from);
   return to;
}

static GLuint
link_scene(const struct scene *scene)
{
   static const char *const captured[] = {"seen"};
   char geometry[512];

   snprintf(geometry, sizeof(geometry),
            "#version 460\nlayout(%s, invocations = 2) in;\n"
            "layout(line_strip, max_vertices = 6) out;\n"
            "flat in uvec4 told[]; layout(location = 1) flat out uvec4 seen;\n"
            "void main() {\n"
            "   for (int i = gl_InvocationID; i < gl_in.length(); i++) {\n"
            "      gl_Position = gl_in[i].gl_Position;\n"
            "      gl_PrimitiveID = gl_PrimitiveIDIn;\n"
            "      seen = told[i] + uvec4(0, 0, 0, gl_PrimitiveIDIn);\n"
            "      EmitVertex();\n"
            "   }\n"
            "}\n",
            scene->geometry_input ? scene->geometry_input : "");

   GLuint program = headless_link(&(struct headless_sources){
      .vertex =
         "#version 460\nlayout(location = 0) in uint own; layout(location = 1) in uint of_instance;\n"
         "layout(location = 1) flat out uvec4 seen; flat out uvec4 told; uniform sampler2D places;\n"
         "void main() {\n"
         "   uint v = own, i = gl_InstanceID + 5 * gl_DrawID;\n"
         "   seen = told = uvec4(v << 16 | gl_VertexID, of_instance << 16 | gl_InstanceID,\n"
         "                       gl_BaseVertex << 16 | gl_BaseInstance, gl_DrawID << 16);\n"
         "   vec2 near = texture(places, vec2(v * 7 % 16, v * 11 % 16) / 16.0).xy;\n"
         "   float w = 1.0 + 0.1 * (v % 3);\n"
         "   gl_Position = vec4(0.3 * near + vec2(i % 7, i / 7 % 7) / 3.5 - 1.0, 0, w);\n"
         "}\n",
      .geometry = scene->geometry_input ? geometry : NULL,
      .fragment = "#version 460\nlayout(location = 1) flat in uvec4 seen; out vec4 color;\n"
                  "layout(binding = 1) uniform sampler2D shades;\n"
                  "void main() {\n"
                  "   vec3 tint = vec3(seen.x % 13, seen.y % 11, gl_PrimitiveID % 7) / 13.0;\n"
                  "   color = vec4(tint + 0.1 * texture(shades, tint.xy).xyz, 0.5);\n"
                  "}\n",
   });

   glTransformFeedbackVaryings(program, 1, captured, GL_INTERLEAVED_ATTRIBS);
   glLinkProgram(program);
   return program;
}

static GLenum
captured_mode(const struct scene *scene)
{
   bool lines = scene->geometry_input || (scene->mode >= GL_LINES && scene->mode <= GL_LINE_STRIP);

   return lines ? GL_LINES : scene->mode == GL_POINTS ? GL_POINTS : GL_TRIANGLES;
}

static void
draw_commands(const struct scene *scene, GLuint commands)
{
   static const GLenum types[] = {
      [1] = GL_UNSIGNED_BYTE, [2] = GL_UNSIGNED_SHORT, [4] = GL_UNSIGNED_INT};
   const GLintptr count = sizeof(uint32_t) * (WORDS - 1);
   PFNGLMULTIDRAWELEMENTSINDIRECTCOUNTPROC elements =
      (void *)eglGetProcAddress("glMultiDrawElementsIndirectCount");
   PFNGLMULTIDRAWARRAYSINDIRECTCOUNTPROC arrays =
      (void *)eglGetProcAddress("glMultiDrawArraysIndirectCount");

   glBindBuffer(GL_DRAW_INDIRECT_BUFFER, commands);
   glBindBuffer(GL_PARAMETER_BUFFER, commands);
   if (scene->index_size)
      elements(scene->mode, types[scene->index_size], NULL, count, DRAWS, 4 * STRIDE);
   else
      arrays(scene->mode, NULL, count, DRAWS, 4 * STRIDE);
}

static void
render(const struct scene *scene, GLuint program, GLuint commands, GLuint indices,
       struct result *result)
{
   GLuint captured = words_buffer(0, CAPTURED_WORDS, NULL), queries[2];

   glUseProgram(program);
   glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, captured);
   (scene->restarts ? glEnable : glDisable)(GL_PRIMITIVE_RESTART);
   glBindFramebuffer(GL_FRAMEBUFFER, scene->shades_samples ? multisampled : plain);
   glClear(GL_COLOR_BUFFER_BIT);

   glGenQueries(2, queries);
   glBeginQuery(GL_PRIMITIVES_GENERATED, queries[0]);
   if (scene->counted_by_host)
      glBeginQuery(GL_VERTICES_SUBMITTED, queries[1]);
   glBeginTransformFeedback(captured_mode(scene));
   draw_commands(scene, commands);
   glEndTransformFeedback();
   if (scene->counted_by_host)
      glEndQuery(GL_VERTICES_SUBMITTED);
   glEndQuery(GL_PRIMITIVES_GENERATED);

   if (scene->shades_samples)
      glBlitNamedFramebuffer(multisampled, plain, 0, 0, SIZE, SIZE, 0, 0, SIZE, SIZE,
                             GL_COLOR_BUFFER_BIT, GL_NEAREST);
   glBindFramebuffer(GL_FRAMEBUFFER, plain);
   glReadPixels(0, 0, SIZE, SIZE, GL_RGBA, GL_UNSIGNED_BYTE, result->pixels);
   glGetQueryObjectuiv(queries[0], GL_QUERY_RESULT, &result->primitives);
   result->captured = words_of_buffer(captured, CAPTURED_WORDS);
   glDeleteQueries(2, queries);
   glDeleteBuffers(3, (GLuint[]){captured, commands, indices});
}

/* Some are empty, and the last that is drawn runs off the end of the indices. */
static void
make_commands(const struct scene *scene, uint32_t *words)
{
   const unsigned size = scene->index_size ? scene->index_size : 4;

   memset(words, 0xff, WORDS * sizeof(*words));
   for (size_t draw = 0; draw < DRAWS; draw++) {
      uint32_t *command = words + draw * STRIDE;

      command[0] = draw == 3 ? 0 : draw == 5 || draw == DRAWS - 2 ? 37 : below(40);
      command[1] = draw == 3 ? UINT32_MAX : draw == 5 ? scene->many_instances : below(4);
      command[2] = draw == DRAWS - 2 && scene->index_size ? 4 * INDICES / size - 20 : below(200);
      command[3] = below(50);
      command[4] = below(50);
   }
   words[WORDS - 1] = DRAWS - 1;
}

static void
make_indices(const struct scene *scene, uint32_t *words)
{
   const size_t size = scene->index_size ? scene->index_size : 4;

   for (size_t at = 0; at < INDICES * sizeof(*words); at += size) {
      uint32_t index = below(9) ? below(RESTART) : RESTART;
      memcpy((char *)words + at, &index, size);
   }
}

static void
test_scene(struct scene scene)
{
   uint32_t commands[WORDS], indices[INDICES];
   struct result expected, found;
   GLuint program = link_scene(&scene);

   make_commands(&scene, commands);
   make_indices(&scene, indices);
   render(&scene, program, words_buffer(0, WORDS, commands), words_buffer(0, INDICES, indices),
          &expected);
   render(&scene, program, written_by_shader(commands, WORDS), written_by_shader(indices, INDICES),
          &found);

   CHECK(expected.primitives >= scene.many_instances && found.primitives == expected.primitives);
   CHECK_WORDS("the pixels", found.pixels, expected.pixels, SIZE * SIZE);
   CHECK_WORDS("what was captured", found.captured, expected.captured, CAPTURED_WORDS);
   free(expected.captured);
   free(found.captured);
   glDeleteProgram(program);
   test_done("%u primitives of mode %u, indices of %u bytes%s%s%s%s", expected.primitives,
             scene.mode, scene.index_size, scene.restarts ? ", restarts" : "",
             scene.geometry_input ? ", a geometry shader" : "",
             scene.counted_by_host ? ", statistics" : "",
             scene.shades_samples ? ", sample shading" : "");
}

static void
test_all_modes(void)
{
   static const struct {
      GLenum mode;
      const char *input;
   } with_geometry[] = {
      {GL_LINE_LOOP, "lines"},
      {GL_TRIANGLE_FAN, "triangles"},
      {GL_LINES_ADJACENCY, "lines_adjacency"},
      {GL_LINE_STRIP_ADJACENCY, "lines_adjacency"},
      {GL_TRIANGLES_ADJACENCY, "triangles_adjacency"},
      {GL_TRIANGLE_STRIP_ADJACENCY, "triangles_adjacency"},
   };

   for (GLenum mode = GL_POINTS; mode <= GL_POLYGON; mode++) {
      test_scene((struct scene){mode, .many_instances = mode % 2 ? 300 : 1000});
      test_scene((struct scene){mode, 1 << mode % 3, .many_instances = 3});
      test_scene((struct scene){mode, 1 << (mode + 1) % 3, true, .many_instances = 600});
   }
   for (unsigned i = 0; i < ARRAY_SIZE(with_geometry); i++) {
      test_scene((struct scene){with_geometry[i].mode, 0, false, with_geometry[i].input, 200});
      test_scene((struct scene){with_geometry[i].mode, 2, true, with_geometry[i].input, 200});
   }
   test_scene((struct scene){GL_TRIANGLES, 2, .many_instances = 3, .counted_by_host = true});
   test_scene((struct scene){GL_TRIANGLES, 2, .many_instances = 800, .shades_samples = true});

   glEnable(GL_LINE_STIPPLE);
   glLineStipple(1, 0x3f07);
   test_scene((struct scene){GL_LINE_STRIP, 2, true, .many_instances = 600});
}

static void
record_steps(unsigned steps)
{
   const struct scene scene = {GL_TRIANGLES, 2, .many_instances = 3};
   GLuint program = link_scene(&scene), feedback;
   uint32_t commands[WORDS], indices[INDICES];

   make_commands(&scene, commands);
   make_indices(&scene, indices);
   glGenTransformFeedbacks(1, &feedback);
   glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, feedback);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, words_buffer(0, 1024, NULL));

   for (unsigned step = 0; step < steps; step++) {
      glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, written_by_shader(indices, INDICES));
      glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, written_by_shader((uint32_t[]){1, 1, 1}, 3));
      glDispatchComputeIndirect(0);

      GLuint written = written_by_shader(commands, WORDS);
      glUseProgram(program);
      glBeginTransformFeedback(GL_TRIANGLES);
      draw_commands(&scene, written);
      glEndTransformFeedback();
      glDrawTransformFeedback(GL_TRIANGLES, feedback);
   }
   glFinish();
   test_done("%u steps", steps);
}

static void
prepare(void)
{
   uint32_t words[VERTICES];
   GLuint textures[2];

   headless_context(HEADLESS_GL_3_3_COMPAT, EGL_NO_CONTEXT);
   plain = headless_framebuffer(SIZE, SIZE, 0);
   multisampled = headless_framebuffer(SIZE, SIZE, 4);
   glEnable(GL_SAMPLE_SHADING);
   glMinSampleShading(1);
   copier =
      headless_compute_program("#version 460\nlayout(local_size_x = 1) in;\n"
                               "layout(std430, binding = 0) buffer From { uint from[]; };\n"
                               "layout(std430, binding = 1) buffer To { uint to[]; };\n"
                               "void main() { to[gl_WorkGroupID.x] = from[gl_WorkGroupID.x]; }\n");

   /* Both stages use TEX, so each round must set it afresh. */
   glCreateTextures(GL_TEXTURE_2D, 2, textures);
   for (unsigned unit = 0; unit < 2; unit++) {
      for (unsigned i = 0; i < VERTICES; i++)
         words[i] = below(UINT32_MAX);
      glTextureStorage2D(textures[unit], 1, GL_RGBA8, 16, 16);
      glTextureSubImage2D(textures[unit], 0, 0, 0, 16, 16, GL_RGBA, GL_UNSIGNED_BYTE, words);
   }
   glBindTextures(0, 2, textures);

   for (unsigned i = 0; i < VERTICES; i++)
      words[i] = below(1000);
   glBindBuffer(GL_ARRAY_BUFFER, words_buffer(0, VERTICES, words));
   for (unsigned attribute = 0; attribute < 2; attribute++) {
      glVertexAttribIPointer(attribute, 1, GL_UNSIGNED_INT, 0, NULL);
      glEnableVertexAttribArray(attribute);
   }
   glVertexAttribDivisor(1, 7);

   glPrimitiveRestartIndex(RESTART);
   glEnable(GL_BLEND);
   glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
}

int
main(int argc, char **argv)
{
   prepare();
   if (argc > 1)
      record_steps(strtoul(argv[1], NULL, 10));
   else
      test_all_modes();
   return test_finish();
}
