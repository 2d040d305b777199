# SPDX-License-Identifier: MIT

# The model must give the same bits on every CPU, so the compiler may not fuse
# operations. Its speed is the user's frame rate, whatever the build type.
sim_c_args = [mygpu_c_args, '-O2', '-ffp-contract=off', '-fno-math-errno', '-fno-strict-aliasing']
sim_c_args += cc.get_supported_arguments('-Wno-psabi', '-fno-stack-protector')

sim_exec_variants = {'portable' : []}
if host_machine.cpu_family() == 'x86_64'
  sim_avx2_args = ['-mavx2', '-mfma', '-mbmi', '-mbmi2', '-mpopcnt', '-mno-vzeroupper']
  sim_exec_variants += {
    'avx2' : [sim_avx2_args, '-mtune=haswell'],
    'avx512' : [sim_avx2_args, '-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl', '-mtune=icelake-server'],
  }
endif

sim_exec = {}
foreach variant, flags : sim_exec_variants
  sim_exec += {variant : static_library(
    'mygpu_sim_exec_' + variant,
    files(
      'exec/exec_control.c',
      'exec/exec_float.c',
      'exec/exec_integer.c',
      'exec/exec_memory.c',
      'exec/exec_records.c',
      'exec/exec_run.c',
      'exec/exec_shuffle.c',
      'exec/exec_tex.c',
    ),
    c_args : [sim_c_args, flags, '-DEXEC_SUFFIX=_' + variant],
    include_directories : [inc_mygpu],
    gnu_symbol_visibility : 'hidden',
    build_by_default : false,
  )}
endforeach

libmygpu_sim_common = static_library(
  'mygpu_sim_common',
  files(
    'jit/jit_block.c',
    'jit/jit_cache.c',
    'jit/jit_exits.c',
    'jit/jit_float.c',
    'jit/jit_flow.c',
    'jit/jit_gather.c',
    'jit/jit_integer.c',
    'jit/jit_memory.c',
    'jit/jit_multiply_add.c',
    'jit/jit_records.c',
    'jit/jit_routines.c',
    'jit/jit_shuffle.c',
    'jit/jit_tests.c',
    'jit/jit_values.c',
    'jit/x86.c',
    'sim_code.c',
    'sim_config.c',
    'sim_fpu.c',
    'sim_host_memory.c',
    'sim_launch.c',
    'sim_queue.c',
    'sim_registers.c',
    'sim_strict.c',
    'sim_tex.c',
    'sim_threads.c',
    'sim_warp.c',
  ),
  c_args : sim_c_args,
  include_directories : [inc_mygpu],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

# Each has the handlers of those before it too. The last is the product, and the others let the tests
# run the model as older CPUs do.
libmygpu_sim_variants = {}
sim_have_args = []
sim_parts = [libmygpu_sim_common]
foreach variant, handlers : sim_exec
  sim_is_product = libmygpu_sim_variants.keys().length() + 1 == sim_exec.keys().length()
  sim_have_args += '-DSIM_HAVE_' + variant.to_upper()
  sim_parts += handlers
  libmygpu_sim = shared_library(
    sim_is_product ? 'mygpu_sim' : 'mygpu_sim_' + variant,
    files('sim_backend.c'),
    c_args : [sim_c_args, sim_have_args],
    link_with : sim_parts,
    dependencies : [idep_mygpu_hw, dep_m, dep_thread],
    gnu_symbol_visibility : 'hidden',
    build_by_default : sim_is_product,
    install : sim_is_product,
  )
  libmygpu_sim_variants += {variant : libmygpu_sim}
endforeach
