/* SPDX-License-Identifier: MIT */

/* Making and printing programs. */

#include "vxir.h"

static vxir_value
add_value(struct vxir_program *program, struct vxir_value_info info)
{
   util_dynarray_append(&program->values, struct vxir_value_info, info);
   return vxir_num_values(program) - 1;
}

struct vxir_program *
vxir_program_create(const struct mygpu_compile_options *options)
{
   struct vxir_program *program = rzalloc(NULL, struct vxir_program);

   program->options = options;
   program->memory = linear_context(program);
   program->reloadable = _mesa_hash_table_u64_create(program);
   util_dynarray_init(&program->blocks, program);
   util_dynarray_init(&program->subroutines, program);
   util_dynarray_init(&program->values, program);
   util_dynarray_init(&program->float_constants, program);

   for (unsigned r = 0; r < VXIR_REGISTERS; r++)
      vxir_temporary(program, r < MYGPU_ISA_REGISTERS ? VXIR_INT : VXIR_FLOAT);

   return program;
}

struct vxir_block *
vxir_add_block(struct vxir_program *program)
{
   struct vxir_block *block = linear_zalloc(program->memory, struct vxir_block);

   block->index = vxir_num_blocks(program);
   block->frequency = 1;
   block->hot_depth = 1;
   list_inithead(&block->instrs);
   util_dynarray_init(&block->phis, program);
   util_dynarray_init(&block->preds, program);
   util_dynarray_init(&block->live_in, program);
   util_dynarray_append(&program->blocks, struct vxir_block *, block);
   return block;
}

void
vxir_add_edge(struct vxir_block *from, struct vxir_block *to)
{
   from->succ[from->succ[0] ? 1 : 0] = to;
   util_dynarray_append(&to->preds, struct vxir_block *, from);
}

unsigned
vxir_pred_index(const struct vxir_block *block, const struct vxir_block *pred)
{
   unsigned index = 0;
   while (vxir_pred(block, index) != pred)
      index++;
   return index;
}

static struct vxir_block *
immediate_dominator(const struct vxir_block *block)
{
   struct vxir_block *idom = vxir_pred(block, 0);

   for (unsigned i = 1; i < vxir_num_preds(block); i++) {
      struct vxir_block *other = vxir_pred(block, i);
      while (other->index < block->index && other != idom) {
         if (other->index > idom->index)
            other = other->idom;
         else
            idom = idom->idom;
      }
   }
   return idom;
}

/* Numbers the tree so that the blocks which a block dominates have consecutive indices. */
void
vxir_find_dominators(struct vxir_program *program)
{
   unsigned count = vxir_num_blocks(program);

   vxir_foreach_block(program, block) {
      block->idom = block->index ? immediate_dominator(block) : NULL;
      block->dom_size = 1;
   }

   for (unsigned i = count - 1; i > 0; i--) {
      struct vxir_block *block = vxir_block_at(program, i);
      block->dom_index = block->idom->dom_size;
      block->idom->dom_size += block->dom_size;
   }

   for (unsigned i = 1; i < count; i++) {
      struct vxir_block *block = vxir_block_at(program, i);
      block->dom_index += block->idom->dom_index;
   }
}

unsigned
vxir_count_instrs(const struct vxir_program *program)
{
   unsigned count = 0;
   vxir_foreach_block(program, block)
      count += list_length(&block->instrs);
   return count;
}

vxir_value
vxir_temporary(struct vxir_program *program, enum vxir_file file)
{
   return add_value(program, (struct vxir_value_info){.file = file});
}

vxir_value
vxir_reloadable(struct vxir_program *program, enum vxir_file file, enum vxir_kind kind,
                uint32_t bits)
{
   if (file == VXIR_INT && kind == VXIR_CONSTANT && bits == 0)
      return VXIR_ZERO;

   uint64_t key = (uint64_t)(kind * VXIR_FILES + file) << 32 | bits;
   vxir_value value = (uintptr_t)_mesa_hash_table_u64_search(program->reloadable, key);

   if (!value) {
      value =
         add_value(program, (struct vxir_value_info){.file = file, .kind = kind, .bits = bits});
      _mesa_hash_table_u64_insert(program->reloadable, key, (void *)(uintptr_t)value);
   }
   return value;
}

static enum vxir_mobility
default_mobility(unsigned op)
{
   if (op >= MYGPU_OP_COUNT)
      return op == VXIR_OP_RELOAD ? VXIR_LOAD : VXIR_STORE;
   if (op >= MYGPU_OP_VOTE_ALL && op <= MYGPU_OP_TEX)
      return VXIR_CONVERGENT;
   if (op >= MYGPU_OP_TMC && op <= MYGPU_OP_WSYNC)
      return VXIR_CONTROL;

   switch (mygpu_opcode_infos[op].format) {
   case MYGPU_ISA_FORMAT_CSR:
      return VXIR_CONVERGENT;
   case MYGPU_ISA_FORMAT_LOAD:
      return VXIR_LOAD;
   case MYGPU_ISA_FORMAT_STORE:
      return VXIR_STORE;
   case MYGPU_ISA_FORMAT_B:
      return VXIR_CONTROL;
   default:
      return VXIR_PURE;
   }
}

