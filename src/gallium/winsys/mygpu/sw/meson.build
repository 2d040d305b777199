# SPDX-License-Identifier: MIT

libmygpu_sw_winsys = static_library(
  'mygpu_sw_winsys',
  files('mygpu_sw_winsys.c'),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu, inc_gallium, inc_gallium_aux, inc_gallium_drivers, inc_gallium_winsys],
  dependencies : [dep_libdrm, idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)
