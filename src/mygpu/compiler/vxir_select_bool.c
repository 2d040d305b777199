/* SPDX-License-Identifier: MIT */

/* Instruction selection for comparisons, boolean logic and selects. */

#include "vxir_select.h"

/* Opposite or wide booleans combine in one instruction, without being made 0 or 1 first. */
static struct vxir_condition
both(struct vxir_selector *s, struct vxir_condition x, struct vxir_condition y)
{
   if (x.inverted && y.inverted) {
      return (struct vxir_condition){vxir_op2(s, MYGPU_OP_OR, x.value, y.value), .inverted = true,
                                     .wide = x.wide || y.wide};
   }
   if (x.inverted || (x.wide && !y.wide && !y.inverted))
      return both(s, y, x);

   x.value = vxir_op2(s, y.inverted ? MYGPU_OP_CZERO_NEZ : MYGPU_OP_CZERO_EQZ, x.value, y.value);
   return x;
}

static struct vxir_condition
either(struct vxir_selector *s, struct vxir_condition x, struct vxir_condition y)
{
   return vxir_not(both(s, vxir_not(x), vxir_not(y)));
}

static struct vxir_condition
differ(struct vxir_selector *s, nir_scalar x, nir_scalar y)
{
   if (x.def->bit_size == 1) {
      struct vxir_condition a = vxir_narrow(s, vxir_get_condition(s, x));
      struct vxir_condition b = vxir_narrow(s, vxir_get_condition(s, y));

      return (struct vxir_condition){vxir_op2(s, MYGPU_OP_XOR, a.value, b.value),
                                     .inverted = a.inverted != b.inverted};
   }

   if (nir_scalar_is_const(x) && !nir_scalar_is_const(y))
      return differ(s, y, x);

   vxir_value a = vxir_get_int(s, x);
   return (struct vxir_condition){
      nir_scalar_is_const(y) ? vxir_op_imm(s, MYGPU_OP_XOR, a, nir_scalar_as_uint(y))
                             : vxir_op2(s, MYGPU_OP_XOR, a, vxir_get_int(s, y)),
      .wide = true,
   };
}

struct vxir_condition
vxir_less(struct vxir_selector *s, nir_scalar x, nir_scalar y, bool is_signed)
{
   enum mygpu_opcode op = is_signed ? MYGPU_OP_SLT : MYGPU_OP_SLTU;

   if (nir_scalar_is_const(y))
      return (struct vxir_condition){vxir_op_imm(s, op, vxir_get_int(s, x), nir_scalar_as_uint(y))};

   /* c < y is !(y < c + 1), which has an immediate form. */
   if (nir_scalar_is_const(x) && nir_scalar_as_int(x) > 0 &&
       vxir_fits_imm12(nir_scalar_as_int(x) + 1)) {
      vxir_value at_most = vxir_op_imm(s, op, vxir_get_int(s, y), nir_scalar_as_uint(x) + 1);
      return (struct vxir_condition){at_most, .inverted = true};
   }

   vxir_value a = vxir_get_int(s, x);
   return (struct vxir_condition){vxir_op2(s, op, a, vxir_get_int(s, y))};
}

static struct vxir_condition
compare_floats(struct vxir_selector *s, enum mygpu_opcode op, nir_scalar x, nir_scalar y)
{
   vxir_value a = vxir_get_float(s, x);
   return (struct vxir_condition){vxir_op2(s, op, a, vxir_get_float(s, y))};
}

static bool
get_constant(struct vxir_selector *s, vxir_value value, uint32_t *bits)
{
   *bits = vxir_info(s->program, value)->bits;
   return value == VXIR_ZERO || vxir_info(s->program, value)->kind == VXIR_CONSTANT;
}

