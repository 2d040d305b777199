/* SPDX-License-Identifier: MIT */

/* Gives each open file of the device one screen, since buffer handles belong to the file. */

#include "mygpu/mygpu_public.h"
#include <stddef.h>

#include "util/u_screen.h"

#include "mygpu_drm_public.h"

static struct pipe_screen *
create_screen(int fd, const struct pipe_screen_config *config, struct renderonly *ro)
{
   return mygpu_screen_create(fd, config, NULL);
}

struct pipe_screen *
mygpu_drm_screen_create(int fd, const struct pipe_screen_config *config)
{
   return u_pipe_screen_lookup_or_create(fd, config, NULL, create_screen);
}
