/* SPDX-License-Identifier: MIT */

/* Instruction selection for memory access and for operations across lanes. */

#include "mygpu_nir.h"
#include "vxir_select.h"

#define LANE_MASK (MYGPU_ISA_MAX_LANES - 1)

/* Component i is at base + offset + i * stride. */
struct address {
   vxir_value base;
   uint32_t offset;
   unsigned stride;
};

static nir_scalar
source(nir_intrinsic_instr *intr, unsigned index)
{
   return nir_scalar_resolved(intr->src[index].ssa, 0);
}

static struct address
global_address(struct vxir_selector *s, nir_scalar address, unsigned bit_size)
{
   uint32_t offset = 0;

   while (vxir_is_op(address, nir_op_iadd)) {
      unsigned constant = nir_scalar_is_const(vxir_alu_src(address, 1));
      if (!nir_scalar_is_const(vxir_alu_src(address, constant)))
         break;

      offset += nir_scalar_as_uint(vxir_alu_src(address, constant));
      address = vxir_alu_src(address, !constant);
   }
   return (struct address){vxir_get_int(s, address), offset, bit_size / 8};
}

/*
 * An access of the given size in memory whose bytes are 1 << shift apart. One that would leave the
 * range goes to its start.
 */
static struct address
bounded_address(struct vxir_selector *s, vxir_value base, nir_scalar offset, const nir_def *data,
                uint32_t range, unsigned shift)
{
   unsigned size = data->num_components * DIV_ROUND_UP(data->bit_size, 8);
   uint32_t last = range - MIN2(size, range);
   struct address address = {base, 0, DIV_ROUND_UP(data->bit_size, 8) << shift};

   if (nir_scalar_is_const(offset)) {
      if (nir_scalar_as_uint(offset) <= last)
         address.offset = nir_scalar_as_uint(offset) << shift;
      return address;
   }

   vxir_value index = vxir_get_int(s, offset);
   if (range != UINT32_MAX)
      index =
         vxir_op2(s, MYGPU_OP_CZERO_EQZ, index, vxir_op_imm(s, MYGPU_OP_SLTU, index, last + 1));

   address.base = vxir_op2(s, MYGPU_OP_ADD, base, vxir_op_imm(s, MYGPU_OP_SLL, index, shift));
   return address;
}

/* The lanes' copies of each word of scratch lie side by side. */
static struct address
scratch_address(struct vxir_selector *s, nir_scalar offset, const nir_def *data)
{
   return bounded_address(s, VXIR_SCRATCH, offset, data, s->program->array_size,
                          util_logbase2(s->program->options->lanes));
}

static struct address
ranged_address(struct vxir_selector *s, vxir_value base, nir_intrinsic_instr *intr)
{
   uint32_t range = nir_intrinsic_range(intr) ? nir_intrinsic_range(intr) : UINT32_MAX;
   struct address address = bounded_address(s, base, source(intr, 0), &intr->def, range, 0);

   address.offset += nir_intrinsic_base(intr);
   return address;
}

static struct address
component_address(struct vxir_selector *s, struct address address, unsigned component)
{
   uint32_t offset = address.offset + component * address.stride;
   uint32_t upper = vxir_upper_bits(offset);

   return (struct address){vxir_op_imm(s, MYGPU_OP_ADD, address.base, upper), offset - upper};
}

static bool
only_sign_extended(nir_def *def)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      if (user->type != nir_instr_type_alu || (nir_instr_as_alu(user)->op != nir_op_i2i32 &&
                                               nir_instr_as_alu(user)->op != nir_op_i2f32))
         return false;
   }
   return true;
}

static enum mygpu_opcode
load_opcode(nir_def *def, enum vxir_file file)
{
   if (def->bit_size == 32)
      return file == VXIR_FLOAT ? MYGPU_OP_FLW : MYGPU_OP_LW;
   if (only_sign_extended(def))
      return def->bit_size == 16 ? MYGPU_OP_LH : MYGPU_OP_LB;
   return def->bit_size == 16 ? MYGPU_OP_LHU : MYGPU_OP_LBU;
}

