/* SPDX-License-Identifier: MIT */

/*
 * Turns phis, and every other difference between what one block leaves in the registers and what
 * the next expects, into copies at the end of the first. vxir_ra.h has the whole scheme.
 */

#include "vxir_ra.h"

/* A place is a register, or a value standing for its spill slot or its constant. */
struct copy {
   vxir_value to, from;
};

struct edge {
   struct vxir_ra *ra;
   struct vxir_builder b;
   struct util_dynarray copies;
   /* By place: how many waiting copies read it, and what is waiting to be copied to it. */
   unsigned *readers;
   struct copy **writer;
   /* A slot in each file for breaking cycles that pass through memory, once there is one. */
   vxir_value spare[VXIR_FILES];
};

static vxir_value
temp_register(enum vxir_file file)
{
   return file == VXIR_FLOAT ? VXIR_FLOAT_TEMP : VXIR_INT_TEMP;
}

static void
emit_copy(struct edge *e, vxir_value to, vxir_value from)
{
   struct vxir_builder *b = &e->b;

   if (vxir_is_virtual(to)) {
      /* The integer temporary may be needed for the address, so words go by way of the other. */
      if (vxir_is_virtual(from)) {
         vxir_ra_reload(b, VXIR_FLOAT_TEMP, from);
         from = VXIR_FLOAT_TEMP;
      }
      vxir_insert(b, VXIR_OP_SPILL, VXIR_ZERO, from, VXIR_ZERO, (int32_t)to);
   } else if (vxir_is_virtual(from)) {
      vxir_ra_reload(b, to, from);
   } else if (vxir_file_of(b->program, to) == VXIR_FLOAT) {
      vxir_insert(b, MYGPU_OP_FSGNJ, to, from, from, 0);
   } else {
      vxir_insert(b, MYGPU_OP_ADDI, to, from, VXIR_ZERO, 0);
   }
}

static void
add_copy(struct edge *e, vxir_value to, vxir_value value)
{
   const struct vxir_registers *exit = &e->ra->exit[e->b.block->index];

   if (value == VXIR_UNDEFINED || (value && !vxir_is_virtual(to) && exit->holds[to] == value))
      return;

   unsigned reg = vxir_is_virtual(value) ? vxir_find_register(exit, value) : 0;
   struct copy copy = {to, reg ? reg : value};

   if (copy.to != copy.from)
      util_dynarray_append(&e->copies, struct copy, copy);
}

static void
list_copies(struct edge *e, const struct vxir_block *succ)
{
   const struct vxir_registers *entry = &e->ra->entry[succ->index];
   unsigned index = vxir_pred_index(succ, e->b.block);

   vxir_foreach_phi(succ, phi) {
      unsigned reg = vxir_find_register(entry, phi->dst);
      add_copy(e, reg ? reg : phi->dst, phi->src[index]);
   }

   for (unsigned reg = VXIR_FIRST_INT; reg < VXIR_REGISTERS; reg++) {
      if (entry->holds[reg] && vxir_info(e->b.program, entry->holds[reg])->block != succ)
         add_copy(e, reg, entry->holds[reg]);
   }
}

/* Each copy made may free the place that it read for the next. */
static void
emit_chain(struct edge *e, struct copy *copy, vxir_value moved, vxir_value moved_to)
{
   while (copy && !e->readers[copy->to]) {
      e->writer[copy->to] = NULL;
      if (copy->from == moved) {
         emit_copy(e, copy->to, moved_to);
         return;
      }

      emit_copy(e, copy->to, copy->from);
      e->readers[copy->from]--;
      copy = e->writer[copy->from];
   }
}

static vxir_value
place_to_break_cycle(struct edge *e, const struct copy *start)
{
   enum vxir_file file = vxir_file_of(e->b.program, start->to);
   const struct copy *copy = start;

   do {
      if (vxir_is_virtual(copy->to)) {
         if (!e->spare[file])
            e->spare[file] = vxir_temporary(e->b.program, file);
         return e->spare[file];
      }
      copy = e->writer[copy->from];
   } while (copy != start);

   return temp_register(file);
}

static void
emit_copies(struct edge *e)
{
   util_dynarray_foreach(&e->copies, struct copy, copy) {
      e->readers[copy->from]++;
      e->writer[copy->to] = copy;
   }

   util_dynarray_foreach(&e->copies, struct copy, copy)
      emit_chain(e, e->writer[copy->to], VXIR_UNDEFINED, VXIR_UNDEFINED);

   util_dynarray_foreach(&e->copies, struct copy, copy) {
      if (!e->writer[copy->to])
         continue;

      vxir_value saved = place_to_break_cycle(e, copy);
      emit_copy(e, saved, copy->to);
      e->readers[copy->to] = 0;
      emit_chain(e, copy, copy->to, saved);
   }

   util_dynarray_clear(&e->copies);
}

void
vxir_ra_resolve_edges(struct vxir_ra *ra)
{
   unsigned values = vxir_num_values(ra->program);
   struct edge e = {.ra = ra, .readers = rzalloc_array(NULL, unsigned, values)};

   e.writer = rzalloc_array(e.readers, struct copy *, values);
   util_dynarray_init(&e.copies, e.readers);

   vxir_foreach_block(ra->program, block) {
      if (block->succ[0] && !block->succ[1]) {
         e.b = vxir_at_end(ra->program, block);
         list_copies(&e, block->succ[0]);
         emit_copies(&e);
      }
   }

   ralloc_free(e.readers);
}
