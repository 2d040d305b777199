/* SPDX-License-Identifier: MIT */

/* The setup kernel: each lane makes the records of a primitive, a side of one, or a pair. */

#include "setup_record.h"

unsigned
mygpu_records_per_primitive(const struct mygpu_setup_key *key)
{
   bool unfilled = mygpu_kinds_drawn(key) != BITFIELD_BIT(MYGPU_TRIANGLE);

   return mygpu_primitive_kind(key->assembly.mode) == MYGPU_TRIANGLE && unfilled ? 3 : 1;
}

unsigned
mygpu_record_size(const struct mygpu_setup_key *key)
{
   bool has_triangles = mygpu_kinds_drawn(key) & BITFIELD_BIT(MYGPU_TRIANGLE);
   unsigned edges = has_triangles ? mygpu_max_clipped_vertices(key) : 4;

   return align(sizeof(struct mygpu_record) + edges * sizeof(struct mygpu_edge), 64);
}

static nir_def *
is_boundary(nir_builder *b, const struct mygpu_setup *setup, nir_def *side, nir_def *vertex)
{
   nir_def *offset = mygpu_arg(b, setup, edge_flag_offset);
   nir_def *flag = mygpu_load_input(b, nir_iadd(b, vertex, offset), 0, 1);
   nir_def *flagged = nir_ior(b, nir_ieq_imm(b, offset, 0), nir_fneu_imm(b, flag, 0));

   return nir_iand(b, flagged,
                   nir_test_mask(b, nir_ushr(b, setup->primitive.boundary_edges, side), 1));
}

static void
setup_side_as(nir_builder *b, const struct mygpu_setup *setup, nir_def *side,
              enum mygpu_primitive_kind kind, struct mygpu_facet facet)
{
   nir_def *const *v = setup->primitive.vertices;
   nir_def *from = nir_select_from_ssa_def_array(b, (nir_def *[]){v[0], v[1], v[2]}, 3, side);
   nir_def *to = nir_select_from_ssa_def_array(b, (nir_def *[]){v[1], v[2], v[0]}, 3, side);

   facet.depth_offset = mygpu_offset_for_kind(b, facet.depth_offset, kind);

   nir_push_if(b, kind == MYGPU_TRIANGLE ? nir_ieq_imm(b, side, 0)
                                         : is_boundary(b, setup, side, from));
   if (kind == MYGPU_TRIANGLE)
      mygpu_setup_triangle(b, setup);
   else if (kind == MYGPU_LINE)
      mygpu_setup_line(b, setup, from, to, &facet);
   else
      mygpu_setup_point(b, setup, from, &facet);
   nir_pop_if(b, NULL);
}

static void
setup_side(nir_builder *b, const struct mygpu_setup *setup, nir_def *side)
{
   const struct mygpu_setup_key *key = setup->key;
   struct mygpu_facet facet = mygpu_triangle_facet(b, setup);

   nir_push_if(b, nir_inot(b, mygpu_is_culled(b, facet.is_back)));
   if (key->front_kind == key->back_kind) {
      setup_side_as(b, setup, side, key->front_kind, facet);
   } else {
      nir_push_if(b, facet.is_back);
      setup_side_as(b, setup, side, key->back_kind, facet);
      nir_push_else(b, NULL);
      setup_side_as(b, setup, side, key->front_kind, facet);
      nir_pop_if(b, NULL);
   }
   nir_pop_if(b, NULL);
}

static void
setup_primitive(nir_builder *b, const struct mygpu_setup *setup)
{
   nir_def *const *vertices = setup->primitive.vertices;
   struct mygpu_facet front = {.is_back = nir_imm_false(b), .depth_offset = nir_imm_float(b, 0)};

   switch (mygpu_primitive_kind(setup->key->assembly.mode)) {
   case MYGPU_POINT:
      mygpu_setup_point(b, setup, vertices[0], &front);
      break;
   case MYGPU_LINE:
      mygpu_setup_line(b, setup, vertices[0], vertices[1], &front);
      break;
   default:
      mygpu_setup_triangle(b, setup);
      break;
   }
}

static nir_def *
is_beyond_cull_plane(nir_builder *b, const struct mygpu_setup *setup)
{
   nir_def *culled = nir_imm_false(b);

   for (unsigned plane = 0; plane < setup->key->cull_distances; plane++) {
      nir_def *all_beyond = nir_imm_true(b);

      for (unsigned i = 0; i < setup->primitive.vertex_count; i++) {
         nir_def *distances =
            nir_iadd(b, setup->primitive.vertices[i], mygpu_arg(b, setup, cull_distances_offset));
         all_beyond = nir_iand(b, all_beyond,
                               nir_flt_imm(b, mygpu_load_input(b, distances, 4 * plane, 1), 0));
      }
      culled = nir_ior(b, culled, all_beyond);
   }
   return culled;
}

