# SPDX-License-Identifier: MIT

files_mygpu_pipeline = files(
  'constant_table.c',
  'format_memory.c',
  'format_pack.c',
  'format_unpack.c',
  'texture_cube.c',
  'texture_fetch.c',
  'texture_filter.c',
  'texture_lod.c',
  'texture_lower.c',
  'texture_sample.c',
  'texture_tex.c',
  'texture_wrap.c',
)

libmygpu_pipeline = static_library(
  'mygpu_pipeline',
  files_mygpu_pipeline,
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu, inc_gallium],
  dependencies : [idep_mygpu_nir, idep_mygpu_layout],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_pipeline = declare_dependency(
  link_with : libmygpu_pipeline,
  dependencies : [idep_mygpu_nir, idep_mygpu_layout],
)
