/* SPDX-License-Identifier: MIT */

/*
 * Translates a stretch into a loop over groups of lanes. Results stay in vector registers until the
 * loop's end, so a group whose results are in doubt can be left untouched, for the handlers.
 */

#include "jit.h"

/* In the loop: the byte offset of the group, that plus the warp, and the groups that are left. */
#define GROUP_OFFSET RCX
#define GROUP        RDX
#define GROUPS_LEFT  RSI

#define NO_REGISTER   UINT16_MAX
#define MAX_LOOKAHEAD 48

struct loop {
   struct jit_block *block;
   struct x86_code *code;
   /* The device register whose new value each vector register holds. */
   uint16_t holds[JIT_VALUES];
   /* A bit for each vector register in which a NaN may not be the canonical one. */
   uint32_t raw_nans;
   bool has_doubt;
};

struct operands {
   const struct sim_insn *insn;
   unsigned result;
   struct x86_operand a, b, c;
};

typedef void emitter(struct loop *loop, const struct operands *o, unsigned variant);

static void
emit(struct loop *loop, enum x86_vex_op op, unsigned result, unsigned first,
     struct x86_operand second)
{
   x86_vex(loop->code, op, result, first, second);
}

static void
copy(struct loop *loop, unsigned result, struct x86_operand source)
{
   emit(loop, VMOVUPS, result, 0, source);
}

static unsigned
in_register(struct loop *loop, struct x86_operand source, unsigned spare)
{
   if (!source.is_memory)
      return source.base;

   copy(loop, spare, source);
   return spare;
}

static void
compare(struct loop *loop, enum x86_predicate predicate, unsigned result, unsigned first,
        struct x86_operand second)
{
   emit(loop, VCMPPS, result, first, second);
   x86_byte(loop->code, predicate);
}

static void
shift(struct loop *loop, unsigned direction, unsigned result, unsigned source, unsigned count)
{
   emit(loop, VPSHIFT_IMM, direction, result, x86_reg(source));
   x86_byte(loop->code, count);
}

static void
doubt(struct loop *loop, unsigned lanes)
{
   if (loop->has_doubt)
      emit(loop, VPOR, JIT_DOUBT, JIT_DOUBT, x86_reg(lanes));
   else
      copy(loop, JIT_DOUBT, x86_reg(lanes));
   loop->has_doubt = true;
}

static void
doubt_unless_zero(struct loop *loop, unsigned lanes, struct x86_operand value)
{
   emit(loop, VPSIGND, lanes, lanes, value);
   doubt(loop, lanes);
}

/* A NaN's bits only matter once something looks at them, or they are written back. */
static void
doubt_raw_nans(struct loop *loop, uint32_t registers)
{
   registers &= loop->raw_nans;
   loop->raw_nans &= ~registers;

   while (registers) {
      unsigned low = __builtin_ctz(registers), high = 31 - __builtin_clz(registers);

      compare(loop, X86_CMP_UNORDERED, JIT_T0, low, x86_reg(high));
      doubt(loop, JIT_T0);
      registers &= ~(1u << low | 1u << high);
   }
}

static void
observe_bits(struct loop *loop, const struct operands *o)
{
   doubt_raw_nans(loop,
                  (o->a.is_memory ? 0 : 1u << o->a.base) | (o->b.is_memory ? 0 : 1u << o->b.base));
}

static void
emit_constant(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit(loop, VPBROADCASTD, o->result, 0, jit_insn_field(loop->block, &o->insn->imm));
}

static void
emit_load(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit(loop, jit_load_pattern(o->insn) == SIM_SEEN_ROW ? VMOVUPS : VPBROADCASTD, o->result, 0,
        jit_load_address(loop->block, o->insn));
}

static void
emit_csr(struct loop *loop, const struct operands *o, unsigned unused)
{
   if (o->insn->imm == MYGPU_CSR_LANE) {
      copy(loop, o->result, x86_indexed(JIT_CONSTANTS, GROUP_OFFSET, 0, JIT_CONSTANT(ROW).offset));
      shift(loop, X86_SRL, o->result, o->result, 2);
   } else {
      struct x86_operand id = JIT_WARP_FIELD(block_id);

      id.offset += (int32_t)((o->insn->imm - MYGPU_CSR_BLOCK_ID_X) * sizeof(uint32_t));
      emit(loop, VPBROADCASTD, o->result, 0, id);
   }
}

