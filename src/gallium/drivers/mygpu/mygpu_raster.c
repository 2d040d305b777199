/* SPDX-License-Identifier: MIT */

/* The raster kernel's key, arguments and launch. */

#include "util/u_viewport.h"

#include "mygpu_draw.h"
#include "mygpu_framebuffer.h"
#include "mygpu_query.h"

/* Taller bands mean that fewer warps meet each small primitive, and shorter ones a fairer share. */
#define BANDS_PER_WARP 2
#define TALLEST_BAND   32

/* A launch's time is only guessed, and high, so this bounds what splitting a piece can waste. */
#define MOST_LAUNCHES 256

static const unsigned raster_counts[MYGPU_RASTER_COUNTS] = {
   [MYGPU_COUNT_SAMPLES] = MYGPU_COUNTED_SAMPLES,
   [MYGPU_COUNT_INVOCATIONS] = PIPE_STAT_QUERY_PS_INVOCATIONS,
};

static void
derive_inputs(const struct mygpu_context *ctx, struct mygpu_raster_key *key)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   uint64_t inputs = ctx->stage[PIPE_SHADER_FRAGMENT].shader->info.inputs;
   bool reads_color = inputs & (VARYING_BIT_COL0 | VARYING_BIT_COL1);

   key->input_slots = mygpu_last_vertex_shader(ctx)->info.outputs;
   key->unit_q_coords = ctx->known_ones & (inputs >> VARYING_SLOT_TEX0);
   key->affine = ctx->setup_key.affine;
   key->flat_colors = reads_color && rast->flatshade;
   key->two_sided = reads_color && rast->light_twoside;
   key->points = mygpu_kinds_drawn(&ctx->setup_key) & BITFIELD_BIT(MYGPU_POINT);
   if (key->points)
      key->sprite_coords = rast->sprite_coord_enable & (inputs >> VARYING_SLOT_TEX0);
}

static void
derive_coverage(const struct mygpu_context *ctx, struct mygpu_raster_key *key,
                struct mygpu_raster_args *args)
{
   const struct pipe_rasterizer_state *rast = ctx->rasterizer;
   const struct mygpu_setup_key *setup = &ctx->setup_key;
   const struct mygpu_shader *shader = ctx->stage[PIPE_SHADER_FRAGMENT].shader;

   key->four_samples = ctx->framebuffer.samples > 1;
   key->multisample = mygpu_is_multisampling(ctx);
   key->per_sample =
      (key->multisample && (ctx->min_samples > 1 || shader->nir->info.fs.uses_sample_shading)) ||
      (key->four_samples && shader->info.reads_colors);
   key->smooth_points = setup->smooth_points;
   key->smooth_lines = setup->smooth_lines;

   key->line_stipple = setup->stippled_lines;
   key->polygon_stipple =
      rast->poly_stipple_enable && (mygpu_kinds_drawn(setup) & BITFIELD_BIT(MYGPU_TRIANGLE));
   args->line_stipple_factor = rast->line_stipple_factor + 1;
   args->line_stipple_pattern = rast->line_stipple_pattern;
}

static struct mygpu_raster_viewport
derive_viewport(const struct mygpu_context *ctx, unsigned index)
{
   const struct mygpu_rect *rect = &ctx->viewport_rects[index];
   float min = 0, max = 1;

   if (ctx->rasterizer->depth_clamp)
      util_viewport_zmin_zmax(&ctx->viewports[index], ctx->rasterizer->clip_halfz, &min, &max);
   return (struct mygpu_raster_viewport){rect->x0, rect->x1, SATURATE(min), SATURATE(max)};
}

static unsigned
raster_warps(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_FRAGMENT].shader->variants.serial ? 1 : ctx->screen->warps;
}

static struct mygpu_band_args
divide_rows(const struct mygpu_context *ctx, unsigned owners)
{
   unsigned share = (ctx->drawn_rect.y1 - ctx->drawn_rect.y0) / (owners * BANDS_PER_WARP);
   unsigned rows_log2 =
      util_logbase2(CLAMP(share, mygpu_stamp_rows(ctx->screen->ws->info.lanes), TALLEST_BAND));

   return (struct mygpu_band_args){
      .rows = 1 << rows_log2,
      .rows_log2 = rows_log2,

      .period_mask = (owners << rows_log2) - 1,
      .period_log2 = util_logbase2(owners) + rows_log2,
      .gap = (owners - 1) << rows_log2,
   };
}

