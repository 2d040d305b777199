/* SPDX-License-Identifier: MIT */

/*
 * Replays programs that were recorded on the RTL, on any backend of 1 core with 4 warps of 4 lanes,
 * and compares the memory that they leave. Each line of a file is one step, with numbers in hex:
 *
 *   write ADDRESS BYTES   dcr REGISTER VALUE   launch   flush   expect ADDRESS BYTES
 */

#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "tap.h"

struct step {
   const char *verb;
   uint32_t number;
   char *rest;
};

static size_t
parse_bytes(const char *text, uint8_t bytes[MYGPU_LINE_SIZE])
{
   size_t size = 0;

   for (; size < MYGPU_LINE_SIZE && *(text += strspn(text, " \n")) && text[1]; text += 2)
      bytes[size++] = strtoul((char[]){text[0], text[1], 0}, NULL, 16);
   return size;
}

static bool
run_step(struct device *dev, const struct step *step, unsigned *expectations)
{
   uint8_t bytes[MYGPU_LINE_SIZE], found[MYGPU_LINE_SIZE];
   size_t size = parse_bytes(step->rest, bytes);

   if (!strcmp(step->verb, "write")) {
      device_write(dev, step->number, bytes, size);
   } else if (!strcmp(step->verb, "dcr")) {
      device_dcr(dev, step->number, strtoul(step->rest, NULL, 16));
   } else if (!strcmp(step->verb, "launch")) {
      device_launch(dev);
   } else if (!strcmp(step->verb, "flush")) {
      device_flush(dev);
   } else if (!strcmp(step->verb, "expect")) {
      ++*expectations;
      return size && device_read(dev, step->number, found, size) && !memcmp(found, bytes, size);
   } else {
      return false;
   }
   return true;
}

static void
replay(struct device *dev, const char *path)
{
   FILE *file = fopen(path, "r");
   unsigned expectations = 0, failures = 0;
   char line[256];

   for (unsigned number = 1; file && fgets(line, sizeof(line), file); number++) {
      struct step step = {.verb = strtok_r(line, " \n", &step.rest)};

      if (!step.verb)
         continue;
      step.number = strtoul(step.rest, &step.rest, 16);
      if (!run_step(dev, &step, &expectations) && failures++ < 8)
         printf("# %s:%u: failed\n", path, number);
   }
   if (file)
      fclose(file);
   tap_case(expectations && !failures, "%s: %u of %u expectations fail", path, failures,
            expectations);
}

int
main(int argc, char **argv)
{
   struct device dev;

   if (argc < 3) {
      fprintf(stderr, "usage: %s BACKEND FILE...\n", argv[0]);
      return 2;
   }
   device_open(&dev, argv[1], NULL);
   if (dev.cores != 1 || dev.warps != 4 || dev.lanes != 4) {
      fprintf(stderr, "the vectors need one core of 4 warps by 4 lanes; for the model, set "
                      "MYGPU_SIM=cores=1,warps=4,threads=4\n");
      return 2;
   }
   for (int i = 2; i < argc; i++)
      replay(&dev, argv[i]);
   device_close(&dev);
   return tap_finish();
}
