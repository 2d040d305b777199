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

/* For the instructions that round, and fmin, fmax and fclass. */
uint32_t sim_fpu_evaluate(enum mygpu_opcode op, enum mygpu_isa_rounding rounding, uint32_t a,
                          uint32_t b, uint32_t c);
