/* SPDX-License-Identifier: MIT */

/* Brings a shader from any front end into one form, and finds what it needs. */

#include "kernel_uniforms.h"
#include "kernel_unit_arrays.h"
#include "kernel_varyings.h"
#include "mygpu/compiler/mygpu_compiler.h"
#include "mygpu/pipeline/fragment/fragment_discard.h"
#include "mygpu/pipeline/mygpu_pipeline.h"

#define MAX_COST (1 << 24)

/* An access with an indirect index may reach any slot of its array. */
static void
gather_output(const nir_intrinsic_instr *intr, struct mygpu_shader_info *info)
{
   unsigned first = mygpu_io_slot(intr),
            count = MAX2(nir_intrinsic_io_semantics(intr).num_slots, 1);

   if (first >= VARYING_SLOT_PATCH0)
      info->patch_slots = MAX2(info->patch_slots, first + count - VARYING_SLOT_PATCH0);
   else if (first != VARYING_SLOT_TESS_LEVEL_OUTER && first != VARYING_SLOT_TESS_LEVEL_INNER)
      info->outputs |= BITFIELD64_RANGE(first, count);
}

static bool
gather_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   struct mygpu_shader_info *info = data;

   info->has_flat_inputs |= intr->intrinsic == nir_intrinsic_load_input ||
                            intr->intrinsic == nir_intrinsic_load_primitive_id ||
                            intr->intrinsic == nir_intrinsic_load_layer_id;

   switch (intr->intrinsic) {
   case nir_intrinsic_load_ubo:
      mygpu_gather_ubo_load(b->shader, intr, info);
      break;
   case nir_intrinsic_load_interpolated_input:
      info->interpolated_components += util_bitcount(nir_def_components_read(&intr->def));
      u_foreach_bit(i, nir_def_components_read(&intr->def) << nir_intrinsic_component(intr))
         BITSET_SET(info->interpolated, 4 * mygpu_io_slot(intr) + i);
      FALLTHROUGH;
   case nir_intrinsic_load_input:
   case nir_intrinsic_load_per_vertex_input:
      if (b->shader->info.stage == MESA_SHADER_VERTEX)
         info->attribute_count = MAX2(info->attribute_count, nir_intrinsic_base(intr) + 1);
      else if (mygpu_io_slot(intr) < VARYING_SLOT_PATCH0)
         info->inputs |= BITFIELD64_BIT(mygpu_io_slot(intr));
      break;
   case nir_intrinsic_load_output:
      info->reads_colors = b->shader->info.stage == MESA_SHADER_FRAGMENT;
      if (!info->reads_colors)
         gather_output(intr, info);
      break;
   case nir_intrinsic_store_output:
   case nir_intrinsic_load_per_vertex_output:
   case nir_intrinsic_store_per_vertex_output:
      gather_output(intr, info);

      break;
   default:
      break;
   }
   return false;
}

/* The pipeline knows the range of its own divisors, but a shader's may be any float. */
static bool
guard_reciprocal(nir_builder *b, nir_alu_instr *alu, void *data)
{
   alu->exact |= alu->op == nir_op_frcp;
   return false;
}

/* Loops that are left have no known count. */
static uint32_t
guess_cost(nir_shader *nir)
{
   const float around_shader = 100, lookup = 100, call = 500, iterations = 256;
   float cost = around_shader;

   nir_foreach_block(block, nir_shader_get_entrypoint(nir)) {
      float runs = 1;

      for (nir_cf_node *node = &block->cf_node; node; node = node->parent)
         runs *= node->type == nir_cf_node_loop ? iterations : 1;
      nir_foreach_instr(instr, block)
         cost += runs * (instr->type == nir_instr_type_tex    ? lookup
                         : instr->type == nir_instr_type_call ? call
                                                              : 1);
   }
   return MIN2(cost, MAX_COST);
}

static unsigned
stage_args_size(gl_shader_stage stage, const struct mygpu_shader_info *info)
{
   switch (stage) {
   case MESA_SHADER_VERTEX:
      return sizeof(struct mygpu_vertex_args) +
             info->attribute_count * sizeof(struct mygpu_attribute_args);
   case MESA_SHADER_TESS_CTRL:
      return sizeof(struct mygpu_control_args);
   case MESA_SHADER_TESS_EVAL:
      return sizeof(struct mygpu_tessellation_args);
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
   NIR_PASS(_, nir, mygpu_nir_lower_parameters);
   NIR_PASS(_, nir, mygpu_nir_lower_64bit);
   nir_shader_alu_pass(nir, guard_reciprocal, nir_metadata_all, NULL);
   NIR_PASS(_, nir, nir_lower_subgroups,
            &(nir_lower_subgroups_options){.ballot_bit_size = 32,
                                           .ballot_components = 1,
                                           .lower_to_scalar = true,
                                           .lower_vote_eq = true,
                                           .lower_vote_bool_eq = true});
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
   /* Setup takes the distances as one array. */
   if (nir->info.cull_distance_array_size && nir->info.stage != MESA_SHADER_FRAGMENT)
      info->outputs |= VARYING_BIT_CLIP_DIST0 | VARYING_BIT_CLIP_DIST1;
   if (nir->info.stage == MESA_SHADER_VERTEX)
      mygpu_find_known(nir, &info->known);

   info->vertex_size = mygpu_vertex_size(info->outputs);
   info->cost = guess_cost(nir);
   if (nir->info.stage == MESA_SHADER_TESS_CTRL)
      info->cost = MIN2(info->cost * nir->info.tess.tcs_vertices_out, MAX_COST);
   info->ubos_offset = stage_args_size(nir->info.stage, info);
   info->textures_offset = info->ubos_offset + info->ubo_count * sizeof(struct mygpu_ubo_args);
   info->storage_offset = info->textures_offset + mygpu_texture_args_size(&info->textures);
   info->uniforms_offset = info->storage_offset + mygpu_storage_args_size(&info->storage);
   nir_sweep(nir);
}
