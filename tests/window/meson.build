# SPDX-License-Identifier: MIT

window_x11 = executable(
  'x11',
  'x11.c',
  dependencies : [idep_gl_harness, dependency('glx'), dependency('x11')],
)
test(
  'window x11',
  env,
  args : ['xvfb-run', '-a', '-s', '-screen 0 640x480x24', mygpu_run, window_x11],
  kwargs : gl_test,
)

shared_module('fixed_clock', 'fixed_clock.c', c_args : mygpu_c_args, dependencies : dep_dl)

window_pbuffers = executable('pbuffers', 'pbuffers.c', dependencies : idep_gl_harness)
test('window pbuffers', env, args : [mygpu_run, window_pbuffers], kwargs : gl_test)
