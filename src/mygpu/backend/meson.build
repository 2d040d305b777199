# SPDX-License-Identifier: MIT

libmygpu_backend = static_library(
  'mygpu_backend',
  'mygpu_device.c',
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_backend = declare_dependency(
  link_with : [libmygpu_backend, libmygpu_job],
  dependencies : [dep_dl, idep_mesautil],
)
