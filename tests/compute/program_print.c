/* SPDX-License-Identifier: MIT */

#include <stdio.h>
#include <stdlib.h>

#include "program.h"
#include "util/macros.h"

static const char *const atomic_names[ATOMICS] = {"Add", "Min", "Max", "And", "Or", "Xor"};
static const char *const space_names[SPACES] = {"SHARED", "BUFFER", "IMAGE"};

static const char declarations[] =
   "uniform uint setting;\n"
   "layout(std430, binding = 0) buffer Outputs { uint outputs[]; };\n"
   "layout(std430, binding = 1) buffer Cells { uint cells[]; };\n"
   "layout(std430, binding = 2) buffer Tallies { uint tallies[]; };\n"
   "layout(std430, binding = 3) readonly buffer Zeros { uint zeros[]; };\n"
   "layout(r32ui, binding = 0) uniform highp uimage2D image;\n"
   "shared uint board[N], group_cells[OWN + N], group_tallies[TALLIES];\n"
   "#define SHARED(i) group_cells[i]\n"
   "#define BUFFER(i) cells[i]\n"
   "#define IMAGE(i) image, ivec2((i) % 64u, (i) / 64u)\n"
   "#define SHARED_TALLY(i) group_tallies[i]\n"
   "#define BUFFER_TALLY(i) tallies[i]\n"
   "#define IMAGE_TALLY(i) IMAGE(GLOBAL_CELLS + i)\n"
   "#define FIRST(i) (((i) + 1u) * 0x9e3779b1u)\n"
   "#define I gl_LocalInvocationIndex\n"
   "#define OUTPUT outputs[global] = outputs[global] * 31u + STATE\n"
   "void main() {\n"
   "uvec3 at = gl_WorkGroupID, grid = gl_NumWorkGroups;\n"
   "uint global = ((at.z * grid.y + at.y) * grid.x + at.x) * N + I;\n"
   "uint a[ARRAY];\n"
   "for (uint i = 0u; i < ARRAY; i++) a[i] = global + i;\n"
   "board[I] = FIRST(global);\n"
   "group_cells[OWN + I] = FIRST(OWN + I);\n"
   "for (uint i = I; i < OWN; i += N) group_cells[i] = FIRST(i);\n"
   "for (uint i = I; i < TALLIES; i += N) group_tallies[i] = FIRST(OWN + N + i);\n"
   "barrier();\n";

static void print(FILE *out, const struct program *program, const struct node *node);

/* In the template, @ and a letter stand for a part of the node. */
static void
expand(FILE *out, const struct program *program, const struct node *node, const char *template)
{
   for (const char *c = template; *c; c++) {
      if (*c != '@') {
         fputc(*c, out);
         continue;
      }

      switch (*++c) {
      case 'n':
         fprintf(out, "%u", node->number);
         break;
      case 's':
         fputs(space_names[node->space], out);
         break;
      case 'f':
         fputs(node->space == SPACE_IMAGE ? "imageAtomic" : "atomic", out);
         break;
      case 'a':
         fputs(atomic_names[node->op == OP_TALLY ? program->tally_ops[node->space] : node->atomic],
               out);
         break;
      case 'o':
         fputs(node->space == SPACE_SHARED ? "OWN + I" : "OWN + global", out);
         break;
      case 'b':
         print(out, program, node->body);
         break;
      case 'e':
         print(out, program, node->otherwise);
         break;
      default:
         print(out, program, node->operands[*c - '0']);
      }
   }
}

