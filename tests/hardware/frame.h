/* SPDX-License-Identifier: MIT */

/*
 * Small frames, drawn through OpenGL, whose pixels must be the same on every backend. They are
 * tiny because the RTL runs about 20,000 warp instructions a second.
 */

#pragma once

#include "harness.h"

#define FRAME_SIZE 16

/*
 * Returns false if the frame was not asked for. Otherwise OpenGL's state is as new, the bound
 * framebuffer is cleared, and frame_random starts again from a seed that follows from the name.
 */
bool frame_begin(const char *format, ...) PRINTFLIKE(1, 2);
/* Saves the pixels of the framebuffer that frame_begin bound. */
void frame_end(void);

GLuint frame_framebuffer(void);
uint32_t frame_random(void);
/* From -1 to 1. */
float frame_random_float(void);
/* Random bytes, enough for any of our images. Valid until the next call. */
const void *frame_noise(void);

/* Fills the viewport. The body of main() reads uv and writes color. */
void frame_draw_quad(const char *declarations, const char *body);

/* Draws random vertices and colours. A reach above 1 takes some outside the view. */
void frame_draw_random(GLenum mode, int vertices, float reach);

struct frame_scene {
   const char *name;
   void (*draw)(void);
};

/* Makes a frame of each that was asked for. */
void frame_draw_scenes(const struct frame_scene *scenes, unsigned count);

void frames_compute(void);
void frames_texture(void);
void frames_pipeline(void);
