/* SPDX-License-Identifier: GPL-2.0-only OR MIT */

/* Vortex as the host sees it: memory map, command processor, ring commands and DCRs. */

#ifndef MYGPU_REGS_H
#define MYGPU_REGS_H

/* DMA, the ring and the caches all work in lines of this size. */
#define MYGPU_LINE_SIZE 64u

/* Device addresses. Ends are exclusive. */
#define MYGPU_MEM_START   0x00010000u
#define MYGPU_MEM_TEX_END 0x80000000u
#define MYGPU_MEM_END     0xe0000000u
#define MYGPU_MEM_LOCAL   0xffff0000u

/* Where the registers sit in a bus device's window. A backend's offsets do not include it. */
#define MYGPU_REG_WINDOW_OFFSET 0x1000u

enum mygpu_reg {
   MYGPU_REG_CONTROL = 0x000,
   MYGPU_REG_STATUS = 0x004,
   MYGPU_REG_CP_CAPS = 0x008,
   /* A bus error unless GPU_CAPS has exact counts. Then the cores in a socket, or 0. */
   MYGPU_REG_SOCKET_CORES = 0x00c,
   MYGPU_REG_CYCLES_LO = 0x010,
   MYGPU_REG_CYCLES_HI = 0x014,
   MYGPU_REG_GPU_CAPS_LO = 0x018,
   MYGPU_REG_GPU_CAPS_HI = 0x01c,
   MYGPU_REG_MISA = 0x020,
   MYGPU_REG_FEATURES = 0x024,
   MYGPU_REG_RING_BASE_LO = 0x100,
   MYGPU_REG_RING_BASE_HI = 0x104,
   MYGPU_REG_HEAD_SLOT_LO = 0x108,
   MYGPU_REG_HEAD_SLOT_HI = 0x10c,
   MYGPU_REG_COMPLETION_SLOT_LO = 0x110,
   MYGPU_REG_COMPLETION_SLOT_HI = 0x114,
   MYGPU_REG_RING_SIZE_LOG2 = 0x118,
   MYGPU_REG_QUEUE_CONTROL = 0x11c,
   /* In bytes, never wrapped. Writing the high word rings the doorbell. */
   MYGPU_REG_TAIL_LO = 0x120,
   MYGPU_REG_TAIL_HI = 0x124,
   MYGPU_REG_RETIRED = 0x128,
   MYGPU_REG_QUEUE_ERROR = 0x12c,
};

#define MYGPU_CONTROL_ENABLE       (1u << 0)
#define MYGPU_STATUS_BUSY          (1u << 0)
#define MYGPU_STATUS_ERROR         (1u << 1)
#define MYGPU_QUEUE_CONTROL_ENABLE (1u << 0)
/* On October, this zeroes the head, TAIL and RETIRED once the queue is idle, and disables it. */
#define MYGPU_QUEUE_CONTROL_RESET (1u << 1)

/* A field is "shift, width": MYGPU_GET(caps, MYGPU_GPU_CAPS_LANES_LOG2). */
#define MYGPU_GET_BITS(value, shift, width) \
   ((unsigned)(((unsigned long long)(value) >> (shift)) & ((1ull << (width)) - 1)))
#define MYGPU_PUT_BITS(value, shift, width) \
   (((unsigned long long)(value) & ((1ull << (width)) - 1)) << (shift))
#define MYGPU_GET(value, field) MYGPU_GET_BITS(value, field)
#define MYGPU_PUT(value, field) MYGPU_PUT_BITS(value, field)

#define MYGPU_CP_CAPS_QUEUES         0, 8
#define MYGPU_CP_CAPS_RING_SIZE_LOG2 8, 8
#define MYGPU_CP_CAPS_AXI_TAG_BITS   16, 8
/* Commands that upstream's simulators and branches have, and no RTL that we know. */
#define MYGPU_CP_CAPS_MORE_COMMANDS 25, 7

/* Of the 64 bits of MYGPU_REG_GPU_CAPS_LO and _HI. */
#define MYGPU_GPU_CAPS_VERSION             0, 8
#define MYGPU_GPU_CAPS_LANES_LOG2          8, 3
#define MYGPU_GPU_CAPS_WARPS_LOG2          11, 3
#define MYGPU_GPU_CAPS_SOCKET_CORES_LOG2   14, 3
#define MYGPU_GPU_CAPS_SOCKETS_LOG2        17, 3
#define MYGPU_GPU_CAPS_CLUSTERS_LOG2       20, 3
#define MYGPU_GPU_CAPS_ISSUE_WIDTH_LOG2    23, 3
#define MYGPU_GPU_CAPS_LOCAL_MEM_LOG2      26, 8
#define MYGPU_GPU_CAPS_BANKS_LOG2          34, 3
#define MYGPU_GPU_CAPS_BANK_MEGABYTES_LOG2 37, 5
/* The logarithms round up, so October adds the counts themselves. Before it they are 0. */
#define MYGPU_GPU_CAPS_WARPS    42, 7
#define MYGPU_GPU_CAPS_SOCKETS  49, 8
#define MYGPU_GPU_CAPS_CLUSTERS 57, 7
#define MYGPU_GPU_CAPS_COUNTS   42, 22

