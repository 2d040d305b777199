/* SPDX-License-Identifier: MIT */

/* The setup kernel's key, arguments and launch. */

#include "mygpu_draw.h"
#include "mygpu_framebuffer.h"

static enum mygpu_primitive_kind
polygon_mode_kind(unsigned mode)
{
   return mode == PIPE_POLYGON_MODE_POINT  ? MYGPU_POINT
          : mode == PIPE_POLYGON_MODE_LINE ? MYGPU_LINE
                                           : MYGPU_TRIANGLE;
}

static unsigned
offset_kinds(const struct pipe_rasterizer_state *rast)
{
   return rast->offset_point << MYGPU_POINT | rast->offset_line << MYGPU_LINE |
          rast->offset_tri << MYGPU_TRIANGLE;
}

static bool
writes_clip_distances(const struct mygpu_shader *shader)
{
   return shader->info.outputs & (VARYING_BIT_CLIP_DIST0 | VARYING_BIT_CLIP_DIST1);
}

/* An enabled plane whose distance is not written clips nothing. */
static unsigned
user_planes(const struct mygpu_context *ctx)
{
   const struct mygpu_shader *shader = mygpu_last_vertex_shader(ctx);
   unsigned enabled = ctx->rasterizer->clip_plane_enable;

   /* The cull distances follow those that clip. */
   if (shader->nir->info.cull_distance_array_size)
      enabled &= BITFIELD_MASK(shader->nir->info.clip_distance_array_size);

   if (writes_clip_distances(shader)) {
      enabled &= (shader->info.outputs & VARYING_BIT_CLIP_DIST0 ? 0x0f : 0) |
                 (shader->info.outputs & VARYING_BIT_CLIP_DIST1 ? 0xf0 : 0);
   }
   return enabled;
}

static void
derive_key(const struct mygpu_context *ctx, struct mygpu_setup_key *key)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   bool multisample = mygpu_is_multisampling(ctx);

   memset(key, 0, sizeof(*key));
   key->assembly = mygpu_output_assembly(ctx);
   key->affine = ctx->known_ones & BITFIELD_BIT(MYGPU_KNOWN_W);
   key->viewports = mygpu_last_vertex_shader(ctx)->info.outputs & VARYING_BIT_VIEWPORT;
   key->cull_distances = mygpu_last_vertex_shader(ctx)->nir->info.cull_distance_array_size;
   key->user_planes = util_bitcount(user_planes(ctx));
   key->clip_distances = key->user_planes && writes_clip_distances(mygpu_last_vertex_shader(ctx));
   key->front_kind = key->back_kind = mygpu_primitive_kind(key->assembly.mode);

   if (key->front_kind == MYGPU_TRIANGLE) {
      key->front_kind = polygon_mode_kind(rast->fill_front);
      key->back_kind = polygon_mode_kind(rast->fill_back);
      key->offset = offset_kinds(rast) & mygpu_kinds_drawn(key);
   }
   if (mygpu_kinds_drawn(key) & BITFIELD_BIT(MYGPU_LINE)) {
      key->rectangular_lines = multisample || rast->line_smooth;
      key->smooth_lines = rast->line_smooth;
      key->stippled_lines = rast->line_stipple_enable;
   }
   if (mygpu_kinds_drawn(key) & BITFIELD_BIT(MYGPU_POINT)) {
      key->smooth_points = rast->point_smooth;
      key->snapped_points = !multisample && !rast->point_quad_rasterization;
   }
}

static uint32_t
first_pixel_from(float edge, uint32_t min, uint32_t max)
{
   return CLAMP(ceilf(edge - 0.5f), (float)min, (float)max);
}

/*
 * Filled triangles are cut to the viewport by the scissor, and clipped only where they leave the
 * guard band. So are points and lines in OpenGL ES. In OpenGL those are clipped to the viewport,
 * but their width may reach outside it.
 */