static void
emit_binary(struct loop *loop, const struct operands *o, unsigned op)
{
   emit(loop, op, o->result, in_register(loop, o->a, JIT_T0), o->b);
}

static void
emit_commutative(struct loop *loop, const struct operands *o, unsigned op)
{
   if (o->a.is_memory && !o->b.is_memory)
      emit(loop, op, o->result, o->b.base, o->a);
   else
      emit_binary(loop, o, op);
}

static void
emit_shift(struct loop *loop, const struct operands *o, unsigned op)
{
   emit(loop, VPAND, JIT_T1, in_register(loop, o->b, JIT_T1), JIT_CONSTANT(SHIFT_MASK));
   emit(loop, op, o->result, in_register(loop, o->a, JIT_T0), x86_reg(JIT_T1));
}

static void
emit_shift_by_constant(struct loop *loop, const struct operands *o, unsigned direction)
{
   shift(loop, direction, o->result, in_register(loop, o->a, JIT_T0), o->insn->imm);
}

/* Even lanes, then odd ones. */
static void
emit_high_product(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit_commutative(loop, o, VPMULUDQ);
   emit(loop, VMOVSHDUP, o->result, 0, x86_reg(o->result));
   emit(loop, VMOVSHDUP, JIT_T0, 0, o->a);
   emit(loop, VMOVSHDUP, JIT_T1, 0, o->b);
   emit(loop, VPMULUDQ, JIT_T0, JIT_T0, x86_reg(JIT_T1));
   emit(loop, VPBLENDD, o->result, o->result, x86_reg(JIT_T0));
   x86_byte(loop->code, 0xaa);
}

static void
emit_less_than(struct loop *loop, const struct operands *o, unsigned is_signed)
{
   if (is_signed) {
      emit(loop, VPCMPGTD, o->result, in_register(loop, o->b, JIT_T1), o->a);
      emit(loop, VPAND, o->result, o->result, JIT_CONSTANT(ONE));
   } else {
      emit(loop, VPMAXUD, o->result, in_register(loop, o->b, JIT_T1), o->a);
      emit(loop, VPCMPEQD, o->result, o->result, o->a);
      emit(loop, VPANDN, o->result, o->result, JIT_CONSTANT(ONE));
   }
}

static void
emit_czero(struct loop *loop, const struct operands *o, unsigned op)
{
   emit(loop, VPCMPEQD, o->result, in_register(loop, o->b, JIT_T1), JIT_CONSTANT(ZERO));
   emit(loop, op, o->result, o->result, o->a);
}

static void
emit_move(struct loop *loop, const struct operands *o, unsigned unused)
{
   observe_bits(loop, o);
   copy(loop, o->result, o->a);
}

static void
emit_sign(struct loop *loop, const struct operands *o, unsigned unused)
{
   observe_bits(loop, o);

   unsigned b = in_register(loop, o->b, JIT_T1);
   if (o->insn->op != MYGPU_OP_FSGNJX) {
      emit(loop, VPXOR, JIT_T1, b, o->a);
      b = JIT_T1;
   }
   emit(loop, o->insn->op == MYGPU_OP_FSGNJN ? VPANDN : VPAND, o->result, b, JIT_CONSTANT(SIGN));
   emit(loop, VPXOR, o->result, o->result, o->a);
}

static void
emit_float_compare(struct loop *loop, const struct operands *o, unsigned predicate)
{
   compare(loop, predicate, o->result, in_register(loop, o->a, JIT_T0), o->b);
   emit(loop, VPAND, o->result, o->result, JIT_CONSTANT(ONE));
}

/* What follows mirrors the handlers' estimates, and their doubts. */

static void
emit_add(struct loop *loop, const struct operands *o, unsigned op)
{
   emit_binary(loop, o, op);
   loop->raw_nans |= 1u << o->result;
}