/*
 * Erratum K3: a launch of fewer blocks than this retires before it has begun. The device looks idle
 * from when the last block is handed out until a core says that it is busy, and each level that
 * fans out delays that by up to two cycles, in which two more blocks could be handed out.
 */
static inline unsigned
mygpu_min_launch_blocks(unsigned long long gpu_caps)
{
   return 1 + 2 * (!!MYGPU_GET(gpu_caps, MYGPU_GPU_CAPS_SOCKET_CORES_LOG2) +
                   !!MYGPU_GET(gpu_caps, MYGPU_GPU_CAPS_SOCKETS_LOG2) +
                   !!MYGPU_GET(gpu_caps, MYGPU_GPU_CAPS_CLUSTERS_LOG2));
}

#define MYGPU_MISA_EXTENSION(letter) (1u << ((letter) - 'A'))
#define MYGPU_MISA_XLEN              30, 2
#define MYGPU_MISA_XLEN_32           1u

#define MYGPU_FEATURE_ICACHE    (1u << 0)
#define MYGPU_FEATURE_DCACHE    (1u << 1)
#define MYGPU_FEATURE_L2        (1u << 2)
#define MYGPU_FEATURE_L3        (1u << 3)
#define MYGPU_FEATURE_LOCAL_MEM (1u << 4)
#define MYGPU_FEATURE_ZICOND    (1u << 5)
#define MYGPU_FEATURE_TEX       (1u << 6)
#define MYGPU_FEATURE_RASTER    (1u << 7)
#define MYGPU_FEATURE_OM        (1u << 8)

/*
 * A ring command is a 32-bit header and 64-bit little-endian arguments. None crosses the end of
 * a line, and a zero header ends a line early.
 *
 * X(name, opcode, arguments)
 */
#define MYGPU_RING_COMMANDS(X)                                   \
   X(MEM_WRITE, 1, 3)    /* device address, bus address, size */ \
   X(MEM_READ, 2, 3)     /* bus address, device address, size */ \
   X(MEM_COPY, 3, 3)     /* destination, source, size */         \
   X(DCR_WRITE, 4, 2)    /* register, value */                   \
   X(LAUNCH, 6, 1)       /* 0 */                                 \
   X(CACHE_FLUSH, 10, 1) /* number of cores */

enum mygpu_ring_opcode {
#define MYGPU_RING_ENUM(name, opcode, arguments) MYGPU_RING_##name = (opcode),
   MYGPU_RING_COMMANDS(MYGPU_RING_ENUM)
#undef MYGPU_RING_ENUM
};

#define MYGPU_RING_HEADER_OPCODE     0, 8
#define MYGPU_RING_HEADER_FLAGS      8, 8
#define MYGPU_RING_HEADER_SIZE       4u
#define MYGPU_RING_MAX_ARGUMENTS     3u
#define MYGPU_RING_MAX_LINE_COMMANDS 5u
#define MYGPU_RING_MAX_SIZE_LOG2     16u
/* Later revisions flush only the caches that these flags name. */
#define MYGPU_RING_FLUSH_ALL_FLAGS 0x1cu

/* This has no meaning. June retires its header; later revisions skip the rest of its line. */
#define MYGPU_RING_UNDEFINED_OPCODE 0xffu

/* In bytes, or 0 for an unknown opcode. */
static inline unsigned
mygpu_ring_command_size(unsigned opcode)
{
#define MYGPU_RING_SIZE(name, code, arguments) \
   if (opcode == (code))                       \
      return MYGPU_RING_HEADER_SIZE + 8 * (arguments);
   MYGPU_RING_COMMANDS(MYGPU_RING_SIZE)
#undef MYGPU_RING_SIZE
   return 0;
}