/* Returns how far the primitive's viewport lies from the one that the code is built to read. */
static nir_def *
choose_viewport(nir_builder *b, const struct mygpu_setup *setup)
{
   nir_def *address =
      nir_iadd(b, mygpu_provoking_vertex(setup), mygpu_arg(b, setup, viewport_offset));
   nir_def *index = mygpu_load_input(b, address, 0, 1);

   index = nir_bcsel(b, nir_ult_imm(b, index, PIPE_MAX_VIEWPORTS), index, nir_imm_int(b, 0));
   mygpu_store_field(b, setup, viewport, index);
   return nir_iadd_imm(b, nir_imul_imm(b, index, sizeof(struct mygpu_viewport_args)),
                       mygpu_viewports_offset(setup->key) -
                          offsetof(struct mygpu_setup_args, viewport));
}

static bool
read_chosen_viewport(nir_builder *b, nir_intrinsic_instr *load, void *distance)
{
   if (load->intrinsic != nir_intrinsic_load_push_constant ||
       nir_intrinsic_base(load) - offsetof(struct mygpu_setup_args, viewport) >=
          sizeof(struct mygpu_viewport_args))
      return false;

   b->cursor = nir_before_instr(&load->instr);
   nir_src_rewrite(&load->src[0], nir_iadd(b, load->src[0].ssa, distance));
   return true;
}

static void
store_rows(nir_builder *b, nir_def *index, nir_def *rows)
{
   mygpu_store_words(b, nir_iadd(b, mygpu_arg(b, setup, rows), nir_imul_imm(b, index, 4)), 0, rows);
}

/* Returns what choose_viewport() does, or NULL. */
static nir_def *
make_record(nir_builder *b, struct mygpu_setup setup, nir_def *index)
{
   const struct mygpu_setup_key *key = setup.key;
   unsigned sides = mygpu_records_per_primitive(key);

   setup.number = nir_udiv_imm(b, index, sides);
   setup.primitive = mygpu_assemble(b, &key->assembly, setup.number, false);
   setup.record =
      nir_iadd(b, mygpu_arg(b, setup, records), nir_imul_imm(b, index, mygpu_record_size(key)));
   setup.rows = mygpu_variable(b, "rows", nir_imm_int(b, MYGPU_ROWS_NONE));

   nir_def *side = nir_isub(b, index, nir_imul_imm(b, setup.number, sides));

   if (key->stippled_lines) {
      nir_def *restart = nir_iand(b, setup.primitive.starts_strip, nir_ieq_imm(b, side, 0));

      mygpu_store_field(b, &setup, stipple_restart, nir_b2i32(b, restart));
      mygpu_store_field(b, &setup, stipple_length, nir_imm_int(b, 0));
   }

   nir_push_if(b, setup.primitive.exists);
   nir_def *viewport = key->viewports ? choose_viewport(b, &setup) : NULL;
   nir_push_if(b, nir_inot(b, is_beyond_cull_plane(b, &setup)));
   if (sides > 1)
      setup_side(b, &setup, side);
   else
      setup_primitive(b, &setup);
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);

   store_rows(b, index, nir_load_var(b, setup.rows));
   return viewport;
}

static void
make_pair_of_records(nir_builder *b, struct mygpu_setup setup, nir_def *pair)
{
   nir_def *first = nir_imul_imm(b, pair, 2), *second = nir_iadd_imm(b, first, 1);
   nir_variable *next = mygpu_variable(b, "next", first);

   store_rows(b, second, nir_imm_int(b, MYGPU_ROWS_NONE));

   nir_push_loop(b);
   nir_def *index = nir_load_var(b, next);

   setup.may_join = nir_ine(b, index, second);
   setup.is_joined = mygpu_variable(b, "is_joined", nir_imm_false(b));
   make_record(b, setup, index);
   nir_break_if(b, nir_ior(b, nir_ieq(b, index, second), nir_load_var(b, setup.is_joined)));
   mygpu_assign(b, next, second);
   nir_pop_loop(b, NULL);
}

nir_shader *
mygpu_build_setup(const struct mygpu_setup_key *key, unsigned lanes)
{
   nir_builder builder = mygpu_begin_kernel("setup"), *b = &builder;
   struct mygpu_setup setup = {.key = key, .lanes = lanes};
   struct mygpu_loop items = mygpu_begin_items(b, lanes);
   nir_def *viewport = NULL;

   if (key->pairs)
      make_pair_of_records(b, setup, items.index);
   else
      viewport = make_record(b, setup, items.index);
   mygpu_end_loop(b, &items);

   if (viewport)
      nir_shader_intrinsics_pass(b->shader, read_chosen_viewport, nir_metadata_none, viewport);
   return b->shader;
}
