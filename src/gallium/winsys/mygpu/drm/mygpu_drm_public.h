/* SPDX-License-Identifier: MIT */
/* The entry point that Gallium's DRM loader calls. */

#pragma once

struct pipe_screen;
struct pipe_screen_config;

struct pipe_screen *mygpu_drm_screen_create(int fd, const struct pipe_screen_config *config);
