# SPDX-License-Identifier: MIT

libmygpu_hw = static_library(
  'mygpu_hw',
  files('mygpu_disasm.c', 'mygpu_isa.c'),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_hw = declare_dependency(
  link_with : libmygpu_hw,
  include_directories : [inc_mygpu, include_directories('.')],
)
