/* SPDX-License-Identifier: MIT */

/*
 * Loads and stores of any addresses, with AVX-512. Gathers and scatters are slow, so an access
 * first looks for the patterns that it has been seen to have.
 */

#include "jit_access.h"

/* Each is the first of two temporaries, one for each group. */
enum {
   ADDRESSES = JIT_T0,
   SPARES = JIT_T2,
   ROW_STARTS = SPARES + 2,
};

#define IDLE_ROW        RDX
#define ROWS_IN_A_GROUP 2u
#define SWAP_NEIGHBOURS 0xb1
#define SWAP_PAIRS      0x4e

/* It takes its mask from the spare, and clears it. */
static void
emit_indexed(struct jit_block *block, enum x86_vector_op op, unsigned values, enum x86_gpr base,
             unsigned offsets)
{
   x86_vex(block->code, KMOVW, JIT_K_SPARE, 0, x86_reg(JIT_K_ACTIVE + block->group));
   if (op == VPGATHERDD)
      jit_vector(block, VPXOR, values, values, x86_reg(values));
   jit_vector(block, op | VEX_MASK(JIT_K_SPARE), values, 0, x86_indexed(base, offsets, 0, 0));
}

/* The host takes them to be signed, so the upper half of memory is left to the handler. */
static void
emit_addresses(struct jit_block *block)
{
   unsigned size = jit_access_of(block->insn).size;
   struct x86_operand unusual = size == 4   ? JIT_CONSTANT(UNUSUAL_FOR_WORDS)
                                : size == 2 ? JIT_CONSTANT(UNUSUAL_FOR_HALVES)
                                            : JIT_CONSTANT(SIGN);

   jit_broadcast(block, SPARES, jit_immediate((int32_t)block->insn->imm));
   jit_foreach_group(block, block->jit->groups) {
      jit_vector(block, VPADDD, ADDRESSES + block->group, SPARES, jit_source(block, 0));
      jit_doubt(block, JIT_SHARE_BITS, 0, ADDRESSES + block->group, unusual);
   }
   jit_jump_if_in_doubt(block, jit_slow_path(block));
}

static void
emit_line_guards(struct jit_block *block)
{
   const unsigned lines = SPARES, flags = SPARES + 1, required = ROW_STARTS;

   x86(block->code, X86_LOAD_BYTE, RAX, jit_required_flags(jit_access_kind(block->insn)));
   jit_broadcast(block, required, x86_reg(RAX));
   jit_foreach_group(block, block->jit->groups) {
      jit_shift(block, X86_SRL, lines, ADDRESSES + block->group, JIT_LINE_SIZE_LOG2);
      emit_indexed(block, VPGATHERDD, flags, JIT_LINE_FLAGS, lines);
      jit_vector(block, VPAND, flags, flags, x86_reg(required));
      jit_doubt(block, JIT_DIFFERENT, 0, flags, x86_reg(required));
   }
   jit_jump_if_in_doubt(block, jit_slow_path(block));
}

static unsigned
stored_values(struct jit_block *block)
{
   return jit_in_register(block, jit_source(block, 1), SPARES);
}

/* Leaves in the warp's scratch where each lane's row starts. Returns the jump for no tile. */
static uint8_t *
emit_tile_test(struct jit_block *block)
{
   static const struct {
      enum x86_vector_op op;
      uint8_t order;
   } swaps[] = {{VPSHUFD, SWAP_NEIGHBOURS}, {VPSHUFD, SWAP_PAIRS}, {VSHUFI32X4, SWAP_NEIGHBOURS}};
   const unsigned own = SPARES, swapped = SPARES + 1;

   jit_foreach_group(block, block->jit->groups) {
      unsigned start = own;

      jit_vector(block, VPSUBD | VEX_MASK(JIT_K_ACTIVE + block->group) | VEX_ZEROING, own,
                 ADDRESSES + block->group, JIT_CONSTANT(TILE_ROW));
      for (unsigned i = 0; i < ARRAY_SIZE(swaps); i++, start = ROW_STARTS) {
         jit_vector(block, swaps[i].op, swapped, swaps[i].op == VPSHUFD ? 0 : start,
                    x86_reg(start));
         x86_byte(block->code, swaps[i].order);
         jit_vector(block, VPMAXUD, ROW_STARTS, start, x86_reg(swapped));
      }
      jit_vector(block, VMOVUPS_STORE, ROW_STARTS, 0, jit_group_of(block, JIT_WARP_FIELD(scratch)));
      jit_doubt(block, JIT_DIFFERENT, 0, own, x86_reg(ROW_STARTS));
   }
   jit_jump_if_in_doubt(block, NULL);
   return block->code->next;
}

static void
emit_tile_row(struct jit_block *block, unsigned op, unsigned values, unsigned half)
{
   struct x86_code *code = block->code;
   unsigned row = block->group * ROWS_IN_A_GROUP + half;

   x86(code, X86_LOAD_SIGNED, RAX,
       x86_advanced(JIT_WARP_FIELD(scratch), (int64_t)row * SIM_TILE_WIDTH * JIT_WORD));
   x86_vex(code, KMOVB, JIT_K_SPARE, 0, x86_advanced(JIT_WARP_FIELD(mask), row));
   x86_vex(code, KORTESTW, JIT_K_SPARE, 0, x86_reg(JIT_K_SPARE));
   x86(code, (X86_CMOV + X86_EQUAL) | X86_64, RAX, x86_reg(IDLE_ROW));
   jit_vector(block, op | VEX_256_BITS | VEX_MASK(JIT_K_SPARE), values, 0,
              x86_indexed(JIT_MEMORY, RAX, 0, 0));
}

