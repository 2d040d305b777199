# SPDX-License-Identifier: MIT
# NIR's validator, for our code to call when it has assertions and Mesa has none.

libmygpu_checks = static_library(
  'mygpu_checks',
  files('mygpu_nir_debug.c', meson.project_source_root() / 'src/compiler/nir/nir_validate.c'),
  include_directories : inc_mygpu,
  c_args : [no_override_init_args, '-UNDEBUG'],
  dependencies : [idep_nir_headers, idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_nir = declare_dependency(link_with : libmygpu_checks, dependencies : idep_nir)
