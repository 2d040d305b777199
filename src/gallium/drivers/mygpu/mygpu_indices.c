/* SPDX-License-Identifier: MIT */

/* Works out from a draw's indices which vertices to shade, and where its strips start. */

#include "util/u_inlines.h"
#include "util/u_prim_restart.h"
#include "util/u_upload_mgr.h"
#include "util/u_vbuf.h"

#include "mygpu_draw.h"

static void
write_strip_places(const struct pipe_draw_info *info,
                   const struct pipe_draw_start_count_bias *strips, unsigned strip_count,
                   struct mygpu_strip_place *place)
{
   unsigned per_id = info->mode == MESA_PRIM_QUADS || info->mode == MESA_PRIM_QUAD_STRIP ? 2 : 1;
   unsigned total = 0;

   for (unsigned s = 0; s < strip_count; s++) {
      unsigned primitives = mygpu_primitive_count(info->mode, strips[s].count);

      for (unsigned i = 0; i < primitives; i++, total++) {
         unsigned id = info->mode == MESA_PRIM_POLYGON ? s : total / per_id;

         *place++ = (struct mygpu_strip_place){strips[s].start, i, primitives, id};
      }
   }
}

static void
count_vertices(struct mygpu_draw *draw, unsigned vertices)
{
   draw->vertices = vertices;
   draw->primitives = draw->patch_vertices ? vertices / draw->patch_vertices
                                           : mygpu_primitive_count(draw->info->mode, vertices);
}

static bool
split_at_restarts(struct mygpu_context *ctx, const void *indices, unsigned count,
                  struct mygpu_draw *draw)
{
   struct pipe_draw_start_count_bias whole = {.count = count};
   unsigned strip_count = 0, unused;
   struct pipe_draw_start_count_bias *strips = util_prim_restart_convert_to_direct(
      indices, draw->info, &whole, &strip_count, &unused, &unused, &draw->vertices);
   void *places = NULL;

   draw->primitives = 0;
   for (unsigned s = 0; strips && s < strip_count; s++)
      draw->primitives += mygpu_primitive_count(draw->info->mode, strips[s].count);

   if (draw->primitives && draw->primitives <= INT32_MAX / sizeof(struct mygpu_strip_place)) {
      u_upload_alloc(ctx->base.stream_uploader, 0,
                     draw->primitives * sizeof(struct mygpu_strip_place), 4,
                     &draw->strip_places_offset, &draw->strip_places, &places);
   }
   if (places)
      write_strip_places(draw->info, strips, strip_count, places);

   free(strips);
   return places;
}

static void
choose_vertices(struct mygpu_context *ctx, const void *indices, unsigned count, int bias,
                struct mygpu_draw *draw)
{
   struct pipe_draw_info scanned = *draw->info;
   struct pipe_draw_start_count_bias whole = {.count = count};
   unsigned min, max;

   /* The bounds that a program gives may be wrong, so they are not used. */
   scanned.primitive_restart = draw->strip_places;
   scanned.has_user_indices = true;
   scanned.index.user = indices;
   u_vbuf_get_minmax_index(&ctx->base, &scanned, &whole, &min, &max);

   /* Indices that lie far apart are each shaded in turn, rather than every vertex between them. */
   bool close = max - min < count;
   draw->source = close ? MYGPU_BY_INDEX : MYGPU_BY_POSITION;
   draw->shaded_vertices = close ? max - min + 1 : count;
   draw->min_index = close ? min : 0;
   draw->base_vertex = bias;
   draw->first_vertex = draw->min_index + bias;
   draw->min_vertex = min + bias;
   draw->max_vertex = max + bias;
}

static const void *
map_indices(struct mygpu_context *ctx, const struct pipe_draw_start_count_bias *range,
            struct mygpu_draw *draw)
{
   const struct pipe_draw_info *info = draw->info;
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   uint64_t offset = (uint64_t)range->start * info->index_size;
   uint64_t size = (uint64_t)range->count * info->index_size;

   if (info->has_user_indices) {
      unsigned uploaded = 0;

      if (size <= INT32_MAX) {
         u_upload_data(ctx->base.stream_uploader, 0, size, 4,
                       (const char *)info->index.user + offset, &uploaded, &draw->indices);
      }
      offset = uploaded;
   } else {
      pipe_resource_reference(&draw->indices, info->index.resource);
   }

   if (!draw->indices)
      return NULL;

   struct mygpu_resource *resource = mygpu_resource(draw->indices);

   draw->index_range = mygpu_buffer_range(draw->indices, offset, size);
   mygpu_queue_lock(queue);
   bool fetched = mygpu_resource_fetch(queue, resource, draw->index_range);
   mygpu_queue_unlock(queue);
   return fetched ? resource->host + draw->index_range.start : NULL;
}

static bool
begin_indexed(struct mygpu_context *ctx, const struct pipe_draw_start_count_bias *range,
              struct mygpu_draw *draw)
{
   const void *indices = map_indices(ctx, range, draw);
   unsigned count = (draw->index_range.end - draw->index_range.start) / draw->info->index_size;

   count_vertices(draw, count);
   if (!indices || !draw->primitives)
      return false;

   if (draw->info->primitive_restart && !draw->patch_vertices &&
       !split_at_restarts(ctx, indices, count, draw))
      return false;

   choose_vertices(ctx, indices, count, range->index_bias, draw);
   return true;
}

bool
mygpu_begin_draw(struct mygpu_context *ctx, const struct pipe_draw_info *info,
                 const struct pipe_draw_start_count_bias *range, struct mygpu_draw *draw)
{
   *draw = (struct mygpu_draw){
      .info = info,
      .patch_vertices = info->mode == MESA_PRIM_PATCHES ? MAX2(ctx->patch_vertices, 1) : 0,
      .shaded_vertices = range->count,
      .first_vertex = range->start,
      .min_vertex = range->start,
      .max_vertex = range->start + range->count - 1,
   };

   count_vertices(draw, range->count);

   bool has_work = draw->primitives && info->instance_count &&
                   (!info->index_size || begin_indexed(ctx, range, draw));

   /* A shader with side effects must see no vertex but those of the primitives. */
   const struct mygpu_shader *shader = ctx->stage[PIPE_SHADER_VERTEX].shader;
   if ((info->index_size && mygpu_has_side_effects(&shader->info.storage)) ||
       (uint64_t)draw->shaded_vertices * shader->info.vertex_size > MYGPU_VERTEX_BYTES_AT_ONCE ||
       draw->shaded_vertices > mygpu_launch_capacity(ctx->screen, shader->variants.cost)) {
      draw->source = MYGPU_BY_PRIMITIVE;
      draw->first_vertex -= draw->min_index;
   }

   /* The state tracker may leave the uploader mapped, with vertices in it. */
   u_upload_unmap(ctx->base.stream_uploader);
   return has_work;
}

void
mygpu_end_draw(struct mygpu_draw *draw)
{
   pipe_resource_reference(&draw->indices, NULL);
   pipe_resource_reference(&draw->strip_places, NULL);
}

struct mygpu_index_args
mygpu_emit_indices(struct mygpu_context *ctx, const struct mygpu_draw *draw)
{
   return (struct mygpu_index_args){
      .address = mygpu_buffer_read(mygpu_context_queue(ctx), draw->indices, draw->index_range),
      .size_log2 = util_logbase2(draw->info->index_size),
      .mask = BITFIELD_MASK(8 * draw->info->index_size),
   };
}
