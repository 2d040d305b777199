/* SPDX-License-Identifier: MIT */

/* Parses MYGPU_SIM. */

#include <ctype.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/bitscan.h"

#include "sim_device.h"

#define MIN_LANES         4u
#define MAX_DEFAULT_CORES 8u
#define MEGABYTE_LOG2     20u
#define MAX_MEGABYTES     ((unsigned)(SIM_ADDRESS_SPACE >> MEGABYTE_LOG2))

struct word {
   const char *start;
   int length;
};

struct size_option {
   const char *name;
   unsigned min, max;
   bool is_power_of_two;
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

static struct word
trim(const char *start, const char *end)
{
   while (start < end && isspace((unsigned char)*start))
      start++;
   while (start < end && isspace((unsigned char)end[-1]))
      end--;
   return (struct word){start, (int)(end - start)};
}

static bool
is_word(struct word word, const char *name)
{
   return strlen(name) == (size_t)word.length && !strncasecmp(word.start, name, word.length);
}

static bool
parse_size(const struct size_option *option, struct word item, struct word digits)
{
   char *end;
   unsigned long value = strtoul(digits.start, &end, 10);

   if (!isdigit((unsigned char)*digits.start) || end != digits.start + digits.length ||
       value < option->min || value > option->max ||
       (option->is_power_of_two && !util_is_power_of_two_nonzero(value))) {
      fprintf(stderr, "mygpu: MYGPU_SIM has \"%.*s\"; give it a %s from %u to %u\n", item.length,
              item.start, option->is_power_of_two ? "power of two" : "number", option->min,
              option->max);
      return false;
   }
   *option->value = value;
   return true;
}

static bool
parse_revision(struct word item, struct word name, struct sim_config *config)
{
   if (mygpu_parse_revision(name.start, name.length, &config->revision) &&
       config->revision != MYGPU_REVISION_UNKNOWN)
      return true;

   fprintf(stderr, "mygpu: MYGPU_SIM has \"%.*s\"; give it june, july or october\n", item.length,
           item.start);
   return false;
}

static bool
parse_item(struct word item, struct sim_config *config, unsigned *megabytes)
{
   const struct size_option sizes[] = {
      {"cores", 1, SIM_MAX_CORES, false, &config->cores},
      {"warps", 1, SIM_MAX_WARPS, false, &config->warps},
      {"threads", MIN_LANES, MYGPU_ISA_MAX_LANES, true, &config->lanes},
      {"memory", 1, MAX_MEGABYTES, true, megabytes},
   };
   const char *equals = memchr(item.start, '=', item.length);

   if (is_word(item, "strict")) {
      config->strict = true;
      return true;
   }
   if (is_word(item, "notex")) {
      config->has_tex = false;
      return true;
   }
   if (equals) {
      struct word name = trim(item.start, equals);
      struct word value = trim(equals + 1, item.start + item.length);

      if (is_word(name, "revision"))
         return parse_revision(item, value, config);
      for (unsigned i = 0; i < ARRAY_SIZE(sizes); i++) {
         if (is_word(name, sizes[i].name))
            return parse_size(&sizes[i], item, value);
      }
   }
   fprintf(stderr,
           "mygpu: MYGPU_SIM has no option \"%.*s\"; use cores=N, warps=N, threads=N, memory=MIB, "
           "revision=NAME, notex and strict, with commas between them\n",
           item.length, item.start);
   return false;
}

static bool
apply_revision(struct sim_config *config)
{
   bool is_june = config->revision == MYGPU_REVISION_JUNE;
   bool is_october = config->revision == MYGPU_REVISION_OCTOBER;

   if (!is_october && !(util_is_power_of_two_nonzero(config->cores) &&
                        util_is_power_of_two_nonzero(config->warps))) {
      fprintf(stderr, "mygpu: MYGPU_SIM needs a power of two for cores and for warps, "
                      "unless it has revision=october\n");
      return false;
   }

   config->errata.fpu = config->errata.launch = is_june;

   /* The model has no L2, and only a last-level cache that is alone writes back. */
   if (!is_june && config->cores == 1)
      config->write_policy = is_october ? SIM_WRITE_BACK_BYTES : SIM_WRITE_BACK_LINES;
   return true;
}

bool
sim_parse_config(const char *text, struct sim_config *config)
{
   unsigned megabytes = MAX_MEGABYTES;

   /* More warps only hide latency, and the model has none. */
   *config = (struct sim_config){
      .warps = 1, .lanes = MYGPU_ISA_MAX_LANES, .has_tex = true, .revision = MYGPU_REVISION_JUNE};

   while (text && *text) {
      const char *end = strchrnul(text, ',');
      struct word item = trim(text, end);

      if (item.length && !parse_item(item, config, &megabytes))
         return false;
      text = end + (*end == ',');
   }

   config->memory_size = (uint64_t)megabytes << MEGABYTE_LOG2;
   /* Strict mode runs all cores on one thread, so a second only costs time. */
   if (!config->cores)
      config->cores = config->strict ? 1 : default_cores();
   return apply_revision(config);
}