static void
emit_multiply(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit(loop, VPXOR, o->result, o->result, x86_reg(o->result));
   emit_commutative(loop, o, VFMADD231PS);
   loop->raw_nans |= 1u << o->result;
}

/* sim_fpu.h explains the test, which also catches NaNs. */
static void
emit_multiply_add(struct loop *loop, const struct operands *o, unsigned op)
{
   unsigned a = in_register(loop, o->a, JIT_T0), c = o->result;

   copy(loop, c, o->c);
   emit(loop, VMULPS, JIT_T1, a, o->b);
   emit(loop, VFMSUB231PS, JIT_T1, a, o->b);
   copy(loop, JIT_T2, x86_reg(c));
   emit(loop, VFMADD231PS, JIT_T2, JIT_T1, JIT_CONSTANT(F3_ERROR_GAIN));
   compare(loop, X86_CMP_EQ_OR_UNORDERED, JIT_T2, JIT_T2, x86_reg(c));
   doubt_unless_zero(loop, JIT_T2, x86_reg(JIT_T1));

   copy(loop, JIT_T2, JIT_CONSTANT(F3_FACTOR_BITS));
   emit(loop, VPOR, JIT_T1, JIT_T2, x86_reg(a));
   emit(loop, VPOR, JIT_T2, JIT_T2, o->b);
   emit(loop, VFMADD213PS, JIT_T1, JIT_T2, JIT_CONSTANT(F3_LEAST_SCALE));
   emit(loop, VADDPS, JIT_T2, JIT_T1, x86_reg(c));
   compare(loop, X86_CMP_EQ_OR_UNORDERED, JIT_T2, JIT_T2, x86_reg(JIT_T1));
   doubt_unless_zero(loop, JIT_T2, x86_reg(c));

   emit(loop, op, o->result, a, o->b);
}

static void
emit_divide(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit_add(loop, o, VDIVPS);
   emit(loop, VPAND, JIT_T1, o->result, JIT_CONSTANT(MAGNITUDE));
   compare(loop, X86_CMP_LE, JIT_T1, JIT_T1, JIT_CONSTANT(MIN_NORMAL));
   doubt_unless_zero(loop, JIT_T1, o->a);
}

static void
emit_square_root(struct loop *loop, const struct operands *o, unsigned unused)
{
   emit(loop, VSQRTPS, o->result, 0, o->a);
   loop->raw_nans |= 1u << o->result;
   compare(loop, X86_CMP_LE, JIT_T1, o->result, JIT_CONSTANT(ROOT_OF_MIN_NORMAL));
   doubt_unless_zero(loop, JIT_T1, o->a);
}

static void
emit_min_or_max(struct loop *loop, const struct operands *o, unsigned op)
{
   unsigned a = in_register(loop, o->a, JIT_T0), b = in_register(loop, o->b, JIT_T1);

   emit(loop, op, o->result, a, x86_reg(b));
   emit(loop, op, JIT_T2, b, x86_reg(a));
   emit(loop, op == VMINPS ? VPOR : VPAND, o->result, o->result, x86_reg(JIT_T2));
   compare(loop, X86_CMP_UNORDERED, JIT_T2, a, x86_reg(b));
   doubt(loop, JIT_T2);
}

/* The host gives INT32_MIN for anything out of range. */
static void
emit_to_int(struct loop *loop, const struct operands *o, unsigned is_signed)
{
   emit(loop, VCVTTPS2DQ, o->result, 0, o->a);
   emit(loop, VPCMPEQD, JIT_T1, o->result, JIT_CONSTANT(SIGN));
   doubt(loop, JIT_T1);
   if (!is_signed)
      emit(loop, VPMAXSD, o->result, o->result, JIT_CONSTANT(ZERO));
}

static void
emit_to_float(struct loop *loop, const struct operands *o, unsigned is_signed)
{
   if (is_signed) {
      emit(loop, VCVTDQ2PS, o->result, 0, o->a);
      return;
   }

   /* Each half converts exactly, so their sum rounds once. */
   unsigned a = in_register(loop, o->a, JIT_T0);
   shift(loop, X86_SRL, JIT_T1, a, 16);
   emit(loop, VPAND, o->result, a, JIT_CONSTANT(LOW_HALF));
   emit(loop, VCVTDQ2PS, JIT_T1, 0, x86_reg(JIT_T1));
   emit(loop, VCVTDQ2PS, o->result, 0, x86_reg(o->result));
   emit(loop, VFMADD231PS, o->result, JIT_T1, JIT_CONSTANT(TWO_TO_16));
}

