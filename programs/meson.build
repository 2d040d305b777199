# SPDX-License-Identifier: MIT
# What users start: the launcher and the demo. They reach the driver through glvnd.

deps_gl = [dependency('egl'), dependency('opengl'), dep_m]

idep_headless = declare_dependency(
  link_with : static_library('headless', 'headless.c', c_args : mygpu_c_args, dependencies : deps_gl),
  include_directories : include_directories('.'),
  dependencies : deps_gl,
)

foreach name : ['mygpu-run', 'mygpu-info']
  configure_file(
    input : 'mygpu-run.in',
    output : name,
    configuration : {'NAME' : name, 'VERSION' : meson.project_version(), 'SANITIZER_RUNTIME' : sanitizer_runtime},
    install_dir : get_option('bindir'),
  )
endforeach

executable(
  'mygpu-probe',
  'probe.c',
  c_args : mygpu_c_args,
  dependencies : idep_headless,
  install : true,
  install_dir : get_option('libexecdir'),
)

executable(
  'mygpu-demo',
  files('demo/islands.c', 'demo/main.c', 'demo/meshes.c', 'demo/scene.c', 'demo/textures.c'),
  c_args : mygpu_c_args,
  dependencies : [idep_headless, dependency('libpng')],
  install : true,
)
