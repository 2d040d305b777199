/* SPDX-License-Identifier: MIT */

/* The STD FPU, one lane at a time and exact to the bit, errata included. */

#pragma once

#include "mygpu/hw/mygpu_isa.h"

#define SIM_FLOAT_SIGN       0x80000000u
#define SIM_FLOAT_MAGNITUDE  0x7fffffffu
#define SIM_FLOAT_INFINITY   0x7f800000u
#define SIM_FLOAT_MIN_NORMAL 0x00800000u
#define SIM_FLOAT_MAN_BITS   23
#define SIM_FLOAT_BIAS       127

#define SIM_FLOAT_POWER_OF_2(n) ((uint32_t)(SIM_FLOAT_BIAS + (n)) << SIM_FLOAT_MAN_BITS)

/*
 * Erratum F3 makes a * b + c differ from the host's only if the adder drops some bits, and what it
 * keeps is exactly a tie. That leaves two cases, which are cheap to rule out:
 *
 * - It drops bits of the product. The rest then fits a float, so the product's rounding error is
 *   not zero but is 49 binades below c: times the gain and added to c, it changes nothing.
 * - It drops bits of c, which is then 27 binades below the product: added to the product's scale,
 *   it changes nothing. The factor bits make the scale positive, and count a subnormal as the
 *   hardware does. The least scale catches any c so small that the error above could underflow.
 */
#define SIM_F3_ERROR_GAIN  SIM_FLOAT_POWER_OF_2(23)
#define SIM_F3_FACTOR_BITS (SIM_FLOAT_SIGN | SIM_FLOAT_MIN_NORMAL)
#define SIM_F3_LEAST_SCALE SIM_FLOAT_POWER_OF_2(-27)

/*
 * Added to a rounding mode, this gives the FPU of July and later. It follows IEEE 754, with one
 * NaN, but for erratum F4 in multiply-adds of subnormal size or with a subnormal factor.
 */
#define SIM_FPU_REPAIRED 8

/* For the instructions that round, and fmin, fmax and fclass. */
uint32_t sim_fpu_evaluate(enum mygpu_opcode op, unsigned mode, uint32_t a, uint32_t b, uint32_t c);
