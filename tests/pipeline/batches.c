/* SPDX-License-Identifier: MIT */

/* A batch runs its draws' stages out of order. Whatever depends on order must not show it. */

#include <stdio.h>
#include <string.h>

#include "harness.h"

#define RED   0xff0000ff
#define GREEN 0x00ff00ff

static const float red[4] = {1, 0, 0, 1}, green[4] = {0, 1, 0, 1};

static GLuint
program_with(const char *declarations, const char *in_vertex, const char *in_fragment)
{
   char vertex[512], fragment[512];

   snprintf(vertex, sizeof(vertex),
            "#version 330\nin vec2 position; out vec4 value; %s\n"
            "void main() { gl_Position = vec4(position, 0, 1); value = %s; }\n",
            declarations, in_vertex);
   snprintf(fragment, sizeof(fragment),
            "#version 330\nin vec4 value; out vec4 color; %s\nvoid main() { color = %s; }\n",
            declarations, in_fragment);
   return headless_program(vertex, fragment);
}

static void
draw_column(int x)
{
   glViewport(x, 0, 1, 1);
   test_draw_quad();
}

static void
check_red_then_green(const char *name)
{
   CHECK_RECT(0, 0, 1, 1, RED, 0);
   CHECK_RECT(1, 0, 1, 1, GREEN, 0);
   glClear(GL_COLOR_BUFFER_BIT);
   test_done("%s", name);
}

static GLuint
red_uniform_buffer(void)
{
   GLuint buffer;

   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
   glBufferData(GL_UNIFORM_BUFFER, sizeof(red), red, GL_DYNAMIC_DRAW);
   return buffer;
}

static GLuint
red_texture(void)
{
   GLuint texture;

   glGenTextures(1, &texture);
   glBindTexture(GL_TEXTURE_2D, texture);
   glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1, 1, 0, GL_RGBA, GL_FLOAT, red);
   return texture;
}

static void
test_host_writes(void)
{
   program_with("uniform block { vec4 stored; };", "stored", "value");
   red_uniform_buffer();
   draw_column(0);
   glBufferSubData(GL_UNIFORM_BUFFER, 0, sizeof(green), green);
   draw_column(1);
   check_red_then_green("a buffer changes between draws");

   red_uniform_buffer();
   draw_column(0);
   memcpy(glMapBufferRange(GL_UNIFORM_BUFFER, 0, sizeof(green),
                           GL_MAP_WRITE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT),
          green, sizeof(green));
   glUnmapBuffer(GL_UNIFORM_BUFFER);
   draw_column(1);
   check_red_then_green("a buffer is orphaned between draws");

   program_with("uniform sampler2D image;", "vec4(0)", "texture(image, value.xy)");
   GLuint texture = red_texture();
   draw_column(0);
   glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_FLOAT, green);
   draw_column(1);
   glDeleteTextures(1, &texture);
   check_red_then_green("a texture changes between draws, and is deleted");
}

static void
test_rendered_texture(GLuint window, const char *in_vertex, const char *in_fragment,
                      const char *name)
{
   GLuint framebuffer, texture = red_texture();

   program_with("uniform sampler2D image;", in_vertex, in_fragment);
   draw_column(0);
   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
   glClearBufferfv(GL_COLOR, 0, green);
   glBindFramebuffer(GL_FRAMEBUFFER, window);
   draw_column(1);
   check_red_then_green(name);
}

static void
test_feedback(const char *in_vertex, const char *in_fragment, const char *name)
{
   GLuint writer = program_with("", "vec4(0, 1, 0, 1)", "value");
   glTransformFeedbackVaryings(writer, 1, (const char *[]){"value"}, GL_INTERLEAVED_ATTRIBS);
   glLinkProgram(writer);

   GLuint reader = program_with("uniform block { vec4 stored; };", in_vertex, in_fragment);
   GLuint buffer = red_uniform_buffer();
   draw_column(0);

   glUseProgram(writer);
   glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
   glEnable(GL_RASTERIZER_DISCARD);
   glBeginTransformFeedback(GL_POINTS);
   glDrawArrays(GL_POINTS, 0, 1);
   glEndTransformFeedback();
   glDisable(GL_RASTERIZER_DISCARD);

   glUseProgram(reader);
   draw_column(1);
   check_red_then_green(name);
}

static void
test_own_uniforms(void)
{
   GLuint program = program_with("uniform int which; uniform vec4 colors[2];",
                                 "which == 0 ? colors[0] : colors[which]", "value");

   glUniform4fv(glGetUniformLocation(program, "colors[0]"), 1, red);
   glUniform4fv(glGetUniformLocation(program, "colors[1]"), 1, green);
   for (int x = 0; x < 2; x++) {
      glUniform1i(glGetUniformLocation(program, "which"), x);
      draw_column(x);
   }
   check_red_then_green("draws in one warp keep their uniforms and viewports");
}

int
main(void)
{
   headless_context(HEADLESS_GL_3_3_CORE, EGL_NO_CONTEXT);
   GLuint window = headless_framebuffer(2, 1, 0);
   test_prepare_quad();

   test_host_writes();
   test_rendered_texture(window, "texture(image, position)", "value",
                         "a vertex shader samples what was rendered");
   test_rendered_texture(window, "vec4(0)", "texture(image, value.xy)",
                         "a fragment shader samples what was rendered");
   test_feedback("stored", "value", "feedback writes what vertex shaders read");
   test_feedback("vec4(0)", "stored + value", "feedback writes what fragment shaders read");
   test_own_uniforms();
   return test_finish();
}
