/* SPDX-License-Identifier: MIT */
/*
 * A screen that renders on the device and presents through a software winsys. No display server
 * can name a Vortex, which has no display engine, so the render node is found here.
 */

#include "mygpu_sw_public.h"

#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>
#include <xf86drm.h>

#include "mygpu/mygpu_public.h"
#include "util/log.h"
#include "util/macros.h"

#define MAX_DEVICES 64

static int
open_if_ours(const drmDevice *device)
{
   if (!(device->available_nodes & BITFIELD_BIT(DRM_NODE_RENDER)))
      return -1;

   int fd = open(device->nodes[DRM_NODE_RENDER], O_RDWR | O_CLOEXEC);
   if (fd < 0)
      return -1;

   drmVersion *version = drmGetVersion(fd);
   bool ours = version && !strcmp(version->name, "mygpu");
   drmFreeVersion(version);
   if (ours)
      return fd;

   close(fd);
   return -1;
}

static int
open_render_node(void)
{
   drmDevice *devices[MAX_DEVICES];
   int count = drmGetDevices2(0, devices, MAX_DEVICES), fd = -1;

   for (int i = 0; i < count && fd < 0; i++)
      fd = open_if_ours(devices[i]);
   drmFreeDevices(devices, count);
   return fd;
}

struct pipe_screen *
mygpu_sw_screen_create(struct sw_winsys *sws, const struct pipe_screen_config *config)
{
   int fd = open_render_node();

   if (fd < 0) {
      mesa_loge("mygpu: cannot open a Vortex render node; check the permissions in /dev/dri");
      return NULL;
   }

   struct pipe_screen *screen = mygpu_screen_create(fd, config, sws);
   close(fd);
   return screen;
}
