# SPDX-License-Identifier: MIT

foreach name : ['formats', 'layout']
  program = executable(
    name,
    name + '.c',
    c_args : mygpu_c_args,
    include_directories : mesa.get_variable('inc_gallium'),
    dependencies : [mesa.get_variable('idep_mygpu_pipeline'), dep_m],
  )
  test('texture ' + name, program, suite : 'mygpu')
endforeach

filtering = executable('filtering', 'filtering.c', dependencies : [idep_gl_harness, dep_m])
test('texture filtering', env, args : [mygpu_run, filtering], kwargs : gl_test)
test('texture filtering notex', env, args : ['MYGPU_DEBUG=notex', mygpu_run, filtering], kwargs : gl_test)
test('texture filtering on october', env, args : ['MYGPU_SIM=revision=october,strict', mygpu_run, filtering], kwargs : gl_test)

random_sampling = executable('random_sampling', 'random_sampling.c', dependencies : [idep_gl_harness, dep_m])
foreach name, arguments : {'texture agreement' : [], 'texture agreement on october' : ['2', '100', 'october']}
  test(
    name,
    find_program('/usr/bin/python3'),
    args : [files('agreement.py'), mygpu_run, random_sampling, arguments],
    suite : 'mygpu',
    timeout : 300,
  )
endforeach

faulty_tex = shared_module(
  'faulty_tex',
  'faulty_tex.c',
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  dependencies : dep_dl,
)
test(
  'texture self-test',
  find_program('/usr/bin/python3'),
  args : [files('self_test.py'), mygpu_run, gl_quad, faulty_tex],
  suite : 'mygpu',
)