static const struct translation {
   emitter *emit;
   unsigned variant;
} translations[MYGPU_OP_COUNT] = {
   [MYGPU_OP_LUI] = {emit_constant},
   [MYGPU_OP_AUIPC] = {emit_constant},
   [MYGPU_OP_CSRR] = {emit_csr},
   [MYGPU_OP_LW] = {emit_load},
   [MYGPU_OP_FLW] = {emit_load},
   [MYGPU_OP_ADD] = {emit_commutative, VPADDD},
   [MYGPU_OP_ADDI] = {emit_commutative, VPADDD},
   [MYGPU_OP_XOR] = {emit_commutative, VPXOR},
   [MYGPU_OP_XORI] = {emit_commutative, VPXOR},
   [MYGPU_OP_OR] = {emit_commutative, VPOR},
   [MYGPU_OP_ORI] = {emit_commutative, VPOR},
   [MYGPU_OP_AND] = {emit_commutative, VPAND},
   [MYGPU_OP_ANDI] = {emit_commutative, VPAND},
   [MYGPU_OP_MUL] = {emit_commutative, VPMULLD},
   [MYGPU_OP_MULHU] = {emit_high_product},
   [MYGPU_OP_SUB] = {emit_binary, VPSUBD},
   [MYGPU_OP_SLT] = {emit_less_than, true},
   [MYGPU_OP_SLTI] = {emit_less_than, true},
   [MYGPU_OP_SLTU] = {emit_less_than, false},
   [MYGPU_OP_SLTIU] = {emit_less_than, false},
   [MYGPU_OP_SLL] = {emit_shift, VPSLLVD},
   [MYGPU_OP_SRL] = {emit_shift, VPSRLVD},
   [MYGPU_OP_SRA] = {emit_shift, VPSRAVD},
   [MYGPU_OP_SLLI] = {emit_shift_by_constant, X86_SLL},
   [MYGPU_OP_SRLI] = {emit_shift_by_constant, X86_SRL},
   [MYGPU_OP_SRAI] = {emit_shift_by_constant, X86_SRA},
   [MYGPU_OP_CZERO_EQZ] = {emit_czero, VPANDN},
   [MYGPU_OP_CZERO_NEZ] = {emit_czero, VPAND},
   [MYGPU_OP_FMADD] = {emit_multiply_add, VFMADD231PS},
   [MYGPU_OP_FMSUB] = {emit_multiply_add, VFMSUB231PS},
   [MYGPU_OP_FNMSUB] = {emit_multiply_add, VFNMADD231PS},
   [MYGPU_OP_FNMADD] = {emit_multiply_add, VFNMSUB231PS},
   [MYGPU_OP_FADD] = {emit_add, VADDPS},
   [MYGPU_OP_FSUB] = {emit_add, VSUBPS},
   [MYGPU_OP_FMUL] = {emit_multiply},
   [MYGPU_OP_FDIV] = {emit_divide},
   [MYGPU_OP_FSQRT] = {emit_square_root},
   [MYGPU_OP_FSGNJ] = {emit_sign},
   [MYGPU_OP_FSGNJN] = {emit_sign},
   [MYGPU_OP_FSGNJX] = {emit_sign},
   [MYGPU_OP_FMIN] = {emit_min_or_max, VMINPS},
   [MYGPU_OP_FMAX] = {emit_min_or_max, VMAXPS},
   [MYGPU_OP_FLE] = {emit_float_compare, X86_CMP_LE},
   [MYGPU_OP_FLT] = {emit_float_compare, X86_CMP_LT},
   [MYGPU_OP_FEQ] = {emit_float_compare, X86_CMP_EQ},
   [MYGPU_OP_FCVT_W_S] = {emit_to_int, true},
   [MYGPU_OP_FCVT_WU_S] = {emit_to_int, false},
   [MYGPU_OP_FCVT_S_W] = {emit_to_float, true},
   [MYGPU_OP_FCVT_S_WU] = {emit_to_float, false},
   [MYGPU_OP_FMV_X_W] = {emit_move},
   [MYGPU_OP_FMV_W_X] = {emit_move},
};

