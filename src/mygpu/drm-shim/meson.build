# SPDX-License-Identifier: MIT

# Mesa's drm-shim wraps libc and fakes the device node. Its GEM layer, device.c, serves no-op
# drivers, so shim_node.c takes its place.
libmygpu_drm_shim = shared_library(
  'mygpu_drm_shim',
  files('shim_node.c'),
  objects : drm_shim.extract_objects('drm_shim.c'),
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [
    dep_libdrm.partial_dependency(compile_args : true, includes : true),
    dep_dl,
    idep_mygpu_udrm,
    idep_mesautil,
  ],
  link_args : [ld_args_gc_sections],
  gnu_symbol_visibility : 'hidden',
  install : true,
)
