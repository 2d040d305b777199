/* SPDX-License-Identifier: MIT */

/* Fills descriptors, and works out how much of a view TEX can reach. */

#include "mygpu_descriptor.h"

#include "util/format/u_format.h"
#include "util/u_math.h"

static_assert(sizeof(struct mygpu_level_descriptor) == MYGPU_LINE_SIZE, "a level is a cache line");
static_assert(offsetof(struct mygpu_descriptor, level) == MYGPU_LINE_SIZE, "so is the header");

static uint32_t
stacked_images(const struct mygpu_view_desc *view, unsigned level)
{
   return view->kind == MYGPU_VIEW_SLICES ? u_minify(view->depth, view->first_level + level)
                                          : view->layers;
}

static struct mygpu_level_descriptor
describe_level(const struct mygpu_layout *layout, const struct mygpu_view_desc *view,
               unsigned level)
{
   const struct mygpu_level_layout *place = &layout->level[view->first_level + level];
   bool cube = view->kind == MYGPU_VIEW_FACES;
   uint32_t first_layer = view->kind == MYGPU_VIEW_SLICES ? 0 : view->first_layer;

   struct mygpu_level_descriptor out = {
      .address = view->address + place->offset + first_layer * place->layer_stride,
      .row_stride = place->row_stride,
      .layer_stride = place->layer_stride,
      .size[0] = u_minify(view->width, view->first_level + level),
      .size[1] = u_minify(view->height, view->first_level + level),
      .size[2] = stacked_images(view, level) / (cube ? 6 : 1),
   };

   for (unsigned axis = 0; axis < 3; axis++)
      out.inverse_size[axis] = 1.0f / MAX2(out.size[axis], 1);
   return out;
}

static void
place_level_in_tex(struct mygpu_level_descriptor *out, unsigned level, unsigned pitch_log2)
{
   const unsigned size_log2[2] = {pitch_log2, MYGPU_TEX_MAX_SIZE_LOG2};

   for (unsigned axis = 0; axis < 2; axis++) {
      uint32_t texel = 1u << (MYGPU_TEX_COORD_BITS - (size_log2[axis] - level));
      uint32_t half_texel = texel / 2;
      uint32_t extent = texel * out->size[axis];

      out->tex_extent[axis] = extent;
      out->tex_min[axis] = half_texel;
      /* Just short of the centre the last texel has all the weight, and none beyond it is read. */
      out->tex_max[axis] = MAX2(extent - half_texel - 1, half_texel);
   }
   out->tex_layer_step = out->tex_extent[1];
}

static void
describe_tex_wrapping(const struct mygpu_view_desc *view, struct mygpu_descriptor *descriptor,
                      struct mygpu_tex_view *tex)
{
   const uint32_t *size = descriptor->level[0].size;

   tex->size_log2[1] = util_logbase2(size[1]);
   tex->levels[1] = MIN2(tex->levels[0], tex->size_log2[1] + 1);
   tex->can_wrap[0] = size[0] == 1u << tex->size_log2[0];
   tex->can_wrap[1] = size[1] == 1u << tex->size_log2[1] && view->kind == MYGPU_VIEW_2D;

   for (unsigned axis = 0; axis < 2; axis++)
      descriptor->tex_half_texel[axis] = 1u << (MYGPU_TEX_COORD_BITS - 1 - tex->size_log2[axis]);
}

static void
describe_tex(const struct mygpu_layout *layout, const struct mygpu_view_desc *view,
             struct mygpu_descriptor *descriptor, struct mygpu_tex_view *tex)
{
   *tex = (struct mygpu_tex_view){.address = view->address};

   if (!layout->padded_for_tex || !mygpu_tex_format_for(view->format, &tex->format) ||
       (uint64_t)view->address + layout->size > MYGPU_MEM_TEX_END)
      return;

   unsigned pitch_log2 =
      util_logbase2(descriptor->level[0].row_stride) - mygpu_tex_texel_size_log2(tex->format);
   tex->size_log2[0] = pitch_log2;

   /* Erratum T3: TEX cannot address a level at which either of its sizes would fall below 1. */
   for (unsigned l = 0; l < view->levels && l <= pitch_log2; l++) {
      struct mygpu_level_descriptor *level = &descriptor->level[l];

      if (level->size[1] * stacked_images(view, l) > 1u << (MYGPU_TEX_MAX_SIZE_LOG2 - l))
         break;

      place_level_in_tex(level, l, pitch_log2);
      tex->level_offset[l] = level->address - view->address;
      tex->levels[0] = l + 1;
   }

   describe_tex_wrapping(view, descriptor, tex);
}

void
mygpu_describe_image(const struct mygpu_layout *layout, const struct mygpu_view_desc *view,
                     struct mygpu_descriptor *descriptor, struct mygpu_tex_view *tex)
{
   *descriptor = (struct mygpu_descriptor){
      .levels = view->levels,
      .samples = MAX2(view->samples, 1),
      .sample_stride = layout->level[view->first_level].sample_stride,
   };

   for (unsigned l = 0; l < view->levels; l++)
      descriptor->level[l] = describe_level(layout, view, l);

   describe_tex(layout, view, descriptor, tex);
}

void
mygpu_describe_buffer(uint32_t address, uint32_t texels, struct mygpu_descriptor *descriptor)
{
   *descriptor = (struct mygpu_descriptor){
      .levels = 1,
      .samples = 1,
      .level[0] = {.address = address, .size = {texels, 1, 1}},
   };
}
