/* SPDX-License-Identifier: MIT */

/*
 * Lays out and encodes the binary:
 *
 *    what a warp does once       sets VXIR_ARGUMENTS and VXIR_CONSTANTS
 *    what it does for a block    skips it if it is padding, and finds lanes' own arguments
 *    the program
 *    the window through which the hardware starts the warp's next block
 *    float constants, then NIR's constant data
 */

#include <stdlib.h>

#include "util/u_math.h"

#include "vxir.h"

/*
 * Jumps are as short as their distances allow. Each pass takes the addresses from the one before,
 * and sizes only grow, so the passes end.
 */
struct label {
   uint32_t address;
   /* In instructions. */
   uint8_t branch_size, jump_size;
};

struct emitter {
   const struct vxir_program *program;
   struct util_dynarray code;
   /* By block, and then one for the end. */
   struct label *labels;
   uint32_t constants_address;
   bool uses[VXIR_FIRST_INT];
   bool changed;
};

static void
put_insn(struct emitter *e, struct mygpu_insn insn)
{
   /* Only a pass with stale addresses can have one that does not fit. */
   if (!mygpu_isa_imm_fits(insn.op, insn.imm)) {
      insn.imm = 0;
      e->changed = true;
   }
   if (insn.op == MYGPU_OP_FCVT_W_S || insn.op == MYGPU_OP_FCVT_WU_S)
      insn.rounding = MYGPU_ISA_ROUND_TO_ZERO;

   util_dynarray_append(&e->code, uint32_t, mygpu_isa_encode(&insn));
}

static void
put(struct emitter *e, enum mygpu_opcode op, unsigned rd, unsigned rs1, unsigned rs2, uint32_t imm)
{
   put_insn(e, (struct mygpu_insn){.op = op, .rd = rd, .rs = {rs1, rs2}, .imm = (int32_t)imm});
}

static void
put_instr(struct emitter *e, const struct vxir_instr *instr)
{
   struct mygpu_insn insn = {instr->op, instr->dst % MYGPU_ISA_REGISTERS, .imm = instr->imm};

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
      insn.rs[s] = instr->src[s] % MYGPU_ISA_REGISTERS;
   put_insn(e, insn);
}

static void
place_label(struct emitter *e, uint32_t *address, uint32_t value)
{
   e->changed |= *address != value;
   *address = value;
}

static void
put_far_jump(struct emitter *e, uint32_t target, unsigned link)
{
   uint32_t distance = target - e->code.size, upper = vxir_upper_bits(distance);

   put(e, MYGPU_OP_AUIPC, VXIR_INT_TEMP, 0, 0, upper);
   put(e, MYGPU_OP_JALR, link, VXIR_INT_TEMP, 0, distance - upper);
}

static void
put_jump(struct emitter *e, uint32_t target, unsigned size)
{
   if (size == 1)
      put(e, MYGPU_OP_JAL, 0, 0, 0, target - e->code.size);
   else
      put_far_jump(e, target, VXIR_ZERO);
}

/* The first pass has no address for a later block yet, and hopes that it is near. */
static bool
reaches(enum mygpu_opcode op, uint32_t from, uint32_t target)
{
   return !target || mygpu_isa_imm_fits(op, (int32_t)(target - from));
}

static void
put_branch(struct emitter *e, const struct vxir_block *block)
{
   const struct vxir_instr *branch = vxir_last_instr(block);
   uint32_t target = e->labels[block->succ[0]->index].address, here = e->code.size;
   uint8_t *size = &e->labels[block->index].branch_size;

   if (!reaches(MYGPU_OP_JAL, here + MYGPU_ISA_INSN_SIZE, target))
      *size = 3;
   *size = MAX2(*size, reaches(branch->op, here, target) ? 1 : 2);

   if (*size == 1) {
      put(e, branch->op, 0, branch->src[0], branch->src[1], target - here);
   } else {
      put(e, vxir_opposite_branch(branch->op), 0, branch->src[0], branch->src[1],
          *size * MYGPU_ISA_INSN_SIZE);
      put_jump(e, target, *size - 1);
   }
}

static void
put_linkage(struct emitter *e, const struct vxir_instr *instr)
{
   const struct vxir_block *entry =
      *util_dynarray_element(&e->program->subroutines, struct vxir_block *, instr->imm);
   uint32_t target = e->labels[entry->index].address;

   if (instr->op == VXIR_OP_ENTRY)
      put(e, MYGPU_OP_ADDI, instr->dst, VXIR_INT_TEMP, 0, 0);
   else if (instr->op == VXIR_OP_RETURN)
      put(e, MYGPU_OP_JALR, 0, instr->src[0], 0, 0);
   else if (reaches(MYGPU_OP_JAL, e->code.size, target))
      put(e, MYGPU_OP_JAL, VXIR_INT_TEMP, 0, 0, target - e->code.size);
   else
      put_far_jump(e, target, VXIR_INT_TEMP);
}

static void
put_block(struct emitter *e, const struct vxir_block *block)
{
   struct label *label = &e->labels[block->index];
   const struct vxir_block *succ = block->succ[block->succ[1] ? 1 : 0];
   unsigned next = succ ? succ->index : vxir_num_blocks(e->program);

   place_label(e, &label->address, e->code.size);

   vxir_foreach_instr(block, instr) {
      if (block->succ[1] && instr == vxir_last_instr(block))
         put_branch(e, block);
      else if (vxir_is_linkage(instr))
         put_linkage(e, instr);
      else
         put_instr(e, instr);
   }

   if (next != block->index + 1) {
      uint32_t target = e->labels[next].address;

      label->jump_size =
         MAX2(label->jump_size, reaches(MYGPU_OP_JAL, e->code.size, target) ? 1 : 2);
      put_jump(e, target, label->jump_size);
   }
}

