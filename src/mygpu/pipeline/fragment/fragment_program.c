/* SPDX-License-Identifier: MIT */

#include "fragment_private.h"

/* In NIR's instructions, before and after they are simplified. */
#define MAYBE_SHORT 5000
#define SHORT       1000

enum parameter {
   RECORD,
   X,
   Y,
   POSITION_X,
   POSITION_Y,
   INSIDE,
};

static nir_def *
load_parameter(nir_builder *b, struct mygpu_pixel_program *program, enum parameter which)
{
   program->parameters[which] = mygpu_global_variable(b->shader, "parameter", 1);
   return nir_load_var(b, program->parameters[which]);
}

static bool
is_short(nir_shader *nir)
{
   nir_function_impl *impl = nir_shader_get_entrypoint(nir);

   if (nir_index_instrs(impl) > MAYBE_SHORT)
      return false;

   mygpu_optimize_nir(nir);
   return nir_index_instrs(impl) <= SHORT;
}

nir_builder
mygpu_build_pixel_program(const struct mygpu_shader_source *source,
                          const struct mygpu_raster_key *key, unsigned lanes,
                          struct mygpu_pixel_program *program)
{
   nir_shader *nir = source->nir;
   nir_cf_list body;

   mygpu_simplify_tint(nir, key->tint);
   mygpu_fold_unit_q(nir, key->unit_q_coords);
   mygpu_lower_resources(source, key->affine && !key->points);

   *program = (struct mygpu_pixel_program){
      .key = key,
      .function = nir_shader_get_entrypoint(nir)->function,
      .on_quads = !mygpu_derive_from_planes(nir),
      .counts = {mygpu_global_variable(nir, "samples", 1),
                 mygpu_global_variable(nir, "invocations", 1)},
   };

   nir_builder builder = mygpu_lift_body(nir, &body), *b = &builder;

   struct mygpu_fragment fragment = {
      .key = key,
      .interpolated_components = source->info->interpolated_components,
      .has_side_effects = mygpu_has_side_effects(&source->info->storage),
      .on_quads = program->on_quads,
      .record = load_parameter(b, program, RECORD),
      .x = load_parameter(b, program, X),
      .y = load_parameter(b, program, Y),
      .position = nir_vec2(b, load_parameter(b, program, POSITION_X),
                           load_parameter(b, program, POSITION_Y)),
      .inside = load_parameter(b, program, INSIDE),
      .counts = program->counts,
      .outputs.slots = source->info->outputs,
   };
   mygpu_shade_fragment(b, &fragment, &body, lanes);
   mygpu_lower_fragment(nir, &fragment);
   program->is_short = is_short(mygpu_finish_shader_kernel(nir));

   nir_function *kernel = nir_function_create(nir, "raster");
   program->function->is_entrypoint = false;
   kernel->is_entrypoint = true;
   return nir_builder_at(nir_before_impl(nir_function_impl_create(kernel)));
}

void
mygpu_run_pixel_program(nir_builder *b, const struct mygpu_pixel_program *program,
                        const struct mygpu_pixel *pixel)
{
   nir_def *parameters[] = {
      [RECORD] = pixel->record,
      [X] = pixel->x,
      [Y] = pixel->y,
      [POSITION_X] = pixel->position[0],
      [POSITION_Y] = pixel->position[1],
      [INSIDE] = pixel->inside,
   };

   for (unsigned i = 0; i < ARRAY_SIZE(parameters); i++)
      mygpu_assign(b, program->parameters[i], parameters[i]);
   nir_inline_function_impl(b, program->function->impl, NULL, NULL);
}

void
mygpu_drop_pixel_program(nir_builder *b, struct mygpu_pixel_program *program)
{
   nir_index_ssa_defs(b->impl);
   exec_node_remove(&program->function->node);
}
