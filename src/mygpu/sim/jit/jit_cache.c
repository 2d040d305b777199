/* SPDX-License-Identifier: MIT */

/* Keeps a core's translations, decides when to make one, and links them within a page. */

#include "jit.h"
#include "mygpu/sim/sim_fpu.h"
#include "mygpu/sim/sim_pages.h"

#define HOT_SIZE    (4u << 20)
#define MEMORY_SIZE (2 * HOT_SIZE)
/* More than any block takes. */
#define BLOCK_SIZE (JIT_MAX_BLOCK_INSNS * 1024)

#define VISITS_TO_TRANSLATE 4
#define MAX_WRONG_GUESSES   8

static void
emit_entry_and_exit(struct sim_jit *jit)
{
   /* An odd number, which aligns the stack for calls. */
   static const enum x86_gpr saved[] = {RBX, RBP, R12, R13, R14, R15, RCX};
   struct x86_code *code = &jit->hot;

   jit->leave = code->next;
   for (unsigned i = ARRAY_SIZE(saved); i-- > 0;)
      x86_push_or_pop(code, false, saved[i]);
   x86_return(code);

   jit->enter = (void *)code->next;
   for (unsigned i = 0; i < ARRAY_SIZE(saved); i++)
      x86_push_or_pop(code, true, saved[i]);
   x86(code, X86_MOV | X86_64, JIT_WARP, x86_reg(RDI));
   x86(code, X86_MOV | X86_64, JIT_CONSTANTS, x86_reg(RDX));
   x86(code, X86_MOV | X86_64, JIT_PAGE, x86_reg(RCX));
   x86(code, X86_JUMP, 0, x86_reg(RSI));
}

static struct sim_jit *
create(void)
{
   struct sim_jit *jit = sim_pages_reserve(sizeof(*jit));

   if (!jit)
      return NULL;

   for (unsigned lane = 0; lane < SIM_LANES; lane++) {
#define FILL(name, value) jit->constants.name[lane % JIT_GROUP_LANES] = (value);
      JIT_CONSTANT_LIST(FILL)
      jit->constants.ROW[lane] = lane * sizeof(uint32_t);
   }

   uint8_t *memory = sim_pages_reserve(MEMORY_SIZE);
   if (!memory || mprotect(memory, MEMORY_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC)) {
      sim_pages_free(memory, MEMORY_SIZE);
      return jit;
   }

   jit->memory = jit->hot.next = memory;
   jit->cold.next = memory + HOT_SIZE;
   emit_entry_and_exit(jit);
   jit->first_block = jit->hot.next;
   return jit;
}

void
sim_jit_destroy(struct sim_jit *jit)
{
   if (jit)
      sim_pages_free(jit->memory, MEMORY_SIZE);
   sim_pages_free(jit, sizeof(*jit));
}

static void
forget_page(struct sim_code_page *page)
{
   for (unsigned i = page->first; i < page->end; i++)
      page->insns[i].translation = page->insns[i].visits = 0;
   page->wrong_guesses = 0;
}

static void
make_room(struct sim_jit *jit, struct sim_code *code)
{
   if (jit->hot.next + BLOCK_SIZE <= jit->memory + HOT_SIZE &&
       jit->cold.next + BLOCK_SIZE <= jit->memory + MEMORY_SIZE)
      return;

   for (unsigned i = 0; i < code->count; i++)
      forget_page(&code->pages[i]);
   jit->hot.next = jit->first_block;
   jit->cold.next = jit->memory + HOT_SIZE;
}

static bool
translate(struct sim_warp *warp, struct sim_code_page *page, struct sim_insn *insn)
{
   struct sim_core *core = warp->core;

   if (!core->jit)
      core->jit = create();
   if (!core->jit || !core->jit->memory)
      return false;

   make_room(core->jit, core->code);
   insn->translation = jit_translate_block(core->jit, warp, page, insn) - core->jit->memory;
   return true;
}

/* A link keeps its first target. It never leaves the page, whose code may change on its own. */
static void
try_link(struct sim_warp *warp, struct sim_code_page *page, uint8_t *link)
{
   const struct sim_insn *target = sim_code_insn(page, warp->pc);
   uint32_t linked_pc;

   memcpy(&linked_pc, link + JIT_LINK_PC_OFFSET, sizeof(linked_pc));
   if (linked_pc == JIT_UNLINKED_PC && target->pc == warp->pc && target->translation) {
      memcpy(link + JIT_LINK_PC_OFFSET, &warp->pc, sizeof(warp->pc));
      x86_retarget(link, warp->core->jit->memory + target->translation);
   }
}

bool
sim_jit_run(struct sim_warp *warp, struct sim_code_page *page)
{
   struct sim_insn *insn = sim_code_insn(page, warp->pc);

   if (!insn->translation && (++insn->visits < VISITS_TO_TRANSLATE || insn->op == MYGPU_OP_COUNT ||
                              !translate(warp, page, insn)))
      return false;

   struct sim_jit *jit = warp->core->jit;
   uintptr_t exit = jit->enter(warp, jit->memory + insn->translation, jit, page);

   if (exit == JIT_EXIT_WRONG_GUESS) {
      /* The interpreter notes what it sees, so the next translation will guess better. */
      if (++page->wrong_guesses == MAX_WRONG_GUESSES)
         forget_page(page);
      return false;
   }
   if (exit != JIT_EXIT_JUMP)
      try_link(warp, page, jit->memory + exit);
   return true;
}
