/* SPDX-License-Identifier: MIT */

/* Transform feedback. */

#include "compiler/nir/nir_xfb_info.h"
#include "util/u_inlines.h"
#include "util/u_memory.h"

#include "mygpu_draw.h"
#include "mygpu_query.h"

static struct pipe_stream_output_target *
mygpu_create_target(struct pipe_context *pctx, struct pipe_resource *buffer, unsigned offset,
                    unsigned size)
{
   struct mygpu_capture_target *target = CALLOC_STRUCT(mygpu_capture_target);

   if (target)
      target->offset = mygpu_zeroed_buffer(pctx, MYGPU_TRANSFER_ALIGN);
   if (!target || !target->offset) {
      FREE(target);
      return NULL;
   }

   pipe_reference_init(&target->base.reference, 1);
   pipe_resource_reference(&target->base.buffer, buffer);
   target->base.context = pctx;
   target->base.buffer_offset = offset;
   target->base.buffer_size = size;
   return &target->base;
}

static void
mygpu_destroy_target(struct pipe_context *pctx, struct pipe_stream_output_target *target)
{
   pipe_resource_reference(&mygpu_capture_target(target)->offset, NULL);
   pipe_resource_reference(&target->buffer, NULL);
   FREE(target);
}

static void
mygpu_set_targets(struct pipe_context *pctx, unsigned count,
                  struct pipe_stream_output_target **targets, const unsigned *offsets,
                  enum mesa_prim mode)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   const unsigned append = ~0u;

   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++) {
      struct pipe_stream_output_target *target = i < count ? targets[i] : NULL;

      pipe_so_target_reference(&ctx->capture_targets[i], target);
      if (target && offsets[i] != append) {
         pctx->buffer_subdata(pctx, mygpu_capture_target(target)->offset,
                              PIPE_MAP_DISCARD_WHOLE_RESOURCE, 0, sizeof(offsets[i]), &offsets[i]);
      }
   }
   ctx->capture_target_count = count;
   ctx->capture_mode = mode;
}

static void
add_words(struct mygpu_shader *shader, const nir_xfb_output_info *output)
{
   uint64_t slots = shader->info.outputs;

   if (!(slots & BITFIELD64_BIT(output->location)))
      return;

   u_foreach_bit(component, output->component_mask) {
      struct mygpu_capture_word word = {
         .vertex_offset = mygpu_slot_offset(slots, output->location) + 4 * component,
         .buffer_offset = output->offset + 4 * (component - output->component_offset),
      };

      util_dynarray_append(&shader->capture.words, struct mygpu_capture_word, word);
   }
}

void
mygpu_init_capture_layout(struct mygpu_shader *shader)
{
   const nir_xfb_info *xfb = shader->nir->xfb_info;
   struct mygpu_capture_layout *layout = &shader->capture;

   for (unsigned buffer = 0; xfb && buffer < PIPE_MAX_SO_BUFFERS; buffer++) {
      for (unsigned i = 0; i < xfb->output_count; i++) {
         if (xfb->outputs[i].buffer == buffer)
            add_words(shader, &xfb->outputs[i]);
      }
      layout->stream[buffer] = xfb->buffer_to_stream[buffer];
      layout->stride[buffer] = 4 * shader->nir->info.xfb_stride[buffer];
      layout->first_word[buffer + 1] =
         util_dynarray_num_elements(&layout->words, struct mygpu_capture_word);
   }
}

bool
mygpu_needs_capture(const struct mygpu_context *ctx)
{
   const uint32_t counted = BITFIELD_RANGE(MYGPU_COUNTED_GENERATED, PIPE_MAX_VERTEX_STREAMS) |
                            BITFIELD_BIT(PIPE_STAT_QUERY_GS_PRIMITIVES) |
                            BITFIELD_BIT(PIPE_STAT_QUERY_C_INVOCATIONS) |
                            BITFIELD_BIT(PIPE_STAT_QUERY_C_PRIMITIVES);

   return ctx->capture_target_count || (mygpu_active_queries(ctx) & counted);
}

static struct mygpu_range
target_range(const struct pipe_stream_output_target *target)
{
   return mygpu_buffer_range(target->buffer, target->buffer_offset, target->buffer_size);
}

