/* SPDX-License-Identifier: MIT */
/* Showing a finished image in a window, through a software winsys. */

#pragma once

#include "mygpu_resource.h"

struct sw_winsys;

/* The work of pipe_screen::flush_frontbuffer. drawable is the winsys's own handle. */
void mygpu_present(struct sw_winsys *sws, struct pipe_context *context,
                   struct mygpu_resource *resource, unsigned level, unsigned layer, void *drawable,
                   unsigned box_count, struct pipe_box *boxes);

/* Frees what presenting the resource has allocated, if anything. */
void mygpu_present_release(struct sw_winsys *sws, struct mygpu_resource *resource);
