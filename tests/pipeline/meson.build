# SPDX-License-Identifier: MIT
# The pipeline through OpenGL, on the smallest and a large shape, and the driver's dirty ranges.

foreach name : ['raster', 'draws']
  program = executable(name, name + '.c', dependencies : idep_gl_harness)
  foreach shape : ['cores=1,warps=4,threads=4', 'cores=2,warps=2,threads=8', 'cores=4,threads=32']
    test(
      f'pipeline @name@ @shape@',
      env,
      args : [f'MYGPU_SIM=@shape@,strict', mygpu_run, program],
      kwargs : gl_test,
    )
  endforeach
endforeach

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
