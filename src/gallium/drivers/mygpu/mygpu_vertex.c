/* SPDX-License-Identifier: MIT */

/* Vertex buffers and elements, and the vertex kernel's launch. */

#include "util/u_helpers.h"
#include "util/u_memory.h"

#include "mygpu_draw.h"
#include "mygpu_query.h"

static unsigned
fetched_components(enum pipe_format format)
{
   const struct util_format_description *desc = util_format_description(format);
   unsigned mask = 0;

   for (unsigned c = 0; c < 4; c++) {
      if (util_format_is_pure_integer(format) ||
          desc->swizzle[c] != (c == 3 ? PIPE_SWIZZLE_1 : PIPE_SWIZZLE_0))
         mask |= BITFIELD_BIT(c);
   }
   return mask;
}

static void *
mygpu_create_vertex_elements(struct pipe_context *pctx, unsigned count,
                             const struct pipe_vertex_element *elements)
{
   struct mygpu_vertex_elements *state = CALLOC_STRUCT(mygpu_vertex_elements);

   if (state) {
      state->count = MIN2(count, MYGPU_MAX_ATTRIBUTES);
      for (unsigned i = 0; i < state->count; i++) {
         state->elements[i] = elements[i];
         state->fetched[i] = fetched_components(elements[i].src_format);
      }
   }
   return state;
}

static void
mygpu_bind_vertex_elements(struct pipe_context *pctx, void *state)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->vertex_elements = state;
   ctx->dirty |= MYGPU_DIRTY_VERTEX | MYGPU_DIRTY_KNOWN;
}

static void
mygpu_set_vertex_buffers(struct pipe_context *pctx, unsigned count,
                         const struct pipe_vertex_buffer *buffers)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   util_set_vertex_buffers_count(ctx->vertex_buffers, &ctx->vertex_buffer_count, buffers, count,
                                 true);
   ctx->dirty |= MYGPU_DIRTY_VERTEX;
}

static unsigned
attributes_in_use(const struct mygpu_context *ctx)
{
   return MIN2(ctx->stage[PIPE_SHADER_VERTEX].shader->info.attribute_count,
               ctx->vertex_elements ? ctx->vertex_elements->count : 0);
}

bool
mygpu_update_known(struct mygpu_context *ctx)
{
   const struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_VERTEX];
   unsigned ones = 0;

   if (mygpu_last_vertex_stage(ctx) == PIPE_SHADER_VERTEX && ctx->vertex_elements) {
      ones = mygpu_known_ones(&stage->shader->info.known, ctx->vertex_elements->fetched,
                              attributes_in_use(ctx), stage->uniforms.data, stage->uniforms.size);
   }
   if (ones != ctx->known_ones)
      ctx->dirty |= MYGPU_DIRTY_SETUP;
   ctx->known_ones = ones;
   return true;
}

static struct mygpu_attribute
derive_attribute(const struct pipe_vertex_buffer *binding,
                 const struct pipe_vertex_element *element)
{
   struct mygpu_resource *buffer = mygpu_resource(binding->buffer.resource);
   uint64_t offset = (uint64_t)binding->buffer_offset + element->src_offset;
   uint64_t first_end = offset + util_format_get_blocksize(element->src_format);
   uint32_t stride = element->src_stride;

   if (!buffer || first_end > buffer->base.width0)
      return (struct mygpu_attribute){.args.divisor = element->instance_divisor};

   return (struct mygpu_attribute){
      .buffer = buffer,
      .first = {offset, first_end},
      .args.address = buffer->memory.bo.address + offset,
      .args.stride = stride,
      .args.last = stride ? (buffer->base.width0 - first_end) / stride : 0,
      .args.divisor = element->instance_divisor,
   };
}

