/* SPDX-License-Identifier: MIT */
/* What NIR_PASS needs in a file with assertions, and libnir omits under NDEBUG. */

/* NOLINTNEXTLINE(bugprone-suspicious-include): the validator is compiled again, with them on. */
#include "compiler/nir/nir_validate.c"

uint32_t nir_debug;
bool nir_debug_print_shader[MESA_SHADER_KERNEL + 1];

/* nir_metadata_preserve() clears the mark, so a pass that forgets it is caught. */
void
nir_metadata_set_validation_flag(nir_shader *shader)
{
   nir_foreach_function_impl(impl, shader)
      impl->valid_metadata |= nir_metadata_not_properly_reset;
}

void
nir_metadata_check_validation_flag(nir_shader *shader)
{
   nir_foreach_function_impl(impl, shader)
      assert(!(impl->valid_metadata & nir_metadata_not_properly_reset));
}
