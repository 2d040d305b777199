/* SPDX-License-Identifier: MIT */

/* Turns spills and reloads into instructions. */

#include "util/u_math.h"

#include "vxir.h"

/* What a 12-bit offset reaches on each side of its base. */
#define OFFSET_REACH 2048

/* Beyond this size a program may need jumps that overwrite the temporary register. */
#define MAX_NEAR_INSTRS 20000

/*
 * What VXIR_INT_TEMP points at. With 32 lanes an offset reaches only 32 slots, so the temporary
 * serves as a second base for as long as nothing else needs it.
 */
struct far_base {
   /* VXIR_ZERO if it holds something else. */
   vxir_value base;
   uint32_t upper;
};

struct lowering {
   struct vxir_builder b;
   /* The offset from VXIR_SCRATCH at which the slots end. */
   unsigned slots_top;
   struct far_base temp;
   /* What every loop starts with. */
   struct far_base in_loops;
};

static bool
are_equal(struct far_base a, struct far_base b)
{
   return a.base == b.base && a.upper == b.upper;
}

static void
point_temp(struct lowering *l, struct far_base far)
{
   if (!far.base || are_equal(l->temp, far))
      return;

   vxir_insert(&l->b, MYGPU_OP_LUI, VXIR_INT_TEMP, VXIR_ZERO, VXIR_ZERO, (int32_t)far.upper);
   vxir_insert(&l->b, MYGPU_OP_ADD, VXIR_INT_TEMP, VXIR_INT_TEMP, far.base, 0);
   l->temp = far;
}

static void
access_word(struct lowering *l, bool store, vxir_value reg, vxir_value base, uint32_t offset)
{
   struct vxir_builder *b = &l->b;
   bool is_float = vxir_file_of(b->program, reg) == VXIR_FLOAT;
   bool is_constant = base != VXIR_SCRATCH;
   uint32_t upper = vxir_upper_bits(offset);
   int32_t imm = (int32_t)(offset - upper);

   if (upper) {
      point_temp(l, (struct far_base){base, upper});
      base = VXIR_INT_TEMP;
   }

   if (store) {
      vxir_insert(b, is_float ? MYGPU_OP_FSW : MYGPU_OP_SW, VXIR_ZERO, base, reg, imm);
   } else {
      vxir_insert(b, is_float ? MYGPU_OP_FLW : MYGPU_OP_LW, reg, base, VXIR_ZERO, imm)->mobility =
         is_constant ? VXIR_PURE : VXIR_LOAD;
   }
}

/* Returns false if the pool is full. */
static bool
load_from_pool(struct lowering *l, vxir_value reg, uint32_t bits)
{
   struct util_dynarray *pool = &l->b.program->float_constants;
   unsigned count = util_dynarray_num_elements(pool, uint32_t), index = 0;

   while (index < count && *util_dynarray_element(pool, uint32_t, index) != bits)
      index++;

   if (index == OFFSET_REACH / sizeof(bits))
      return false;
   if (index == count)
      util_dynarray_append(pool, uint32_t, bits);

   access_word(l, false, reg, VXIR_CONSTANTS, -(index + 1) * sizeof(bits));
   return true;
}

static void
reload_constant_or_csr(struct lowering *l, vxir_value reg, const struct vxir_value_info *info)
{
   struct vxir_builder *b = &l->b;
   bool is_float = vxir_file_of(b->program, reg) == VXIR_FLOAT;
   vxir_value integer = is_float ? VXIR_INT_TEMP : reg;

   if (info->kind == VXIR_CSR)
      vxir_insert(b, MYGPU_OP_CSRR, integer, VXIR_ZERO, VXIR_ZERO, (int32_t)info->bits);
   else if (is_float && !info->bits)
      integer = VXIR_ZERO;
   else if (is_float && load_from_pool(l, reg, info->bits))
      return;
   else
      vxir_load_immediate(b, integer, info->bits);

   if (is_float)
      vxir_insert(b, MYGPU_OP_FMV_W_X, reg, integer, VXIR_ZERO, 0);
   if (integer == VXIR_INT_TEMP)
      l->temp = (struct far_base){0};
}

static void
lower_instr(struct lowering *l, const struct vxir_instr *instr)
{
   struct vxir_program *program = l->b.program;
   const struct vxir_value_info *info = vxir_info(program, instr->imm);
   uint32_t slot_offset = l->slots_top - (info->bits + 1) * program->options->lanes * 4;

   if (instr->op == VXIR_OP_SPILL) {
      access_word(l, true, instr->src[0], VXIR_SCRATCH, slot_offset);
      program->info.spills++;
   } else if (info->kind == VXIR_TEMPORARY) {
      access_word(l, false, instr->dst, VXIR_SCRATCH, slot_offset);
      program->info.fills++;
   } else if (info->kind == VXIR_ARGUMENT) {
      access_word(l, false, instr->dst, VXIR_ARGUMENTS, info->bits);
   } else {
      reload_constant_or_csr(l, instr->dst, info);
   }
}

static struct far_base
temp_on_entry(const struct lowering *l, const struct vxir_block *block,
              const struct far_base *exits)
{
   if (vxir_is_loop_header(block))
      return l->in_loops;
   if (!l->in_loops.base || !vxir_num_preds(block))
      return (struct far_base){0};

   for (unsigned p = 0; p < vxir_num_preds(block); p++) {
      if (!are_equal(exits[vxir_pred(block, p)->index], l->in_loops))
         return (struct far_base){0};
   }
   return l->in_loops;
}

static void
lower_block(struct lowering *l, struct vxir_block *block)
{
   l->b.block = block;

   vxir_foreach_instr_safe(block, instr) {
      if (vxir_is_spill_or_reload(instr)) {
         l->b.before = &instr->link;
         lower_instr(l, instr);
         list_del(&instr->link);
      } else if (instr->dst == VXIR_INT_TEMP || vxir_is_linkage(instr)) {
         l->temp = (struct far_base){0};
      }
   }

   l->b.before = &block->instrs;
   if (block->succ[0] && vxir_is_loop_header(block->succ[0]))
      point_temp(l, l->in_loops);
}

void
vxir_lower_spills(struct vxir_program *program)
{
   unsigned lanes = program->options->lanes;
   unsigned slots_size = program->spill_slots * lanes * 4;
   struct far_base *exits = ralloc_array(NULL, struct far_base, vxir_num_blocks(program));
   struct lowering l = {
      .b.program = program,
      /* With no arrays, the slots can have the positive offsets too. */
      .slots_top = program->array_size ? 0 : MIN2(slots_size, OFFSET_REACH),
   };

   program->scratch_origin = slots_size - l.slots_top;
   program->info.scratch_size = align(slots_size + program->array_size * lanes, 64);

   if (program->scratch_origin > OFFSET_REACH && vxir_count_instrs(program) < MAX_NEAR_INSTRS)
      l.in_loops = (struct far_base){VXIR_SCRATCH, -2 * OFFSET_REACH};

   vxir_foreach_block(program, block) {
      l.temp = temp_on_entry(&l, block, exits);
      lower_block(&l, block);
      exits[block->index] = l.temp;
   }
   ralloc_free(exits);
}
