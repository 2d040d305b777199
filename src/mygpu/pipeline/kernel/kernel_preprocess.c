/* SPDX-License-Identifier: MIT */

/* Brings a shader from any front end into one form, and finds what it needs. */

#include "kernel_uniforms.h"
#include "kernel_varyings.h"
#include "mygpu/pipeline/fragment/fragment_discard.h"
#include "mygpu/pipeline/mygpu_pipeline.h"

/* Outputs are written once, at the shader's end. */
static void
trace_q(nir_intrinsic_instr *store, struct mygpu_shader_info *info)
{
   unsigned coordinate = mygpu_texcoord_bit(mygpu_io_slot(store));
   unsigned first = nir_intrinsic_component(store);

   if (!coordinate || !(nir_intrinsic_write_mask(store) << first & BITFIELD_BIT(3)) ||
       store->instr.block->cf_node.parent->type != nir_cf_node_function)
      return;

   nir_scalar q = nir_scalar_resolved(store->src[0].ssa, 3 - first);
   if (!nir_scalar_is_intrinsic(q) || nir_scalar_intrinsic_op(q) != nir_intrinsic_load_input)
      return;

   nir_intrinsic_instr *load = nir_instr_as_intrinsic(q.def->parent_instr);
   if (nir_intrinsic_component(load) + q.comp == 3 &&
       nir_intrinsic_base(load) < MYGPU_MAX_ATTRIBUTES)
      info->q_from_attribute[nir_intrinsic_base(load)] |= coordinate;
}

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
      if (b->shader->info.stage == MESA_SHADER_VERTEX)
         trace_q(intr, info);
      break;
   default:
      break;
   }
   return false;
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
   if (nir->info.stage != MESA_SHADER_FRAGMENT)
      NIR_PASS(_, nir, nir_propagate_invariant, true);

   NIR_PASS(_, nir, nir_opt_constant_folding);
   NIR_PASS(_, nir, nir_io_add_const_offset_to_base, nir_var_shader_in | nir_var_shader_out);
   if (nir->info.stage == MESA_SHADER_FRAGMENT)
      NIR_PASS(_, nir, mygpu_nir_leave_loops_on_discard);
   mygpu_preprocess_textures(nir, &info->textures);
   nir_shader_intrinsics_pass(nir, gather_intrinsic, nir_metadata_all, info);

   if (nir->info.stage == MESA_SHADER_FRAGMENT)
      mygpu_find_tint(nir, &info->tint);
   else
      info->outputs |= VARYING_BIT_POS;

   info->ubos_offset = stage_args_size(nir->info.stage, info);
   info->textures_offset = info->ubos_offset + info->ubo_count * sizeof(struct mygpu_ubo_args);
   info->uniforms_offset = info->textures_offset + mygpu_texture_args_size(&info->textures);
   nir_sweep(nir);
}
