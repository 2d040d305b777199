# SPDX-License-Identifier: MIT
# The compiler's passes alone, and its kernels on the model.

compiler_program = {
  'c_args' : mygpu_c_args,
  'include_directories' : inc_mygpu,
  'dependencies' : [mesa.get_variable('idep_mygpu_compiler'), dep_dl, dep_m, dep_thread],
}
compiler_harness = static_library('compiler_harness', 'kernel.c', '../sim/device.c', kwargs : compiler_program)

foreach name : ['arithmetic', 'kernels', 'passes', 'random_programs']
  test(
    'compiler ' + name.replace('_', ' '),
    executable(name.replace('_', '-'), name + '.c', link_with : compiler_harness, kwargs : compiler_program),
    args : mesa.get_variable('libmygpu_sim'),
    suite : 'mygpu',
    protocol : 'tap',
    timeout : 120,
  )
endforeach
