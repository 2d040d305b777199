# SPDX-License-Identifier: MIT
# The parts of mygpu that know nothing of Gallium.

inc_mygpu = [inc_include, inc_src, include_directories('.')]
mygpu_c_args = [no_override_init_args]
dep_mygpu_checks = null_dep

# mygpu's own top-level build hands down flags for our code alone.
if meson.is_subproject()
  dep_mygpu_checks = dependency('mygpu-checks')
  mygpu_c_args += dep_mygpu_checks.get_variable('c_args').split()
endif

# Each directory may use those above it.

subdir('hw')
subdir('sim')
subdir('compiler')
subdir('layout')
subdir('pipeline')
subdir('job')
subdir('backend')
subdir('udrm')
subdir('tools')
if with_tools.contains('drm-shim')
  subdir('drm-shim')
endif
