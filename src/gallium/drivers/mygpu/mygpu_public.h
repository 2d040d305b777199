/* SPDX-License-Identifier: MIT */

#pragma once

struct pipe_screen;
struct pipe_screen_config;
struct sw_winsys;

/*
 * Takes the descriptor, as mygpu_winsys_create does. The config may be NULL. Without a software
 * winsys, nothing can be shown in a window.
 */
struct pipe_screen *mygpu_screen_create(int fd, const struct pipe_screen_config *config,
                                        struct sw_winsys *sws);