static void
put_warp_setup(struct emitter *e)
{
   if (e->uses[VXIR_ARGUMENTS] && !e->program->options->lane_arguments)
      put(e, MYGPU_OP_CSRR, VXIR_ARGUMENTS, 0, 0, MYGPU_CSR_ARGUMENT);

   if (e->uses[VXIR_CONSTANTS]) {
      uint32_t distance = e->constants_address - e->code.size, upper = vxir_upper_bits(distance);

      put(e, MYGPU_OP_AUIPC, VXIR_CONSTANTS, 0, 0, upper);
      put(e, MYGPU_OP_ADDI, VXIR_CONSTANTS, VXIR_CONSTANTS, 0, distance - upper);
   }
}

/* Rows after the first only keep a small launch from retiring early (erratum K3). */
static void
put_padding_test(struct emitter *e)
{
   put(e, MYGPU_OP_CSRR, VXIR_INT_TEMP, 0, 0, MYGPU_CSR_BLOCK_ID_Y);
   put(e, MYGPU_OP_BEQ, 0, VXIR_INT_TEMP, VXIR_ZERO, 3 * MYGPU_ISA_INSN_SIZE);
   put_far_jump(e, e->labels[vxir_num_blocks(e->program)].address, VXIR_ZERO);
}

static void
put_block_setup(struct emitter *e)
{
   const struct mygpu_compile_options *options = e->program->options;
   const unsigned arguments = VXIR_ARGUMENTS, temp = VXIR_INT_TEMP;

   if (!options->lane_arguments)
      return;

   put(e, MYGPU_OP_CSRR, arguments, 0, 0, MYGPU_CSR_ARGUMENT);

   put(e, MYGPU_OP_CSRR, temp, 0, 0, MYGPU_CSR_BLOCK_ID_X);
   put(e, MYGPU_OP_SLLI, temp, temp, 0, util_logbase2(4 * options->lanes));
   put(e, MYGPU_OP_ADD, arguments, arguments, temp, 0);
   put(e, MYGPU_OP_CSRR, temp, 0, 0, MYGPU_CSR_LANE);
   put(e, MYGPU_OP_SLLI, temp, temp, 0, 2);
   put(e, MYGPU_OP_ADD, arguments, arguments, temp, 0);
   put(e, MYGPU_OP_LW, arguments, arguments, 0, MYGPU_ARG_LANE_TABLE);
}

static void
put_window(struct emitter *e, uint32_t restart)
{
   put(e, MYGPU_OP_JAL, 0, 0, 0, MYGPU_ISA_REENTRY_BYTES);

   uint32_t window = e->code.size;
   put_jump(e, restart, mygpu_isa_imm_fits(MYGPU_OP_JAL, (int32_t)(restart - window)) ? 1 : 2);
   while (e->code.size < window + MYGPU_ISA_REENTRY_BYTES - MYGPU_ISA_INSN_SIZE)
      put(e, MYGPU_OP_ADDI, 0, 0, 0, 0);

   put(e, MYGPU_OP_WSYNC, 0, 0, 0, 0);
   put(e, MYGPU_OP_TMC, 0, VXIR_ZERO, 0, 0);
}

static void
put_code(struct emitter *e)
{
   util_dynarray_clear(&e->code);
   put_warp_setup(e);

   uint32_t restart = e->code.size;
   put_padding_test(e);
   put_block_setup(e);
   vxir_foreach_block(e->program, block)
      put_block(e, block);

   place_label(e, &e->labels[vxir_num_blocks(e->program)].address, e->code.size);
   put_window(e, restart);
   place_label(e, &e->constants_address, e->code.size + e->program->float_constants.size);
}

static void
find_fixed_uses(struct emitter *e)
{
   vxir_foreach_block(e->program, block) {
      vxir_foreach_instr(block, instr) {
         for (unsigned s = 0; s < VXIR_MAX_SRCS; s++) {
            if (instr->src[s] < VXIR_FIRST_INT)
               e->uses[instr->src[s]] = true;
         }
      }
   }
}

bool
vxir_emit(struct vxir_program *program, struct mygpu_binary *binary)
{
   struct emitter e = {
      .program = program,
      .labels = rzalloc_array(program, struct label, vxir_num_blocks(program) + 1),
   };

   util_dynarray_init(&e.code, program);
   find_fixed_uses(&e);

   do {
      e.changed = false;
      put_code(&e);
   } while (e.changed);

   binary->info = program->info;
   binary->info.lane_arguments = program->options->lane_arguments;
   binary->info.instructions = e.code.size / MYGPU_ISA_INSN_SIZE;
   binary->size = e.constants_address + align(program->constant_data_size, 4);
   binary->code = calloc(1, binary->size);
   if (!binary->code)
      return false;

   uint32_t *constants = binary->code + e.constants_address / 4;

   memcpy(binary->code, e.code.data, e.code.size);
   if (program->constant_data_size)
      memcpy(constants, program->constant_data, program->constant_data_size);
   util_dynarray_foreach(&program->float_constants, uint32_t, bits)
      *--constants = *bits;
   return true;
}
