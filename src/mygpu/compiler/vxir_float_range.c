/* SPDX-License-Identifier: MIT */

/* Bounds on float values, which let rounding and conversion do without their clamps. */

#include <math.h>

#include "vxir_select.h"

#define MAX_DEPTH 5

static const struct vxir_range unknown = {-INFINITY, INFINITY};

static bool
is_bounded(struct vxir_range r)
{
   return isfinite(r.low) && isfinite(r.high);
}

static struct vxir_range
bounded_or_unknown(struct vxir_range r)
{
   return is_bounded(r) ? r : unknown;
}

/* With a margin, since a product may reach the sum unrounded. */
static struct vxir_range
sum(struct vxir_range a, struct vxir_range b)
{
   return bounded_or_unknown((struct vxir_range){
      a.low + b.low - (fabsf(a.low) + fabsf(b.low)) * 0x1p-21f,
      a.high + b.high + (fabsf(a.high) + fabsf(b.high)) * 0x1p-21f,
   });
}

static struct vxir_range
product(struct vxir_range a, struct vxir_range b)
{
   if (!is_bounded(a) || !is_bounded(b))
      return unknown;

   float p[] = {a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
   return bounded_or_unknown((struct vxir_range){
      fminf(fminf(p[0], p[1]), fminf(p[2], p[3])),
      fmaxf(fmaxf(p[0], p[1]), fmaxf(p[2], p[3])),
   });
}

static uint32_t
unsigned_bound(nir_scalar x)
{
   uint32_t bound = BITFIELD_MASK(x.def->bit_size);

   if (vxir_is_op(x, nir_op_u2u32))
      return unsigned_bound(vxir_alu_src(x, 0));
   if (vxir_is_op(x, nir_op_extract_u8))
      return UINT8_MAX;
   if (vxir_is_op(x, nir_op_extract_u16))
      return UINT16_MAX;
   if (vxir_is_op(x, nir_op_ushr) && nir_scalar_is_const(vxir_alu_src(x, 1)))
      return bound >> (nir_scalar_as_uint(vxir_alu_src(x, 1)) & (x.def->bit_size - 1));

   for (unsigned i = 0; i < 2 && (vxir_is_op(x, nir_op_iand) || vxir_is_op(x, nir_op_umin)); i++) {
      if (nir_scalar_is_const(vxir_alu_src(x, i)))
         return nir_scalar_as_uint(vxir_alu_src(x, i));
   }
   return bound;
}

static struct vxir_range range_of(nir_scalar x, unsigned depth);

static struct vxir_range
source_range(nir_scalar x, unsigned index, unsigned depth)
{
   return depth ? range_of(vxir_alu_src(x, index), depth - 1) : unknown;
}

static struct vxir_range
range_of(nir_scalar x, unsigned depth)
{
   struct vxir_range a, b;

   if (nir_scalar_is_const(x) && x.def->bit_size == 32) {
      float value = nir_scalar_as_float(x);
      return bounded_or_unknown((struct vxir_range){value, value});
   }
   if (!nir_scalar_is_alu(x))
      return unknown;

   switch (nir_scalar_alu_op(x)) {
   case nir_op_fsat:
   case nir_op_b2f32:
   case nir_op_ffract:
      return (struct vxir_range){0, 1};
   case nir_op_u2f32:
      return (struct vxir_range){0, (float)unsigned_bound(vxir_alu_src(x, 0))};
   case nir_op_i2f32:
      return (struct vxir_range){-0x1p31f, 0x1p31f};
   case nir_op_fneg:
      a = source_range(x, 0, depth);
      return (struct vxir_range){-a.high, -a.low};
   case nir_op_ffloor:
   case nir_op_fceil:
   case nir_op_ftrunc:
   case nir_op_fround_even:
      a = source_range(x, 0, depth);
      return bounded_or_unknown((struct vxir_range){floorf(a.low), ceilf(a.high)});
   case nir_op_fmin:
      a = source_range(x, 0, depth);
      b = source_range(x, 1, depth);
      return (struct vxir_range){fminf(a.low, b.low), fminf(a.high, b.high)};
   case nir_op_fmax:
      a = source_range(x, 0, depth);
      b = source_range(x, 1, depth);
      return (struct vxir_range){fmaxf(a.low, b.low), fmaxf(a.high, b.high)};
   case nir_op_bcsel:
      a = source_range(x, 1, depth);
      b = source_range(x, 2, depth);
      return (struct vxir_range){fminf(a.low, b.low), fmaxf(a.high, b.high)};
   case nir_op_fadd:
      return sum(source_range(x, 0, depth), source_range(x, 1, depth));
   case nir_op_fmul:
      return product(source_range(x, 0, depth), source_range(x, 1, depth));
   case nir_op_ffma:
      a = product(source_range(x, 0, depth), source_range(x, 1, depth));
      return sum(a, source_range(x, 2, depth));
   default:
      return unknown;
   }
}

struct vxir_range
vxir_float_range(nir_scalar scalar)
{
   return range_of(scalar, MAX_DEPTH);
}
