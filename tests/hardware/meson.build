# SPDX-License-Identifier: MIT
# The hardware suite. Here it holds the model to the RTL's recorded results.

executable(
  'probes',
  files('../sim/device.c', 'probe.c', 'probe_arithmetic.c', 'probe_lanes.c', 'probe_launches.c', 'probe_programs.c', 'probe_tex.c'),
  kwargs : sim_program,
)
executable(
  'frames',
  files('frame.c', 'frames_compute.c', 'frames_pipeline.c', 'frames_texture.c'),
  dependencies : idep_gl_harness,
)

python = find_program('python3')
hardware_suite = [files('suite.py'), '--build', meson.project_build_root()]
foreach name, library : sim_libraries
  test(
    f'hardware probes on the @name@',
    python,
    args : [hardware_suite, '--only', 'probe-*', '--model', library],
    kwargs : sim_test,
  )
endforeach

test('hardware frames', python, args : [hardware_suite, '--only', 'frame-*'], kwargs : sim_test)

# The recorded shapes are narrow, and only wide warps have several groups of lanes.
test(
  'hardware probes on both models at 32 lanes',
  python,
  args : [hardware_suite, '--only', 'probe-*', sim_libraries['portable model']],
  env : {'MYGPU_SIM' : 'cores=2,warps=2,threads=32'},
  kwargs : sim_test,
)
