# SPDX-License-Identifier: MIT
# Compute shaders, storage buffers and images through OpenGL, on the smallest and a large shape.

random_compute = executable(
  'random-compute',
  files('program_generate.c', 'program_interpret.c', 'program_print.c', 'random_compute.c'),
  dependencies : idep_gl_harness,
)

foreach shape, seed : {'cores=1,warps=4,threads=4' : '0', 'cores=4,warps=4,threads=32' : '1000'}
  run = [f'MYGPU_SIM=@shape@,strict', mygpu_run]
  test(f'compute random @shape@', env, args : [run, random_compute, seed, '92'], kwargs : gl_test)
endforeach
