/* SPDX-License-Identifier: MIT */

/*
 * The back end's representation: Vortex instructions in SSA form, in NIR's own blocks.
 *
 * The hardware masks every register write, so each lane can be thought of as a thread that follows
 * the edges between blocks by itself. No pass needs to know which branches diverge.
 */

#pragma once

#include <stdio.h>

#include "mygpu/hw/mygpu_isa.h"
#include "util/hash_table.h"
#include "util/list.h"
#include "util/ralloc.h"
#include "util/u_dynarray.h"

#include "mygpu_compiler.h"

/* Values below VXIR_REGISTERS are x0 to x31 and f0 to f31. Allocation leaves only those. */
typedef uint32_t vxir_value;

enum {
   /* Also stands for an operand that the instruction does not have. */
   VXIR_ZERO,
   /* Free for any sequence that allocation or later passes emit. */
   VXIR_INT_TEMP,
   VXIR_ARGUMENTS,
   /* This lane's scratch. Arrays lie above it and spill slots below. */
   VXIR_SCRATCH,
   /* NIR's constant data lies above it and float constants below. */
   VXIR_CONSTANTS,
   VXIR_FIRST_INT,
   VXIR_FLOAT_TEMP = MYGPU_ISA_REGISTERS,
   VXIR_FIRST_FLOAT,
   VXIR_REGISTERS = 2 * MYGPU_ISA_REGISTERS,
};

/* A source of a phi that may hold anything. */
#define VXIR_UNDEFINED VXIR_INT_TEMP

#define VXIR_MAX_SRCS 3

enum vxir_file {
   VXIR_INT,
   VXIR_FLOAT,
   VXIR_FILES,
};

/* Only temporaries have a definition. Allocation loads the rest wherever they are needed. */
enum vxir_kind {
   VXIR_TEMPORARY,
   VXIR_CONSTANT,
   VXIR_ARGUMENT,
   VXIR_CSR,
};

struct vxir_value_info {
   enum vxir_file file;
   enum vxir_kind kind;
   /* The constant, the argument's offset, the CSR, or a spilled temporary's slot. */
   uint32_t bits;
   bool spilled;
   struct vxir_block *block;
   /* NULL if a phi defines it. */
   struct vxir_instr *def;
};

enum {
   /* Allocation emits these, with the value in imm, and vxir_lower_spills() replaces them. */
   VXIR_OP_RELOAD = MYGPU_OP_COUNT,
   VXIR_OP_SPILL,

   /*
    * These have a subroutine's number in imm. No register keeps its value across the first two.
    * An entry starts its block, and defines the address that the return goes to.
    */
   VXIR_OP_CALL,
   VXIR_OP_ENTRY,
   VXIR_OP_RETURN,
};

/* How far an instruction may move, from the freest to the least free. */
enum vxir_mobility {
   VXIR_PURE,
   /* Reads constant memory, but may not run where the program would not have run it. */
   VXIR_GUARDED,
   /* Depends on which lanes are active, so stays in its block. */
   VXIR_CONVERGENT,
   VXIR_LOAD,
   VXIR_STORE,
   /* A join starts its block. A split or pred, then a branch, ends it. */
   VXIR_CONTROL,
};

struct vxir_instr {
   struct list_head link;
   unsigned op;
   enum vxir_mobility mobility;
   vxir_value dst;
   vxir_value src[VXIR_MAX_SRCS];
   int32_t imm;
};

struct vxir_phi {
   vxir_value dst;
   /* One for each predecessor. */
   vxir_value *src;
};

/* The blocks from the header to the last. The block before the header is the only way in. */
struct vxir_loop {
   struct vxir_loop *parent;
   struct vxir_block *header;
   struct vxir_block *last;
   unsigned depth;
};

struct vxir_block {
   unsigned index;
   struct list_head instrs;
   struct util_dynarray phis;
   /* In order. No edge leads from a block with two successors to one with two predecessors. */
   struct util_dynarray preds;
   /* With two, the block ends in a branch to the first. */
   struct vxir_block *succ[2];

