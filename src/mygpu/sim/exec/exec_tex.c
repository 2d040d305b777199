/* SPDX-License-Identifier: MIT */

/* The tex instruction. */

#include "exec.h"

#define COORD_MASK  BITFIELD_MASK(MYGPU_TEX_COORD_BITS)
#define HALF        (1u << (MYGPU_TEX_COORD_BITS - 1))
#define WEIGHT_BITS 8
#define MAX_TAPS    4
#define OPAQUE      0xff000000u
#define REPEAT_RGB  0x00010101u
#define EVEN_BYTES  0x00ff00ffu
/* GCC takes a remainder by so large a number lane by lane. */
#define ADDRESS_MASK (MYGPU_MEM_TEX_END - 1)

/* The texels that a warp reads of one level each. Taps go along u first. */
struct footprint {
   /* Inactive lanes have the leader's, and so read nothing that active ones do not. */
   vec coords[2][GROUPS], levels[GROUPS];
   /* The lanes whose colour matters. */
   uint32_t lanes;
   unsigned taps;
   vec addresses[MAX_TAPS][GROUPS];
   vec weights[2][GROUPS];
   /* With a border: for each axis, whether its first and its second texel lie outside. */
   vec outside[2][2][GROUPS];
};

static ALWAYS_INLINE bool
has_border(const struct sim_tex_stage *stage, bool is_june, unsigned axis)
{
   return !is_june && stage->wrap[axis] == MYGPU_TEX_WRAP_BORDER;
}

static ALWAYS_INLINE vec
wrap(const struct sim_tex_stage *stage, bool is_june, unsigned axis, vec coord)
{
   enum mygpu_tex_wrap mode = stage->wrap[axis];

   if (mode == MYGPU_TEX_WRAP_CLAMP || has_border(stage, is_june, axis)) {
      /* Erratum T1: any bit above the fraction but the sign sends it to the high edge. */
      vec negative = (vec)((ivec)coord >> 31),
          beyond = (vec)((coord & INT32_MAX & ~COORD_MASK) != 0);
      coord = is_june ? (coord & ~negative) | beyond : (coord | beyond) & ~negative;
   } else if (mode == MYGPU_TEX_WRAP_MIRROR) {
      coord ^= (vec)((ivec)(coord << (31 - MYGPU_TEX_COORD_BITS)) >> 31);
   }
   return coord & COORD_MASK;
}

static ALWAYS_INLINE void
locate_on_axis(const struct sim_tex_stage *stage, bool is_june, unsigned axis, unsigned g,
               vec coord, vec level, struct footprint *footprint, vec texels[2])
{
   /* A level above the size's log2 makes this wrap, which is erratum T3. */
   vec shift = (MYGPU_TEX_MAX_SIZE_LOG2 - (stage->size_log2[axis] - level)) & 31;
   vec reach = {0};

   if (stage->bilinear)
      reach = (vec)(vec_splat(HALF >> stage->size_log2[axis]) << level) & COORD_MASK;

   vec first = wrap(stage, is_june, axis, coord - reach) >> shift;
   texels[0] = first >> WEIGHT_BITS;
   texels[1] = wrap(stage, is_june, axis, coord + reach) >> shift >> WEIGHT_BITS;
   /* Erratum T5: a clamped coordinate has lost its fraction. */
   footprint->weights[axis][g] = first & BITFIELD_MASK(WEIGHT_BITS);

   if (has_border(stage, is_june, axis)) {
      footprint->outside[axis][0][g] = (vec)(coord - reach > COORD_MASK);
      footprint->outside[axis][1][g] = (vec)(coord + reach > COORD_MASK);
   }
}

/* Finds a group's texels, as if every lane's level were at the given address. */
static ALWAYS_INLINE void
locate(const struct sim_tex_stage *stage, bool is_june, unsigned g, vec level, uint32_t address,
       struct footprint *footprint)
{
   unsigned texel_log2 = mygpu_tex_texel_size_log2(stage->format);
   vec pitch_log2 = (stage->size_log2[0] - level + texel_log2) & 31, x[2], y[2];

