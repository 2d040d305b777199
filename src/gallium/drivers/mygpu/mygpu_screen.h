/* SPDX-License-Identifier: MIT */

#pragma once

#include "pipe/p_screen.h"

#include "mygpu_launch.h"
#include "mygpu_pages.h"

struct mygpu_screen {
   struct pipe_screen base;
   struct mygpu_winsys *ws;
   struct sw_winsys *sws;
   char name[160];
   /* Of all cores together: a power of two, and the most blocks that a launch has. */
   unsigned warps;
   /* enum mygpu_tex_feature; 0 if textures are sampled with loads. */
   unsigned tex_features;

   nir_shader_compiler_options nir_options;
   struct disk_cache *disk_cache;
   /* Of the kinds that hold no shader. */
   struct mygpu_variants fixed_kernels[MYGPU_KERNEL_KINDS];

   struct mygpu_queue queue;
   /* The queue's lock guards them. */
   struct mygpu_workspace workspaces[MYGPU_WORKSPACE_COUNT];
   bool has_large_workspace;
   /* While a round of indirect draws is recorded, it is told of each launch. */
   struct mygpu_plan_draws_args *plan;
   struct mygpu_pages pages;
};

static inline struct mygpu_screen *
mygpu_screen(struct pipe_screen *screen)
{
   return (struct mygpu_screen *)screen;
}

/* The key is a struct that mygpu_pipeline.h names for the kernel. */
#define mygpu_fixed_kernel(screen, which, key) \
   mygpu_get_kernel(screen, &(screen)->fixed_kernels[which], key, sizeof(*(key)), NULL)

void mygpu_init_caps(struct mygpu_screen *screen);
void mygpu_init_format_functions(struct pipe_screen *screen);
void mygpu_init_fence_functions(struct pipe_screen *screen);
void mygpu_init_counter_functions(struct pipe_screen *screen);

/* Returns the features of TEX that give right answers. No context may exist yet. */
unsigned mygpu_tex_self_test(struct mygpu_screen *screen);

/* Sets the name, and says once why TEX is not used. It follows the self-test. */
void mygpu_describe_screen(struct mygpu_screen *screen);

/* For MYGPU_DEBUG=cycles. */
void mygpu_print_core_cycles(struct mygpu_screen *screen);
