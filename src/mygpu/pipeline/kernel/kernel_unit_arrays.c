/* SPDX-License-Identifier: MIT */
/*
 * A unit's code depends on what is bound to it, so an element of an array is chosen by branches:
 *
 *    texture(units[i], p)    becomes    i < 1 ? texture(units[0], p) : texture(units[1], p)
 *
 * An index past the end takes the last.
 */

#include "kernel_unit_arrays.h"

#include "compiler/nir/nir_builder.h"
#include "compiler/nir/nir_deref.h"

static nir_def *
copy_for_unit(nir_builder *b, nir_instr *instr, unsigned unit)
{
   nir_def *index = nir_imm_int(b, unit);
   nir_instr *copy = nir_instr_clone(b->shader, instr);

   nir_builder_instr_insert(b, copy);
   if (copy->type == nir_instr_type_tex)
      nir_instr_as_tex(copy)->texture_index = nir_instr_as_tex(copy)->sampler_index = unit;
   else
      nir_rewrite_image_intrinsic(nir_instr_as_intrinsic(copy), index, false);
   return nir_instr_def(copy);
}

static nir_def *
branch_to_units(nir_builder *b, nir_instr *instr, nir_def *unit, unsigned first, unsigned count)
{
   if (count == 1)
      return copy_for_unit(b, instr, first);

   nir_push_if(b, nir_ult_imm(b, unit, first + count / 2));
   nir_def *low = branch_to_units(b, instr, unit, first, count / 2);
   nir_push_else(b, NULL);
   nir_def *high = branch_to_units(b, instr, unit, first + count / 2, count - count / 2);
   nir_pop_if(b, NULL);
   return low ? nir_if_phi(b, low, high) : NULL;
}

/* nir_lower_samplers() has clamped the offset to its array. */
static nir_def *
lower_texture(nir_builder *b, nir_tex_instr *tex)
{
   nir_def *offset = nir_steal_tex_src(tex, nir_tex_src_texture_offset);
   struct hash_table *known = _mesa_pointer_hash_table_create(NULL);
   unsigned last = nir_unsigned_upper_bound(b->shader, known, nir_get_scalar(offset, 0), NULL);

   _mesa_hash_table_destroy(known, NULL);
   nir_steal_tex_src(tex, nir_tex_src_sampler_offset);
   return branch_to_units(b, &tex->instr, nir_iadd_imm(b, offset, tex->texture_index),
                          tex->texture_index, MIN2(last, 31) + 1);
}

static void
count_images(const struct glsl_type *type, unsigned *size, unsigned *alignment)
{
   *size = MAX2(glsl_get_aoa_size(type), 1);
   *alignment = 1;
}

static nir_def *
lower_image(nir_builder *b, nir_intrinsic_instr *intr)
{
   nir_deref_instr *deref = nir_src_as_deref(intr->src[0]);
   const nir_variable *array = nir_deref_instr_get_variable(deref);
   unsigned first = array->data.driver_location;

   if (!nir_deref_instr_has_indirect(deref))
      return copy_for_unit(b, &intr->instr,
                           first + nir_deref_instr_get_const_offset(deref, count_images));

   nir_def *unit = nir_iadd_imm(b, nir_build_deref_offset(b, deref, count_images), first);
   return branch_to_units(b, &intr->instr, unit, first, glsl_get_aoa_size(array->type));
}

static bool
needs_lowering(nir_instr *instr)
{
   if (instr->type == nir_instr_type_tex)
      return nir_tex_instr_src_index(nir_instr_as_tex(instr), nir_tex_src_texture_offset) >= 0;

   return instr->type == nir_instr_type_intrinsic &&
          nir_intrinsic_has_image_dim(nir_instr_as_intrinsic(instr)) &&
          nir_src_as_deref(nir_instr_as_intrinsic(instr)->src[0]);
}

static bool
lower_instr(nir_builder *b, nir_instr *instr, UNUSED void *data)
{
   if (!needs_lowering(instr))
      return false;

   b->cursor = nir_before_instr(instr);
   nir_def *result = instr->type == nir_instr_type_tex
                        ? lower_texture(b, nir_instr_as_tex(instr))
                        : lower_image(b, nir_instr_as_intrinsic(instr));
   if (result)
      nir_def_rewrite_uses(nir_instr_def(instr), result);
   nir_instr_remove(instr);
   return true;
}

bool
mygpu_nir_lower_unit_arrays(nir_shader *nir)
{
   return nir_shader_instructions_pass(nir, lower_instr, nir_metadata_none, NULL);
}