static vxir_value
load_component(struct vxir_selector *s, nir_def *def, enum vxir_file file, struct address address,
               unsigned component, enum vxir_mobility mobility)
{
   if (address.base == VXIR_ARGUMENTS && def->bit_size == 32) {
      return vxir_reloadable(s->program, file, VXIR_ARGUMENT,
                             address.offset + component * address.stride);
   }

   struct address at = component_address(s, address, component);
   struct vxir_instr *instr =
      vxir_define(&s->b, load_opcode(def, file), at.base, VXIR_ZERO, VXIR_ZERO, (int32_t)at.offset);

   instr->mobility = mobility;
   return instr->dst;
}

/* Each word is loaded into both files, and the loads that nothing uses are removed. */
static void
load(struct vxir_selector *s, nir_def *def, struct address address, enum vxir_mobility mobility)
{
   for (unsigned c = 0; c < def->num_components; c++) {
      for (unsigned file = 0; file < (def->bit_size == 32 ? VXIR_FILES : 1); file++)
         vxir_set(s, nir_get_scalar(def, c), load_component(s, def, file, address, c, mobility));
   }
}

static void
store(struct vxir_selector *s, nir_intrinsic_instr *intr, struct address address)
{
   nir_def *data = intr->src[0].ssa;

   u_foreach_bit(c, nir_intrinsic_write_mask(intr)) {
      nir_scalar scalar = nir_scalar_resolved(data, c);
      vxir_value value = data->bit_size == 32 ? vxir_get_any(s, scalar) : vxir_get_int(s, scalar);
      struct address at = component_address(s, address, c);
      enum mygpu_opcode op = MYGPU_OP_SW;

      if (vxir_file_of(s->program, value) == VXIR_FLOAT)
         op = MYGPU_OP_FSW;
      else if (data->bit_size != 32)
         op = data->bit_size == 16 ? MYGPU_OP_SH : MYGPU_OP_SB;

      vxir_insert(&s->b, op, VXIR_ZERO, at.base, value, (int32_t)at.offset);
   }
}

static enum vxir_mobility
global_mobility(nir_intrinsic_instr *intr)
{
   if (!nir_intrinsic_can_reorder(intr))
      return VXIR_LOAD;
   return nir_intrinsic_access(intr) & ACCESS_CAN_SPECULATE ? VXIR_PURE : VXIR_GUARDED;
}

static bool
select_memory(struct vxir_selector *s, nir_intrinsic_instr *intr)
{
   nir_def *def = &intr->def;

   switch (intr->intrinsic) {
   case nir_intrinsic_load_push_constant: {
      bool bounded = nir_src_is_const(intr->src[0]) ||
                     (nir_intrinsic_range(intr) && nir_intrinsic_range(intr) != UINT32_MAX);
      load(s, def, ranged_address(s, VXIR_ARGUMENTS, intr), bounded ? VXIR_PURE : VXIR_GUARDED);
      return true;
   }
   case nir_intrinsic_load_constant:
      load(s, def, ranged_address(s, VXIR_CONSTANTS, intr), VXIR_PURE);
      return true;
   case nir_intrinsic_load_global:
   case nir_intrinsic_load_global_constant:
      load(s, def, global_address(s, source(intr, 0), def->bit_size), global_mobility(intr));
      return true;
   case nir_intrinsic_store_global:
      store(s, intr, global_address(s, source(intr, 1), intr->src[0].ssa->bit_size));
      return true;
   case nir_intrinsic_load_scratch:
      load(s, def, scratch_address(s, source(intr, 0), def), VXIR_LOAD);
      return def->bit_size == 32;
   case nir_intrinsic_store_scratch:
      store(s, intr, scratch_address(s, source(intr, 1), intr->src[0].ssa));
      return intr->src[0].ssa->bit_size == 32;
   default:
      return false;
   }
}

static vxir_value
csr(struct vxir_selector *s, enum mygpu_csr number)
{
   return vxir_reloadable(s->program, VXIR_INT, VXIR_CSR, number);
}

vxir_value
vxir_active_lanes(struct vxir_selector *s)
{
   if (!s->divergent)
      return vxir_int_const(s, BITFIELD_MASK(s->program->options->lanes));

   return vxir_define(&s->b, MYGPU_OP_CSRR, VXIR_ZERO, VXIR_ZERO, VXIR_ZERO, MYGPU_CSR_ACTIVE_LANES)
      ->dst;
}

