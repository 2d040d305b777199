/* SPDX-License-Identifier: MIT */

/*
 * Several loads at once, where each lane has a record of its own. Four neighbouring words of every
 * lane cost about as much as one.
 */

#include "exec.h"

#define WORD        ((uint32_t)sizeof(uint32_t))
#define PIECE_WORDS 4u

typedef uint32_t piece __attribute__((vector_size(PIECE_WORDS * WORD), may_alias, aligned(WORD)));

/* Lane i's piece, and that of every fourth lane after it. */
static ALWAYS_INLINE vec
load_pieces(const uint8_t *memory, const volatile uint32_t *address, unsigned i)
{
#define PIECE(n) (*(const piece *)(memory + address[i + (n)*PIECE_WORDS]))
#if defined(__AVX512F__)
   __m512i pieces = _mm512_castsi128_si512((__m128i)PIECE(0));

   pieces = _mm512_inserti32x4(pieces, (__m128i)PIECE(1), 1);
   pieces = _mm512_inserti32x4(pieces, (__m128i)PIECE(2), 2);
   return (vec)_mm512_inserti32x4(pieces, (__m128i)PIECE(3), 3);
#elif defined(__AVX2__)
   return (vec)_mm256_set_m128i((__m128i)PIECE(1), (__m128i)PIECE(0));
#else
   return (vec)PIECE(0);
#endif
#undef PIECE
}

/* Interleaves runs of one or two words, from the first or the second half of each piece. */
static ALWAYS_INLINE vec
interleave(vec a, vec b, unsigned run, unsigned half)
{
#ifdef __AVX2__
   native_vec x = (native_vec)a, y = (native_vec)b;

   if (run == 1)
      return (vec)(half ? NATIVE(unpackhi_epi32)(x, y) : NATIVE(unpacklo_epi32)(x, y));
   return (vec)(half ? NATIVE(unpackhi_epi64)(x, y) : NATIVE(unpacklo_epi64)(x, y));
#else
   unsigned i = 2 * half;

   return run == 1 ? (vec){a[i], b[i], a[i + 1], b[i + 1]} : (vec){a[i], a[i + 1], b[i], b[i + 1]};
#endif
}

static ALWAYS_INLINE void
transpose_pieces(const uint8_t *memory, const uint32_t *addresses, unsigned g,
                 uint32_t (*words)[SIM_LANES])
{
   vec lanes[PIECE_WORDS];

#pragma GCC unroll 4
   for (unsigned i = 0; i < PIECE_WORDS; i++)
      lanes[i] = load_pieces(memory, &addresses[g * VEC_LANES], i);

#pragma GCC unroll 4
   for (unsigned word = 0; word < PIECE_WORDS; word++) {
      ((vec *)words[word])[g] =
         interleave(interleave(lanes[0], lanes[1], 1, word / 2),
                    interleave(lanes[2], lanes[3], 1, word / 2), 2, word % 2);
   }
}

static bool
words_are_allowed(struct sim_warp *warp, uint32_t address, uint32_t words)
{
   uint32_t last = address + (31 - __builtin_clz(words)) * WORD;

   /* The words touch three lines at most. */
   return (sim_strict_is_known_good(warp->strict, SIM_ACCESS_LOAD, address) &&
           sim_strict_is_known_good(warp->strict, SIM_ACCESS_LOAD,
                                    address + (last - address) / 2) &&
           sim_strict_is_known_good(warp->strict, SIM_ACCESS_LOAD, last)) ||
          sim_strict_access_row(warp->strict, SIM_ACCESS_LOAD, warp->core->index, address, words);
}

static bool
records_are_allowed(struct sim_warp *warp, uint32_t words)
{
   uint32_t previous = UINT32_MAX;

   foreach_bit(lane, warp->mask) {
      if (warp->scratch[lane] != previous && !words_are_allowed(warp, warp->scratch[lane], words))
         return false;
      previous = warp->scratch[lane];
   }
   return true;
}

bool
EXEC_SYMBOL(exec_load_records)(struct sim_warp *warp, struct sim_insn *insn, uint32_t offset,
                               uint32_t words, uint32_t (*records)[SIM_LANES])
{
   const uint8_t *memory = warp->memory;

   if (!compute_addresses(warp, insn, true, offset, WORD,
                          MYGPU_MEM_LOCAL - SIM_RECORD_WORDS * WORD))
      return false;

   if (source_is_uniform(warp, insn, true, 0)) {
      uint32_t address = leader_source(warp, insn, true, 0) + offset;

      foreach_bit(word, words) {
         foreach_group(g)
            ((vec *)records[word])[g] = vec_splat(load_bytes(memory + address + word * WORD, WORD));
      }
      return !warp->strict || words_are_allowed(warp, address, words);
   }

   for (uint32_t left = words; left;) {
      unsigned word = MIN2((unsigned)__builtin_ctz(left), SIM_RECORD_WORDS - PIECE_WORDS);

      foreach_group(g) {
         if (group_bits(warp, g))
            transpose_pieces(memory + word * WORD, warp->scratch, g, &records[word]);
      }
      left &= ~(BITFIELD_MASK(PIECE_WORDS) << word);
   }
   return !warp->strict || records_are_allowed(warp, words);
}
