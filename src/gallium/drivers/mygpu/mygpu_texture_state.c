/* SPDX-License-Identifier: MIT */

/* Turns what a stage has bound into shader keys, arguments and writes of TEX's registers. */

#include "mygpu_texture_state.h"

#include "util/u_inlines.h"

#include "mygpu_context.h"
#include "mygpu_resource.h"
#include "mygpu_sampler.h"

#define DESCRIPTOR_BUFFER_SIZE (16 * 1024)

void
mygpu_init_texture_functions(struct pipe_context *pctx)
{
   mygpu_init_sampler_functions(pctx);
   mygpu_init_sampler_view_functions(pctx);
   u_suballocator_init(&mygpu_context(pctx)->descriptors, pctx, DESCRIPTOR_BUFFER_SIZE, 0,
                       PIPE_USAGE_DEFAULT, 0, false);
}

void
mygpu_release_texture_bindings(struct mygpu_texture_bindings *bindings)
{
   for (unsigned unit = 0; unit < MYGPU_MAX_TEXTURES; unit++)
      pipe_sampler_view_reference(&bindings->views[unit], NULL);
}

static inline const struct mygpu_pairing *
bound_pairing(const struct mygpu_texture_bindings *bindings,
              const struct mygpu_texture_usage *usage, unsigned unit)
{
   static const struct mygpu_sampler none;
   const struct mygpu_sampler *sampler =
      bindings->samplers[unit] ? bindings->samplers[unit] : &none;
   struct mygpu_sampler_view *view = (struct mygpu_sampler_view *)bindings->views[unit];
   struct mygpu_pairing *pairing = &view->pairing;
   bool gathered = usage->gathered >> unit & 1;

   if (!pairing->is_valid || pairing->sampler != sampler->serial || pairing->gathered != gathered)
      *pairing = mygpu_pair(view, sampler, gathered);
   return pairing;
}

/* Code that took a view for one of these kinds when it is not could read outside it. */
static bool
suits_usage(const struct pipe_sampler_view *view, const struct mygpu_texture_usage *usage,
            unsigned unit)
{
   bool cube = view->target == PIPE_TEXTURE_CUBE || view->target == PIPE_TEXTURE_CUBE_ARRAY;

   if (usage->as_cube & BITFIELD_BIT(unit))
      return cube;
   return view->texture->target != PIPE_BUFFER || !(usage->sampled & BITFIELD_BIT(unit));
}

/* Roughly how many loads TEX would save; 0 if it cannot sample the unit. */
static unsigned
tex_gain(const struct mygpu_sampler_view *view, const struct mygpu_texture_key *key,
         unsigned instructions)
{
   if (view->tex.levels[0] == 0 || mygpu_wrap_has_border(mygpu_texture_key_wrap(key, 2)))
      return 0;

   return instructions * (key->min_linear || key->mag_linear ? 4 : 1) * (key->mip_linear ? 2 : 1);
}

static unsigned
tex_levels(const struct mygpu_sampler_view *view, const struct mygpu_texture_key *key)
{
   return view->tex.levels[key->tex_wraps >> 1];
}

static bool
tex_can_wrap(const struct mygpu_sampler_view *view, const struct mygpu_texture_key *key,
             unsigned features, unsigned axis)
{
   if (!view->tex.can_wrap[axis])
      return false;

   switch (mygpu_texture_key_wrap(key, axis)) {
   case PIPE_TEX_WRAP_REPEAT:
   case PIPE_TEX_WRAP_MIRROR_REPEAT:
      return true;
   case PIPE_TEX_WRAP_CLAMP_TO_BORDER:
      return (features & MYGPU_TEX_HAS_BORDER) && view->base.target != PIPE_TEXTURE_RECT;
   default:
      return false;
   }
}

/* TEX reads both levels at one coordinate, so the shader must not fit that to either. */
static bool
tex_can_blend(const struct mygpu_sampler_view *view, const struct mygpu_texture_key *key,
              unsigned features)
{
   bool snaps_to_texels = key->mag_linear && !key->min_linear;

   if (!(features & MYGPU_TEX_BLENDS_LEVELS) || !key->mip_linear || snaps_to_texels)
      return false;

   for (unsigned axis = 0; axis < 2; axis++) {
      bool clamps = mygpu_texture_key_wrap(key, axis) == PIPE_TEX_WRAP_CLAMP_TO_EDGE;

      if (!(clamps ? view->tex.can_wrap[axis] : tex_can_wrap(view, key, features, axis)))
         return false;
   }
   return true;
}