vxir_value
vxir_choose(struct vxir_selector *s, struct vxir_condition c, vxir_value yes, vxir_value no)
{
   uint32_t yes_bits, no_bits;

   if (c.inverted)
      return vxir_choose(s, vxir_not(c), no, yes);
   if (no == VXIR_ZERO)
      return vxir_op2(s, MYGPU_OP_CZERO_EQZ, yes, c.value);
   if (yes == VXIR_ZERO)
      return vxir_op2(s, MYGPU_OP_CZERO_NEZ, no, c.value);

   if (get_constant(s, yes, &yes_bits) && get_constant(s, no, &no_bits)) {
      uint32_t step = yes_bits - no_bits;
      vxir_value offset =
         step == 1 && !c.wide ? c.value : vxir_choose(s, c, vxir_int_const(s, step), VXIR_ZERO);

      return vxir_op_imm(s, MYGPU_OP_ADD, offset, no_bits);
   }

   vxir_value kept = vxir_op2(s, MYGPU_OP_CZERO_EQZ, yes, c.value);
   return vxir_op2(s, MYGPU_OP_OR, kept, vxir_op2(s, MYGPU_OP_CZERO_NEZ, no, c.value));
}

static void
select_bcsel(struct vxir_selector *s, nir_scalar alu)
{
   struct vxir_condition c = vxir_get_condition(s, vxir_alu_src(alu, 0));
   nir_scalar yes = vxir_alu_src(alu, 1), no = vxir_alu_src(alu, 2);

   if (alu.def->bit_size == 1) {
      struct vxir_condition kept = both(s, c, vxir_get_condition(s, yes));
      vxir_set_condition(s, alu, either(s, kept, both(s, vxir_not(c), vxir_get_condition(s, no))));
   } else {
      vxir_value kept = vxir_get_int(s, yes);
      vxir_set(s, alu, vxir_choose(s, c, kept, vxir_get_int(s, no)));
   }
}

static bool
select_condition(struct vxir_selector *s, nir_scalar alu, struct vxir_condition *c)
{
   nir_op op = nir_scalar_alu_op(alu);
   nir_scalar x = vxir_alu_src(alu, 0);
   nir_scalar y = nir_op_infos[op].num_inputs > 1 ? vxir_alu_src(alu, 1) : x;

   switch (op) {
   case nir_op_inot:
      *c = vxir_not(vxir_get_condition(s, x));
      return true;
   case nir_op_iand:
      *c = both(s, vxir_get_condition(s, x), vxir_get_condition(s, y));
      return true;
   case nir_op_ior:
      *c = either(s, vxir_get_condition(s, x), vxir_get_condition(s, y));
      return true;
   case nir_op_ixor:
   case nir_op_ine:
      *c = differ(s, x, y);
      return true;
   case nir_op_ieq:
      *c = vxir_not(differ(s, x, y));
      return true;
   case nir_op_ilt:
   case nir_op_ult:
      *c = vxir_less(s, x, y, op == nir_op_ilt);
      return true;
   case nir_op_ige:
   case nir_op_uge:
      *c = vxir_not(vxir_less(s, x, y, op == nir_op_ige));
      return true;
   case nir_op_flt:
      *c = compare_floats(s, MYGPU_OP_FLT, x, y);
      return true;
   case nir_op_fge:
      *c = compare_floats(s, MYGPU_OP_FLE, y, x);
      return true;
   case nir_op_feq:
      *c = compare_floats(s, MYGPU_OP_FEQ, x, y);
      return true;
   case nir_op_fneu:
      *c = vxir_not(compare_floats(s, MYGPU_OP_FEQ, x, y));
      return true;
   case nir_op_b2b1:
      *c = x.def->bit_size == 1
              ? vxir_get_condition(s, x)
              : (struct vxir_condition){vxir_get_extended(s, x, false), .wide = true};
      return true;
   default:
      return false;
   }
}

bool
vxir_select_bool(struct vxir_selector *s, nir_scalar alu)
{
   struct vxir_condition c;

   if (nir_scalar_alu_op(alu) == nir_op_bcsel) {
      select_bcsel(s, alu);
      return true;
   }
   if (alu.def->bit_size != 1 || !select_condition(s, alu, &c))
      return false;

   vxir_set_condition(s, alu, c);
   return true;
}
