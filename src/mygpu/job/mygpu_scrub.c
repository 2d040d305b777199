/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Clears all that one user leaves on the device and another's shader could read. */

#include "mygpu_job.h"

/* Short enough that a slow device still retires commands often. */
#define MAX_COPY_SIZE (16u << 20)

/* RV32 and Vortex encodings. The assembler in mygpu_isa.c is not for kernels. */
#define I_TYPE(opcode, funct3, rd, rs1, imm) \
   ((uint32_t)(imm) << 20 | (rs1) << 15 | (funct3) << 12 | (rd) << 7 | (opcode))
#define ADDI(rd, rs1, imm) I_TYPE(0x13u, 0u, rd, rs1, imm)
#define SLLI(rd, rs1, imm) I_TYPE(0x13u, 1u, rd, rs1, imm)
#define ADD(rd, rs1, rs2)  I_TYPE(0x33u, 0u, rd, rs1, rs2)
#define LUI(rd, value)     ((value) | (rd) << 7 | 0x37u)
#define CSRR(rd, csr)      I_TYPE(0x73u, 2u, rd, 0u, csr)
#define SW_ZERO(rs1)       I_TYPE(0x23u, 2u, 0u, rs1, 0)
#define FMV_ZERO(rd)       I_TYPE(0x53u, 0u, rd, 0u, 0xf00)
#define BNEZ_BACK_12(rs1)  (0xfe001ae3u | (rs1) << 15)
#define WSYNC              I_TYPE(0x0bu, 7u, 0u, 0u, 0)
#define TMC_ZERO           I_TYPE(0x0bu, 0u, 0u, 0u, 0)
#define CSR_ARGUMENT       0x340u
#define CSR_LANE           0xcc0u
#define REGISTERS          32u

static uint8_t *
put_insn(uint8_t *code, uint32_t word)
{
   mygpu_put_le32(code, word);
   return code + 4;
}

/* The argument is the number of words for each lane. */
static uint8_t *
put_clear_local_memory(uint8_t *code, uint32_t lanes)
{
   const uint32_t words[] = {
      CSRR(1u, CSR_LANE),      SLLI(1u, 1u, 2),        LUI(2u, MYGPU_MEM_LOCAL),
      ADD(1u, 1u, 2u),         CSRR(3u, CSR_ARGUMENT), SW_ZERO(1u),
      ADDI(1u, 1u, lanes * 4), ADDI(3u, 3u, -1),       BNEZ_BACK_12(3u),
   };

   for (unsigned i = 0; i < sizeof(words) / sizeof(words[0]); i++)
      code = put_insn(code, words[i]);
   return code;
}

static void
put_program(uint8_t *code, const struct mygpu_shape *shape)
{
   if (shape->local_memory_size)
      code = put_clear_local_memory(code, shape->lanes);
   for (uint32_t reg = 0; reg < REGISTERS; reg++)
      code = put_insn(code, FMV_ZERO(reg));
   for (uint32_t reg = 0; reg < REGISTERS; reg++)
      code = put_insn(code, ADDI(reg, 0u, 0));
   put_insn(put_insn(code, WSYNC), TMC_ZERO);
}

bool
mygpu_scrub(struct mygpu_encoder *encoder, void *scratch, uint64_t bus_address)
{
   const struct mygpu_shape *shape = &encoder->shape;
   struct mygpu_ring *ring = &encoder->ring;
   const uint32_t half = MYGPU_SCRATCH_SIZE / 2;
   const uint32_t total = shape->memory_end - MYGPU_MEM_START;

   memset(scratch, 0, MYGPU_SCRATCH_SIZE);
   put_program(scratch, shape);

   /* Idle warps take blocks far faster than a block runs, so every warp gets one. */
   mygpu_encode_upload(encoder, MYGPU_MEM_START, bus_address, half);
   mygpu_encode_launch(encoder, MYGPU_MEM_START, shape->local_memory_size / (shape->lanes * 4),
                       shape->cores * shape->warps);

   /* The zeros spread by copying, so they need not cross the bus. */
   mygpu_encode_upload(encoder, MYGPU_MEM_START, bus_address + half, half);
   for (uint32_t done = half, size; done < total; done += size) {
      size = done < MAX_COPY_SIZE ? done : MAX_COPY_SIZE;
      size = size < total - done ? size : total - done;
      mygpu_ring_transfer(ring, MYGPU_RING_MEM_COPY, MYGPU_MEM_START + done, MYGPU_MEM_START, size);
   }
   return mygpu_ring_run(ring);
}
