/* SPDX-License-Identifier: MIT */
/* The passes that survey a shader's buffers and images, and replace the accesses to them. */

#include "storage_private.h"

static bool
is_buffer_access(const nir_intrinsic_instr *intr)
{
   return intr->intrinsic == nir_intrinsic_load_ssbo ||
          intr->intrinsic == nir_intrinsic_store_ssbo ||
          intr->intrinsic == nir_intrinsic_ssbo_atomic ||
          intr->intrinsic == nir_intrinsic_ssbo_atomic_swap ||
          intr->intrinsic == nir_intrinsic_get_ssbo_size;
}

static unsigned
image_unit(const nir_intrinsic_instr *intr)
{
   return MIN2(nir_src_as_uint(intr->src[0]), MYGPU_MAX_IMAGES - 1);
}

struct survey {
   struct mygpu_storage_usage *usage;
   /* Buffers that get more than a tally allows, and buffers that get any atomic. */
   uint32_t untallied, atomic;
   bool coherent_load, coherent_store;
};

static bool
can_tally(const nir_shader *nir, nir_intrinsic_instr *intr)
{
   return nir->info.stage == MESA_SHADER_COMPUTE && intr->intrinsic == nir_intrinsic_ssbo_atomic &&
          nir_src_is_const(intr->src[0]) && nir_def_is_unused(&intr->def) &&
          nir_intrinsic_atomic_op(intr) != nir_atomic_op_xchg;
}

static void
survey_buffer(const nir_shader *nir, nir_intrinsic_instr *intr, struct survey *survey)
{
   struct mygpu_storage_usage *usage = survey->usage;
   bool is_store = intr->intrinsic == nir_intrinsic_store_ssbo;
   nir_src index = intr->src[is_store];
   unsigned buffer =
      nir_src_is_const(index) ? MIN2(nir_src_as_uint(index), MYGPU_MAX_BUFFERS - 1) : 0;
   uint32_t mask = nir_src_is_const(index)
                      ? BITFIELD_BIT(buffer)
                      : BITFIELD_MASK(CLAMP(nir->info.num_ssbos, 1, MYGPU_MAX_BUFFERS));

   usage->buffers |= mask;
   if (is_store || nir_intrinsic_has_atomic_op(intr))
      usage->written_buffers |= mask;

   if (can_tally(nir, intr) &&
       (!(survey->atomic & mask) || usage->tally_ops[buffer] == nir_intrinsic_atomic_op(intr)))
      usage->tally_ops[buffer] = nir_intrinsic_atomic_op(intr);
   else if (intr->intrinsic != nir_intrinsic_get_ssbo_size)
      survey->untallied |= mask;

   if (nir_intrinsic_has_atomic_op(intr))
      survey->atomic |= mask;
}

static bool
survey_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   struct survey *survey = data;
   struct mygpu_storage_usage *usage = survey->usage;
   bool is_store = !nir_intrinsic_infos[intr->intrinsic].has_dest;

   if (is_buffer_access(intr)) {
      survey_buffer(b->shader, intr, survey);
   } else if (nir_intrinsic_has_image_dim(intr)) {
      usage->images |= BITFIELD_BIT(image_unit(intr));
      if (is_store || nir_intrinsic_has_atomic_op(intr))
         usage->written_images |= BITFIELD_BIT(image_unit(intr));
      usage->serial |= nir_intrinsic_has_atomic_op(intr);
   } else {
      return false;
   }

   if (!nir_intrinsic_has_atomic_op(intr) &&
       (nir_intrinsic_access(intr) & (ACCESS_COHERENT | ACCESS_VOLATILE)))
      *(is_store ? &survey->coherent_store : &survey->coherent_load) = true;
   return false;
}

void
mygpu_find_storage_usage(nir_shader *nir, struct mygpu_storage_usage *usage)
{
   struct survey survey = {usage};

   *usage = (struct mygpu_storage_usage){0};
   nir_shader_intrinsics_pass(nir, survey_intrinsic, nir_metadata_all, &survey);

   usage->serial |=
      (survey.atomic & survey.untallied) || (survey.coherent_load && survey.coherent_store);
   usage->tallied = usage->serial ? 0 : survey.atomic;
}

struct lower_state {
   const struct mygpu_storage_usage *usage;
   const struct mygpu_texture_key *images;
   unsigned args_offset;
};

static bool
lower_intrinsic(nir_builder *b, nir_intrinsic_instr *intr, void *data)
{
   const struct lower_state *state = data;
   nir_def *result = NULL;

   b->cursor = nir_before_instr(&intr->instr);
   if (is_buffer_access(intr)) {
      result = mygpu_lower_buffer_access(b, intr, state->usage, state->args_offset);
   } else if (nir_intrinsic_has_image_dim(intr)) {
      unsigned unit = image_unit(intr);
      result =
         mygpu_lower_image_access(b, intr, state->images[unit].format,
                                  state->args_offset + mygpu_image_args_offset(state->usage, unit));
   } else if (intr->intrinsic != nir_intrinsic_barrier) {
      return false;
   }

   /* A warp's accesses happen in order, so a barrier that is left has nothing to do. */
   if (result)
      nir_def_rewrite_uses(&intr->def, result);
   nir_instr_remove(&intr->instr);
   return true;
}

bool
mygpu_nir_lower_storage(nir_shader *nir, const struct mygpu_storage_usage *usage,
                        const struct mygpu_texture_key *images, unsigned args_offset)
{
   struct lower_state state = {usage, images, args_offset};

   return nir_shader_intrinsics_pass(nir, lower_intrinsic, nir_metadata_none, &state);
}
