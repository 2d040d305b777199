/* SPDX-License-Identifier: MIT */

/* What a Vortex backend library exports, and what only the model adds to that. */

#pragma once

#include <stdint.h>

/* Every function returns 0 on success. */
struct mygpu_backend {
   int (*open)(void **dev);
   int (*close)(void *dev);
   int (*write_register)(void *dev, uint32_t offset, uint32_t value);
   int (*read_register)(void *dev, uint32_t offset, uint32_t *value);
   int (*alloc_host_memory)(void *dev, uint64_t size, void **cpu, uint64_t *bus_address);
   int (*free_host_memory)(void *dev, uint64_t bus_address);
   /*
    * NULL before October. Each takes the start of an allocation, and makes the CPU see what the
    * device wrote there, or the reverse.
    */
   int (*pull_host_memory)(void *dev, uint64_t bus_address);
   int (*push_host_memory)(void *dev, uint64_t bus_address);
   /* Forks fill more entries. */
   void *spare[56];
};

/* The table must start zeroed. */
int vx_dev_init(struct mygpu_backend *table);

/*
 * The model runs the ring inside the write of the doorbell, on the caller's thread and, for long
 * launches, its own. A fault (in strict mode, any broken rule) prints a message, sets the status
 * register's error bit and stops the device for good; nothing more retires.
 */

struct mygpu_sim_counters {
   uint64_t warp_insns;
   /* Lanes, not instructions. */
   uint64_t tex_samples;
   /* Those of the core that ran the most, added up over the launches. */
   uint64_t busiest_insns;
};

/* As with registers, one thread at a time may call these; only stop is different. */
struct mygpu_sim_extras {
   /*
    * Names a range of whole lines of device memory as a buffer. Once there has been one, strict
    * mode faults on any access outside all of them.
    */
   void (*add_buffer)(void *dev, uint32_t address, uint32_t size);

   /* Ends a buffer. It reads as zero afterwards, and its pages go back to the system. */
   void (*remove_buffer)(void *dev, uint32_t address, uint32_t size);

   void (*read_counters)(void *dev, struct mygpu_sim_counters *counters);

   /* Makes any later launch fault once it has run for this long. 0, the default, is no limit. */
   void (*set_launch_timeout)(void *dev, uint32_t milliseconds);

   /* Makes the running launch, or else the next, fault. Any thread may call it at any time. */
   void (*stop)(void *dev);

   /*
    * Lets DMA reach the caller's own memory at the given bus address, until unmap_host_memory.
    * Bus addresses from alloc_host_memory are CPU addresses, so using the pointer cannot clash.
    */
   int (*map_host_memory)(void *dev, void *cpu, uint64_t size, uint64_t bus_address);
   void (*unmap_host_memory)(void *dev, uint64_t bus_address);
};

/* Look this up with dlsym; other backends do not have it. */
extern const struct mygpu_sim_extras mygpu_sim_extras;