static void
emit_tile(struct jit_block *block)
{
   const unsigned upper = SPARES + 1;

   /* An access of no lanes is still slow if its page is not in use, so it aims at the warp. */
   x86(block->code, X86_LEA | X86_64, IDLE_ROW, JIT_WARP_FIELD(records));
   x86(block->code, X86_SUB | X86_64, IDLE_ROW, x86_reg(JIT_MEMORY));

   jit_foreach_group(block, block->jit->groups) {
      if (jit_access_of(block->insn).is_store) {
         unsigned values = stored_values(block);

         jit_vector(block, VEXTRACTF32X8, values, 0, x86_reg(upper));
         x86_byte(block->code, 1);
         emit_tile_row(block, VMOVUPS_STORE, values, 0);
         emit_tile_row(block, VMOVUPS_STORE, upper, 1);
      } else {
         unsigned result = block->result.vectors[block->group];

         emit_tile_row(block, VMOVUPS | VEX_ZEROING, result, 0);
         emit_tile_row(block, VMOVUPS | VEX_ZEROING, upper, 1);
         jit_vector(block, VINSERTF32X8, result, result, x86_reg(upper));
         x86_byte(block->code, 1);
      }
   }
}

/* Returns the jump for lanes that differ. */
static uint8_t *
emit_uniform_load(struct jit_block *block)
{
   x86(block->code, X86_MOV, RAX, jit_leader_home(block->insn->rs[0]));
   x86_imm(block->code, X86_ADD_IMM, x86_reg(RAX), block->insn->imm);
   jit_broadcast(block, SPARES, x86_reg(RAX));
   jit_foreach_group(block, block->jit->groups)
      jit_doubt(block, JIT_DIFFERENT, 0, SPARES, x86_reg(ADDRESSES + block->group));
   jit_jump_if_in_doubt(block, NULL);
   uint8_t *differ = block->code->next;

   jit_foreach_group(block, block->jit->groups)
      jit_broadcast(block, block->result.vectors[block->group], x86_indexed(JIT_MEMORY, RAX, 0, 0));
   return differ;
}

static void
emit_gather_or_scatter(struct jit_block *block)
{
   jit_foreach_group(block, block->jit->groups) {
      bool is_store = jit_access_of(block->insn).is_store;

      emit_indexed(block, is_store ? VPSCATTERDD : VPGATHERDD,
                   is_store ? stored_values(block) : block->result.vectors[block->group],
                   JIT_MEMORY, ADDRESSES + block->group);
   }
}

/* Ends a quick way with a jump, which it returns, and lands the jump that passed it by. */
static uint8_t *
end_quick_way(struct jit_block *block, uint8_t *passing)
{
   uint8_t *done = x86_jump(block->code, X86_ALWAYS, NULL);

   x86_retarget(passing, block->code->next);
   return done;
}

/* Loads read a whole word. */
static void
emit_narrowing(struct jit_block *block, struct jit_access access)
{
   unsigned spare_bits = 32 - 8 * access.size;

   jit_foreach_group(block, spare_bits ? block->jit->groups : 0) {
      unsigned result = block->result.vectors[block->group];

      jit_shift(block, X86_SLL, result, result, spare_bits);
      jit_shift(block, access.is_signed ? X86_SRA : X86_SRL, result, result, spare_bits);
   }
}

bool
jit_emit_irregular_access(struct jit_block *block)
{
   const struct sim_insn *insn = block->insn;
   struct jit_access access = jit_access_of(insn);
   bool maybe_uniform = !access.is_store && (insn->seen & SIM_SEEN_UNIFORM || !insn->seen);
   uint8_t *done[2];
   unsigned quick_ways = 0;

   if (!block->jit->wide || (access.is_store && access.size != JIT_WORD))
      return false;

   jit_make_nans_canonical(block, jit_sources(insn));
   if (maybe_uniform)
      jit_save(block, jit_register_set(insn->rs[0]));
   if (!access.is_store)
      jit_begin_result(block, false);

   emit_addresses(block);
   if (block->warp->strict)
      emit_line_guards(block);

   if (maybe_uniform)
      done[quick_ways++] = end_quick_way(block, emit_uniform_load(block));
   if (insn->seen & (SIM_SEEN_ROW | SIM_SEEN_TILE)) {
      uint8_t *no_tile = emit_tile_test(block);

      emit_tile(block);
      done[quick_ways++] = end_quick_way(block, no_tile);
   }
   emit_gather_or_scatter(block);
   while (quick_ways)
      x86_retarget(done[--quick_ways], block->code->next);

   emit_narrowing(block, access);
   jit_emit_slow_path(block);
   if (!access.is_store)
      jit_end_result(block);
   return true;
}
