/* SPDX-License-Identifier: MIT */
/* The entry point that Gallium's software loader calls for GALLIUM_DRIVER=mygpu. */

#pragma once

struct pipe_screen;
struct pipe_screen_config;
struct sw_winsys;

struct pipe_screen *mygpu_sw_screen_create(struct sw_winsys *sws,
                                           const struct pipe_screen_config *config);