static bool
fits_a_stretch(const struct sim_insn *insn)
{
   emitter *emit = translations[insn->op].emit;

   if (mygpu_opcode_infos[insn->op].format == MYGPU_ISA_FORMAT_RM)
      return insn->imm ==
             (emit == emit_to_int ? MYGPU_ISA_ROUND_TO_ZERO : MYGPU_ISA_ROUND_NEAREST_EVEN);
   if (emit == emit_csr) {
      return insn->imm == MYGPU_CSR_LANE ||
             (insn->imm >= MYGPU_CSR_BLOCK_ID_X && insn->imm <= MYGPU_CSR_BLOCK_ID_Z);
   }
   return emit == emit_load ? jit_load_pattern(insn) : emit != NULL;
}

static bool
reads(const struct sim_insn *insn, uint16_t reg)
{
   return insn->rs[0] == reg || insn->rs[1] == reg || insn->rs[2] == reg;
}

/* Whether the same lanes are sure to overwrite the register before anything after this reads it. */
static bool
is_dead_after(const struct sim_insn *insn, uint16_t reg)
{
   const struct sim_insn *limit = insn + MAX_LOOKAHEAD;

   if (reg == SIM_SINK_OFFSET)
      return true;

   while (++insn < limit && insn->op != MYGPU_OP_COUNT && !jit_changes_flow(insn) &&
          !reads(insn, reg)) {
      if (insn->rd == reg)
         return true;
   }
   return false;
}

/* The registers whose values an instruction may leave dead: its sources, and its own result. */
#define foreach_dying_register(reg, insn)   \
   for (uint16_t i_ = 0, reg; i_ < 4; i_++) \
      if (reg = i_ < 3 ? (insn)->rs[i_] : (insn)->rd, is_dead_after(insn, reg))

struct jit_stretch
jit_find_stretch(struct sim_insn *first, const struct sim_insn *limit)
{
   bool written[SIM_REGISTERS] = {false}, held[SIM_REGISTERS] = {false};
   uint8_t patterns[SIM_REGISTERS] = {0};
   unsigned values = 0, bases = 0;
   struct sim_insn *insn = first;

   /* A result needs a free vector register, and bases are tested before the loop. */
   for (; insn < limit && fits_a_stretch(insn) && values < JIT_VALUES; insn++) {
      unsigned rd = insn->rd / SIM_REGISTER_SIZE, base = insn->rs[0] / SIM_REGISTER_SIZE;
      unsigned pattern = jit_load_pattern(insn);

      bases += !!(pattern & ~patterns[base]);
      if ((pattern && written[base]) || bases > JIT_BASES)
         break;

      patterns[base] |= pattern;
      values += !held[rd];
      written[rd] = held[rd] = true;
      foreach_dying_register(reg, insn) {
         values -= held[reg / SIM_REGISTER_SIZE];
         held[reg / SIM_REGISTER_SIZE] = false;
      }
   }
   return (struct jit_stretch){first, insn};
}

/* JIT_VALUES if there is none. */
static unsigned
find_holder(const struct loop *loop, uint16_t reg)
{
   unsigned i = 0;

   while (i < JIT_VALUES && loop->holds[i] != reg)
      i++;
   return i;
}

static struct x86_operand
home(uint16_t reg)
{
   return x86_mem(GROUP, JIT_WARP_FIELD(registers).offset + reg);
}

static struct x86_operand
value_of(const struct loop *loop, uint16_t reg)
{
   unsigned holder = find_holder(loop, reg);

   return holder < JIT_VALUES ? x86_reg(holder) : home(reg);
}

static void
release(struct loop *loop, uint16_t reg)
{
   unsigned holder = find_holder(loop, reg);

   if (holder < JIT_VALUES)
      loop->holds[holder] = NO_REGISTER;
}

