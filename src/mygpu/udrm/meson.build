# SPDX-License-Identifier: MIT

libmygpu_udrm = static_library(
  'mygpu_udrm',
  files(
    'udrm_bo.c',
    'udrm_file.c',
    'udrm_gpu.c',
    'udrm_heap.c',
    'udrm_process.c',
    'udrm_queue.c',
    'udrm_submit.c',
    'udrm_sync.c',
  ),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_udrm = declare_dependency(
  link_with : libmygpu_udrm,
  dependencies : [dep_thread, idep_mygpu_backend],
)
