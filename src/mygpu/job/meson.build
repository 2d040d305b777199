# SPDX-License-Identifier: MIT

files_mygpu_job = files(
  'mygpu_bring_up.c',
  'mygpu_job_check.c',
  'mygpu_job_encode.c',
  'mygpu_ring.c',
  'mygpu_scrub.c',
  'mygpu_shape.c',
)

libmygpu_job = static_library(
  'mygpu_job',
  files_mygpu_job,
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)
