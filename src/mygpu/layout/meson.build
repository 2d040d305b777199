# SPDX-License-Identifier: MIT

libmygpu_layout = static_library(
  'mygpu_layout',
  files('mygpu_descriptor.c', 'mygpu_layout.c'),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_layout = declare_dependency(
  link_with : libmygpu_layout,
  include_directories : [inc_mygpu],
  dependencies : [idep_mesautil],
)
