/* SPDX-License-Identifier: MIT */

/* Runs a warp, from one jump to the next. */

#include <fenv.h>

#include "../sim_code.h"
#include "exec.h"

static const struct sim_handler_pair *
lookup(enum mygpu_opcode op)
{
   static const struct sim_handler_pair *const tables[] = {
      EXEC_SYMBOL(exec_integer), EXEC_SYMBOL(exec_float),   EXEC_SYMBOL(exec_memory),
      EXEC_SYMBOL(exec_control), EXEC_SYMBOL(exec_shuffle), EXEC_SYMBOL(exec_tex),
   };

   for (unsigned i = 0; i < ARRAY_SIZE(tables); i++) {
      if (tables[i][op].run[0])
         return &tables[i][op];
   }
   unreachable("an instruction has no handler");
}

static ALWAYS_INLINE void
check_fetches(struct sim_warp *warp, const struct sim_insn *first, const struct sim_insn *last)
{
   const unsigned line_insns = MYGPU_LINE_SIZE / MYGPU_ISA_INSN_SIZE;

   for (unsigned count; first <= last; first += count) {
      count = line_insns - first->pc / MYGPU_ISA_INSN_SIZE % line_insns;
      count = MIN2(count, last - first + 1);

      if (unlikely(!sim_strict_is_known_good(warp->strict, SIM_ACCESS_FETCH, first->pc)) &&
          !sim_warp_check_access(warp, first, SIM_ACCESS_FETCH, first->pc,
                                 count * MYGPU_ISA_INSN_SIZE))
         return;
   }
}

static void
run_warp(struct sim_warp *warp)
{
   struct sim_core *core = warp->core;
   const struct sim_code_page *page = sim_code_page(core, warp->pc);

   set_mask(warp, warp->mask);
   while (warp->state == SIM_WARP_RUNNING) {
      if (warp->pc - page->address >= SIM_CODE_PAGE_SIZE)
         page = sim_code_page(core, warp->pc);

      const struct sim_insn *first =
         &page->insns[warp->pc % SIM_CODE_PAGE_SIZE / MYGPU_ISA_INSN_SIZE];
      if (unlikely(first->pc != warp->pc && warp->strict)) {
         sim_warp_fault(warp, first, "the jump to 0x%08x is misaligned", warp->pc);
         return;
      }

      const struct sim_insn *last = first->handlers.run[warp->masked](warp, first);
      if (warp->strict)
         check_fetches(warp, first, last);

      core->counters.warp_insns += last - first + 1;
      if (unlikely(core->counters.warp_insns >= core->next_poll) && !sim_core_poll(core))
         warp->state = SIM_WARP_FAULTED;
   }
}

static void
with_float_mode(void (*function)(struct sim_core *), struct sim_core *core)
{
#ifdef __AVX2__
   /* Rounding to nearest, and flushing results but not operands, as the hardware does. */
   unsigned saved = _mm_getcsr();

   _mm_setcsr(_MM_MASK_MASK | _MM_FLUSH_ZERO_ON);
   function(core);
   _mm_setcsr(saved);
   /* The handlers are built without this instruction, which would slow each of them down. */
   _mm256_zeroupper();
#else
   fenv_t saved;

   fegetenv(&saved);
   fesetenv(FE_DFL_ENV);
   function(core);
   fesetenv(&saved);
#endif
}

const struct sim_handler_set EXEC_SYMBOL(sim_handlers) = {
   .lookup = lookup,
   .run_warp = run_warp,
   .with_float_mode = with_float_mode,
};