   locate_on_axis(stage, is_june, 0, g, footprint->coords[0][g], level, footprint, x);
   locate_on_axis(stage, is_june, 1, g, footprint->coords[1][g], level, footprint, y);
#pragma GCC unroll 4
   for (unsigned tap = 0; tap < MAX_TAPS; tap++) {
      footprint->addresses[tap][g] =
         (address + (y[tap / 2] << pitch_log2) + (x[tap % 2] << texel_log2)) & ADDRESS_MASK;
   }
}

static ALWAYS_INLINE uint32_t
lane_level(const struct footprint *footprint, unsigned lane)
{
   return ((const uint32_t *)footprint->levels)[lane];
}

static ALWAYS_INLINE void
locate_in_one_level(struct sim_warp *warp, const struct sim_tex_stage *restrict stage, bool is_june,
                    struct footprint *footprint)
{
   uint32_t level = lane_level(footprint, warp->leader) % MYGPU_TEX_LEVELS;

   foreach_group(g) {
      if (group_bits(warp, g)) {
         locate(stage, is_june, g, vec_splat(level), stage->address + stage->level_offsets[level],
                footprint);
      }
   }
}

static ALWAYS_INLINE vec
level_addresses(const struct sim_tex_stage *stage, vec levels)
{
   vec offsets = {0};

#pragma GCC unroll 4
   for (unsigned first = 0; first < MYGPU_TEX_LEVELS; first += VEC_LANES) {
      offsets = vec_select(
         (vec)(levels % MYGPU_TEX_LEVELS >= first),
         vec_permute(vec_load((const uint8_t *)&stage->level_offsets[first]), levels), offsets);
   }
   return stage->address + offsets;
}

static ALWAYS_INLINE void
locate_in_mixed_levels(struct sim_warp *warp, const struct sim_tex_stage *restrict stage,
                       bool is_june, struct footprint *footprint)
{
   vec starts[GROUPS];

   foreach_group(g) {
      locate(stage, is_june, g, footprint->levels[g] % MYGPU_TEX_LEVELS, 0, footprint);
      starts[g] = level_addresses(stage, footprint->levels[g]);
   }

   for (unsigned tap = 0; tap < footprint->taps; tap++) {
      vec *addresses = footprint->addresses[tap];

      /* Erratum T2: equal offsets are taken for one word, whatever their levels. */
      bool merged =
         is_june && warp->mask & 1 && is_sequence(warp, false, addresses, addresses[0][0], 0);
      uint32_t first_word = (addresses[0][0] + starts[0][0]) & ~3u;

      foreach_group(g) {
         addresses[g] += starts[g];
         if (unlikely(merged))
            addresses[g] = first_word | (addresses[g] & 3);
         addresses[g] &= ADDRESS_MASK;
      }
   }
}

static bool
check_level(struct sim_warp *warp, struct sim_insn *insn, const struct sim_tex_stage *stage,
            uint32_t level, bool matters)
{
   const unsigned first_offset = MYGPU_DCR_TEX_LEVEL_OFFSET - MYGPU_DCR_TEX_BANK_FIRST;

   if (matters && level > MIN2(stage->size_log2[0], stage->size_log2[1])) {
      sim_warp_fault(warp, insn, "level %u is above the log2 of a size (erratum T3)", level);
      return false;
   }

   bool is_june = !(insn->imm & MYGPU_ISA_TEX_OCTOBER);
   enum mygpu_tex_wrap last_wrap = is_june ? MYGPU_TEX_WRAP_MIRROR : MYGPU_TEX_WRAP_BORDER;
   uint32_t needed = BITFIELD_MASK(first_offset) | 1u << (first_offset + level);

   if (has_border(stage, is_june, 0) || has_border(stage, is_june, 1))
      needed |= 1u << (MYGPU_DCR_TEX_BORDER - MYGPU_DCR_TEX_BANK_FIRST);

   uint32_t unwritten = needed & ~stage->written;
   if (unwritten) {
      sim_warp_fault(warp, insn, "the stage's DCR 0x%x was never written",
                     MYGPU_DCR_TEX_BANK_FIRST + __builtin_ctz(unwritten));
   } else if (stage->format >= MYGPU_TEX_FORMAT_COUNT ||
              MAX2(stage->wrap[0], stage->wrap[1]) > last_wrap) {
      sim_warp_fault(warp, insn, "the stage has an unknown format or wrap mode");
   } else if (stage->level_offsets[level] &
              BITFIELD_MASK(mygpu_tex_texel_size_log2(stage->format))) {
      sim_warp_fault(warp, insn, "the offset of level %u is misaligned", level);
   }
   return warp->state != SIM_WARP_FAULTED;
}

