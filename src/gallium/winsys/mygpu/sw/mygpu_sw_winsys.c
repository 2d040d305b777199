/* SPDX-License-Identifier: MIT */
/*
 * A screen that renders on the device and presents through a software winsys. No display server
 * can name a Vortex, which has no display engine, so the device is found here: a render node if
 * there is one, or else what MYGPU_DEVICE names, inside this process.
 */

#include "mygpu_sw_public.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <xf86drm.h>

#include "mygpu/drm/mygpu_file.h"
#include "mygpu/mygpu_public.h"
#include "util/macros.h"

#define MAX_DEVICES 64

static int
open_node(const char *path)
{
   return TEMP_FAILURE_RETRY(open(path, O_RDWR | O_CLOEXEC));
}

static int
open_if_ours(const drmDevice *device)
{
   if (!(device->available_nodes & BITFIELD_BIT(DRM_NODE_RENDER)))
      return MYGPU_NO_NODE;

   int fd = open_node(device->nodes[DRM_NODE_RENDER]);
   if (fd >= 0 && mygpu_node_is_ours(fd))
      return fd;
   if (fd >= 0)
      close(fd);
   return MYGPU_NO_NODE;
}

static int
open_render_node(void)
{
   drmDevice *devices[MAX_DEVICES];
   int count = drmGetDevices2(0, devices, MAX_DEVICES), fd = MYGPU_NO_NODE;

   for (int i = 0; i < count && fd == MYGPU_NO_NODE; i++)
      fd = open_if_ours(devices[i]);
   drmFreeDevices(devices, count);
   return fd;
}

/* A node that does not open can only be told by sysfs to be the module's. */
static bool
find_modules_node(char *path, size_t size)
{
   bool found = false;
   glob_t links;

   if (glob("/sys/class/drm/renderD*/device/driver/module", 0, NULL, &links))
      return false;

   for (size_t i = 0; i < links.gl_pathc && !found; i++) {
      const char *name = strstr(links.gl_pathv[i], "renderD");
      char module[PATH_MAX] = "";

      found = readlink(links.gl_pathv[i], module, sizeof(module) - 1) > 0 &&
              !strcmp(basename(module), "mygpu");
      snprintf(path, size, DRM_DIR_NAME "/%.*s", (int)strcspn(name, "/"), name);
   }
   globfree(&links);
   return found;
}

static void
say_why_not(const char *path, int error)
{
   if (error == EBUSY)
      mygpu_say_node_is_busy();
   else if (error == EACCES || error == EPERM)
      fprintf(stderr, "mygpu: no permission to open %s; join the group that owns it\n", path);
   else
      fprintf(stderr, "mygpu: cannot open %s: %s\n", path, strerror(error));
}

struct pipe_screen *
mygpu_sw_screen_create(struct sw_winsys *sws, const struct pipe_screen_config *config)
{
   int fd = open_render_node();
   char path[DRM_NODE_NAME_MAX];

   /* The model must never stand in for a board that is there. */
   if (fd == MYGPU_NO_NODE && find_modules_node(path, sizeof(path))) {
      fd = open_node(path);
      if (fd < 0) {
         say_why_not(path, errno);
         return NULL;
      }
   }
   return mygpu_screen_create(fd, config, sws);
}
