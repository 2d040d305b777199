# SPDX-License-Identifier: MIT

bench = executable(
  'mygpu-bench',
  files('main.c', 'mesh.c', 'quads.c'),
  c_args : mygpu_c_args,
  dependencies : idep_headless,
)