bool
mygpu_update_vertex(struct mygpu_context *ctx)
{
   struct mygpu_vertex_key key;

   memset(&key, 0, sizeof(key));
   key.clamp_color = mygpu_clamps_color(ctx, PIPE_SHADER_VERTEX);

   if (ctx->input_assembly.source == MYGPU_BY_PRIMITIVE)
      key.assembly = ctx->input_assembly;

   for (unsigned i = 0; i < attributes_in_use(ctx); i++) {
      const struct pipe_vertex_element *element = &ctx->vertex_elements->elements[i];
      const struct pipe_vertex_buffer *binding = &ctx->vertex_buffers[element->vertex_buffer_index];
      uint32_t offset = binding->buffer_offset + element->src_offset;

      ctx->attributes[i] = derive_attribute(binding, element);

      key.attributes[i] = (struct mygpu_attribute_key){
         .format = element->src_format,
         .align = BITFIELD_BIT(ffs(offset | element->src_stride | 4) - 1),
         .instanced = element->instance_divisor,
      };
   }
   return mygpu_select_kernel(ctx, PIPE_SHADER_VERTEX, &key, sizeof(key));
}

/* The part of the buffer that the draw's elements lie in. */
static struct mygpu_range
fetched_range(const struct mygpu_draw *draw, const struct mygpu_attribute *attribute)
{
   const struct mygpu_attribute_args *args = &attribute->args;
   uint32_t min = draw->min_vertex, max = draw->max_vertex;

   if (args->divisor) {
      min = draw->info->start_instance;
      max = min + (draw->info->instance_count - 1) / args->divisor;
   }

   /* The numbers are not known, or have wrapped round. */
   if (draw->indirect || min > max) {
      min = 0;
      max = args->last;
   }

   return (struct mygpu_range){attribute->first.start + MIN2(min, args->last) * args->stride,
                               attribute->first.end + MIN2(max, args->last) * args->stride};
}

bool
mygpu_launch_vertex(struct mygpu_context *ctx, struct mygpu_piece *piece, uint32_t vertices)
{
   const struct mygpu_draw *draw = piece->draw;
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_stage_state *stage = &ctx->stage[PIPE_SHADER_VERTEX];

   piece->vertices = mygpu_alloc_workspace(ctx->screen, MYGPU_WORKSPACE_VERTICES,
                                           (uint64_t)vertices * stage->shader->info.vertex_size);
   if (!piece->vertices)
      return false;

   struct mygpu_slice slice = mygpu_begin_shader_launch(ctx, PIPE_SHADER_VERTEX);
   struct mygpu_vertex_args *args = slice.cpu;

   if (!args)
      return false;

   *args = (struct mygpu_vertex_args){
      .assembly = mygpu_emit_assembly(ctx, piece),
      .first_vertex = draw->first_vertex,
      .first_instance = piece->first_instance,
      .base_instance = draw->info->start_instance,
      .base_vertex = draw->base_vertex,
      .draw_id = draw->id,
      .origins = draw->origins,
   };
   if (draw->source == MYGPU_BY_INDEX)
      args->assembly.indices.address = 0;

   for (unsigned i = 0, count = attributes_in_use(ctx); i < count; i++) {
      const struct mygpu_attribute *attribute = &ctx->attributes[i];

      args->attributes[i] = attribute->args;
      if (attribute->buffer)
         mygpu_resource_read(queue, attribute->buffer, fetched_range(draw, attribute));
      else
         args->attributes[i].address = slice.address + offsetof(struct mygpu_vertex_args, zeros);
   }

   mygpu_launch_items(ctx->screen, stage->kernel, slice, vertices);
   mygpu_add_statistic(ctx, PIPE_STAT_QUERY_VS_INVOCATIONS, vertices);
   return true;
}

void
mygpu_init_vertex_functions(struct pipe_context *pctx)
{
   pctx->create_vertex_elements_state = mygpu_create_vertex_elements;
   pctx->bind_vertex_elements_state = mygpu_bind_vertex_elements;
   pctx->delete_vertex_elements_state = mygpu_free_state;
   pctx->set_vertex_buffers = mygpu_set_vertex_buffers;
}
