/* SPDX-License-Identifier: MIT */

#include "mygpu_shader.h"

#include "compiler/nir/nir_serialize.h"
#include "nir/tgsi_to_nir.h"

#include "mygpu_debug.h"

/* Only the textures and images that the shader uses count towards the size. */
struct shader_key {
   union {
      struct mygpu_vertex_key vertex;
      struct mygpu_control_key control;
      struct mygpu_evaluation_key evaluation;
      struct mygpu_geometry_key geometry;
      struct mygpu_raster_key raster;
   } stage;
   struct mygpu_texture_key textures[MYGPU_MAX_TEXTURES + MYGPU_MAX_IMAGES];
};

static nir_shader *
build_variant(const struct mygpu_variants *variants, const void *data, unsigned lanes)
{
   const struct mygpu_shader *shader = container_of(variants, struct mygpu_shader, variants);
   const struct shader_key *key = data;
   struct mygpu_shader_source source = {
      .nir = nir_shader_clone(NULL, shader->nir),
      .info = &shader->info,
      .textures = key->textures,
   };

   switch (shader->nir->info.stage) {
   case MESA_SHADER_VERTEX:
      return mygpu_build_vertex(&source, &key->stage.vertex, lanes);
   case MESA_SHADER_TESS_CTRL:
      return mygpu_build_control(&source, &key->stage.control, lanes);
   case MESA_SHADER_TESS_EVAL:
      return mygpu_build_evaluation(&source, &key->stage.evaluation, lanes);
   case MESA_SHADER_GEOMETRY:
      return mygpu_build_geometry(&source, &key->stage.geometry, lanes);
   case MESA_SHADER_COMPUTE:
      return mygpu_build_compute(&source, lanes);
   default:
      return mygpu_build_raster(&source, &key->stage.raster, lanes);
   }
}

static size_t
unit_keys_size(const struct mygpu_shader_info *info)
{
   return (info->textures.count + util_last_bit(info->storage.images)) *
          sizeof(struct mygpu_texture_key);
}

static struct mygpu_kernel *
get_variant(struct mygpu_context *ctx, struct mygpu_shader *shader, const struct shader_key *key)
{
   size_t size = offsetof(struct shader_key, textures) + unit_keys_size(&shader->info);

   return mygpu_get_kernel(ctx->screen, &shader->variants, key, size, &ctx->base.debug);
}

bool
mygpu_select_kernel(struct mygpu_context *ctx, enum pipe_shader_type type, const void *stage_key,
                    size_t key_size)
{
   struct mygpu_stage_state *stage = &ctx->stage[type];
   const struct mygpu_shader_info *info = &stage->shader->info;
   struct shader_key key;

   memset(&key.stage, 0, sizeof(key.stage));
   if (key_size)
      memcpy(&key.stage, stage_key, key_size);

   mygpu_texture_keys(&stage->textures, &info->textures, ctx->screen->tex_features,
                      stage->texture_keys);
   mygpu_image_keys(&stage->storage, &info->storage, stage->texture_keys + info->textures.count);
   memcpy(key.textures, stage->texture_keys, unit_keys_size(info));

   stage->kernel = get_variant(ctx, stage->shader, &key);
   return stage->kernel;
}

struct mygpu_slice
mygpu_begin_shader_launch(struct mygpu_context *ctx, enum pipe_shader_type type)
{
   struct mygpu_stage_state *stage = &ctx->stage[type];
   const struct mygpu_shader_info *info = &stage->shader->info;
   struct mygpu_queue *queue = mygpu_context_queue(ctx);
   struct mygpu_slice args = mygpu_begin_launch(ctx->screen, stage->kernel,
                                                info->uniforms_offset + mygpu_uniforms_size(stage));

   if (!args.cpu)
      return args;

   mygpu_emit_constants(queue, stage, args);
   if (info->textures.count) {
      mygpu_emit_textures(queue, &stage->textures, &info->textures, stage->texture_keys,
                          (char *)args.cpu + info->textures_offset);
   }
   if (info->storage.buffers || info->storage.images) {
      mygpu_emit_storage(queue, &stage->storage, &info->storage,
                         args.address + args.size - MYGPU_VECTOR_SIZE,
                         (char *)args.cpu + info->storage_offset);
   }
   return args;
}

