/* SPDX-License-Identifier: MIT */

/* Encodes and decodes instructions. */

#include "mygpu_isa.h"

#include <assert.h>

#define OPCODE_INFO(NAME, mnemonic, form, fixed, d, s1, s2, s3)              \
   [MYGPU_OP_##NAME] = {                                                     \
      .name = (mnemonic),                                                    \
      .bits = (fixed),                                                       \
      .format = MYGPU_ISA_FORMAT_##form,                                     \
      .rd = MYGPU_ISA_FILE_##d,                                              \
      .rs = {MYGPU_ISA_FILE_##s1, MYGPU_ISA_FILE_##s2, MYGPU_ISA_FILE_##s3}, \
   },

const struct mygpu_opcode_info mygpu_opcode_infos[MYGPU_OP_COUNT] = {
   MYGPU_ISA_INSTRUCTIONS(OPCODE_INFO)};

#define MAJOR_OPCODE_MASK 0x7fu
#define REGISTER_MASK     (MYGPU_ISA_REGISTERS - 1)
#define RD_SHIFT          7
#define ROUNDING_SHIFT    12
#define ROUNDING_MASK     7u

static const unsigned rs_shifts[3] = {15, 20, 27};

/* A run of an immediate's bits, and where the instruction keeps it. */
struct imm_piece {
   uint8_t imm_shift, word_shift, width;
};

static const struct imm_layout {
   /* 0 if the immediate is unsigned. */
   uint8_t sign_bit;
   struct imm_piece pieces[4];
} imm_layouts[] = {
   [MYGPU_ISA_FORMAT_I] = {11, {{0, 20, 12}}},
   [MYGPU_ISA_FORMAT_SHIFT] = {0, {{0, 20, 5}}},
   [MYGPU_ISA_FORMAT_LOAD] = {11, {{0, 20, 12}}},
   [MYGPU_ISA_FORMAT_STORE] = {11, {{0, 7, 5}, {5, 25, 7}}},
   [MYGPU_ISA_FORMAT_B] = {12, {{1, 8, 4}, {5, 25, 6}, {11, 7, 1}, {12, 31, 1}}},
   [MYGPU_ISA_FORMAT_J] = {20, {{1, 21, 10}, {11, 20, 1}, {12, 12, 8}, {20, 31, 1}}},
   [MYGPU_ISA_FORMAT_U] = {0, {{12, 12, 20}}},
   [MYGPU_ISA_FORMAT_CSR] = {0, {{0, 20, 12}}},
   [MYGPU_ISA_FORMAT_TEX] = {0, {{0, 25, 1}, {1, 14, 1}}},
};

static uint32_t
pack_imm(enum mygpu_isa_format format, int32_t imm)
{
   const struct imm_piece *pieces = imm_layouts[format].pieces;
   uint32_t word = 0;

   for (unsigned i = 0; i < 4 && pieces[i].width; i++) {
      uint32_t mask = (1u << pieces[i].width) - 1;
      word |= ((uint32_t)imm >> pieces[i].imm_shift & mask) << pieces[i].word_shift;
   }
   return word;
}

static int32_t
unpack_imm(enum mygpu_isa_format format, uint32_t word)
{
   const struct imm_layout *layout = &imm_layouts[format];
   uint32_t imm = 0;

   for (unsigned i = 0; i < 4 && layout->pieces[i].width; i++) {
      uint32_t mask = (1u << layout->pieces[i].width) - 1;
      imm |= (word >> layout->pieces[i].word_shift & mask) << layout->pieces[i].imm_shift;
   }
   if (layout->sign_bit && imm >> layout->sign_bit)
      imm |= ~0u << layout->sign_bit;
   return (int32_t)imm;
}

bool
mygpu_isa_imm_fits(enum mygpu_opcode op, int32_t imm)
{
   enum mygpu_isa_format format = mygpu_opcode_infos[op].format;

   return !imm_layouts[format].pieces[0].width || unpack_imm(format, pack_imm(format, imm)) == imm;
}

uint32_t
mygpu_isa_encode(const struct mygpu_insn *insn)
{
   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[insn->op];
   uint32_t word = info->bits | pack_imm(info->format, insn->imm);

   assert(mygpu_isa_imm_fits(insn->op, insn->imm));

   if (info->rd != MYGPU_ISA_FILE_N) {
      assert(insn->rd < MYGPU_ISA_REGISTERS);
      word |= (uint32_t)insn->rd << RD_SHIFT;
   }
   for (unsigned i = 0; i < 3; i++) {
      if (info->rs[i] != MYGPU_ISA_FILE_N) {
         assert(insn->rs[i] < MYGPU_ISA_REGISTERS);
         word |= (uint32_t)insn->rs[i] << rs_shifts[i];
      }
   }
   if (info->format == MYGPU_ISA_FORMAT_RM)
      word |= (uint32_t)insn->rounding << ROUNDING_SHIFT;
   return word;
}

static struct mygpu_insn
decode_as(enum mygpu_opcode op, uint32_t word)
{
   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[op];
   struct mygpu_insn insn = {.op = op, .imm = unpack_imm(info->format, word)};

   if (info->rd != MYGPU_ISA_FILE_N)
      insn.rd = word >> RD_SHIFT & REGISTER_MASK;
   for (unsigned i = 0; i < 3; i++) {
      if (info->rs[i] != MYGPU_ISA_FILE_N)
         insn.rs[i] = word >> rs_shifts[i] & REGISTER_MASK;
   }
   if (info->format == MYGPU_ISA_FORMAT_RM)
      insn.rounding = word >> ROUNDING_SHIFT & ROUNDING_MASK;
   return insn;
}

bool
mygpu_isa_decode(uint32_t word, struct mygpu_insn *insn)
{
   for (unsigned op = 0; op < MYGPU_OP_COUNT; op++) {
      uint32_t bits = mygpu_opcode_infos[op].bits;

      if ((word & bits) != bits || (word ^ bits) & MAJOR_OPCODE_MASK)
         continue;

      *insn = decode_as(op, word);
      if (mygpu_isa_encode(insn) == word) {
         return insn->rounding <= MYGPU_ISA_ROUND_NEAREST_AWAY ||
                insn->rounding == MYGPU_ISA_ROUND_DYNAMIC;
      }
   }
   return false;
}
