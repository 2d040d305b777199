/* SPDX-License-Identifier: MIT */
/* Contexts on surfaceless EGL, framebuffers and shader programs. */

#include "headless.h"

#include <EGL/eglext.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static const struct {
   const char *name;
   EGLenum api;
   EGLint major, minor, profile;
} apis[] = {
   [HEADLESS_GL_2_1] = {"OpenGL 2.1", EGL_OPENGL_API, 2, 1, 0},
   [HEADLESS_GL_3_3_COMPAT] = {"OpenGL 3.3 compatibility", EGL_OPENGL_API, 3, 3,
                               EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT},
   [HEADLESS_GL_3_3_CORE] = {"OpenGL 3.3 core", EGL_OPENGL_API, 3, 3,
                             EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT},
   [HEADLESS_GL_4_6_CORE] = {"OpenGL 4.6 core", EGL_OPENGL_API, 4, 6,
                             EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT},
   [HEADLESS_GLES_2] = {"OpenGL ES 2.0", EGL_OPENGL_ES_API, 2, 0, 0},
   [HEADLESS_GLES_3] = {"OpenGL ES 3.0", EGL_OPENGL_ES_API, 3, 0, 0},
   [HEADLESS_GLES_3_1] = {"OpenGL ES 3.1", EGL_OPENGL_ES_API, 3, 1, 0},
};

void
headless_die(const char *format, ...)
{
   va_list args;

   fprintf(stderr, "%s: ", program_invocation_short_name);
   va_start(args, format);
   vfprintf(stderr, format, args);
   va_end(args);
   fputc('\n', stderr);
   exit(EXIT_FAILURE);
}

EGLDisplay
headless_display(void)
{
   /* EGL hands out the same display every time, and initializes it once. */
   EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);

   if (!eglInitialize(display, NULL, NULL))
      headless_die("no OpenGL driver loaded (EGL error %#x)", eglGetError());
   return display;
}

EGLContext
headless_context(enum headless_api api, EGLContext share)
{
   const EGLint attribs[] = {
      EGL_CONTEXT_MAJOR_VERSION,
      apis[api].major,
      EGL_CONTEXT_MINOR_VERSION,
      apis[api].minor,
      apis[api].profile ? EGL_CONTEXT_OPENGL_PROFILE_MASK : EGL_NONE,
      apis[api].profile,
      EGL_NONE,
   };
   EGLDisplay display = headless_display();

   eglBindAPI(apis[api].api);
   EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, share, attribs);
   if (context == EGL_NO_CONTEXT)
      headless_die("no %s context (EGL error %#x)", apis[api].name, eglGetError());

   headless_make_current(context);
   return context;
}

void
headless_make_current(EGLContext context)
{
   if (!eglMakeCurrent(headless_display(), EGL_NO_SURFACE, EGL_NO_SURFACE, context))
      headless_die("eglMakeCurrent failed (EGL error %#x)", eglGetError());
}

void
headless_destroy(EGLContext context)
{
   if (eglGetCurrentContext() == context)
      headless_make_current(EGL_NO_CONTEXT);
   eglDestroyContext(headless_display(), context);
}

static GLuint
create_renderbuffer(GLenum format, int width, int height, int samples)
{
   GLuint renderbuffer;

   glGenRenderbuffers(1, &renderbuffer);
   glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
   if (samples > 1)
      glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, width, height);
   else
      glRenderbufferStorage(GL_RENDERBUFFER, format, width, height);
   return renderbuffer;
}

GLuint
headless_framebuffer(int width, int height, int samples)
{
   GLuint color = create_renderbuffer(GL_RGBA8, width, height, samples);
   GLuint depth_stencil = create_renderbuffer(GL_DEPTH24_STENCIL8, width, height, samples);
   GLuint framebuffer;

   glGenFramebuffers(1, &framebuffer);
   glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, color);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, depth_stencil);
   glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_STENCIL_ATTACHMENT, GL_RENDERBUFFER, depth_stencil);
   if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE)
      headless_die("cannot make a framebuffer of %dx%d", width, height);

   glViewport(0, 0, width, height);
   return framebuffer;
}

static void
attach_shader(GLuint program, GLenum stage, const char *source)
{
   if (!source)
      return;

   GLuint shader = glCreateShader(stage);
   GLint compiled;

   glShaderSource(shader, 1, &source, NULL);
   glCompileShader(shader);
   glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
   if (!compiled) {
      char log[2048] = "";
      glGetShaderInfoLog(shader, sizeof(log), NULL, log);
      headless_die("a shader does not compile:\n%s\n%s", source, log);
   }
   glAttachShader(program, shader);
   glDeleteShader(shader);
}

GLuint
headless_link(const struct headless_sources *sources)
{
   GLuint program = glCreateProgram();
   GLint linked;

   attach_shader(program, GL_VERTEX_SHADER, sources->vertex);
   attach_shader(program, GL_TESS_CONTROL_SHADER, sources->control);
   attach_shader(program, GL_TESS_EVALUATION_SHADER, sources->evaluation);
   attach_shader(program, GL_GEOMETRY_SHADER, sources->geometry);
   attach_shader(program, GL_FRAGMENT_SHADER, sources->fragment);
   attach_shader(program, GL_COMPUTE_SHADER, sources->compute);
   glBindAttribLocation(program, HEADLESS_POSITION, "position");
   glBindAttribLocation(program, HEADLESS_NORMAL, "normal");
   glBindAttribLocation(program, HEADLESS_TEXCOORD, "texcoord");
   glLinkProgram(program);
   glGetProgramiv(program, GL_LINK_STATUS, &linked);
   if (!linked) {
      char log[2048] = "";
      glGetProgramInfoLog(program, sizeof(log), NULL, log);
      headless_die("a program does not link:\n%s", log);
   }
   glUseProgram(program);
   return program;
}

GLuint
headless_program(const char *vertex_source, const char *fragment_source)
{
   return headless_link(
      &(struct headless_sources){.vertex = vertex_source, .fragment = fragment_source});
}

GLuint
headless_compute_program(const char *source)
{
   return headless_link(&(struct headless_sources){.compute = source});
}

GLuint
headless_storage_buffer(GLuint binding, GLsizeiptr size, const void *data)
{
   void *zeros = data ? NULL : calloc(size, 1);
   GLuint buffer;

   if (!data && !zeros)
      headless_die("out of memory");

   glGenBuffers(1, &buffer);
   glBindBufferBase(GL_SHADER_STORAGE_BUFFER, binding, buffer);
   glBufferData(GL_SHADER_STORAGE_BUFFER, size, data ? data : zeros, GL_DYNAMIC_COPY);
   free(zeros);
   return buffer;
}
