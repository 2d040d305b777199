# SPDX-License-Identifier: MIT

bench = executable(
  'mygpu-bench',
  files('compute.c', 'main.c', 'mesh.c', 'quads.c', 'scenes.c'),
  c_args : mygpu_c_args,
  dependencies : [idep_headless, dep_m],
)

test(
  'bench counts',
  find_program('/usr/bin/python3'),
  args : [files('run.py'), '--build', meson.project_build_root(), '--counts'],
  suite : 'mygpu',
  timeout : 600,
)
