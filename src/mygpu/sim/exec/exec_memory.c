/* SPDX-License-Identifier: MIT */

/*
 * Loads and stores. The quick ways are for one address, for a row of words, and for any aligned
 * addresses outside local memory; what is left goes lane by lane.
 */

#include "exec.h"

#define WORD     sizeof(uint32_t)
#define ROW_SIZE (SIM_LANES * WORD)

#define MAX_TILE_TESTS 32

static ALWAYS_INLINE uint32_t
read_value(const uint8_t *source, unsigned size, bool is_signed)
{
   uint32_t value = load_bytes(source, size);
   unsigned spare = 32 - 8 * size;

   return is_signed ? (uint32_t)((int32_t)(value << spare) >> spare) : value;
}

static ALWAYS_INLINE bool
is_ordinary(uint32_t address, unsigned size)
{
   return address % size == 0 && address < MYGPU_MEM_LOCAL;
}

static ALWAYS_INLINE bool
is_known_good(const struct sim_warp *warp, enum sim_access access, uint32_t address)
{
   return !warp->strict || sim_strict_is_known_good(warp->strict, access, address);
}

static ALWAYS_INLINE bool
check(struct sim_warp *warp, struct sim_insn *insn, enum sim_access access, uint32_t address,
      unsigned size)
{
   return likely(is_known_good(warp, access, address)) ||
          sim_warp_check_access(warp, insn, access, address, size);
}

/* One lane alone fits any pattern. */
static ALWAYS_INLINE void
note_pattern(const struct sim_warp *warp, struct sim_insn *insn, enum sim_seen pattern)
{
   insn->seen |= warp->mask & (warp->mask - 1) ? pattern : 0;
}

static ATTRIBUTE_NOINLINE bool
is_tile(const struct sim_warp *warp, const uint32_t *addresses)
{
   unsigned previous = SIM_LANES;

   foreach_bit(lane, warp->mask) {
      if (previous / SIM_TILE_WIDTH == lane / SIM_TILE_WIDTH &&
          addresses[lane] - addresses[previous] != (lane - previous) * WORD)
         return false;
      previous = lane;
   }
   return true;
}

/* Only the translator cares for tiles, and it decides after the first few runs. */
static ALWAYS_INLINE void
note_irregular(struct sim_warp *warp, struct sim_insn *insn, unsigned size)
{
   bool look = size == WORD && insn->tile_tests < MAX_TILE_TESTS;

   insn->tile_tests += look;
   insn->seen |=
      look && is_tile(warp, sim_register(warp, insn->rs[0])) ? SIM_SEEN_TILE : SIM_SEEN_OTHER;
}

static ATTRIBUTE_NOINLINE bool
access_each_lane(struct sim_warp *warp, struct sim_insn *insn, enum sim_access access,
                 unsigned size, bool is_signed)
{
   insn->seen |= SIM_SEEN_UNUSUAL;
   foreach_bit(lane, warp->mask) {
      uint32_t address = sim_register(warp, insn->rs[0])[lane] + insn->imm;

      if (warp->strict && !sim_warp_check_access(warp, insn, access, address, size))
         return false;

      address &= ~(size - 1);
      uint8_t *data = address - MYGPU_MEM_LOCAL < SIM_LOCAL_MEM_SIZE
                         ? &warp->core->local_memory[address - MYGPU_MEM_LOCAL]
                         : &warp->memory[address];

      if (access == SIM_ACCESS_STORE)
         memcpy(data, &sim_register(warp, insn->rs[1])[lane], size);
      else
         sim_register(warp, insn->rd)[lane] = read_value(data, size, is_signed);
   }
   return true;
}

/* Whether lane n's address is *start + 4n, and ordinary. */
static ALWAYS_INLINE bool
find_row(struct sim_warp *warp, struct sim_insn *insn, bool masked, uint32_t *start)
{
   uint32_t base =
      leader_source(warp, insn, masked, 0) - (masked ? warp->leader : SIM_LANES - 1) * WORD;

   *start = base + insn->imm;
   return is_sequence(warp, masked, source(warp, insn, 0), base, WORD) && *start % WORD == 0 &&
          *start <= MYGPU_MEM_LOCAL - ROW_SIZE;
}