static vxir_value
lane_control(struct vxir_selector *s, unsigned lane, unsigned segment_mask)
{
   return vxir_int_const(s, MYGPU_ISA_SHFL_CONTROL(lane, LANE_MASK, segment_mask));
}

static vxir_value
variable_control(struct vxir_selector *s, vxir_value lane)
{
   return vxir_op_imm(s, MYGPU_OP_OR, lane, MYGPU_ISA_SHFL_CONTROL(0, LANE_MASK, 0));
}

static vxir_value
shuffle_control(struct vxir_selector *s, nir_intrinsic_instr *intr)
{
   if (intr->intrinsic == nir_intrinsic_read_first_invocation) {
      return s->divergent ? variable_control(s, vxir_find_lsb(s, vxir_active_lanes(s)))
                          : lane_control(s, 0, 0);
   }
   if (nir_src_is_const(intr->src[1]))
      return lane_control(s, nir_src_as_uint(intr->src[1]) & LANE_MASK, 0);
   /* The sum is a lane's number, so one addition can bring in the rest of the control too. */
   struct address lane = global_address(s, source(intr, 1), 32);
   return vxir_op_imm(s, MYGPU_OP_ADD, lane.base,
                      lane.offset + MYGPU_ISA_SHFL_CONTROL(0, LANE_MASK, 0));
}

static void
shuffle(struct vxir_selector *s, nir_intrinsic_instr *intr, enum mygpu_opcode op)
{
   vxir_value control = shuffle_control(s, intr);

   for (unsigned c = 0; c < intr->def.num_components; c++) {
      vxir_value data = vxir_get_int(s, nir_get_scalar(intr->src[0].ssa, c));
      vxir_set(s, nir_get_scalar(&intr->def, c), vxir_op2(s, op, data, control));
   }
}

static vxir_value
shuffle_float(struct vxir_selector *s, enum mygpu_opcode op, nir_scalar x, vxir_value control)
{
   return vxir_op1(s, MYGPU_OP_FMV_W_X, vxir_op2(s, op, vxir_get_int(s, x), control));
}

/* True of the derivatives that choose a texture's level, which are scaled and then squared. */
static bool
ignores_sign(nir_def *def, unsigned depth)
{
   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      if (user->type != nir_instr_type_alu)
         return false;

      nir_alu_instr *alu = nir_instr_as_alu(user);
      bool squares =
         (alu->op == nir_op_fmul || (alu->op == nir_op_ffma && use != &alu->src[2].src)) &&
         nir_alu_srcs_equal(alu, alu, 0, 1);
      bool scales = alu->op == nir_op_fmul && depth && ignores_sign(&alu->def, depth - 1);

      if (alu->op != nir_op_fabs && !squares && !scales)
         return false;
   }
   return true;
}

/* The neighbour's value less the lane's own, negated in the second lane of the pair. */
static vxir_value
fine_derivative(struct vxir_selector *s, nir_def *result, nir_scalar x, unsigned axis)
{
   vxir_value other = shuffle_float(s, MYGPU_OP_SHFL_BFLY, x, lane_control(s, 1 << axis, 0));
   vxir_value step = vxir_op2(s, MYGPU_OP_FSUB, other, vxir_get_float(s, x));

   if (ignores_sign(result, 2))
      return step;

   vxir_value second = vxir_op_imm(s, MYGPU_OP_SLL, csr(s, MYGPU_CSR_LANE), 31 - axis);
   return vxir_op2(s, MYGPU_OP_FSGNJX, step, vxir_op1(s, MYGPU_OP_FMV_W_X, second));
}

static vxir_value
coarse_derivative(struct vxir_selector *s, nir_scalar x, unsigned axis)
{
   const unsigned quad = LANE_MASK & ~3u;
   vxir_value first = shuffle_float(s, MYGPU_OP_SHFL_IDX, x, lane_control(s, 0, quad));
   vxir_value second = shuffle_float(s, MYGPU_OP_SHFL_IDX, x, lane_control(s, 1 << axis, quad));

   return vxir_op2(s, MYGPU_OP_FSUB, second, first);
}

