/* SPDX-License-Identifier: MIT */
/*
 * Checks for tests that use OpenGL, reported as TAP. A test program makes a context with
 * headless.h, makes checks, closes each case with test_done(), and returns test_finish().
 */

#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "headless.h"
#include "util/macros.h"

/* Colours are 0xRRGGBBAA. */
#define CHECK(condition)      test_check((condition), __FILE__, __LINE__, "%s", #condition)
#define CHECK_GL_ERROR(error) test_check_gl_error((error), __FILE__, __LINE__)
#define CHECK_RECT(x, y, width, height, color, tolerance) \
   test_check_rect((x), (y), (width), (height), (color), (tolerance), __FILE__, __LINE__)

bool test_check(bool condition, const char *file, int line, const char *format, ...)
   PRINTFLIKE(4, 5);
bool test_check_gl_error(GLenum expected, const char *file, int line);
bool test_check_rect(int x, int y, int width, int height, uint32_t color, int tolerance,
                     const char *file, int line);

/* Reports the checks since the last case under this name. A pending OpenGL error fails it. */
void test_done(const char *format, ...) PRINTFLIKE(1, 2);

/* Returns the program's exit status. */
int test_finish(void);

bool test_has_extension(const char *name);
void test_unpack_color(uint32_t color, uint8_t rgba[4]);

/*
 * test_quad_program() links a fragment shader, which starts with its #version line and may
 * read "vec2 uv", to a vertex shader for test_draw_quad(). That fills the viewport, with uv
 * from 0 to 1, in the context in which test_prepare_quad() has been called.
 */
GLuint test_quad_program(const char *fragment_source);
void test_prepare_quad(void);
void test_draw_quad(void);