/* If strict mode objects, a gather or scatter finds the lane and reports it. */
static ALWAYS_INLINE bool
row_is_allowed(struct sim_warp *warp, enum sim_access access, uint32_t start)
{
   /* A row touches three lines at most. */
   return !warp->strict ||
          (is_known_good(warp, access, start) &&
           is_known_good(warp, access, start + MYGPU_LINE_SIZE) &&
           is_known_good(warp, access, start + ROW_SIZE - WORD)) ||
          sim_strict_access_row(warp->strict, access, warp->core->index, start, warp->mask);
}

static ALWAYS_INLINE bool
check_addresses(struct sim_warp *warp, struct sim_insn *insn, bool masked, enum sim_access access,
                unsigned size)
{
   if (!warp->strict)
      return true;

   foreach_group(g) {
      if (!group_is_active(warp, masked, g) ||
          likely(all_known_good(warp->strict, access, &((vec *)warp->scratch)[g])))
         continue;

      foreach_bit(i, group_bits(warp, g)) {
         if (!check(warp, insn, access, warp->scratch[g * VEC_LANES + i], size))
            return false;
      }
   }
   return true;
}

static ALWAYS_INLINE bool
gather(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned size, bool is_signed)
{
   vec *rd = (vec *)sim_register(warp, insn->rd);
   int spare = 32 - 8 * (int)size;

   if (unlikely(!compute_addresses(warp, insn, masked, insn->imm, size, MYGPU_MEM_LOCAL)))
      return access_each_lane(warp, insn, SIM_ACCESS_LOAD, size, is_signed);
   if (!check_addresses(warp, insn, masked, SIM_ACCESS_LOAD, size))
      return false;

   foreach_group(g) {
      if (!group_is_active(warp, masked, g))
         continue;

      vec value = vec_gather(warp->memory, &((vec *)warp->scratch)[g], size);
      if (is_signed)
         value = (vec)((ivec)(value << spare) >> spare);
      rd[g] = masked ? select_active(warp, g, value, rd[g]) : value;
   }
   return true;
}

static ALWAYS_INLINE bool
load_varying(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned size,
             bool is_signed, sim_handler *gather_handler)
{
   uint32_t start;
   vec row[GROUPS];

   bool is_row = size == WORD && find_row(warp, insn, masked, &start);

   if (is_row)
      insn->seen |= SIM_SEEN_ROW;
   else
      note_irregular(warp, insn, size);
   if (!is_row || !row_is_allowed(warp, SIM_ACCESS_LOAD, start))
      return gather_handler(warp, insn);

   foreach_group(g) {
      const uint8_t *words = warp->memory + start + g * sizeof(vec);

      row[g] = masked ? vec_load_masked(words, group_mask(warp, true, g)) : vec_load(words);
   }
   return finish(warp, insn, masked, row);
}

/* The first access to a line, which strict mode must record. */
static ATTRIBUTE_NOINLINE bool
load_uniform_slowly(struct sim_warp *warp, struct sim_insn *insn, unsigned size, bool is_signed)
{
   uint32_t address = leader_source(warp, insn, true, 0) + insn->imm;

   if (!is_ordinary(address, size))
      return access_each_lane(warp, insn, SIM_ACCESS_LOAD, size, is_signed);
   if (!check(warp, insn, SIM_ACCESS_LOAD, address, size))
      return false;
   return finish_uniform(warp, insn, true, read_value(warp->memory + address, size, is_signed));
}

static ALWAYS_INLINE bool
load(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned size, bool is_signed,
     sim_handler *gather_handler)
{
   uint32_t address = leader_source(warp, insn, masked, 0) + insn->imm;

   if (!source_is_uniform(warp, insn, masked, 0))
      return load_varying(warp, insn, masked, size, is_signed, gather_handler);

   note_pattern(warp, insn, SIM_SEEN_UNIFORM);
   if (unlikely(!is_ordinary(address, size) || !is_known_good(warp, SIM_ACCESS_LOAD, address)))
      return load_uniform_slowly(warp, insn, size, is_signed);
   return finish_uniform(warp, insn, masked, read_value(warp->memory + address, size, is_signed));
}

