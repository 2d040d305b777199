/* SPDX-License-Identifier: MIT */

/*
 * The derivative of an input follows from its plane, and that of simple arithmetic on inputs from
 * the chain rule:
 *
 *    ddx(u * scale + shift)    becomes    (u's derivative in x) * scale
 *
 * If that serves for every derivative, a pixel needs no neighbours, and no lane runs just to help.
 */

#include "fragment_private.h"

/* Beyond this many terms, the chain rule costs more than helpers do. */
#define MAX_TERMS 12

/* Bounds the search through values that are the same at every pixel. */
#define MAX_VISITS 64

static nir_scalar
operand(nir_scalar alu, unsigned index)
{
   return nir_scalar_chase_movs(nir_scalar_chase_alu_src(alu, index));
}

static unsigned
operand_count(nir_scalar alu)
{
   return nir_op_infos[nir_scalar_alu_op(alu)].num_inputs;
}

static bool
is_flat(nir_scalar value, int *visits)
{
   if (nir_scalar_is_intrinsic(value)) {
      nir_intrinsic_instr *intr = nir_instr_as_intrinsic(value.def->parent_instr);
      return intr->intrinsic == nir_intrinsic_load_input
                ? nir_intrinsic_io_semantics(intr).location != VARYING_SLOT_PNTC &&
                     !mygpu_texcoord_bit(mygpu_io_slot(intr))
                : intr->intrinsic == nir_intrinsic_load_push_constant &&
                     nir_src_is_const(intr->src[0]);
   }
   if (!nir_scalar_is_alu(value) || --*visits < 0)
      return nir_scalar_is_const(value);
   if (nir_op_infos[nir_scalar_alu_op(value)].output_size)
      return false;

   for (unsigned i = 0; i < operand_count(value); i++) {
      if (!is_flat(operand(value, i), visits))
         return false;
   }
   return true;
}

static bool
is_constant_over_primitive(nir_scalar value)
{
   return is_flat(value, &(int){MAX_VISITS});
}

static bool
can_derive(nir_scalar value, int *terms)
{
   if (is_constant_over_primitive(value) || mygpu_as_pixel_input(value))
      return true;
   if (!nir_scalar_is_alu(value) || --*terms < 0)
      return false;

   nir_op op = nir_scalar_alu_op(value);
   if (op != nir_op_fadd && op != nir_op_fmul && op != nir_op_ffma && op != nir_op_fneg &&
       op != nir_op_frcp)
      return false;

   for (unsigned i = 0; i < operand_count(value); i++) {
      if (!can_derive(operand(value, i), terms))
         return false;
   }
   return true;
}

/* NULL stands for zero. */
static nir_def *
add(nir_builder *b, nir_def *x, nir_def *y)
{
   return x && y ? nir_fadd(b, x, y) : x ? x : y;
}

static nir_def *
scale(nir_builder *b, nir_def *derivative, nir_scalar factor)
{
   return derivative ? nir_fmul(b, derivative, nir_channel(b, factor.def, factor.comp)) : NULL;
}

static nir_def *
derive(nir_builder *b, nir_scalar value, enum mygpu_input_form form)
{
   nir_def *d[3] = {NULL};

   if (is_constant_over_primitive(value))
      return NULL;
   if (!nir_scalar_is_alu(value))
      return mygpu_load_input_as(b, value, form);

   for (unsigned i = 0; i < operand_count(value); i++)
      d[i] = derive(b, operand(value, i), form);

   switch (nir_scalar_alu_op(value)) {
   case nir_op_fadd:
      return add(b, d[0], d[1]);
   case nir_op_fneg:
      return d[0] ? nir_fneg(b, d[0]) : NULL;
   case nir_op_frcp:
      return d[0] ? nir_fneg(b, scale(b, scale(b, d[0], value), value)) : NULL;
   default:
      return add(b, add(b, scale(b, d[0], operand(value, 1)), scale(b, d[1], operand(value, 0))),
                 d[2]);
   }
}

static bool
is_derivative(const nir_intrinsic_instr *intr)
{
   return intr->intrinsic == nir_intrinsic_ddx || intr->intrinsic == nir_intrinsic_ddy;
}

/* The fine and coarse forms are differences by definition. */
static bool
needs_neighbours(UNUSED nir_builder *b, nir_intrinsic_instr *intr, UNUSED void *data)
{
   for (unsigned c = 0; is_derivative(intr) && c < intr->num_components; c++) {
      if (!can_derive(nir_scalar_resolved(intr->src[0].ssa, c), &(int){MAX_TERMS}))
         return true;
   }
   return intr->intrinsic == nir_intrinsic_ddx_fine || intr->intrinsic == nir_intrinsic_ddy_fine ||
          intr->intrinsic == nir_intrinsic_ddx_coarse ||
          intr->intrinsic == nir_intrinsic_ddy_coarse;
}

static bool
lower_derivative(nir_builder *b, nir_intrinsic_instr *intr, UNUSED void *data)
{
   nir_def *components[NIR_MAX_VEC_COMPONENTS];

   if (!is_derivative(intr))
      return false;

   b->cursor = nir_before_instr(&intr->instr);
   for (unsigned c = 0; c < intr->num_components; c++) {
      nir_def *d = derive(b, nir_scalar_resolved(intr->src[0].ssa, c),
                          intr->intrinsic == nir_intrinsic_ddx ? MYGPU_INPUT_DDX : MYGPU_INPUT_DDY);
      components[c] = d ? d : nir_imm_float(b, 0);
   }
   nir_def_replace(&intr->def, nir_vec(b, components, intr->num_components));
   return true;
}

bool
mygpu_derive_from_planes(nir_shader *nir)
{
   if (nir_shader_intrinsics_pass(nir, needs_neighbours, nir_metadata_all, NULL))
      return false;

   nir_shader_intrinsics_pass(nir, lower_derivative, nir_metadata_control_flow, NULL);
   return true;
}
