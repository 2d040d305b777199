/* SPDX-License-Identifier: MIT */
/* The connect kernel: each lane lists the vertices of one primitive. */

#include "tessellation_private.h"

nir_shader *
mygpu_build_connect(const struct mygpu_domain_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel("connect"), *b = &builder;
   struct mygpu_loop items = mygpu_begin_items(b, lanes);
   struct tessellation_item item =
      mygpu_find_patch(b, items.index, offsetof(struct mygpu_patch_start, primitive));

   nir_def *vertices =
      key->points ? item.number : mygpu_pattern_primitive(b, key, item.patch, item.number);
   if (vertices->num_components == 3 && !key->ccw)
      vertices = nir_swizzle(b, vertices, (unsigned[]){0, 2, 1}, 3);

   nir_def *first = mygpu_load_input(b, item.start, offsetof(struct mygpu_patch_start, vertex), 1);
   nir_def *entry = nir_iadd(b, mygpu_arg(b, tessellation, connected),
                             nir_imul_imm(b, items.index, sizeof(struct mygpu_connected)));
   mygpu_store_words(b, entry, offsetof(struct mygpu_connected, vertices),
                     nir_imad(b, nir_iadd(b, vertices, first),
                              mygpu_arg(b, tessellation, vertex_stride),
                              mygpu_arg(b, tessellation, vertices)));
   mygpu_store_words(b, entry, offsetof(struct mygpu_connected, patch_id),
                     patch_field(b, item.patch, id));
   mygpu_end_loop(b, &items);
   return b->shader;
}
