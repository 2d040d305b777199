/* SPDX-License-Identifier: MIT */
/*
 * Sprites, glyphs and panels come as two triangles. If those make a parallelogram across which all
 * that is interpolated lies in one plane, the first one's record covers both. The pixels are the
 * same, and no stamp or row is visited twice.
 */

#include "setup_record.h"

/* A triangle's vertices, starting with the one that the other triangle lacks. */
struct turned {
   nir_def *tip, *next, *last;
};

/* Only a guess at which vertices are the same: the positions are compared afterwards. */
static nir_def *
hash_position(nir_builder *b, nir_def *vertex)
{
   nir_def *xy = mygpu_load_input(b, vertex, 0, 2);
   nir_def *y = nir_channel(b, xy, 1);

   return nir_ixor(b, nir_channel(b, xy, 0),
                   nir_ior(b, nir_ushr_imm(b, y, 16), nir_ishl_imm(b, y, 16)));
}

static struct turned
turn_to_tip(nir_builder *b, nir_def *const v[3], nir_def *const hashes[3], nir_def *const others[3])
{
   nir_def *is_tip[2];

   for (unsigned i = 0; i < 2; i++)
      is_tip[i] = nir_ball(b, nir_ine(b, nir_vec(b, (nir_def **)others, 3), hashes[i]));

   nir_def *tip = nir_bcsel(b, is_tip[0], v[0], nir_bcsel(b, is_tip[1], v[1], v[2]));
   nir_def *next = nir_bcsel(b, is_tip[0], v[1], nir_bcsel(b, is_tip[1], v[2], v[0]));
   nir_def *all = nir_ixor(b, nir_ixor(b, v[0], v[1]), v[2]);

   return (struct turned){tip, next, nir_ixor(b, all, nir_ixor(b, tip, next))};
}

static nir_def *
load_at(nir_builder *b, nir_def *vertex, nir_def *offset)
{
   return mygpu_load_input(b, nir_iadd(b, vertex, offset), 0, 1);
}

static nir_def *
shares_edge(nir_builder *b, const struct turned pair[2], nir_def *offset)
{
   return nir_iand(b,
                   nir_feq(b, load_at(b, pair[0].next, offset), load_at(b, pair[1].last, offset)),
                   nir_feq(b, load_at(b, pair[0].last, offset), load_at(b, pair[1].next, offset)));
}

static nir_def *
is_one_plane(nir_builder *b, const struct turned pair[2], nir_def *offset)
{
   b->exact = true;
   nir_def *side = nir_fsub(b, load_at(b, pair[0].next, offset), load_at(b, pair[0].tip, offset));
   nir_def *opposite =
      nir_fsub(b, load_at(b, pair[1].tip, offset), load_at(b, pair[0].last, offset));
   b->exact = false;

   return nir_iand(b, nir_feq(b, side, opposite), shares_edge(b, pair, offset));
}

static nir_def *
are_inputs_planar(nir_builder *b, const struct turned pair[2])
{
   nir_variable *planar = mygpu_variable(b, "planar", nir_imm_true(b));
   struct mygpu_loop inputs =
      mygpu_begin_loop(b, nir_imm_int(b, 0), mygpu_arg(b, setup, pair_inputs_size),
                       nir_imm_int(b, sizeof(uint32_t)));
   nir_def *offset =
      mygpu_load_arg_at(b, offsetof(struct mygpu_setup_args, pair_inputs), inputs.index);

   mygpu_assign(b, planar, nir_iand(b, nir_load_var(b, planar), is_one_plane(b, pair, offset)));
   mygpu_end_loop(b, &inputs);
   return nir_load_var(b, planar);
}

/* Any other depth would be rounded otherwise than in a pass whose inputs keep the two apart. */
static nir_def *
is_level(nir_builder *b, const struct turned pair[2])
{
   nir_def *z = nir_imm_int(b, 2 * sizeof(float));
   nir_def *others = nir_vec3(b, load_at(b, pair[0].next, z), load_at(b, pair[0].last, z),
                              load_at(b, pair[1].tip, z));

   return nir_ball(b, nir_feq(b, others, load_at(b, pair[0].tip, z)));
}

static nir_def *
project(nir_builder *b, const struct mygpu_setup *setup, nir_def *vertex)
{
   return mygpu_project_unclipped(b, mygpu_load_clip_vertex(b, setup->key, vertex).position).xy;
}

nir_def *
mygpu_join_pair(nir_builder *b, const struct mygpu_setup *setup, nir_def *corners[4])
{
   nir_variable *is_joined = mygpu_variable(b, "is_joined", nir_imm_false(b));
   nir_variable *outline[4];

   for (unsigned i = 0; i < 4; i++)
      outline[i] = mygpu_variable(b, "corner", corners[i]);

   nir_push_if(b, setup->may_join);
   struct mygpu_primitive second =
      mygpu_assemble(b, &setup->key->assembly, nir_iadd_imm(b, setup->number, 1), false);
   nir_def *const *vertices[2] = {setup->primitive.vertices, second.vertices};
   nir_def *hashes[2][3];

   for (unsigned i = 0; i < 6; i++)
      hashes[i / 3][i % 3] = hash_position(b, vertices[i / 3][i % 3]);

   struct turned pair[2] = {turn_to_tip(b, vertices[0], hashes[0], hashes[1]),
                            turn_to_tip(b, vertices[1], hashes[1], hashes[0])};
   nir_def *joined[4] = {project(b, setup, pair[0].tip), project(b, setup, pair[0].next),
                         project(b, setup, pair[1].tip), project(b, setup, pair[0].last)};
   nir_def *fits =
      nir_ball(b, nir_feq(b, nir_fsub(b, joined[1], joined[0]), nir_fsub(b, joined[2], joined[3])));

   for (unsigned c = 0; c < 3; c++)
      fits = nir_iand(b, fits, shares_edge(b, pair, nir_imm_int(b, c * sizeof(float))));
   fits = nir_iand(b, fits, is_level(b, pair));
   fits = nir_iand(b, fits, mygpu_is_within_guard_band(b, joined[2], joined[2]));

   nir_push_if(b, fits);
   nir_push_if(b, are_inputs_planar(b, pair));
   mygpu_assign(b, is_joined, nir_imm_true(b));
   for (unsigned i = 0; i < 4; i++)
      mygpu_assign(b, outline[i], joined[i]);
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);
   nir_pop_if(b, NULL);

   for (unsigned i = 0; i < 4; i++)
      corners[i] = nir_load_var(b, outline[i]);
   return nir_load_var(b, is_joined);
}
