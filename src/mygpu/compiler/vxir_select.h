/* SPDX-License-Identifier: MIT */

/*
 * Instruction selection. A pattern looks through its sources and emits what it needs; the
 * instructions that this leaves unused or repeats are removed by later passes.
 */

#pragma once

#include "util/u_math.h"

#include "vxir.h"

/* A boolean, in whatever form was cheapest: true if the value is not zero, unless inverted. */
struct vxir_condition {
   vxir_value value;
   bool inverted;
   /* The value may be other than 0 or 1. */
   bool wide;
};

/* One component of a NIR definition. Bits above an 8-bit or 16-bit value are undefined. */
struct vxir_selected {
   /* A load offers both files. */
   vxir_value value[VXIR_FILES];
   bool present[VXIR_FILES];
   bool used_as_float;
   bool inverted, wide;
};

struct vxir_selector {
   struct vxir_program *program;
   struct vxir_builder b;
   /* The components of each NIR definition, by its index. */
   struct vxir_selected **defs;
   /* Some lanes may be inactive here. */
   bool divergent;
   bool failed;
   /* In a subroutine. */
   vxir_value return_address;
};

/* A range with a finite end excludes NaN. */
struct vxir_range {
   float low, high;
};

static inline nir_scalar
vxir_alu_src(nir_scalar alu, unsigned index)
{
   return nir_scalar_chase_movs(nir_scalar_chase_alu_src(alu, index));
}

static inline bool
vxir_is_op(nir_scalar scalar, nir_op op)
{
   return nir_scalar_is_alu(scalar) && nir_scalar_alu_op(scalar) == op;
}

static inline vxir_value
vxir_op3(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, vxir_value y, vxir_value z)
{
   return vxir_define(&s->b, op, x, y, z, 0)->dst;
}

static inline vxir_value
vxir_op2(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, vxir_value y)
{
   return vxir_op3(s, op, x, y, VXIR_ZERO);
}

static inline vxir_value
vxir_op1(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x)
{
   return vxir_op2(s, op, x, VXIR_ZERO);
}

static inline vxir_value
vxir_int_const(struct vxir_selector *s, uint32_t bits)
{
   return vxir_reloadable(s->program, VXIR_INT, VXIR_CONSTANT, bits);
}

static inline vxir_value
vxir_float_const(struct vxir_selector *s, float value)
{
   return vxir_reloadable(s->program, VXIR_FLOAT, VXIR_CONSTANT, fui(value));
}

static inline struct vxir_condition
vxir_not(struct vxir_condition condition)
{
   condition.inverted = !condition.inverted;
   return condition;
}

/* vxir_select_values.c */
void vxir_unsupported(struct vxir_selector *s, const nir_instr *instr);
struct vxir_selected *vxir_selected(struct vxir_selector *s, nir_scalar scalar);
void vxir_set(struct vxir_selector *s, nir_scalar scalar, vxir_value value);
void vxir_set_condition(struct vxir_selector *s, nir_scalar scalar, struct vxir_condition c);
vxir_value vxir_get(struct vxir_selector *s, nir_scalar scalar, enum vxir_file file);
/* For a use that takes either file. */
vxir_value vxir_get_any(struct vxir_selector *s, nir_scalar scalar);
struct vxir_condition vxir_get_condition(struct vxir_selector *s, nir_scalar scalar);
struct vxir_condition vxir_narrow(struct vxir_selector *s, struct vxir_condition c);
enum vxir_file vxir_best_file(struct vxir_selector *s, nir_phi_instr *phi);

static inline vxir_value
vxir_get_int(struct vxir_selector *s, nir_scalar scalar)
{
   return vxir_get(s, scalar, VXIR_INT);
}

static inline vxir_value
vxir_get_float(struct vxir_selector *s, nir_scalar scalar)
{
   return vxir_get(s, scalar, VXIR_FLOAT);
}

/* vxir_select_int.c */
bool vxir_select_int(struct vxir_selector *s, nir_scalar alu);
/* Takes the opcode of the form with two registers, and uses an immediate if it can. */
vxir_value vxir_op_imm(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, uint32_t y);
vxir_value vxir_get_extended(struct vxir_selector *s, nir_scalar scalar, bool is_signed);
vxir_value vxir_find_lsb(struct vxir_selector *s, vxir_value nonzero);

/* vxir_select_bool.c */
bool vxir_select_bool(struct vxir_selector *s, nir_scalar alu);
vxir_value vxir_choose(struct vxir_selector *s, struct vxir_condition c, vxir_value yes,
                       vxir_value no);
struct vxir_condition vxir_less(struct vxir_selector *s, nir_scalar x, nir_scalar y,
                                bool is_signed);

/* vxir_select_float.c */
bool vxir_select_float(struct vxir_selector *s, nir_scalar alu);
vxir_value vxir_clamp(struct vxir_selector *s, nir_scalar x, float low, float high);

/* vxir_select_math.c */
bool vxir_select_math(struct vxir_selector *s, nir_scalar alu);

/* vxir_select_intrinsic.c */
bool vxir_select_intrinsic(struct vxir_selector *s, nir_intrinsic_instr *intr);
vxir_value vxir_active_lanes(struct vxir_selector *s);

/* vxir_float_range.c */
struct vxir_range vxir_float_range(nir_scalar scalar);

/* Adding this to a float below 2^22 in size rounds it, and leaves the integer in the low bits. */
#define VXIR_ROUNDING_BIAS 0x1.8p23f
