/* SPDX-License-Identifier: MIT */

/* Gives spilled values their slots, and turns spills and reloads into instructions. */

#include <stdlib.h>

#include "util/bitscan.h"
#include "util/u_math.h"

#include "vxir.h"

/* What a 12-bit offset reaches on each side of its base. */
#define OFFSET_REACH 2048

/* The first and last place, counted in instructions, at which a slot's contents matter. */
struct lifetime {
   vxir_value value;
   unsigned start, end;
};

static void
extend(struct lifetime *lifetimes, vxir_value value, unsigned position)
{
   struct lifetime *lifetime = &lifetimes[value];

   if (!lifetime->value)
      *lifetime = (struct lifetime){value, position, position};
   lifetime->end = position;
}

/* A value that a back edge carries must last until that edge. */
static void
extend_round_loop(const struct vxir_block *header, struct lifetime *lifetimes, unsigned position)
{
   util_dynarray_foreach(&header->live_in, vxir_value, value) {
      if (lifetimes[*value].value)
         extend(lifetimes, *value, position);
   }
   vxir_foreach_phi(header, phi) {
      if (lifetimes[phi->dst].value)
         extend(lifetimes, phi->dst, position);
   }
}

static void
find_lifetimes(const struct vxir_program *program, struct lifetime *lifetimes)
{
   unsigned position = 0;

   vxir_foreach_block(program, block) {
      /* No store marks the start of a phi whose first source is undefined. */
      vxir_foreach_phi(block, phi) {
         if (vxir_info(program, phi->dst)->spilled)
            extend(lifetimes, phi->dst, ++position);
      }
      vxir_foreach_instr(block, instr) {
         if (instr->op >= MYGPU_OP_COUNT && vxir_is_temporary(program, instr->imm))
            extend(lifetimes, instr->imm, ++position);
      }
      if (block->succ[0] && block->succ[0]->index <= block->index)
         extend_round_loop(block->succ[0], lifetimes, ++position);
   }
}

struct event {
   unsigned position;
   bool ends;
   vxir_value value;
};

static int
earliest_first(const void *left, const void *right)
{
   const struct event *a = left, *b = right;

   if (a->position != b->position)
      return a->position < b->position ? -1 : 1;
   if (a->ends != b->ends)
      return a->ends ? 1 : -1;
   return a->value < b->value ? -1 : 1;
}

/* Returns the number of slots. */
static unsigned
assign_slots(struct vxir_program *program)
{
   unsigned values = vxir_num_values(program), count = 0, slots = 0;
   struct lifetime *lifetimes = rzalloc_array(NULL, struct lifetime, values);
   struct event *events = ralloc_array(lifetimes, struct event, 2 * (size_t)values);
   struct util_dynarray unused;

   find_lifetimes(program, lifetimes);
   for (vxir_value value = VXIR_REGISTERS; value < values; value++) {
      if (lifetimes[value].value) {
         events[count++] = (struct event){lifetimes[value].start, false, value};
         events[count++] = (struct event){lifetimes[value].end, true, value};
      }
   }
   qsort(events, count, sizeof(*events), earliest_first);

   util_dynarray_init(&unused, lifetimes);
   for (unsigned i = 0; i < count; i++) {
      uint32_t *slot = &vxir_info(program, events[i].value)->bits;

      if (events[i].ends)
         util_dynarray_append(&unused, uint32_t, *slot);
      else
         *slot = unused.size ? util_dynarray_pop(&unused, uint32_t) : slots++;
   }

   ralloc_free(lifetimes);
   return slots;
}

static void
access_word(struct vxir_builder *b, bool store, vxir_value reg, vxir_value base, uint32_t offset)
{
   bool is_float = vxir_file_of(b->program, reg) == VXIR_FLOAT;
   bool is_constant = base != VXIR_SCRATCH;
   uint32_t upper = vxir_upper_bits(offset);
   int32_t imm = (int32_t)(offset - upper);

   if (upper) {
      vxir_insert(b, MYGPU_OP_LUI, VXIR_INT_TEMP, VXIR_ZERO, VXIR_ZERO, (int32_t)upper);
      vxir_insert(b, MYGPU_OP_ADD, VXIR_INT_TEMP, VXIR_INT_TEMP, base, 0);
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
load_from_pool(struct vxir_builder *b, vxir_value reg, uint32_t bits)
{
   struct util_dynarray *pool = &b->program->float_constants;
   unsigned count = util_dynarray_num_elements(pool, uint32_t), index = 0;

   while (index < count && *util_dynarray_element(pool, uint32_t, index) != bits)
      index++;

   if (index == OFFSET_REACH / sizeof(bits))
      return false;
   if (index == count)
      util_dynarray_append(pool, uint32_t, bits);

   access_word(b, false, reg, VXIR_CONSTANTS, -(index + 1) * sizeof(bits));
   return true;
}

static void
reload_constant_or_csr(struct vxir_builder *b, vxir_value reg, const struct vxir_value_info *info)
{
   bool is_float = vxir_file_of(b->program, reg) == VXIR_FLOAT;
   vxir_value integer = is_float ? VXIR_INT_TEMP : reg;

   if (info->kind == VXIR_CSR)
      vxir_insert(b, MYGPU_OP_CSRR, integer, VXIR_ZERO, VXIR_ZERO, (int32_t)info->bits);
   else if (is_float && !info->bits)
      integer = VXIR_ZERO;
   else if (is_float && load_from_pool(b, reg, info->bits))
      return;
   else
      vxir_load_immediate(b, integer, info->bits);

   if (is_float)
      vxir_insert(b, MYGPU_OP_FMV_W_X, reg, integer, VXIR_ZERO, 0);
}

static void
lower_instr(struct vxir_builder *b, const struct vxir_instr *instr, unsigned slots_top)
{
   struct vxir_program *program = b->program;
   const struct vxir_value_info *info = vxir_info(program, instr->imm);
   uint32_t slot_offset = slots_top - (info->bits + 1) * program->options->lanes * 4;

   if (instr->op == VXIR_OP_SPILL) {
      access_word(b, true, instr->src[0], VXIR_SCRATCH, slot_offset);
      program->info.spills++;
   } else if (info->kind == VXIR_TEMPORARY) {
      access_word(b, false, instr->dst, VXIR_SCRATCH, slot_offset);
      program->info.fills++;
   } else if (info->kind == VXIR_ARGUMENT) {
      access_word(b, false, instr->dst, VXIR_ARGUMENTS, info->bits);
   } else {
      reload_constant_or_csr(b, instr->dst, info);
   }
}

void
vxir_lower_spills(struct vxir_program *program)
{
   unsigned lanes = program->options->lanes;
   unsigned slots_size = assign_slots(program) * lanes * 4;
   /* With no arrays, the slots can have the positive offsets too. */
   unsigned slots_top = program->array_size ? 0 : MIN2(slots_size, OFFSET_REACH);

   program->scratch_origin = slots_size - slots_top;
   program->info.scratch_size = align(slots_size + program->array_size * lanes, 64);

   vxir_foreach_block(program, block) {
      vxir_foreach_instr_safe(block, instr) {
         if (instr->op >= MYGPU_OP_COUNT) {
            lower_instr(&(struct vxir_builder){program, block, &instr->link}, instr, slots_top);
            list_del(&instr->link);
         }
      }
   }
}
