/* SPDX-License-Identifier: MIT */

#include "mygpu_known.h"

#include "mygpu/pipeline/kernel/kernel_uniforms.h"
#include "mygpu/pipeline/kernel/kernel_varyings.h"

#define MAX_DEPTH 24

enum kind {
   UNKNOWN,
   CONSTANT,
   UNIFORM,
   ATTRIBUTE,
   SUM,
   PRODUCT,
};

struct finder {
   struct mygpu_known *known;
   nir_scalar sources[MYGPU_MAX_KNOWN_TERMS];
   /* Bounds the search where nothing that it finds is kept. */
   int visits;
};

static unsigned
add_term(struct finder *finder, enum kind kind, unsigned first, unsigned second, uint32_t value)
{
   struct mygpu_known *known = finder->known;

   /* A product with something unknown may still be zero. */
   if (known->count == MYGPU_MAX_KNOWN_TERMS || (kind == SUM && (!first || !second)) ||
       (kind == PRODUCT && !first && !second))
      return 0;

   known->terms[known->count] = (struct mygpu_known_term){kind, {first, second}, value};
   return known->count++;
}

static unsigned
add_load(struct finder *finder, nir_scalar value)
{
   nir_intrinsic_instr *load = nir_instr_as_intrinsic(value.def->parent_instr);

   if (mygpu_is_direct_uniform(load))
      return add_term(finder, UNIFORM, 0, 0, nir_src_as_uint(load->src[1]) + 4 * value.comp);
   if (load->intrinsic != nir_intrinsic_load_input)
      return 0;
   return add_term(finder, ATTRIBUTE, 0, 0,
                   4 * nir_intrinsic_base(load) + nir_intrinsic_component(load) + value.comp);
}

static unsigned find_term(struct finder *finder, nir_scalar value, unsigned depth);

static unsigned
add_arithmetic(struct finder *finder, nir_scalar value, unsigned depth)
{
   nir_op op = nir_scalar_alu_op(value);
   unsigned operands[3];

   if (op != nir_op_fadd && op != nir_op_fmul && op != nir_op_ffma)
      return 0;

   for (unsigned i = 0; i < nir_op_infos[op].num_inputs; i++)
      operands[i] = find_term(finder, nir_scalar_chase_alu_src(value, i), depth + 1);

   unsigned term = add_term(finder, op == nir_op_fadd ? SUM : PRODUCT, operands[0], operands[1], 0);
   return op == nir_op_ffma ? add_term(finder, SUM, term, operands[2], 0) : term;
}

static unsigned
find_term(struct finder *finder, nir_scalar value, unsigned depth)
{
   value = nir_scalar_chase_movs(value);
   if (value.def->bit_size != 32 || depth > MAX_DEPTH || --finder->visits < 0)
      return 0;

   for (unsigned term = 1; term < finder->known->count; term++) {
      if (nir_scalar_equal(finder->sources[term], value))
         return term;
   }

   unsigned term = nir_scalar_is_const(value)
                      ? add_term(finder, CONSTANT, 0, 0, nir_scalar_as_uint(value))
                   : nir_scalar_is_intrinsic(value) ? add_load(finder, value)
                   : nir_scalar_is_alu(value)       ? add_arithmetic(finder, value, depth)
                                                    : 0;
   finder->sources[term] = value;
   return term;
}

static void
find_output(struct finder *finder, nir_intrinsic_instr *store)
{
   unsigned slot = mygpu_io_slot(store), first = nir_intrinsic_component(store);

   if ((slot != VARYING_SLOT_POS && !mygpu_texcoord_bit(slot)) ||
       !(nir_intrinsic_write_mask(store) << first & BITFIELD_BIT(3)))
      return;

   /* The last store counts, and only if it always runs. */
   bool always = store->instr.block->cf_node.parent->type == nir_cf_node_function;
   finder->known->outputs[slot == VARYING_SLOT_POS ? MYGPU_KNOWN_W : slot - VARYING_SLOT_TEX0] =
      always ? find_term(finder, nir_get_scalar(store->src[0].ssa, 3 - first), 0) : 0;
}

void
mygpu_find_known(nir_shader *nir, struct mygpu_known *known)
{
   struct finder finder = {.known = known, .visits = 8 * MYGPU_MAX_KNOWN_TERMS};

   *known = (struct mygpu_known){.count = 1};
   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      nir_foreach_instr(instr, block) {
         if (instr->type == nir_instr_type_intrinsic &&
             nir_instr_as_intrinsic(instr)->intrinsic == nir_intrinsic_store_output)
            find_output(&finder, nir_instr_as_intrinsic(instr));
      }
   }
}

/* The device might round it another way. */
static float
if_exact(double value)
{
   return (float)value == value ? (float)value : NAN;
}

unsigned
mygpu_known_ones(const struct mygpu_known *known, const uint8_t *fetched, unsigned attributes,
                 const void *uniforms, size_t size)
{
   /* NaN stands for a value that differs between vertices. */
   float values[MYGPU_MAX_KNOWN_TERMS];
   unsigned ones = 0;

   values[0] = NAN;
   for (unsigned i = 1; i < known->count; i++) {
      const struct mygpu_known_term *term = &known->terms[i];
      double first = values[term->operands[0]], second = values[term->operands[1]];
      unsigned attribute = term->value / 4, component = term->value % 4;

      values[i] = NAN;
      if (term->kind == SUM)
         values[i] = if_exact(first + second);
      else if (term->kind == PRODUCT)
         values[i] = first == 0 || second == 0 ? 0 : if_exact(first * second);
      else if (term->kind == CONSTANT)
         values[i] = uif(term->value);
      else if (term->kind == UNIFORM && term->value + sizeof(float) <= size)
         values[i] = ((const float *)uniforms)[term->value / sizeof(float)];
      else if (term->kind == ATTRIBUTE && attribute < attributes &&
               !(fetched[attribute] & BITFIELD_BIT(component)))
         values[i] = component == 3;
   }

   for (unsigned output = 0; output < MYGPU_KNOWN_OUTPUTS; output++)
      ones |= (values[known->outputs[output]] == 1) << output;
   return ones;
}
