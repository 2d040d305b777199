/* SPDX-License-Identifier: MIT */

/* Compiled kernels: found by key in memory or on disk, or else built. */

#pragma once

#include "mygpu/compiler/mygpu_compiler.h"
#include "util/mesa-blake3.h"

#include "mygpu_queue.h"

struct mygpu_screen;
struct util_debug_callback;

struct mygpu_kernel {
   enum mygpu_kernel_kind kind;
   /* As in its variants. */
   bool serial;
   /* The invocations that a launch can take, for the variants' cost. */
   uint32_t capacity;
   struct mygpu_memory code;
   struct mygpu_kernel_info info;
};

/* The variants of one shader, or of one fixed kernel. */
struct mygpu_variants {
   simple_mtx_t lock;
   struct hash_table *table;
   /* The entry that was last asked for, which the next draw usually wants too. */
   void *last;
   /* Names the source in the disk cache. */
   blake3_hash source;
   enum mygpu_kernel_kind kind;
   /* That of the shader, or 0. It counts once for each core if one warp must do all the work. */
   uint32_t cost;
   bool serial;
   nir_shader *(*build)(const struct mygpu_variants *variants, const void *key, unsigned lanes);
};

bool mygpu_variants_init(struct mygpu_variants *variants, enum mygpu_kernel_kind kind,
                         const void *source, size_t source_size,
                         nir_shader *(*build)(const struct mygpu_variants *, const void *,
                                              unsigned));

/* These two want the queue unlocked. The second says why if it returns NULL. */
void mygpu_variants_finish(struct mygpu_screen *screen, struct mygpu_variants *variants);
struct mygpu_kernel *mygpu_get_kernel(struct mygpu_screen *screen, struct mygpu_variants *variants,
                                      const void *key, size_t key_size,
                                      struct util_debug_callback *debug);

/* For a kernel that is not kept as a variant. The queue is unlocked. */
bool mygpu_upload_kernel(struct mygpu_queue *queue, const struct mygpu_binary *binary,
                         struct mygpu_kernel *kernel);
