/* SPDX-License-Identifier: MIT */

/* Folds the code that packs and unpacks each format, and compares it with Mesa's own routines. */

#include <stdio.h>
#include <stdlib.h>

#include "mygpu/pipeline/format/mygpu_format.h"

#define ROUNDS 24

union texel {
   uint32_t u[4];
   float f[4];
};

typedef nir_def *(*conversion)(nir_builder *b, enum pipe_format format, nir_def *value);

static union texel
evaluate(conversion convert, enum pipe_format format, union texel in, unsigned components)
{
   static const nir_shader_compiler_options options;
   nir_builder b = nir_builder_init_simple_shader(MESA_SHADER_COMPUTE, &options, "format");
   nir_def *value = nir_imm_ivec4(&b, (int)in.u[0], (int)in.u[1], (int)in.u[2], (int)in.u[3]);
   union texel out = {0};

   value = convert(&b, format, nir_trim_vector(&b, value, components));
   nir_intrinsic_instr *store = nir_build_store_global(&b, value, nir_imm_int(&b, 0));
   nir_lower_undef_to_zero(b.shader);
   nir_opt_constant_folding(b.shader);
   while (nir_opt_dead_cf(b.shader))
      nir_opt_constant_folding(b.shader);

   for (unsigned c = 0; c < store->num_components; c++)
      out.u[c] = nir_src_comp_as_uint(store->src[0], c);
   ralloc_free(b.shader);
   return out;
}

static unsigned
words(enum pipe_format format)
{
   return DIV_ROUND_UP(util_format_get_blocksize(format), 4);
}

static union texel
reference_unpack(enum pipe_format format, union texel raw)
{
   const struct util_format_description *desc = util_format_description(format);
   union texel out = {0};

   if (util_format_has_depth(desc)) {
      util_format_unpack_z_float(format, out.f, &raw, 1);
      return (union texel){.f = {out.f[0], out.f[0], out.f[0], 1}};
   }
   if (util_format_has_stencil(desc)) {
      uint8_t stencil = ((uint8_t *)&raw)[desc->channel[desc->swizzle[1]].shift / 8];
      return (union texel){.u = {stencil, stencil, stencil, 1}};
   }

   util_format_unpack_rgba(format, &out, &raw, 1);
   return out;
}

static bool
agree(const char *what, enum pipe_format format, union texel found, union texel expected)
{
   for (unsigned c = 0; c < 4; c++) {
      float a = found.f[c], b = expected.f[c];

      /* 0 and 1 must be exact; the rest may be off by a rounding. */
      bool close =
         (isnan(a) && isnan(b)) || a == b || (b != 1 && fabsf(a - b) <= 0x1p-22f * fabsf(b));
      if (util_format_is_pure_integer(format) ? found.u[c] == expected.u[c] : close)
         continue;

      printf("%s %s: component %u is %g (%#x), not %g (%#x)\n", what,
             util_format_short_name(format), c, a, found.u[c], b, expected.u[c]);
      return false;
   }
   return true;
}

static union texel
random_raw(enum pipe_format format, unsigned round)
{
   union texel raw = {0};

   for (unsigned i = 0; i < util_format_get_blocksize(format); i++)
      ((uint8_t *)&raw)[i] = round == 0 ? 0 : round == 1 ? 0xff : lrand48();
   return raw;
}

static nir_def *
repack_rgba8(nir_builder *b, enum pipe_format format, nir_def *word)
{
   return mygpu_pack_texel(b, format, mygpu_unpack_texel(b, PIPE_FORMAT_R8G8B8A8_UNORM, word));
}

static bool
packs_like_mesa(const char *what, enum pipe_format format, union texel raw, union texel color)
{
   union texel expected = {0};

   util_format_pack_rgba(format, &expected, &color, 1);
   return agree(what, format, reference_unpack(format, raw), reference_unpack(format, expected));
}

static bool
check_pack(enum pipe_format format, union texel color)
{
   const struct util_format_description *desc = util_format_description(format);

   if (!agree("round trip", format,
              reference_unpack(format, evaluate(mygpu_pack_texel, format, color, 4)), color))
      return false;

   /* Mesa encodes sRGB approximately, and its small floats round differently. */
   if (util_format_is_srgb(format) || util_format_is_float(format))
      return true;

   union texel any;
   for (unsigned c = 0; c < 4; c++) {
      if (util_format_is_pure_integer(format))
         any.u[c] = (uint32_t)(mrand48() >> (lrand48() % 32));
      else
         any.f[c] = (float)(lrand48() % 201 - 100) / 67;
   }
   if (!packs_like_mesa("pack", format, evaluate(mygpu_pack_texel, format, any, 4), any))
      return false;

   union texel word = {.u = {(uint32_t)mrand48()}};
   return !desc->is_unorm ||
          packs_like_mesa("repack", format, evaluate(repack_rgba8, format, word, 1),
                          reference_unpack(PIPE_FORMAT_R8G8B8A8_UNORM, word));
}

static bool
check_format(enum pipe_format format)
{
   for (unsigned round = 0; round < ROUNDS; round++) {
      union texel raw = random_raw(format, round);
      union texel color = reference_unpack(format, raw);
      bool finite = util_format_is_pure_integer(format) ||
                    isfinite(color.f[0] + color.f[1] + color.f[2] + color.f[3]);

      if (!agree("unpack", format, evaluate(mygpu_unpack_texel, format, raw, words(format)), color))
         return false;
      if (mygpu_format_can_pack(format) && finite && !check_pack(format, color))
         return false;
   }
   return true;
}

static unsigned fxt1_texel;

static nir_def *
unpack_fxt1(nir_builder *b, enum pipe_format format, nir_def *block)
{
   return mygpu_unpack_fxt1(b, format, block, nir_imm_int(b, (int)fxt1_texel % 8),
                            nir_imm_int(b, (int)fxt1_texel / 8));
}

/* Mesa rounds the colours to 8 bits before it blends them, and again after. */
static bool
check_fxt1(void)
{
   const enum pipe_format format = PIPE_FORMAT_FXT1_RGBA;

   for (unsigned round = 0; round < 32 * ROUNDS; round++) {
      union texel block = random_raw(format, round);
      union texel expected;

      fxt1_texel = round % 32;
      util_format_fetch_rgba_func(format)(&expected, (uint8_t *)&block, fxt1_texel % 8,
                                          fxt1_texel / 8);

      union texel found = evaluate(unpack_fxt1, format, block, 4);
      for (unsigned c = 0; c < 4; c++) {
         if (fabsf(found.f[c] - expected.f[c]) > 1.1f / 255)
            return agree("unpack", format, found, expected);
      }
   }
   return true;
}

int
main(void)
{
   unsigned checked = 0, failed = 0;

   glsl_type_singleton_init_or_ref();
   srand48(1);

   for (enum pipe_format format = 0; format < PIPE_FORMAT_COUNT; format++) {
      /* Mesa has no routine for this one. */
      if (format == PIPE_FORMAT_Z16_UNORM_S8_UINT)
         continue;

      if (util_format_description(format) && mygpu_format_can_unpack(format)) {
         checked++;
         failed += !check_format(format);
      }
   }

   failed += !check_fxt1();

   glsl_type_singleton_decref();
   printf("%u formats, %u wrong\n", checked, failed);
   return checked > 200 && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
