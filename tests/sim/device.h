/* SPDX-License-Identifier: MIT */

/*
 * Drives any Vortex backend through its ring, with no checks of its own, so that tests can break
 * the rules. Commands queue up until device_wait or device_read.
 */

#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "mygpu/hw/mygpu_regs.h"
#include "mygpu/sim/mygpu_sim.h"

struct host_buffer {
   uint8_t *cpu;
   uint64_t bus;
};

struct device {
   struct mygpu_backend backend;
   /* NULL but for the model. */
   const struct mygpu_sim_extras *extras;
   void *handle;
   unsigned lanes, warps, cores, min_blocks;

   struct host_buffer ring, slots, staging;
   uint64_t tail, waited_tail;
   uint32_t submitted, staged;
};

/* Says why and returns false if the backend does not open. */
bool device_try_open(struct device *dev, const char *library);
/* Exits if it does not. The model takes the shape, which may be NULL, as its MYGPU_SIM. */
void device_open(struct device *dev, const char *library, const char *shape);
void device_close(struct device *dev);

uint32_t device_register(struct device *dev, enum mygpu_reg reg);

void device_command(struct device *dev, unsigned opcode, uint64_t a, uint64_t b, uint64_t c);
void device_dcr(struct device *dev, uint32_t dcr, uint32_t value);
void device_flush(struct device *dev);
/* Pads the data to whole lines with zeros. */
void device_write(struct device *dev, uint32_t address, const void *data, size_t size);
/* Writes the DCRs for a row of blocks, each of one full warp. */
void device_prepare_launch(struct device *dev, uint32_t pc, uint32_t argument, uint32_t blocks);
void device_launch(struct device *dev);

/* These return false if the device reports an error, or hangs. */
bool device_wait(struct device *dev);
bool device_read(struct device *dev, uint32_t address, void *data, size_t size);
