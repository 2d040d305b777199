/* SPDX-License-Identifier: MIT */

/*
 * Hands out the lowest addresses that fit, in logarithmic time. util_vma_heap walks a list of its
 * holes, which makes a program with many small buffers quadratic.
 */

#pragma once

#include "util/rb_tree.h"

struct udrm_block {
   struct rb_node node;
   uint32_t start, size;
   /* The free bytes that follow this block, and the most that follow any in its subtree. */
   uint32_t hole, largest_hole;
};

struct udrm_heap {
   struct rb_tree blocks;
   /* Of no size, so that the first hole follows a block too. */
   struct udrm_block first;
};

void udrm_heap_init(struct udrm_heap *heap, uint32_t start, uint32_t size);

/* The size is not 0. Returns false if no hole is large enough. */
bool udrm_heap_alloc(struct udrm_heap *heap, struct udrm_block *block, uint32_t size);
void udrm_heap_free(struct udrm_heap *heap, struct udrm_block *block);