struct vxir_instr *
vxir_insert(struct vxir_builder *b, unsigned op, vxir_value dst, vxir_value src0, vxir_value src1,
            int32_t imm)
{
   struct vxir_instr *instr = linear_alloc(b->program->memory, struct vxir_instr);

   *instr = (struct vxir_instr){
      .op = op,
      .mobility = default_mobility(op),
      .dst = dst,
      .src = {src0, src1},
      .imm = imm,
   };
   list_addtail(&instr->link, b->before);
   return instr;
}

struct vxir_instr *
vxir_define(struct vxir_builder *b, enum mygpu_opcode op, vxir_value src0, vxir_value src1,
            vxir_value src2, int32_t imm)
{
   bool is_float = mygpu_opcode_infos[op].rd == MYGPU_ISA_FILE_F;
   vxir_value dst = vxir_temporary(b->program, is_float ? VXIR_FLOAT : VXIR_INT);
   struct vxir_instr *instr = vxir_insert(b, op, dst, src0, src1, imm);

   instr->src[2] = src2;
   vxir_info(b->program, dst)->block = b->block;
   vxir_info(b->program, dst)->def = instr;
   return instr;
}

void
vxir_move_instr(struct vxir_builder *b, struct vxir_instr *instr)
{
   list_del(&instr->link);
   list_addtail(&instr->link, b->before);
   vxir_info(b->program, instr->dst)->block = b->block;
}

static void
print_value(const struct vxir_program *program, vxir_value value, FILE *file)
{
   static const char *const kinds[] = {"", "#", "argument:", "csr:"};
   const struct vxir_value_info *info = vxir_info(program, value);
   char letter = info->file == VXIR_FLOAT ? 'f' : 'x';

   if (!vxir_is_virtual(value))
      fprintf(file, " %c%u", letter, value % MYGPU_ISA_REGISTERS);
   else if (info->kind == VXIR_TEMPORARY)
      fprintf(file, " %%%c%u", letter, value);
   else
      fprintf(file, " %s0x%x", kinds[info->kind], info->bits);
}

static void
print_instr(const struct vxir_program *program, const struct vxir_instr *instr, FILE *file)
{
   if (vxir_is_linkage(instr)) {
      static const char *const names[] = {"call", "entry", "return"};
      fprintf(file, "   %s %d", names[instr->op - VXIR_OP_CALL], instr->imm);
   } else if (vxir_is_spill_or_reload(instr)) {
      fprintf(file, "   %s", instr->op == VXIR_OP_SPILL ? "spill" : "reload");
      print_value(program, instr->op == VXIR_OP_SPILL ? instr->src[0] : instr->dst, file);
      print_value(program, instr->imm, file);
   } else {
      const struct mygpu_opcode_info *info = &mygpu_opcode_infos[instr->op];

      fprintf(file, "   %s", info->name);
      if (info->rd != MYGPU_ISA_FILE_N)
         print_value(program, instr->dst, file);
      for (unsigned s = 0; s < VXIR_MAX_SRCS && info->rs[s] != MYGPU_ISA_FILE_N; s++)
         print_value(program, instr->src[s], file);
      if (instr->imm)
         fprintf(file, " %d", instr->imm);
   }
   fputc('\n', file);
}

void
vxir_print(const struct vxir_program *program, FILE *file)
{
   vxir_foreach_block(program, block) {
      fprintf(file, "block %u, frequency %g:\n", block->index, block->frequency);

      vxir_foreach_phi(block, phi) {
         fputs("   phi", file);
         print_value(program, phi->dst, file);
         for (unsigned p = 0; p < vxir_num_preds(block); p++)
            print_value(program, phi->src[p], file);
         fputc('\n', file);
      }
      vxir_foreach_instr(block, instr)
         print_instr(program, instr, file);
      for (unsigned s = 0; s < 2 && block->succ[s]; s++)
         fprintf(file, "   -> %u\n", block->succ[s]->index);
   }
}

void
vxir_load_immediate(struct vxir_builder *b, vxir_value reg, uint32_t bits)
{
   uint32_t upper = vxir_upper_bits(bits);

   if (upper)
      vxir_insert(b, MYGPU_OP_LUI, reg, VXIR_ZERO, VXIR_ZERO, (int32_t)upper);
   if (!upper || upper != bits)
      vxir_insert(b, MYGPU_OP_ADDI, reg, upper ? reg : VXIR_ZERO, VXIR_ZERO,
                  (int32_t)(bits - upper));
}
