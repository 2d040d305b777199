/* SPDX-License-Identifier: MIT */

/* What the driver tells the state tracker that it can do. */

#include "mygpu/layout/mygpu_layout.h"
#include "mygpu/pipeline/storage/mygpu_storage.h"
#include "util/u_screen.h"

#include "mygpu_screen.h"

#define MAX_ATTRIBUTES  16
#define MAX_VARYINGS    32
#define MAX_INVOCATIONS 1024

static int
mygpu_get_shader_param(struct pipe_screen *pscreen, enum pipe_shader_type stage,
                       enum pipe_shader_cap param)
{
   if (stage > PIPE_SHADER_COMPUTE)
      return 0;

   switch (param) {
   case PIPE_SHADER_CAP_MAX_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_ALU_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_TEX_INSTRUCTIONS:
   case PIPE_SHADER_CAP_MAX_TEX_INDIRECTIONS:
      return 16384;
   case PIPE_SHADER_CAP_MAX_CONTROL_FLOW_DEPTH:
      return 1024;
   case PIPE_SHADER_CAP_MAX_INPUTS:
      return stage == PIPE_SHADER_VERTEX ? MAX_ATTRIBUTES : MAX_VARYINGS;
   case PIPE_SHADER_CAP_MAX_OUTPUTS:
      return stage == PIPE_SHADER_FRAGMENT ? PIPE_MAX_COLOR_BUFS : MAX_VARYINGS;
   case PIPE_SHADER_CAP_MAX_CONST_BUFFER0_SIZE:
      return 64 * 1024;
   case PIPE_SHADER_CAP_MAX_CONST_BUFFERS:
      return MYGPU_MAX_UBOS;
   case PIPE_SHADER_CAP_MAX_TEMPS:
      return 256;
   case PIPE_SHADER_CAP_MAX_TEXTURE_SAMPLERS:
   case PIPE_SHADER_CAP_MAX_SAMPLER_VIEWS:
      return MYGPU_MAX_TEXTURES;
   case PIPE_SHADER_CAP_MAX_SHADER_BUFFERS:
      return MYGPU_MAX_BUFFERS;
   case PIPE_SHADER_CAP_MAX_SHADER_IMAGES:
      return MYGPU_MAX_IMAGES;
   case PIPE_SHADER_CAP_SUPPORTED_IRS:
      return BITFIELD_BIT(PIPE_SHADER_IR_NIR);
   case PIPE_SHADER_CAP_CONT_SUPPORTED:
   case PIPE_SHADER_CAP_INDIRECT_TEMP_ADDR:
   case PIPE_SHADER_CAP_INDIRECT_CONST_ADDR:
   case PIPE_SHADER_CAP_INTEGERS:
   case PIPE_SHADER_CAP_TGSI_SQRT_SUPPORTED:
      return true;
   default:
      return 0;
   }
}

static int
mygpu_get_compute_param(struct pipe_screen *pscreen, enum pipe_shader_ir ir,
                        enum pipe_compute_cap param, void *out)
{
   static const struct {
      unsigned count;
      uint64_t values[3];
   } limits[] = {
      [PIPE_COMPUTE_CAP_GRID_DIMENSION] = {1, {3}},
      [PIPE_COMPUTE_CAP_MAX_GRID_SIZE] = {3, {UINT16_MAX, UINT16_MAX, UINT16_MAX}},
      [PIPE_COMPUTE_CAP_MAX_BLOCK_SIZE] = {3, {MAX_INVOCATIONS, MAX_INVOCATIONS, 64}},
      [PIPE_COMPUTE_CAP_MAX_THREADS_PER_BLOCK] = {1, {MAX_INVOCATIONS}},
      [PIPE_COMPUTE_CAP_MAX_LOCAL_SIZE] = {1, {MYGPU_MAX_SHARED}},
   };

   if (param >= ARRAY_SIZE(limits))
      return 0;

   size_t size = limits[param].count * sizeof(uint64_t);
   if (out)
      memcpy(out, limits[param].values, size);
   return size;
}

static void
init_shader_caps(struct pipe_caps *caps)
{
   caps->glsl_feature_level = 460;
   caps->glsl_feature_level_compatibility = 460;
   caps->essl_feature_level = 320;
   caps->max_varyings = MAX_VARYINGS;
   caps->max_geometry_output_vertices = 256;
   caps->max_geometry_total_output_components = 1024;
   caps->max_constant_buffer_size = 64 * 1024;
   caps->constant_buffer_offset_alignment = 16;
   caps->packed_uniforms = true;
   caps->load_constbuf = true;
   caps->tgsi_texcoord = true;
   caps->shader_pack_half_float = true;
   caps->vs_instanceid = true;
   caps->fragment_shader_texture_lod = true;
   caps->fragment_shader_derivatives = true;
   caps->fs_coord_origin_upper_left = true;
   caps->fs_coord_pixel_center_half_integer = true;
   caps->fs_position_is_sysval = true;
   caps->fs_point_is_sysval = true;
   caps->fs_face_is_integer_sysval = true;
   caps->shader_stencil_export = true;
   caps->vs_layer_viewport = true;
   caps->tes_layer_viewport = true;
   caps->max_shader_patch_varyings = MAX_VARYINGS;
   caps->shader_array_components = true;
   caps->shader_group_vote = true;
   caps->fs_fine_derivative = true;
   /* Mesa's code for doubles is written with 64-bit integers. */
   caps->doubles = true;
   caps->int64 = true;
   caps->gl_spirv = true;

   caps->compute = true;
   caps->shader_buffer_offset_alignment = 4;
   caps->image_load_formatted = true;
   caps->image_store_formatted = true;
   caps->robust_buffer_access_behavior = true;
}

