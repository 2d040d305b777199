/* SPDX-License-Identifier: MIT */
/* Storage buffers and images of 32-bit words, and checks of what shaders left in them. */

#pragma once

#include "harness.h"

#define CHECK_WORDS(what, found, expected, count) \
   words_check((what), (found), (expected), (count), __FILE__, __LINE__)
#define CHECK_BUFFER(buffer, expected, count) \
   words_check_buffer(#buffer, (buffer), (expected), (count), __FILE__, __LINE__)

/* Each binds a new object. With no words a buffer holds zeros. The image is GL_R32UI. */
GLuint words_buffer(GLuint binding, unsigned count, const uint32_t *words);
GLuint words_image(GLuint unit, int width, int height, const uint32_t *words);

/* From malloc. Both wait for what shaders wrote. */
uint32_t *words_of_buffer(GLuint buffer, unsigned count);
uint32_t *words_of_image(GLuint texture, int width, int height);

bool words_check(const char *what, const uint32_t *found, const uint32_t *expected, unsigned count,
                 const char *file, int line);
bool words_check_buffer(const char *what, GLuint buffer, const uint32_t *expected, unsigned count,
                        const char *file, int line);
