/* SPDX-License-Identifier: MIT */

/* Keeps a core's translations, decides when to make one, and links them within a page. */

#include "jit.h"
#include "mygpu/sim/sim_pages.h"

/* Room for about half a million instructions. */
#define HOT_SIZE    (32u << 20)
#define MEMORY_SIZE (2 * HOT_SIZE)
/* More than any block takes. */
#define BLOCK_SIZE (JIT_MAX_BLOCK_INSNS * 4096)

/* Translating takes about as long as interpreting this many times. */
#define VISITS_TO_TRANSLATE 12

static void
fill_constants(struct sim_jit *jit, unsigned lanes)
{
   for (unsigned lane = 0; lane < SIM_LANES; lane++) {
#define FILL(name, value) jit->name[lane] = (value);
      JIT_CONSTANT_LIST(FILL)
#undef FILL
   }
   for (int i = 0; i < 2 * JIT_IMMEDIATE_LIMIT; i++)
      jit->immediates[i] = i - JIT_IMMEDIATE_LIMIT;
}

static struct sim_jit *
create(const struct sim_warp *warp)
{
   struct sim_jit *jit = sim_pages_reserve(sizeof(*jit));

   if (!jit)
      return NULL;

   uint8_t *memory = sim_pages_reserve(MEMORY_SIZE);
   if (!memory || mprotect(memory, MEMORY_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC)) {
      sim_pages_free(memory, MEMORY_SIZE);
      return jit;
   }

   jit->vector_size = warp->dev->handlers->vector_size;
   jit->wide = jit->vector_size == JIT_MAX_VECTOR_SIZE;
   jit->value_vectors = jit->wide ? UINT32_MAX << JIT_WIDE_TEMPORARIES
                                  : (uint16_t)(UINT32_MAX << JIT_NARROW_TEMPORARIES);
   jit->groups = DIV_ROUND_UP(warp->lanes * JIT_WORD, jit->vector_size);
   fill_constants(jit, warp->lanes);

   jit->memory = jit->hot.next = memory;
   jit->cold.next = memory + HOT_SIZE;
   jit_emit_routines(jit, warp);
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

/* Returns false if it had to forget every translation. */
static bool
has_room(struct sim_jit *jit, struct sim_code *code)
{
   if (jit->hot.next + BLOCK_SIZE <= jit->memory + HOT_SIZE &&
       jit->cold.next + BLOCK_SIZE <= jit->memory + MEMORY_SIZE)
      return true;

   for (unsigned i = 0; i < code->count; i++) {
      struct sim_code_page *page = code->pages[i];

      for (unsigned j = page->first; j < page->end; j++)
         page->insns[j].translation = page->insns[j].visits = 0;
   }
   jit->hot.next = jit->first_block;
   jit->cold.next = jit->memory + HOT_SIZE;
   return false;
}

static bool
translate(struct sim_warp *warp, struct sim_code_page *page, struct sim_insn *insn)
{
   struct sim_core *core = warp->core;

   if (!core->jit)
      core->jit = create(warp);
   if (!core->jit || !core->jit->memory || !has_room(core->jit, core->code))
      return false;

   insn->translation = jit_translate_block(core->jit, warp, page, insn) - core->jit->memory;
   return true;
}

/* A link never leaves the page, whose code may change on its own. */
static void
try_link(struct sim_warp *warp, struct sim_code_page *page, uint8_t *jump_end)
{
   const struct sim_insn *target = sim_code_insn(page, warp->pc);

   if (target->translation && target->pc == warp->pc)
      x86_retarget(jump_end, warp->core->jit->memory + target->translation);
}

/* Links may still lead to the translation, so it becomes a link to the next one. */
static void
withdraw(struct sim_core *core, struct sim_insn *first)
{
   struct sim_jit *jit = core->jit;

   if (!has_room(jit, core->code))
      return;

   struct x86_code start = {jit->memory + first->translation};
   uint8_t *jump = x86_jump(&start, X86_ALWAYS, NULL);

   x86_retarget(jump, jit_emit_link(jit, first->pc, jump));
   first->translation = first->visits = 0;
}

bool
sim_jit_run(struct sim_warp *warp, struct sim_code_page *page)
{
   struct sim_insn *insn = sim_code_insn(page, warp->pc);

   if (!insn->translation &&
       (!insn->run || ++insn->visits < VISITS_TO_TRANSLATE || !translate(warp, page, insn)))
      return false;

   struct sim_jit *jit = warp->core->jit;
   uint32_t outcome = jit->enter(warp, jit->memory + insn->translation, jit);
   uint32_t detail = outcome >> JIT_EXIT_BITS;
   enum jit_exit exit = outcome & BITFIELD_MASK(JIT_EXIT_BITS);

   if (exit == JIT_EXIT_WRONG_GUESS) {
      sim_code_insn(page, warp->pc)->seen |= (uint8_t)detail;
      withdraw(warp->core, &page->insns[detail >> JIT_SEEN_BITS]);
   } else if (detail) {
      try_link(warp, page, jit->memory + detail);
   }
   return exit == JIT_EXIT_JUMP;
}