static bool
has_weight(const struct footprint *footprint, unsigned tap, unsigned group, unsigned lane)
{
   for (unsigned axis = 0; axis < 2 && footprint->taps > 1; axis++) {
      if (footprint->weights[axis][group][lane] == (tap >> axis & 1 ? 0 : UINT8_MAX))
         return false;
   }
   return footprint->lanes & BITFIELD_BIT(group * VEC_LANES + lane);
}

static bool
check_texels(struct sim_warp *warp, struct sim_insn *insn, const struct footprint *footprint,
             unsigned size)
{
   for (unsigned tap = 0; tap < footprint->taps; tap++) {
      for (unsigned g = 0; g < GROUPS; g++) {
         const vec *addresses = &footprint->addresses[tap][g];

         if (!group_bits(warp, g) ||
             likely(all_known_good(warp->strict, SIM_ACCESS_TEX, addresses)))
            continue;

         /* A stale texel of no weight does no harm. */
         foreach_bit(i, group_bits(warp, g)) {
            if (!sim_strict_is_known_good(warp->strict, SIM_ACCESS_TEX, (*addresses)[i]) &&
                !sim_warp_check_access(warp, insn, SIM_ACCESS_TEX, (*addresses)[i],
                                       has_weight(footprint, tap, g, i) ? size : 0))
               return false;
         }
      }
   }
   return true;
}

static bool
check_low_border(struct sim_warp *warp, struct sim_insn *insn, const struct sim_tex_stage *stage,
                 const struct footprint *footprint, unsigned axis)
{
   foreach_bit(lane, footprint->lanes) {
      int32_t coord = (int32_t)sim_register(warp, insn->rs[axis])[lane];
      int32_t reach = (int32_t)(HALF >> stage->size_log2[axis] << lane_level(footprint, lane));

      if (coord > -reach && coord < reach)
         return sim_warp_fault(warp, insn, "a blend with the border at 0 is wrong (erratum T5)");
   }
   return true;
}

static bool
check(struct sim_warp *warp, struct sim_insn *insn, const struct sim_tex_stage *stage,
      const struct footprint *footprint, bool one_level)
{
   foreach_bit(lane, one_level ? 1u << warp->leader : warp->mask) {
      if (!check_level(warp, insn, stage, lane_level(footprint, lane),
                       footprint->lanes & (one_level ? UINT32_MAX : 1u << lane)))
         return false;
   }
   for (unsigned axis = 0; axis < 2 && stage->bilinear; axis++) {
      if (stage->wrap[axis] == MYGPU_TEX_WRAP_BORDER &&
          !check_low_border(warp, insn, stage, footprint, axis))
         return false;
   }
   return check_texels(warp, insn, footprint, 1u << mygpu_tex_texel_size_log2(stage->format));
}

/* Widens a channel of 4 to 6 bits by repeating its top bits, and puts it in the given byte. */
static ALWAYS_INLINE vec
channel(vec texel, unsigned shift, unsigned bits, unsigned byte)
{
   vec value = texel >> shift & BITFIELD_MASK(bits);

   return (value << (8 - bits) | value >> (2 * bits - 8)) << 8 * byte;
}

static ALWAYS_INLINE vec
fetch(const uint8_t *memory, enum mygpu_tex_format format, const vec *addresses)
{
   if (format == MYGPU_TEX_FORMAT_A8R8G8B8)
      return vec_gather(memory, addresses, 4);

   vec t = mygpu_tex_texel_size_log2(format) ? vec_gather(memory, addresses, 2)
                                             : vec_gather(memory, addresses, 1);
   switch (format) {
   case MYGPU_TEX_FORMAT_R5G6B5:
      return OPAQUE | channel(t, 11, 5, 2) | channel(t, 5, 6, 1) | channel(t, 0, 5, 0);
   case MYGPU_TEX_FORMAT_A1R5G5B5:
      return (-(t >> 15) & OPAQUE) | channel(t, 10, 5, 2) | channel(t, 5, 5, 1) |
             channel(t, 0, 5, 0);
   case MYGPU_TEX_FORMAT_A4R4G4B4:
      return channel(t, 12, 4, 3) | channel(t, 8, 4, 2) | channel(t, 4, 4, 1) | channel(t, 0, 4, 0);
   case MYGPU_TEX_FORMAT_A8L8:
      return (t << 16 & OPAQUE) | (t & UINT8_MAX) * REPEAT_RGB;
   case MYGPU_TEX_FORMAT_L8:
      return OPAQUE | t * REPEAT_RGB;
   default:
      return t << 24 | ~OPAQUE;
   }
}