static void
print(FILE *out, const struct program *program, const struct node *node)
{
   static const char *const templates[] = {
      [OP_CONSTANT] = "@nu",
      [OP_VARIABLE] = "v@n",
      [OP_COUNTER] = "i@n",
      [OP_UNIFORM] = "setting",
      [OP_LOCAL_INDEX] = "I",
      [OP_LOCAL_ID] = "gl_LocalInvocationID[@n]",
      [OP_GLOBAL_ID] = "gl_GlobalInvocationID[@n]",
      [OP_GROUP_ID] = "gl_WorkGroupID[@n]",
      [OP_GROUP_COUNT] = "gl_NumWorkGroups[@n]",
      [OP_ARRAY] = "a[@0 % ARRAY]",
      [OP_BOARD] = "board[@0 % N]",
      [OP_DISGUISE] = "(@0 + zeros[I])",
      [OP_ADD] = "(@0 + @1)",
      [OP_MULTIPLY] = "(@0 * (@1 | 1u))",
      [OP_XOR] = "(@0 ^ @1)",
      [OP_SHIFT] = "(@0 >> (@1 & 7u))",
      [OP_SELECT] = "(f@n ? @0 : @1)",
      [OP_ASSIGN] = "v@n = @0 + @1;\n",
      [OP_SET_FLAG] = "f@n = @0 < @1;\n",
      [OP_SET_ARRAY] = "a[@0 % ARRAY] = @1;\n",
      [OP_OUTPUT] = "OUTPUT;\n",
      [OP_TALLY] = "@f@a(@s_TALLY(@0 % TALLIES), @1);\n",
      [OP_TICKET] = ("{ uint which = @0 % TICKETS, drawn = @fAdd(@s(which), 1u);\n"
                     "  @fAdd(@s(TICKET_SUM), drawn * drawn); }\n"),
      [OP_SWAP_ADD] = ("for (uint seen = 0u, more = @0;;) {\n"
                       "  uint found = @fCompSwap(@s(SWAPPED), seen, seen + more);\n"
                       "  if (found == seen) break;\n"
                       "  seen = found; }\n"),
      [OP_EXCHANGE] = ("{ uint taken = @fExchange(@s(EXCHANGED), @0);\n"
                       "  @fAdd(@s(EXCHANGED + 1u), taken); }\n"),
      [OP_OWN_ATOMIC] = "v@n = @f@a(@s(@o), @0);\n",
      [OP_BARRIER] = "barrier();\n",
      [OP_PUBLISH] = "{ uint word = @0; barrier(); board[(I + @nu) % N] = word; barrier(); }\n",
      [OP_COLLECT] = ("barrier();\n"
                      "v@n = group_tallies[@0 % TALLIES] + group_cells[@1 % EXCHANGED] +\n"
                      "  group_cells[EXCHANGED] + group_cells[EXCHANGED + 1u];\n"
                      "barrier();\n"),
      [OP_IF] = "if (@0 % @nu == 0u) {\n@b} else {\n@e}\n",
      [OP_LOOP] = "for (uint i@n = 0u, end = @0 % 4u; i@n < end; i@n++) {\n@b}\n",
      [OP_BREAK] = "if (@0 % @nu == 0u) break;\n",
      [OP_CONTINUE] = "if (@0 % @nu == 0u) continue;\n",
      [OP_RETURN] = "if (@0 % @nu == 0u) { OUTPUT; return; }\n",
   };

   for (; node; node = node->next)
      expand(out, program, node, templates[node->op]);
}

char *
program_print(const struct program *program)
{
   char *text;
   size_t length;
   FILE *out = open_memstream(&text, &length);

   if (!out)
      abort();

   fprintf(out,
           "#version 310 es\n"
           "#extension GL_OES_shader_image_atomic : require\n"
           "layout(local_size_x = %u, local_size_y = %u, local_size_z = %u) in;\n"
           "const uint N = %uu, GLOBAL_CELLS = %uu, ARRAY = %uu, TALLIES = %uu, TICKETS = %uu,\n"
           "  TICKET_SUM = %uu, SWAPPED = %uu, EXCHANGED = %uu, OWN = %uu;\n",
           program->size[0], program->size[1], program->size[2], program->invocations,
           cell_count(program, SPACE_IMAGE), ARRAY_LENGTH, TALLIES, TICKETS, CELL_TICKET_SUM,
           CELL_SWAPPED, CELL_EXCHANGED, CELL_OWN);

   fputs("#define STATE (a[I % ARRAY] + uint(f0) + 2u * uint(f1)", out);
   for (unsigned i = 0; i < VARIABLES; i++)
      fprintf(out, " + v%u * %uu", i, 2 * i + 3);
   fprintf(out, ")\n%sbool f0 = I %% 2u == 0u, f1 = at.x == 0u;\n", declarations);
   for (unsigned i = 0; i < VARIABLES; i++)
      fprintf(out, "uint v%u = %s + %uu;\n", i, i < GROUP_VARIABLES ? "at.x" : "global", i);

   print(out, program, program->body);
   fputs("barrier();\n"
         "for (uint i = 0u; i < TALLIES; i++) v2 += group_tallies[i];\n"
         "v3 += group_cells[TICKET_SUM] + group_cells[SWAPPED] + group_cells[OWN + I];\n"
         "v4 += group_cells[EXCHANGED] + group_cells[EXCHANGED + 1u];\n"
         "OUTPUT;\n"
         "}\n",
         out);
   fclose(out);
   return text;
}
