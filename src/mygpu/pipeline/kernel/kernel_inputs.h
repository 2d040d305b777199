/* SPDX-License-Identifier: MIT */

/* Asking for more of a fragment shader's input than its value. */

#pragma once

#include "compiler/nir/nir_builder.h"

/* The base of a load_interpolated_input. With any other too, it loads the value. */
enum mygpu_input_form {
   MYGPU_INPUT_VALUE,
   MYGPU_INPUT_DDX = 0xff00,
   MYGPU_INPUT_DDY,
   /* The value modulo 2, in fixed point. Only where w is 1 at every vertex. */
   MYGPU_INPUT_FIXED,
};

#define MYGPU_INPUT_FIXED_BITS 31

/* The load that the value comes from, if it is an input interpolated at the pixel's centre. */
static inline nir_intrinsic_instr *
mygpu_as_pixel_input(nir_scalar value)
{
   if (!nir_scalar_is_intrinsic(value) ||
       nir_scalar_intrinsic_op(value) != nir_intrinsic_load_interpolated_input)
      return NULL;

   nir_intrinsic_instr *load = nir_instr_as_intrinsic(value.def->parent_instr);
   bool at_centre =
      nir_src_as_intrinsic(load->src[0])->intrinsic == nir_intrinsic_load_barycentric_pixel;
   return at_centre ? load : NULL;
}

static inline nir_def *
mygpu_load_input_as(nir_builder *b, nir_scalar value, enum mygpu_input_form form)
{
   nir_intrinsic_instr *load = mygpu_as_pixel_input(value);

   return nir_load_interpolated_input(b, 1, 32, load->src[0].ssa, load->src[1].ssa, .base = form,
                                      .component = nir_intrinsic_component(load) + value.comp,
                                      .dest_type = nir_type_float32,
                                      .io_semantics = nir_intrinsic_io_semantics(load));
}