static void
init_vertex_caps(struct pipe_caps *caps)
{
   caps->supported_prim_modes = BITFIELD_MASK(MESA_PRIM_COUNT);
   caps->primitive_restart = true;
   caps->primitive_restart_fixed_index = true;
   caps->vertex_element_instance_divisor = true;
   caps->start_instance = true;
   caps->draw_indirect = true;
   caps->multi_draw_indirect = true;
   caps->multi_draw_indirect_params = true;
   caps->draw_parameters = true;
   caps->max_vertex_buffers = PIPE_MAX_ATTRIBS;
   caps->quads_follow_provoking_vertex_convention = true;
   caps->vertex_color_clamped = true;
   caps->vertex_color_unclamped = true;
   caps->max_vertex_streams = PIPE_MAX_VERTEX_STREAMS;
   caps->query_so_overflow = true;
   caps->max_stream_output_buffers = PIPE_MAX_SO_BUFFERS;
   caps->max_stream_output_separate_components = 64;
   caps->max_stream_output_interleaved_components = 4 * MAX_VARYINGS;
   caps->stream_output_pause_resume = true;
   caps->stream_output_interleave_buffers = true;
}

static void
init_raster_caps(struct pipe_caps *caps)
{
   caps->clip_planes = PIPE_MAX_CLIP_PLANES;
   caps->clip_halfz = true;
   caps->cull_distance = true;
   caps->max_viewports = PIPE_MAX_VIEWPORTS;
   caps->viewport_subpixel_bits = MYGPU_SUBPIXEL_BITS;
   caps->sample_shading = true;
   caps->depth_clip_disable = true;
   caps->polygon_offset_clamp = true;
   caps->rasterizer_subpixel_bits = MYGPU_SUBPIXEL_BITS;
   caps->min_line_width = caps->min_line_width_aa = 1;
   caps->min_point_size = caps->min_point_size_aa = 1;
   caps->max_line_width = caps->max_line_width_aa = MYGPU_MAX_WIDTH;
   caps->max_point_size = caps->max_point_size_aa = MYGPU_MAX_WIDTH;
   caps->line_width_granularity = caps->point_size_granularity = 0.125f;

   caps->max_render_targets = PIPE_MAX_COLOR_BUFS;
   caps->max_dual_source_render_targets = 1;
   caps->framebuffer_no_attachment = true;
   caps->mixed_framebuffer_sizes = true;
   caps->mixed_color_depth_bits = true;
   caps->blend_equation_separate = true;
   caps->indep_blend_enable = true;
   caps->indep_blend_func = true;
   caps->fbfetch = PIPE_MAX_COLOR_BUFS;
   caps->fbfetch_coherent = true;
   caps->fragment_color_clamped = true;
   caps->clear_scissored = true;
   caps->dithering = false;

   caps->occlusion_query = true;
   caps->query_buffer_object = true;
   caps->query_pipeline_statistics_single = true;
   caps->conditional_render = true;
   caps->conditional_render_inverted = true;
   caps->query_time_elapsed = true;
   caps->query_timestamp = true;
   caps->timer_resolution = 1;
}

static void
init_texture_caps(struct pipe_caps *caps)
{
   caps->max_texture_2d_size = MYGPU_MAX_IMAGE_SIZE;
   caps->max_texture_cube_levels = MYGPU_MAX_LEVELS;
   caps->max_texture_3d_levels = 12;
   caps->max_texture_array_layers = 2048;
   caps->max_texel_buffer_elements = 1 << 24;
   caps->texture_buffer_offset_alignment = 16;
   caps->max_texture_gather_components = 4;
   caps->min_texture_gather_offset = -32;
   caps->max_texture_gather_offset = 31;
   caps->texture_gather_sm5 = true;
   caps->max_texture_anisotropy = 16;
   caps->max_texture_lod_bias = 16;

   caps->npot_textures = true;
   caps->anisotropic_filter = true;
   caps->texture_swizzle = true;
   caps->texture_mirror_clamp = true;
   caps->texture_mirror_clamp_to_edge = true;
   caps->seamless_cube_map = true;
   caps->seamless_cube_map_per_texture = true;
   caps->cube_map_array = true;
   caps->texture_buffer_objects = true;
   caps->texture_multisample = true;
   caps->texture_query_lod = true;
   caps->texture_query_samples = true;
   caps->texture_barrier = true;
   caps->texture_float_linear = true;
   caps->texture_half_float_linear = true;
   caps->sampler_view_target = true;
   caps->copy_between_compressed_and_plain_formats = true;

   /* The host copy is at hand, so converting texels there is quicker than a blit. */
   caps->texture_transfer_modes = PIPE_TEXTURE_TRANSFER_DEFAULT;
}

void
mygpu_init_caps(struct mygpu_screen *screen)
{
   struct pipe_caps *caps = (struct pipe_caps *)&screen->base.caps;

   screen->base.get_shader_param = mygpu_get_shader_param;
   screen->base.get_compute_param = mygpu_get_compute_param;
   u_init_pipe_screen_caps(&screen->base, 1);

   /* Mesa's GL_SELECT on the device gives hits the wrong names if there is a vertex shader. */
   caps->hardware_gl_select = false;

   caps->dmabuf = 0;
   caps->video_memory = screen->ws->info.memory_size >> 20;
   caps->device_reset_status_query = true;

   init_shader_caps(caps);
   init_vertex_caps(caps);
   init_raster_caps(caps);
   init_texture_caps(caps);
}
