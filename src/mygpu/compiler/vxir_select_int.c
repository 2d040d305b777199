/* SPDX-License-Identifier: MIT */

/* Instruction selection for integer arithmetic. */

#include "vxir_select.h"

#define NO_OPCODE MYGPU_OP_COUNT

static enum mygpu_opcode
immediate_form(enum mygpu_opcode op)
{
   switch (op) {
   case MYGPU_OP_ADD:
      return MYGPU_OP_ADDI;
   case MYGPU_OP_AND:
      return MYGPU_OP_ANDI;
   case MYGPU_OP_OR:
      return MYGPU_OP_ORI;
   case MYGPU_OP_XOR:
      return MYGPU_OP_XORI;
   case MYGPU_OP_SLT:
      return MYGPU_OP_SLTI;
   case MYGPU_OP_SLTU:
      return MYGPU_OP_SLTIU;
   case MYGPU_OP_SLL:
      return MYGPU_OP_SLLI;
   case MYGPU_OP_SRL:
      return MYGPU_OP_SRLI;
   case MYGPU_OP_SRA:
      return MYGPU_OP_SRAI;
   default:
      return NO_OPCODE;
   }
}

vxir_value
vxir_op_imm(struct vxir_selector *s, enum mygpu_opcode op, vxir_value x, uint32_t y)
{
   enum mygpu_opcode short_op = immediate_form(op);
   bool is_shift = op == MYGPU_OP_SLL || op == MYGPU_OP_SRL || op == MYGPU_OP_SRA;

   if (is_shift)
      y &= 31;
   if (y == 0 && (is_shift || op == MYGPU_OP_ADD || op == MYGPU_OP_OR || op == MYGPU_OP_XOR))
      return x;
   if (short_op != NO_OPCODE && vxir_fits_imm12((int32_t)y))
      return vxir_define(&s->b, short_op, x, VXIR_ZERO, VXIR_ZERO, (int32_t)y)->dst;

   return vxir_op2(s, op, x, vxir_int_const(s, y));
}

static vxir_value
extract(struct vxir_selector *s, vxir_value x, unsigned offset, unsigned bits, bool is_signed)
{
   if (!is_signed && offset + bits < 32) {
      return vxir_op_imm(s, MYGPU_OP_AND, vxir_op_imm(s, MYGPU_OP_SRL, x, offset),
                         BITFIELD_MASK(bits));
   }

   x = vxir_op_imm(s, MYGPU_OP_SLL, x, 32 - offset - bits);
   return vxir_op_imm(s, is_signed ? MYGPU_OP_SRA : MYGPU_OP_SRL, x, 32 - bits);
}

vxir_value
vxir_get_extended(struct vxir_selector *s, nir_scalar scalar, bool is_signed)
{
   unsigned bits = scalar.def->bit_size;
   vxir_value x = vxir_get_int(s, scalar);
   const struct vxir_instr *def = vxir_info(s->program, x)->def;
   unsigned load = bits == 8 ? (is_signed ? MYGPU_OP_LB : MYGPU_OP_LBU)
                             : (is_signed ? MYGPU_OP_LH : MYGPU_OP_LHU);

   if (bits == 32 || (def && def->op == load))
      return x;
   return extract(s, x, 0, bits, is_signed);
}

/* The exponent of a float is a bit's number. Zero gives -127. */
static vxir_value
exponent_of(struct vxir_selector *s, vxir_value x)
{
   vxir_value bits = vxir_op1(s, MYGPU_OP_FMV_X_W, vxir_op1(s, MYGPU_OP_FCVT_S_WU, x));
   return vxir_op_imm(s, MYGPU_OP_ADD, vxir_op_imm(s, MYGPU_OP_SRL, bits, 23), -127);
}

vxir_value
vxir_find_lsb(struct vxir_selector *s, vxir_value nonzero)
{
   vxir_value negated = vxir_op2(s, MYGPU_OP_SUB, VXIR_ZERO, nonzero);
   return exponent_of(s, vxir_op2(s, MYGPU_OP_AND, nonzero, negated));
}

/* Clearing the bit below the highest keeps the conversion from rounding up. */
static vxir_value
find_msb(struct vxir_selector *s, vxir_value x)
{
   vxir_value below = vxir_op_imm(s, MYGPU_OP_XOR, vxir_op_imm(s, MYGPU_OP_SRL, x, 1), ~0u);
   return exponent_of(s, vxir_op2(s, MYGPU_OP_AND, x, below));
}

static vxir_value
sign_mask(struct vxir_selector *s, vxir_value x)
{
   return vxir_op_imm(s, MYGPU_OP_SRA, x, 31);
}

static vxir_value
negative_to_minus_one(struct vxir_selector *s, vxir_value x)
{
   return vxir_op2(s, MYGPU_OP_OR, x, sign_mask(s, x));
}

static vxir_value
binary(struct vxir_selector *s, enum mygpu_opcode op, nir_scalar alu)
{
   nir_scalar x = vxir_alu_src(alu, 0), y = vxir_alu_src(alu, 1);
   bool commutes =
      nir_op_infos[nir_scalar_alu_op(alu)].algebraic_properties & NIR_OP_IS_2SRC_COMMUTATIVE;

   if (nir_scalar_is_const(y))
      return vxir_op_imm(s, op, vxir_get_int(s, x), nir_scalar_as_uint(y));
   if (nir_scalar_is_const(x) && commutes)
      return vxir_op_imm(s, op, vxir_get_int(s, y), nir_scalar_as_uint(x));

   vxir_value a = vxir_get_int(s, x);
   return vxir_op2(s, op, a, vxir_get_int(s, y));
}

