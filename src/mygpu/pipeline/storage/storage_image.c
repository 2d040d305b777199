/* SPDX-License-Identifier: MIT */
/* Images. Out of range, a texel reads as zero bits, and nothing is written. */

#include "mygpu/pipeline/format/mygpu_format.h"
#include "storage_private.h"

#define SAMPLE_AXIS 3

#define image_arg(b, offset, field) \
   mygpu_load_arg(b, (offset) + offsetof(struct mygpu_image_args, field))

/* The layers of a 1D array lie as those of any other. */
static unsigned
axis_of(const nir_intrinsic_instr *intr, unsigned component)
{
   return component && nir_intrinsic_image_dim(intr) == GLSL_SAMPLER_DIM_1D ? 2 : component;
}

static nir_def *
image_size(nir_builder *b, const nir_intrinsic_instr *intr, unsigned args_offset)
{
   nir_def *size[3];

   for (unsigned c = 0; c < intr->def.num_components; c++) {
      size[c] = image_arg(b, args_offset, size[axis_of(intr, c)]);
      if (c == 2 && nir_intrinsic_image_dim(intr) == GLSL_SAMPLER_DIM_CUBE)
         size[c] = nir_udiv_imm(b, size[c], 6);
   }
   return nir_vec(b, size, intr->def.num_components);
}

struct texel {
   nir_def *offset;
   nir_def *inside;
};

static void
add_axis(nir_builder *b, struct texel *texel, unsigned args_offset, unsigned axis, nir_def *index)
{
   texel->inside =
      nir_iand(b, texel->inside, nir_ult(b, index, image_arg(b, args_offset, size[axis])));
   texel->offset = nir_imad(b, index, image_arg(b, args_offset, stride[axis]), texel->offset);
}

static struct texel
find_texel(nir_builder *b, const nir_intrinsic_instr *intr, unsigned args_offset)
{
   struct texel texel = {nir_imm_int(b, 0), nir_imm_true(b)};

   for (unsigned c = nir_image_intrinsic_coord_components(intr); c--;)
      add_axis(b, &texel, args_offset, axis_of(intr, c), nir_channel(b, intr->src[1].ssa, c));
   if (nir_intrinsic_image_dim(intr) == GLSL_SAMPLER_DIM_MS)
      add_axis(b, &texel, args_offset, SAMPLE_AXIS, intr->src[2].ssa);
   return texel;
}

static nir_def *
access_texel(nir_builder *b, nir_intrinsic_instr *intr, enum pipe_format format,
             unsigned args_offset)
{
   struct texel texel = find_texel(b, intr, args_offset);
   nir_def *first = image_arg(b, args_offset, address), *zero = nir_imm_int(b, 0);

   if (intr->intrinsic == nir_intrinsic_image_store) {
      mygpu_nir_push_likely_if(b, storage_unless_helper(b, texel.inside));
      mygpu_store_raw_texel(b, format, nir_iadd(b, first, texel.offset),
                            mygpu_pack_texel(b, format, nir_pad_vec4(b, intr->src[3].ssa)));
      nir_pop_if(b, NULL);
      return NULL;
   }

   nir_def *address = nir_iadd(b, first, nir_bcsel(b, texel.inside, texel.offset, zero));
   if (intr->intrinsic == nir_intrinsic_image_load) {
      nir_def *raw = mygpu_load_raw_texel(b, format, address, 4,
                                          nir_intrinsic_access(intr) & ACCESS_CAN_REORDER);
      return nir_trim_vector(b,
                             mygpu_unpack_texel(b, format, nir_bcsel(b, texel.inside, raw, zero)),
                             intr->def.num_components);
   }

   if (util_format_get_blocksize(format) != 4)
      return zero;
   nir_def *old = mygpu_build_atomic(b, intr, 3, address, storage_unless_helper(b, texel.inside));
   return nir_bcsel(b, texel.inside, old, zero);
}

nir_def *
mygpu_lower_image_access(nir_builder *b, nir_intrinsic_instr *intr, enum pipe_format format,
                         unsigned args_offset)
{
   if (format == PIPE_FORMAT_NONE) {
      return nir_intrinsic_infos[intr->intrinsic].has_dest
                ? nir_imm_zero(b, intr->def.num_components, 32)
                : NULL;
   }

   switch (intr->intrinsic) {
   case nir_intrinsic_image_size:
      return image_size(b, intr, args_offset);
   case nir_intrinsic_image_samples:
      return image_arg(b, args_offset, size[SAMPLE_AXIS]);
   default:
      return access_texel(b, intr, format, args_offset);
   }
}
