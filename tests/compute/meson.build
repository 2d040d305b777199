# SPDX-License-Identifier: MIT
# Compute shaders, storage buffers and images through OpenGL, on the smallest and a large shape.

compute = {}
foreach name : ['dispatch', 'indirect', 'long_dispatch', 'robust', 'side_effects', 'tallies']
  compute += {name : executable(name, name + '.c', dependencies : idep_gl_harness)}
endforeach
random_compute = executable(
  'random-compute',
  files('program_generate.c', 'program_interpret.c', 'program_print.c', 'random_compute.c'),
  dependencies : idep_gl_harness,
)

foreach shape, seed : {'cores=1,warps=4,threads=4' : '0', 'cores=4,warps=4,threads=32' : '1000'}
  run = [f'MYGPU_SIM=@shape@,strict', mygpu_run]
  test(f'compute random @shape@', env, args : [run, random_compute, seed, '230'], kwargs : gl_test)
  foreach name : ['dispatch', 'indirect', 'robust', 'side_effects', 'tallies']
    test(f'compute @name@ @shape@', env, args : [run, compute[name]], kwargs : gl_test)
  endforeach
endforeach

test(
  'compute long_dispatch',
  env,
  args : ['MYGPU_TIMEOUT=1', 'MYGPU_SIM=cores=1,threads=4', mygpu_run, compute['long_dispatch']],
  kwargs : gl_test,
)
test(
  'compute indirect job',
  find_program('python3'),
  args : [files('indirect_job.py'), mygpu_run, compute['indirect']],
  kwargs : gl_test + {'protocol' : 'exitcode'},
)
