/* SPDX-License-Identifier: MIT */

/* Uniforms and uniform buffers. */

#include "util/u_inlines.h"

#include "mygpu_shader.h"

static void
set_uniforms(struct pipe_context *pctx, struct util_dynarray *uniforms,
             const struct pipe_constant_buffer *cb)
{
   util_dynarray_clear(uniforms);
   if (!cb || !cb->buffer_size || (!cb->user_buffer && !cb->buffer))
      return;

   void *copy = util_dynarray_grow_bytes(uniforms, cb->buffer_size, 1);

   if (copy && cb->user_buffer)
      memcpy(copy, cb->user_buffer, cb->buffer_size);
   else if (copy)
      pipe_buffer_read(pctx, cb->buffer, cb->buffer_offset, cb->buffer_size, copy);
}

static void
mygpu_set_constant_buffer(struct pipe_context *pctx, enum pipe_shader_type type, uint index,
                          bool take_ownership, const struct pipe_constant_buffer *cb)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_stage_state *stage = &ctx->stage[type];

   util_copy_constant_buffer(&stage->ubos[index], cb, take_ownership);
   stage->ubo_ranges[index] =
      cb && cb->buffer ? mygpu_buffer_range(cb->buffer, cb->buffer_offset, cb->buffer_size)
                       : (struct mygpu_range){0};
   if (index == 0)
      set_uniforms(pctx, &stage->uniforms, cb);
   if (index == 0 && stage->shader && stage->shader->info.tint.count)
      ctx->dirty |= MYGPU_DIRTY_FRAGMENT;
   if (index == 0 && type == PIPE_SHADER_VERTEX)
      ctx->dirty |= MYGPU_DIRTY_KNOWN;
}

/* A vector of zeros at the end is what a load out of range, or from no buffer, reads. */
static unsigned
padding_size(const struct mygpu_shader_info *info)
{
   return info->ubo_count || info->storage.buffers ? MYGPU_VECTOR_SIZE : 0;
}

unsigned
mygpu_uniforms_size(const struct mygpu_stage_state *stage)
{
   const struct mygpu_shader_info *info = &stage->shader->info;
   unsigned size = info->uniform_size;

   if (info->indirect_uniforms)
      size = MAX2(size, align(stage->uniforms.size, 4));

   return size + padding_size(info);
}

static struct mygpu_ubo_args
emit_buffer(struct mygpu_queue *queue, struct pipe_resource *buffer, struct mygpu_range range,
            uint32_t zeros)
{
   if (range.start == range.end)
      return (struct mygpu_ubo_args){.address = zeros};

   return (struct mygpu_ubo_args){
      .address = mygpu_buffer_read(queue, buffer, range),
      .limit = ROUND_DOWN_TO(range.end - range.start, 4),
   };
}

void
mygpu_emit_constants(struct mygpu_queue *queue, const struct mygpu_stage_state *stage,
                     struct mygpu_slice args)
{
   const struct mygpu_shader_info *info = &stage->shader->info;
   char *uniforms = (char *)args.cpu + info->uniforms_offset;
   unsigned size = mygpu_uniforms_size(stage);
   unsigned padding = padding_size(info);
   unsigned copied = MIN2(size - padding, stage->uniforms.size);

   if (copied)
      memcpy(uniforms, stage->uniforms.data, copied);
   memset(uniforms + copied, 0, size - copied);

   if (!info->ubo_count)
      return;

   struct mygpu_ubo_args *ubos = (void *)((char *)args.cpu + info->ubos_offset);
   uint32_t address = args.address + info->uniforms_offset, zeros = address + size - padding;

   ubos[0] = (struct mygpu_ubo_args){address, size - padding};
   for (unsigned i = 1, count = info->ubo_count; i < count; i++)
      ubos[i] = emit_buffer(queue, stage->ubos[i].buffer, stage->ubo_ranges[i], zeros);
}

void
mygpu_init_constant_functions(struct pipe_context *pctx)
{
   pctx->set_constant_buffer = mygpu_set_constant_buffer;
}
