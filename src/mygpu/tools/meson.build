# SPDX-License-Identifier: MIT

libmygpu_recording = static_library(
  'mygpu_recording',
  'recording.c',
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu],
  dependencies : [idep_mesautil],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

# Like the shim, these serve backends in user space, and are built when it is.
if with_tools.contains('drm-shim')
  foreach tool : ['decode', 'replay']
    executable(
      'mygpu-' + tool,
      tool + '.c',
      c_args : [mygpu_c_args],
      include_directories : [inc_mygpu],
      link_with : libmygpu_recording,
      link_args : [ld_args_gc_sections, '-Wl,--disable-new-dtags'],
      dependencies : [idep_mygpu_backend, idep_mygpu_hw],
      # Where the model is. As RPATH and not RUNPATH, it also holds when a sanitizer wraps dlopen.
      build_rpath : '$ORIGIN/../sim',
      install_rpath : get_option('prefix') / get_option('libdir'),
      install : true,
    )
  endforeach
endif
