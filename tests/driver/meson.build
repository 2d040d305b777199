# SPDX-License-Identifier: MIT
# The driver's own work: moving data, answering polls, and keeping what it advertises.

driver_tests = {}
foreach name : ['blits', 'copies', 'legacy', 'polls', 'traffic']
  driver_tests += {
    name : executable(name, name + '.c', dependencies : [idep_gl_harness, dep_m, dep_thread]),
  }
endforeach

foreach shape : ['cores=1,threads=4', 'cores=2,threads=16']
  test(
    f'driver copies @shape@',
    env,
    args : [lazy_memory, f'MYGPU_SIM=@shape@,strict', mygpu_run, driver_tests['copies']],
    kwargs : gl_test,
  )
endforeach
foreach name : ['blits', 'legacy', 'polls']
  test('driver ' + name, env, args : [mygpu_run, driver_tests[name]], kwargs : gl_test)
endforeach
test(
  'driver traffic',
  find_program('python3'),
  args : [files('traffic.py'), mygpu_run, driver_tests['traffic']],
  kwargs : gl_test,
)