bool
mygpu_update_raster(struct mygpu_context *ctx)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_FRAGMENT];
   struct mygpu_raster_key *key = &ctx->raster_key;
   struct mygpu_raster_args *args = &ctx->raster_args;

   if (ctx->dirty & MYGPU_DIRTY_RASTER) {
      memset(key, 0, sizeof(*key));
      *args = (struct mygpu_raster_args){
         .bands = divide_rows(ctx, raster_warps(ctx)),
         .viewport = derive_viewport(ctx, 0),
      };
      key->layered = ctx->setup_key.layered;
      key->depth_offset = ctx->setup_key.offset;
      key->viewports = ctx->setup_key.viewports;
      for (unsigned i = 0; i < MYGPU_RASTER_COUNTS; i++)
         key->counts |= (mygpu_active_queries(ctx) >> raster_counts[i] & 1) << i;
      key->clamp_color = ctx->rasterizer->clamp_fragment_color;

      derive_inputs(ctx, key);
      derive_coverage(ctx, key, args);

      mygpu_derive_blend(ctx, key, args);
      mygpu_derive_zsa(ctx, key, args);
   }

   key->tint =
      mygpu_classify_tint(&stage->shader->info.tint, stage->uniforms.data, stage->uniforms.size);
   return mygpu_select_kernel(ctx, PIPE_SHADER_FRAGMENT, key, sizeof(*key));
}

/* Only the scissored rows become newer on the device, but the kernel counts from the corner. */
static struct mygpu_surface_args
emit_surface(struct mygpu_context *ctx, const struct pipe_surface *surface, bool write)
{
   struct pipe_box box = mygpu_surface_box(surface, &ctx->drawn_rect);
   struct mygpu_surface_args args =
      mygpu_emit_box(mygpu_context_queue(ctx), surface->texture, surface->u.tex.level, &box, write);

   args.address -= box.y * args.row_stride + box.x * util_format_get_blocksize(surface->format);
   return args;
}

static bool
emit_polygon_stipple(struct mygpu_context *ctx, struct mygpu_raster_args *args)
{
   struct mygpu_slice rows =
      mygpu_queue_alloc_args(mygpu_context_queue(ctx), sizeof(ctx->polygon_stipple));

   if (rows.cpu)
      memcpy(rows.cpu, &ctx->polygon_stipple, sizeof(ctx->polygon_stipple));
   args->polygon_stipple = rows.address;
   return rows.cpu;
}

static bool
emit_viewports(struct mygpu_context *ctx, struct mygpu_raster_args *args)
{
   struct mygpu_slice table =
      mygpu_queue_alloc_args(mygpu_context_queue(ctx), PIPE_MAX_VIEWPORTS * sizeof(args->viewport));

   for (unsigned i = 0; table.cpu && i < PIPE_MAX_VIEWPORTS; i++)
      ((struct mygpu_raster_viewport *)table.cpu)[i] = derive_viewport(ctx, i);
   args->viewports = table.address;
   return table.cpu;
}

/* A draw whose state is that of the launch before only adds its records to that launch. */
static bool
join_last_launch(struct mygpu_context *ctx, struct mygpu_slice slice,
                 const struct mygpu_records *records, uint32_t most_records)
{
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_kernel *kernel = ctx->stage[PIPE_SHADER_FRAGMENT].kernel;
   struct mygpu_launch *last =
      mygpu_batch_find_twin(&queue->batch, mygpu_queue_use(queue, &kernel->code));
   if (!last || queue->upload_failed || last->args.size != slice.size ||
       last->count + records->count > most_records)
      return false;

   const struct mygpu_raster_args *earlier = last->args.cpu;
   size_t state = offsetof(struct mygpu_raster_args, record_size);
   if (earlier->rows + last->count * sizeof(uint32_t) != records->rows ||
       earlier->records + last->count * records->size != records->address ||
       memcmp((char *)last->args.cpu + state, (char *)slice.cpu + state, slice.size - state) != 0)
      return false;

   last->count += records->count;
   mygpu_batch_drop(&queue->batch);
   return true;
}