static ALWAYS_INLINE bool
scatter(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned size)
{
   const uint32_t *values = sim_register(warp, insn->rs[1]);
   uint8_t *memory = warp->memory;

   if (unlikely(!compute_addresses(warp, insn, masked, insn->imm, size, MYGPU_MEM_LOCAL)))
      return access_each_lane(warp, insn, SIM_ACCESS_STORE, size, false);
   if (!check_addresses(warp, insn, masked, SIM_ACCESS_STORE, size))
      return false;

   if (masked) {
      foreach_bit(lane, warp->mask)
         memcpy(memory + warp->scratch[lane], &values[lane], size);
   } else {
#pragma GCC unroll 32
      for (unsigned lane = 0; lane < SIM_LANES; lane++)
         memcpy(memory + warp->scratch[lane], &values[lane], size);
   }
   return true;
}

static ALWAYS_INLINE void
store_row(const struct sim_warp *warp, bool masked, uint8_t *row, const uint32_t *values)
{
#ifdef __AVX512F__
   foreach_group(g) {
      _mm512_mask_storeu_epi32(row + g * sizeof(vec), group_bits(warp, g),
                               ((const __m512i *)values)[g]);
   }
#else
   /* AVX2's masked store takes longer than this on AMD's CPUs. */
   uint32_t singles = masked ? warp->mask : 0;

   foreach_group(g) {
      if (!masked || group_bits(warp, g) == BITFIELD_MASK(VEC_LANES)) {
         vec_store(row + g * sizeof(vec), ((const vec *)values)[g]);
         singles &= ~BITFIELD_RANGE(g * VEC_LANES, VEC_LANES);
      }
   }
   foreach_bit(lane, singles)
      memcpy(row + lane * WORD, &values[lane], WORD);
#endif
}

static ALWAYS_INLINE bool
store(struct sim_warp *warp, struct sim_insn *insn, bool masked, unsigned size,
      sim_handler *scatter_handler)
{
   uint32_t address = leader_source(warp, insn, masked, 0) + insn->imm, start;

   if (size == WORD && find_row(warp, insn, masked, &start)) {
      note_pattern(warp, insn, SIM_SEEN_ROW);
      if (!row_is_allowed(warp, SIM_ACCESS_STORE, start))
         return scatter_handler(warp, insn);
      store_row(warp, masked, warp->memory + start, sim_register(warp, insn->rs[1]));
   } else if (source_is_uniform(warp, insn, masked, 0)) {
      note_pattern(warp, insn, SIM_SEEN_UNIFORM);
      if (!is_ordinary(address, size) || !is_known_good(warp, SIM_ACCESS_STORE, address))
         return scatter_handler(warp, insn);
      memcpy(warp->memory + address, &sim_register(warp, insn->rs[1])[warp->leader], size);
   } else {
      note_irregular(warp, insn, size);
      return scatter_handler(warp, insn);
   }
   return true;
}

/* Gathers and scatters are handlers of their own, which keeps the quick ways free of a stack frame.
 */
#define DEFINE_LOAD(name, size, is_signed)                \
   DEFINE_HANDLER(name##_gather, gather, size, is_signed) \
   DEFINE_HANDLER(name, load, size, is_signed, name##_gather_handler)

#define DEFINE_STORE(name, size)                 \
   DEFINE_HANDLER(name##_scatter, scatter, size) \
   DEFINE_HANDLER(name, store, size, name##_scatter_handler)

DEFINE_LOAD(lb, 1, true)
DEFINE_LOAD(lh, 2, true)
DEFINE_LOAD(lw, 4, false)
DEFINE_LOAD(lbu, 1, false)
DEFINE_LOAD(lhu, 2, false)
DEFINE_STORE(sb, 1)
DEFINE_STORE(sh, 2)
DEFINE_STORE(sw, 4)

const exec_table EXEC_SYMBOL(exec_memory) = {
   [MYGPU_OP_LB] = lb_handler,   [MYGPU_OP_LH] = lh_handler,   [MYGPU_OP_LW] = lw_handler,
   [MYGPU_OP_LBU] = lbu_handler, [MYGPU_OP_LHU] = lhu_handler, [MYGPU_OP_FLW] = lw_handler,
   [MYGPU_OP_SB] = sb_handler,   [MYGPU_OP_SH] = sh_handler,   [MYGPU_OP_SW] = sw_handler,
   [MYGPU_OP_FSW] = sw_handler,
};
