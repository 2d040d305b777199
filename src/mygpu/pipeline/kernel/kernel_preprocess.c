/* SPDX-License-Identifier: MIT */

/* Brings a shader from any front end into one form, and finds what it needs. */

#include "kernel_uniforms.h"
#include "kernel_unit_arrays.h"
#include "kernel_varyings.h"
#include "mygpu/pipeline/fragment/fragment_discard.h"
#include "mygpu/pipeline/mygpu_pipeline.h"

static bool
gather_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   struct mygpu_shader_info *info = data;

   switch (intr->intrinsic) {
   case nir_intrinsic_load_ubo:
      mygpu_gather_ubo_load(b->shader, intr, info);
      break;
   case nir_intrinsic_load_interpolated_input:
      info->interpolated_components += util_bitcount(nir_def_components_read(&intr->def));
      FALLTHROUGH;
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_per_vertex_input:
      if (b->shader->info.stage == MESA_SHADER_VERTEX)
         info->attribute_count = MAX2(info->attribute_count, nir_intrinsic_base(intr) + 1);
      else
         info->inputs |= BITFIELD64_BIT(mygpu_io_slot(intr));
      break;
   case nir_intrinsic_store_output:
      info->outputs |= BITFIELD64_BIT(mygpu_io_slot(intr));

      break;
   default:
      break;
   }
   return false;
}

/* Loops that are left have no known count. */
static uint32_t
guess_cost(nir_shader *nir)
{
   const float around_shader = 100, lookup = 100, iterations = 256;
   float cost = around_shader;

   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      float runs = 1;

      for (nir_cf_node *node = &block->cf_node; node; node = node->parent)
         runs *= node->type == nir_cf_node_loop ? iterations : 1;
      nir_foreach_instr(instr, block)
         cost += runs * (instr->type == nir_instr_type_tex ? lookup : 1);
   }
   return MIN2(cost, 1 << 24);
}

static unsigned
stage_args_size(gl_shader_stage stage, const struct mygpu_shader_info *info)
{
   switch (stage) {
   case MESA_SHADER_VERTEX:
      return sizeof(struct mygpu_vertex_args) +
             info->attribute_count * sizeof(struct mygpu_attribute_args);
   case MESA_SHADER_GEOMETRY:
      return sizeof(struct mygpu_geometry_args);
   case MESA_SHADER_COMPUTE:
      return sizeof(struct mygpu_compute_args);
   default:
      return sizeof(struct mygpu_raster_args);
   }
}

void
mygpu_preprocess_shader(nir_shader *nir, struct mygpu_shader_info *info)
{
   *info = (struct mygpu_shader_info){0};

   /* Shaders that come as TGSI still use variables. */
   if (!nir->info.io_lowered)
      nir_lower_io_passes(nir, false);

   /* Passes that draw the same geometry with different shaders count on the same depths. */
   if (nir->info.stage < MESA_SHADER_FRAGMENT)
      NIR_PASS(_, nir, nir_propagate_invariant, true);

   /* A buffer's number comes as half of a vector, where it does not look constant. */
   NIR_PASS(_, nir, nir_copy_prop);
   NIR_PASS(_, nir, nir_opt_constant_folding);
   NIR_PASS(_, nir, nir_io_add_const_offset_to_base, nir_var_shader_in | nir_var_shader_out);
   if (nir->info.stage == MESA_SHADER_FRAGMENT)
      NIR_PASS(_, nir, mygpu_nir_leave_loops_on_discard);
   NIR_PASS(_, nir, nir_lower_samplers);
   NIR_PASS(_, nir, mygpu_nir_lower_unit_arrays);
   NIR_PASS(_, nir, nir_opt_dce);
   mygpu_preprocess_textures(nir, &info->textures);
   mygpu_find_storage_usage(nir, &info->storage);
   nir_shader_intrinsics_pass(nir, gather_intrinsic, nir_metadata_all, info);

   if (nir->info.stage == MESA_SHADER_FRAGMENT)
      mygpu_find_tint(nir, &info->tint);
   else
      info->outputs |= VARYING_BIT_POS;
   if (nir->info.stage == MESA_SHADER_VERTEX)
      mygpu_find_known(nir, &info->known);

   info->cost = guess_cost(nir);
   info->ubos_offset = stage_args_size(nir->info.stage, info);
   info->textures_offset = info->ubos_offset + info->ubo_count * sizeof(struct mygpu_ubo_args);
   info->storage_offset = info->textures_offset + mygpu_texture_args_size(&info->textures);
   info->uniforms_offset = info->storage_offset + mygpu_storage_args_size(&info->storage);
   nir_sweep(nir);
}