/* Device configuration registers, which have no reset value. X(name, number) */
#define MYGPU_DCRS(X)                                                  \
   X(START_PC, 0x10)                                                   \
   X(START_PC_HI, 0x11)                                                \
   X(KERNEL_ENTRY, 0x12)                                               \
   X(KERNEL_ENTRY_HI, 0x13)                                            \
   X(ARGUMENT, 0x14)                                                   \
   X(ARGUMENT_HI, 0x15)                                                \
   X(BLOCK_SIZE_X, 0x16)                                               \
   X(BLOCK_SIZE_Y, 0x17)                                               \
   X(BLOCK_SIZE_Z, 0x18)                                               \
   X(GRID_SIZE_X, 0x19)                                                \
   X(GRID_SIZE_Y, 0x1a)                                                \
   X(GRID_SIZE_Z, 0x1b)                                                \
   X(LOCAL_MEM_SIZE, 0x1c)                                             \
   X(BLOCK_THREADS, 0x1d)                                              \
   X(WARP_STEP_X, 0x1e) /* lanes % x */                                \
   X(WARP_STEP_Y, 0x1f) /* lanes / x % y */                            \
   X(WARP_STEP_Z, 0x20) /* lanes / (x * y) % z */                      \
   X(CLUSTER_SIZE_X, 0x21)                                             \
   X(CLUSTER_SIZE_Y, 0x22)                                             \
   X(CLUSTER_SIZE_Z, 0x23)                                             \
   X(TEX_STAGE, 0x40)                                                  \
   X(TEX_ADDRESS, 0x41)                                                \
   X(TEX_SIZE_LOG2, 0x42)                                              \
   X(TEX_FORMAT, 0x43)                                                 \
   X(TEX_FILTER, 0x44)                                                 \
   X(TEX_WRAP, 0x45)                                                   \
   X(TEX_LEVEL_OFFSET, 0x46) /* and one more for each further level */ \
   X(TEX_BORDER, 0x56)       /* October only */

enum mygpu_dcr {
#define MYGPU_DCR_ENUM(name, number) MYGPU_DCR_##name = (number),
   MYGPU_DCRS(MYGPU_DCR_ENUM)
#undef MYGPU_DCR_ENUM
};

#define MYGPU_TEX_STAGES        2u
#define MYGPU_TEX_LEVELS        16u
#define MYGPU_TEX_MAX_SIZE_LOG2 15u
/* MYGPU_DCR_TEX_ADDRESS holds the address shifted right by this. */
#define MYGPU_TEX_ADDRESS_SHIFT 6u
/* Coordinates are signed fixed point with this many fraction bits. */
#define MYGPU_TEX_COORD_BITS 23u

/* Each stage has its own bank of these registers; MYGPU_DCR_TEX_STAGE selects the one written. */
#define MYGPU_DCR_TEX_BANK_FIRST MYGPU_DCR_TEX_ADDRESS
#define MYGPU_DCR_TEX_BANK_LAST  MYGPU_DCR_TEX_BORDER
#define MYGPU_DCR_TEX_BANK_SIZE  (MYGPU_DCR_TEX_BANK_LAST - MYGPU_DCR_TEX_BANK_FIRST + 1)

/* Of MYGPU_DCR_TEX_SIZE_LOG2 and MYGPU_DCR_TEX_WRAP. */
#define MYGPU_TEX_AXIS_U 0, 16
#define MYGPU_TEX_AXIS_V 16, 16

/* The first named channel is in a texel's top bits. */
enum mygpu_tex_format {
   MYGPU_TEX_FORMAT_A8R8G8B8,
   MYGPU_TEX_FORMAT_R5G6B5,
   MYGPU_TEX_FORMAT_A1R5G5B5,
   MYGPU_TEX_FORMAT_A4R4G4B4,
   MYGPU_TEX_FORMAT_A8L8,
   MYGPU_TEX_FORMAT_L8,
   MYGPU_TEX_FORMAT_A8,
   MYGPU_TEX_FORMAT_COUNT,
};

enum mygpu_tex_filter {
   MYGPU_TEX_FILTER_POINT,
   MYGPU_TEX_FILTER_BILINEAR,
};

/* October only. With this added to the filter, a level has a fraction, and two are blended. */
#define MYGPU_TEX_FILTER_BLEND_LEVELS 2u
#define MYGPU_TEX_LEVEL_FRACTION_BITS 8u

enum mygpu_tex_wrap {
   MYGPU_TEX_WRAP_CLAMP,
   MYGPU_TEX_WRAP_REPEAT,
   MYGPU_TEX_WRAP_MIRROR,
   /* October only. */
   MYGPU_TEX_WRAP_BORDER,
};

static inline unsigned
mygpu_tex_texel_size_log2(enum mygpu_tex_format format)
{
   if (format == MYGPU_TEX_FORMAT_A8R8G8B8)
      return 2;
   return format >= MYGPU_TEX_FORMAT_L8 ? 0 : 1;
}

#endif
