/* SPDX-License-Identifier: MIT */

/* Runs a warp, from one jump to the next. */

#include <fenv.h>

#include "exec.h"
#include "mygpu/sim/jit/sim_jit.h"
#include "mygpu/sim/sim_code.h"

static sim_handler *
lookup(enum mygpu_opcode op)
{
   static sim_handler *const *const tables[] = {
      EXEC_SYMBOL(exec_integer), EXEC_SYMBOL(exec_float),   EXEC_SYMBOL(exec_memory),
      EXEC_SYMBOL(exec_control), EXEC_SYMBOL(exec_shuffle), EXEC_SYMBOL(exec_tex),
   };

   for (unsigned i = 0; i < ARRAY_SIZE(tables); i++) {
      if (tables[i][op])
         return tables[i][op];
   }
   unreachable("an instruction has no handler");
}

static bool
check_fetch(struct sim_warp *warp, uint32_t pc)
{
   return sim_strict_is_known_good(warp->strict, SIM_ACCESS_FETCH, pc) ||
          sim_warp_check_access(warp, &(struct sim_insn){.pc = pc}, SIM_ACCESS_FETCH, pc,
                                MYGPU_ISA_INSN_SIZE);
}

/* Runs up to a jump, or the end of the page. */
static void
interpret(struct sim_warp *warp, struct sim_code_page *page)
{
   struct sim_insn *first = sim_code_insn(page, warp->pc), *insn = first;
   bool goes_on = true;

   for (; goes_on && insn < &page->insns[SIM_CODE_PAGE_INSNS]; insn++) {
      goes_on = (!warp->strict || check_fetch(warp, sim_code_pc(page, insn))) &&
                (likely(insn->run) || sim_code_decode(warp, page, insn)) && insn->run(warp, insn);
   }
   if (goes_on)
      warp->pc = sim_code_pc(page, insn);
   warp->budget -= insn - first;
}

static void
run_until_poll(struct sim_warp *warp)
{
   while (warp->state == SIM_WARP_RUNNING && warp->budget >= 0) {
      struct sim_code_page *page = sim_code_page(warp->core, warp->pc);

      if (unlikely(warp->pc % MYGPU_ISA_INSN_SIZE && warp->strict)) {
         sim_warp_fault(warp, &(struct sim_insn){.pc = warp->pc & -MYGPU_ISA_INSN_SIZE},
                        "the jump to 0x%08x is misaligned", warp->pc);
         return;
      }
#ifdef __AVX2__
      if (sim_jit_run(warp, page))
         continue;
#endif
      interpret(warp, page);
   }
}

static void
run_warp(struct sim_warp *warp)
{
   struct sim_core *core = warp->core;

   set_mask(warp, warp->mask);
   while (warp->state == SIM_WARP_RUNNING) {
      warp->budget = (int64_t)(core->next_poll - core->counters.warp_insns);
      run_until_poll(warp);
      core->counters.warp_insns = core->next_poll - warp->budget;

      if (warp->budget < 0 && !sim_core_poll(core))
         warp->state = SIM_WARP_FAULTED;
   }
}

static void
with_float_mode(void (*function)(struct sim_core *), struct sim_core *core)
{
#ifdef __AVX2__
   /* Rounding to nearest, and flushing results but not operands if the hardware does. */
   unsigned saved = _mm_getcsr();

   _mm_setcsr(_MM_MASK_MASK | (core->dev->config.errata.fpu ? _MM_FLUSH_ZERO_ON : 0));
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
   .vector_size = sizeof(vec),
   .lookup = lookup,
   .run_warp = run_warp,
   .load_records = EXEC_SYMBOL(exec_load_records),
   .with_float_mode = with_float_mode,
};
