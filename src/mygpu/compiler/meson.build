# SPDX-License-Identifier: MIT

libmygpu_compiler = static_library(
  'mygpu_compiler',
  files(
    'mygpu_compile.c',
    'mygpu_nir.c',
    'mygpu_nir_lower_divergent_jumps.c',
    'mygpu_nir_opt_select_to_if.c',
    'vxir.c',
    'vxir_emit.c',
    'vxir_float_range.c',
    'vxir_liveness.c',
    'vxir_lower_spills.c',
    'vxir_opt_branches.c',
    'vxir_opt_cse.c',
    'vxir_opt_dce.c',
    'vxir_opt_defer.c',
    'vxir_opt_hoist.c',
    'vxir_opt_sink.c',
    'vxir_ra.c',
    'vxir_ra_edges.c',
    'vxir_ra_entry.c',
    'vxir_schedule.c',
    'vxir_select.c',
    'vxir_select_bool.c',
    'vxir_select_float.c',
    'vxir_select_int.c',
    'vxir_select_intrinsic.c',
    'vxir_select_math.c',
    'vxir_select_values.c',
    'vxir_validate.c',
  ),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [idep_mygpu_hw, idep_mygpu_nir, idep_mesautil, dep_m],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

idep_mygpu_compiler = declare_dependency(
  link_with : libmygpu_compiler,
  dependencies : [idep_mygpu_hw, idep_mygpu_nir, idep_mesautil],
)