/* Draws the records in one of some strips, each of which has its own bands. */
static bool
launch_sample(struct mygpu_context *ctx, const struct mygpu_records *records, unsigned sample,
              unsigned strip, unsigned strips, uint32_t most_records)
{
   const struct mygpu_raster_key *key = &ctx->raster_key;
   unsigned side = mygpu_claims_side(ctx->screen->ws->info.lanes);
   uint32_t claims = mygpu_reserve_workspace(ctx->screen, MYGPU_WORKSPACE_CLAIMS,
                                             (uint64_t)side * side * ctx->screen->warps);
   if (!claims)
      return false;

   struct mygpu_slice slice = mygpu_begin_shader_launch(ctx, PIPE_SHADER_FRAGMENT);
   struct mygpu_raster_args *args = slice.cpu;

   if (!args)
      return false;

   *args = ctx->raster_args;
   if ((key->polygon_stipple && !emit_polygon_stipple(ctx, args)) ||
       (key->viewports && !emit_viewports(ctx, args)))
      return false;

   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_CLAIMS);
   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_ROWS);
   mygpu_use_workspace(ctx->screen, MYGPU_WORKSPACE_RECORDS);

   /* Records point at their vertices. */
   mygpu_use_vertices(ctx, mygpu_last_vertex_stage(ctx));
   args->records = records->address;
   if (strips > 1)
      args->bands = divide_rows(ctx, strips * raster_warps(ctx));
   args->first_owner = strip * raster_warps(ctx);
   args->claims = claims;
   args->record_size = records->size;
   args->rows = records->rows;
   u_foreach_bit(i, key->counts)
      args->counters[i] = mygpu_emit_query(ctx, raster_counts[i]);
   if (key->per_sample) {
      args->sample = sample;
      args->sample_mask &= BITFIELD_BIT(sample);
   }

   if (key->depth_stencil_format != PIPE_FORMAT_NONE)
      args->depth_stencil =
         emit_surface(ctx, ctx->framebuffer.zsbuf, key->depth_write || key->stencil_test);
   for (unsigned i = 0; i < ctx->framebuffer.nr_cbufs; i++) {
      if (key->color[i].format != PIPE_FORMAT_NONE)
         args->color[i] = emit_surface(ctx, ctx->framebuffer.cbufs[i], true);
   }

   if (!join_last_launch(ctx, slice, records, most_records)) {
      mygpu_launch(ctx->screen, ctx->stage[PIPE_SHADER_FRAGMENT].kernel, slice, records->count,
                   raster_warps(ctx));
   }
   return true;
}

/* Samples never meet, so each that is shaded can have a launch of its own. */
static bool
launch_strip(struct mygpu_context *ctx, const struct mygpu_records *records, unsigned strip,
             unsigned strips, uint32_t most_records)
{
   for (unsigned sample = 0; sample < (ctx->raster_key.per_sample ? MYGPU_MSAA_SAMPLES : 1);
        sample++) {
      if (!launch_sample(ctx, records, sample, strip, strips, most_records))
         return false;
   }
   return true;
}

static uint32_t
drawn_pixels(const struct mygpu_context *ctx)
{
   const struct mygpu_rect *rect = &ctx->drawn_rect;

   return (rect->y1 - rect->y0) * (rect->x1 - rect->x0);
}

uint32_t
mygpu_safe_records(const struct mygpu_context *ctx)
{
   return ctx->stage[PIPE_SHADER_FRAGMENT].kernel->capacity / drawn_pixels(ctx);
}

bool
mygpu_launch_raster(struct mygpu_context *ctx, const struct mygpu_records *records)
{
   uint32_t rows = ctx->drawn_rect.y1 - ctx->drawn_rect.y0, pixels = drawn_pixels(ctx);
   uint32_t capacity = ctx->stage[PIPE_SHADER_FRAGMENT].kernel->capacity;
   uint32_t safe = mygpu_safe_records(ctx);

   if (records->count <= safe)
      return launch_strip(ctx, records, 0, 1, safe);

   uint32_t at_once = MAX2(safe, DIV_ROUND_UP(records->count, MOST_LAUNCHES));
   unsigned most_strips =
      MIN2(MOST_LAUNCHES / DIV_ROUND_UP(records->count, at_once),
           rows / (raster_warps(ctx) * mygpu_stamp_rows(ctx->screen->ws->info.lanes)));
   unsigned strips = 1;

   while (2 * strips <= most_strips && pixels / strips > capacity)
      strips *= 2;

   for (uint32_t first = 0; first < records->count; first += at_once) {
      struct mygpu_records some = {
         .count = MIN2(records->count - first, at_once),
         .size = records->size,
         .address = records->address + first * records->size,
         .rows = records->rows + first * sizeof(uint32_t),
      };

      for (unsigned strip = 0; strip < strips; strip++) {
         if (!launch_strip(ctx, &some, strip, strips, safe))
            return false;
      }
   }
   return true;
}
