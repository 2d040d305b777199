/* SPDX-License-Identifier: MIT */

/*
 * What the handlers share. This directory is compiled for any CPU, for AVX2 and for AVX-512. Each
 * handler is written once and built for two cases: a full warp, and one with idle lanes.
 */

#pragma once

#include "exec_vector.h"
#include "mygpu/sim/sim_warp.h"

/* Gives a global symbol the suffix of this build. */
#define EXEC_SYMBOL(name) CONCAT2(name, EXEC_SUFFIX)

#define GROUPS (SIM_LANES / VEC_LANES)

#define foreach_group(g) _Pragma("GCC unroll 8") for (unsigned g = 0; g < GROUPS; g++)

/* As u_foreach_bit, but with one instruction for each step. */
#define foreach_bit(i, mask)                                                            \
   for (uint32_t i##_left = (mask), i; i##_left && (i = __builtin_ctz(i##_left), true); \
        i##_left &= i##_left - 1)

/* Defines name_handler, which returns body(warp, insn, masked, ...). */
#define DEFINE_HANDLER(name, body, ...)                                                        \
   static ATTRIBUTE_NOINLINE bool name##_handler(struct sim_warp *warp, struct sim_insn *insn) \
   {                                                                                           \
      if (warp->mask == UINT32_MAX) {                                                          \
         const bool masked = false;                                                            \
         return body(warp, insn, masked, ##__VA_ARGS__);                                       \
      }                                                                                        \
      const bool masked = true;                                                                \
      return body(warp, insn, masked, ##__VA_ARGS__);                                          \
   }

/* Each file fills its own opcodes. */
typedef sim_handler *exec_table[MYGPU_OP_COUNT];
extern const exec_table EXEC_SYMBOL(exec_control), EXEC_SYMBOL(exec_float),
   EXEC_SYMBOL(exec_integer), EXEC_SYMBOL(exec_memory), EXEC_SYMBOL(exec_shuffle),
   EXEC_SYMBOL(exec_tex);
sim_record_loader EXEC_SYMBOL(exec_load_records);

static ALWAYS_INLINE const vec *
source(struct sim_warp *warp, struct sim_insn *insn, unsigned index)
{
   return (const vec *)sim_register(warp, insn->rs[index]);
}

static ALWAYS_INLINE uint32_t
leader_source(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned index)
{
   const uint32_t *values = sim_register(warp, insn->rs[index]);

   return values[masked ? warp->leader : SIM_LANES - 1];
}

/* A bit for each of the group's active lanes. */
static ALWAYS_INLINE uint32_t
group_bits(const struct sim_warp *warp, unsigned group)
{
   return warp->mask >> group * VEC_LANES & BITFIELD_MASK(VEC_LANES);
}

static ALWAYS_INLINE vec
group_mask(const struct sim_warp *warp, bool masked, unsigned group)
{
   if (!masked)
      return vec_splat(UINT32_MAX);
#ifdef __AVX512F__
   return (vec)_mm512_movm_epi32(group_bits(warp, group));
#else
   return ((const vec *)warp->lane_masks)[group];
#endif
}

static ALWAYS_INLINE vec
select_active(const struct sim_warp *warp, unsigned group, vec if_active, vec otherwise)
{
#ifdef __AVX512F__
   return (vec)_mm512_mask_mov_epi32((__m512i)otherwise, group_bits(warp, group),
                                     (__m512i)if_active);
#else
   return vec_select(group_mask(warp, true, group), if_active, otherwise);
#endif
}

/* A bit for each group with an active lane. */
static ALWAYS_INLINE uint32_t
active_groups(const struct sim_warp *warp)
{
   uint32_t groups = 0;

   foreach_group(g)
      groups |= (group_bits(warp, g) != 0) << g;
   return groups;
}

static ALWAYS_INLINE bool
group_is_active(const struct sim_warp *warp, bool masked, unsigned group)
{
   return !masked || group_bits(warp, group);
}

static ALWAYS_INLINE vec
group_lanes(unsigned group)
{
   return VEC_LANE_INDICES + group * VEC_LANES;
}

/* Writes the active lanes of rd. */
static ALWAYS_INLINE void
write_result(struct sim_warp *warp, struct sim_insn *insn, bool masked, const vec result[GROUPS])
{
   vec *rd = (vec *)sim_register(warp, insn->rd);

   foreach_group(g)
      rd[g] = masked ? select_active(warp, g, result[g], rd[g]) : result[g];
}

static ALWAYS_INLINE bool
finish(struct sim_warp *warp, struct sim_insn *insn, bool masked, const vec result[GROUPS])
{
   write_result(warp, insn, masked, result);
   return true;
}

static ALWAYS_INLINE void
write_uniform(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t value)
{
   vec result[GROUPS];

   foreach_group(g)
      result[g] = vec_splat(value);
   write_result(warp, insn, masked, result);
}

static ALWAYS_INLINE bool
finish_uniform(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t value)
{
   write_uniform(warp, insn, masked, value);
   return true;
}

static ALWAYS_INLINE bool
finish_from_scratch(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   return finish(warp, insn, masked, (const vec *)warp->scratch);
}

/* Whether each active lane holds first + lane * stride. */
static ALWAYS_INLINE bool
is_sequence(const struct sim_warp *warp, bool masked, const vec *x, uint32_t first, uint32_t stride)
{
   vec differences = {0};

   foreach_group(g)
      differences |= (x[g] ^ (first + group_lanes(g) * stride)) & group_mask(warp, masked, g);
   return vec_is_zero(differences);
}

static ALWAYS_INLINE bool
source_is_uniform(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned index)
{
   return is_sequence(warp, masked, source(warp, insn, index),
                      leader_source(warp, insn, masked, index), 0);
}

typedef vec binary_op(vec a, vec b);

static ALWAYS_INLINE bool
run_binary(struct sim_warp *warp, struct sim_insn *insn, bool masked, binary_op *op)
{
   const vec *a = source(warp, insn, 0), *b = source(warp, insn, 1);
   vec result[GROUPS];

   foreach_group(g)
      result[g] = op(a[g], b[g]);
   return finish(warp, insn, masked, result);
}

/* Defines op_name, and the handler for rd = expression, where a is rs1 and b is rs2. */
#define DEFINE_OP(name, expression)                 \
   static ALWAYS_INLINE vec op_##name(vec a, vec b) \
   {                                                \
      return (vec)(expression);                     \
   }                                                \
   DEFINE_HANDLER(name, run_binary, op_##name)

/* The mask must not be empty. */
static ALWAYS_INLINE void
set_mask(struct sim_warp *warp, uint32_t mask)
{
   warp->mask = mask;
   warp->leader = 31 - __builtin_clz(mask);
#ifndef __AVX512F__
   foreach_group(g)
      ((vec *)warp->lane_masks)[g] = (vec)((ivec)(vec_splat(mask) << (31 - group_lanes(g))) >> 31);
#endif
}

/*
 * Puts each lane's rs1 plus the offset in the warp's scratch, with the leader's for inactive lanes.
 * Returns whether all are aligned, and below the limit.
 */
static ALWAYS_INLINE bool
compute_addresses(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t offset,
                  unsigned size, uint32_t limit)
{
   const vec *base = source(warp, insn, 0);
   vec leader = vec_splat(leader_source(warp, insn, masked, 0)), unusual = {0};

   foreach_group(g) {
      vec address = masked ? select_active(warp, g, base[g], leader) : base[g];

      address += offset;
      unusual |= (address & (size - 1)) | (vec)(address >= limit);
      ((vec *)warp->scratch)[g] = address;
   }
   return vec_is_zero(unusual);
}

/* Whether strict mode has nothing to say about any of the addresses, active or not. */
static ALWAYS_INLINE bool
all_known_good(const struct sim_strict *strict, enum sim_access access, const vec *addresses)
{
   const volatile uint32_t *address = (const volatile uint32_t *)addresses;
   const uint8_t *line_flags = strict->line_flags;
   unsigned common = UINT8_MAX;

#pragma GCC unroll 16
   for (unsigned i = 0; i < VEC_LANES; i++)
      common &= line_flags[address[i] / MYGPU_LINE_SIZE];
   return !(~common & strict->required[access]);
}
