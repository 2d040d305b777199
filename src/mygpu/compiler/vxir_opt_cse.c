/* SPDX-License-Identifier: MIT */

/* Replaces an instruction by an equal one that dominates it. */

#include "util/u_math.h"

#include "vxir.h"

static uint32_t
hash_instr(const struct vxir_instr *instr)
{
   const uint32_t odd = 0x9e3779b1;
   uint32_t hash = (instr->op * odd + (uint32_t)instr->imm) * odd;

   for (unsigned s = 0; s < VXIR_MAX_SRCS; s++)
      hash = (hash + instr->src[s]) * odd;
   return hash ^ hash >> 15;
}

static bool
are_equal(const struct vxir_instr *a, const struct vxir_instr *b)
{
   return a->op == b->op && a->imm == b->imm && !memcmp(a->src, b->src, sizeof(a->src));
}

static bool
can_replace(const struct vxir_program *program, const struct vxir_instr *earlier,
            const struct vxir_instr *instr)
{
   const struct vxir_block *from = vxir_info(program, earlier->dst)->block;
   const struct vxir_block *to = vxir_info(program, instr->dst)->block;

   return instr->mobility == VXIR_CONVERGENT ? from == to : vxir_dominates(from, to);
}

static void
rename_values(const vxir_value *replacements, vxir_value *values, unsigned count)
{
   for (unsigned i = 0; i < count; i++) {
      if (replacements[values[i]])
         values[i] = replacements[values[i]];
   }
}

void
vxir_opt_cse(struct vxir_program *program)
{
   unsigned size = util_next_power_of_two(2 * vxir_count_instrs(program) + 1);
   vxir_value *replacements = rzalloc_array(NULL, vxir_value, vxir_num_values(program));
   struct vxir_instr **table = rzalloc_array(replacements, struct vxir_instr *, size);

   vxir_foreach_block(program, block) {
      vxir_foreach_instr_safe(block, instr) {
         rename_values(replacements, instr->src, VXIR_MAX_SRCS);
         if (instr->mobility > VXIR_CONVERGENT)
            continue;

         unsigned at = hash_instr(instr) & (size - 1);
         while (table[at] && !are_equal(table[at], instr))
            at = (at + 1) & (size - 1);

         if (table[at] && can_replace(program, table[at], instr)) {
            replacements[instr->dst] = table[at]->dst;
            list_del(&instr->link);
         } else {
            table[at] = instr;
         }
      }
   }

   vxir_foreach_block(program, block) {
      vxir_foreach_phi(block, phi)
         rename_values(replacements, phi->src, vxir_num_preds(block));
   }

   ralloc_free(replacements);
}
