# SPDX-License-Identifier: MIT
# Tests of the DRM interface. They run here on the shim, and from tests/kernel on the module.

idep_drm_client = declare_dependency(
  link_with : static_library(
    'drm_client',
    'client.c',
    c_args : mygpu_c_args,
    include_directories : inc_mygpu,
    dependencies : mesa.get_variable('idep_mygpu_hw'),
  ),
  compile_args : mygpu_c_args,
  include_directories : [inc_mygpu, include_directories('.')],
  dependencies : [mesa.get_variable('idep_mygpu_hw'), dep_thread],
)

drm_clients = {}
foreach name, settings : {'ioctls' : [], 'jobs' : [], 'hang' : ['MYGPU_TIMEOUT=1']}
  program = executable(name, name + '.c', dependencies : idep_drm_client)
  test('drm ' + name, env, args : [settings, mygpu_run, '--shim', program], kwargs : gl_test)
  drm_clients += {name : program}
endforeach

reuse = executable('reuse', 'reuse.c', dependencies : idep_drm_client)
foreach revision : ['july', 'october']
  test(
    f'drm reuse on @revision@',
    env,
    args : [f'MYGPU_SIM=cores=1,revision=@revision@,strict', mygpu_run, '--shim', reuse],
    kwargs : gl_test,
  )
endforeach

dep_gbm = declare_dependency(
  link_with : mesa.get_variable('libgbm'),
  include_directories : mesa.get_variable('inc_gbm'),
)

# These do not run on the module.
foreach name, test_of : {
  'heap' : {'needs' : mesa.get_variable('idep_mygpu_udrm')},
  'reload' : {'needs' : dep_dl},
  'worker' : {'needs' : idep_mesautil, 'options' : '--shim'},
  'gbm_devices' : {'needs' : dep_gbm, 'options' : '--shim'},
}
  program = executable(name, name + '.c', dependencies : [idep_drm_client, test_of['needs']])
  test('drm ' + name, env, args : [mygpu_run, test_of.get('options', []), program], kwargs : gl_test)
endforeach

test('drm fuzz', find_program('fuzz'), args : '5', suite : 'mygpu', timeout : 300)

drm_scrub = executable(
  'scrub',
  'scrub.c',
  dependencies : [idep_drm_client, mesa.get_variable('idep_mygpu_backend')],
)
test(
  'drm scrub',
  env,
  args : ['MYGPU_SIM=cores=4,warps=4,threads=8,strict', mygpu_run, drm_scrub],
  kwargs : gl_test,
)

other_backend = shared_module(
  'other_backend',
  'other_backend.c',
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  dependencies : dep_dl,
)

distant_backend = shared_module(
  'distant_backend',
  'distant_backend.c',
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  dependencies : [dep_dl, idep_mesautil],
)
test(
  'drm revisions',
  find_program('python3'),
  args : [files('revisions.py'), mygpu_run, gl_quad, distant_backend],
  kwargs : gl_test + {'protocol' : 'exitcode'},
)
test(
  'drm jobs with pushes and pulls',
  env,
  args : ['MYGPU_DEVICE=' + distant_backend.full_path(), mygpu_run, '--shim', drm_clients['jobs']],
  kwargs : gl_test,
)

lodger = executable('lodger', 'lodger.c', dependencies : idep_gl_harness)
foreach name, command : {
  'model' : [mygpu_run, lodger, 'model'],
  'node' : [mygpu_run, '--shim', lodger],
  'backend' : ['MYGPU_DEVICE=' + other_backend.full_path(), mygpu_run, lodger],
}
  test('drm lodger ' + name, env, args : command, kwargs : gl_test)
endforeach

foreach name, class : {'other builds' : 'OtherBuilds', 'routes' : 'Routes', 'recordings' : 'Recordings'}
  test(
    'drm ' + name,
    find_program('python3'),
    args : [files('programs.py'), mygpu_run, gl_quad, other_backend, class],
    kwargs : gl_test + {'protocol' : 'exitcode'},
  )
endforeach