static void
give_tex_stage(const struct mygpu_sampler_view *view, unsigned features, unsigned stage,
               struct mygpu_texture_key *key)
{
   key->on_tex = true;
   key->tex_stage = stage;
   key->tex_october = (features & MYGPU_TEX_OCTOBER) != 0;
   key->tex_blends = tex_can_blend(view, key, features);

   for (unsigned axis = 0; axis < 2; axis++) {
      if (key->tex_blends || tex_can_wrap(view, key, features, axis))
         key->tex_wraps |= BITFIELD_BIT(axis);
   }

   key->tex_misses_levels = key->mipmapped && tex_levels(view, key) < view->levels;
}

/* The chosen units take the stages in their own order, so that a change of rank costs no compile.
 */
static void
assign_tex_stages(const struct mygpu_texture_bindings *bindings, unsigned features,
                  uint32_t candidates, const unsigned *gain, struct mygpu_texture_key *keys)
{
   uint32_t chosen = 0;

   for (unsigned i = 0; i < MYGPU_TEX_STAGES && candidates; i++) {
      unsigned most = ffs(candidates) - 1;

      u_foreach_bit(unit, candidates) {
         if (gain[unit] > gain[most])
            most = unit;
      }
      candidates &= ~BITFIELD_BIT(most);
      chosen |= BITFIELD_BIT(most);
   }

   unsigned stage = 0;
   u_foreach_bit(unit, chosen)
      give_tex_stage(mygpu_sampler_view(bindings->views[unit]), features, stage++, &keys[unit]);
}

void
mygpu_texture_keys(const struct mygpu_texture_bindings *bindings,
                   const struct mygpu_texture_usage *usage, unsigned tex_features,
                   struct mygpu_texture_key *keys)
{
   unsigned gain[MYGPU_MAX_TEXTURES];
   uint32_t candidates = 0;

   memset(keys, 0, usage->count * sizeof(*keys));

   u_foreach_bit(unit, usage->used) {
      const struct mygpu_sampler_view *view = mygpu_sampler_view(bindings->views[unit]);

      if (!view || view->key.format == PIPE_FORMAT_NONE || !suits_usage(&view->base, usage, unit))
         continue;

      keys[unit] = view->key;
      if (!(usage->sampled & BITFIELD_BIT(unit)))
         continue;

      keys[unit] = bound_pairing(bindings, usage, unit)->key;
      gain[unit] = tex_gain(view, &keys[unit], usage->tex_candidates[unit]);
      if (gain[unit])
         candidates |= BITFIELD_BIT(unit);
   }

   if (tex_features)
      assign_tex_stages(bindings, tex_features, candidates, gain, keys);
}

static enum mygpu_tex_wrap
tex_wrap(const struct mygpu_texture_key *key, unsigned axis)
{
   if (!(key->tex_wraps & BITFIELD_BIT(axis)))
      return MYGPU_TEX_WRAP_CLAMP;

   switch (mygpu_texture_key_wrap(key, axis)) {
   case PIPE_TEX_WRAP_REPEAT:
      return MYGPU_TEX_WRAP_REPEAT;
   case PIPE_TEX_WRAP_MIRROR_REPEAT:
      return MYGPU_TEX_WRAP_MIRROR;
   case PIPE_TEX_WRAP_CLAMP_TO_BORDER:
      return MYGPU_TEX_WRAP_BORDER;
   default:
      return MYGPU_TEX_WRAP_CLAMP;
   }
}

