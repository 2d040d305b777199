/* SPDX-License-Identifier: MIT */

/* Which formats serve for what. */

#include "mygpu/pipeline/format/mygpu_format.h"

#include "mygpu_screen.h"

static bool
is_depth_stencil_target(enum pipe_format format)
{
   switch (format) {
   case PIPE_FORMAT_Z16_UNORM:
   case PIPE_FORMAT_Z24X8_UNORM:
   case PIPE_FORMAT_Z24_UNORM_S8_UINT:
   case PIPE_FORMAT_Z32_FLOAT:
   case PIPE_FORMAT_Z32_FLOAT_S8X24_UINT:
   case PIPE_FORMAT_S8_UINT:
      return true;
   default:
      return false;
   }
}

static bool
is_stencil_view(enum pipe_format format)
{
   return format == PIPE_FORMAT_X24S8_UINT || format == PIPE_FORMAT_X32_S8X24_UINT;
}

static bool
is_shader_image(enum pipe_format format)
{
   return mygpu_format_can_pack(format) && !util_format_is_srgb(format) &&
          util_is_power_of_two_nonzero(util_format_get_blocksize(format));
}

static unsigned
buffer_bindings(enum pipe_format format)
{
   unsigned bindings = 0;

   if (mygpu_format_can_unpack(format) && !util_format_is_depth_or_stencil(format)) {
      bindings |= PIPE_BIND_VERTEX_BUFFER;
      if (!util_format_is_scaled(format))
         bindings |= PIPE_BIND_SAMPLER_VIEW;
   }
   if (is_shader_image(format))
      bindings |= PIPE_BIND_SHADER_IMAGE;
   if (format == PIPE_FORMAT_R8_UINT || format == PIPE_FORMAT_R16_UINT ||
       format == PIPE_FORMAT_R32_UINT)
      bindings |= PIPE_BIND_INDEX_BUFFER;
   return bindings;
}

static unsigned
image_bindings(enum pipe_format format)
{
   if (util_format_is_depth_or_stencil(format)) {
      if (is_depth_stencil_target(format))
         return PIPE_BIND_SAMPLER_VIEW | PIPE_BIND_DEPTH_STENCIL;
      return is_stencil_view(format) ? PIPE_BIND_SAMPLER_VIEW : 0;
   }

   if (mygpu_format_is_fxt1(format))
      return PIPE_BIND_SAMPLER_VIEW;

   /* Texels are loaded and stored whole, and must be aligned. */
   if (!mygpu_format_can_unpack(format) || util_format_is_scaled(format) ||
       !util_is_power_of_two_nonzero(util_format_get_blocksize(format)))
      return 0;

   if (!mygpu_format_can_pack(format))
      return PIPE_BIND_SAMPLER_VIEW;

   return PIPE_BIND_SAMPLER_VIEW | PIPE_BIND_RENDER_TARGET |
          (is_shader_image(format) ? PIPE_BIND_SHADER_IMAGE : 0) |
          (util_format_is_pure_integer(format) ? 0 : PIPE_BIND_BLENDABLE);
}

static bool
can_display(enum pipe_format format)
{
   format = util_format_linear(format);
   return format == PIPE_FORMAT_B8G8R8A8_UNORM || format == PIPE_FORMAT_B8G8R8X8_UNORM ||
          format == PIPE_FORMAT_B5G6R5_UNORM;
}

static bool
mygpu_is_format_supported(struct pipe_screen *pscreen, enum pipe_format format,
                          enum pipe_texture_target target, unsigned samples,
                          unsigned storage_samples, unsigned bindings)
{
   if (MAX2(samples, 1) != MAX2(storage_samples, 1))
      return false;

   if (samples > 1 && (samples != MYGPU_MSAA_SAMPLES ||
                       (target != PIPE_TEXTURE_2D && target != PIPE_TEXTURE_2D_ARRAY)))
      return false;

   /* This asks after a framebuffer with no attachments. */
   if (format == PIPE_FORMAT_NONE)
      return bindings == PIPE_BIND_RENDER_TARGET;

   unsigned supported = target == PIPE_BUFFER ? buffer_bindings(format) : image_bindings(format);

   if (supported && target != PIPE_BUFFER) {
      supported |= PIPE_BIND_LINEAR;
      if (can_display(format))
         supported |= PIPE_BIND_DISPLAY_TARGET;
   }
   return supported && !(bindings & ~supported);
}

void
mygpu_init_format_functions(struct pipe_screen *screen)
{
   screen->is_format_supported = mygpu_is_format_supported;
}