/* On two channels a lane, each in 16 bits. */
static ALWAYS_INLINE hvec
lerp(hvec a, hvec b, hvec weight)
{
   hvec sum = a * (UINT8_MAX - weight) + b * weight + 128;

#ifdef __AVX2__
   return (hvec)NATIVE(mulhi_epu16)((native_vec)sum, NATIVE(set1_epi16)(0x101));
#else
   return (sum + (sum >> 8)) >> 8;
#endif
}

static ALWAYS_INLINE vec
blend_even_bytes(vec t0, vec t1, vec t2, vec t3, hvec along_u, hvec along_v)
{
   hvec top = lerp((hvec)(t0 & EVEN_BYTES), (hvec)(t1 & EVEN_BYTES), along_u);
   hvec bottom = lerp((hvec)(t2 & EVEN_BYTES), (hvec)(t3 & EVEN_BYTES), along_u);

   return (vec)lerp(top, bottom, along_v);
}

static ALWAYS_INLINE vec
with_border(const struct sim_tex_stage *stage, bool is_june, const struct footprint *footprint,
            unsigned tap, unsigned g, vec texel)
{
   for (unsigned axis = 0; axis < 2; axis++) {
      if (has_border(stage, is_june, axis))
         texel = vec_select(footprint->outside[axis][tap >> axis & 1][g], vec_splat(stage->border),
                            texel);
   }
   return texel;
}

static ALWAYS_INLINE vec
filter(const uint8_t *memory, const struct sim_tex_stage *stage, bool is_june,
       enum mygpu_tex_format format, const struct footprint *footprint, unsigned g)
{
   vec t[MAX_TAPS];

   if (footprint->taps == 1) {
      return with_border(stage, is_june, footprint, 0, g,
                         fetch(memory, format, &footprint->addresses[0][g]));
   }

#pragma GCC unroll 2
   for (unsigned tap = 0; tap < MAX_TAPS; tap += 2) {
      const vec *left = &footprint->addresses[tap][g], *right = &footprint->addresses[tap + 1][g];

      if (format == MYGPU_TEX_FORMAT_A8R8G8B8) {
         vec_gather_neighbours(memory, left, right, &t[tap]);
      } else {
         t[tap] = fetch(memory, format, left);
         t[tap + 1] = fetch(memory, format, right);
      }
   }
#pragma GCC unroll 4
   for (unsigned tap = 0; tap < MAX_TAPS; tap++)
      t[tap] = with_border(stage, is_june, footprint, tap, g, t[tap]);

   hvec along_u = (hvec)(footprint->weights[0][g] | footprint->weights[0][g] << 16);
   hvec along_v = (hvec)(footprint->weights[1][g] | footprint->weights[1][g] << 16);
   return blend_even_bytes(t[0], t[1], t[2], t[3], along_u, along_v) |
          blend_even_bytes(t[0] >> 8, t[1] >> 8, t[2] >> 8, t[3] >> 8, along_u, along_v) << 8;
}

static ALWAYS_INLINE const struct sim_tex_stage *
stage_of(const struct sim_warp *warp, const struct sim_insn *insn)
{
   return &warp->dev->tex.stages[insn->imm & ~MYGPU_ISA_TEX_OCTOBER];
}

static ALWAYS_INLINE void
copy_for_every_lane(const struct sim_warp *warp, const vec *values, vec *copy)
{
   vec leader = vec_splat(((const uint32_t *)values)[warp->leader]);

   foreach_group(g)
      copy[g] = select_active(warp, g, values[g], leader);
}