/* As TEX would give a texel of that colour: channel n in byte n, but the second of two last. */
static uint32_t
tex_border(enum pipe_format format, const uint32_t rgba[4])
{
   const struct util_format_description *desc = util_format_description(format);
   uint8_t bytes[4] = {0};

   for (int c = 3; c >= 0; c--) {
      unsigned channel = desc->swizzle[c];

      if (channel <= PIPE_SWIZZLE_W)
         bytes[channel && desc->nr_channels == 2 ? 3 : channel] = float_to_ubyte(uif(rgba[c]));
   }
   return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t
per_axis(uint32_t u, uint32_t v)
{
   return MYGPU_PUT(u, MYGPU_TEX_AXIS_U) | MYGPU_PUT(v, MYGPU_TEX_AXIS_V);
}

static void
write_tex_registers(struct mygpu_queue *queue, const struct mygpu_sampler_view *view,
                    const struct mygpu_texture_key *key, const uint32_t border[4])
{
   const struct mygpu_tex_view *tex = &view->tex;
   unsigned height_log2 = key->tex_wraps >> 1 ? tex->size_log2[1] : MYGPU_TEX_MAX_SIZE_LOG2;
   enum mygpu_tex_wrap wraps[2] = {tex_wrap(key, 0), tex_wrap(key, 1)};
   bool linear = key->min_linear || key->mag_linear;
   struct mygpu_tex_write writes[MYGPU_DCR_TEX_BANK_SIZE];
   unsigned count = 0;

#define SET(dcr, value) writes[count++] = (struct mygpu_tex_write){key->tex_stage, dcr, value}
   SET(MYGPU_DCR_TEX_ADDRESS, tex->address >> MYGPU_TEX_ADDRESS_SHIFT);
   SET(MYGPU_DCR_TEX_SIZE_LOG2, per_axis(tex->size_log2[0], height_log2));
   SET(MYGPU_DCR_TEX_FORMAT, tex->format);
   SET(MYGPU_DCR_TEX_FILTER, (linear ? MYGPU_TEX_FILTER_BILINEAR : MYGPU_TEX_FILTER_POINT) |
                                (key->tex_blends ? MYGPU_TEX_FILTER_BLEND_LEVELS : 0));
   SET(MYGPU_DCR_TEX_WRAP, per_axis(wraps[0], wraps[1]));
   if (wraps[0] == MYGPU_TEX_WRAP_BORDER || wraps[1] == MYGPU_TEX_WRAP_BORDER)
      SET(MYGPU_DCR_TEX_BORDER, tex_border(key->format, border));

   unsigned levels = key->mipmapped ? tex_levels(view, key) : 1;
   for (unsigned l = 0; l < levels; l++)
      SET(MYGPU_DCR_TEX_LEVEL_OFFSET + l, tex->level_offset[l]);

   /* TEX reads the level after the last, with no weight. That must stay inside the texture. */
   if (key->tex_blends && levels < MYGPU_TEX_LEVELS)
      SET(MYGPU_DCR_TEX_LEVEL_OFFSET + levels, tex->level_offset[levels - 1]);
#undef SET

   mygpu_batch_set_tex(queue, writes, count);
}

void
mygpu_emit_textures(struct mygpu_queue *queue, const struct mygpu_texture_bindings *bindings,
                    const struct mygpu_texture_usage *usage, const struct mygpu_texture_key *keys,
                    void *args)
{
   /* Argument blocks are compared as bytes. */
   memset(args, 0, mygpu_texture_args_size(usage));

   u_foreach_bit(unit, usage->used) {
      const struct mygpu_texture_key *key = &keys[unit];
      if (key->format == PIPE_FORMAT_NONE)
         continue;

      const struct mygpu_sampler_view *view = mygpu_sampler_view(bindings->views[unit]);
      struct mygpu_resource *texture = mygpu_resource(view->base.texture);
      struct mygpu_resource *descriptors = mygpu_resource(view->descriptor_buffer);
      struct mygpu_texture_args *out = (struct mygpu_texture_args *)args + unit;

      if (usage->sampled & BITFIELD_BIT(unit))
         *out = bound_pairing(bindings, usage, unit)->args;

      mygpu_resource_read(queue, texture, view->texels);
      out->descriptor = mygpu_buffer_read(queue, &descriptors->base, view->descriptor);

      if (key->on_tex) {
         out->tex_levels = tex_levels(view, key);
         write_tex_registers(queue, view, key, out->border);
         mygpu_batch_sample(&queue->batch, &texture->use);
      }
   }
}
