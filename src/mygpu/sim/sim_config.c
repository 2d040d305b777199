/* SPDX-License-Identifier: MIT */

/* Parses MYGPU_SIM. */

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim_device.h"

#define MIN_LANES         4u
#define MAX_DEFAULT_CORES 8u

struct size_option {
   const char *prefix;
   unsigned min, max;
   unsigned *value;
};

static unsigned
default_cores(void)
{
   cpu_set_t cpus;
   unsigned cores = 1;

   if (sched_getaffinity(0, sizeof(cpus), &cpus) == 0) {
      while (cores * 2 <= MIN2((unsigned)CPU_COUNT(&cpus), MAX_DEFAULT_CORES))
         cores *= 2;
   }
   return cores;
}

static bool
parse_size(const struct size_option *option, const char *item, int length)
{
   const char *digits = item + strlen(option->prefix);
   char *end;
   unsigned long value = strtoul(digits, &end, 10);

   if (*digits < '0' || *digits > '9' || end != item + length || value < option->min ||
       value > option->max || (value & (value - 1))) {
      fprintf(stderr, "mygpu: MYGPU_SIM has \"%.*s\"; give it a power of two from %u to %u\n",
              length, item, option->min, option->max);
      return false;
   }
   *option->value = value;
   return true;
}

static bool
parse_item(const char *item, int length, struct sim_config *config)
{
   const struct size_option sizes[] = {
      {"cores=", 1, SIM_MAX_CORES, &config->cores},
      {"warps=", 1, SIM_MAX_WARPS, &config->warps},
      {"threads=", MIN_LANES, MYGPU_ISA_MAX_LANES, &config->lanes},
   };

   if (length == strlen("strict") && !strncmp(item, "strict", length)) {
      config->strict = true;
      return true;
   }
   for (unsigned i = 0; i < ARRAY_SIZE(sizes); i++) {
      if (!strncmp(item, sizes[i].prefix, strlen(sizes[i].prefix)))
         return parse_size(&sizes[i], item, length);
   }
   fprintf(stderr,
           "mygpu: MYGPU_SIM has no option \"%.*s\"; use cores=N, warps=N, threads=N and strict, "
           "with commas between them\n",
           length, item);
   return false;
}

bool
sim_parse_config(const char *text, struct sim_config *config)
{
   /* More warps only hide latency, and the model has none. */
   *config = (struct sim_config){.warps = 1, .lanes = MYGPU_ISA_MAX_LANES};

   while (text && *text) {
      int length = (int)strcspn(text, ",");

      if (length && !parse_item(text, length, config))
         return false;
      text += length + (text[length] == ',');
   }

   /* Strict mode runs all cores on one thread, so a second only costs time. */
   if (!config->cores)
      config->cores = config->strict ? 1 : default_cores();
   return true;
}
