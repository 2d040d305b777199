/* SPDX-License-Identifier: MIT */

/* Which value holds each NIR definition, and in which register file. */

#include "util/log.h"

#include "vxir_select.h"

void
vxir_unsupported(struct vxir_selector *s, const nir_instr *instr)
{
   if (!s->failed)
      mesa_loge("mygpu: cannot compile %s", nir_instr_as_str(instr, s->program));
   s->failed = true;
}

struct vxir_selected *
vxir_selected(struct vxir_selector *s, nir_scalar scalar)
{
   struct vxir_selected **components = &s->defs[scalar.def->index];

   if (!*components) {
      *components =
         linear_zalloc_array(s->program->memory, struct vxir_selected, scalar.def->num_components);
   }
   return &(*components)[scalar.comp];
}

void
vxir_set(struct vxir_selector *s, nir_scalar scalar, vxir_value value)
{
   struct vxir_selected *selected = vxir_selected(s, scalar);
   enum vxir_file file = vxir_file_of(s->program, value);

   selected->value[file] = value;
   selected->present[file] = true;
}

void
vxir_set_condition(struct vxir_selector *s, nir_scalar scalar, struct vxir_condition c)
{
   vxir_set(s, scalar, c.value);
   vxir_selected(s, scalar)->inverted = c.inverted;
   vxir_selected(s, scalar)->wide = c.wide;
}

static bool
is_known(nir_scalar scalar, uint32_t *bits)
{
   *bits = nir_scalar_is_const(scalar) ? nir_scalar_as_uint(scalar) : 0;
   return nir_scalar_is_const(scalar) || nir_scalar_is_undef(scalar);
}

struct vxir_condition
vxir_get_condition(struct vxir_selector *s, nir_scalar scalar)
{
   uint32_t bits;

   scalar = nir_scalar_chase_movs(scalar);
   if (is_known(scalar, &bits))
      return (struct vxir_condition){VXIR_ZERO, .inverted = bits != 0};

   const struct vxir_selected *selected = vxir_selected(s, scalar);
   return (struct vxir_condition){selected->value[VXIR_INT], selected->inverted, selected->wide};
}

struct vxir_condition
vxir_narrow(struct vxir_selector *s, struct vxir_condition c)
{
   if (!c.wide)
      return c;

   return (struct vxir_condition){
      c.inverted ? vxir_op_imm(s, MYGPU_OP_SLTU, c.value, 1)
                 : vxir_op2(s, MYGPU_OP_SLTU, VXIR_ZERO, c.value),
   };
}

vxir_value
vxir_get(struct vxir_selector *s, nir_scalar scalar, enum vxir_file file)
{
   uint32_t bits;

   scalar = nir_scalar_chase_movs(scalar);
   if (is_known(scalar, &bits))
      return vxir_reloadable(s->program, file, VXIR_CONSTANT, bits);

   if (scalar.def->bit_size == 1) {
      struct vxir_condition c = vxir_narrow(s, vxir_get_condition(s, scalar));
      return vxir_op_imm(s, MYGPU_OP_XOR, c.value, c.inverted);
   }

   struct vxir_selected *selected = vxir_selected(s, scalar);

   selected->used_as_float |= file == VXIR_FLOAT;
   if (selected->present[file])
      return selected->value[file];
   if (file == VXIR_FLOAT)
      return vxir_op1(s, MYGPU_OP_FMV_W_X, selected->value[VXIR_INT]);
   return vxir_op1(s, MYGPU_OP_FMV_X_W, selected->value[VXIR_FLOAT]);
}

vxir_value
vxir_get_any(struct vxir_selector *s, nir_scalar scalar)
{
   const struct vxir_selected *selected = vxir_selected(s, nir_scalar_chase_movs(scalar));
   bool as_float =
      selected->present[VXIR_FLOAT] && (selected->used_as_float || !selected->present[VXIR_INT]);

   return vxir_get(s, scalar, as_float ? VXIR_FLOAT : VXIR_INT);
}

/* Votes are positive for the float file and negative for the integer one. */
static int
type_vote(nir_alu_type type)
{
   return nir_alu_type_get_base_type(type) == nir_type_float ? 2 : -2;
}

static int
source_vote(struct vxir_selector *s, nir_scalar scalar)
{
   const struct vxir_selected *selected = vxir_selected(s, scalar);

   if (selected->present[VXIR_INT] || selected->present[VXIR_FLOAT])
      return 2 * (selected->present[VXIR_FLOAT] - selected->present[VXIR_INT]);
   if (nir_scalar_is_alu(scalar))
      return type_vote(nir_op_infos[nir_scalar_alu_op(scalar)].output_type);
   return 0;
}

/* One move serves all the uses in the other file, so each file gets one vote. */
static int
use_vote(nir_def *def, unsigned depth)
{
   int most = 0, least = 0;

   nir_foreach_use(use, def) {
      nir_instr *user = nir_src_parent_instr(use);
      int vote = 0;

      if (user->type == nir_instr_type_alu && !nir_op_is_vec_or_mov(nir_instr_as_alu(user)->op)) {
         nir_alu_instr *alu = nir_instr_as_alu(user);
         unsigned index = container_of(use, nir_alu_src, src) - alu->src;
         vote = type_vote(nir_op_infos[alu->op].input_types[index]);
      } else if (user->type == nir_instr_type_phi && depth) {
         vote = use_vote(&nir_instr_as_phi(user)->def, depth - 1);
      }

      most = MAX2(most, vote);
      least = MIN2(least, vote);
   }
   return most + least;
}

/* The file that takes the fewest moves between files. */
enum vxir_file
vxir_best_file(struct vxir_selector *s, nir_phi_instr *phi)
{
   if (phi->def.bit_size != 32)
      return VXIR_INT;

   /* A use follows every source, each of which is only sometimes taken. */
   int votes = use_vote(&phi->def, 2) * 3 / 2;

   nir_foreach_phi_src(src, phi)
      votes += source_vote(s, nir_scalar_resolved(src->src.ssa, 0));

   return votes > 0 ? VXIR_FLOAT : VXIR_INT;
}
