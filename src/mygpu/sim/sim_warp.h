/* SPDX-License-Identifier: MIT */

/* Cores, warps and decoded instructions. */

#pragma once

#include <stdalign.h>

#include "sim_device.h"

/* Whatever the device's shape, a register has this many lanes; the extra ones are never active. */
#define SIM_LANES MYGPU_ISA_MAX_LANES

enum {
   SIM_FIRST_FLOAT_REGISTER = MYGPU_ISA_REGISTERS,
   /* Takes what is written to x0. */
   SIM_SINK_REGISTER = 2 * MYGPU_ISA_REGISTERS,
   SIM_REGISTERS,
};

#define SIM_REGISTER_SIZE (SIM_LANES * sizeof(uint32_t))
#define SIM_SINK_OFFSET   (SIM_SINK_REGISTER * SIM_REGISTER_SIZE)

/* Where a shuffle's control has its fields. */
#define SIM_SHUFFLE_CLAMP_SHIFT   6
#define SIM_SHUFFLE_SEGMENT_SHIFT 12

#define SIM_RECORD_SLOTS 4u
#define SIM_RECORD_WORDS 32u

struct sim_insn;
struct sim_warp;

/*
 * Runs an instruction. Returns true to go on with the next; otherwise it has set the warp's pc, or
 * its state.
 */
typedef bool sim_handler(struct sim_warp *warp, struct sim_insn *insn);

/* How the addresses of a load's or a store's lanes have been related, or a shuffle's controls. */
enum sim_seen {
   SIM_SEEN_UNIFORM = 1 << 0,
   /* Neighbouring words. */
   SIM_SEEN_ROW = 1 << 1,
   /* A row for each SIM_TILE_WIDTH lanes, as in a rectangle of pixels. */
   SIM_SEEN_TILE = 1 << 2,
   SIM_SEEN_OTHER = 1 << 3,
   /*
    * Misaligned, in local memory or near the ends of the rest; or else strict mode objected. For a
    * shuffle, within segments or with a clamp.
    */
   SIM_SEEN_UNUSUAL = 1 << 4,
};

#define SIM_TILE_WIDTH 8u

struct sim_insn {
   /* NULL until it is decoded. */
   sim_handler *run;
   /* Byte offsets into sim_warp::registers. */
   uint16_t rd;
   uint16_t rs[3];
   /* For instructions that round, the rounding mode. For jumps and auipc, an absolute address. */
   uint32_t imm;
   uint32_t pc;
   /* An enum mygpu_opcode. */
   uint8_t op;

   /* For the translator: flags, and how often a tile was looked for. */
   uint8_t seen;
   uint8_t tile_tests;
   /* How often a jump came here, and its translation's offset or 0. */
   uint8_t visits;
   uint32_t translation;
};

/*
 * Loads a set of words from each lane's rs1 plus the offset, for several loads to come. If an
 * address is unusual it returns false, and says nothing.
 */
typedef bool sim_record_loader(struct sim_warp *warp, struct sim_insn *insn, uint32_t offset,
                               uint32_t words, uint32_t (*records)[SIM_LANES]);

/* The handlers, as built for one kind of host CPU. */
struct sim_handler_set {
   /* In bytes. */
   unsigned vector_size;
   sim_handler *(*lookup)(enum mygpu_opcode op);
   /* Runs the warp until it ends, waits or faults. */
   void (*run_warp)(struct sim_warp *warp);
   sim_record_loader *load_records;
   /* Runs a function in the floating-point environment that the handlers need. */
   void (*with_float_mode)(void (*function)(struct sim_core *), struct sim_core *core);
};

extern const struct sim_handler_set sim_handlers_portable, sim_handlers_avx2, sim_handlers_avx512;

enum sim_warp_state {
   SIM_WARP_ENDED,
   SIM_WARP_RUNNING,
   SIM_WARP_AT_BARRIER,
   SIM_WARP_FAULTED,
};

struct sim_split {
   alignas(16) uint32_t mask;
   uint32_t pc;
   uint32_t on_second_side;
};

struct sim_warp {
   alignas(64) uint32_t registers[SIM_REGISTERS][SIM_LANES];
   /* All ones in each active lane. AVX-512 does without. */
   uint32_t lane_masks[SIM_LANES];
   uint32_t scratch[SIM_LANES];

   uint32_t mask;
   /* The highest active lane, which speaks for the warp. */
   uint32_t leader;
   /* How many instructions may run before the next sim_core_poll. */
   int64_t budget;
   /* Whether it has run a block of this launch. */
   bool started;
   enum sim_warp_state state;
   uint32_t pc;

   uint8_t *memory;
   struct sim_strict *strict;
   struct sim_device *dev;
   struct sim_core *core;
   unsigned lanes;
   unsigned index;
   uint32_t block_id[3];
   unsigned rank;

   unsigned split_depth;
   struct sim_split splits[SIM_LANES];

   /* Words that translations have loaded ahead. */
   alignas(64) uint32_t records[SIM_RECORD_SLOTS][SIM_RECORD_WORDS][SIM_LANES];
};

struct sim_core {
   alignas(64) struct sim_device *dev;
   unsigned index;
   struct sim_warp *warps;
   struct sim_code *code;
   /* NULL until the first translation. */
   struct sim_jit *jit;

   /* Of the running block. */
   unsigned block_slot;

   struct mygpu_sim_counters counters;
   uint64_t insns_before_launch;
   /* The value of counters.warp_insns at which to call sim_core_poll. */
   uint64_t next_poll;
   uint32_t poll_interval;
   uint8_t local_memory[SIM_LOCAL_MEM_SIZE];
};

/* Does what a long launch needs now and then. Returns false if the core must stop. */
bool sim_core_poll(struct sim_core *core);

/* Stops the device, naming the instruction. Returns false. */
bool sim_warp_fault(struct sim_warp *warp, const struct sim_insn *insn, const char *format, ...)
   PRINTFLIKE(3, 4);

/* Strict mode's check of one lane's access. */
bool sim_warp_check_access(struct sim_warp *warp, const struct sim_insn *insn,
                           enum sim_access access, uint32_t address, unsigned size);

/* Gives lane 0's value, and a step of 0 or 1 a lane. Returns false for a CSR that the model lacks.
 */
bool sim_warp_read_csr(const struct sim_warp *warp, uint32_t csr, uint32_t *value, uint32_t *step);
void sim_warp_read_thread_ids(const struct sim_warp *warp, unsigned axis,
                              uint32_t values[SIM_LANES]);

static inline uint32_t *
sim_register(struct sim_warp *warp, unsigned offset)
{
   return (uint32_t *)((uint8_t *)warp->registers + offset);
}

/* The bits of a shuffle's control that limit its reach, and their value if they do not. */
static inline uint32_t
sim_shuffle_limits(unsigned lanes)
{
   return MYGPU_ISA_SHFL_CONTROL(0, lanes - 1, lanes - 1);
}

static inline uint32_t
sim_shuffle_unlimited(unsigned lanes)
{
   return MYGPU_ISA_SHFL_CONTROL(0, lanes - 1, 0);
}

static inline uint32_t
sim_all_lanes(const struct sim_warp *warp)
{
   return UINT32_MAX >> (SIM_LANES - warp->lanes);
}
