# SPDX-License-Identifier: MIT
# The pipeline through OpenGL, on the smallest and a large shape, and the driver's dirty ranges.

foreach name : ['raster', 'draws', 'batches', 'calls', 'pairs', 'tessellation', 'streams', 'samples', 'doubles']
  program = executable(name, name + '.c', dependencies : [idep_gl_harness, dep_m])
  foreach shape : ['cores=1,warps=4,threads=4', 'cores=2,warps=2,threads=8', 'cores=4,threads=32']
    test(
      f'pipeline @name@ @shape@',
      env,
      args : [f'MYGPU_SIM=@shape@,strict', mygpu_run, program],
      kwargs : gl_test,
    )
  endforeach
endforeach

pipeline = {}
foreach name : ['colors', 'limits', 'order', 'precision']
  pipeline += {name : executable(name, name + '.c', dependencies : [idep_gl_harness, dep_m])}
endforeach
foreach name, command : {
  'colors' : [mygpu_run, pipeline['colors']],
  'colors notex' : ['MYGPU_DEBUG=notex', mygpu_run, pipeline['colors']],
  'limits' : ['MYGPU_TIMEOUT=1', 'MYGPU_SIM=cores=2,threads=32', mygpu_run, pipeline['limits']],
  'precision' : [mygpu_run, pipeline['precision']],
}
  test('pipeline ' + name, env, args : command, kwargs : gl_test)
endforeach
test(
  'pipeline order',
  find_program('python3'),
  args : [
    files('same_on_all_shapes.py'), mygpu_run, pipeline['order'],
    'cores=1,warps=4,threads=4', 'cores=2,warps=2,threads=8', 'cores=1,threads=16', 'cores=4,threads=32',
  ],
  kwargs : gl_test,
)

test(
  'pipeline ranges',
  executable(
    'ranges',
    files('ranges.c', '../../src/gallium/drivers/mygpu/mygpu_ranges.c'),
    c_args : mygpu_c_args,
    include_directories : inc_mygpu,
    dependencies : idep_mesautil,
  ),
  protocol : 'tap',
  suite : 'mygpu',
)