static struct mygpu_rect
derive_viewport(const struct mygpu_context *ctx, unsigned index, bool as_triangles,
                struct mygpu_viewport_args *args)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   uint32_t min[2] = {0, 0};
   uint32_t max[2] = {ctx->framebuffer.width, ctx->framebuffer.height};

   memcpy(args->scale, ctx->viewports[index].scale, sizeof(args->scale));
   memcpy(args->translate, ctx->viewports[index].translate, sizeof(args->translate));

   if (rast->scissor) {
      max[0] = MIN2(max[0], ctx->scissors[index].maxx);
      max[1] = MIN2(max[1], ctx->scissors[index].maxy);
      min[0] = MIN2(max[0], ctx->scissors[index].minx);
      min[1] = MIN2(max[1], ctx->scissors[index].miny);
   }

   for (unsigned axis = 0; axis < 2; axis++) {
      float scale = args->scale[axis], centre = args->translate[axis];
      float to_min = (MYGPU_GUARD_BAND_MIN - centre) / scale;
      float to_max = (MYGPU_GUARD_BAND_MAX - centre) / scale;
      float reach = as_triangles ? MYGPU_GUARD_BAND_MAX : 1;

      args->frustum[2 * axis] = fminf(-fminf(to_min, to_max), reach);
      args->frustum[2 * axis + 1] = fminf(fmaxf(to_min, to_max), reach);

      if (as_triangles) {
         min[axis] = first_pixel_from(centre - fabsf(scale), min[axis], max[axis]);
         max[axis] = first_pixel_from(centre + fabsf(scale), min[axis], max[axis]);
      }

      /* A pixel short of the planes, so that no rounding lets past what they would clip. */
      float low = scale < 0 ? args->frustum[2 * axis + 1] : args->frustum[2 * axis];
      float high = scale < 0 ? args->frustum[2 * axis] : args->frustum[2 * axis + 1];
      args->unclipped[0][axis] = (centre - low * fabsf(scale) + 1) * MYGPU_SUBPIXELS;
      args->unclipped[1][axis] = (centre + high * fabsf(scale) - 1) * MYGPU_SUBPIXELS;

      float rule = axis ? rast->bottom_edge_rule : 0;
      args->scissor[0][axis] = (float)min[axis] * MYGPU_SUBPIXELS - rule;
      args->scissor[1][axis] = (float)max[axis] * MYGPU_SUBPIXELS - rule;
      args->subpixel_scale[axis] = scale * MYGPU_SUBPIXELS;
      args->subpixel_translate[axis] = centre * MYGPU_SUBPIXELS + MYGPU_SNAPPER;
   }

   args->frustum[4] = rast->clip_halfz ? 0 : 1;
   args->frustum[5] = 1;

   return (struct mygpu_rect){min[0], min[1], max[0], max[1]};
}

static void
derive_viewports(struct mygpu_context *ctx, const struct mygpu_setup_key *key,
                 struct mygpu_setup_args *args)
{
   bool as_triangles = mygpu_kinds_drawn(key) == BITFIELD_BIT(MYGPU_TRIANGLE) ||
                       ctx->rasterizer->point_line_tri_clip;
   struct mygpu_viewport_args *all = (void *)((char *)args + mygpu_viewports_offset(key));
   struct mygpu_rect *drawn = &ctx->drawn_rect;

   *drawn = ctx->viewport_rects[0] = derive_viewport(ctx, 0, as_triangles, &args->viewport);
   for (unsigned i = 0; key->viewports && i < PIPE_MAX_VIEWPORTS; i++) {
      struct mygpu_rect rect = ctx->viewport_rects[i] =
         derive_viewport(ctx, i, as_triangles, &all[i]);
      *drawn = (struct mygpu_rect){MIN2(drawn->x0, rect.x0), MIN2(drawn->y0, rect.y0),
                                   MAX2(drawn->x1, rect.x1), MAX2(drawn->y1, rect.y1)};
   }
}

static uint32_t
slot_offset_or_0(uint64_t slots, gl_varying_slot slot)
{
   return slots & BITFIELD64_BIT(slot) ? mygpu_slot_offset(slots, slot) : 0;
}

static void
derive_user_planes(const struct mygpu_context *ctx, struct mygpu_setup_args *args)
{
   const struct mygpu_shader *shader = mygpu_last_vertex_shader(ctx);
   uint64_t slots = shader->info.outputs;
   unsigned count = 0;

   u_foreach_bit(i, user_planes(ctx)) {
      struct mygpu_user_plane_args *plane = &args->user_planes[count];

      plane->offset = writes_clip_distances(shader)
                         ? mygpu_slot_offset(slots, VARYING_SLOT_CLIP_DIST0 + i / 4) + 4 * (i % 4)
                         : slot_offset_or_0(slots, VARYING_SLOT_CLIP_VERTEX);
      memcpy(plane->equation, ctx->clip.ucp[i], sizeof(plane->equation));
      args->enabled_planes |= BITFIELD_BIT(MYGPU_FRUSTUM_PLANES + count++);
   }
}

