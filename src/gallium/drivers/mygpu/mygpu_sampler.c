/* SPDX-License-Identifier: MIT */

/* Sampler states. Their modes go into shader keys, and their numbers into arguments. */

#include "util/format/u_format.h"
#include "util/u_helpers.h"
#include "util/u_memory.h"

#include "mygpu_context.h"
#include "mygpu_sampler.h"

static void *
mygpu_create_sampler_state(struct pipe_context *pctx, const struct pipe_sampler_state *state)
{
   static uint64_t last_serial;
   struct mygpu_sampler *sampler = CALLOC_STRUCT(mygpu_sampler);

   if (sampler)
      *sampler = (struct mygpu_sampler){*state, p_atomic_inc_return(&last_serial)};
   return sampler;
}

static void
mygpu_bind_sampler_states(struct pipe_context *pctx, enum pipe_shader_type stage, unsigned start,
                          unsigned count, void **samplers)
{
   struct mygpu_context *ctx = mygpu_context(pctx);
   struct mygpu_texture_bindings *bindings = &ctx->stage[stage].textures;

   for (unsigned i = 0; i < count && start + i < MYGPU_MAX_TEXTURES; i++)
      bindings->samplers[start + i] = samplers ? samplers[i] : NULL;

   mygpu_dirty_textures(ctx, stage);
}

static void
mygpu_delete_sampler_state(struct pipe_context *pctx, void *sampler)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   /* The state tracker's cache may evict a sampler that a slot no longer in use still names. */
   for (unsigned stage = 0; stage < ARRAY_SIZE(ctx->stage); stage++) {
      for (unsigned unit = 0; unit < MYGPU_MAX_TEXTURES; unit++) {
         if (ctx->stage[stage].textures.samplers[unit] == sampler)
            mygpu_bind_sampler_states(pctx, stage, unit, 1, NULL);
      }
   }
   FREE(sampler);
}

void
mygpu_init_sampler_functions(struct pipe_context *pctx)
{
   pctx->create_sampler_state = mygpu_create_sampler_state;
   pctx->bind_sampler_states = mygpu_bind_sampler_states;
   pctx->delete_sampler_state = mygpu_delete_sampler_state;
}

static unsigned
wrapped_axes(enum pipe_texture_target target)
{
   if (target == PIPE_TEXTURE_1D || target == PIPE_TEXTURE_1D_ARRAY)
      return 1;
   return target == PIPE_TEXTURE_3D ? 3 : 2;
}

/* Picks the simplest mode that behaves the same. */
static enum pipe_tex_wrap
effective_wrap(enum pipe_tex_wrap wrap, bool reads_neighbours, bool cube, bool seamless)
{
   if (reads_neighbours)
      return seamless ? PIPE_TEX_WRAP_CLAMP : wrap;
   if (cube || wrap == PIPE_TEX_WRAP_CLAMP)
      return PIPE_TEX_WRAP_CLAMP_TO_EDGE;
   return wrap == PIPE_TEX_WRAP_MIRROR_CLAMP ? PIPE_TEX_WRAP_MIRROR_CLAMP_TO_EDGE : wrap;
}

/* Adds to a view's key what the code needs to know of the sampler, and no more. */
static void
derive_key(const struct mygpu_sampler *sampler, const struct mygpu_sampler_view *view,
           bool gathered, struct mygpu_texture_key *key)
{
   const struct pipe_sampler_state *state = &sampler->base;
   enum pipe_texture_target target = view->base.target;

   key->mipmapped = state->min_mip_filter != PIPE_TEX_MIPFILTER_NONE && view->levels > 1;

   if (!view->integer) {
      key->min_linear = state->min_img_filter == PIPE_TEX_FILTER_LINEAR;
      key->mag_linear = state->mag_img_filter == PIPE_TEX_FILTER_LINEAR;
      key->mip_linear = key->mipmapped && state->min_mip_filter == PIPE_TEX_MIPFILTER_LINEAR;
      key->anisotropic = state->max_anisotropy > 1 && (key->min_linear || key->mip_linear);
   }

   if (view->depth && state->compare_mode == PIPE_TEX_COMPARE_R_TO_TEXTURE) {
      key->compare = true;
      key->compare_func = state->compare_func;
   }

   const enum pipe_tex_wrap wrap[3] = {state->wrap_s, state->wrap_t, state->wrap_r};
   bool reads_neighbours = key->min_linear || key->mag_linear || gathered;
   bool cube = target == PIPE_TEXTURE_CUBE || target == PIPE_TEXTURE_CUBE_ARRAY;

   key->seamless = cube && state->seamless_cube_map && reads_neighbours;
   for (unsigned axis = 0; axis < wrapped_axes(target); axis++)
      key->wrap |= effective_wrap(wrap[axis], reads_neighbours, cube, key->seamless) << (3 * axis);
}

/* The border behaves like a texel of the view's format. */
static void
border_color(const struct mygpu_sampler *sampler, const struct mygpu_sampler_view *view,
             uint32_t border[4])
{
   const struct util_format_description *desc = util_format_description(view->base.format);
   union pipe_color_union color = sampler->base.border_color;

   if (desc->colorspace == UTIL_FORMAT_COLORSPACE_ZS) {
      if (view->depth && desc->channel[desc->swizzle[0]].normalized)
         color.f[0] = SATURATE(color.f[0]);

      color.ui[1] = color.ui[2] = color.ui[0];
      color.ui[3] = view->integer ? 1 : fui(1.0f);
   } else {
      color = util_clamp_color(view->base.format, &color);
   }

   memcpy(border, color.ui, sizeof(color.ui));
}

static void
derive_args(const struct mygpu_sampler *sampler, const struct mygpu_sampler_view *view,
            const struct mygpu_texture_key *key, struct mygpu_texture_args *args)
{
   const struct pipe_sampler_state *state = &sampler->base;

   /* Without mipmaps only the sign matters, which chooses the filter. CLAMP turns NaN into 0. */
   float last_level = key->mipmapped ? view->levels - 1 : 1;

   args->lod_bias = state->lod_bias;
   args->min_lod = CLAMP(state->min_lod, 0.0f, last_level);
   args->max_lod = CLAMP(state->max_lod, 0.0f, last_level);
   args->max_anisotropy = MAX2(state->max_anisotropy, 1);

   for (unsigned axis = 0; axis < 3; axis++) {
      if (mygpu_wrap_has_border(mygpu_texture_key_wrap(key, axis))) {
         border_color(sampler, view, args->border);
         break;
      }
   }
}

struct mygpu_pairing
mygpu_pair(const struct mygpu_sampler_view *view, const struct mygpu_sampler *sampler,
           bool gathered)
{
   struct mygpu_pairing pairing = {true, gathered, sampler->serial, view->key};

   derive_key(sampler, view, gathered, &pairing.key);
   derive_args(sampler, view, &pairing.key, &pairing.args);
   return pairing;
}