static vxir_value
min_max(struct vxir_selector *s, nir_scalar alu, bool is_min, bool is_signed)
{
   nir_scalar x = vxir_alu_src(alu, 0), y = vxir_alu_src(alu, 1);
   struct vxir_condition less = vxir_less(s, x, y, is_signed);
   vxir_value a = vxir_get_int(s, x);

   return vxir_choose(s, is_min ? less : vxir_not(less), a, vxir_get_int(s, y));
}

/* The remainder, with the sign of the divisor. */
static vxir_value
modulo(struct vxir_selector *s, nir_scalar alu)
{
   vxir_value rest = binary(s, MYGPU_OP_REM, alu);
   vxir_value divisor = vxir_get_int(s, vxir_alu_src(alu, 1));
   vxir_value opposite = sign_mask(s, vxir_op2(s, MYGPU_OP_XOR, rest, divisor));
   vxir_value step = vxir_op2(s, MYGPU_OP_AND, divisor, opposite);

   return vxir_op2(s, MYGPU_OP_ADD, rest, vxir_op2(s, MYGPU_OP_CZERO_EQZ, step, rest));
}

static enum mygpu_opcode
binary_opcode(nir_op op)
{
   switch (op) {
   case nir_op_iadd:
      return MYGPU_OP_ADD;
   case nir_op_isub:
      return MYGPU_OP_SUB;
   case nir_op_imul:
      return MYGPU_OP_MUL;
   case nir_op_imul_high:
      return MYGPU_OP_MULH;
   case nir_op_umul_high:
      return MYGPU_OP_MULHU;
   case nir_op_idiv:
      return MYGPU_OP_DIV;
   case nir_op_udiv:
      return MYGPU_OP_DIVU;
   case nir_op_irem:
      return MYGPU_OP_REM;
   case nir_op_umod:
      return MYGPU_OP_REMU;
   case nir_op_iand:
      return MYGPU_OP_AND;
   case nir_op_ior:
      return MYGPU_OP_OR;
   case nir_op_ixor:
      return MYGPU_OP_XOR;
   case nir_op_ishl:
      return MYGPU_OP_SLL;
   case nir_op_ishr:
      return MYGPU_OP_SRA;
   case nir_op_ushr:
      return MYGPU_OP_SRL;
   default:
      return NO_OPCODE;
   }
}

static vxir_value
extract_element(struct vxir_selector *s, nir_scalar alu, unsigned bits, bool is_signed)
{
   unsigned element = nir_scalar_as_uint(vxir_alu_src(alu, 1));
   return extract(s, vxir_get_int(s, vxir_alu_src(alu, 0)), element * bits, bits, is_signed);
}

static vxir_value
select_value(struct vxir_selector *s, nir_scalar alu)
{
   nir_op op = nir_scalar_alu_op(alu);
   nir_scalar x = vxir_alu_src(alu, 0);

   switch (op) {
   case nir_op_inot:
      return vxir_op_imm(s, MYGPU_OP_XOR, vxir_get_int(s, x), ~0u);
   case nir_op_ineg:
   case nir_op_b2b32:
      return vxir_op2(s, MYGPU_OP_SUB, VXIR_ZERO, vxir_get_int(s, x));
   case nir_op_iabs: {
      vxir_value a = vxir_get_int(s, x), sign = sign_mask(s, a);
      return vxir_op2(s, MYGPU_OP_SUB, vxir_op2(s, MYGPU_OP_XOR, a, sign), sign);
   }
   case nir_op_imin:
   case nir_op_umin:
      return min_max(s, alu, true, op == nir_op_imin);
   case nir_op_imax:
   case nir_op_umax:
      return min_max(s, alu, false, op == nir_op_imax);
   case nir_op_imod:
      return modulo(s, alu);
   case nir_op_find_lsb:
      return negative_to_minus_one(s, vxir_find_lsb(s, vxir_get_int(s, x)));
   case nir_op_ufind_msb:
      return negative_to_minus_one(s, find_msb(s, vxir_get_int(s, x)));
   case nir_op_ifind_msb: {
      vxir_value a = vxir_get_int(s, x);
      return negative_to_minus_one(s, find_msb(s, vxir_op2(s, MYGPU_OP_XOR, a, sign_mask(s, a))));
   }
   case nir_op_extract_u8:
   case nir_op_extract_i8:
      return extract_element(s, alu, 8, op == nir_op_extract_i8);
   case nir_op_extract_u16:
   case nir_op_extract_i16:
      return extract_element(s, alu, 16, op == nir_op_extract_i16);
   case nir_op_b2i8:
   case nir_op_b2i16:
   case nir_op_b2i32:
      return vxir_get_int(s, x);
   case nir_op_u2u8:
   case nir_op_u2u16:
   case nir_op_u2u32:
      return vxir_get_extended(s, x, false);
   case nir_op_i2i8:
   case nir_op_i2i16:
   case nir_op_i2i32:
      return vxir_get_extended(s, x, true);
   default:
      return binary_opcode(op) == NO_OPCODE ? VXIR_UNDEFINED : binary(s, binary_opcode(op), alu);
   }
}

bool
vxir_select_int(struct vxir_selector *s, nir_scalar alu)
{
   vxir_value value = alu.def->bit_size == 1 ? VXIR_UNDEFINED : select_value(s, alu);

   if (value == VXIR_UNDEFINED)
      return false;

   vxir_set(s, alu, value);
   return true;
}
