# SPDX-License-Identifier: MIT

libmygpu_drm_winsys = static_library(
  'mygpu_drm_winsys',
  files('mygpu_drm_screen.c', 'mygpu_file.c', 'mygpu_recorder.c', 'mygpu_winsys.c'),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu, inc_gallium, inc_gallium_aux, inc_gallium_drivers],
  link_with : libmygpu_job,
  dependencies : [dep_libdrm, idep_mesautil, idep_mygpu_udrm],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)
