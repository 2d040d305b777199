/* SPDX-License-Identifier: MIT */

/* Turns an instruction into text. */

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "mygpu_isa.h"

struct line {
   char *text;
   unsigned operands;
};

__attribute__((format(printf, 2, 3))) static void
add_operand(struct line *line, const char *format, ...)
{
   size_t length = strlen(line->text);
   va_list args;

   length += snprintf(line->text + length, MYGPU_ISA_TEXT_SIZE - length, "%s",
                      line->operands++ ? ", " : " ");
   va_start(args, format);
   vsnprintf(line->text + length, MYGPU_ISA_TEXT_SIZE - length, format, args);
   va_end(args);
}

static void
add_register(struct line *line, enum mygpu_isa_file file, unsigned index)
{
   if (file != MYGPU_ISA_FILE_N)
      add_operand(line, "%c%u", file == MYGPU_ISA_FILE_F ? 'f' : 'x', index);
}

static void
add_csr(struct line *line, int32_t csr)
{
#define CSR_NAME(NAME, name, number) {(number), #name},
   static const struct {
      int32_t number;
      const char *name;
   } names[] = {MYGPU_ISA_CSRS(CSR_NAME)};

   for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
      if (names[i].number == csr) {
         add_operand(line, "%s", names[i].name);
         return;
      }
   }
   add_operand(line, "0x%x", (unsigned)csr);
}

static void
add_last_operand(struct line *line, const struct mygpu_insn *insn, uint32_t pc)
{
   static const char *const roundings[] = {"rne", "rtz", "rdn", "rup", "rmm", "", "", "dyn"};

   switch (mygpu_opcode_infos[insn->op].format) {
   case MYGPU_ISA_FORMAT_R:
      break;
   case MYGPU_ISA_FORMAT_RM:
      if (insn->rounding != MYGPU_ISA_ROUND_NEAREST_EVEN)
         add_operand(line, "%s", roundings[insn->rounding]);
      break;
   case MYGPU_ISA_FORMAT_I:
   case MYGPU_ISA_FORMAT_SHIFT:
      add_operand(line, "%d", insn->imm);
      break;
   case MYGPU_ISA_FORMAT_LOAD:
   case MYGPU_ISA_FORMAT_STORE:
      add_operand(line, "%d(x%u)", insn->imm, insn->rs[0]);
      break;
   case MYGPU_ISA_FORMAT_B:
   case MYGPU_ISA_FORMAT_J:
      add_operand(line, "0x%x", pc + (uint32_t)insn->imm);
      break;
   case MYGPU_ISA_FORMAT_U:
      add_operand(line, "0x%x", (uint32_t)insn->imm >> 12);
      break;
   case MYGPU_ISA_FORMAT_CSR:
      add_csr(line, insn->imm);
      break;
   case MYGPU_ISA_FORMAT_TEX:
      add_operand(line, "stage%d", insn->imm & ~MYGPU_ISA_TEX_OCTOBER);
      if (insn->imm & MYGPU_ISA_TEX_OCTOBER)
         add_operand(line, "october");
      break;
   }
}

void
mygpu_isa_disassemble(uint32_t word, uint32_t pc, char text[MYGPU_ISA_TEXT_SIZE])
{
   struct line line = {.text = text};
   struct mygpu_insn insn;

   if (!mygpu_isa_decode(word, &insn)) {
      snprintf(text, MYGPU_ISA_TEXT_SIZE, ".word 0x%08x", word);
      return;
   }

   const struct mygpu_opcode_info *info = &mygpu_opcode_infos[insn.op];
   bool has_address =
      info->format == MYGPU_ISA_FORMAT_LOAD || info->format == MYGPU_ISA_FORMAT_STORE;

   snprintf(text, MYGPU_ISA_TEXT_SIZE, "%s", info->name);
   add_register(&line, info->rd, insn.rd);
   for (unsigned i = has_address ? 1 : 0; i < 3; i++)
      add_register(&line, info->rs[i], insn.rs[i]);
   add_last_operand(&line, &insn, pc);
}
