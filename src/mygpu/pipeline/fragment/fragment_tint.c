/* SPDX-License-Identifier: MIT */

#include "mygpu_tint.h"

#include "compiler/nir/nir_builder.h"

#include "mygpu/pipeline/kernel/kernel_uniforms.h"

struct tinted_color {
   nir_intrinsic_instr *store;
   nir_scalar texel[4];
   /* Their def is NULL where the texel is not multiplied. */
   nir_scalar factor[4];
   struct mygpu_tint tint;
};

static nir_intrinsic_instr *
only_output(nir_function_impl *impl)
{
   nir_intrinsic_instr *store = NULL;

   if (!exec_list_is_singular(&impl->body))
      return NULL;

   nir_foreach_instr(instr, nir_start_block(impl)) {
      if (instr->type != nir_instr_type_intrinsic ||
          nir_instr_as_intrinsic(instr)->intrinsic != nir_intrinsic_store_output)
         continue;
      if (store)
         return NULL;
      store = nir_instr_as_intrinsic(instr);
   }
   return store;
}

static bool
is_texel(nir_scalar value)
{
   return value.def->parent_instr->type == nir_instr_type_tex;
}

static bool
match_component(struct tinted_color *color, unsigned component)
{
   nir_scalar value = nir_scalar_resolved(color->store->src[0].ssa, component);

   color->texel[component] = value;
   if (!nir_scalar_is_alu(value) || nir_scalar_alu_op(value) != nir_op_fmul)
      return is_texel(value);

   for (unsigned i = 0; i < 2; i++) {
      nir_scalar texel = nir_scalar_chase_movs(nir_scalar_chase_alu_src(value, i));
      nir_scalar factor = nir_scalar_chase_movs(nir_scalar_chase_alu_src(value, !i));

      if (!is_texel(texel) || !nir_scalar_is_intrinsic(factor))
         continue;

      nir_intrinsic_instr *load = nir_instr_as_intrinsic(factor.def->parent_instr);
      if (mygpu_is_direct_uniform(load)) {
         color->texel[component] = texel;
         color->factor[component] = factor;
         color->tint.offsets[color->tint.count++] = nir_src_as_uint(load->src[1]) + 4 * factor.comp;
         return true;
      }
   }
   return false;
}

static bool
match(nir_shader *nir, struct tinted_color *color)
{
   *color = (struct tinted_color){.store = only_output(nir_shader_get_entrypoint(nir))};
   if (!color->store || color->store->num_components != 4)
      return false;

   for (unsigned c = 0; c < 4; c++) {
      if (!match_component(color, c))
         return false;
   }
   return true;
}

void
mygpu_find_tint(nir_shader *nir, struct mygpu_tint *tint)
{
   struct tinted_color color;

   *tint = match(nir, &color) ? color.tint : (struct mygpu_tint){0};
}

enum mygpu_tint_class
mygpu_classify_tint(const struct mygpu_tint *tint, const void *uniforms, size_t size)
{
   enum mygpu_tint_class class = tint->count ? MYGPU_TINT_WHITE : MYGPU_TINT_ANY;

   for (unsigned i = 0; i < tint->count; i++) {
      if (tint->offsets[i] + sizeof(float) > size)
         return MYGPU_TINT_ANY;

      float factor = ((const float *)uniforms)[tint->offsets[i] / sizeof(float)];
      if (!(factor >= 0 && factor <= 1))
         return MYGPU_TINT_ANY;
      if (factor != 1)
         class = MYGPU_TINT_DARKENS;
   }
   return class;
}

void
mygpu_simplify_tint(nir_shader *nir, enum mygpu_tint_class tint)
{
   struct tinted_color color;
   nir_def *channels[4];

   if (tint == MYGPU_TINT_ANY || !match(nir, &color))
      return;

   nir_builder b = nir_builder_at(nir_before_instr(&color.store->instr));
   for (unsigned c = 0; c < 4; c++) {
      nir_scalar factor = color.factor[c];

      /* The clamp changes nothing, but tells mygpu_pack_texel() the factor's range. */
      channels[c] = nir_channel(&b, color.texel[c].def, color.texel[c].comp);
      if (factor.def && tint == MYGPU_TINT_DARKENS)
         channels[c] =
            nir_fmul(&b, channels[c], nir_fsat(&b, nir_channel(&b, factor.def, factor.comp)));
   }
   nir_src_rewrite(&color.store->src[0], nir_vec(&b, channels, 4));
   nir_metadata_preserve(b.impl, nir_metadata_control_flow);
}