static void
derive_polygon_offset(const struct mygpu_context *ctx, struct mygpu_setup_args *args)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   const struct pipe_surface *zs = ctx->framebuffer.zsbuf;
   enum pipe_format format = zs ? zs->format : PIPE_FORMAT_Z24X8_UNORM;
   const struct util_format_description *desc = util_format_description(format);

   args->offset_kinds = offset_kinds(rast);
   args->offset_scale = rast->offset_scale;
   args->offset_clamp = rast->offset_clamp;
   args->float_depth = util_get_depth_format_type(desc) == UTIL_FORMAT_TYPE_FLOAT;

   /* Two steps, because interpolation in floats may lose one. */
   args->offset_units =
      rast->offset_units * 2 * (args->float_depth ? 0.5 : util_get_depth_format_mrd(desc));
}

static bool
has_edge_flags(const struct mygpu_assembly_key *assembly)
{
   return assembly->mode == MESA_PRIM_TRIANGLES || assembly->mode == MESA_PRIM_QUADS ||
          assembly->mode == MESA_PRIM_POLYGON;
}

static void
derive_args(struct mygpu_context *ctx, const struct mygpu_setup_key *key,
            struct mygpu_setup_args *args)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   uint64_t slots = mygpu_last_vertex_shader(ctx)->info.outputs;

   *args = (struct mygpu_setup_args){
      .bottom_rule = rast->bottom_edge_rule,
      .sample_reach = mygpu_is_multisampling(ctx) ? mygpu_sample_offset(1, 0) : 0,
      .front_ccw = rast->front_ccw,
      .cull_faces = rast->cull_face,
      .line_width = key->rectangular_lines ? rast->line_width : MAX2(roundf(rast->line_width), 1),
      .point_size = rast->point_size,
      .point_t_sign = rast->sprite_coord_mode == PIPE_SPRITE_COORD_UPPER_LEFT ? 1 : -1,
      .layer_offset = slot_offset_or_0(slots, VARYING_SLOT_LAYER),
      .viewport_offset = slot_offset_or_0(slots, VARYING_SLOT_VIEWPORT),
      .cull_distances_offset =
         slot_offset_or_0(slots, VARYING_SLOT_CLIP_DIST0) +
         4 * mygpu_last_vertex_shader(ctx)->nir->info.clip_distance_array_size,
      .enabled_planes = BITFIELD_MASK(4) | rast->depth_clip_near << 4 | rast->depth_clip_far << 5,
      .least_depth_distance = {rast->depth_clip_near ? 0 : -INFINITY,
                               rast->depth_clip_far ? 0 : -INFINITY},
   };

   if (rast->point_size_per_vertex)
      args->point_size_offset = slot_offset_or_0(slots, VARYING_SLOT_PSIZ);
   if (has_edge_flags(&key->assembly))
      args->edge_flag_offset = slot_offset_or_0(slots, VARYING_SLOT_EDGE);
   if (args->layer_offset)
      args->last_layer = mygpu_framebuffer_layers(&ctx->framebuffer) - 1;

   derive_viewports(ctx, key, args);
   derive_user_planes(ctx, args);
   derive_polygon_offset(ctx, args);
}