/* shader-db never draws, so it gets the variant for the plainest state. */
static void
precompile(struct mygpu_context *ctx, struct mygpu_shader *shader)
{
   struct shader_key key;

   memset(&key, 0, sizeof(key));
   u_foreach_bit(unit, shader->info.textures.used) {
      key.textures[unit] = (struct mygpu_texture_key){
         .format = PIPE_FORMAT_R8G8B8A8_UNORM,
         .swizzle = PIPE_SWIZZLE_Y << 3 | PIPE_SWIZZLE_Z << 6 | PIPE_SWIZZLE_W << 9,
      };
   }

   if (shader->nir->info.stage == MESA_SHADER_VERTEX) {
      for (unsigned i = 0; i < MYGPU_MAX_ATTRIBUTES; i++)
         key.stage.vertex.attributes[i] =
            (struct mygpu_attribute_key){PIPE_FORMAT_R32G32B32A32_FLOAT, 4};
   } else if (shader->nir->info.stage == MESA_SHADER_TESS_CTRL) {
      key.stage.control = (struct mygpu_control_key){
         .input_slots = shader->info.inputs | VARYING_BIT_POS,
         .output = mygpu_control_outputs(shader),
         .assembly = {.mode = MESA_PRIM_PATCHES, .patch_vertices = 3},
         .domain.shape = TESS_PRIMITIVE_TRIANGLES,
      };
   } else if (shader->nir->info.stage == MESA_SHADER_TESS_EVAL) {
      key.stage.evaluation.input =
         (struct mygpu_patch_layout){shader->info.inputs | VARYING_BIT_POS, MAX_VARYING};
      key.stage.evaluation.domain.shape = shader->nir->info.tess._primitive_mode;
   } else if (shader->nir->info.stage == MESA_SHADER_GEOMETRY) {
      key.stage.geometry.input_slots = shader->info.inputs | VARYING_BIT_POS;
      key.stage.geometry.assembly.mode = shader->nir->info.gs.input_primitive;
   } else if (shader->nir->info.stage == MESA_SHADER_FRAGMENT) {
      key.stage.raster.input_slots = shader->info.inputs | VARYING_BIT_POS;
      key.stage.raster.alpha_func = PIPE_FUNC_ALWAYS;
      key.stage.raster.logic_op = PIPE_LOGICOP_COPY;
      key.stage.raster.color[0].format = PIPE_FORMAT_R8G8B8A8_UNORM;
      key.stage.raster.color[0].mask = PIPE_MASK_RGBA;
   }
   get_variant(ctx, shader, &key);
}

static void
mygpu_delete_shader(struct pipe_context *pctx, void *state)
{
   struct mygpu_shader *shader = state;

   mygpu_variants_finish(mygpu_screen(pctx->screen), &shader->variants);
   util_dynarray_fini(&shader->capture.words);
   ralloc_free(shader->nir);
   free(shader);
}

static bool
init_variants(struct mygpu_shader *shader)
{
   static const enum mygpu_kernel_kind kinds[] = {
      [MESA_SHADER_VERTEX] = MYGPU_KERNEL_VERTEX,
      [MESA_SHADER_TESS_CTRL] = MYGPU_KERNEL_CONTROL,
      [MESA_SHADER_TESS_EVAL] = MYGPU_KERNEL_EVALUATION,
      [MESA_SHADER_GEOMETRY] = MYGPU_KERNEL_GEOMETRY,
      [MESA_SHADER_FRAGMENT] = MYGPU_KERNEL_RASTER,
      [MESA_SHADER_COMPUTE] = MYGPU_KERNEL_COMPUTE,
   };
   struct blob source;

   blob_init(&source);
   nir_serialize(&source, shader->nir, true);

   bool ready = !source.out_of_memory &&
                mygpu_variants_init(&shader->variants, kinds[shader->nir->info.stage], source.data,
                                    source.size, build_variant);
   blob_finish(&source);
   return ready;
}