static void
derivative(struct vxir_selector *s, nir_intrinsic_instr *intr, unsigned axis, bool coarse)
{
   for (unsigned c = 0; c < intr->def.num_components; c++) {
      nir_scalar x = nir_get_scalar(intr->src[0].ssa, c);
      vxir_set(s, nir_get_scalar(&intr->def, c),
               coarse ? coarse_derivative(s, x, axis) : fine_derivative(s, &intr->def, x, axis));
   }
}

static void
vote(struct vxir_selector *s, nir_intrinsic_instr *intr, bool all)
{
   struct vxir_condition c = vxir_narrow(s, vxir_get_condition(s, source(intr, 0)));

   c.value = vxir_op1(s, all != c.inverted ? MYGPU_OP_VOTE_ALL : MYGPU_OP_VOTE_ANY, c.value);
   vxir_set_condition(s, nir_get_scalar(&intr->def, 0), c);
}

static vxir_value
tex(struct vxir_selector *s, nir_intrinsic_instr *intr)
{
   vxir_value u = vxir_get_int(s, source(intr, 0));
   vxir_value v = vxir_get_int(s, source(intr, 1));
   vxir_value level = vxir_get_int(s, source(intr, 2));

   return vxir_define(&s->b, MYGPU_OP_TEX, u, v, level, (int32_t)nir_intrinsic_base(intr))->dst;
}

bool
vxir_select_intrinsic(struct vxir_selector *s, nir_intrinsic_instr *intr)
{
   nir_scalar result = {&intr->def, 0};

   if (nir_intrinsic_infos[intr->intrinsic].has_dest && intr->def.bit_size > 32)
      return false;

   switch (intr->intrinsic) {
   case nir_intrinsic_load_workgroup_id:
      for (result.comp = 0; result.comp < intr->def.num_components; result.comp++)
         vxir_set(s, result, csr(s, MYGPU_CSR_BLOCK_ID_X + result.comp));
      return true;
   case nir_intrinsic_load_subgroup_invocation:
      vxir_set(s, result, csr(s, MYGPU_CSR_LANE));
      return true;
   case nir_intrinsic_load_warp_scratch_mygpu:
      vxir_set(s, result,
               vxir_op2(s, MYGPU_OP_SUB, VXIR_SCRATCH,
                        vxir_op_imm(s, MYGPU_OP_SLL, csr(s, MYGPU_CSR_LANE), 2)));
      return true;
   case nir_intrinsic_shader_clock:
      vxir_set(s, result, csr(s, MYGPU_CSR_CYCLES));
      return nir_def_components_read(&intr->def) == 1;
   case nir_intrinsic_vote_any:
   case nir_intrinsic_vote_all:
      vote(s, intr, intr->intrinsic == nir_intrinsic_vote_all);
      return true;
   case nir_intrinsic_ballot:
      vxir_set(s, result, vxir_op1(s, MYGPU_OP_VOTE_BALLOT, vxir_get_int(s, source(intr, 0))));
      return intr->def.num_components == 1;
   case nir_intrinsic_read_invocation:
   case nir_intrinsic_read_first_invocation:
   case nir_intrinsic_shuffle:
      shuffle(s, intr, MYGPU_OP_SHFL_IDX);
      return true;
   case nir_intrinsic_shuffle_xor:
      shuffle(s, intr, MYGPU_OP_SHFL_BFLY);
      return true;
   case nir_intrinsic_ddx:
   case nir_intrinsic_ddx_fine:
   case nir_intrinsic_ddx_coarse:
      derivative(s, intr, 0, intr->intrinsic == nir_intrinsic_ddx_coarse);
      return true;
   case nir_intrinsic_ddy:
   case nir_intrinsic_ddy_fine:
   case nir_intrinsic_ddy_coarse:
      derivative(s, intr, 1, intr->intrinsic == nir_intrinsic_ddy_coarse);
      return true;
   case nir_intrinsic_tex_mygpu:
      vxir_set(s, result, tex(s, intr));
      return true;
   default:
      return select_memory(s, intr);
   }
}
