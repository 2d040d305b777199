# SPDX-License-Identifier: MIT
# Tests through OpenGL. A directory that follows may use idep_gl_harness, and run
# its program with test(NAME, env, args : [mygpu_run, PROGRAM], kwargs : gl_test).

libgl_harness = static_library(
  'gl_harness',
  files('harness.c', 'targets.c', 'words.c'),
  c_args : mygpu_c_args,
  include_directories : inc_mygpu,
  dependencies : idep_headless,
)
idep_gl_harness = declare_dependency(
  link_with : libgl_harness,
  compile_args : mygpu_c_args,
  include_directories : [inc_mygpu, include_directories('.')],
  dependencies : idep_headless,
)

env = find_program('env')
mygpu_run = meson.project_build_root() / 'stage/bin/mygpu-run'
gl_test = {'suite' : 'mygpu', 'protocol' : 'tap', 'timeout' : 900, 'env' : {'MYGPU_SIM' : 'strict'}}

gl_contexts = executable('contexts', 'contexts.c', dependencies : idep_gl_harness)
test('gl contexts', env, args : [mygpu_run, gl_contexts], kwargs : gl_test)

gl_binding = executable('binding', 'binding.c', dependencies : idep_gl_harness)
foreach cores : [1, 4]
  foreach lanes : [4, 16, 32]
    shape = f'cores=@cores@,threads=@lanes@'
    test(
      f'gl binding @shape@',
      env,
      args : [f'MYGPU_SIM=@shape@,strict', mygpu_run, gl_binding],
      kwargs : gl_test,
    )
  endforeach
endforeach
test('gl binding notex', env, args : ['MYGPU_DEBUG=notex', mygpu_run, gl_binding], kwargs : gl_test)

binding_stages = executable('binding-stages', 'binding_stages.c', dependencies : idep_gl_harness)
foreach shape : ['cores=1,threads=4', 'cores=4,threads=32']
  test(
    f'gl binding stages @shape@',
    env,
    args : [f'MYGPU_SIM=@shape@,strict', mygpu_run, binding_stages],
    kwargs : gl_test,
  )
endforeach
test(
  'gl binding costs',
  find_program('python3'),
  args : [files('rebinding.py'), mygpu_run, binding_stages],
  kwargs : gl_test + {'protocol' : 'exitcode'},
)

gl_quad = executable('quad', 'quad.c', dependencies : idep_gl_harness)

# Meson sets MALLOC_PERTURB_, which would make calloc fill the gigabytes that these never touch.
lazy_memory = ['MALLOC_PERTURB_=0']
survival = {}
foreach name, settings : {
  'bounds' : [],
  'hang' : ['MYGPU_TIMEOUT=1'],
  'memory' : lazy_memory,
  'threads' : [],
}
  program = executable(
    'survival_' + name,
    f'survival_@name@.c',
    dependencies : [idep_gl_harness, dep_thread],
  )
  test('survival ' + name, env, args : [settings, mygpu_run, program], kwargs : gl_test)
  survival += {name : program}
endforeach
test(
  'survival rounds',
  env,
  args : [lazy_memory, mygpu_run, survival['memory'], '100000'],
  kwargs : gl_test,
)
test(
  'survival cache',
  find_program('python3'),
  args : [files('survival_cache.py'), mygpu_run, gl_quad],
  kwargs : gl_test + {'protocol' : 'exitcode'},
)
foreach class : ['TextureUnit', 'Demo', 'Launcher']
  test(
    f'gl @class@',
    find_program('python3'),
    args : [files('end_to_end.py'), mygpu_run, gl_quad, class],
    kwargs : gl_test + {'protocol' : 'exitcode'},
  )
endforeach
