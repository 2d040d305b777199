/* SPDX-License-Identifier: MIT */

#include "kernel_uniforms.h"

#include "kernel_builder.h"

/* Larger than any default uniform block. */
#define MAX_DIRECT_OFFSET (128 * 1024)

bool
mygpu_is_direct_uniform(const nir_intrinsic_instr *load)
{
   return load->intrinsic == nir_intrinsic_load_ubo && nir_src_is_const(load->src[0]) &&
          nir_src_as_uint(load->src[0]) == 0 && nir_src_is_const(load->src[1]) &&
          nir_src_as_uint(load->src[1]) < MAX_DIRECT_OFFSET;
}

void
mygpu_gather_ubo_load(const nir_shader *nir, nir_intrinsic_instr *load,
                      struct mygpu_shader_info *info)
{
   if (mygpu_is_direct_uniform(load)) {
      unsigned end = nir_src_as_uint(load->src[1]) + 4 * load->def.num_components;
      info->uniform_size = MAX2(info->uniform_size, end);
      return;
   }

   bool known = nir_src_is_const(load->src[0]);
   unsigned last = known ? nir_src_as_uint(load->src[0]) : nir->info.num_ubos;

   info->ubo_count = CLAMP(last + 1, info->ubo_count, MYGPU_MAX_UBOS);
   info->indirect_uniforms |= !known || last == 0;
}

static nir_def *
load_from_buffer(nir_builder *b, nir_intrinsic_instr *load, const struct mygpu_shader_info *info)
{
   nir_def *index = nir_umin_imm(b, load->src[0].ssa, info->ubo_count - 1);
   nir_def *entry = nir_imul_imm(b, index, sizeof(struct mygpu_ubo_args));
   nir_def *address =
      mygpu_load_arg_at(b, info->ubos_offset + offsetof(struct mygpu_ubo_args, address), entry);
   nir_def *limit =
      mygpu_load_arg_at(b, info->ubos_offset + offsetof(struct mygpu_ubo_args, limit), entry);

   return nir_build_load_global_constant(b, load->def.num_components, 32,
                                         nir_iadd(b, address, nir_umin(b, load->src[1].ssa, limit)),
                                         .access = ACCESS_CAN_SPECULATE, .align_mul = 4);
}

static nir_def *
load_from_args(nir_builder *b, nir_intrinsic_instr *load, const struct mygpu_shader_info *info)
{
   unsigned offset = info->uniforms_offset + nir_src_as_uint(load->src[1]);
   nir_def *words[NIR_MAX_VEC_COMPONENTS];

   for (unsigned c = 0; c < load->def.num_components; c++)
      words[c] = mygpu_load_arg(b, offset + 4 * c);
   return nir_vec(b, words, load->def.num_components);
}

static bool
lower_load(nir_builder *b, nir_intrinsic_instr *load, void *data)
{
   const struct mygpu_shader_info *info = data;

   if (load->intrinsic != nir_intrinsic_load_ubo)
      return false;

   /* An offset that became constant after the shader was measured may lie past what is copied. */
   bool direct = mygpu_is_direct_uniform(load) &&
                 nir_src_as_uint(load->src[1]) + 4 * load->def.num_components <= info->uniform_size;

   b->cursor = nir_before_instr(&load->instr);
   nir_def_replace(&load->def,
                   direct ? load_from_args(b, load, info) : load_from_buffer(b, load, info));
   return true;
}

bool
mygpu_nir_lower_uniforms(nir_shader *nir, const struct mygpu_shader_info *info)
{
   return nir_shader_intrinsics_pass(nir, lower_load, nir_metadata_control_flow, (void *)info);
}
