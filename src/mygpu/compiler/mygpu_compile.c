/* SPDX-License-Identifier: MIT */

/* The order of the back end's passes. */

#include "util/log.h"

#include "mygpu_nir.h"
#include "vxir.h"

/* Keeps a block's scratch, and the sums that place it, far below 32 bits. */
#define MAX_ARRAY_SIZE (1u << 20)

#ifdef NDEBUG
#define ALWAYS_VALIDATE false
#else
#define ALWAYS_VALIDATE true
#endif

static const struct pass {
   const char *name;
   void (*run)(struct vxir_program *program);
   /* What the validator should expect afterwards. */
   bool allocated;
} passes[] = {
   {"dce", vxir_opt_dce, false},
   {"hoist", vxir_opt_hoist, false},
   {"cse", vxir_opt_cse, false},
   {"sink", vxir_opt_sink, false},
   {"liveness", vxir_find_live_ins, false},
   {"defer", vxir_opt_defer, false},
   {"allocation", vxir_allocate_registers, true},
   {"slots", vxir_assign_slots, true},
   {"spills", vxir_lower_spills, true},
   {"scratch", vxir_place_scratch, true},
   {"schedule", vxir_schedule, true},
   {"branches", vxir_opt_branches, true},
};

static bool
is_valid(const struct vxir_program *program, const char *pass, bool allocated)
{
   const char *error = NULL;

   if (ALWAYS_VALIDATE || program->options->validate)
      error = vxir_validate(program, allocated);
   if (error) {
      vxir_print(program, stderr);
      mesa_loge("mygpu: the compiler's %s pass left %s", pass, error);
   }
   return !error;
}

static bool
run_back_end(struct vxir_program *program, nir_shader *kernel, struct mygpu_binary *binary)
{
   if (!vxir_select(program, kernel) || !is_valid(program, "selection", false))
      return false;

   for (unsigned i = 0; i < ARRAY_SIZE(passes); i++) {
      passes[i].run(program);
      if (!is_valid(program, passes[i].name, passes[i].allocated))
         return false;
   }
   return vxir_emit(program, binary);
}

static void
print_binary(const struct mygpu_binary *binary, const char *name)
{
   fprintf(stderr, "kernel %s:\n", name ? name : "");

   for (unsigned i = 0; i < binary->info.instructions; i++) {
      char text[MYGPU_ISA_TEXT_SIZE];

      mygpu_isa_disassemble(binary->code[i], i * MYGPU_ISA_INSN_SIZE, text);
      fprintf(stderr, "%6x: %s\n", i * MYGPU_ISA_INSN_SIZE, text);
   }
}

bool
mygpu_compile(nir_shader *kernel, const struct mygpu_compile_options *options,
              struct mygpu_binary *binary)
{
   *binary = (struct mygpu_binary){0};

   mygpu_prepare_nir(kernel, options->lane_arguments);
   if (options->print_nir)
      nir_print_shader(kernel, stderr);

   if (kernel->scratch_size > MAX_ARRAY_SIZE) {
      mesa_loge("mygpu: a shader has %u bytes of arrays; the limit is %u", kernel->scratch_size,
                MAX_ARRAY_SIZE);
      return false;
   }

   struct vxir_program *program = vxir_program_create(options);
   bool compiled = run_back_end(program, kernel, binary);

   ralloc_free(program);
   if (compiled && options->print_asm)
      print_binary(binary, kernel->info.name);
   return compiled;
}