static void *
mygpu_create_shader(struct pipe_context *pctx, const struct pipe_shader_state *state)
{
   nir_shader *nir = state->type == PIPE_SHADER_IR_NIR
                        ? state->ir.nir
                        : tgsi_to_nir(state->tokens, pctx->screen, false);
   struct mygpu_shader *shader = calloc(1, sizeof(*shader));

   if (!shader) {
      ralloc_free(nir);
      return NULL;
   }

   shader->nir = nir;
   if (!init_variants(shader)) {
      mygpu_delete_shader(pctx, shader);
      return NULL;
   }

   mygpu_preprocess_shader(nir, &shader->info);
   shader->variants.serial = shader->info.storage.serial;
   shader->variants.cost = shader->info.cost;
   if (shader->variants.serial)
      shader->variants.cost *= mygpu_screen(pctx->screen)->ws->info.cores;
   mygpu_init_capture_layout(shader);

   if (mygpu_debug(MYGPU_DEBUG_PRECOMPILE))
      precompile(mygpu_context(pctx), shader);
   return shader;
}

static void *
mygpu_create_compute_state(struct pipe_context *pctx, const struct pipe_compute_state *compute)
{
   struct pipe_shader_state state = {.type = compute->ir_type};

   if (state.type == PIPE_SHADER_IR_NIR)
      state.ir.nir = (nir_shader *)compute->prog;
   else
      state.tokens = compute->prog;
   return mygpu_create_shader(pctx, &state);
}

static void
bind_shader(struct pipe_context *pctx, enum pipe_shader_type stage, void *shader,
            enum mygpu_dirty dirty)
{
   struct mygpu_context *ctx = mygpu_context(pctx);

   ctx->stage[stage].shader = shader;
   ctx->dirty |= dirty;
}

static void
mygpu_bind_vs_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_VERTEX, shader, MYGPU_DIRTY_ALL);
}

static void
mygpu_bind_tcs_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_TESS_CTRL, shader, MYGPU_DIRTY_ALL);
}

static void
mygpu_bind_tes_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_TESS_EVAL, shader, MYGPU_DIRTY_ALL);
}

static void
mygpu_bind_gs_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_GEOMETRY, shader, MYGPU_DIRTY_ALL);
}

static void
mygpu_bind_fs_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_FRAGMENT, shader, MYGPU_DIRTY_SETUP);
}

static void
mygpu_bind_compute_state(struct pipe_context *pctx, void *shader)
{
   bind_shader(pctx, PIPE_SHADER_COMPUTE, shader, 0);
}

void
mygpu_init_shader_functions(struct pipe_context *pctx)
{
   pctx->create_vs_state = mygpu_create_shader;
   pctx->create_tcs_state = mygpu_create_shader;
   pctx->create_tes_state = mygpu_create_shader;
   pctx->create_gs_state = mygpu_create_shader;
   pctx->create_fs_state = mygpu_create_shader;
   pctx->create_compute_state = mygpu_create_compute_state;
   pctx->bind_vs_state = mygpu_bind_vs_state;
   pctx->bind_tcs_state = mygpu_bind_tcs_state;
   pctx->bind_tes_state = mygpu_bind_tes_state;
   pctx->bind_gs_state = mygpu_bind_gs_state;
   pctx->bind_fs_state = mygpu_bind_fs_state;
   pctx->bind_compute_state = mygpu_bind_compute_state;
   pctx->delete_vs_state = mygpu_delete_shader;
   pctx->delete_tcs_state = mygpu_delete_shader;
   pctx->delete_tes_state = mygpu_delete_shader;
   pctx->delete_gs_state = mygpu_delete_shader;
   pctx->delete_fs_state = mygpu_delete_shader;
   pctx->delete_compute_state = mygpu_delete_shader;
}