static void
emit_instruction(struct loop *loop, const struct sim_insn *insn)
{
   struct translation translation = translations[insn->op];
   struct operands o = {
      .insn = insn,
      .result = find_holder(loop, NO_REGISTER),
      .a = value_of(loop, insn->rs[0]),
      .b = value_of(loop, insn->rs[1]),
      .c = value_of(loop, insn->rs[2]),
   };

   if (insn->op == MYGPU_OP_ADDI && (!insn->rs[0] || !insn->imm)) {
      translation.emit = insn->imm ? emit_constant : emit_move;
   } else if (mygpu_opcode_infos[insn->op].format == MYGPU_ISA_FORMAT_I) {
      emit(loop, VPBROADCASTD, JIT_T2, 0, jit_insn_field(loop->block, &insn->imm));
      o.b = x86_reg(JIT_T2);
   }

   loop->raw_nans &= ~(1u << o.result);
   translation.emit(loop, &o, translation.variant);

   release(loop, insn->rd);
   loop->holds[o.result] = insn->rd;
   foreach_dying_register(reg, insn)
      release(loop, reg);
}

/* Returns the end of a jump that is to go on after the loop, or NULL. */
static uint8_t *
emit_doubt_test(struct loop *loop, struct jit_stretch stretch)
{
   struct jit_block *block = loop->block;

   if (!loop->has_doubt)
      return NULL;

   emit(loop, VPTEST, JIT_IDLE, 0, x86_reg(JIT_DOUBT));
   x86_jump(block->hot, X86_NOT_BELOW, block->cold->next);
   x86_tzcnt(block->cold, RCX, GROUPS_LEFT);
   jit_emit_call(block, block->cold, (uintptr_t)block->warp->dev->handlers->run_upper_lanes,
                 stretch.first, stretch.end - stretch.first);
   return x86_jump(block->cold, X86_ALWAYS, block->cold->next);
}

static void
write_back(struct loop *loop, unsigned holder)
{
   emit(loop, VBLENDVPS, holder, holder, home(loop->holds[holder]));
   x86_byte(loop->code, JIT_IDLE << 4);
   emit(loop, VMOVUPS_STORE, holder, 0, home(loop->holds[holder]));
}

void
jit_emit_stretch(struct jit_block *block, struct jit_stretch stretch)
{
   struct x86_code *code = block->hot;
   struct loop loop = {block, code};
   uint32_t results = 0;

   memset(loop.holds, UINT8_MAX, sizeof(loop.holds));
   jit_emit_load_guards(block, stretch);
   x86(code, X86_MOV, GROUPS_LEFT, JIT_WARP_FIELD(active_bytes));

   uint8_t *top = code->next;
   x86_tzcnt(code, GROUP_OFFSET, GROUPS_LEFT);
   x86_imm8(code, X86_SHL_IMM8, x86_reg(GROUP_OFFSET), 2);
   x86(code, X86_LEA | X86_64, GROUP, x86_indexed(JIT_WARP, GROUP_OFFSET, 0, 0));
   emit(&loop, VPXOR, JIT_IDLE, JIT_IDLE, x86_reg(JIT_IDLE));
   emit(&loop, VPCMPEQD, JIT_IDLE, JIT_IDLE, x86_mem(GROUP, JIT_WARP_FIELD(lane_masks).offset));

   for (const struct sim_insn *insn = stretch.first; insn < stretch.end; insn++)
      emit_instruction(&loop, insn);
   for (unsigned i = 0; i < JIT_VALUES; i++)
      results |= (loop.holds[i] != NO_REGISTER) << i;

   doubt_raw_nans(&loop, results);
   uint8_t *after_handlers = emit_doubt_test(&loop, stretch);
   for (; results; results &= results - 1)
      write_back(&loop, __builtin_ctz(results));

   x86_vex(code, BLSR, X86_BLSR, GROUPS_LEFT, x86_reg(GROUPS_LEFT));
   x86_jump(code, X86_NOT_EQUAL, top);
   if (after_handlers)
      x86_retarget(after_handlers, code->next);

   for (const struct sim_insn *insn = stretch.first; insn < stretch.end; insn++)
      jit_forget_base(block, insn->rd);
}
