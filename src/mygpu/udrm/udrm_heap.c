/* SPDX-License-Identifier: MIT */

#include "udrm_heap.h"

#include "util/macros.h"

static struct udrm_block *
block_of(const struct rb_node *node)
{
   return rb_node_data(struct udrm_block, node, node);
}

static uint32_t
largest_hole(const struct rb_node *node)
{
   return node ? block_of(node)->largest_hole : 0;
}

static void
update(struct rb_node *node)
{
   uint32_t below = MAX2(largest_hole(node->left), largest_hole(node->right));

   block_of(node)->largest_hole = MAX2(block_of(node)->hole, below);
}

static void
set_hole(struct udrm_block *block, uint32_t hole)
{
   block->hole = hole;
   for (struct rb_node *node = &block->node; node; node = rb_node_parent(node))
      update(node);
}

static int
compare(const struct rb_node *in_tree, const struct rb_node *added)
{
   return block_of(added)->start < block_of(in_tree)->start ? -1 : 1;
}

static void
insert(struct udrm_heap *heap, struct udrm_block *block, uint32_t start, uint32_t size,
       uint32_t hole)
{
   *block = (struct udrm_block){.start = start, .size = size};
   rb_augmented_tree_insert(&heap->blocks, &block->node, compare, update);
   set_hole(block, hole);
}

void
udrm_heap_init(struct udrm_heap *heap, uint32_t start, uint32_t size)
{
   rb_tree_init(&heap->blocks);
   insert(heap, &heap->first, start, 0, size);
}

bool
udrm_heap_alloc(struct udrm_heap *heap, struct udrm_block *block, uint32_t size)
{
   struct rb_node *node = heap->blocks.root;

   while (node && (largest_hole(node->left) >= size || block_of(node)->hole < size))
      node = largest_hole(node->left) >= size ? node->left : node->right;
   if (!node)
      return false;

   struct udrm_block *before = block_of(node);
   uint32_t rest = before->hole - size;

   set_hole(before, 0);
   insert(heap, block, before->start + before->size, size, rest);
   return true;
}

void
udrm_heap_free(struct udrm_heap *heap, struct udrm_block *block)
{
   struct udrm_block *before = block_of(rb_node_prev(&block->node));

   set_hole(before, before->hole + block->size + block->hole);
   rb_augmented_tree_remove(&heap->blocks, &block->node, update);
}