static struct mygpu_capture_buffer_args
emit_buffer(struct mygpu_context *ctx, const struct mygpu_capture_layout *layout, unsigned index,
            unsigned stream)
{
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_capture_target *target = mygpu_capture_target(ctx->capture_targets[index]);

   if (!target || !layout->stride[index] || layout->stream[index] != stream)
      return (struct mygpu_capture_buffer_args){0};

   struct mygpu_resource *offset = mygpu_resource(target->offset);
   struct mygpu_range range = target_range(&target->base);

   target->stride = layout->stride[index];
   return (struct mygpu_capture_buffer_args){
      .address =
         mygpu_resource_write(queue, mygpu_resource(target->base.buffer), range) + range.start,
      .size = range.end - range.start,
      .stride = target->stride,
      .offset_address = mygpu_resource_write(queue, offset, mygpu_resource_whole(offset)),
      .first_word = layout->first_word[index],
      .end_word = layout->first_word[index + 1],
   };
}

void
mygpu_fetch_mapped_targets(struct mygpu_context *ctx)
{
   for (unsigned i = 0; i < ctx->capture_target_count; i++) {
      const struct pipe_stream_output_target *target = ctx->capture_targets[i];

      if (target)
         mygpu_fetch_if_mapped(mygpu_context_queue(ctx), target->buffer, target_range(target));
   }
}

/* The clipper's counts are of the primitives that reach it. */
static void
emit_counters(struct mygpu_context *ctx, unsigned stream, struct mygpu_capture_args *args)
{
   bool is_drawn = stream == 0 && !ctx->rasterizer->rasterizer_discard;
   bool is_captured = false;

   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++)
      is_captured |= args->buffers[i].stride != 0;

   args->generated[0] = mygpu_emit_query(ctx, MYGPU_COUNTED_GENERATED + stream);
   if (ctx->stage[PIPE_SHADER_GEOMETRY].shader)
      args->generated[1] = mygpu_emit_query(ctx, PIPE_STAT_QUERY_GS_PRIMITIVES);
   if (is_drawn) {
      args->generated[2] = mygpu_emit_query(ctx, PIPE_STAT_QUERY_C_INVOCATIONS);
      args->generated[3] = mygpu_emit_query(ctx, PIPE_STAT_QUERY_C_PRIMITIVES);
   }
   if (is_captured) {
      args->written = mygpu_emit_query(ctx, MYGPU_COUNTED_WRITTEN + stream);
      args->dropped[0] = mygpu_emit_query(ctx, MYGPU_COUNTED_DROPPED + stream);
      args->dropped[1] = mygpu_emit_query(ctx, MYGPU_COUNTED_ANY_DROPPED);
   }
}

static bool
launch_stream(struct mygpu_context *ctx, struct mygpu_kernel *kernel,
              const struct mygpu_piece *piece, unsigned stream)
{
   const struct mygpu_capture_layout *layout = &mygpu_last_vertex_shader(ctx)->capture;

   struct mygpu_slice slice = mygpu_begin_launch(
      ctx->screen, kernel, sizeof(struct mygpu_capture_args) + layout->words.size);
   struct mygpu_capture_args *args = slice.cpu;
   if (!args)
      return false;

   *args = (struct mygpu_capture_args){.assembly = mygpu_emit_assembly(ctx, piece)};
   args->assembly.stream = stream;
   for (unsigned i = 0; i < PIPE_MAX_SO_BUFFERS; i++)
      args->buffers[i] = emit_buffer(ctx, layout, i, stream);
   emit_counters(ctx, stream, args);
   if (layout->words.size)
      memcpy(args->words, layout->words.data, layout->words.size);

   mygpu_launch(ctx->screen, kernel, slice, piece->count, 1);
   return true;
}

bool
mygpu_launch_capture(struct mygpu_context *ctx, struct mygpu_kernel *kernel,
                     const struct mygpu_piece *piece)
{
   const struct mygpu_shader *geometry = ctx->stage[PIPE_SHADER_GEOMETRY].shader;

   u_foreach_bit(stream, 1 | (geometry ? geometry->nir->info.gs.active_stream_mask : 0)) {
      if (!launch_stream(ctx, kernel, piece, stream))
         return false;
   }
   return true;
}

void
mygpu_init_capture_functions(struct pipe_context *pctx)
{
   pctx->create_stream_output_target = mygpu_create_target;
   pctx->stream_output_target_destroy = mygpu_destroy_target;
   pctx->set_stream_output_targets = mygpu_set_targets;
}
