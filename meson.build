# SPDX-License-Identifier: MIT
# Builds the pinned Mesa with mygpu as its only driver, then our tests.

project(
  'mygpu',
  ['c', 'cpp'],
  version : '0.1.0',
  license : 'MIT',
  meson_version : '>= 1.3.0',
  default_options : [
    'buildtype=plain',
    'optimization=2',
    'b_ndebug=true',
    'c_std=c11',
    'cpp_std=c++17',
    'prefix=/usr/lib/mygpu',
    'libdir=lib',
    'sysconfdir=/etc',
    'wrap_mode=nofallback',
  ],
)

# These flags reach our directories alone, so changing them leaves Mesa built.
own_c_args = ['-Wall', '-Werror']
sanitizer_runtime = ''
if get_option('checks')
  own_c_args += ['-UNDEBUG', '-g']
endif
if get_option('sanitize') != 'none'
  sanitizers = {'address' : 'address,undefined', 'thread' : 'thread'}
  sanitize_arg = '-fsanitize=' + sanitizers[get_option('sanitize')]
  own_c_args += [sanitize_arg, '-fno-sanitize-recover=undefined', '-fno-omit-frame-pointer', '-g', '-O1']
  sanitizer_runtime = run_command(
    meson.get_compiler('c').cmd_array(),
    '-print-file-name=lib@0@san.so'.format(get_option('sanitize')[0]),
    check : true,
  ).stdout().strip()
  add_global_link_arguments(sanitize_arg, language : ['c', 'cpp'])
endif
meson.override_dependency(
  'mygpu-checks',
  declare_dependency(
    sources : get_option('checks') ? files('checks/nir_checks.c') : [],
    variables : {'c_args' : ' '.join(own_c_args)},
  ),
)

mesa = subproject(
  'mesa',
  default_options : {
    'gallium-drivers' : ['mygpu'],
    'vulkan-drivers' : [],
    'tools' : ['drm-shim'],
    'platforms' : ['x11', 'wayland'],
    'glvnd' : 'enabled',
    'egl' : 'enabled',
    'glx' : 'dri',
    'gbm' : 'enabled',
    'gles1' : 'enabled',
    'gles2' : 'enabled',
    'shader-cache' : 'enabled',
    'xmlconfig' : 'enabled',
    'zstd' : 'enabled',
    'llvm' : 'disabled',
    'gallium-va' : 'disabled',
    'gallium-vdpau' : 'disabled',
    'gallium-xa' : 'disabled',
    'video-codecs' : [],
    'libunwind' : 'disabled',
    'lmsensors' : 'disabled',
    'valgrind' : 'disabled',
  },
)

# Mesa's headers expect the definitions that its own files are built with.
add_project_arguments(mesa.get_variable('pre_args'), language : ['c', 'cpp'])
add_project_arguments(mesa.get_variable('c_args'), language : 'c')

mygpu_c_args = mesa.get_variable('mygpu_c_args')
inc_mygpu = mesa.get_variable('inc_mygpu')
idep_mesautil = mesa.get_variable('idep_mesautil')
dep_libdrm = mesa.get_variable('dep_libdrm')
dep_dl = mesa.get_variable('dep_dl')
dep_m = mesa.get_variable('dep_m')
dep_thread = mesa.get_variable('dep_thread')

subdir('programs')
subdir('bench')
subdir('tests')
