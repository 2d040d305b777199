# SPDX-License-Identifier: MIT

# The model must give the same bits on every CPU, so the compiler may not fuse
# operations. Its speed is the user's frame rate, whatever the build type.
sim_c_args = [mygpu_c_args, '-O2', '-ffp-contract=off', '-fno-math-errno', '-fno-strict-aliasing']
sim_c_args += cc.get_supported_arguments('-Wno-psabi', '-fno-stack-protector')

sim_exec_variants = {'portable' : []}
if host_machine.cpu_family() == 'x86_64'
  sim_exec_variants += {'avx2' : ['-mavx2', '-mfma', '-mbmi', '-mbmi2', '-mpopcnt', '-mtune=haswell', '-mno-vzeroupper']}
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
    'jit/jit_lanes.c',
    'jit/jit_loads.c',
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

libmygpu_sim = shared_library(
  'mygpu_sim',
  files('sim_backend.c'),
  c_args : [sim_c_args, 'avx2' in sim_exec ? '-DSIM_HAVE_AVX2' : []],
  link_with : [libmygpu_sim_common, sim_exec['portable'], sim_exec.get('avx2', [])],
  dependencies : [idep_mygpu_hw, dep_m, dep_thread],
  gnu_symbol_visibility : 'hidden',
  install : true,
)

# The model as a CPU without AVX2 runs it, for the tests.
libmygpu_sim_portable = shared_library(
  'mygpu_sim_portable',
  files('sim_backend.c'),
  c_args : sim_c_args,
  link_with : [libmygpu_sim_common, sim_exec['portable']],
  dependencies : [idep_mygpu_hw, dep_m, dep_thread],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)