static ALWAYS_INLINE bool
sample_level(struct sim_warp *warp, struct sim_insn *insn, bool is_june, const vec *levels,
             uint32_t lanes, vec *colours)
{
   const struct sim_tex_stage *stage = stage_of(warp, insn);
   struct footprint footprint;

   copy_for_every_lane(warp, source(warp, insn, 0), footprint.coords[0]);
   copy_for_every_lane(warp, source(warp, insn, 1), footprint.coords[1]);
   copy_for_every_lane(warp, levels, footprint.levels);
   footprint.lanes = lanes;
   footprint.taps = stage->bilinear ? MAX_TAPS : 1;

   bool one_level =
      is_sequence(warp, false, footprint.levels, ((const uint32_t *)levels)[warp->leader], 0);
   if (one_level)
      locate_in_one_level(warp, stage, is_june, &footprint);
   else
      locate_in_mixed_levels(warp, stage, is_june, &footprint);

   if (warp->strict && !check(warp, insn, stage, &footprint, one_level))
      return false;

   foreach_bit(g, active_groups(warp)) {
      if (likely(stage->format == MYGPU_TEX_FORMAT_A8R8G8B8))
         colours[g] =
            filter(warp->memory, stage, is_june, MYGPU_TEX_FORMAT_A8R8G8B8, &footprint, g);
      else
         colours[g] = filter(warp->memory, stage, is_june, stage->format, &footprint, g);
   }
   return true;
}

static ATTRIBUTE_NOINLINE bool
sample_october_level(struct sim_warp *warp, struct sim_insn *insn, const vec *levels,
                     uint32_t lanes, vec *colours)
{
   return sample_level(warp, insn, false, levels, lanes, colours);
}

/* The weight is out of 256, and the result is cut off, not rounded. */
static ALWAYS_INLINE vec
blend_levels(vec first, vec second, vec weight)
{
   vec even = (first & EVEN_BYTES) * (256 - weight) + (second & EVEN_BYTES) * weight;
   vec odd = (first >> 8 & EVEN_BYTES) * (256 - weight) + (second >> 8 & EVEN_BYTES) * weight;

   return (even >> 8 & EVEN_BYTES) | (odd & ~EVEN_BYTES);
}

/* The second level is read even where it has no weight. */
static bool
sample_two_levels(struct sim_warp *warp, struct sim_insn *insn, vec *colours)
{
   vec levels[2][GROUPS], weights[GROUPS], second[GROUPS] = {0};
   uint32_t blending = 0;

   foreach_group(g) {
      vec operand = source(warp, insn, 2)[g];

      weights[g] = operand & BITFIELD_MASK(MYGPU_TEX_LEVEL_FRACTION_BITS);
      levels[0][g] = (operand >> MYGPU_TEX_LEVEL_FRACTION_BITS) % MYGPU_TEX_LEVELS;
      levels[1][g] = levels[0][g] + ((vec)(levels[0][g] != MYGPU_TEX_LEVELS - 1) & 1);
      blending |= vec_signs((vec)(weights[g] != 0)) << g * VEC_LANES;
   }
   if (!sample_october_level(warp, insn, levels[0], warp->mask, colours) ||
       !sample_october_level(warp, insn, levels[1], warp->mask & blending, second))
      return false;

   foreach_group(g)
      colours[g] = blend_levels(colours[g], second[g], weights[g]);
   return true;
}

/* Leaves the colours in the warp's scratch. */
static ATTRIBUTE_NOINLINE bool
sample(struct sim_warp *warp, struct sim_insn *insn)
{
   vec *colours = (vec *)warp->scratch;

   warp->core->counters.tex_samples += __builtin_popcount(warp->mask);
   if (likely(!(insn->imm & MYGPU_ISA_TEX_OCTOBER)))
      return sample_level(warp, insn, true, source(warp, insn, 2), warp->mask, colours);
   if (stage_of(warp, insn)->blends_levels)
      return sample_two_levels(warp, insn, colours);
   return sample_october_level(warp, insn, source(warp, insn, 2), warp->mask, colours);
}

static ALWAYS_INLINE bool
run_tex(struct sim_warp *warp, struct sim_insn *insn, bool masked)
{
   return sample(warp, insn) && finish_from_scratch(warp, insn, masked);
}

DEFINE_HANDLER(tex, run_tex)

const exec_table EXEC_SYMBOL(exec_tex) = {
   [MYGPU_OP_TEX] = tex_handler,
};
