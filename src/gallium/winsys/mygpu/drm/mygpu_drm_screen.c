/* SPDX-License-Identifier: MIT */

/* Gives each open file of the device one screen, since the texture registers belong to the file. */

#include "mygpu/mygpu_public.h"
#include <stddef.h>
#include <unistd.h>

#include "pipe/p_screen.h"
#include "util/os_file.h"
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
   /* The table's key must last as long as the screen, and the loader's descriptor may not. */
   int key = os_dupfd_cloexec(fd);
   if (key < 0)
      return NULL;

   struct pipe_screen *screen = u_pipe_screen_lookup_or_create(key, config, NULL, create_screen);
   if (screen && screen->get_screen_fd(screen) != key)
      close(key);
   return screen;
}