   struct vxir_loop *loop;
   /* A guess at how often the block runs. */
   float frequency;
   /* The depth of the outermost loop in most of whose iterations the block runs. */
   unsigned hot_depth;

   struct vxir_block *idom;
   unsigned dom_index, dom_size;

   /* Set by liveness analysis. */
   unsigned start, end;
   struct util_dynarray live_in;
};

struct vxir_program {
   const struct mygpu_compile_options *options;
   linear_ctx *memory;
   /* Each block comes after its predecessors, back edges aside. */
   struct util_dynarray blocks;
   struct util_dynarray values;
   struct hash_table_u64 *reloadable;
   /* The first block of each. They come before the kernel's own. */
   struct util_dynarray subroutines;

   const void *constant_data;
   unsigned constant_data_size;
   struct util_dynarray float_constants;

   /* Bytes for one lane. */
   unsigned array_size;
   unsigned spill_slots;
   /* Where VXIR_SCRATCH points within the block's scratch. */
   unsigned scratch_origin;

   struct mygpu_kernel_info info;
};

/* Instructions go before the link. */
struct vxir_builder {
   struct vxir_program *program;
   struct vxir_block *block;
   struct list_head *before;
};

#define vxir_foreach_block(program, block)                                                \
   for (struct vxir_block **block##_at = util_dynarray_begin(&(program)->blocks), *block; \
        block##_at != util_dynarray_end(&(program)->blocks) && (block = *block##_at);     \
        block##_at++)

#define vxir_foreach_instr(block, instr) \
   list_for_each_entry(struct vxir_instr, instr, &(block)->instrs, link)
#define vxir_foreach_instr_safe(block, instr) \
   list_for_each_entry_safe(struct vxir_instr, instr, &(block)->instrs, link)
#define vxir_foreach_instr_rev_safe(block, instr) \
   list_for_each_entry_safe_rev(struct vxir_instr, instr, &(block)->instrs, link)

#define vxir_foreach_phi(block, phi) util_dynarray_foreach(&(block)->phis, struct vxir_phi, phi)

static inline unsigned
vxir_num_blocks(const struct vxir_program *program)
{
   return util_dynarray_num_elements(&program->blocks, struct vxir_block *);
}

static inline struct vxir_block *
vxir_block_at(const struct vxir_program *program, unsigned index)
{
   return *util_dynarray_element(&program->blocks, struct vxir_block *, index);
}

static inline unsigned
vxir_num_preds(const struct vxir_block *block)
{
   return util_dynarray_num_elements(&block->preds, struct vxir_block *);
}

static inline struct vxir_block *
vxir_pred(const struct vxir_block *block, unsigned index)
{
   return *util_dynarray_element(&block->preds, struct vxir_block *, index);
}

static inline unsigned
vxir_num_values(const struct vxir_program *program)
{
   return util_dynarray_num_elements(&program->values, struct vxir_value_info);
}

/* Good until the next value is made. */
static inline struct vxir_value_info *
vxir_info(const struct vxir_program *program, vxir_value value)
{
   return util_dynarray_element(&program->values, struct vxir_value_info, value);
}

static inline bool
vxir_is_virtual(vxir_value value)
{
   return value >= VXIR_REGISTERS;
}

static inline bool
vxir_is_temporary(const struct vxir_program *program, vxir_value value)
{
   return vxir_is_virtual(value) && vxir_info(program, value)->kind == VXIR_TEMPORARY;
}

static inline enum vxir_file
vxir_file_of(const struct vxir_program *program, vxir_value value)
{
   return vxir_info(program, value)->file;
}

static inline bool
vxir_is_spill_or_reload(const struct vxir_instr *instr)
{
   return instr->op == VXIR_OP_RELOAD || instr->op == VXIR_OP_SPILL;
}

static inline bool
vxir_is_linkage(const struct vxir_instr *instr)
{
   return instr->op >= VXIR_OP_CALL;
}

static inline bool
vxir_fits_imm12(int64_t imm)
{
   return imm >= -2048 && imm <= 2047;
}

/* What lui or auipc must supply for the rest to fit in 12 bits. */
static inline uint32_t
vxir_upper_bits(uint32_t bits)
{
   return (bits + 0x800) & ~0xfffu;
}

/* The instruction table lists the branches in opposite pairs. */
static inline enum mygpu_opcode
vxir_opposite_branch(unsigned op)
{
   return MYGPU_OP_BEQ + ((op - MYGPU_OP_BEQ) ^ 1);
}

static inline bool
vxir_dominates(const struct vxir_block *a, const struct vxir_block *b)
{
   return b->dom_index - a->dom_index < a->dom_size;
}

static inline bool
vxir_is_hot_in(const struct vxir_block *block, const struct vxir_loop *loop)
{
   return block->hot_depth <= loop->depth;
}

static inline bool
vxir_is_loop_header(const struct vxir_block *block)
{
   return block->loop && block->loop->header == block;
}

static inline struct vxir_instr *
vxir_last_instr(const struct vxir_block *block)
{
   return list_last_entry(&block->instrs, struct vxir_instr, link);
}

static inline struct vxir_builder
vxir_at_end(struct vxir_program *program, struct vxir_block *block)
{
   return (struct vxir_builder){program, block, &block->instrs};
}

static inline struct vxir_builder
vxir_at_start(struct vxir_program *program, struct vxir_block *block)
{
   return (struct vxir_builder){program, block, block->instrs.next};
}

static inline struct vxir_builder
vxir_after_join(struct vxir_program *program, struct vxir_block *block)
{
   struct vxir_builder b = vxir_at_start(program, block);

   if (!list_is_empty(&block->instrs) &&
       list_entry(b.before, struct vxir_instr, link)->op == MYGPU_OP_JOIN)
      b.before = b.before->next;
   return b;
}

/* The program is a ralloc context. */
struct vxir_program *vxir_program_create(const struct mygpu_compile_options *options);
struct vxir_block *vxir_add_block(struct vxir_program *program);
void vxir_add_edge(struct vxir_block *from, struct vxir_block *to);
unsigned vxir_pred_index(const struct vxir_block *block, const struct vxir_block *pred);
void vxir_find_dominators(struct vxir_program *program);
unsigned vxir_count_instrs(const struct vxir_program *program);

vxir_value vxir_temporary(struct vxir_program *program, enum vxir_file file);
vxir_value vxir_reloadable(struct vxir_program *program, enum vxir_file file, enum vxir_kind kind,
                           uint32_t bits);

/* Inserts an instruction with the given destination. */
struct vxir_instr *vxir_insert(struct vxir_builder *b, unsigned op, vxir_value dst, vxir_value src0,
                               vxir_value src1, int32_t imm);
/* Inserts an instruction that defines a new temporary. */
struct vxir_instr *vxir_define(struct vxir_builder *b, enum mygpu_opcode op, vxir_value src0,
                               vxir_value src1, vxir_value src2, int32_t imm);
void vxir_load_immediate(struct vxir_builder *b, vxir_value reg, uint32_t bits);
/* Moves an instruction that defines a temporary. */
void vxir_move_instr(struct vxir_builder *b, struct vxir_instr *instr);

void vxir_print(const struct vxir_program *program, FILE *file);

/* Returns what is wrong, or NULL. */
const char *vxir_validate(const struct vxir_program *program, bool allocated);

/* The passes, in order. */
bool vxir_select(struct vxir_program *program, nir_shader *nir);
void vxir_opt_dce(struct vxir_program *program);
void vxir_opt_hoist(struct vxir_program *program);
void vxir_opt_cse(struct vxir_program *program);
void vxir_opt_sink(struct vxir_program *program);
void vxir_find_live_ins(struct vxir_program *program);
void vxir_opt_defer(struct vxir_program *program);
void vxir_allocate_registers(struct vxir_program *program);
void vxir_assign_slots(struct vxir_program *program);
void vxir_lower_spills(struct vxir_program *program);
void vxir_place_scratch(struct vxir_program *program);
void vxir_schedule(struct vxir_program *program);
void vxir_opt_branches(struct vxir_program *program);
bool vxir_emit(struct vxir_program *program, struct mygpu_binary *binary);
