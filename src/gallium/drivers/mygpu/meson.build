# SPDX-License-Identifier: MIT

files_mygpu = files(
  'mygpu_blend.c',
  'mygpu_blit.c',
  'mygpu_box.c',
  'mygpu_caps.c',
  'mygpu_capture.c',
  'mygpu_clear.c',
  'mygpu_constants.c',
  'mygpu_context.c',
  'mygpu_counters.c',
  'mygpu_debug.c',
  'mygpu_draw.c',
  'mygpu_fence.c',
  'mygpu_formats.c',
  'mygpu_framebuffer.c',
  'mygpu_geometry.c',
  'mygpu_indices.c',
  'mygpu_kernel.c',
  'mygpu_launch.c',
  'mygpu_present.c',
  'mygpu_query.c',
  'mygpu_queue.c',
  'mygpu_ranges.c',
  'mygpu_raster.c',
  'mygpu_rasterizer.c',
  'mygpu_resource.c',
  'mygpu_sampler.c',
  'mygpu_sampler_view.c',
  'mygpu_screen.c',
  'mygpu_setup.c',
  'mygpu_shader.c',
  'mygpu_stream.c',
  'mygpu_texture_state.c',
  'mygpu_transfer.c',
  'mygpu_vertex.c',
  'mygpu_zsa.c',
)

libmygpu = static_library(
  'mygpu',
  files_mygpu,
  c_args : [mygpu_c_args],
  include_directories : [inc_mygpu, inc_gallium, inc_gallium_aux, inc_gallium_winsys],
  dependencies : [dep_libdrm, idep_mesautil, idep_mygpu_compiler, idep_mygpu_pipeline],
  gnu_symbol_visibility : 'hidden',
  build_by_default : false,
)

driver_mygpu = declare_dependency(
  compile_args : '-DGALLIUM_MYGPU',
  link_with : [libmygpu, libmygpu_drm_winsys, libmygpu_sw_winsys],
)
