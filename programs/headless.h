/* SPDX-License-Identifier: MIT */
/* OpenGL without a window, for our programs and tests. Failures print a message and exit. */

#pragma once

#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <GL/gl.h>

enum headless_api {
   HEADLESS_GL_2_1,
   HEADLESS_GL_3_3_COMPAT,
   HEADLESS_GL_3_3_CORE,
   HEADLESS_GL_4_6_CORE,
   HEADLESS_GLES_2,
   HEADLESS_GLES_3,
   HEADLESS_GLES_3_1,
};

/* Attribute locations of the vertex shader inputs with these names. */
enum headless_attrib {
   HEADLESS_POSITION,
   HEADLESS_NORMAL,
   HEADLESS_TEXCOORD,
};

_Noreturn void headless_die(const char *format, ...) __attribute__((format(printf, 1, 2)));

EGLDisplay headless_display(void);

/* Creates a context and makes it current. share may be EGL_NO_CONTEXT. */
EGLContext headless_context(enum headless_api api, EGLContext share);
void headless_make_current(EGLContext context);
void headless_destroy(EGLContext context);

/* Binds a new RGBA8 framebuffer with depth and stencil, and sets the viewport to it. */
GLuint headless_framebuffer(int width, int height, int samples);

/* Stages that a program lacks are NULL. */
struct headless_sources {
   const char *vertex, *control, *evaluation, *geometry, *fragment, *compute;
};

/* Each links a program and makes it current. */
GLuint headless_link(const struct headless_sources *sources);
GLuint headless_program(const char *vertex_source, const char *fragment_source);
GLuint headless_compute_program(const char *source);

/* Binds a new storage buffer. With no data it holds zeros. */
GLuint headless_storage_buffer(GLuint binding, GLsizeiptr size, const void *data);
