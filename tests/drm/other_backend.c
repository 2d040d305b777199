/* SPDX-License-Identifier: MIT */

/*
 * The model as somebody else's backend: without its extras, and perhaps as another build of Vortex.
 * TEST_REGISTER="OFFSET BITS" inverts those bits in reads of that register, once TEST_AFTER_JOBS
 * doorbells have rung.
 */

#include <dlfcn.h>
#include <stdlib.h>

#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/sim/mygpu_sim.h"

static struct mygpu_backend model;
static unsigned long altered_offset, altered_bits;
static long jobs_to_go;

static int
read_register(void *dev, uint32_t offset, uint32_t *value)
{
   int error = model.read_register(dev, offset, value);
   if (offset == altered_offset && jobs_to_go <= 0)
      *value ^= altered_bits;
   return error;
}

static int
write_register(void *dev, uint32_t offset, uint32_t value)
{
   jobs_to_go -= offset == MYGPU_REG_TAIL_HI;
   return model.write_register(dev, offset, value);
}

int
vx_dev_init(struct mygpu_backend *table)
{
   void *library = dlopen("libmygpu_sim.so", RTLD_LAZY);
   int (*init)(struct mygpu_backend *) = library ? dlsym(library, "vx_dev_init") : NULL;
   if (!init || init(&model))
      return -1;

   char *text = getenv("TEST_REGISTER");
   if (text) {
      altered_offset = strtoul(text, &text, 0);
      altered_bits = strtoul(text, NULL, 0);
   }
   text = getenv("TEST_AFTER_JOBS");
   jobs_to_go = text ? strtol(text, NULL, 0) : 0;

   *table = model;
   table->read_register = read_register;
   table->write_register = write_register;
   return 0;
}