/* Says whether nothing but the listed inputs could tell two triangles from a parallelogram. */
static bool
derive_pairs(const struct mygpu_context *ctx, const struct mygpu_setup_key *key,
             struct mygpu_setup_args *args)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   const struct mygpu_shader_info *info = &ctx->stage[PIPE_SHADER_FRAGMENT].shader->info;
   uint64_t slots = mygpu_last_vertex_shader(ctx)->info.outputs;
   bool reads_color = info->inputs & (VARYING_BIT_COL0 | VARYING_BIT_COL1);
   unsigned word, count = 0;

   if (!key->affine || !ctx->even_primitives ||
       mygpu_kinds_drawn(key) != BITFIELD_BIT(MYGPU_TRIANGLE) || key->user_planes ||
       key->cull_distances || key->viewports || key->layered || mygpu_is_multisampling(ctx) ||
       info->has_flat_inputs ||
       (reads_color && (rast->flatshade || (slots & (VARYING_BIT_BFC0 | VARYING_BIT_BFC1)))))
      return false;

   BITSET_FOREACH_SET(word, info->interpolated, 4 * VARYING_SLOT_PATCH0) {
      unsigned slot = word / 4, component = word % 4;

      if (!(slots & BITFIELD64_BIT(slot)) ||
          (component == 3 && (ctx->known_ones & mygpu_texcoord_bit(slot))))
         continue;
      if (count == MYGPU_MAX_PAIR_INPUTS)
         return false;
      args->pair_inputs[count++] = mygpu_slot_offset(slots, slot) + component * sizeof(float);
   }
   args->pair_inputs_size = count * sizeof(uint32_t);
   return true;
}

bool
mygpu_update_setup(struct mygpu_context *ctx)
{
   derive_key(ctx, &ctx->setup_key);
   derive_args(ctx, &ctx->setup_key, ctx->setup_args);
   ctx->setup_key.layered = ctx->setup_args->last_layer > 0;
   ctx->setup_key.pairs = derive_pairs(ctx, &ctx->setup_key, ctx->setup_args);
   ctx->setup_kernel = mygpu_fixed_kernel(ctx->screen, MYGPU_KERNEL_SETUP, &ctx->setup_key);
   return ctx->setup_kernel;
}

static bool
launch_stipple(struct mygpu_screen *screen, struct mygpu_kernel *kernel,
               const struct mygpu_records *records)
{
   uint32_t carry = mygpu_reserve_workspace(screen, MYGPU_WORKSPACE_STIPPLE, sizeof(uint32_t));
   if (!carry)
      return false;

   struct mygpu_slice slice = mygpu_begin_launch(screen, kernel, sizeof(struct mygpu_stipple_args));
   if (!slice.cpu)
      return false;

   mygpu_use_workspace(screen, MYGPU_WORKSPACE_STIPPLE);
   mygpu_use_workspace(screen, MYGPU_WORKSPACE_RECORDS);
   *(struct mygpu_stipple_args *)slice.cpu = (struct mygpu_stipple_args){
      .records = records->address,
      .record_size = records->size,
      .carry = carry,
   };
   mygpu_launch(screen, kernel, slice, records->count, 1);
   return true;
}

bool
mygpu_launch_setup(struct mygpu_context *ctx, struct mygpu_kernel *stipple,
                   const struct mygpu_piece *piece, struct mygpu_records *records)
{
   struct mygpu_screen *screen = ctx->screen;
   size_t args_size =
      mygpu_viewports_offset(&ctx->setup_key) +
      (ctx->setup_key.viewports ? PIPE_MAX_VIEWPORTS * sizeof(struct mygpu_viewport_args) : 0);

   records->count = piece->count * mygpu_records_per_primitive(&ctx->setup_key);
   records->size = mygpu_record_size(&ctx->setup_key);
   records->rows =
      mygpu_alloc_workspace(screen, MYGPU_WORKSPACE_ROWS, records->count * sizeof(uint32_t));
   records->address = mygpu_alloc_workspace(screen, MYGPU_WORKSPACE_RECORDS,
                                            (uint64_t)records->count * records->size);
   if (!records->rows || !records->address)
      return false;

   struct mygpu_slice slice = mygpu_begin_launch(screen, ctx->setup_kernel, args_size);
   struct mygpu_setup_args *args = slice.cpu;

   if (!args)
      return false;

   mygpu_use_workspace(screen, MYGPU_WORKSPACE_ROWS);
   mygpu_use_workspace(screen, MYGPU_WORKSPACE_RECORDS);

   memcpy(args, ctx->setup_args, args_size);
   args->assembly = mygpu_emit_assembly(ctx, piece);
   args->rows = records->rows;
   args->records = records->address;
   mygpu_launch_items(screen, ctx->setup_kernel, slice, records->count >> ctx->setup_key.pairs);

   return !stipple || launch_stipple(screen, stipple, records);
}
