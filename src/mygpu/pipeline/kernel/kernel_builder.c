/* SPDX-License-Identifier: MIT */

#include "kernel_builder.h"

#include "kernel_uniforms.h"

static_assert(offsetof(struct mygpu_launch_args, scratch) == MYGPU_ARG_SCRATCH_ADDRESS,
              "the compiler finds scratch memory there");

nir_variable *
mygpu_variable(nir_builder *b, const char *name, nir_def *initial)
{
   enum glsl_base_type base = initial->bit_size == 1 ? GLSL_TYPE_BOOL : GLSL_TYPE_UINT;
   nir_variable *variable =
      nir_local_variable_create(b->impl, glsl_vector_type(base, initial->num_components), name);

   mygpu_assign(b, variable, initial);
   return variable;
}

void
mygpu_add_to_counter(nir_builder *b, nir_def *address, nir_def *amount)
{
   nir_def *low = nir_iadd(b, mygpu_load_word(b, address, 0), amount);
   nir_def *carry = nir_b2i32(b, nir_ult(b, low, amount));
   nir_def *high = nir_iadd(b, mygpu_load_word(b, address, 4), carry);

   mygpu_store_words(b, address, 0, nir_vec2(b, low, high));
}

struct mygpu_loop
mygpu_begin_loop(nir_builder *b, nir_def *start, nir_def *end, nir_def *step)
{
   struct mygpu_loop loop = {.counter = mygpu_variable(b, "counter", start), .step = step};

   loop.loop = nir_push_loop(b);
   loop.index = nir_load_var(b, loop.counter);
   nir_break_if(b, nir_uge(b, loop.index, end));
   return loop;
}

void
mygpu_end_loop(nir_builder *b, const struct mygpu_loop *loop)
{
   mygpu_assign(b, loop->counter, nir_iadd(b, loop->index, loop->step));
   nir_pop_loop(b, loop->loop);
}

struct mygpu_loop
mygpu_begin_items(nir_builder *b, unsigned lanes)
{
   nir_def *lane =
      nir_iadd(b, nir_imul_imm(b, mygpu_block(b), lanes), nir_load_subgroup_invocation(b));

   return mygpu_begin_loop(b, nir_isub(b, lane, mygpu_arg(b, launch, first_lane)),
                           mygpu_arg(b, launch, count), mygpu_arg(b, launch, lanes));
}

nir_builder
mygpu_begin_kernel(const char *name)
{
   return nir_builder_init_simple_shader(MESA_SHADER_COMPUTE, &mygpu_nir_options, "%s", name);
}

void
mygpu_lower_resources(const struct mygpu_shader_source *source, bool fixed_inputs)
{
   const struct mygpu_shader_info *info = source->info;
   nir_shader *nir = source->nir;

   NIR_PASS(_, nir, mygpu_nir_lower_textures, &info->textures, source->textures,
            info->textures_offset, fixed_inputs);
   NIR_PASS(_, nir, mygpu_nir_lower_storage, &info->storage,
            source->textures + info->textures.count, info->storage_offset);
   NIR_PASS(_, nir, mygpu_nir_lower_uniforms, info);
}

nir_builder
mygpu_lift_body(nir_shader *nir, nir_cf_list *body)
{

   nir_function_impl *impl = nir_shader_get_entrypoint(nir);
   nir_shader_gather_info(nir, impl);
   nir_cf_list_extract(body, &impl->body);
   nir_metadata_preserve(impl, nir_metadata_none);
   return nir_builder_at(nir_after_impl(impl));
}

void
mygpu_insert_body(nir_builder *b, nir_cf_list *body)
{
   /* Inserting splits the cursor's block, so an instruction keeps the place. */
   nir_instr *marker = &nir_nop(b)->instr;

   nir_cf_reinsert(body, nir_before_instr(marker));
   b->cursor = nir_instr_remove(marker);
}

nir_shader *
mygpu_finish_shader_kernel(nir_shader *nir)
{
   nir_remove_dead_variables(nir,
                             nir_var_shader_in | nir_var_shader_out | nir_var_system_value |
                                nir_var_uniform | nir_var_mem_ubo | nir_var_mem_ssbo |
                                nir_var_image | nir_var_mem_shared,
                             NULL);
   nir->info = (shader_info){.stage = MESA_SHADER_COMPUTE, .name = nir->info.name};
   nir->options = &mygpu_nir_options;
   nir->xfb_info = NULL;
   nir_metadata_preserve(nir_shader_get_entrypoint(nir), nir_metadata_none);
   return nir;
}
